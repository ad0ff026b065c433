"""What the methods of results do in Python: their text and HTML, a figure, the report and the exports."""

import io
import math
from collections.abc import Iterable
from html import escape
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from contactstab.drawing.style import AMBER, GREEN, RED
from contactstab.errors import InputError
from contactstab.export.formats import ExportSelection, export_to, output_paths
from contactstab.export.png import mode_figure, model_figure
from contactstab.report.page import check_page_path, write_report
from contactstab.report.sweeps.figure import sweep_figure
from contactstab.results.protection import check_outputs
from contactstab.results.results import Results
from contactstab.results.sweeps import Sweep
from contactstab.summary import run as wording
from contactstab.summary.modes import Mode, leading_mode, modes_of
from contactstab.summary.scatter import probability_statement, scatter_findings
from contactstab.summary.sweep import failure_lines, point_rows, sweep_cautions, sweep_lines, sweep_notes
from contactstab.verdict.judge import outcome_of
from contactstab.verdict.phrases import counted

_COLOURS = {"unstable": RED, "no_instability_found": GREEN, "inconclusive": AMBER}


class ShownFigure(Figure):
    """A figure that a notebook displays even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def as_text(results: Results) -> str:
    """The summary that `contactstab analyze` prints."""
    lines = [results.title] if results.title else []
    if (verdict := results.verdict) is not None:
        lines += [verdict.text, *(f"  Caution: {caution.text}" for caution in verdict.cautions), ""]
    for finding in wording.findings(results):
        lines += [finding.heading, *(f"  {sentence}" for sentence in finding.sentences)]
    return "\n".join([*lines, "", *wording.caveats(results)]).strip()


def as_html(results: Results) -> str:
    """The verdict and its cautions, above the findings. It takes its text colour from the notebook's theme."""
    parts = [f"<h4>{escape(results.title, quote=False)}</h4>"] if results.title else []
    if (verdict := results.verdict) is not None:
        style = f"border-left:4px solid {_COLOURS[verdict.outcome]};padding-left:0.8em"
        cautions = _paragraphs(f"Caution: {caution.text}" for caution in verdict.cautions)
        parts.append(f'<div style="{style}"><strong>{escape(verdict.text, quote=False)}</strong>{cautions}</div>')
    for finding in wording.findings(results):
        heading = f"<summary>{escape(finding.heading, quote=False)}</summary>"
        parts.append(f'<details open>{heading}<div style="margin-left:1.2em">{_paragraphs(finding.sentences)}</div>')
        parts.append("</details>")
    return f"<div>{''.join(parts)}<small>{_paragraphs(wording.caveats(results))}</small></div>"


def sweep_as_text(sweep: Sweep) -> str:
    """What `contactstab sweep` prints."""
    return "\n".join([*sweep_lines(sweep), *failure_lines(sweep)])


def sweep_as_html(sweep: Sweep) -> str:
    """The verdict at each point as a table, or what the samples say, above the cautions."""
    parts = [f"<h4>{escape(sweep.title, quote=False)}</h4>"] if sweep.title else []
    for scatter in sweep.scatter:
        statement = probability_statement(scatter)
        style = f"border-left:4px solid {_COLOURS[outcome_of([statement])]};padding-left:0.8em"
        parts.append(f'<div style="{style}"><strong>{escape(statement.text, quote=False)}</strong>')
        for finding in scatter_findings(scatter, sweep.units):
            parts.append(f"{_paragraphs([finding.heading])}<div style='margin-left:1.2em'>")
            parts.append(f"{_paragraphs(finding.sentences)}</div>")
        parts.append("</div>")
    if not sweep.scatter:
        (names, *rows), rest = point_rows(sweep)
        parts.append(f"<table><tr>{''.join(f'<th>{escape(name)}</th>' for name in names)}</tr>")
        for point, row in zip(sweep.points, rows, strict=False):
            colour = AMBER if point.verdict is None else _COLOURS[point.verdict.outcome]
            cells = "".join(f"<td>{escape(cell)}</td>" for cell in row)
            parts.append(f'<tr style="border-left:4px solid {colour}">{cells}</tr>')
        parts.append(f"</table>{_paragraphs(rest)}")
    doubts = [*(f"Caution: {text}" for text in sweep_cautions(sweep)), *failure_lines(sweep)]
    return f"<div>{''.join(parts)}{_paragraphs(doubts)}<small>{_paragraphs(sweep_notes(sweep))}</small></div>"


