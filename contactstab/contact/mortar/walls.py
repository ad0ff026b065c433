"""The parts of a slave surface that lie against different walls of a hollow corner.

A node has one normal in a coupling. With the mean normal of two walls it would slide off the corner, into one of them.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from contactstab.arrays import Floats, Ints, unit_vectors
from contactstab.contact.mortar.segments import Segments, find_segments
from contactstab.contact.surface import ContactSurface

CORNER = 0.75  # the cosine between two faces below which they form a corner: a chamfer does, an arc's facets do not


class Wall(NamedTuple):
    """A part of a slave surface, with its segments on the master if they are known already."""

    surface: ContactSurface
    segments: Segments | None = None


def split_at_corners(slave: ContactSurface, master: ContactSurface, reach: Floats | None) -> list[Wall]:
    """The slave, cut along each of its edges that lies in a corner of the master. `reach` is as for `couple`.

    An edge against a smooth master, such as the tip of a lip on a rod, is not cut.
    """
    first, second = _neighbours(slave)
    kinked = np.sum(slave.normals[first] * slave.normals[second], axis=1) < CORNER
    if not kinked.any():
        return [Wall(slave)]
    segments, met = find_segments(slave, master, reach), np.zeros(slave.normals.shape)
    np.add.at(met, segments.slave, segments.sizes[:, None] * master.normals[segments.master])
    covered, met = np.abs(met).sum(axis=1) > 0, unit_vectors(met)
    both = covered[first] & covered[second]
    cut = both & kinked & (np.sum(met[first] * met[second], axis=1) < CORNER)
    if not cut.any():
        return [Wall(slave, segments)]
    from scipy.spatial import KDTree  # slow to import, and rigid obstacles never need it

    links = sparse.coo_array(
        (np.ones(len(cut))[both & ~cut], (first[both & ~cut], second[both & ~cut])), (len(met),) * 2
    )
    walls = connected_components(links, directed=False)[1][covered]
    walls = walls[KDTree(slave.centres[covered]).query(slave.centres)[1]]
    return [Wall(slave.subset(walls == wall)) for wall in np.unique(walls)]


def _neighbours(surface: ContactSurface) -> tuple[Ints, Ints]:
    """The pairs of faces that share a node."""
    faces = np.repeat(np.arange(len(surface.nodes)), surface.nodes.shape[1])
    incidence = sparse.csr_array((np.ones(len(faces)), (faces, surface.nodes.ravel())))
    pairs = sparse.triu(incidence @ incidence.T, 1, format="coo")
    return pairs.row, pairs.col
