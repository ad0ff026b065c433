"""When Newton's method goes on, and when it gives up."""

from itertools import product

import numpy as np
import pytest

from contactstab import InputError
from contactstab.contact.equilibrium.increment import Failure, Increment
from tests.support.contact_cases import along_x, case_of, floor, held, mapped, model_of, warned_model_of
from tests.support.meshes import box


def test_a_front_of_slip_may_take_as_many_steps_as_it_has_nodes_to_pass(tmp_path, monkeypatch):
    """A rod on a floor with friction q per length slips over the length F/q."""
    monkeypatch.setattr(Increment, "_relax", lambda *_: Failure.NO_CONVERGENCE)
    monkeypatch.setattr("contactstab.contact.equilibrium.stepper._SMALLEST_CUT", 1.0)
    case = case_of(
        box("quad", [150, 1], [1, 0.002]),
        tmp_path,
        1e6,
        0.0,
        loads=[{"region": "top", "pressure": 10.0}],
        steps=[{}, {"loads": [{"region": "right", "force": [1.8, 0]}]}],
        contacts=[floor(2, 0.3)],
        state="static",
    )
    assert model_of(case).contact.counts()["slip"] / 151 == pytest.approx(1.8 / 3, abs=0.01)


@pytest.mark.parametrize(("cells", "friction"), [(8, 3.0), (9, 6.0), (10, 2.0)])
def test_a_block_with_no_sliding_state_among_all_sets_of_closed_nodes_jams(cells, friction, tmp_path):
    mesh = mapped(box("quad", [cells, 3], [4, 1]), lambda x: x + np.outer(1e-3 * (x[:, 0] - 1.7) ** 2, [0, 1]))
    case = case_of(mesh, tmp_path, poisson=0.45, supports=[held("top", 0, -0.005)], state="sliding")
    smooth = warned_model_of(case | {"contacts": [floor(2, 0.0, slip=along_x(2))]})
    K, free, sole = smooth.structure.stiffness.toarray(), ~smooth.supported.ravel(), smooth.contact.nodes
    normal, tangent = (np.eye(len(K))[np.ix_(free, 2 * sole + axis)] for axis in (1, 0))
    compliance = normal.T @ np.linalg.solve(K[np.ix_(free, free)], normal - friction * tangent)
    gap = mesh.points[sole, 1] - 0.005
    for closed in map(np.array, product([False, True], repeat=len(sole))):
        forces = np.linalg.solve(compliance[np.ix_(closed, closed)], -gap[closed])
        assert min(forces.min(initial=0), (gap + compliance[:, closed] @ forces).min()) < -1e-9
    with pytest.raises(InputError, match=r"\(jamming\)"):
        model_of(case | {"contacts": [floor(2, friction, slip=along_x(2))]})
