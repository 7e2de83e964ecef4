"""No cost or plan that a user can make, or change afterwards, crashes the process."""

import contextlib
import copy
import warnings

import attrs
import numpy as np
import pytest

from tests.data import crowd
from tests.oracle import random_case
from tests.results import Given
from tgospa import (
    ColumnGeneration,
    DenseSinkhorn,
    ExactILP,
    InputError,
    IoUDistance,
    LinearProgram,
    Problem,
    SolverError,
    StructuredSinkhorn,
    Trajectories,
    read_pair,
)

SOLVERS = [
    ColumnGeneration(max_iterations=200),
    ExactILP(),
    LinearProgram(),
    StructuredSinkhorn(max_iterations=30),
    StructuredSinkhorn(formulation="balanced", max_iterations=5),
    DenseSinkhorn(max_iterations=2),
]
RECORDS = ("truth", "estimate", "close")


def changed(cost, record, field, change):
    part = getattr(cost, record)
    return attrs.evolve(cost, **{record: part._replace(**{field: change(getattr(part, field))})})


@pytest.mark.parametrize("solver", SOLVERS, ids=repr)
@pytest.mark.parametrize(
    "convert",
    [
        lambda a: a.astype(np.float32 if a.dtype.kind == "f" else np.int16),
        lambda a: a.astype(">f8" if a.dtype.kind == "f" else ">u8"),
        lambda a: np.repeat(a, 2)[::2],
        np.ndarray.tolist,
    ],
    ids=["narrow", "big-endian", "strided", "lists"],
)
def test_any_arrays_with_the_same_numbers_give_the_same_solution(solver, convert):
    cost = crowd().cost
    other = attrs.evolve(
        cost, **{name: tuple(map(convert, getattr(cost, name))) for name in RECORDS}
    )
    plan = solver.solve(cost).plan
    assert solver.solve(other).plan == plan
    assert other.total(plan) == cost.total(plan)


@pytest.mark.parametrize("solver", SOLVERS, ids=repr)
@pytest.mark.parametrize(
    ("record", "field", "change", "message"),
    [
        ("truth", "track", lambda a: a + 1, "truth.track"),
        ("truth", "track", lambda a: a[::-1], "truth states must be sorted"),
        ("truth", "step", lambda a: a + 0.5, "truth.step"),
        ("estimate", "step", lambda a: a - 1, "estimate.step"),
        ("estimate", "penalty", lambda a: a[1:], "one length"),
        ("estimate", "penalty", lambda a: -a, "estimate.penalty"),
        ("close", "truth", lambda a: a.astype(np.int64) + 2**32, "close.truth"),
        ("close", "estimate", lambda a: a % 4, "twice"),
        ("close", "estimate", lambda a: a * 0, "different steps|twice"),
        ("close", "localisation", lambda a: a * np.nan, "close.localisation"),
    ],
)
def test_a_faulty_cost_is_refused_by_name(solver, record, field, change, message):
    with pytest.raises(InputError, match=message):
        solver.solve(changed(crowd().cost, record, field, change))


def damage(arrays, rng):
    """Overwrite an entry of one of the arrays, in place."""
    array = rng.choice(np.array([*(a for a in arrays if a.size), np.zeros(1), None], object)[:-1])
    odd = [0, 1, 2, 3, -1, 2**31 - 1]
    if array.dtype.kind == "f":
        odd += [np.nan, np.inf, -np.inf, 1e290, -1e290, 5e-324]
    array.setflags(write=True)
    array.flat[rng.integers(array.size)] = rng.choice(odd)


def arrays_of(cost):
    return [*cost.truth, *cost.estimate, *cost.close, cost.switch_weights, cost.switch]


@contextlib.contextmanager
def quietly():
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


@pytest.mark.parametrize("seed", range(240))
def test_a_damaged_cost_is_refused_or_solved(seed):
    X, Y, parameters = random_case(seed)
    cost, solver = Problem(X, Y, **parameters).cost, SOLVERS[seed % len(SOLVERS)]
    damage(arrays_of(cost), np.random.default_rng(seed))
    with quietly(), contextlib.suppress(InputError, SolverError):
        assert solver.solve(cost).plan.shape == cost.shape


@pytest.mark.parametrize("seed", range(60))
def test_a_damaged_plan_is_refused_or_priced(seed):
    cost = crowd().cost
    plan = SOLVERS[0].solve(cost).plan
    damage([plan.truth, plan.estimate, plan.start, plan.stop], np.random.default_rng(seed))
    with contextlib.suppress(InputError):
        assert cost.total(plan) >= 0


@pytest.mark.parametrize("seed", range(20))
def test_a_callback_cannot_damage_the_solve(seed):
    cost, rng = crowd().cost, np.random.default_rng(seed)
    solution = ColumnGeneration(callback=lambda _: damage(arrays_of(cost), rng)).solve(cost)
    assert crowd().cost.total(solution.plan) == pytest.approx(15.75)


@pytest.mark.parametrize("seed", range(60))
def test_a_solver_or_a_user_that_damages_the_problem_gets_an_error_or_a_result(seed):
    rng = np.random.default_rng(seed)
    problem = Problem(
        *rng.uniform(1, 2, (2, 3, 4, 4)), c=0.9, distance=[None, IoUDistance()][seed % 2]
    )

    class Damaging:
        def solve(self, cost):
            solution = SOLVERS[0].solve(cost)
            damage(arrays_of(cost), rng)
            return solution

    if seed % 3:
        damage(
            [a for s in (problem.X, problem.Y) for a in (s.state, s.track_index, s.step_index)], rng
        )
    with quietly(), contextlib.suppress(ValueError, IndexError, SolverError):
        assert problem.solve(Damaging()).truth_states == 12


@pytest.mark.parametrize("record", RECORDS)
def test_a_cost_that_is_reshaped_after_the_solve_is_refused(record):
    problem = crowd()
    solution = SOLVERS[0].solve(problem.cost)
    for column in getattr(problem.cost, record):
        column.resize((1, column.size))
    with pytest.raises(InputError, match=f"cost's {record} must be lists"):
        problem.solve(Given(solution))


def test_a_plan_whose_weights_are_resized_is_refused():
    cost = crowd().cost
    plan = copy.deepcopy(SOLVERS[0].solve(cost).plan)
    plan.weight.resize((len(plan), 0), refcheck=False)
    with pytest.raises(InputError, match="for each weight"):
        cost.total(plan)


@pytest.mark.parametrize("side", ["X", "Y"])
def test_states_that_lose_a_coordinate_are_refused(side):
    problem = copy.deepcopy(Problem(np.ones((2, 3, 2)), np.ones((2, 3, 2)), c=1))
    getattr(problem, side).state.resize((6, 1), refcheck=False)
    with pytest.raises(InputError, match="have been changed"):
        problem.solve()


def test_masks_whose_image_loses_its_size_are_refused():
    images = np.random.default_rng(0).integers(0, 3, (3, 6, 5))
    masks = copy.deepcopy(Trajectories.from_array(images, kind="masks"))
    masks.mask["size"] = 0
    with pytest.raises(InputError, match="side of 0 pixels"):
        read_pair(masks, masks)
