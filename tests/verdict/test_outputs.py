"""One verdict, with the cautions of every layer, in every output."""

import csv
import html

import pytest

import contactstab
from contactstab import progress
from contactstab.cache import StageCache
from contactstab.formats import meshes
from contactstab.model import structure
from contactstab.sweep import inputs
from tests.support.commands import REFERENCE, ROOT, command, document

DOUBT = progress.Caution("deck", "A card was left out.")


def doubtful_mesh(*args, **keys):
    progress.caution(DOUBT.kind, DOUBT.text)
    return meshes.read_mesh(*args, **keys)


@pytest.fixture
def doubting(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(structure, "read_mesh", doubtful_mesh)
    monkeypatch.setattr(inputs, "read_mesh", doubtful_mesh)


def test_a_run_shows_the_same_verdict_everywhere(doubting, tmp_path):
    lines = command(f"analyze {REFERENCE / 'block.yaml'} --report").stdout.splitlines()
    verdict = contactstab.load("block.h5").verdict
    assert DOUBT in verdict.cautions
    start = lines.index(verdict.text) + 1
    assert lines[start : lines.index("", start)] == [f"  Caution: {caution.text}" for caution in verdict.cautions]
    assert document(f"analyze {REFERENCE / 'block.yaml'}")["verdict"] == verdict.to_json()
    page = html.unescape((tmp_path / "block.html").read_text(encoding="utf-8"))
    assert page.count('class="verdict ') == 1
    assert page.index(verdict.text) < page.index(DOUBT.text) < page.index('class="findings"')


def test_a_sweep_has_the_verdict_of_each_point(doubting, tmp_path):
    text = command(f"sweep {REFERENCE / 'block.yaml'} --vary contacts.0.friction=0.1,3 --csv table.csv").stdout
    assert f"Caution: {DOUBT.text}" in text
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert [row["verdict.outcome"] for row in rows] == ["no_instability_found", "unstable"]
    assert all({"not_examined", "deck"} <= set(row["verdict.cautions"].split()) for row in rows)
    sweep = contactstab.load("block_sweep.h5")
    assert [point.verdict for point in sweep.points] == [sweep.results(index).verdict for index in (0, 1)]


def doubtful_stage():
    progress.caution(DOUBT.kind, DOUBT.text)


def test_a_reused_stage_raises_its_cautions_again():
    cache = StageCache()
    for recorder in (progress.Recorder(), progress.Recorder()):
        with progress.listening(recorder):
            cache.run(doubtful_stage)
        assert recorder.cautions == [DOUBT]


def test_files_without_a_verdict_get_one():
    """The particle grows from friction 2 on."""
    files = ROOT / "tests" / "data" / "format_1"
    assert contactstab.load(files / "system.h5").verdict.outcome == "unstable"
    assert contactstab.load(files / "problem.h5").verdict is None
    outcomes = contactstab.load(files / "sweep.h5").table["verdict.outcome"]
    assert outcomes == [None, "no_instability_found", "unstable", "unstable"]
