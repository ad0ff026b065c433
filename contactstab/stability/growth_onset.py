"""An estimate of the friction at which growth from rest starts in a fixed contact state: the least μ_c(λ).

It only tells a search where to look. Nothing is proved by it.
"""

import numpy as np

from contactstab import progress
from contactstab.deadline import Deadline
from contactstab.eicp.methods.auto.method import find_candidates
from contactstab.eicp.options import Options
from contactstab.eicp.search import Search
from contactstab.stability.condensation import Condensation

_DEPTH = 4.0
"""The least μ_c(λ) is sought down to e to the minus this times the λ of a known mode."""
_TOLERANCE = 0.05
"""In log λ. μ_c is flat at its minimum, so this leaves it an error of about 1e-4."""
_MAX_SAMPLES = 12


def estimate_growth_onset(condensation: Condensation, eigenvalue: float, options: Options) -> float | None:
    """The estimate, from a system in which a mode grows with λ = `eigenvalue`. None if no lower friction is found."""
    from scipy.optimize import minimize_scalar  # slow to import

    system = condensation.system
    deadline = Deadline.of(options.time_limit, system.free_count, system.slip_count)
    largest = options.model_copy(update={"find": "largest"})

    def minus_ratio(log_shift: float) -> float:
        problem = condensation.at(eigenvalue * np.exp(log_shift)).onset_problem(system.friction)
        search = Search(problem, largest, deadline=deadline.share(1 / _MAX_SAMPLES))
        with progress.muted():
            find_candidates(search)
        return -search.solutions[0].eigenvalue if search.solutions else 0.0

    settings = {"xatol": _TOLERANCE, "maxiter": _MAX_SAMPLES}
    ratio = -minimize_scalar(minus_ratio, bounds=(-_DEPTH, 0.0), method="bounded", options=settings).fun
    return float(system.case_friction / ratio) if ratio > 1 else None
