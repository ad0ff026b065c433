"""The Python interface as a notebook uses it."""

import copy

import meshio
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import contactstab
from contactstab.case.document import parse_yaml
from tests.support.commands import ROOT, command
from tests.support.made_results import example, with_flutter

BLOCK = parse_yaml((ROOT / "cases/block.yaml").read_text(), "block")[0] | {"mesh": ROOT / "meshes/block.msh"}
TWO_MODES = {
    "system": {
        "stiffness": [[1, 0], [0, 2]],
        "mass": np.eye(2),
        "friction_stiffness": [[0, 1], [-1, 0]],
        "friction": 1,
    },
    "analyses": ["flutter"],
}


@pytest.fixture(scope="module")
def block():
    return contactstab.analyze(BLOCK | {"title": "A <b> block"})


def square(**sets):
    points = [[x, y] for y in (0, 1) for x in (0, 1, 2)]
    return meshio.Mesh(points, [("quad", [[0, 1, 4, 3], [1, 2, 5, 4]])], **sets)


def test_a_mesh_in_memory_gives_the_answer_of_its_file(block, tmp_path):
    stored = contactstab.load(block.save(tmp_path / "block.h5")).mesh
    for mesh in (meshio.read(BLOCK["mesh"]), block.mesh, stored):
        results = contactstab.analyze(BLOCK | {"mesh": mesh, "analyses": ["onset"]})
        assert results.onset.critical_friction == pytest.approx(block.onset.critical_friction, rel=1e-10)
        assert set(results.mesh.regions) == set(block.mesh.regions)


def test_the_file_of_a_mesh_in_memory_is_verified_on_matrices_assembled_again(tmp_path):
    keys = {"mesh": meshio.read(BLOCK["mesh"]), "analyses": ["onset", "flutter"]}
    results = contactstab.analyze(BLOCK | keys | {"flutter": {"modes": 2, "search": False, "store_matrices": False}})
    checked = command(f"verify {results.save(tmp_path / 'out.h5')}")
    assert checked.exit_code == 0 and "assembled again" in checked.stdout
    assert "a mesh of 45 nodes passed from Python" in results.case


def test_the_sets_of_a_meshio_mesh_are_regions():
    mesh = square(point_sets={"top": [3, 4, 5], "sole": [0, 1, 2]}, cell_sets={"body": [[0, 1]], "left": [[0]]})
    before = copy.deepcopy(mesh)
    regions = contactstab.analyze(BLOCK | {"mesh": mesh}).mesh.regions
    assert regions["left"].nodes.tolist() == [0, 1, 3, 4] and regions["top"].nodes.tolist() == [3, 4, 5]
    assert np.array_equal(mesh.points, before.points) and np.array_equal(mesh.cells[0].data, before.cells[0].data)


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        (square(point_sets={"top": [9]}), "do not fit"),
        (meshio.Mesh(np.zeros((3, 2)), [("quad", [[0, 1, 2]])]), "row of 4"),
        (meshio.Mesh(np.zeros((10, 2)), [("triangle10", [range(10)])]), "triangle10 is unsupported"),
        (meshio.Mesh(np.eye(3), [("triangle", [[0, 1, 7]])]), "the meshio mesh"),
        (meshio.Mesh(np.eye(3), []), "the meshio mesh"),
        (np.eye(3), "not ndarray"),
    ],
)
def test_a_bad_mesh_is_refused(mesh, message):
    with pytest.raises(contactstab.InputError, match=message):
        contactstab.analyze(BLOCK | {"mesh": mesh})


def test_results_display_their_verdict(block):
    assert block.verdict.text in repr(block) and "Critical friction 1.7198" in repr(block)
    html = block._repr_html_()
    assert block.verdict.text in html and "A &lt;b&gt; block" in html
    assert all(caution.text in repr(block) for caution in block.verdict.cautions)


def test_plot_draws_the_growing_mode_unless_told_otherwise(block):
    def caption(figure):
        assert isinstance(figure, Figure)
        return " ".join(text.get_text() for text in figure.texts)

    assert "Growth mode 1" in caption(figure := block.plot()) and figure._repr_png_().startswith(b"\x89PNG")
    assert "Onset mode 1" in caption(block.plot("onset"))
    assert "grows at a rate" in caption(contactstab.analyze(TWO_MODES).plot())
    stable = BLOCK | {"analyses": ["growth"], "contacts": [BLOCK["contacts"][0] | {"friction": 0.1}]}
    assert "There is no mode" in caption(contactstab.analyze(stable).plot())
    for arguments, message in [
        ({"mode": 1}, "from 0"),
        ({"analysis": "flutter"}, "no 'flutter'"),
        ({"view": 3}, "±90"),
    ]:
        with pytest.raises(contactstab.InputError, match=message):
            block.plot(**arguments)


def test_the_exports_are_written_and_replace_no_result(block, tmp_path):
    (grid,) = block.export(tmp_path / "modes.vtu", analysis="onset", mode=0)
    assert [name for name in meshio.read(grid).point_data if "mode" in name] == ["onset_mode_1"]
    with Image.open(block.export(tmp_path / "mode.png")[0]) as image:
        assert image.info["Title"].startswith("Growth mode 1")
    with pytest.raises(contactstab.InputError, match="it is a result file"):
        block.export(block.save(tmp_path / "kept.vtu"))


def test_the_parts_of_results_print_their_figures_and_not_their_matrices():
    results = with_flutter()
    assert "critical_friction=1.7198" in repr(results.onset)
    for part in (results.onset, results.growth, results.flutter, example("spectrum").eicp):
        assert "status='" in repr(part) and "array" not in repr(part) and len(repr(part)) < 1500
