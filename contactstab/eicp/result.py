"""What a search found, and what it proved."""

from dataclasses import dataclass, field
from enum import StrEnum

from contactstab.arrays import Floats

Detail = float | int | str | bool


class Status(StrEnum):
    """How far a question is answered."""

    PROVEN = "proven"
    """Verified solutions, and the question is closed."""
    FOUND = "found"
    """Verified solutions, but the question is still open."""
    NONE = "none"
    """Proved that no positive eigenvalue exists."""
    UNDECIDED = "undecided"
    """No solution found and no proof."""


@dataclass(frozen=True, eq=False)
class Certificate:
    """A proof that no eigenvalue reaches `bound`, which `certificate.holds` rechecks from A, B and J alone."""

    bound: float
    scaling: Floats = field(repr=False)
    """The diagonal of D."""


@dataclass(frozen=True, eq=False)
class Result:
    """The solutions, the proved bound and the status of one search, for a problem of order n with k solutions."""

    status: Status
    eigenvalues: Floats
    """(k,), from the largest down."""
    vectors: Floats = field(repr=False)
    """(k, n), each scaled to max|x| = 1."""
    residuals: Floats
    bound: float | None
    """Proven: no eigenvalue lies above it or, for `find="smallest"`, below it."""
    method: str
    reason: str = ""
    """Why the search stopped, in words."""
    certificate: Certificate | None = None
    details: dict[str, Detail] = field(default_factory=dict)
    """What is particular to the method, such as its counters."""
    errors: Floats | None = None
    """(k,): an eigenvalue lies within this distance of each one listed. None in a file that has no such bounds."""
