"""From the sets and surfaces of a file to the regions of its mesh."""

from dataclasses import dataclass, field

import numpy as np

from contactstab.arrays import Ints
from contactstab.formats.mesh_building.file_cells import FileCells
from contactstab.formats.mesh_building.ids import Numbering, joined
from contactstab.formats.mesh_building.matching import FaceMatches
from contactstab.formats.mesh_building.raw_mesh import RawMesh, RawRegion
from contactstab.mesh.cell_types import CELL_TYPES
from contactstab.mesh.mesh import Mesh, Region
from contactstab.mesh.regions import make_region
from contactstab.progress import warn


@dataclass
class _Pieces:
    nodes: list[Ints] = field(default_factory=list)
    faces: list[tuple[str, Ints]] = field(default_factory=list)
    cells: list[tuple[str, Ints]] = field(default_factory=list)
    corners: list[Ints] = field(default_factory=list)
    """Faces that are still to be found in the mesh."""
    undefined: int = 0

    def defined(self, indices: Ints) -> Ints:
        """The entries that name something in the file. The others are counted."""
        known = indices >= 0
        self.undefined += int(np.sum(~known))
        return indices[known]


def resolve_regions(
    raw: RawMesh, mesh: Mesh, nodes: Numbering, cells: FileCells
) -> tuple[dict[str, Region], dict[str, str]]:
    """The regions that hold something, and for each of the others the reason why it does not."""
    found = {name: _pieces(region, mesh, nodes, cells) for name, region in raw.regions.items()}
    matches = FaceMatches(mesh, [corners for pieces in found.values() for corners in pieces.corners])
    numbers = iter(matches.numbers)
    regions, empty = {}, {}
    for name, pieces in found.items():
        matched = joined([next(numbers) for _ in pieces.corners])
        faces = [*pieces.faces, *matches.faces(matched[matched >= 0])]
        region = make_region(mesh, [*pieces.nodes, *pieces.corners], faces, pieces.cells)
        if not len(region.nodes):
            reason = "none of its members is defined in the file" if pieces.undefined else "the file puts nothing in it"
            empty[name] = raw.regions[name].why_empty or reason
            continue
        regions[name] = region
        if pieces.undefined:
            warn(f"{raw.source}: the file does not define {pieces.undefined} of the members of '{name}'; left out.")
        if stray := int(np.sum(matched < 0)):
            warn(f"{raw.source}: {stray} of the faces of '{name}' are no face of a cell; only their nodes are kept.")
    return regions, empty


def _pieces(region: RawRegion, mesh: Mesh, nodes: Numbering, cells: FileCells) -> _Pieces:
    pieces = _Pieces()
    pieces.nodes.append(pieces.defined(nodes.find(joined(region.nodes))))
    positions = pieces.defined(cells.numbering.find(joined(region.cells)))
    types, rows = cells.type_index[positions], cells.row[positions]
    pieces.cells += [(name, rows[types == index]) for index, name in enumerate(mesh.cells)]
    pieces.faces += cells.faces.faces(rows[(types < 0) & (rows >= 0)])
    pieces.nodes += [cells.nodes[index][members] for index, members in cells.by_block(positions[rows < 0])]
    for ids, side in region.sides:
        for index, members in cells.by_block(pieces.defined(cells.numbering.find(ids))):
            _add_side(pieces, cells, index, members, side)
    return pieces


def _add_side(pieces: _Pieces, cells: FileCells, index: int, rows: Ints, side: int) -> None:
    block, nodes = cells.blocks[index], cells.nodes[index][rows]
    cell = CELL_TYPES.get(block.cell_type)
    if cell is None or not cell.faces:
        pieces.nodes.append(nodes)
    elif not 0 <= side < len(cell.faces):
        pieces.undefined += len(rows)
    elif cell.dim < cells.dim:
        pieces.nodes.append(nodes[:, cell.faces[side][1]])
    else:
        corners = nodes[:, cell.shape.sides[side]]
        pieces.corners.append(np.where(cells.turned[cells.starts[index] + rows, None], corners[:, ::-1], corners))
