"""*COMPLEX FREQUENCY: which modes the flutter analysis seeks, and what damps them."""

from contactstab.case.from_abaqus.job import Job
from contactstab.case.from_abaqus.materials.constants import RAYLEIGH
from contactstab.formats.abaqus.steps.procedures import DeckStep
from contactstab.formats.abaqus.syntax.blocks import Row


def add_squeal(job: Job) -> None:
    """Set the flutter of the draft from the deck's last complex modes of friction, if it asks for any."""
    deck, steps = job.deck, job.history.steps
    if not steps or not steps[-1].is_squeal:
        return
    for earlier in (step for step in steps[:-1] if step.is_squeal):
        deck.leave_out(earlier.procedure, "is not the last one. Only the state before the last is analysed.")
    block = steps[-1].procedure
    if "flutter" not in job.draft.analyses:
        deck.leave_out(block, "is left out, as a material has no *DENSITY.")
        return
    with deck.interpreting(block):
        job.draft.squeal = True
        job.draft.damping["friction_induced"] = block.choice("FRICTIONDAMPING", "NO", "YES") == "YES"
        if not job.draft.damping["friction_induced"] and any(v.get("friction_slope") for v, _ in job.draft.contacts):
            text = "leaves out the damping of friction. The case keeps that of `friction_slope`, which can drive modes."
            deck.note(block, text, "SLOPE")
        bases = [step for step in steps if step.procedure.keyword == "FREQUENCY"]
        _set_window(job, steps[-1], bases[-1] if bases else None)
    for block, _ in steps[-1].blocks("GLOBALDAMPING"):
        with deck.interpreting(block):
            block.choice("FIELD", "ALL", "MECHANICAL")
            job.draft.damping |= {key: value for key, name in RAYLEIGH.items() if (value := block.number(name))}
            for values, _ in job.draft.materials if block.number("STRUCTURAL") else ():
                values["loss_factor"] = values.get("loss_factor", 0.0) + block.number("STRUCTURAL")


def _set_window(job: Job, step: DeckStep, basis: DeckStep | None) -> None:
    """The data are a count, the least and the greatest frequency, and a shift. Blanks take what the basis spans."""
    row = step.procedure.first_row()
    count, (low, high, shift) = row.integer(0, 0), row.reals(1, 4)
    if not count and not high and basis:
        count, lowest, high = _span(basis.procedure.first_row(), basis.procedure.option("EIGENSOLVER"))
        low, high = max(low, lowest), 0.0 if count else high
    if high > max(low, 0):
        # Every mode in the band is found, which includes the count that the deck would list.
        job.draft.flutter = {"band": [max(low, 0.0), high]}
    elif count > 0:
        near = max(abs(shift), low)
        job.draft.flutter = {"modes": count, **({"near": near} if near else {})}
        if low > 0:
            text = (
                f"asks for {count} modes above {low:g}. The case has the {count} nearest {near:g}, some of them lower."
            )
            job.deck.note(step.procedure, text, "MINIMUM")
    else:
        job.deck.note(step.procedure, "does not say how many modes it wants. Check the `band` of the case.", "MODES")


def _span(row: Row, solver: str) -> tuple[int, float, float]:
    """The count, and the least and the greatest frequency, of a *FREQUENCY."""
    return (
        (row.integer(0, 0), 0.0, row.real(1)) if solver == "SUBSPACE" else (row.integer(0, 0), row.real(1), row.real(2))
    )
