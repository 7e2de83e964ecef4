"""Inputs that a plain method finds slow: right values, and work that stays linear."""

import numpy as np
import pytest

from benchmarks.damage import cluttered, pieces
from tests.data import DATA, needs_data
from tests.oracle import random_case, textbook
from tgospa import (
    ColumnGeneration,
    Euclidean,
    ExactILP,
    Plan,
    Problem,
    Status,
    StructuredSinkhorn,
    read_pair,
    simulate,
)
from tgospa.plan import peak_load
from tgospa.solvers import certificates
from tgospa.solvers._pruned_sinkhorn import layout, slack
from tgospa.solvers._viterbi import padding, sides
from tgospa.solvers._viterbi.chains import build_chains
from tgospa.solvers._viterbi.holds import Holds
from tgospa.solvers._viterbi.paths import lower_bound
from tgospa.solvers.driver import Best

SOLVERS = [ColumnGeneration(), StructuredSinkhorn(tol=1e-5), ExactILP()]


def fragments(seed):
    """Long tracks against short pieces, with switches that pay for some pieces."""
    rng = np.random.default_rng(seed)
    T = 14
    X, Y = rng.uniform(0, 1.5, (3, T)), np.full((12, T), np.nan)
    X[rng.random(X.shape) < 0.15] = np.nan
    for track in Y:
        start, length = rng.integers(T), rng.integers(1, 5)
        track[start : start + length] = rng.uniform(0, 1.5, length)[: T - start]
    parameters = {"c": 1, "p": 1 + seed % 2, "gamma": rng.choice([0.3, 0.8, 1.2, 2])}
    weights = [0.8 ** np.arange(T), 1.2 ** np.arange(T), rng.uniform(0.1, 2, T)][seed % 3]
    if seed % 4 == 1:
        parameters["switch_weights"] = weights[1:]
    elif seed % 4:
        parameters["time_weights"] = weights
    return (X, Y, parameters) if seed % 5 else (Y, X, parameters)


@pytest.fixture
def without_holds(monkeypatch):
    """Start even the smallest graphs without their holds."""
    monkeypatch.setattr(certificates, "_PADDING", (0, 0))


@pytest.mark.usefixtures("without_holds")
@pytest.mark.parametrize("seed", range(60))
def test_fragments_agree_with_the_textbook(seed):
    X, Y, parameters = fragments(seed)
    problem = Problem(X, Y, **parameters)
    for solver in SOLVERS:
        expected = textbook(X, Y, **parameters, integer=isinstance(solver, ExactILP))
        result = problem.solve(solver)
        assert result.diagnostics.status is Status.OPTIMAL
        assert result.lower_bound * (1 - 1e-9) <= expected <= result.value * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(240))
def test_the_pass_over_all_holds_equals_that_over_padded_graphs(seed):
    X, Y, parameters = fragments(seed) if seed % 2 else random_case(seed, steps=12)
    rng = np.random.default_rng(seed)
    weights = rng.choice([0, 0.2, 1, 3], X.shape[1] - 1)
    trend = 1.2 ** np.arange(len(weights))
    parameters["switch_weights"] = [weights, trend, trend[::-1]][seed % 3]
    cost = Problem(X, Y, **parameters).cost
    chains = build_chains(cost)
    holds, padded = Holds(cost, chains), certificates.Certifier(Best(cost))
    price = rng.uniform(0, 0.3, len(chains.slot_step))
    paths = padded.offer_sparse_prices(chains.slot_estimate, chains.slot_step, price)
    price = np.minimum(price, padded.chains.idle_through.max())
    assert holds.bound(price) == pytest.approx(lower_bound(padded.chains, paths), abs=1e-9)


