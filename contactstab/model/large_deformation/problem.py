"""A contact problem whose equilibrium is found, and then linearised, on the deformed body."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from contactstab.arrays import Floats, unit_vectors
from contactstab.cache import StageCache, same_content
from contactstab.case.schema import MeshCase
from contactstab.contact.equilibrium.increment import Failure
from contactstab.contact.equilibrium.stepper import Equilibrium
from contactstab.contact.friction import Coulomb, FrictionLaw
from contactstab.contact.large_deformation.geometry import ContactGeometry, Placement
from contactstab.contact.large_deformation.newton import NewtonSolver, Reached
from contactstab.contact.large_deformation.replay import LeftThePath, RecordingSolver, ReplayingSolver
from contactstab.contact.large_deformation.stepper import FiniteStepper, PathEnds
from contactstab.contact.slip_system import SlipSystem
from contactstab.contact.state import ContactState
from contactstab.contact.surface import ContactSurface
from contactstab.fem.finite_strain.body import DeformableBody
from contactstab.fem.finite_strain.deformation import Deformation
from contactstab.fem.finite_strain.pressure import FollowerPressure
from contactstab.fem.items.continuum import Continuum
from contactstab.mesh.topology import boundary_faces, gather
from contactstab.model.contacts.problem import ContactProblem
from contactstab.model.contacts.slip import slip_speeds
from contactstab.model.contacts.states import (
    ContactSolution,
    EquilibriumError,
    StaticState,
    check_constraints,
    classified,
    explained,
    refuse_loose_bodies,
)
from contactstab.model.contacts.travel import check_reach
from contactstab.model.large_deformation.buckling import has_buckled
from contactstab.model.large_deformation.cautions import caution_of_overlap, hourglass_warning, raise_cautions
from contactstab.model.large_deformation.skew import for_growth
from contactstab.model.model import Model
from contactstab.progress import caution, stage

_APART = 1e-3  # of the mesh's size: a gap that the digits of a mesh file do not explain
_FACING = 0.1  # the cosine from which a face counts as turned towards the obstacle
_SHARP_EDGE = "A sharp edge that digs in can cause this, at a load that depends on the mesh: round it."
_HOLLOW_CORNER = "If a node reaches a hollow corner of an obstacle, give each wall a contact of its own."


@dataclass(frozen=True, eq=False)
class LargeDeformationProblem(ContactProblem):
    """`restraints`, `law` and `speed` describe the undeformed body."""

    geometry: ContactGeometry
    pressures: Sequence[Sequence[FollowerPressure]]
    """Those that act at the end of each step."""
    settings: MeshCase

    def solve(self, cache: StageCache, *, keep_factors: bool = False) -> Model:
        """Follow the whole load history, and linearise about its end. Raises EquilibriumError if that is not reached.

        Friction changes the deformation, so no factorisation serves two problems, and nothing is cached.
        """
        kind = RecordingSolver if self.settings.sensitivities else NewtonSolver
        with stage("equilibrium"):
            solver = kind(DeformableBody(self.restraints.structure), self.geometry)
            reached = self._follow(solver)
        model = self._about(solver, reached)
        return replace(model, path=solver) if isinstance(solver, RecordingSolver) else model

    def solve_near(self, first: "LargeDeformationProblem", path: RecordingSolver) -> Model:
        """The same, to first order, for a problem that differs very little from the `first`, which took this path."""
        body, last = DeformableBody(self.restraints.structure), path.attempts[-1]
        solver = ReplayingSolver(body, self.geometry, path)
        if same_content(self.equilibrium_inputs, first.equilibrium_inputs):
            assert isinstance(last.outcome, Equilibrium)
            return self._about(solver, Reached(last.outcome, last.loading), with_cautions=False)
        try:
            return self._about(solver, self._follow(solver), with_cautions=False)
        except (LeftThePath, EquilibriumError):
            return self.solve(StageCache())

    @property
    def equilibrium_inputs(self) -> tuple[object, ...]:
        """Also the laws of the materials, and the shapes and fields that the nodes move through."""
        items = self.restraints.structure.items
        laws = [(s.elasticity, s.hyperelastic) for item in items if isinstance(item, Continuum) for s in item.sections]
        slips = [c.slip and c.slip.model_copy(update={"speed": None}) for c in self.settings.contacts]
        return *super().equilibrium_inputs, laws, slips, self.restraints.obstacles, self.pressures

    def _about(self, solver: NewtonSolver, reached: Reached, *, with_cautions: bool = True) -> Model:
        """The model of small motions about an equilibrium."""
        structure = self.restraints.structure
        assert self.history is not None
        with stage("equilibrium"):
            u, (placement, _, load_stiffness) = reached.state.displacement, solver.loads(reached.state, reached.loading)
            tangent = solver.body.tangent_structure(u, load_stiffness)
        speed = slip_speeds(self.settings.contacts, placement.interface, placement.velocity)
        deformed = replace(
            self,
            restraints=replace(self.restraints, structure=tangent, interface=placement.interface),
            law=placement.law(self.law),
            speed=None if self.speed is None else speed,
        )
        solution = self._solution(reached, placement)
        check_constraints(self.root, self.restraints, solution)
        check_reach(self.root["contacts"], self.restraints, solution, self.history.contacts[-1].shift)
        model = deformed.linearised(solution, StageCache())
        assert model.contact is not None
        if with_cautions:
            caution_of_overlap(self.restraints, self.history.contacts[-1], u)
            raise_cautions(self.settings, solver.body, u, placement, solution.state)
        model = replace(
            model,
            system=_with_symmetric_gaps(model.system),
            structure=replace(tangent, mesh=structure.mesh),
            contact=_in_model_axes(model.contact, placement.rotation[solution.listed]),
            deformation=_deformation(solver.body, u, len(self.pressures)),
        )
        if self.pressures[-1] and "growth" in self.settings.analyses:
            with stage("equilibrium"):
                model, skew = for_growth(model)
            if skew is not None and with_cautions:
                caution(skew.kind, skew.text)
        return model

    def _follow(self, solver: NewtonSolver) -> Reached:
        structure, history = self.restraints.structure, self.history
        assert history is not None
        for step, contact in zip(history.steps, history.contacts, strict=True):
            refuse_loose_bodies(
                self.root, structure, step.constraints, self.restraints.interface.subset(contact.active)
            )

        def is_stable(reached: Reached, law: FrictionLaw) -> bool:
            state, linear = reached.state, solver.linearise(reached.state, reached.loading)
            interface, mesh = (
                linear.placement.interface,
                structure.mesh.displaced(structure.numbering.by_node(state.displacement)),
            )
            tangent = replace(structure, mesh=mesh, stiffness=linear.stiffness)
            closed = np.sum(state.force * interface.normal, axis=1) > state.zero_force
            direction = unit_vectors(linear.placement.velocity) * (not isinstance(law, Coulomb))
            return not has_buckled(tangent, reached.loading.constraints, interface, closed, law.friction, direction)

        try:
            return FiniteStepper(solver, self.law, is_stable).follow(history.steps, history.contacts, self.pressures)
        except PathEnds as end:
            raise self._explained(solver, end) from None

    def _explained(self, solver: NewtonSolver, end: PathEnds) -> EquilibriumError:
        """The error for a history that ends early, with the last equilibrium in it."""
        assert self.history is not None
        structure, u = self.restraints.structure, end.last.state.displacement
        cell = f" It is cell {solver.body.smallest_volume(u).label}." if end.cause is Failure.INVERSION else ""
        hints = [hourglass_warning(solver.body, u)]
        if end.cause in (Failure.JAMMING, Failure.NO_CONVERGENCE):
            hints.append(_SHARP_EDGE)
        if end.cause is Failure.NO_CONVERGENCE and any(c.profile or c.surface for c in self.settings.contacts):
            hints.append(_HOLLOW_CORNER)
        error = explained(self.history, end.step, end, cell + "".join(f" {hint}" for hint in hints if hint))
        placement = solver.linearise(end.last.state, end.last.loading).placement
        solution = self._solution(end.last, placement)
        deformation = _deformation(solver.body, u, end.step + 1)
        error.last = StaticState(
            structure.mesh,
            float(self.law.friction.max()),
            _in_model_axes(solution.state, placement.rotation).subset(solution.listed),
            structure.numbering.by_node(end.last.loading.constraints.fixed & ~structure.absent),
            structure.numbering.by_node(u),
            replace(deformation, load_fraction=end.fraction, failure=end.cause.value),
        )
        return error

    def _solution(self, reached: Reached, placement: Placement) -> ContactSolution:
        """The contact state, with its vectors in the frames of the nodes."""
        interface, end = placement.interface, reached.state
        here = replace(end, motion=0 * end.motion, area=self._areas(reached, placement))
        slip = placement.motion - np.sum(placement.motion * interface.normal, axis=1, keepdims=True) * interface.normal
        state = replace(classified(interface, placement.law(self.law), here), slip=slip)
        # A region must be generous, since it may roll far. That supports hold its distant nodes is of no interest.
        apart = interface.gap > _APART * self.restraints.structure.mesh.size
        return ContactSolution(state, end.kept | ~interface.opposed | apart, end.displacement, end.last_slip)

    def _areas(self, reached: Reached, placement: Placement) -> Floats:
        """Each node's area on the deformed faces that are turned towards its obstacle, for its true pressure."""
        structure, interface, areas = self.restraints.structure, placement.interface, reached.state.area.copy()
        mesh = structure.mesh.displaced(structure.numbering.by_node(reached.state.displacement))
        outside = ContactSurface(mesh, boundary_faces(mesh))
        for pair in np.unique(interface.pair):
            rows = np.flatnonzero((interface.pair == pair) & (interface.area > 0))
            nodes, normals = interface.nodes[rows], np.zeros((len(mesh.points), mesh.dim))
            normals[nodes] = np.einsum("nij,nj->ni", placement.rotation[rows], interface.normal[rows])
            facing = np.einsum("fad,fd->fa", normals[outside.nodes], outside.normals).mean(axis=1) < -_FACING
            facing &= np.isin(outside.nodes, interface.nodes[interface.pair == pair]).all(axis=1)
            if faces := gather((name, part[facing[numbers]]) for name, numbers, part in outside.by_type()):
                before, now = (
                    structure.thickness * ContactSurface(m, faces).areas[nodes] for m in (structure.mesh, mesh)
                )
                # The area of a node on a second body is only what that body covers.
                before = np.where(interface.deformable[rows], before, interface.area[rows])
                areas[rows] *= np.divide(now, before, out=np.ones(len(rows)), where=now > 0)
        return areas


