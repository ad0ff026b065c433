"""What an Abaqus or CalculiX deck says of a case."""

import re
from collections import defaultdict
from collections.abc import Callable
from copy import deepcopy
from dataclasses import fields, replace

from contactstab.arrays import Ints
from contactstab.case.draft import Draft, Entry, StepDraft
from contactstab.case.from_abaqus.assembly.bolts import add_bolts
from contactstab.case.from_abaqus.assembly.connectors import add_connectors
from contactstab.case.from_abaqus.assembly.couplings import (
    RIGID_TYPES,
    add_couplings,
    add_reference_points,
    declare_points,
)
from contactstab.case.from_abaqus.assembly.equations import add_equations, declare_beam_points
from contactstab.case.from_abaqus.contacts.changes import add_contacts
from contactstab.case.from_abaqus.contacts.general import general_pairs
from contactstab.case.from_abaqus.contacts.interactions import Interactions
from contactstab.case.from_abaqus.contacts.motion import add_slips
from contactstab.case.from_abaqus.contacts.obstacles import carry_obstacles
from contactstab.case.from_abaqus.contacts.pairs import Pair, listed_pairs
from contactstab.case.from_abaqus.contacts.ties import add_ties
from contactstab.case.from_abaqus.job import COMPONENTS, Job
from contactstab.case.from_abaqus.loading import arrange, steps_of, temperature_rises
from contactstab.case.from_abaqus.materials.sections import add_formulations, add_materials
from contactstab.case.from_abaqus.squeal import add_squeal
from contactstab.formats.abaqus.accounting import unread
from contactstab.formats.abaqus.deck import DIALECTS, Deck, Dialect, Note
from contactstab.formats.abaqus.dialect import shown_dialect
from contactstab.formats.abaqus.steps.history import read_history
from contactstab.formats.abaqus.syntax import vocabulary
from contactstab.mesh.mesh import Mesh

_TRANSLATED = (
    "EQUATION",
    "MPC",
    "RIGIDBODY",
    "COUPLING",
    "KINEMATICCOUPLING",
    "DISTRIBUTINGCOUPLING",
    "PRE-TENSIONSECTION",
)
_TEXTS_PER_NAME = 3

AskDialect = Callable[[str], Dialect]
"""Gets the keys of the case that depend on the dialect, and gives the one to follow."""


def translate(blank: Draft, deck: Deck, mesh: Mesh, node_ids: Ints, dialect: Dialect | None, ask: AskDialect) -> Draft:
    """The draft with all that the deck says, and with the differences that remain.

    Where neither `dialect` nor the deck says whose rules hold, it is read by both, and `ask` decides if they disagree.
    """

    def read(dialect: Dialect, *, known: bool) -> tuple[Draft, list[Note]]:
        own, draft = deck.in_dialect(dialect, known=known), deepcopy(blank)
        _fill(Job(draft, own, mesh, node_ids, read_history(own)))
        return draft, own.notes + unread(own)

    if not (dialect := dialect or shown_dialect(deck)):
        (draft, notes), (other, more) = (read(each, known=False) for each in DIALECTS)
        keys = [key.name for key in fields(Draft) if getattr(draft, key.name) != getattr(other, key.name)]
        if not keys:
            return replace(draft, digest=mesh.digest, differences=_by_name(notes + more))
        dialect = ask(" and ".join(keys))
    draft, notes = read(dialect, known=True)
    return replace(draft, digest=mesh.digest, dialect=dialect, differences=_by_name(notes))


