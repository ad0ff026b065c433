"""The growth search and its proofs against brute force on the full pair."""

import numpy as np
import pytest

import contactstab
from contactstab.deadline import Deadline
from contactstab.stability import growth as growth_module
from contactstab.stability import secant
from contactstab.stability.condensation import Condensation
from contactstab.stability.samples import ErrorNorm, Sample
from contactstab.stability.shift_search import multipliers
from contactstab.stability.shift_search.certificate import IntervalEnd, Multiplier
from tests.support.contact_cases import along_x, case_of, floor, held
from tests.support.eicp_problems import brute_force
from tests.support.meshes import box


def random_system(seed):
    """The unknowns run free, slip, normal. The mass is lumped, full, or missing on one unknown."""
    rng = np.random.default_rng(seed)
    free, contacts = 17, int(rng.integers(1, 5))
    order = free + 2 * contacts
    root, mass_root = rng.normal(size=(order, order + 2)), rng.normal(size=(order, 2 * order))
    mass = mass_root @ mass_root.T / order if seed % 3 == 1 else np.diag(rng.uniform(0.2, 2, order))
    mass[0, 0] *= seed % 3 != 2
    slip, normal = np.split(np.eye(order)[free:], 2)
    friction = rng.uniform(0.3, 6, contacts).tolist()
    return {"stiffness": root @ root.T, "mass": mass, "slip": slip, "normal": normal, "friction": friction}


def spectrum_of(system):
    moving = ~system["normal"].any(axis=0)
    rows = np.eye(len(moving)) + system["slip"].T @ np.diag(system["friction"]) @ system["normal"]
    K, M = ((rows @ system[name])[np.ix_(moving, moving)] for name in ("stiffness", "mass"))
    return brute_force(-K, M, np.flatnonzero(system["slip"].any(axis=0)))


def growth_of(system, **solver):
    return contactstab.analyze({"system": system, "analyses": ["growth"], "solver": solver}).growth


