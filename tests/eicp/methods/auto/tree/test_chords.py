import numpy as np
import pytest

from contactstab.arrays import EPS
from contactstab.deadline import NEVER
from contactstab.eicp.inputs import make_problem
from contactstab.eicp.methods.auto.tree import chords
from contactstab.eicp.methods.auto.tree.branches import Branch, make_basis
from contactstab.eicp.methods.auto.tree.chords import ChordEnd, excludes
from contactstab.eicp.methods.auto.tree.multipliers import find_multiplier
from tests.support.eicp_problems import brute_force

PAIRS = np.block([[np.zeros((2, 2)), np.eye(2)], [np.eye(2), np.zeros((2, 2))]])
"""The multiplier of Σ x_i·w_i for two pairs."""


def end(A, value, C=None, branch=None):
    branch = branch or Branch.root(make_problem(A))
    M = (value * np.eye(len(A)) - A)[:, branch.columns]
    C = find_multiplier(make_basis(branch, M), None, NEVER).C if C is None else C
    return ChordEnd(M, EPS * (value * np.eye(len(A)) + np.abs(A))[:, branch.columns], C)


def test_a_definite_pencil_is_excluded():
    A = np.array([[1.0, 2], [-2, 1]])
    assert excludes(Branch.root(make_problem(A)), [end(A, 1.5, PAIRS), end(A, 9, PAIRS)])


def test_a_multiplier_with_a_wrong_sign_is_refused():
    A = np.diag([1.0, 2])
    squares = np.eye(4)  # definite at every λ, eigenvalues included
    assert not excludes(Branch.root(make_problem(A)), [end(A, 0.5, squares), end(A, 3, squares)])


def test_an_eigenvalue_within_rounding_of_an_end_is_not_excluded():
    A = np.array([[1.0, 1], [1, 1]])
    root = Branch.root(make_problem(A))
    assert excludes(root, [end(A, 2 + 1e-9, PAIRS), end(A, 3, PAIRS)])
    assert not excludes(root, [end(A, np.nextafter(2, 3), PAIRS), end(A, 3, PAIRS)])


@pytest.mark.parametrize("width", [1e-3, 1e-2, 0.1])
def test_proofs_at_both_ends_do_not_hide_an_eigenvalue_between(width):
    crossed = 0
    for seed in range(12):
        A = np.random.default_rng(seed).uniform(-0.3, 1, (4, 4))
        for value in brute_force(A):
            ends = [end(A, value * (1 + side * width)) for side in (-1, 1.3)]
            if all(each.C is not None for each in ends):
                crossed += 1
                assert not excludes(Branch.root(make_problem(A)), ends)
    assert crossed >= 5


def test_a_branch_is_excluded_only_if_the_solution_is_not_on_it():
    A = np.random.default_rng(0).uniform(0, 1, (5, 5))
    perron = np.abs(np.linalg.eigvals(A)).max()
    stuck, moving = Branch.root(make_problem(A)).split(2)
    assert excludes(stuck, [end(A, perron * side, branch=stuck) for side in (0.98, 1.01)])
    assert not excludes(moving, [end(A, perron * side, branch=moving) for side in (0.98, 1.01)])
    assert excludes(moving, [end(A, perron * side, branch=moving) for side in (1.01, 1.05)])


def test_the_coefficients_in_x_are_those_of_the_form():
    rng = np.random.default_rng(0)
    branch = Branch.root(make_problem(np.eye(5))).split(1)[0]
    ends = [ChordEnd(rng.normal(size=(5, 4)), np.zeros((5, 4)), rng.normal(size=(9, 9))) for _ in range(2)]
    coefficients = chords._coefficients_in_x(branch, ends)
    for t in (0, 0.2, 0.7, 1):
        Z = branch.signed(np.eye(4), (1 - t) * ends[0].M + t * ends[1].M)
        form = Z.T @ ((1 - t) * ends[0].C + t * ends[1].C) @ Z
        weights = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3
        assert np.tensordot(weights, coefficients, 1) == pytest.approx((form + form.T) / 2, abs=1e-9)


def test_an_eigenvalue_within_the_errors_of_the_entries_is_not_excluded():
    A = np.array([[1.0, 1], [1, 1]])
    near, far = end(A, 2 + 1e-6, PAIRS), end(A, 3, PAIRS)
    assert not excludes(Branch.root(make_problem(A)), [ChordEnd(near.M, np.full((2, 2), 1e-6), PAIRS), far])
