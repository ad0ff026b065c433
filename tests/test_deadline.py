"""The default effort is processor time, and a limit that is given is time by the clock."""

import itertools
import time

import numpy as np
import pytest

import contactstab
from contactstab.deadline import DEFAULT_EFFORT, OUT_OF_TIME, Deadline
from tests.stability.test_growth import block


@pytest.fixture
def busy_machine(monkeypatch):
    """A minute goes by between any two looks at the clock."""
    ticks = itertools.count(0.0, 60.0)
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticks))


def test_a_busy_machine_does_not_change_a_bare_answer(busy_machine):
    A = np.random.default_rng(0).normal(size=(12, 12))
    assert contactstab.solve(A, find="largest").status == "proven"
    assert contactstab.solve(A, find="largest", time_limit=30).reason == OUT_OF_TIME


@pytest.mark.parametrize(("solver", "status"), [({}, "proven"), ({"time_limit": 30}, "undecided")])
def test_a_busy_machine_does_not_change_the_answer_to_a_case(solver, status, tmp_path, busy_machine):
    results = contactstab.analyze(block(tmp_path, [16, 3], 0.48, 2.0, solver=solver))
    assert results.growth.status == status


def test_only_the_default_grows_with_the_model():
    assert Deadline.of(DEFAULT_EFFORT).seconds == Deadline.of(30.0, 10**6, 3000).seconds == 30
    assert 100 < Deadline.of(DEFAULT_EFFORT, contacts=3000).seconds < Deadline.of(DEFAULT_EFFORT, 10**6, 3000).seconds
