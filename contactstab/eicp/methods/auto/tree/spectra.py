"""What a step of Douglas–Rachford splitting needs to know of QᵀCQ, and of the reflection Qᵀ(2C − V)Q.

Only the few lowest eigenvalues of either matter, and they move slowly. So for many open pairs they are followed in a
subspace, at a cost of the order squared, and the whole matrices are seldom formed.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

Singles = NDArray[Any]

SPARE_VECTORS, MOST_VECTORS = 6, 48
"""How many eigenvectors are followed beyond those below the target, and in all."""
MAX_CORRECTIONS = 4
"""If they have moved further than so many corrections make up for, they are all computed again."""
ROUGHNESS, RESIDUAL = 0.2, 2.0
"""A residual may be this share of its eigenvalue's height above the target, plus this multiple of the target."""


class WholeSpectra:
    """Forms both matrices at every step."""

    def __init__(self, Q: Singles, V: Singles) -> None:
        self._Q, self._identity = Q, np.eye(Q.shape[1], dtype=Q.dtype)
        self._form = self._form_of_V = Q.T @ (V @ Q)

    def update(self, C: Singles, V: Singles) -> bool:
        """Take the matrices of a new step, and say whether they are finite."""
        self._form = self._Q.T @ (C @ self._Q)
        return bool(np.isfinite(self._form).all())

    def exceeds(self, level: float) -> bool:
        """Whether every eigenvalue of QᵀCQ seems to lie above the level."""
        return not lapack.spotrf(self._form - level * self._identity)[1]

    def shortfall(self, target: float, relaxation: float) -> Singles:
        """The W for which adding WWᵀ raises the reflection to the target. V is to move by `relaxation` steps."""
        values, vectors, _ = lapack.ssyevd(2 * self._form - self._form_of_V)
        W = _shortfall(values, vectors, target)
        self._form_of_V = self._form_of_V + relaxation * (self._form + W @ W.T - self._form_of_V)
        return W


class LowestSpectra:
    """Follows the lowest eigenvectors by Davidson's method. Its preconditioner is the last whole reflection."""

    def __init__(self, Q: Singles) -> None:
        self._Q, self._target, self._least = Q, 1.0, -np.inf
        self._values = self._vectors = self._eigenvectors = self._weights = np.zeros(0, dtype=Q.dtype)

    def update(self, C: Singles, V: Singles) -> bool:
        """Take the matrices of a new step, and say whether they are finite."""
        if not (self._values.size and self._follow(C, V, MAX_CORRECTIONS)):
            reflection = self._Q.T @ ((2 * C - V) @ self._Q)
            if not np.isfinite(reflection).all():
                return False
            self._values, self._eigenvectors, _ = lapack.ssyevd(reflection)
            self._vectors = self._eigenvectors
            self._weights = 1 / (np.maximum(self._values, 0) + np.abs(self._values).mean() / 20)[:, None]
            self._follow(C, V, 0)
        return True

    def exceeds(self, level: float) -> bool:
        """Whether every eigenvalue of QᵀCQ seems to lie above the level."""
        return bool(self._least > level)

    def shortfall(self, target: float, relaxation: float) -> Singles:
        """The W for which adding WWᵀ raises the reflection to the target, as far as the subspace shows."""
        self._target = target
        return _shortfall(self._values, self._vectors, target)

    def _follow(self, C: Singles, V: Singles, corrections: int) -> bool:
        """Widen the subspace until it holds the lowest eigenvectors, and say whether so many corrections did that."""
        Q, count = self._Q, min(np.count_nonzero(self._values < self._target) + SPARE_VECTORS, MOST_VECTORS)
        basis = more = self._vectors[:, :count]
        of_C = of_V = basis[:, :0]
        for done in range(corrections + 1):
            lifted = Q @ more
            of_C, of_V = np.hstack([of_C, Q.T @ (C @ lifted)]), np.hstack([of_V, Q.T @ (V @ lifted)])
            images = 2 * of_C - of_V
            if not np.isfinite(images).all():
                return False
            values, vectors, _ = lapack.ssyevd(basis.T @ images)
            residuals = images @ vectors[:, :count] - basis @ vectors[:, :count] * values[:count]
            tolerances = ROUGHNESS * np.maximum(values[:count] - self._target, 0) + RESIDUAL * self._target
            rough = (np.linalg.norm(residuals, axis=0) > tolerances) | (done == 0)
            if not (rough.any() and corrections):
                self._values, self._vectors = values, basis @ vectors
                self._least = lapack.ssyevd(basis.T @ of_C, compute_v=False)[0][0]
                return True
            more = self._eigenvectors @ (self._weights * (self._eigenvectors.T @ residuals[:, rough]))
            more = np.linalg.qr(np.hstack([basis, more]))[0][:, basis.shape[1] :]
            basis = np.hstack([basis, more])
        return False


def _shortfall(values: Singles, vectors: Singles, target: float) -> Singles:
    return vectors[:, values < target] * np.sqrt(target - values[values < target])
