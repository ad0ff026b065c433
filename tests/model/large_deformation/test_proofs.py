"""Growth on tangents that are unsymmetric or indefinite, and too large for a dense search."""

import numpy as np
import pytest
import yaml
from scipy import linalg, sparse

import contactstab
from contactstab.arrays import is_symmetric
from contactstab.contact.basis import SlidingRows, slip_basis
from contactstab.contact.slip_system import SlipSystem
from contactstab.eicp.options import Options
from contactstab.fem.constraints import Constraints
from contactstab.model.large_deformation.skew import skew_size
from contactstab.stability.condensation import Condensation
from contactstab.stability.growth import find_growth
from contactstab.stability.onset import find_tangent_onset
from contactstab.stability.operators import with_friction
from tests.support.commands import command
from tests.support.contact_cases import along_x, floor, held, material, model_of
from tests.support.large_deformation import finite_case, rubber
from tests.support.meshes import box


def pressed_block(folder, friction, pressure=0.1):
    """A pressure on half of one side has a free rim. A load along the sole balances the friction."""
    loads = [
        {"region": {"x": 0, "y": [0.5, 1]}, "pressure": pressure},
        {"region": "sole", "traction": [friction / 20, -0.05]},
    ]
    keys = {"supports": [held("top", 0, 0)], "contacts": [floor(2, friction, slip=along_x(2))], "state": "sliding"}
    keys |= {"materials": [rubber(d1=0.3)], "analyses": ["onset", "growth"], "solver": {"time_limit": 20, "gap": 0.1}}
    return finite_case(box("quad", [16, 14], [4, 1]), folder, loads=loads, **keys)


def column(folder, friction, share, **keys):
    """A column that is clamped at its top and stands on the floor, under this share of the load of a free foot."""
    supports = [held("top", 0, -share * np.pi**2 / 48 / 20)]
    keys |= {"materials": [material("all", 1000, 0.0)], "supports": supports, "analyses": ["onset", "growth"]}
    foot = {"x": 0.5, "y": 0}
    slip = {"slip": along_x(2)} if keys.get("state") == "sliding" else {}
    return finite_case(box("quad9", [1, 40], [1, 20]), folder, contacts=[floor(2, friction, foot, **slip)], **keys)


def fastest_linear_mode(system):
    """The largest σ² if slip could take either sign."""
    K, M = (with_friction(system, Z, system.friction).toarray() for Z in (system.stiffness, system.mass))
    return np.linalg.eigvals(-np.linalg.solve(M, K)).real.max()


def test_growth_is_searched_under_a_follower_pressure_but_not_proved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calm = contactstab.analyze(pressed_block(tmp_path, 0.3))
    assert (calm.onset.status, calm.growth.status) == ("proven", "undecided")
    assert "the proof stands aside" in calm.growth.search.reason
    assert any("give it as a `traction`" in caution.text for caution in calm.verdict.cautions)

    case = pressed_block(tmp_path, 2.5)
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(case))
    command("analyze case.yaml")
    growth, system = contactstab.load("case.h5").growth, model_of(case).system
    assert not is_symmetric(system.stiffness)
    assert (growth.status, growth.search.bound) == ("found", None)
    dynamic = with_friction(system, system.stiffness + growth.eigenvalues[0] * system.mass, system.friction)
    x, forces = growth.x[0], dynamic @ growth.x[0]
    forces[growth.J] = np.minimum(x[growth.J], forces[growth.J])
    assert np.abs(forces).max() < 1e-8 * np.abs(x).max()
    assert command("verify case.h5").exit_code == 0


def test_growth_leaves_out_a_slight_skew_part_and_says_so(tmp_path):
    case = pressed_block(tmp_path, 0.3, pressure=1e-3)
    results, model = contactstab.analyze(case), model_of(case)
    assert (results.verdict.outcome, results.growth.status) == ("no_instability_found", "none")
    assert "follower_pressure" in [caution.kind for caution in results.verdict.cautions]
    assert command(f"verify '{results.save(tmp_path / 'case.h5')}'").exit_code == 0
    assert not is_symmetric(model.in_steady_sliding.stiffness)
    order = model.system.free_count + model.system.slip_count
    K = model.system.stiffness[:order, :order].toarray()
    largest = linalg.eigvalsh(1j * (K - K.T), K + K.T).max()
    assert skew_size(model.system) == pytest.approx(largest, rel=1e-2)


def test_a_sliding_column_bends_the_way_that_friction_drags_it(tmp_path):
    """Past Euler's load there is also an unstable, nearly straight equilibrium, which leans the other way."""
    model = model_of(column(tmp_path, 0.002, 1.5, state="sliding"))
    assert model.displacement[model.contact.nodes, 0] < -0.3


def test_a_column_that_would_buckle_by_slipping_has_no_onset_and_grows(tmp_path):
    """Its foot is stuck in the equilibrium, and is then taken as about to slip."""
    model = model_of(column(tmp_path, 0.01, 1.5))
    structure, unit = model.structure, sparse.eye_array(model.displacement.size, format="csr")
    x, y = structure.numbering.translations(model.contact.nodes).T
    friction = np.array([0.01])
    basis = slip_basis(Constraints.on_unknowns(model.supported.ravel()), SlidingRows(unit[y], unit[x], None, friction))
    system = SlipSystem(basis.project(structure.stiffness), basis.project(structure.mass), basis.matrix, friction, 0.01)
    condensation, options = Condensation(system), Options(find="largest", time_limit=20)
    onset, growth = find_tangent_onset(condensation, options, 100), find_growth(condensation, options)
    assert (onset.status, onset.lower_bound, growth.status) == ("undecided", None, "proven")
    assert "stands aside" in onset.search.reason
    assert growth.growth_rates[0] ** 2 == pytest.approx(fastest_linear_mode(system), rel=1e-5)
