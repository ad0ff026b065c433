"""Whether the solutions of an answer are eigenvalues, and whether its bound holds.

A stored certificate is checked as it stands. Every other proof is made again from the stored matrices, in a fresh
ledger that takes nothing from the file on trust: the Perron root, enumeration, the tree search and the exclusion of
growth modes. How a proof is found does not matter, as each of its steps passes one of the checks that
`docs/proofs.md` lists.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from contactstab import progress
from contactstab.eicp import certificate
from contactstab.eicp.inputs import is_definite
from contactstab.eicp.methods.enumerate import MAX_CONTACTS
from contactstab.eicp.numerics.polish import offer_unpolished
from contactstab.eicp.options import Options
from contactstab.eicp.result import Status
from contactstab.eicp.search import SAME_EIGENVALUE, Search, Solution
from contactstab.eicp.solve import run_method
from contactstab.errors import InputError
from contactstab.stability import growth
from contactstab.stability.answers import Answer, Growth, Onset
from contactstab.stability.condensation import Condensation
from contactstab.verify.check import Check

NEAR = 1.01
"""A bound within this factor of a solution is proved from that solution outward, and any other bound on its own."""
OLD_ERROR = 1e-6
"""The relative error that is granted to a solution in a file without error bounds."""
MAX_FACTORISED_ORDER = 20_000
"""Without its contact rows, a growth mode is confirmed by one unsymmetric factorisation, up to this order."""


def check_proofs(name: str, answer: Answer, options: Options) -> Iterator[Check]:
    """Check the certificate, each solution, and the claim of the status and the bound, each in `options.time_limit`."""
    stored = answer.search.certificate
    if stored is not None:
        holds = certificate.holds(answer.problem, stored)
        yield Check(f"{name} certificate", holds, f"no eigenvalue above {stored.bound:.10g}")
        stored = stored if holds else None
    try:
        prover = _Prover(answer, options)
    except InputError as error:
        yield Check(f"{name} contact rows", False, str(error))
        return
    yield from prover.check_solutions(name)
    if answer.status == Status.NONE:
        bound: float | None = prover.floor
    else:
        bound = answer.search.bound
    if bound is None:
        return
    is_lower = options.find == "smallest" and answer.status != Status.NONE
    is_list = options.find == "all" and answer.status == Status.PROVEN
    claim = "no further eigenvalue" if is_list else f"no eigenvalue {'below' if is_lower else 'above'} {bound:.10g}"
    if stored is not None and not (is_lower or is_list) and stored.bound <= bound * (1 + SAME_EIGENVALUE):
        yield Check(f"{name} proof", True, f"{claim}, by the certificate")
    elif prover.lacks_rows and not growth.can_enumerate(answer.problem):
        yield Check(f"{name} proof", answer.errors is None, f"{claim}: the file lacks the contact rows", checked=False)
    else:
        fault = prover.prove_list() if is_list else prover.prove_lower(bound) if is_lower else prover.prove_upper(bound)
        yield Check(f"{name} proof", not fault, f"{claim}, {fault or 'proved again'}")


class _Prover:
    """Searches the stored problem anew. Each `prove_` method returns what went wrong, or an empty string."""

    def __init__(self, answer: Answer, options: Options) -> None:
        self._answer = answer
        enumerated = answer.solver == "enumerate" and len(answer.J) <= MAX_CONTACTS
        self._options = options.model_copy(update={"method": "enumerate" if enumerated else "auto"})
        problem = answer.problem
        self._problem = replace(problem, definite=bool(problem.definite and problem.order and is_definite(problem.B)))
        self.floor = 1 / answer.max_friction if isinstance(answer, Onset) else 0.0
        self.lacks_rows = isinstance(answer, Growth) and answer.contact_rows is None
        self._condensation = None
        if isinstance(answer, Growth) and answer.contact_rows is not None:
            self._condensation = Condensation(answer.contact_rows.system(problem))
        self._confirmed: list[Solution] = []

    def check_solutions(self, name: str) -> Iterator[Check]:
        """That an eigenvalue lies within the error bound of each solution."""
        answer = self._answer
        if self.lacks_rows and self._problem.order > MAX_FACTORISED_ORDER and len(answer.eigenvalues):
            yield Check(f"{name} errors", answer.errors is None, "the file lacks the contact rows", checked=False)
            return
        errors = OLD_ERROR * answer.eigenvalues if answer.errors is None else answer.errors
        for number, (value, x, error) in enumerate(zip(answer.eigenvalues, answer.x, errors, strict=True), 1):
            reach = error + SAME_EIGENVALUE * abs(value)
            search = self._search(value - reach, find="largest", gap=SAME_EIGENVALUE)
            search.starts = [x]
            with progress.muted():
                if self._condensation is not None:
                    growth.confirm_mode(search, self._condensation, value, x)
                elif not offer_unpolished(search, value, x) and self._problem.exact:
                    run_method(search)  # a vector that has underflowed confirms nothing, but the Perron iteration does
            # The two bounds come from different vectors, so they need agree only in their order of magnitude.
            near = [s for s in search.solutions_in(value - reach, value + reach) if s.error <= 10 * reach]
            self._confirmed += near[:1]
            finding = f"{'an' if near else 'no'} eigenvalue is confirmed within {error:.1e} of {value:.10g}"
            yield Check(f"{name} error {number}", bool(near), finding)

    def prove_upper(self, bound: float) -> str:
        """That no eigenvalue lies above the bound."""
        bound *= 1 + SAME_EIGENVALUE
        largest = max((solution.eigenvalue for solution in self._confirmed), default=0.0)
        if not largest < bound <= NEAR * largest:
            search = self._run(self._search(bound, find="one"))
        else:
            search = self._run(self._search(self.floor, find="largest", gap=bound / largest - 1))
            if search.finished and search.upper > bound:  # so near to the solution, only a complete list will do
                search = self._run(self._search(largest / NEAR, find="all"))
        beyond = search.solutions_in(bound, np.inf)
        return "" if search.upper <= bound else _fault(search, beyond)

    def prove_lower(self, bound: float) -> str:
        """That no eigenvalue lies between the floor and the bound."""
        if bound <= self.floor:
            return ""
        bound *= 1 - SAME_EIGENVALUE
        smallest = min((solution.eigenvalue for solution in self._confirmed), default=np.inf)
        search = self._run(self._search(self.floor, find="smallest", gap=max(1 - bound / smallest, 0.0)))
        if search.finished and search.lower < bound:
            search = self._run(self._search(self.floor, find="all"))
        return "" if search.lower >= bound else _fault(search, search.solutions_in(0.0, bound))

    def prove_list(self) -> str:
        """That every eigenvalue is among the stored ones."""
        search = self._run(self._search(self.floor, find="all"))
        listed = self._answer.eigenvalues
        others = [s for s in search.solutions if np.abs(listed - s.eigenvalue).min() > 2 * (s.span[1] - s.eigenvalue)]
        return "" if search.complete and not others else _fault(search, others)

    def _search(self, floor: float, **question: object) -> Search:
        return Search(self._problem, self._options.model_copy(update=question), max(floor, 0.0))

    def _run(self, search: Search) -> Search:
        for solution in self._confirmed:
            search.offer(solution.eigenvalue, solution.x, solution.error)
        if self._condensation is not None:
            growth.search_growth(search, self._condensation)
        elif self.lacks_rows:
            growth.search_whole(search)
        elif self._problem.order:
            run_method(search)
        else:
            search.confine([])
        return search


def _fault(search: Search, counterexamples: list[Solution]) -> str:
    if counterexamples:
        return f"but {counterexamples[0].eigenvalue:.10g} is one"
    if search.deadline.passed:
        return f"not proved again within {search.deadline.seconds:.3g} s; raise --time-limit"
    return "not proved again"
