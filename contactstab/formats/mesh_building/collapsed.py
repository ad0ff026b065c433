"""Cells that repeat nodes to stand for a simpler shape, as ANSYS and LS-DYNA write wedges and tetrahedra."""

from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np

from contactstab.formats.mesh_building.cell_group import CellGroup
from contactstab.mesh.cell_types import CELL_TYPES, CellType, Shape
from contactstab.mesh.topology import first_equal_row

_SIMPLER = {
    "quad": ("triangle",),
    "quad8": ("triangle6",),
    "hexahedron": ("wedge", "tetra"),
    "hexahedron20": ("wedge15", "tetra10"),
    "wedge": ("tetra",),
    "wedge15": ("tetra10",),
}


def split_collapsed(group: CellGroup) -> list[CellGroup]:
    """The cells by the type that they really are. Those that are none of ours, as pyramids, stay as they are."""
    if group.cell_type not in _SIMPLER:
        return [group]
    corners = np.sort(group.nodes[:, : CELL_TYPES[group.cell_type].corner_count], axis=1)
    rows = np.flatnonzero((corners[:, 1:] == corners[:, :-1]).any(axis=1))
    if not len(rows):
        return [group]
    nodes = group.nodes[rows]
    patterns = np.column_stack([(nodes == column[:, None]).argmax(axis=1) for column in nodes.T])
    firsts = first_equal_row(patterns)
    stays = np.ones(len(group.nodes), dtype=bool)
    simpler = []
    for first in np.unique(firsts):
        if found := _simpler_cell(group.cell_type, tuple(patterns[first].tolist())):
            alike = rows[firsts == first]
            stays[alike] = False
            simpler.append(replace(group.subset(alike), cell_type=found[0], nodes=group.nodes[alike][:, found[1]]))
    return [group.subset(stays), *simpler]


@cache
def _simpler_cell(cell_type: str, pattern: tuple[int, ...]) -> tuple[str, list[int]] | None:
    """The type and columns of the cell with the same faces, where column i repeats column `pattern[i]`."""
    cell = CELL_TYPES[cell_type]
    corners = sorted(set(pattern[: cell.corner_count]))
    faces = _wound_faces(cell.shape, pattern)
    for simpler in map(CELL_TYPES.__getitem__, _SIMPLER[cell_type]):
        if (simpler.corner_count, simpler.node_count) != (len(corners), len(set(pattern))):
            continue
        for order in permutations(corners):
            if _wound_faces(simpler.shape, order) == faces:
                return simpler.name, [*order, *_middles(cell, pattern, simpler, order)]
    return None


def _middles(cell: CellType, pattern: tuple[int, ...], simpler: CellType, order: tuple[int, ...]) -> list[int]:
    columns = {frozenset(pattern[i] for i in edge): cell.corner_count + k for k, edge in enumerate(cell.extra_nodes)}
    return [columns[frozenset(order[i] for i in edge)] for edge in simpler.extra_nodes]


def _wound_faces(shape: Shape, names: tuple[int, ...]) -> set[tuple[int, ...]]:
    """The faces that keep an area when corner i is called `names[i]`, in a form that shows their winding."""
    dim = len(shape.corners[0])
    faces = set()
    for side in shape.sides:
        face = tuple(dict.fromkeys(names[corner] for corner in side))
        if len(face) >= dim:
            start = face.index(min(face)) if dim == 3 else 0
            faces.add(face[start:] + face[:start])
    return faces
