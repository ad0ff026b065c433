"""The flutter analysis in an engineer's words. It speaks only of the modes that were examined."""

import numpy as np

from contactstab.contact.state import ContactState
from contactstab.eicp.result import Status
from contactstab.stability.answers import Onset
from contactstab.stability.flutter.answer import Flutter
from contactstab.summary import squeal
from contactstab.verdict.flutter import leaves_out_modes, modes_examined
from contactstab.verdict.phrases import LISTED, Finding, counted, number, rounded_down, rounded_up
from contactstab.verdict.units import Units

# An onset below this share of the case's friction is that of two modes which were equal without friction.
_AT_ONCE = 1e-6
# An onset that rounding noise may have moved up from zero is called zero only below this share of the case's friction.
_NEARLY_AT_ONCE = 1e-2
# The noise at the onset is not stored, and can be a few times that at the case's friction.
_NOISE_MARGIN = 3


def finding(flutter: Flutter, units: Units) -> Finding:
    """The summary's paragraph on flutter: the modes examined, those that grow, and the critical friction."""
    sentences = []
    if len(flutter.eigenvalues) or flutter.band is not None:
        nearest = f", nearest to {units.of_frequency(flutter.near)}" if flutter.near else ""
        sentences = [
            f"Examined {modes_examined(flutter, units)}{nearest}: {flutter.unstable} growing.",
            *squeal.completeness(flutter),
            *squeal.forces(flutter, units),
            *_notable_modes(flutter, units),
            *squeal.nearest_to_merging(flutter, units),
        ]
    if flutter.growing_beyond is not None:
        beyond = units.of_frequency(flutter.growing_beyond)
        advice = "Raise flutter.modes" if flutter.band is None else "Widen flutter.band"
        sentences.append(f"A mode just outside these grows, of frequency {beyond}. {advice} to include it.")
    sentences += _critical(flutter, units)
    if flutter.reason:
        sentences.append(f"Still open because {flutter.reason}.")
    heading = "Flutter in steady sliding" + ": undecided" * (flutter.status == Status.UNDECIDED)
    return Finding(heading, sentences or ["Nothing that has mass can move."])


def comparison(flutter: Flutter, onset: Onset, units: Units) -> Finding:
    """The paragraph that sets the onsets of flutter and of divergence side by side, and says which comes first."""
    friction, complete = flutter.family.friction, flutter.searched and flutter.status == Status.FOUND
    start, upper, lower = flutter.critical_friction, onset.critical_friction, onset.lower_bound
    if start is not None:
        sliding = f"at friction {number(start)}" if complete else f"at friction {rounded_up(start)} or lower"
    else:
        sliding = f"none up to friction {number(friction)}" if complete else "undecided"
    if upper is not None:
        proven = onset.status == Status.PROVEN
        resting = f"at friction {number(upper)}" if proven else f"at friction {rounded_up(upper)} or lower"
    else:
        resting = "undecided" if lower is None else f"none up to friction {rounded_down(lower)}"
    if start is not None and lower is not None and start < lower * (1 - _AT_ONCE):
        first = "Flutter comes first." if flutter.critical_frequency else "Divergence in steady sliding comes first."
    elif flutter.growing_beyond is not None and start is None:
        sooner = lower is not None and friction < lower
        first = "Flutter of a mode just outside these comes first." if sooner else "Which comes first is not settled."
    elif complete and upper is not None and upper < (friction if start is None else start * (1 - _AT_ONCE)):
        first = "Divergence from rest comes first, as far as these modes show."
    elif complete and start is not None and onset.status == Status.PROVEN:
        first = "Both start at the same friction."
    elif complete and start is None and lower is not None and friction < lower:
        first = "Neither is reached. Flutter is sought only up to the case's friction: `limit` looks beyond it."
    else:
        first = "Which comes first is not settled."
    among = f", among {modes_examined(flutter, units)}" if len(flutter.eigenvalues) else ""
    sentences = [f"In steady sliding: {sliding}{among}.", f"Divergence from rest: {resting}.", first]
    return Finding("The two onsets", sentences)


