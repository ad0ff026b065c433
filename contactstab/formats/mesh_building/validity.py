"""The geometric checks of cells: mid-side nodes, the sign of the Jacobian, and winding."""

from dataclasses import replace
from functools import cache

import numpy as np

from contactstab.arrays import Bools, Floats, Ints
from contactstab.errors import InputError
from contactstab.formats.mesh_building.cell_group import CellGroup
from contactstab.mesh.cell_types import CELL_TYPES
from contactstab.mesh.geometry import cell_coordinates, determinants
from contactstab.mesh.quadrature import rule
from contactstab.mesh.shape_functions import shape_gradients
from contactstab.mesh.topology import cell_sides, first_equal_row, node_bodies, node_set_keys, split_like, windings
from contactstab.progress import warn

_ZERO_VOLUME = 1e-13
"""A Jacobian is zero below this, relative to that of a cube as wide as the cell."""
_FOLD = -1e-3
"""A Jacobian at a node counts as negative below this share of the cell's largest. Quarter-point cells have zero."""
_SHIFT_ALONG = 0.3
"""How far a mid-side node may lie from the middle along its edge, in edge lengths. A quarter point has 0.25."""
_SHIFT = 0.75
"""How far it may lie from the middle in any direction. The top of a half circle has 0.5."""


def checked_cells(groups: list[CellGroup], points: Floats, source: str) -> tuple[list[CellGroup], list[Bools]]:
    """The cells with positive Jacobians, and which were turned to get them. Raises InputError on an unsound one.

    `points` has two columns for a mesh in the x-y plane. Plane cells in space have no sign, and are not turned.
    """
    for group in groups:
        _check_middles(group, points, source)
    backwards = [_backward_cells(group, points, source) for group in groups]
    count = sum(int(mask.sum()) for mask in backwards)
    if not count:
        return groups, backwards
    turned = [_turned(group, mask) for group, mask in zip(groups, backwards, strict=True)]
    if count < sum(map(len, backwards)):
        minority = _wound_against_patch(groups, backwards, len(points))
        faults = _isolated(groups, minority, len(points))
        # Cells that keep together are a surface of another winding, or from a code that sorts nodes, as FEniCS does.
        if 2 * faults.sum() < minority.sum() or not faults.any():
            faults = _overlapping(turned) & np.concatenate(backwards)
        for group, inverted in zip(groups, split_like(faults, backwards), strict=True):
            if inverted.any():
                raise InputError(
                    f"{source}: {group.name_first(inverted, points)} is inverted: its Jacobian has the opposite sign "
                    f"to its neighbours'.{group.name_others(inverted)} Correct the node order or remesh there."
                )
        if minority.any():
            warn(
                f"{source}: {minority.sum():,} cells are wound against the others, but overlap none. They were turned."
            )
    return turned, backwards


def _check_middles(group: CellGroup, points: Floats, source: str) -> None:
    cell = CELL_TYPES[group.cell_type]
    if not cell.extra_nodes:
        return
    starts, ends = np.array(cell.shape.edges).T
    middles = cell.corner_count + np.arange(len(starts))
    parts = []
    for x in cell_coordinates(points, group.nodes):
        chord, shift = x[:, ends] - x[:, starts], x[:, middles] - (x[:, ends] + x[:, starts]) / 2
        length2, along, shift2 = (
            np.einsum("aec,aec->ec", a, b) for a, b in [(chord,) * 2, (chord, shift), (shift,) * 2]
        )
        parts.append(((abs(along) > _SHIFT_ALONG * length2) | (shift2 > _SHIFT**2 * length2)) & (length2 > 0))
    if (misplaced := np.hstack(parts).max(axis=0)).any():
        raise InputError(
            f"{source}: {group.name_first(misplaced, points)} has a mid-side node far from the middle of its edge."
            f"{group.name_others(misplaced)} Check the node order of the export, or remesh there."
        )


