"""The structure in the local coordinates of its contact state."""

from dataclasses import dataclass

import numpy as np

from contactstab.arrays import Bools, Floats, Ints, Sparse
from contactstab.cache import StageCache
from contactstab.contact.basis import SlidingRows, slip_basis
from contactstab.contact.equilibrium.restriction import StateCoordinates
from contactstab.contact.state import ContactState, NodeStatus
from contactstab.fem.constraints import Constraints
from contactstab.model.contacts.restraints import Restraints
from contactstab.model.key import Key
from contactstab.model.rigid_body_check import refuse_rigid_motion


@dataclass(frozen=True, eq=False)
class ContactPattern:
    """What the linearisation needs of a contact state: neither its forces nor the level of its friction."""

    status: Ints
    slip_direction: Floats
    ratios: Floats
    """Each node's friction over the largest. If all are zero, they rise equally."""
    guided: Bools
    """The nodes whose friction holds a body across its slip."""
    from_loads: bool

    @classmethod
    def of(cls, state: ContactState) -> "ContactPattern":
        """The pattern of a state that has a row for each node of the interface."""
        largest, from_loads = state.friction.max(), state.gap is not None
        ratios = state.friction / largest if largest else np.ones(len(state.friction))
        return cls(
            state.status, state.slip_direction, ratios, (state.friction if from_loads else ratios) > 0, from_loads
        )


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The basis and matrices of a `SlipSystem`. Indices and masks refer to the rows of the interface."""

    basis: Sparse
    stiffness: Sparse
    mass: Sparse | None
    damping: Sparse | None
    contact_stiffness: Sparse | None
    loss: Sparse | None
    slipping: Ints
    crossing: Ints
    still: Bools
    """Nodes that were to slip but have no direction, as on an axis of rotation. They are stuck."""
    blocked: Bools
    """Nodes that were to slip but that something holds. They are stuck."""
    redundant: Bools
    """Nodes that were to slip but whose gap something else decides."""
    coordinates: StateCoordinates


def linearise(
    root: Key, restraints: Restraints, pattern: ContactPattern, cache: StageCache | None = None
) -> Linearisation:
    """Eliminate the constraints and the stuck nodes, and project K, M and C. Raises InputError if a body is loose.

    Through `cache`, structures that differ only in their matrices share the basis.
    """
    structure, interface, constraints = restraints.structure, restraints.interface, restraints.constraints
    status, direction, ratios = pattern.status, pattern.slip_direction, pattern.ratios
    still = (status == NodeStatus.SLIP) & (ratios > 0) & ~direction.any(axis=1)
    rows = np.flatnonzero((status == NodeStatus.SLIP) & ~still)
    normal, slip = interface.along(interface.normal), interface.along(direction)
    cross = interface.along(np.cross(interface.normal, direction)) if structure.dim == 3 else None

    holding = [normal[np.flatnonzero(status != NodeStatus.OPEN)], interface.components(status == NodeStatus.STICK)]
    if cross is not None:
        holding.append(cross[np.flatnonzero(pattern.guided)])
    when = " in the state that the loads leave" if pattern.from_loads else ""
    refuse_rigid_motion(root, structure, constraints, holding, when)

    stuck = Constraints.on_rows(interface.components((status == NodeStatus.STICK) | still), interpolated=True)
    sliding = SlidingRows(
        normal[rows], slip[rows], None if cross is None else cross[rows], ratios[rows], interface.deformable[rows]
    )
    idle = np.isin(np.arange(structure.numbering.size), interface.penetration[status == NodeStatus.OPEN])
    bias = interface.pivot_bias(structure.stiffness, structure.numbering)
    with root["contacts"].blaming():
        basis = (cache or StageCache()).run(
            slip_basis, constraints & Constraints.on_unknowns(idle) & stuck, sliding, bias
        )
    every = np.arange(len(ratios))
    return Linearisation(
        basis.matrix,
        basis.project(structure.stiffness),
        None if structure.mass is None else basis.project(structure.mass),
        None if structure.damping is None else basis.project(structure.damping),
        basis.project(interface.spring_matrix()) if interface.soft.any() else None,
        None if structure.loss is None else basis.project(structure.loss),
        rows[basis.slipping],
        rows[basis.crossing],
        still,
        np.isin(every, rows[basis.blocked]),
        np.isin(every, rows[basis.redundant]),
        StateCoordinates(basis.matrix, basis.free_rows, len(basis.slipping), idle),
    )
