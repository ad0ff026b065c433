"""The check that a branch has no solution between two values of λ, given a multiplier C at each.

Along the chord, M = λB − A and C both vary linearly, so the form zᵀCz is a cubic in the position with matrices as its
coefficients. Any multiple of the branch's equations may be added to the form, since they vanish at a solution.
Everything that was searched for, from C to the basis, may be wrong without harm to the proof.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from contactstab.arrays import Floats
from contactstab.deadline import NEVER, Deadline
from contactstab.eicp.methods.auto.bernstein import MAX_HALVINGS, is_definite_throughout
from contactstab.eicp.methods.auto.tree.branches import Branch, divide_by_triangle, make_basis
from contactstab.eicp.numerics.scaling import reciprocal

PENALTY = 4.0
"""By this factor the squares of the equations outweigh what breaking them does to the form along the chord."""


@dataclass(frozen=True, eq=False)
class ChordEnd:
    """One end of a chord: the pencil there, and the multiplier C of shape (len z, len z) that was found for it."""

    M: Floats
    """A positive multiple of λB − A, or of B for λ = ∞, on the branch's columns."""
    errors: Floats
    """Bounds on the errors of the entries of M."""
    C: Floats


def excludes(branch: Branch, ends: Sequence[ChordEnd], deadline: Deadline = NEVER) -> bool:
    """Whether it is proved, with a margin for rounding, that no solution lies between the two ends or at either."""
    if not all(_has_right_signs(end.C, len(branch.open)) for end in ends):
        return False
    has_equations = len(branch.columns) > len(branch.open)
    if not has_equations and is_definite_throughout(_coefficients_in_x(branch, ends), deadline):
        return True
    return not deadline.passed and is_definite_throughout(_coefficients_in_basis(branch, ends), deadline)


def _coefficients_in_x(branch: Branch, ends: Sequence[ChordEnd]) -> list[Floats]:
    """Bernstein's coefficients less their margin, for a branch without equations.

    With x itself as the coordinates they take a third of the work, but near an eigenvalue the margin may be too wide.
    """
    k = len(branch.open)
    of_w, of_x = np.r_[:k, 2 * k : len(ends[0].C)], slice(k, 2 * k)
    W = [end.M[np.concatenate([branch.open, branch.stuck])] for end in ends]
    products = [np.zeros((k, k)) for _ in range(4)]
    for c, end in enumerate(ends):
        ww, wx, xx = end.C[of_w][:, of_w], end.C[of_w, of_x] + end.C[of_x, of_w].T, end.C[of_x, of_x]
        ww = (ww + ww.T) / 2
        first, second = ww @ W[0] + wx, ww @ W[1] + wx
        products[c] += W[0].T @ first + xx
        products[c + 1] += W[0].T @ second + W[1].T @ first + 2 * xx
        products[c + 2] += W[1].T @ second + xx
    coefficients = [(product + product.T) / count for product, count in zip(products, (2, 6, 6, 2), strict=True)]
    units = np.sqrt(reciprocal(coefficients[0].diagonal() + coefficients[3].diagonal()))
    sizes = branch.signed(np.eye(k), np.maximum(np.abs(ends[0].M), np.abs(ends[1].M)))
    errors = branch.signed(np.zeros((k, k)), np.maximum(ends[0].errors, ends[1].errors))
    margin = _margin(sizes * units, errors * units, np.maximum(np.abs(ends[0].C), np.abs(ends[1].C))) / units**2
    return [matrix - np.diag(margin) for matrix in coefficients]


def _coefficients_in_basis(branch: Branch, ends: Sequence[ChordEnd]) -> list[Floats]:
    """Bernstein's coefficients less their margin, in coordinates in which the form is well scaled."""
    coordinates = _coordinates(branch, ends)
    images, errors = zip(*(_image(branch, end, *coordinates) for end in ends), strict=True)
    scales, weights = coordinates[0], [np.eye(len(images[0])) for _ in ends]
    for weight, end in zip(weights, ends, strict=True):
        weight[: len(scales), : len(scales)] = end.C / scales / scales[:, None]
    margin = _margin(np.maximum(*map(np.abs, images)), np.maximum(*errors), np.maximum(*map(np.abs, weights)))
    return [matrix - np.diag(margin) for matrix in _bernstein(images, weights)]


