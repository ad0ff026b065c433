"""The derivatives of a run's answers by every key that its case lists."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from contactstab import progress
from contactstab.cache import StageCache
from contactstab.case.case import Case
from contactstab.case.loading import with_values
from contactstab.case.schema import MeshCase
from contactstab.case.sensitivity_keys import Parameter, parameter
from contactstab.diagnosis.answers import Diagnosis, Lever
from contactstab.diagnosis.derivatives.differences import Differences
from contactstab.diagnosis.derivatives.divergence import DivergenceProbe
from contactstab.diagnosis.derivatives.flutter import FlutterProbe
from contactstab.diagnosis.derivatives.maps import cell_volumes, design_maps
from contactstab.diagnosis.derivatives.probe import Probe
from contactstab.diagnosis.derivatives.status import StatusMargins
from contactstab.diagnosis.derivatives.subjects import subject_of
from contactstab.errors import InputError
from contactstab.mesh.mesh import Mesh
from contactstab.model.build import build_contact_problem
from contactstab.model.contacts.precedent import Precedent
from contactstab.model.model import Model
from contactstab.model.system import build_system_model
from contactstab.stability.answers import Divergence
from contactstab.stability.flutter.answer import Flutter

_OF_THE_LIMIT = "limit.friction has no derivative: it is a bracket, found with the contact state of each friction."


def find_levers(
    case: Case[Any],
    model: Model,
    answers: Sequence[Divergence | Flutter],
    cache: StageCache,
    mesh: Mesh | None,
) -> Diagnosis:
    """The levers and maps of the answers to a case. `cache` and `mesh` are those that its model was made with."""
    settings, precedent = case.settings, None
    if isinstance(settings, MeshCase):
        with progress.unheard():
            precedent = Precedent(build_contact_problem(case, cache.fork(), mesh), model, cache)

    def nearby(changed: Parameter, value: float) -> tuple[Model, Any]:
        with progress.unheard():
            # With the places as they were, the stages that the key does not touch are found in the cache.
            other = replace(_with(case, changed, value), places=case.places)
            if precedent is None:
                return build_system_model(other), other.settings
            stages = cache.fork()
            return precedent.solve(build_contact_problem(other, stages, mesh), stages), other.settings

    def accepts(changed: Parameter, value: float) -> bool:
        with progress.unheard(), suppress(InputError):
            return bool(_with(case, changed, value))
        return False

    with progress.stage("left vectors"):
        probes: list[Probe] = [
            FlutterProbe(model, answer, settings, cache)
            if isinstance(answer, Flutter)
            else DivergenceProbe(model, answer, settings)
            for answer in answers
        ]
    with progress.stage("sensitivities"):
        differences, levers = Differences(model, settings, probes, StatusMargins(model), nearby, accepts), {}
        for key in settings.sensitivities:
            progress.update(key)
            outcome = differences.by(own := parameter(settings, key))
            levers[key] = Lever(
                value=own.value,
                scaled=own.scaled,
                subject=subject_of(own, settings),
                derivatives=outcome.derivatives,
                reaches=tuple(outcome.reaches),
                notes=tuple(outcome.notes),
            )
        notes = [note for probe in probes for note in probe.notes] + [_OF_THE_LIMIT] * ("limit" in settings.analyses)
        diagnosis = Diagnosis(levers=levers, notes=tuple(notes))
        if (structure := model.structure) is None:
            return diagnosis
        maps = design_maps(structure, [f for probe in probes for f in probe.functionals()], settings.damping)
        return replace(diagnosis, maps=maps, cell_volumes=cell_volumes(structure.mesh))


def _with(case: Case[Any], changed: Parameter, value: float) -> Case[Any]:
    return with_values(case, changed.setting(value), text="# a nearby case, whose text nobody reads")
