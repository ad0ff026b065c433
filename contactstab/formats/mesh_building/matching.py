"""Finding faces and edges of a mesh from their corners."""

from collections.abc import Iterator

import numpy as np

from contactstab.arrays import Bools, Ints
from contactstab.mesh.cell_types import CELL_TYPES
from contactstab.mesh.mesh import Mesh
from contactstab.mesh.topology import cell_sides, first_equal_row, node_mask, node_set_keys, split_like, windings


class FaceMatches:
    """The sides of cells that have the given corners. Of the two sides of an inner face, the one wound as given."""

    def __init__(self, mesh: Mesh, corners: list[Ints]) -> None:
        self._sides = list(cell_sides(mesh.cells, node_mask(corners, len(mesh.points)))) if corners else []
        self._starts = np.cumsum([0, *(len(part.rows) for part in self._sides)])
        self.numbers = self._match(corners) if corners else []
        """For each array of corners, a number for each face, or −1 where the mesh has no such face."""

    def faces(self, numbers: Ints) -> Iterator[tuple[str, Ints]]:
        """The type and nodes of the faces with these numbers."""
        parts = np.searchsorted(self._starts, numbers, side="right") - 1
        for index in np.unique(parts):
            part = self._sides[index]
            yield part.face_type, part.nodes[numbers[parts == index] - self._starts[index]]

    def _match(self, corners: list[Ints]) -> list[Ints]:
        count = self._starts[-1]
        everything = [*(part.corners for part in self._sides), *corners]
        either = first_equal_row(np.vstack([node_set_keys(array) for array in everything]))
        alike = first_equal_row(np.column_stack([either, np.concatenate([windings(array) for array in everything])]))
        return split_like(np.where(alike < count, alike, np.where(either < count, either, -1))[count:], corners)


def are_edges(mesh: Mesh, ends: list[Ints]) -> list[Bools]:
    """For each array of pairs of nodes, which pairs are the ends of an edge of a cell."""
    if not ends:
        return []
    mask, count = node_mask(ends, len(mesh.points)), len(mesh.points)
    edges = []
    for name, cells in mesh.cells.items():
        near = cells[mask[cells].sum(axis=1) >= 2]
        edges.append(np.sort(near[:, CELL_TYPES[name].shape.edges].reshape(-1, 2)))
    found = np.isin(np.sort(np.vstack(ends)) @ [count, 1], np.vstack(edges) @ [count, 1])
    return split_like(found, ends)
