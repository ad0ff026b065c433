"""The flutter analysis: the modes at the case's friction, then the frictions at which they start to grow."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from contactstab import progress
from contactstab.arrays import Complexes
from contactstab.cache import StageCache
from contactstab.case.flutter_schema import Damping
from contactstab.case.schema import MechanicalCase
from contactstab.contact.slip_system import SlipSystem
from contactstab.deadline import Deadline
from contactstab.errors import InputError, keeping_partial
from contactstab.linalg.factor import SingularMatrix
from contactstab.linalg.threads import dense_threads
from contactstab.stability.flutter.answer import Flutter, NearestMerging
from contactstab.stability.flutter.eigenpairs import Eigenpairs
from contactstab.stability.flutter.family import has_friction_damping, sliding_family
from contactstab.stability.flutter.modes import Modes, find_modes
from contactstab.stability.flutter.quadratic import ParametricQEP
from contactstab.stability.flutter.search.branches import follow_down
from contactstab.stability.flutter.search.critical import PRECISION, CriticalSearch
from contactstab.stability.flutter.search.earlier import Searched, earlier_searches
from contactstab.stability.flutter.search.sampling import Sampler
from contactstab.stability.flutter.stopping import SearchStopped
from contactstab.stability.flutter.windows import Band, Nearest, Window
from contactstab.stability.operators import moving_coordinates

_NEGLIGIBLE_GROWTH = 1e-6
"""A real part below this fraction of |s| may be hidden by rounding without making the answer `undecided`."""
_UNKNOWNS_PER_DENSE_ORDER = 20
"""The dense work on n unknowns, done on blocks of vectors, gains from threads about as a matrix of order n/20 does."""
_LARGE = 20_000
"""Above this order, the search in a band ends at `gap`, since each further digit costs sparse solves."""


@dataclass(frozen=True, kw_only=True)
class FlutterOptions:
    """What the flutter analysis is asked for."""

    window: Window
    damping: Damping
    search: bool
    """Whether to search for the critical frictions."""
    time_limit: float
    """Seconds for that search."""
    gap: float
    """A bracket of this relative width around a critical friction is an answer."""

    @staticmethod
    def of(settings: MechanicalCase) -> "FlutterOptions":
        """The options that a case gives."""
        keys, solver = settings.flutter, settings.solver
        window = Nearest(keys.modes, keys.near) if keys.band is None else Band(*keys.band)
        return FlutterOptions(
            window=window, damping=settings.damping, search=keys.search, time_limit=solver.time_limit, gap=solver.gap
        )


def find_flutter(
    system: SlipSystem,
    options: FlutterOptions,
    mode_shapes: Callable[[Complexes], Complexes],
    cache: StageCache | None = None,
) -> Flutter:
    """The modes of steady sliding at the system's friction, and the frictions from which they grow.

    `mode_shapes` turns rows of the user's unknowns into scaled shapes on the model. Through `cache`, systems that
    differ only in the level of friction share their real modes and their search. Once the modes are verified, Ctrl-C
    raises `Interrupted` with the answer so far.
    """

    def with_shapes(answer: Flutter) -> Flutter:
        return replace(answer, modes=mode_shapes(sliding_unknowns(system, answer.x)))

    # The shapes are made last, when the factors and the projection have been freed.
    with keeping_partial(lambda partial: partial and with_shapes(partial)):
        return with_shapes(_without_shapes(system, options, cache))


def _without_shapes(system: SlipSystem, options: FlutterOptions, cache: StageCache | None) -> Flutter:
    window = options.window
    with dense_threads(system.stiffness.shape[0] // _UNKNOWNS_PER_DENSE_ORDER):
        with progress.stage("flutter modes"):
            family = sliding_family(system, options.damping)
            modes = _modes(system, family, window, cache)
            answer = _answer(system, family, modes, options)
        search = CriticalSearch(family.friction, modes.examined.fastest_growing(), options.gap)
        if modes.reason or not options.search:
            return _with_onset(answer, search, modes.reason)
        if not (family.friction > 0 and family.varies and len(modes.examined) + len(modes.beyond)):
            # Nothing depends on the friction, so what grows does so without any.
            search.friction = None if search.friction is None else 0.0
            return _with_onset(replace(answer, critical_frictions=np.where(answer.growing, 0.0, np.nan)), search)
        searched = earlier_searches(system, options, cache)
        with (
            keeping_partial(lambda _: _with_onset(answer, search, _stopped(search, "it was interrupted"))),
            progress.stage("flutter onset"),
        ):
            precision = options.gap if isinstance(window, Band) and family.problem.order > _LARGE else PRECISION
            try:
                sampler = Sampler(family, modes.start, window, Deadline.of(options.time_limit, family.problem.order))
                search.run(sampler, precision, searched)
            except (SearchStopped, SingularMatrix) as error:
                return _with_onset(answer, search, "" if search.within_gap else _stopped(search, str(error)))
            return _with_origins(_with_onset(answer, search), sampler, options.gap, searched)


def sliding_unknowns(system: SlipSystem, x: Complexes) -> Complexes:
    """The user's unknowns u, one row for each row x = (v_F, ξ, v_c) of the coordinates of steady sliding."""
    return np.asarray((system.basis @ moving_coordinates(system, sliding=True).T) @ x.T).T