def caveats(flutter: Flutter, contact: ContactState | None, state: str | None) -> list[str]:
    """The assumptions that limit this answer, as sentences. `state` is the case's key of that name."""
    notes = []
    if leaves_out_modes(flutter):
        notes.append("Flutter of other modes was not examined. Set the range of frequencies with flutter.band.")
    if state == "static":
        notes.append(
            "Flutter of a static state is a linearisation: the stuck nodes are held, and those about to slip are taken "
            "to slide steadily."
        )
    if contact is None or not flutter.family.friction:
        return notes
    if not flutter.sliding:
        return [*notes, "No node slides with friction, so friction does not enter the flutter modes."]
    if state != "assumed" and flutter.searched:
        notes.append("The search for flutter holds the computed contact state fixed while the friction varies.")
    if contact.normal.shape[1] == 3 and not flutter.friction_damped:
        notes.append(
            "Friction-induced damping is left out: it needs slip.speed, normal forces from loads, and "
            "damping.friction_induced left on."
        )
    if not flutter.damped:
        notes.append(
            "The case has no damping. Undamped sliding flutters at short wavelengths for almost any friction, so the "
            "result depends on the mesh and on how many modes are examined."
        )
    return notes


def _notable_modes(flutter: Flutter, units: Units) -> list[str]:
    """The growing modes by damping ratio; failing those, the least damped."""
    growing = flutter.strongest_first.tolist()
    sentences = [squeal.growing_mode(flutter, mode, units) for mode in growing[:LISTED]]
    if len(growing) > LISTED:
        sentences.append(f"The result file lists {len(growing) - LISTED} more that grow.")
    moving = np.flatnonzero(flutter.eigenvalues)
    if not growing and len(moving):
        ratios = flutter.damping_ratios[moving]
        if ratios.all():
            least = int(moving[ratios.argmin()])
            sentences.append(f"Mode {least + 1} is the least damped: {squeal.described(flutter, least, units)}.")
        else:
            neutral = moving[ratios == 0]
            noise = np.max(flutter.noise[neutral] / np.abs(flutter.eigenvalues[neutral]))
            count = counted(len(neutral), "mode")
            doubt = "its error" if flutter.approximate[neutral].any() else "rounding noise"
            sentences.append(f"Neutral, with a damping ratio within {doubt} ({noise:.0e}) of zero: {count}.")
    creeping = int(np.sum((flutter.frequencies == 0) & (flutter.growth_rates < 0)))
    if 2 * creeping > len(flutter.eigenvalues) and leaves_out_modes(flutter):
        sentences.append(f"Overdamped: {counted(creeping, 'mode')}. Set flutter.band to reach those that oscillate.")
    if rigid := len(flutter.eigenvalues) - len(moving):
        sentences.append(f"Free to move without strain, with s = 0: {counted(rigid, 'mode')}. Check the supports.")
    return sentences


def _critical(flutter: Flutter, units: Units) -> list[str]:
    """The sentence on the lowest critical friction, as far as the search has established it."""
    critical, friction = flutter.critical_friction, flutter.family.friction
    if not flutter.searched:
        return ["The critical friction was not sought (flutter.search)."]
    if critical is None:
        searched = flutter.status == Status.FOUND and friction and len(flutter.eigenvalues)
        return [f"A search found none of them growing at any friction up to {number(friction)}."] if searched else []
    frequency = flutter.critical_frequency
    how = (
        f"with a frequency of {units.of_frequency(frequency)}" if frequency else "as a divergence, without oscillation"
    )
    if critical == 0:
        return [f"A mode grows even without friction, {how}."]
    if flutter.status == Status.UNDECIDED:
        return [f"Critical friction at most {rounded_up(critical)}, {how}."]
    if critical < _AT_ONCE * friction:
        return [f"Growth starts with the least friction ({critical:.1g}), {how}: two modes coincide without any."]
    if critical < _hidden_by_noise(flutter) * friction:
        return [f"Critical friction 0, to within rounding noise: growth is verified from {critical:.1g} on, {how}."]
    return [f"Critical friction {number(critical)}, {how}."]


def _hidden_by_noise(flutter: Flutter) -> float:
    """The share of the case's friction below which noise would hide a growth that is proportional to the friction."""
    if not flutter.unstable:
        return 0.0
    return min(_NOISE_MARGIN * float(flutter.noise.max() / flutter.growth_rates.max()), _NEARLY_AT_ONCE)
