"""What the tree search asks of one branch: proofs, solutions, and the pair to branch on. λ is in the user's units."""

import time
from dataclasses import dataclass

import numpy as np

from contactstab.arrays import Floats
from contactstab.eicp.methods.auto.portfolio import run_newton
from contactstab.eicp.methods.auto.shifted import ShiftedMatrices
from contactstab.eicp.methods.auto.tree.branches import Branch, BranchBasis, make_basis
from contactstab.eicp.methods.auto.tree.chords import ChordEnd, excludes
from contactstab.eicp.methods.auto.tree.multipliers import find_multiplier
from contactstab.eicp.numerics.scaling import Scaled
from contactstab.eicp.numerics.supports import SupportSolver, support_batches
from contactstab.eicp.search import Range, Search, Solution

LEAF_WORK = 2e5
"""Solving every support of a branch is cheaper than a few proofs while supports·(order + 6)^2.5 is below this."""
CLOSE = 1.003
"""A λ within this factor of a known eigenvalue is close to it."""
BASES_PER_CHORD = 6
"""The time that a chord takes, for the purpose of not starting one that cannot finish."""


@dataclass(frozen=True, eq=False)
class ProofPoint:
    """The outcome of the search for a multiplier at one λ."""

    value: float
    C: Floats | None
    basis: BranchBasis | None = None
    near_solutions: Floats | None = None


class Prover:
    """Works on single branches of one search, on dense copies of the equilibrated problem."""

    def __init__(self, search: Search, scaled: Scaled) -> None:
        self._search, self._scaled = search, scaled
        self.matrices = ShiftedMatrices(scaled)
        self._basis_seconds = 0.0

    @property
    def has_time(self) -> bool:
        return self._search.deadline.seconds_left > BASES_PER_CHORD * self._basis_seconds

    def point(self, branch: Branch, value: float, guess: Floats | None = None) -> ProofPoint:
        """Seek a multiplier for the branch at this λ, starting from `guess`."""
        start, M = time.process_time(), self.matrices.at(value, branch.columns)
        basis = make_basis(branch, M)
        self._basis_seconds = time.process_time() - start
        # Once there are branches, the relaxation has a true gap, and a second try only makes each failure dearer.
        is_root = len(branch.open) == len(self._search.problem.J)
        close = is_root and bool(self._search.solutions_in(value / CLOSE, value * CLOSE))
        attempt = find_multiplier(basis, guess, self._search.deadline, close=close)
        self._search.count("multiplier_steps", attempt.steps)
        return (
            ProofPoint(value, None, basis, attempt.near_solutions)
            if attempt.C is None
            else ProofPoint(value, attempt.C)
        )

    def joins(self, branch: Branch, first: ProofPoint, second: ProofPoint) -> bool:
        """Whether it is proved that the branch has no solution from one point to the other."""
        self._search.count("chords")
        ends = [self._end(branch, first), self._end(branch, second)]
        return self.has_time and excludes(branch, ends, self._search.deadline)

    def seek_solution_near(self, branch: Branch, point: ProofPoint) -> None:
        """Start Newton's method from the near solution that kept a multiplier from being found, and offer its end."""
        basis = point.basis or make_basis(branch, self.matrices.at(point.value, branch.columns))
        if np.isinf(point.value):
            return
        a = (
            point.near_solutions[:, 0]
            if point.near_solutions is not None and point.near_solutions.size
            else basis.Q.sum(axis=0)
        )
        x = np.zeros(self._search.problem.order)
        x[branch.columns] = basis.X @ a * np.sign((basis.Q @ a).sum())
        if x.any() and np.isfinite(x).all():
            run_newton(self._search, self._scaled, x, point.value)

    def lies_on(self, branch: Branch, solution: Solution) -> bool:
        """Whether a known solution meets the decisions of the branch."""
        problem, value = self._search.problem, solution.eigenvalue
        w = problem.slack(value, solution.x) / (value * problem.B_row_norms + problem.A_row_norms)
        return branch.holds(solution.x, w)

    def solve_supports(self, branch: Branch, low: float, high: float) -> list[Range]:
        """Solve every support of the branch from `low` to `high`. Returns the ranges of λ that stay open."""
        slack = min(1e-6, self._search.options.gap / 10)
        solver = SupportSolver(self._search, (low * (1 - slack), high * (1 + slack)), self._scaled)
        self._search.count("supports", 2 ** len(branch.open))
        batches = support_batches(self._search.problem.order, branch.columns[len(branch.open) :], branch.open)
        return [span for supports in batches for span in solver.solve(supports)]

    def _end(self, branch: Branch, point: ProofPoint) -> ChordEnd:
        assert point.C is not None
        at = point.value, branch.columns
        return ChordEnd(self.matrices.at(*at), self.matrices.errors_at(*at), point.C)


def is_leaf(branch: Branch) -> bool:
    """Whether solving every support of the branch costs less than a few proofs."""
    pairs = len(branch.open)
    return pairs == 0 or (pairs < 20 and 2**pairs * (len(branch.columns) - pairs / 2 + 6) ** 2.5 < LEAF_WORK)


def worst_pair(point: ProofPoint) -> int:
    """The position of the open pair to branch on: the one whose x_i·w_i is largest in the near solutions."""
    if point.basis is None or point.near_solutions is None:
        return 0
    sizes, pairs = np.sum((point.basis.Q @ point.near_solutions) ** 2, axis=1), point.basis.Q.shape[1]
    return int(np.argmax(sizes[:pairs] * sizes[pairs : 2 * pairs]))
