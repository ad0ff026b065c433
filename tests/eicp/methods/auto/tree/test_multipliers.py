import numpy as np
import pytest
import scipy.linalg

from contactstab.deadline import NEVER
from contactstab.eicp.inputs import make_problem
from contactstab.eicp.methods.auto.tree import multipliers, spectra
from contactstab.eicp.methods.auto.tree.branches import Branch, make_basis
from tests.support.eicp_checks import solve
from tests.support.onset_problems import onset_pair


@pytest.fixture(scope="module")
def pencil():
    """λB − A of a flat block with 105 contact nodes, 1% above its largest eigenvalue."""
    A, B = onset_pair((3, 14, 6), (1, 14, 6), 0.1)
    M = 1.01 * solve(A, B, find="largest", gap=0.005).eigenvalues[0] * B - A
    return M / M.diagonal().max()


def assert_finds_a_proof(M, linear=False):
    basis = make_basis(Branch.root(make_problem(M)), M)
    C, Z = multipliers.find_multiplier(basis, None, NEVER, linear=linear).C, np.vstack([M, np.eye(len(M))])
    assert np.linalg.eigvalsh(Z.T @ C @ Z)[0] > 0
    assert np.all(np.triu(C, len(M) + 1) <= 0) and np.all(np.triu(C) - np.triu(C, len(M)) <= 0)


@pytest.mark.parametrize("linear", [False, True])
def test_following_the_lowest_eigenvalues_gives_a_proof(pencil, linear):
    assert len(pencil) >= multipliers.MANY_PAIRS
    assert_finds_a_proof(pencil, linear)


def test_a_negative_direction_that_the_subspace_misses_is_caught(pencil, monkeypatch):
    monkeypatch.setattr(spectra.LowestSpectra, "exceeds", lambda _, level: level < 1000)
    assert_finds_a_proof(pencil)


def test_rescaling_gives_a_proof_close_to_a_solution():
    A, B = onset_pair((3, 8, 6), (1.5, 8, 6), 0.49)
    M = (1 + 1e-4) * scipy.linalg.eigvals(A, B).real.max() * B - A
    M /= M.diagonal().max()
    assert multipliers.find_multiplier(make_basis(Branch.root(make_problem(M)), M), None, NEVER, close=False).C is None
    assert_finds_a_proof(M)
