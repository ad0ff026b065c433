"""Flutter of meshes, against equations that are set up here in the nodes' own coordinates."""

import numpy as np
import pytest
from scipy import linalg

import contactstab
from contactstab.analysis import run_case
from contactstab.case.loading import load_case
from contactstab.progress import Recorder
from tests.model.imported.test_structure import assembled_case, deck_case
from tests.support.commands import ROOT
from tests.support.contact_cases import along_x, case_of, floor, held, material, model_of, stack
from tests.support.flutter import flutter_of, nearest, sliding_block
from tests.support.meshes import box


def nodal_eigenvalues(case, results, speed=None):
    """On the plane z = 0: stuck nodes are held, and each sliding node's tangential equations gain μt times its normal
    one. Across t, friction acts as a dashpot of μ·r_n/V."""
    structure, contact = model_of(case).structure, results.contact
    dim, order = structure.dim, structure.stiffness.shape[0]
    rows, dashpots, held_now = np.eye(order), np.zeros((order, order)), results.supported.ravel().copy()
    for k, node in enumerate(contact.nodes):
        own, t = dim * node + np.arange(dim), contact.slip_direction[k]
        held_now[own] |= [contact.status[k] == 1] * (dim - 1) + [contact.status[k] != 0]
        rows[own, own[-1]] += contact.friction[k] * t
        if speed and contact.status[k] == 2:
            across = np.cross([0, 0, 1], t)
            dashpots[np.ix_(own, own)] = (
                contact.friction[k] * contact.normal_force[k] / speed * np.outer(across, across)
            )
    damping = load_case(case).settings.damping
    M, K = (rows @ matrix.toarray() for matrix in (structure.mass, structure.stiffness))
    free = np.ix_(~held_now, ~held_now)
    C = damping.mass * M + damping.stiffness * K + dashpots
    return nearest(M[free], C[free], K[free], len(results.flutter.eigenvalues))


@pytest.mark.parametrize("mesh", [box("quad", (20, 8), (3, 1)), box("hexahedron", (5, 5, 3))], ids=["2D", "3D"])
@pytest.mark.parametrize("mass", ["lumped", "consistent"])
def test_without_friction_the_modes_are_those_of_a_symmetric_analysis(tmp_path, mesh, mass):
    case = sliding_block(mesh, tmp_path, 0, mass=mass)
    flutter, structure = contactstab.analyze(case).flutter, model_of(case).structure
    fixed = np.zeros((len(mesh.points), mesh.dim), bool)
    fixed[mesh.regions["top"].nodes] = fixed[mesh.regions["sole"].nodes, -1] = True
    free = np.ix_(~fixed.ravel(), ~fixed.ravel())
    squares = linalg.eigvalsh(structure.stiffness.toarray()[free], structure.mass.toarray()[free])[:20]
    np.testing.assert_allclose(flutter.frequencies, np.sqrt(squares) / (2 * np.pi), rtol=1e-10)
    assert (flutter.unstable, flutter.critical_friction) == (0, None)
    assert flutter.modes.shape == (20, *fixed.shape)
    assert not flutter.modes[:, fixed].any()


def test_an_oblique_slip_in_3d(tmp_path):
    contacts = [floor(3, 0.7, slip={"direction": [3, 4, 0]})]
    keys = {"contacts": contacts, "mass": "consistent", "damping": {"mass": 0.1, "stiffness": 1e-4}}
    case = sliding_block(box("hexahedron", (4, 4, 3), (2, 1.3, 1)), tmp_path, 0.7, flutter={"modes": 8}, **keys)
    results = contactstab.analyze(case)
    np.testing.assert_allclose(results.flutter.eigenvalues, nodal_eigenvalues(case, results), rtol=1e-9)


@pytest.mark.parametrize("speed", [None, 0.2])
def test_friction_damps_motion_across_the_slip_if_the_speed_is_known(tmp_path, speed):
    slip = along_x(3) | ({"speed": speed} if speed else {})
    keys = {"supports": [held("top", 0, 0, -1e-3)], "contacts": [floor(3, 0.4, slip=slip)], "state": "sliding"}
    case = sliding_block(box("hexahedron", (4, 3, 2), (2, 1.3, 1)), tmp_path, 0.4, flutter={"modes": 6}, **keys)
    results = contactstab.analyze(case)
    np.testing.assert_allclose(results.flutter.eigenvalues, nodal_eigenvalues(case, results, speed), rtol=1e-9)
    assert ("undamped" in [caution.kind for caution in results.verdict.cautions]) == bool(speed)
    assert (results.flutter.damping_ratios.max() > 1e-3) == bool(speed)


