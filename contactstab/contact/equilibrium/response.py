"""How the contact unknowns y follow from z, and the linear solve of a Newton step, with a dense matrix."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg import lapack

from contactstab.arrays import Bools, Floats

_NODES_AT_ONCE = 32  # rows of the Jacobian are made in pieces that stay in the cache


class Response(Protocol):
    """The linear map from z to y. Each has `dim` entries for each contact node."""

    def __matmul__(self, z: Floats) -> Floats: ...

    def solve(self, on_y: Floats, on_z: Floats, is_moving: Bools, rhs: Floats) -> Floats:
        """The moving entries of a z whose others are zero, such that the moving rows of on_y @ y + on_z @ z are `rhs`.

        `on_y` and `on_z` hold a block for each node, and `is_moving` is (nodes, dim). NaN if the rows are singular.
        """
        ...


@dataclass(frozen=True, eq=False)
class DenseResponse:
    """y = matrix @ z."""

    matrix: Floats

    def __matmul__(self, z: Floats) -> Floats:
        return self.matrix @ z

    def solve(self, on_y: Floats, on_z: Floats, is_moving: Bools, rhs: Floats) -> Floats:
        """As in `Response`, by LU factorisation."""
        # LAPACK reads by columns, so the transpose is factorised in place.
        factors, pivots, singular = lapack.dgetrf(self._jacobian(on_y, on_z, is_moving).T, overwrite_a=True)
        return np.full(len(rhs), np.nan) if singular else lapack.dgetrs(factors, pivots, rhs, trans=1)[0]

    def _jacobian(self, on_y: Floats, on_z: Floats, is_moving: Bools) -> Floats:
        """The moving rows and columns of on_y @ matrix + on_z."""
        matrix, moving, dim = self.matrix, np.flatnonzero(is_moving), is_moving.shape[1]
        places = np.cumsum(is_moving).reshape(is_moving.shape) - 1
        jacobian, touched = np.empty((len(moving),) * 2), np.flatnonzero(is_moving.any(axis=1))
        for start in range(0, len(touched), _NODES_AT_ONCE):
            nodes = touched[start : start + _NODES_AT_ONCE]
            rows = on_y[nodes] @ matrix.reshape(-1, dim, len(matrix))[nodes].take(moving, axis=2)
            jacobian[places[nodes][is_moving[nodes]]] = rows[is_moving[nodes]]
        node, row, column = np.nonzero(is_moving[:, :, None] & is_moving[:, None, :])
        jacobian[places[node, row], places[node, column]] += on_z[node, row, column]
        return jacobian
