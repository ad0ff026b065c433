"""The contact state that a case assumes, or that its loads bring about. It has a row for each node of the interface."""

import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from contactstab.arrays import Bools, Floats, Ints
from contactstab.cache import StageCache
from contactstab.contact.basis import by_friction
from contactstab.contact.equilibrium.condensed import CondensedStructure
from contactstab.contact.equilibrium.increment import Failure
from contactstab.contact.equilibrium.restriction import ContactSchur
from contactstab.contact.equilibrium.stepper import ContactStep, Equilibrium, LoadStepper, NoEquilibrium
from contactstab.contact.friction import FrictionLaw, SteadySliding
from contactstab.contact.interface import Interface
from contactstab.contact.state import ContactState, NodeStatus
from contactstab.errors import InputError
from contactstab.fem.constraints import Constraints, LoadStep
from contactstab.fem.finite_strain.deformation import Deformation
from contactstab.fem.structure import Structure
from contactstab.linalg.factor import SingularMatrix
from contactstab.mesh.mesh import Mesh
from contactstab.model.assembly.coupled_contacts import outwardness, refuse_penetration
from contactstab.model.contacts.restraints import Restraints
from contactstab.model.key import Key
from contactstab.model.rigid_body_check import refuse_rigid_motion

_TIE_OPENING = 1e-3  # of the largest displacement: more than the nearly dependent rows that a tie drops can explain
_CAUSES = {
    Failure.LIFT_OFF: "a body lifts off or tips over, and nothing else holds it. Press it on, or add supports.",
    Failure.GROSS_SLIDING: (
        "friction cannot hold the loads, so a body slides away. Lower them, or add a support that takes them; for "
        "steady sliding, hold the body and use 'state: sliding'."
    ),
    Failure.JAMMING: (
        "friction wedges the body in, and the contact forces grow without bound, so on this mesh it cannot slide "
        "steadily at this friction. Lower it, or round off the leading edge if finer meshes jam sooner; "
        "'state: assumed' gives the onset without loads."
    ),
    Failure.BUCKLING: (
        "the body buckles or snaps through, so that it has no stable equilibrium nearby. Lower "
        "the load. To follow it further, prescribe a displacement, or add a small side load that chooses the direction."
    ),
    Failure.INVERSION: (
        "a cell is crushed, and would turn inside out. Lower the load, or round off or remesh the place; give rubber "
        "as `hyperelastic`."
    ),
    Failure.NO_CONVERGENCE: (
        "the iteration found no equilibrium, which does not prove that there is none. At high friction the state may "
        "jump or jam here. Try other increments, or a lower friction."
    ),
}


@dataclass(frozen=True, eq=False)
class StaticState:
    """An equilibrium without an analysis. The fields are those of `Results`."""

    mesh: Mesh
    friction: float
    contact: ContactState
    supported: Bools
    displacement: Floats
    deformation: Deformation


class EquilibriumError(InputError):
    """The loads have no equilibrium, or none was found. `cause` says which."""

    cause: Failure
    last: StaticState | None = None
    """Under large deformation, the last stable equilibrium."""


@dataclass(frozen=True, eq=False)
class LoadHistory:
    """The steps of loading, with every constraint in them, and the key that stands for each in a message."""

    steps: Sequence[LoadStep]
    contacts: Sequence[ContactStep]
    """What each step asks of the contact nodes."""
    keys: Sequence[Key]
    numbered: bool
    """Whether the case lists `steps`, so that a message should count them."""


@dataclass(frozen=True, eq=False)
class ContactSolution:
    """A contact state, with the value of every unknown if it came from loads."""

    state: ContactState
    listed: Bools
    """False for the nodes whose gap is decided by supports, ties or other contacts. They are no contact nodes."""
    displacement: Floats | None = None
    last_slip: Floats | None = None
    """How far each node that may stick slid in the last increment, and NaN for the others."""
    schur: weakref.ref[ContactSchur] | None = None
    """The condensation of the last step, for as long as a cache keeps it."""


def assumed_state(interface: Interface, law: SteadySliding) -> ContactSolution:
    """The state in which every node that has the obstacle opposite it touches, and slips as the law directs."""
    status = np.where(interface.opposed, NodeStatus.SLIP, NodeStatus.OPEN)
    state = ContactState(interface.nodes, interface.pair, status, interface.normal, law.direction, law.friction)
    return ContactSolution(state, np.ones(len(status), dtype=bool))


