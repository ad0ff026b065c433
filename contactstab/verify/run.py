"""Rechecks a result file from its own data, trusting none of its stored conclusions."""

from collections.abc import Iterator

import h5py

from contactstab import progress
from contactstab.case.document import parse_yaml
from contactstab.case.loading import load_options
from contactstab.eicp.options import Options
from contactstab.eicp.residual import TOLERANCE, residual
from contactstab.results.results import Results
from contactstab.stability.answers import Answer, BareAnswer
from contactstab.verify.check import Check, figures_check
from contactstab.verify.claims import contradictions
from contactstab.verify.flutter import verify_flutter
from contactstab.verify.proofs import check_proofs
from contactstab.verify.verdict import verify_verdict

_TIME_FACTOR, _LEAST_SECONDS = 4, 60.0
"""By default a proof may take this many times the case's own time limit, and at least so many seconds."""


def verify_results(group: h5py.Group, results: Results, time_limit: float | None = None) -> Iterator[Check]:
    """Every check of one run. `results` is what was read from `group`, and `time_limit` is for each proof."""
    for name, answer in results.answers.items():
        options = _question(results, answer, time_limit)
        checks = [
            *_residuals(name, answer),
            figures_check(name, answer.status, list(contradictions(group[name], answer, options))),
        ]
        yield from checks
        if all(check.passed for check in checks):  # else there is no claim that is worth proving
            with progress.stage(f"verify {name}"):
                yield from check_proofs(name, answer, options)
    if results.flutter is not None:
        yield from verify_flutter(group["flutter"], results)
    yield from verify_verdict(group, results)


def _question(results: Results, answer: Answer, time_limit: float | None) -> Options:
    """What was asked, from the stored case."""
    solver = parse_yaml(results.case, "case")[0].get("solver") or {}
    asked = load_options({key: solver[key] for key in ("find", "gap", "seed", "time_limit") if key in solver})
    find = answer.find if isinstance(answer, BareAnswer) else asked.find or "largest"
    longer = type(asked.time_limit)(max(_LEAST_SECONDS, _TIME_FACTOR * asked.time_limit))  # a default stays one
    return asked.model_copy(update={"find": find, "time_limit": time_limit or longer})


def _residuals(name: str, answer: Answer) -> Iterator[Check]:
    for number, (eigenvalue, x) in enumerate(zip(answer.eigenvalues, answer.x, strict=True), 1):
        error = residual(answer.problem, eigenvalue, x)
        passed = bool(eigenvalue > 0 and error <= TOLERANCE)
        yield Check(f"{name} solution {number}", passed, f"eigenvalue {eigenvalue:.10g}, residual {error:.1e}")
