"""One load increment on the condensed contact unknowns, by a semismooth Newton method.

If Newton's method fails, the unknowns are tied to their last values by springs, which are weakened step by step (the
proximal point method). That also shows a body without equilibrium: it runs away as the springs weaken. A state is
accepted only if it obeys the laws with no spring at all.
"""

from collections import deque
from dataclasses import dataclass
from enum import Enum

import numpy as np

from contactstab.arrays import Bools, Floats
from contactstab.contact.equilibrium.response import Response
from contactstab.contact.friction import ActiveSet, FrictionLaw

_TOLERANCE = 1e-11  # the violation of the laws that is accepted, as a share of the largest force
_ROUNDING = 1e-14  # what rounding adds to it, as a share of the terms that were summed
_WEAKEST = 1e-12  # keeps the equations of a loose body regular
_WEAKEST_COMPLIANCE = 1e-8  # likewise for forces that are indeterminate
_STRAINED = 1e-7  # force per motion, above which a runaway is not rigid
_AMPLIFIED = 100  # contact forces this many times the loads have run away too
_LIFTING = 1e-3  # a gap above this share of a runaway motion makes it a lift-off
_NEWTON_STEPS = 30  # an active set that has not settled by then is cycling
_LONGEST_CYCLE, _SAME_ITERATE = 12, 1e-6  # an iterate that returns to this share of its last step would go round again
_ESCAPES = 3  # a wrong active set may throw an iterate far out once or twice, and still be corrected
_RELAXED_STEPS = 8  # Newton steps for one strength of the springs; if they do not suffice, the springs are too weak
_RELAXATIONS = 80  # enough to weaken the springs to nothing, with as many setbacks
_FIRST_SPRING = 0.1  # soft beside a node's own stiffness of 1, yet enough to hold a loose body
_STIFFENING, _WEAKENING, _FAST_WEAKENING = 5, 4, 30  # factors on the springs after failure, success and easy success
_SELF_DRIVEN, _LEAP = (
    10,
    100,
)  # a state whose springs bear this many times the loads is followed in leaps of this factor
_EASY_STEPS = 2  # one step to find the active set, and one to confirm it
_INEXACT = 0.05  # of the springs' force: a relaxed state is only a start for the next, and need be no more exact


class Failure(Enum):
    """Why an increment has no equilibrium."""

    LIFT_OFF = "lift-off"
    GROSS_SLIDING = "gross sliding"
    JAMMING = "jamming"
    BUCKLING = "buckling"
    INVERSION = "inverted cell"
    NO_CONVERGENCE = "no convergence"


