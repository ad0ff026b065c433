"""Where the local methods start."""

from collections.abc import Iterator
from itertools import count

import numpy as np
import scipy.linalg

from contactstab.arrays import Floats, dense
from contactstab.eicp.numerics.scaling import Scaled
from contactstab.eicp.options import Find
from contactstab.eicp.problem import Problem
from contactstab.eicp.search import Search

MAX_SPECTRAL_ORDER = 1000
"""Up to this order a dense symmetric eigenproblem is cheap enough to give starts."""
MAX_FREE_ORDER = 500
"""Likewise for the unsymmetric eigenproblem of the free block, which costs several times more."""
SPECTRAL_VECTORS = 3
"""How many eigenvectors of each are tried."""


def start_vectors(search: Search, scaled: Scaled) -> Iterator[Floats]:
    """Endless vectors x' ≠ 0 with x'_J ≥ 0: those given, the flat one, spectral ones, and seeded random ones."""
    for vector in _candidates(search, scaled):
        vector = np.where(search.problem.in_J, np.maximum(vector, 0.0), vector)
        if vector.any() and np.isfinite(vector).all():
            yield vector / np.abs(vector).max()


def rayleigh_quotient(problem: Problem, x: Floats) -> float:
    """xᵀAx/xᵀBx, which is λ at every solution; 0 where it is not defined."""
    denominator = float(x @ (problem.B @ x))
    return float(x @ (problem.A @ x)) / denominator if denominator else 0.0


def free_eigenvectors(problem: Problem, find: Find) -> Iterator[Floats]:
    """A few real eigenvectors of the free block, with x_J = 0 and the sign that suits w_J."""
    free = np.flatnonzero(~problem.in_J)
    if not 0 < len(free) <= MAX_FREE_ORDER:
        return
    values, vectors = scipy.linalg.eig(*(dense(matrix[free][:, free]) for matrix in (problem.A, problem.B)))
    real = np.flatnonzero(np.isfinite(values) & (values.imag == 0) & (values.real > 0))
    for k in real[np.argsort(values.real[real] * (1 if find == "smallest" else -1))][:SPECTRAL_VECTORS]:
        x = np.zeros(problem.order)
        x[free] = vectors[:, k].real
        yield x if problem.slack(values[k].real, x)[problem.J].sum() >= 0 else -x


def _candidates(search: Search, scaled: Scaled) -> Iterator[Floats]:
    problem, rng = scaled.problem, search.rng
    yield from (np.asarray(start, dtype=float) / scaled.columns for start in search.starts)
    yield np.ones(problem.order)
    if problem.order <= MAX_SPECTRAL_ORDER:
        yield from _spectral(problem, search.find)
    yield from free_eigenvectors(problem, search.find)
    for turn in count():
        noise = rng.standard_normal(problem.order)
        noise[problem.J] = np.abs(noise[problem.J])
        if turn % 2 and search.solutions:  # a neighbour of the best so far
            best = search.solutions[-1 if search.find == "smallest" else 0].x / scaled.columns
            yield (best / np.abs(best).max() + 0.3 * noise) * (rng.random(problem.order) < 0.8)
        else:
            yield noise * (~problem.in_J | (rng.random(problem.order) < rng.uniform(0.2, 1.2)))


def _spectral(problem: Problem, find: Find) -> Iterator[Floats]:
    """Both signs of the vectors that make the Rayleigh quotient largest, or of the rightmost eigenvectors.

    For `smallest`, the vector of the least positive stationary value comes first.
    """
    A, B = dense(problem.A), dense(problem.B)
    wanted = min(SPECTRAL_VECTORS, problem.order)
    try:
        top = None if find == "smallest" else (problem.order - wanted, problem.order - 1)
        values, vectors = scipy.linalg.eigh(A + A.T, B + B.T, subset_by_index=top)
        if top is None:
            vectors = np.hstack([vectors[:, -wanted:], vectors[:, values > 0][:, :1]])
    except np.linalg.LinAlgError:
        values, vectors = scipy.linalg.eig(A, B)
        vectors = vectors[:, np.argsort(np.where(np.isfinite(values), values.real, -np.inf))[-wanted:]].real
    for vector in vectors.T[::-1]:
        sign = 1.0 if vector[problem.J].sum() >= 0 else -1.0
        yield sign * vector
        yield -sign * vector
