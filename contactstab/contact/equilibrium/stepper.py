"""The quasi-static response to a load history, and the state of each contact node at its end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from contactstab import progress
from contactstab.arrays import Bools, Floats, unit_vectors
from contactstab.contact.equilibrium.condensed import CondensedLoads, CondensedStructure
from contactstab.contact.equilibrium.increment import Failure, Increment
from contactstab.contact.friction import FrictionLaw
from contactstab.contact.interface import Interface
from contactstab.fem.constraints import Constraints, LoadStep

_SMALLEST_CUT = 2.0**-7  # of an increment: this places a failure within 1% of it
_RUNAWAY = 1e9  # a motion this many times what the loads would cause in a held body is unbounded
_ROUNDING_FORCE = 1e-3  # so is one at which the rounding in the stiffness carries this share of the loads
_LEAST_REACH = 1e-3  # the share of that limit which is left to an increment, however far the body has slid before
_NO_GAP = 1e-9  # a gap below this share of the motions is rounding
_MARGIN = 100  # how far above the solver's tolerance a force or gap must be to count


class NoEquilibrium(Exception):
    """The history cannot be followed beyond `fraction` of the step with index `step`."""

    def __init__(self, step: int, fraction: float, cause: Failure) -> None:
        super().__init__(step, fraction, cause)
        self.step, self.fraction, self.cause = step, fraction, cause


@dataclass(frozen=True, eq=False)
class ContactStep:
    """What one step of the history asks of each node of the interface."""

    active: Bools
    """False where the contact is switched off."""
    friction: Floats
    """NaN where it is that of the law."""
    shift: Floats
    """(nodes, dim): how far the obstacle has moved at the end of the step. Added interference counts as a move."""
    pressed: Floats
    """That added interference."""

    def law(self, final: FrictionLaw) -> FrictionLaw:
        """The law of this step, given that at the end of the history."""
        return replace(final, friction=np.where(np.isnan(self.friction), final.friction, self.friction))


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """One row for each node of the interface, but for `displacement`. Vectors are in the model's axes."""

    displacement: Floats
    force: Floats
    motion: Floats
    """Relative to the obstacle, since the unloaded state."""
    heading: Floats
    """The direction in which each node last moved along the obstacle; zero if it never did."""
    zero_force: Floats
    zero_gap: Floats
    """Up to these, a force and a gap count as zero."""
    kept: Bools
    """False where supports, ties or other contacts decide the gap, and where nothing lies opposite."""
    area: Floats
    last_slip: Floats | None = None
    """How far each node slid in the latest increment. NaN for those that the law never lets stick."""

    @classmethod
    def unloaded(cls, interface: Interface, size: int) -> "Equilibrium":
        """The state of `size` unknowns before any load."""
        vectors, zeros = np.zeros(interface.normal.shape), np.zeros(len(interface.nodes))
        return cls(np.zeros(size), vectors, vectors, vectors, zeros, zeros, interface.opposed, zeros)


@dataclass(frozen=True, eq=False)
class LoadStepper:
    """Follows a load history increment by increment, halving an increment that fails."""

    interface: Interface
    law: FrictionLaw
    condense: Callable[[Constraints, ContactStep], CondensedStructure]
    """Condenses the structure under the constraints of a step, on the nodes that are active in it."""

    def follow(self, steps: Sequence[LoadStep], contacts: Sequence[ContactStep]) -> Equilibrium:
        """The equilibrium at the end of the last step, starting from the unloaded state.

        Raises NoEquilibrium, or SingularMatrix if a part is loose even with every contact stuck.
        """
        force, vectors = np.zeros(len(steps[0].force)), np.zeros(self.interface.normal.shape)
        state = Equilibrium.unloaded(self.interface, len(force))
        relative, shift = self.interface.relative, vectors
        for index, (step, contact) in enumerate(zip(steps, contacts, strict=True)):
            condensed = self.condense(step.constraints, contact)
            stepper = replace(self, law=contact.law(self.law))
            if step.releases or state.force[~contact.active].any():
                # The reactions of what is let go become loads, which fade during the step.
                staying = state.force * contact.active[:, None]
                force = condensed.internal_force(state.displacement) - relative.T @ staying.ravel()
            # A constraint that is new in this step starts from where its nodes are.
            start = _shifted(condensed, condensed.loading(force, step.constraints.values_at(state.displacement)), shift)
            force, shift = step.force, contact.shift
            end = _shifted(condensed, condensed.loading(force, step.values_from(state.displacement)), shift)
            for number in range(step.increments):
                progress.update(f"step {index + 1} of {len(steps)}, increment {number + 1} of {step.increments}")
                state, reached, failure = stepper._follow_increment(
                    condensed, start, end, state, number, step.increments
                )
                if failure is not None:
                    raise NoEquilibrium(index, reached, failure)
            displacement = condensed.displacement(end, in_local_axes(condensed, state.motion + shift))
            # A node that was left out of this step may take part in the next, from where it now is.
            motion = np.where(state.kept[:, None], state.motion, (relative @ displacement).reshape(shift.shape) - shift)
            state = replace(state, displacement=displacement, motion=motion)
            del condensed  # the next step's factors need the room
        return state

    def _follow_increment(
        self,
        condensed: CondensedStructure,
        start: CondensedLoads,
        end: CondensedLoads,
        state: Equilibrium,
        number: int,
        count: int,
    ) -> tuple[Equilibrium, float, Failure | None]:
        """The last state of increment `number` of `count`, the fraction of the step that it has, and any failure."""
        done, size, failure = 0.0, 1.0, None
        gaps = self.interface.gap[condensed.kept] * condensed.scale[:, 0]
        # From rest and without gaps, a smaller load poses the same problem on a smaller scale.
        scalable = not (number or start.offset.any() or state.motion.any()) and np.all(
            np.abs(gaps) <= _NO_GAP * np.abs(end.offset).max(initial=0.0)
        )
        while done < 1:
            size = min(size, 1 - done)
            fraction = (number + done + size) / count
            offset = (1 - fraction) * start.offset + fraction * end.offset
            outcome = advance(condensed, self.interface.gap, self.law, offset, state)
            if condensed.borrowed and not isinstance(outcome, Failure):
                motion = outcome.motion + (1 - fraction) * start.shift + fraction * end.shift
                offset = offset + condensed.missed(in_local_axes(condensed, motion))
                outcome = advance(condensed, self.interface.gap, self.law, offset, state)
            if not isinstance(outcome, Failure):
                state, done = outcome, done + size
                # After a runaway the halving goes on, to find the load at which it starts.
                size, failure = size * (2 if failure in (None, Failure.NO_CONVERGENCE) else 1), None
            elif scalable or size <= _SMALLEST_CUT:
                return state, (number + done) / count, outcome
            else:
                size, failure = size / 2, outcome
        return state, (number + 1) / count, None


