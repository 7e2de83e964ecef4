import numpy as np
import pytest

from tests.oracle import random_case, textbook
from tgospa import Plan, Problem
from tgospa.plan import peak_load
from tgospa.solvers._viterbi.extremes import always_switching, never_switching
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import Best


def set_up(X, Y, parameters):
    best = Best(Problem(X, Y, **parameters).cost)
    return best, Certifier(best), textbook(X, Y, **parameters) ** parameters["p"]


@pytest.mark.parametrize("seed", range(60))
def test_any_prices_and_any_weights_give_valid_certificates(seed):
    best, certifier, optimum = set_up(*random_case(seed))
    (T, m, n), rng = best.cost.shape, np.random.default_rng(seed)
    for scale in (0, 0.3, 3, 1e12):
        certifier.offer_prices(rng.normal(size=(T, n)) * scale)
        certifier.offer_soft(Plan.from_array(rng.choice([0, 0.3, 0.9], (T, m + 1, n + 1))))
        assert peak_load(best.plan) <= 1 + 1e-12
    assert best.bound - 1e-9 <= optimum <= best.total + 1e-9


@pytest.mark.parametrize("seed", range(40))
def test_one_truth_needs_no_prices(seed):
    X, Y, parameters = random_case(seed, steps=14)
    best, certifier, optimum = set_up(X[:1], Y, parameters)
    certifier.offer_prices(np.zeros((X.shape[1], len(Y))))
    certifier.offer_soft(Plan(best.cost.shape))
    assert (best.bound, best.total) == pytest.approx((optimum, optimum), abs=1e-9)


@pytest.mark.parametrize(("gamma", "extreme"), [(0, always_switching), (300, never_switching)])
@pytest.mark.parametrize("seed", range(20))
def test_the_extremes_of_gamma_are_solved_by_assignment(seed, gamma, extreme):
    X, Y, parameters = random_case(seed, tracks=8)
    parameters.pop("switch_weights", None)
    best, certifier, optimum = set_up(X, Y, parameters | {"gamma": gamma, "c": 2, "p": 1})
    price, holder = extreme(certifier.chains, certifier.best)
    certifier.offer_slot_prices(price)
    certifier.offer_claims(holder)
    assert (best.bound, best.total) == pytest.approx((optimum, optimum), abs=1e-9)


@pytest.mark.parametrize("steps", [100, 10_000])
def test_prices_that_dwarf_the_optimum_do_not_round_the_bound_above_it(steps):
    X = np.zeros((1, steps))
    best = Best(Problem(X, X + 1, c=1e9, p=2).cost)
    certifier = Certifier(best)
    for price in 10 ** np.random.default_rng(0).uniform(0, 17, 100):
        certifier.offer_slot_prices(np.full(steps, price))
    assert best.bound == pytest.approx(steps, rel=1e-10)
