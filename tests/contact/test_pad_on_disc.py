"""The example of a brake, against its statics and against SciPy's eigenvalues."""

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, eigs, splu

from contactstab.cache import StageCache
from contactstab.case.loading import load_case, with_values
from contactstab.model.build import build_mesh_model
from contactstab.stability.operators import with_friction
from tests.support.commands import ROOT
from tests.support.made_results import example

CASE = ROOT / "cases" / "pad_on_disc.yaml"


def undamped_pair(friction, cache):
    """The two eigenvalues s nearest 7.1 kHz."""
    system = build_mesh_model(with_values(load_case(CASE), {"contacts.0.friction": friction}), cache).system
    K, M = (with_friction(system, Z, system.friction, sliding=True) for Z in (system.stiffness, system.mass))
    shift = (2 * np.pi * 7100) ** 2
    solve = splu((K - shift * M).tocsc()).solve
    inverted = eigs(LinearOperator(K.shape, lambda x: solve(M @ x)), 2, v0=np.ones(K.shape[0]))[0]
    return 1j * np.sqrt(shift + 1 / inverted)


def test_the_pad_carries_its_preload_and_two_modes_merge_into_one_that_grows():
    results = example("pad_on_disc")
    contact, flutter = results.contact, results.flutter
    assert results.warnings == ()
    assert contact.counts() == {"open": 7, "stick": 0, "slip": 30}
    assert contact.normal_force.sum() == pytest.approx(0.5 * np.radians(50) / 2 * (125**2 - 85**2), rel=1e-5)
    points = results.mesh.points[contact.nodes]
    torque = np.cross(points, contact.tangential_force)[:, 2].sum()
    assert torque == pytest.approx(-0.5 * contact.normal_force @ np.linalg.norm(points, axis=1), rel=1e-9)
    assert results.onset.lower_bound > 3

    cache = StageCache()
    apart, merged = undamped_pair(0.25, cache), undamped_pair(0.5, cache)
    assert np.abs(apart.real).max() < 1e-3
    assert np.ptp(apart.imag) > 2 * np.pi * 50
    assert merged[0] == pytest.approx(-merged[1].conjugate())
    assert flutter.unstable == 1
    assert 0.25 < flutter.critical_friction < 0.35
    growing = flutter.eigenvalues[flutter.growing][0]
    assert growing.imag == pytest.approx(merged[0].imag, rel=2e-3)
    assert 0.5 * merged.real.max() < growing.real < merged.real.max()