def _paragraphs(sentences: Iterable[str]) -> str:
    return "".join(f'<p style="margin:0.2em 0">{escape(sentence, quote=False)}</p>' for sentence in sentences)


def plot_sweep(sweep: Sweep) -> Figure:
    """The figure of a sweep's main charts."""
    return sweep_figure(sweep, ShownFigure)


def plot(results: Results, analysis: str | None, mode: int | None, view: Any) -> Figure:
    """The figure of one mode, or of the model if there is no mode."""
    _require_shapes(results)
    chosen, angles = _chosen(results, analysis, mode), _angles(view)
    if angles is not None and (results.mesh is None or results.mesh.dim != 3):
        raise InputError("view is for a solid mesh. Leave it out.")
    if chosen is not None:
        return mode_figure(results, chosen, angles, ShownFigure)
    if results.mesh is None:
        raise InputError("there is nothing to draw: these results have neither a mode nor a mesh.")
    return model_figure(results, angles, ShownFigure)


def report(content: Results | Sweep, path: Path) -> Path:
    """Write the report of a run or a sweep."""
    _require_shapes(content)
    check_page_path(path, [])
    check_outputs(content.case, [path])
    write_report(path, content, content.path.name if isinstance(content, Sweep) else "A run in Python")
    return path


def export(content: Results | Sweep, path: Path, analysis: str | None, mode: int | None, view: Any) -> list[Path]:
    """Write the files of an export. `mode` counts from 0."""
    _require_shapes(content)
    paths = output_paths(path)
    check_outputs(content.case, paths)
    if isinstance(content, Sweep):
        if path.suffix.lower() != ".csv":
            raise InputError("a sweep exports its table, as .csv. For one point, use results(index).export(...).")
    elif (mode is not None or path.suffix.lower() == ".png") and (chosen := _chosen(content, analysis, mode)):
        analysis, mode = chosen.analysis, chosen.number - 1
    export_to(path, content, ExportSelection(analysis, None if mode is None else mode + 1, _angles(view)))
    return paths


def _require_shapes(content: Results | Sweep) -> None:
    if isinstance(content, Results) and content.flutter is not None and content.flutter.modes.shape[1:] == (0,):
        raise InputError("a reduced sweep keeps no shapes of this point. For those, analyze the case with its values.")


def _chosen(results: Results, analysis: str | None, index: Any) -> Mode | None:
    """The mode that the arguments name. None only if they name none, and the results have none."""
    if analysis is not None and analysis not in results.analyses:
        raise InputError(f"analysis: these results hold no {analysis!r}. They have: {', '.join(results.analyses)}.")
    leading = leading_mode(results, analysis)
    if leading is None and (analysis is not None or index is not None):
        raise InputError(f"{analysis or 'this run'} has no mode.")
    if leading is None or index is None:
        return leading
    modes = [mode for mode in modes_of(results) if mode.analysis == leading.analysis]
    if not isinstance(index, Integral) or not -len(modes) <= int(index) < len(modes):
        raise InputError(f"mode: {leading.analysis} has {counted(len(modes), 'mode')}, counted from 0.")
    return modes[int(index)]


def _angles(view: Any) -> tuple[float, float] | None:
    if view is None:
        return None
    pair: list[Any] = list(view) if isinstance(view, Iterable) else []
    is_pair = len(pair) == 2 and all(isinstance(angle, Real) for angle in pair)
    if not (is_pair and math.isfinite(pair[0]) and abs(pair[1]) <= 90):
        raise InputError(f"view: give an azimuth and an elevation within ±90, as in (30, -25), not {view!r}.")
    return float(pair[0]), float(pair[1])
