"""A change of coordinates that makes given linear forms of the unknowns into coordinates of their own."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from contactstab.arrays import Bools, Ints, Sparse, compact

Terms = dict[int, float]

EXACT = 1e-8
"""A row of which less than this share is left says nothing new."""
_APPROXIMATE = (0.5, 0.25, 0.12, 0.05)  # that share for interpolated rows, round by round: the most independent first
_ROUNDING = 1e-14  # a term below this share of its row is dropped, which keeps the basis sparse
_PIVOT_SHARE = 0.3  # of the largest term: threshold pivoting, which trades a little stability for sparsity


def rows_per_unknown(matrices: Sequence[Sparse]) -> Ints:
    """How many rows of these matrices have an entry for each unknown."""
    return np.bincount(np.concatenate([matrix.indices for matrix in matrices]), minlength=matrices[0].shape[1])


class Substitution:
    """Sparse Gauss–Jordan elimination. Each independent row replaces one unknown, which it expresses by the others.

    Coordinates below `len(fixed)` are the unknowns that remain; those from there on are the values of the rows.
    """

    def __init__(self, fixed: Bools, uses: Ints, change: Sparse | None = None) -> None:
        """`uses` counts the rows that hold each unknown. Pivots that few rows hold keep the basis sparse.

        With `change`, from `Constraints.shortening`, the elimination works on z, where u = change @ z.
        """
        self._change = change
        self._fixed = fixed
        self._uses = uses
        self._order = self._count = len(fixed)
        self._replaced: dict[int, Terms] = {}
        self._users: defaultdict[int, set[int]] = defaultdict(set)

    def add_each(self, rows: Sparse, chosen: Ints, approximate: Bools) -> tuple[dict[int, int], dict[int, Terms]]:
        """The coordinate of each independent row, and the value of each other one in terms of coordinates.

        Rows that interpolate a surface are `approximate`: its nodes may be too few to give each a coordinate, and
        nearly dependent ones would ruin the basis. The most independent go first, and the least count as dependent.
        """
        coordinates, rows = {}, self._changed(rows)
        pending = dict(zip(chosen.tolist(), approximate.tolist(), strict=True))
        for tolerance in _APPROXIMATE:
            dependent = {}
            for row, loose in pending.items():
                added = self._add(rows, row, tolerance if loose else EXACT)
                if isinstance(added, int):
                    coordinates[row] = added
                else:
                    dependent[row] = added
            pending = {row: pending[row] for row in dependent}
        return coordinates, dependent

    def add_all(self, rows: Sparse, approximate: Bools | bool = False) -> dict[int, int]:
        """Add every row, and give the coordinate of each that is independent."""
        count = rows.shape[0]
        return self.add_each(rows, np.arange(count), np.full(count, approximate))[0]

    def remaining(self) -> Ints:
        """The unknowns that are neither fixed nor replaced."""
        free = ~self._fixed
        free[list(self._replaced)] = False
        return np.flatnonzero(free)

    def remaining_rows(self) -> Sparse:
        """The rows that give the coordinates of the `remaining` unknowns from u."""
        identity = sparse.eye_array(self._order, format="csr")
        rows = term = sparse.csr_array(identity[self.remaining()])
        if self._change is not None:
            # The change is I − N with N strictly triangular, in the order of its levels, so I + N + N² … ends.
            nilpotent = identity - self._change
            while (term := term @ nilpotent).nnz:
                rows = rows + term
        return compact(rows)

    def matrix(self) -> Sparse:
        """The matrix of shape (unknowns, coordinates) that gives the unknowns from the coordinates."""
        remaining = self.remaining()
        replaced = np.array(list(self._replaced), dtype=int)
        expressions = self._replaced.values()
        rows = np.concatenate([remaining, np.repeat(replaced, [len(terms) for terms in expressions])])
        columns = np.concatenate([remaining, np.fromiter((key for terms in expressions for key in terms), int)])
        weights = np.fromiter((weight for terms in expressions for weight in terms.values()), float)
        values = np.concatenate([np.ones(len(remaining)), weights])
        matrix = sparse.csr_array((values, (rows, columns)), shape=(self._order, self._count))
        return compact(matrix if self._change is None else self._change @ matrix)

    def _changed(self, rows: Sparse) -> Sparse:
        """The rows in the coordinates z, without the many terms of which the change leaves only rounding."""
        if self._change is None or not rows.shape[0]:
            return rows
        rows = sparse.csr_array(rows @ self._change)
        sizes = np.repeat(abs(rows).max(axis=1).toarray().ravel(), np.diff(rows.indptr))
        rows.data[np.abs(rows.data) <= _ROUNDING * sizes] = 0
        rows.eliminate_zeros()
        return rows

    def _add(self, rows: Sparse, row: int, tolerance: float) -> int | Terms:
        """The new coordinate or, if the row depends on earlier ones, its value in terms of their coordinates."""
        span = slice(rows.indptr[row], rows.indptr[row + 1])
        size = float(np.abs(rows.data[span]).max(initial=0.0))
        terms: Terms = defaultdict(float)
        for unknown, value in zip(rows.indices[span].tolist(), rows.data[span].tolist(), strict=True):
            if not self._fixed[unknown]:
                for key, weight in self._replaced.get(unknown, {unknown: 1.0}).items():
                    terms[key] += value * weight
        unknowns = {key: abs(value) for key, value in terms.items() if key < self._order}
        largest = max(unknowns.values(), default=0.0)
        if math.hypot(*unknowns.values()) <= tolerance * size:
            return {key: value for key, value in terms.items() if key >= self._order and abs(value) > EXACT}
        candidates = (key for key, value in unknowns.items() if value >= _PIVOT_SHARE * largest)
        pivot = min(candidates, key=lambda key: (self._uses[key], -unknowns[key]))
        weight = terms.pop(pivot)
        kept = {key: value for key, value in terms.items() if key >= self._order or abs(value) > _ROUNDING * size}
        self._replace(pivot, {key: -value / weight for key, value in kept.items()} | {self._count: 1 / weight})
        self._count += 1
        return self._count - 1

    def _replace(self, pivot: int, expression: Terms) -> None:
        users = self._users.pop(pivot, set())
        for user in users:
            terms = self._replaced[user]
            factor = terms.pop(pivot)
            for key, weight in expression.items():
                terms[key] = terms.get(key, 0.0) + factor * weight
        self._replaced[pivot] = expression
        for key in expression:
            if key < self._order:
                self._users[key] |= users | {pivot}
