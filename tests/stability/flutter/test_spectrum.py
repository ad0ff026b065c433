"""The eigenvalues at one friction. Orders of 6 are solved densely, and those of 400 by Arnoldi."""

import numpy as np
import pytest
from scipy import linalg

import contactstab
from contactstab.linalg import factor
from contactstab.stability.flutter.shift_invert import spectrum, transforms
from tests.support.flutter import chain, chain_frequencies, flutter_of, nearest

both_sizes = pytest.mark.parametrize("order", [6, 400])


def one_dashpot(order, size=0.3):
    return np.diag(np.eye(order)[order // 3] * size)


@both_sizes
@pytest.mark.parametrize(("stiffness", "mass"), [(1, 1), (2e11, 1e-9), (1e-9, 1e11)])
def test_rayleigh_damping_in_any_units(order, stiffness, mass):
    omega = np.sqrt(stiffness / mass) * chain_frequencies(order)[:5]
    alpha, beta = 0.02 * omega[0], 0.01 / omega[-1]
    flutter = flutter_of(5, rayleigh=(alpha, beta), stiffness=stiffness * chain(order), mass=mass * np.eye(order))
    ratios = (alpha / omega + beta * omega) / 2
    np.testing.assert_allclose(flutter.eigenvalues, omega * (-ratios + 1j * np.sqrt(1 - ratios**2)), rtol=1e-10)
    np.testing.assert_allclose(flutter.damping_ratios, ratios, rtol=1e-8)
    np.testing.assert_allclose(flutter.frequencies, omega * np.sqrt(1 - ratios**2) / (2 * np.pi), rtol=1e-10)
    assert (flutter.status, flutter.unstable, flutter.critical_friction) == ("found", 0, None)
    assert flutter.residual <= 1e-10


@both_sizes
@pytest.mark.parametrize("near", [0, 0.11])
@pytest.mark.parametrize("proportional", [True, False])
def test_an_unsymmetric_problem_in_extreme_units(order, near, proportional):
    random = np.random.default_rng(order)
    K = chain(order) + np.diag(random.uniform(-0.05, 0.05, order - 1), 1) + 0.01 * np.eye(order)
    M, D = np.diag(random.uniform(1, 2, order)), one_dashpot(order) * (not proportional)
    flutter = flutter_of(5, near * 1e10, (1e7, 1e-13), stiffness=1e11 * K, mass=1e-9 * M, damping=10 * D)
    np.testing.assert_allclose(flutter.eigenvalues / 1e10, nearest(M, D + 1e-3 * (M + K), K, 5, near), rtol=1e-9)
    for s, mode in zip(flutter.eigenvalues / 1e10, flutter.modes, strict=True):
        assert np.abs(mode).max() == pytest.approx(1)
        assert np.abs((s**2 * M + s * (D + 1e-3 * (M + K)) + K) @ mode).max() < 1e-10


@both_sizes
@pytest.mark.parametrize("near", [0, 0.1])
def test_rounding_in_a_gyroscopic_system_is_not_growth(order, near):
    spin = 0.01 * (np.eye(order, k=1) - np.eye(order, k=-1))
    flutter = flutter_of(6, near, stiffness=chain(order), mass=np.eye(order), damping=spin)
    assert flutter.growth_rates.any()
    assert (flutter.unstable, flutter.damping_ratios.any()) == (0, False)


@both_sizes
def test_a_growth_of_one_part_in_a_million_is_not_noise(order):
    omega = chain_frequencies(order)[0]
    flutter = flutter_of(1, stiffness=chain(order), mass=np.eye(order), damping=-2e-6 * omega * np.eye(order))
    assert (flutter.unstable, flutter.critical_friction) == (1, 0)
    assert flutter.damping_ratios == pytest.approx([-1e-6], rel=1e-4)


@both_sizes
@pytest.mark.parametrize("damping", ["none", "mass", "between"])
def test_each_rigid_body_mode_is_listed_once_and_does_not_grow(order, damping):
    half = order // 2
    K = 3.7 * linalg.block_diag(chain(half, free=True), chain(half, free=True))
    extra = {"between": {"damping": 1e-3 * K}, "mass": {"rayleigh": (1e-4, 0)}, "none": {}}[damping]
    flutter = flutter_of(6, stiffness=K, mass=np.eye(order), **extra)
    assert (flutter.status, flutter.unstable) == ("found", 0)
    assert np.count_nonzero(flutter.eigenvalues == 0) == np.linalg.matrix_rank(flutter.modes[:2]) == 2
    omega = np.sqrt(3.7) * np.repeat(chain_frequencies(half, free=True)[1:3], 2)
    expected = [1e-4, 1e-4, *omega[:2]] if damping == "mass" else omega
    np.testing.assert_allclose(np.abs(flutter.eigenvalues[2:]), expected, rtol=1e-7)


@pytest.mark.parametrize("damping", [0, 1e-3])
def test_every_copy_of_a_repeated_eigenvalue_is_found(damping):
    K = np.kron(np.eye(11), chain(40))
    flutter = flutter_of(14, stiffness=K, mass=np.eye(440), damping=damping * K)
    np.testing.assert_allclose(np.abs(flutter.eigenvalues), np.repeat(chain_frequencies(40)[:2], [11, 3]), rtol=1e-9)
    assert (np.linalg.matrix_rank(flutter.modes, 1e-6), flutter.unstable) == (14, 0)


def test_a_defective_eigenvalue_is_not_growth():
    for seed in range(20):
        shape = np.random.default_rng(seed).normal(size=(2, 2))
        flutter = flutter_of(stiffness=shape @ [[1, 1], [0, 1]] @ np.linalg.inv(shape), mass=np.eye(2))
        np.testing.assert_allclose(flutter.eigenvalues, [1j, 1j], atol=1e-6)
        assert flutter.unstable == 0


@pytest.mark.parametrize("order", [7, 401])
@pytest.mark.parametrize("rotated", [False, True])
@pytest.mark.parametrize("damping", [0, 1e-3])
def test_unknowns_without_mass(order, rotated, damping):
    """Without every other mass, the chain is one of half as many masses on springs half as stiff."""
    M, K = np.diag(np.arange(order) % 2.0), chain(order)
    if rotated:
        turn = linalg.block_diag(*[[[0.6, 0.8], [-0.8, 0.6]]] * (order // 2), 1)
        M, K = turn @ M @ turn.T, turn @ K @ turn.T
    flutter = flutter_of(6, stiffness=K, mass=M, damping=damping * M)
    np.testing.assert_allclose(np.abs(flutter.eigenvalues), chain_frequencies(order // 2)[:6] / np.sqrt(2), rtol=1e-9)
    assert (flutter.status, flutter.unstable) == ("found", 0)


@pytest.mark.parametrize("damping", [0, 1e-3])
def test_a_large_system_with_fewer_masses_than_modes_asked_for(damping):
    masses = np.zeros(400)
    masses[[100, 200, 300]] = 1
    flutter = flutter_of(8, stiffness=chain(400), mass=np.diag(masses), damping=damping * np.diag(masses))
    flexibility = np.linalg.inv(chain(400))[np.ix_(masses > 0, masses > 0)]
    np.testing.assert_allclose(np.abs(flutter.eigenvalues), 1 / np.sqrt(linalg.eigvalsh(flexibility)[::-1]), rtol=1e-9)
    assert flutter.status == "found"


@both_sizes
def test_a_negative_stiffness_gives_a_real_growing_eigenvalue(order):
    squares = chain_frequencies(order) ** 2
    softened = chain(order) - 1.2 * squares[0] * np.eye(order)
    flutter = flutter_of(3, stiffness=softened, mass=np.eye(order))
    rate = np.sqrt(0.2 * squares[0])
    np.testing.assert_allclose(flutter.eigenvalues, [rate, -rate, 1j * np.sqrt(squares[1] - 1.2 * squares[0])], 1e-8)
    assert (flutter.growing.tolist(), flutter.critical_frequency) == ([True, False, False], 0)


def test_friction_can_make_the_mass_indefinite():
    """With gap u₂ and slip u₁: (1 − μ/2)s² + 1 = 0, whose roots pass through infinity at μ = 2."""
    rows = {"normal": [[0, 1]], "slip": [[1, 0]]}
    flutter = flutter_of(stiffness=[[1, 0], [0, 1]], mass=[[1, -0.5], [-0.5, 1]], friction=3, **rows)
    np.testing.assert_allclose(flutter.eigenvalues, [np.sqrt(2), -np.sqrt(2)], rtol=1e-12)
    assert (flutter.status, flutter.critical_friction) == ("found", pytest.approx(2, rel=1e-7))


def test_frequencies_that_span_ten_decades():
    omega = np.logspace(0, 10, 6)
    shape = np.eye(6) + np.diag(np.full(5, 0.3), -1)
    flutter = flutter_of(stiffness=shape.T @ shape, mass=shape.T @ np.diag(omega**-2) @ shape)
    np.testing.assert_allclose(flutter.eigenvalues, 1j * omega, rtol=1e-9)


@both_sizes
def test_a_target_that_is_an_eigenvalue(order):
    omega = chain_frequencies(order)
    flutter = flutter_of(3, omega[2] / (2 * np.pi), stiffness=chain(order), mass=np.eye(order))
    np.testing.assert_allclose(np.sort(flutter.eigenvalues.imag), omega[1:4], rtol=1e-10)


@pytest.mark.parametrize("rayleigh", [(0.2, 0), (0, 18)])
def test_heavy_damping(rayleigh):
    """Each mode of the chain has s² + (α + βω²)s + ω² = 0."""
    flutter = flutter_of(8, rayleigh=rayleigh, stiffness=chain(400), mass=np.eye(400))
    s = np.concatenate([np.roots([1, rayleigh[0] + rayleigh[1] * w**2, w**2]) for w in chain_frequencies(400)])
    np.testing.assert_allclose(flutter.eigenvalues, sorted(s[s.imag >= 0], key=abs)[:8], rtol=1e-7)


def test_modes_that_do_not_converge_are_left_out_and_the_answer_is_undecided(monkeypatch):
    monkeypatch.setattr(spectrum, "_LARGEST_DENSE", 0)
    flutter = flutter_of(8, rayleigh=(0, 40), stiffness=chain(400), mass=np.eye(400))
    assert flutter.status == "undecided"
    assert "only 3 of the 8 modes" in flutter.reason
    assert "overdamped modes at s = -0.025" in flutter.reason
    np.testing.assert_allclose(np.abs(flutter.eigenvalues), chain_frequencies(400)[:3], rtol=1e-9)


def test_a_motion_that_nothing_resists_is_refused():
    with pytest.raises(contactstab.InputError, match="neither stiffness nor damping nor mass"):
        flutter_of(stiffness=[[1, 0], [0, 0]], mass=[[1, 0], [0, 0]])


@pytest.mark.parametrize("proportional", [True, False])
def test_one_real_factorisation_serves_the_modes_and_the_search(monkeypatch, proportional):
    factorised = []

    def counting(matrix, symmetric):
        factorised.append(matrix.dtype)
        return factor.factorize(matrix, symmetric)

    monkeypatch.setattr(transforms, "factorize", counting)
    coupling = np.zeros((400, 400))
    coupling[60, 150], coupling[150, 60] = 0.05, -0.05
    damping = one_dashpot(400, 1e-3) * (not proportional)
    matrices = {"stiffness": chain(400), "mass": np.eye(400), "damping": damping, "friction_stiffness": coupling}
    flutter = flutter_of(6, rayleigh=(1e-4, 0), friction=1, **matrices)
    assert 0 < flutter.critical_friction < 1
    assert factorised == [float]
