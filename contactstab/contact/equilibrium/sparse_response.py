"""The response of the contact nodes without its dense matrix, for bodies that are mostly contact surface.

A product with the Schur complement is one solve of the interior. A Newton step is solved by GMRES. Its preconditioner
is the same step with each friction bound μ·r_n frozen (Tresca's friction), which is symmetric: the whole stiffness,
with closed and stuck motions held, and springs across the slips. Its sparse Cholesky factorisation keeps one ordering.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from contactstab.arrays import Bools, Floats, Ints, Sparse, block_diagonal, compact
from contactstab.linalg.backends.panels import Layout
from contactstab.linalg.factor import Condenser, Factor, SingularMatrix, factorize
from contactstab.linalg.patterns import entry_rows, graph_of, upper_triangle, values_on, with_values

_REDUCTION = 1e-7  # of the residual in one Newton step. The next step refines it, and the laws are checked exactly.
_MOST_ITERATIONS = 80  # by then an LU factorisation would have cost less
_HELD = 1e24  # times a node's stiffness: a spring that holds it to the last digit, and keeps the pattern as it is
_WEAKEST = 1e-10  # keeps the preconditioner regular for a loose body, and for a node at the very start of its slip
_SIMILAR = 0.5  # factors serve again while no spring has changed by this share of itself and a soft node's stiffness
_SOFT_NODE = 0.1
_LONGEST_SUM = 2  # times z: the changes that a product may be summed from, whose rounding it carries
_PROBES = 16  # these give each node's stiffness to about 10%

_FEWEST_UNKNOWNS = 1500  # a dense step on fewer takes hundredths of a second
_MOVING_SHARE = 2 / 3  # of the contact unknowns, in a typical step
_PER_ENTRY, _PER_FACTOR_ENTRY, _PER_OPERATION = 4000, 1500, 1.5
"""The time of a sparse step in operations of a dense one, by the entries of K and of its factor, and its operations."""


def is_sparse_faster(matrix: Sparse, kept: int) -> bool:
    """Whether a Newton step on the last `kept` unknowns is expected to take less time without their dense matrix."""
    saving = 2 / 3 * (_MOVING_SHARE * kept) ** 3 - _PER_ENTRY * matrix.nnz
    if kept < _FEWEST_UNKNOWNS or saving < 0:
        return False
    layout = Layout(graph_of(matrix), 0)
    operations = sum(front.width**3 - len(front.border) ** 3 for front in layout.fronts) / 3
    return saving > _PER_FACTOR_ENTRY * layout.size + _PER_OPERATION * operations


def estimated_stiffnesses(matrix: Sparse, interior: Factor, kept: int) -> Floats:
    """About the diagonal of the Schur complement on the last `kept` unknowns: the forces of random motions."""
    inner = matrix.shape[0] - kept
    units = np.sqrt(np.abs(matrix.diagonal()[inner:, None]))
    z = np.random.default_rng(0).choice([-1.0, 1.0], (kept, _PROBES)) / np.where(units > 0, units, 1.0)
    forces = matrix[inner:] @ np.vstack([-interior.solve(matrix[:inner, inner:] @ z), z])
    return np.sqrt(np.mean((units * forces) ** 2, axis=1))


class SparseResponse:
    """y = S z where `driven`, and zero elsewhere. S is the scaled Schur complement of `matrix` on its last unknowns."""

    def __init__(
        self, matrix: Sparse, interior: Factor, driven: Bools, scale: Floats, condenser: Condenser, *, symmetric: bool
    ) -> None:
        """`interior` holds the factors of the other unknowns, and `condenser` will make those of the whole."""
        self._matrix, self._interior, self._condenser, self._symmetric = matrix, interior, condenser, symmetric
        self._driven, self._scale = driven, np.broadcast_to(scale, driven.shape)[driven]
        self._inner = inner = matrix.shape[0] - len(self._scale)
        self._above, self._below = matrix[:inner, inner:], matrix[inner:]
        # The springs of each node fill its block of the upper triangle.
        self._in_block = driven[:, :, None] & driven[:, None] & np.tri(driven.shape[1], dtype=bool).T
        numbers = inner + np.cumsum(driven).reshape(driven.shape) - 1
        node, row, column = np.nonzero(self._in_block)
        blocks = compact(
            sparse.coo_array((np.ones(len(node)), (numbers[node, row], numbers[node, column])), matrix.shape)
        )
        upper = upper_triangle(matrix)
        pattern = with_values(upper, np.ones(upper.nnz)) + 2 * blocks
        self._places: Ints = np.flatnonzero(pattern.data > 1)
        self._upper = with_values(pattern, np.asarray(values_on(pattern, upper)))
        self._units = (self._scale[entry_rows(blocks) - inner] * self._scale[blocks.indices - inner]).ravel()
        self._factored: tuple[Floats, Factor] | None = None
        self._latest = np.zeros(driven.size), np.zeros(driven.size), 0.0
        """The last z, its y, and the size of the terms that y was summed from."""

    def __matmul__(self, z: Floats) -> Floats:
        """Near the last z only the change is solved for. Fresh rounding in each product would stall the iteration."""
        before, y, summed = self._latest
        change, size = np.abs(z - before).max(), np.abs(z).max()
        if not summed + change <= _LONGEST_SUM * size:
            self._latest = z.copy(), self._product(z), size
        elif change:
            self._latest = z.copy(), y + self._product(z - before), summed + change
        return self._latest[1].copy()

    def solve(self, on_y: Floats, on_z: Floats, is_moving: Bools, rhs: Floats) -> Floats:
        """As in `Response`. Where GMRES or its preconditioner fails, a sparse LU factorisation takes over."""
        try:
            z = self._by_gmres(on_y, on_z, is_moving, rhs)
        except (SingularMatrix, np.linalg.LinAlgError):
            z = None
        return self._by_lu(on_y, on_z, is_moving, rhs) if z is None else z

    def _product(self, z: Floats) -> Floats:
        motion = z[self._driven.ravel()] / self._scale
        return self._forces(np.concatenate([-self._interior.solve(self._above @ motion), motion])).ravel()

    def _forces(self, whole: Floats) -> Floats:
        """y as (nodes, dim), from the motion of all unknowns."""
        y = np.zeros(self._driven.shape)
        y[self._driven] = self._below @ whole / self._scale
        return y

    def _by_gmres(self, on_y: Floats, on_z: Floats, is_moving: Bools, rhs: Floats) -> Floats | None:
        # Without the forces of held motions, each node's rows give its forces as inverse @ rhs − springs @ motions.
        driven, among = self._driven, is_moving[:, :, None] & is_moving[:, None]
        free, identity = driven & is_moving, np.eye(driven.shape[1])
        on_forces = np.where(driven[:, None], on_y + _WEAKEST * identity, on_z)
        inverse = np.linalg.inv(np.where(among, on_forces, identity))
        springs = inverse @ (on_z * among * driven[:, None])
        own = springs * free[:, :, None]
        factor = self._factor((own + own.mT) / 2 + np.where(is_moving, _WEAKEST, _HELD)[:, None] * identity)
        latest: list[Floats] = []

        def image(loads: Floats) -> Floats:
            forces = np.zeros(driven.shape)
            forces[is_moving] = loads
            forces = _times(inverse, forces)
            whole = factor.solve(np.concatenate([np.zeros(self._inner), (forces * free)[driven] * self._scale]))
            z = np.zeros(driven.shape)
            z[driven] = whole[self._inner :] * self._scale
            z *= is_moving
            z = np.where(driven, z, forces - _times(springs, z)) * is_moving
            # Of an unsymmetric matrix the factors know one triangle only, so their interior is not in balance.
            y = self._forces(whole) if self._symmetric else self._product(z.ravel()).reshape(z.shape)
            latest[:] = loads.copy(), z[is_moving]
            return (_times(on_y, y) + _times(on_z, z))[is_moving]

        residuals = [0.0]
        loads = gmres(
            LinearOperator((len(rhs),) * 2, image, dtype=float),
            rhs,
            rtol=_REDUCTION,
            restart=_MOST_ITERATIONS,
            maxiter=1,
            callback=residuals.append,
            callback_type="pr_norm",
        )[0]
        if not residuals[-1] <= _REDUCTION:
            return None
        if not (latest and np.array_equal(latest[0], loads)):
            image(loads)
        return latest[1]

    def _factor(self, springs: Floats) -> Factor:
        """The factors of the whole stiffness with these blocks of springs, or with similar ones."""
        if self._factored is not None:
            sizes = np.minimum(*(np.einsum("nii->ni", blocks) for blocks in (springs, self._factored[0]))) + _SOFT_NODE
            if np.all((springs - self._factored[0]) ** 2 <= _SIMILAR**2 * sizes[:, :, None] * sizes[:, None]):
                return self._factored[1]
        self._factored, values = None, self._upper.data.copy()
        values[self._places] += springs[self._in_block] * self._units
        self._factored = springs, self._condenser.condense(with_values(self._upper, values)).interior
        return self._factored[1]

    def _by_lu(self, on_y: Floats, on_z: Floats, is_moving: Bools, rhs: Floats) -> Floats:
        inner, moving = self._inner, np.flatnonzero(is_moving)
        motions = (
            sparse.diags_array(1 / self._scale) @ sparse.eye_array(is_moving.size, format="csr")[self._driven.ravel()]
        )
        rows, columns = block_diagonal(on_y)[moving] @ motions.T @ self._below, motions[:, moving]
        jacobian = sparse.block_array(
            [
                [self._matrix[:inner, :inner], self._above @ columns],
                [rows[:, :inner], rows[:, inner:] @ columns + block_diagonal(on_z)[moving][:, moving]],
            ],
            format="csr",
        )
        try:
            return np.asarray(
                factorize(jacobian, symmetric=False).solve(np.concatenate([np.zeros(inner), rhs]))[inner:]
            )
        except SingularMatrix:
            return np.full(len(rhs), np.nan)


def _times(blocks: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("nij,nj->ni", blocks, vectors))
