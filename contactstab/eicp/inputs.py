"""From whatever the caller has to a checked `Problem`."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from contactstab.arrays import EPS, Ints, Matrix, dense, row_norms
from contactstab.eicp.numerics.scaling import congruent
from contactstab.eicp.problem import Problem
from contactstab.errors import InputError
from contactstab.linalg.factor import SingularMatrix, factorize

ALWAYS_DENSE = 200
"""Up to this order dense arithmetic is faster, whatever the pattern."""


def make_problem(A: Any, B: Any = None, J: Any = None) -> Problem:
    """Check and copy the data. B defaults to the identity and J, which starts at 0, to every index."""
    A = _square_matrix("A", A)
    order = A.shape[0]
    B = sparse.eye_array(order, format="csr") if B is None else _square_matrix("B", B)
    if B.shape != A.shape:
        raise InputError(f"A is {order} × {order} but B is {B.shape[0]} × {B.shape[1]}. Give both the same order.")
    J = _contact_set(J, order)
    _require_definite(B)
    if order > ALWAYS_DENSE and sparse.issparse(A):
        return Problem(A, sparse.csr_array(B), J)
    return Problem(dense(A), dense(B), J)


def is_definite(B: Matrix, roundings: int = 16) -> bool:
    """Whether xᵀBx > 0 for every x ≠ 0, with a margin of so many ε of each row. B need not be symmetric."""
    diagonal = B.diagonal()
    if not np.all(diagonal > 0):
        return False
    if np.count_nonzero(B if isinstance(B, np.ndarray) else B.data) == len(diagonal):
        return bool(np.isfinite(diagonal).all())
    unit = congruent(B / 2 + B.T / 2, 1 / np.sqrt(diagonal))
    sizes = row_norms(unit)
    if not np.isfinite(sizes).all():
        return False
    if np.all(sizes < 2 - 1e-8):  # diagonally dominant
        return True
    margin = roundings * EPS * sizes
    try:
        if isinstance(unit, np.ndarray):
            np.linalg.cholesky(unit - np.diag(margin))
        else:
            factorize(sparse.csr_array(unit - sparse.diags_array(margin)), symmetric=True)
    except (np.linalg.LinAlgError, SingularMatrix):
        return False
    return True


def _require_definite(B: Matrix) -> None:
    if is_definite(B):
        return
    diagonal = B.diagonal()
    row = int(np.argmin(diagonal))
    cause = "its symmetric part (B + Bᵀ)/2 is indefinite or singular to working precision"
    if diagonal[row] <= 0:
        cause = f"its diagonal entry in row {row + 1} (counting from 1) is {diagonal[row]:g}"
    raise InputError(f"B is not positive definite: {cause}. Check its sign, and that A and B are not swapped.")


def _square_matrix(name: str, given: Any) -> Matrix:
    if np.ma.is_masked(given):
        raise InputError(f"{name} has masked entries. Fill them in.")
    try:
        matrix = given if sparse.issparse(given) else np.asarray(given)
        if matrix.dtype == object:
            matrix = matrix.astype(complex)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} is not a matrix of numbers. Give rows of equal length.") from None
    if matrix.dtype.kind not in "biufc":
        raise InputError(f"{name} is not a matrix of numbers. Give a NumPy array, a sparse matrix or a list of rows.")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} must be a square matrix, but its shape is {matrix.shape}.")
    if matrix.shape[0] == 0:
        raise InputError(f"{name} is empty. Give a matrix with at least one row.")
    if sparse.issparse(matrix):
        matrix = sparse.csr_array(matrix.astype(complex if matrix.dtype.kind == "c" else float))
        matrix.sum_duplicates()
    _require_real_and_finite(name, matrix)
    matrix = matrix.real.astype(float)
    with np.errstate(over="ignore"):
        if not np.isfinite(row_norms(matrix)).all():
            raise InputError(f"{name} has entries so large that their sum overflows. Restate it in other units.")
    return matrix


def _require_real_and_finite(name: str, matrix: Any) -> None:
    values = matrix.data if sparse.issparse(matrix) else matrix.ravel()
    for wrong, kind in ((~np.isfinite(values), "NaN or infinite"), (np.iscomplex(values), "complex")):
        if wrong.any():
            first = int(np.argmax(wrong))
            if sparse.issparse(matrix):
                row, column = int(np.searchsorted(matrix.indptr, first, side="right")) - 1, matrix.indices[first]
            else:
                row, column = divmod(first, matrix.shape[1])
            raise InputError(
                f"{name} has a {kind} entry in row {row + 1}, column {column + 1} (counting from 1). "
                "Every entry must be a finite real number."
            )


def _contact_set(given: Any, order: int) -> Ints:
    if given is None:
        return np.arange(order)
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"J must be a list of indices, such as [0, 2], not {given!r}.")
    indices = list(given)
    for index in indices:
        if isinstance(index, bool | np.bool_):
            raise InputError("J must list indices, not true and false. Convert a mask with numpy.flatnonzero.")
        if not isinstance(index, Integral):
            raise InputError(f"J must list integers, but it holds {index!r}.")
        if not 0 <= int(index) < order:
            raise InputError(f"J holds the index {index}, but in Python the indices run from 0 to {order - 1}.")
    J, counts = np.unique(np.array(indices, dtype=np.intp), return_counts=True)
    if np.any(counts > 1):
        raise InputError(f"J holds the index {J[np.argmax(counts)]} more than once. List each index once.")
    return J
