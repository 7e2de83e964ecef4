import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import tgospa
from tests.data import ROOT, scenario
from tests.oracle import dense_costs, random_case, textbook
from tgospa import ColumnGeneration, Problem, Status
from tgospa._tools import assignment
from tgospa._tools import threads as threading
from tgospa.solvers import column_generation, driver
from tgospa.solvers._column_generation import part_solver
from tgospa.solvers._pruned_sinkhorn import annealing, layout, schedule
from tgospa.solvers._viterbi import extremes
from tgospa.solvers._viterbi.chains import build_chains

PROBLEMS = int(os.environ.get("TGOSPA_RANDOM_PROBLEMS", "200"))


def assert_exact(result, expected):
    assert result.diagnostics.status is Status.OPTIMAL
    assert result.gap <= 1e-6
    assert result.lower_bound <= expected * (1 + 1e-9)
    assert expected * (1 - 1e-9) <= result.value <= expected * (1 + 1.01e-6)


def crowded(seed):
    """Tracks that jump about a small grid: full of ties, and often fractional."""
    rng = np.random.default_rng(seed)
    X, Y = rng.integers(0, 3, (2, 6, 10, 2)).astype(float)
    parameters = {"c": 3, "p": 2, "gamma": [1, 1.5, 2][seed % 3]}
    if seed % 8 == 7:
        parameters["switch_weights"] = rng.choice([0.5, 1, 2], X.shape[1] - 1)
    return X, Y, parameters


def mixed(seed):
    return crowded(seed) if seed % 2 else random_case(seed, tracks=7, steps=12)


@pytest.mark.parametrize("seed", range(PROBLEMS))
def test_agrees_with_the_textbook_lp(seed):
    X, Y, parameters = mixed(seed)
    assert_exact(Problem(X, Y, **parameters).solve(), textbook(X, Y, **parameters))


@pytest.mark.parametrize("seed", range(60))
def test_the_master_closes_the_gap_from_poor_prices(seed, monkeypatch):
    monkeypatch.setattr(annealing.Sweeper, "sweep", lambda self: 0.0)
    if seed % 3 == 0:
        monkeypatch.setattr(part_solver, "_MAX_SLICES", 0)  # Leaves only interior point.
    X, Y, parameters = mixed(seed)
    assert_exact(Problem(X, Y, **parameters).solve(), textbook(X, Y, **parameters))


@pytest.mark.parametrize("seed", range(60))
def test_the_master_closes_the_gap_from_the_first_prices(seed, monkeypatch):
    monkeypatch.setattr(column_generation, "_CHEAP_STAGE", 0)
    monkeypatch.setattr(column_generation, "_NEAR", np.inf)
    X, Y, parameters = mixed(seed)
    assert_exact(Problem(X, Y, **parameters).solve(), textbook(X, Y, **parameters))


