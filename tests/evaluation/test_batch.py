import multiprocessing
import pickle
import threading
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import attrs
import numpy as np
import pytest

from tests.data import scenario
from tgospa import (
    ColumnGeneration,
    InputError,
    Problem,
    Solver,
    SolverError,
    StructuredSinkhorn,
    TGOSPAWarning,
    simulate,
    solve_many,
)


class Serial(Executor):
    def submit(self, function, /, *args):
        future = Future()
        future.set_result(function(*args))
        return future


def problems():
    return [Problem(*simulate(6, steps, seed=steps)) for steps in (30, 5, 20, 10, 15)]


def far_apart():
    return Problem([[0, 0]], [[9, 9]], c=1)


@pytest.mark.parametrize("executor", [None, Serial(), ThreadPoolExecutor(3)])
def test_results_are_those_of_single_solves_in_order(executor):
    alone = [problem.solve() for problem in problems()]
    together = solve_many(iter(problems()), None, executor)
    assert len({result.value for result in alone}) == len(alone)
    assert [r.value for r in together] == [r.value for r in alone]
    assert [r.assignments for r in together] == [r.assignments for r in alone]


def test_processes_give_the_same_values_and_their_warnings():
    given = [*problems(), far_apart()]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        with pytest.warns(TGOSPAWarning, match="^problem 5: no estimate lies within"):
            results = solve_many(given, executor=pool)
        assert pool.submit(abs, -1).result() == 1
    assert [r.value for r in results] == [*(p.solve().value for p in problems()), 2]


def test_the_solver_is_used():
    assert {r.solver for r in solve_many(problems(), StructuredSinkhorn())} == {
        "StructuredSinkhorn"
    }


def test_no_problems_give_no_results():
    assert solve_many([]) == []


def test_the_default_runs_as_many_solves_at_once_as_there_are_threads(monkeypatch):
    monkeypatch.setenv("TGOSPA_THREADS", "5")
    meeting = threading.Barrier(5, timeout=20)

    class Waiting(Solver):
        def solve(self, cost):
            meeting.wait()
            return ColumnGeneration().solve(cost)

    assert len(solve_many(problems(), Waiting())) == 5


def test_every_warning_names_its_own_problem_and_the_filters_are_left_alone():
    given = [far_apart() if k % 3 else Problem([[0]], [[0]]) for k in range(30)]
    with warnings.catch_warnings(record=True) as caught, ThreadPoolExecutor(4) as pool:
        warnings.simplefilter("default")
        before = list(warnings.filters), warnings.showwarning
        solve_many(given, executor=pool)
        assert (warnings.filters, warnings.showwarning) == before
    named = [str(warning.message).partition(":")[0] for warning in caught]
    assert named == [f"problem {k}" for k in range(30) if k % 3]
    assert {(warning.category, warning.filename) for warning in caught} == {
        (TGOSPAWarning, __file__)
    }


def test_a_failure_names_its_problem_and_cancels_the_rest():
    started = []

    @attrs.frozen
    class Failing(Solver):
        def solve(self, cost):
            started.append(cost.shape[0])
            if len(started) == 2:
                raise SolverError("no luck")
            threading.Event().wait(0.05)
            return ColumnGeneration().solve(cost)

    with ThreadPoolExecutor(1) as pool, pytest.raises(SolverError, match="no luck") as raised:
        solve_many(problems() * 10, Failing(), pool)
    assert raised.value.__notes__ == ["while solving problem 1"]
    assert len(started) < 50


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((Problem([[0]], [[0]]),), "must be a list of Problem"),
        (([([[0]], [[0]])],), "problem 0 is a tuple"),
        (([Problem([[0]], [[0]])], ColumnGeneration), "solver must be an instance"),
        (([Problem([[0]], [[0]])], None, 4), "executor must be"),
        (([Problem([[0]], [[0]])], None, ThreadPoolExecutor), "executor must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        solve_many(*arguments)


def test_solved_problems_do_not_keep_their_costs():
    given = problems()
    solve_many(given)
    assert not any("cost" in vars(problem) for problem in given)


def test_problems_and_results_pickle_compactly():
    problem = Problem(*scenario("m100-T100"))
    result = problem.solve()
    coordinates = problem.X.state.nbytes + problem.Y.state.nbytes
    assert len(pickle.dumps(problem)) < 2.1 * coordinates
    assert len(pickle.dumps(result)) < coordinates
    assert pickle.loads(pickle.dumps(problem)) == problem
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result
    assert np.array_equal(copy.assignments.toarray(), result.assignments.toarray())


def test_an_error_that_is_falsy_still_fails_its_problem():
    class Empty(Exception):
        def __len__(self):
            return 0

    class Failing(Solver):
        def solve(self, cost):
            raise Empty

    with pytest.raises(Empty):
        solve_many(problems(), Failing())
