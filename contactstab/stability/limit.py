"""What the search for the limit of friction gives back. Its figures all follow from its steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from contactstab.brief import brief
from contactstab.contact.state import ContactState
from contactstab.eicp.result import Status

PRECISION = 1e-3
"""The relative width to which the limit is bracketed."""
LEAST_FRICTION = 1e-6
"""A limit up to this friction is bracketed from zero, since no relative width can be reached there."""

Kind = Literal["divergence", "flutter"]


@dataclass(frozen=True)
class Step:
    """What one kind of analysis finds at one friction. Finding the contact state is part of either kind."""

    friction: float
    kind: Kind
    outcome: Literal["stable", "unstable", "undecided"]
    cause: str = ""
    """If unstable: growth, onset, flutter, jamming, lift_off or gross_sliding. If undecided, why, as a sentence."""
    has_state: bool = True
    """Whether the loads have an equilibrium that can be analysed."""


@dataclass(frozen=True)
class Bracket:
    """What a set of steps says of the lowest friction at which the case is not stable."""

    steps: Sequence[Step]
    kinds: Sequence[Kind]
    """Those that the case asks about."""

    @cached_property
    def unheld_at(self) -> float | None:
        """The highest friction that is too low to hold the loads, if one was met. It starts the range of the search."""
        lowest = min((step.friction for step in self.steps if step.has_state), default=0.0)
        return max((s.friction for s in self.steps if s.friction < lowest and s.cause != "jamming"), default=None)

    @cached_property
    def in_range(self) -> list[Step]:
        """The steps above `unheld_at`, by rising friction. At one friction, an unstable step comes first."""
        steps = [step for step in self.steps if self.unheld_at is None or step.friction > self.unheld_at]
        return sorted(steps, key=lambda step: (step.friction, step.outcome != "unstable", step.kind))

    @cached_property
    def first_unstable(self) -> Step | None:
        """The unstable step of the lowest friction."""
        return next((step for step in self.in_range if step.outcome == "unstable"), None)

    @cached_property
    def first_not_stable(self) -> Step | None:
        """The unstable or undecided step of the lowest friction."""
        return next((step for step in self.in_range if step.outcome != "stable"), None)

    def stable_frictions(self, kind: Kind) -> list[float]:
        """The rising frictions at which this kind is stable, with no unstable or undecided step of any kind below."""
        end = np.inf if self.first_not_stable is None else self.first_not_stable.friction
        return [step.friction for step in self.in_range if step.kind == kind and step.friction < end]

    @cached_property
    def stable_in_every_kind(self) -> list[float]:
        """The rising frictions that are among `stable_frictions` for every kind."""
        return sorted(set.intersection(*(set(self.stable_frictions(kind)) for kind in self.kinds)))

    @property
    def stable_at(self) -> float | None:
        """The highest of those."""
        return max(self.stable_in_every_kind, default=None)

    @property
    def is_closed(self) -> bool:
        """Whether the first unstable step lies within the precision of a stable one, or of the start of the range."""
        if self.first_unstable is None:
            return False
        low = self.unheld_at if self.stable_at is None else self.stable_at
        return self.first_unstable.friction == 0 or (low is not None and is_tight(low, self.first_unstable.friction))


def is_tight(low: float, high: float) -> bool:
    """Whether two frictions are close enough to bracket the limit."""
    return high <= max(low * (1 + PRECISION), LEAST_FRICTION)


def kinds_of(analyses: Sequence[str]) -> list[Kind]:
    """The kinds of instability that these analyses examine."""
    listed: dict[Kind, bool] = {
        "divergence": "onset" in analyses or "growth" in analyses,
        "flutter": "flutter" in analyses,
    }
    return [kind for kind, examined in listed.items() if examined]


@dataclass(frozen=True, eq=False, kw_only=True)
class Limit:
    """The lowest friction at which the case is unstable or has no equilibrium, as all its frictions scale together."""

    steps: tuple[Step, ...]
    """In the order in which they were taken."""
    examined: tuple[str, ...]
    """The analyses that judged each friction."""
    max_friction: float
    fixed_state: bool
    """Whether the contact state is the same at every friction, since it does not come from loads."""
    stopped: str = ""
    """Why the search ended before it had taken all its steps, if it did."""
    mode: NDArray[Any] | None = None
    """The shape in which the case is unstable at `friction`, scaled like the modes of its analysis."""
    eigenvalue: complex | None = None
    """The s of that mode, which grows as exp(st). It is 0 at an onset."""
    contact: ContactState | None = None
    """The contact state at `friction`, if it has one."""

    @cached_property
    def bracket(self) -> Bracket:
        """The steps, sorted out."""
        return Bracket(self.steps, kinds_of(self.examined))

    @property
    def status(self) -> Status:
        """`found` if the limit is bracketed, `none` if every step up to `max_friction` is stable, else `undecided`."""
        if self.stopped:
            return Status.UNDECIDED
        if self.bracket.first_not_stable is None and (self.stable_at or 0) >= self.max_friction:
            return Status.NONE
        return Status.FOUND if self.bracket.is_closed else Status.UNDECIDED

    @property
    def friction(self) -> float | None:
        """A friction at which the case is unstable or has no equilibrium. Only an upper bound unless `found`."""
        return None if self.bracket.first_unstable is None else self.bracket.first_unstable.friction

    @property
    def stable_at(self) -> float | None:
        """The highest friction at which the case is stable, with every step below it stable too."""
        return self.bracket.stable_at

    @property
    def unheld_at(self) -> float | None:
        """A friction that is too low to hold the loads, if one was met. Nothing is said of those below it."""
        return self.bracket.unheld_at

    @property
    def cause(self) -> str | None:
        """What happens at `friction`: growth, onset, flutter, jamming, lift_off or gross_sliding."""
        return None if self.bracket.first_unstable is None else self.bracket.first_unstable.cause

    @property
    def frequency(self) -> float | None:
        """Of the mode at `friction`, if it flutters."""
        return self.eigenvalue.imag / (2 * np.pi) if self.eigenvalue is not None and self.cause == "flutter" else None

    @property
    def certified(self) -> bool:
        """Whether every friction up to `stable_at` is proved to be stable, and not only those that were tried."""
        return self.fixed_state and self.examined == ("onset",) and self.stable_at is not None

    @property
    def reason(self) -> str:
        """Why the status is `undecided`, if it is."""
        if self.status != Status.UNDECIDED:
            return ""
        step = self.bracket.first_not_stable
        if step is None or step.outcome != "undecided":
            return self.stopped or "the search left the bracket open"
        return f"the step at friction {step.friction:.5g} is undecided ({step.cause.rstrip('.')})"

    def __repr__(self) -> str:
        return brief(self, self.to_json())

    def to_json(self) -> dict[str, Any]:
        """The `limit` object of the JSON output."""
        names = ("friction", "stable_at", "cause", "frequency", "certified", "unheld_at", "max_friction")
        figures = {name: getattr(self, name) for name in names}
        return {"status": str(self.status), **figures, "examined": list(self.examined), "reason": self.reason or None}
