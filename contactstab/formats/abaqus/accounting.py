"""Whatever nothing has asked for is reported, unless it is listed here as unable to change the answer.

So a keyword, parameter or field that nobody thought of cannot be dropped in silence.
"""

from contactstab.formats.abaqus.deck import Deck, Note
from contactstab.formats.abaqus.syntax import vocabulary
from contactstab.formats.abaqus.syntax.blocks import Block, normalised_word

_HARMLESS_KEYWORDS = {
    *vocabulary.OUTPUT,
    *("CONDUCTIVITY", "SPECIFICHEAT", "LATENTHEAT", "INELASTICHEATFRACTION", "ELECTRICALCONDUCTIVITY", "DEPVAR"),
    *("GAPCONDUCTANCE", "GAPRADIATION", "GAPHEATGENERATION", "MAGNETICPERMEABILITY", "FAILSTRESS", "FAILSTRAIN"),
    "SELECTEIGENMODES",
}
"""Output, the solver's controls, what only heat or current would feel, and a basis that the flutter does not need."""

_HARMLESS_PARAMETERS = {
    "AMPLITUDE": "NAME SMOOTH",
    "BOUNDARY": "NAME",
    "CLOAD": "REAL",
    "COMPLEXFREQUENCY": "NORMALIZATION UNSTABLEMODESONLY LEFTEIGENVECTORS RIGHTEIGENVECTORS STIFFNESSPROJECTION=YES "
    "PROPERTYEVALUATION",
    "CONTACT": "OP",
    "CONTACTCONTROLS": "RESET AUTOMATICTOLERANCES MASTER SLAVE MAIN SECONDARY FRICTIONONSET=IMMEDIATE",
    "CONTACTPAIR": "SMALLSLIDING HCRIT EXTENSIONZONE SMOOTH TRACKING MINIMUMDISTANCE SLIDINGTRANSITION "
    "SUPPLEMENTARYCONSTRAINTS MIDFACENODES CPSET NOTHICKNESS",
    "COUPLING": "CONSTRAINTNAME",
    "DISTRIBUTING": "WEIGHTINGMETHOD=UNIFORM COUPLING=CONTINUUM ROTATIONALCOUPLING=CONTINUUM",
    "DLOAD": "REAL CONSTANTRESULTANT FOLLOWER",
    "DSLOAD": "REAL CONSTANTRESULTANT FOLLOWER",
    "ELASTIC": "MODULI=LONGTERM",
    "ELSET": "INTERNAL UNSORTED",
    "FRICTION": "LAGRANGE SLIPTOLERANCE=0.005",
    "HYPERELASTIC": "MODULI=LONGTERM",
    "INSTANCE": "NAME PART",
    "NSET": "INTERNAL UNSORTED",
    "PART": "NAME",
    "RESTART": "WRITE FREQUENCY OVERLAY NUMBERINTERVAL TIMEMARKS",
    "RIGIDBODY": "POSITION=INPUT ISOTHERMAL=NO",
    "SOLIDSECTION": "CONTROLS STACKDIRECTION",
    "STEP": "NAME INC INCF UNSYMM EXTRAPOLATION CONVERTSDI SOLVER PERTURBATION AMPLITUDE=RAMP",
    "STATIC": "SOLVER ALLSDTOL CONTINUE",
    "SURFACE": "INTERNAL TRIM",
    "SURFACEBEHAVIOR": "DIRECT AUGMENTEDLAGRANGE",
    "TIE": "NAME NOROTATION NOTHICKNESS",
}
"""Names, hints to the solver, defaults that are spelled out, and what acts only on something that has its own note."""

_READ_WHOLE = ("NODE", "ELEMENT", "NSET", "ELSET", "PARAMETER", "STEP", "INSTANCE")
"""Their data are read as a whole or refused, or are a title."""


def unread(deck: Deck) -> list[Note]:
    """A note for each keyword, parameter and line of data that has not been used.

    Constraints that are not taken up have none, since they stop the analysis.
    """
    notes = []
    for block in dict.fromkeys([*deck.openers, *(block for block, _ in deck.placed)]):
        if block in deck.settled or block.keyword in _HARMLESS_KEYWORDS:
            continue
        if block in deck.understood or block.keyword in (*vocabulary.MESH, "RESTART", "CONTACTCONTROLS"):
            notes += _unread_parameters(block) + _unread_fields(block)
        elif block.keyword not in vocabulary.UNMODELLED:
            notes.append(Note(block.name, f"{block.place}: {block.title} is left out."))
    return notes


def _unread_parameters(block: Block) -> list[Note]:
    harmless = [entry.partition("=") for entry in _HARMLESS_PARAMETERS.get(block.keyword, "").split()]
    return [
        Note(f"{block.name} {name[:40]}", f"{block.place}: {name[:40]} of {block.title} is not followed.")
        for name, value in block.parameters.items()
        if name not in block.taken_parameters
        and not any(known.startswith(name) and only in ("", normalised_word(value)) for known, _, only in harmless)
    ]


def _unread_fields(block: Block) -> list[Note]:
    """The first field that holds something. To both solvers, a zero is the same as a blank."""
    for row in () if block.keyword in _READ_WHOLE else block.rows():
        for index, word in enumerate(row.fields):
            if index not in (row.taken or ()) and word.strip("0.+-eE"):
                text = f"{row.place}: field {index + 1} of this line of {block.title}, '{word[:40]}', is not used."
                return [Note(f"{block.name} DATA", text)]
    return []
