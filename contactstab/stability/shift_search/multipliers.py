"""The search for a multiplier with which `certificate` excludes a mode. A wrong one does no harm to a proof.

The methods of `auto` find one for a single λ, quickly at any order. L-BFGS finds one for a whole
interval and succeeds more often, but only a small contact can afford it.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import linalg

from contactstab.arrays import Floats
from contactstab.deadline import Deadline
from contactstab.eicp.methods.auto.section import multipliers as section
from contactstab.eicp.methods.auto.tree import multipliers as splitting
from contactstab.eicp.methods.auto.tree.branches import Branch, make_basis
from contactstab.stability.shift_search.certificate import IntervalEnd, LowerBoundForm, Multiplier, is_positive

LARGEST_OPTIMISED_ORDER = 200
"""Above this order L-BFGS is too slow, as E and N have the square of it in unknowns."""
_DETUNINGS = 0.9, 0.98
"""The diagonal of Z is balanced for these shares of the friction in turn, which keeps it moderate close to a mode."""
_LOG_SCALE_LIMIT = 10.0
"""Bounds each entry of u, so that the scaled matrices keep their digits."""
_ROUNDS, _STEPS_PER_ROUND = 12, 40
"""The most rounds of optimisation, and the steps of L-BFGS at the softness of each."""
_PROGRESS = 0.8
"""Another round is run only if the last took the deficit down to this share."""


def proves(multiplier: Multiplier, ends: Sequence[IntervalEnd], friction: Floats) -> bool:
    """Whether the bound is positive definite at each of these ends."""
    try:
        forms = (LowerBoundForm(end, friction) for end in ends)
        return all(is_positive(form.assemble(multiplier, multiplier.slack(i))) for i, form in enumerate(forms))
    except linalg.LinAlgError:
        return False


def find_at(end: IntervalEnd, friction: Floats, deadline: Deadline) -> Multiplier | None:
    """A multiplier that proves the claim at one sample: of rank one beside its diagonal if that does, or None."""
    unit = float(end.sample.tt.diagonal().max())
    for method in (_on_a_section, _by_splitting):
        with np.errstate(all="ignore"):
            found = method(end.sample.tt / unit, friction[:, None] * end.sample.nt / unit, deadline)
        if found is None or not np.all(found[0].diagonal() > 0):
            continue
        (Z, N), u = found, np.log(found[0].diagonal())
        scales = np.exp(-(u[:, None] + u) / 2)
        E, N = np.maximum(-Z * scales, 0.0), np.maximum(N * scales, 0.0)
        multiplier = Multiplier(u - u.mean(), E if E.any() else None, (N,) * bool(N.any()), unit)
        if proves(multiplier, [end], friction):
            return multiplier
    return None


def _on_a_section(elastic: Floats, frictional: Floats, deadline: Deadline) -> tuple[Floats, Floats] | None:
    for share in _DETUNINGS:
        scaling = section.balanced_scaling(elastic + share * frictional)
        if found := section.find_multiplier(elastic + frictional, scaling, deadline).multiplier:
            return np.diag(found.d) - np.outer(found.p, found.c), np.outer(found.p, found.s)
    return None


def _by_splitting(elastic: Floats, frictional: Floats, deadline: Deadline) -> tuple[Floats, Floats] | None:
    m, none = len(elastic), np.arange(0)
    basis = make_basis(Branch(np.arange(m), none, none, none), elastic + frictional)
    C = splitting.find_multiplier(basis, None, deadline, linear=True).C
    return None if C is None else (2 * C[m:, :m], -C[m:, m:])


def optimise(ends: Sequence[IntervalEnd], friction: Floats, start: Multiplier, deadline: Deadline) -> Multiplier | None:
    """A multiplier that proves the claim at all these ends, found by L-BFGS from `start`, or None."""
    try:
        search = _MultiplierSearch(ends, friction, deadline)
    except linalg.LinAlgError:
        return None
    with suppress(_Stop):
        search.evaluate(start, 1.0)
        search.improve(Multiplier(start.u), 2)
        zero = np.zeros((len(friction), len(friction)))
        search.improve(search.best if search.best.E is not None else Multiplier(search.best.u, zero, (zero,)), _ROUNDS)
    if not (search.least > 0 and proves(search.best, ends, friction)):
        return None
    return replace(search.best, unit=float(ends[0].sample.tt.diagonal().max()))


class _Stop(Exception):
    """The claim is proved, or the time is up."""


class _MultiplierSearch:
    """Maximises a soft minimum of the eigenvalues of the bound at every end, relative to Σ_tt there."""

    def __init__(self, ends: Sequence[IntervalEnd], friction: Floats, deadline: Deadline) -> None:
        self._forms = [LowerBoundForm(end, friction) for end in ends]
        self._deadline = deadline
        self.least = -np.inf
        self.best: Multiplier

    def evaluate(self, multiplier: Multiplier, softness: float) -> tuple[float, Floats]:
        """Minus the soft minimum, and its gradient in the order of `_pack`."""
        slacks = self._slacks(multiplier)
        spectra = [form.spectrum(multiplier, N) for form, N in zip(self._forms, slacks, strict=True)]
        least = min(values[0] for values, _ in spectra)
        if least > self.least:
            self.least, self.best = least, multiplier
        if least > 0 or self._deadline.passed:
            raise _Stop
        weights = [np.exp((least - values) / softness) for values, _ in spectra]
        total = sum(weight.sum() for weight in weights)
        duals = [
            (vectors * (weight / total)) @ vectors.T for (_, vectors), weight in zip(spectra, weights, strict=True)
        ]
        parts = [form.gradient(Y) for form, Y in zip(self._forms, duals, strict=True)]
        by_u, by_E = (np.sum(terms, axis=0) for terms in zip(*parts, strict=True))
        gradient = Multiplier(by_u) if multiplier.E is None else Multiplier(by_u, by_E, tuple(-Y for Y in duals))
        return softness * np.log(total) - least, -self._pack(gradient)

    def improve(self, start: Multiplier, rounds: int) -> None:
        """Each round sharpens the soft minimum, for as long as that brings the least eigenvalue towards zero."""
        from scipy.optimize import Bounds, minimize  # slow to import, and most small cases never get here

        point, m = self._pack(start), len(start.u)
        lower, upper = np.zeros(len(point)), np.full(len(point), np.inf)
        lower[:m], upper[:m] = -_LOG_SCALE_LIMIT, _LOG_SCALE_LIMIT
        upper[m : m + m * m : m + 1] = 0.0
        for done in range(rounds):
            deficit = -self.least
            point = minimize(
                lambda flat, softness: self.evaluate(self._unpack(flat, m), softness),
                point,
                args=(max(deficit / 4, 1e-12),),
                jac=True,
                method="L-BFGS-B",
                bounds=Bounds(lower, upper),
                options={"maxiter": _STEPS_PER_ROUND, "maxfun": 2 * _STEPS_PER_ROUND, "ftol": 0.0, "gtol": 0.0},
            ).x
            if done and -self.least > _PROGRESS * deficit:
                return

    def _slacks(self, multiplier: Multiplier) -> list[Floats | None]:
        return [multiplier.slack(i) for i in range(len(self._forms))]

    def _pack(self, multiplier: Multiplier) -> Floats:
        parts = [multiplier.u, multiplier.E, *self._slacks(multiplier)]
        return np.concatenate([part.ravel() for part in parts if part is not None])

    @staticmethod
    def _unpack(flat: Floats, m: int) -> Multiplier:
        u, squares = flat[:m].copy(), np.maximum(flat[m:], 0.0).reshape(-1, m, m)
        return Multiplier(u, squares[0], tuple(squares[1:])) if len(squares) else Multiplier(u)
