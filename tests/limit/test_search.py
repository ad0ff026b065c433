"""The limit against closed forms, and against runs of the case at the frictions that it names."""

import numpy as np
import pytest

import contactstab
from contactstab import analysis
from contactstab.errors import InputError, Interrupted
from contactstab.limit import search
from tests.support.contact_cases import along_x, case_of, floor, held, mapped
from tests.support.flutter import system_case
from tests.support.meshes import box

PARTICLE = {"stiffness": [[2, -1], [-1, 3]], "mass": [[1, 0], [0, 1]], "normal": [[0, 1]], "slip": [[1, 0]]}


def particle(friction, analyses=("onset", "growth", "limit"), solver=None, **changes):
    """It diverges from friction 2 on, whether from rest or in steady sliding."""
    system = PARTICLE | {"friction": friction} | changes
    return contactstab.analyze({"system": system, "analyses": list(analyses), "solver": solver or {}})


def brackets(limit, expected):
    return limit.status == "found" and limit.stable_at <= expected <= limit.friction <= 1.001 * limit.stable_at


@pytest.mark.parametrize("friction", [0, 0.5, 2, 7])
@pytest.mark.parametrize(
    ("analyses", "cause"),
    [("", "growth"), ("onset", "onset"), ("growth", "growth"), ("flutter", None), ("onset growth flutter", None)],
)
def test_any_analyses_find_the_limit_from_any_friction(friction, analyses, cause):
    limit = particle(friction, [*analyses.split(), "limit"]).limit
    assert brackets(limit, 2)
    assert limit.cause == (cause or limit.cause)
    assert limit.certified == (analyses == "onset")


def test_the_margin_names_what_was_examined():
    assert "Margin of safety 3.9984 against divergence: " in particle(0.5).verdict.text
    assert "against the onset of divergence: " in particle(0.5, ["onset", "limit"]).verdict.text
    assert not any("argin" in particle(friction).verdict.text for friction in (0, 3))


def test_without_a_limit_the_margin_is_a_lower_bound():
    results = particle(0.5, stiffness=[[2, 1], [1, 3]], solver={"max_friction": 10})
    assert (results.limit.status, results.limit.friction, results.limit.stable_at) == ("none", None, 10)
    assert "Margin of safety at least 20 " in results.verdict.text


def test_a_system_that_is_unstable_without_friction_has_the_limit_zero():
    limit = particle(1, ["flutter", "limit"], damping=[[-0.1, 0], [0, 0]]).limit
    assert (limit.status, limit.friction, limit.stable_at) == ("found", 0, None)


def test_frictions_scale_together():
    """Two separate particles: the second has half the friction, and diverges at 0.5 of its own."""
    stiffness = np.kron(np.diag([1, 0]), [[2, -1], [-1, 3]]) + np.kron(np.diag([0, 1]), [[1, -2], [-2, 5]])
    rows = {"normal": np.eye(4)[1::2], "slip": np.eye(4)[::2]}
    assert brackets(particle([0.4, 0.2], stiffness=stiffness, mass=np.eye(4), **rows).limit, 1)


@pytest.mark.parametrize(("friction", "outcome"), [(0.1, "no_instability_found"), (1, "inconclusive")])
def test_a_narrow_window_of_flutter_is_found_from_either_side(friction, outcome):
    """The eigenvalues of K + μK_f are complex where |1.7μ − 1| < 0.02μ."""
    matrices = {"stiffness": np.diag([1, 2]), "mass": np.eye(2), "friction_stiffness": [[1.7, 0.01], [-0.01, 0]]}
    results = contactstab.analyze(system_case(friction=friction, **matrices) | {"analyses": ["flutter", "limit"]})
    assert brackets(results.limit, 1 / 1.72)
    assert results.limit.frequency == pytest.approx(np.sqrt(2) / (2 * np.pi), rel=1e-2)
    assert results.verdict.outcome == outcome
    assert ("Margin of safety" in results.verdict.text) == (friction < 0.5)


def leave_undecided(monkeypatch, low, high):
    """Let the growth analysis fail between these frictions."""
    find_growth = analysis.find_growth

    def failing(condensation, *arguments):
        if low < condensation.system.case_friction < high:
            raise InputError("this cannot be told")
        return find_growth(condensation, *arguments)

    monkeypatch.setattr(analysis, "find_growth", failing)


def test_a_limit_that_is_undecided_only_just_below_an_instability_gives_a_least_margin(monkeypatch):
    leave_undecided(monkeypatch, 1.99, 2)
    results = particle(0.5)
    assert results.limit.status == "undecided" and 1.93 < results.limit.stable_at <= 1.99
    assert results.verdict.outcome == "no_instability_found" and "Margin of safety at least 3." in results.verdict.text


def test_an_undecided_step_is_not_counted_as_stable(monkeypatch):
    leave_undecided(monkeypatch, 1.2, 1.5)
    results = particle(0.5)
    assert results.limit.status == "undecided" and "this cannot be told" in results.limit.reason
    assert results.limit.stable_at <= 1.2 and results.limit.friction >= 2
    assert results.undecided and results.verdict.outcome == "inconclusive"
    assert "argin" not in results.verdict.text