@pytest.mark.filterwarnings("ignore::tgospa.ConvergenceWarning")
@pytest.mark.parametrize("seed", range(1, 5))
def test_lanes_give_one_truth_the_softmax_of_its_estimates_gains(seed):
    X, Y, _ = fragments(seed)
    problem = Problem(X[:1], Y, c=1, gamma=50)  # No path that switches carries weight.
    result = problem.solve(StructuredSinkhorn(eta=0.5 / (14 * 50)))
    gains = np.nansum(np.maximum(1 - abs(X[0] - Y), 0), axis=1)
    weights = np.exp(gains / result.diagnostics.epsilon) * (gains > 0)
    expected = np.tile(weights / (1 + weights.sum()), (14, 1))
    np.testing.assert_allclose(result.soft_assignments.toarray()[:, 0, :-1], expected, atol=1e-9)


@pytest.mark.parametrize("solver", [*SOLVERS, StructuredSinkhorn(eta=1e-6)], ids=repr)
@pytest.mark.parametrize("fading", [1, 0.999, 1.001])
@pytest.mark.parametrize(("length", "swapped"), [(1, False), (5, False), (5, True)])
def test_short_pieces_take_linear_room(length, swapped, fading, solver, monkeypatch):
    truth, estimate = simulate(3, 1500, seed=3)
    sets = (truth, pieces(estimate, length))[:: -1 if swapped else 1]
    monkeypatch.setattr(layout, "MAX_CELLS", 30 * truth.num_states)
    monkeypatch.setattr(sides, "_HUGE", 30 * truth.num_states)
    monkeypatch.setattr(slack, "_FULL_NODES", 30 * truth.num_states)
    monkeypatch.setattr(padding, "MAX_CLOSE", 30 * truth.num_states)
    result = Problem(*sets, time_weights=fading ** np.arange(1500)).solve(solver)
    assert result.gap <= (1e-3 if getattr(solver, "eta", None) else 1e-5)


def test_the_soft_plan_at_a_given_eta_has_every_hold(monkeypatch):
    truth, estimate = simulate(6, 150, seed=0, noise=0.05, width=0.5)
    problem = Problem(truth, pieces(estimate, 10), time_weights=0.97 ** np.arange(150))
    padded = problem.solve(StructuredSinkhorn(eta=1e-4))
    monkeypatch.setattr(certificates, "_PADDING", (0, 0))
    assert problem.solve(StructuredSinkhorn(eta=1e-4)).soft_assignments == padded.soft_assignments


def test_clutter_on_the_plentiful_side_keeps_its_place(monkeypatch):
    truth, estimate = simulate(10, 600, seed=1, width=0.5)
    estimate = cluttered(estimate, np.random.default_rng(0))
    monkeypatch.setattr(layout, "MAX_CELLS", 30 * truth.num_states)
    assert Problem(truth, estimate).solve().value == pytest.approx(
        Problem(estimate, truth).solve().value, rel=2e-6
    )


def test_a_soft_plan_of_long_holds_is_scaled_to_a_feasible_one():
    truth, estimate = simulate(2, 200, seed=3)
    best = Best(Problem(truth, pieces(estimate, 1)).cost)
    T, _, n = best.cost.shape
    soft = Plan(best.cost.shape, [0] * n, range(n), [0] * n, [T] * n, 0.3)
    certifier = certificates.Certifier(best)
    scaled = certifier.offer_scaled(certificates.flow_of(certifier.chains, soft))
    assert peak_load(scaled) == pytest.approx(1)


@needs_data
@pytest.mark.parametrize("swapped", [False, True])
def test_a_cut_off_that_spans_the_scene(swapped):
    sets = read_pair(
        DATA / "mot/gt/MOT17-train/MOT17-02-FRCNN/gt/gt.txt",
        DATA / "mot/trackers/MOT17-train/MoTT/data/MOT17-02-FRCNN.txt",
    )
    problem = Problem(*sets[:: -1 if swapped else 1], c=1000, gamma=1000, p=2, distance=Euclidean())
    result = problem.solve(ColumnGeneration(max_iterations=500))
    assert result.value == pytest.approx(33978.7960, rel=1e-8)
