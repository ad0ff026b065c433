"""Running a case on ever finer meshes."""

import copy
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from contactstab import progress
from contactstab.analysis import run_case
from contactstab.cache import StageCache
from contactstab.case.case import Case
from contactstab.case.loading import with_values
from contactstab.case.schema import MAX_REFINEMENTS, MeshCase
from contactstab.converge.quantities import quantities_of
from contactstab.errors import InputError, keeping_partial
from contactstab.linalg.memory import NOT_ENOUGH_MEMORY
from contactstab.results.levels import level_of
from contactstab.results.results import Results
from contactstab.stability.convergence import MESHES_NEEDED, Convergence

_MOST_MESHES = 6  # by default; the last then has a thousand times the cells of a plane first one
_SECONDS_FOR_A_FURTHER_MESH = 20.0
_EXTRA_COST = 1.5  # a factorisation grows faster than the number of cells
_PRECISE = 0.002  # bars this narrow are below what the friction of a real part is known to


def run_convergence(case: Case[Any], recorder: progress.Recorder, levels: int | None = None) -> Results:
    """The results on the finest of `levels` meshes, with the study and the coarser runs attached.

    The first mesh is the case's own. Without `levels` there are three, and more while they are quick and needed. A
    later mesh that fails ends the study early. Ctrl-C raises `Interrupted` with the finished meshes, if there are any.
    `recorder` has heard the case being loaded.
    """
    first = _first_refinement(case, levels)
    loading, cache = copy.deepcopy(recorder), StageCache()
    runs: list[Results] = []
    seconds: list[float] = []

    def interrupted(_: object) -> Results | None:
        return replace(_study(first, runs, "it was interrupted"), interrupted=True) if runs else None

    with keeping_partial(interrupted):
        while len(runs) < (levels or MESHES_NEEDED) or (levels is None and _is_worth_another(first, runs, seconds)):
            heard, start = copy.deepcopy(loading), time.thread_time()
            try:
                with progress.listening(heard), progress.part(f"mesh {len(runs) + 1}"):
                    runs.append(run_case(with_values(case, {"refine": first + len(runs)}, "converge"), heard, cache))
            except (InputError, MemoryError) as error:
                if not runs:
                    raise
                if not isinstance(error, MemoryError) and NOT_ENOUGH_MEMORY not in str(error):
                    return _study(first, runs, "the next mesh failed", str(error))
                was_needed = len(runs) < (levels or MESHES_NEEDED)
                return _study(first, runs, "the next mesh does not fit in memory" * was_needed)
            seconds.append(time.thread_time() - start)  # so that a busy machine takes the same meshes
        return _study(first, runs)


def _first_refinement(case: Case[Any], levels: int | None) -> int:
    settings = case.settings
    if not isinstance(settings, MeshCase):
        raise InputError("this case gives matrices and has no mesh, so there is nothing to refine. Use `analyze`.")
    if settings.matrices is not None:
        raise case.error(
            "matrices",
            "imported matrices belong to one mesh, which `converge` therefore cannot refine. Export them from finer "
            "meshes and compare the runs, or give 'materials'.",
        )
    if levels is not None and levels < 2:
        raise InputError(f"levels: a comparison needs at least 2 meshes, and an estimate {MESHES_NEEDED}.")
    if settings.refine + (levels or MESHES_NEEDED) - 1 > MAX_REFINEMENTS:
        raise InputError(f"levels: the last mesh would be split more than {MAX_REFINEMENTS} times. Ask for fewer.")
    return settings.refine


def _is_worth_another(first: int, runs: Sequence[Results], seconds: Sequence[float]) -> bool:
    """Three meshes that agree can still miss a mode, so a fourth is always taken if it is quick."""
    mesh = runs[-1].mesh
    assert mesh is not None
    expected = seconds[-1] * max(_EXTRA_COST * 2**mesh.dim, seconds[-1] / seconds[-2])
    if expected > _SECONDS_FOR_A_FURTHER_MESH or len(runs) >= _MOST_MESHES or first + len(runs) > MAX_REFINEMENTS:
        return False
    answers = _convergence(first, runs).answers.values()
    return len(runs) == MESHES_NEEDED or not all(
        answer.error is not None and answer.error <= _PRECISE * abs(answer.estimate or 0.0) for answer in answers
    )


def _study(first: int, runs: Sequence[Results], stopped: str = "", failure: str = "") -> Results:
    convergence = replace(_convergence(first, runs), stopped=stopped, failure=failure)
    return replace(runs[-1], convergence=convergence, coarser=tuple(runs[:-1]))


def _convergence(first: int, runs: Sequence[Results]) -> Convergence:
    return Convergence(tuple(level_of(run, first + index) for index, run in enumerate(runs)), quantities_of(runs))
