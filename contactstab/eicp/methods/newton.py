"""The NCP (3) of Júdice, Sherali and Ribeiro (2007), by a semismooth Newton method.

With t = 1/λ, w = Bx − tAx and φ(a, b) = √(a² + b²) − a − b, which is zero exactly where 0 ≤ a ⊥ b ≥ 0, solve

    φ(x_i, w_i) = 0 in J,    w_i = 0 outside J,    φ(t, s(x) − p) = 0.

The size s(x) is eᵀx when J holds every index; a free x_i adds x_i² to it. The steps are damped on ½‖Φ‖², after
De Luca, Facchinei and Kanzow, A semismooth equation approach to the solution of nonlinear complementarity problems.
"""

from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import sparse

from contactstab.arrays import Floats, Matrix
from contactstab.deadline import NEVER, Deadline
from contactstab.eicp.numerics.polish import offer_polished, solve_linear
from contactstab.eicp.numerics.scaling import equilibrate
from contactstab.eicp.numerics.starts import rayleigh_quotient, start_vectors
from contactstab.eicp.problem import Problem
from contactstab.eicp.search import Search

STARTS = 30
"""Starts that are tried, besides those given, before the method gives up."""
MAX_STEPS = 60
"""A run that converges at all does so in far fewer steps."""
CONVERGED = 1e-9
"""The ‖Φ‖ from which active-set Newton steps finish the solution."""
MEMORY = 5
"""A step must improve on the worst of this many earlier merits."""


@dataclass(frozen=True, eq=False)
class NewtonResult:
    """Where one run ended, after how many steps, and whether ‖Φ‖ is small there."""

    eigenvalue: float
    x: Floats
    steps: int
    converged: bool


def run(search: Search) -> None:
    """Run from one start after another, and offer each converged pair to `search`."""
    scaled = equilibrate(search.problem)
    steps = 0
    for used, start in enumerate(islice(start_vectors(search, scaled), STARTS + len(search.starts)), 1):
        outcome = newton_from(scaled.problem, start, deadline=search.deadline)
        steps += outcome.steps
        search.details.update(starts=used, NI=steps)
        if outcome.converged:
            offer_polished(search, scaled.unit * outcome.eigenvalue, scaled.columns * outcome.x)
        if search.should_stop:
            return
    search.reason = f"newton is a local method: it proves nothing, and its {used} starts are used"


def newton_from(
    problem: Problem, x: Floats, eigenvalue: float | None = None, deadline: Deadline = NEVER, max_steps: int = MAX_STEPS
) -> NewtonResult:
    """One run from x on an equilibrated problem. λ starts at `eigenvalue`, or else at the Rayleigh quotient.

    A converged pair is still to be polished and checked.
    """
    x = x / np.abs(x).max()
    if eigenvalue is None:
        eigenvalue = rayleigh_quotient(problem, x)
    if not eigenvalue > 0:
        eigenvalue = float(np.linalg.norm(problem.A @ x) / (np.linalg.norm(problem.B @ x) or 1.0)) or 1.0
    equations = _Equations(problem, eigenvalue, x)
    point, steps = np.append(x, 1.0), 0
    merits = [equations.merit(point)]
    with np.errstate(all="ignore"):
        while merits[-1] > CONVERGED**2 and steps < max_steps and not deadline.passed:
            following = _damped_step(equations, point, max(merits[-MEMORY:]))
            if following is None:
                break
            point, steps = following, steps + 1
            merits.append(equations.merit(point))
            if len(merits) > 3 * MEMORY and min(merits[-2 * MEMORY :]) > 0.9 * min(merits[: -2 * MEMORY]):
                break
    t = float(point[-1])
    return NewtonResult(eigenvalue / t if t > 0 else np.inf, point[:-1], steps, t > 0 and merits[-1] <= CONVERGED)


class _Equations:
    """Φ at a point (x, t), in units in which the start has t = 1, s(x) = p and rows of w of like size."""

    def __init__(self, problem: Problem, eigenvalue: float, x: Floats) -> None:
        sizes = np.abs(problem.B.diagonal()) + np.abs(problem.A.diagonal()) / eigenvalue
        rows = sparse.diags_array(1 / np.where(sizes > 0, sizes, 1.0))
        self.A, self.B = rows @ problem.A / eigenvalue, rows @ problem.B
        self.in_J = problem.in_J
        self.paired = np.append(self.in_J, True)
        self.p = self._size(x)

    def values(self, point: Floats) -> Floats:
        partners = self._partners(point)
        return np.where(self.paired, np.hypot(point, partners) - point - partners, partners)

    def merit(self, point: Floats) -> float:
        return float(np.sum(self.values(point) ** 2))

    def jacobian(self, point: Floats) -> Matrix:
        x, t, partners = point[:-1], point[-1], self._partners(point)
        radius = np.hypot(point, partners)
        own, other = (np.where(radius > 0, side / radius, np.sqrt(0.5)) - 1 for side in (point, partners))
        own, other = np.where(self.paired, own, 0.0), np.where(self.paired, other, 1.0)
        column, row = -(self.A @ x)[:, None], np.where(self.in_J, 1.0, 2 * x)[None] / self.p
        if isinstance(self.A, np.ndarray):
            matrix = np.zeros((len(point), len(point)))
            np.multiply(self.A, -t, out=matrix[:-1, :-1])
            matrix[:-1, :-1] += self.B
            matrix[:-1, -1:], matrix[-1:, :-1] = column, row
            matrix *= other[:, None]
            matrix.flat[:: len(point) + 1] += own
            return matrix
        bordered = sparse.block_array([[self.B - t * self.A, sparse.csr_array(column)], [sparse.csr_array(row), None]])
        return sparse.csr_array(sparse.diags_array(own) + sparse.diags_array(other) @ bordered)

    def _size(self, x: Floats) -> float:
        return float(np.where(self.in_J, x, x * x).sum())

    def _partners(self, point: Floats) -> Floats:
        x, t = point[:-1], point[-1]
        return np.append(self.B @ x - t * (self.A @ x), self._size(x) / self.p - 1)


def _damped_step(equations: _Equations, point: Floats, ceiling: float) -> Floats | None:
    """Backtrack along the Newton direction, or failing that along the gradient, until the merit falls enough."""
    values, jacobian = equations.values(point), equations.jacobian(point)
    gradient = values @ jacobian
    cauchy = -gradient * (gradient @ gradient) / np.sum((jacobian @ gradient) ** 2)
    for direction in (solve_linear(jacobian, -values), cauchy):
        if direction is not None:
            for length in 0.5 ** np.arange(12):
                if equations.merit(point + length * direction) <= ceiling + 1e-4 * length * (gradient @ direction):
                    return point + length * direction
    return None
