import itertools
import tracemalloc

import numpy as np
import pytest

from tests.oracle import dense_costs, price, random_case
from tgospa import InputError, Plan, Problem, TooLargeError, Trajectories
from tgospa._tools import neighbours


@pytest.mark.parametrize("seed", range(30))
def test_the_sparse_cost_prices_plans_as_the_definition_does(seed):
    X, Y, k = random_case(seed)
    cost = Problem(X, Y, **k).cost
    D = dense_costs(X, Y, k["c"], k["p"], k["rho"], k.get("time_weights"))
    np.testing.assert_allclose(cost.D, D, atol=1e-12)
    rng = np.random.default_rng(seed)
    plan = Plan.from_array(rng.choice([0, 0, 0.1, 0.2], D.shape))
    W = plan.toarray()
    assert cost.total(plan) == pytest.approx(price(W, D, cost.switch))
    t, i = cost.truth.step[cost.close.truth], cost.truth.track[cost.close.truth]
    gained = cost.gain @ W[t, i, cost.estimate.track[cost.close.estimate]]
    assert cost.base - gained == pytest.approx((W * D).sum())


def test_F_is_the_papers_formula():
    m, n = 2, 3
    F = Problem(np.zeros((m, 2)), np.zeros((n, 2)), gamma=3, p=2).cost.F
    for i, j, k, h in itertools.product(range(m + 1), range(n + 1), repeat=2):
        formula = 4.5 * (j != h) * ((k < m and h < n) + (i < m and j < n))
        assert F[i, j, k, h] == (formula if i == k else np.inf)


def test_the_cost_never_forms_tracks_by_tracks_by_steps():
    tracks = np.arange(20_000)
    states = Trajectories(tracks, tracks // 2, tracks % 2)
    Problem([[0]], [[0]]).solve()
    tracemalloc.start()
    problem = Problem(states, states)
    assert problem.solve().value == 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    for name in ("D", "F"):
        with pytest.raises(TooLargeError, match=f"{name} would have shape"):
            getattr(problem.cost, name)


def test_too_many_close_states_are_refused(monkeypatch):
    monkeypatch.setattr(neighbours, "MAX_CLOSE", 1000)
    column = np.zeros((40, 1, 2))
    with pytest.raises(TooLargeError, match="lower c"):
        Problem(column, column).solve()
    column[:, 0, 1] = np.arange(40)
    assert Problem(column, column).solve().value == 0


def test_a_plan_of_another_shape_is_refused():
    with pytest.raises(InputError, match="shape"):
        Problem([[0]], [[0]]).cost.total(Plan((1, 2, 1)))
