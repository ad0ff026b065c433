"""Proofs from a section of the cone, on their own, against brute force."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg

from contactstab.arrays import EPS
from contactstab.deadline import NEVER
from contactstab.eicp.inputs import make_problem
from contactstab.eicp.methods.auto.section.chords import ChordEnd, Multiplier, excludes
from contactstab.eicp.methods.auto.section.descent import descend
from contactstab.eicp.methods.auto.section.multipliers import find_multiplier
from contactstab.eicp.numerics.scaling import equilibrate
from contactstab.eicp.options import Options
from contactstab.eicp.search import Search
from tests.support.eicp_checks import assert_truthful, solve
from tests.support.eicp_problems import brute_force
from tests.support.onset_problems import block_onset, onset_pair


def end(A, value, multiplier=None):
    M = value * np.eye(len(A)) - A
    multiplier = multiplier or find_multiplier(M, np.ones(len(A)), NEVER).multiplier
    return ChordEnd(M, EPS * (value * np.eye(len(A)) + np.abs(A)), multiplier)


def descended(A, B=None, floor=1e-3):
    search = Search(make_problem(A, B), Options(find="largest"), floor)
    descend(search, equilibrate(search.problem))
    return search.result()


def test_a_rank_one_term_proves_what_the_scaling_alone_cannot():
    A = np.array([[1.0, 4], [0.25, 1]])  # the eigenvalue is 2, and D = I bounds it by 3.125
    ends = [end(A, 2.0001), end(A, 2.5)]
    assert excludes(ends)
    assert not excludes([replace(each, multiplier=replace(each.multiplier, p=np.zeros(2))) for each in ends])


@pytest.mark.parametrize("p, c, s", [(1, 0, -9), (-1, 0, 9), (1, -9, 0)])
def test_a_multiplier_with_a_wrong_sign_is_refused(p, c, s):
    """Each would make the form positive: the first two across the eigenvalue 1, the last by the square of w."""
    multiplier = Multiplier(*np.array([[1.0], [p], [c], [s]]))
    assert not excludes([end(np.ones((1, 1)), value, multiplier) for value in (0.5 if s else 1.5, 2)])


def test_an_eigenvalue_within_the_errors_of_the_entries_is_not_excluded():
    A = np.array([[1.0, 4], [0.25, 1]])
    near, far = end(A, 2 + 1e-7), end(A, 2.1)
    assert excludes([near, far])
    assert not excludes([replace(near, errors=np.full((2, 2), 1e-7)), far])


@pytest.mark.parametrize("width", [1e-6, 1e-3, 0.1])
def test_proofs_at_both_ends_do_not_hide_an_eigenvalue_between(width):
    crossed = 0
    for seed in range(12):
        A = np.random.default_rng(seed).uniform(-0.6, 1, (5, 5))
        for value in brute_force(A):
            ends = [end(A, value * (1 + side * width)) for side in (-1, 1.3)]
            if all(each.multiplier is not None for each in ends):
                crossed += 1
                assert not excludes(ends)
    assert crossed >= 5


def test_the_descent_agrees_with_brute_force():
    """It starts without a solution, so it must run into the largest."""
    closed = 0
    for seed in range(30):
        A = np.random.default_rng(seed).uniform(-0.7, 1, (6, 6))
        spectrum = brute_force(A)
        result = descended(A, floor=0.8 * max(spectrum, default=1.0))
        assert_truthful(result, spectrum, "largest")
        closed += result.status == "proven"
    assert closed >= 15


@pytest.mark.parametrize(
    "pair", [lambda: block_onset("confined", 81), lambda: onset_pair((3, 12, 6), (2, 12, 6), 0.45)]
)
def test_flat_blocks_need_no_tree_search(pair):
    A, B = pair()
    result = solve(A, B, find="largest")
    assert result.status == "proven"
    assert result.eigenvalues[0] == pytest.approx(scipy.linalg.eigvals(A, B).real.max(), rel=1e-9)
    assert result.certificate.bound > 1.01 * result.bound
    assert "multiplier_steps" not in result.details
