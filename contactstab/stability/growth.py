"""Whether a disturbance u = v·cosh(σt) can grow from rest at the case's friction, and how fast.

w = (λM* + K*)x is the EiCP with A = −K*, B = M* and λ = σ², where x = (v_F, ξ) and J holds the positions of ξ.
"""

from dataclasses import replace

import numpy as np
import scipy.linalg

from contactstab import progress
from contactstab.arrays import EPS, Floats, Sparse, dense, is_symmetric
from contactstab.contact.slip_system import SlipSystem
from contactstab.eicp.inputs import is_definite
from contactstab.eicp.numerics.polish import offer_unpolished
from contactstab.eicp.options import Options
from contactstab.eicp.problem import ASSEMBLY_ROUNDINGS, Problem
from contactstab.eicp.result import Result
from contactstab.eicp.search import Search
from contactstab.eicp.solve import interrupted, run_method
from contactstab.errors import keeping_partial
from contactstab.linalg.factor import SingularMatrix
from contactstab.stability import secant
from contactstab.stability.answers import Growth
from contactstab.stability.condensation import Condensation, Unrestrained
from contactstab.stability.contact_rows import ContactRows
from contactstab.stability.onset import NOTHING_SLIPS
from contactstab.stability.operators import divergence_modes, with_friction
from contactstab.stability.shift_search.search import ShiftSearch

_TINY_ORDER = 16
"""Up to this order the method takes the full pair first, which costs less than the samples of Σ."""
_LARGEST_DENSE_ORDER = 400
"""Up to this order the full pair is worth a dense search."""
_ENUMERATED_CONTACTS, _ENUMERATION_WORK = 14, 6e8
"""`auto` enumerates up to so many contacts, while supports times order cubed is below this: a few seconds."""
_SECANT_BASE = 1e-2
"""The relative distance of the second sample, which gives the slope of Σ at a mode that is to be confirmed."""
_SINGULAR = 1e-14
"""A stiffness with rows of size 1 and a singular value below this has a rigid motion."""


def find_growth(condensation: Condensation, options: Options) -> Growth:
    """The growth modes of the condensed system. Their shapes are rows of the user's unknowns, not yet scaled."""
    system = condensation.system
    with progress.stage("condense"):
        can_condense(condensation)
    with progress.stage("growth"):
        search = Search(growth_problem(system), options, words=_rate_words)

        def answer(result: Result) -> Growth:
            shapes = divergence_modes(system, result.vectors)
            return Growth(search.problem, result, shapes, ContactRows.of(system))

        with keeping_partial(lambda _: answer(interrupted(search))):
            search_growth(search, condensation)
        result = search.result()
        return answer(result if system.slip_count or result.details else replace(result, reason=NOTHING_SLIPS))


def growth_problem(system: SlipSystem) -> Problem:
    """The EiCP of a system that has a mass. It is dense if it is tiny."""
    assert system.mass is not None
    K, M = (with_friction(system, Z, system.friction) for Z in (system.stiffness, system.mass))
    order, J, errors = K.shape[0], system.free_count + np.arange(system.slip_count), None
    if system.stiffness_terms is not None or order <= _LARGEST_DENSE_ORDER:
        K_errors, M_errors = (
            ASSEMBLY_ROUNDINGS * EPS * with_friction(system, terms, system.friction) for terms in system.terms
        )
        errors = K_errors, M_errors
    definite = order <= _LARGEST_DENSE_ORDER and (not order or is_definite(M))
    problem = Problem(-K, M, J, definite, exact=False, errors=errors, scale=0.0)
    return replace(_densified(problem), scale=_lowest_frequency_squared(system)) if order <= _TINY_ORDER else problem


def search_growth(search: Search, condensation: Condensation) -> None:
    """Enter the modes and proofs in `search`, by samples of Σ(λ), on the full pair, or both."""
    condensed = can_condense(condensation)
    if not len(search.problem.J) and (condensed or _is_definite_when_held(condensation)):
        search.confine([])  # K is definite and M is semidefinite, so λM + K is regular
        return
    lacking = "" if condensed else _what_the_proof_lacks(search, condensation)
    whole_first = not (condensed or lacking) or (
        search.problem.order <= _TINY_ORDER and search.options.method == "auto"
    )
    if whole_first:
        search_whole(search)
    if (condensed or lacking) and len(search.problem.J) and not search.should_stop:
        try:
            ShiftSearch(search, condensation, proving=condensed).run()
        except SingularMatrix:
            search.reason = "K + λM is not positive definite to working precision at every λ that the search needs"
    if not (whole_first or search.should_stop) and _whole_is_worthwhile(search):
        search_whole(search)
    if lacking and search.reason and not search.closed:
        search.reason += lacking
    if not (search.should_stop or search.reason or search.is_open_by_rounding):
        rest = ("another" if search.find == "all" else "a faster") + " mode" if search.solutions else "a mode"
        search.reason = f"{rest} was neither found nor excluded" + (lacking or _indefinite_mass(search.problem))


