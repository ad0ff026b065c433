"""A load history that was followed once, followed again for a model that differs very little.

Each increment starts from the equilibrium that the first model had there, and takes one Newton step with the first
model's tangent. That is exact to first order in the difference. Increments choose their size as in a run of their own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from contactstab.arrays import Floats, Sparse
from contactstab.cache import same_content
from contactstab.contact.equilibrium.condensed import CondensedStructure, Workspace
from contactstab.contact.equilibrium.increment import Failure
from contactstab.contact.equilibrium.stepper import Equilibrium
from contactstab.contact.friction import FrictionLaw
from contactstab.contact.interface import Interface
from contactstab.contact.large_deformation.geometry import ContactGeometry
from contactstab.contact.large_deformation.newton import Linearised, Loading, NewtonSolver, Overshoot, Reached
from contactstab.fem.finite_strain.body import DeformableBody
from contactstab.linalg.factor import SingularMatrix

_LOOSE = 1e-8
"""An increment with a greater tolerance lies on the way, and its equilibrium is not exact."""
_MOST_KEPT = 10**6
"""The factors of the tangents are kept for other models while their unknowns add up to no more than this."""
_CARRIED = ("displacement", "motion", "force")


class LeftThePath(Exception):
    """The other model cannot follow the increments of the first."""


class _Tangent(NamedTuple):
    stiffness: Sparse
    interface: Interface
    condensed: CondensedStructure


@dataclass(eq=False)
class _Attempt:
    """One call of the first model's solver, and what is derived from it when it is needed."""

    start: Reached
    loading: Loading
    law: FrictionLaw
    outcome: Equilibrium | Failure | Overshoot
    stable: bool = True
    tangent: _Tangent | None = None
    corrected: Equilibrium | None = None


class RecordingSolver(NewtonSolver):
    """Newton's method that remembers each of its attempts."""

    def __init__(self, body: DeformableBody, geometry: ContactGeometry) -> None:
        super().__init__(body, geometry)
        self.attempts: list[_Attempt] = []

    def solve(
        self, reached: Reached, loading: Loading, law: FrictionLaw, tolerance: float, allowed: float
    ) -> Equilibrium | Failure | Overshoot:
        """As in `NewtonSolver`."""
        self.attempts.append(_Attempt(reached, loading, law, super().solve(reached, loading, law, tolerance, allowed)))
        return self.attempts[-1].outcome

    def stability(self, test: Callable[[], bool]) -> bool:
        """Make the test, and remember its outcome."""
        self.attempts[-1].stable = test()
        return self.attempts[-1].stable

    def tangent(self, attempt: _Attempt) -> _Tangent:
        """The stiffness at the equilibrium of an attempt, and its condensation."""
        if attempt.tangent is not None:
            return attempt.tangent
        assert isinstance(attempt.outcome, Equilibrium)
        model = self.linearise(attempt.outcome, attempt.loading)
        try:
            condensed = self.condense(model, attempt.loading, attempt.law, Workspace())
        except SingularMatrix:
            raise LeftThePath from None
        tangent = _Tangent(model.stiffness, model.placement.interface, condensed)
        if (1 + sum(other.tangent is not None for other in self.attempts)) * len(model.unbalanced) <= _MOST_KEPT:
            attempt.tangent = tangent
        return tangent


class ReplayingSolver(NewtonSolver):
    """Answers the same sequence of calls as the `first` solver did. Raises LeftThePath if it cannot."""

    def __init__(self, body: DeformableBody, geometry: ContactGeometry, first: RecordingSolver) -> None:
        super().__init__(body, geometry)
        self._first, self._next = first, 0
        self._tangent: _Tangent | None = None
        """That of the first model, while it stands for this one's."""

    def solve(
        self, reached: Reached, loading: Loading, law: FrictionLaw, tolerance: float, allowed: float
    ) -> Equilibrium | Failure | Overshoot:
        """As in `NewtonSolver`."""
        if self._next == len(self._first.attempts):
            raise LeftThePath
        attempt, self._next = self._first.attempts[self._next], self._next + 1
        first, on_the_way = attempt.outcome, tolerance > _LOOSE
        if isinstance(first, Failure) or not attempt.stable or (on_the_way and not law.path_dependent):
            return first
        if isinstance(first, Overshoot):
            if not law.path_dependent:
                return first
            # The next increment is sized by how far this one overshoots.
            if not isinstance(own := super().solve(reached, loading, law, tolerance, allowed), Overshoot):
                raise LeftThePath
            return own
        state = self._corrected(reached.state, attempt, loading, law)
        if not on_the_way:
            return state
        # What corrects the first model's own error is no effect of the difference.
        if attempt.corrected is None:
            same = ReplayingSolver(self._first.body, self._first.geometry, self._first)
            attempt.corrected = same._corrected(attempt.start.state, attempt, attempt.loading, attempt.law)
        own_error = {name: getattr(attempt.corrected, name) - getattr(first, name) for name in _CARRIED}
        return replace(state, **{name: getattr(state, name) - error for name, error in own_error.items()})

    def stability(self, test: Callable[[], bool]) -> bool:
        """That of the first model."""
        return self._first.attempts[self._next - 1].stable

    def cells(self, u: Floats, step: Floats | None) -> tuple[Floats, Sparse]:
        """During a correction only the forces are this model's."""
        return super().cells(u, step) if self._tangent is None else (self.body.forces(u), self._tangent.stiffness)

    def condense(
        self, model: Linearised, loading: Loading, law: FrictionLaw, workspace: Workspace
    ) -> CondensedStructure:
        """During a correction it is the first model's."""
        return super().condense(model, loading, law, workspace) if self._tangent is None else self._tangent.condensed

    def _corrected(self, start: Equilibrium, attempt: _Attempt, loading: Loading, law: FrictionLaw) -> Equilibrium:
        """One step of Newton's method from the first model's equilibrium, in the increment that begins at `start`."""
        state, tangent = attempt.outcome, self._first.tangent(attempt)
        assert isinstance(state, Equilibrium)
        own, first = self.geometry.at(state.displacement, loading.obstacles).interface, tangent.interface
        # A condensation holds the directions of the contact forces, so it serves only where those are the same.
        fits = same_content(*((part.normal, part.relative, part.opposed) for part in (own, first)))
        self._tangent = tangent if fits and same_content(loading.constraints, attempt.loading.constraints) else None
        model = self.linearise(state, loading)
        outcome = self._linear_solution(start, state, model, loading, law)
        self._tangent = None
        if isinstance(outcome, Failure):
            raise LeftThePath
        return self.moved(state, outcome, model, loading)
