"""Abaqus's keywords against closed forms. The bodies are unit cubes with E = 1000 and ν = 0, which act as springs."""

import numpy as np
import pytest

from tests.support.decks import DECKS, deck_cautions, differences, init, run

GENERAL = (DECKS / "general_contact.inp").read_text()
BODIES = GENERAL[: GENERAL.index("*CONTACT\n")]
HELD = "*BOUNDARY\nBASE_LOW, 1, 3\nPAD_HIGH, 1, 2\n"
PAIR = "*CONTACT PAIR, INTERACTION=I\nPAD_UNDER, BASE_OVER\n"
EXTERIOR = "*CONTACT\n*CONTACT INCLUSIONS, ALL EXTERIOR\n*CONTACT PROPERTY ASSIGNMENT\n, , I\n"
POINT = "*NODE, NSET=RP\n900, 0.5, 0.5, 2\n"
PRESS, PUSH = "*DSLOAD\nPAD_OVER, P, 1.\n", "*BOUNDARY\nPAD_HIGH, 3, 3, -0.002\n"
PUNCH = (DECKS / "cae_punch.inp").read_text()


def deck(model, *steps):
    return BODIES + HELD + model + "".join(f"*STEP\n*STATIC\n{step}*END STEP\n" for step in steps)


def sinking(results, region):
    """How far a region's nodes go down, in thousandths."""
    return -1000 * results.displacement[results.mesh.regions[region].nodes, -1]


def on_point(coupling):
    return deck(PAIR + POINT + coupling + "*BOUNDARY\nRP, 4, 6\n", "*CLOAD\nRP, 3, -1.\n")


def springs(kind, data):
    ends = {"SPRING1": "{0}", "SPRINGA": "{0}, {1}"}[kind]
    lines = "".join(f"{900 + i}, {ends.format(105 + i, 1 + i)}\n" for i in range(4))
    return f"*ELEMENT, TYPE={kind}, ELSET=S\n{lines}*SPRING, ELSET=S\n{data}\n"


