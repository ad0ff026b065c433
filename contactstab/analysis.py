"""The main job: from a case to its results."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from contactstab import progress
from contactstab.arrays import Complexes, Floats
from contactstab.cache import StageCache
from contactstab.case.case import Case
from contactstab.case.checks.flutter import can_assemble_again
from contactstab.case.schema import MechanicalCase, MeshCase, ProblemCase
from contactstab.contact.equilibrium.restriction import FactorLoan
from contactstab.contact.slip_system import SlipSystem
from contactstab.deadline import Stopwatch
from contactstab.diagnosis.answers import Cause
from contactstab.diagnosis.derivatives.analysis import find_levers
from contactstab.diagnosis.power import flutter_causes, growth_causes, onset_causes
from contactstab.eicp.solve import solve_problem
from contactstab.errors import Unfinished, keeping_partial
from contactstab.fem.energy import strain_energy_shares
from contactstab.limit.analysis import find_limit, with_limit_below
from contactstab.limit.scaling import at_friction
from contactstab.linalg import backends
from contactstab.mesh.mesh import Mesh
from contactstab.model.assembly.outline import outline_of
from contactstab.model.bare import build_problem
from contactstab.model.brake import braking_torque, nodal_diameters, normal_forces
from contactstab.model.build import build_mesh_model
from contactstab.model.contacts.states import EquilibriumError
from contactstab.model.key import Key
from contactstab.model.model import Model
from contactstab.model.system import build_system_model
from contactstab.results.assembly import Assembly
from contactstab.results.results import Results
from contactstab.stability.answers import BareAnswer, Growth, Onset
from contactstab.stability.condensation import Condensation, Unrestrained
from contactstab.stability.flutter.analysis import FlutterOptions, find_flutter, sliding_unknowns
from contactstab.stability.flutter.answer import Flutter
from contactstab.stability.flutter.shift_invert.spectrum import SPARE
from contactstab.stability.flutter.windows import Nearest
from contactstab.stability.growth import can_condense, find_growth
from contactstab.stability.growth_onset import estimate_growth_onset
from contactstab.stability.onset import find_onset, find_tangent_onset
from contactstab.stability.operators import divergence_unknowns
from contactstab.stability.samples import Sample
from contactstab.verdict.cautions.checks import caution_on_hard_contact, cautions_on_answers, cautions_on_model
from contactstab.verdict.cautions.deck import partial_slip

T = TypeVar("T")


def run_case(
    case: Case[Any], recorder: progress.Recorder, cache: StageCache | None = None, mesh: Mesh | None = None
) -> Results:
    """Run every analysis of the case. Ctrl-C raises `Interrupted` with the results so far, if there are any.

    `recorder` is listening already, so that it has heard the case being loaded. `cache` holds the stages of earlier
    runs. `mesh`, if given, stands for the file that the case names.
    """

    def finished(results: Results) -> Results:
        return replace(
            results,
            backend=backends.current_name(),
            warnings=tuple(recorder.warnings),
            raised_cautions=(*_cautions_on_answers(results, case), *recorder.cautions),
            timings=dict(recorder.timings),
        )

    def interrupted(results: Results | None) -> Results | None:
        return finished(replace(results, interrupted=True)) if results is not None and results.analyses else None

    empty = Results(case=case.text, title=case.settings.title)
    with backends.using(case.settings.solver.backend), keeping_partial(interrupted):
        if isinstance(case.settings, ProblemCase):
            return finished(_with_bare_answer(empty, case))
        try:
            return finished(_with_mechanics(empty, case, cache, mesh))
        except EquilibriumError as error:
            if error.last is None:
                raise
            last = replace(empty, state=case.settings.state, **vars(error.last))
            raise Unfinished(str(error), finished(last)) from None


def _cautions_on_answers(results: Results, case: Case[Any]) -> Iterator[progress.Caution]:
    if results.mesh is not None and results.contact is not None and results.evidence is not None:
        yield from cautions_on_answers(results.mesh, results.contact, results.evidence)
        yield from caution_on_hard_contact(case.settings, results.contact, results.evidence)
        yield from partial_slip(case.settings.deck, results.contact, results.displacement)


def _recorded(search: Callable[[], T], record: Callable[[T], Results]) -> Results:
    """The results that `record` makes of the search's answer. After Ctrl-C, it gets the partial answer."""
    with keeping_partial(lambda partial: None if partial is None else record(partial)):
        return record(search())


def _with_bare_answer(results: Results, case: Case[ProblemCase]) -> Results:
    solver = case.settings.solver
    with progress.stage("read matrices"):
        problem = build_problem(case)
    with progress.stage("solve"):
        return _recorded(
            lambda: solve_problem(problem, solver),
            lambda result: replace(results, eicp=BareAnswer(problem, result, find=solver.find or "one")),
        )