def _fill(job: Job) -> None:
    parts = add_materials(job)
    _set_large_deformation(job)
    add_formulations(job, parts)
    declare_points(job)
    declare_beam_points(job)
    bolts = add_bolts(job)
    add_couplings(job)
    add_equations(job)
    masses = add_connectors(job)
    interactions = Interactions(job)
    add_ties(job)
    pairs = listed_pairs(job, interactions) + general_pairs(job, interactions)
    carry_obstacles(job, pairs)
    add_slips(job, pairs)
    steps = steps_of(job, bolts, masses)
    _set_state(job, pairs, steps)
    add_contacts(job, pairs, steps)
    arrange(job, steps if job.draft.state != "assumed" else [StepDraft(_held(steps[-1]), [])])
    add_reference_points(job)
    add_squeal(job)
    present = {thing.kind for thing in job.mesh.unmodelled}
    kinds = [
        *job.draft.translated,
        *(vocabulary.UNMODELLED[keyword] for keyword in _TRANSLATED),
        *RIGID_TYPES,
        "DCOUP3D",
        "DCOUP2D",
    ]
    job.draft.translated = [kind for kind in dict.fromkeys(kinds) if kind in present]


def _held(step: StepDraft) -> list[Entry]:
    """The supports at the end of a history that moves nothing."""
    kept = [entry for entry in step.supports if "free" not in entry.values.values()]
    return [e._replace(values={k: 0.0 if k in COMPONENTS else v for k, v in e.values.items()}) for e in kept]


def _set_large_deformation(job: Job) -> None:
    """NLGEOM stays on once it is set. CalculiX also sets it for rubber."""
    deck, draft = job.deck, job.draft
    steps = [step for step in job.history.steps if step.is_static]
    asking = None
    for step in job.history.steps:
        if step.opener.has("NLGEOM") and step.is_static:
            asking = step.opener if step.opener.option("NLGEOM") != "NO" else None if job.is_calculix else asking
    if steps and job.is_calculix and any("hyperelastic" in values for values, _ in draft.materials):
        asking = asking or steps[0].opener
    if not asking:
        return
    obstacles = {
        "plane stress": draft.model == "plane_stress",
        "bolts": bool(deck.blocks("PRE-TENSIONSECTION")),
        "temperatures": any(len(temperature_rises(job, stage).ids) for stage in job.history.stages),
    }
    for name in (name for name, present in obstacles.items() if present):
        deck.note(
            asking, f"is geometrically nonlinear. The case is linear, as it cannot have both that and {name}.", "NLGEOM"
        )
        return
    draft.large_deformation = True
    for block, _ in deck.blocks("DLOAD", "DSLOAD"):
        if not any(row.word(1).upper().startswith("TRVEC") for row in block.rows()):
            continue
        if block.option("FOLLOWER") != "NO":
            deck.note(block, "turns with its faces under NLGEOM, while the traction of the case does not.", "FOLLOW")
        elif block.option("CONSTANTRESULTANT") != "YES":
            deck.note(block, "is per deformed area, and the traction of the case per undeformed area.", "AREA")


def _set_state(job: Job, pairs: list[Pair], steps: list[StepDraft]) -> None:
    """Loads decide the state, if a static step has any. An overlap or an obstacle that moves is one."""
    is_loaded = any(step.is_loaded for step in steps)
    is_loaded |= any(pair.may_overlap or pair.moves for pair in pairs) or bool(job.deck.blocks("CONTACTINTERFERENCE"))
    if is_loaded and job.history.stages[0].step:
        job.draft.state = "sliding" if any("slip" in pair.values for pair in pairs) else "static"
    else:
        job.draft.large_deformation = False


def _by_name(notes: list[Note]) -> dict[str, str]:
    """One text for each name, in the order of the deck."""
    texts: dict[str, list[str]] = defaultdict(list)
    for name, text in sorted(dict.fromkeys(notes), key=lambda note: _position(note.text)):
        texts[name].append(text)
    return {
        name: " ".join(own[:_TEXTS_PER_NAME])
        + f" There are {len(own) - _TEXTS_PER_NAME} more." * (len(own) > _TEXTS_PER_NAME)
        for name, own in texts.items()
    }


def _position(text: str) -> tuple[str, int]:
    match = re.match(r"(.*?):(\d+): ", text)
    return (match[1], int(match[2])) if match else (text, 0)
