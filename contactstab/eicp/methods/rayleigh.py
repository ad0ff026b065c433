"""The symmetric method of Júdice, Sherali and Ribeiro (2007), section 2.

For symmetric A and B, the solutions are the stationary points of λ(x) = xᵀAx/xᵀBx on the simplex that have λ(x) > 0.
From a start with λ(x) > 0, which Table 1 gives, ascend by the spectral projected gradient method of Birgin, Martínez
and Raydan (2000). Only products with A and B are needed.
"""

from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse

from contactstab.arrays import Floats, is_symmetric
from contactstab.eicp.numerics.polish import offer_polished
from contactstab.eicp.numerics.scaling import Scaled, equilibrate
from contactstab.eicp.numerics.starts import rayleigh_quotient, start_vectors
from contactstab.eicp.problem import Problem
from contactstab.eicp.residual import residual
from contactstab.eicp.search import Search
from contactstab.errors import InputError

FURTHER_STARTS = 20
"""General starts that follow those of Table 1."""
MAX_STEPS = 20_000
"""Gradient steps are cheap, and an ill-conditioned B needs thousands."""
ACCURACIES = (1e-6, 1e-9, 1e-13)
"""Residuals at which the ascent pauses, to see whether Newton steps can finish it."""


def run(search: Search) -> None:
    """Ascend from one start after another, and offer each stationary point. Raises InputError unless symmetric."""
    for name, matrix in (("A", search.problem.A), ("B", search.problem.B)):
        if not is_symmetric(matrix):
            raise InputError(
                f"The method rayleigh needs symmetric matrices, but {name} is not symmetric. "
                "Use auto, caset, bbrlt or newton."
            )
    if not search.problem.definite:
        search.reason = "rayleigh needs a positive definite B, and this one is not"
        return
    scaled = equilibrate(search.problem)
    steps = used = 0
    for name, x in _starts(search, scaled):
        known = len(search.solutions)
        for accuracy in ACCURACIES:
            x, taken = _ascend(search, scaled.problem, x, accuracy)
            steps += taken
            value = scaled.unit * rayleigh_quotient(scaled.problem, x)
            if value <= search.floor or offer_polished(search, value, scaled.columns * x) or taken == MAX_STEPS:
                break
        used += 1
        search.details.update(starts=used, NI=steps)
        if not known and search.solutions:
            search.details["start"] = name
        if search.should_stop:
            return
    search.reason = f"rayleigh is a local method: it proves nothing, and its {used} starts are used"


def _starts(search: Search, scaled: Scaled) -> Iterator[tuple[str, Floats]]:
    """The given starts, those of Table 1 that apply, and then others, which may begin at λ(x) ≤ 0."""
    others = start_vectors(search, scaled)
    yield from (("given", x) for x in islice(others, len(search.starts)))
    for name, rule in _TABLE_1.items():
        if not search.solutions and (x := rule(search, scaled.problem)) is not None:
            yield name, x
    yield from (("spectral or random", x) for x in islice(others, FURTHER_STARTS))


def _positive_diagonal(search: Search, problem: Problem) -> Floats | None:
    """x = eⁱ where a_ii > 0."""
    ratios = problem.A.diagonal() / problem.B.diagonal()
    return 1.0 * (np.arange(problem.order) == np.argmax(ratios)) if ratios.max() > 0 else None


def _nonnegative_matrix(search: Search, problem: Problem) -> Floats | None:
    """x = e where A ≥ 0 and A ≠ 0."""
    return np.ones(problem.order) if problem.A.min() >= 0 and problem.A.max() > 0 else None


def _positive_pair(search: Search, problem: Problem) -> Floats | None:
    """x_j = 1 and x_i = (1 − a_jj)/(2a_ij) where a_ii = 0, a_jj ≤ 0 and a_ij > 0, so that xᵀAx = 1."""
    entries, diagonal = sparse.coo_array(problem.A), problem.A.diagonal()
    sizes = np.where((diagonal[entries.row] == 0) & (diagonal[entries.col] <= 0), entries.data, 0.0)
    if not np.any(sizes > 0):
        return None
    best = np.argmax(sizes)
    i, j = entries.row[best], entries.col[best]
    x = np.zeros(problem.order)
    x[i], x[j] = (1 - diagonal[j]) / (2 * sizes[best]), 1.0
    return x


def _positive_image(search: Search, problem: Problem) -> Floats | None:
    """The x of: maximise y with Ax ≥ ye, eᵀx = 1 and x ≥ 0, where y > 0."""
    from contactstab.eicp.numerics.lp import LinearProgram, Verdict  # HiGHS is loaded only if the other starts fail

    n = problem.order
    ones = sparse.csr_array(np.ones((n, 1)))
    matrix = sparse.block_array([[sparse.csr_array(problem.A), -ones], [ones.T, None]], format="csr")
    rows = np.append(np.zeros(n), 1.0), np.append(np.full(n, np.inf), 1.0)
    program = LinearProgram(matrix, rows, (np.zeros(n + 1), np.ones(n + 1)), cost=np.append(np.zeros(n), -1.0))
    if program.solve(search.deadline.share(1 / 2)) is not Verdict.FEASIBLE or program.point[-1] <= 0:
        return None
    return np.maximum(program.point[:-1], 0.0)


_TABLE_1 = {
    "positive diagonal": _positive_diagonal,
    "nonnegative matrix": _nonnegative_matrix,
    "positive pair": _positive_pair,
    "linear program": _positive_image,
}


def _ascend(search: Search, problem: Problem, x: Floats, accuracy: float) -> tuple[Floats, int]:
    """λ(x) is constant along rays, so project on the cone x_J ≥ 0 and rescale to ‖x‖₁ = 1: this takes any J."""
    x = x / np.abs(x).sum()
    value, gradient = _value_and_gradient(problem, x)
    recent = deque([value], maxlen=10)
    length = np.abs(x).max() / (np.abs(gradient).max() or 1.0)
    for step in range(MAX_STEPS):
        if search.deadline.passed or (step % 5 == 0 and residual(problem, value, x) <= accuracy):
            return x, step
        direction = np.where(problem.in_J, np.maximum(length * gradient, -x), length * gradient)
        slope = float(gradient @ direction)
        for fraction in 0.5 ** np.arange(40):
            trial = x + fraction * direction
            if trial.any():
                trial /= np.abs(trial).sum()
                value, following = _value_and_gradient(problem, trial)
                if value >= min(recent) + 1e-4 * fraction * slope:
                    break
        else:
            return x, step
        moved = trial - x
        if not moved.any():
            return x, step
        curvature = float(moved @ (gradient - following))
        length = float(moved @ moved) / curvature if curvature > 0 else np.abs(x).max() / np.abs(gradient).max()
        x, gradient = trial, following
        recent.append(value)
    return x, MAX_STEPS


def _value_and_gradient(problem: Problem, x: Floats) -> tuple[float, Floats]:
    """λ(x) and ∇λ(x) = 2(A − λ(x)B)x/xᵀBx."""
    Ax, Bx = problem.A @ x, problem.B @ x
    value = float(x @ Ax) / float(x @ Bx)
    return value, 2 * (Ax - value * Bx) / float(x @ Bx)