@pytest.mark.parametrize(
    ("text", "top", "base"),
    [
        (deck(EXTERIOR, PRESS), 2, 1),
        (deck(EXTERIOR + "*CONTACT INITIALIZATION DATA, NAME=F, INTERFERENCE FIT=0.001\n"
              "*CONTACT INITIALIZATION ASSIGNMENT\nBASE_OVER, PAD_UNDER, F\n", PUSH), 2, 1.5),
        (deck("*SURFACE, NAME=BOTH, COMBINE=UNION\nPAD_UNDER, BASE_OVER\n"
              "*CONTACT PAIR, INTERACTION=I\nBOTH\n", PRESS), 2, 1),
        (deck(PAIR + "*AMPLITUDE, NAME=A\n0, 0, 1, 1\n", PUSH + "*CONTACT INTERFERENCE, AMPLITUDE=A\n"
              "PAD_UNDER, BASE_OVER, -0.001\n", ""), 2, 1.5),
        (deck(PAIR, PUSH + "*CONTACT INTERFERENCE, SHRINK\nPAD_UNDER, BASE_OVER\n"), 2, 1),
        (deck("*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR\n500.\n" + PAIR, PRESS).replace(HELD, "") + HELD, 4, 1),
        (deck(PAIR, PUSH, "*BOUNDARY, TYPE=VELOCITY\nPAD_HIGH, 3, 3, -0.001\n", ""), 4, 2),
        (deck(PAIR, PRESS, "*BOUNDARY, FIXED\nPAD_HIGH, 3, 3\n*DSLOAD, OP=NEW\n"), 2, 1),
        (deck(PAIR, PRESS, "*DLOAD, OP=NEW\nPAD, P2, 2.\n"), 6, 3),
        (deck(PAIR + "*AMPLITUDE, NAME=A, TIME=TOTAL TIME, DEFINITION=SMOOTH STEP\n0, 0, 4, 2\n",
              PRESS.replace("D\n", "D, AMPLITUDE=A\n"), ""), 2, 1),
        (deck(PAIR + "*AMPLITUDE, NAME=A, DEFINITION=PERIODIC\n1, 3.14159265359, 0, 2\n1, 0\n",
              PRESS.replace("D\n", "D, AMPLITUDE=A\n")), 2, 1),
        (deck(PAIR + springs("SPRING1", "3\n125."), PRESS), 1, 0.5),
        (deck(PAIR + springs("SPRINGA", "\n125."), PRESS), 1, 0.5),
        (on_point("*COUPLING, REF NODE=RP, SURFACE=PAD_OVER, CONSTRAINT NAME=C\n*KINEMATIC\n"), 2, 1),
        (on_point("*COUPLING, REF NODE=RP, SURFACE=PAD_OVER, CONSTRAINT NAME=C\n*DISTRIBUTING\n"), 2, 1),
        (on_point("*KINEMATIC COUPLING, REF NODE=900\nPAD_HIGH, 3, 3\n"), 2, 1),
        (on_point("*RIGID BODY, REF NODE=RP, PIN NSET=PAD_HIGH\n"), 2, 1),
        (on_point("*RIGID BODY, REF NODE=RP, ELSET=PAD\n"), 1, 1),
        (on_point("*MPC\nBEAM, PAD_HIGH, RP\n"), 2, 1),
        (on_point("*MPC\nPIN, PAD_HIGH, 900\n"), 2, 1),
        (on_point("*EQUATION\n2\nPAD_HIGH, 3, 1., RP, 3, -2.\n"), 1, 0.5),
    ],
)  # fmt: skip
def test_the_stack_sinks_as_its_springs_say(tmp_path, text, top, base):
    results = run(init(tmp_path, text, "abaqus"))
    assert sinking(results, "PAD_HIGH") == pytest.approx(top)
    assert sinking(results, "BASE_HIGH") == pytest.approx(base)
    assert not deck_cautions(results)


def test_general_contact_follows_exclusions_and_assignments(tmp_path):
    slippery = "PAD_UNDER, BASE_OVER, OIL\n*SURFACE INTERACTION, NAME=OIL\n*FRICTION\n0.05\n"
    assert init(tmp_path, deck(EXTERIOR + slippery, PRESS))["contacts"][0]["friction"] == 0.05
    excluded = deck(EXTERIOR + "*CONTACT EXCLUSIONS\nBASE_OVER, PAD_UNDER\n", PRESS)
    assert init(tmp_path, excluded)["contacts"][0]["region"] == "FILL_IN"


def test_a_bolt_keeps_its_length_once_it_is_fixed(tmp_path):
    """The pad is pushed 2 down. A third cube, which shares its nodes, makes it a shank that can be cut."""
    upper = "*NODE\n" + "".join(f"{109 + i}, {i % 2}, {i // 2}, 2\n" for i in range(4))
    upper += "*ELEMENT, TYPE=C3D8, ELSET=PAD\n102, 105, 106, 108, 107, 109, 110, 112, 111\n"
    upper += "*NSET, NSET=HEAD, GENERATE\n109, 112\n*BOUNDARY\nHEAD, 1, 3\n"
    upper += "*PRE-TENSION SECTION, SURFACE=PAD_OVER, NODE=900\n"
    text = deck(
        PAIR + POINT + upper, "*CLOAD\n900, 1, -1.\n", "*BOUNDARY, FIXED\n900, 1, 1\n*BOUNDARY\nHEAD, 3, 3, -0.003\n"
    )
    assert sinking(run(init(tmp_path, text, "abaqus")), "BASE_HIGH") == pytest.approx(2)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("*Cload\nRam, 2, -0.2", "*Boundary\nRam, 2, 2, -0.001"),
        ("nlgeom=NO", "nlgeom=YES"),
        ("*Contact Pair, interaction=IntProp-1, type=SURFACE TO SURFACE\nTop, Punch-1.Face\n*Contact Pair, "
         "interaction=IntProp-1, small sliding, type=SURFACE TO SURFACE\nSole, Die\n",
         EXTERIOR.replace(" I\n", " IntProp-1\n")),
    ],
)  # fmt: skip
def test_rigid_parts_of_an_assembly(tmp_path, old, new):
    results = run(init(tmp_path, PUNCH.replace(old, new)))
    assert sinking(results, "Top") == pytest.approx(1, rel=2e-3)
    assert not deck_cautions(results)


