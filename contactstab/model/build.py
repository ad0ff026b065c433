"""From a mesh case to its model. The case is read here, and what lies below gets only the values that it needs."""

from dataclasses import replace

from contactstab.arrays import unit_vectors
from contactstab.cache import StageCache
from contactstab.case.case import Case
from contactstab.case.schema import MeshCase
from contactstab.mesh.mesh import Mesh
from contactstab.model.contacts.changes import contact_steps, friction_law
from contactstab.model.contacts.outline import contact_outline
from contactstab.model.contacts.problem import ContactProblem
from contactstab.model.contacts.restraints import build_restraints, without_friction
from contactstab.model.contacts.slip import slip_speeds, slip_velocities
from contactstab.model.contacts.states import LoadHistory
from contactstab.model.damping import contact_slopes
from contactstab.model.key import Key
from contactstab.model.large_deformation.build import with_large_deformation
from contactstab.model.loads import load_steps, with_bolts_locked
from contactstab.model.model import Model
from contactstab.model.sources import SourceFile
from contactstab.model.structure import build_structure
from contactstab.progress import stage


def build_mesh_model(
    case: Case[MeshCase], cache: StageCache, mesh: Mesh | None = None, *, keep_factors: bool = False
) -> Model:
    """The model at the case's own friction. `mesh`, if given, stands for the file that the case names.

    With `keep_factors`, the cache keeps the factors of the equilibrium even if they are large.
    """
    return build_contact_problem(case, cache, mesh).solve(cache, keep_factors=keep_factors)


def build_contact_problem(case: Case[MeshCase], cache: StageCache, mesh: Mesh | None = None) -> ContactProblem:
    """Everything that the case describes short of its contact state, which can then be found at any friction."""
    settings, root, structure = case.settings, Key(case.places), build_structure(case, cache, mesh)
    assumed = settings.state == "assumed"
    with stage("contact"):
        steps = load_steps(case, structure)
        geometry = [without_friction(contact) for contact in settings.contacts]
        supports = with_bolts_locked(steps[-1].constraints, structure)
        files = {name: SourceFile.named(case, name) for name in case.obstacle_files().values()}
        restraints = cache.run(
            build_restraints,
            root,
            structure,
            supports,
            geometry,
            settings.ties,
            files,
            assumed=assumed,
            roaming=settings.large_deformation,
        )
        interface, size = restraints.interface, restraints.structure.numbering.size
        contacts = contact_steps(settings, interface)
        if assumed and not contacts[-1].active.all():
            restraints = replace(
                restraints, interface=replace(interface, opposed=interface.opposed & contacts[-1].active)
            )
        velocity = None
        if settings.state != "static":
            velocity = slip_velocities(root["contacts"], settings.contacts, structure.mesh, interface)
    step_keys = [root["steps"][index] for index in range(len(settings.steps))]
    history = LoadHistory(
        [step.padded(size).with_rows(restraints.ties) for step in steps],
        contacts,
        step_keys or [root["loads" if settings.loads else "supports"]],
        numbered=bool(step_keys),
    )
    speeds = None if velocity is None else slip_speeds(settings.contacts, interface, velocity)
    flutter = "flutter" in settings.analyses
    problem = ContactProblem(
        root,
        restraints,
        friction_law(settings, interface, None if velocity is None else unit_vectors(velocity)),
        None if assumed else history,
        speeds,
        dynamic=bool({"growth", "flutter"} & set(settings.analyses)),
        friction_slope=contact_slopes(root["contacts"], settings.contacts, interface, speeds) if flutter else None,
        outline=contact_outline(settings, restraints),
    )
    return with_large_deformation(problem, settings) if settings.large_deformation else problem
