"""The linear relaxation LP(k), (17)–(25) of Júdice, Sherali and Ribeiro (2007), of a node of BBRLT.

With t = x_{n+1} in [l, u] and y for tx, the reduced LP is w = Bx − Ay ≥ 0, eᵀx = p, eᵀy = pt, lx ≤ y ≤ ux. It is solved
in its bound factors: x = a + b and y = la + ub with a, b ≥ 0, which turns the 2n rows (23) into bounds and leaves
t = eᵀy/p. The full LP adds s_ij for x_i x_j and v_ij for t x_i x_j, with the rows (18), (21) and (22). Its objective
Σz_i has no negative term, so it is positive exactly when the LP with z = 0 is infeasible, and that is what is solved.
Any feasible point will do then. Both take the one with the least eᵀw, which tends to be nearly complementary.

A free x_i is x_i⁺ − x_i⁻. The parts of x are its n entries, or their x⁺, followed by the x⁻. While both parts are
allowed, `free_variables` bounds their sum. At a solution a and b are multiples of x, so the bound holds for each.
"""

from dataclasses import dataclass
from functools import lru_cache

import highspy
import numpy as np
from scipy import sparse

from contactstab.arrays import Bools, Floats, Ints, Matrix
from contactstab.deadline import Deadline
from contactstab.eicp.methods.bbrlt.free_variables import enclose
from contactstab.eicp.numerics.lp import Bounds, LinearProgram, Verdict
from contactstab.eicp.options import BbrltOptions

KEPT_ENTRIES = 200_000
"""The programs of recent intervals are kept up to about this many entries of A in all."""
_FULL_LP_SIZE = 10
"""Roughly how many times the memory of the reduced LP the full one takes."""
_KEPT_PROGRAMS = 2, 64
"""At least the two halves of a split are kept, and at most so many that the overhead of HiGHS stays small."""
_COLUMN_BOUND = 2.0
"""No variable exceeds 1, so this is never reached. It makes the check of a Farkas ray finite."""


@dataclass(frozen=True, eq=False)
class Node:
    """A subproblem of the tree: an interval of t, and the variables that branching has fixed at zero."""

    low: float
    high: float
    """The interval [l, u] of t."""
    zero: Bools
    """The parts of x that are fixed at zero: the paper's J₀."""
    tight: Bools
    """The w_i that are fixed at zero: the paper's I₀, and the free indices."""
    basis: highspy.HighsBasis | None = None
    """The final basis of the parent's LP, for a warm start."""

    @property
    def open_pairs(self) -> Bools:
        """Where neither x_i nor w_i is fixed: the complement of the paper's K₀."""
        return ~self.tight & ~self.zero[: len(self.tight)]

    def open_signs(self, free: Ints) -> Ints:
        """The positions in `free` at which both x⁺ and x⁻ are still allowed."""
        return np.flatnonzero(~self.zero[free] & ~self.zero[len(self.tight) :])


@dataclass(frozen=True, eq=False)
class RelaxedSolution:
    """A solution of the LP, scaled to ‖x‖₁ = 1. Each w_i is divided by the largest entry of its row."""

    x: Floats
    y: Floats
    w: Floats
    t: float
    w_change: float
    """The most that an entry of w would change if x were y/t."""


