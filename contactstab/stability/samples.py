"""Σ(λ) at one λ, with a bound on its rounding.

With Z = K + λM, let column i of W be the motion in which contact coordinate i is 1, the others are 0, and the interior
is in equilibrium. Then Σ = WᵀZW, and an error δZ changes Σ by WᵀδZ·W. That is large beside Σ where stiff parts move
almost rigidly, as in a slender part or a stiff link.
"""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.sparse.csgraph import connected_components

from contactstab.arrays import Floats
from contactstab.eicp.problem import Problem


@dataclass(frozen=True, eq=False)
class ErrorNorm:
    """A norm ‖a‖² = ‖Ha‖² + Σ d_i·a_i² on the contact coordinates, such that |aᵀδΣ·b| ≤ ‖a‖·‖b‖."""

    H: Floats
    """(k, 2m): from the interior."""
    d: Floats
    """(2m,): from the contact coordinates themselves."""

    def __call__(self, a: Floats) -> float:
        return float(np.sqrt(np.sum((self.H @ a) ** 2) + self.d @ a**2))

    @property
    def of_units(self) -> Floats:
        """The norm of each unit vector, so that the error of Σ_ij is at most the product of entries i and j."""
        return np.sqrt(np.sum(self.H**2, axis=0) + self.d)


class Errors(Enum):
    """How the rounding of Σ enters a problem that is made of it."""

    IN_PROOFS = auto()
    """As a bound for each entry, which every sign and every proof must allow for."""
    IN_BOUNDS = auto()
    """Only as a widening of the error bound of each solution. This keeps the cancellation between entries."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Σ at one λ. At λ = ∞ it is the limit of Σ(λ)/λ, the Schur complement of M."""

    shift: float
    schur: Floats
    """(2m, 2m), on the coordinates t and then n."""
    error_norm: ErrorNorm

    @property
    def tt(self) -> Floats:
        m = len(self.schur) // 2
        return self.schur[:m, :m]

    @property
    def nt(self) -> Floats:
        m = len(self.schur) // 2
        return self.schur[m:, :m]

    @cached_property
    def flexibility(self) -> Floats:
        """The inverse of Σ_tt, from its lower triangle. Raises LinAlgError unless that is positive definite."""
        inverse = linalg.lapack.dpotri(linalg.cholesky(self.tt, lower=True), lower=True)[0]
        return np.asarray(inverse + np.tril(inverse, -1).T)

    @property
    def relative_error(self) -> float:
        """An estimate of the errors of Σ_tt and Σ_nt, beside the stiffness of Σ_tt in its softest direction."""
        of_t, of_n = np.split(self.error_norm.of_units, 2)
        try:
            return float((of_t + of_n) @ np.abs(np.linalg.solve(self.tt, of_t)))
        except np.linalg.LinAlgError:
            return np.inf

    def reaction(self, friction: Floats) -> Floats:
        """G = Σ_tt + μΣ_nt, so that ψ = Gξ."""
        return self.tt + friction[:, None] * self.nt

    def entry_errors(self, friction: Floats) -> tuple[Floats, Floats]:
        """Bounds on the errors of the entries of μΣ_nt and Σ_tt. They are zero between bodies that are not coupled."""
        of_t, of_n = np.split(self.error_norm.of_units, 2)
        by_column = of_t
        if not self.tt.all():
            bodies = connected_components((self.tt != 0) | (self.nt != 0), directed=False)[1]
            by_column = of_t * (bodies[:, None] == bodies)
        return (friction * of_n)[:, None] * by_column, of_t[:, None] * by_column

    def form_error(self, of_t: Floats, of_n: Floats, slip: Floats) -> float:
        """A bound on the error of (of_tᵀΣ_tt + of_nᵀΣ_nt)·slip."""
        return self.error_norm(np.concatenate([of_t, of_n])) * self.error_norm(np.concatenate([slip, 0 * slip]))

    def onset_problem(self, friction: Floats, errors: Errors = Errors.IN_BOUNDS) -> Problem:
        """A = −μΣ_nt and B = Σ_tt. An eigenvalue is 1 over the factor on `friction` at which a mode exists."""
        A, B, J = -friction[:, None] * self.nt, self.tt.copy(), np.arange(len(friction))
        if errors is Errors.IN_PROOFS:
            return Problem(A, B, J, exact=False, errors=self.entry_errors(friction))
        return Problem(
            A, B, J, exact=False, assembly_error=lambda value, x, y: self.form_error(value * y, friction * y, x)
        )
