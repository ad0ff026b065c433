"""HDF5 inputs that point to other files, and file systems without locks."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import contactstab
from contactstab import InputError
from contactstab.formats.matrices.reader import matrix_neighbours, read_matrix
from contactstab.sweep.job import Job
from contactstab.sweep.runner import Runner
from tests.support import sweeps
from tests.support.commands import ROOT, command, document, in_shell, refusal

K = np.array([[2.0, -1], [-1.5, 3]])
WAYS = ["storage", "virtual", "link", "virtual of storage"]
SWEEP = "sweep particle.yaml --set system.stiffness=own/K.h5 --vary system.friction=3,4 -o out.h5"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "own").mkdir()
    sweeps.copy_references(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def point_away(group, name, values, way, target, spelled=None):
    """Store the values in the file `target`, to which the member `name` of the group refers as `spelled`."""
    spelled = spelled or str(Path(target).absolute())
    if way == "storage":
        Path(target).write_bytes(b"head" + values.tobytes())
        group.create_dataset(name, values.shape, values.dtype, external=[(spelled, 4, values.nbytes)])
        return
    with h5py.File(target, "w") as file:
        if way == "virtual of storage":
            point_away(file, "values", values, "storage", f"{target}.raw", f"{Path(target).name}.raw")
        else:
            file["values"] = values
    if way == "link":
        group[name] = h5py.ExternalLink(spelled, "values")
    else:
        layout = h5py.VirtualLayout(values.shape, values.dtype)
        layout[...] = h5py.VirtualSource(spelled, "values", values.shape)
        group.create_virtual_dataset(name, layout)


def write_matrix(way, target, spelled=None, values=K):
    with h5py.File("own/K.h5", "w") as file:
        group = file.create_group("K")
        group.attrs["shape"] = values.shape
        group.update(indices=[0, 1, 0, 1], indptr=[0, 2, 4])
        point_away(group, "data", values.ravel(), way, target, spelled)
    return Path("own/K.h5")


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("spelled", ["parts/data", "own/parts/data", None])
def test_a_matrix_may_draw_on_its_own_folder_wherever_that_moves(way, spelled):
    Path("own/parts").mkdir()
    assert "parts/data" in matrix_neighbours(write_matrix(way, "own/parts/data", spelled))
    Path("own").rename("moved")
    assert read_matrix(Path("moved/K.h5")).matrix.toarray().tolist() == K.tolist()
    Path("moved/parts/data").unlink()
    assert "missing" in refusal("solve moved/K.h5")


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("spelled", ["../data", "data", None, "symbolic"])
def test_a_matrix_draws_on_nothing_outside_its_folder(way, spelled):
    write_matrix(way, "data", spelled)
    if spelled == "symbolic":
        Path("own/symbolic").symlink_to("../data")
    elif spelled != "data":
        Path("own/data").write_text("another file of the same name")
    assert "outside its folder" in refusal("solve own/K.h5")


def test_a_virtual_matrix_in_blocks_is_what_the_library_reads():
    layout = h5py.VirtualLayout((4, 4), float)
    layout[:2, :2] = h5py.VirtualSource("a.h5", "K", (2, 2))
    layout[2:, 1::2] = h5py.VirtualSource(".", "store/wide", (3, 5))[1:, 2:4]
    with h5py.File("own/a.h5", "w") as part, h5py.File("own/K.h5", "w") as file:
        part["K"], file["store/wide"] = K, np.arange(15).reshape(3, 5)
        file.create_virtual_dataset("K", layout)
    with h5py.File("own/K.h5") as file:
        expected = file["K"][()]
    assert expected[3, 3] == 13 and read_matrix(Path("own/K.h5:K")).matrix.tolist() == expected.tolist()


def test_a_source_that_is_absent_short_or_circular_is_not_read_as_zeros():
    write_matrix("storage", "own/data")
    Path("own/data").write_bytes(bytes(20))
    assert "cut short" in refusal("solve own/K.h5")
    write_matrix("virtual", "own/data")
    with h5py.File("own/data", "w") as file:
        file["values"] = [1.0, 2.0]
    assert "does not have the size" in refusal("solve own/K.h5")
    with h5py.File("own/data", "w") as file:
        file["other"] = K
    assert "no such member" in refusal("solve own/K.h5")
    with h5py.File("own/data", "w") as file:
        file["values"] = h5py.ExternalLink("K.h5", "K/data")
    assert "circle" in refusal("solve own/K.h5")


@pytest.mark.parametrize("way", WAYS[:3])
@pytest.mark.parametrize(("name", "member"), [("system", "onset/x"), ("sweep", "points/2/growth/x")])
def test_a_result_file_never_points_elsewhere(way, name, member):
    shutil.copy(ROOT / f"tests/data/format_1/{name}.h5", "out.h5")
    earlier = contactstab.load("out.h5")
    with h5py.File("out.h5", "r+") as file:
        values = file[member][()]
        del file[member]
        point_away(file, member, values, way, "data")
    lines = [f"{verb} out.h5" for verb in ("report", "export", "inspect", "verify")]
    for line in [*lines, "sweep particle.yaml --vary system.friction=1 -o out.h5"]:
        assert f"'{member}'" in refusal(line)
    with pytest.raises(InputError, match="Store"):
        earlier.results(2) if name == "sweep" else contactstab.load("out.h5")


def test_a_linked_file_counts_in_the_fingerprint_of_a_sweep():
    write_matrix("virtual of storage", "own/data", values=K + K.T)
    document(SWEEP)
    assert document(SWEEP)["resumed"] == 2
    Path("own/data.raw").write_bytes(b"head" + (2 * (K + K.T)).tobytes())
    assert "changed: the linked file data.raw of own/K.h5." in refusal(SWEEP)


def test_a_sweep_without_digests_of_linked_files_resumes_with_a_warning():
    write_matrix("link", "own/data", values=K + K.T)
    document(SWEEP)
    with h5py.File("out.h5", "r+") as file:
        stored = json.loads(file["sweep/fingerprint"][()])
        del stored["the linked file data of own/K.h5"]
        file["sweep/fingerprint"][()] = json.dumps(stored)
    result = command(f"{SWEEP} --json")
    assert json.loads(result.stdout)["resumed"] == 2 and "would go unnoticed" in result.stderr


@pytest.mark.parametrize("way", WAYS)
def test_linked_files_travel_to_the_workers(way):
    Path("own/parts").mkdir()
    write_matrix(way, "own/parts/data", values=K + K.T)
    Path("case.yaml").write_text(
        "{system: {stiffness: own/K.h5, normal: [[0, 1]], slip: [[1, 0]], friction: 1}, analyses: [onset]}"
    )
    inputs, _, (task,) = sweeps.prepared("case.yaml", "system.friction=1")
    job = Job.portable(inputs)
    assert Runner(job).run(task).error is None
    shutil.rmtree("own")
    assert Runner(job).run(task).error is None


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="compiles a stand-in for flock")
def test_a_file_system_without_locks():
    """The sweep reads an HDF5 matrix, takes its lock, and writes and reads its file several times."""
    Path("flock.c").write_text("#include <errno.h>\nint flock(int file, int kind) { errno = 524; return -1; }\n")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "flock.so", "flock.c"], check=True)
    write_matrix("virtual", "own/data", values=K + K.T)
    result = in_shell(f"{SWEEP} --json", LD_PRELOAD=str(Path("flock.so").absolute()))
    assert (result.returncode, json.loads(result.stdout)["finished"]) == (0, 2), result.stderr
    assert document("verify out.h5")["passed"] and not list(Path().glob(".*"))


@pytest.mark.skipif(sys.platform == "win32", reason="takes a POSIX lock")
def test_a_locked_file_is_not_called_damaged():
    import fcntl

    document("analyze particle.yaml")
    with Path("particle.h5").open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert "open for writing in another program" in refusal("verify particle.h5")
