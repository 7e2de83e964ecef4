import math

import numpy as np
import pytest

from tests.oracle import textbook
from tgospa import (
    DenseSinkhorn,
    InputError,
    LinearProgram,
    Plan,
    Problem,
    Solution,
    Solver,
    StructuredSinkhorn,
    compare,
    simulate,
)

X, Y = np.random.default_rng(0).uniform(0, 3, (2, 4, 6))
GIVEN = {"c": 1, "p": 2, "gamma": 0.5}
PROBLEM = Problem(X, Y, **GIVEN)


class Idle(Solver):
    def solve(self, cost):
        return Solution(Plan(cost.shape))


class Broken(Solver):
    def solve(self, cost):
        raise ZeroDivisionError("a bug")


def test_rows_hold_each_solvers_own_result():
    sinkhorn = StructuredSinkhorn.as_published(eta=1e-2)
    table = compare(PROBLEM, {"lp": LinearProgram(), "paper": sinkhorn})
    assert table.columns == [
        "solver",
        "value",
        "lower_bound",
        "gap",
        "error",
        "transport_cost",
        "iterations",
        "seconds",
        "status",
    ]
    lp, paper = table.to_dicts()
    assert lp["value"] == pytest.approx(textbook(X, Y, **GIVEN))
    assert (lp["error"], lp["transport_cost"], lp["status"]) == (0, None, "optimal")
    direct = sinkhorn.solve(PROBLEM.cost)
    assert paper["transport_cost"] == direct.diagnostics.transport_cost
    assert paper["iterations"] == direct.diagnostics.iterations
    assert paper["lower_bound"] == pytest.approx(math.sqrt(direct.lower_bound))


def test_the_error_is_against_the_lp_even_when_no_solver_finds_it():
    expected = math.sqrt(PROBLEM.cost.base) / textbook(X, Y, **GIVEN) - 1
    assert compare(PROBLEM, [Idle()])["error"].item() == pytest.approx(expected, rel=1e-5)


def test_the_error_at_a_metric_of_zero():
    assert compare(Problem(X, X), [LinearProgram(), Idle()])["error"].to_list() == [0, math.inf]


def test_refusals_failures_and_limits_get_rows():
    solvers = [DenseSinkhorn(), Broken(), LinearProgram(time_limit=1e-9), Idle()]
    table = compare(Problem(*simulate(80, 5)), solvers)
    assert table["solver"].to_list() == [
        "DenseSinkhorn()",
        "Broken()",
        "LinearProgram(time_limit=1e-09)",
        "Idle()",
    ]
    assert table["status"][0].startswith("refused: DenseSinkhorn would hold")
    assert table["status"][1:3].to_list() == ["failed: ZeroDivisionError: a bug", "time limit"]
    assert table["error"].is_null().to_list() == [True, True, False, False]


def test_a_callback_sees_only_the_real_problem():
    seen = []
    table = compare(PROBLEM, [StructuredSinkhorn(callback=seen.append)])
    assert [state.number for state in seen] == list(range(1, table["iterations"].item() + 1))


@pytest.mark.parametrize("solvers", [[], LinearProgram(), [LinearProgram], "lp", {"a": None}])
def test_bad_solvers(solvers):
    with pytest.raises(InputError, match="solvers"):
        compare(PROBLEM, solvers)
