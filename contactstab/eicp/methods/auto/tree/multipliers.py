"""The search for a proof that a branch has no solution at one λ. Only `chords` decides whether it is one.

A solution has z ≥ 0 and x_i·w_i = 0. So zᵀCz ≤ 0 for every C whose entries are ≤ 0, apart from those that pair an x_i
with its own w_i. If QᵀCQ is positive definite, there is no solution. A diagonal scaling is the case in which C has
only those entries. This is the dual of the doubly nonnegative relaxation. It is solved in single precision, by
Douglas–Rachford splitting between the signs of C and QᵀCQ ⪰ I.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from contactstab.arrays import Floats
from contactstab.deadline import Deadline
from contactstab.eicp.methods.auto.tree.branches import BranchBasis, rescaled
from contactstab.eicp.methods.auto.tree.spectra import LowestSpectra, Singles, WholeSpectra

START = 1000.0
"""The size of the first C. From far outside, the reflections land well inside the cone within a few steps."""
CLOSE_START = 1e4
"""The same close to a solution, where the form can be only slightly definite."""
LINEAR_START = 1e5
"""The same for a C that is linear in w. Close to a solution that has to be far larger to make QᵀCQ ⪰ I."""
RELAXATION = 1.7
"""The over-relaxation of each step. Any value below 2 converges."""
WIDENING_STEPS = 5
"""Spent on making a proof more definite, so that it reaches further in λ."""
MANY_PAIRS = 100
"""From this many open pairs, it is quicker to follow the lowest eigenvalues than to compute them all."""
FEW_PAIRS = 40
"""Up to this many open pairs, branching costs less than a second try."""
RESCALINGS, RESCALED_STEPS = 6, 25
"""Further tries close to a solution, and the steps of each."""
PROGRESS = 0.88
"""Give up unless each run of steps takes the distance between the two sets down to this share."""


@dataclass(frozen=True, eq=False)
class MultiplierResult:
    """The multiplier that the search found or, if it failed, the near solutions that kept it from one."""

    C: Floats | None
    """In the unscaled z, and such that its form in x has determinant 1. None if the search failed."""
    near_solutions: Floats
    """After a failure, the coordinates a of near solutions that stand in the way. The first column weighs most."""
    steps: int


def find_multiplier(
    basis: BranchBasis, guess: Floats | None, deadline: Deadline, *, linear: bool = False, close: bool = True
) -> MultiplierResult:
    """Seek a C with the right signs and QᵀCQ positive definite, from Σ x_i·w_i and `guess`, the C of a λ nearby.

    If `linear`, C has no product of two open w, so that its form at the root is linear in the matrix of the problem.
    `close` says that an eigenvalue may lie just beside this λ. Its solution then nearly stands in the way, so after a
    failure the search is tried again on scales that shrink it.
    """
    pairs = basis.Q.shape[1]
    close = close and pairs > FEW_PAIRS
    start = LINEAR_START if linear else CLOSE_START if close else START
    first = last = _split(basis, guess, start, linear, lambda distances: _has_stalled(distances, pairs), deadline)
    steps = first.steps
    for _ in range(RESCALINGS if close else 0):
        if last.C is not None or deadline.passed or not last.near_solutions.any():
            break
        basis = rescaled(basis, last.near_solutions)
        last = _split(basis, None, start, linear, lambda distances: len(distances) >= RESCALED_STEPS, deadline)
        steps += last.steps
    return MultiplierResult(last.C, first.near_solutions, steps)


def _split(
    basis: BranchBasis,
    guess: Floats | None,
    start: float,
    linear: bool,
    gives_up: Callable[[list[float]], bool],
    deadline: Deadline,
) -> MultiplierResult:
    """One run of the splitting. `gives_up` is asked with the distances between the two sets so far."""
    Q = basis.Q.astype(np.float32)
    k, units = Q.shape[1], np.outer(basis.scales, basis.scales)
    pairs = np.arange(k), k + np.arange(k)
    V = np.zeros((len(Q), len(Q)), dtype=np.float32)
    V[pairs] = V[pairs[::-1]] = start
    if guess is not None:
        guess = guess / units
        V += (guess * (start / np.abs(guess[pairs]).mean()) - V) / 2

    def with_right_signs(V: Singles) -> Singles:
        C = np.minimum(V, 0)
        C[pairs] = C[pairs[::-1]] = V[pairs]
        if linear:
            C[:k, :k] = 0
        return C

    spectra = WholeSpectra(Q, V) if k < MANY_PAIRS else LowestSpectra(Q)
    best, room, target, widened = None, 0.1, 1.0, 0
    W, distances = np.zeros((k, 0)), list[float]()
    while best is not None or not (deadline.passed or gives_up(distances)):
        C = with_right_signs(V)
        if not spectra.update(C, V):
            break
        while spectra.exceeds(room):
            best, room = C, 2 * room
        if best is not None:
            target, widened = 4 * room, widened + 1
            if widened > WIDENING_STEPS or room > start / 10 or deadline.passed:
                factor, failed = lapack.spotrf(Q.T @ (best @ Q))
                if not failed:
                    size = np.exp(2 * (np.log(factor.diagonal(), dtype=float).sum() + basis.volume) / len(basis.X))
                    return MultiplierResult((best + best.T) * units / (2 * size), W, len(distances))
                if isinstance(spectra, WholeSpectra):
                    break
                # The subspace has missed a negative direction.
                spectra, best, room, target, widened = WholeSpectra(Q, V), None, 0.1, 1.0, 0
                continue
        W = spectra.shortfall(target, RELAXATION)
        lifted = Q @ W
        move = blas.sgemm(1.0, lifted, lifted, 1.0, (C - V).T, trans_b=True, overwrite_c=True).T
        distances.append(float(np.linalg.norm(move)))
        move *= RELAXATION
        V += move
    return MultiplierResult(None, W.astype(float), len(distances))


def _has_stalled(distances: list[float], pairs: int) -> bool:
    """The more pairs are open, the more it costs to branch, and the longer it is worth waiting."""
    patience = 6 + pairs // 3
    return len(distances) > patience and not distances[-1] < PROGRESS * distances[-1 - patience]
