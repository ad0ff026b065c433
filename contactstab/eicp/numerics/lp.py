"""Linear programs through HiGHS, with infeasibility checked before it is believed."""

from enum import Enum, auto

import highspy
import numpy as np
from scipy import sparse

from contactstab.arrays import Floats, Matrix
from contactstab.deadline import NEVER, Deadline

Bounds = tuple[Floats, Floats]

_LEAST_RUN = 0.01
"""With fewer seconds left, a run that its time limit has stopped is not taken up again."""
FARKAS_MARGIN = 1e-12
"""Relative allowance for the rounding of the sums that check a Farkas ray: enough for several thousand terms."""
_FEASIBILITY = 1e-9
_SMALLEST_ENTRY = 1e-12
"""HiGHS drops entries up to this size, and accepts no lower limit."""
_SETTINGS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",  # it would discard the basis and the dual ray
    "solver": "simplex",
    "primal_feasibility_tolerance": _FEASIBILITY,
    "small_matrix_value": _SMALLEST_ENTRY,
}


class Verdict(Enum):
    """The outcome of one solve."""

    FEASIBLE = auto()
    """`point` is optimal, to the tolerances of HiGHS."""
    INFEASIBLE = auto()
    """Proved by a Farkas ray, checked on the data as given."""
    UNKNOWN = auto()
    """HiGHS refused or altered the program, failed, ran out of time, or gave a ray that does not check."""


class LinearProgram:
    """Minimise costᵀv with rows[0] ≤ matrix·v ≤ rows[1] and columns[0] ≤ v ≤ columns[1].

    `matrix` is (m, n), and bounds may be infinite. Each solve starts from the last basis. Once HiGHS has refused or
    altered any part of the program, as it does with an entry of 1e15, every solve is `UNKNOWN`.
    """

    def __init__(
        self,
        matrix: Matrix,
        rows: Bounds,
        columns: Bounds,
        cost: Floats | None = None,
    ) -> None:
        self.matrix, self.rows, self.columns = matrix, rows, columns
        self.pivots = 0
        """Simplex iterations of the last solve."""
        self._highs = highspy.Highs()
        entries = _without_negligible_entries(matrix, columns)
        self._intact = bool(np.isfinite(entries.data).all())
        """Whether HiGHS holds the program that it was given."""
        for name, value in _SETTINGS.items():
            self._check(self._highs.setOptionValue(name, value))
        height, width = matrix.shape
        self._check(self._highs.addVars(width, *columns))
        self._check(self._highs.addRows(height, *rows, entries.nnz, entries.indptr[:-1], entries.indices, entries.data))
        if cost is not None:
            self.set_cost(cost)

    @property
    def point(self) -> Floats:
        """The v of the last solve, if that was `FEASIBLE`."""
        return np.array(self._highs.getSolution().col_value)

    @property
    def basis(self) -> highspy.HighsBasis:
        """The simplex basis at which the last solve ended."""
        return self._highs.getBasis()

    def start_from(self, basis: highspy.HighsBasis | None) -> None:
        """Start the next solve from this basis, which may be of another program of this shape, or from none."""
        if basis is None or not basis.valid or self._highs.setBasis(basis) != highspy.HighsStatus.kOk:
            self._check(self._highs.clearSolver())

    def set_cost(self, cost: Floats) -> None:
        """Replace the cost vector, which has an entry for each column."""
        self._check(self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost))

    def set_bounds(self, rows: Bounds, columns: Bounds) -> None:
        """Replace all bounds. Pass new arrays: the rows that changed are found by comparison with the last ones."""
        for row in np.flatnonzero((rows[0] != self.rows[0]) | (rows[1] != self.rows[1])):
            self._check(self._highs.changeRowBounds(int(row), rows[0][row], rows[1][row]))
        width = len(columns[0])
        self._check(self._highs.changeColsBounds(width, np.arange(width, dtype=np.int32), *columns))
        self.rows, self.columns = rows, columns

    def solve(self, deadline: Deadline = NEVER) -> Verdict:
        """Run the simplex method until the deadline, and say what it established."""
        self.pivots, status = 0, None
        # HiGHS goes by the wall clock, and its limit counts all the solves of one model.
        while status is None or (status == highspy.HighsModelStatus.kTimeLimit and deadline.seconds_left > _LEAST_RUN):
            limit = self._highs.getRunTime() + max(deadline.seconds_left, 0.0)
            self._check(self._highs.setOptionValue("time_limit", limit))
            if not self._intact or self._highs.run() == highspy.HighsStatus.kError:
                return Verdict.UNKNOWN
            counted, pivots = self._highs.getInfoValue("simplex_iteration_count")
            self.pivots += max(int(pivots), 0) if counted == highspy.HighsStatus.kOk else 0
            status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            return Verdict.FEASIBLE
        if status == highspy.HighsModelStatus.kInfeasible:
            read, exists, ray = self._highs.getDualRay()  # type: ignore[attr-defined]  # missing from the stubs
            if read == highspy.HighsStatus.kOk and exists and self._is_refuted_by(np.asarray(ray)):
                return Verdict.INFEASIBLE
        return Verdict.UNKNOWN

    def _check(self, status: highspy.HighsStatus) -> None:
        """A warning counts as a failure too: it is how HiGHS says that it has dropped an entry."""
        self._intact &= status == highspy.HighsStatus.kOk

    def _is_refuted_by(self, ray: Floats) -> bool:
        """Whether the rows demand more of rayᵀ·matrix·v than any v within its bounds can give.

        After Neumaier and Shcherbina, Safe bounds in linear and mixed-integer linear programming (2004).
        """
        sides = np.where(ray > 0, *self.rows)
        usable = np.isfinite(sides)
        ray, sides = np.where(usable, ray, 0.0), np.where(usable, sides, 0.0)
        slopes, rounding = ray @ self.matrix, FARKAS_MARGIN * (np.abs(ray) @ abs(self.matrix))
        with np.errstate(invalid="ignore"):
            corners = [(slopes + sign * rounding) * bound for sign in (-1, 1) for bound in self.columns]
        offered = np.max(np.where(np.isnan(corners), 0.0, corners), axis=0).sum()
        return bool(offered < ray @ sides - FARKAS_MARGIN * (np.abs(ray) @ np.abs(sides)))


def _without_negligible_entries(matrix: Matrix, columns: Bounds) -> sparse.csr_array:
    """A copy without the entries that are too small for HiGHS and cannot move a row by its feasibility tolerance.

    Cancellation leaves many such entries. Leaving them out risks no proof, since a ray is checked with them.
    """
    entries = sparse.csr_array(matrix, dtype=float, copy=True)
    tiny = np.flatnonzero((np.abs(entries.data) <= _SMALLEST_ENTRY) & (entries.data != 0))
    reach = np.abs(columns).max(axis=0)[entries.indices[tiny]]
    entries.data[tiny[np.abs(entries.data[tiny]) * reach <= _FEASIBILITY]] = 0.0
    entries.eliminate_zeros()
    return entries
