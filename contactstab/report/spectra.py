"""Eigenvalues as charts and tables."""

import numpy as np

from contactstab.drawing.bars import draw_bars
from contactstab.drawing.style import BLUE, MUTED, RED
from contactstab.report.parts import Chart, Table, chart, legend_above, new_axes
from contactstab.stability.answers import BareAnswer
from contactstab.stability.flutter.answer import Flutter
from contactstab.summary.modes import Mode
from contactstab.summary.squeal import carriers
from contactstab.verdict.phrases import number
from contactstab.verdict.units import Units, heading

# Beyond these a table and a chart's numbers stop being readable.
_MAX_ROWS = 500
_MAX_NUMBERED = 12


def complex_plane(flutter: Flutter, units: Units) -> Chart:
    """A chart of the flutter eigenvalues s, with those that grow marked and numbered."""
    axes, growing = new_axes(3.6), flutter.growing
    # Noise would fill the width of a chart in which no mode grows or decays.
    real = np.where(np.abs(flutter.growth_rates) > flutter.noise, flutter.growth_rates, 0)
    imaginary = flutter.eigenvalues.imag
    reach = 1.2 * (np.abs(real).max() or 0.01 * imaginary.max() or 1)
    limits = min(1.2 * real.min(), -0.3 * reach), max(1.2 * real.max(), 0.3 * reach)
    axes.axvspan(0, limits[1], color=RED, alpha=0.07, linewidth=0)
    axes.axvline(0, color=MUTED, linewidth=0.8)
    for chosen, marker, colour, label in ((~growing, "o", BLUE, "does not grow"), (growing, "D", RED, "grows")):
        if chosen.any():
            axes.scatter(real[chosen], imaginary[chosen], 20, colour, marker=marker, label=label, zorder=3)
    for index in np.flatnonzero(growing)[:_MAX_NUMBERED]:
        place = (real[index], imaginary[index])
        axes.annotate(str(index + 1), place, (5, 3), textcoords="offset points", color=RED, size=8.5)
    axes.set(xlim=limits, xlabel=heading("Re s, the growth rate", units.rate), ylabel=heading("Im s", units.rate))
    axes.locator_params("x", nbins=5)
    turn = 2 * np.pi
    axes.secondary_yaxis(
        "right", functions=(lambda y: np.asarray(y) / turn, lambda f: np.asarray(f) * turn)
    ).set_ylabel(heading("frequency", units.frequency))
    legend_above(axes)
    return chart(axes, "Eigenvalues in the complex plane", "A mode in the shaded half grows. Conjugates are left out.")


def flutter_table(flutter: Flutter, units: Units) -> Table:
    """A row for each flutter mode, with those that grow flagged."""
    rows = []
    for i, ratio in enumerate(flutter.damping_ratios[:_MAX_ROWS]):
        rate = number(flutter.growth_rates[i]) if ratio else "0"
        row = {"mode": str(i + 1), heading("frequency", units.frequency): number(flutter.frequencies[i])}
        row[heading("growth rate", units.rate)] = rate
        row |= {"damping ratio": f"{ratio:.3g}", "grows": "yes" if flutter.growing[i] else "no"}
        if len(flutter.energy_shares) > 1:
            row["strain energy"] = ", ".join(f"{name} {share:.0%}" for name, share in carriers(flutter, i).items())
        rows.append(row | {"residual": f"{flutter.residuals[i]:.0e}"})
    note = "" if units.time else "Frequencies are in cycles per unit of time. "
    note += "A growth rate within rounding of zero is shown as 0."
    return Table("Modes", rows, note + _cut(len(flutter.eigenvalues)), np.flatnonzero(flutter.growing).tolist())


def eigenvalue_table(answer: BareAnswer) -> Table:
    """A row for each solution of a bare problem."""
    rows = [
        {
            "solution": str(i + 1),
            "eigenvalue": f"{answer.eigenvalues[i]:.12g}",
            "nonzero entries of x": f"{np.count_nonzero(answer.x[i])} of {answer.problem.order}",
            "residual": f"{answer.residuals[i]:.0e}",
        }
        for i in range(min(len(answer.eigenvalues), _MAX_ROWS))
    ]
    return Table("Eigenvalues", rows, _cut(len(answer.eigenvalues)))


def bar_chart(mode: Mode) -> Chart:
    """A chart of a mode without a mesh, with a bar for each unknown."""
    axes = new_axes(2.3)
    draw_bars(axes, mode)
    return chart(axes, mode.caption)


def _cut(count: int) -> str:
    return f" The first {_MAX_ROWS} of {count} are listed." * (count > _MAX_ROWS)
