"""The `limit` analysis: from the answers at a case's own friction to the limit."""

from contactstab import progress
from contactstab.case.schema import MechanicalCase, MeshCase, SystemCase
from contactstab.deadline import Deadline, Stopwatch
from contactstab.errors import InputError
from contactstab.limit.scaling import largest_friction
from contactstab.limit.search import LimitSearch
from contactstab.limit.trials import (
    Analyses,
    FlutterScan,
    Trials,
    divergence_trial,
    failed_trial,
    flutter_trial,
    shortfall_of,
    state_of,
)
from contactstab.model.contacts.states import EquilibriumError
from contactstab.model.model import Model
from contactstab.results.results import Results
from contactstab.stability.limit import Limit, kinds_of
from contactstab.verdict.limit import limit_event
from contactstab.verdict.phrases import number
from contactstab.verdict.units import units_named

_RUNS = 10
"""The search may take this many times the case's time limit, or the time of its own analyses if that is longer."""


def find_limit(results: Results, model: Model, settings: MechanicalCase, analyses: Analyses, spent: Stopwatch) -> Limit:
    """The limit of a case whose other analyses gave `results` for `model`, in the time `spent`.

    Ctrl-C raises `Interrupted` with the steps so far.
    """
    friction, known, scans = model.system.case_friction, [], []
    if results.onset is not None or results.growth is not None:
        known.append(divergence_trial(friction, results.onset, results.growth, model.contact))
    if results.flutter is not None:
        known.append(flutter_trial(friction, results.flutter, model.contact))
    if results.flutter is not None and results.flutter.searched:
        scans.append(FlutterScan.of(results.flutter, state_of(model.contact)))
    if shortfall := shortfall_of(model):
        known, scans = [failed_trial(friction, t.step.kind, InputError(shortfall), has_state=True) for t in known], []
    trials = Trials(analyses, model.system.stiffness.shape[0])
    with progress.stage("limit"):
        return _search(settings, friction, trials, spent, fixed_state=model.displacement is None).run(known, scans)


def with_limit_below(error: EquilibriumError, settings: MeshCase | SystemCase, analyses: Analyses) -> InputError:
    """The error of a case without equilibrium, which also says up to which friction the case is stable, if it is."""
    friction = largest_friction(settings)
    own = failed_trial(friction, kinds_of(settings.examined)[0], error)
    if own.step.cause == "gross_sliding":  # less friction holds no better
        return error
    with progress.stage("limit"):
        try:
            limit = _search(settings, friction, Trials(analyses), Stopwatch(), fixed_state=False, upward=False).run(
                [own]
            )
        except KeyboardInterrupt:
            raise KeyboardInterrupt from None  # without results, there is nothing to keep
    if limit.stable_at is None:
        return error
    event = limit_event(limit, units_named(settings.units))
    found = f"no instability up to friction {number(limit.stable_at)}" + f", and that {event}" * bool(event)
    error.args = (f"{error} The search for the limit found {found}.",)  # it keeps its last equilibrium
    return error


def _search(
    settings: MechanicalCase,
    friction: float,
    trials: Trials,
    spent: Stopwatch,
    *,
    fixed_state: bool,
    upward: bool = True,
) -> LimitSearch:
    solver = settings.solver
    end = max(solver.max_friction, friction) if upward else friction
    start = Limit(steps=(), examined=settings.examined, max_friction=end, fixed_state=fixed_state)
    one = Deadline.of(solver.time_limit)
    return LimitSearch(start, trials, Deadline(_RUNS * max(one.seconds, spent.seconds[one.clock]), one.clock))
