"""The probabilistic metric and the 2-Wasserstein distance."""

import functools
import os
import pickle

import attrs
import numpy as np
import pytest
from scipy.linalg import sqrtm

from tests import oracle
from tests.solvers.test_table import TABLE
from tests.uncertain import as_set, blurred, family, random_case
from tgospa import (
    ExactILP,
    InputError,
    Minkowski,
    Problem,
    TGOSPAWarning,
    Trajectories,
    Wasserstein,
    monte_carlo,
)

UNCERTAIN = {"probabilistic": True, "distance": Wasserstein()}
RANDOM_PROBLEMS = int(os.environ.get("TGOSPA_RANDOM_PROBLEMS", 200)) // 4


def value(X, Y, **parameters):
    return Problem(X, Y, **UNCERTAIN, **parameters).solve().value


@pytest.mark.filterwarnings("ignore:no estimate lies within")
@pytest.mark.parametrize(
    "case",
    family("pgospa", "ptgospa", "tgospa-w2", "tgospa", "tgospa-quasi", "tgospa-time-weighted"),
)
def test_other_programs_values_and_parts(case):
    given = case["parameters"]
    names = ("c", "p", "gamma", "rho", "time_weights", "switch_weights")
    problem = Problem(
        as_set(case["truth"]),
        as_set(case["estimate"]),
        distance=Minkowski(given["norm"]) if "norm" in given else Wasserstein(),
        probabilistic=case["metric"] in ("pgospa", "ptgospa"),
        **{name: given[name] for name in names if name in given},
    )
    result = problem.solve()
    assert result.value == pytest.approx(case["value"], rel=1e-7)
    for key, cost in case["parts"].items() if case.get("parts_unique", True) else ():
        name = key.removesuffix("_mismatch")
        assert getattr(result.components, name) == pytest.approx(cost, abs=1e-6)
        if case.get("per_step_unique"):
            assert result.steps()[name].to_list() == pytest.approx(case["per_step"][key], abs=1e-6)
    if "integer_value" in case:
        assert problem.solve(ExactILP()).value == pytest.approx(case["integer_value"], rel=1e-7)


@functools.cache
def solved_by_the_textbook(seed, integer=False):
    X, Y, parameters, D, h = random_case(seed)
    exact = oracle.least(D, h, parameters["c"], parameters["p"], integer)
    return Problem(X, Y, **UNCERTAIN, **parameters), D, h, exact


@pytest.mark.filterwarnings("ignore::tgospa.errors.TGOSPAWarning")
@pytest.mark.parametrize("name", [name for name, x in TABLE.items() if x.needs != "cuda"])
def test_every_solver_brackets_the_textbook(name):
    solver, gap, needs = TABLE[name]
    if needs:
        pytest.importorskip(needs)
    for seed in range(RANDOM_PROBLEMS if name == "column-generation" else RANDOM_PROBLEMS // 12):
        problem, D, h, exact = solved_by_the_textbook(seed, name == "ilp")
        result = problem.solve(solver)
        assert result.lower_bound <= exact * (1 + 1e-6) + 1e-9, seed
        assert result.value >= exact * (1 - 1e-6), seed
        assert gap is None or result.gap <= gap, seed
        paid = oracle.price(result.assignments.toarray(), D, h)
        assert result.value**problem.p == pytest.approx(paid, rel=1e-6), seed


@pytest.mark.filterwarnings("ignore:no estimate lies within")
@pytest.mark.parametrize("seed", range(15))
def test_the_axioms(seed):
    rng = np.random.default_rng(seed)
    arrays = rng.uniform(0, 2, (3, 3, 4, 2))
    arrays[rng.random((3, 3, 4)) < 0.2] = np.nan
    nested = [blurred(array, rng) for array in arrays]
    X, Y, Z = map(as_set, nested)
    metric = functools.partial(value, c=2, p=rng.choice([1, 2, 3]), gamma=rng.uniform(0.1, 2))
    assert metric(X, as_set(nested[0][::-1])) == 0
    assert metric(X, Y) == pytest.approx(metric(Y, X), rel=2e-6)
    assert 0 < metric(X, Z) <= (metric(X, Y) + metric(Y, Z)) * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_certain_points_give_tgospa(seed):
    X, Y, parameters = oracle.random_case(seed)
    result = Problem(X, Y, **UNCERTAIN, **parameters).solve()
    assert result.value == pytest.approx(oracle.textbook(X, Y, **parameters), rel=2e-6)
    assert result.components.existence == 0


@pytest.mark.filterwarnings("ignore:no estimate lies within")
@pytest.mark.parametrize("seed", range(6))
def test_without_a_switch_penalty_the_steps_add_up(seed):
    X, Y, *_ = random_case(seed)
    metric = functools.partial(value, c=3, p=2, gamma=0)
    steps = [metric(X.window(t, t), Y.window(t, t)) ** 2 for t in X.times]
    assert metric(X, Y) ** 2 == pytest.approx(sum(steps), rel=1e-5)


@pytest.mark.parametrize("rho", [0.5, 0.2])
def test_the_loss_agrees(rho):
    torch = pytest.importorskip("torch")
    from tgospa.nn import tgospa_loss

    rng = np.random.default_rng(0)
    (X, Y), r = rng.uniform(0, 3, (2, 4, 6, 2)), rng.random((4, 6))
    parameters = {"c": 2, "p": 2, "gamma": 0.7, "rho": rho}
    track, time = np.indices((4, 6)).reshape(2, -1)
    estimate = Trajectories(track, time, Y.reshape(-1, 2), confidence=r.ravel())
    x, y, existence = (torch.tensor(array[None]) for array in (X, Y, r))
    loss = tgospa_loss(x, y, existence=existence, **parameters)
    assert float(loss) == pytest.approx(value(X, estimate, **parameters) ** 2, rel=1e-5)


def test_wasserstein_against_matrix_square_roots():
    rng = np.random.default_rng(0)
    (x, y), roots = rng.normal(size=(2, 20, 4)), rng.normal(size=(2, 20, 4, 4))
    Px, Py = roots @ roots.mT
    cross = np.array(
        [np.trace(sqrtm(sqrtm(b) @ a @ sqrtm(b))) for a, b in zip(Px, Py, strict=True)]
    )
    squares = ((x - y) ** 2).sum(axis=1) + np.trace(Px + Py, axis1=1, axis2=2) - 2 * cross.real
    np.testing.assert_allclose(Wasserstein()(x, y, Px, Py), np.sqrt(squares), rtol=1e-8)
    assert not Wasserstein()(x, x, Px, Px).any()


def test_wasserstein_keeps_the_digits_of_a_small_difference():
    P = np.array([[4e6, 1e6], [1e6, 2e6]])
    found = Wasserstein()([0, 0], [0, 0], P, P * (1 + 1e-9) ** 2)
    assert found == pytest.approx(1e-9 * np.sqrt(6e6), rel=1e-4)


def pair(**columns):
    """A truth at rest, and estimate "b", which is 0.5 and then 1 away."""
    estimate = Trajectories(["b", "b"], [3, 4], [[0.5, 0], [1, 0]], **columns)
    return Trajectories(["a", "a"], [3, 4], np.zeros((2, 2))), estimate


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"confidence": [1, 1.01]}, "between 0 and 1"),
        ({"confidence": [1, -1]}, "between 0 and 1"),
        ({"confidence": [1, np.nan]}, "missing"),
        ({"covariance": [np.eye(2), [[1, 0.5], [0.4, 1]]]}, "not symmetric"),
        ({"covariance": [np.eye(2), [[1, 1.001], [1.001, 1]]]}, "not positive semi-definite"),
        ({"covariance": [np.eye(2), np.diag([1e6, -1e-3])]}, "not positive semi-definite"),
        ({"covariance": [np.eye(2), -1e-30 * np.eye(2)]}, "not positive semi-definite"),
        ({"covariance": [np.eye(2), np.diag([1, np.inf])]}, "infinite"),
    ],
)
def test_a_bad_value_is_named_once_it_is_asked_for(columns, cause):
    assert Problem(*pair(**columns), c=2).solve().value == 1.5
    with pytest.raises(InputError, match=f"estimate's track b at time 4.*{cause}"):
        Problem(*pair(**columns), c=2, **UNCERTAIN)


