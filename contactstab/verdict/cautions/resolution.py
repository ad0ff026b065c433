"""Whether the mesh resolves the modes and the contacts on which the verdict rests."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contactstab.contact.state import ContactState, NodeStatus
from contactstab.mesh.cell_types import CELL_TYPES
from contactstab.mesh.mesh import Mesh
from contactstab.progress import Caution
from contactstab.verdict.flutter import fastest_growing
from contactstab.verdict.phrases import counted, number
from contactstab.verdict.verdict import Evidence

_ROUGH = 0.5
"""Modes that converge under refinement have a roughness of up to 0.4. Those whose rate doubles have 0.6 and more."""
_NEAR_ONSET = 2.0
"""An onset beyond this many times the case's friction does not bear on the verdict."""
_FEW_NODES = {2: 3, 3: 8}
"""Up to this many nodes are those of a single quadratic face."""


def roughness(mesh: Mesh, shape: NDArray[Any]) -> float:
    """Σ|v_a − v_b|² / Σ(|v_a|² + |v_b|²) over the edges (a, b) of the cells, for a mode v of shape (nodes, dim).

    It is 0 for a translation, 1 if a single node moves, and 2 if neighbours move against one another. On quadratic
    cells it is the larger of that over whole edges and that over half edges.
    """
    sums = np.zeros((2, 2))
    for name, nodes in mesh.cells.items():
        cell = CELL_TYPES[name]
        middles = {edge: cell.corner_count + index for index, edge in enumerate(cell.extra_nodes)}
        halves = [(end, middles[edge]) for edge in cell.shape.edges if edge in middles for end in edge]
        for row, pairs in enumerate((cell.shape.edges, halves or cell.shape.edges)):
            for a, b in pairs:
                first, second = shape[nodes[:, a]], shape[nodes[:, b]]
                sums[row] += np.sum(np.abs(first - second) ** 2), np.sum(np.abs(first) ** 2 + np.abs(second) ** 2)
    return float(np.max(sums[:, 0] / np.maximum(sums[:, 1], np.finfo(float).tiny)))


def mesh_scale(mesh: Mesh, evidence: Evidence) -> Iterator[Caution]:
    """A caution if a mode that decides the verdict, or the limit, changes from one node to the next."""
    rough = [name for name, shape in _deciding_modes(evidence) if roughness(mesh, shape) > _ROUGH]
    if rough:
        subject = " and ".join(rough) + (" is" if len(rough) == 1 else " are")
        yield Caution(
            "mesh_scale",
            f"{subject[0].upper()}{subject[1:]} at the scale of the mesh, about one cell deep, so the figures belong "
            "to the mesh and not to the part. Refine it. If the mode stays one cell deep and grows ever faster, hard "
            "contact is ill-posed at this friction: give the contact a `stiffness`.",
        )


def _deciding_modes(evidence: Evidence) -> Iterator[tuple[str, NDArray[Any]]]:
    onset, growth, flutter, limit = evidence.onset, evidence.growth, evidence.flutter, evidence.limit
    if growth is not None and growth.modes is not None and len(growth.modes):
        yield "the fastest mode that grows from rest", growth.modes[0]
    is_near = onset is not None and (onset.critical_friction or np.inf) <= _NEAR_ONSET * evidence.friction
    if onset is not None and onset.modes is not None and is_near:
        yield "the critical mode of the onset", onset.modes[0]
    if flutter is not None and flutter.unstable:
        fastest = fastest_growing(flutter)
        yield f"flutter mode {fastest + 1}", flutter.modes[fastest]
    if limit is not None and limit.mode is not None:
        yield "the mode at the limit", limit.mode


def few_contact_nodes(contact: ContactState, evidence: Evidence) -> Iterator[Caution]:
    """A caution for the contacts with friction that a few nodes carry, at the case's friction or else at the limit."""
    limit, own = evidence.limit, _thinly_carried(contact)
    found = [f"{counted(count, 'node')} of contacts.{pair}" for pair, count in own.items()]
    if limit is not None and limit.contact is not None and limit.friction is not None:
        at_limit = {pair: count for pair, count in _thinly_carried(limit.contact).items() if pair not in own}
        when = f"at the limit, friction {number(limit.friction)}"
        found += [f"{counted(count, 'node')} of contacts.{pair} {when}" for pair, count in at_limit.items()]
    if found:
        yield Caution(
            "few_contact_nodes",
            f"The contact is carried by only {' and '.join(found)}. The answers then move with the mesh, and jump when "
            "a node opens or closes. Refine the mesh where it touches.",
        )


def nothing_touches(contact: ContactState) -> Iterator[Caution]:
    """A caution if the case has friction, but every node that could feel it is open."""
    rubbing = contact.friction > 0
    if rubbing.any() and np.all(contact.status[rubbing] == NodeStatus.OPEN):
        yield Caution(
            "no_contact",
            "No node of a contact with friction touches, so friction plays no part in this answer. Check the loads, "
            "the gaps and the side of each obstacle. A sharp obstacle can also pass between two nodes.",
        )


def _thinly_carried(contact: ContactState) -> dict[int, int]:
    """How many nodes are closed, for each contact with friction that has some but few."""
    closed = (contact.status != NodeStatus.OPEN) & (contact.friction > 0)
    pairs, counts = np.unique(contact.pair[closed], return_counts=True)
    few = counts <= _FEW_NODES[contact.normal.shape[1]]
    return dict(zip(pairs[few].tolist(), counts[few].tolist(), strict=True))
