import csv
import os
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import meshio
import numpy as np
import pytest

import contactstab
from contactstab.case.loading import load_case
from contactstab.case.schema import MeshCase
from contactstab.results.sweeps import load
from contactstab.sweep import inputs, runner
from contactstab.sweep.lock import exclusive
from tests.support.commands import command, document, refusal
from tests.support.sweeps import SQUARE_CASE, SQUARE_NODES, write_square

pytestmark = pytest.mark.usefixtures("folder")

BLOCK = "sweep block.yaml --set analyses=[onset] --vary contacts.0.friction=1,2 -o out.h5"
TWO_MODES = "sweep two_modes.yaml --vary system.friction=0:0.5:6 -o out.h5"


def test_each_point_equals_a_run_of_its_own():
    printed = document("sweep block.yaml --vary contacts.0.friction=1,2 --vary materials.0.young=5,20")
    sweep = contactstab.load("block_sweep.h5")
    assert (printed["output"], printed["finished"], sweep.shape) == ("block_sweep.h5", 4, (2, 2))
    for index, point in enumerate(printed["points"]):
        alone = load_case("block.yaml", [f"{key}={value}" for key, value in point["values"].items()])
        expected, stored = contactstab.analyze(alone.document), sweep.results(index)
        assert point["onset"]["critical_friction"] == pytest.approx(expected.onset.critical_friction, rel=1e-12)
        assert stored.growth.growth_rates == pytest.approx(expected.growth.growth_rates, rel=1e-9)
        assert np.array_equal(stored.mesh.points, expected.mesh.points)
    assert [(p.friction, p.verdicts[0].kind) for p in sweep.points] == [(1, "excluded")] * 2 + [(2, "unstable")] * 2
    rates = sweep.table["growth.growth_rate"]
    assert rates[:2] == [None, None]
    assert rates[3] == pytest.approx(2 * rates[2], rel=1e-4)  # four times the stiffness


def test_a_friction_sweep_assembles_and_finds_the_onset_once_and_stores_the_mesh_once():
    document(BLOCK)
    sweep = load("out.h5")
    for stage in ("assemble", "onset"):
        assert [stage in sweep.results(index).timings for index in range(2)] == [True, False]
    with h5py.File("out.h5") as file:
        assert file["points/0/mesh/points"] == file["points/1/mesh/points"] == file["mesh/points"]


