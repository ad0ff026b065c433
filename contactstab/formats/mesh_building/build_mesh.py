"""The checks after every load, which turn what a reader found into a Mesh."""

from collections import Counter
from dataclasses import replace

import numpy as np

from contactstab.arrays import Floats, Ints
from contactstab.errors import InputError
from contactstab.formats.mesh_building.cell_group import CellGroup, by_type
from contactstab.formats.mesh_building.collapsed import split_collapsed
from contactstab.formats.mesh_building.file_cells import FileCells
from contactstab.formats.mesh_building.file_regions import resolve_regions
from contactstab.formats.mesh_building.ids import Numbering
from contactstab.formats.mesh_building.raw_mesh import RawMesh
from contactstab.formats.mesh_building.validity import checked_cells
from contactstab.mesh.cell_types import CELL_TYPES
from contactstab.mesh.geometry import is_level
from contactstab.mesh.mesh import Mesh, Unmodelled
from contactstab.mesh.topology import first_equal_row, node_mask
from contactstab.progress import warn

_LARGEST_COORDINATE = 1e30
"""No part is this large in any unit, and volumes of smaller ones cannot overflow."""


def build_mesh(raw: RawMesh) -> Mesh:
    """The checked mesh. Raises InputError on what would spoil an analysis, and warns of what is only suspect."""
    node_labels = np.asarray(raw.node_ids if raw.node_labels is None else raw.node_labels, dtype=np.int64)
    points = _checked_points(raw, node_labels)
    nodes = Numbering(raw.node_ids)
    if len(repeated := nodes.repeated()):
        raise InputError(f"{raw.source}: node {node_labels[repeated[0]]} is defined twice. Renumber the nodes.")
    cells = FileCells(raw, nodes)
    groups = by_type([part for group in by_type(cells.solid_groups()) for part in split_collapsed(group)])
    groups = [_without_duplicates(group, cells, points, raw) for group in groups]
    level = cells.dim == 2 and is_level(points[node_mask([group.nodes for group in groups], len(points))])
    groups, turned = checked_cells(groups, points[:, :2].copy() if level else points, raw.source)
    cells.record(groups, turned)
    connectivity, labels = {g.cell_type: g.nodes for g in groups}, {g.cell_type: g.labels for g in groups}
    mesh = Mesh(
        points,
        node_labels,
        connectivity,
        labels,
        length_unit=raw.length_unit,
        stated_axisymmetric=raw.stated_axisymmetric,
        cell_kinds=cells.kinds(),
        digest=raw.digest,
    )
    cells.match_faces(mesh)
    regions, empty = resolve_regions(raw, mesh, nodes, cells)
    _warn_of_unused(mesh, cells, raw.source)
    unmodelled = _by_kind([*cells.unmodelled(mesh), *raw.unmodelled])
    nodal_axes = raw.nodal_axes.resolved(nodes)
    return replace(mesh, regions=regions, empty_regions=empty, unmodelled=unmodelled, nodal_axes=nodal_axes)


def _checked_points(raw: RawMesh, labels: Ints) -> Floats:
    if not len(raw.points):
        raise InputError(f"{raw.source} holds no nodes. Check that the mesh was made before it was saved.")
    points = np.zeros((len(raw.points), 3))
    points[:, : raw.points.shape[1]] = raw.points
    sound = (abs(points) < _LARGEST_COORDINATE).all(axis=1)
    if not sound.all():
        node = int(np.argmin(sound))
        raise InputError(f"{raw.source}: node {labels[node]} lies at {points[node].tolist()}, which is no position.")
    return points


def _without_duplicates(group: CellGroup, cells: FileCells, points: Floats, raw: RawMesh) -> CellGroup:
    """Each cell once. The regions of a duplicate pass to the cell that stays."""
    first = first_equal_row(np.sort(group.nodes[:, : CELL_TYPES[group.cell_type].corner_count], axis=1))
    repeats = first != np.arange(len(first))
    if not repeats.any():
        return group
    cells.merge(group.positions[repeats], group.positions[first[repeats]])
    if not raw.repeats_cells:
        warn(
            f"{raw.source}: {group.name_first(repeats, points)} is a duplicate of cell "
            f"{group.labels[first[repeats][0]]}, and is counted once.{group.name_others(repeats)}"
        )
    return group.subset(~repeats)


def _warn_of_unused(mesh: Mesh, cells: FileCells, source: str) -> None:
    unused = mesh.node_labels[~node_mask(cells.nodes, len(mesh.points))]
    if len(unused):
        listed = ", ".join(map(str, unused[:5])) + (", ..." if len(unused) > 5 else "")
        subject = "1 node belongs" if len(unused) == 1 else f"{len(unused)} nodes belong"
        warn(f"{source}: {subject} to no cell ({listed}). The mesh gives them no stiffness or mass.")


def _by_kind(things: list[Unmodelled]) -> tuple[Unmodelled, ...]:
    """One entry for each kind, with its first place."""
    counts: Counter[str] = Counter()
    first: dict[str, Unmodelled] = {}
    for thing in things:
        counts[thing.kind] += thing.count
        first.setdefault(thing.kind, thing)
    return tuple(replace(first[kind], count=count) for kind, count in counts.items())
