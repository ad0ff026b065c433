"""The proof that no growth mode has its λ in an interval.

A mode has 0 ≤ ξ ⊥ ψ ≥ 0 with ψ = (Σ_tt + μΣ_nt)ξ. So ξᵀZψ ≤ 0 for every Z that has no positive entry off its
diagonal, and ξᵀNξ ≥ 0 for every N ≥ 0. Write ξᵀZψ = aᵀΣb with a = (Zᵀξ, μZᵀξ) and b = (ξ, 0).

Σ(λ) is concave, so between two samples it lies above their chord L, and below the line U through two samples on one
side. With Δ = U − L, aᵀΣb ≥ aᵀLb − ¼(a − b)ᵀΔ(a − b). That bound is linear in λ. If, less ξᵀNξ, it is positive definite
in ξ at both ends for one Z, then no mode lies between them. Nothing here needs M* to be definite.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from contactstab.arrays import EPS, Floats
from contactstab.stability.samples import ErrorNorm, Sample


@dataclass(frozen=True, eq=False)
class IntervalEnd:
    """The enclosure of Σ at one end of an interval."""

    sample: Sample
    spread: Floats | None = None
    """Δ, or None where it is zero."""
    spread_error_norm: ErrorNorm | None = None
    """Bounds the error of Δ."""


@dataclass(frozen=True, eq=False)
class Multiplier:
    """Z = S(I − E)S with S = diag(exp(u/2)) and E ≥ 0, and S·N·S for each end, or one for all."""

    u: Floats
    E: Floats | None = None
    N: tuple[Floats, ...] = ()
    unit: float = 1.0
    """The `unit` of the form for which the first N was found."""

    def slack(self, end: int) -> Floats | None:
        """The N of the end with this index."""
        return self.N[min(end, len(self.N) - 1)] if self.N else None

    @cached_property
    def slack_in_slips(self) -> Floats | None:
        """The first N as a symmetric form in ξ, in the units of Σ."""
        s = np.exp(self.u / 2)
        return (self.N[0] + self.N[0].T) * np.outer(self.unit * s / 2, s) if self.N else None


def enclose(near: Sample, far: Sample, outside: Sample) -> tuple[IntervalEnd, IntervalEnd]:
    """The ends of the interval from `near` to `far`, with U drawn through `outside`, which lies beyond `near`."""
    base, width = outside.shift - near.shift, far.shift - near.shift
    of_outside, of_near = (1.0, 0.0) if np.isinf(base) else (1 / base, -1 / base)
    if np.isfinite(width):
        of_outside, of_near = width * of_outside, 1 + width * of_near
    terms = (of_outside, outside), (of_near, near), (-1.0, far)
    spread = sum((weight * sample.schur for weight, sample in terms), np.zeros_like(far.schur))
    H = np.vstack([np.sqrt(abs(weight)) * sample.error_norm.H for weight, sample in terms])
    d = np.sum([abs(weight) * sample.error_norm.d for weight, sample in terms], axis=0)
    return IntervalEnd(near), IntervalEnd(far, spread, ErrorNorm(H, d))


def is_positive(form: Floats) -> bool:
    """Whether a symmetric matrix is positive definite. It is overwritten."""
    return bool(np.isfinite(form).all() and linalg.lapack.dpotrf(form.T, clean=False, overwrite_a=True)[1] == 0)


class LowerBoundForm:
    """The bound at one end, in the variable Sξ: sym(R·SGS⁻¹) − ¼WᵀΔW − sym N, with R = I − E and W(Sξ) = a − b.

    It is in units of `unit`. Raises LinAlgError unless Σ_tt is positive definite.
    """

    def __init__(self, end: IntervalEnd, friction: Floats) -> None:
        sample, m = end.sample, len(friction)
        self.unit = unit = float(sample.tt.diagonal().max())
        self._flexibility = sample.flexibility
        self.end, self._friction, self._units = end, friction, np.sqrt(sample.tt.diagonal())
        self._G = sample.reaction(friction) / unit
        self._spreads = None
        if end.spread is not None:
            # aᵀΔa, aᵀΔb and bᵀΔb as forms in Zᵀξ and ξ.
            rows = (end.spread[:m] + friction[:, None] * end.spread[m:]) / unit
            self._spreads = rows[:, :m] + rows[:, m:] * friction, rows[:, :m], end.spread[:m, :m] / unit

    def spectrum(self, multiplier: Multiplier, N: Floats | None) -> tuple[Floats, Floats]:
        """The eigenvalues of the form less its margin, relative to Σ_tt, and the eigenvectors."""
        values, vectors = np.linalg.eigh(self._whiten @ self.assemble(multiplier, N) @ self._whiten.T)
        return values, self._whiten.T @ vectors

    @cached_property
    def _whiten(self) -> Floats:
        # Unscaled, as for the flexibility: after scaling, rounding could fail a Σ_tt that has passed there.
        lower = linalg.cholesky(self.end.sample.tt, lower=True)
        return np.asarray(linalg.lapack.dtrtri(lower, lower=True)[0] * np.sqrt(self.unit))

    def assemble(self, multiplier: Multiplier, N: Floats | None) -> Floats:
        """The form, less a margin that outweighs the errors of Σ and Δ. Keeps what `gradient` needs."""
        s = self._s = np.exp(multiplier.u / 2)
        R = self._R = None if multiplier.E is None else np.eye(len(s)) - multiplier.E

        def times_R(matrix: Floats) -> Floats:
            return matrix if R is None else R @ matrix

        self._scaled = self._G * np.outer(s, 1 / s)
        form, sizes = times_R(self._scaled).copy(), np.zeros(len(s))
        if N is not None:
            form -= N
        norm = self.end.sample.error_norm
        of_a, of_b = self._error_parts(norm, 1.0, 0.0), self._error_parts(norm, 0.0, 1.0)
        # ‖a‖·‖b‖ ≤ (t‖a‖² + ‖b‖²/t)/2 for every t. This one makes the two alike where Σ_tt is softest.
        t = np.sqrt(self._size(*of_b) / self._size(*of_a))
        errors = [(t / 2, of_a), (1 / (2 * t), of_b)]
        if self._spreads is not None and self.end.spread_error_norm is not None:
            aa, ab, bb = self._spreads
            self._aa, self._ab, self._bb = aa * np.outer(s, s), ab * np.outer(s, 1 / s), bb / np.outer(s, s)
            self._R_aa = times_R(self._aa)
            squares = times_R(self._R_aa.T) + self._bb
            form += times_R(self._ab) / 2 - squares / 4
            sizes += np.abs(squares.diagonal())
            errors.append((1 / 4, self._error_parts(self.end.spread_error_norm, 1.0, -1.0)))
        H = np.vstack([np.sqrt(weight) * part for weight, (part, _) in errors])
        form -= H.T @ H
        form = (form + form.T) / 2
        rounding = (len(s) + 8) * EPS * (np.abs(form.diagonal()) + sizes)  # of the products, and of Cholesky's method
        form[np.diag_indices(len(s))] -= rounding + sum(weight * diagonal for weight, (_, diagonal) in errors)
        return np.asarray(form)

    def _error_parts(self, norm: ErrorNorm, of_a: float, of_b: float) -> tuple[Floats, Floats]:
        """H and a diagonal, such that HᵀH + diagonal is at least the squared norm of of_a·a + of_b·b as a form."""
        s, R, friction, units = self._s, self._R, self._friction, self._units
        (H_t, H_n), (d_t, d_n) = np.split(norm.H, 2, axis=1), np.split(norm.d, 2)
        by_a = of_a * (H_t + H_n * friction) * s
        if R is None or not of_a:
            diagonal = d_t * (of_a * s + of_b / s) ** 2 + d_n * (of_a * friction * s) ** 2
        else:  # by Gershgorin's theorem
            by_a, normal = by_a @ R.T, np.abs(of_a * R * s)
            slip = normal.copy()
            slip[np.diag_indices(len(s))] = np.abs(of_a * R.diagonal() * s + of_b / s)
            diagonal = units * sum(
                part @ (d * ((1 / units) @ part)) for part, d in ((slip, d_t), (normal, d_n * friction**2))
            )
        return (by_a + of_b * H_t / s) / np.sqrt(self.unit), diagonal / self.unit

    def _size(self, H: Floats, diagonal: Floats) -> float:
        """The trace of HᵀH + diagonal, relative to Σ_tt."""
        return float(np.sum((H @ self._flexibility) * H) + diagonal @ self._flexibility.diagonal())

    def gradient(self, Y: Floats) -> tuple[Floats, Floats]:
        """The derivatives of ⟨Y, form⟩ by u and by E, at the multiplier that was assembled last."""
        RY = Y if self._R is None else self._R.T @ Y
        linear = self._scaled if self._spreads is None else self._scaled + self._ab / 2
        flow = RY * linear
        by_u, by_R = (flow.sum(axis=1) - flow.sum(axis=0)) / 2, Y @ linear.T
        if self._spreads is not None:
            by_u += ((Y * self._bb).sum(axis=1) - (RY * self._R_aa.T).sum(axis=1)) / 4
            by_R -= Y @ self._R_aa / 2
        return by_u, -by_R