def loaded_state(
    root: Key,
    restraints: Restraints,
    history: LoadHistory,
    law: FrictionLaw,
    cache: StageCache,
    lender: Callable[..., CondensedStructure] | None = None,
) -> ContactSolution:
    """The state at the end of the load history. Raises EquilibriumError if that cannot be reached.

    `lender`, if given, is called in place of `condensed_structure`.
    """
    interface = restraints.interface
    outer_first = np.argsort(-outwardness(restraints.structure, interface.nodes), kind="stable")
    order = outer_first[by_friction(law.friction[outer_first])]

    schur = None

    def condense(constraints: Constraints, contact: ContactStep) -> CondensedStructure:
        nonlocal schur
        inputs = root, restraints.structure, constraints, _in_step(interface, contact), order
        condensed = lender(*inputs) if lender else cache.run(condensed_structure, *inputs)
        schur = None if condensed.schur is None else weakref.ref(condensed.schur)
        return condensed

    steps = (
        history.steps if law.path_dependent or history.steps[-1].holds else [replace(history.steps[-1], increments=1)]
    )
    try:
        end = LoadStepper(interface, law, condense).follow(steps, history.contacts[-len(steps) :])
    except SingularMatrix:
        raise root["supports"].error(
            "the stiffness is singular or not positive definite even with every contact stuck: a part is a mechanism, "
            "or has buckled. Add supports or ties that hold it."
        ) from None
    except NoEquilibrium as failure:
        raise explained(history, len(history.steps) - len(steps) + failure.step, failure) from None
    listed = end.kept | ~(interface.opposed & history.contacts[-1].active)
    solution = ContactSolution(classified(interface, law, end), listed, end.displacement, end.last_slip, schur)
    check_constraints(root, restraints, solution)
    return solution


def check_constraints(root: Key, restraints: Restraints, solution: ContactSolution) -> None:
    """Raise InputError if the constraints open a tie in this equilibrium, or force a coupled node into its obstacle."""
    u = solution.displacement
    assert u is not None
    if np.any(np.abs(restraints.ties.values_at(u)) > _TIE_OPENING * np.abs(u).max()):
        raise root["ties"].error(
            "supports or equations move tied surfaces apart. Prescribe the displacement on one side only."
        )
    refuse_penetration(root, restraints.structure, solution.state, solution.listed, u)


def _in_step(interface: Interface, contact: ContactStep) -> Interface:
    """The interface as the condensation of a step sees it.

    That needs the gaps only to choose between contacts that share nodes. Others keep theirs, so that a move of the
    obstacle costs no further condensation.
    """
    shared = np.bincount(interface.nodes)[interface.nodes] > 1
    closing = shared * np.sum(contact.shift * interface.normal, axis=1)
    return replace(interface, opposed=interface.opposed & contact.active, gap=interface.gap - closing)


def refuse_loose_bodies(root: Key, structure: Structure, constraints: Constraints, interface: Interface) -> None:
    """Raise InputError if no contact state could hold every body."""
    refuse_rigid_motion(
        root, structure, constraints, [interface.components(interface.opposed)], " even with every contact stuck"
    )


def condensed_structure(
    root: Key, structure: Structure, constraints: Constraints, interface: Interface, order: Ints
) -> CondensedStructure:
    """The structure condensed on its contacts. Raises InputError if no contact state could hold every body."""
    refuse_loose_bodies(root, structure, constraints, interface)
    return CondensedStructure(structure, constraints, interface, order)


def explained(history: LoadHistory, step: int, failure: NoEquilibrium, more: str = "") -> EquilibriumError:
    """The error for a failure in the step with this index. `more` follows the cause."""
    of_step = f" of step {step + 1} of {len(history.steps)}" if history.numbered else ""
    placed = history.keys[step].error(
        f"no equilibrium was found beyond a load fraction of {failure.fraction:.3g}{of_step} ({failure.cause.value}): "
        f"{_CAUSES[failure.cause]}{more}"
    )
    error = EquilibriumError(str(placed))
    error.cause = failure.cause
    return error


def classified(interface: Interface, law: FrictionLaw, end: Equilibrium) -> ContactState:
    """The status, forces and gap of each node of an equilibrium."""
    normal = interface.normal
    motion, penetration = end.motion, np.where(interface.soft, end.displacement[interface.penetration], 0.0)
    opening, pressing = np.sum(motion * normal, axis=1), np.sum(end.force * normal, axis=1)
    closed = pressing > end.zero_force
    touching = end.kept & (interface.gap + opening <= end.zero_gap)
    pressing = np.where(closed, pressing, 0.0)
    rubbing = np.where(closed[:, None], end.force - pressing[:, None] * normal, 0.0)
    slips, direction = law.slipping(pressing, rubbing, end.heading, end.zero_force)
    slips = slips & closed
    return ContactState(
        interface.nodes,
        interface.pair,
        np.select([slips, closed], [NodeStatus.SLIP, NodeStatus.STICK], NodeStatus.OPEN),
        normal,
        np.where(slips[:, None], direction, 0.0),
        law.friction,
        gap=np.where(touching | closed, 0.0, interface.gap + opening) - penetration * closed,
        normal_force=pressing,
        tangential_force=rubbing,
        pressure=np.where(closed, pressing / np.where(end.area > 0, end.area, np.nan), 0.0),
        slip=motion - opening[:, None] * normal,
        grazing=int(np.count_nonzero(touching & ~closed)),
    )