class Relaxation:
    """The LPs of all nodes, for dense A and B of shape (n, n) and the mask `in_J`. `pivots` counts their iterations."""

    def __init__(self, A: Floats, B: Floats, in_J: Bools, options: BbrltOptions) -> None:
        self.order, self.free = len(A), np.flatnonzero(~in_J)
        self.A, self.B = (np.hstack([matrix, -matrix[:, self.free]]) for matrix in (A, B))
        self.parts = self.A.shape[1]
        self._owners = np.concatenate([np.arange(self.order), self.free])
        self.options = options
        self.pivots = 0
        self._sizes = np.abs(A).max(axis=1), np.abs(B).max(axis=1)
        entries = self.A.size * (_FULL_LP_SIZE if options.lp == "full" else 1)
        self._program = lru_cache(maxsize=int(np.clip(KEPT_ENTRIES // entries, *_KEPT_PROGRAMS)))(self._build)

    def solve(
        self, node: Node, deadline: Deadline
    ) -> tuple[Verdict, RelaxedSolution | None, highspy.HighsBasis | None]:
        """Solve a node's LP by the deadline. Returns the verdict and, if feasible, a solution and its basis."""
        program = self._program(node.low, node.high, tuple(node.open_signs(self.free)))
        program.set_bounds(*self._bounds(node.zero, node.tight, program.matrix.shape))
        program.start_from(node.basis if self.options.warm_start else None)
        verdict = program.solve(deadline)
        self.pivots += program.pivots
        if verdict is not Verdict.FEASIBLE:
            return verdict, None, None
        a, b = np.maximum(program.point[: 2 * self.parts], 0.0).reshape(2, -1)
        x, y = a + b, node.low * a + node.high * b
        t, size = float(y.sum()), float(np.abs(self._joined(x)).sum())
        if not (t > 0 and size > 0):
            return Verdict.UNKNOWN, None, None
        w, w_change = (z / size / self._row_sizes(node.high) for z in (self.B @ x - self.A @ y, self.B @ (x - y / t)))
        point = RelaxedSolution(self._joined(x) / size, self._joined(y) / size, w, t, float(np.abs(w_change).max()))
        return verdict, point, program.basis

    def _joined(self, parts: Floats) -> Floats:
        """The n entries x⁺ − x⁻ of a vector that is given by its parts."""
        whole = parts[: self.order].copy()
        whole[self.free] -= parts[self.order :]
        return whole

    def _row_sizes(self, high: float) -> Floats:
        sizes = np.maximum(high * self._sizes[0], self._sizes[1])
        return np.where(sizes > 0, sizes, 1.0)

    def _build(self, low: float, high: float, open_signs: tuple[int, ...]) -> LinearProgram:
        """The LP of an interval, with no variable fixed.

        Its rows are eᵀx, then w, then the bounds on free variables in a and in b. Its columns are a, then b.
        """
        A, B = (matrix / self._row_sizes(high)[:, None] for matrix in (self.A, self.B))
        cuts = np.kron(np.eye(2), self._cuts(low, high, list(open_signs)))
        matrix: Matrix = np.vstack([np.ones(2 * self.parts), np.hstack([B - low * A, B - high * A]), cuts])
        if self.options.lp == "full":
            matrix = self._with_products(matrix, high * A, B, low / high)
        unfixed = np.zeros(self.parts, dtype=bool), np.zeros(self.order, dtype=bool)
        return LinearProgram(matrix, *self._bounds(*unfixed, matrix.shape), cost=matrix[1 : self.order + 1].sum(axis=0))

    def _cuts(self, low: float, high: float, open_signs: list[int]) -> Floats:
        """The rows P|x| − |x_U| ≥ 0, on the parts of x. A fixed sign keeps an empty row, so one basis fits every LP."""
        cuts = np.zeros((len(self.free), self.order))
        if open_signs:
            unsigned = self.free[open_signs]
            cuts[open_signs] = enclose(self.A[:, : self.order], self.B[:, : self.order], unsigned, low, high).P
            cuts[open_signs, unsigned] -= 1
        return (cuts / np.maximum(cuts.max(axis=1, keepdims=True), 1.0))[:, self._owners]

    def _with_products(self, reduced: Matrix, A: Floats, B: Floats, ratio: float) -> Matrix:
        """The matrix of the full LP, from that of the reduced one and `ratio` = l/u.

        The further columns are s, then v/u, for i ≤ j. The further rows are (18), (21) and (22), each once for each
        part.
        """
        size = self.parts
        pair = np.zeros((size, size), dtype=int)
        pair[np.triu_indices(size)] = np.arange(size * (size + 1) // 2)
        places = np.repeat(np.arange(size), size), np.maximum(pair, pair.T).ravel()
        with_A, with_B, sums = (
            sparse.csr_array((values.ravel(), places))
            for values in (A[self._owners], B[self._owners], np.ones((size, size)))
        )
        identity = sparse.eye_array(size)
        blocks = [
            [sparse.csr_array(reduced), None, None],
            [None, with_B, -with_A],
            [-sparse.hstack([identity, identity]), sums, None],
            [-sparse.hstack([ratio * identity, identity]), None, sums],
        ]
        return sparse.block_array(blocks, format="csr")

    def _bounds(self, zero: Bools, tight: Bools, shape: tuple[int, ...]) -> tuple[Bounds, Bounds]:
        """The bounds of the rows and of the columns, (24) and (25), for the masks `zero` and `tight` of a node."""
        row_low, row_high = np.zeros((2, shape[0]))
        row_low[0] = row_high[0] = 1.0
        row_high[1 : self.order + 1] = np.where(tight, 0.0, np.inf)
        row_high[self.order + 1 :][: 2 * len(self.free)] = np.inf
        column_high = np.full(shape[1], _COLUMN_BOUND)
        column_high[: 2 * self.parts] = np.where(np.concatenate([zero, zero]), 0.0, _COLUMN_BOUND)
        return (row_low, row_high), (np.zeros(shape[1]), column_high)
