"""From a guess to a growth mode: the secant method on the condensed problem 0 ≤ ξ ⊥ G(λ)ξ ≥ 0, G = Σ_tt + μΣ_nt."""

from dataclasses import dataclass, replace

import numpy as np

from contactstab.arrays import Floats
from contactstab.eicp.error_bound import enclose
from contactstab.eicp.numerics.polish import polish
from contactstab.eicp.problem import Problem
from contactstab.eicp.residual import TOLERANCE, residual
from contactstab.eicp.search import PROOF_DISTANCE, Search, Solution
from contactstab.stability.condensation import Condensation
from contactstab.stability.samples import Errors, Sample

_MAX_STEPS = 12
"""Each step is a factorisation, and from a bracket the secant method needs about five."""
_CLOSE = 1e-7
"""A secant step this small, relative to λ, leaves an error that is far smaller."""
_CHORD_RESIDUAL = 1e-8
"""A root of the chord is only the next guess, so it need not pass the residual check."""
_LEAST_BASE, _LONGEST_BASE, _FRESH_BASE = 4.0, 0.25, 1e-3
"""A chord gives the slope of G if it is longer than so many errors of its root, and shorter than this share of λ. A new
one is drawn over at least the third value, as a share of λ."""
_MAX_CHORDS = 4
"""Each longer chord is a factorisation."""
MAX_FACTORISED_ORDER = 3000
"""Up to this order the ledger refines the mode on the full pair, for the price of one unsymmetric factorisation."""
_PATIENCE = 10
"""So many times that order is worth it for a mode that has lost digits in the condensation."""
INSIDE_GAP = 0.9
"""The proof above a mode starts at this share of the gap."""
_NEAR, _MAX_CORRECTIONS = 0.6, 16
"""Within this share of its λ, the factors at a sample serve for up to so many corrections of two solves each."""
_SLOWEST_CONTRACTION = 0.5
"""Corrections end once two of them do not take the step down to this share."""


@dataclass(frozen=True, eq=False)
class Converged:
    """A mode, with the samples that were taken near it."""

    mode: Solution
    sample: Sample
    """At the mode itself, unless there is one `above`."""
    above: Sample | None = None
    """Inside the gap above the mode, where the proof that it is the fastest can start."""


def chord_problem(first: Sample, second: Sample, friction: Floats, errors: Errors = Errors.IN_BOUNDS) -> Problem:
    """The EiCP in λ with G(λ) replaced by the line through two samples. The first is finite, and gives the errors."""
    start, slope = first.reaction(friction), second.reaction(friction)
    if np.isfinite(second.shift):
        slope = (slope - start) / (second.shift - first.shift)
    problem = Problem(first.shift * slope - start, slope, np.arange(len(friction)), False, exact=False, scale=0.0)
    if errors is Errors.IN_BOUNDS:
        return replace(problem, assembly_error=lambda _, x, y: first.form_error(y, friction * y, x))
    (of_nt, of_tt), (of_A, of_B) = first.entry_errors(friction), problem.entry_errors
    return replace(problem, errors=(of_nt + of_tt + of_A, of_B))


def chord_root(
    first: Sample, second: Sample, friction: Floats, shift: float, slip: Floats
) -> tuple[float, Floats] | None:
    """The solution (λ, ξ) of the chord problem that Newton's method reaches from a guess, if it reaches one."""
    problem = chord_problem(first, second, friction)
    shift, slip = polish(problem, shift, slip)
    return (shift, slip) if residual(problem, shift, slip) <= _CHORD_RESIDUAL else None


def converge(
    search: Search, condensation: Condensation, ends: tuple[Sample, Sample], shift: float, slip: Floats
) -> Converged | None:
    """Refine a guess (λ, ξ) between two samples, and offer the mode. None unless it passes.

    The error bound is that of the last chord problem, plus the last step.
    """
    friction = condensation.system.friction
    low, high = ends
    correcting = search.problem.order > MAX_FACTORISED_ORDER and search.find != "all"
    partners = [end for end in ends if np.isfinite(end.shift)]
    for _ in range(_MAX_STEPS):
        sample = condensation.at(shift)
        partners = sorted((old for old in partners if old.shift != shift), key=lambda old: abs(old.shift - shift))
        # The nearest sample gives the best slope; a far one may still give a solution where that gives none.
        for partner in partners[:2]:
            root = chord_root(sample, partner, friction, shift, slip)
            if root and max(low.shift / 2, 0.0) < root[0] < 2 * high.shift:
                break
        else:
            return None
        step, (shift, slip) = abs(root[0] - shift), root
        if correcting and _CLOSE * shift < step <= _NEAR * sample.shift:
            if found := _finish_by_corrections(search, condensation, sample, partner, shift, slip):
                return found
            correcting = False
        enclosure = enclose(chord_problem(sample, partner, friction, condensation.errors), shift, slip)
        noise = enclosure.error if enclosure else 0.0
        if step <= max(_CLOSE * shift, noise):
            x = condensation.expand(sample.shift, slip[None])[0]
            if residual(search.problem, shift, x) <= TOLERANCE / 100 or step <= max(TOLERANCE * shift, noise):
                limit = MAX_FACTORISED_ORDER * (_PATIENCE if noise > _CLOSE * shift else 1)
                mode = search.offer(shift, x) if search.problem.order <= limit else None
                if mode is None and enclosure is not None:
                    error = _chord_error(condensation, sample, abs(partner.shift - sample.shift), noise, shift, slip)
                    mode = None if error is None else search.offer(shift, x, error + step)
                return None if mode is None else Converged(mode, sample)
        partners = [sample, *partners[:2]]
    return None


