"""What a brake engineer asks of the flutter modes: how strongly each grows, what it is made of, and what comes next."""

import numpy as np

from contactstab.stability.flutter.answer import Flutter
from contactstab.verdict.phrases import counted, number
from contactstab.verdict.units import Units, labelled

_MARGINAL, _STRONG = 1e-4, 1e-2
"""Negative damping ratios: bare steel has about the first, and linings and shims seldom add more than the second."""
_NAMED_SHARE = 0.005
"""A region with less of the strain energy would be printed as 0%."""
_MOST_NAMED = 3
_WHOLE, _NEARLY_WHOLE = 1 - 1e-9, 0.8
"""A region that holds this share of the energy of every mode is the whole model. The only one needs less, since under
large deformation the loads hold the rest."""


def described(flutter: Flutter, mode: int, units: Units) -> str:
    """A mode's frequency, growth rate and damping ratio, its waves around the disc, and the bodies that carry it."""
    frequency = flutter.frequencies[mode]
    parts = [f"frequency {units.of_frequency(frequency)}" if frequency else "no oscillation"]
    parts.append(f"growth rate {units.of_rate(flutter.growth_rates[mode])}")
    if frequency:
        parts.append(f"damping ratio {flutter.damping_ratios[mode]:.3g}")
    clauses = [", ".join(parts)]
    if flutter.nodal_diameters is not None and flutter.axial_shares is not None and flutter.nodal_diameters[mode] >= 0:
        plane = "out of its plane" if flutter.axial_shares[mode] > 1 / 2 else "in its plane"
        clauses.append(f"the disc moves {plane} with {counted(int(flutter.nodal_diameters[mode]), 'nodal diameter')}")
    if named := [f"{share:.0%} in {name}" for name, share in carriers(flutter, mode).items()]:
        clauses.append(f"strain energy {', '.join(named)}")
    return "; ".join(clauses)


def carriers(flutter: Flutter, mode: int) -> dict[str, float]:
    """The few regions that hold most of a mode's strain energy, with their shares, the largest first."""
    whole = _WHOLE if len(flutter.energy_shares) > 1 else _NEARLY_WHOLE
    shares = {name: values for name, values in flutter.energy_shares.items() if values.min() < whole}
    # Abaqus/CAE gives its internal sets, such as the cells under a surface, a name that starts with an underscore.
    shares = {name: values for name, values in shares.items() if "._" not in f".{name}"} or shares
    # A material that spans several regions is named after them all, and they speak for themselves.
    bodies = [name for name in shares if ", " not in name or not set(name.split(", ")) <= shares.keys()]
    # Meshers name a body twice. Unlike twin parts, two names for the same cells agree to the last digit.
    distinct = {shares[name].tobytes(): name for name in reversed(bodies)}.values()
    largest = sorted((name for name in bodies if name in distinct), key=lambda name: -shares[name][mode])
    return {name: float(shares[name][mode]) for name in largest[:_MOST_NAMED] if shares[name][mode] >= _NAMED_SHARE}


def growing_mode(flutter: Flutter, mode: int, units: Units) -> str:
    """The sentences on a mode that grows: what it is, where it comes from, and how much damping would stop it."""
    sentences = [f"Mode {mode + 1} grows: {described(flutter, mode, units)}."]
    if flutter.critical_frictions is not None and not np.isnan(start := flutter.critical_frictions[mode]):
        origin = f"It grows from friction {start:.4g}" if start else "It grows even without friction"
        if flutter.merging is not None and not np.isnan(flutter.merging[mode]).any():
            low, high = map(units.of_frequency, flutter.merging[mode])
            origin += f", as two modes merge that have {low} and {high} without friction"
        sentences.append(f"{origin}.")
    elif flutter.critical_frictions is not None:
        sentences.append("Its own critical friction was not reached (raise solver.time_limit).")
    if flutter.frequencies[mode]:
        sentences.append(_strength(-float(flutter.damping_ratios[mode])))
    return " ".join(sentences)


def nearest_to_merging(flutter: Flutter, units: Units) -> list[str]:
    """The sentence on the pair of a stable design that more friction would merge first, if there is one."""
    if (pair := flutter.nearest_merging) is None:
        return []
    low, high = map(units.of_frequency, (pair.low_frequency, pair.high_frequency))
    outcome = "one would grow from" if pair.grows else "they would come closest at"
    estimate = f"By extrapolation, {outcome} friction {pair.friction:.2g}."
    return [f"Nearest to merging: the modes of {low} and {high}. {estimate}"]


def completeness(flutter: Flutter) -> list[str]:
    """The sentences on what shows that a band lacks no mode, and on how many of its modes are approximate."""
    sentences = []
    if flutter.real_modes is not None and not flutter.reason:
        found = counted(flutter.real_modes, "real mode")
        sentences.append(f"They come from the {found} up to 1.5 times its top. An inertia count shows none missing.")
    if (rough := flutter.approximate).any():
        error = np.max(flutter.errors[rough] / np.abs(flutter.eigenvalues[rough]))
        count = counted(int(rough.sum()), "mode")
        sentences.append(f"Approximate, with a relative error up to {error:.0e}, and clearly not growing: {count}.")
    return sentences


def forces(flutter: Flutter, units: Units) -> list[str]:
    """The sentence on the normal force of each contact and on the braking torque, where the loads give them."""
    if flutter.normal_forces is None:
        return []
    normal = " and ".join(labelled(number(force), units.force) for force in flutter.normal_forces)
    if flutter.braking_torque is None:
        return [f"Normal force {normal}."]
    return [f"Normal force {normal}; braking torque {labelled(number(flutter.braking_torque), units.torque)}."]


def _strength(excess: float) -> str:
    """How a growth compares with realistic damping. `excess` is the damping ratio that would just stop it."""
    needed = f"{100 * excess:.2g}% more damping"
    if excess < _MARGINAL:
        return f"This is marginal: {needed}, which any real material has, would stop it."
    if excess < _STRONG:
        return f"This is weak: {needed} would stop it, as a lossy material may give. Check the damping."
    return f"This is strong: it would take {needed} to stop it."
