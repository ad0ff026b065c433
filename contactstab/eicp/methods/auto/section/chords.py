"""The check that no solution lies between two values of λ, given a multiplier of rank one at each.

A solution has x ≥ 0, w ≥ 0 and x_i·w_i = 0. So for any diagonal D and any p, c, s ≥ 0, the form

    xᵀDw − (pᵀx)(cᵀw + sᵀx)

is at most zero there, and there is no solution where it is positive definite in x. Along a chord, M = λB − A and the
matrices D − pcᵀ and psᵀ vary linearly, so the form is a quadratic in the position. Every index must be in J.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from contactstab.arrays import EPS, Floats
from contactstab.deadline import NEVER, Deadline
from contactstab.eicp.methods.auto.bernstein import MAX_HALVINGS, is_definite_throughout


@dataclass(frozen=True, eq=False)
class Multiplier:
    """The diagonal of D, and p, c and s. Each has the shape (n,)."""

    d: Floats
    p: Floats
    c: Floats
    s: Floats


@dataclass(frozen=True, eq=False)
class ChordEnd:
    """A positive multiple M of λB − A, or of B for λ = ∞, bounds on the errors of its entries, and its multiplier."""

    M: Floats
    errors: Floats
    multiplier: Multiplier


def excludes(ends: Sequence[ChordEnd], deadline: Deadline = NEVER) -> bool:
    """Whether it is proved, with a margin for rounding, that no solution lies between the two ends or at either."""
    first, second = (end.multiplier for end in ends)
    if not all(np.all(vector >= 0) for m in (first, second) for vector in (m.p, m.c, m.s)):
        return False
    middle = (_form(first, ends[1]) + _form(second, ends[0])) / 2
    return is_definite_throughout([_form(first, ends[0]), middle, _form(second, ends[1])], deadline)


def _form(multiplier: Multiplier, end: ChordEnd) -> Floats:
    """Twice the matrix of the form, less a diagonal that outweighs every error in it, by Gershgorin's theorem.

    The errors are those of M, the products, the halvings and the factorisation.
    """
    d, p, c, s, M = multiplier.d, multiplier.p, multiplier.c, multiplier.s, end.M
    half = d[:, None] * M
    half -= np.outer(p, c @ M + s)
    rounding = (2 * len(M) + 8 * MAX_HALVINGS) * EPS
    errors = end.errors + rounding * np.abs(M)
    q_errors, units = c @ errors + rounding * s, 1 / np.sqrt(np.abs(d) * errors.diagonal())
    margin = (
        np.abs(d) * (errors @ units) + (np.abs(d) * units) @ errors + p * (q_errors @ units) + q_errors * (p @ units)
    )
    form = half + half.T
    form.flat[:: len(M) + 1] -= margin / units
    return form
