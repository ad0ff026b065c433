"""Lower the upper bound to the goal by chords between multipliers of rank one. What is left goes to the tree search."""

from dataclasses import dataclass

import numpy as np

from contactstab.arrays import Floats
from contactstab.eicp.methods.auto.intervals import LambdaInterval
from contactstab.eicp.methods.auto.portfolio import run_newton
from contactstab.eicp.methods.auto.section.chords import ChordEnd, Multiplier, excludes
from contactstab.eicp.methods.auto.section.multipliers import balanced_scaling, find_multiplier
from contactstab.eicp.methods.auto.shifted import ShiftedMatrices
from contactstab.eicp.numerics.scaling import Scaled
from contactstab.eicp.search import Search

DETUNINGS = 1.1, 1.02, 1.5
"""D is balanced at these multiples of λ. Nearer to an eigenvalue, it would follow the left eigenvector through zero."""
MAX_CHORDS = 16
"""Chords that are tried. One is the rule, and more are needed to close in on a solution that was missed."""
MAX_MISSES = 3
"""Values of λ without a multiplier, each nearer to the bound than the last, before the descent gives up."""


@dataclass(frozen=True, eq=False)
class _Point:
    value: float
    multiplier: Multiplier
    x: Floats


def descend(search: Search, scaled: Scaled) -> None:
    """Enter the least upper bound that sections prove, and any solution that is met on the way."""
    if search.problem.in_J.all() and not search.should_stop and search.upper > search.goal > 0:
        with np.errstate(all="ignore"):
            _Descent(search, scaled).run()


class _Descent:
    def __init__(self, search: Search, scaled: Scaled) -> None:
        self._search, self._scaled, self._matrices = search, scaled, ShiftedMatrices(scaled)
        self._scaling: Floats | None = None
        self._misses = 0

    def run(self) -> None:
        search = self._search
        ahead = self._point_from(search.goal)
        front = self._point(search.upper) if ahead else None
        for _ in range(MAX_CHORDS):
            if front is None or not ahead or self._is_over:
                return
            if self._joins(front, ahead[-1]):
                front = ahead.pop()
                search.prove_none_above(front.value)
                if not (ahead or self._is_over):
                    self._seek_solution_near(front)
                    ahead = self._point_from(search.goal)
            elif between := self._point_from(self._halfway(ahead[-1].value)):
                ahead = self._point_from(search.goal) if self._seek_solution_near(*between) else ahead + between
            else:
                return

    @property
    def _is_over(self) -> bool:
        return self._search.should_stop or self._search.upper <= self._search.goal

    def _seek_solution_near(self, point: _Point) -> bool:
        """Whether Newton's method goes from the point to a solution that raises the goal."""
        goal = self._search.goal
        run_newton(self._search, self._scaled, point.x, point.value)
        if self._search.goal > goal:
            self._misses = 0
        return self._search.goal > goal

    def _point_from(self, value: float) -> list[_Point]:
        """The point at this λ or, failing that, one nearer to the bound. Empty if there is none."""
        while self._misses < MAX_MISSES and not self._is_over:
            if point := self._point(value):
                return [point]
            self._misses += 1
            value = self._halfway(value)
        return []

    def _point(self, value: float) -> _Point | None:
        """Try the D that served last, then balanced ones."""
        search, M = self._search, self._matrices.at(value)
        for detuning in (None, *DETUNINGS):
            d = self._scaling if detuning is None else balanced_scaling(self._matrices.at(detuning * value))
            if d is None:
                continue
            found = find_multiplier(M, d, search.deadline)
            search.count("section_steps", found.steps)
            if found.multiplier is not None and found.x is not None:
                self._scaling = d
                return _Point(value, found.multiplier, found.x)
            if found.x is not None or search.deadline.passed:
                break
        return None

    def _joins(self, *points: _Point) -> bool:
        self._search.count("chords")
        matrices = self._matrices
        ends = [ChordEnd(matrices.at(p.value), matrices.errors_at(p.value), p.multiplier) for p in points]
        return excludes(ends, self._search.deadline)

    def _halfway(self, value: float) -> float:
        """Between this λ and the bound, on a scale that grows finer towards the largest solution."""
        search, matrices = self._search, self._matrices
        below = search.solutions[0].eigenvalue if search.solutions else -matrices.small
        interval = LambdaInterval(search.upper, value, below, np.inf, 1e3 * matrices.large)
        return interval.ahead(interval.distance(value) / 2)
