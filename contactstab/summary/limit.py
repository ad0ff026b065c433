"""The search for the limit in an engineer's words."""

from contactstab.eicp.result import Status
from contactstab.stability.limit import Limit
from contactstab.verdict.limit import examined_kinds, limit_event
from contactstab.verdict.phrases import Finding, counted, number
from contactstab.verdict.units import Units


def limit_finding(limit: Limit, units: Units) -> Finding:
    """The summary's paragraph on the limit: its bracket, what was looked for, and how much of that is proved."""
    sentences = []
    if event := limit_event(limit, units):
        sentences.append(f"{event[0].upper()}{event[1:]}.")
    if limit.stable_at:
        end = " (solver.max_friction)" * (limit.status == Status.NONE)
        sentences.append(f"No instability was found up to friction {number(limit.stable_at)}{end}.")
    if limit.unheld_at:
        sentences.append(
            f"At friction {number(limit.unheld_at)} the loads are not held, so the search starts above it."
        )
    anew = "" if limit.fixed_state else ", with the contact state found anew at each"
    tried = len({step.friction for step in limit.steps})
    basis = "The onset's proof covers all frictions between." if limit.certified else "Those between are not proved."
    sentences.append(f"Looked for {examined_kinds(limit)} at {counted(tried, 'friction')}{anew}. {basis}")
    if limit.reason:
        sentences.append(f"Still open because {limit.reason}.")
    return Finding(f"Limit of friction: {limit.status}", sentences)
