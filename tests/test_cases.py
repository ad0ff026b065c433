"""Each example case against an independent computation: meshio reads, scikit-fem assembles, dense algebra solves."""

from dataclasses import dataclass
from pathlib import Path

import meshio
import numpy as np
import pytest
import skfem
import yaml
from scipy import linalg
from skfem.helpers import dot
from skfem.io import from_meshio
from skfem.models.elasticity import lame_parameters, linear_elasticity

import contactstab
from contactstab.examples import example_titles
from contactstab.fem.loads import nodal_volumes
from contactstab.mesh.regions import whole
from tests.support.eicp_problems import brute_force
from tests.support.made_results import example

ROOT = Path(__file__).parents[1]


@dataclass
class Peer:
    """A body that is clamped at its top and slips along x on its sole. The unknowns run as the file's nodes do."""

    stiffness: np.ndarray
    masses: np.ndarray
    free: np.ndarray
    t: np.ndarray
    n: np.ndarray

    def onset_pair(self, shift=0.0):
        """A = −S_nt and B = S_tt of K + shift·M."""
        matrix, free, t, n = self.stiffness + np.diag(shift * self.masses), self.free, self.t, self.n
        reactions = matrix[:, t] - matrix[:, free] @ np.linalg.solve(
            matrix[np.ix_(free, free)], matrix[np.ix_(free, t)]
        )
        return -reactions[n], reactions[t]

    def check_mode(self, mode, friction, rate=0.0):
        """The mode is in equilibrium, stays on the plane, and obeys Coulomb's law."""
        matrix, v = self.stiffness + np.diag(rate**2 * self.masses), mode.ravel()
        reactions, scale = matrix @ v, np.abs(matrix).sum(axis=1)
        assert v[self.t].max() > 0
        assert not np.delete(v, np.r_[self.free, self.t]).any()
        assert np.abs(reactions / scale)[self.free].max() < 1e-10
        margins = (reactions[self.t] + friction * reactions[self.n]) / scale[self.t]
        assert np.abs(np.minimum(v[self.t], margins)).max() < 1e-10


def peer_of(name, element, order, materials):
    """`materials` maps a region to Young's modulus, Poisson's ratio and density, in plane strain or a solid."""
    file = meshio.read(ROOT / "meshes" / f"{name}.msh", "gmsh")
    mesh = from_meshio(file)
    dim, stiffness, masses = mesh.dim(), 0, 0
    for region, (young, poisson, density) in materials.items():
        basis = skfem.Basis(mesh, skfem.ElementVector(element), intorder=order, elements=region)
        stiffness += linear_elasticity(*lame_parameters(young, poisson)).assemble(basis).toarray()
        basis = skfem.Basis(mesh, basis.elem, intorder=order + 4, elements=region)
        cells = skfem.BilinearForm(lambda u, v, _: dot(u, v)).elemental(basis).tolocal()
        diagonals = np.einsum("cii->ic", cells)
        lumps = density * diagonals * cells.sum(axis=(1, 2)) / diagonals.sum(axis=0)
        masses += np.bincount(basis.element_dofs.ravel(), lumps.ravel(), basis.N)

    by_axis = np.column_stack(basis.split_indices())
    places = skfem.Basis(mesh, element).doflocs.T
    order = by_axis[np.linalg.norm(file.points[:, None, :dim] - places, axis=2).argmin(axis=1)].ravel()
    heights = np.repeat(file.points[:, dim - 1], dim)
    held, touching = np.isclose(heights, heights.max()), np.isclose(heights, 0)
    first = np.flatnonzero(touching)[::dim]
    return Peer(
        stiffness[np.ix_(order, order)], masses[order], np.flatnonzero(~held & ~touching), first, first + dim - 1
    )


def analyze(name, **keys):
    case = yaml.safe_load((ROOT / "cases" / f"{name}.yaml").read_text()) | keys
    changed = case | {"mesh": str(ROOT / "meshes" / f"{name}.msh")}
    results = contactstab.analyze(changed) if keys else example(name)
    assert results.title
    assert results.warnings == ()
    return results


