"""What the analyses that are eigenvalue complementarity problems give back."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from contactstab.arrays import Floats, Ints, Matrix
from contactstab.brief import brief
from contactstab.eicp.problem import Problem
from contactstab.eicp.result import Result, Status
from contactstab.stability.contact_rows import ContactRows

# A slip this far below the largest cannot be told from zero by the residual check.
_SMALLEST_SLIP = 1e-9


@dataclass(frozen=True, eq=False)
class Answer:
    """A problem together with what its search found."""

    problem: Problem
    search: Result
    modes: Floats | None = None
    """(k, nodes, dim) for a mesh and (k, unknowns) for a system, scaled to a largest displacement of 1."""

    @property
    def status(self) -> Status:
        return self.search.status

    @property
    def solver(self) -> str:
        return self.search.method

    @property
    def reason(self) -> str:
        return self.search.reason

    @property
    def A(self) -> Matrix:
        return self.problem.A

    @property
    def B(self) -> Matrix:
        return self.problem.B

    @property
    def J(self) -> Ints:
        return self.problem.J

    @property
    def eigenvalues(self) -> Floats:
        return self.search.eigenvalues

    @property
    def x(self) -> Floats:
        return self.search.vectors

    @property
    def w(self) -> Floats:
        rows = [self.problem.slack(eigenvalue, x) for eigenvalue, x in zip(self.eigenvalues, self.x, strict=True)]
        return np.array(rows).reshape(self.x.shape)

    @property
    def residuals(self) -> Floats:
        return self.search.residuals

    @property
    def errors(self) -> Floats | None:
        """(k,): an eigenvalue lies within this distance of each one listed. None in a file that has no such bounds."""
        return self.search.errors

    @property
    def residual(self) -> float | None:
        """The worst of the residuals."""
        return float(self.residuals.max()) if len(self.residuals) else None

    def __repr__(self) -> str:
        return brief(self, self.to_json())

    def to_json(self) -> dict[str, Any]:
        """The JSON object of this answer. Its scalars are also the attributes of its group in a result file."""
        findings = self._findings()
        document = {"status": str(self.status), **findings, "residual": self.residual, "solver": self.solver}
        document["errors"] = None if self.errors is None else self.errors.tolist()
        return document | {"reason": self.reason or None, "details": self.search.details}

    def _findings(self) -> dict[str, Any]:
        raise NotImplementedError


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BareAnswer(Answer):
    """The answer to a problem that the user gave as matrices."""

    find: str
    """The question that the status refers to."""

    @property
    def bound(self) -> float | None:
        return self.search.bound

    def _findings(self) -> dict[str, Any]:
        return {"find": self.find, "eigenvalues": self.eigenvalues.tolist(), "bound": self.bound}


@dataclass(frozen=True, eq=False, repr=False)
class Divergence(Answer):
    """An answer whose x_J are the slips of contact nodes."""

    @property
    def slips(self) -> Floats:
        """(k, |J|): the slip of each node that is about to slip, in each mode."""
        return self.x[:, self.J]

    @property
    def slipping(self) -> int | None:
        """How many nodes move in the leading mode."""
        if not len(self.slips):
            return None
        return int(np.count_nonzero(self.slips[0] > _SMALLEST_SLIP * self.slips[0].max(initial=0.0)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Onset(Divergence):
    """The friction at which a divergence mode first exists. Each eigenvalue is 1 over such a friction."""

    max_friction: float
    """Where the search stopped."""

    @property
    def critical_friction(self) -> float | None:
        """Only an upper bound, unless the status is `proven`."""
        return 1 / float(self.eigenvalues[0]) if len(self.eigenvalues) else None

    @property
    def critical_friction_error(self) -> float | None:
        """How far rounding can have moved the critical friction."""
        if self.errors is None or not len(self.errors):
            return None
        return float(self.errors[0] / self.eigenvalues[0] / (self.eigenvalues[0] - self.errors[0]))

    @property
    def lower_bound(self) -> float | None:
        """Proven: no onset lies below this friction."""
        if self.status == Status.NONE:
            return self.max_friction
        bound = self.search.bound
        return None if bound is None else 1 / max(bound, 1 / self.max_friction)

    def _findings(self) -> dict[str, Any]:
        return {
            "critical_friction": self.critical_friction,
            "critical_friction_error": self.critical_friction_error,
            "lower_bound": self.lower_bound,
            "slipping": self.slipping,
            "max_friction": self.max_friction,
        }


@dataclass(frozen=True, eq=False, repr=False)
class Growth(Divergence):
    """The disturbances v·cosh(σt) that can grow from rest at the case's friction. Each eigenvalue is a σ²."""

    contact_rows: ContactRows | None = None
    """None in a file that was written without them."""

    @property
    def growth_rates(self) -> Floats:
        return np.sqrt(self.eigenvalues)

    @property
    def growth_rate_errors(self) -> Floats | None:
        """(k,): how far rounding can have moved each growth rate."""
        return None if self.errors is None else self.growth_rates - np.sqrt(self.eigenvalues - self.errors)

    @property
    def upper_bound(self) -> float | None:
        """Proven: no mode grows faster."""
        return None if self.search.bound is None else float(np.sqrt(max(self.search.bound, 0.0)))

    def _findings(self) -> dict[str, Any]:
        return {
            "growth_rates": self.growth_rates.tolist(),
            "growth_rate_errors": None if self.growth_rate_errors is None else self.growth_rate_errors.tolist(),
            "upper_bound": self.upper_bound,
            "slipping": self.slipping,
        }
