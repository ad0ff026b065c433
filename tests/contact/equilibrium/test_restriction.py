"""Σ(0) from the equilibrium's condensation, against the dense elimination of the linearised stiffness."""

import weakref

import numpy as np
import pytest

import contactstab
from contactstab.cache import StageCache
from contactstab.contact.equilibrium.restriction import FactorLoan
from contactstab.linalg.factor import Condenser
from contactstab.stability.condensation import Condensation
from tests.support.contact_cases import along_x, case_of, floor, held, mapped, warned_model_of
from tests.support.meshes import box, joined

pytestmark = pytest.mark.filterwarnings("ignore:.*(graze|prevent the slip|leaves them out|force the body)")


def domed(name, counts):
    mesh = box(name, counts, [4, 3, 1] if len(counts) == 3 else [4, 1])
    return mapped(mesh, lambda x: x + np.outer(4e-3 * (x[:, 0] - 1.7) ** 2, np.eye(x.shape[1])[len(counts) - 1]))


def dragged(folder, name="hexahedron", counts=(6, 3, 2), friction=0.4, **keys):
    """Some nodes open, some stick and the others slip, in 3D each its own way."""
    dim = len(counts)
    supports = [held("top", *[0.004, 0.002][: dim - 1], -0.008)]
    contacts = [floor(dim, friction, **keys)]
    return case_of(domed(name, list(counts)), folder, supports=supports, contacts=contacts, state="static")


def on_a_body(folder):
    mesh = joined(pad=domed("hexahedron", [6, 3, 2]), base=box("hexahedron", [5, 4, 1], [5, 4, 1], [-0.5, -0.5, -1]))
    return case_of(
        mesh,
        folder,
        materials=[{"region": f"{part}_body", "young": 1e3, "poisson": 0.3} for part in ("pad", "base")],
        supports=[held("pad_top", 0, 0, -0.01), held("base_sole", 0, 0, 0)],
        contacts=[{"region": "pad_sole", "against": "base_top", "friction": 0.3, "slip": along_x(3)}],
        state="sliding",
    )


def under_a_wide_coupling(folder):
    return dragged(folder, counts=(12, 12, 1)) | {
        "reference_points": [{"name": "ram", "at": [2, 1.5, 1]}],
        "couplings": [{"point": "ram", "region": "top", "type": "distributing"}],
        "supports": [{"region": "ram", "x": 0.004, "y": 0, "z": -0.008, "rx": 0, "ry": 0, "rz": 0}],
    }


def beside_a_smooth_wall(folder):
    case = dragged(folder)
    case["contacts"].append({"region": "right", "plane": {"point": [4, 0, 0], "normal": [-1, 0, 0]}, "friction": 0})
    return case


CASES = {
    "solid": dragged,
    "plane": lambda folder: dragged(folder, "quad8", (8, 2)),
    "quadratic": lambda folder: dragged(folder, "hexahedron20", (4, 2, 1)),
    "soft": lambda folder: dragged(folder, stiffness=1e4),
    "nearly hard": lambda folder: dragged(folder, stiffness=1e10),
    "body": on_a_body,
    "coupling": under_a_wide_coupling,
    "wall": beside_a_smooth_wall,
}


@pytest.fixture
def condensations(monkeypatch):
    """For each condensation, how many factors of earlier ones were still alive."""
    alive, factors, condense = [], [], Condenser.condense

    def counting(self, matrix):
        alive.append(sum(factor() is not None and factor() is not self._latest for factor in factors))
        condensed = condense(self, matrix)
        factors.append(weakref.ref(condensed.interior))
        return condensed

    monkeypatch.setattr(Condenser, "condense", counting)
    return alive


@pytest.mark.parametrize("name", CASES)
def test_the_restriction_is_the_schur_complement_within_its_error_bound(name, tmp_path, condensations):
    cache = StageCache()
    model = warned_model_of(CASES[name](tmp_path), cache)
    condensation, before = Condensation(model.system, loan=model.lend_factors()), len(condensations)
    sample, free, slips = condensation.static, model.system.free_count, model.system.slip_count
    slip = np.random.default_rng(1).random((2, slips))
    x = condensation.expand(0.0, slip)
    assert len(condensations) == before and slips and model.contact.counts()["open"]

    K = condensation.stiffness.toarray()
    W = np.vstack([-np.linalg.solve(K[:free, :free], K[:free, free:]), np.eye(2 * slips)]).astype(np.longdouble)
    # WᵀKW is stationary in W, so the error of the solve does not count.
    exact, errors = W.T @ (condensation.stiffness @ W), sample.error_norm.of_units
    assert np.all(np.abs(sample.schur - exact) <= np.outer(errors, errors))
    assert errors.max() ** 2 < 1e-11 * np.abs(exact).max()
    np.testing.assert_allclose(x, slip @ W[: free + slips, :slips].T.astype(float), atol=1e-10)


def test_a_state_with_constraints_of_its_own_is_condensed_anew(tmp_path):
    cache, case = StageCache(), dragged(tmp_path)
    model = warned_model_of(case, cache)
    other = warned_model_of(case | {"supports": [*case["supports"], {"region": "left", "x": 0.004}]})
    schur, coordinates = model.equilibrium_schur[0](), other.equilibrium_schur[1]
    sample = Condensation(other.system, loan=FactorLoan(schur, coordinates)).static
    np.testing.assert_array_equal(sample.schur, Condensation(other.system).static.schur)


def test_a_run_condenses_each_step_once_and_holds_one_set_of_factors(tmp_path, condensations):
    case = dragged(tmp_path, counts=(8, 5, 3))
    case["steps"] = [{"supports": [{"region": "top", "z": -0.004}]}, {"supports": case.pop("supports")}]
    contactstab.analyze(case | {"analyses": ["onset"]})
    assert condensations == [0, 0]
    contactstab.analyze(case | {"analyses": ["onset", "growth"]})
    assert len(condensations) > 4 and not any(condensations)


def test_the_loads_that_probe_the_error_reach_the_contact_as_in_the_whole_system(tmp_path):
    cache = StageCache()
    model = warned_model_of(dragged(tmp_path), cache)
    lent, K, free = model.lend_factors().take(), model.system.stiffness.toarray(), model.system.free_count
    found = lent.reactions(np.eye(free))
    wanted = np.linalg.solve(K[:free, :free], K[:free, free : free + len(found)]).T
    # On a plane the two sets of free coordinates differ by a rotation, which this product does not see.
    np.testing.assert_allclose(found @ found.T, wanted @ wanted.T, atol=1e-12)
