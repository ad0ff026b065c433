"""Outputs that the disk or the terminal does not take: one message, status 2, nothing harmed and nothing left."""

import errno
import io
import json
import os
import re
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import h5py
import pytest

import contactstab
from tests.support.commands import command, document, in_shell

pytestmark = [pytest.mark.usefixtures("folder"), pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")]

SWEEP = "sweep particle.yaml --vary system.friction=1,2,3"


@pytest.fixture(autouse=True)
def spare_room(tmp_path_factory, monkeypatch):
    """The temporary and the home directory."""
    room = tmp_path_factory.mktemp("spare")
    monkeypatch.setattr(tempfile, "tempdir", str(room))
    monkeypatch.setattr(Path, "home", lambda: room)
    return room


def files(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@contextmanager
def size_limit(size):
    import resource

    before, bytecode = resource.getrlimit(resource.RLIMIT_FSIZE), sys.dont_write_bytecode
    sys.dont_write_bytecode = True
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        sys.dont_write_bytecode = bytecode


def fill_disk(monkeypatch, folder, size):
    """HDF5 files in the folder can have no more than this many bytes."""

    class Full(io.FileIO):
        def write(self, data):
            if Path(self.name).resolve().parent == folder and self.tell() + len(data) > size:
                raise OSError(errno.ENOSPC, "full")
            return super().write(data)

    monkeypatch.setattr("contactstab.formats.hdf5.writing.FileIO", Full)


@pytest.mark.parametrize(
    ("line", "earlier"),
    [
        ("analyze particle.yaml -o out.h5", "out.h5"),
        ("solve block.h5:onset/A block.h5:onset/B -o out.h5", "out.h5"),
        (SWEEP, None),
        ("export block.h5 -o out.xdmf", "out.xdmf.h5"),
        ("export block.h5 -o out.vtu", "out.vtu"),
        ("export block.h5 -o out.png", "out.png"),
        ("export block.h5 -o out.mtx", "out_J.mtx"),
        ("report result.h5 -o out.html", "out.html"),
        ("init block.msh -o out.yaml --force", "out.yaml"),
        ("init block.msh -o new/folder/out.yaml", None),
        ("example block new/folder", None),
    ],
)
def test_a_limit_on_the_size_of_files(folder, spare_room, line, earlier):
    import matplotlib.font_manager  # noqa: F401 - writes its cache when first imported

    document("analyze block.yaml --set analyses=[onset]")
    document("analyze particle.yaml -o result.h5")
    if earlier:
        Path(earlier).write_text("earlier")
    before = files(folder)
    with size_limit(200):
        result = command(line)
    assert (result.exit_code, result.stderr.count("Error:")) == (2, 1)
    assert "File too large" in result.stderr
    assert (files(folder), files(spare_room)) == (before, {})


def test_the_process_ends_cleanly_and_still_prints_the_answer(spare_room):
    result = in_shell("analyze block.yaml --json", "ulimit -f 16", TMPDIR=str(spare_room), HOME=str(spare_room))
    assert (result.returncode, result.stderr.count("Error"), "Traceback" in result.stderr) == (2, 1, False)
    printed = json.loads(result.stdout)
    assert (printed["output"], printed["onset"]["status"]) == (None, "proven")


@pytest.mark.parametrize("size", [0, 3000, 20_000])
def test_results_that_do_not_fit_go_to_another_place(folder, spare_room, monkeypatch, size):
    Path("block.h5").write_text("earlier")
    before = files(folder)
    fill_disk(monkeypatch, folder, size)
    result = command("analyze block.yaml --json")
    rescued = json.loads(result.stdout)["output"]
    assert result.exit_code == 2 and f"No space left on device. The results are in {rescued}" in result.stderr
    assert Path(rescued).is_relative_to(spare_room) and document(f"verify {rescued}")["passed"]
    assert files(folder) == before


def test_a_quota_that_shows_only_when_the_file_is_flushed(folder, monkeypatch):
    def over_quota(_):
        raise OSError(errno.EDQUOT, "")

    results, before = contactstab.analyze("particle.yaml"), files(folder)
    monkeypatch.setattr(os, "fsync", over_quota)
    with pytest.raises(contactstab.InputError, match="quota exceeded"):
        results.save("out.h5")
    assert files(folder) == before


def test_a_sweep_that_fills_the_disk_can_be_resumed_in_either_place(folder, monkeypatch):
    expected = document(f"{SWEEP} -o whole.h5")["points"]
    with monkeypatch.context() as patch:
        fill_disk(patch, folder, Path("whole.h5").stat().st_size // 2)
        result = command(f"{SWEEP} -o out.h5")
    assert (result.exit_code, result.stderr.count("Error:"), list(folder.glob(".*"))) == (2, 1, [])
    rescued = re.search(r"are in (\S+) instead", result.stderr)[1]
    here, there = (document(f"{SWEEP} -o {name}") for name in ("out.h5", rescued))
    assert here["resumed"] < there["resumed"] and here["points"] == there["points"] == expected


@pytest.mark.parametrize("redirection", [">/dev/full", ">&-"])
def test_standard_output_that_takes_nothing(redirection):
    result = in_shell(f"analyze particle.yaml {redirection}")
    message = result.stderr.splitlines()[-1]
    assert (result.returncode, result.stderr.count("Error")) == (2, 1)
    assert "cannot write to standard output" in message and "particle.h5" in message
    assert document("verify particle.h5")["passed"]
    assert in_shell(f"--help {redirection}").returncode == 2


@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-"])
def test_standard_error_that_takes_nothing_does_not_stop_the_work(redirection):
    result = in_shell(f"analyze particle.yaml --verbose --json {redirection}")
    assert (result.returncode, json.loads(result.stdout)["output"]) == (2, "particle.h5")
    assert document("verify particle.h5")["passed"]


def test_a_run_replaces_neither_a_sweep_nor_other_data():
    document(f"{SWEEP} -o study.h5")
    with h5py.File("arrays.h5", "w") as file:
        file["points"] = [1.0]
    for name in ("study", "arrays"):
        before = Path(f"{name}.h5").read_bytes()
        result = command(f"analyze particle.yaml -o {name}.h5 --json")
        assert (result.exit_code, json.loads(result.stdout)["output"]) == (0, f"{name}_run.h5")
        assert f"{name}.h5 is kept" in result.stderr and Path(f"{name}.h5").read_bytes() == before
    with pytest.warns(UserWarning, match="holds a sweep"):
        assert contactstab.load("study.h5").results(0).save("study.h5") == Path("study_run2.h5")
    assert document("analyze particle.yaml -o study_run.h5")["output"] == "study_run.h5"
