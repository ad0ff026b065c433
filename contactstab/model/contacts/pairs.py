"""Contacts and ties between two surfaces of the mesh."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from contactstab.arrays import Bools, Floats, Ints, unit_vectors
from contactstab.case.contact_schema import FEATURE_ANGLE, Contact, Tie
from contactstab.contact.interface import Interface, held_on_both_sides, joined, relative_rows
from contactstab.contact.mortar.coupling import MortarCoupling, NothingOpposite, couple
from contactstab.contact.mortar.walls import Wall, split_at_corners
from contactstab.contact.node_to_surface import couple_nodes
from contactstab.contact.surface import ContactSurface
from contactstab.fem.constraints import Constraints
from contactstab.fem.numbering import DofNumbering
from contactstab.fem.structure import Structure
from contactstab.mesh.mesh import Mesh
from contactstab.model.contacts.gaps import warn_of_false_gaps, with_initial_gaps
from contactstab.model.contacts.shapes import towards_body
from contactstab.model.key import Key
from contactstab.model.regions import resolve_faces, resolve_nodes_of_cells

_APART = 0.2  # of a face's radius: more than the facets of a curved surface explain
_TILT = 0.2  # the sine by which the facets at a plane of symmetry can tilt a nodal normal
_NOISE = 1e-4  # the same for a normal that is exact but for the digits of the mesh file
_WHOLE = 0.95  # a tie that covers this share of the smaller surface misses only its faceted rim
_STIFFER = 30  # the ratio of nodal stiffnesses from which a reversed pair gets a warning


def pair_interface(
    key: Key, contact: Contact, index: int, structure: Structure, fixed: Bools, *, assumed: bool
) -> Interface:
    """The nodes of contact number `index`, coupled to the surface `against`. `fixed` marks the supported unknowns."""
    slave, master = _surfaces(key, structure.mesh, contact)
    walls = [None] if slave is None else split_at_corners(slave, master, _reach(contact, slave))
    interface = joined([_wall_interface(key, contact, index, structure, fixed, w, master, assumed) for w in walls])
    # Where two walls share a node, it needs a row without anything opposite only if it has no other.
    order = np.argsort(~interface.opposed, kind="stable")
    firsts = order[np.unique(interface.nodes[order], return_index=True)[1]]
    return interface.subset(interface.opposed | np.isin(np.arange(len(order)), firsts)) if len(walls) > 1 else interface


def _wall_interface(
    key: Key,
    contact: Contact,
    index: int,
    structure: Structure,
    fixed: Bools,
    wall: Wall | None,
    master: ContactSurface,
    assumed: bool,
) -> Interface:
    """The rows of one part of the slave, each of whose nodes has one normal. None stands for single nodes."""
    mesh, numbering, slave = structure.mesh, structure.numbering, None if wall is None else wall.surface
    if slave is None:
        nodes = resolve_nodes_of_cells(key["region"], mesh, contact.region).nodes
        normal = unit_vectors(towards_body(mesh, nodes))
    else:
        nodes = np.unique(slave.nodes)
        normal = -slave.nodal_normals(np.arange(len(slave.nodes)))[nodes]
    coupling = _contact_coupling(key, contact, nodes, wall, master, assumed=assumed)
    if coupling is None:
        none = np.zeros(0)
        relative = sparse.csr_array((0, numbering.size))
        return Interface.hard(index, none.astype(int), none.reshape(0, mesh.dim), none, none, none > 0, relative)
    opposed = np.isin(nodes, coupling.nodes)
    if assumed and contact.within is None and not opposed.all():
        key["region"].warn(
            f"{np.count_nonzero(~opposed)} of its {len(nodes)} nodes, such as node "
            f"{mesh.node_labels[nodes[~opposed][0]]}, have no part of `against` opposite them. They are open.",
        )
    if not assumed:
        _warn_if_reversed(key, structure, coupling)
        if slave is not None:
            warn_of_false_gaps(key, contact, slave, master, coupling)
    gap, area = np.zeros((2, len(nodes)))
    normal[opposed] = _mirrored_normals(coupling, numbering, fixed)
    area[opposed] = contact.node_area or structure.thickness * coupling.area
    gap[opposed] = coupling.gap
    gap[~opposed] = _distances(master.points[nodes[~opposed]], master)
    spread = sparse.eye_array(len(nodes), format="csc")[:, np.flatnonzero(opposed)]
    own, opposite = (sparse.csr_array(spread @ weights) for weights in (coupling.own, coupling.opposite))
    relative = relative_rows(nodes, own, opposite, numbering, fixed)
    interface = Interface.hard(index, nodes, normal, gap, area, opposed, relative, deformable=True)
    interface = with_initial_gaps(key, contact, mesh, interface)
    if assumed:
        radii = master.radii if slave is None else slave.radii
        _warn_if_apart(
            key, mesh, interface.nodes, interface.gap * interface.opposed, radii, "'state: assumed' takes it to touch"
        )
    return interface


def tie_constraints(list_key: Key, ties: Sequence[Tie], structure: Structure, fixed: Bools) -> Constraints:
    """The relative motions that the ties hold at zero. `fixed` marks the supported unknowns."""
    rows = [sparse.csr_array((0, len(fixed)))]
    for index, tie in enumerate(ties):
        key = list_key[index]
        slave, master = _surfaces(key, structure.mesh, tie)
        if slave is None:
            nodes, radii = resolve_nodes_of_cells(key["region"], structure.mesh, tie.region).nodes, master.radii
            with key["against"].blaming():
                coupling = couple_nodes(nodes, master, np.radians(FEATURE_ANGLE), tie.within or float(np.median(radii)))
            if loose := len(np.setdiff1d(nodes, np.union1d(coupling.nodes, master.nodes))):
                key.warn(f"{loose} of the {len(nodes)} nodes do not touch the other surface. They are not tied.")
        else:
            radii = slave.radii
            reach = radii + _APART * np.median(master.radii) if tie.within is None else np.full(len(radii), tie.within)
            with key["against"].blaming():
                coupling = couple(slave, master, nodal=True, max_distance=reach)
            share = coupling.area.sum() / min(slave.areas.sum(), master.areas.sum())
            if share < _WHOLE:
                key.warn(f"only {share:.0%} of the smaller surface touches the other. The rest is not tied.")
        consequence = "it is tied across that gap, which resists rigid rotation a little"
        _warn_if_apart(key, structure.mesh, coupling.nodes, coupling.gap, radii, consequence)
        rows.append(relative_rows(coupling.nodes, coupling.own, coupling.opposite, structure.numbering, fixed))
    return Constraints.on_rows(sparse.csr_array(sparse.vstack(rows, format="csr")), interpolated=True)


def _contact_coupling(
    key: Key, contact: Contact, nodes: Ints, wall: Wall | None, master: ContactSurface, *, assumed: bool
) -> MortarCoupling | None:
    """None if `within` leaves nothing of the pair."""
    with key["against"].blaming():
        try:
            if wall is None:
                return couple_nodes(nodes, master, np.radians(FEATURE_ANGLE), contact.within)
            nodal, reach = assumed and contact.stiffness is None, _reach(contact, wall.surface)
            return couple(wall.surface, master, nodal, reach, wall.segments)
        except NothingOpposite:
            if contact.within is None:
                raise
            return None


def _reach(contact: Contact, slave: ContactSurface) -> Floats | None:
    return None if contact.within is None else np.full(len(slave.radii), contact.within)


def _surfaces(key: Key, mesh: Mesh, entry: Contact | Tie) -> tuple[ContactSurface | None, ContactSurface]:
    """The faces of `region`, unless its nodes count one by one, and those of `against`."""
    assert entry.against is not None
    slave = None if entry.nodal else ContactSurface(mesh, resolve_faces(key["region"], mesh, entry.region))
    master = ContactSurface(mesh, resolve_faces(key["against"], mesh, entry.against))
    if slave is None:
        return None, master
    merged = np.isin(slave.nodes, master.nodes).all(axis=1)
    if merged.any():
        raise key["against"].error(
            f"shares whole faces with `region`, as at node {mesh.node_labels[slave.nodes[merged][0, 0]]}. Each side "
            "needs nodes of its own: mesh the bodies separately, and name a surface of each. A selector cannot tell "
            "two surfaces apart where they coincide.",
        )
    return slave, master


def _mirrored_normals(coupling: MortarCoupling, numbering: DofNumbering, fixed: Bools) -> Floats:
    """A curved surface that ends at a plane of symmetry has faces on one side only, which tilts its normal there."""
    slight = np.abs(coupling.normal) < (_NOISE if coupling.exact else _TILT)
    tilted = held_on_both_sides(coupling.nodes, coupling.opposite, numbering, fixed) & slight
    return unit_vectors(np.where(tilted, 0.0, coupling.normal))


def _warn_if_apart(key: Key, mesh: Mesh, nodes: Ints, gaps: Floats, radii: Floats, consequence: str) -> None:
    distances = np.abs(gaps)
    if distances.max(initial=0.0) > _APART * np.median(radii):
        label = mesh.node_labels[nodes[np.argmax(distances)]]
        key["against"].warn(f"node {label} lies {distances.max():.4g} from this surface, but {consequence}.")


def _warn_if_reversed(key: Key, structure: Structure, coupling: MortarCoupling) -> None:
    """A stiff surface with more nodes than the soft one opposite leaves the share of each node nearly indeterminate."""
    opposite = np.unique(coupling.opposite.indices)
    stiffness = structure.numbering.by_node(structure.stiffness.diagonal())[:, 0]
    stiffer = np.median(stiffness[coupling.nodes]) > _STIFFER * np.median(stiffness[opposite]) > 0
    if stiffer and len(coupling.nodes) > len(opposite):
        key["region"].warn(
            "is both far stiffer and more finely meshed than `against`, so its pressures can oscillate and nodes can "
            "open wrongly. Swap the two, and reverse `slip`.",
        )


def _distances(points: Floats, surface: ContactSurface) -> Floats:
    """To the nearest node of the surface."""
    from scipy.spatial import KDTree  # slow to import, and rigid obstacles never need it

    return KDTree(surface.points[np.unique(surface.nodes)]).query(points)[0]
