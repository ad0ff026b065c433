import numpy as np
import pytest
from scipy import stats

import contactstab
from contactstab.case.loading import load_case
from contactstab.report.sweeps.page import sweep_page
from contactstab.results.sweep_parts.plan import Plan
from contactstab.results.sweep_parts.scatter import Probability, scatter_of
from contactstab.sweep.grid import parse_grid
from tests.support.commands import REFERENCE, command, document, refusal

pytestmark = pytest.mark.usefixtures("folder")

TWO_MODES = "sweep two_modes.yaml --set flutter.search=false -o out.h5 --vary system.friction="


def test_the_probability_of_two_modes_covers_the_exact_one():
    printed = document(f"{TWO_MODES}uniform:0.1:0.4 --samples 16")
    probability, (scatter,) = printed["probability"], printed["scatter"]
    assert probability["low"] < 0.548 < probability["high"]
    assert probability["unstable"] == pytest.approx(0.548, abs=1 / 16)  # as only evenly spread samples are
    assert 75 < scatter["squeals"][0]["low_frequency"] < scatter["squeals"][0]["high_frequency"] < 100
    assert scatter["influences"][0]["effect"] == "destabilises"
    assert "95% interval" in command("inspect out.h5").stdout
    charts = sweep_page(contactstab.load("out.h5"), "out.h5").samples[0].charts
    assert [chart.title for chart in charts[:2]] == ["Frequencies of the growing modes", "Which inputs matter"]


def test_samples_are_seeded_and_more_of_them_extend_a_sweep():
    line = f"{TWO_MODES}uniform:0.1:0.4 --samples"
    first, second = document(f"{line} 2"), document(f"{line} 3")
    assert (second["resumed"], second["points"][:2]) == (2, first["points"])
    assert "--vary" in refusal(f"{line} 3 --seed 1")


def test_samples_follow_their_distributions_at_each_listed_value():
    vary = ["system.friction=normal:0.3:0.02", "system.mass.0.0=1,2", "system.mass.1.1=uniform:2:6"]
    values = parse_grid(load_case(REFERENCE / "two_modes.yaml"), vary, 256).numbers()
    assert np.array_equal(values[:256, ::2], values[256:, ::2]) and values[:, 1].tolist() == [1] * 256 + [2] * 256
    assert stats.kstest(values[:256, 0], stats.norm(0.3, 0.02).cdf).statistic <= 1 / 256
    assert stats.kstest(values[:256, 2], stats.uniform(2, 4).cdf).statistic <= 1 / 256
    assert "whole number" in refusal("sweep two_modes.yaml --vary flutter.modes=uniform:1:9 --samples 2")
    assert "needs a key with a distribution" in refusal(f"{TWO_MODES}1,2 --samples 2")


def test_failed_points_widen_the_interval_and_are_not_stable():
    result = command(f"{TWO_MODES}uniform:-0.1:0.1 --samples 4")
    (scatter,) = contactstab.load("out.h5").scatter
    assert (result.exit_code, scatter.unstable, scatter.unknown) == (3, 0, 2)
    assert scatter.probability.high == pytest.approx(stats.binomtest(2, 4).proportion_ci().high)


@pytest.mark.parametrize("unstable", [0, 7, 20])
def test_the_interval_is_the_exact_binomial_one(unstable):
    interval = Probability.of(unstable, 0, 20)
    assert (interval.low, interval.high) == pytest.approx(stats.binomtest(unstable, 20).proportion_ci())


def test_a_mode_just_outside_those_examined_has_its_frequency_listed():
    plan = Plan(("a",), [(0.1,), (0.2,)], (2,), distributions={"a": "uniform:0:1"})
    (squeal,) = scatter_of(plan, [{"flutter": {"growing_beyond": 900.0}}, {}])[0].squeals
    assert (squeal.low_frequency, squeal.share, squeal.damping_ratio) == (900, 0.5, None)


def test_the_ranking_gives_the_shares_of_a_known_function():
    # Of 2a − b, with a and b alike, a explains 4/5 of the variance and b 1/5.
    rows = stats.qmc.Sobol(3, rng=0).random(256)
    plan = Plan(tuple("cba"), list(map(tuple, rows)), (256,) * 3, distributions=dict.fromkeys("cba", "uniform:0:1"))
    summaries = [{"growth": {"growth_rates": [2 * a - b]}} for _, b, a in rows]
    a, b, c = scatter_of(plan, summaries)[0].influences
    assert [(a.key, a.effect), (b.key, b.effect)] == [("a", "destabilises"), ("b", "stabilises")]
    assert [a.share, b.share, c.share] == pytest.approx([0.8, 0.2, 0], abs=0.06)
