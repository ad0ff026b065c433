"""The formulation that comes nearest to each kind of element."""

from typing import Any

from contactstab.case.from_abaqus.job import Job
from contactstab.case.hyperelastic import Hyperelastic
from contactstab.case.template.rubber import INCOMPRESSIBLE_POISSON, RUBBER_POISSON
from contactstab.fem.formulations.incompatible import INCOMPATIBLE_TYPES
from contactstab.fem.formulations.mixed import LOCKING_TYPES
from contactstab.formats.abaqus.deck import Note
from contactstab.formats.abaqus.partitions import SectionPart


def choose_formulation(job: Job, part: SectionPart, values: dict[str, Any]) -> None:
    """Set the `formulation` of a material, and note where its cells then differ from the deck's elements."""
    kind, is_thin = part.kinds[0], job.draft.model == "plane_stress"
    poisson = Hyperelastic.model_construct(**values["hyperelastic"]).poisson if "hyperelastic" in values else None
    poisson = values.get("poisson", poisson)
    is_rubber = isinstance(poisson, float) and poisson >= RUBBER_POISSON and not is_thin
    if is_rubber and values.get("poisson") == 0.5:
        values["poisson"] = INCOMPRESSIBLE_POISSON
    bends = bool({"I", "R"} & {*kind.variant}) and kind.cell in INCOMPATIBLE_TYPES
    cells = {str(each.cell) for each in part.kinds}
    if bends and not is_rubber and not (job.draft.large_deformation and "hyperelastic" in values):
        chosen = "incompatible"
    elif is_rubber or ({"H", "R"} & {*kind.variant} and not is_thin and cells.isdisjoint(LOCKING_TYPES)):
        chosen = "mixed"
    else:
        chosen = "standard"
    if chosen != ("mixed" if "hyperelastic" in values else "standard"):
        values["formulation"] = chosen

    if is_rubber and not cells.isdisjoint(LOCKING_TYPES):
        job.draft.quadratic = True
        change = "would lock in rubber, so all cells are made quadratic"
    elif {"M", "R"} & {*kind.variant} or ("I" in kind.variant and chosen != "incompatible"):
        change = f"is assembled as the {chosen} {kind.cell} cell, which differs from it on a coarse mesh"
    elif is_rubber and "H" not in kind.variant and (job.is_calculix or not kind.is_linear):
        change = "would lock in rubber, and is assembled as a mixed cell, which is softer"
    else:
        return
    place = next(group.place for group in job.deck.cell_groups if group.kind == kind)
    job.deck.notes.append(Note(kind.name, f"{place}: {kind.name} {change}."))
