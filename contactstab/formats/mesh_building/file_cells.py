"""All the cells of a file, and what becomes of each: a cell of the mesh, one of its faces, or something left out."""

from collections.abc import Iterator

import numpy as np

from contactstab.arrays import Bools, Ints
from contactstab.errors import InputError
from contactstab.formats.mesh_building.cell_group import CellGroup
from contactstab.formats.mesh_building.ids import Numbering, joined
from contactstab.formats.mesh_building.matching import FaceMatches, are_edges
from contactstab.formats.mesh_building.raw_mesh import CellBlock, RawMesh
from contactstab.mesh.cell_types import CELL_TYPES
from contactstab.mesh.mesh import Mesh, Unmodelled
from contactstab.mesh.topology import used_nodes

_SUPPORTED = (
    "linear or quadratic triangles, quadrilaterals, tetrahedra, hexahedra or wedges (for quadratic wedges in Gmsh, "
    "set Mesh.SecondOrderIncomplete = 1)"
)


class FileCells:
    """All the cells of a file, and what becomes of each: a cell of the mesh, a marked face, or something unmodelled.

    A cell is known here by its position: its place among those of all blocks, one block after the other.
    """

    def __init__(self, raw: RawMesh, nodes: Numbering) -> None:
        self.source = raw.source
        self.blocks = [block for block in raw.blocks if len(block.ids)]
        self.starts = np.cumsum([0, *(len(block.ids) for block in self.blocks)])
        self.nodes = [self._node_indices(block, nodes) for block in self.blocks]
        self.dim = self._solid_dim()
        self.numbering = Numbering(joined([block.ids for block in self.blocks]))
        if len(repeated := self.numbering.repeated()):
            label = joined([_labels(block) for block in self.blocks])[repeated[0]]
            raise InputError(f"{self.source}: cell {label} is defined twice. Renumber the cells.")
        count = self.starts[-1]
        self.turned = np.zeros(count, dtype=bool)
        self.type_index = np.full(count, -1, dtype=np.int8)
        """For a cell of the mesh, the place of its type in `Mesh.cells`; −1 for any other."""
        self.row = np.full(count, -1)
        """Its row there. For a cell that marks a face, the number of that face in `faces`."""
        self._merged: list[tuple[Ints, Ints]] = []

    def solid_groups(self) -> list[CellGroup]:
        """The blocks that become the cells of the mesh."""
        groups, first_patch = [], 0
        for index, block in enumerate(self.blocks):
            if self._is_solid(block):
                patches = np.zeros(len(block.ids), dtype=np.int64)
                if block.patches is not None:
                    patches = np.unique(block.patches, return_inverse=True)[1]
                positions = np.arange(self.starts[index], self.starts[index + 1])
                groups.append(
                    CellGroup(block.cell_type, self.nodes[index], _labels(block), positions, first_patch + patches)
                )
                first_patch += patches.max() + 1
        return groups

    def kinds(self) -> tuple[str, ...]:
        """The file's own words for the types of those blocks."""
        return tuple(dict.fromkeys(block.kind for block in self.blocks if block.kind and self._is_solid(block)))

    def merge(self, duplicates: Ints, originals: Ints) -> None:
        """Note that the cells at the positions `duplicates` are the same as those at `originals`."""
        self._merged.append((duplicates, originals))

    def record(self, groups: list[CellGroup], turned: list[Bools]) -> None:
        """Note where the solid cells ended up."""
        for index, (group, mask) in enumerate(zip(groups, turned, strict=True)):
            self.type_index[group.positions] = index
            self.row[group.positions] = np.arange(len(mask))
            self.turned[group.positions] = mask
        for duplicates, originals in self._merged:
            for table in (self.type_index, self.row, self.turned):
                table[duplicates] = table[originals]

    def match_faces(self, mesh: Mesh) -> None:
        """Find the face of the mesh on which each cell of one dimension less lies."""
        indices = [i for i, block in enumerate(self.blocks) if block.cell_type in CELL_TYPES]
        indices = [i for i in indices if self.blocks[i].dim == self.dim - 1]
        self.faces = FaceMatches(mesh, [self._corners(index) for index in indices])
        for index, numbers in zip(indices, self.faces.numbers, strict=True):
            self.row[self.starts[index] : self.starts[index + 1]] = numbers

    def by_block(self, positions: Ints) -> Iterator[tuple[int, Ints]]:
        """The index of each block that holds some of these cells, with their rows in it."""
        positions = np.sort(positions)
        cuts = np.searchsorted(positions, self.starts)
        for index in np.flatnonzero(np.diff(cuts)):
            yield int(index), positions[cuts[index] : cuts[index + 1]] - self.starts[index]

    def unmodelled(self, mesh: Mesh) -> list[Unmodelled]:
        """The cells that are neither assembled nor mere markers on those that are."""
        marks = self.row >= 0
        lines = [i for i, block in enumerate(self.blocks) if block.cell_type in CELL_TYPES and block.dim < self.dim - 1]
        for index, found in zip(lines, are_edges(mesh, [self._corners(index) for index in lines]), strict=True):
            marks[self.starts[index] : self.starts[index + 1]] = found
        on_solid, on_other = used_nodes(mesh), np.zeros(len(mesh.points), dtype=bool)
        for block, nodes in zip(self.blocks, self.nodes, strict=True):
            if block.dim == self.dim and not self._is_solid(block):
                on_other[nodes] = True
        things = []
        for index, (block, nodes) in enumerate(zip(self.blocks, self.nodes, strict=True)):
            if block.structural or (block.dim == self.dim and not self._is_solid(block)):
                count = len(nodes)
            elif block.dim in (0, self.dim):
                count = 0
            elif block.cell_type in CELL_TYPES:
                count = int(np.sum(~marks[self.starts[index] : self.starts[index + 1]] & ~on_other[nodes].all(axis=1)))
            else:
                count = int(np.sum(~(on_solid[nodes] | on_other[nodes]).all(axis=1)))
            if count:
                things.append(Unmodelled(block.kind or block.cell_type, count, block.place or self.source))
        return things

    def _is_solid(self, block: CellBlock) -> bool:
        return block.dim == self.dim and block.cell_type in CELL_TYPES

    def _corners(self, index: int) -> Ints:
        return self.nodes[index][:, : CELL_TYPES[self.blocks[index].cell_type].corner_count]

    def _node_indices(self, block: CellBlock, nodes: Numbering) -> Ints:
        place, kind = block.place or self.source, block.kind or block.cell_type
        cell = CELL_TYPES.get(block.cell_type)
        if cell and block.nodes.shape[1] != cell.node_count:
            raise InputError(
                f"{place}: cell {_labels(block)[0]} has {block.nodes.shape[1]} nodes, but the type {kind} has "
                f"{cell.node_count}."
            )
        indices = nodes.find(block.nodes)
        if indices.min(initial=0) < 0:
            row, column = np.argwhere(indices < 0)[0]
            raise InputError(
                f"{place}: cell {_labels(block)[row]} ({kind}) uses node {block.nodes[row, column]}, which is not "
                "defined. Export the mesh again with all its nodes."
            )
        return indices

    def _solid_dim(self) -> int:
        if not self.blocks:
            raise InputError(f"{self.source} holds nodes but no cells. Mesh the part in 2D or 3D before saving it.")
        dim = max(block.dim for block in self.blocks)
        highest = [block for block in self.blocks if block.dim == dim]
        if dim >= 2 and any(block.cell_type in CELL_TYPES for block in highest):
            return dim
        kinds = ", ".join(dict.fromkeys(block.kind or block.cell_type for block in highest))
        if dim < 2:
            raise InputError(
                f"{self.source} holds no 2D or 3D cells, only {kinds}. Mesh the part in 2D or 3D; in Gmsh, also put "
                "it in a physical group, since only those are saved."
            )
        raise InputError(
            f"{highest[0].place or self.source}: cell {_labels(highest[0])[0]} is of an unsupported type, as are all "
            f"the {dim}D cells ({kinds}). Remesh with {_SUPPORTED}."
        )


def _labels(block: CellBlock) -> Ints:
    return np.asarray(block.ids if block.labels is None else block.labels, dtype=np.int64)