def advance(
    condensed: CondensedStructure,
    gap: Floats,
    law: FrictionLaw,
    offset: Floats,
    state: Equilibrium,
    *,
    resume: bool = False,
) -> Equilibrium | Failure:
    """The equilibrium under the condensed loads `offset`, one increment on from `state`. Its displacement is not set.

    `gap` is that of each node at zero motion. With `resume`, the search starts at zero motion, with the forces of
    `state`, which then belong to an earlier estimate of this same increment.
    """
    kept, driven, scale = condensed.kept, condensed.driven, condensed.scale
    r, before = in_local_axes(condensed, state.force) / scale, in_local_axes(condensed, state.motion) * scale
    # The laws take the gap and this increment's slip, which differ from the motion by `shift`.
    shift = np.column_stack([gap[kept] * scale[:, 0], -before[:, 1:]])
    offset = offset - condensed.matrix @ (shift * driven).ravel() + (shift * ~driven).ravel()
    may_stick = law.initial_set(kept, r.shape[1]).stuck
    law = law.in_local_axes(kept, condensed.axes)
    force_scale = float(np.abs(r).max(initial=0.0))
    load_scale = max(np.abs(offset).max(initial=force_scale), np.abs(shift[:, 0]).max(initial=0.0))
    # Far enough out, the rounding in a loose body's stiffness would hold it.
    reach = load_scale * min(_RUNAWAY, _ROUNDING_FORCE / condensed.rounding)
    reach -= min(np.abs(before[:, 1:]).max(initial=0.0), (1 - _LEAST_REACH) * reach)
    increment = Increment(condensed.matrix, offset, driven, law, force_scale, reach)
    w = before + shift
    touching = w[:, 0] <= state.zero_gap[kept] * scale[:, 0] + _NO_GAP * np.abs(w).max(initial=0.0)
    active = law.initial_set(touching, r.shape[1])
    if resume:
        w, active = shift, law.active_set(r, shift, active)
    z = increment.solve(np.where(driven, w, r).ravel(), active)
    if isinstance(z, Failure):
        return z

    r, w = increment.forces_and_motions(z)
    zero = np.zeros(len(kept))
    zero_force, zero_gap = zero.copy(), zero.copy()
    zero_force[kept] = _MARGIN * increment.tolerance(z, r) * scale[:, 0]
    zero_gap[kept] = zero_force[kept] / scale[:, 0] ** 2
    slip = _global(condensed, w * (np.arange(w.shape[1]) > 0) / scale)
    moved = np.linalg.norm(slip, axis=1) > zero_gap
    return replace(
        state,
        force=_global(condensed, r * scale),
        motion=_global(condensed, (w - shift) / scale),
        heading=np.where(moved[:, None], unit_vectors(slip), state.heading),
        zero_force=np.maximum(zero_force, state.zero_force),
        zero_gap=np.maximum(zero_gap, state.zero_gap),
        kept=kept,
        area=condensed.area,
        last_slip=np.where(may_stick, np.linalg.norm(slip, axis=1), np.nan),
    )


def _shifted(condensed: CondensedStructure, loads: CondensedLoads, shift: Floats) -> CondensedLoads:
    """The loads as they are felt by motions that are measured from the obstacles' shifted places."""
    if not shift.any():
        return loads
    moved, driven = (in_local_axes(condensed, shift) * condensed.scale).ravel(), condensed.driven.ravel()
    return replace(loads, offset=loads.offset + condensed.matrix @ (moved * driven) - moved * ~driven, shift=shift)


def in_local_axes(condensed: CondensedStructure, vectors: Floats) -> Floats:
    """Of vectors (nodes, dim) in the model's axes, those of the kept nodes in their own."""
    return np.einsum("nad,nd->na", condensed.axes, vectors[condensed.kept])


def _global(condensed: CondensedStructure, components: Floats) -> Floats:
    vectors = np.zeros((len(condensed.kept), components.shape[1]))
    vectors[condensed.kept] = np.einsum("nad,na->nd", condensed.axes, components)
    return vectors
