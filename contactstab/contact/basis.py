"""The local coordinates q = (F, t, n, c) of a contact state, with every constraint eliminated."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from contactstab.arrays import Bools, Floats, Ints, Sparse, compact
from contactstab.contact.substitution import Substitution, Terms, rows_per_unknown
from contactstab.errors import InputError
from contactstab.fem.constraints import Constraints
from contactstab.linalg.patterns import compacted


@dataclass(frozen=True, eq=False)
class SlidingRows:
    """One row of each matrix for each node that touches and is not stuck."""

    normal: Sparse
    slip: Sparse
    cross: Sparse | None
    friction: Floats
    """Only the ratios count. A node with zero keeps its gap closed and is otherwise free."""
    deformable: Bools | None = None
    """Which rows interpolate the surface of a second body."""


@dataclass(frozen=True, eq=False)
class SlipBasis:
    """The change to the coordinates of a `SlipSystem`. Indices and masks refer to the `SlidingRows`."""

    matrix: Sparse
    """u = matrix @ q."""
    slipping: Ints
    """The rows that have coordinates t and n."""
    crossing: Ints
    """The rows that have a coordinate c."""
    redundant: Bools
    """Rows whose gap is already fixed by supports, ties or rows with more friction. They are no contacts."""
    blocked: Bools
    """Rows whose slip is prevented. They are stuck."""
    free_rows: Sparse
    """F = free_rows @ u."""

    def project(self, Z: Sparse) -> Sparse:
        """TᵀZT with T = `matrix`: a matrix of the structure in the local coordinates."""
        return project(self.matrix, Z)


def project(basis: Sparse, Z: Sparse) -> Sparse:
    """TᵀZT with T = `basis`. Its indices are sorted, so that no factorisation needs a sorted copy."""
    T = compacted(basis)
    projected = sparse.csr_array(sparse.csr_array(T.T) @ (compacted(Z) @ T))
    projected.sort_indices()
    return projected


def slip_basis(constraints: Constraints, rows: SlidingRows, pivot_bias: Ints | int = 0) -> SlipBasis:
    """The coordinates q = (F, t, n, c) of the motions u with Cu = 0, in which the sliding rows are t, n and c.

    Unknowns with a lower `pivot_bias` are the first to be replaced by those.
    """
    given = [matrix for matrix in (constraints.rows, rows.normal, rows.slip, rows.cross) if matrix is not None]
    substitution = Substitution(constraints.fixed, rows_per_unknown(given) + pivot_bias, constraints.shortening())
    deformable = np.zeros(len(rows.friction), dtype=bool) if rows.deformable is None else rows.deformable
    substitution.add_all(constraints.rows, constraints.interpolated)
    order = by_friction(rows.friction)
    n = substitution.add_each(rows.normal, order, deformable[order])[0]
    rubbing = np.array([row for row in n if rows.friction[row] > 0], dtype=int)
    c = {} if rows.cross is None else substitution.add_each(rows.cross, rubbing, deformable[rubbing])[0]
    t, dependent = substitution.add_each(rows.slip, rubbing, deformable[rubbing])
    followers = _followers(t, dependent, deformable)

    slipping, moving = sorted(t), sorted([*t, *followers])
    crossing = [row for row in moving if row in c]
    remaining = substitution.remaining()
    picked = np.concatenate([remaining, [part[row] for part in (t, n) for row in slipping], [c[r] for r in crossing]])
    whole = substitution.matrix()
    pick = sparse.coo_array(
        (np.ones(len(picked)), (picked.astype(int), np.arange(len(picked)))), (whole.shape[1], len(picked))
    )
    if followers:
        # Contacts that share one slip act as one, whose normal reaction is their sum weighted by friction.
        columns = {row: len(remaining) + len(slipping) + place for place, row in enumerate(slipping)}
        entries = [
            (ratio * rows.friction[row] / rows.friction[leader], n[row], columns[leader])
            for row, leaders in followers.items()
            for leader, ratio in leaders.items()
        ]
        weights, *places = zip(*entries, strict=True)
        pick = pick + sparse.coo_array((weights, tuple(places)), pick.shape)

    every = np.arange(len(rows.friction))
    blocked = np.isin(every, rubbing) & ~np.isin(every, moving)
    matrix = compact(whole @ pick)
    redundant = ~np.isin(every, list(n))
    return SlipBasis(
        matrix, np.array(slipping, int), np.array(crossing, int), redundant, blocked, substitution.remaining_rows()
    )


def by_friction(friction: Floats) -> Ints:
    """The order of precedence among contacts that say the same: the most friction first."""
    return np.argsort(-friction, kind="stable")


def _followers(t: dict[int, int], dependent: dict[int, Terms], deformable: Bools) -> dict[int, Terms]:
    """For each row that slips with others, those rows and their ratios."""
    owners = {coordinate: row for row, coordinate in t.items()}
    followers = {}
    for row, terms in dependent.items():
        leaders = {owners[coordinate]: ratio for coordinate, ratio in terms.items() if coordinate in owners}
        if not deformable[row] and (len(leaders) > 1 or min(leaders.values(), default=0) < 0):
            raise InputError(
                "the slip of one contact is dictated by that of others, in a way that Coulomb's law leaves "
                "indeterminate. Check the slip directions where contacts meet, or leave out the shared nodes."
            )
        if leaders:
            followers[row] = leaders
    return followers
