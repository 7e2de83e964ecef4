"""The default solver under weights of every kind: right values, and work that stays linear."""

import os

import numpy as np
import pytest

from benchmarks.long_scenes import draw_scene, walkers
from tests.oracle import dense_costs, least, price, random_case, switch_costs
from tgospa import ColumnGeneration, Problem, Status
from tgospa.solvers import certificates
from tgospa.solvers._column_generation.simplified import Simplified
from tgospa.solvers._pruned_sinkhorn import layout

PROBLEMS = int(os.environ.get("TGOSPA_RANDOM_PROBLEMS", "200"))


def random_weights(count, rng):
    """Constant, fading, rising or random over up to 40 decades, and often with zeros."""
    decades = rng.choice([0, 1, 4, 12, 40])
    trend = np.linspace(0, 1, count)
    weights = 10.0 ** (-decades * [trend, trend[::-1], rng.random(count)][rng.integers(3)])
    if rng.random() < 0.3:
        weights[rng.random(count) < 0.4] = 0
    if rng.random() < 0.3:
        weights[slice(*sorted(rng.integers(0, count + 1, 2)))] = 0
    return weights


def weighted_case(seed):
    """In a third of the cases, the estimate is perfect wherever the steps are heavy."""
    rng = np.random.default_rng([seed, 1])
    X, Y, parameters = random_case(seed, steps=16)
    T = X.shape[1]
    weights = parameters["time_weights"] = random_weights(T, rng)
    parameters["switch_weights"] = random_weights(T - 1, rng) if seed % 2 else weights[1:]
    if seed % 3 == 0:
        Y = X[rng.permutation(len(X))]
        for t in np.flatnonzero(weights < np.quantile(weights, rng.random())):
            Y[:, t] = rng.permutation(Y[:, t]) + rng.normal(0, 0.3, Y[:, t].shape)
    return X, Y, parameters


def assert_exact(X, Y, parameters, solver=None):
    result = Problem(X, Y, **parameters).solve(solver)
    c, p, gamma, rho = (parameters[name] for name in ("c", "p", "gamma", "rho"))
    D = dense_costs(X, Y, c, p, rho, parameters["time_weights"])
    h = switch_costs(len(D), p, gamma, None, parameters["switch_weights"])
    total = result.value**p
    assert result.diagnostics.status is Status.OPTIMAL
    assert result.gap <= 1e-6
    assert price(result.assignments.toarray(), D, h) == pytest.approx(total, rel=1e-9, abs=0)
    if total:
        # The textbook LP sees the optimum's digits only in its unit, and without far larger costs.
        share = least(np.minimum(D / total, 1e4), np.minimum(h / total, 1e4), 1, p)
        assert result.lower_bound <= share * result.value * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(PROBLEMS))
def test_agrees_with_the_textbook_lp(seed, monkeypatch):
    if seed % 4 < 2:
        monkeypatch.setattr(certificates, "_PADDING", (0, 0))  # Start without the holds.
    assert_exact(*weighted_case(seed), ColumnGeneration(tol=1e-9 if seed % 5 == 0 else 1e-6))


@pytest.mark.parametrize("seed", range(40))
def test_a_simplified_plan_costs_at_most_the_allowance_more(seed):
    X, Y, parameters = weighted_case(seed)
    cost = Problem(X, Y, **parameters).cost
    allowance = [0, 0.3 * cost.base][seed % 2]
    simplified = Simplified(cost, allowance)
    plan = ColumnGeneration().solve(simplified.cost).plan
    more = cost.total(simplified.restored(plan)) - simplified.cost.total(plan)
    assert simplified.left_out <= allowance
    assert -1e-12 * cost.base <= more <= simplified.left_out + 1e-12 * cost.base


@pytest.fixture
def solve_in_linear_work(monkeypatch):
    """Solve exactly, with graphs and supports that are a small multiple of the close pairs."""

    def solve(problem, iterations):
        pairs, nodes = len(problem.cost.gain), []
        cheapest_paths = certificates.cheapest_paths

        def counted(chains, price):
            nodes.append(len(chains.before))
            return cheapest_paths(chains, price)

        monkeypatch.setattr(certificates, "cheapest_paths", counted)
        monkeypatch.setattr(layout, "MAX_CELLS", 10 * pairs)
        result = problem.solve(ColumnGeneration(max_iterations=iterations))
        assert result.diagnostics.status is Status.OPTIMAL
        assert max(nodes) <= 2 * pairs + 20_000
        return result.value

    return solve


@pytest.mark.parametrize("steps", [4000, 40_000])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_forgetting_factor_takes_few_iterations(steps, direction, solve_in_linear_work):
    sets = walkers(3, steps, width=1, speed=0.01, noise=0.3, life=200, miss=0.2)
    weights = 0.995 ** np.arange(steps)[::direction]
    solve_in_linear_work(Problem(*sets, c=1, gamma=0.1, time_weights=weights), 100)


@pytest.mark.parametrize(("life", "copies", "steps"), [(1, 1, 3000), (200, 2, 12_000)])
def test_weights_of_0_cut_a_window_out(life, copies, steps, solve_in_linear_work):
    X, Y = walkers(3, steps, width=3, speed=0.01, noise=0.1, life=life, miss=0.05, copies=copies)
    kept = np.arange(steps) >= steps // 2
    problem = Problem(X, Y, c=1, gamma=1, time_weights=kept * 1.0)
    window = Problem(*(side.window(steps // 2, steps) for side in (X, Y)), c=1, gamma=1)
    assert solve_in_linear_work(problem, 100) == pytest.approx(window.solve().value, rel=2e-6)


def test_two_long_tracks_side_by_side_take_few_iterations(solve_in_linear_work):
    X = np.zeros((2, 100_000, 2))
    X[1, :, 0] = 0.3
    Y = X + np.random.default_rng(0).normal(0, 0.3, X.shape)
    assert solve_in_linear_work(Problem(X, Y, c=2, gamma=1), 50) == pytest.approx(75322.8248)


def test_long_tracks_that_seldom_meet_get_few_holds(solve_in_linear_work):
    sets = walkers(20, 2000, width=8, speed=0.1, noise=0.1, miss=0.1)
    solve_in_linear_work(Problem(*sets, c=1, time_weights=np.linspace(0.1, 1, 2000)), 100)


@pytest.mark.parametrize("seed", range(1, 20))
def test_drawn_scenes_take_few_iterations(seed, solve_in_linear_work):
    solve_in_linear_work(draw_scene(seed, stretch=0.3)[2], 500)


@pytest.mark.parametrize("direction", [1, -1])
def test_errors_where_the_weights_are_tiny_keep_their_digits(direction):
    rng = np.random.default_rng(0)
    X = rng.uniform(0, 2, (4, 10, 2))
    X[rng.random((4, 10)) < 0.2] = np.nan
    Y = X.copy()
    Y[:, :5] = X[[3, 0, 2, 1], :5] + rng.normal(0, 1e-6, (4, 5, 2))
    weights = np.geomspace(1e-25, 1, 10)[::direction]
    parameters = {"c": 5, "p": 8, "gamma": 0.01, "rho": 0.5}
    parameters |= {"time_weights": weights, "switch_weights": weights[1:]}
    assert_exact(X[:, ::direction], Y[:, ::direction], parameters)
