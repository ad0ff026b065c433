import numpy as np
import pytest

import contactstab
from contactstab.deadline import NEVER
from contactstab.eicp.methods.bbrlt import method
from contactstab.eicp.methods.bbrlt.branching import by_largest_violation
from contactstab.eicp.methods.bbrlt.rlt import Node, Relaxation, RelaxedSolution
from contactstab.eicp.numerics.lp import Verdict
from contactstab.eicp.options import BbrltOptions
from scripts.families import family
from tests.support.eicp_checks import assert_decided, assert_solves, assert_truthful, solve
from tests.support.eicp_problems import brute_force, random_problem

VARIANTS = [{"lp": "full"}, {"hybrid": True}, {"warm_start": False}, {"p": 1}, {"p": 100, "eta": 0.4}]
VARIANTS += [{"polish": False}, {"polish": False, "hybrid": True}]
DIAGONAL = np.diag([1.0, 10, 100])


def root(n, low, high):
    return Node(low, high, np.zeros(n, dtype=bool), np.zeros(n, dtype=bool))


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_every_variant_gives_the_whole_spectrum(options):
    for seed in range(4):
        A, B, J, spectrum = random_problem("generic", seed, largest_order=6)
        result = solve(A, B, J, method="bbrlt", find="all", bbrlt=options)
        assert_decided(result, spectrum, "all")


@pytest.mark.parametrize("name", ["S2", "N2"])
def test_the_hard_families(name):
    for n, seed in [(30, 0), *((20, seed) for seed in range(5))]:
        A = family(name, n, seed)
        result = solve(A, method="bbrlt")
        assert result.status == "proven"
        assert_solves(A, None, None, result)


@pytest.mark.parametrize("lp", ["reduced", "full"])
@pytest.mark.parametrize("name", ["S2", "N2"])
def test_without_polish_the_stopping_rule_of_the_paper_ends_the_search(monkeypatch, name, lp):
    A = family(name, 10, 0)
    polished = solve(A, method="bbrlt", bbrlt={"lp": lp})
    monkeypatch.delattr(method, "offer_polished")
    result = solve(A, method="bbrlt", bbrlt={"lp": lp, "polish": False})
    assert result.status == "proven" and result.details["THETA"] <= 1e-6
    assert result.details["ND"] > polished.details["ND"] and "THETA" not in polished.details
    assert_solves(A, None, None, result)


def test_a_stop_that_names_no_solution_is_not_reported(monkeypatch):
    monkeypatch.setattr(method, "THETA_ZERO", np.inf)
    for seed in range(6):
        A, B, J, spectrum = random_problem("generic", seed, largest_order=6)
        assert_decided(solve(A, B, J, method="bbrlt", find="largest", bbrlt={"polish": False}), spectrum, "largest")


def test_the_counters_describe_one_binary_tree():
    details = solve(family("N2", 8, 0), method="bbrlt", find="all").details
    assert details["ND"] == 1 + 2 * (details["NR"] + details["NSD"])
    assert min(details["NI"], details["NR"], details["NSD"]) > 0


def test_warm_starts_save_pivots():
    warm, cold = (
        solve(family("N2", 12, 0), method="bbrlt", find="largest", bbrlt={"warm_start": warm}).details
        for warm in (True, False)
    )
    assert warm["NI"] / warm["ND"] < 0.8 * cold["NI"] / cold["ND"]


def test_the_hybrid_saves_nodes():
    plain, hybrid = (solve(family("N2", 30, 0), method="bbrlt", bbrlt={"hybrid": on}).details for on in (False, True))
    assert hybrid["CASET"] > 0 and hybrid["ND"] < plain["ND"]


def test_the_full_lp_fathoms_a_node_that_the_reduced_one_cannot():
    """For A < 0, w ≥ 0 always holds but is never complementary. Only the rows (18) see that."""
    for lp, expected in (("reduced", Verdict.FEASIBLE), ("full", Verdict.INFEASIBLE)):
        relaxation = Relaxation(-np.ones((3, 3)), np.eye(3), np.ones(3, dtype=bool), BbrltOptions(lp=lp))
        assert relaxation.solve(root(3, 0.5, 1.0), NEVER)[0] is expected


