import numpy as np
import pytest

from benchmarks.damage import pieces
from tests.data import DATA, expected_rows, needs_data, small_cases
from tests.oracle import textbook
from tgospa import (
    ConvergenceWarning,
    ExactILP,
    LinearProgram,
    Problem,
    Status,
    Trajectories,
    read_pair,
    simulate,
)
from tgospa.solvers import column_generation, driver, exact_ilp
from tgospa.solvers._column_generation import branching
from tgospa.solvers._column_generation.master import Master
from tgospa.solvers.driver import iterate

X, Y, GIVEN, _, _ = next(case.values for case in small_cases() if case.id == "relaxation not tight")


def crowd(seed, tracks, steps):
    return np.random.default_rng(seed).uniform(0, 3, (2, tracks, steps))


@pytest.fixture
def mips(monkeypatch):
    """The truth tracks of each MIP that gets built."""
    built, parts = [], Master.parts

    def record(master, wanted, size, limit):
        found = parts(master, wanted, size, limit)
        for part in found:
            if size == 1:
                truth = master._spans.truth
                built.append(set(truth[part.columns[part.columns < len(truth)]].tolist()))
        return found

    monkeypatch.setattr(Master, "parts", record)
    return built


def test_a_relaxation_that_is_not_tight():
    problem = Problem(X, Y, **GIVEN)
    assert problem.solve(LinearProgram()).value == pytest.approx(15.75)
    result = problem.solve(ExactILP())
    assert (result.value, result.lower_bound) == pytest.approx((16, 16), rel=1e-9)


def test_only_fractional_components_are_branched_on(mips):
    easy = np.full((1, X.shape[1]), 500.0)
    truth, estimate = np.vstack([X, easy, X + 1000]), np.vstack([Y + 1000, easy, Y])
    result = Problem(truth, estimate, **GIVEN).solve(ExactILP())
    assert (result.value, result.lower_bound) == pytest.approx((32, 32), rel=1e-9)
    assert mips
    assert all(max(truths) < len(X) or min(truths) > len(X) for truths in mips)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_any_unit(unit):
    given = GIVEN | {"c": GIVEN["c"] * unit, "gamma": GIVEN["gamma"] * unit}
    result = Problem(X * unit, Y * unit, **given).solve(ExactILP())
    assert (result.value / unit, result.lower_bound / unit) == pytest.approx((16, 16), rel=1e-9)


@pytest.mark.parametrize("c", [1e4, 1e9])
def test_branching_under_a_huge_cut_off(c):
    """Every track is matched throughout from c = 100, so the answer stops depending on c."""
    for seed in (38, 59, 63):
        sets = crowd(seed, 5, 15)
        expected = textbook(*sets, c=100, p=2, gamma=2, integer=True)
        result = Problem(*sets, c=c, p=2, gamma=2).solve(ExactILP())
        assert (result.value, result.lower_bound) == pytest.approx((expected, expected))
        assert expected > textbook(*sets, c=100, p=2, gamma=2) + 1e-4


@pytest.mark.parametrize("seed", [15, 24])
def test_branching_keeps_the_digits_beside_huge_penalties(seed):
    """One truth is missed at each step from c = 100, so only its penalty grows with c."""
    truth, estimate = crowd(seed, 6, 15)
    expected = textbook(truth, estimate[:5], c=100, p=1, gamma=1, integer=True)
    result = Problem(truth, estimate[:5], c=1e6, p=1, gamma=1).solve(ExactILP())
    assert result.value - 15 * (1e6 - 100) / 2 == pytest.approx(expected, abs=1e-3)


def test_long_branching_says_so_without_the_relaxations_advice(monkeypatch, caplog):
    monkeypatch.setattr(driver, "LONG", 0)
    monkeypatch.setattr(exact_ilp, "LONG", 0)
    Problem(*crowd(38, 5, 15), c=100, p=2, gamma=2).solve(ExactILP())
    (said,) = [message for message in caplog.messages if "may take long" in message]
    assert "time limit" in said
    assert "short of tol" not in said


@pytest.mark.parametrize("seed", range(4))
def test_an_unfinished_relaxation_costs_no_accuracy(seed, monkeypatch):
    hasty = column_generation.ColumnGeneration(max_iterations=1)
    monkeypatch.setattr(exact_ilp, "iterate", lambda _, *rest, **__: iterate(hasty, *rest))
    sets = crowd(seed, 4, 15)
    result = Problem(*sets, c=1).solve(ExactILP())
    expected = textbook(*sets, c=1, p=1, gamma=1, integer=True)
    assert (result.value, result.lower_bound) == pytest.approx((expected, expected))


@pytest.mark.parametrize("time_limit", [1e-9, 1])
def test_a_time_limit_gives_an_integer_plan_and_a_bound(time_limit):
    problem = Problem(*crowd(0, 15, 60), c=1)
    with pytest.warns(ConvergenceWarning, match="time limit"):
        result = problem.solve(ExactILP(time_limit=time_limit))
    assert result.diagnostics.status is Status.TIME_LIMIT
    assert result.assignments.plan.is_integral
    assert result.lower_bound < result.value < problem.cost.base
    assert result.lower_bound > 0 or time_limit < 1  # With no time at all, 0 may be the best bound.


@pytest.mark.parametrize("seed", range(25))
def test_crowds_agree_with_the_textbook_integer_program(seed):
    sets = np.random.default_rng(seed).integers(0, 3, (2, 6, 10, 2)).astype(float)
    given = {"c": 3, "p": 2, "gamma": [1, 1.5, 2][seed % 3]}
    expected = textbook(*sets, **given, integer=True)
    result = Problem(*sets, **given).solve(ExactILP())
    assert (result.value, result.lower_bound) == pytest.approx((expected, expected))


def test_a_crowd_of_short_pieces_is_branched_on_in_linear_room(monkeypatch):
    truth, estimate = (
        Trajectories(side.track, side.time, abs((side.state + 0.3) % 1.2 - 0.6))
        for side in simulate(10, 1000, noise=0.1, width=0.3, seed=3)
    )
    problem = Problem(truth, pieces(estimate, 5), gamma=0.1)
    monkeypatch.setattr(branching, "MAX_ENTRIES", 10 * len(problem.cost.gain))
    relaxed, result = problem.solve(), problem.solve(ExactILP())
    assert result.assignments.plan.is_integral
    assert result.gap <= 1e-9
    assert relaxed.value < result.value < 1.001 * relaxed.value


@needs_data
@pytest.mark.parametrize("row", expected_rows("mot/gt/MOT17-train/MOT17-09"))
def test_real_trackers(row):
    given = {name: float(row[name]) for name in ("c", "p", "gamma")}
    problem = Problem(*read_pair(DATA / row["truth"], DATA / row["estimate"]), **given)
    result = problem.solve(ExactILP())
    assert result.assignments.plan.is_integral
    assert result.value == pytest.approx(float(row["value"]), rel=2e-6)  # The LP is tight here.