@dataclass(frozen=True, eq=False)
class Increment:
    """y = matrix @ z + offset, in units in which each node's own stiffness is 1.

    Where `driven`, z is a motion and y its force. The other motions follow from those, so there z is the force.
    """

    matrix: Response
    offset: Floats
    driven: Bools
    """(nodes, dim)."""
    law: FrictionLaw
    force_scale: float
    """The size of the forces so far, against which those of an unloaded state count as zero."""
    reach: float
    """A z beyond this has run away."""

    def forces_and_motions(self, z: Floats, spring_force: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """The forces r and the motions w that belong to z, each as (nodes, dim). `spring_force` is added to y."""
        y = (self.matrix @ z + self.offset + spring_force).reshape(self.driven.shape)
        z = z.reshape(y.shape)
        return np.where(self.driven, y, z), np.where(self.driven, z, y)

    def tolerance(self, z: Floats, r: Floats) -> float:
        """The force that counts as zero."""
        terms = np.abs(z).max(initial=0.0) + np.abs(self.offset).max(initial=0.0)
        return float(_TOLERANCE * np.abs(r).max(initial=self.force_scale) + _ROUNDING * terms)

    def solve(self, start: Floats, active: ActiveSet) -> Floats | Failure:
        """The z that obeys the law, sought from `start` on the `active` branches, or why none was found."""
        z = self._newton(start, active)
        return self._relax(start, active) if z is None else z

    def _newton(self, z: Floats, active: ActiveSet) -> Floats | None:
        """Steps in which nodes only take branches that are new to them do not count: a front is moving through."""
        escapes, counted, iterates = 0, 0, deque[Floats](maxlen=_LONGEST_CYCLE)
        visited = np.zeros((3, len(active.closed)), dtype=bool)
        while counted < _NEWTON_STEPS and not _is_cycling(iterates):
            z = self._step(z, active, _WEAKEST, z)
            iterates.append(z)
            if self._has_escaped(z):
                escapes += 1
                if escapes == _ESCAPES or not np.isfinite(z).all():
                    return None
            elif self._is_solution(z):
                return z
            before, active = _branches(active), self.law.active_set(*self.forces_and_motions(z), active)
            taken = _branches(active) & ~before
            counted += bool(not taken.any() or (taken & visited).any())
            visited |= taken
        return None

    def _relax(self, z: Floats, active: ActiveSet) -> Floats | Failure:
        spring = _FIRST_SPRING
        for _ in range(_RELAXATIONS):
            outcome = self._relaxed(z, active, spring)
            if outcome is None:
                spring *= _STIFFENING
                continue
            anchor, (z, active, steps) = z, outcome
            if self._has_escaped(z):
                return self._runaway(z)
            if self._is_solution(z):
                return z
            if self._drives_itself(z, anchor, spring):
                z = _LEAP * z
            spring = max(spring / (_FAST_WEAKENING if steps <= _EASY_STEPS else _WEAKENING), _WEAKEST)
        return Failure.NO_CONVERGENCE

    def _drives_itself(self, z: Floats, anchor: Floats, spring: float) -> bool:
        """Whether a growing state pulls on its springs far harder than the loads do, which then hardly matter."""
        pull, loads = spring * np.abs(z - anchor).max(), np.abs(self.offset).max(initial=self.force_scale)
        return bool(pull > _SELF_DRIVEN * loads and np.abs(z).max() > np.abs(anchor).max())

    def _relaxed(self, anchor: Floats, active: ActiveSet, spring: float) -> tuple[Floats, ActiveSet, int] | None:
        """The equilibrium with springs to `anchor`, its branches, and the number of steps it took."""
        z, iterates = anchor, deque[Floats]()
        for steps in range(1, _RELAXED_STEPS + 1):
            z = self._step(z, active, spring, anchor)
            iterates.append(z)
            if not np.isfinite(z).all() or _is_cycling(iterates):
                return None
            spring_force = self._springs(spring) * (z - anchor)
            r, w = self.forces_and_motions(z, spring_force)
            active = self.law.active_set(r, w, active)
            if self.law.violation(r, w) <= _INEXACT * np.abs(spring_force).max() + self.tolerance(z, r):
                return z, active, steps
        return None

    def _runaway(self, z: Floats) -> Failure:
        """A rigid motion takes no force. If the forces run away too, friction wedges the body in."""
        r, w = self.forces_and_motions(z)
        if np.abs(r).max() > max(_STRAINED * np.abs(w).max(), _AMPLIFIED * np.abs(self.offset).max()):
            return Failure.JAMMING
        return Failure.LIFT_OFF if w[:, 0].max() > _LIFTING * np.abs(w).max() else Failure.GROSS_SLIDING

    def _is_solution(self, z: Floats) -> bool:
        r, w = self.forces_and_motions(z)
        return self.law.violation(r, w) <= self.tolerance(z, r)

    def _has_escaped(self, z: Floats) -> bool:
        return not np.abs(z).max(initial=0.0) <= self.reach

    def _springs(self, spring: float) -> Floats:
        return np.where(self.driven, spring, max(spring, _WEAKEST_COMPLIANCE)).ravel()

    def _step(self, z: Floats, active: ActiveSet, spring: float, anchor: Floats) -> Floats:
        """Solve the linearised laws. Unknowns that they simply set to zero stay out of the factorisation."""
        A, B = self.law.linearised(active)
        driven, springs = self.driven[:, None], self._springs(spring)
        on_y, on_z = np.where(driven, A, B), np.where(driven, B, A)
        is_moving = on_y.any(axis=2) | (np.count_nonzero(on_z, axis=2) > 1)
        moving, known = np.flatnonzero(is_moving), np.where(is_moving.ravel(), z, 0.0)
        if not len(moving):
            return known
        y = self.matrix @ known + self.offset + springs * (known - anchor)
        residual = (on_y @ y.reshape(*is_moving.shape, 1) + on_z @ known.reshape(*is_moving.shape, 1)).ravel()[moving]
        known[moving] -= self.matrix.solve(on_y, on_z + on_y * springs.reshape(driven.shape), is_moving, residual)
        return known


def _branches(active: ActiveSet) -> Bools:
    """(3, nodes): which nodes are open, stuck and slipping."""
    return np.array([~active.closed, active.stuck, active.closed & ~active.stuck])


def _is_cycling(iterates: deque[Floats]) -> bool:
    """Whether the latest iterate has come back to an earlier one."""
    if len(iterates) < 3:
        return False
    *earlier, step = (np.abs(iterates[-1] - z).max(initial=0.0) for z in list(iterates)[:-1])
    return bool(min(earlier) < _SAME_ITERATE * step)