@pytest.mark.parametrize(("t", "cut"), [(0.3, 0.3), (0.05, 0.5), (0.95, 0.5)])
def test_the_interval_is_split_by_rule_26(t, cut):
    x = np.full(4, 0.25)
    point = RelaxedSolution(x, t * np.eye(4)[0], np.zeros(4), t, w_change=1.0)
    children = by_largest_violation(root(4, 0.0, 1.0), point, BbrltOptions())
    assert [(child.low, child.high) for child in children] == [(0, cut), (cut, 1)]


def test_the_pair_with_the_largest_product_is_branched_on():
    x = np.array([0.1, 0.4, 0.3, 0.2])
    point = RelaxedSolution(x, x / 2, np.array([0.9, 0.1, 0.5, 0.0]), 0.5, w_change=0.0)
    children = by_largest_violation(root(4, 0.0, 1.0), point, BbrltOptions())
    fixed = {(tuple(np.flatnonzero(child.zero)), tuple(np.flatnonzero(child.tight))) for child in children}
    assert fixed == {((2,), ()), ((), (2,))}


def test_the_derived_interval_holds_every_eigenvalue():
    details = solve(DIAGONAL, method="bbrlt").details
    assert (details["epsilon"], details["delta"]) == pytest.approx((0.01, 1))
    assert details["epsilon"] <= 0.01 and details["delta"] >= 1


@pytest.mark.parametrize(
    ("options", "named"),
    [({"epsilon": 0.2, "delta": 0.5}, "[0.2, 0.5]"), ({"delta": 1e-3}, "0.001]"), ({"epsilon": 2}, "[2,")],
)
def test_an_empty_part_of_the_range_is_no_proof(options, named):
    result = solve(DIAGONAL, method="bbrlt", bbrlt=options)
    assert result.status == "undecided" and named in result.reason
    assert_truthful(result, [100, 10, 1], "one")


def test_a_part_of_the_range_gives_only_its_own_eigenvalues():
    result = solve(DIAGONAL, method="bbrlt", find="all", bbrlt={"epsilon": 0.05, "delta": 0.5})
    assert result.status == "found" and result.eigenvalues == pytest.approx([10])
    assert_truthful(result, [100, 10, 1], "all")


def test_a_given_interval_that_covers_the_range_proves_none():
    assert solve([[-1, 5], [0, -1]], method="bbrlt", bbrlt={"epsilon": 0, "delta": 1e30}).status == "none"


def test_a_nonpositive_matrix_needs_no_tree():
    A = -1.0 * (np.random.default_rng(0).random((60, 60)) < 0.05)
    result = solve(A, method="bbrlt")
    assert result.status == "none" and result.details["ND"] == 0


@pytest.mark.parametrize("seed", range(3))
def test_many_free_variables_lose_no_eigenvalue(seed):
    A, J = family("N2", 13, seed), range(9)
    spectrum = solve(A, J=J, method="enumerate", find="all").eigenvalues
    assert_decided(solve(A, J=J, method="bbrlt", find="largest"), spectrum, "largest")


def test_a_solution_with_x_J_zero_is_found_among_open_signs():
    A = family("N2", 12, 0) / 50 - 6 * np.eye(12)
    A[:8, 8:] = 0.0
    A[8:, 8:] = np.eye(4) * -6 + 2 * np.outer([1, -1, 1, -1], [1, -1, 1, -1])
    result = solve(A, J=range(8), method="bbrlt", find="all")
    assert_decided(result, brute_force(A, J=range(8)), "all")
    assert result.eigenvalues == pytest.approx([2]) and np.abs(result.vectors[0, :8]).max() < 1e-12


def test_running_out_of_time_is_no_proof():
    result = contactstab.solve(family("N2", 60, 0), method="bbrlt", find="all", time_limit=1e-9)
    assert result.status == "undecided" and "time limit" in result.reason
