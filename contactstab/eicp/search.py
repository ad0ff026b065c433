"""The ledger of one search. Methods enter candidates and proofs; only the ledger turns them into a status.

The ledger holds the verified solutions, and the ranges of λ in which another eigenvalue may still lie. Every bound and
every status follows from those two.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from contactstab import progress
from contactstab.arrays import Floats
from contactstab.deadline import OUT_OF_TIME, Deadline
from contactstab.eicp.error_bound import Enclosure, enclose
from contactstab.eicp.options import Find, Options
from contactstab.eicp.problem import ZERO_ROUNDINGS, Problem
from contactstab.eicp.residual import TOLERANCE, residual
from contactstab.eicp.result import Certificate, Detail, Result, Status

SAME_EIGENVALUE = 1e-9
"""Eigenvalues within this relative distance are one."""
PROOF_DISTANCE = 4.0
"""A proof that allows for the errors of A and B comes no closer to a solution than so many of its error bounds."""

Range = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Solution:
    """A pair that passed the residual check, with x scaled to max|x| = 1. An eigenvalue lies within `error` of it."""

    eigenvalue: float
    x: Floats
    residual: float
    error: float

    @property
    def span(self) -> Range:
        """The values of λ that cannot be told from this one."""
        radius = max(SAME_EIGENVALUE * self.eigenvalue, self.error)
        return self.eigenvalue - radius, self.eigenvalue + radius


def eigenvalue_words(low: float, high: float) -> str:
    """A range of λ in words, for the reason why a question is open."""
    return f"an eigenvalue from {low:.6g} to {high:.6g}"


class Search:
    """One question about one problem, and all that is known of its answer.

    Only eigenvalues above `floor` are of interest. `starts` are vectors that may lie near a solution. `words` names a
    range of λ in the user's terms. The deadline is by default `options.time_limit` from now.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        floor: float = 0.0,
        starts: Sequence[Floats] = (),
        *,
        deadline: Deadline | None = None,
        words: Callable[[float, float], str] = eigenvalue_words,
    ) -> None:
        self.problem = problem
        self.options = options
        self.find: Find = options.find or "one"
        self.floor = floor
        self.starts = starts
        self.rng = np.random.default_rng(options.seed)
        self.deadline = deadline or Deadline.of(options.time_limit, problem.order, _dense_contacts(problem))
        self.solutions: list[Solution] = []
        """Verified and distinct, from the largest eigenvalue down."""
        self.certificate: Certificate | None = None
        self.reason = ""
        """Why the method stopped. The result gives it only if the question is open."""
        self.details: dict[str, Detail] = {}
        self._words = words
        self._open: list[Range] = [(floor, np.inf)]
        self._hidden: list[Range] = []

    @property
    def open_ranges(self) -> list[Range]:
        """Proven to hold every eigenvalue above the floor that is not among the solutions. Disjoint and rising."""
        return list(self._open)

    @property
    def complete(self) -> bool:
        """Whether it is proven that the solutions are all the eigenvalues above the floor."""
        return not self._open

    @property
    def upper(self) -> float:
        """Proven: no eigenvalue lies above."""
        return max([self.floor, *(high for _, high in self._open[-1:]), *(s.span[1] for s in self.solutions[:1])])

    @property
    def lower(self) -> float:
        """Proven: no eigenvalue lies between the floor and this."""
        return min([np.inf, *(low for low, _ in self._open[:1]), *(s.span[0] for s in self.solutions[-1:])])

    @property
    def goal(self) -> float:
        """The upper bound to aim for: just above the largest solution so far or, with no solution, the floor."""
        return self.solutions[0].eigenvalue + self._allowance(self.solutions[0]) if self.solutions else self.floor

    @property
    def lower_goal(self) -> float:
        """The lower bound to aim for: just below the smallest solution so far."""
        return max(self.floor, self.solutions[-1].eigenvalue - self._allowance(self.solutions[-1]))

    @property
    def closed(self) -> bool:
        """Whether the question that was asked has its answer, to within the gap."""
        if not self.solutions:
            return self.complete
        gap = max(self.options.gap, 2 * SAME_EIGENVALUE) if self.complete else self.options.gap
        if self.find == "largest":
            return self.upper <= self.solutions[0].eigenvalue * (1 + gap)
        if self.find == "smallest":
            return self.lower >= self.solutions[-1].eigenvalue * (1 - gap)
        return (self.complete or self.find == "one") and all(s.error <= gap * s.eigenvalue for s in self._reported)

    @property
    def finished(self) -> bool:
        """Whether the question is closed, or as near to it as the errors of the solutions allow."""
        if self.complete or not self.solutions or self.find == "all":
            return self.complete
        if self.find == "largest":
            return self.upper <= self.goal or self.closed
        return self.find == "one" or self.lower >= self.lower_goal or self.closed

    @property
    def is_open_by_rounding(self) -> bool:
        """Whether rounding hides the answer in a range of λ that the question needs closed."""
        low = self.goal if self.find == "largest" else self.floor
        high = self.lower_goal if self.find == "smallest" and self.solutions else np.inf
        return bool(_common(_common(self._open, self._hidden), [(low, high)]))

    @property
    def should_stop(self) -> bool:
        return self.finished or self.deadline.passed

    @contextmanager
    def inner(
        self, problem: Problem, floor: float, share: float = 1.0, starts: Sequence[Floats] = ()
    ) -> Iterator["Search"]:
        """A silent search with the same question, on a related problem and in a share of the time left."""
        inner = Search(problem, self.options, floor, starts, deadline=self.deadline.share(share))
        inner.rng = self.rng
        with progress.muted():
            yield inner
        self._hidden += inner._hidden
        for name, amount in inner.details.items():
            self.count(name, int(amount))

    @contextmanager
    def restated(self, problem: Problem, options: Options) -> Iterator["Search"]:
        """A search on the same problem in another storage, or by another method. All that it finds is entered here."""
        other = Search(problem, options, self.floor, self.starts, deadline=self.deadline, words=self._words)
        other.solutions, other._open, other.details = self.solutions, self._open, self.details
        try:
            yield other
        finally:
            self._open, self.reason = other._open, other.reason
            self._hidden += other._hidden
            self.certificate = other.certificate or self.certificate

    def solutions_in(self, low: float, high: float) -> list[Solution]:
        """The solutions whose eigenvalues lie from `low` to `high`, from the largest down."""
        return self.solutions[self._places(low, high)]

    def knows(self, low: float, high: float | None = None) -> bool:
        """Whether this value of λ, or this whole range, cannot be told from one of the solutions."""
        high, place = low if high is None else high, self._places(low, low).start
        spans = (solution.span for solution in self.solutions[max(place - 1, 0) : place + 1])
        return any(first <= low and high <= last for first, last in spans)

    def count(self, name: str, more: int = 1) -> None:
        """Add to a counter in `details`."""
        self.details[name] = int(self.details.get(name, 0)) + more

    def offer(self, eigenvalue: float, x: Floats, error: float | None = None) -> Solution | None:
        """Check a pair, and keep the solution that it stands for unless that lies below the floor.

        `error` bounds the distance to an eigenvalue, if the method has proved that; otherwise it is computed here.
        Returns the solution. Returns None if the residual is too large, or if λ may be zero or no eigenvalue at all.
        """
        if not (eigenvalue > 0 and residual(self.problem, eigenvalue, x) <= TOLERANCE):
            return None
        found = enclose(self.problem, eigenvalue, x) if error is None else Enclosure(eigenvalue, x, error)
        if found is None or not found.eigenvalue > ZERO_ROUNDINGS * found.error:
            return None
        value, x = float(found.eigenvalue), found.x / np.abs(found.x).max()
        new = Solution(value, x, residual(self.problem, value, x), float(found.error))
        if new.residual > TOLERANCE:
            return None
        if value + new.error >= self.floor:
            twins = self._places(value * (1 - SAME_EIGENVALUE), value * (1 + SAME_EIGENVALUE))
            self.solutions[twins] = [min([*self.solutions[twins], new], key=lambda solution: solution.error)]
            self._update(self._open)
        return new

    def confine(self, ranges: Iterable[Range]) -> None:
        """Enter a proof that every eigenvalue which is not among the solutions lies in one of these ranges."""
        self._update(_common(self._open, _merged(ranges)))

    def prove_none_above(self, bound: float, certificate: Certificate | None = None) -> None:
        """Enter a proof that no unknown eigenvalue lies above the bound, with its certificate if it has one."""
        if certificate is not None and (self.certificate is None or certificate.bound < self.certificate.bound):
            self.certificate = certificate
        self.confine([(-np.inf, float(bound))])

    def note_rounding(self, ranges: Iterable[Range]) -> None:
        """Record that rounding hides whether these ranges hold an eigenvalue, so that the result can say so."""
        self._hidden = _merged([*self._hidden, *ranges])

    def result(self) -> Result:
        """The answer so far."""
        if self.solutions:
            status = Status.PROVEN if self.closed else Status.FOUND
        else:
            status = Status.NONE if self.closed else Status.UNDECIDED
        reported, bound = self._reported, self.lower if self.find == "smallest" else self.upper
        return Result(
            status=status,
            eigenvalues=np.array([solution.eigenvalue for solution in reported]),
            vectors=np.array([solution.x for solution in reported]).reshape(len(reported), self.problem.order),
            residuals=np.array([solution.residual for solution in reported]),
            errors=np.array([solution.error for solution in reported]),
            bound=bound if np.isfinite(bound) and status != Status.NONE else None,
            method=self.options.method,
            reason="" if self.closed else self._why_open(),
            certificate=self.certificate,
            details=dict(self.details),
        )

    @property
    def _reported(self) -> list[Solution]:
        return {"all": self.solutions, "smallest": self.solutions[-1:]}.get(self.find, self.solutions[:1])

    def _allowance(self, solution: Solution) -> float:
        """How close to a solution a bound is to be proved: just inside the gap, unless the error is wider."""
        return max(0.99 * self.options.gap * solution.eigenvalue, PROOF_DISTANCE * solution.error)

    def _why_open(self) -> str:
        if self.finished:
            worst = max(self._reported, key=lambda solution: solution.error / solution.eigenvalue)
            return f"rounding leaves too few digits for solver.gap: there is {self._words(*worst.span)}"
        if self.reason or self.deadline.passed:
            return self.reason or OUT_OF_TIME
        hidden = _common(self._open, self._hidden)
        if not self.is_open_by_rounding:
            return "a further solution was neither found nor excluded"
        if hidden == self._open and hidden[-1][1] == np.inf and hidden[0][0] == self.floor:
            return "on some support λB − A is singular to working precision for every λ"
        worst_range = min(hidden) if self.find == "smallest" else max(hidden)
        return f"rounding hides whether there is {self._words(*worst_range)}"

    def _update(self, ranges: list[Range]) -> None:
        self._open = [(low, high) for low, high in ranges if high > self.floor and not self.knows(low, high)]
        if self.find == "largest" and self.solutions:
            progress.update(f"largest eigenvalue in [{self.solutions[0].eigenvalue:.6g}, {self.upper:.6g}]")
        elif self.find == "smallest" and self.solutions:
            progress.update(f"smallest eigenvalue in [{self.lower:.6g}, {self.solutions[-1].eigenvalue:.6g}]")
        else:
            progress.update(f"{len(self.solutions)} found, none above {self.upper:.6g}")

    def _places(self, low: float, high: float) -> slice:
        def key(solution: Solution) -> float:
            return -solution.eigenvalue

        return slice(bisect_left(self.solutions, -high, key=key), bisect_right(self.solutions, -low, key=key))


def _dense_contacts(problem: Problem) -> int:
    """The order of the dense work on a problem. A sparse one has such work if it is worth condensing."""
    return len(problem.J) * (isinstance(problem.A, np.ndarray) or 2 * len(problem.J) < problem.order)


def _common(first: list[Range], second: list[Range]) -> list[Range]:
    """The intersection of two lists of disjoint, rising ranges."""
    return [(max(a, c), min(b, d)) for a, b in first for c, d in second if max(a, c) <= min(b, d)]


def _merged(ranges: Iterable[Range]) -> list[Range]:
    """The union of the ranges, as disjoint ranges in rising order."""
    merged: list[Range] = []
    for low, high in sorted(ranges):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        elif low <= high:
            merged.append((low, high))
    return merged
