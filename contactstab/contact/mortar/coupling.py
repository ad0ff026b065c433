"""Dual mortar coupling of two surfaces whose meshes need not match.

Slave node j moves relative to the master by ∫ Φ_j (u_slave − u_master) dA / ∫ Φ_j dA. On the covered part of each face
the Φ are dual to the shape functions, ∫ Φ_j Ñ_k = δ_jk ∫ Ñ_k, so each row holds one slave coefficient. They sum to 1,
so a uniform pressure passes exactly.

Wohlmuth, SIAM Journal on Numerical Analysis 38 (2000), 989–1012.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from contactstab.arrays import Bools, Floats, Ints, Sparse, unit_vectors
from contactstab.contact.mortar.products import segment_products
from contactstab.contact.mortar.segments import Segments, find_segments
from contactstab.contact.quadric import fit_quadric
from contactstab.contact.surface import ContactSurface, tangents
from contactstab.errors import InputError
from contactstab.linalg.patterns import entry_rows, with_values

_COVERED = 0.2  # the share of its area that a node needs opposite the master to have a row of its own
_CONDITION = 1e5  # of a face's mass matrix, above which its covered part is a sliver
_ROUNDING = 1e-12  # a weight or a share of area below this is zero
_FARTHEST_CARRIER = 6  # in face radii: how far away the node that takes over another's area may be
_SAME_DISTANCE = 1e-6  # relative: what the digits of a mesh file leave of a symmetry
_NO_SPREAD = 1e-6  # of a face's size squared: the nodes of a row then lie on a line, and cannot shift it sideways


class NothingOpposite(InputError):
    """No part of the master lies opposite the slave, within the distance that was allowed."""


@dataclass(frozen=True, eq=False)
class MortarCoupling:
    """One row for each slave node that has the master opposite it."""

    nodes: Ints
    own: Sparse
    opposite: Sparse
    """Both (rows, nodes of the mesh), with rows that sum to 1. The relative motion is (own − opposite) @ u."""
    area: Floats
    normal: Floats
    """Unit vectors from the master to the slave."""
    gap: Floats
    exact: bool
    """Whether the master is a plane or a quadric. The normals are then its own, and otherwise the slave's."""


def couple(
    slave: ContactSurface,
    master: ContactSurface,
    nodal: bool,
    max_distance: Floats | None = None,
    segments: Segments | None = None,
) -> MortarCoupling:
    """The weights, areas, normals and gaps of the slave's nodes against the master. Raises InputError if none face it.

    With `nodal`, the rows are values at the nodes and not coefficients of Ñ. Only some quadratic faces differ.
    `max_distance`, for each slave face, leaves out the master faces that are further away. `segments` are those that
    `find_segments` gives for these arguments, if they are at hand.
    """
    if segments is None:
        segments = find_segments(slave, master, max_distance)
    if not len(segments.slave):
        raise NothingOpposite(
            "no part of this surface lies opposite `region`. The two must face each other"
            f"{'' if max_distance is None else ' and touch'}; check both names."
        )
    own, opposite = _weighted_rows(slave, master, segments)
    nodes, merge = _merging(slave, master, own.sum(axis=1))
    area = merge @ own.sum(axis=1)
    mean = sparse.diags_array(1 / area) @ merge
    if nodal:
        mean = _interpolation(slave, nodes) @ mean
    own, opposite = _cleaned(mean @ own @ slave.inverse_basis_change), _cleaned(mean @ opposite)
    quadric = None if segments.flat else fit_quadric(master, np.unique(segments.master))
    points = slave.points
    if quadric is None:
        normal, separation = _normals(slave, segments)[nodes], (own - opposite) @ (points - points[nodes[0]])
    else:
        normal = quadric.gaps_and_normals(own @ points)[1]
        opposite = _aligned(opposite, points, own @ points, normal, float(master.radii.min()))
        involved = np.union1d(own.indices, opposite.indices)
        heights, normals = quadric.gaps_and_normals(points[involved])
        separation = (own - opposite)[:, involved] @ (heights[:, None] * normals)
    gap = np.sum(separation * normal, axis=1)
    return MortarCoupling(nodes, own, opposite, area, normal, gap, segments.flat or quadric is not None)


