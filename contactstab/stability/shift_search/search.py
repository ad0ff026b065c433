"""The search for the fastest growth mode on samples of Σ(λ), from λ = ∞ down.

The samples cut the λ axis into intervals. Each is either proved empty (`prover`), or searched and cut again. The
onset problem at a sample gives μ/μ_c(λ), so an interval over which that ratio passes 1 holds a mode. Other modes,
which are no root of μ_c(λ) = μ, are sought on the chord between two samples.

There are two passes. The first tries only cheap proofs and brackets roots. The second seeks the best proof, and hidden
modes where there is none. Both always work on the highest interval that has work left.
"""

from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from contactstab import progress
from contactstab.arrays import Floats
from contactstab.eicp.inputs import is_definite
from contactstab.eicp.methods.auto.method import find_candidates
from contactstab.eicp.numerics.polish import offer_polished
from contactstab.eicp.numerics.starts import rayleigh_quotient
from contactstab.eicp.problem import Problem
from contactstab.eicp.search import PROOF_DISTANCE, Search, Solution
from contactstab.eicp.solve import run_method
from contactstab.linalg.threads import dense_threads
from contactstab.stability import secant
from contactstab.stability.condensation import Condensation
from contactstab.stability.samples import Sample
from contactstab.stability.shift_search.prover import Attempt, Prover, Shift

_MAX_SAMPLES, _MAX_SAMPLE_BYTES = 120, 2**30
"""Every sample is kept, so their number bounds both time and memory."""
_FIRST_SAMPLES = 24
"""So many samples are factorised outside the time limit; if the user gave that, only until there is an answer."""
_COARSE, _FINE, _TIGHT = 8.0, 1.6, 1.05
"""Intervals are cut to these ratios of their ends: to bracket modes, to search for hidden ones, and to bound."""
_TOP, _BOTTOM, _WIDEST = 1 / 16, 4.0, 150.0
"""Far from a mode, proofs hold with a sample at this share of the ω² of one contact node, one where the softest slip is
so many times as stiff as at λ = 0, and others between them at no more than this ratio."""
_LOW_FRICTION = 0.3
"""The highest sample moves down with the square of the friction, from 1 to this."""
_SMALLEST_RATIO = 0.25
"""Below this, the value of μ/μ_c(λ) is of no interest."""
_CLOSE_RATIO = 1e-3
"""A named method brackets μ/μ_c(λ) = 1 this closely before the secant method finishes."""
_SAMPLE_GAP, _SAMPLE_TIME = 1e-2, 1 / 8
"""The gap, and the share of the time left, for the problem at one sample. Its answer only steers the search."""
_STEEPEST_SLOPE, _JUMP_WIDTH = 20.0, 0.02
"""A change of μ/μ_c(λ) steeper than this in log λ is a jump, not a root, and is bracketed only to that width."""
_LEAST_CUT = 0.05
"""Regula falsi cuts off at least this share of an interval."""
_LEAST_LOG_CUT = 0.15
"""A cut at the obstacle of a proof takes off at least this share of an interval in log λ."""
_LOWEST = 1e-14
"""Where slip alone buckles the body, samples go down to this share of the highest finite one."""
_BLURRED = 1e-3
"""A failed proof is put down to rounding where the errors of Σ_tt reach this share of its softest direction."""


class _Step(Enum):
    """The outcome of looking at an interval."""

    ADVANCED = auto()
    """It was proved empty, or cut, or a mode was found in it. The search starts again from the top."""
    EXHAUSTED = auto()
    """This pass has nothing left to do on it."""


