"""The sensitivities in words: the keys ranked by what they do for stability, and where to add stiffness or mass."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from contactstab.arrays import Floats
from contactstab.diagnosis.answers import DesignMap, Diagnosis, Lever, Reach
from contactstab.diagnosis.derivatives.flutter import leading_flutter_mode
from contactstab.results.results import Results
from contactstab.summary.causes import position
from contactstab.verdict.phrases import Finding

_STEP, _SMALL_STEP, _LARGE_EFFECT = 0.1, 0.01, 0.5
"""The relative rise of a key whose effect is told: the second, if that of the first would exceed the third."""
_NO_EFFECT = 5e-4
"""A smaller ratio of the effect to the rise is not told."""
_INCOMPRESSIBLE = 0.5
_TOLD = 2
"""So many quantities are named in a sentence."""


@dataclass(frozen=True)
class Quantity:
    """One figure that levers are judged by."""

    name: str
    mode: int | None
    value: float
    words: str

    def derivative(self, lever: Lever) -> float:
        """By this lever, or NaN."""
        values = lever.derivatives[self.name]
        return float(values if self.mode is None else values[self.mode])

    def effect(self, lever: Lever) -> float:
        """Its relative change over that of the key. NaN if the key is zero."""
        return lever.value * self.derivative(lever) / self.value if lever.value else np.nan

    def is_bounded_by(self, reach: Reach) -> bool:
        """Whether its derivative ends there."""
        name = self.name.replace("frequencies", "growth_rates")
        return reach.quantity is None or (reach.quantity, reach.mode) == (name, self.mode)


def quantities(results: Results) -> list[Quantity]:
    """The figures that have derivatives, from the one that decides on: what grows comes before what is not reached."""
    onset, growth, flutter = results.onset, results.growth, results.flutter
    frictions, rates, last = list[Quantity](), list[Quantity](), list[Quantity]()
    if flutter is not None and flutter.critical_friction:
        words = "the critical friction" + " of flutter" * (onset is not None)
        frictions.append(Quantity("flutter.critical_friction", None, flutter.critical_friction, words))
    if onset is not None and onset.critical_friction is not None:
        words = "the critical friction" + " of divergence" * (flutter is not None)
        frictions.append(Quantity("onset.critical_friction", None, onset.critical_friction, words))
    if growth is not None and len(growth.growth_rates):
        words = "the growth rate" + " from rest" * (flutter is not None)
        rates.append(Quantity("growth.growth_rates", 0, float(growth.growth_rates[0]), words))
    if flutter is not None and (mode := leading_flutter_mode(flutter)) is not None:
        rate = float(flutter.growth_rates[mode])
        words = f"the {'growth' if rate > 0 else 'decay'} rate of mode {mode + 1}"
        (rates if rate > 0 else last).append(Quantity("flutter.growth_rates", mode, rate, words))
    if flutter is not None and flutter.frequencies.any():
        mode = int(np.flatnonzero(flutter.frequencies)[0]) if mode is None or not flutter.frequencies[mode] else mode
        words = f"the frequency of mode {mode + 1}"
        last.append(Quantity("flutter.frequencies", mode, float(flutter.frequencies[mode]), words))
    frictions.sort(key=lambda quantity: quantity.value)
    reached = [q for q in frictions[:1] if q.value <= (results.friction or 0) or not rates]
    ordered = [*reached, *sorted(rates, key=lambda q: -q.value), *frictions[len(reached) :], *last]
    levers = () if results.diagnosis is None else results.diagnosis.levers.values()
    return [quantity for quantity in ordered if any(np.isfinite(quantity.derivative(lever)) for lever in levers)]


def ranked(diagnosis: Diagnosis, judged: list[Quantity]) -> list[tuple[str, Lever]]:
    """The levers by the size of their effect on the first quantity, and where that is none, on the next."""

    def sizes(entry: tuple[str, Lever]) -> list[float]:
        effects = (abs(quantity.effect(entry[1])) for quantity in judged)
        return [-effect if effect > _NO_EFFECT else 0.0 for effect in effects]

    return sorted(diagnosis.levers.items(), key=sizes)


def levers_finding(results: Results) -> Finding:
    """A sentence or two for each key, the strongest first, and then the best places to add something."""
    diagnosis, judged = results.diagnosis, quantities(results)
    assert diagnosis is not None
    sentences = [_sentence(key, lever, judged) for key, lever in ranked(diagnosis, judged) if judged or lever.notes]
    if not sentences:
        sentences.append("No answer has a derivative" + ("." if diagnosis.notes else ": there is no mode."))
    for quantity, design_map in maps_of(results)[:1]:
        sentences += _best_places(results, quantity, design_map)
    return Finding("Levers, to first order", [*sentences, *diagnosis.notes])


def maps_of(results: Results) -> list[tuple[Quantity, DesignMap]]:
    """The maps with their quantities, from the one that decides on."""
    maps = {} if results.diagnosis is None else {(m.quantity, m.mode): m for m in results.diagnosis.maps}
    return [(q, maps[q.name, q.mode]) for q in quantities(results) if (q.name, q.mode) in maps]


def benefits(results: Results, design_map: DesignMap) -> dict[str, Floats]:
    """What added stiffness does for stability per volume of each cell, and added mass at each node that can move."""
    assert results.diagnosis is not None
    fields = {}
    if design_map.stiffness is not None:
        fields["stiffness"] = design_map.helpful_sign * design_map.stiffness / results.diagnosis.cell_volumes
    if design_map.mass is not None:
        fields["mass"] = design_map.helpful_sign * design_map.mass
    return fields


def percent(share: float) -> str:
    """The size of a share, to two digits."""
    return f"{float(f'{100 * abs(share):.2g}'):g}%"


def nearest_reaches(lever: Lever, judged: list[Quantity]) -> list[Reach]:
    """The nearest end of these derivatives as the key falls, and as it rises, if within a tenth of the key."""
    # A key that is zero counts as far as it takes to double a quantity.
    doubling = min((abs(q.value / slope) for q in judged if abs(slope := q.derivative(lever)) > 0), default=0.0)
    ends = [reach for reach in lever.reaches if any(quantity.is_bounded_by(reach) for quantity in judged)]
    ends = [reach for reach in ends if abs(reach.change) < (_STEP * abs(lever.value) or doubling)]
    sides = ([reach for reach in ends if sign * reach.change > 0] for sign in (-1, 1))
    return [min(side, key=lambda reach: abs(reach.change)) for side in sides if side]


def reach_words(lever: Lever, reach: Reach) -> str:
    """Such as `5.8% more, where node 678 opens`."""
    if not lever.value:
        return f"{reach.change:.2g}, where {reach.event}"
    share = reach.change / lever.value
    return f"{percent(share)} {'more' if share > 0 else 'less'}, where {reach.event}"


def _sentence(key: str, lever: Lever, judged: list[Quantity]) -> str:
    subject = f"{lever.subject} ({key})" if lever.subject else key
    known = [quantity for quantity in judged if np.isfinite(quantity.derivative(lever))]
    if not known:
        return " ".join([f"{key}:", *lever.notes])
    room = np.inf
    if lever.value:
        told = [q for q in known if abs(q.effect(lever)) > _NO_EFFECT][:_TOLD]
        step = _SMALL_STEP if any(_STEP * abs(q.effect(lever)) > _LARGE_EFFECT for q in told) else _STEP
        if key.endswith("poisson") and lever.value * (1 + step) >= _INCOMPRESSIBLE and not lever.scaled:
            step, room = -step, _INCOMPRESSIBLE - lever.value
        effects = [_effect(q, step * q.effect(lever)) for q in told]
        start = f"{abs(step):.0%} {'more' if step > 0 else 'less'} {subject}"
    else:
        told = [q for q in known if q.derivative(lever)][:_TOLD]
        effects = [f"{_verb(q.derivative(lever) / q.value)} {q.words} by {abs(q.derivative(lever)):.3g}" for q in told]
        start = f"From zero, each unit of {subject}"
    if not told:
        effects = [f"has no effect to speak of on {' or '.join(q.words for q in known[:_TOLD])}"]
    ends = [reach_words(lever, reach) for reach in nearest_reaches(lever, told) if reach.change < room]
    bounded = [f"That holds only to {', and to '.join(ends)}."] if ends else []
    return " ".join([f"{start} {', and '.join(effects)}.", *bounded, *lever.notes])


def _effect(quantity: Quantity, share: float) -> str:
    if share < -1:
        return f"takes {quantity.words} to zero after {percent(1 / share)} of that change"
    return f"{_verb(share)} {quantity.words} by {percent(share)}"


def _verb(change: float) -> str:
    return "raises" if change > 0 else "lowers"


def _best_places(results: Results, quantity: Quantity, design_map: DesignMap) -> Iterator[str]:
    mesh = results.mesh
    assert mesh is not None
    aim = f"To {'raise' if design_map.helpful_sign * quantity.value > 0 else 'lower'} {quantity.words}"
    labels = np.concatenate([mesh.cell_labels[name] for name in mesh.cells])
    centres = np.vstack([mesh.points[cells].mean(axis=1) for cells in mesh.cells.values()])
    places = {"stiffness": ("cell", labels, centres), "mass": ("node", mesh.node_labels, mesh.points)}
    for added, values in benefits(results, design_map).items():
        noun, names, points = places[added]
        steps = [
            f"{verb} {added} at {noun} {names[best]}, near {position(results, points[best])}"
            for verb, sign in (("add", 1), ("remove", -1))
            if sign * values[best := (sign * values).argmax()] > 0
        ]
        if steps:
            yield f"{aim}, it helps most to {', or to '.join(steps)}."
    if design_map.stiffness is None:
        yield "There is no map of stiffness, since imported matrices cannot be split into cells."
