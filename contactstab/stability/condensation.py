"""Σ(λ), the Schur complement of K + λM on the contact coordinates (t, n)."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from contactstab.arrays import EPS, Floats, Sparse, is_symmetric
from contactstab.contact.equilibrium.restriction import FactorLoan, term_sizes
from contactstab.contact.slip_system import SlipSystem
from contactstab.deadline import Stopwatch
from contactstab.eicp.problem import ASSEMBLY_ROUNDINGS, Problem
from contactstab.errors import InputError
from contactstab.linalg.compensated import shifted_product
from contactstab.linalg.factor import Condenser, SingularMatrix, factorize
from contactstab.linalg.unsymmetric import condense_by_lu
from contactstab.stability.samples import ErrorNorm, Errors, Sample

_SINGULAR_SHARE = 1e-12
"""S_tt is what cancellation leaves of K_tt. A body that keeps more than this share of it in every direction is held."""
_ROUNDINGS = ASSEMBLY_ROUNDINGS + 1
"""The elimination is taken to add one rounding to those of the assembly."""
_PROBES, _PROBE_SAFETY = 6, 2.0
"""The random loads from which the errors are estimated, and the factor on their mean square."""
_MAX_UNPROBED_ORDER = 64
"""Up to this order the errors are computed from unit loads, and not estimated."""
_MAX_REFINEMENTS = 8
"""Each round gains the digits that the factorisation has left, so two or three are the rule."""
_WORTH_REFINING, _MAX_REFINED_TERMS = 1e-7, 2e7
"""Σ(0) is refined if its relative error may exceed the first, and that takes at most so many products: two seconds."""
_LENT_LOSS = 4.0
"""A Σ(0) that is short of digits is taken from the equilibrium only if that costs at most this factor in its error."""
_MAX_KEPT_BYTES = 2**28
"""Bounds the samples that are kept for other frictions."""
_NEGATIVE_SHARE = 1e-13
"""Of a node's own stiffness: a slip whose stiffness is below minus this is not merely free."""


class Unrestrained(InputError):
    """The stiffness on the coordinates that can move is not positive definite."""


