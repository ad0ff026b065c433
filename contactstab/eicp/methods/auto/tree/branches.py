"""A branch of the tree search, and well-scaled coordinates for it at one λ.

On a branch some pairs are decided, by x_i = 0 or by w_i = 0, and k are open. What must be nonnegative there is
z = (w_open, x_open, w where x = 0, x where w = 0). The equations w_i = 0 leave z a space of k dimensions.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from contactstab.arrays import Floats, Ints
from contactstab.eicp.numerics.scaling import balancing_squares, reciprocal
from contactstab.eicp.numerics.shifts import LU
from contactstab.eicp.problem import Problem
from contactstab.eicp.residual import TOLERANCE

LEAST_STRETCH, MOST_STRETCH, STRETCH_POWER = 4.0, 1e4, 0.35
"""Found by trial: they decide only how many steps the search for a multiplier takes."""
SHRINKING = 8.0
"""Likewise."""
BLOCK_COLUMNS = 96
"""The width of the panels of a QR factorisation."""


@dataclass(frozen=True, eq=False)
class Branch:
    """The indices of a problem, sorted by what has been decided about them. The `open` ones are undecided."""

    open: Ints
    stuck: Ints
    """x_i = 0 and w_i ≥ 0."""
    moving: Ints
    """w_i = 0 and x_i ≥ 0."""
    free: Ints

    @classmethod
    def root(cls, problem: Problem) -> "Branch":
        """The branch on which nothing is decided yet."""
        return cls(problem.J, problem.J[:0], problem.J[:0], np.flatnonzero(~problem.in_J))

    @cached_property
    def columns(self) -> Ints:
        """Where x may be nonzero."""
        return np.concatenate([self.open, self.moving, self.free])

    def split(self, position: int) -> tuple["Branch", "Branch"]:
        """Decide the open pair at this position, each way."""
        rest, index = replace(self, open=np.delete(self.open, position)), self.open[position]
        return replace(rest, stuck=np.append(self.stuck, index)), replace(rest, moving=np.append(self.moving, index))

    def holds(self, x: Floats, w: Floats) -> bool:
        """Whether a solution lies on this branch, with both scaled as in the residual."""
        return bool(np.all(x[self.stuck] <= TOLERANCE) and np.all(w[self.moving] <= TOLERANCE))

    def signed(self, x: Floats, w: Floats) -> Floats:
        """z, from x on `columns` and the whole of w. Both may have a second axis."""
        k = len(self.open)
        return np.concatenate([w[self.open], x[:k], w[self.stuck], x[k : k + len(self.moving)]])

    def equations(self, w: Floats) -> Floats:
        """The entries of w that must vanish."""
        return w[self.columns[len(self.open) :]]


@dataclass(frozen=True, eq=False)
class BranchBasis:
    """x = X·a on the branch's columns meets its equations, and gives scales·z = Q·a with orthonormal columns."""

    scales: Floats
    X: Floats
    Q: Floats
    particular_solutions: Floats
    """The x that breaks one equation by 1, a column for each."""
    volume: float
    """log|det| of the map from x to a and the equations. It compares forms in the bases of different λ."""


def make_basis(branch: Branch, M: Floats) -> BranchBasis:
    """Well-scaled coordinates for the branch. M is λB − A on the branch's columns, of shape (n, columns)."""
    return _balanced_basis(branch, M) or _plain_basis(branch, M)


def _balanced_basis(branch: Branch, M: Floats) -> BranchBasis | None:
    """Scale z so that the map from w_open to x_open has rows and columns of one length.

    Near an eigenvalue that map is nearly of rank one, and the scales become its left and right eigenvectors. It is then
    stretched, so that its other directions are not lost. None if M is singular.
    """
    k, factors = len(branch.open), LU(M[branch.columns])
    X = factors.solve(np.eye(len(branch.columns)))
    Z = branch.signed(X[:, :k], M @ X[:, :k])
    across = balancing_squares(Z[k : 2 * k] ** 2)[1]
    scales = np.sqrt(reciprocal(Z**2 @ across))
    flatness = -np.linalg.slogdet(scales[k : 2 * k, None] * Z[k : 2 * k] / scales[:k])[1] / k
    scales[k : 2 * k] *= np.clip(np.exp(STRETCH_POWER * flatness), LEAST_STRETCH, MOST_STRETCH)
    if not (np.isfinite(X).all() and np.isfinite(scales).all() and scales.all()):
        return None
    Q, R = _orthonormalised(scales[:, None] * Z)
    whitened = divide_by_triangle(X[:, :k], R)
    if not np.isfinite(whitened).all():
        return None
    return BranchBasis(scales, whitened, Q, X[:, k:], factors.log_size + float(np.log(np.abs(R.diagonal())).sum()))


def _plain_basis(branch: Branch, M: Floats) -> BranchBasis:
    """Scale each entry of z to one size on the unit sphere of x. This does not mind a singular M."""
    equations = branch.equations(M)
    full, triangle = np.linalg.qr(equations.T, mode="complete")
    across, X, triangle = full[:, : len(equations)], full[:, len(equations) :], triangle[: len(equations)]
    Z = branch.signed(X, M @ X)
    sizes = branch.signed(np.ones(len(X)), np.linalg.norm(M, axis=1))
    scales = reciprocal(np.maximum(np.linalg.norm(Z, axis=1), 1e-6 * sizes))
    Q, R = np.linalg.qr(scales[:, None] * Z)
    particular_solutions = (
        divide_by_triangle(across[:, ::-1], triangle.T[::-1, ::-1])[:, ::-1] if len(equations) else across
    )
    volume = float(np.log(np.abs(np.concatenate([triangle.diagonal(), R.diagonal()]))).sum())
    return BranchBasis(scales, divide_by_triangle(X, R), Q, particular_solutions, volume)


def rescaled(basis: BranchBasis, near_solutions: Floats) -> BranchBasis:
    """The basis after shrinking the entries of z in which these near solutions, given in its coordinates, are large."""
    sizes = np.sum((basis.Q @ near_solutions) ** 2, axis=1)
    factors = 1 / np.sqrt(1 + SHRINKING * sizes / sizes.mean())
    Q, R = _orthonormalised(factors[:, None] * basis.Q)
    volume = basis.volume + float(np.log(np.abs(R.diagonal())).sum())
    return replace(basis, scales=factors * basis.scales, X=divide_by_triangle(basis.X, R), Q=Q, volume=volume)


def _orthonormalised(Z: Floats) -> tuple[Floats, Floats]:
    """The factors Q and R of a tall Z. For many columns, the recursive factorisation and a division are far quicker."""
    if Z.shape[1] <= BLOCK_COLUMNS:
        return np.linalg.qr(Z)
    R = np.triu(lapack.dgeqrt(BLOCK_COLUMNS, Z)[0][: Z.shape[1]])
    return divide_by_triangle(Z, R), R


def divide_by_triangle(X: Floats, R: Floats) -> Floats:
    """X·R⁻¹ for an upper triangular R. Not finite if R is singular."""
    return blas.dtrsm(1.0, R, X, side=1)
