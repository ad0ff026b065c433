"""The forces and tangent of deformed cells and follower pressures."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.transform import Rotation

from contactstab.fem import elasticity
from contactstab.fem.energy import strain_energy_shares
from contactstab.fem.finite_strain.body import DeformableBody
from contactstab.fem.finite_strain.materials import MooneyRivlin
from contactstab.fem.finite_strain.pressure import FollowerPressure
from contactstab.fem.formulations.incompatible import INCOMPATIBLE_TYPES, Incompatible
from contactstab.fem.formulations.mixed import Mixed
from contactstab.fem.formulations.standard import Standard
from contactstab.fem.items.continuum import Section
from contactstab.fem.loads import nodal_area_vectors
from contactstab.fem.numbering import DofNumbering
from contactstab.mesh.cell_types import CELL_TYPES
from contactstab.mesh.regions import whole
from contactstab.mesh.topology import boundary_faces
from tests.support.elastic import assembled, jittered
from tests.support.meshes import SOLID_TYPES, box

RUBBER = MooneyRivlin(0.7, 0.2, 18.0)
RUBBER_MODULI = elasticity.isotropic(9 * 18 * 1.8 / (3 * 18 + 1.8), (3 * 18 - 2 * 1.8) / (6 * 18 + 2 * 1.8))
WOOD = elasticity.rotated(
    elasticity.orthotropic([9, 3, 2], [0.3, 0.25, 0.4], [1.5, 1.2, 0.8]), Rotation.from_rotvec([0, 0, 0.4]).as_matrix()
)
MODELS = [(name, False) for name in SOLID_TYPES] + [(name, True) for name in SOLID_TYPES if CELL_TYPES[name].dim == 2]


def mesh_of(cell_type, axisymmetric=False):
    dim = CELL_TYPES[cell_type].dim
    return replace(jittered(box(cell_type, [2, 1, 1][:dim], origin=np.ones(dim))), axisymmetric=axisymmetric)


def body_of(mesh, rubber, formulation):
    matrix = RUBBER_MODULI if rubber else WOOD
    if mesh.dim == 2:
        across = mesh.axisymmetric or isinstance(formulation, Mixed)
        matrix = elasticity.untwisted(matrix) if across else elasticity.plane_strain(matrix)
    section = Section("all", whole(mesh).cells, matrix, 1.0, formulation, hyperelastic=RUBBER if rubber else None)
    return DeformableBody(assembled(mesh, [section], thickness=1.5 if mesh.dim == 2 else 1.0))


def warped(mesh):
    x = mesh.points[:, : mesh.dim]
    return (0.15 * np.sin(2 * np.roll(x, 1, axis=1)) + 0.04 * x**2).ravel()


def differences(function, u):
    direction = np.random.default_rng(1).standard_normal(len(u))
    return direction, (function(u + 1e-6 * direction) - function(u - 1e-6 * direction)) / 2e-6


@pytest.mark.parametrize(
    ("cell_type", "axisymmetric", "rubber", "formulation"),
    [(*model, rubber, kind) for model in MODELS for rubber in (True, False) for kind in (Standard(), Mixed())]
    + [(*model, False, Incompatible()) for model in MODELS if model[0] in INCOMPATIBLE_TYPES],
)
def test_the_tangent_starts_as_the_linear_stiffness_and_is_the_slope_of_the_forces(
    cell_type, axisymmetric, rubber, formulation
):
    mesh = mesh_of(cell_type, axisymmetric)
    body, u = body_of(mesh, rubber, formulation), warped(mesh)
    force, K = body.forces_and_stiffness(0 * u)
    assert abs(force).max() < 1e-13
    assert abs(K - body.structure.stiffness).max() < 1e-12 * abs(K).max()
    direction, slope = differences(body.forces, u)
    force, K = body.forces_and_stiffness(u)
    assert force == pytest.approx(body.forces(u))
    assert K @ direction == pytest.approx(slope, abs=1e-7 * abs(slope).max())
    assert abs(body.tangent_structure(u, sparse.csr_array(K.shape)).stiffness - K).max() < 1e-12 * abs(K).max()


@pytest.mark.parametrize(
    ("cell_type", "rubber", "formulation"),
    [("hexahedron20", True, Mixed()), ("hexahedron20", False, Mixed()), ("hexahedron", False, Incompatible())],
)
def test_a_rigid_rotation_turns_the_forces_and_changes_no_strain(cell_type, rubber, formulation):
    mesh = mesh_of(cell_type)
    body, u, Q = body_of(mesh, rubber, formulation), warped(mesh), Rotation.from_rotvec([1.0, -2.0, 0.5]).as_matrix()
    turned = ((mesh.points + u.reshape(-1, 3)) @ Q.T - mesh.points).ravel()
    forces = [body.forces_and_stiffness(v)[0].reshape(-1, 3) for v in (u, turned)]
    assert forces[1] == pytest.approx(forces[0] @ Q.T, abs=1e-11)
    assert body.largest_strains(turned)[0].value == pytest.approx(body.largest_strains(u)[0].value)


@pytest.mark.parametrize(("cell_type", "rubber", "kind"), [("quad9", True, Mixed()), ("quad", False, Incompatible())])
def test_the_energy_of_a_mode_is_that_of_the_tangent(cell_type, rubber, kind):
    mesh = mesh_of(cell_type, axisymmetric=True)
    body, u = body_of(mesh, rubber, kind), warped(mesh)
    structure = body.tangent_structure(u, sparse.csr_array((len(u), len(u))))
    mode = np.random.default_rng(0).standard_normal((1, len(u)))
    energy = structure.items[0].strain_energies(structure.numbering, mode).total
    assert energy == pytest.approx(mode[0] @ structure.stiffness @ mode[0])
    assert list(strain_energy_shares(structure, mode).values()) == [pytest.approx(1)]


@pytest.mark.parametrize(("cell_type", "axisymmetric"), MODELS)
def test_a_follower_pressure_is_the_pressure_on_the_deformed_mesh(cell_type, axisymmetric):
    mesh = mesh_of(cell_type, axisymmetric)
    faces = {name: nodes[::2] for name, nodes in boundary_faces(mesh).items()}
    load, numbering, u = FollowerPressure(faces, 3.0), DofNumbering(len(mesh.points), mesh.dim), warped(mesh)
    force, slopes = load.forces_and_slopes(mesh, numbering, u)
    assert force == pytest.approx(-3 * nodal_area_vectors(mesh.displaced(numbering.by_node(u)), faces).ravel())
    direction, slope = differences(lambda u: load.forces_and_slopes(mesh, numbering, u)[0], u)
    assert slopes @ direction == pytest.approx(slope, abs=1e-7 * abs(slope).max())
