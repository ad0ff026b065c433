"""The search for a multiplier of rank one at one λ. Only `chords` decides whether it is a proof.

With M = λB − A and a good D, the form xᵀDMx often has a single negative direction, which is that of the critical mode.
It is then convex on a section pᵀx = 1 of the cone. Its least value there, under x ≥ 0 and Mx ≥ 0, is zero only if λ is
an eigenvalue, and otherwise the Lagrange multipliers s and c of those constraints make the proof. They are found by
the interior-point method of Mehrotra, On the implementation of a primal-dual interior point method (1992).
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from contactstab.arrays import Floats
from contactstab.deadline import Deadline
from contactstab.eicp.methods.auto.section.chords import Multiplier
from contactstab.eicp.numerics.scaling import balancing_squares

KRYLOV_VECTORS = 60
"""From so many, the lowest eigenvector of the form is known well enough to cut across it."""
STIFFENING = 100.0
"""This multiple of (pᵀx)² makes a form with a unit diagonal definite, if it is convex on the section."""
MAX_STEPS = 30
"""Of the interior-point method, which as a rule takes fewer than ten."""
TO_BOUNDARY = 0.99
"""The share of the way to the boundary that a step may go."""


@dataclass(frozen=True, eq=False)
class SectionResult:
    """The multiplier, the point of the section that comes nearest to a solution, and the steps that they took."""

    multiplier: Multiplier | None
    x: Floats | None = None
    steps: int = 0


def balanced_scaling(M: Floats) -> Floats:
    """The diagonal of the D for which √D·M⁻¹/√D has rows and columns of like length, with a geometric mean of 1.

    Near an eigenvalue it is |y/x| of the left and right eigenvectors. M is overwritten.
    """
    factors, pivots, _ = lapack.dgetrf(M.T, overwrite_a=True)
    inverse = lapack.dgetri(factors, pivots, lwork=64 * len(M), overwrite_lu=True)[0].T
    rows, columns = balancing_squares(inverse**2)
    logarithm = np.log(rows / columns) / 2
    return np.exp(logarithm - logarithm.mean())


def find_multiplier(M: Floats, d: Floats, deadline: Deadline) -> SectionResult:
    """Seek p, c and s for this D. Fails at once unless the form is convex on the section."""
    if not np.all((d > 0) & (d < np.inf) & (M.diagonal() > 0)):
        return SectionResult(None)
    right = 1 / np.sqrt(d * M.diagonal())
    left = d * right
    M = left[:, None] * M * right
    form = M + M.T
    p = _normal(form)
    form += np.outer(STIFFENING * p, p)
    factor, failed = lapack.dpotrf(form.T, clean=False)
    if failed:
        return SectionResult(None)
    program = _Program(M, form, factor, p)
    duals = program.solve(deadline)
    multiplier = None if duals is None else Multiplier(d, p / right, left * duals[1], duals[0] / right)
    return SectionResult(multiplier, right * program.x, program.steps)


def _normal(form: Floats) -> Floats:
    """The positive part of the lowest eigenvector of a symmetric matrix, by the Lanczos method from a flat start."""
    basis = np.zeros((min(KRYLOV_VECTORS, len(form)), len(form)))
    images, vector = basis.copy(), np.ones(len(form))
    for count in range(1, len(basis) + 1):
        basis[count - 1] = vector / np.linalg.norm(vector)
        vector = images[count - 1] = form @ basis[count - 1]
        for _ in range(2):
            vector = vector - (basis @ vector) @ basis
        if not np.linalg.norm(vector) > 1e-10:
            break
    lowest = lapack.dsyevd(basis[:count] @ images[:count].T)[1][:, 0] @ basis[:count]
    p = np.maximum(np.copysign(1.0, lowest.sum()) * lowest, 0.0)
    return p / np.linalg.norm(p)


class _Program:
    """Minimise xᵀMx under pᵀx = 1, x ≥ 0 and Mx ≥ 0. `form` is M + Mᵀ, stiffened, and `factor` its Cholesky factor.

    The slacks (x, w) and their multipliers (s, c) are each held in two rows.
    """

    def __init__(self, M: Floats, form: Floats, factor: Floats, p: Floats) -> None:
        self._M, self._form, self._factor, self._p = M, form, factor, p
        self._slacks = np.full((2, len(p)), 1 / p.sum())
        self._duals = self._slacks.copy()
        self.steps = 0

    @property
    def x(self) -> Floats:
        return self._slacks[0]

    def solve(self, deadline: Deadline) -> Floats | None:
        """Multipliers that prove the least value positive, and about half of it at least, so that they reach far."""
        if self._lower_bound(none := np.zeros_like(self._duals)) > 0:
            return none
        while self.steps < MAX_STEPS and not deadline.passed and self._step():
            if self._lower_bound(self._duals) > np.vdot(self._slacks, self._duals):
                break
        return self._duals if self._lower_bound(self._duals) > 0 else None

    def _lower_bound(self, duals: Floats) -> float:
        """The least value of the Lagrangian on the section."""
        q = duals[0] + duals[1] @ self._M
        x = self._minimiser(self._factor, q, 1.0)
        return float(x @ (self._M @ x - q))

    def _minimiser(self, factor: Floats, q: Floats, level: float) -> Floats:
        """Of xᵀKx/2 − qᵀx on pᵀx = level, from the Cholesky factor of K."""
        free, across = lapack.dpotrs(factor, np.column_stack([q, self._p]))[0].T
        return free + across * (level - self._p @ free) / (self._p @ across)

    def _step(self) -> bool:
        """A predictor and a corrector with one factorisation. False if that fails."""
        M, slacks, duals = self._M, self._slacks, self._duals
        weights = duals / slacks
        matrix = blas.dsyrk(1.0, (np.sqrt(weights[1])[:, None] * M).T, beta=1.0, c=self._form.T)
        matrix[np.diag_indices(len(M))] += weights[0]
        factor, failed = lapack.dpotrf(matrix, clean=False, overwrite_a=True)
        if failed:
            return False
        misfit, short, gradient = M @ self.x - slacks[1], float(1 - self._p @ self.x), self._form @ self.x

        def towards(products: Floats) -> tuple[Floats, Floats, float]:
            """Newton's step to these products of slacks and multipliers, and how much of it keeps all positive."""
            aims = products / slacks
            dx = self._minimiser(factor, aims[0] + (aims[1] - weights[1] * misfit) @ M - gradient, short)
            of_slacks = np.array([dx, M @ dx + misfit])
            of_duals = aims - duals - weights * of_slacks
            fall = max(np.max(-of_slacks / slacks), np.max(-of_duals / duals))
            return of_slacks, of_duals, TO_BOUNDARY / max(float(fall), TO_BOUNDARY)

        of_slacks, of_duals, length = towards(np.zeros_like(slacks))
        now, predicted = np.mean(slacks * duals), np.mean((slacks + length * of_slacks) * (duals + length * of_duals))
        of_slacks, of_duals, length = towards(now * (predicted / now) ** 3 - of_slacks * of_duals)
        if not (np.isfinite(of_slacks).all() and np.isfinite(of_duals).all()):
            return False
        self._slacks, self._duals = slacks + length * of_slacks, duals + length * of_duals
        self.steps += 1
        return True
