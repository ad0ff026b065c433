"""The bounds on Σ(λ) between samples, against the Schur complement itself."""

from itertools import pairwise

import numpy as np
import pytest

from contactstab.stability.samples import ErrorNorm, Sample
from contactstab.stability.shift_search.interpolation import at_point, control_points, interpolants

FREE, KEPT = 9, 4
SHIFTS = 0.0, 0.01, 0.2, 0.3, 4.0, 50.0
NO_ERROR = ErrorNorm(np.zeros((0, KEPT)), np.zeros(KEPT))


def schur(Z):
    return Z[FREE:, FREE:] - Z[FREE:, :FREE] @ np.linalg.pinv(Z[:FREE, :FREE], rcond=1e-15) @ Z[:FREE, FREE:]


def structure(mass):
    """K, M, the samples, and K on the kept unknowns where the mass allows its use. The frequencies spread widely."""
    rng = np.random.default_rng(1)
    root, mass_root = rng.normal(size=(2, FREE + KEPT, 2 * FREE))
    sizes = np.geomspace(0.05, 20, FREE + KEPT)[rng.permutation(FREE + KEPT)]
    sizes[0] *= mass != "missing"
    K = root @ root.T / FREE
    M = np.outer(sizes, sizes) * (mass_root @ mass_root.T / FREE if mass == "consistent" else np.eye(FREE + KEPT))
    samples = [*(Sample(shift, schur(K + shift * M), NO_ERROR) for shift in SHIFTS), Sample(np.inf, schur(M), NO_ERROR)]
    return K, M, samples, None if mass == "consistent" else Sample(0.0, K[FREE:, FREE:], NO_ERROR)


def combined(weights):
    return sum(weight * sample.schur for sample, weight in weights.items())


@pytest.mark.parametrize("mass", ["lumped", "consistent", "missing"])
def test_every_interpolant_lies_on_its_side(mass):
    K, M, samples, clamped = structure(mass)
    for low, high in pairwise([*SHIFTS, 5000.0]):
        bounds = list(interpolants(samples, clamped, (low + high) / 2))
        assert {bound.is_lower for bound in bounds} == {True, False}
        for shift in low + (high - low) * np.array([0.01, 0.4, 0.97]):
            exact = schur(K + shift * M)
            for bound in bounds:
                weights = at_point(bound, bound, shift).lower
                rounding = 1e-11 * sum(abs(w) * np.abs(sample.schur).max() for sample, w in weights.items())
                room = (exact - combined(weights)) * (1 if bound.is_lower else -1)
                assert np.linalg.eigvalsh(room)[0] >= -rounding


@pytest.mark.parametrize(("low", "high", "shift"), [(0.0, 0.01, 0.004), (0.5, 2.0, 0.9), (60.0, np.inf, 300.0)])
def test_the_control_points_combine_to_the_interpolants(low, high, shift):
    _, _, samples, clamped = structure("lumped")
    bounds = list(interpolants(samples, clamped, shift))
    odds = (shift - low) / (high - shift if np.isfinite(high) else 1.0)
    for lower, upper in zip(bounds[::7], bounds[::-5], strict=False):
        points, expected = control_points(lower, upper, low, high), at_point(lower, upper, shift)
        shares = odds ** np.arange(len(points))
        shares /= shares @ [point.one for point in points]
        assert np.all(shares > 0)
        for side in ("lower", "upper"):
            for sample, weight in getattr(expected, side).items():
                assert shares @ [getattr(point, side)[sample] for point in points] == pytest.approx(weight, rel=1e-10)
