"""Cases in which there is no contact node, no free unknown, no load, or nothing that slips."""

import pytest

import contactstab
from tests.support.commands import command
from tests.support.contact_cases import along_x, case_of, floor, held
from tests.support.meshes import box

pytestmark = pytest.mark.filterwarnings("ignore:.*(graze|prevent the slip|from this plane)")


def block(folder, dim, state, supports, level=0.0):
    slip = {} if state == "static" else {"slip": along_x(dim)}
    mesh = box(["quad", "hexahedron"][dim - 2], [2, 1, 1][:dim])
    analyses = ["onset", "growth", *["flutter"] * (state != "static")]
    contacts = [floor(dim, 0.5, level=level, **slip)]
    return case_of(mesh, folder, supports=supports, contacts=contacts, state=state, analyses=analyses)


@pytest.mark.parametrize("region", ["sole", "all"])
@pytest.mark.parametrize("state", ["assumed", "sliding", "static"])
@pytest.mark.parametrize("dim", [2, 3])
def test_supports_that_hold_every_contact_node_are_named(dim, state, region, tmp_path):
    with pytest.raises(contactstab.InputError, match="contacts: supports or ties hold every node"):
        contactstab.analyze(block(tmp_path, dim, state, [held(region, *[0] * dim)]))


@pytest.mark.parametrize(
    ("state", "supports", "level", "status"),
    [
        ("static", [held("top", 0, 0)], 0, "open"),
        ("sliding", [held("top", 0, 0)], -1, "open"),
        ("sliding", [held("top", 0, -0.01), held("all", 0)], 0, "stick"),
    ],
    ids=["no load", "every node open", "no free unknown"],
)
def test_a_state_in_which_nothing_slips_passes_through_every_command(
    state, supports, level, status, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    results = contactstab.analyze(block(tmp_path, 2, state, supports, level))
    assert results.contact.counts()[status] == 3
    assert (results.onset.status, results.growth.status) == ("none", "none")
    assert ("no_contact" in [caution.kind for caution in results.verdict.cautions]) == (status == "open")
    file = tmp_path / "run.h5"
    results.save(file)
    for line in ("verify {}", "report {}", "export {}"):
        assert command(line.format(file)).exit_code == 0, line
