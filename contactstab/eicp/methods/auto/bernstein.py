"""Whether a polynomial with symmetric matrices as its coefficients is positive definite from t = 0 to t = 1.

It lies in the convex hull of its Bernstein coefficients, so it is if they are. If they are not, the range is halved by
de Casteljau's rule.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.linalg import lapack

from contactstab.arrays import Floats
from contactstab.deadline import Deadline

MAX_HALVINGS = 8
"""A polynomial that still fails after so many halvings is better replaced by two."""


def is_definite_throughout(coefficients: Sequence[Floats], deadline: Deadline) -> bool:
    """The coefficients are Bernstein's, less a margin for all rounding, that of the halvings included."""
    if not all(np.isfinite(matrix).all() for matrix in coefficients):
        return False
    if not (_is_definite(coefficients[0]) and _is_definite(coefficients[-1])):
        return False
    pieces = [(0, list(coefficients))]
    while pieces:
        depth, row = pieces.pop()
        if all(map(_is_definite, row[1:-1])):
            continue
        left, right = row[:1], row[-1:]
        while len(row) > 1:
            row = [(first + second) / 2 for first, second in pairwise(row)]
            left, right = [*left, row[0]], [row[-1], *right]
        if depth == MAX_HALVINGS or deadline.passed or not _is_definite(row[0]):
            return False
        pieces += [(depth + 1, left), (depth + 1, right)]
    return True


def _is_definite(matrix: Floats) -> bool:
    return bool(lapack.dpotrf(matrix.T, clean=False)[1] == 0)
