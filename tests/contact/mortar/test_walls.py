"""One pair of surfaces that meet in a hollow corner."""

import numpy as np
import pytest

from contactstab.contact.mortar.walls import split_at_corners
from contactstab.contact.surface import ContactSurface
from tests.support.contact_cases import case_of, held, mapped, warned_model_of
from tests.support.meshes import box, joined


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("cell", "large"), [("quad", False), ("quad", True), ("tetra10", False)])
def test_a_block_pressed_into_a_corner_is_strained_evenly(cell, large, tmp_path):
    wide = [1] * (cell == "tetra10")
    mesh = joined(
        block=box(cell, [2, *wide, 3]),
        floor=box(cell, [3, *wide, 1], [1, *wide, 0.2], [0, *[0] * len(wide), -0.2]),
        wall=box(cell, [1, *wide, 2], [0.2, *wide, 1], [-0.2, *[0] * len(wide), 0]),
    )
    fixed = [0] * mesh.dim
    supports = [held("floor_body", *fixed), held("wall_body", *fixed), {"region": "block_right", "x": -1e-3}]
    supports += [{"region": "block_top", "xyz"[mesh.dim - 1]: -2e-3}]
    supports += [{"region": ["block_front", "block_back"], "y": 0}] * len(wide)
    contacts = [{"region": "block_body", "against": ["floor_top", "wall_right"], "friction": 0, "within": 0.1}]
    case = case_of(mesh, tmp_path, supports=supports, contacts=contacts, state="static", large_deformation=large)
    block = mesh.regions["block_body"].nodes
    moved = warned_model_of(case).displacement[block]
    assert moved == pytest.approx(mesh.points[block, : mesh.dim] * [-1e-3, *[0] * len(wide), -2e-3], abs=1e-8)


def test_a_sharp_tip_on_a_flat_surface_keeps_one_normal():
    tip = mapped(box("quad", [2, 2]), lambda x: x @ np.array([[1, 1], [-1, 1]]))
    mesh = joined(tip=tip, floor=box("quad", [4, 1], [4, 1], [-2, -1]))
    sides = np.vstack([mesh.regions[name].faces["line"] for name in ("tip_sole", "tip_left")])
    slave, master = ContactSurface(mesh, {"line": sides}), ContactSurface(mesh, mesh.regions["floor_top"].faces)
    assert [wall.surface for wall in split_at_corners(slave, master, None)] == [slave]
