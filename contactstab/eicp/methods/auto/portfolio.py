"""The local methods of `auto`, as an endless seeded sequence of attempts."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy import sparse

from contactstab.arrays import Floats
from contactstab.eicp.limits import MAX_DENSE_ORDER
from contactstab.eicp.methods.auto.balancing import balance, restored, similar_problem
from contactstab.eicp.methods.homotopy.method import trace
from contactstab.eicp.methods.newton import newton_from
from contactstab.eicp.numerics.polish import offer_polished
from contactstab.eicp.numerics.scaling import Scaled, equilibrate
from contactstab.eicp.numerics.shifts import has_diagonal_B
from contactstab.eicp.numerics.starts import rayleigh_quotient, start_vectors
from contactstab.eicp.search import Search

STARTS_PER_PATH = 4
"""Runs of Newton's method after each path."""
NEAR_STEPS = 12
"""Steps of Newton's method from a point that is thought to be near a solution."""
BALANCINGS = 4
"""The best similarity depends on λ, so it is renewed so often at the λ where the last path ended."""
UNBALANCED = np.log(1e4)
"""The range of log X from which a similarity is worth making."""


def attempts(search: Search, scaled: Scaled) -> Iterator[None]:
    """Each item is one attempt, made when it is asked for: the given starts, then paths and starts in turn."""
    starts = start_vectors(search, scaled)
    for _ in search.starts:
        run_newton(search, scaled, next(starts))
        yield
    # A sparse problem often needs these two, and they cost it less than a path that is lost.
    if sparse.issparse(search.problem.A):
        _offer_single_contacts(search)
        _trace_balanced(search, 0)
    for turn in count():
        if not search.should_stop:
            trace(search, scaled, turn)
        yield
        if turn == 0 and isinstance(search.problem.A, np.ndarray):
            _offer_single_contacts(search)
        if not search.solutions:
            _trace_balanced(search, turn + sparse.issparse(search.problem.A))
        # Newton's bordered matrix fills in, so a large sparse problem gets it only as a last resort.
        costly = sparse.issparse(search.problem.A) and search.problem.order > MAX_DENSE_ORDER
        for _ in range(0 if costly and (search.solutions or turn < 2) else STARTS_PER_PATH):
            run_newton(search, scaled, next(starts))
            yield


def run_newton(search: Search, scaled: Scaled, start: Floats, eigenvalue: float | None = None) -> None:
    """One run from a start in the scaled unknowns. With an eigenvalue, it is taken to be near, and gets few steps."""
    if search.should_stop:
        return
    search.count("starts")
    if eigenvalue is None:
        outcome = newton_from(scaled.problem, start, deadline=search.deadline)
    else:
        outcome = newton_from(scaled.problem, start, eigenvalue / scaled.unit, search.deadline, NEAR_STEPS)
    if outcome.converged and not search.knows(scaled.unit * outcome.eigenvalue):
        offer_polished(search, scaled.unit * outcome.eigenvalue, scaled.columns * outcome.x)


def _trace_balanced(search: Search, turn: int) -> None:
    """Follow the path after a diagonal similarity, if the problem needs one. That depends on λ unless B is diagonal."""
    problem = search.problem
    eigenvalue: float | None = rayleigh_quotient(problem, np.ones(problem.order))
    for _ in range(1 if has_diagonal_B(problem) else BALANCINGS):
        if search.should_stop or eigenvalue is None or not np.isfinite(eigenvalue):
            return
        with np.errstate(all="ignore"):
            logarithm = balance(problem, eigenvalue)
            balanced = similar_problem(problem, logarithm)
            if not (np.ptp(logarithm) > UNBALANCED and np.isfinite(balanced.A_row_norms + balanced.B_row_norms).all()):
                return
        with search.inner(balanced, search.floor) as inner:
            eigenvalue = trace(inner, equilibrate(balanced), turn)
        for solution in inner.solutions:
            x = restored(solution.x, logarithm)
            error = solution.error if problem.assembly_error is None else None
            if search.offer(solution.eigenvalue, x, error) or offer_polished(search, solution.eigenvalue, x):
                return


def _offer_single_contacts(search: Search) -> None:
    """The extreme solutions among the unit vectors, whose λ is A_ii/B_ii. Triangular problems always have one."""
    problem = search.problem
    with np.errstate(all="ignore"):
        values = np.nan_to_num(problem.A.diagonal() / problem.B.diagonal(), posinf=0.0, neginf=0.0)
        W = sparse.coo_array(problem.B * values - problem.A)
    broken = (W.row != W.col) & np.where(problem.in_J[W.row], W.data < 0, W.data != 0)
    solutions = np.setdiff1d(np.flatnonzero(values > search.floor), W.col[broken])
    solutions = solutions[np.argsort(values[solutions])]
    for index in solutions if search.find == "all" else [*solutions[:1], *solutions[-1:]]:
        if not search.should_stop:
            search.offer(values[index], np.eye(1, problem.order, index)[0])
