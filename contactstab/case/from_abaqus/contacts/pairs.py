"""*CONTACT PAIR, with the gaps and the stiffness that the deck gives it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from contactstab.arrays import Floats, Ints
from contactstab.case.draft import FILL_IN
from contactstab.case.from_abaqus.contacts.geometry import Opposition, faces_of, nodes_of, opposition, width_of
from contactstab.case.from_abaqus.contacts.interactions import Interaction, Interactions
from contactstab.case.from_abaqus.contacts.shapes import obstacle_keys
from contactstab.case.from_abaqus.job import Job
from contactstab.contact.surface import ContactSurface
from contactstab.fem.loads import nodal_areas
from contactstab.formats.abaqus.contents import Scope
from contactstab.formats.abaqus.surfaces import DeckSurface
from contactstab.formats.abaqus.syntax.blocks import Block
from contactstab.formats.io.fields import parse_real
from contactstab.formats.mesh_building.ids import united

NOTICEABLE = 0.01
"""A share of the displacements, or of a cell's size, from which a difference from the deck's solver is noted."""
_CALCULIX_HARD = 50.0  # times Young's modulus, whatever the unit of length: its penalty for hard contact
_SLIGHT_TENSION = 1e-7  # of Young's modulus: far below the stress of any load
_TYPES = ("NODETOSURFACE", "SURFACETOSURFACE", "MORTAR", "LINMORTAR", "PGLINMORTAR", "DUALMORTAR")


@dataclass(eq=False)
class Pair:
    """One entry of `contacts` in the making."""

    block: Block
    values: dict[str, Any]
    interaction: Interaction | None
    rigid: DeckSurface | None = None
    """The other side, if that is an obstacle."""
    names: frozenset[str] = frozenset()
    """Of its two surfaces, in capitals, by which other keywords refer to it."""
    may_overlap: bool = False
    carrier: int | None = None
    """The reference node of its obstacle."""
    moves: list[Floats] = field(default_factory=list)
    """Of the obstacle at each stage, if it moves without turning."""
    speeds: Floats = field(default_factory=lambda: np.zeros(1))
    """Of the slip at its nodes."""
    first_sliding_stage: int = 0


def listed_pairs(job: Job, interactions: Interactions) -> list[Pair]:
    """The pairs of two different surfaces. One that is listed both ways round is taken once."""
    deck, pairs = job.deck, list[Pair]()
    bonded = {block for block, _ in deck.ties()}
    for block, scope in deck.blocks("CONTACTPAIR"):
        for row in () if block in bonded else block.filled_rows():
            with deck.interpreting(block):
                slave, master = (deck.surfaces.named(row.word(i) or row.word(0), scope, row.place) for i in (0, 1))
                names = frozenset((slave.name.upper(), master.name.upper()))
                if twin := next((pair for pair in pairs if pair.names == names), None):
                    deck.settled.add(block)
                    if "stiffness" in twin.values:
                        deck.note(block, "repeats a soft pair, which is taken once, and so is half as stiff.", "TWICE")
                elif master is not slave:
                    pairs.append(
                        _pair(job, block, scope, slave, master, interactions.named(block.option("INTERACTION")))
                    )
    for block, scope in deck.blocks("CLEARANCE"):
        with deck.interpreting(block):
            words = [block.get(old) or block.required(new) for old, new in (("SLAVE", "SECONDARY"), ("MASTER", "MAIN"))]
            if not block.get("VALUE"):
                raise block.error("is left out, as it gives no single VALUE.")
            pair = find_pair(job, pairs, words, scope, block)
            pair.values.pop("adjust", None)
            pair.values["clearance"], pair.may_overlap = block.number("VALUE"), block.number("VALUE") < 0
    return pairs


def find_pair(job: Job, pairs: list[Pair], words: list[str], scope: Scope, block: Block) -> Pair:
    """The pair of the surfaces with these names. Raises InputError if the case has none."""
    names = {job.deck.contents.full_name(word, scope).upper() for word in words}
    for pair in pairs:
        if pair.names == names:
            return pair
    raise block.error(f"is left out for {' and '.join(words)[:160]}, which are no contact pair of the case.")


def _pair(
    job: Job, block: Block, scope: Scope, slave: DeckSurface, master: DeckSurface, interaction: Interaction | None
) -> Pair:
    deck, names = job.deck, frozenset((slave.name.upper(), master.name.upper()))
    kind = block.choice("TYPE", *_TYPES)
    if _rigidity(job, slave) > _rigidity(job, master):
        slave, master = master, slave
    region, against = (deck.names.region_of("faces", surface.name) for surface in (slave, master))
    nodes, own, other = nodes_of(job, region), faces_of(job, region), None
    if not len(nodes) or (len(slave.elements) and not len(slave.faces)):
        raise block.error(f"is left out, as '{slave.name}' is not on solid cells.")
    pair = Pair(block, {"region": region}, interaction, names=names)
    if _rigidity(job, master) < 2 and (other := faces_of(job, against)):
        pair.values["against"] = against
    else:
        set_obstacle(job, pair, master)
    opposed = opposition(nodes, other) if other else None
    is_nodal = not len(slave.faces) and not _stands_for_faces(job, own, nodes)
    if is_nodal:
        pair.values["nodal"] = True
    if opposed and other:
        pair.may_overlap = bool(opposed.gaps.min(initial=0.0) < -1e-9 * job.mesh.size)
        if block.has("TYPE") and kind == "NODETOSURFACE" and not is_nodal and not opposed.is_matching:
            deck.note(
                block,
                "is node to surface. The case couples whole faces, which differs where coarse meshes do not match.",
                "TYPE",
            )
    if block.has("ADJUST"):
        _adjust(job, pair, scope, opposed, own or other)
    add_stiffness(job, pair, own or other, by_nodes=kind == "NODETOSURFACE", has_penalty="MORTAR" not in kind)
    return pair


def set_obstacle(job: Job, pair: Pair, master: DeckSurface) -> None:
    """Give the pair a rigid other side, or blanks to fill in if a case cannot have that one."""
    nodes = nodes_of(job, pair.values["region"])
    keys: dict[str, Any] = {"plane": job.draft.unknown_plane()}
    with job.deck.interpreting(pair.block):
        keys = obstacle_keys(job, pair.block, master, nodes)
        pair.rigid, pair.may_overlap = master, True
        if plane := keys.get("plane"):
            gaps = (job.mesh.points[nodes, : job.draft.dim] - plane["point"]) @ plane["normal"]
            pair.may_overlap = bool(gaps.min() < -1e-9 * job.mesh.size)
    pair.values |= keys


def add_stiffness(
    job: Job, pair: Pair, surface: ContactSurface | None, *, by_nodes: bool = False, has_penalty: bool = True
) -> None:
    """Set the pair's `stiffness`, and note the compliances of CalculiX's penalty that the case lacks."""
    interaction, values = pair.interaction, pair.values
    if interaction is None:
        job.deck.note(pair.block, f"names no interaction of the deck. Replace its {FILL_IN}.", "INTERACTION")
        return
    sides = [nodes_of(job, values[key]) for key in ("region", "against") if key in values]
    # The stiffness of the softer side's first layer of cells, against which a penalty is judged.
    modulus = min(float(np.median(job.moduli[nodes])) for nodes in sides)
    layer = modulus / (width_of(surface) if surface else job.mesh.size)
    if interaction.stiffness:
        values["stiffness"] = interaction.stiffness
        if values.get("nodal"):
            values["node_area"] = _node_area(job, pair, is_soft=layer > NOTICEABLE * interaction.stiffness)
        elif interaction.area and isinstance(job.draft.thickness, float) and not job.is_calculix:
            values["stiffness"] *= interaction.area / job.draft.thickness
    if not job.is_calculix or not interaction.behaviour:
        return
    block = interaction.behaviour
    if has_penalty and not interaction.stiffness and layer > NOTICEABLE * _CALCULIX_HARD * modulus:
        job.deck.note(block, "is hard in the case. CalculiX's own penalty is soft on cells of this size.", "PENALTY")
    if (
        interaction.stiffness
        and layer > NOTICEABLE * interaction.stiffness
        and not job.mesh.regions[values["region"]].faces
    ):
        job.deck.note(pair.block, "is soft, and its slave nodes may have other areas than in CalculiX.", "AREA")
    if by_nodes and job.draft.model == "axisymmetric":
        job.deck.note(pair.block, "is node to surface on rings, which in CalculiX 2.20 can give other results.", "TYPE")
    if by_nodes and interaction.tension > _SLIGHT_TENSION * modulus:
        job.deck.note(block, f"lets open nodes pull with {interaction.tension:g}. In the case they do not.", "TENSION")
    for friction in interaction.frictions:
        if friction.block and friction.table[:, 1].any() and layer / 2 > NOTICEABLE * friction.stick_slope:
            text = "has a soft stick slope, or none. Its stuck nodes slip elastically; those of the case do not."
            job.deck.note(friction.block, text, "STICK SLOPE")


def _node_area(job: Job, pair: Pair, *, is_soft: bool) -> float:
    """Abaqus takes it from the interaction. CalculiX takes it from the faces around each node."""
    assert pair.interaction
    if not job.deck.dialect_is_known and not is_soft:
        return 1.0
    if not job.is_calculix:
        return pair.interaction.area or 1.0
    around = faces_of(job, pair.values["region"]) or faces_of(job, pair.values.get("against", ""))
    if not around:
        return 1.0
    areas = np.abs(nodal_areas(job.mesh, around.faces))
    thickness = job.draft.thickness if isinstance(job.draft.thickness, float) else 1.0
    return float(areas[areas > 0].mean() * thickness)


def _rigidity(job: Job, surface: DeckSurface) -> int:
    """2 for an obstacle, 1 for cells that move as a rigid body, and otherwise 0."""
    if not len(surface.faces) and not len(surface.nodes):
        return 2
    nodes = nodes_of(job, job.deck.names.region_of("faces", surface.name))
    return int(np.isin(job.node_ids[nodes], united(job.rigid_nodes)).all())


def _stands_for_faces(job: Job, faces: ContactSurface | None, nodes: Ints) -> bool:
    """Whether a set of slave nodes is better taken as the faces that it spans: the corners of quadratic ones open."""
    is_whole = faces is not None and len(np.unique(faces.nodes)) == len(nodes)
    is_quadratic = faces is not None and faces.nodes.shape[1] > faces.corners.shape[1]
    return is_whole and (is_quadratic or (job.is_calculix and job.deck.dialect_is_known))


def _adjust(job: Job, pair: Pair, scope: Scope, opposed: Opposition | None, surface: ContactSurface | None) -> None:
    """The solvers move the nodes. The case only closes their gaps, which is the same while those are small."""
    deck, block, word = job.deck, pair.block, pair.block.get("ADJUST") or "0"
    name = deck.contents.full_name(word, scope)
    if name.upper() in deck.contents.node_sets:
        pair.values["adjust"] = {"region": deck.names.region_of("nodes", name)}
        if job.is_calculix and job.draft.dim == 2:
            deck.note(block, "adjusts a set, as the case does. CalculiX 2.20 does not on plane cells.", "ADJUST")
        closed = opposed and np.isin(opposed.nodes, job.indices(deck.nodes(word, scope, block.place)))
    else:
        pair.values["adjust"], pair.may_overlap = abs(parse_real(word, block.place)), False
        closed = opposed and opposed.gaps <= pair.values["adjust"]
    if (
        opposed
        and surface
        and (largest := np.abs(opposed.gaps[closed]).max(initial=0.0)) > NOTICEABLE * width_of(surface)
    ):
        deck.note(
            block,
            f"moves nodes by up to {largest:.3g}. The case closes their gaps, and keeps the cells as meshed.",
            "ADJUST",
        )
