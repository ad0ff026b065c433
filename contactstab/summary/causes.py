"""Where the power of the modes comes from, in words."""

import numpy as np

from contactstab.arrays import Floats
from contactstab.diagnosis.answers import Cause
from contactstab.results.results import Results
from contactstab.verdict.phrases import Finding, counted
from contactstab.verdict.units import Units, units_named

_MODES, _PARTS = 3, 3
"""So many modes of an analysis get sentences, and so many parts are named in each."""
_WORTH_NAMING = 0.005
MECHANISMS = {
    "coupling": "friction that follows the normal force",
    "slope": "friction that changes with speed",
    "across": "friction across the slip",
    "unsymmetric": "the turning of forces with the body",
}


def causes_finding(results: Results) -> Finding:
    """The balance of the strongest growing modes, or of the critical ones if none grows."""
    units, sentences = units_named(results.units), []
    growing = [cause for cause in results.causes if cause.analysis != "onset" and cause.mode is not None]
    for analysis in ("growth", "flutter"):
        own = [cause for cause in growing if cause.analysis == analysis]
        shown = own[: _MODES if analysis == "flutter" else 1]
        sentences += [f"{cause_title(cause)}: {_balance(cause, units)} {_place(results, cause)}" for cause in shown]
        if len(own) > len(shown):
            sentences.append(f"The report and the result file have {counted(len(own) - len(shown), 'more mode')}.")
    for cause in () if growing else results.causes:
        sentences.append(f"{cause_title(cause)}: {_balance(cause, units)} {_place(results, cause)}")
    return Finding("Where it comes from", [sentence.strip() for sentence in sentences])


def cause_title(cause: Cause) -> str:
    """Such as `Flutter mode 12`."""
    if cause.mode is None:
        return "Flutter at the critical friction"
    return "The onset's mode" if cause.analysis == "onset" else f"{cause.analysis.capitalize()} mode {cause.mode + 1}"


def _balance(cause: Cause, units: Units) -> str:
    def rate(value: float) -> str:
        return units.of_rate(float(f"{value:.3g}"))

    stored = f", {shares}" if (shares := _shares(cause.stored)) else ""
    if cause.analysis == "onset":
        return f"the work of friction goes into strain energy{stored}."
    if cause.analysis == "growth":
        source = "friction feeds it" if cause.fed["coupling"] > 0 else "it grows without friction's power"
        return f"{source}, and its energy builds up without damping{stored}."
    largest = max(map(abs, [*cause.fed.values(), cause.growth_rate]))
    named = {name: power for name, power in cause.fed.items() if abs(power) > _WORTH_NAMING * largest}
    terms = [f"{MECHANISMS[name]} {'gives' if p > 0 else 'takes'} {rate(abs(p))}" for name, p in named.items()]
    if lost := sum(cause.dissipated.values()):
        where = f" ({shares})" if (shares := _shares(cause.dissipated)) else ""
        terms.append(f"damping {'takes' if lost > 0 else 'gives'} {rate(abs(lost))}{where}")
    return f"of its growth rate of {rate(cause.growth_rate)}, {'; '.join(terms) or 'friction gives nothing'}."


def _shares(powers: dict[str, float]) -> str:
    """Such as `70% in disc, 15% in linings`. Empty if there is only one part."""
    total = sum(powers.values())
    if len(powers) < 2 or total <= 0:
        return ""
    named = [f"{p / total:.0%} in {name}" for name, p in list(powers.items())[:_PARTS] if p / total > _WORTH_NAMING]
    return ", ".join(named)


def _place(results: Results, cause: Cause) -> str:
    """Where most of the power enters."""
    gains = np.maximum(cause.friction_power, 0)
    if len(gains) < 2 or not gains.any():
        return ""
    order = np.argsort(-gains, kind="stable")
    if results.mesh is None or results.contact is None:
        return f"Contact {order[0] + 1} feeds in most: {gains[order[0]] / gains.sum():.0%}."
    half, node = int(np.searchsorted(np.cumsum(gains[order]), gains.sum() / 2)) + 1, results.contact.nodes[order[0]]
    pair = f" of contacts.{results.contact.pair[order[0]]}" * bool(results.contact.pair.any())
    where = f"node {results.mesh.node_labels[node]}{pair}, at {position(results, results.mesh.points[node])}"
    if half == 1:
        return f"{gains[order[0]] / gains.sum():.0%} of the power enters at {where}."
    return f"Half of the power enters at {half} nodes, most at {where}."


def position(results: Results, point: Floats) -> str:
    """Such as `(105, 12.5, 6)`, without the digits that are only rounding."""
    assert results.mesh is not None
    rounded = np.where(np.abs(point) > 1e-9 * results.mesh.size, point, 0.0)[: results.mesh.dim]
    return f"({', '.join(f'{value:.4g}' for value in rounded)})"