@pytest.mark.parametrize(
    "floor",
    [
        "*SURFACE, NAME=F, TYPE=CYLINDER\n0, 0, 0, 1, 0, 0\n0, 1, 0\nSTART, -3, 1\nCIRCL, -2, 0, -2, 1\nLINE, 3, 0\n",
        "*SURFACE, NAME=F, TYPE=REVOLUTION\n0, 0, 0, 0, 0, 1\nSTART, 0, 0\nLINE, 3, 0\nLINE, 4, 1\n",
        "*NODE\n701, -1, -1\n702, 2, -1\n703, 2, 2\n704, -1, 2\n705, 3, 0, -1\n*ELEMENT, TYPE=R3D4, ELSET=R\n"
        "701, 701, 702, 703, 704\n*ELEMENT, TYPE=R3D3, ELSET=R\n702, 702, 705, 703\n*SURFACE, NAME=F\nR, SPOS\n",
    ],
)
def test_a_solid_on_a_rigid_floor_that_rises(tmp_path, floor):
    body = f"*RIGID BODY, REF NODE=RP, {'ELSET=R' if 'R3D4' in floor else 'ANALYTICAL SURFACE=F'}\n"
    model = POINT + floor + body + "*CONTACT PAIR, INTERACTION=I\nPAD_UNDER, F\n"
    results = run(init(tmp_path, deck(model, PRESS + "*BOUNDARY\nRP, 1, 6\nRP, 3, 3, 0.003\n")))
    assert sinking(results, "PAD_HIGH") == pytest.approx(-2)
    assert not deck_cautions(results)


def test_the_motions_of_both_sides_make_one_slip(tmp_path):
    motions = "*MOTION, ROTATION\nBASE_NODES, 2., 5, 0, 0, 5, 0, 1\n*MOTION\nPAD_NODES, 1, 1, 6.\n"
    slip = init(tmp_path, deck(PAIR, PRESS + motions))["contacts"][0]["slip"]
    velocity = slip["speed"] * np.cross(slip["axis"], -np.array(slip["through"]))
    assert velocity == pytest.approx([6, 10, 0])


@pytest.mark.parametrize(
    ("squeal", "flutter", "damping"),
    [
        ("\n, 100, 900", {"band": [100, 900]}, {"friction_induced": False}),
        (
            ", FRICTION DAMPING=YES\n*GLOBAL DAMPING, BETA=1e-6",
            {"modes": 7},
            {"friction_induced": True, "stiffness": 1e-6},
        ),
    ],
)
def test_squeal_steps(tmp_path, squeal, flutter, damping):
    text = deck(PAIR, PRESS + "*MOTION\nBASE_NODES, 1, 1, 3.\n")
    case = init(tmp_path, f"{text}*STEP\n*FREQUENCY\n7\n*END STEP\n*STEP\n*COMPLEX FREQUENCY{squeal}\n*END STEP\n")
    assert (case["flutter"], case["damping"]) == (flutter | {"store_matrices": False}, damping)
    assert not differences(case)


@pytest.mark.parametrize(
    ("element", "formulation", "noted"),
    [("C3D8", None, []), ("C3D8H", "mixed", []), ("C3D8I", "incompatible", []), ("C3D8R", "incompatible", ["C3D8R"])],
)
@pytest.mark.parametrize("step", ["*STEP\n", "*STEP, NLGEOM=YES\n"])
def test_the_nearest_formulation(tmp_path, step, element, formulation, noted):
    case = init(tmp_path, deck(PAIR, PRESS).replace("C3D8", element).replace("*STEP\n", step))
    assert (case["materials"][0].get("formulation"), differences(case)) == (formulation, noted)


