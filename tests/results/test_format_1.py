"""Files of format version 1, as its releases wrote them. They must open, whole, for ever. Never rewrite them.

The first release wrote `mesh`, `system`, `problem` and `sweep`. The others have the groups that were added since.
"""

import numpy as np
import pytest

import contactstab
from tests.support.commands import ROOT, command
from tests.support.result_files import contents

FILES = ROOT / "tests" / "data" / "format_1"
MARKS = ("@format_version", "@software_version")
ADDED_RUNS = ["limit", "band", "converge", "assembly", "ring", "disc", "merging", "found", "axes"]


@pytest.mark.parametrize("name", ["mesh", "system", "problem", *ADDED_RUNS])
def test_everything_in_a_result_is_read(name, tmp_path):
    contactstab.load(FILES / f"{name}.h5").save(tmp_path / "again.h5")
    old, new = contents(FILES / f"{name}.h5"), contents(tmp_path / "again.h5")
    assert old["@format_version"] == 1
    for key, value in old.items():
        if key not in MARKS:
            # Derived values are recomputed, and their rounding depends on the machine.
            if np.issubdtype(np.asarray(value).dtype, np.inexact):
                np.testing.assert_allclose(new[key], value, rtol=1e-12, atol=1e-12, err_msg=key)
            else:
                np.testing.assert_equal(new[key], value, err_msg=key)


def test_a_sweep_is_read():
    """The particle's growth rate is √(2μ − 4), and a negative friction fails."""
    sweep = contactstab.load(FILES / "sweep.h5")
    assert sweep.counts == {"finished": 3, "failed": 1, "pending": 0}
    rates = [point["growth"]["growth_rates"] for point in sweep.to_json()["points"][1:]]
    assert rates == [[], pytest.approx([2**0.5]), pytest.approx([2])]


def test_a_reduced_sweep_over_a_word_is_read():
    sweep, stored = contactstab.load(FILES / "reduced.h5"), contents(FILES / "reduced.h5")
    assert sweep.table["mass"] == ["consistent"] * 6
    assert (sweep.reduction.reduced, len(sweep.reduction.checks)) == (3, 3)
    for index in range(6):
        np.testing.assert_equal(sweep.results(index).flutter.eigenvalues, stored[f"points/{index}/flutter/eigenvalues"])
    assert np.all(sweep.branches.mode_index >= 0)


def test_samples_are_read():
    """The particle is unstable from friction 2, and two Sobol points lie in the two halves of their range."""
    assert contactstab.load(FILES / "samples.h5").to_json()["probability"]["unstable"] == 0.5


@pytest.mark.parametrize("name", [*ADDED_RUNS, "samples", "reduced"])
def test_the_added_groups_verify(name):
    assert command(f"verify '{FILES / name}.h5'").exit_code == 0


@pytest.mark.parametrize("name", ["mesh", "system", "problem", "sweep"])
def test_the_commands_take_it(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exported = {"mesh": "out.vtu", "sweep": "out.csv"}.get(name, "out.mtx")
    for verb, flags in (("verify", ""), ("inspect", ""), ("report", "-o out.html"), ("export", f"-o {exported}")):
        result = command(f"{verb} '{FILES / name}.h5' {flags}")
        assert result.exit_code == 0, result.output
