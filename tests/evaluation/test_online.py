"""`online` against the authors' code, the textbook LP and a loop of solves."""

import datetime
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import oracle, uncertain
from tests.results import Given
from tgospa import (
    ConvergenceWarning,
    InputError,
    LinearProgram,
    Plan,
    Problem,
    Solution,
    SolverError,
    StructuredSinkhorn,
    TGOSPAWarning,
    Trajectories,
    Wasserstein,
    monte_carlo,
    online,
    simulate,
)
from tgospa._results.parts import by_name
from tgospa.evaluation import _excerpts

pytestmark = pytest.mark.filterwarnings("ignore:no estimate lies within")
NAN = np.nan


@pytest.mark.parametrize("case", uncertain.family("tgospa-online"))
def test_the_authors_curves(case):
    settings = {name: case["parameters"][name] for name in ("c", "p", "gamma")}
    runs = [
        online(uncertain.as_set(truth), map(uncertain.as_set, reports), **settings)
        for truth, reports in zip(case["truth"], case["estimate"], strict=True)
    ]
    as_listed = zip(case["truth"], case["estimate"], strict=True)
    assert [online(truth, reports, **settings) for truth, reports in as_listed] == runs
    mean = monte_carlo(runs)
    assert_allclose([run.values**2 for run in runs], case["per_run_and_step"], rtol=1e-7)
    assert_allclose(mean.values, case["rms_over_time"], rtol=1e-7)
    assert mean.value == pytest.approx(case["value"], rel=1e-7)
    assert by_name(mean.components) == pytest.approx(case["parts"], rel=1e-6)


def cut(array, k, alive):
    """The first k steps. With `alive`, tracks that have no state from the k-th on are blank."""
    ended = np.isnan(array[:, k - 1 :]).all(axis=(1, 2)) & alive
    return np.where(ended[:, None, None], NAN, array)[:, :k]


