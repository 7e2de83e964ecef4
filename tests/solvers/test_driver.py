import gc
import io
import signal
import sys
import threading
import tracemalloc

import numpy as np
import pytest

import tgospa
from tests.data import scenario
from tgospa import (
    ColumnGeneration,
    ConvergenceWarning,
    InputError,
    Problem,
    Status,
    StructuredSinkhorn,
)
from tgospa._tools import progress
from tgospa.solvers import driver

EXPECTED = 426.70383
by_solver = pytest.mark.parametrize("make", [ColumnGeneration, StructuredSinkhorn])


@pytest.fixture(scope="module")
def problem():
    return Problem(*scenario("m100-T100"))


@by_solver
@pytest.mark.parametrize(
    ("limit", "status"),
    [({"max_iterations": 1}, Status.ITERATION_LIMIT), ({"time_limit": 1e-9}, Status.TIME_LIMIT)],
)
def test_a_limit_returns_the_best_so_far_and_says_what_to_try(problem, make, limit, status):
    with pytest.warns(ConvergenceWarning, match=f"raise {next(iter(limit))}"):
        result = problem.solve(make(**limit))
    assert result.diagnostics.status is status
    assert result.lower_bound < EXPECTED < result.value


@by_solver
def test_the_callback_sees_every_iteration_and_can_stop(problem, make):
    seen = []
    history = problem.solve(make(callback=seen.append)).diagnostics.history
    assert tuple(seen) == history
    assert [state.number for state in seen] == list(range(1, len(seen) + 1))
    assert (np.diff([state.gap for state in seen]) <= 1e-12).all()
    stopped = problem.solve(make(callback=lambda state: state.number == 2)).diagnostics
    assert (stopped.status, stopped.iterations) == (Status.STOPPED, 2)


@by_solver
@pytest.mark.parametrize(
    "setting",
    [
        {"tol": -1},
        {"tol": np.nan},
        {"time_limit": 0},
        {"max_iterations": 0},
        {"max_iterations": 1.5},
        {"callback": 3},
    ],
)
def test_bad_settings(make, setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        make(**setting)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("stream", "shown"), [(Terminal, True), (io.StringIO, False)])
def test_progress_shows_the_gap_only_on_a_terminal(problem, stream, shown, monkeypatch):
    monkeypatch.setattr(progress, "_DELAY", 0)
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.delitem(sys.modules, "multiprocessing", raising=False)
    problem.solve()
    assert ("gap " in sys.stderr.getvalue()) == shown


def test_ctrl_c_ends_a_long_solve():
    crowd = Problem(*tgospa.simulate(100, 100, noise=0.15, width=0.5), gamma=0.1)
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            crowd.solve()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, handler)


@by_solver
def test_a_solve_frees_its_arrays_without_the_collector(problem, make):
    problem.solve(make())
    gc.disable()
    tracemalloc.start()
    try:
        problem.solve(make())
        held, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert held < peak / 20


@pytest.fixture
def notices(monkeypatch, caplog):
    """Run half-second steps that shrink a gap at some rate, and return what is said."""

    def run(gap, rate, time_limit=None, max_iterations=30):
        best, ticks = driver.Best(Problem([[0]], [[0]], p=1).cost, time_limit), [0]
        monkeypatch.setattr(driver.Best, "seconds", property(lambda _: ticks[0] / 2))

        class Closing:
            def step(self):
                ticks[0] += 1
                best.offer_bound(best.total * (1 - gap * rate ** ticks[0]))
                return driver.Report()

            finish = driver.Report

        driver.iterate(ColumnGeneration(max_iterations=max_iterations), best, Closing())
        return [message for message in caplog.messages if "long" in message]

    return run


@pytest.mark.parametrize(
    ("gap", "advice"), [(0.005, "tol of 0.01 "), (0.65, "tol of 0.7 "), (0.99, "a wider tol")]
)
def test_a_long_solve_says_so_once_with_a_tol_that_would_end_it(gap, advice, notices):
    (said,) = notices(gap, 0.999)
    assert "after 2 s" in said
    assert advice in said


def test_a_solve_that_is_about_to_end_says_nothing(notices):
    assert not notices(0.5, 0.1)
    assert not notices(0.5, 0.999, time_limit=3)
    assert not notices(0.5, 0.999, max_iterations=6)
