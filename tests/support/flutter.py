"""Flutter cases, and their eigenvalues by dense algebra that shares nothing with the analysis."""

from functools import lru_cache

import numpy as np
from scipy import linalg, optimize

import contactstab
from tests.support.contact_cases import along_x, case_of, floor, held


def flutter_of(modes=20, near=0.0, rayleigh=(0, 0), solver=None, **system):
    return contactstab.analyze(system_case(modes, near, rayleigh, solver, **system)).flutter


def system_case(modes=20, near=0.0, rayleigh=(0, 0), solver=None, **system):
    return {
        "system": system,
        "analyses": ["flutter"],
        "flutter": {"modes": modes, "near": float(near)},
        "damping": {"mass": float(rayleigh[0]), "stiffness": float(rayleigh[1])},
        "solver": solver or {},
    }


def sliding_block(mesh, folder, friction, **keys):
    """Clamped at the top and sliding along x on its sole."""
    contacts = [floor(mesh.dim, friction, slip=along_x(mesh.dim))]
    usual = {"supports": [held("top", *[0] * mesh.dim)], "contacts": contacts, "analyses": ["flutter"]}
    return case_of(mesh, folder, **(usual | keys))


@lru_cache(4)
def _eigenvalues(companion, order, dtype):
    """Several tests ask for those of one matrix."""
    return linalg.eigvals(np.frombuffer(companion, dtype).reshape(2 * order, -1))


def nearest(M, C, K, count, near=0.0):
    """From the companion matrix of a problem whose M is regular."""
    zero, one = np.zeros_like(M), np.eye(len(M))
    companion = np.block([[zero, one], [-linalg.solve(M, K), -linalg.solve(M, C)]])
    s = _eigenvalues(companion.tobytes(), len(M), companion.dtype)
    s = s[s.imag >= 0]
    return s[np.lexsort((-s.real, np.round(np.abs(s - 2j * np.pi * near) / np.abs(s).max(), 11)))][:count]


def nearest_at(flutter, friction):
    """The same from the matrices that an answer holds."""
    problem = flutter.family.at(friction)
    M, D, K = (matrix.toarray() for matrix in problem.matrices)
    return nearest(M, D + problem.alpha * M + problem.beta * K, K, len(flutter.eigenvalues), flutter.near)


def grows(s):
    return bool(np.any(s.real > 1e-9 * np.abs(s)))


def chain(count, free=False):
    """K of unit springs in a row, between walls unless `free`. Its eigenvalues are known in closed form."""
    K = 2 * np.eye(count) - np.eye(count, k=1) - np.eye(count, k=-1)
    if free:
        K[0, 0] = K[-1, -1] = 1
    return K


def chain_frequencies(count, free=False):
    return 2 * np.sin(np.pi / 2 * (np.arange(count) / count if free else np.arange(1, count + 1) / (count + 1)))


def dense_eigenvalues(problem):
    """Every s with Im s ≥ 0, from the companion matrix of a problem whose M is regular."""
    M, D, K = (matrix.toarray() for matrix in problem.matrices)
    if not problem.damped:
        roots = np.sqrt(-linalg.eigvals(linalg.solve(M, K)))
        s = np.concatenate([roots, -roots])
    else:
        forces = linalg.solve(M, np.hstack([K, D + problem.alpha * M + problem.beta * K]))
        s = linalg.eigvals(np.vstack([np.eye(len(M), 2 * len(M), len(M)), -forces]))
    return s[s.imag >= 0]


def assert_is_the_band(flutter):
    """The answer has every eigenvalue of its own matrices that lies in its band, once, and within its stated error."""
    s, (low, high) = dense_eigenvalues(flutter.family.problem), 2 * np.pi * np.array(flutter.band)
    s = s[(s.imag >= low) & (s.imag <= high) & (s.real <= high) & (-s.real <= abs(s) / 2)]
    assert (flutter.status, len(flutter.eigenvalues)) == ("found", len(s))
    apart = np.abs(flutter.eigenvalues[:, None] - s)
    rows, columns = optimize.linear_sum_assignment(apart)
    assert np.all(apart[rows, columns] <= flutter.errors + 1e-9 * high)
    assert np.all(flutter.errors <= 1e-3 * np.abs(flutter.eigenvalues))
    assert flutter.growing.tolist() == (s[columns].real > 1e-9 * high).tolist()
    assert not np.any(flutter.approximate & flutter.growing)
    assert np.all(np.diff(flutter.frequencies) >= -1e-9 * high)
