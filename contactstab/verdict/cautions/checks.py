"""Running the checks: those on the model before the analyses, and those on the answers after them."""

from collections.abc import Iterator

import numpy as np

from contactstab.case.flutter_schema import Damping
from contactstab.case.schema import Material, MeshCase
from contactstab.case.unit_systems import Constants
from contactstab.contact.slip_system import SlipSystem
from contactstab.contact.state import ContactState, NodeStatus
from contactstab.eicp.result import Status
from contactstab.fem.finite_strain.cells import as_given
from contactstab.fem.items.continuum import Continuum, Section
from contactstab.mesh.mesh import Mesh
from contactstab.model.materials import at_small_strain
from contactstab.model.model import Model
from contactstab.progress import Caution
from contactstab.verdict.cautions.cells import locking, lumped_mass
from contactstab.verdict.cautions.constants import implausible_units
from contactstab.verdict.cautions.resolution import few_contact_nodes, mesh_scale, nothing_touches
from contactstab.verdict.cautions.smallness import large_displacement
from contactstab.verdict.units import units_named
from contactstab.verdict.verdict import Evidence

_YOUNG_PER_SHEAR = 2.6  # at ν = 0.3, which is near enough for a check of units
_ILL_POSED_FRICTION = 1.0  # from here on, a half-space that slides on a rigid plane has modes of every small wavelength
_RUBBER = 0.49  # Poisson's ratio from which meshes of a usual size have been seen to show them


def cautions_on_model(settings: MeshCase, model: Model) -> Iterator[Caution]:
    """The cautions on the units, the equilibrium and the cells of a mesh case."""
    assert model.structure is not None and model.contact is not None
    mesh = model.structure.mesh
    cells = next((as_given(item) for item in model.structure.items if isinstance(item, Continuum)), None)
    sections = () if cells is None else cells.sections
    materials = [_constants(*pair, settings.model) for pair in zip(settings.materials, sections, strict=False)]
    if materials or settings.units is not None:
        yield from implausible_units(materials, mesh, settings.units)
    yield from nothing_touches(model.contact)
    if model.displacement is not None and not settings.large_deformation:
        between_bodies = [index for index, contact in enumerate(settings.contacts) if contact.against is not None]
        yield from large_displacement(
            mesh, model.displacement, model.contact, between_bodies, units_named(settings.units)
        )
    if cells is not None:
        yield from locking(cells, settings.model)
        if "flutter" in settings.analyses:
            yield from lumped_mass(cells)
    if "flutter" in settings.analyses:
        yield from _damped_by_friction_alone(settings.damping, model.in_steady_sliding)


def _damped_by_friction_alone(damping: Damping, system: SlipSystem) -> Iterator[Caution]:
    """Friction's damping and its drive both grow in proportion to it, so then the least friction can start flutter."""
    own = [
        damping.mass,
        damping.stiffness,
        damping.ratio,
        *(Z is not None and Z.nnz for Z in (system.damping, system.loss)),
    ]
    if damping.friction_induced and system.cross_damping is not None and system.case_friction and not any(own):
        yield Caution(
            "undamped",
            "Only friction damps this model. Some mode then grows faintly at almost any friction, so the critical "
            "friction of flutter and the limit say little. Give the part's own damping, such as `damping.ratio`.",
        )


def cautions_on_answers(mesh: Mesh, contact: ContactState, evidence: Evidence) -> Iterator[Caution]:
    """The cautions on how well the mesh resolves the answers. They need nothing that a result file lacks."""
    yield from mesh_scale(mesh, evidence)
    yield from few_contact_nodes(contact, evidence)


def caution_on_hard_contact(settings: MeshCase, contact: ContactState, evidence: Evidence) -> Iterator[Caution]:
    """A caution if no mode grows on this mesh, at a friction at which a finer one may show a mode one cell deep."""
    hard = [index for index, entry in enumerate(settings.contacts) if entry.stiffness is None]
    slipping = np.isin(contact.pair, hard) & (contact.status == NodeStatus.SLIP)
    excluded = evidence.growth is not None and evidence.growth.status == Status.NONE
    ratios = [at_small_strain(material, settings.model).poisson for material in settings.materials]
    rubber = settings.model != "plane_stress" and any(isinstance(nu, float) and nu >= _RUBBER for nu in ratios)
    if excluded and rubber and np.any(contact.friction[slipping] >= _ILL_POSED_FRICTION):
        yield Caution(
            "ill_posed",
            "No mode grows from rest on this mesh, but from a friction of 1, hard contact on rubber can grow at "
            "wavelengths shorter than the cells. Check with a finer mesh and `mass: consistent`, or give the contact "
            "a `stiffness`.",
        )


def _constants(material: Material, section: Section, model: str) -> Constants:
    young = at_small_strain(material, model).young
    modulus = _YOUNG_PER_SHEAR * section.elasticity[-1, -1] if young is None else np.max(young)
    return Constants(float(modulus), section.density)