@pytest.mark.parametrize("alive", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_each_step_is_the_textbook_s(seed, alive, monkeypatch):
    monkeypatch.setattr(_excerpts, "_BATCH", [60, 10**4][seed % 2])
    X, Y, parameters = oracle.random_case(seed)
    steps, expected = range(1, X.shape[1] + 1), []
    for k in steps:
        lengths = {"time_weights": k, "switch_weights": k - 1}
        so_far = {key: x[: lengths[key]] if key in lengths else x for key, x in parameters.items()}
        metric = oracle.textbook(cut(X, k, alive), cut(Y, k, alive), **so_far)
        expected.append(metric / k ** (1 / parameters["p"]))
    reports = [cut(Y, k, alive) for k in steps]
    for estimates, solver in ((Y, None), (reports, None), (reports, LinearProgram())):
        curve = online(X, estimates, alive=alive, solver=solver, **parameters)
        assert_allclose(curve.values, expected, rtol=2e-6)
        assert_allclose(curve.lower_bounds, expected, rtol=2e-6)
        assert_allclose(curve.steps()["cost"], curve.values ** parameters["p"])


@pytest.mark.parametrize("seed", range(4))
def test_an_uncertain_curve_is_a_loop_of_solves(seed):
    X, Y, *_ = uncertain.random_case(seed)
    settings = {"c": 3, "p": 2, "rho": 0.3, "probabilistic": True, "distance": Wasserstein()}
    reports = [Y.window(end=t) for t in Y.times]
    loop = [Problem(X.window(end=t), reports[t], **settings).solve() for t in X.times]
    for estimates in (Y, reports):
        curve = online(X, estimates, **settings)
        assert_allclose(curve.values**2 * (X.times + 1), [x.value**2 for x in loop], rtol=4e-6)
    assert "existence" in str(curve)


def test_a_step_that_the_joint_solve_leaves_unproven_is_solved_alone(monkeypatch):
    sets = simulate(6, 15, noise=0.08, width=0.5)
    exact = online(*sets, gamma=0.2)
    monkeypatch.setattr(_excerpts, "_JOINT", _excerpts.ColumnGeneration(max_iterations=1))
    again = online(*sets, gamma=0.2)
    assert_allclose([again.values, again.lower_bounds], [exact.values] * 2, rtol=2e-6)


def test_a_solver_s_bounds_warnings_and_faults_come_through():
    sets = simulate(6, 6, noise=0.08, width=0.5)
    with pytest.warns(ConvergenceWarning):
        rough = online(*sets, gamma=0.2, solver=StructuredSinkhorn(max_iterations=1))
    exact = online(*sets, gamma=0.2).values
    assert (rough.lower_bounds <= exact * (1 + 1e-9)).all()
    assert (exact <= rough.values * (1 + 1e-6)).all()
    with pytest.raises(SolverError, match="claims a lower bound"):
        online([[0]], [[0]], solver=Given(Solution(Plan((1, 1, 1)), 99)))


def test_a_mapping_may_skip_steps_and_go_beyond_the_truth():
    day = [datetime.datetime(2024, 1, k) for k in range(1, 5)]
    truth = Trajectories(["a"] * 3, day[1:], [0, 0, 0])
    reports = {day[3]: Trajectories([7] * 3, day[1:], [1, 1, 2]), day[0]: [], day[1]: []}
    curve = online(truth, reports, c=10)
    assert curve.times.tolist() == [day[0], day[1], day[3]]
    assert curve.values.tolist() == [0, 5 / 2, 4 / 4]
    assert pickle.loads(pickle.dumps(curve)) == curve


def test_sets_without_confidences_are_certain_beside_those_with():
    unsure = Trajectories([1, 1], [0, 1], [0, 0], confidence=[0.5, 0.5])
    curve = online([[0, 0]], [np.zeros((1, 1)), unsure], c=2, probabilistic=True)
    assert curve.components.existence.tolist() == [0, 0.5]


def test_empty_sides():
    assert online([[0, NAN]], [], c=2).values.tolist() == [1, 0.5]
    assert online([[0, NAN]], {0: [], 1: []}, c=2, alive=True).values.tolist() == [1, 0]
    assert online([], {0: [[0]], 1: [[0, 0]]}, c=2).values.tolist() == [1, 1]


def test_one_set_of_nested_lists_may_have_holes():
    assert online([[[0, 0], [0, 0]]], [[None, [0, 1]]], c=4).values.tolist() == [2, 1.5]


def test_a_filter_may_revise_its_array_in_place():
    def reports():
        track = np.zeros((1, 2))
        for k, error in enumerate((3, 1)):
            track[:] = error
            yield track[:, : k + 1]

    assert online([[0, 0]], reports(), c=9).values.tolist() == [3, 1]


def test_estimates_on_another_clock_warn():
    truth, reports = Trajectories([1, 1], [1, 2], [0, 5]), [[[0]], [[0, 5]]]
    with pytest.warns(TGOSPAWarning, match="the last at 1 and not 2.*count from 0"):
        online(truth, reports, c=9)


def test_predictions_are_left_out_with_a_warning():
    with pytest.warns(TGOSPAWarning, match="left out 1 estimated"):
        assert online([[0, 0]], [np.ones((1, 2))] * 2, c=2).values.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("estimates", "message"),
    [
        ([np.zeros((1, 1))], "1 sets, but the truth has 2 times"),
        ([np.zeros((1, 1)), np.zeros((1, 2, 3))], "made at time 1: .*dimension 3"),
        ({datetime.datetime(2024, 1, 1): []}, "keys of estimates"),
        ({1: Trajectories([7], [0], [0], confidence=[2])}, r"7 \(as reported at 1\) at time 0"),
        ({}, "no time to score"),
        ("tracks.csv", "tgospa.read"),
    ],
)
def test_bad_estimates(estimates, message):
    with pytest.raises(InputError, match=message):
        online([[0, 0]], estimates, probabilistic=True)


def test_the_mean_at_a_time_is_over_the_runs_that_reach_it():
    runs = [online([[0] * T], [[error] * T], c=10, p=2) for error, T in ((1, 2), (7, 3))]
    mean = monte_carlo(runs)
    assert_allclose([mean.value, *mean.values], [5, 5, 5, 7])
    assert_allclose(mean.intervals, [mean.interval, mean.interval, (0, np.inf)])
    assert mean.steps().select("runs", "localisation", "value").row(2) == (1, 49, 7)
    assert "online, of all trajectories" in str(mean)


def test_only_like_runs_are_averaged():
    curve = online([[0]], [[0]])
    with pytest.raises(InputError, match="alive = True"):
        monte_carlo([curve, online([[0]], [[0]], alive=True)])
    with pytest.raises(InputError, match="entry 1 of results has type Result"):
        monte_carlo([curve, Problem([[0]], [[0]]).solve()])
