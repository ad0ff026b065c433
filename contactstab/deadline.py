"""The time limit of a search.

A limit that the user gives is time by the clock. The default is processor time instead, so that an answer does not
depend on how busy the machine is, and it grows with the model.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

OUT_OF_TIME = "the time limit was reached"

_UNKNOWNS, _CONTACTS, _MOST_CONTACTS = 200_000, 2000, 6000
"""The default effort is granted again for each so many unknowns, and for the cube of each so many dense contacts."""

Clock = Callable[[], float]


def _wall_time() -> float:
    return time.perf_counter()


def _processor_time() -> float:
    """Of the thread that searches. Helper threads are left out, as they also count the time that they wait."""
    return time.thread_time()


class DefaultEffort(float):
    """A time limit that nobody gave: the seconds of processor time that a small model gets."""

    @classmethod
    def __get_pydantic_core_schema__(cls, _: object, handler: Callable[[type], object]) -> object:
        """So that the schema of a case shows it as the number that it is."""
        return handler(float)


DEFAULT_EFFORT = DefaultEffort(30)


class Deadline:
    """The moment at which a search must stop: `seconds` from now on this clock, and by default never."""

    def __init__(self, seconds: float = math.inf, clock: Clock = _wall_time) -> None:
        self.clock, self.seconds = clock, seconds
        self._end = clock() + seconds

    @classmethod
    def of(cls, time_limit: float, unknowns: int = 0, contacts: int = 0) -> "Deadline":
        """For a search with this `solver.time_limit`, on a model of this size whose contacts make a dense problem."""
        if not isinstance(time_limit, DefaultEffort):
            return cls(time_limit)
        size = 1 + unknowns / _UNKNOWNS + (min(contacts, _MOST_CONTACTS) / _CONTACTS) ** 3
        return cls(time_limit * size, _processor_time)

    @property
    def is_default(self) -> bool:
        """Whether it stands for the default effort, and not for a limit that the user gave."""
        return self.clock is _processor_time

    @property
    def seconds_left(self) -> float:
        return self._end - self.clock()

    @property
    def passed(self) -> bool:
        return self.seconds_left <= 0

    def share(self, fraction: float) -> "Deadline":
        """An earlier deadline, for a step that may use only this fraction of the time left."""
        return Deadline(fraction * self.seconds_left, self.clock)

    def extend(self, seconds: float) -> None:
        self._end += seconds

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock during work that the time limit does not bound, such as a sparse factorisation."""
        start = self.clock()
        yield
        self.extend(self.clock() - start)


class Stopwatch:
    """Adds up the time of some work on both clocks, for a deadline that is not yet known."""

    def __init__(self) -> None:
        self.seconds: dict[Clock, float] = {_wall_time: 0.0, _processor_time: 0.0}

    @contextmanager
    def running(self) -> Iterator[None]:
        starts = {clock: clock() for clock in self.seconds}
        yield
        for clock, start in starts.items():
            self.seconds[clock] += clock() - start


NEVER = Deadline()
