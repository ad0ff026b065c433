"""Equilibria and frequencies under large deformation, against closed forms and CalculiX."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq, fsolve

import contactstab
from tests.support.contact_cases import along_x, floor, held, material, model_of
from tests.support.large_deformation import C01, C10, finite_case, rubber
from tests.support.meshes import box

NLGEOM = Path(__file__).parents[2] / "data" / "nlgeom"


def nominal_stresses(stretches, d1):
    """∂W/∂λ of the Mooney–Rivlin energy in principal stretches, by complex steps."""
    λ = np.asarray(stretches) + 1e-30j * np.eye(3)
    J = λ.prod(axis=1)
    first, second = np.sum(λ**2, axis=1) * J ** (-2 / 3), np.sum(λ**-2, axis=1) * J ** (2 / 3)
    return (C10 * first + C01 * second + (J - 1) ** 2 / d1).imag / 1e-30


@pytest.mark.parametrize("formulation", ["standard", "mixed"])
@pytest.mark.parametrize("cell_type", ["hexahedron", "tetra10", "quad9"])
def test_uniaxial_compression_on_a_frictionless_plane(cell_type, formulation, tmp_path):
    """The plane mesh is a cylinder. The pressure is the force over the deformed area."""
    solid = cell_type != "quad9"
    mesh = box(cell_type, [1, 1, 1] if solid else [2, 1])
    supports = [{"region": "top", "z" if solid else "y": -0.3}]
    supports += [{"region": "left", "x": 0}, {"region": "front", "y": 0}] * solid
    materials = [rubber(d1=0.1, formulation=formulation)]
    keys = {"model": "solid" if solid else "axisymmetric", "contacts": [floor(mesh.dim, 0)]}
    model = model_of(finite_case(mesh, tmp_path, materials=materials, supports=supports, **keys))
    (across,) = fsolve(lambda x: nominal_stresses([x[0], x[0], 0.7], 0.1)[0], [1.2], xtol=1e-13)
    stretches = np.array([across, across, 0.7])
    assert model.displacement == pytest.approx(mesh.points[:, : mesh.dim] * (stretches[-mesh.dim :] - 1), abs=1e-9)
    assert model.contact.pressure == pytest.approx(-nominal_stresses(stretches, 0.1)[2] / across**2, rel=1e-8)
    assert model.deformation.largest_strain == pytest.approx(0.3)


def test_uniaxial_tension_of_a_linear_material_follows_greens_strain(tmp_path):
    """P = λE(λ² − 1)/2, and the traction stays per undeformed area."""
    mesh = box("hexahedron", [1, 1, 1])
    supports = [{"region": "sole", "z": 0}, {"region": "left", "x": 0}, {"region": "front", "y": 0}]
    loads = [{"region": "top", "traction": [0, 0, 1.5 * 10 * (1.5**2 - 1) / 2]}]
    case = finite_case(mesh, tmp_path, materials=[material("all", 10, 0.2)], supports=supports, loads=loads)
    results = contactstab.analyze(case)
    assert results.displacement.max(axis=0)[2] == pytest.approx(0.5)
    assert results.displacement.min(axis=0)[0] == pytest.approx(np.sqrt(1 - 0.2 * 1.25) - 1)
    assert "large_strain" in [caution.kind for caution in results.verdict.cautions]


def test_simple_shear(tmp_path):
    """Rivlin's stresses, with the pressure that J = 1 leaves, hold a block in a shear of 0.8."""
    mesh, shear = box("quad8", [2, 2]), 0.8
    F = np.array([[1, shear, 0], [0, 1, 0], [0, 0, 1]])
    cauchy = 2 * C10 * F @ F.T - 2 * C01 * np.linalg.inv(F @ F.T)
    cauchy -= np.trace(cauchy) / 3 * np.eye(3)
    assert cauchy[0, 1] == pytest.approx(2 * (C10 + C01) * shear)
    P = (cauchy @ np.linalg.inv(F).T)[:2, :2]
    loads = [{"region": name, "traction": (P @ n).tolist()} for name, n in [("left", (-1, 0)), ("right", (1, 0))]]
    model = model_of(finite_case(mesh, tmp_path, supports=[held("sole", 0, 0), held("top", shear, 0)], loads=loads))
    assert model.displacement == pytest.approx(mesh.points[:, 1:2] * [shear, 0], abs=1e-9)


def test_a_thick_tube_inflates_as_an_incompressible_one_does(tmp_path):
    """p = ∫ 2(c10 + c01)(λ² − λ⁻²) dr/r, with the hoop stretch λ = r/R."""
    mesh = box("quad9", [4, 1], [1, 0.5], [1, 0])

    def pressure(bore):
        squared = lambda r: r**2 / (r**2 - bore**2 + 1)  # noqa: E731
        return quad(lambda r: 2 * (C10 + C01) * (squared(r) - 1 / squared(r)) / r, bore, np.sqrt(bore**2 + 3))[0]

    keys = {"supports": [{"region": ["sole", "top"], "y": 0}], "loads": [{"region": "left", "pressure": 0.8}]}
    model = model_of(finite_case(mesh, tmp_path, model="axisymmetric", materials=[rubber(d1=1e-5)], **keys))
    assert 1 + model.displacement[0, 0] == pytest.approx(brentq(lambda a: pressure(a) - 0.8, 1, 3), rel=1e-4)