@pytest.mark.parametrize(("turn", "noted"), [("1, 0, 0, 180", False), ("0, 0, 1, 30", False), ("1, 0, 0, 90", True)])
def test_a_turned_lining_without_orientation_is_noted_only_if_the_turn_matters(tmp_path, turn, noted):
    nodes = "".join(f"{n + 1}, {(n + 1) // 2 % 2}, {n // 2 % 2}, {n // 4}\n" for n in range(8))
    text = (
        f"*PART, NAME=P\n*NODE\n{nodes}*ELEMENT, TYPE=C3D8, ELSET=E\n1, 1, 2, 3, 4, 5, 6, 7, 8\n"
        "*SOLID SECTION, ELSET=E, MATERIAL=M\n*END PART\n"
        f"*ASSEMBLY, NAME=A\n*INSTANCE, NAME=I, PART=P\n0, 0, 0\n0, 0, 0, {turn}\n*END INSTANCE\n*END ASSEMBLY\n"
        "*MATERIAL, NAME=M\n*ELASTIC, TYPE=ENGINEERING CONSTANTS\n12, 12, 3, 0.2, 0.1, 0.1, 5, 2\n2\n"
    )
    assert ("SOLID SECTION" in differences(init(tmp_path, text))) == noted


@pytest.mark.parametrize(
    ("rubber", "constants", "noted"),
    [
        (", MOONEY-RIVLIN\n3, 1, 0.01", {"c10": 3, "c01": 1, "d1": 0.01}, []),
        (", NEO HOOKE\n2, 0", {"c10": 2, "d1": 1e-5}, []),
        (", YEOH\n2, -0.1, 0.01, 0.02", {"c10": 2, "d1": 0.02}, ["HYPERELASTIC"]),
        (", OGDEN, N=2\n3, 2, 1, -2, 0.02", {"c10": 2, "d1": 0.02}, ["HYPERELASTIC"]),
        (", TEST DATA INPUT\n*UNIAXIAL TEST DATA\n7., 1.", {"c10": 2, "d1": 1e-5}, ["HYPERELASTIC"]),
    ],
)
def test_rubber(tmp_path, rubber, constants, noted):
    text = deck(PAIR, PRESS).replace("*ELASTIC\n1000., 0", f"*HYPERELASTIC{rubber}").replace("*STEP", "*STEP, NLGEOM")
    case = init(tmp_path, text)
    assert case["materials"][0]["hyperelastic"] == pytest.approx(constants)
    assert (case["large_deformation"], differences(case)) == (True, noted)


def test_a_contact_node_on_an_inclined_roller(tmp_path):
    """Both bodies are held sideways along a diagonal only, at every node."""
    rollers = "*NSET, NSET=N\nPAD_LOW, BASE_HIGH\n*TRANSFORM, NSET=N\n1, 1, 0, -1, 1, 0\n*BOUNDARY\nN, 1, 1\n"
    assert sinking(run(init(tmp_path, deck(PAIR + rollers, PRESS))), "PAD_HIGH") == pytest.approx(2)


@pytest.mark.parametrize(
    ("options", "noted"),
    [("", ["DSLOAD FOLLOW"]), (", follower=NO", ["DSLOAD AREA"]), (", follower=NO, constant resultant=YES", [])],
)
def test_a_traction_under_nlgeom(tmp_path, options, noted):
    text = deck(PAIR, f"*DSLOAD{options}\nPAD_OVER, TRVEC, 1., 0, 0, -1\n").replace("*STEP\n", "*STEP, NLGEOM\n")
    assert differences(init(tmp_path, text)) == noted
