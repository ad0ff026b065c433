"""The proof of `certificate` for a large model, piece by piece, with the tighter bounds of `interpolation`.

With L ⪯ Σ ⪯ U and any t > 0, aᵀΣb ≥ ½aᵀ(L + U)b − ¼(t·aᵀ(U − L)a + bᵀ(U − L)b/t). L and U are sums of samples with
weights that are rational in λ. If the bound is positive definite at each control point of those weights on a piece of
an interval, then no mode lies on the piece. Each piece may have its own multiplier, or a mixture of two.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np
from scipy.linalg import blas

from contactstab.arrays import EPS, Floats
from contactstab.deadline import Deadline
from contactstab.stability.samples import ErrorNorm, Sample
from contactstab.stability.shift_search.certificate import Multiplier, is_positive
from contactstab.stability.shift_search.interpolation import (
    ControlPoint,
    Interpolant,
    at_point,
    control_points,
    interpolants,
)

_MAX_HALVINGS = 6
"""A piece that fails after so many halvings is better served by another sample."""
_WIDEST, _OUTER = 6.0, 4.0
"""Pieces are cut to the first ratio of their ends before they are tried. Towards 0 and ∞ they are cut at the second."""
_MIXTURES = (1 / 2, 1 / 8, 1 / 64)
"""The shares in which a second multiplier is mixed in. Each may fail for other slips, so that a mixture holds."""
_CACHED_BYTES, _FEWEST_CACHED = 2**28, 7
"""Bounds the forms that are kept, unless one piece needs more."""
_WEIGHT_ROUNDINGS = 64
"""More than the roundings in a weight and in the sum that it enters."""

Mixture = Sequence[tuple[Multiplier, float]]


@dataclass(frozen=True, eq=False)
class _Form:
    """aᵀΣa or bᵀΣb of one sample as a form in ξ. Its error is at most HᵀH + diag(d) of `errors`."""

    matrix: Floats
    errors: ErrorNorm
    on_probe: float


class PiecewiseProof:
    """`clamped` is K on the contact coordinates if the mass is lumped, else None."""

    def __init__(self, static: Sample, clamped: Sample | None, friction: Floats, deadline: Deadline) -> None:
        self._clamped, self._friction, self._deadline = clamped, friction, deadline
        self._probe = probe = 1 / np.sqrt(np.abs(static.tt.diagonal()))
        """A smooth slip. The interior moves most with those, so the bounds are chosen to be tight for it."""
        count = max(_FEWEST_CACHED, _CACHED_BYTES // (3 * static.tt.nbytes))
        self._forms = lru_cache(count)(lambda sample, multiplier: _forms(sample, multiplier, friction, probe))
        self._probed: dict[Sample, tuple[float, float]] = {}

    def obstacle(
        self, samples: Sequence[Sample], low: float, high: float, multipliers: Sequence[Multiplier], mixing: bool
    ) -> float | None:
        """A λ between two neighbouring samples at which the proof fails, or None if no mode lies between them."""
        first, *others = multipliers
        mixtures: list[Mixture] = [[(multiplier, 1.0)] for multiplier in multipliers]
        mixtures += [[(first, 1 - share), (other, share)] for share in _MIXTURES * mixing for other in others]
        pieces = [(low, high, 0)]
        for low, high, depth in pieces:  # breadth first, as the middle of an interval is the most likely to fail
            middle = high / _OUTER if not low else low * _OUTER if np.isinf(high) else float(np.sqrt(low * high))
            bounds = self._tightest(samples, low, middle, high) if low < middle < high else None
            if bounds is None:
                return middle
            lower, upper = bounds
            point = at_point(lower, upper, middle)
            holding = (mixture for mixture in list(mixtures) if self._holds([point], point, mixture))
            best = next(holding, None)
            if best is None or self._deadline.passed:
                return middle
            mixtures.sort(key=lambda mixture: mixture is not best)
            if not (low and _WIDEST * low < high < np.inf):
                points = control_points(lower, upper, low, high)
                if self._holds(points, point, best) or any(self._holds(points, point, m) for m in islice(holding, 2)):
                    continue
            if depth == _MAX_HALVINGS:
                return middle
            pieces += [(middle, high, depth + 1), (low, middle, depth + 1)]
        return None

    def _tightest(
        self, samples: Sequence[Sample], low: float, middle: float, high: float
    ) -> tuple[Interpolant, Interpolant] | None:
        """The lower and the upper bound that come nearest to each other for the probe. None if a side has none."""
        shifts = low, middle, min(high, _OUTER**4 * middle)
        candidates = list(interpolants(samples, self._clamped, middle))
        if len({bound.is_lower for bound in candidates}) < 2:
            return None

        def values(bound: Interpolant) -> Floats:
            weights = np.array([bound.weights(shift) for shift in shifts])
            value, error = np.array([self._on_probe(term.sample) for term in bound.terms]).T
            return np.asarray((-1 if bound.is_lower else 1) * (weights @ value) + np.abs(weights) @ error)

        scores = np.array([values(bound) for bound in candidates])
        order = np.argsort(scores @ (1 / np.median(np.abs(scores), axis=0)), kind="stable")
        lower, upper = (next(candidates[i] for i in order if candidates[i].is_lower is side) for side in (True, False))
        return lower, upper

    def _on_probe(self, sample: Sample) -> tuple[float, float]:
        if sample not in self._probed:
            a = np.concatenate([self._probe, self._friction * self._probe])
            value = float(a @ sample.schur @ a)
            self._probed[sample] = value, sample.error_norm(a) ** 2 + (len(a) + _WEIGHT_ROUNDINGS) * EPS * value
        return self._probed[sample]

    def _holds(self, points: list[ControlPoint], middle: ControlPoint, mixture: Mixture) -> bool:
        """Whether the bound is positive definite at every point, with the t that suits the probe at `middle`."""
        parts = [(multiplier, share, self._balance(middle, multiplier)) for multiplier, share in mixture]
        return all(is_positive(self._bound(point, parts)) for point in _outer_first(points))

    def _balance(self, point: ControlPoint, multiplier: Multiplier) -> float:
        of_a = of_b = 0.0
        for sample, lower, upper in _weights(point):
            aa, _, bb = self._forms(sample, multiplier)
            of_a, of_b = of_a + (upper - lower) * aa.on_probe, of_b + (upper - lower) * bb.on_probe
        own = float(np.exp(-multiplier.u.mean()))
        return float(np.clip(np.sqrt(of_b / of_a), own / 32, 4 * own)) if min(of_a, of_b) > 0 else own

    def _bound(self, point: ControlPoint, parts: list[tuple[Multiplier, float, float]]) -> Floats:
        """The bound less its margin for errors. Only its lower triangle counts."""
        m = len(self._friction)
        form, diagonal, rows = np.zeros(m * m), np.zeros(m), []
        for multiplier, share, t in parts:
            for sample, lower, upper in _weights(point):
                aa, ab, bb = self._forms(sample, multiplier)
                form = blas.daxpy(ab.ravel(), form, a=share * (lower + upper) / 2)
                for square, scale in ((aa, share * t), (bb, share / t)):
                    form = blas.daxpy(square.matrix.ravel(), form, a=-scale * (upper - lower) / 4)
                    margin = scale * (abs(lower) + abs(upper)) / 2
                    diagonal += margin * square.errors.d
                    rows.append(np.sqrt(margin) * square.errors.H)
            if (slack := multiplier.slack_in_slips) is not None:
                form = blas.daxpy(slack.ravel(), form, a=-share * point.one)
                diagonal += share * point.one * (m + _WEIGHT_ROUNDINGS) * EPS * slack.sum(axis=1)
        H, matrix = np.vstack(rows), form.reshape(m, m)
        matrix -= H.T @ H
        matrix[np.diag_indices(m)] -= diagonal
        return matrix


def _outer_first(points: list[ControlPoint]) -> list[ControlPoint]:
    return points[:1] + points[:0:-1]


def _weights(point: ControlPoint) -> Iterator[tuple[Sample, float, float]]:
    for sample in point.lower | point.upper:
        lower, upper = point.lower.get(sample, 0.0), point.upper.get(sample, 0.0)
        if lower or upper:
            yield sample, lower, upper


def _forms(sample: Sample, multiplier: Multiplier, friction: Floats, probe: Floats) -> tuple[_Form, Floats, _Form]:
    """aᵀΣa, aᵀΣb and bᵀΣb as symmetric forms in ξ. The errors of the first and the last bound that of the second."""
    m, z = len(friction), np.exp(multiplier.u)
    rows = sample.schur[:m] + friction[:, None] * sample.schur[m:]
    aa, ab, bb = rows[:, :m] + rows[:, m:] * friction, rows[:, :m], np.ascontiguousarray(sample.tt)
    (H_t, H_n), (d_t, d_n) = np.split(sample.error_norm.H, 2, axis=1), np.split(sample.error_norm.d, 2)
    rounding = (m + _WEIGHT_ROUNDINGS) * EPS * np.abs(sample.schur.diagonal())
    d_t, d_n = d_t + rounding[:m], d_n + rounding[m:]
    H, d = H_t + H_n * friction, d_t + d_n * friction**2
    if multiplier.E is None:
        aa, ab, H, d = aa * np.outer(z, z), z[:, None] * ab, H * z, d * z**2
    else:
        Z = (np.eye(m) - multiplier.E) * np.sqrt(np.outer(z, z))
        aa, ab, H, sizes = Z @ aa @ Z.T, Z @ ab, H @ Z.T, np.abs(Z)
        units = z * np.sqrt(d + (d == 0) * d.max())
        d = units * (sizes @ (d * ((1 / units) @ sizes))) if d.any() else d  # by Gershgorin's theorem
    of_a = _Form(aa, ErrorNorm(H, d), float(probe @ aa @ probe))
    of_b = _Form(bb, ErrorNorm(H_t, d_t), float(probe @ bb @ probe))
    return of_a, (ab + ab.T) / 2, of_b
