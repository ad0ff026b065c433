"""Reduced sweeps against whole runs of the same points."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import contactstab
from contactstab.case.document import dump_yaml
from contactstab.case.loading import load_case
from contactstab.sweep.grid import case_at
from contactstab.sweep.reduced import work
from tests.support.commands import command, document, refusal
from tests.support.sweeps import sliding_block

FRICTION = {"contacts.0.friction": "uniform:0.03:0.3"}
FEW = {"flutter": {"modes": 4, "search": False}}
PRESSED = {"state": "sliding", "supports": [{"region": "top", "x": 0, "y": -0.05}]}
FALLING = {"stiffness": 3.0, "friction_slope": -1e-5, "slip": {"direction": [1, 0], "speed": 10}}
# A pull on one side lifts a part of the sole off, which grows with it.
TILTED = PRESSED | {"loads": [{"region": {"x": "min"}, "force": [0, 1]}]} | FEW


def eigenvalues(point):
    return np.array(point.summary["flutter"]["eigenvalues"]) @ [1, 1j]


def assert_agrees_with_whole_runs(case, sweep, indices):
    for point in (sweep.points[index] for index in indices):
        full = contactstab.analyze(case_at(load_case(case), point.values).document)
        errors = np.array(point.summary["flutter"]["errors"]) + full.flutter.errors
        assert (point.verdict.outcome, point.summary["contact"]) == (full.verdict.outcome, full.contact.counts())
        differences = np.abs(eigenvalues(point)[:, None] - full.flutter.eigenvalues)
        assert differences.shape[0] == differences.shape[1] and np.all(differences.min(axis=1) <= errors)
        assert eigenvalues(point).real.max() == pytest.approx(full.flutter.growth_rates.max(), rel=0.02)


def reduced_points(sweep):
    return [index for index, solved in enumerate(sweep.table["reduced.solved"]) if solved == "reduced"]


@pytest.mark.parametrize(
    ("changes", "vary"),
    [
        ({}, {"materials.0.poisson": "uniform:0.2:0.4", "materials.0.density": "normal:1.2e-9:1e-10"}),
        (
            PRESSED | FEW | {"contact": FALLING},
            {"materials.0.young": "uniform:4:7", "contacts.0.stiffness": "uniform:2:6"},
        ),
        (PRESSED, {"supports.0.y": "uniform:-0.06:-0.03", "damping.stiffness": "uniform:5e-7:2e-6"}),
    ],
    ids=["assumed", "reduced equilibrium", "equilibrium in full"],
)
def test_reduced_points_agree_with_whole_runs(changes, vary):
    case = sliding_block(**changes)
    sweep = contactstab.run_sweep(case, FRICTION | vary, samples=6, reduced=True)
    assert sweep.reduction.reduced and sweep.reduction.checks
    assert sweep.reduction.orders[0] < 150 and 0 < sweep.reduction.worst_difference < 1e-4
    assert_agrees_with_whole_runs(case, sweep, reduced_points(sweep)[:1])


def test_a_point_in_another_contact_state_is_not_solved_on_the_model():
    case = sliding_block(**TILTED)
    sweep = contactstab.run_sweep(case, {"loads.0.force.1": "0:0.01:7,2"}, reduced=True)
    assert sweep.table["contact.open"][-1] > sweep.table["contact.open"][0]
    assert sweep.table["reduced.solved"][-1] == "full" and sweep.reduction.reduced
    assert_agrees_with_whole_runs(case, sweep, reduced_points(sweep)[-1:])


def test_a_point_at_the_onset_is_in_doubt_and_solved_in_full():
    onset = contactstab.analyze(sliding_block(flutter={"band": [0, 3500]})).flutter.critical_friction
    frictions = [0.02, 0.05, onset * (1 - 1e-8), 0.2, 0.22, 0.25, 0.3, 0.35]
    sweep = contactstab.run_sweep(sliding_block(), {"contacts.0.friction": frictions}, reduced=True)
    assert sweep.table["reduced.reason"][2] == work.IN_DOUBT
    assert sweep.table["flutter.unstable"][2] == 0


def test_a_model_that_fails_its_check_is_not_used(monkeypatch):
    def shifted(*arguments):
        modes = real(*arguments)
        return replace(modes, pairs=replace(modes.pairs, s=modes.pairs.s * 0.99))

    real = work.reduced_modes
    monkeypatch.setattr(work, "reduced_modes", shifted)
    with pytest.warns(UserWarning, match="did not confirm"):
        sweep = contactstab.run_sweep(sliding_block(), FRICTION, samples=6, reduced=True)
    assert (sweep.reduction.reduced, sweep.counts["finished"]) == (0, 6)
    assert sweep.reduction.worst_difference > 0.0099


def test_what_cannot_be_reduced_is_solved_in_full_and_says_why(folder):
    with warnings.catch_warnings(record=True, action="always") as heard:
        sweep = contactstab.run_sweep("two_modes.yaml", {"system.friction": "0:0.5:6"}, reduced=True)
    assert sweep.table["flutter.unstable"] == [0, 0, 0, 1, 1, 1]
    assert "2 unknowns is not much larger" in str(heard[0].message)
    assert "is for flutter" in refusal("sweep particle.yaml --vary system.friction=1,2 --reduced")


def test_the_file_resumes_verifies_and_follows_the_modes(folder):
    Path("case.yaml").write_text(dump_yaml(sliding_block(analyses=["onset", "flutter"])))
    line = "sweep case.yaml -o out.h5 --vary contacts.0.friction=0.04:0.25:8"
    first = command(f"{line} --reduced")
    assert "leaves out: onset" in first.stderr and "Checked on the full model at 3 points" in first.stdout
    printed = document(f"{line},0.01 --reduced")
    assert (printed["resumed"], printed["reduced"]["points"], len(printed["reduced"]["checks"])) == (8, 5, 3)
    assert "--reduced" in refusal(f"{line},0.01")
    assert document("verify out.h5")["passed"]
    sweep = contactstab.load("out.h5")
    assert np.all(sweep.branches.mode_index[:, :5] >= 0)  # reduced and full points share their branches
    bare = reduced_points(sweep)[0]
    assert sweep.results(bare).flutter.approximate.all()
    assert "--set contacts.0.friction=" in refusal(f"report out.h5 --point {bare + 1}")
    with pytest.raises(contactstab.InputError, match="keeps no shapes"):
        sweep.results(bare).plot()