@pytest.mark.parametrize("seed", range(4))
def test_truths_at_one_place_get_a_plan_without_a_large_lp(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    X, Y = np.zeros((2, 400, 2)), rng.normal(0, 0.1, (2, 400, 2))
    parameters = {"c": 1, "p": 2, "gamma": 0.5, "time_weights": 10 ** rng.uniform(-6, 0, 400)}
    monkeypatch.setattr(column_generation.ExactSearch, "_solve_part", lambda *_: False)
    result = Problem(X, Y, **parameters).solve(ColumnGeneration(max_iterations=60))
    assert_exact(result, textbook(X, Y, **parameters))


def test_the_plan_is_fractional_only_where_it_must_be():
    fractional = 0
    for seed in range(PROBLEMS // 2):
        X, Y, parameters = crowded(seed)
        result = Problem(X, Y, **parameters).solve()
        if not result.assignments.plan.is_integral:
            fractional += 1
            assert textbook(X, Y, **parameters, integer=True) > result.value + 1e-6
    assert fractional >= 5


def test_the_number_of_threads_changes_nothing(monkeypatch):
    scenes = [tgospa.simulate(150, 100, seed=seed, noise=0.05) for seed in range(3)]
    truth, estimate = (
        tgospa.Trajectories(
            np.concatenate([scene.track + 1000 * k for k, scene in enumerate(side)]),
            np.concatenate([scene.time for scene in side]),
            np.concatenate([scene.state + 50 * k for k, scene in enumerate(side)]),
        )
        for side in zip(*scenes, strict=True)
    )
    for module in (threading, schedule):
        monkeypatch.setattr(module, "MIN_SHARE", 1000)
    results = []
    for threads in "1251":
        monkeypatch.setenv("TGOSPA_THREADS", threads)
        result = Problem(truth, estimate).solve()
        results.append((result.value, result.lower_bound, result.assignments))
    assert all(result == results[0] for result in results)
    separately = sum(Problem(*scene).solve().value for scene in scenes)
    assert results[0][0] == pytest.approx(separately, rel=2e-6)


def test_a_thread_may_solve_after_the_main_one_has_ended():
    script = """
import threading, tgospa
problem = tgospa.Problem(*tgospa.simulate(200, 200))
print(problem.solve().value)
def later():
    threading.main_thread().join()
    print(problem.solve().value)
threading.Thread(target=later).start()
"""
    environment = os.environ | {"TGOSPA_THREADS": "2"}
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    first, second = done.stdout.split()
    assert first == second


def assignment_cost(D):
    """The least cost of one matrix D, where an unassigned track pays its last entry."""
    saving = np.maximum(D[:-1, -1:] + D[-1:, :-1] - D[:-1, :-1], 0)
    return D[:-1, -1].sum() + D[-1, :-1].sum() - saving[linear_sum_assignment(-saving)].sum()


@pytest.mark.parametrize("c", [0.25, 10])
def test_gamma_from_zero_to_a_million_cut_offs(c):
    X, Y = scenario("m30-T100")
    gammas = c * np.array([0, 1e-9, 1e-4, 0.01, 0.3, 1, 10, 100, 1e3, 1e6])
    results = [Problem(X, Y, c=c, gamma=gamma).solve() for gamma in gammas]
    D = dense_costs(X, Y, c, 1)
    assert_exact(results[0], sum(map(assignment_cost, D)))
    assert_exact(results[-1], assignment_cost(D.sum(axis=0)))
    assert all(result.gap <= 1e-6 for result in results)
    assert (np.diff([result.value for result in results]) > -1e-6 * results[-1].value).all()


@pytest.mark.parametrize("gamma", [0, 1, 1000, 1e9])
@pytest.mark.parametrize("c", [1e3, 1e7])
def test_a_nearly_perfect_tracker_keeps_its_digits_under_a_huge_cut_off(c, gamma):
    X = scenario("m30-T100")[0]
    Y = X + np.random.default_rng(0).normal(0, 0.01, X.shape)
    expected = np.nansum((X - Y) ** 2)
    if gamma == 0:
        alive = [~np.isnan(X[:, t, 0]) for t in range(100)]
        squares = [((X[a, t, None] - Y[a, t]) ** 2).sum(-1) for t, a in enumerate(alive)]
        expected = sum(square[linear_sum_assignment(square)].sum() for square in squares)
    assert_exact(Problem(X, Y[::-1], c=c, p=2, gamma=gamma).solve(), expected**0.5)


@pytest.mark.parametrize("gamma", [1, 1000])
def test_every_pair_close_with_misses_and_swaps(gamma):
    X, Y = (states[:10, 5:35] for states in scenario("m30-T100"))
    parameters = {"c": 1000, "p": 2, "gamma": gamma}
    assert_exact(Problem(X, Y, **parameters).solve(), textbook(X, Y, **parameters))


@pytest.mark.parametrize("decay", [0.8, 1.25])
def test_weights_that_fade_in_time(decay):
    X, Y = (states[:, :30] for states in scenario("m30-T100"))
    parameters = {"c": 0.25, "p": 1, "gamma": 0.3, "time_weights": decay ** np.arange(30)}
    X, Y = X[:14], Y[:14]
    assert_exact(Problem(X, Y, **parameters).solve(), textbook(X, Y, **parameters))


@pytest.mark.parametrize("seed", [55, 202, 224, 1, 2, 3])
def test_a_huge_cut_off_where_many_truths_share_their_nearest_estimate(seed):
    rng = np.random.default_rng(seed)
    X, Y = rng.normal(0, 1, (8, 3, 2)), rng.normal(2, 1, (8, 3, 2))
    c, gamma = rng.uniform(1, 9) * 1e7, rng.choice([0, 1.0])
    expected = textbook(X, Y, c=30, p=2, gamma=gamma)  # Everything is matched under either c.
    assert_exact(Problem(X, Y, c=c, p=2, gamma=gamma, rho=0.3).solve(), expected)


@pytest.mark.parametrize("weight", [1, 0.999])
@pytest.mark.parametrize("seed", range(4))
def test_a_huge_cut_off_with_a_long_lone_pair_beside_a_crowd(seed, weight):
    rng, weights = np.random.default_rng(seed), weight ** np.arange(2000.0)
    X, Y = np.full((2, 5, 2000, 2), np.nan)
    X[:4, :10], Y[:4, :10] = rng.uniform(0, 3, (2, 4, 10, 2))
    expected = textbook(X[:4, :10], Y[:4, :10], c=30, p=2, gamma=1.5, time_weights=weights[:10])
    for c in 10 ** rng.uniform(2, 8, 6):
        X[4] = Y[4] = 10 * c
        assert_exact(Problem(X, Y, c=c, p=2, gamma=1.5, time_weights=weights).solve(), expected)


@pytest.mark.parametrize("c", [1e3, 1e5, 1e8])
def test_a_huge_cut_off_with_fading_weights_and_tracks_that_end(c):
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 10, (4, 12, 2))
    X[0, :5] = X[1, 7:] = X[2, 3:9] = np.nan
    Y, weights = X + rng.normal(0, 0.01, X.shape), 0.8 ** np.arange(12)
    expected = np.sqrt(np.nansum((X - Y) ** 2 * weights[:, None]))
    assert_exact(Problem(X, Y, c=c, p=2, time_weights=weights).solve(), expected)


@pytest.mark.parametrize("seed", range(6))
def test_long_estimates_against_short_truths(seed):
    rng = np.random.default_rng(seed)
    X, Y = np.full((24, 24), np.nan), rng.uniform(0, 2, (3, 24))
    for track, start in zip(X, rng.integers(0, 22, len(X)), strict=True):
        track[start : start + 2] = rng.uniform(0, 2, 2)
    parameters = {"c": 1.5, "p": 2, "gamma": 1 + seed / 4, "rho": 0.3}
    if seed % 2:
        parameters["time_weights"] = rng.uniform(0.5, 2, 24)
    assert_exact(Problem(X, Y, **parameters).solve(), textbook(X, Y, **parameters))


@pytest.mark.parametrize("gamma", [1, 6, 12])
@pytest.mark.parametrize(
    "solver", [ColumnGeneration(), tgospa.StructuredSinkhorn(tol=1e-6), tgospa.ExactILP()]
)
def test_one_estimate_through_many_truths_needs_no_quadratic_support(solver, gamma, monkeypatch):
    count, steps = 500, np.arange(5000)
    monkeypatch.setattr(layout, "MAX_CELLS", 100 * len(steps))
    X = tgospa.Trajectories(steps // 10, steps, np.zeros(len(steps)))
    Y = tgospa.Trajectories(0 * steps, steps, np.zeros(len(steps)))
    expected = (count - 1) * min(gamma, 10)  # Each further truth costs a switch, or its ten steps.
    assert_exact(Problem(X, Y, c=1, gamma=gamma).solve(solver), expected)


def test_a_long_assignment_resumes_after_each_look_at_the_clock(monkeypatch):
    X, Y = np.random.default_rng(0).random((2, 30, 1, 2))
    costs = dense_costs(X, Y + 1, 9, 2)[0, :-1, :-1]
    expected = np.sqrt(costs[linear_sum_assignment(costs)].sum())
    problem = Problem(X, Y + 1, c=9, p=2)
    monkeypatch.setattr(assignment, "_MAX_SCANNED", 1)
    assert_exact(problem.solve(ColumnGeneration(max_iterations=1)), expected)

    monkeypatch.setattr(driver.Best, "seconds_left", 0.0)
    best = driver.Best(problem.cost)
    _, holder = extremes.always_switching(build_chains(problem.cost), best)
    assert (holder >= 0).sum() == 1


def test_no_tolerance_still_ends():
    result = Problem(*scenario("m100-T100-noisy")).solve(ColumnGeneration(tol=0))
    assert result.gap <= 1e-12
