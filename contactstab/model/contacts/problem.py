"""A structure with its loads and contacts, whose contact state can be found at any level of friction."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from contactstab.arrays import Bools, Floats
from contactstab.cache import StageCache, same_content
from contactstab.contact.friction import FrictionLaw, SteadySliding
from contactstab.contact.outline import ContactOutline
from contactstab.contact.slip_system import SlipSystem, slope_damping
from contactstab.contact.state import ContactState, NodeStatus
from contactstab.errors import InputError
from contactstab.model.contacts.linearisation import ContactPattern, Linearisation, linearise
from contactstab.model.contacts.restraints import Restraints
from contactstab.model.contacts.states import ContactSolution, LoadHistory, assumed_state, loaded_state
from contactstab.model.contacts.travel import check_reach, check_travel
from contactstab.model.key import Key
from contactstab.model.model import Model
from contactstab.progress import stage

_KEPT_UNKNOWNS = 150_000  # the factors of a larger model are freed, to make room for those of the analyses
_PENETRATION = 1e-6  # of the mesh's size: a negative gap beyond this is no rounding


@dataclass(frozen=True, eq=False)
class ContactProblem:
    """What a mesh case describes. Arrays have a row for each node of the interface."""

    root: Key
    restraints: Restraints
    law: FrictionLaw
    history: LoadHistory | None
    """None if the state is assumed."""
    speed: Floats | None
    """Of each node's slip, and zero where none is given. None if no contact has one."""
    dynamic: bool
    """Whether growth or flutter will be asked of the model, and not only the onset."""
    friction_slope: Floats | None = field(default=None, kw_only=True)
    """dμ/dV. None if it is zero throughout."""
    outline: ContactOutline

    @property
    def equilibrium_inputs(self) -> tuple[object, ...]:
        """All that the contact state depends on."""
        return self.restraints.structure.stiffness, self.restraints.interface, self.history, self.law

    def with_friction(self, friction: Floats) -> "ContactProblem":
        """The same problem with another coefficient at each node."""
        return replace(self, law=replace(self.law, friction=friction))

    def solve(self, cache: StageCache, *, keep_factors: bool = False) -> Model:
        """Find the contact state, and linearise the structure about it. Raises InputError if there is none.

        Problems that differ only in the level of friction share one condensation through `cache`. That of a large
        model is kept only with `keep_factors`.
        """
        return self.linearised(self.state(cache, keep_factors=keep_factors), cache)

    def state(self, cache: StageCache, *, keep_factors: bool = False) -> ContactSolution:
        """The contact state alone, as `solve` finds it."""
        structure = self.restraints.structure
        if self.history is None:
            assert isinstance(self.law, SteadySliding)
            solution = assumed_state(self.restraints.interface, self.law)
        else:
            with stage("equilibrium"):
                factors = cache if keep_factors or structure.numbering.size <= _KEPT_UNKNOWNS else StageCache()
                solution = loaded_state(self.root, self.restraints, self.history, self.law, factors)
                del factors
            check_reach(self.root["contacts"], self.restraints, solution, self.history.contacts[-1].shift)
            check_travel(self.restraints, solution)
        return solution

    def linearised(self, solution: ContactSolution, cache: StageCache) -> Model:
        """The model of small motions about a contact state."""
        structure, supports = self.restraints.structure, self.restraints.supports
        with stage("contact"):
            pattern = ContactPattern.of(solution.state)
            inputs = self.root, self.restraints, pattern
            linear = cache.run_keyed((inputs, {}), linearise, *inputs, cache)
            frictionless = self._frictionless(pattern)
        by_node, listed = structure.numbering.by_node, np.flatnonzero(self._listed(solution, linear))
        every_row = sparse.eye_array(len(solution.listed), format="csr")
        schur = solution.schur() if solution.schur else None
        is_reusable = schur is not None and same_content(schur.stiffness, structure.stiffness)
        return Model(
            self._with_slope(self._system(linear, solution.state.normal_force), solution.state),
            structure,
            self._reported(solution, linear),
            by_node(supports.fixed if structure.imported else supports.fixed & ~structure.absent),
            None if solution.displacement is None else by_node(solution.displacement),
            frictionless,
            contact_outline=self.outline,
            equilibrium_schur=(solution.schur, linear.coordinates) if solution.schur and is_reusable else None,
            slip_rows=every_row[listed][:, np.concatenate([linear.slipping, linear.crossing])],
            last_slip=None if solution.last_slip is None else solution.last_slip[listed],
            point_displacement=None
            if solution.displacement is None
            else structure.linkage.points.motions(solution.displacement),
        )

    def _system(self, linear: Linearisation, normal_force: Floats | None = None) -> SlipSystem:
        structure, friction, across = self.restraints.structure, self.law.friction, None
        if self.speed is not None and normal_force is not None and structure.dim == 3:
            across = self.law.cross_damping(normal_force, self.speed)[linear.crossing]
        return SlipSystem(
            linear.stiffness,
            linear.mass,
            linear.basis,
            friction[linear.slipping],
            float(friction.max()),
            len(linear.crossing),
            cross_damping=across,
            damping=linear.damping,
            loss=linear.loss,
            numbering=structure.numbering,
            contact_stiffness=linear.contact_stiffness,
            points=structure.linkage.points,
        )

    def _with_slope(self, system: SlipSystem, state: ContactState) -> SlipSystem:
        if self.friction_slope is None or state.normal_force is None:
            return system
        slips = self.restraints.interface.along(state.slip_direction) @ system.basis
        slopes = self.friction_slope * (self.law.friction > 0)
        return replace(system, slope_damping=slope_damping(slips, slopes, state.normal_force))

    def _frictionless(self, pattern: ContactPattern) -> SlipSystem | None:
        """The structure with its closed nodes held along their normals only, if no node has friction.

        An assembled stiffness is positive semidefinite, so nothing grows from it without friction. It is therefore not
        refused for a body that only friction would hold across its slip.
        """
        if self.law.friction.any() or not self.dynamic:
            return None
        none = self.law.friction
        try:
            return self._system(linearise(self.root, self.restraints, replace(pattern, ratios=none, guided=none > 0)))
        except InputError:
            if self.restraints.structure.imported:
                raise
            return None

    def _listed(self, solution: ContactSolution, linear: Linearisation) -> Bools:
        """The contact nodes. Under loads, a redundant node bears a force of its own, and stuck nodes hold it."""
        return solution.listed & ~(linear.redundant & (self.history is None))

    def _reported(self, solution: ContactSolution, linear: Linearisation) -> ContactState:
        """The state as it is analysed, with a warning for each way in which that differs from what was asked for."""
        state, mesh, key = solution.state, self.restraints.structure.mesh, self.root["contacts"]
        listed = self._listed(solution, linear)
        blocked = linear.blocked | (linear.redundant & listed)
        stuck = blocked | linear.still

        def warn(marked: Bools, text: str) -> None:
            for pair in np.unique(state.pair[marked]):
                labels = mesh.node_labels[state.nodes[marked & (state.pair == pair)]]
                nodes = f"node {labels[0]}" + f" and {len(labels) - 1} more" * (len(labels) > 1)
                key[pair]["region"].warn(text.format(nodes))

        if not listed.any():
            raise key.error("supports or ties hold every node along its normal, so none is in contact.")
        warn(
            ~listed,
            "at {}, supports, ties or another contact already decide the gap, so this contact leaves them out. Where "
            "two contacts say the same, the one with more friction counts.",
        )
        warn(blocked, "at {}, supports, ties or another contact prevent the slip, so these count as stuck.")
        if state.gap is not None:
            forced = ~listed & (state.gap < -_PENETRATION * mesh.size)
            warn(forced, "at {}, supports or ties force the body into the obstacle.")
            if state.grazing:
                key.warn(
                    f"{state.grazing} node(s) graze: they have neither gap nor force. They are treated as open, and a "
                    "slightly different load could close them and change the answer."
                )
        status, direction = np.where(stuck, NodeStatus.STICK, state.status), state.slip_direction * ~stuck[:, None]
        return replace(state, status=status, slip_direction=direction).subset(listed)