def test_out_of_time_the_limit_is_undecided(monkeypatch):
    monkeypatch.setattr(search.Deadline, "passed", property(lambda self: self.seconds_left > 100))
    limit = particle(0.5).limit
    assert (limit.status, limit.stable_at, limit.friction) == ("undecided", 0.5, None)
    assert "time limit" in limit.reason


def test_an_interrupted_search_keeps_its_steps(monkeypatch, tmp_path):
    find_growth = analysis.find_growth

    def ctrl_c(condensation, options):
        if condensation.system.case_friction > 1.5:
            raise Interrupted(find_growth(condensation, options))
        return find_growth(condensation, options)

    monkeypatch.setattr(analysis, "find_growth", ctrl_c)
    with pytest.raises(Interrupted) as interruption:
        particle(0.5)
    results = contactstab.load(interruption.value.partial.save(tmp_path / "out.h5"))
    assert (results.limit.status, results.limit.stable_at, results.growth.status) == ("undecided", 1, "none")
    assert results.verdict.outcome == "inconclusive"
    assert results.verdict.cautions[0].kind == "interrupted"


def loaded_case(seed, folder):
    """A leaning block with a rounded sole, pressed on a plane, as a function of the friction."""
    rng = np.random.default_rng(seed)
    length, lean, rounding = rng.uniform(0.4, 2.5), rng.uniform(-0.8, 0.2), rng.uniform(0, 0.01)

    def shape(x):
        return np.column_stack([x[:, 0] + lean * x[:, 1], x[:, 1] + rounding * (x[:, 0] / length - 0.5) ** 2])

    mesh = mapped(box("quad", (rng.integers(3, 7), rng.integers(2, 4)), (length, 1)), shape)
    keys = {"state": "sliding", "supports": [held("top", 0, -2e-3)], "analyses": ["onset", "growth"]}
    if seed % 3 == 1:
        keys |= {"analyses": ["onset", "growth", "flutter"], "damping": {"stiffness": 2e-4}, "flutter": {"modes": 6}}
    if seed % 3 == 2:
        keys |= {"state": "static", "supports": [held("top", rng.uniform(0.005, 0.05), -2e-3)]}
    base = case_of(mesh, folder, poisson=float(rng.uniform(0.2, 0.45)), solver={"max_friction": 4}, **keys)
    slip = {} if keys["state"] == "static" else {"slip": along_x(2)}
    return lambda friction: base | {"contacts": [floor(2, float(friction), **slip)]}, rng


def outcome_of(case):
    try:
        return contactstab.analyze(case).verdict.outcome
    except InputError as error:
        assert "no equilibrium" in str(error)
        return "unstable"


def contradictions(seed, folder, points=3):
    """The limit of a seeded model, and the frictions at which a run of its own says otherwise."""
    case_at, rng = loaded_case(seed, folder)
    case = case_at(rng.uniform(0.05, 0.5))
    limit = contactstab.analyze(case | {"analyses": [*case["analyses"], "limit"]}).limit
    below = [] if limit.stable_at is None else [limit.stable_at, *rng.uniform(0, limit.stable_at, points)]
    wrong = [friction for friction in below if outcome_of(case_at(friction)) == "unstable"]
    if limit.friction is not None and outcome_of(case_at(limit.friction)) != "unstable":
        wrong.append(limit.friction)
    return limit, wrong


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(1, 4))
def test_no_run_of_a_loaded_model_contradicts_its_limit(seed, tmp_path):
    limit, wrong = contradictions(seed, tmp_path)
    assert limit.status != "undecided"
    assert wrong == []


@pytest.mark.filterwarnings("ignore")
def test_too_little_friction_to_hold_the_loads_is_no_limit(tmp_path):
    """A shear of a quarter of the pressure needs a friction of 0.25."""
    loads = [{"region": "top", "traction": [0.25, -1]}]
    keys = {"state": "static", "loads": loads, "contacts": [floor(2, 0.5)], "solver": {"max_friction": 1}}
    limit = contactstab.analyze(
        case_of(box("quad", (4, 1), (4, 1)), tmp_path, analyses=["onset", "limit"], **keys)
    ).limit
    assert 0.15 < limit.unheld_at <= 0.25
    assert limit.stable_at >= 0.5


@pytest.mark.filterwarnings("ignore")
def test_a_case_that_jams_is_told_how_far_it_is_stable(tmp_path):
    mesh = mapped(box("quad", (1, 3), (0.2, 1)), lambda x: x + np.outer(x[:, 1], [-0.8, 0]))
    keys = {"state": "sliding", "supports": [held("top", 0, -1e-3)], "analyses": ["onset", "limit"]}
    with pytest.raises(InputError, match=r"jamming.* no instability up to friction \d"):
        contactstab.analyze(case_of(mesh, tmp_path, contacts=[floor(2, 5, slip=along_x(2))], **keys))
