"""The same problem in units that suit floating point, and the range that its eigenvalues lie in."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg
from scipy import sparse

from contactstab.arrays import EPS, Floats, Matrix, dense
from contactstab.eicp.problem import Problem

BALANCING_SWEEPS = 8
"""Sweeps of Sinkhorn's iteration. The scales need only be roughly right."""


@dataclass(frozen=True, eq=False)
class Scaled:
    """A solution (λ', x') of `problem` is the solution (unit·λ', columns·x') of the original."""

    problem: Problem
    unit: float
    columns: Floats


def equilibrate(problem: Problem) -> Scaled:
    """B' = DBD with a diagonal near 1, and A' = DAD/α with a largest entry near 1.

    This is section 5 of Júdice, Sherali and Ribeiro (2007) with a factor for each unknown in place of one for all of B.
    The factors are powers of two, so nothing is rounded.
    """
    diagonal = np.abs(problem.B.diagonal())
    columns = 1 / power_of_two(np.sqrt(np.where(diagonal > 0, diagonal, diagonal.max())))
    A, B = congruent(problem.A, columns), congruent(problem.B, columns)
    unit = float(power_of_two(abs(A).max()))
    errors = problem.errors and (congruent(problem.errors[0], columns) / unit, congruent(problem.errors[1], columns))
    scale = None if problem.scale is None else problem.scale / unit
    return Scaled(replace(problem, A=A / unit, B=B, errors=errors, scale=scale, assembly_error=None), unit, columns)


def power_of_two(sizes: Floats) -> Floats:
    """The nearest power of two to each size, and 1 for a size of zero."""
    return np.ldexp(1.0, np.round(np.log2(np.where(sizes > 0, sizes, 1.0))).astype(int))


def balancing_squares(squares: Floats) -> tuple[Floats, Floats]:
    """Factors on the rows and on the columns of a nonnegative matrix that make each of them sum to about 1."""
    columns = np.ones(squares.shape[1])
    for _ in range(BALANCING_SWEEPS):
        columns = reciprocal(reciprocal(squares @ columns) @ squares)
    return reciprocal(squares @ columns), columns


def reciprocal(sizes: Floats) -> Floats:
    """1 over each size, and 1 for a size of zero."""
    return 1 / np.where(sizes > 0, sizes, 1.0)


def eigenvalue_range(problem: Problem) -> tuple[float, float]:
    """An interval that holds xᵀAx/xᵀBx wherever x_J ≥ 0, so every eigenvalue. Infinite unless B is positive definite.

    Negative entries of A between two indices of J only lower the quotient. Leaving them out shows, as in Theorem 2,
    that A ≤ 0 has no solution.
    """
    A, B = ((dense(matrix) + dense(matrix).T) / 2 for matrix in (problem.A, problem.B))
    errors = [float(np.linalg.norm(dense(matrix))) for matrix in problem.errors] if problem.errors else [0.0, 0.0]
    lowering = (A < 0) & problem.in_J[:, None] & problem.in_J & ~np.eye(len(A), dtype=bool)
    least, greatest = _rayleigh_range(A, B, *errors)
    if lowering.any():
        greatest = min(greatest, _rayleigh_range(np.where(lowering, 0.0, A), B, *errors)[1])
    return least, greatest


def _rayleigh_range(A: Floats, B: Floats, A_error: float, B_error: float) -> tuple[float, float]:
    """The extreme eigenvalues of a symmetric pair, widened for rounding and for errors of these norms."""
    spectrum_of_B = np.linalg.eigvalsh(B)
    B_error += 8 * len(A) * EPS * spectrum_of_B[-1]
    if spectrum_of_B[0] <= 4 * B_error:
        return -np.inf, np.inf
    values = scipy.linalg.eigh(A, B, eigvals_only=True)
    margin = 2 * (A_error + B_error * np.abs(values).max()) / spectrum_of_B[0]
    return float(values[0] - margin), float(values[-1] + margin)


def congruent(matrix: Matrix, scale: Floats) -> Matrix:
    """diag(scale)·matrix·diag(scale)."""
    if isinstance(matrix, np.ndarray):
        return scale[:, None] * matrix * scale
    return sparse.csr_array(sparse.diags_array(scale) @ matrix @ sparse.diags_array(scale))