def test_branches_show_two_modes_coalescing():
    document(f"{TWO_MODES} --set system.damping=null --csv table.csv")
    sweep = load("out.h5")
    # With unit masses, s² = −(k₁ + k₂)/2 ± √((k₁ − k₂)²/4 − μ²k₁k₂).
    k1, k2, friction = 394784.17604357435, 222066.09902451053, sweep.values
    roots = 1j * np.sqrt((k1 + k2) / 2 + [-1, 1] * np.sqrt((k1 - k2) ** 2 / 4 - friction**2 * k1 * k2 + 0j))
    assert sweep.branches.frequencies == pytest.approx(roots.imag / (2 * np.pi))
    assert np.sort(sweep.branches.growth_rates) == pytest.approx(np.sort(roots.real), abs=1e-6)
    with Path("table.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["flutter.unstable"] for row in rows] == ["0", "0", "0", "1", "1", "1"]
    assert [row["flutter.growth_rate"] for row in rows[:3]] == ["0.0"] * 3
    assert [float(row["branch2.frequency"]) for row in rows] == sweep.branches.frequencies[:, 1].tolist()


def test_a_failed_point_is_recorded_and_tried_again(monkeypatch):
    real = runner.run_case
    with monkeypatch.context() as patch:
        patch.setattr(
            runner, "run_case", lambda case, *rest: 1 / (case.settings.system.friction - 1) and real(case, *rest)
        )
        result = command("sweep particle.yaml --vary system.friction=-1,1,4 -o out.h5")
    errors = load("out.h5").table["error"]
    assert (result.exit_code, errors[2]) == (3, None)
    assert "system.friction" in errors[0] and "ZeroDivisionError" in errors[1]
    assert "Failed at system.friction=-1" in result.stderr
    assert command("verify out.h5").exit_code == 0
    with pytest.raises(contactstab.InputError, match=r"no results at system\.friction=-1"):
        load("out.h5").results(0)

    command("sweep particle.yaml --vary system.friction=-1,1,4 -o out.h5")
    assert load("out.h5").table["status"] == ["failed", "finished", "finished"]


def test_a_sweep_in_which_every_point_failed_is_bad_input_and_can_be_mended():
    result = command(f"{BLOCK} --set contacts.0.region=heel")
    assert result.exit_code == 2 and "heel" in result.stderr
    assert document(BLOCK)["finished"] == 2


def test_a_finished_sweep_is_left_alone_even_if_moved_or_commented(folder, monkeypatch):
    first, content = document(BLOCK), Path("out.h5").read_bytes()
    monkeypatch.chdir(shutil.copytree(folder, folder / "moved"))
    Path("block.yaml").write_text("# a remark\n" + Path("block.yaml").read_text())
    assert document(BLOCK) == first | {"resumed": 2}
    assert Path("out.h5").read_bytes() == content


def refused(line, message):
    before = Path("out.h5").read_bytes()
    assert message in refusal(line)
    assert Path("out.h5").read_bytes() == before


def test_a_changed_case_or_grid_is_refused():
    document(BLOCK)
    refused(f"{BLOCK} --set materials.0.young=6", "changed: 'materials' in the case.")
    refused(f"{BLOCK} --time-limit 5", "changed: 'solver' in the case.")
    refused(BLOCK.replace("1,2", "1,3"), "changed: --vary.")


def test_a_changed_include_is_refused(folder):
    write_square(folder)
    line = "sweep model/square.yaml --vary thickness=1,2 -o out.h5"
    document(line)
    Path("parts/nodes.inc").write_text(SQUARE_NODES.replace("3, 2, 1", "3, 2.5, 1"))
    refused(line, "changed: the mesh.")


def test_changed_heavy_data_of_an_xdmf_mesh_is_refused():
    meshio.Mesh([[0.0, 0], [2, 0], [2, 1], [0, 1]], [("quad", [[0, 1, 2, 3]])]).write("square.xdmf")
    Path("square.yaml").write_text(SQUARE_CASE.replace("square.inp", "square.xdmf").replace("body", "all"))
    line = "sweep square.yaml --vary thickness=1,2 -o out.h5"
    document(line)
    with h5py.File("square.h5", "r+") as file:
        file["data0"][2, 0] = 2.5
    refused(line, "changed: the mesh.")


def test_a_matrix_file_may_change_neither_between_runs_nor_during_one(monkeypatch):
    np.save("k.npy", [[2.0, -1], [-1, 3]])
    line = "sweep particle.yaml --set system.stiffness=k.npy --vary system.friction=1,2,3 -o out.h5"
    real = runner.run_case

    def editing(case, *rest):
        if case.settings.system.friction == 2:
            np.save("k.npy", [[9.0, -1], [-1, 3]])
            os.utime("k.npy", (0, 0))
        return real(case, *rest)

    monkeypatch.setattr(runner, "run_case", editing)
    assert "changed while the sweep ran" in command(line).stderr
    assert load("out.h5").table["status"] == ["finished", "pending", "pending"]
    refused(line, "changed: the file k.npy.")


def test_no_other_file_is_replaced():
    Path("out.h5").write_text("notes")
    refused(BLOCK, "cannot be read as a sweep")
    contactstab.analyze("particle.yaml").save("out.h5")
    refused(BLOCK, "single run")
    refused(f"{BLOCK}2 --csv out.h5", "result file")
    refused(f"{BLOCK}2 --csv block.msh", "an input")
    refused(f"{BLOCK}2 --jobs 2 --scheduler anywhere", "not both")


def test_two_sweeps_cannot_write_one_file(folder):
    document(BLOCK)
    with exclusive(Path("out.h5")):
        refused(BLOCK, "another sweep is writing")
    assert not list(folder.glob(".*"))


def test_inspect():
    document(BLOCK)
    described = document("inspect out.h5")
    assert (described["keys"], described["finished"], described["mesh"]["nodes"]) == (["contacts.0.friction"], 2, 45)
    assert "2 points: 2 finished." in command("inspect out.h5").stdout


@pytest.mark.parametrize(
    ("line", "dataset", "blamed"),
    [
        (BLOCK, "points/1/onset/eigenvalues", "friction=2: onset solution 1"),
        (BLOCK, "table/onset.critical_friction", "table: contradicts the results in onset.critical_friction"),
        (BLOCK, "sweep/values", "entry: contradicts the results in contacts.0.friction"),
        (TWO_MODES, "points/2/flutter/eigenvalues", "friction=0.2: flutter"),
        (TWO_MODES, "branches/eigenvalues", "entry: contradicts the results in branches"),
    ],
)
def test_verify_finds_a_changed_number(line, dataset, blamed):
    document(line)
    assert document("verify out.h5")["passed"]
    with h5py.File("out.h5", "r+") as file:
        file[dataset][...] *= 1.001
    result = command("verify out.h5")
    assert result.exit_code == 1 and blamed in result.stdout


def test_a_sweep_resumes_in_a_release_with_other_defaults_and_derived_regions(folder, monkeypatch):
    line = f"sweep {write_square(folder)} --set solver.seed=0 -o out.h5 --vary contacts.0.friction=1"
    read_mesh, dump = inputs.read_mesh, MeshCase.model_dump

    def with_another_region(path):
        mesh = read_mesh(path)
        return replace(mesh, regions=mesh.regions | {"cells_1": mesh.regions["body"]})

    with monkeypatch.context() as earlier:
        earlier.setattr(inputs, "read_mesh", with_another_region)
        earlier.setattr(MeshCase, "model_dump", lambda self, **how: dump(self, **how) | {"solver": {"seed": 0}})
        document(line)
    assert "'solver' in the case" in refusal(f"{line},2 --set solver.seed=1")
    nodes = folder / "parts/nodes.inc"
    nodes.write_text(SQUARE_NODES.replace("3, 2, 1", "3, 2, 2"))
    assert "What has changed: the mesh." in refusal(f"{line},2")
    nodes.write_text(SQUARE_NODES)
    assert document(f"{line},2")["resumed"] == 1


def test_varying_a_friction_that_a_step_replaces_gets_a_warning():
    steps = "--set state=static --set 'steps=[{}, {contacts: [{contact: 0, friction: 0.3}]}]' --set analyses=[onset]"
    warning = "is replaced by steps.1.contacts.0.friction"
    assert warning in command(f"sweep block.yaml {steps} --vary contacts.0.friction=1 -o a.h5").stderr
    assert warning not in command(f"sweep block.yaml {steps} --vary steps.1.contacts.0.friction=1 -o b.h5").stderr
