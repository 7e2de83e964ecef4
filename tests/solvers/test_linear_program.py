import importlib.util
import os
import signal
import sys
import threading
import time

import numpy as np
import pytest

from tests.data import scenario
from tests.oracle import random_case, textbook
from tgospa import (
    ConvergenceWarning,
    InputError,
    LinearProgram,
    Problem,
    SolverError,
    Status,
    TooLargeError,
    simulate,
)
from tgospa.plan import peak_load
from tgospa.solvers._linear_program import highs
from tgospa.solvers._linear_program.model import build, split

BACKENDS = [
    pytest.param(
        name,
        marks=pytest.mark.skipif(
            name != "highs" and not importlib.util.find_spec(name), reason=f"{name} is absent"
        ),
    )
    for name in ("highs", "cvxpy", "pulp")
]


def every_close_row(cost):
    return np.arange(len(cost.close.truth))


def walkers(seed, tracks=6, steps=12):
    return np.random.default_rng(seed).normal(size=(tracks, steps, 2)).cumsum(axis=1)


@pytest.mark.parametrize("seed", range(60))
def test_the_reductions_keep_the_optimum_and_give_a_feasible_plan(seed):
    """Long gaps and short spans, read straight from the model with no repair by the certifier."""
    rng = np.random.default_rng(seed)
    X, Y = rng.uniform(0, 8, (2, 4, 20))
    for track in (*X, *Y):
        track[: rng.integers(10)] = track[rng.integers(11, 21) :] = np.nan
    X[0, 10] = Y[0, 10]
    given = {"c": 1, "p": 1, "gamma": rng.choice([0, 0.2, 1, 3])}
    if seed % 2:
        given["switch_weights"] = rng.choice([0, 0.1, 0.5, 1, 3], 19)
    cost = Problem(X, Y, **given).cost
    model = build(cost, every_close_row(cost))
    plan = model.plan(highs.solve(model, model.objective, np.inf).x)
    assert peak_load(plan) <= 1 + 1e-9
    assert cost.total(plan) == pytest.approx(textbook(X, Y, **given), rel=1e-9)


def test_components_are_split_and_small_ones_gathered():
    X = np.repeat(100.0 * np.arange(7), 10).reshape(7, 10)
    X[6] = X[5]
    cost = Problem(X, X).cost
    assert [len(part) for part in split(cost, every_close_row(cost), 1)] == [10] * 5 + [40]
    assert [len(part) for part in split(cost, every_close_row(cost), 20)] == [20, 20, 10, 40]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("unit", [1e-40, 1e-7, 1e9, 1e40])
def test_any_unit(backend, unit):
    X, Y = walkers(0), walkers(1)
    result = Problem(X * unit, Y * unit, c=3 * unit, p=2, gamma=unit).solve(LinearProgram(backend))
    expected = textbook(X, Y, c=3, p=2, gamma=1)
    assert (result.value / unit, result.lower_bound / unit) == pytest.approx((expected, expected))


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("gamma", [0, 1e-9, 1e-4, 1e3, 3e6])
def test_any_gamma(backend, gamma):
    X, Y = walkers(2), walkers(3)
    result = Problem(X, Y, c=3, p=2, gamma=gamma).solve(LinearProgram(backend))
    expected = textbook(X, Y, c=3, p=2, gamma=min(gamma, 100))  # No switch pays at 100.
    assert (result.value, result.lower_bound) == pytest.approx((expected, expected), rel=1e-7)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("c", [1e3, 1e6, 1e12])
@pytest.mark.parametrize("gamma", [0, 0.01, 1])
def test_a_nearly_perfect_tracker_under_a_huge_cut_off(backend, c, gamma):
    X = 0.02 * walkers(4)
    Y = X[::-1] + np.random.default_rng(5).normal(0, 0.01, X.shape)
    result = Problem(X, Y, c=c, p=2, gamma=gamma).solve(LinearProgram(backend))
    expected = textbook(X, Y, c=1, p=2, gamma=gamma)  # Everything is matched at this c already.
    assert (result.value, result.lower_bound) == pytest.approx((expected, expected), rel=1e-7)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("gamma", [0, 1e-8, 1, 1e6])
