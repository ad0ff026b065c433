"""What a model with large deformation still takes as small, and cautions where the equilibrium is not."""

import numpy as np

from contactstab.arrays import Floats, unit_vectors
from contactstab.case.schema import MeshCase
from contactstab.contact.equilibrium.stepper import ContactStep
from contactstab.contact.large_deformation.geometry import Placement
from contactstab.contact.state import ContactState, NodeStatus
from contactstab.fem.finite_strain.body import DeformableBody
from contactstab.fem.structure import Structure
from contactstab.mesh.mesh import Mesh
from contactstab.mesh.topology import boundary_faces, node_mask
from contactstab.model.assembly.locator import Locator
from contactstab.model.contacts.restraints import Restraints
from contactstab.model.key import Key
from contactstab.progress import caution

_SMALL_STRAIN = 0.05  # Hooke's law in Green's strain has then lost 15% of its stiffness in compression
_SMALL_SQUEEZE = 0.1  # the share of its stiffness that an hourglass mode has then lost
_SMALL_SLIDING = 0.5  # of the spacing of nodes: another node is then nearer to the place that it is coupled to
_OVERLAP = 1e-3  # of the mesh's size: a depth that the digits of a mesh file do not explain
_SMALL_ROTATION = 0.1  # in radians: a linear rigid motion then stretches by half a per cent


def raise_cautions(
    settings: MeshCase, body: DeformableBody, u: Floats, placement: Placement, state: ContactState
) -> None:
    """Caution of each thing that the equilibrium u takes beyond its model. `state` has a row for each contact node."""
    for index, strain in enumerate(body.largest_strains(u)):
        if settings.materials[index].hyperelastic is None and strain.value > _SMALL_STRAIN:
            caution(
                "large_strain",
                f"materials.{index} is linear, which holds for any rotation but only for small strain, and cell "
                f"{strain.label} is strained by {strain.value:.0%}. Give rubber as `hyperelastic`.",
            )
    if text := hourglass_warning(body, u):
        caution("hourglass", text)
    _caution_of_sliding(body.structure.mesh, placement, state)
    _caution_of_turning(settings, body.structure, u)


def hourglass_warning(body: DeformableBody, u: Floats) -> str:
    """Words on incompatible cells that are squeezed so far that they may buckle on their own. Empty if none is."""
    squeeze = body.largest_squeeze(u)
    if squeeze is None or squeeze.value <= _SMALL_SQUEEZE:
        return ""
    return (
        f"The `incompatible` cell {squeeze.label} is squeezed so far for its flat shape that it may soften or buckle "
        "where the part would not. Use cells that are nearer to cubes, or quadratic ones."
    )


def caution_of_overlap(restraints: Restraints, contacts: ContactStep, u: Floats) -> None:
    """Caution where the body has rolled so far that nodes outside a contact's region have entered its obstacle."""
    structure, interface = restraints.structure, restraints.interface
    mesh, dim = structure.mesh, structure.dim
    skin = np.flatnonzero(node_mask(boundary_faces(mesh).values(), len(mesh.points)))
    moves, slack = contacts.shift - contacts.pressed[:, None] * interface.normal, _OVERLAP * mesh.size
    for pair, obstacle in enumerate(restraints.obstacles):
        rows = np.flatnonzero((interface.pair == pair) & contacts.active)
        if obstacle is None or not len(rows) or not len(nodes := np.setdiff1d(skin, interface.nodes[rows])):
            continue
        before = mesh.points[nodes, :dim]
        after = before + structure.numbering.by_node(u)[nodes] - moves[rows[0]]
        # What started behind an endless obstacle is another part, which it was never meant to touch.
        clear = obstacle.gaps_and_normals(before)[0] > -slack
        depths = -obstacle.gaps_and_normals(after)[0] * (clear & obstacle.covers(after))
        if depths.max() > slack:
            caution(
                "overlap",
                f"Node {mesh.node_labels[nodes[np.argmax(depths)]]} has moved {depths.max():.3g} into the obstacle of "
                f"contacts.{pair}, since it is not in that contact's region. If it should touch, widen the region.",
            )


def _caution_of_turning(settings: MeshCase, structure: Structure, u: Floats) -> None:
    """Couplings, and the springs and dashpots along a line, are linear equations of the undeformed geometry."""
    points, locator = structure.linkage.points, Locator(structure)
    motions = points.motions(u)
    angles = {
        f"the point '{name}'": np.linalg.norm(m[structure.dim :]) for name, m in zip(points.names, motions, strict=True)
    }
    for key, entry in (*settings.entries("springs"), *settings.entries("dashpots")):
        if entry.to is not None and entry.direction is None and not isinstance(entry.constants, tuple):
            ends = [locator.find(Key({}), region).sites for region in (entry.region, entry.to)]
            line, change = (
                part[ends[1]].mean(axis=0) - part[ends[0]].mean(axis=0)
                for part in (locator.positions[:, : structure.dim], u[locator.translations])
            )
            angles[f"the line of {key}"] = np.linalg.norm(unit_vectors(line + change) - unit_vectors(line)) * line.any()
    for name, angle in angles.items():
        if angle > _SMALL_ROTATION:
            caution(
                "large_rotation",
                f"Couplings, springs, dashpots and obstacles on reference points stay linear, but {name} turns by "
                f"{np.degrees(angle):.0f}°. Mesh the part that it stands for, or move the nodes with supports.",
            )


def _caution_of_sliding(mesh: Mesh, placement: Placement, state: ContactState) -> None:
    from scipy.spatial import KDTree  # slow to import, and rigid obstacles never need it

    assert state.slip is not None
    for pair in np.unique(state.pair[placement.interface.deformable]):
        rows = np.flatnonzero(state.pair == pair)
        points = mesh.points[state.nodes[rows]]
        spacing = KDTree(points).query(points, 2)[0][:, 1]
        slides = np.linalg.norm(state.slip[rows], axis=1) * (state.status[rows] != NodeStatus.OPEN)
        if (ratios := slides / np.maximum(spacing, np.median(spacing))).max() > _SMALL_SLIDING:
            worst = np.argmax(ratios)
            caution(
                "large_sliding",
                f"At contacts.{pair}, node {mesh.node_labels[state.nodes[rows[worst]]]} has slid by "
                f"{slides[worst]:.3g}, which is {ratios[worst]:.2g} times the spacing of its nodes. Two deformable "
                "bodies stay paired as they were meshed, so the contact forces may act in the wrong place. Mesh them "
                "nearer to where they end up, or make the stiffer one a rigid obstacle.",
            )