def _with_mechanics(results: Results, case: Case[Any], shared: StageCache | None, mesh: Mesh | None) -> Results:
    settings, root, cache = case.settings, Key(case.places), shared or StageCache()
    analyses = _CaseAnalyses(case, cache, mesh)
    reused = cache if shared is not None or "limit" in settings.analyses or settings.sensitivities else None
    try:
        model = _model(case, cache, mesh, keep_factors=reused is None)
    except EquilibriumError as error:
        raise with_limit_below(error, settings, analyses) if "limit" in settings.analyses else error from None
    loan = model.lend_factors()
    if reused is None:
        cache.clear()  # no other run follows, so the factors of the equilibrium end with the loan
    for caution in cautions_on_model(settings, model) if isinstance(settings, MeshCase) else ():
        progress.caution(caution.kind, caution.text)
    spent = Stopwatch()
    results = replace(
        results,
        friction=model.system.case_friction,
        mesh=None if model.structure is None else model.structure.mesh,
        state=None if model.structure is None else settings.state,
        contact=model.contact,
        contact_outline=model.contact_outline,
        supported=model.supported,
        displacement=model.displacement,
        deformation=model.deformation,
        assembly=_assembly(root, settings, model),
        units=settings.units,
    )
    with keeping_partial(lambda partial: partial or results):
        with spent.running():
            results = _with_answers(results, model, case, cache, loan, reused)
        if settings.sensitivities:
            answers = [answer for answer in (results.onset, results.growth, results.flutter) if answer is not None]
            results = replace(results, diagnosis=find_levers(case, model, answers, cache, mesh))
        if "limit" in settings.analyses:
            results = _recorded(
                lambda: find_limit(results, model, settings, analyses, spent),
                lambda limit: replace(results, limit=limit),
            )
        return results


def _with_answers(
    results: Results, model: Model, case: Case[Any], cache: StageCache, loan: FactorLoan, reused: StageCache | None
) -> Results:
    """The results with those of onset, growth and flutter that the case asks for."""
    settings, root = case.settings, Key(case.places)
    with keeping_partial(lambda partial: partial or results):
        try:
            results = _with_divergence(results, model, settings, cache, loan)
        except Unrestrained as error:
            raise root["supports" if model.structure else "system.stiffness"].error(str(error)) from None
        loan.release()
        if "flutter" in settings.analyses:
            with root["analyses"].blaming():
                results = _with_flutter(results, model, case, reused)
            if results.flutter is not None:
                results = _with_causes(results, flutter_causes, model, results.flutter, settings.damping)
            if model.system.points.names and results.flutter is not None:
                system = model.in_steady_sliding
                results = _with_point_modes(results, "flutter", system, sliding_unknowns(system, results.flutter.x))
        return results


def _assembly(root: Key, settings: MechanicalCase, model: Model) -> Assembly | None:
    if not isinstance(settings, MeshCase) or model.structure is None:
        return None
    outline = outline_of(root, settings, model.structure)
    return None if outline is None else Assembly(**vars(outline), displacement=model.point_displacement)


def _with_causes(results: Results, balance: Callable[..., list[Cause]], *inputs: Any) -> Results:
    """The results with the balances of power of one more analysis."""
    with progress.stage("causes"):
        return replace(results, causes=(*results.causes, *balance(*inputs)))


def _with_point_modes(results: Results, analysis: str, system: SlipSystem, motions: Floats | Complexes) -> Results:
    """The results with the motion of the reference points in the modes of one analysis, given as all unknowns."""
    assert results.assembly is not None
    modes = results.assembly.modes | {analysis: system.point_modes(motions)}
    return replace(results, assembly=replace(results.assembly, modes=modes))


def _model(case: Case[Any], cache: StageCache, mesh: Mesh | None, *, keep_factors: bool = False) -> Model:
    if isinstance(case.settings, MeshCase):
        return build_mesh_model(case, cache, mesh, keep_factors=keep_factors)
    return build_system_model(case)