def _modes(system: SlipSystem, family: ParametricQEP, window: Window, cache: StageCache | None) -> Modes:
    try:
        return find_modes(system, family, window, cache)
    except SingularMatrix:
        raise InputError(
            "in steady sliding, some motion meets neither stiffness nor damping nor mass, so that every s is an "
            "eigenvalue. Hold that motion, or give it a mass."
        ) from None


def _answer(system: SlipSystem, family: ParametricQEP, modes: Modes, options: FlutterOptions) -> Flutter:
    """The answer before any search, and without `modes`."""
    pairs, window = modes.examined, options.window
    return Flutter(
        family=family,
        near=window.frequency if isinstance(window, Nearest) else 0.0,
        band=(window.low, window.high) if isinstance(window, Band) else None,
        real_modes=modes.real_modes,
        searched=options.search,
        damped=family.problem.damped,
        friction_damped=has_friction_damping(system, options.damping),
        sliding=system.slip_count,
        eigenvalues=pairs.s + 0.0,  # no negative zeros
        x=pairs.x.T,
        modes=np.zeros(0, complex),
        residuals=pairs.residuals,
        noise=pairs.noise,
        growing_beyond=_growing_frequency(modes.beyond),
    )


def _growing_frequency(pairs: Eigenpairs) -> float | None:
    """The frequency of the first eigenpair that is verified and grows, if there is one."""
    s = pairs.s[pairs.growing & pairs.verified]
    return float(s[0].imag / (2 * np.pi)) if len(s) else None


def _with_onset(answer: Flutter, search: CriticalSearch, reason: str = "") -> Flutter:
    """The answer with what the search has verified, and with the `reason` why it is incomplete, if it is."""
    hidden = np.flatnonzero(~answer.growing & (answer.growth_rates > _NEGLIGIBLE_GROWTH * np.abs(answer.eigenvalues)))
    if len(hidden) and not reason:
        reason = f"the matrices are so ill-conditioned that rounding hides whether mode {hidden[0] + 1} grows"
    if search.friction is None or not answer.searched:
        return replace(answer, reason=reason)
    s, x = complex(search.pair.s[0] + 0.0), search.pair.x[:, 0]
    return replace(answer, critical_friction=search.friction, critical_eigenvalue=s, critical_x=x, reason=reason)


def _with_origins(answer: Flutter, sampler: Sampler, gap: float, searched: Searched) -> Flutter:
    """The answer with the branch of each growing mode, or with the pair nearest to merging, as far as time allows."""
    friction, count = answer.family.friction, len(answer.eigenvalues)
    frictions, merging, nearest = np.full(count, np.nan), np.full((count, 2), np.nan), None
    branches = {}
    with suppress(SearchStopped, SingularMatrix):
        if answer.critical_friction is not None and answer.critical_eigenvalue is not None:
            lowest = answer.critical_friction, answer.critical_eigenvalue
            for mode in answer.strongest_first:
                s = complex(answer.eigenvalues[mode])
                branch = branches[s] = follow_down(sampler, s, friction, lowest, gap, searched)
                frictions[mode], merging[mode] = branch.critical_friction, branch.merging
        elif (pair := sampler.at(friction).sensitivity.nearest_merging(friction)) is not None:
            low, high = sorted(s.imag / (2 * np.pi) for s in pair.s)
            nearest = NearestMerging(low, high, friction + pair.step, pair.grows)
    searched.branches, searched.branches_at = branches, friction
    return replace(answer, critical_frictions=frictions, merging=merging, nearest_merging=nearest)


def _stopped(search: CriticalSearch, cause: str) -> str:
    return f"the search for the critical friction stopped at {search.stable_up_to:.5g}: {cause}"
