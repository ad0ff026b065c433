"""The model and the materials, from a deck's solid sections."""

from typing import Any

import numpy as np

from contactstab.arrays import Floats
from contactstab.case.draft import FILL_IN, Entry
from contactstab.case.from_abaqus.job import Job
from contactstab.case.from_abaqus.materials.constants import Temperatures, read_option, young_of
from contactstab.case.from_abaqus.materials.formulations import choose_formulation
from contactstab.case.from_abaqus.orientations import material_orientation
from contactstab.errors import InputError
from contactstab.fem.elasticity import orthotropic, rotated
from contactstab.formats.abaqus.deck import Note
from contactstab.formats.abaqus.partitions import SectionPart, section_parts
from contactstab.formats.abaqus.syntax import vocabulary
from contactstab.formats.abaqus.syntax.blocks import Block

_STIFFNESS = ("young", "shear", "elasticity", "density")
_ALIKE = 1e-4  # of the largest constant: a deck gives a shear modulus to about so many digits


def add_materials(job: Job) -> list[SectionPart]:
    """Set the draft's model and thickness, and add a material for each of the parts that are returned."""
    deck, draft = job.deck, job.draft
    materials = {
        b.option("NAME"): (b, rest) for b, _, rest in deck.with_options("MATERIAL", vocabulary.MATERIAL_OPTIONS)
    }
    # What no section names cannot matter.
    deck.settled.update(block for material, options in materials.values() for block in (material, *options))
    deck.settled.update(block for block, _ in deck.blocks("ORIENTATION"))
    parts, thicknesses = section_parts(deck), []
    _set_model(job, has_sections=bool(parts))
    for part in parts:
        values: dict[str, Any] = {"region": part.region, "young": FILL_IN, "poisson": FILL_IN}
        draft.materials.append(Entry(values, part.section.get("MATERIAL") or ""))
        thicknesses.append(1.0)
        with deck.interpreting(part.section):
            thicknesses[-1] = abs(part.section.first_row().real(0)) or 1.0
            if part.section.option("MATERIAL") not in materials:
                raise part.section.error("names no material of the deck.")
            _fill(job, values, part, *materials[part.section.option("MATERIAL")])
        job.moduli[job.mesh.regions[part.region].nodes] = young_of(values)
    if draft.model not in ("solid", "axisymmetric") and parts:
        _set_thickness(job, parts, thicknesses)
    _require_densities(job, parts)
    return parts


def add_formulations(job: Job, parts: list[SectionPart]) -> None:
    """Choose that of each material, once it is known whether the deformation is large."""
    for part, material in zip(parts, job.draft.materials, strict=False):
        choose_formulation(job, part, material.values)


def _fill(job: Job, values: dict[str, Any], part: SectionPart, material: Block, options: list[Block]) -> None:
    deck, nodes = job.deck, job.deck.contents.nodes_of(part.cells)
    stages = np.array([stage.of("TEMPERATURE").at(nodes)[:, 0] for stage in job.history.stages])
    heat = Temperatures(job.history.initial_temperatures.at(nodes)[:, 0], stages)
    deck.settled.difference_update((material, *options))
    deck.understood.add(material)
    for option in options:
        with deck.interpreting(option):
            given = read_option(job, option, options, heat)
            if given is None:
                deck.understood.discard(option)
            elif option.keyword.endswith("ELASTIC"):
                for key in ("young", "poisson", "shear", "elasticity", "hyperelastic"):
                    values.pop(key, None)
            values.update(given or {})
    is_directed = "shear" in values or "elasticity" in values or isinstance(values.get("expansion"), list)
    if part.section.has("ORIENTATION") and is_directed:
        values["orientation"] = {"x": [FILL_IN] * 3, "y": [FILL_IN] * 3}
        values["orientation"] = material_orientation(job, part.section, part.scope)
    elif is_directed and not _is_unchanged_by(values, part.scope.placement.axes):
        deck.note(part.section, "has no orientation, so its material keeps the global axes in the turned instance.")


def _is_unchanged_by(values: dict[str, Any], turn: Floats) -> bool:
    """Whether the material is the same after a rotation, as an orthotropic one is after half a turn about an axis."""
    if np.array_equal(turn, np.eye(3)):
        return True
    if "shear" in values and min(*values["young"], *values["shear"]) <= 0:
        return False
    pairs = []
    if "shear" in values or "elasticity" in values:
        try:
            D = values.get("elasticity") or orthotropic(values["young"], values["poisson"], values["shear"])
        except InputError:
            return False
        pairs.append((np.array(D), rotated(np.array(D), turn)))
    if isinstance(values.get("expansion"), list):
        pairs.append((np.diag(values["expansion"]), turn * values["expansion"] @ turn.T))
    return all(np.abs(after - before).max() <= _ALIKE * np.abs(before).max() for before, after in pairs)


def _set_model(job: Job, *, has_sections: bool) -> None:
    groups = job.deck.cell_groups
    families = {group.kind.family for group in groups}
    if job.draft.dim == 3 or families <= {"axisymmetric"}:
        return
    if len(families) > 1:
        text = f"{groups[0].place}: the deck mixes {' and '.join(sorted(families)).replace('_', ' ')}; a case has one."
        job.deck.notes.append(Note("MODEL", text))
    elif has_sections or families == {"plane_strain"}:
        # Meshers write plane stress elements for any plane mesh, so only a section shows that they are meant.
        job.draft.model = families.pop()


def _set_thickness(job: Job, parts: list[SectionPart], thicknesses: list[float]) -> None:
    """A case has one thickness: the least. A thicker section gets constants that are larger in proportion."""
    job.draft.thickness = least = min(thicknesses)
    for part, thickness, (values, _) in zip(parts, thicknesses, job.draft.materials, strict=True):
        if thickness != least:
            for key in (key for key in _STIFFNESS if values.get(key, FILL_IN) != FILL_IN):
                values[key] = (np.array(values[key]) * thickness / least).tolist()
            text = f"is {thickness:g} thick. Its linear constants are scaled to {least:g}, its pressures not."
            job.deck.note(part.section, text, "THICKNESS")


def _require_densities(job: Job, parts: list[SectionPart]) -> None:
    """Without every density, only the onset can be computed."""
    draft = job.draft
    if parts and (bare := len(job.deck.cells) - sum(len(part.cells) for part in parts)):
        blank = {"region": FILL_IN, "young": FILL_IN, "poisson": FILL_IN, "density": FILL_IN}
        draft.materials.append(Entry(blank, f"for the {bare} cells that have no *SOLID SECTION"))
    if any("density" not in material.values for material in draft.materials):
        draft.analyses = ["onset", "limit"]
        for material in draft.materials:
            for key in ("damping", "loss_factor"):
                material.values.pop(key, None)