def _deformation(body: DeformableBody, u: Floats, step: int) -> Deformation:
    strain = max(body.largest_strains(u), key=lambda measure: measure.value)
    return Deformation(largest_strain=strain.value, strained_cell=strain.label, strained_node=strain.node, step=step)


def _in_model_axes(state: ContactState, rotation: Floats) -> ContactState:
    def turned(vectors: Floats | None) -> Floats:
        assert vectors is not None
        return np.einsum("nij,nj->ni", rotation, vectors)

    return replace(
        state,
        normal=turned(state.normal),
        slip_direction=turned(state.slip_direction),
        tangential_force=turned(state.tangential_force),
        slip=turned(state.slip),
    )


def _with_symmetric_gaps(system: SlipSystem) -> SlipSystem:
    """The system with each column n of K made the transpose of its row.

    The gaps n stay closed, so those columns enter no equation. Friction on a curved obstacle adds only to the rows n,
    as does a pressure that ends at a slipping node. After this, neither leaves K unsymmetric, and the proofs apply.
    """
    K, first = system.stiffness, system.free_count + system.slip_count
    gaps = np.zeros(K.shape[0])
    gaps[first : first + system.slip_count] = 1
    skew = sparse.diags_array(1 - gaps / 2) @ (K.T - K) @ sparse.diags_array(gaps)
    return replace(system, stiffness=sparse.csr_array(K + skew))