def _has_right_signs(C: Floats, pairs: int) -> bool:
    rows, columns = np.nonzero(~(C <= 0))
    return bool(np.all((np.abs(rows - columns) == pairs) & (np.maximum(rows, columns) < 2 * pairs)))


def _coordinates(branch: Branch, ends: Sequence[ChordEnd]) -> tuple[Floats, Floats, Floats]:
    """Scales for z, a basis T for x, and the multiples of the equations that go into z and into the added squares."""
    M, slope = (ends[0].M + ends[1].M) / 2, (ends[1].M - ends[0].M) / 2
    basis = make_basis(branch, M)
    scales, X, Q = basis.scales, basis.X, basis.Q
    if not basis.particular_solutions.size:
        return scales, X, np.zeros((len(Q), 0))
    moved = scales[:, None] * branch.signed(basis.particular_solutions, M @ basis.particular_solutions)
    along = Q.T @ moved
    particular_solutions, P = basis.particular_solutions - X @ along, moved - Q @ along
    drift = slope @ particular_solutions
    drift = scales[:, None] * branch.signed(np.zeros_like(particular_solutions), drift) - P @ branch.equations(drift)
    C = (ends[0].C + ends[1].C) / np.outer(scales, scales) / 2
    size = np.abs(np.einsum("ij,ij->j", Q, C @ Q)).mean()
    lengths = np.linalg.norm(X, axis=1)
    own = particular_solutions / np.maximum(lengths, 1e-8 * lengths.max())[:, None] / np.sqrt(len(X))
    R = np.linalg.qr(np.vstack([C @ drift / size, drift, P, own]), mode="r") * (PENALTY * np.sqrt(size))
    return scales, np.hstack([X / np.sqrt(size), divide_by_triangle(particular_solutions, R)]), np.vstack([-P, R])


def _image(branch: Branch, end: ChordEnd, scales: Floats, T: Floats, mixing: Floats) -> tuple[Floats, Floats]:
    """The matrix that takes the coordinates of x to (scales·z, 0) + mixing·equations, and a bound on its rounding."""

    def assemble(x: Floats, w: Floats, multiples: Floats) -> Floats:
        image = multiples @ branch.equations(w)
        image[: len(scales)] += scales[:, None] * branch.signed(x, w)
        return image

    rounding = (len(T) + mixing.shape[1] + 8) * np.finfo(float).eps
    w_errors = (rounding * np.abs(end.M) + end.errors) @ np.abs(T)
    return assemble(T, end.M @ T, mixing), assemble(rounding * np.abs(T), w_errors, np.abs(mixing))


def _margin(Y: Floats, errors: Floats, C: Floats) -> Floats:
    """A diagonal that outweighs every error in YᵀCY: that of Y, the products, the halvings and the factorisation."""
    C = np.maximum(C, C.T)
    rounding = (2 * len(Y) + Y.shape[1] + 8 * MAX_HALVINGS) * np.finfo(float).eps
    Y, errors = Y + errors, errors + rounding * Y
    return errors.T @ (C @ Y.sum(axis=1)) + Y.T @ (C @ errors.sum(axis=1))


def _bernstein(Y: Sequence[Floats], C: Sequence[Floats]) -> list[Floats]:
    """The four coefficients of the symmetric part of Y(t)ᵀC(t)Y(t), from the values at both ends."""
    first, second = ((matrix + matrix.T) / 2 for matrix in C)
    mixed = second @ Y[0], first @ Y[1]
    products = (
        Y[0].T @ (first @ Y[0]),
        Y[0].T @ (mixed[0] + 2 * mixed[1]) / 3,
        Y[1].T @ (mixed[1] + 2 * mixed[0]) / 3,
        Y[1].T @ (second @ Y[1]),
    )
    return [(product + product.T) / 2 for product in products]