def confirm_mode(search: Search, condensation: Condensation, eigenvalue: float, x: Floats) -> None:
    """Enter the mode that a pair on the full problem stands for, with its error bound, if there is one."""
    sampled = can_condense(condensation) or bool(_what_the_proof_lacks(search, condensation))
    is_small = search.problem.order <= secant.MAX_FACTORISED_ORDER or not sampled
    if not (is_small and offer_unpolished(search, eigenvalue, x)) and eigenvalue > 0 and sampled:
        ends = condensation.unchecked_static, condensation.at(eigenvalue * (1 + _SECANT_BASE))
        secant.converge(search, condensation, ends, eigenvalue, x[search.problem.J])


def can_condense(condensation: Condensation) -> bool:
    """Whether Σ(λ) exists and is concave. A system that is unsymmetric, or buckled, must do without."""
    system = condensation.system
    try:
        _ = condensation.static
    except Unrestrained:
        order = system.free_count + system.slip_count
        if order > _LARGEST_DENSE_ORDER:
            if not condensation.buckles_without_friction:
                raise
        elif _is_singular(condensation.stiffness[:order, :order]):
            raise
        return False
    return condensation.symmetric and is_symmetric(condensation.mass)


def _what_the_proof_lacks(search: Search, condensation: Condensation) -> str:
    """For a system that `can_condense` rejects and that is too large for a dense search, a clause that says why."""
    if search.problem.order <= _LARGEST_DENSE_ORDER:
        return ""
    if condensation.buckles_without_friction:
        return "; the proof stands aside, as the body would buckle by slipping if it had no friction"
    return "; the proof stands aside, as it needs a symmetric stiffness and mass, which a follower pressure can spoil"


def _is_definite_when_held(condensation: Condensation) -> bool:
    """Whether the symmetric part of K is positive definite, while M is symmetric. No eigenvalue λ is then positive."""
    K = condensation.stiffness
    return is_symmetric(condensation.mass) and bool(K.shape[0]) and is_definite(K + K.T)


def _rate_words(low: float, high: float) -> str:
    slowest = f"{np.sqrt(max(low, 0.0)):.6g}"
    return f"a mode that grows at a rate from {slowest} " + (f"to {np.sqrt(high):.6g}" if np.isfinite(high) else "up")


def _lowest_frequency_squared(system: SlipSystem) -> float:
    """The least |ω²| of the frictionless structure with its contacts closed, or 0 if it has none."""
    assert system.mass is not None
    order = system.free_count + system.slip_count
    K, M = (matrix[:order, :order].toarray() for matrix in (system.stiffness, system.mass))
    values = np.abs(scipy.linalg.eigvals(K, M)) if order else np.zeros(0)
    return float(values[np.isfinite(values)].min()) if np.isfinite(values).any() else 0.0


def _is_singular(matrix: Sparse) -> bool:
    diagonal = np.abs(matrix.diagonal())
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, np.maximum(abs(matrix).sum(axis=1), np.finfo(float).tiny)))
    values = np.linalg.svd(scale[:, None] * matrix.toarray() * scale, compute_uv=False)
    return bool(values[-1] <= _SINGULAR * values[0])


def _whole_is_worthwhile(search: Search) -> bool:
    problem, method = search.problem, search.options.method
    if problem.order <= _TINY_ORDER or (problem.order <= _LARGEST_DENSE_ORDER and search.find == "all"):
        return True
    return method in ("auto", "enumerate") and can_enumerate(problem)


def can_enumerate(problem: Problem) -> bool:
    """Whether solving every support of the full pair takes only a few seconds."""
    return len(problem.J) <= _ENUMERATED_CONTACTS and 2 ** len(problem.J) * problem.order**3 <= _ENUMERATION_WORK


def search_whole(search: Search) -> None:
    """Run the method on the full pair, with its free variables."""
    problem, options = search.problem, search.options
    if options.method == "auto" and can_enumerate(problem):
        options = options.model_copy(update={"method": "enumerate"})
    with search.restated(_densified(problem) if problem.order <= _LARGEST_DENSE_ORDER else problem, options) as whole:
        run_method(whole)


def _densified(problem: Problem) -> Problem:
    errors = problem.errors and (dense(problem.errors[0]), dense(problem.errors[1]))
    return replace(problem, A=dense(problem.A), B=dense(problem.B), errors=errors)


def _indefinite_mass(problem: Problem) -> str:
    small = problem.order <= _LARGEST_DENSE_ORDER
    return "; at this friction the mass matrix M* is not positive definite" if small and not problem.definite else ""
