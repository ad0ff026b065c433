"""Small decks with known answers. Displacements are CalculiX 2.20's; the others follow from Abaqus's keyword manual."""

import json

import numpy as np
import pytest

from tests.support.commands import command, document, refusal
from tests.support.decks import DECKS, deck_cautions, deviation, differences, init, run

EXPECTED = json.loads((DECKS / "expected.json").read_text())
DISTANT_PLANE = {"region": "SAHI", "plane": {"point": [0, 0, 9], "normal": [0, 0, -1]}, "friction": 0.1}
WITHOUT_CONTACT = ("gravity_two_steps.inp", "second_op_new.inp")


def having(key):
    return [name for name, expected in EXPECTED.items() if key in expected]


@pytest.fixture
def case_of(tmp_path):
    """The case of a deck. Only those without contact need to be told their dialect."""

    def made(name, old="", new=""):
        dialect = EXPECTED[name]["dialect"]
        case = init(
            tmp_path, (DECKS / name).read_text().replace(old, new), dialect if name in WITHOUT_CONTACT else None
        )
        assert case["deck"]["dialect"] == dialect
        return case | ({"contacts": [DISTANT_PLANE]} if name in WITHOUT_CONTACT else {})

    return made


@pytest.mark.parametrize("name", having("displacement"))
def test_displacements(case_of, name):
    results = run(case_of(name))
    assert deviation(results, EXPECTED[name]["displacement"]) < 0.002
    assert not deck_cautions(results)


@pytest.mark.parametrize("name", having("case"))
def test_the_modes_that_are_asked_for(case_of, name):
    case = case_of(name)
    assert case["flutter"] == EXPECTED[name]["case"]["flutter"] | {"store_matrices": False}
    assert (case["damping"], differences(case)) == ({"friction_induced": False}, [])


def test_eighty_modes_show_the_flutter_that_twenty_miss(case_of):
    case = case_of("mode_count.inp")
    results = run(case, analyses=["flutter"], flutter=case["flutter"] | {"search": False})
    assert (len(results.flutter.eigenvalues), results.verdict.outcome) == (80, "unstable")
    assert np.flatnonzero(results.flutter.eigenvalues.real > 1e3).min() >= 20


@pytest.mark.parametrize("name", having("slip"))
def test_slip(case_of, name):
    assert case_of(name)["contacts"][0]["slip"]["direction"] == pytest.approx(EXPECTED[name]["slip"])


@pytest.mark.parametrize("name", having("friction"))
def test_friction(case_of, name):
    case = case_of(name)
    assert case["contacts"][0]["friction"] == EXPECTED[name]["friction"]
    assert not any("contacts" in step for step in case.get("steps", ()))


def test_zero_velocity_holds_the_top_where_it_is(case_of):
    results = run(case_of("velocity_zero.inp"))
    assert results.contact.counts()["open"] == 0
    assert results.displacement[results.mesh.regions["NAHI"].nodes, 2] == pytest.approx(-0.01)


def test_a_floor_that_moves(case_of):
    results = run(case_of("moving_plane.inp"))
    assert results.onset.critical_friction == pytest.approx(EXPECTED["moving_plane.inp"]["critical_friction"])
    assert results.contact.slip_direction[:, 0] == pytest.approx(1)


def test_material_damping_reaches_the_flutter(case_of):
    assert [material["damping"] for material in case_of("damping.inp")["materials"]] == [
        {"mass": 2, "stiffness": 1e-4}
    ] * 2


def test_friction_that_falls_with_the_rate_of_slip(case_of):
    assert case_of("friction_sliprate.inp")["contacts"][0]["friction"] == 0.4
    (contact,) = case_of("friction_sliprate.inp", "*END STEP", "*MOTION\nND, 1, 1, 5.\n*END STEP")["contacts"]
    assert (contact["friction"], contact["friction_slope"]) == (0.35, -0.01)
    for option, noted in (("NO", True), ("YES", False)):
        squeal = f"*MOTION\nND, 1, 1, 5.\n*END STEP\n*STEP\n*COMPLEX FREQUENCY, FRICTION DAMPING={option}\n5\n*END STEP"
        assert (
            "COMPLEX FREQUENCY SLOPE" in differences(case_of("friction_sliprate.inp", "*END STEP", squeal))
        ) == noted


def test_a_coriolis_analysis_is_said_to_be_no_flutter_analysis(case_of):
    (caution,) = (text for text in deck_cautions(run(case_of("complex_coriolis.inp"))) if "*COMPLEX" in text)
    assert "CORIOLIS" in caution and "no analysis of friction's flutter" in caution


@pytest.mark.parametrize("model", ["plane_strain", "axisymmetric"])
def test_cells_that_are_ignored_are_not_analysed(model, tmp_path):
    line = f"analyze {DECKS / 'axisymmetric_ignored.yaml'} -o {tmp_path / 'a.h5'} --set model={model}"
    assert "without its CAX4 cells the mesh has nothing to analyse" in refusal(line)


def test_glue_is_listed():
    (glue,) = document(f"inspect {DECKS / 'glue_optistruct.bdf'}")["unmodelled"]
    assert glue["kind"] == "CONTACT FREEZE"


def test_a_deck_whose_dialect_matters_and_does_not_show_is_asked_about(tmp_path):
    line = f"init {DECKS / 'gravity_two_steps.inp'} -o {tmp_path / 'a.yaml'}"
    assert "--dialect abaqus or --dialect calculix" in refusal(line)
    assert not (tmp_path / "a.yaml").exists()
    assert command(f"{line} --dialect abaqus").exit_code == 0
    last_step = (tmp_path / "a.yaml").read_text().split("- increments")[-1]
    assert "gravity: [0.3, 0, 0]" in last_step