def test_a_static_state_holds_its_stuck_nodes(tmp_path):
    keys = {"supports": [held("top", 4e-4, -1e-3)], "contacts": [floor(2, 0.25)], "state": "static"}
    case = sliding_block(box("quad", (12, 4), (4, 1)), tmp_path, 0.25, flutter={"modes": 8}, **keys)
    results = contactstab.analyze(case)
    assert min(results.contact.counts()["stick"], results.contact.counts()["slip"]) > 0
    np.testing.assert_allclose(results.flutter.eigenvalues, nodal_eigenvalues(case, results), rtol=1e-9)


def test_a_body_that_is_free_across_the_slip_has_a_rigid_mode(tmp_path):
    supports = [{"region": "top", "x": 0, "z": 0}]
    case = sliding_block(box("hexahedron", (5, 4, 3), (2, 1.3, 1)), tmp_path, 0.1, supports=supports)
    results = contactstab.analyze(case | {"flutter": {"modes": 4}})
    flutter = results.flutter
    assert (flutter.status, flutter.eigenvalues[0], flutter.critical_friction) == ("found", 0, None)
    np.testing.assert_allclose(flutter.modes[0], np.tile([0, 1, 0], (len(results.mesh.points), 1)), atol=1e-9)


def test_two_bodies_equal_the_system_made_of_their_matrices(tmp_path):
    mesh = stack("quad", (4, 3), "quad", (4, 3))
    case = case_of(
        mesh,
        tmp_path,
        materials=[material("pad_body", 1000), material("base_body", 3000, density=2)],
        supports=[held("pad_top", 0, 0), held("base_sole", 0, 0)],
        contacts=[{"region": "pad_sole", "against": "base_top", "friction": 0.8, "slip": along_x(2)}],
        analyses=["flutter"],
        flutter={"modes": 10},
    )
    results, structure = contactstab.analyze(case), model_of(case).structure
    free, unit = ~results.supported.ravel(), np.eye(2 * len(mesh.points))
    pad, base = (2 * mesh.regions[name].nodes for name in ("pad_sole", "base_top"))
    K, M = structure.stiffness.toarray(), structure.mass.toarray()
    slip, normal = ((unit[pad + axis] - unit[base + axis])[:, free] for axis in (0, 1))
    system = flutter_of(10, stiffness=K[free][:, free], mass=M[free][:, free], normal=normal, slip=slip, friction=0.8)
    np.testing.assert_allclose(results.flutter.eigenvalues, system.eigenvalues, rtol=1e-9)
    assert results.flutter.critical_friction == pytest.approx(system.critical_friction, rel=1e-7)

    modes = results.flutter.modes.reshape(10, -1)
    energies = (modes.conj() * (modes @ K)).real.reshape(10, -1, 2).sum(axis=2)
    in_pad = energies[:, mesh.regions["pad_body"].nodes].sum(axis=1) / energies.sum(axis=1)
    np.testing.assert_allclose(results.flutter.energy_shares["pad_body"], in_pad, rtol=1e-9)
    np.testing.assert_allclose(results.flutter.energy_shares["base_body"], 1 - in_pad, rtol=1e-9)


@pytest.mark.parametrize("job", ["block", "strip"])
def test_matrices_from_calculix_give_the_modes_of_our_own(job):
    keys = {"analyses": ["flutter"], "flutter": {"modes": 6}}
    theirs, ours = (contactstab.analyze(case | keys).flutter for case in (deck_case(job), assembled_case(job)))
    np.testing.assert_allclose(theirs.eigenvalues, ours.eigenvalues, rtol=1e-9)
    assert theirs.critical_friction == pytest.approx(ours.critical_friction, rel=1e-7)


def test_two_modes_of_the_pad_on_disc_example_merge():
    def analyzed(friction):
        overrides = [f"contacts.0.friction={friction}", "analyses=[flutter]", "flutter={modes: 2, near: 7100}"]
        case = load_case(ROOT / "cases" / "pad_on_disc.yaml", overrides)
        return run_case(case, Recorder()).flutter

    low, high = analyzed(0.2), analyzed(0.5)
    assert (low.unstable, low.critical_friction, high.unstable) == (0, None, 1)
    assert np.ptp(high.frequencies) < np.ptp(low.frequencies) / 5
    assert 0.2 < high.critical_friction < 0.5
    assert low.frequencies.min() < high.critical_frequency < low.frequencies.max()
