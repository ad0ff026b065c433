"""What a mesh holds, as plain values."""

import re
from typing import Any

from contactstab.mesh.geometry import volume
from contactstab.mesh.mesh import Mesh, Region
from contactstab.mesh.pieces import Pieces, describe_coincidence

_BEHIND_A_SURFACE = re.compile(r"(.*\.)?_.+_S[1-6](_\d+)?")
"""Abaqus/CAE writes such a set of cells for each side of each surface."""


def describe_mesh(mesh: Mesh, pieces: Pieces) -> dict[str, Any]:
    """The JSON values that `inspect` prints for a mesh with these pieces."""
    return {
        "nodes": len(mesh.points),
        "cells": {name: len(cells) for name, cells in mesh.cells.items()},
        "bounds": [mesh.points.min(axis=0).tolist(), mesh.points.max(axis=0).tolist()],
        "volume": volume(mesh),
        "bodies": pieces.count,
        "coincident_nodes": len(pieces.coincident),
        "regions": {name: _sizes(region) for name, region in mesh.regions.items()},
        "empty_regions": dict(mesh.empty_regions),
        "unmodelled": [{"kind": thing.kind, "count": thing.count, "place": thing.place} for thing in mesh.unmodelled],
    }


def region_lines(mesh: Mesh) -> list[str]:
    """A line for each named region: its sizes, or why it is empty. The sets behind surfaces share one."""
    listed = {name: region for name, region in mesh.regions.items() if not _BEHIND_A_SURFACE.fullmatch(name)}
    hidden = [name for name in mesh.regions if name not in listed]
    width = min(max(map(len, [*listed, *mesh.empty_regions]), default=0), 40)
    return [
        *(f"{name:{width}}  {_in_words(_sizes(region))}" for name, region in listed.items()),
        *(f"{name:{width}}  empty: {reason}" for name, reason in mesh.empty_regions.items()),
        *(f"and the sets of cells behind the surfaces, such as {name}" for name in hidden[:1]),
    ]


def body_lines(mesh: Mesh, pieces: Pieces) -> list[str]:
    """Sentences on the number of bodies, and on nodes that may have been meant to be merged."""
    lines = ["It is one body." if pieces.count == 1 else f"It has {pieces.count:,} bodies, which share no node."]
    if len(pieces.coincident):
        lines.append(
            f"Note that {describe_coincidence(mesh, pieces)}. Merge those nodes in the mesher, unless the bodies meet "
            "in contacts or ties."
        )
    return lines


def overview(mesh: Mesh) -> str:
    """One sentence with the numbers of nodes and cells, and the extent."""
    cells = ", ".join(f"{len(nodes):,} {name}" for name, nodes in mesh.cells.items())
    bounds = zip("xyz", mesh.points.min(axis=0), mesh.points.max(axis=0), strict=True)
    span = ", ".join(f"{axis} = {low:.6g} to {high:.6g}" for axis, low, high in bounds if low < high)
    unit = f" (in {mesh.length_unit}, by the file)" if mesh.length_unit else ""
    return f"The mesh has {len(mesh.points):,} nodes and {cells} cells, and spans {span}{unit}."


def _sizes(region: Region) -> dict[str, int]:
    return {
        "nodes": len(region.nodes),
        "faces": sum(map(len, region.faces.values())),
        "cells": sum(map(len, region.cells.values())),
    }


def _in_words(sizes: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {noun if count > 1 else noun[:-1]}" for noun, count in sizes.items() if count)
