"""A seeded hunt for false claims: hard little problems, every method and question, against exact rational answers.

    python scripts/hunt_false_claims.py [--problems 20000] [--first 0] [--family NAME] [--no-leaves]

A claim is a solution with its error bound, a bound, `none`, or a complete list. Only an eigenvalue that a change of
the last digits makes zero or infinite may be missing. The exit status is 1 if a claim is false.

`auto` solves problems this small support by support. With --no-leaves it is the only method, and may do that only once
every pair is decided, so that the proofs which large problems rest on carry the answers.
"""

import argparse
import sys
import warnings
from collections import Counter
from dataclasses import dataclass

import numpy as np
from exact_oracle import SingularPencil, growth_spectrum, onset_spectrum, rational, spectrum

import contactstab
from contactstab.eicp.methods.auto.tree import prover

FINDS = ("one", "largest", "smallest", "all")
METHODS = (
    "auto",
    "auto",
    "auto",
    "enumerate",
    "enumerate",
    "bbrlt",
    "bbrlt",
    "caset",
    "newton",
    "homotopy",
    "rayleigh",
)
PROVING = ("auto", "enumerate", "bbrlt")
GAP, SAME, MAX_FRICTION = 1e-4, 1e-9, 100.0
SECONDS = 0.3
"""Most problems take milliseconds. A search that is cut short must make no false claim either."""
COUNTS_AS_ZERO = 1 / 8
"""An eigenvalue with this sensitivity is made zero by eight roundings in each entry."""
COUNTS_AS_INFINITE = 1e13
"""A σ² this far above max|K|/max|M| rests on the last digits of M."""


def integers(rng, n, size=3):
    return rng.integers(-size, size + 1, (n, n)).astype(float)


def definite(rng, n):
    root = integers(rng, n, 2)
    return root @ root.T + np.diag(rng.integers(1, 4, n))


def some_B(rng, n):
    skew = integers(rng, n, 1)
    return [np.eye(n), np.diag(rng.integers(1, 5, n) * 1.0), definite(rng, n), definite(rng, n) + skew - skew.T][
        rng.integers(4)
    ]


def with_links(rng, K):
    """One or two springs that are stiffer than the rest by up to 1e13."""
    for _ in range(rng.integers(1, 3)):
        link = np.zeros(len(K))
        link[rng.choice(len(K), 2, replace=False)] = 1, -1
        K = K + (2.0 ** rng.integers(15, 44) if rng.random() < 0.6 else 10 ** rng.uniform(4, 13)) * np.outer(link, link)
    return K


def generic(rng, n):
    return rng.standard_normal((n, n)), some_B(rng, n)


def ties(rng, n):
    A = integers(rng, n, rng.integers(1, 3)) * (rng.random((n, n)) < rng.uniform(0.4, 1.2))
    return (A + A.T if rng.random() < 0.3 else A), some_B(rng, n)


def near_ties(rng, n):
    A, B = ties(rng, n)
    return A + integers(rng, n, 1) * 2.0 ** -rng.integers(25, 52) * (rng.random((n, n)) < 0.3), B


