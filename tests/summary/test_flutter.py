"""Flutter in the summary."""

import re
from dataclasses import replace

import numpy as np

import contactstab
from contactstab.summary import run as wording
from contactstab.summary.squeal import carriers
from tests.support.commands import REFERENCE, command, document
from tests.support.contact_cases import floor, held
from tests.support.flutter import sliding_block, system_case
from tests.support.made_results import with_flutter
from tests.support.meshes import box

BLOCK, TWO_MODES = REFERENCE / "block_flutter.yaml", REFERENCE / "two_modes.yaml"
WINDOW = {"stiffness": np.diag([1, 2]), "mass": np.eye(2), "friction_stiffness": [[1.7, 0.01], [-0.01, 0]]}


def summary(line, folder, status=0):
    result = command(f"analyze {line} -o {folder / 'out.h5'}")
    assert result.exit_code == status, result.output
    assert not re.search(r"\bstable\b", result.stdout, re.IGNORECASE)
    return " ".join(result.stdout.split())


def test_both_onsets_stand_side_by_side(tmp_path):
    text = summary(f"{BLOCK} --set analyses=[onset,flutter]", tmp_path)
    assert "Flutter at friction 0.6" in text
    assert "among 12 modes of frequencies 905.03 to 4021.4. Divergence from rest: at friction 1.7198." in text
    assert "Flutter comes first." in text
    assert "Margin of safety" not in text


def test_no_flutter_is_claimed_only_of_the_modes_examined(tmp_path):
    text = summary(f"{BLOCK} --set analyses=[onset,flutter] --set flutter.modes=1", tmp_path)
    assert "No flutter" not in text
    assert "but one just outside them does, of frequency 2913.8" in text
    assert "Flutter of a mode just outside these comes first." in text
    text = summary(f"{BLOCK} --set analyses=[onset,flutter] --set contacts.0.friction=0.02", tmp_path)
    assert "No flutter at friction 0.02 among 12 modes of frequencies" in text
    assert "Neither is reached." in text
    assert "Flutter of other modes was not examined." in text


def test_one_degree_of_freedom_diverges_at_the_same_friction_either_way(tmp_path):
    text = summary(f"{REFERENCE / 'particle.yaml'} --set analyses=[onset,flutter]", tmp_path)
    assert "in steady sliding a mode diverges" in text
    assert "Both start at the same friction." in text


def test_flutter_at_a_lower_friction_is_no_clean_verdict():
    (verdict,) = contactstab.analyze(system_case(friction=1, **WINDOW)).statements
    assert verdict.kind == "undecided"
    assert "lower friction of 0.5814" in verdict.text


def test_overdamped_modes_do_not_exclude_flutter():
    results = contactstab.analyze(system_case(2, rayleigh=(50, 0), friction=0.1, **WINDOW))
    assert [verdict.kind for verdict in results.statements] == ["undecided"]
    assert "Overdamped: 2 modes" in " ".join(wording.findings(results)[0].sentences)


def test_an_unfinished_search_ends_with_status_3(tmp_path):
    text = summary(f"{TWO_MODES} --set system.friction=0.1 --time-limit 1e-9", tmp_path, status=3)
    assert "incomplete" in text
    assert "No flutter" not in text
    assert contactstab.load(tmp_path / "out.h5").flutter.status == "undecided"
    assert document(f"verify {tmp_path / 'out.h5'}")["passed"]


def test_a_static_state_is_called_a_linearisation(tmp_path):
    keys = {"supports": [held("top", 0, -1e-3)], "contacts": [floor(2, 5)], "state": "static"}
    results = contactstab.analyze(sliding_block(box("quad", (4, 2)), tmp_path, 5, **keys))
    notes = " ".join(wording.caveats(results))
    assert "linearisation" in notes
    assert "No node slides with friction" in notes


def test_a_body_in_which_nothing_can_move(tmp_path):
    keys = {"supports": [held("top", 0, -1e-3)], "contacts": [floor(2, 5)], "state": "static"}
    results = contactstab.analyze(sliding_block(box("quad", (2, 1)), tmp_path, 5, **keys))
    assert "Nothing that has mass can move." in wording.findings(results)[-1].sentences
    results.save(tmp_path / "out.h5")
    assert contactstab.load(tmp_path / "out.h5").flutter.to_json()["eigenvalues"] == []
    assert document(f"verify {tmp_path / 'out.h5'}")["passed"]


def test_growing_modes_come_by_damping_ratio_each_with_its_origin_and_strength():
    """Each pair has λ = mean ± i√((cμ)² − (gap/2)²). The first grows faster, but at a far higher frequency."""
    K, slope = np.diag([1e6, 1e6 + 20, 1, 1.2]), np.kron(np.diag([200, 0.2]), [[0, 1], [-1, 0]])
    case = system_case(friction=0.6, stiffness=K, mass=np.eye(4), friction_stiffness=slope)
    strong, marginal = (s for s in wording.findings(contactstab.analyze(case))[0].sentences if " grows: " in s)
    assert "from friction 0.5, as two modes merge that have 0.15915 and 0.17435" in strong
    assert "strong: it would take 3% more damping" in strong
    assert "from friction 0.05," in marginal
    assert "marginal: 0.006% more damping" in marginal


def test_a_stable_design_and_a_skipped_search(tmp_path):
    assert "Nearest to merging: the modes of" in summary(f"{TWO_MODES} --set system.friction=0.1", tmp_path)
    text = summary(f"{TWO_MODES} --set system.friction=0.1 --set flutter.search=false", tmp_path)
    assert "The critical friction was not sought" in text
    assert "A search found" not in text


def test_a_body_with_two_names_is_listed_once():
    shares = {"DRUM": np.full(4, 0.8), "SHOE": np.full(4, 0.2), "Volume3": np.full(4, 0.8), "_TRACK_S1": np.ones(4) / 2}
    assert carriers(replace(with_flutter().flutter, energy_shares=shares), 0) == {"DRUM": 0.8, "SHOE": 0.2}
