"""The samples of a search along λ, and the attempts to prove that no mode lies at one of them or between two."""

from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

import numpy as np

from contactstab.deadline import Deadline
from contactstab.eicp.search import Solution
from contactstab.linalg.threads import dense_threads
from contactstab.stability.condensation import Condensation
from contactstab.stability.samples import Sample
from contactstab.stability.shift_search import multipliers
from contactstab.stability.shift_search.certificate import IntervalEnd, Multiplier, enclose
from contactstab.stability.shift_search.piecewise import PiecewiseProof

_FEW_CONTACTS = 40
"""With more, optimising a multiplier for an interval on which the piecewise proof failed costs more than a sample."""


class Attempt(Enum):
    """What is tried at most once on each interval."""

    CHEAP_PROOF = auto()
    BEST_PROOF = auto()
    SECANT = auto()
    CHORD = auto()


@dataclass(eq=False)
class Shift:
    """A sample, with what is known of it and of the interval from it up to the next."""

    sample: Sample
    is_mode: bool = False
    onset: list[Solution] | None = None
    """What was found of the onset problem here, once it has been solved."""
    is_followed: bool = False
    """Whether `onset` comes from one run of Newton's method only, and may lack a greater eigenvalue."""
    multiplier: Multiplier | None = None
    """Proves that no mode has exactly this λ."""
    is_sought: bool = False
    """Whether a multiplier was sought for this λ. One that was found for another may hold only barely."""
    provable: bool | None = None
    empty: bool = False
    """Whether it is proved that the interval above holds no mode."""
    obstacle: float | None = None
    """A λ in the interval above at which the last piecewise proof failed."""
    attempts: set[Attempt] = field(default_factory=set)

    @property
    def value(self) -> float:
        return self.sample.shift

    def claims(self, attempt: Attempt) -> bool:
        """Whether this attempt is still to be made on the interval above. From now on it counts as made."""
        is_new = attempt not in self.attempts
        self.attempts.add(attempt)
        return is_new


class Prover:
    """Proves what it can of a rising list of shifts, and remembers the multipliers that served."""

    def __init__(self, condensation: Condensation, shifts: list[Shift], deadline: Deadline, frugal: bool) -> None:
        """If `frugal`, a sample costs so much that the slower and tighter piecewise proof pays."""
        self._condensation, self._shifts, self._deadline = condensation, shifts, deadline
        self._friction = condensation.system.friction
        self._is_small = len(self._friction) <= multipliers.LARGEST_OPTIMISED_ORDER
        self._by_pieces = frugal or not self._is_small
        self._identity = self._latest = Multiplier(np.zeros(len(self._friction)))

    def holds_at(self, shift: Shift) -> bool:
        """Whether a multiplier at hand excludes a mode at this one λ."""
        if shift.multiplier is None:
            with dense_threads(len(self._friction)):
                end, known = IntervalEnd(shift.sample), dict.fromkeys([self._identity, self._latest])
                shift.multiplier = next((Z for Z in known if multipliers.proves(Z, [end], self._friction)), None)
        return shift.multiplier is not None

    def seek_at(self, shift: Shift) -> bool:
        """Whether a search finds a multiplier that excludes a mode at this one λ."""
        end, found, shift.is_sought = IntervalEnd(shift.sample), None, True
        with dense_threads(len(self._friction)):
            if self._by_pieces:
                found = multipliers.find_at(end, self._friction, self._deadline)
            if self._is_small and (found or shift.multiplier) is None:
                found = multipliers.optimise([end], self._friction, self._latest, self._deadline)
        self._latest, shift.multiplier = found or self._latest, found or shift.multiplier
        return found is not None

    def excludes(self, low: Shift, high: Shift, *, mixing: bool = False, optimising: bool = False) -> bool:
        """Whether the multipliers at hand, their mixtures, or one that is optimised for it exclude the interval."""
        known = [Z for Z in dict.fromkeys([low.multiplier, high.multiplier, self._latest]) if Z]
        with dense_threads(len(self._friction)):
            if self._by_pieces:
                samples, known = [shift.sample for shift in self._shifts], list(dict.fromkeys([*known, self._identity]))
                low.obstacle = self._piecewise.obstacle(samples, low.value, high.value, known, mixing)
                low.empty = low.obstacle is None
            if not low.empty and not (self._by_pieces and len(self._friction) > _FEW_CONTACTS):
                low.empty = self._excludes_whole(low, high, known, optimising)
        return low.empty

    def excludes_at_best(self, low: Shift, high: Shift, optimising: bool) -> bool:
        """The same with mixtures, and then with a multiplier that is sought for the lower end if it has none."""
        if self.excludes(low, high, mixing=True, optimising=optimising):
            return True
        is_worth_seeking = self._by_pieces and not low.is_sought
        return is_worth_seeking and self.seek_at(low) and self.excludes(low, high, mixing=True)

    def _excludes_whole(self, low: Shift, high: Shift, known: list[Multiplier], optimising: bool) -> bool:
        index = self._shifts.index(low)
        below, above = self._shifts[:index][-1:], self._shifts[index + 2 :][:1]
        enclosures = [enclose(low.sample, high.sample, other.sample) for other in below]
        enclosures += [enclose(high.sample, low.sample, other.sample)[::-1] for other in above]
        found = next((Z for Z in known for ends in enclosures if multipliers.proves(Z, ends, self._friction)), None)
        for ends in enclosures * optimising:
            found = found or multipliers.optimise(ends, self._friction, known[0], self._deadline)
        self._latest = found or self._latest
        return found is not None

    @cached_property
    def _piecewise(self) -> PiecewiseProof:
        return PiecewiseProof(self._shifts[0].sample, self._condensation.clamped(), self._friction, self._deadline)