def check_is_sound(growth, spectrum):
    for eigenvalue in growth.eigenvalues:
        assert np.isclose(spectrum, eigenvalue, rtol=1e-7).any()
    if growth.status == "none":
        assert not len(spectrum)
    if growth.status == "proven":
        assert growth.eigenvalues[0] == pytest.approx(spectrum[0], rel=1e-4)
    if growth.upper_bound is not None and len(spectrum):
        assert growth.upper_bound**2 >= spectrum[0] * (1 - 1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_small_systems_are_decided(seed):
    system = random_system(seed)
    growth = growth_of(system)
    assert growth.status in ("proven", "none")
    check_is_sound(growth, spectrum_of(system))


def test_the_search_on_samples_is_sound_without_enumeration_behind_it(monkeypatch):
    monkeypatch.setattr(growth_module, "_ENUMERATION_WORK", 0)
    statuses = []
    for seed in range(12, 42):
        system = random_system(seed)
        growth = growth_of(system)
        check_is_sound(growth, spectrum_of(system))
        statuses.append(growth.status)
    assert min(statuses.count("proven"), statuses.count("none")) >= 5


@pytest.fixture
def as_if_large(monkeypatch):
    """Every model takes the way of a large one, with nothing behind it."""
    monkeypatch.setattr(growth_module, "_ENUMERATION_WORK", 0)
    monkeypatch.setattr(secant, "MAX_FACTORISED_ORDER", 0)


def test_the_search_for_large_models_is_sound(as_if_large, monkeypatch):
    monkeypatch.setattr(multipliers, "LARGEST_OPTIMISED_ORDER", 0)
    statuses = []
    for seed in range(42, 56):
        system = random_system(seed)
        growth = growth_of(system)
        check_is_sound(growth, spectrum_of(system))
        statuses.append(growth.status)
    assert min(statuses.count("proven"), statuses.count("none")) >= 3


@pytest.mark.parametrize("excess", [1e-2, 1e-5, -1e-5])
def test_a_narrow_band_of_growth_between_samples_is_not_excluded(excess, as_if_large, monkeypatch):
    """ψ/ξ = 1 + λ/10 + λ/(1 + λ) − μλ/(1 + λ), which first touches zero at λ = √10, for μ = 2.1 + 2/√10."""
    monkeypatch.setattr(growth_module, "_TINY_ORDER", 0)
    monkeypatch.setattr(growth_module, "_whole_is_worthwhile", lambda search: False)
    friction = (2.1 + 2 / 10**0.5) * (1 + excess)
    system = {"stiffness": [[1, 1, -1], [1, 2, -1], [-1, -1, 3]], "mass": np.diag([1, 0.1, 0.1]), "friction": friction}
    growth = growth_of(system | {"slip": [[0, 1, 0]], "normal": [[0, 0, 1]]})
    roots = np.roots([0.1, 2.1 - friction, 1])
    assert growth.status == ("proven" if excess > 0 else "none")
    assert growth.eigenvalues == pytest.approx([roots.max()] if excess > 0 else [], rel=1e-7)


def test_a_singular_sample_has_no_multiplier():
    """Rounding lets some of these pass Cholesky's method, in some units and not in others."""
    rng, errors = np.random.default_rng(0), ErrorNorm(np.zeros((0, 6)), np.full(6, 1e-15))
    for _ in range(24):
        root = rng.normal(size=(3, 2))
        root -= root.mean(axis=0)  # an even slip meets no force
        ends = [IntervalEnd(Sample(0.0, np.kron(np.eye(2), root @ root.T), errors))]
        assert multipliers.optimise(ends, np.ones(3), Multiplier(np.zeros(3)), Deadline(1e-9)) is None


def test_all_modes_are_listed():
    system = next(system for system in map(random_system, range(200)) if len(spectrum_of(system)) > 1)
    growth = growth_of(system, find="all")
    assert growth.status == "proven"
    assert growth.eigenvalues == pytest.approx(spectrum_of(system), rel=1e-7)


def block(folder, cells, poisson, friction, **keys):
    return case_of(
        box("quad", cells, [40, 9.75]),
        folder,
        poisson=poisson,
        model="plane_stress",
        supports=[held("top", 0, 0)],
        contacts=[floor(2, friction, slip=along_x(2))],
        analyses=["onset", "growth"],
        **keys,
    )


@pytest.mark.parametrize("mass", ["lumped", "consistent"])
@pytest.mark.parametrize(("poisson", "friction"), [(0.48, 1.6), (0.48, 2.0), (0.1, 2.0), (0.1, 6.0)])
def test_blocks_are_decided_by_the_certificate(poisson, friction, mass, tmp_path, monkeypatch):
    monkeypatch.setattr(growth_module, "_ENUMERATION_WORK", 0)
    growth = contactstab.analyze(block(tmp_path, [5, 2], poisson, friction, mass=mass)).growth
    assert growth.status in ("proven", "none")
    check_is_sound(growth, brute_force(growth.A.toarray(), growth.B.toarray(), growth.J))


@pytest.mark.parametrize("mass", ["lumped", "consistent"])
@pytest.mark.parametrize(("friction", "status", "most"), [(0.8, "none", 3), (2.0, "proven", 8)])
def test_a_large_model_is_decided_with_few_samples(friction, status, most, mass, tmp_path, monkeypatch, as_if_large):
    shifts, factorised = [], Condensation._factorised
    monkeypatch.setattr(
        Condensation, "_factorised", lambda self, shift: shifts.append(shift) or factorised(self, shift)
    )
    growth = contactstab.analyze(block(tmp_path, [5, 2], 0.48, friction, mass=mass)).growth
    assert growth.status == status
    assert np.count_nonzero(shifts) <= most
    spectrum = brute_force(growth.A.toarray(), growth.B.toarray(), growth.J)
    assert growth.eigenvalues == pytest.approx(spectrum[:1], rel=1e-9)


def test_a_mode_can_grow_below_the_onset():
    """S_nt = 0, so there is no onset. But ψ/ξ = λ/10 − 2 + 3/(1 + λ) has two roots."""
    system = {"stiffness": [[1, 1, -1], [1, 2, -1], [-1, -1, 3]], "mass": np.diag([1, 0.1, 0.1]), "friction": 4}
    results = contactstab.analyze({"system": system | {"slip": [[0, 1, 0]], "normal": [[0, 0, 1]]}})
    assert results.onset.status == "none"
    assert results.growth.eigenvalues == pytest.approx([(19 + 321**0.5) / 2], rel=1e-12)
    assert results.verdict.outcome == "unstable"


def test_an_unsymmetric_stiffness():
    system = random_system(3)
    system["stiffness"] += 4 * np.random.default_rng(0).normal(size=system["mass"].shape)
    growth, spectrum = growth_of(system), spectrum_of(system)
    assert growth.status == "proven"
    assert growth.eigenvalues[0] == pytest.approx(spectrum[0], rel=1e-7)


def test_a_search_that_runs_out_of_time_is_undecided(tmp_path):
    growth = contactstab.analyze(block(tmp_path, [24, 4], 0.48, 1.68, solver={"time_limit": 1e-9})).growth
    assert (growth.status, growth.reason) == ("undecided", "the time limit was reached")