def _backward_cells(group: CellGroup, points: Floats, source: str) -> Bools:
    """Which cells have a negative Jacobian throughout. One that vanishes or changes sign inside a cell is an error."""
    cell = CELL_TYPES[group.cell_type]
    gradients, inner = _sample_gradients(group.cell_type)
    parts = []
    for x in cell_coordinates(points, group.nodes):
        width = np.maximum(abs(x).max(axis=(0, 1)), np.finfo(float).tiny)
        det = determinants(gradients, x / width)
        sign = np.where(det[:inner].sum(axis=0) < 0, -1.0, 1.0)
        det *= sign
        parts.append([sign, det[:inner].min(axis=0), det.min(axis=0), det.max(axis=0)])
    sign, least_inside, least, largest = np.hstack(parts)
    if (flat := np.maximum(largest, -least) <= _ZERO_VOLUME).any():
        raise InputError(
            f"{source}: {group.name_first(flat, points)} has zero {'area' if cell.dim == 2 else 'volume'}."
            f"{group.name_others(flat)} Remove it or remesh there."
        )
    if (tangled := least_inside <= _ZERO_VOLUME).any():
        nodes = "the order and the positions of its mid-side nodes" if cell.extra_nodes else "its node order"
        raise InputError(
            f"{source}: {group.name_first(tangled, points)} is partly inverted: its Jacobian changes sign inside it."
            f"{group.name_others(tangled)} Check {nodes}, or remesh there."
        )
    if (folded := least < _FOLD * largest).any():
        warn(
            f"{source}: {group.name_first(folded, points)} is so distorted that its Jacobian is negative at a node, "
            f"which costs accuracy there.{group.name_others(folded)}"
        )
    return sign < 0


@cache
def _sample_gradients(cell_type: str) -> tuple[Floats, int]:
    """Shape gradients at the integration points, then at the nodes, and how many of the former there are."""
    cell = CELL_TYPES[cell_type]
    if cell.node_count == cell.dim + 1:
        return shape_gradients(cell_type, rule(cell_type, 1)[0]), 1
    inner = rule(cell_type, 4 if cell.extra_nodes and cell.corner_count > cell.dim + 1 else 2)[0]
    return shape_gradients(cell_type, np.vstack([inner, cell.reference_points])), len(inner)


def _turned(group: CellGroup, mask: Bools) -> CellGroup:
    order = CELL_TYPES[group.cell_type].mirrored_order
    return replace(group, nodes=np.where(mask[:, None], group.nodes[:, order], group.nodes))


def _wound_against_patch(groups: list[CellGroup], backwards: list[Bools], node_count: int) -> Bools:
    """The cells that are wound against most others of their connected patch."""
    bodies = node_bodies([group.nodes for group in groups], node_count)
    patch = first_equal_row(np.vstack([np.column_stack([g.patches, bodies[g.nodes[:, 0]]]) for g in groups]))
    backward = np.concatenate(backwards)
    share = np.bincount(patch, weights=backward)[patch] / np.bincount(patch)[patch]
    return (share < 1) & (backward == (share <= 0.5))


def _isolated(groups: list[CellGroup], chosen: Bools, node_count: int) -> Bools:
    """Those of the chosen cells that share no node with another of them."""
    cells = [
        group.nodes[mask] for group, mask in zip(groups, split_like(chosen, [g.nodes for g in groups]), strict=True)
    ]
    uses = np.bincount(np.concatenate([nodes.ravel() for nodes in cells]), minlength=node_count)
    lone = chosen.copy()
    lone[chosen] = np.concatenate([(uses[nodes] == 1).all(axis=1) for nodes in cells])
    return lone


def _overlapping(groups: list[CellGroup]) -> Bools:
    """The cells that lie on the same side of a face as the neighbour with which they share it."""
    starts = dict(zip((g.cell_type for g in groups), np.cumsum([0, *(len(g.nodes) for g in groups)]), strict=False))
    sides = list(cell_sides({group.cell_type: group.nodes for group in groups}))
    owners: Ints = np.concatenate([starts[part.cell_type] + part.rows for part in sides])
    keys = np.vstack([np.column_stack([node_set_keys(part.corners), windings(part.corners)]) for part in sides])
    sound = np.concatenate([(np.diff(np.sort(part.corners), axis=1) > 0).all(axis=1) for part in sides])
    first = first_equal_row(keys)
    overlapping = np.zeros(sum(len(group.nodes) for group in groups), dtype=bool)
    overlapping[owners[sound & (np.bincount(first)[first] > 1)]] = True
    return overlapping