class Condensation:
    """Eliminates the free coordinates exactly, for any λ, with one ordering.

    Σ does not depend on the friction, so systems that differ only in that may share their samples through `kept`.
    Σ(0) comes from the `loan` of the equilibrium's factors where that applies. They go before any others are made.
    """

    def __init__(
        self, system: SlipSystem, kept: dict[float, Sample] | None = None, loan: FactorLoan | None = None
    ) -> None:
        self._kept = kept
        self._loan = loan or FactorLoan()
        self.system = system
        self.spent = Stopwatch()
        """On the sparse matrices, for samples and for modes between them."""
        self._free = system.free_count
        self._condenser = Condenser(2 * system.slip_count)
        self._factored_shift: float | None = None
        self._solve_interior: Callable[[Floats], Floats] = _no_factors

    def release(self) -> None:
        """Free all factors. Whatever needs them later makes them again."""
        self._loan.release()
        self._factored_shift, self._solve_interior = None, _no_factors
        self._condenser = Condenser(self._condenser.kept)

    @cached_property
    def stiffness(self) -> Sparse:
        return self._without_cross(self.system.stiffness)

    @cached_property
    def mass(self) -> Sparse:
        assert self.system.mass is not None
        return self._without_cross(self.system.mass)

    @cached_property
    def symmetric(self) -> bool:
        return is_symmetric(self.stiffness)

    @cached_property
    def unchecked_static(self) -> Sample:
        """Σ(0), whether or not anything resists slip. Refuses a structure that is not held with every contact stuck."""
        try:
            return self.at(0.0)
        except SingularMatrix:
            raise Unrestrained(
                "the stiffness is singular or not positive definite even with every contact stuck: a part can move "
                "rigidly, is a mechanism, or has buckled. Add supports or ties that hold it."
            ) from None

    @cached_property
    def buckles_without_friction(self) -> bool:
        """Whether some slip has a negative stiffness, as it can under a prestress. Rounding does not count."""
        tt = self.unchecked_static.tt
        values = np.linalg.eigvalsh(tt + tt.T)
        return bool(len(values) and values[0] < -_NEGATIVE_SHARE * self._own_stiffness.max())

    @property
    def _own_stiffness(self) -> Floats:
        return np.abs(self.stiffness.diagonal()[self._free : self._free + self.system.slip_count])

    @cached_property
    def static(self) -> Sample:
        """Σ(0). Refuses a structure that is not held."""
        sample = self.unchecked_static
        rounding = self.system.slip_count * np.split(sample.error_norm.of_units, 2)[0] ** 2
        try:
            linalg.cholesky(
                (sample.tt + sample.tt.T) / 2 - np.diag(np.minimum(_SINGULAR_SHARE * self._own_stiffness, rounding))
            )
        except linalg.LinAlgError:
            raise Unrestrained(
                "nothing resists slip: the body can slide away rigidly along its contact, or is unstable without "
                "friction. Add a support that holds it in the slip direction."
            ) from None
        return sample

    @property
    def errors(self) -> Errors:
        """How rounding enters the problems on a sample. The rows of a `system` may cancel, so it gets the safer way."""
        return Errors.IN_BOUNDS if self.system.stiffness_terms is None else Errors.IN_PROOFS

    def onset_problem(self) -> Problem:
        """The onset problem on Σ(0), which is recomputed first if it has lost digits and that is affordable."""
        sample, friction = self.static, self.system.friction_ratios
        is_affordable = self._free and 0 < self.stiffness.nnz * len(sample.schur) <= _MAX_REFINED_TERMS
        if is_affordable and sample.relative_error > _WORTH_REFINING:
            return self._refined(sample).onset_problem(friction, self.errors)
        return sample.onset_problem(friction, Errors.IN_PROOFS)

    def _refined(self, sample: Sample) -> Sample:
        """Σ(0) to the last digit of its entries, by iterative refinement with residuals in twice the precision."""
        free, K, kept = self._free, self.stiffness, len(sample.schur)
        if self._factored_shift != 0:
            self._factorised(0.0)
        W = np.vstack([np.zeros((free, kept)), np.eye(kept)])
        for done in range(_MAX_REFINEMENTS):
            forces = shifted_product(K, 0.0, None, W)
            correction = self._solve_interior(forces[:free])
            W[:free] -= correction
            if done and np.abs(correction).max() <= np.sqrt(EPS) * np.abs(W).max():
                break
        schur = forces[free:] - K[free:, :free] @ correction
        return replace(sample, schur=(schur + schur.T) / 2 if self.symmetric else schur)

    def at(self, shift: float) -> Sample:
        """Σ at a finite λ. Raises SingularMatrix unless the interior can be eliminated."""
        if self._kept is None:
            return self._factorised(shift)
        sample = self._kept.get(shift) or self._factorised(shift)
        if len(self._kept) * sample.schur.nbytes < _MAX_KEPT_BYTES:
            self._kept[shift] = sample
        return sample

    def _factorised(self, shift: float) -> Sample:
        self._factored_shift = None
        with self.spent.running():
            sample = None if shift else self._lent_sample()
            if sample is None:
                sample = self._sample(shift, self.stiffness + shift * self.mass if shift else self.stiffness)
        self._factored_shift = shift
        return sample

    def _lent_sample(self) -> Sample | None:
        """Σ(0) from the equilibrium, with the errors of that elimination. None if its own would keep needed digits."""
        lent = self._loan.take()
        if lent is None or not self.symmetric:
            return None
        rounding, order = _ROUNDINGS * EPS, len(lent.free_sizes) + len(lent.schur)
        H = lent.reactions(_probes(rounding * lent.free_sizes, order)).T
        sample = Sample(0.0, lent.schur, ErrorNorm(H, rounding * lent.contact_sizes))
        self._solve_interior = lent.solve_interior
        if sample.relative_error <= _WORTH_REFINING:
            return sample
        own = self._error_norm(self.stiffness, self._stiffness_errors)
        return (
            sample
            if sample.relative_error <= _LENT_LOSS * replace(sample, error_norm=own).relative_error < np.inf
            else None
        )

    def at_infinity(self) -> Sample | None:
        """The Schur complement of M, or None if M's interior is not definite."""
        diagonal, free = self.mass.diagonal(), self._free
        if sparse.csr_array(self.mass[:free]).count_nonzero() == np.count_nonzero(diagonal[:free] > 0):
            return Sample(np.inf, self.mass[free:, free:].toarray(), self._own_errors(self._mass_errors))
        # A unit mass on an unknown that has none, and so is coupled to nothing, leaves the complement as it is.
        massless = (abs(self.mass).sum(axis=1) == 0) & (np.arange(len(diagonal)) < free)
        self._factored_shift = None
        try:
            return self._sample(np.inf, self.mass + sparse.diags_array(massless.astype(float), format="csr"))
        except SingularMatrix:
            return None

    def clamped(self) -> Sample | None:
        """K on the contact coordinates, the limit of Σ(λ) − λM there. None if M couples them to the interior."""
        free = self._free
        if sparse.csr_array(self.mass[free:, :free]).count_nonzero():
            return None
        return Sample(0.0, self.stiffness[free:, free:].toarray(), self._own_errors(self._stiffness_errors))

    def relax(self, factored: float, shift: float, x: Floats) -> tuple[Floats, Floats]:
        """x = (v_F, ξ) taken nearer to (K + λM)_F· x = 0 with the factors at a λ nearby, and its contact forces."""
        if self._factored_shift != factored:
            self._factorised(factored)
        free, q = self._free, np.concatenate([x, np.zeros(self.system.slip_count)])
        with self.spent.running():
            q[:free] -= self._solve_interior((self.stiffness @ q + shift * (self.mass @ q))[:free])
            return q[: len(x)], self.stiffness[free:] @ q + shift * (self.mass[free:] @ q)

    def expand(self, shift: float, slip: Floats) -> Floats:
        """x = (v_F, ξ) for each row ξ of `slip`, with (K + λM)_F· x = 0."""
        if not len(slip) or not self._free:
            return np.hstack([np.zeros((len(slip), self._free)), slip])
        if self._factored_shift != shift:
            self._factorised(shift)
        q = np.zeros((self.stiffness.shape[0], len(slip)))
        q[self._free : self._free + slip.shape[1]] = slip.T
        # The second round refines the first, which can lose digits on a nearly incompressible body.
        for _ in range(2):
            force = self.stiffness @ q + (shift * (self.mass @ q) if shift else 0.0)
            q[: self._free] -= self._solve_interior(force[: self._free])
        return q[: self._free + slip.shape[1]].T

    def _without_cross(self, matrix: Sparse) -> Sparse:
        order = self._free + 2 * self.system.slip_count
        return matrix[:order, :order] if self.system.cross_count else matrix

    @cached_property
    def _stiffness_errors(self) -> Floats:
        terms = self.system.stiffness_terms
        return _diagonal_errors(abs(self.stiffness) if terms is None else self._without_cross(terms))

    @cached_property
    def _mass_errors(self) -> Floats:
        terms = self.system.mass_terms
        return _diagonal_errors(abs(self.mass) if terms is None else self._without_cross(terms))

    def _own_errors(self, d: Floats) -> ErrorNorm:
        return ErrorNorm(np.zeros((0, len(d) - self._free)), d[self._free :])

    def _sample(self, shift: float, matrix: Sparse) -> Sample:
        schur = self._eliminate(matrix)
        d = (
            self._mass_errors
            if np.isinf(shift)
            else self._stiffness_errors + (shift * self._mass_errors if shift else 0)
        )
        return Sample(shift, schur, self._error_norm(matrix, d))

    def _error_norm(self, matrix: Sparse, d: Floats) -> ErrorNorm:
        """HᵀH estimates Wᵀdiag(d)W in the interior, from the contact forces of random loads √d."""
        free, order = self._free, matrix.shape[0]
        if not free or free == order:
            return self._own_errors(d)
        loads = _probes(d[:free], order)
        H = (matrix[free:, :free] @ self._solve_interior(loads)).T
        if not self.symmetric:  # the W on the right of δZ is then another than the one on its left
            motions = factorize(matrix[:free, :free].T, symmetric=False).solve(loads)
            H = np.vstack([H, motions.T @ matrix[:free, free:]])
        return ErrorNorm(H, d[free:])

    def _eliminate(self, matrix: Sparse) -> Floats:
        self._loan.release()
        self._solve_interior = _no_factors
        condensed = self._condenser.condense(matrix) if self.symmetric else condense_by_lu(matrix, self._condenser.kept)
        self._solve_interior = condensed.solve_interior
        return condensed.schur


def _no_factors(loads: Floats) -> Floats:
    raise RuntimeError("nothing is factorised")


def _probes(d: Floats, order: int) -> Floats:
    """Columns of loads whose sum of squares is diag(d), or above it in the mean. `order` is that of the system."""
    if order <= _MAX_UNPROBED_ORDER:
        return np.diag(np.sqrt(d))
    loads = np.random.default_rng(0).standard_normal((len(d), _PROBES)) * np.sqrt(_PROBE_SAFETY / _PROBES)
    return np.asarray(loads * np.sqrt(d[:, None]))


def _diagonal_errors(terms: Sparse) -> Floats:
    """d with |uᵀδZ·v| ≤ ‖√d·u‖·‖√d·v‖ for every rounding δZ of entries with these terms, by Schur's test."""
    return _ROUNDINGS * EPS * term_sizes(terms)
