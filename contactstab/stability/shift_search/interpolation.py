"""Rational interpolants of the samples of Σ(λ) that bound it from below and from above.

With K and M semidefinite, Σ(λ) = A + λB − Σ_k r_k·r_kᵀ/(λ + ω_k²), where the ω_k are the frequencies of the interior.
Let w be a polynomial and P the one that interpolates wΣ at n samples λ_j. Then

    wΣ − P = (−1)ⁿ⁺¹·∏(λ − λ_j)·Σ_k w(−ω_k²)·r_k·r_kᵀ/((λ + ω_k²)·∏(λ_j + ω_k²))

if w has the degree n − 2. With w a square, or λ times a square, every term has one sign, so P/w is a bound whatever the
frequencies are. Knowing B, which is Σ at λ = ∞, allows one degree more. With a lumped mass, A is K on the contact
coordinates, and allows another. The chord of two samples is the simplest case.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from contactstab.arrays import Floats
from contactstab.stability.samples import Sample

_MOST_NODES = 4
"""Of finite samples in one interpolant. Those further away add little."""
_POLES = (1.0, 0.3, 3.0, 0.1, 10.0)
"""The double roots of w that are tried lie at minus these multiples of the λ where the bound is to be tight."""


@dataclass(frozen=True, eq=False)
class Term:
    """The sample times factor·∏(λ + offset)."""

    sample: Sample
    factor: float
    offsets: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Interpolant:
    """The sum of the terms, over w = ∏(λ + pole)."""

    terms: tuple[Term, ...]
    poles: tuple[float, ...]
    is_lower: bool
    """Whether it lies below Σ, and not above, between the two samples for which it was made."""

    def weights(self, shift: float) -> list[float]:
        """The weight of each term's sample at one λ."""
        w = prod(shift + pole for pole in self.poles)
        return [term.factor * prod(shift + offset for offset in term.offsets) / w for term in self.terms]


@dataclass(frozen=True, eq=False)
class ControlPoint:
    """One Bernstein coefficient of two interpolants, after both are multiplied by their common denominator."""

    lower: dict[Sample, float]
    upper: dict[Sample, float]
    one: float
    """The coefficient of the denominator itself."""


def interpolants(samples: Sequence[Sample], clamped: Sample | None, shift: float) -> Iterator[Interpolant]:
    """The bounds on Σ between the two samples around `shift`. `clamped` is A, if that is known."""
    finite = [sample for sample in samples if np.isfinite(sample.shift)]
    infinity = samples[-1] if len(finite) < len(samples) else None
    known_at_infinity = 0 if infinity is None else 1 + (clamped is not None)
    above = sum(sample.shift < shift for sample in finite)
    # Each passes through both ends, but from λ = 0 on an upper bound must leave that one out.
    for first in range(max(above - _MOST_NODES, 0), above + (above == 1)):
        for last in range(min(above + 1, len(finite)), min(first + _MOST_NODES, len(finite)) + 1):
            nodes = finite[first:last]
            for degree in range(max(len(nodes) - 2, 0), (len(nodes) - 1 + known_at_infinity) * bool(nodes)):
                if degree % 2 and above == 1:  # w must not vanish at λ = 0
                    continue
                for pole in _POLES if degree > 1 else _POLES[:1]:
                    poles = (0.0,) * (degree % 2) + (pole * shift,) * (degree - degree % 2)
                    is_lower = (min(above, last) - first + degree) % 2 == 1
                    yield Interpolant(tuple(_terms(nodes, poles, infinity, clamped)), poles, is_lower)


def _terms(nodes: list[Sample], poles: tuple[float, ...], B: Sample | None, A: Sample | None) -> Iterator[Term]:
    shifts = [node.shift for node in nodes]
    for node in nodes:
        others = [shift for shift in shifts if shift != node.shift]
        factor = prod(node.shift + pole for pole in poles) / prod(node.shift - other for other in others)
        yield Term(node, factor, tuple(-other for other in others))
    vanishing = tuple(-shift for shift in shifts)
    if B is not None and len(poles) == len(nodes) - 1:
        yield Term(B, 1.0, vanishing)
    elif B is not None and A is not None and len(poles) == len(nodes):
        yield Term(B, 1.0, (*vanishing, sum(poles) + sum(shifts)))
        yield Term(A, 1.0, vanishing)


def at_point(lower: Interpolant, upper: Interpolant, shift: float) -> ControlPoint:
    """The two at one finite λ."""
    weights = [
        dict(zip((term.sample for term in side.terms), side.weights(shift), strict=True)) for side in (lower, upper)
    ]
    return ControlPoint(weights[0], weights[1], 1.0)


def control_points(lower: Interpolant, upper: Interpolant, low: float, high: float) -> list[ControlPoint]:
    """Points of which the two are a positive combination at every λ from `low` to `high`, which may be infinite."""
    common = Counter(lower.poles) | Counter(upper.poles)
    degree = common.total() + 1

    def coefficients(offsets: Sequence[float]) -> Floats:
        """No factor changes its sign between two samples, so nothing cancels here."""
        ends = [(low + offset, high + offset if np.isfinite(high) else 1.0) for offset in offsets]
        product = np.ones(1)
        for pair in ends + [(1.0, float(np.isfinite(high)))] * (degree - len(offsets)):
            product = np.convolve(product, pair)
        return product

    def side(bound: Interpolant) -> dict[Sample, Floats]:
        missing = list((common - Counter(bound.poles)).elements())
        return {term.sample: term.factor * coefficients([*term.offsets, *missing]) for term in bound.terms}

    sides, ones = (side(lower), side(upper)), coefficients(list(common.elements()))
    columns = ([{sample: float(row[k]) for sample, row in rows.items()} for rows in sides] for k in range(degree + 1))
    return [ControlPoint(column[0], column[1], float(one)) for column, one in zip(columns, ones, strict=True)]