def test_a_singular_covariance_in_float32_is_accepted():
    roots = np.random.default_rng(0).normal(size=(500, 4, 1))
    spread = Wasserstein()(roots[..., 0] * 0, np.zeros(4), (roots @ roots.mT).astype(np.float32))
    np.testing.assert_allclose(spread, np.linalg.norm(roots, axis=(1, 2)), rtol=1e-6)


def test_the_two_settings_are_independent():
    sets = pair(confidence=[0.5, 0.75], covariance=[np.eye(2) * 0.375, np.zeros((2, 2))])
    assert Problem(*sets, c=2, distance=Wasserstein()).solve().value == pytest.approx(2)
    assert Problem(*sets, c=2, probabilistic=True).solve().value == 1.75
    assert value(*sets, c=2) == pytest.approx(2)


def test_covariances_that_keep_all_states_apart_are_blamed():
    with pytest.warns(TGOSPAWarning, match="as near as 0.5, but the covariances"):
        value(*pair(covariance=[np.eye(2) * 9] * 2), c=2)


def test_a_state_of_probability_0_is_as_good_as_absent():
    parts = Problem(*pair(confidence=[0, 1]), c=2, probabilistic=True).solve().components
    assert (parts.localisation, parts.missed, parts.false, parts.existence) == (1, 1, 0, 0)


@pytest.mark.parametrize("probabilistic", [True, False])
def test_the_fifth_part_shows_only_for_a_probabilistic_problem(probabilistic):
    result = Problem(*pair(confidence=[0.5, 0.75]), c=2, probabilistic=probabilistic).solve()
    summary, expected = monte_carlo([result, result]), 0.75 * probabilistic
    assert pickle.loads(pickle.dumps(result)) == result
    assert result.components.existence == summary.components.existence == expected
    assert result.components.per_step.existence.sum() == expected
    assert len(attrs.astuple(result.components.counts)) == 4 + probabilistic
    for shown in (result, summary):
        assert ("existence" in str(shown)) == ("existence" in shown._repr_html_()) == probabilistic
    for table in (result.steps(), summary.steps(), result.tracks().filter(side="estimate")):
        assert ("existence" in table.columns) == probabilistic
        assert table["cost"].sum() == result.value


def test_problems_differ_by_the_columns_that_count():
    sure, unsure = pair(confidence=[1, 1]), pair(confidence=[1, 0.5])
    problem = Problem(*unsure, probabilistic=True)
    assert pickle.loads(pickle.dumps(problem)) == problem != Problem(*sure, probabilistic=True)
    assert Problem(*sure) == Problem(*unsure)
    with pytest.raises(InputError, match="probabilistic = True"):
        monte_carlo([Problem(*sure, c=2, probabilistic=x).solve() for x in (False, True)])


def test_wasserstein_on_the_globe_says_that_it_is_in_degrees():
    here, there = (Trajectories([1], [0], [[0, east]], kind="geographic") for east in (0, 1))
    with pytest.warns(TGOSPAWarning, match="in degrees"):
        Problem(here, there, c=100, distance=Wasserstein())