def test_identical_sets_score_exactly_zero(backend, gamma):
    X = walkers(6)
    X[1] = X[0] + 1e-9
    X[2, 3:6] = X[3, :4] = np.nan
    result = Problem(X, X[::-1], c=5, p=2, gamma=gamma).solve(LinearProgram(backend))
    assert (result.value, result.diagnostics.status) == (0, Status.OPTIMAL)


@pytest.mark.parametrize(
    ("backend", "solver"), [("highs", "ipm"), ("cvxpy", "clarabel"), ("pulp", "PULP_CBC_CMD")]
)
@pytest.mark.filterwarnings("ignore:PULP_CBC_CMD is deprecated")
def test_other_solvers_are_reached_by_name(backend, solver):
    if backend != "highs":
        library = pytest.importorskip(backend)
        if backend == "pulp" and not hasattr(library, solver):
            pytest.skip("PuLP 4 bundles no CBC")
    for seed in range(5):
        X, Y, given = random_case(seed)
        result = Problem(X, Y, **given).solve(LinearProgram(backend, solver))
        assert result.value == pytest.approx(textbook(X, Y, **given))


def test_a_solver_that_lies_about_optimality_is_found_out(monkeypatch):
    honest = highs.solve

    def ignore_switches(model, objective, seconds, **options):
        rows = np.count_nonzero(model.rhs)
        free = np.arange(len(objective)) >= model.weights + rows
        return honest(model, np.where(free, 0, objective), seconds, **options)

    monkeypatch.setattr(highs, "solve", ignore_switches)
    X, Y, given = walkers(0), walkers(1), {"c": 5, "p": 1, "gamma": 3}
    with pytest.warns(ConvergenceWarning):
        result = Problem(X, Y, **given).solve(LinearProgram())
    assert result.diagnostics.status is Status.INACCURATE
    assert result.lower_bound < textbook(X, Y, **given) <= result.value * (1 + 1e-9)


def test_a_failure_is_raised_with_its_status():
    cost = Problem([[0, 0]], [[0, 0]]).cost
    model = build(cost, every_close_row(cost))
    model.rhs[0] = -1
    with pytest.raises(SolverError, match="Infeasible"):
        highs.solve(model, model.objective, np.inf)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_time_limit_gives_a_plan_and_a_bound(backend):
    problem = Problem(*scenario("m100-T100-noisy"), gamma=0.1)
    with pytest.warns(ConvergenceWarning, match="time limit"):
        result = problem.solve(LinearProgram(backend, time_limit=0.2))
    assert result.diagnostics.status is Status.TIME_LIMIT
    assert 0 < result.lower_bound <= 918.34808 <= result.value < problem.cost.base


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_highs(monkeypatch):
    cost = Problem(*scenario("m100-T100-noisy"), gamma=0.1).cost
    model = build(cost, every_close_row(cost))
    ended, run = [], highs.run

    def watch(solver):
        ended.append(solver)
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        run(solver)

    monkeypatch.setattr(highs, "run", watch)
    with pytest.raises(KeyboardInterrupt):
        highs.solve(model, model.objective, np.inf)
    while any(thread.name == "tgospa-job" for thread in threading.enumerate()):
        time.sleep(0.05)
    assert ended[0].getModelStatus().name == "kInterrupt"


def test_too_large_a_model_is_refused():
    with pytest.raises(TooLargeError, match="ColumnGeneration"):
        Problem(*simulate(400, 400)).solve(LinearProgram())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"backend": "gurobi"}, "highs, cvxpy, pulp"),
        ({"solver": "GUROBI"}, "cvxpy or pulp"),
        ({"backend": "pulp", "solver": 3}, "a name"),
        ({"time_limit": 0}, "time_limit"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        LinearProgram(**settings)


@pytest.mark.parametrize("backend", BACKENDS[1:])
def test_an_absent_solver_or_extra_is_named(backend, monkeypatch):
    problem = Problem([[0]], [[0]])
    with pytest.raises(InputError, match=r"(?i)no solver 'nonesuch'.*highs"):
        problem.solve(LinearProgram(backend, "nonesuch"))
    monkeypatch.setitem(sys.modules, backend, None)
    with pytest.raises(ImportError, match=f"'{backend}' extra"):
        problem.solve(LinearProgram(backend))
