"""λB − A as the proofs take it: dense, equilibrated, and with bounds on the errors of its entries."""

import numpy as np

from contactstab.arrays import EPS, Floats, Ints, dense
from contactstab.eicp.numerics.scaling import Scaled


class ShiftedMatrices:
    """λ is in the user's units. At λ = ∞ the matrix is a multiple of B."""

    def __init__(self, scaled: Scaled) -> None:
        problem, self._unit = scaled.problem, scaled.unit
        self._matrices = dense(problem.A), dense(problem.B)
        self._errors = [
            dense(errors) + 2 * EPS * dense(sizes)
            for errors, sizes in zip(problem.entry_errors, problem.magnitudes, strict=True)
        ]
        ratios = problem.A_row_norms / np.where(problem.B_row_norms > 0, problem.B_row_norms, np.inf)
        ratios = scaled.unit * (ratios[ratios > 0] if ratios.any() else np.ones(1))
        self.small, self.large = float(ratios.min()) / 8, 4 * float(ratios.max())
        """Below the first, λ hardly matters to λB − A. Above the second, A hardly does."""

    def at(self, value: float, columns: Ints | slice = slice(None)) -> Floats:
        """These columns of λB − A."""
        (of_A, of_B), (A, B) = self._factors(value), self._matrices
        return (of_B * B - of_A * A)[:, columns]

    def errors_at(self, value: float, columns: Ints | slice = slice(None)) -> Floats:
        """Bounds on the errors of their entries, the rounding of `at` included."""
        (of_A, of_B), (A, B) = self._factors(value), self._errors
        return (of_B * B + of_A * A)[:, columns]

    def _factors(self, value: float) -> tuple[float, float]:
        return (0.0, self.large / self._unit) if np.isinf(value) else (1.0, value / self._unit)