def check_onset(results, peer):
    critical = 1 / brute_force(*peer.onset_pair())[0]
    assert results.onset.status == "proven"
    assert results.onset.critical_friction == pytest.approx(critical, rel=1e-9)
    assert results.onset.lower_bound <= critical
    peer.check_mode(results.onset.modes[0], critical)


def test_block():
    # Plane stress is plane strain with these constants.
    young, poisson = 5.0 * (1 + 2 * 0.48) / 1.48**2, 0.48 / 1.48
    peer = peer_of("block", skfem.ElementQuad1(), 3, {"body": (young, poisson, 1.2e-9)})
    results = analyze("block")
    check_onset(results, peer)
    rate = results.growth.growth_rates[0]
    peer.check_mode(results.growth.modes[0], 1.8, rate)
    assert 1 / brute_force(*peer.onset_pair(rate**2))[0] == pytest.approx(1.8, rel=1e-9)


def linear(materials):
    """The peer has only standard cells in small strain."""
    names = ("region", "young", "poisson", "density")
    return [dict(zip(names, (region, *values), strict=True)) for region, values in materials.items()]


@pytest.mark.parametrize("name", ["mount", "seal_lip", "o_ring", "wiper"])
def test_the_rubber_examples_keep_their_volume_and_reach_a_verdict(name):
    results = analyze(name)
    assert results.verdict.outcome == "no_instability_found"
    assert not {"locking", "large_displacement", "large_strain", "overlap"} & {c.kind for c in results.verdict.cautions}
    if results.deformation is not None:
        meshes = results.mesh, results.mesh.displaced(results.displacement)
        before, after = (nodal_volumes(mesh, whole(mesh).cells).sum() for mesh in meshes)
        assert after == pytest.approx(before, rel=1e-3)
        assert results.deformation.largest_strain > 0.1


def test_seal_lip():
    materials = {"lip": (8.0, 0.49, 1.25e-9)}
    peer = peer_of("seal_lip", skfem.ElementTriP2(), 2, materials)
    keys = {"state": "assumed", "large_deformation": False, "supports": [{"region": "root", "x": 0, "y": 0}]}
    results = analyze("seal_lip", materials=linear(materials), **keys)
    check_onset(results, peer)
    assert results.growth.status == "none"


def test_mount():
    materials = {"rubber": (5.0, 0.45, 1.2e-9), "plate": (210000, 0.3, 7.85e-9)}
    peer = peer_of("mount", skfem.ElementHex1(), 3, materials)
    results = analyze("mount", materials=linear(materials))
    # Too many nodes for brute force. All slip in the leading eigenvector, which makes it a solution.
    values, vectors = linalg.eig(*peer.onset_pair())
    leading = np.argmax(values.real)
    assert np.all(vectors[:, leading].real / vectors[0, leading].real > 0)
    critical = 1 / values[leading].real
    assert results.onset.critical_friction == pytest.approx(critical, rel=1e-9)
    assert 0.8 < results.onset.lower_bound <= critical
    assert results.growth.status == "none"
    peer.check_mode(results.onset.modes[0], critical)


def test_particle():
    results = analyze("particle")
    assert results.onset.critical_friction == pytest.approx(2, rel=1e-12)
    assert results.growth.growth_rates == pytest.approx([2], rel=1e-10)


def test_spectrum():
    answer = analyze("spectrum").eicp
    expected = brute_force([[5, -8, 2], [-4, 9, 1], [-6, -1, 13]])
    assert (answer.status, len(expected)) == ("proven", 9)
    assert answer.eigenvalues == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("name", [name for name in example_titles() if name != "spectrum"])
def test_the_examples_raise_no_false_alarm(name):
    assert {caution.kind for caution in example(name).verdict.cautions} <= {"not_examined"}
