"""Every solver against every case: lower bounds <= LP <= values, and LP <= ILP."""

import functools
import importlib.util
import itertools
from typing import NamedTuple

import numpy as np
import pytest

from tests.data import small_cases
from tests.oracle import dense_costs, price, random_case, switch_costs, textbook
from tgospa import (
    ColumnGeneration,
    DenseSinkhorn,
    ExactILP,
    LinearProgram,
    Problem,
    Solver,
    Status,
    StructuredSinkhorn,
)

# The fixed-eta solvers warn of their bias. `check` holds each solver to its own promise instead.
pytestmark = pytest.mark.filterwarnings("ignore::tgospa.errors.ConvergenceWarning")


class Entry(NamedTuple):
    solver: Solver
    gap: float | None
    """The gap that it must certify. The paper's algorithm promises only valid bounds."""
    needs: str | None = None


def sinkhorns(name, needs, **settings):
    published = StructuredSinkhorn.as_published(eta=1e-3, max_iterations=50, **settings)
    return {
        f"slack-{name}": Entry(StructuredSinkhorn(**settings), 1e-3, needs),
        f"balanced-{name}": Entry(
            StructuredSinkhorn(formulation="balanced", **settings), 1e-3, needs
        ),
        f"published-{name}": Entry(published, None, needs),
    }


TABLE = {
    "column-generation": Entry(ColumnGeneration(), 1e-6),
    "lp-highs": Entry(LinearProgram(), 1e-9),
    "lp-cvxpy": Entry(LinearProgram("cvxpy"), 1e-9, "cvxpy"),
    "lp-pulp": Entry(LinearProgram("pulp"), 1e-9, "pulp"),
    "ilp": Entry(ExactILP(), 1e-6),
    "dense": Entry(DenseSinkhorn(eta=1e-3, max_iterations=50), None),
    "slack-fixed-eta": Entry(StructuredSinkhorn(eta=1e-4), None),
    **sinkhorns("kernels", None),
    **sinkhorns("torch", "torch", backend="torch"),
    **sinkhorns("cuda", "cuda", device="cuda"),
    "cold-torch": Entry(StructuredSinkhorn(backend="torch", warm_start=False), 1e-3, "torch"),
    "cold-cuda": Entry(StructuredSinkhorn(device="cuda", warm_start=False), 1e-3, "cuda"),
    "float32-torch": Entry(StructuredSinkhorn(dtype="float32"), 1e-3, "torch"),
    "float32-cuda": Entry(StructuredSinkhorn(dtype="float32", device="cuda"), 1e-3, "cuda"),
}


@pytest.fixture(params=TABLE)
def entry(request):
    entry = TABLE[request.param]
    if entry.needs == "cuda":
        if not pytest.importorskip("torch").cuda.is_available():
            pytest.skip("there is no CUDA device")
    elif entry.needs and not importlib.util.find_spec(entry.needs):
        pytest.skip(f"{entry.needs} is absent")
    return entry


def oracle_costs(X, Y, *, c, p, gamma, rho=0.5, time_weights=None, switch_weights=None):
    D = dense_costs(X, Y, c, p, rho, time_weights)
    return D, switch_costs(len(D), p, gamma, time_weights, switch_weights)


def check(entry, X, Y, given, lp, ilp):
    result = Problem(X, Y, **given).solve(entry.solver)
    integer = isinstance(entry.solver, ExactILP)
    expected = ilp if integer else lp
    assert result.lower_bound <= expected * (1 + 1e-9)
    assert lp <= result.value * (1 + 1e-9)
    if entry.gap is not None:
        assert result.diagnostics.status is Status.OPTIMAL
        assert result.gap <= entry.gap

    W = result.assignments.toarray()
    np.testing.assert_allclose(W[:, :-1].sum(axis=2), 1, rtol=1e-9)
    np.testing.assert_allclose(W[:, :, :-1].sum(axis=1), 1, rtol=1e-9)
    repriced = price(W, *oracle_costs(X, Y, **given))
    assert repriced == pytest.approx(result.value ** given["p"], rel=1e-9)
    if integer:
        assert np.isin(W, (0, 1)).all()
        assert result.value == pytest.approx(ilp, rel=1e-9)


@functools.cache
def solved_case(seed):
    X, Y, given = random_case(seed)
    return X, Y, given, textbook(X, Y, **given), textbook(X, Y, **given, integer=True)


@pytest.mark.filterwarnings("ignore:no estimate lies within c")
@pytest.mark.parametrize(("X", "Y", "given", "lp", "ilp"), small_cases())
def test_small_cases(entry, X, Y, given, lp, ilp):
    check(entry, X, Y, given, lp, ilp)


@pytest.mark.parametrize("seed", range(10))
def test_random_problems(entry, seed):
    check(entry, *solved_case(seed))


@pytest.mark.parametrize(("tracks", "expected"), [((0, 0), 0), ((2, 0), 4.5), ((0, 2), 1.5)])
def test_empty_sets(entry, tracks, expected):
    X, Y = (np.zeros((count, 3)) for count in tracks)
    result = Problem(X, Y, c=1, rho=0.25).solve(entry.solver)
    assert (result.value, result.lower_bound) == (expected, expected)


def brute_force(X, Y, given):
    """The cheapest sequence of matchings, by listing every matching at every step."""
    D, h = oracle_costs(X, Y, **given)
    m, n = len(X), len(Y)
    W = np.eye(n + 1)[list(itertools.product(range(n + 1), repeat=m))]
    W = np.concatenate([W, 1 - W.sum(axis=1, keepdims=True)], axis=1)
    W = W[(W[:, m, :n] >= 0).all(axis=1)]
    W[:, m, n] = 0
    changes = abs(W[:, None, :m, :n] - W[None, :, :m, :n]).sum(axis=(2, 3))
    cheapest = (W * D[0]).sum(axis=(1, 2))
    for t in range(1, len(D)):
        cheapest = (cheapest + h[t - 1] * changes).min(axis=1) + (W * D[t]).sum(axis=(1, 2))
    return cheapest.min() ** (1 / given["p"])


def test_the_ilp_equals_brute_force():
    fractional = 0
    for seed in range(60):
        X, Y, given = random_case(seed, tracks=4)
        if seed % 2:  # Crowded and long, so that the relaxation is often not tight.
            X, Y = np.random.default_rng(seed).uniform(0, 3, (2, 4, 40))
            given = {"c": 1, "p": 1, "gamma": 1}
        problem, expected = Problem(X, Y, **given), brute_force(X, Y, given)
        result = problem.solve(ExactILP())
        assert (result.value, result.lower_bound) == pytest.approx((expected, expected)), seed
        fractional += problem.solve(LinearProgram()).value < expected * (1 - 1e-6)
    assert fractional >= 3
