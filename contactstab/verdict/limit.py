"""What the search for the limit contributes to the verdict. The margin of safety comes only from here."""

from contactstab.eicp.result import Status
from contactstab.stability.limit import Limit
from contactstab.verdict.phrases import number, rounded_down
from contactstab.verdict.units import Units
from contactstab.verdict.verdict import Evidence, Outcome, Statement

_NEARLY = 0.95
"""A limit that is undecided, but stable up to this share of an unstable friction, still gives a least margin."""
_CAUSES = {
    "growth": "a divergence mode grows from rest",
    "onset": "divergence sets in",
    "flutter": "a mode grows in steady sliding",
    "jamming": "the contact jams",
    "lift_off": "a body lifts off",
    "gross_sliding": "a body slides away",
}


def limit_statement(limit: Limit, evidence: Evidence, outcome: Outcome) -> Statement:
    """Where the limit lies, for a case that has this `outcome` by its other analyses."""
    own, friction, low = evidence.friction, limit.friction, limit.stable_at
    event = limit_event(limit, evidence.units)
    is_open = limit.status == Status.UNDECIDED
    if is_open and (limit.stopped or low is None or friction is None or not own < low >= _NEARLY * friction):
        known = [f"no instability was found up to {number(low)}"] if low else []
        detail = ", and ".join([*known, *[event] * bool(event)])
        return Statement("undecided", f"The limit of friction is undecided{': ' * bool(detail)}{detail}.")
    if low is None or (friction is not None and friction <= own):
        if outcome == "unstable":
            return Statement("unstable", f"The limit: {event}.")
        return Statement("undecided", f"The case is unstable at a lower friction than its own: {event}.")
    reach = f"the friction can rise to {number(low)}" + (f", and {event}" if event else ", where the search ends")
    reach += ". Between the two it is undecided" * is_open
    if outcome != "no_instability_found" or not own:
        return Statement("excluded", f"Against {examined_kinds(limit)}, {reach}.")
    factor = ("" if event and not is_open else "at least ") + rounded_down(low / own)
    return Statement("excluded", f"Margin of safety {factor} against {examined_kinds(limit)}: {reach}.")


def limit_event(limit: Limit, units: Units) -> str:
    """Such as `at friction 0.66 the contact jams`. Empty if no step was unstable."""
    if limit.friction is None or limit.cause is None:
        return ""
    what = f"a mode of frequency {units.of_frequency(limit.frequency)} flutters" if limit.frequency else None
    return f"at friction {number(limit.friction)} {what or _CAUSES.get(limit.cause, limit.cause)}"


def examined_kinds(limit: Limit) -> str:
    """The kinds of instability that the search looked for, such as `divergence and loss of equilibrium`."""
    names = ["divergence"] if "growth" in limit.examined else ["the onset of divergence"] * ("onset" in limit.examined)
    names += ["flutter of the computed modes"] * ("flutter" in limit.examined)
    names += ["loss of equilibrium"] * (not limit.fixed_state)
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