def _weighted_rows(slave: ContactSurface, master: ContactSurface, segments: Segments) -> tuple[Sparse, Sparse]:
    """∫ Φ Ñᵀ and ∫ Φ N_masterᵀ over all nodes of the mesh."""
    own, opposite = segment_products(slave, master, segments)
    masses = np.zeros((len(slave.nodes), *own.shape[1:]))
    np.add.at(masses, segments.slave, own)
    duals = np.tile(np.eye(own.shape[1]), (len(masses), 1, 1))
    for _, faces, nodes in slave.by_type():
        width = nodes.shape[1]
        extremes = np.linalg.eigvalsh(masses[faces, :width, :width])[:, [0, -1]]
        # On a sliver the dual functions would be huge, so there Φ = Ñ.
        faces = faces[_CONDITION * extremes[:, 0] > extremes[:, 1]]
        mass = masses[faces, :width, :width]
        duals[faces, :width, :width] = np.linalg.solve(mass, mass.sum(axis=2)[:, None] * np.eye(width)).mT

    def assembled(blocks: Floats, rows: Ints, columns: Ints) -> Sparse:
        places = tuple(part.ravel() for part in np.broadcast_arrays(rows[:, :, None], columns[:, None]))
        return sparse.csr_array((blocks.ravel(), places), shape=(len(slave.points),) * 2)

    return (
        assembled(duals @ masses, slave.nodes, slave.nodes),
        assembled(duals[segments.slave] @ opposite, slave.nodes[segments.slave], master.nodes[segments.master]),
    )


def _merging(slave: ContactSurface, master: ContactSurface, covered: Floats) -> tuple[Ints, Sparse]:
    """The nodes that keep a row, and the matrix that adds the other rows to the nearest of those.

    A node far beyond the master's edge would follow a wild extrapolation of it. One on both surfaces cannot move.
    """
    whole = slave.areas
    kept = (whole > 0) & (covered > _COVERED * whole)
    kept[master.nodes] = False
    while True:
        nodes = np.flatnonzero(kept)
        merge = _to_nearest(slave, nodes, ~kept & (np.abs(covered) > _ROUNDING * whole))
        depleted = merge @ covered < _COVERED / 2 * whole[nodes]
        if not depleted.any():
            return nodes, merge
        kept[nodes[depleted]] = False


def _to_nearest(slave: ContactSurface, nodes: Ints, dropped: Bools) -> Sparse:
    from scipy.spatial import KDTree  # slow to import, and rigid obstacles never need it

    others = np.flatnonzero(dropped)
    # Equally near nodes get equal shares, so that the numbering does not matter.
    distances, nearest = KDTree(slave.points[nodes]).query(slave.points[others], k=4)
    if np.any(distances[:, 0] > _FARTHEST_CARRIER * slave.radii.max()) or not len(nodes):
        raise InputError(
            "this surface covers only a small part of some faces of `region`, too little to carry their nodes. "
            "Swap `region` and `against`, so that `region` is the smaller and finer surface."
        )
    tied = distances <= distances[:, :1] * (1 + _SAME_DISTANCE)
    which = np.nonzero(tied)[0]
    shares = np.concatenate([np.ones(len(nodes)), 1 / tied.sum(axis=1)[which]])
    places = np.concatenate([np.arange(len(nodes)), nearest[tied]]), np.concatenate([nodes, others[which]])
    return sparse.csr_array((shares, places), shape=(len(nodes), len(dropped)))


def _interpolation(slave: ContactSurface, nodes: Ints) -> Sparse:
    """T among these nodes. A midside node that lacks one of its corners keeps its own row."""
    change = slave.basis_change[nodes][:, nodes]
    complete = np.isclose(change.sum(axis=1), 1).astype(float)
    return sparse.csr_array(sparse.diags_array(complete) @ change + sparse.diags_array(1 - complete))


def _cleaned(rows: Sparse) -> Sparse:
    """Without the entries that only rounding left, and with sums of exactly 1."""
    rows = sparse.csr_array(rows)
    rows.data[np.abs(rows.data) < _ROUNDING * 10] = 0
    rows.eliminate_zeros()
    return sparse.csr_array(sparse.diags_array(1 / rows.sum(axis=1)) @ rows)


def _aligned(weights: Sparse, points: Floats, targets: Floats, normals: Floats, face_size: float) -> Sparse:
    """The least change of each row that puts its mean point on the normal through its target.

    Without it, the facets of a shaft would catch on those of its bore, and resist a rotation.
    """
    rows, sizes, starts = entry_rows(weights), np.abs(weights.data)[:, None], weights.indptr[:-1]
    aside = np.einsum("ead,ed->ea", tangents(normals)[rows], points[weights.indices] - targets[rows])
    misfit = np.add.reduceat(weights.data[:, None] * aside, starts)
    aside -= (np.add.reduceat(sizes * aside, starts) / np.add.reduceat(sizes, starts))[rows]
    spreads, axes = np.linalg.eigh(np.add.reduceat((sizes * aside)[:, :, None] * aside[:, None], starts))
    inverse = axes / np.where(spreads > _NO_SPREAD * face_size**2, spreads, np.inf)[:, None] @ axes.mT
    return with_values(weights, weights.data - np.einsum("ea,eab,eb->e", sizes * aside, inverse[rows], misfit[rows]))


def _normals(slave: ContactSurface, segments: Segments) -> Floats:
    faces = np.unique(segments.slave)
    if not segments.flat:
        return -slave.nodal_normals(faces)
    normals = np.zeros(slave.points.shape)
    np.add.at(normals, slave.nodes[faces], -segments.directions[faces, None])
    return unit_vectors(normals)
