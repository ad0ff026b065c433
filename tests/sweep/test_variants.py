"""Keys that take words, sweeps that gain values, and sweeps from Python."""

import gc
import shutil
from pathlib import Path

import meshio
import numpy as np
import pytest

import contactstab
from contactstab.case.loading import load_case
from tests.support.commands import ROOT, command, document, refusal

pytestmark = pytest.mark.usefixtures("folder")

BLOCK = "sweep block_flutter.yaml --set flutter.search=false -o out.h5 --vary"


def flattened(share):
    mesh = meshio.read("block.msh")
    mesh.points[:, 1] *= share
    return mesh


def test_meshes_are_variants_and_more_can_be_added():
    for name, share in (("low.msh", 0.5), ("lower.msh", 0.25)):
        flattened(share).write(name, file_format="gmsh22", binary=False)
    first = document(f"{BLOCK} mesh=block.msh,low.msh")
    second = document(f"{BLOCK} mesh=lower.msh,block.msh,low.msh")
    assert (second["resumed"], second["points"][1:]) == (2, first["points"])
    sweep, case = contactstab.load("out.h5"), load_case("block_flutter.yaml", ["flutter.search=false"]).document
    assert sweep.table["mesh"] == ["lower.msh", "block.msh", "low.msh"]
    alone = contactstab.analyze(case | {"mesh": "low.msh"})
    assert sweep.results(2).flutter.eigenvalues == pytest.approx(alone.flutter.eigenvalues)
    assert np.array_equal(sweep.results(2).mesh.points, alone.mesh.points)
    assert document("verify out.h5")["passed"]

    assert "keep every finished point, such as mesh=lower.msh" in refusal(f"{BLOCK} mesh=block.msh,low.msh")
    assert "absent.msh" in refusal(f"{BLOCK} mesh=lower.msh,block.msh,low.msh,absent.msh")
    assert "an input" in refusal(f"{BLOCK} mesh=block.msh,low.msh --csv low.msh")
    shutil.copy("lower.msh", "low.msh")
    assert "changed: the mesh low.msh." in refusal(f"{BLOCK} mesh=lower.msh,block.msh,low.msh")


def test_an_extended_grid_equals_one_that_was_run_at_once():
    line = "sweep two_modes.yaml --set flutter.search=false --vary system.mass.0.0={} --vary system.friction={} -o {}"
    document(line.format("1", "0.1", "a.h5"))
    extended, whole = (document(line.format("2,1", "0.4,0.1", name)) for name in ("a.h5", "b.h5"))
    assert (extended["resumed"], extended["points"]) == (1, whole["points"])
    assert document("verify a.h5")["passed"]


def test_a_sweep_of_the_first_release_resumes_and_is_extended():
    old = contactstab.load(shutil.copy(ROOT / "tests/data/format_1/sweep.h5", "out.h5"))
    Path("case.yaml").write_text(old.case)
    values = [",".join(map(repr, dict.fromkeys(column))) for column in old.values.T.tolist()]
    line = " ".join(f"--vary {key}={text}" for key, text in zip(old.keys, values, strict=True))
    command(f"sweep case.yaml -o out.h5 {line},0.123")
    new = contactstab.load("out.h5")
    kept = {point.label: point.summary for point in new.points}
    assert len(new.points) > len(old.points) and all(kept[point.label] == point.summary for point in old.points)
    assert document("verify out.h5")["passed"]


def test_from_python_with_meshes_in_memory(folder):
    case = load_case("block.yaml", ["analyses=[onset]"]).document | {"mesh": flattened(1)}
    before = set(folder.iterdir())
    sweep = contactstab.run_sweep(case, vary={"contacts.0.friction": np.array([1, 2])})
    assert sweep.table["verdict.outcome"] == ["no_instability_found", "unstable"]  # the onset is at 1.72
    assert "unstable" in repr(sweep) and "<td>unstable</td>" in sweep._repr_html_()
    assert sweep.plot().axes and len(sweep.results(1).mesh.points) == 45
    assert set(folder.iterdir()) == before
    assert contactstab.load(sweep.save("kept.h5")).table == sweep.table
    with pytest.raises(contactstab.InputError, match="exists"):
        sweep.save("kept.h5")
    path, sweep = sweep.path, contactstab.run_sweep(case, {"mesh": {"low": flattened(0.5), "high": flattened(1)}})
    gc.collect()
    assert not path.exists()
    assert sweep.table["mesh"] == ["low", "high"]
    assert [np.ptp(sweep.results(index).mesh.points[:, 1]) for index in range(2)] == [4.875, 9.75]


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({}, {}, "give a dict"),
        ({"system.friction": 0.3}, {}, "give a list"),
        ({"system.friction": []}, {}, "no values"),
        ({"system.friction": [np.nan]}, {}, "finite number"),
        ({"system.frction": [1]}, {}, "friction"),
        ({"system.friction": [1]}, {"jobs": 0}, "jobs"),
        ({"system.mass.0.0": [-1, -2]}, {}, "every point failed"),
    ],
)
def test_python_refuses_bad_input(vary, options, message):
    with pytest.raises(contactstab.InputError, match=message):
        contactstab.run_sweep("two_modes.yaml", vary, **options)
