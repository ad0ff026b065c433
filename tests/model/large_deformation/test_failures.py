"""Histories that end early, and what is refused or only linear under large deformation."""

import numpy as np
import pytest
import yaml

import contactstab
from contactstab.errors import InputError
from tests.support.commands import command
from tests.support.contact_cases import along_x, floor, held, mapped, material
from tests.support.large_deformation import far_away, finite_case, rubber
from tests.support.meshes import box


def strut(folder, **keys):
    """A bar of length 10 that leans by 10° from the floor. It is pinned at both ends, and its top can only sink."""
    c, s = float(np.cos(np.radians(10))), float(np.sin(np.radians(10)))
    mesh = mapped(box("quad9", [4, 1], [10, 2], [0, -1]), lambda x: x @ [[c, s], [-s, c]])
    top = {"x": [10 * c - 0.01, 10 * c + 0.01], "y": [10 * s - 0.01, 10 * s + 0.01]}
    supports = [held({"x": 0, "y": 0}, 0, 0), {"region": top, "x": 0}]
    loads = [{"region": top, "force": [0, -10]}]
    return finite_case(mesh, folder, materials=[material("all", 1000, 0.0)], supports=supports, loads=loads, **keys)


def test_a_snap_through_is_not_jumped_over_and_the_last_state_is_kept(tmp_path, monkeypatch):
    """A two-bar truss snaps once it has sunk by 1 − 1/√3 of its rise."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "strut.yaml").write_text(yaml.safe_dump(strut(tmp_path)))
    run = command("analyze strut.yaml --report")
    assert run.exit_code == 2
    assert "(buckling)" in run.stderr
    assert "strut.h5" in run.stderr
    results = contactstab.load("strut.h5")
    assert (results.analyses, results.verdict.outcome) == ((), "inconclusive")
    assert f"{100 * results.deformation.load_fraction:.3g}% of the load (buckling)" in results.verdict.text
    sunk = -results.displacement[results.mesh.regions["right"].nodes, 1].mean()
    assert sunk == pytest.approx(10 * np.sin(np.radians(10)) * (1 - 3**-0.5), rel=0.1)
    assert "largest strain" in (tmp_path / "strut.html").read_text()
    assert command("verify strut.h5").exit_code == 0


def test_a_cell_that_inverts_is_named(tmp_path):
    supports = [held("sole", 0, 0), held("top", 0, -1.25)]
    case = finite_case(box("quad", [1, 1]), tmp_path, materials=[material("all", 1.0)], supports=supports)
    with pytest.raises(InputError, match=r"load fraction of 0\.(8|799) \(inverted cell\).* It is cell 1\."):
        contactstab.analyze(case)


def test_friction_above_the_onset_jams(tmp_path):
    keys = {"supports": [held("top", 0, -0.02)], "contacts": [floor(2, 3.0, slip=along_x(2))], "state": "sliding"}
    with pytest.raises(InputError, match=r"\(jamming\)"):
        contactstab.analyze(finite_case(box("quad", [3, 1], [4, 1]), tmp_path, **keys))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"model": "plane_stress"}, "large_deformation: is not available in plane stress"),
        ({"state": "assumed", "contacts": [floor(2, 1, slip=along_x(2))]}, "large_deformation: needs an equilibrium"),
        ({"materials": [rubber(formulation="incompatible")]}, "materials.0.formulation: `incompatible` is not"),
        ({"materials": [], "matrices": {"stiffness": "part.msh"}}, "large_deformation: needs `materials`"),
    ],
)
def test_what_cannot_be_deformed_is_refused_by_name(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        contactstab.analyze(finite_case(box("quad", [1, 1]), tmp_path, **keys))


def test_flat_incompatible_cells_are_not_squeezed_in_silence(tmp_path):
    """Cells ten times as long as thick buckle falsely near a strain of 1%."""

    def cautions(strain):
        keys = {"materials": [material("all", 1000, 0.0) | {"formulation": "incompatible"}]}
        keys["supports"] = [held("sole", 0, 0), held("top", 0, -0.8 * strain)]
        results = contactstab.analyze(finite_case(box("quad", [4, 8], [4, 0.8]), tmp_path, **keys))
        return [caution.kind for caution in results.verdict.cautions]

    assert "hourglass" not in cautions(0.0005)
    assert "hourglass" in cautions(0.002)
    with pytest.raises(InputError, match=r"\(buckling\).*`incompatible` cell"):
        cautions(0.03)


@pytest.mark.parametrize(("moment", "cautioned"), [(0.002, False), (0.02, True)])
def test_a_coupling_stays_linear_and_says_so_once_it_turns(moment, cautioned, tmp_path):
    keys = {
        "reference_points": [{"name": "tip", "at": "right"}],
        "couplings": [{"point": "tip", "region": "right", "type": "distributing"}],
        "supports": [held("left", 0, 0)],
        "loads": [{"region": "tip", "moment": moment}],
        "contacts": [far_away(2)],
    }
    results = contactstab.analyze(finite_case(box("quad9", [3, 1], [6, 1]), tmp_path, **keys))
    assert ("large_rotation" in [caution.kind for caution in results.verdict.cautions]) == cautioned


def test_nodes_outside_the_region_that_enter_the_obstacle_are_cautioned(tmp_path):
    keys = {"supports": [held("top", 0, -0.1)], "contacts": [floor(2, 0, {"x": [0, 2], "y": 0})]}
    results = contactstab.analyze(finite_case(box("quad", [4, 1], [4, 1]), tmp_path, **keys))
    assert "overlap" in [caution.kind for caution in results.verdict.cautions]
