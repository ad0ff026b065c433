"""Follow the smoothed problem x_i·w_i = τ·c_i down to τ = 0 (see `path`), and finish with Newton steps.

A path that is lost, or ends at an eigenvalue that is not positive, is followed by one with other, seeded weights c.
"""

from itertools import islice

import numpy as np

from contactstab.arrays import Floats
from contactstab.eicp.methods.homotopy.path import PathPoint, follow
from contactstab.eicp.numerics.polish import offer_polished
from contactstab.eicp.numerics.scaling import Scaled, equilibrate
from contactstab.eicp.numerics.starts import free_eigenvectors, rayleigh_quotient
from contactstab.eicp.problem import Problem
from contactstab.eicp.search import Search

PATHS = 20
"""Paths that are followed before the method gives up."""
MAX_STEPS = 400
"""A path of this many factorisations is going round in circles; about fifteen are the rule."""
FIRST_POLISH = 1e-7
"""The size of the products x_i·w_i at which Newton steps are first tried."""
LAST_POLISH = 1e-26
"""They are tried again whenever the products have fallen by another 1e3, down to this size."""


def run(search: Search) -> None:
    """Follow one path after another, and offer the end of each to `search`."""
    scaled = equilibrate(search.problem)
    for attempt in range(PATHS):
        trace(search, scaled, attempt)
        if attempt == 0 and not search.should_stop:
            offer_free_eigenvectors(search, scaled)
        if search.should_stop:
            return
    search.reason = f"homotopy is a local method: it proves nothing, and its {PATHS} paths are used"


def offer_free_eigenvectors(search: Search, scaled: Scaled) -> None:
    """Offer eigenvectors of the free block. They have x_J = 0, so no smoothed path leads to them."""
    for x in free_eigenvectors(scaled.problem, search.find):
        offer_polished(search, scaled.unit * rayleigh_quotient(scaled.problem, x), scaled.columns * x)


def trace(search: Search, scaled: Scaled, attempt: int) -> float | None:
    """Follow one path, offer its end, and give the last λ on it. Paths after the first have random weights."""
    if not len(search.problem.J):
        return None
    search.count("paths")
    threshold, eigenvalue = FIRST_POLISH, None
    with np.errstate(all="ignore"):
        for point in islice(follow(scaled.problem, _start(search, attempt), 1.0 if attempt == 0 else 0.5), MAX_STEPS):
            search.count("path_steps")
            eigenvalue, size = scaled.unit * point.eigenvalue, _smoothing(scaled.problem, point)
            if size <= threshold:
                if 0 < eigenvalue < search.floor / 2:
                    break
                if eigenvalue > 0 and offer_polished(search, eigenvalue, scaled.columns * point.x):
                    break
                threshold = size / 1e3
            if not size > LAST_POLISH or search.deadline.passed:
                break
    return eigenvalue


def _start(search: Search, attempt: int) -> Floats:
    spread = 0.0 if attempt == 0 else 1.0 + attempt % 3
    return np.exp(spread * search.rng.standard_normal(search.problem.order))


def _smoothing(problem: Problem, point: PathPoint) -> float:
    """The largest x_i·w_i, in the units of the residual."""
    sizes = (abs(point.eigenvalue) * problem.B_row_norms + problem.A_row_norms)[problem.J]
    return float(np.max(point.x[problem.J] * point.w / np.where(sizes > 0, sizes, 1.0)))