def _finish_by_corrections(
    search: Search, condensation: Condensation, sample: Sample, partner: Sample, shift: float, slip: Floats
) -> Converged | None:
    """Offer the mode near a sample, for the price of one more factorisation: the one that its proof needs anyway."""
    friction, x = condensation.system.friction, np.concatenate([np.zeros(condensation.system.free_count), slip])
    near = _corrected(
        condensation, sample, chord_problem(sample, partner, friction), shift, x, search.options.gap / 100
    )
    if near is None:
        return None
    above = condensation.at(near.shift * (1 + INSIDE_GAP * search.options.gap))
    chord = chord_problem(above, sample, friction, condensation.errors)
    root = _corrected(condensation, above, chord, near.shift, near.x, TOLERANCE)
    if root is None or not root.shift < above.shift <= root.shift * (1 + 0.99 * search.options.gap):
        return None
    # The error bound needs the slope of Gξ at the root, which the long chord may miss.
    slip, chord = root.x[-len(slip) :], root.chord
    slope = (above.reaction(friction) @ slip - chord.slack(root.shift, slip)) / (above.shift - root.shift)
    turn = np.outer(slope - chord.B @ slip, slip / (slip @ slip))
    enclosure = enclose(replace(chord, A=chord.A + root.shift * turn, B=chord.B + turn), root.shift, slip)
    error = np.inf if enclosure is None else 2 * enclosure.error + root.step
    if root.shift + PROOF_DISTANCE * error >= above.shift:
        return None
    mode = search.offer(root.shift, root.x, error)
    return None if mode is None else Converged(mode, sample, above)


@dataclass(frozen=True, eq=False)
class _Correction:
    """A root (λ, x) of a chord that was moved to give the true reactions a step before."""

    shift: float
    x: Floats
    step: float
    chord: Problem


def _corrected(
    condensation: Condensation, sample: Sample, chord: Problem, shift: float, x: Floats, tolerance: float
) -> _Correction | None:
    """Defect correction: solve the chord problem, changed by rank one so that it is exact at the last iterate.

    It ends at a step within the tolerance, relative to λ, or at one that is small and no longer shrinks.
    """
    friction, steps = condensation.system.friction, [np.inf, np.inf]
    m = len(friction)
    for _ in range(_MAX_CORRECTIONS):
        x, _ = condensation.relax(sample.shift, shift, x)
        x, forces = condensation.relax(sample.shift, shift, x)
        slip = x[-m:]
        defect = forces[:m] + friction * forces[m:] - chord.slack(shift, slip)
        moved = replace(chord, A=chord.A - np.outer(defect, slip / (slip @ slip)))
        root, slip = polish(moved, shift, slip)
        if not (residual(moved, root, slip) <= _CHORD_RESIDUAL and abs(root - sample.shift) <= _NEAR * sample.shift):
            return None
        steps.append(abs(root - shift))
        shift, x = root, np.concatenate([x[:-m], slip])
        has_stalled = steps[-1] > _SLOWEST_CONTRACTION * steps[-3]
        if steps[-1] <= max(tolerance, _CLOSE * has_stalled) * shift:
            return _Correction(shift, condensation.relax(sample.shift, shift, x)[0], steps[-1], moved)
        if has_stalled:
            return None
    return None


def _chord_error(
    condensation: Condensation, sample: Sample, base: float, noise: float, shift: float, slip: Floats
) -> float | None:
    """A bound on the error of the root (λ, ξ) of a chord of length `base`, which rounding moves by `noise`.

    The chord's slope is that of G only if its ends are close beside λ and yet far apart beside the noise. Otherwise
    another chord is drawn. None if there is no such chord, as where G only tends to zero as λ grows.
    """
    friction, moved = condensation.system.friction, 0.0
    for _ in range(_MAX_CHORDS):
        if _LEAST_BASE * noise <= base <= _LONGEST_BASE * shift:
            return 2 * noise + moved
        base = max(2 * _LEAST_BASE * noise, _FRESH_BASE * shift)
        if base > _LONGEST_BASE * shift:
            return None
        chord = chord_problem(sample, condensation.at(sample.shift + base), friction, condensation.errors)
        if (enclosure := enclose(chord, shift, slip)) is None:
            return None
        noise, moved = enclosure.error, abs(enclosure.eigenvalue - shift)
    return None
