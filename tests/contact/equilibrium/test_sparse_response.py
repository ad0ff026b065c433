"""The equilibrium without the dense matrix of the contact nodes, which only large contacts take by themselves."""

import numpy as np
import pytest
from scipy import sparse

from contactstab.contact.equilibrium import condensed, sparse_response
from tests.contact import test_two_bodies
from tests.contact.equilibrium import test_hertz, test_stepper
from tests.contact.equilibrium.test_restriction import CASES, dragged
from tests.support.contact_cases import held, warned_model_of

pytestmark = pytest.mark.filterwarnings("ignore:.*(graze|prevent the slip|leaves them out|force the body)")


@pytest.fixture
def use_sparse(monkeypatch):
    return lambda: monkeypatch.setattr(condensed, "is_sparse_faster", lambda matrix, kept: True)


def on_a_plane_of_symmetry(folder):
    case = dragged(folder)
    return case | {"supports": [held("top", 0.004, 0, -0.008), {"region": {"y": [0, 0]}, "y": 0}]}


def under_a_follower_pressure(folder):
    return dragged(folder, "quad", (8, 3)) | {"large_deformation": True, "loads": [{"region": "left", "pressure": 1}]}


@pytest.mark.parametrize(
    ("make", "iterations"),
    [
        *((CASES[name], 80) for name in ("solid", "soft", "nearly hard", "body")),
        *((make, count) for make in (on_a_plane_of_symmetry, under_a_follower_pressure) for count in (80, 1)),
    ],
)
def test_the_state_is_that_of_the_dense_matrix(make, iterations, tmp_path, use_sparse, monkeypatch):
    """With one iteration of GMRES, the LU factorisation has to take over."""
    case = make(tmp_path)
    dense = warned_model_of(case)
    use_sparse()
    monkeypatch.setattr(sparse_response, "_MOST_ITERATIONS", iterations)
    model = warned_model_of(case)
    assert model.equilibrium_schur is None
    np.testing.assert_array_equal(model.contact.status, dense.contact.status)
    np.testing.assert_allclose(model.displacement, dense.displacement, atol=1e-9 * np.abs(dense.displacement).max())


@pytest.mark.parametrize("seed", range(6))
def test_random_histories_obey_the_laws(seed, tmp_path, use_sparse):
    use_sparse()
    test_stepper.test_random_histories_obey_equilibrium_and_coulombs_law(seed, tmp_path)


def test_distant_open_nodes_do_not_stall_the_iteration_by_their_rounding(tmp_path, use_sparse):
    use_sparse()
    test_hertz.test_a_cylinder_on_a_plane_has_hertzs_width_and_pressure("quad", 120, 0.006, tmp_path)


def test_gross_sliding_is_found(tmp_path, use_sparse):
    use_sparse()
    test_two_bodies.test_gross_sliding_is_found_whatever_the_ratio_of_stiffness(1e4, tmp_path)


@pytest.mark.parametrize(("counts", "expected"), [((40, 40, 3), True), ((24, 24, 12), False)])
def test_a_thin_body_goes_without_the_dense_matrix_and_a_thick_one_does_not(counts, expected):
    lines = [sparse.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(count, count)) for count in counts]
    matrix = sparse.csr_array(sparse.kron(sparse.kron(lines[2], sparse.kron(lines[1], lines[0])), np.ones((3, 3))))
    assert sparse_response.is_sparse_faster(matrix, 3 * counts[0] * counts[1]) == expected
