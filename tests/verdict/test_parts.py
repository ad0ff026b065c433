"""Parts whose matrices mislead: a pin on a disc, a door seal, a wiper blade and an O-ring."""

import re

import pytest

from contactstab import progress
from contactstab.analysis import run_case
from contactstab.case.loading import load_case
from contactstab.report.page import write_report
from contactstab.summary.run import findings
from tests.support.commands import ROOT

FROM_REST = "analyses=[onset, growth]"


def part(name, *overrides):
    recorder = progress.Recorder()
    with progress.listening(recorder):
        return run_case(load_case(ROOT / "tests" / "data" / "parts" / f"{name}.yaml", overrides), recorder)


def kinds(results):
    return {caution.kind for caution in results.verdict.cautions}


def words(results):
    return " ".join([results.verdict.text, *(text for finding in findings(results) for text in finding.sentences)])


def test_the_pin_has_the_margin_of_its_limit_and_not_of_its_onset():
    """It is unstable at 0.6 and jams at 0.7, while the onset of its state at 0.1 is 2.5."""
    results = part("pin", "contacts.0.friction=0.1", "analyses=[onset, growth, limit]")
    assert results.onset.critical_friction > 2.5
    assert (results.limit.status, results.limit.cause) == ("found", "growth")
    assert 0.55 < results.limit.stable_at < results.limit.friction < 0.6
    assert re.findall(r"[Mm]argin of safety (\d)", words(results)) == ["5"]
    assert kinds(results) == {"not_examined", "few_contact_nodes"}


def test_the_seal_has_no_margin_and_a_caution_on_either_mesh():
    coarse, consistent = part("seal", FROM_REST), part("seal", FROM_REST, "mass=consistent")
    assert "argin of safety" not in words(coarse) and "ill_posed" in kinds(coarse)
    assert consistent.verdict.outcome == "unstable" and "mesh_scale" in kinds(consistent)


def test_nothing_in_the_report_of_the_fine_seal_contradicts_its_verdict(tmp_path):
    results = part("seal", "mesh=seal_fine.msh.gz", "flutter.modes=2")
    assert "mesh_scale" in kinds(results)
    write_report(tmp_path / "seal.html", results, "seal.h5")
    page = (tmp_path / "seal.html").read_text(encoding="utf-8")
    assert re.findall(r'class="verdict (\w+)', page) == ["unstable"]
    assert not re.search(r'Neither is reached|class="(proved|unseen)"|about to slip \(', page)
    assert "Pressure: bead on a plane" in page


def test_the_wiper():
    results = part("wiper", "units=mm-t-s")
    assert {"few_contact_nodes", "lumped_mass"} <= kinds(results)
    assert re.search(r"1396\.\d Hz grows at a rate of 3389\.\d /s, which is a damping ratio of -0.36", words(results))
    assert "large_displacement" in kinds(part("wiper", FROM_REST, "loads.0.force=[0,-16]"))
    assert "large_displacement" not in kinds(part("wiper", FROM_REST, "loads.0.force=[0,-0.001]"))


@pytest.mark.parametrize(
    ("overrides", "cautioned"),
    [
        ([], False),
        (["units=mm-t-s"], False),
        (["units=m-kg-s"], True),
        (["materials.0.density=1200"], True),
        (["materials.0.density=1200", "units=none"], False),
    ],
)
def test_the_units_of_the_o_ring(overrides, cautioned):
    assert ("units" in kinds(part("oring", "analyses=[onset]", *overrides))) == cautioned
