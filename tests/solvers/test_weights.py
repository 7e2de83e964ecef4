"""The default solver under weights of every kind: right values, and work that stays linear."""

import os

import numpy as np
import pytest

from tests.oracle import dense_costs, least, price, random_case, switch_costs
from tgospa import ColumnGeneration, Problem, Status
from tgospa.solvers import certificates
from tgospa.solvers._column_generation.simplified import Simplified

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
        monkeypatch.setattr(certificates, "_PADDING", (seed % 4 * 2, 0))  # Few holds, or none.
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
