"""The functions of the Python interface."""

import os
from collections.abc import Mapping
from typing import Any

from contactstab import progress
from contactstab.analysis import run_case
from contactstab.case.loading import load_case, load_options
from contactstab.deadline import DEFAULT_EFFORT, DefaultEffort
from contactstab.eicp.inputs import make_problem
from contactstab.eicp.result import Result
from contactstab.eicp.solve import solve_problem
from contactstab.results.results import Results
from contactstab.results.sweeps import load
from contactstab.sweep.from_python import run_sweep

__all__ = ["analyze", "load", "run_sweep", "solve"]


def solve(
    A: Any,
    B: Any = None,
    J: Any = None,
    find: str = "one",
    method: str = "auto",
    time_limit: float = DEFAULT_EFFORT,
    gap: float = 1e-4,
    seed: int = 0,
    *,
    caset: Mapping[str, Any] | None = None,
    bbrlt: Mapping[str, Any] | None = None,
) -> Result:
    """Find λ > 0 and x ≠ 0 with w = (λB − A)x, 0 ≤ x_J ⊥ w_J ≥ 0, and w = 0 outside J.

    Args:
        A: A square NumPy array, SciPy sparse matrix or list of rows.
        B: Positive definite, not necessarily symmetric. The identity by default.
        J: Indices from 0. All of them by default.
        find: `one`, `largest`, `smallest` or `all`.
        method: `auto`, `caset`, `bbrlt`, `rayleigh`, `newton`, `homotopy` or `enumerate`.
        time_limit: Seconds for searching and proving. If not given, 30 s of processor time, more for a large problem.
        gap: The relative distance between an eigenvalue and its bound at which it counts as proven.
        seed: Of the random starts.
        caset: Options of that method, as under `solver.caset` in a case file.
        bbrlt: Likewise.

    Returns:
        An object with `status`, `eigenvalues` (from the largest down), `vectors` (k, n), `residuals`, `errors`
        (a bound for each eigenvalue), `bound`, `reason` and `details`.

    Raises:
        InputError: For bad input.
    """
    given = {"find": find, "method": method, "gap": gap, "seed": seed}
    if not isinstance(time_limit, DefaultEffort):
        given["time_limit"] = time_limit
    options = load_options(given | {"caset": caset or {}, "bbrlt": bbrlt or {}})
    return solve_problem(make_problem(A, B, J), options)


def analyze(case: str | os.PathLike[str] | Mapping[str, Any]) -> Results:
    """Run every analysis that a case lists. Writes nothing.

    Args:
        case: The path of a YAML case file, or a dict with the same keys. In a dict, paths start from the working
            directory, matrices may be NumPy arrays or SciPy sparse matrices, and `mesh` may be a `meshio.Mesh` or the
            `mesh` of earlier results.

    Returns:
        The results, which display their verdict. Their parts `onset`, `growth`, `flutter`, `limit` and `eicp` have the
        keys of the JSON output as attributes, and are None if they did not run. `plot()` draws the leading mode,
        `save(path)` writes the HDF5 file that `load` reads, and `report(path)` and `export(path)` write what the
        commands of those names do.

    Raises:
        InputError: For bad input, or loads that have no equilibrium. The message names the key.
    """
    recorder = progress.Recorder()
    with progress.listening(recorder), progress.listening(progress.PythonWarnings()):
        return run_case(load_case(case), recorder)