def column(folder, share, **keys):
    """A pinned beam-column of length 100 and depth 1, under this share of Euler's load."""
    force = share * np.pi**2 * 1000 / 12 / 100**2
    supports = [held({"x": 0, "y": 0.5}, 0, 0), {"region": {"x": 100, "y": 0.5}, "y": 0}]
    loads = [{"region": "left", "force": [force, 0]}, {"region": "right", "force": [-force, 0]}]
    keys |= {"materials": [material("all", 1000, 0.0)], "supports": supports, "loads": loads, "mass": "consistent"}
    return finite_case(box("quad9", [40, 1], [100, 1]), folder, analyses=["flutter"], flutter={"modes": 2}, **keys)


@pytest.mark.parametrize("share", [-1.0, 0.5, 0.99])
def test_the_frequency_of_a_beam_column_falls_to_zero_at_eulers_load(share, tmp_path):
    unloaded = (np.pi / 100) ** 2 * np.sqrt(1000 / 12) / (2 * np.pi)
    frequency = contactstab.analyze(column(tmp_path, share)).flutter.frequencies[0]
    assert (frequency / unloaded) ** 2 == pytest.approx(1 - share, abs=1e-3)


def test_beyond_eulers_load_it_buckles(tmp_path):
    with pytest.raises(contactstab.InputError, match=r"load fraction of 0\.8 \(buckling\)"):
        contactstab.analyze(column(tmp_path, 1.25))


@pytest.mark.parametrize("cell_type", ["quad", "hexahedron"])
def test_one_layer_of_incompatible_cells_bends_as_the_elastica(cell_type, tmp_path):
    """Under PL²/EI = 2, the tip of a cantilever drops by 0.4935 L and draws in by 0.1606 L (Bisshopp and Drucker)."""
    solid = cell_type == "hexahedron"
    mesh = box(cell_type, [30, *[1] * (1 + solid)], [100, *[1] * (1 + solid)])
    keys = {
        "materials": [material("all", 1200, 0.0) | {"formulation": "incompatible"}],
        "supports": [held("left", *[0] * mesh.dim)],
        "loads": [{"region": "right", "force": [*[0] * (1 + solid), -2 * 100 / 100**2]}],
    }
    tip = model_of(finite_case(mesh, tmp_path, **keys)).displacement[mesh.points[:, 0] == 100].mean(axis=0)
    assert tip[[0, -1]] == pytest.approx([-16.06, -49.35], rel=5e-3)


NEO_HOOKE = {"region": "all", "hyperelastic": {"c10": 0.5, "d1": 0.2}, "formulation": "standard"}


@pytest.mark.parametrize(
    ("name", "mesh", "model", "solid", "pressure"),
    [
        ("block", box("hexahedron", [3, 2, 3], [3, 2, 2]), "solid", rubber(d1=0.1, formulation="standard"), None),
        ("cantilever", box("hexahedron20", [6, 1, 1], [60, 2, 1]), "solid", material("all", 210000), 0.5),
        ("strip", box("quad8", [6, 1], [10, 1]), "plane_strain", NEO_HOOKE, 0.002),
        ("washer", box("quad8", [6, 1], [6, 1], [2, 0]), "axisymmetric", NEO_HOOKE, 0.01),
    ],
)
def test_the_displacements_are_those_of_calculix(name, mesh, model, solid, pressure, tmp_path):
    """The deck that gave each file of displacements lies beside it."""
    expected = np.loadtxt(NLGEOM / f"{name}.txt")
    case = finite_case(mesh, tmp_path, model=model, materials=[solid])
    if pressure:
        case |= {"supports": [held("left", *[0] * mesh.dim)], "loads": [{"region": "top", "pressure": pressure}]}
    else:
        case |= {"supports": [held("sole", 0, 0, 0), held("top", 0.8, 0.2, -0.4)]}
    found = model_of(case).displacement
    # CalculiX makes a wedge of solid cells from an axisymmetric section, which is only nearly the same model.
    assert found == pytest.approx(expected, abs=(1e-4 if model == "axisymmetric" else 2e-5) * np.abs(expected).max())


@pytest.mark.parametrize("state", ["sliding", "static"])
@pytest.mark.parametrize("cell_type", ["quad", "hexahedron20"])
def test_a_small_load_gives_the_linear_answer(cell_type, state, tmp_path):
    mesh = box(cell_type, [6, 2], [4, 1]) if cell_type == "quad" else box(cell_type, [2, 1, 1], [4, 1, 1])
    contact = floor(mesh.dim, 0.4, **({"slip": along_x(mesh.dim)} if state == "sliding" else {}))
    supports = [held("top", 1e-7, *[0] * (mesh.dim - 2), -1e-7)]
    case = finite_case(mesh, tmp_path, supports=supports, contacts=[contact], state=state)
    finite, linear = (contactstab.analyze(case | {"large_deformation": flag}) for flag in (True, False))
    assert list(finite.contact.status) == list(linear.contact.status)
    assert finite.displacement == pytest.approx(linear.displacement, abs=1e-12)
    assert finite.contact.normal_force == pytest.approx(linear.contact.normal_force, rel=1e-4)
    assert finite.onset.critical_friction == pytest.approx(linear.onset.critical_friction, rel=1e-4)
