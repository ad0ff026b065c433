"""One load increment under large deformation, by Newton's method.

Each iteration replaces the body by its tangent and each obstacle by its tangent plane, and solves the frictional
contact problem of that linear model exactly. What the linearisation missed is the new residual.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from contactstab.arrays import Floats, Sparse
from contactstab.contact.basis import by_friction
from contactstab.contact.equilibrium.condensed import CondensedStructure, Workspace
from contactstab.contact.equilibrium.increment import Failure
from contactstab.contact.equilibrium.stepper import Equilibrium, advance, in_local_axes
from contactstab.contact.friction import FrictionLaw
from contactstab.contact.large_deformation.geometry import ContactGeometry, ObstacleState, Placement
from contactstab.fem.constraints import Constraints
from contactstab.fem.finite_strain.body import DeformableBody
from contactstab.fem.finite_strain.pressure import FollowerPressure
from contactstab.linalg.factor import SingularMatrix

_ITERATIONS = 16  # a few more than a change of the contact state needs, before convergence turns quadratic
_ROUNDING = 8 * np.finfo(float).eps  # of the model's size: how exactly a node can be placed
_ASTRAY = 2  # a correction this many times what an increment may change has left the path
_STALLING = 4  # iterations in a row that do not improve on the best residual


@dataclass(frozen=True, eq=False)
class Loading:
    """The loads at one point of the history."""

    force: Floats
    """On every unknown, with the pressures as they would act on the undeformed faces."""
    pressures: Sequence[FollowerPressure]
    constraints: Constraints
    values: Floats
    obstacles: ObstacleState


@dataclass(frozen=True, eq=False)
class Reached:
    """An equilibrium, with its loads."""

    state: Equilibrium
    loading: Loading


@dataclass(frozen=True, eq=False)
class Linearised:
    """The model at one displacement, under given loads and contact forces."""

    placement: Placement
    unbalanced: Floats
    """The internal forces less the loads. Contacts and constraints must supply this."""
    stiffness: Sparse
    load_stiffness: Sparse
    """The share in it of the follower pressures and the contact forces."""


@dataclass(frozen=True)
class Overshoot:
    """An increment changes strain or rotation by `ratio` times what is allowed."""

    ratio: float


class NewtonSolver:
    """Finds the equilibrium under a `Loading` from a nearby one. Contact vectors are in the frames of the nodes."""

    def __init__(self, body: DeformableBody, geometry: ContactGeometry) -> None:
        self.body, self.geometry = body, geometry
        self._workspace = Workspace()
        self._latest: tuple[Floats, Floats, Sparse] | None = None

    def cells(self, u: Floats, step: Floats | None) -> tuple[Floats, Sparse]:
        """The internal forces at u, and their derivative."""
        if self._latest is None or self._latest[0] is not u:  # an increment starts where the last one ended
            self._latest = (u, *self.body.forces_and_stiffness(u, step))
        return self._latest[1:]

    def condense(
        self, model: Linearised, loading: Loading, law: FrictionLaw, workspace: Workspace
    ) -> CondensedStructure:
        """The tangent, condensed on the contact nodes. Raises SingularMatrix."""
        structure, order = replace(self.body.structure, stiffness=model.stiffness), by_friction(law.friction)
        return CondensedStructure(structure, loading.constraints, model.placement.interface, order, workspace)

    def stability(self, test: Callable[[], bool]) -> bool:
        """Whether the latest equilibrium is stable, which `test` finds out."""
        return test()

    def moved(self, state: Equilibrium, linear: Equilibrium, model: Linearised, loading: Loading) -> Equilibrium:
        """The state after the correction that the `linear` solution of its `model` gives."""
        u = state.displacement + linear.displacement
        placement = self.geometry.at(u, loading.obstacles)
        force = placement.carried(linear.force, model.placement)
        return replace(linear, displacement=u, force=force, motion=placement.motion)

    def linearise(self, state: Equilibrium, loading: Loading, step: Floats | None = None) -> Linearised:
        """The residual and tangent at the state. `step` is the latest Newton correction, if there was one."""
        internal, cell_stiffness = self.cells(state.displacement, step)
        placement, load, load_stiffness = self.loads(state, loading)
        stiffness = cell_stiffness + load_stiffness if load_stiffness.nnz else cell_stiffness
        return Linearised(placement, internal - load, stiffness, load_stiffness)

    def loads(self, state: Equilibrium, loading: Loading) -> tuple[Placement, Floats, Sparse]:
        """Where the contact nodes stand, the loads on the deformed body, and the stiffness that both add."""
        structure, u = self.body.structure, state.displacement
        placement = self.geometry.at(u, loading.obstacles)
        load, load_stiffness = loading.force, self.geometry.stiffness(u, placement, state.force)
        for pressure in loading.pressures:
            force, slopes = pressure.forces_and_slopes(structure.mesh, structure.numbering, u)
            load = load + force - pressure.forces_and_slopes(structure.mesh, structure.numbering, 0 * u)[0]
            load_stiffness = load_stiffness - slopes
        return placement, load, sparse.csr_array(load_stiffness)

    def solve(
        self, reached: Reached, loading: Loading, law: FrictionLaw, tolerance: float, allowed: float
    ) -> Equilibrium | Failure | Overshoot:
        """The equilibrium whose residual is below `tolerance` times the largest force, or why there is none.

        No entry of the displacement gradient may change by much more than `allowed`.
        """
        start, obstacles = reached.state, reached.loading.obstacles
        state, model, residuals = start, self.linearise(start, replace(loading, obstacles=obstacles)), []
        model = replace(model, placement=model.placement.anticipating(obstacles, loading.obstacles))
        for iteration in range(_ITERATIONS):
            outcome = self._linear_solution(start, state, model, loading, law)
            if isinstance(outcome, Failure):
                return outcome
            u = state.displacement + outcome.displacement
            ratio = self.body.largest_gradient(u - start.displacement) / allowed
            if ratio > (_ASTRAY if iteration else 1):
                return Failure.NO_CONVERGENCE if iteration else Overshoot(ratio)
            if self.body.smallest_volume(u).value <= 0:
                return Failure.INVERSION
            state = self.moved(state, outcome, model, loading)
            before, model = model, self.linearise(state, loading, outcome.displacement)
            residuals.append(self._residual(before, outcome, model, state, loading))
            if residuals[-1] <= tolerance:
                return state
            if iteration - np.argmin(residuals) >= _STALLING:
                break
        return Failure.NO_CONVERGENCE

    def _linear_solution(
        self, start: Equilibrium, state: Equilibrium, model: Linearised, loading: Loading, law: FrictionLaw
    ) -> Equilibrium | Failure:
        """The linear model's equilibrium. Its displacement and motion are measured from `state`."""
        interface, constraints = model.placement.interface, loading.constraints
        try:
            condensed = self.condense(model, loading, law, self._workspace)
        except SingularMatrix:
            return Failure.BUCKLING
        loads = condensed.loading(-model.unbalanced, loading.values - constraints.values_at(state.displacement))
        origin = replace(start, force=state.force, motion=start.motion - model.placement.motion)
        end = advance(
            condensed, interface.gap, model.placement.law(law), loads.offset, origin, resume=state is not start
        )
        if isinstance(end, Failure):
            return end
        return replace(end, displacement=condensed.displacement(loads, in_local_axes(condensed, end.motion)))

    def _residual(
        self, before: Linearised, linear: Equilibrium, model: Linearised, state: Equilibrium, loading: Loading
    ) -> float:
        """The largest error of force or gap that rounding does not explain, relative to the largest of its kind.

        The linear solution left only the reactions of the constraints, so the rest of the new imbalance is the error.
        """
        old, new, step = before.placement.interface, model.placement.interface, linear.displacement
        reactions = before.unbalanced + before.stiffness @ step
        reactions -= old.relative.T @ linear.force.ravel()
        error = np.abs(model.unbalanced - new.relative.T @ state.force.ravel() - reactions)
        largest = np.abs(state.displacement).max()
        rounding = _ROUNDING * (np.abs(self.body.structure.mesh.points).max() + largest)
        error -= _ROUNDING * (self.body.structure.mesh.size + largest) * np.abs(model.stiffness.diagonal())
        promised = old.gap + np.sum(linear.motion * old.normal, axis=1)
        closed = np.sum(state.force * new.normal, axis=1) > state.zero_force
        missed = np.where(closed, np.abs(new.gap - promised), np.minimum(promised, 0) - new.gap) * state.kept - rounding
        tiny = np.finfo(float).tiny
        scale = max(np.abs(part).max() for part in (reactions, linear.force, loading.force))
        return float(max(max(error.max(), 0) / (scale + tiny), max(missed.max(), 0) / (largest + tiny)))