class ShiftSearch:
    """Enters the modes that it finds, and the intervals that it proves empty, in the ledger of the full problem."""

    def __init__(self, search: Search, condensation: Condensation, *, proving: bool = True) -> None:
        """Without `proving`, as for a Σ(λ) that need not be concave, certificates only say where not to look."""
        self._search, self._proving = search, proving
        self._condensation = condensation
        self._friction = condensation.system.friction
        self._auto = search.options.method == "auto"
        self._frugal = search.problem.order > secant.MAX_FACTORISED_ORDER
        """Whether a sample costs so much that it is taken only where nothing else helps."""
        self._upper = np.inf
        """The top of the highest interval that is still open."""
        self._starts: list[Floats] = []
        self._shifts = [Shift(condensation.unchecked_static)]
        self._prover = Prover(condensation, self._shifts, search.deadline, self._frugal)
        self._max_samples = max(
            _FIRST_SAMPLES, min(_MAX_SAMPLES, _MAX_SAMPLE_BYTES // condensation.unchecked_static.schur.nbytes)
        )

    def run(self) -> None:
        """Search until the question is closed, the time is up, or no interval has work left."""
        search = self._search
        first, second = (partial(self._descend, work_on) for work_on in (self._first_pass, self._second_pass))
        self._off_the_clock(self._start)
        while self._off_the_clock(first) is _Step.ADVANCED:
            pass
        while (search.deadline.is_default or not search.solutions) and self._off_the_clock(second) is _Step.ADVANCED:
            pass
        while second() is _Step.ADVANCED:
            pass
        if self._proving and not search.should_stop:
            blurred = [(low, high) for low, high in pairwise(self._shifts) if not low.empty and self._is_blurred(low)]
            search.note_rounding((low.value, high.value) for low, high in blurred)

    def _start(self) -> _Step:
        """Sample near the ω² of one contact node, at infinity, and at the floor and the modes that the ledger has."""
        system, condensation, search = self._condensation.system, self._condensation, self._search
        t = slice(system.free_count, system.free_count + system.slip_count)
        stiffness, mass = condensation.stiffness.diagonal(), condensation.mass.diagonal()
        part = t if mass[t].any() else slice(None)
        own = float(stiffness[part].sum() / mass[part].sum())
        # Less friction leaves the proof more room, so that one sample may serve above and below it.
        share = _TOP * float(np.clip(self._friction.max(), _LOW_FRICTION, 1.0)) ** 2 if self._frugal else 1.0
        self._insert(condensation.at(own * share))
        self._insert(condensation.at_infinity() or condensation.at(_COARSE**3 * own))
        for shift in [search.floor, search.floor * (1 - search.options.gap)] if search.floor else []:
            self._insert(condensation.at(shift))
        for mode in search.solutions[:1]:
            self._insert_mode(condensation.at(mode.eigenvalue), mode)
        return _Step.ADVANCED

    def _off_the_clock(self, work: Callable[[], _Step]) -> _Step:
        """Do the work, and give back the time of its factorisations while they are among the first."""
        deadline, spent = self._search.deadline, self._condensation.spent.seconds
        before = spent[deadline.clock]
        step = work()
        if len(self._shifts) <= _FIRST_SAMPLES:
            deadline.extend(spent[deadline.clock] - before)
        return step

    def _descend(self, work_on: Callable[[Shift, Shift], _Step]) -> _Step:
        """Do one piece of work on the highest interval that has any left."""
        search = self._search
        self._record()
        if search.should_stop:
            return _Step.EXHAUSTED
        known = search.goal if search.find != "all" else search.floor
        for low, high in reversed(list(pairwise(self._shifts))):
            if not (low.empty or low.is_mode or high.value <= known) and work_on(low, high) is _Step.ADVANCED:
                return _Step.ADVANCED
        return _Step.EXHAUSTED

    def _record(self) -> None:
        search, last = self._search, self._shifts[-1].value
        ranges = [(low.value, high.value) for low, high in pairwise(self._shifts) if not low.empty]
        ranges += [(last, np.inf)] * bool(np.isfinite(last))
        if self._proving:
            with progress.muted():
                search.confine(ranges)
        self._upper = search.upper if self._proving else max((high for _, high in ranges), default=0.0)
        fastest = search.solutions[0].eigenvalue if search.solutions else 0.0
        progress.update(f"growth rate in [{np.sqrt(fastest):.6g}, {np.sqrt(search.upper):.6g}]")

    def _first_pass(self, low: Shift, high: Shift) -> _Step:
        """Cheap proofs, and the roots of μ_c(λ) = μ."""
        if low.claims(Attempt.CHEAP_PROOF) and self._is_definite_at(low) and self._prover.excludes(low, high):
            return _Step.ADVANCED
        is_wide, is_top = self._width(low, high) > _COARSE, np.isinf(high.value)
        if is_wide and not (is_top or self._frugal):
            return self._split(low, high)
        if self._prover.holds_at(low) or self._onset_ratio(low) < 1:
            return _Step.EXHAUSTED
        if is_wide:
            return self._split(low, high)
        if is_top or high.is_mode or self._onset_ratio(high) >= 1:
            return _Step.EXHAUSTED
        return self._close_in(low, high)

    def _second_pass(self, low: Shift, high: Shift) -> _Step:
        """The best proof that can be had, and a search for other modes where there is none."""
        if self._first_pass(low, high) is _Step.ADVANCED:
            return _Step.ADVANCED
        width = self._width(low, high)
        can_lower_bound = high.value >= self._upper and self._is_provable(high)
        if can_lower_bound and self._is_provable(low):
            # On a wide interval another sample costs less than a search for a better multiplier that fails.
            optimising = width <= (_FINE if low.value else _TIGHT)
            if low.claims(Attempt.BEST_PROOF) and self._prover.excludes_at_best(low, high, optimising):
                return _Step.ADVANCED
            if width > 1 + self._search.options.gap / 4:
                return self._split(low, high, _near_obstacle(low, high))
            return _Step.EXHAUSTED
        if doubted := [end for end in (low, high) if end.is_followed and end.provable is False]:
            self._search_onset(doubted[0])
            return _Step.ADVANCED
        if self._auto and width <= _COARSE and low.claims(Attempt.CHORD) and self._finds_hidden_mode(low, high):
            return _Step.ADVANCED
        return self._split(low, high) if width > (_TIGHT if can_lower_bound else _FINE) else _Step.EXHAUSTED

    def _close_in(self, low: Shift, high: Shift) -> _Step:
        """Work on an interval at whose lower end, and only there, the friction exceeds μ_c(λ)."""
        assert low.onset is not None and high.onset is not None
        over, under = self._onset_ratio(low) - 1, 1 - self._onset_ratio(high)
        share = over / (over + under) if high.onset else 0.5
        width = high.value - low.value
        if (self._auto or min(over, under) < _CLOSE_RATIO) and low.claims(Attempt.SECANT):
            for solution in [*low.onset[:1], *high.onset[:1]]:
                root = secant.chord_root(low.sample, high.sample, self._friction, low.value + share * width, solution.x)
                if root and low.value <= root[0] <= high.value and self._finds_mode(low, high, *root):
                    return _Step.ADVANCED
        is_smooth = high.onset and over + under < _STEEPEST_SLOPE * width / high.value
        if width < high.value * (self._search.options.gap if is_smooth else _JUMP_WIDTH):
            return _Step.EXHAUSTED
        return self._split(low, high, low.value + width * float(np.clip(share, _LEAST_CUT, 1 - _LEAST_CUT)))

    def _finds_hidden_mode(self, low: Shift, high: Shift) -> bool:
        """Whether a solution of the problem with Σ replaced by its chord leads to a new mode."""
        guesses = self._candidates(secant.chord_problem(low.sample, high.sample, self._friction), low.value)
        return any(self._finds_mode(low, high, s.eigenvalue, s.x) for s in guesses if s.eigenvalue < high.value)

    def _finds_mode(self, low: Shift, high: Shift, shift: float, slip: Floats) -> bool:
        """Whether the secant method leads from this guess to a new mode, which then gets its samples."""
        search = self._search
        known = len(search.solutions)
        with progress.muted():
            found = secant.converge(search, self._condensation, (low.sample, high.sample), shift, slip)
        if found is None or len(search.solutions) == known:
            return False
        self._starts.insert(0, found.mode.x[search.problem.J])
        if found.above is None:
            self._insert_mode(found.sample, found.mode)
        else:
            self._insert(found.sample)
            self._insert(found.above)
        return True

    def _insert_mode(self, sample: Sample, mode: Solution) -> None:
        """Mark a mode, and sample where its proof is to start: just inside the gap, or as near as its error allows."""
        distance = max(
            secant.INSIDE_GAP * self._search.options.gap * mode.eigenvalue, 0.99 * PROOF_DISTANCE * mode.error
        )
        self._insert(sample).is_mode = True
        self._insert(self._condensation.at(mode.eigenvalue + distance))

    def _is_provable(self, shift: Shift) -> bool:
        """Whether the proof works at this one λ, without which it cannot work on an interval."""
        if shift.provable is None:
            shift.provable = (
                self._is_definite_at(shift)
                and not shift.is_mode
                and (
                    self._prover.holds_at(shift)
                    or ((np.isinf(shift.value) or self._onset_ratio(shift) < 1) and self._prover.seek_at(shift))
                )
            )
        return shift.provable

    def _is_blurred(self, shift: Shift) -> bool:
        """Whether rounding is why no proof works here: Σ has lost its digits, or μ is μ_c(λ) to within its error."""
        is_at_onset = any(abs(s.eigenvalue - 1) <= PROOF_DISTANCE * s.error for s in shift.onset or [])
        return not shift.is_mode and (is_at_onset or shift.sample.relative_error > _BLURRED)

    def _onset_ratio(self, shift: Shift) -> float:
        """μ/μ_c(λ), as far as the search can tell."""
        if shift.onset is None and not self._is_definite_at(shift):
            shift.onset = []  # μ_c(λ) has no meaning here, and only the chords can find a mode
        if shift.onset is None:
            shift.onset, shift.is_followed = self._followed(shift), True
            if not shift.onset:
                self._search_onset(shift)
        return shift.onset[0].eigenvalue if shift.onset else 0.0

    def _search_onset(self, shift: Shift) -> None:
        found = self._candidates(shift.sample.onset_problem(self._friction), _SMALLEST_RATIO)
        shift.onset = sorted([*found, *(shift.onset or [])], key=lambda solution: -solution.eigenvalue)
        shift.is_followed = False

    def _followed(self, shift: Shift) -> list[Solution]:
        """In a large model, the solution of the onset problem that Newton's method reaches from the last one."""
        if not (self._frugal and self._auto and self._starts):
            return []
        problem, start = shift.sample.onset_problem(self._friction), self._starts[0]
        inner = Search(problem, self._search.options, _SMALLEST_RATIO, deadline=self._search.deadline)
        with progress.muted(), dense_threads(problem.order):
            offer_polished(inner, rayleigh_quotient(problem, start), start)
        return inner.solutions

    def _candidates(self, problem: Problem, floor: float) -> list[Solution]:
        """The largest eigenvalues that the chosen method finds in a share of the time. Nothing is proved by this."""
        options = self._search.options.model_copy(update={"find": "largest", "gap": _SAMPLE_GAP})
        inner = Search(problem, options, floor, self._starts, deadline=self._search.deadline.share(_SAMPLE_TIME))
        with progress.muted():
            (find_candidates if self._auto else run_method)(inner)
        self._starts = [solution.x for solution in inner.solutions[:1]] + self._starts[:2]
        return inner.solutions

    def _width(self, low: Shift, high: Shift) -> float:
        """The ratio of the ends. Towards 0 and ∞ it is measured by how much Σ_tt still has to change."""
        if low.value and np.isfinite(high.value):
            return high.value / low.value
        if not self._is_definite_at(low):  # a measure in Σ_tt needs it positive, so the cut goes on to small λ
            return _COARSE**2 if not low.value and high.value > _LOWEST * self._shifts[-2].value else 1.0
        softest = self._softest_slip
        at_low, at_high = (float(softest @ shift.sample.tt @ softest) for shift in (low, high))
        return at_low / max(low.value * at_high, np.finfo(float).tiny) if low.value else at_high / at_low

    def _is_definite_at(self, shift: Shift) -> bool:
        return self._proving or is_definite(shift.sample.tt)

    @cached_property
    def _softest_slip(self) -> Floats:
        lowest = next((shift for shift in self._shifts if self._is_definite_at(shift)), self._shifts[-1])
        return np.asarray(np.linalg.solve(lowest.sample.tt, np.ones(len(self._friction))), dtype=float)

    def _split(self, low: Shift, high: Shift, at: float | None = None) -> _Step:
        """Take another sample in the interval, by default at its geometric middle, unless there are too many."""
        if at is None:
            if np.isinf(high.value):
                at = low.value * _COARSE
            elif low.value:
                at = float(np.sqrt(low.value * high.value))
            else:
                at = high.value / self._step_down(self._width(low, high))
        if len(self._shifts) >= self._max_samples or not low.value < at < high.value:
            return _Step.EXHAUSTED
        self._insert(self._condensation.at(at))
        return _Step.ADVANCED

    def _step_down(self, stiffening: float) -> float:
        """The ratio of the lowest positive λ to the next, if it makes the softest slip so many times as stiff."""
        if not self._frugal:  # just inside the coarse ratio, so that the upper part needs no second cut
            return _COARSE * 0.99 if stiffening > _COARSE else 2.0
        rest = max((stiffening / _BOTTOM) ** 2, _BOTTOM)  # a solid stiffens as √λ
        return float(rest ** (1 / np.ceil(np.log(rest) / np.log(_WIDEST))))

    def _insert(self, sample: Sample) -> Shift:
        index = int(np.searchsorted([shift.value for shift in self._shifts], sample.shift))
        if index < len(self._shifts) and self._shifts[index].value == sample.shift:
            return self._shifts[index]
        below = self._shifts[index - 1]
        below.attempts.clear()
        for neighbour in self._shifts[: index - 1][-1:] + self._shifts[index:][:1]:  # their enclosures are tighter now
            neighbour.attempts -= {Attempt.CHEAP_PROOF}
        self._shifts.insert(index, Shift(sample, empty=below.empty))
        return self._shifts[index]


def _near_obstacle(low: Shift, high: Shift) -> float | None:
    """Where a sample helps most with a proof that has failed on a piece of the interval. None if that is not known."""
    if low.obstacle is None or not low.value or np.isinf(high.value):
        return None
    margin = (high.value / low.value) ** _LEAST_LOG_CUT
    return float(np.clip(low.obstacle, low.value * margin, high.value / margin))