@dataclass(frozen=True, eq=False)
class _CaseAnalyses:
    """The case as the search for the limit sees it. The cache lets one condensation serve every friction."""

    case: Case[Any]
    cache: StageCache
    mesh: Mesh | None

    def model(self, friction: float) -> Model:
        return _model(at_friction(self.case, friction), self.cache, self.mesh)

    def divergence(self, model: Model) -> tuple[Onset | None, Growth | None]:
        kept = self.cache.run(_kept_samples, model.system.stiffness, model.system.mass, model.system.slip_count)
        settings, loan = self.case.settings, model.lend_factors()
        results = _with_divergence(Results(case=""), model, settings, self.cache, loan, kept, any_mode=True)
        return results.onset, results.growth

    def growth_onset(self, model: Model, rate: float) -> float | None:
        condensation = Condensation(model.at_rest)
        solver = self.case.settings.solver
        return estimate_growth_onset(condensation, rate**2, solver) if can_condense(condensation) else None

    def flutter(self, model: Model, *, seek_onset: bool, with_spare_modes: bool = False) -> Flutter:
        system, options = model.in_steady_sliding, replace(FlutterOptions.of(self.case.settings), search=seek_onset)
        if with_spare_modes and isinstance(window := options.window, Nearest):
            options = replace(options, window=replace(window, modes=window.modes + SPARE))
        return find_flutter(system, options, system.mode_shapes, self.cache)


def _kept_samples(*matrices: object) -> dict[float, Sample]:
    """As a stage, this gives the same store of samples for as long as the matrices stay the same."""
    return {}


def _with_divergence(
    results: Results,
    model: Model,
    settings: MechanicalCase,
    cache: StageCache,
    loan: FactorLoan,
    kept: dict[float, Sample] | None = None,
    any_mode: bool = False,
) -> Results:
    """Onset and growth share one condensation, which is freed on return.

    With `any_mode`, the growth analysis ends at the first mode, and does not prove it the fastest.
    """
    solver, condensation = settings.solver, Condensation(model.system, kept, loan)
    options = solver.model_copy(update={"find": solver.find or "largest"})
    with keeping_partial(lambda partial: partial or results):
        if "onset" in settings.analyses:
            # The onset does not depend on the level of friction, so a sweep over that finds it once.
            inputs = (model.system.for_onset(), options)
            find = find_onset if model.deformation is None else find_tangent_onset
            results = _recorded(
                lambda: cache.run_keyed(inputs, find, condensation, options, options.max_friction),
                lambda onset: replace(results, onset=onset),
            )
            if not any_mode and results.onset is not None:
                x = cache.run_keyed(inputs, Condensation.expand, condensation, 0.0, results.onset.x)
                results = _with_causes(results, onset_causes, model, results.onset, x)
                if model.system.points.names and results.assembly:
                    results = _with_point_modes(results, "onset", model.system, divergence_unknowns(model.system, x))
        if "growth" in settings.analyses:
            if model.at_rest is not model.system:
                condensation.release()
                condensation = Condensation(model.at_rest)
            sought = options.model_copy(update={"find": "one"}) if any_mode else options
            results = _recorded(
                lambda: find_growth(condensation, sought), lambda growth: replace(results, growth=growth)
            )
            if not any_mode and results.growth is not None:
                results = _with_causes(results, growth_causes, model, results.growth)
            if model.system.points.names and results.assembly and results.growth is not None:
                motions = divergence_unknowns(model.at_rest, results.growth.x)
                results = _with_point_modes(results, "growth", model.at_rest, motions)
        return results


def _with_flutter(results: Results, model: Model, case: Case[Any], cache: StageCache | None) -> Results:
    system = model.in_steady_sliding
    options = FlutterOptions.of(case.settings)
    return _recorded(
        lambda: find_flutter(system, options, system.mode_shapes, cache),
        lambda flutter: replace(results, flutter=_described(flutter, model, case)),
    )


def _described(flutter: Flutter, model: Model, case: Case[Any]) -> Flutter:
    """The answer with what only the mesh can tell: where each mode's energy lies, and the figures of a brake."""
    settings, structure, state = case.settings, model.structure, model.contact
    if structure is None or state is None:
        return flutter
    contacts, mesh = settings.contacts, structure.mesh
    flutter = replace(
        flutter,
        stores_matrices=settings.flutter.store_matrices or not can_assemble_again(settings),
        normal_forces=normal_forces(state, len(contacts)),
        braking_torque=braking_torque(contacts, mesh, state) if settings.state == "sliding" else None,
    )
    if not len(flutter.modes):
        return flutter
    with progress.stage("energy shares"):
        motions, nodal = sliding_unknowns(model.in_steady_sliding, flutter.x), structure.numbering.nodal_size
        shares = strain_energy_shares(structure, motions)
        sizes = np.linalg.norm(structure.numbering.by_node(motions), axis=2).max(axis=1)
        others = motions[:, nodal:] / np.where(sizes > 0, sizes, 1)[:, None]
        diameters, axial = nodal_diameters(Key(case.places)["contacts"], contacts, mesh, flutter.modes) or (None, None)
    # A rigid-body mode has no strain but rounding.
    shares = {name: share * (flutter.eigenvalues != 0) for name, share in shares.items()}
    return replace(flutter, energy_shares=shares, nodal_diameters=diameters, axial_shares=axial, other_unknowns=others)
