"""The Schur complement of K on the coordinates (t, n) of a contact state, taken from that of the equilibrium.

The equilibrium has S on the relative motions z of all contact nodes. In a contact state some of these are loose, as
those of open nodes, and the others are z = R·(t, n), which is zero for stuck nodes and across the slip. With L the
loose ones,

    Σ(0) = RᵀSR − (S_L·R)ᵀ S_LL⁻¹ S_L·R,

which is the same elimination as that of all free coordinates at once, in another order.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import lapack

from contactstab.arrays import Bools, Floats, Ints, Sparse, row_norms
from contactstab.linalg.factor import Condensed
from contactstab.linalg.threads import dense_threads

_SAME = 1e-13  # of a motion: what rounding leaves between two bases of one space
_NEARLY_SINGULAR = 1e-11  # of the uncondensed stiffness: below this, a factorisation of its own must judge the interior


@dataclass(frozen=True, eq=False)
class ContactSchur:
    """K in coordinates (a, z), where u = interior @ a + contact @ z and z = rows @ u, with a eliminated."""

    stiffness: Sparse
    interior: Sparse
    contact: Sparse
    rows: Sparse
    condensed: Condensed
    term_sizes: Floats
    """For (a, z), as `term_sizes` gives them."""


@dataclass(frozen=True, eq=False)
class StateCoordinates:
    """The coordinates q = (F, t, n, c) of a contact state."""

    basis: Sparse
    """u = basis @ q."""
    free_rows: Sparse
    """F = free_rows @ u."""
    slip_count: int
    idle: Bools
    """The unknowns that the state leaves out since nothing is coupled to them: the penetrations of open nodes."""


def term_sizes(terms: Sparse) -> Floats:
    """d with |u|ᵀ·terms·|v| ≤ ‖√d·u‖·‖√d·v‖ for all u and v, by Schur's test."""
    diagonal = terms.diagonal()
    units = np.sqrt(np.where(diagonal > 0, diagonal, diagonal.max(initial=0.0) or 1.0))
    return np.asarray(units * np.maximum(terms @ (1 / units), (1 / units) @ terms))


class Restriction:
    """Σ(0) of a contact state and the solver of its free coordinates, on the factors of the equilibrium."""

    def __init__(self, source: ContactSchur, free_rows: Sparse, loose: Ints, driving: Sparse) -> None:
        """`driving` is R. Raises LinAlgError unless the loose motions are clearly held."""
        S, inner = source.condensed.schur, source.interior.shape[1]
        self._stiffness, self._interior, self._factor = source.stiffness, source.interior, source.condensed.interior
        self._free_rows, self._loose = free_rows, source.contact[:, loose]
        self._driven = source.contact @ driving
        sizes = source.term_sizes[inner:]
        self.free_sizes = np.concatenate([source.term_sizes[:inner], sizes[loose]])
        """The sizes of the terms of the coordinates that were eliminated: the interior and the loose ones."""
        self.contact_sizes: Floats = abs(driving).T @ (sizes * row_norms(driving))
        """Those of the others, as (t, n) feel them."""
        self._units = np.sqrt(sizes[loose])[:, None]
        forces = driving.T @ S
        self.schur: Floats = driving.T @ forces.T
        if len(loose):
            with dense_threads(len(loose)):
                held = S[np.ix_(loose, loose)]
                held /= self._units
                held /= self._units.T
                self._lower = linalg.cholesky(held.T, lower=True, overwrite_a=True, check_finite=False)
                if not lapack.dpocon(self._lower, 1.0, uplo="L")[0] > _NEARLY_SINGULAR:
                    raise linalg.LinAlgError
                self._coupling = linalg.solve_triangular(self._lower, forces[:, loose].T / self._units, lower=True)
                self.schur -= self._coupling.T @ self._coupling
        self.schur = (self.schur + self.schur.T) / 2

    def solve_interior(self, loads: Floats) -> Floats:
        """K_FF⁻¹ loads, for an array of columns, by block elimination."""
        forces = self._free_rows.T @ loads
        u = self._interior_motion(self._interior.T @ forces)
        if self._loose.shape[1]:
            halfway = self._forward(self._loose.T @ (forces - self._stiffness @ u))
            loose = linalg.solve_triangular(self._lower, halfway, trans="T", lower=True, check_finite=False)
            moved = self._loose @ (loose / self._units)
            u += moved - self._interior_motion(self._interior.T @ (self._stiffness @ moved))
        return np.asarray(self._free_rows @ u)

    def reactions(self, loads: Floats) -> Floats:
        """The forces on (t, n) under columns of loads on the coordinates that were eliminated."""
        on_interior, on_loose = np.split(loads, [self._interior.shape[1]])
        forces = self._stiffness @ self._interior_motion(on_interior)
        passed_on = self._coupling.T @ self._forward(on_loose - self._loose.T @ forces) if len(on_loose) else 0.0
        return np.asarray(self._driven.T @ forces + passed_on)

    def _interior_motion(self, loads: Floats) -> Floats:
        return np.asarray(self._interior @ self._factor.solve(loads))

    def _forward(self, loads: Floats) -> Floats:
        """Loads on the loose motions, through the first of the two Cholesky factors of S_LL."""
        return np.asarray(linalg.solve_triangular(self._lower, loads / self._units, lower=True, check_finite=False))


def restricted(source: ContactSchur, state: StateCoordinates) -> Restriction | None:
    """None unless the free coordinates of the state span just the interior and some of the contact motions.

    They do not where the state has constraints of its own, such as a locked bolt, or keeps other dependent rows.
    """
    free_count, inner = state.free_rows.shape[0], source.interior.shape[1]
    idle = sparse.eye_array(len(state.idle), format="csr")[np.flatnonzero(state.idle)]
    free = sparse.csr_array(sparse.hstack([state.basis[:, :free_count], idle.T], format="csr"))
    slipping = state.basis[:, free_count : free_count + 2 * state.slip_count]
    is_loose = row_norms(source.rows @ free) > _SAME * row_norms(abs(source.rows) @ abs(free)) + _SAME
    loose = np.flatnonzero(is_loose)
    if not free_count or inner + len(loose) != free.shape[1]:
        return None
    driving = sparse.csr_array(sparse.diags_array(1.0 * ~is_loose) @ source.rows @ slipping)
    driving.eliminate_zeros()
    # A random motion of the one space must lie in the other, and (t, n) must mean the same in both.
    random = np.random.default_rng(0).standard_normal
    slips = random(slipping.shape[1])
    u = source.interior @ random(inner) + source.contact @ (random(len(is_loose)) * is_loose + driving @ slips)
    rest = u - slipping @ slips
    rest -= free @ np.concatenate([state.free_rows @ rest, idle @ rest])
    if np.abs(rest).max() > _SAME * np.abs(u).max():
        return None
    try:
        return Restriction(source, state.free_rows, loose, driving)
    except linalg.LinAlgError:
        return None


class FactorLoan:
    """The equilibrium's factors, held for one restriction. Whoever factorises anything else releases them first."""

    def __init__(self, source: ContactSchur | None = None, state: StateCoordinates | None = None) -> None:
        self._lent = None if source is None or state is None else (source, state)

    def take(self) -> Restriction | None:
        """The restriction, which alone holds the factors from then on. None if there is none, or it was taken."""
        lent, self._lent = self._lent, None
        return None if lent is None else restricted(*lent)

    def release(self) -> None:
        """Let go of the factors."""
        self._lent = None