def defective(rng, n):
    jordan = np.diag(rng.integers(-1, 3, n).clip(0, None)[np.arange(n) // rng.integers(2, 5)]) + np.eye(n, k=1)
    V = np.tril(integers(rng, n, 1), -1) + np.eye(n)
    V = V @ (np.triu(integers(rng, n, 1), 1) + np.eye(n))
    A = V @ jordan @ np.round(np.linalg.inv(V))
    return A * rng.choice([1.0, 0.1]), np.eye(n)


def non_normal(rng, n):
    A = np.triu(rng.standard_normal((n, n)) * 10 ** rng.uniform(0, 6), 1) + np.diag(rng.standard_normal(n))
    A += np.eye(n, k=-1) * rng.choice([-1, 1]) * 10 ** rng.uniform(-14, -2)
    Q = np.linalg.qr(rng.standard_normal((n, n)))[0] if rng.random() < 0.4 else np.eye(n)
    return Q @ A @ Q.T, np.eye(n)


def low_rank(rng, n):
    left, right = (
        rng.standard_normal((2, n, rng.integers(1, n))) if rng.random() < 0.5 else (integers(rng, n)[:, 1:],) * 2
    )
    return rng.choice([-1, 1]) * left @ (left if rng.random() < 0.5 else right).T, some_B(rng, n)


def nearly_singular_B(rng, n):
    root = integers(rng, n, 2)[:, : rng.integers(1, n)]
    return rng.choice([generic, ties])(rng, n)[0], root @ root.T + 10 ** rng.uniform(-12, -5) * np.eye(n)


def stiff_links(rng, n):
    return -with_links(rng, integers(rng, n) if rng.random() < 0.5 else rng.standard_normal((n, n))), some_B(rng, n)


def units(rng, n):
    A, B = rng.choice([generic, ties, defective, low_rank, stiff_links])(rng, n)
    scales = 2.0 ** rng.integers(-20, 21, n) if rng.random() < 0.6 else 10 ** rng.uniform(-6, 6, n)
    return scales[:, None] * A * scales * 2.0 ** rng.integers(-30, 30), scales[:, None] * B * scales


def rows(rng, n):
    A = rng.choice([generic, ties])(rng, n)[0]
    of_A, of_B = 10 ** rng.uniform(-6, 6, (2, n))
    return of_A[:, None] * A * (1 / of_A if rng.random() < 0.3 else 1), np.diag(of_B if rng.random() < 0.5 else of_A)


def plain_system(rng, n):
    M = definite(rng, n) if rng.random() < 0.5 else np.diag(rng.integers(1, 5, n) * 1.0)
    return definite(rng, n), M


def linked_system(rng, n):
    K, M = plain_system(rng, n)
    return with_links(rng, K), M


def singular_mass(rng, n):
    root = integers(rng, n)[:, : rng.integers(1, n)]
    M = root @ root.T if rng.random() < 0.6 else np.diag(rng.integers(0, 3, n) * 1.0)
    return (linked_system if rng.random() < 0.2 else plain_system)(rng, n)[0], M


def unsymmetric_system(rng, n):
    K, M = (linked_system if rng.random() < 0.3 else plain_system)(rng, n)
    return K + integers(rng, n, 1), M


BARE = (generic, ties, near_ties, defective, non_normal, low_rank, nearly_singular_B, stiff_links, units, rows)
SYSTEMS = (plain_system, linked_system, linked_system, singular_mass, singular_mass, unsymmetric_system)
FAMILIES = BARE + SYSTEMS


@dataclass
class Trial:
    """What the package answered, beside the eigenvalues that it must and that it may know of."""

    result: object
    find: str
    required: list[float]
    optional: list[float]


def bare_trial(rng, family, options):
    n = int(rng.integers(2, 6))
    A, B = family(rng, n)
    J = list(range(n)) if rng.random() < 0.6 else [i for i in range(n) if rng.random() < 0.5]
    if options["method"] == "rayleigh":
        A, B = (A + A.T) / 2, (B + B.T) / 2
    truth = spectrum(rational(A), rational(B), J)
    required = [found.value for found in truth if found.sensitivity < COUNTS_AS_ZERO]
    return Trial(contactstab.solve(A, B, J, **options), options["find"], required, [found.value for found in truth])


def system_trial(rng, family, options):
    m = int(rng.integers(1, 4))
    n = 2 * m + int(rng.integers(0, 4 - m // 2))
    K, M = family(rng, n)
    contact = np.eye(n)[rng.permutation(n)[: 2 * m]] * rng.choice([-1, 1], (2 * m, 1))
    if rng.random() < (0.7 if family is singular_mass else 0.25):
        contact = np.round(rng.uniform(-1, 1, (2 * m, n)), 1)
    friction = rng.choice([0.5, 1.0, 2.0, 4.0, rng.uniform(0.1, 8)]) * rng.choice([1.0, 1.0, 0.5], m)
    if rational(contact).rank() < 2 * m or not M.any():
        raise SingularPencil
    part = str(rng.choice(["onset", "growth", "growth"]))
    if part == "onset":
        values = [found.value for found in onset_spectrum(K, contact[:m], contact[m:], friction)]
        required = [value for value in values if value > (1 + SAME) / MAX_FRICTION]
    else:
        truth = growth_spectrum(K, M, contact[:m], contact[m:], friction)
        values, infinite = [found.value for found in truth], COUNTS_AS_INFINITE * abs(K).max() / abs(M).max()
        required = [found.value for found in truth if found.value < infinite and found.value > 1e-14]
    scales = 2.0 ** rng.integers(-20, 21, n) if rng.random() < 0.3 else np.ones(n)
    K, M, contact = scales[:, None] * K * scales, scales[:, None] * M * scales, contact * scales
    system = {"stiffness": K, "mass": M, "slip": contact[:m], "normal": contact[m:], "friction": friction}
    options["method"] = options["method"].replace("rayleigh", "auto")
    options["find"] = "all" if options["find"] == "all" and options["method"] in PROVING else "largest"
    case = {
        "system": {name: value.tolist() for name, value in system.items()},
        "analyses": [part],
        "solver": options | {"max_friction": MAX_FRICTION},
    }
    return Trial(getattr(contactstab.analyze(case), part).search, options["find"], required, values)


def false_claims(trial):
    """Each claim of the result that the exact eigenvalues contradict, in words."""
    result, required = trial.result, trial.required
    for value, error in zip(result.eigenvalues, result.errors, strict=True):
        if not any(abs(value - true) <= error for true in trial.optional):
            yield f"no eigenvalue within {error:.1e} of {value!r}"
        if result.status == "proven" and error > GAP * value:
            yield f"proven with an error of {error:.1e}"
    if result.status == "none" and required:
        yield "none"
    bound = result.bound if required else None
    if bound is not None and (bound > min(required) if trial.find == "smallest" else bound < max(required)):
        yield f"bound {bound!r}"
    if result.status == "proven" and trial.find == "all":
        reach = np.maximum(2 * result.errors, 2 * SAME * result.eigenvalues)
        yield from (f"{true!r} is missing" for true in required if not any(abs(result.eigenvalues - true) <= reach))
    elif result.status == "proven" and trial.find != "one" and required:
        ratio = (
            max(required) / result.eigenvalues[0] if trial.find == "largest" else result.eigenvalues[0] / min(required)
        )
        if ratio > 1 / (1 - GAP):
            yield f"{result.eigenvalues[0]!r} is not the {trial.find}"


def run_trial(seed, methods=METHODS):
    """The trial of this seed, with its family and method. None if the draw is no problem that has an answer."""
    rng, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    options = {"method": str(rng.choice(methods)), "find": str(rng.choice(FINDS)), "time_limit": SECONDS}
    if options["method"] not in PROVING and rng.random() < 0.8:
        options["find"] = "one"  # for any other question they use all their starts
    try:
        with warnings.catch_warnings(action="ignore"):
            return (bare_trial if family in BARE else system_trial)(rng, family, options), family, options["method"]
    except (SingularPencil, ZeroDivisionError, contactstab.InputError):
        return None


def hunt(seeds, methods=METHODS):
    """The false claims of these seeds, and how often each family had each status with the methods that prove."""
    faults, statuses = [], Counter()
    for seed in seeds:
        if (outcome := run_trial(seed, methods)) is None:
            statuses["refused"] += 1
            continue
        trial, family, method = outcome
        statuses["answered"] += 1
        if method in PROVING:
            statuses[family.__name__, trial.result.status in ("proven", "none")] += 1
        faults += [f"seed {seed}, {family.__name__}, {method}, {trial.find}: {claim}" for claim in false_claims(trial)]
    return faults, statuses


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--problems", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--family", choices=sorted({family.__name__ for family in FAMILIES}))
    parser.add_argument("--no-leaves", action="store_true")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.problems)
    if arguments.no_leaves:
        prover.LEAF_WORK = 0
    chosen = (seed for seed in seeds if arguments.family in (None, FAMILIES[seed % len(FAMILIES)].__name__))
    faults, statuses = hunt(chosen, ("auto",) if arguments.no_leaves else METHODS)
    print(*faults, "", sep="\n")
    for name in dict.fromkeys(family.__name__ for family in FAMILIES):
        print(f"{name:20} {statuses[name, True]} of {statuses[name, True] + statuses[name, False]} closed")
    print(f"{statuses['answered']} answered, {statuses['refused']} refused or ill-posed, {len(faults)} false claims")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
