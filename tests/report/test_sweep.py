import pytest

from contactstab.report.sweeps.page import sweep_page
from contactstab.report.sweeps.slices import slices


def test_an_onset_alone_does_not_exclude_divergence(swept):
    sweep = swept("particle.yaml --set analyses=[onset]", "system.friction=1,3")
    assert [verdict.text for verdict in sweep_page(sweep, "sweep.h5").verdicts] == [
        "Unstable by divergence from rest: 1 of 2 points.",
        "Below the onset of divergence; flutter not examined: 1 of 2 points.",
    ]


def test_a_flutter_sweep_shows_frequency_and_growth(swept):
    page = sweep_page(swept("two_modes.yaml", "system.friction=0:2:5"), "sweep.h5")
    assert [chart.title for chart in page.modes] == ["Modes 1 and 2: frequency", "Modes 1 and 2: damping ratio"]
    assert [chart.title for chart in page.charts] == ["Growth in steady sliding", "Onset of flutter"]
    assert "and one grows for friction from 0.5 to 2," in page.stories[0]
    assert [bool(row["squeal frequency"]) for row in page.table.rows] == [False, True, True, True, True]
    assert "divergence not examined" in page.verdicts[-1].text


@pytest.mark.parametrize(
    ("case", "vary", "sentence"),
    [
        ("spectrum_3.yaml", "problem.A.0.0=1:1000:4:log", "Chart: Eigenvalue"),
        ("particle.yaml", "system.friction=4", "1 of 1 point."),
        ("particle.yaml", "system.mass.0.0=-1,-2", "Failed points"),
    ],
)
def test_odd_sweeps_have_a_page(case, vary, sentence, swept, written):
    assert sentence in written(swept(case, vary)).read_text(encoding="utf-8")


def test_slices_rise_along_the_key_and_say_what_they_leave_out(swept):
    sweep = swept("particle.yaml", "system.friction=3,1", "system.stiffness.0.0=9,7,8")
    parts, note = slices(sweep, [0], 2)
    assert parts == {"system.stiffness.0.0 = 7": [4, 1], "system.stiffness.0.0 = 9": [3, 0]}
    assert "2 of the 3" in note
