import importlib.util
import subprocess
import sys

import attrs
import numpy as np
import pytest

from tests import oracle
from tests.data import scenario
from tgospa import (
    ConvergenceWarning,
    DenseSinkhorn,
    InputError,
    Problem,
    Status,
    StructuredSinkhorn,
    TooLargeError,
    simulate,
)
from tgospa.solvers._all_pairs_sinkhorn import balanced_sweeps
from tgospa.solvers._all_pairs_sinkhorn.sweeps import regularisation
from tgospa.solvers._viterbi import sides

HAS_TORCH = importlib.util.find_spec("torch") is not None
needs_torch = pytest.mark.skipif(not HAS_TORCH, reason="needs torch")
unfinished = pytest.mark.filterwarnings("ignore::tgospa.errors.ConvergenceWarning")

BACKENDS = ["auto", pytest.param("torch", marks=needs_torch)]
DENSE_PATHS = [
    pytest.param({"formulation": "balanced"}, id="kernels-balanced"),
    *(
        pytest.param(
            {"formulation": formulation, "backend": "torch", "dtype": dtype, "warm_start": False},
            id=f"torch-{formulation}-{dtype}",
            marks=needs_torch,
        )
        for formulation in ("slack", "balanced")
        for dtype in ("float64", "float32")
    ),
]
WARM_PATHS = [
    pytest.param({"backend": "torch", "dtype": dtype}, id=f"warm-{dtype}", marks=needs_torch)
    for dtype in ("float64", "float32")
]
dense_paths = pytest.mark.parametrize("path", DENSE_PATHS + WARM_PATHS)


def random_problem(seed, **changes):
    X, Y, parameters = oracle.random_case(seed)
    parameters |= changes
    return Problem(X, Y, **parameters), oracle.textbook(X, Y, **parameters)


def history(result, name):
    return np.array([getattr(entry, name) for entry in result.diagnostics.history])


def check_certified(result, expected):
    assert result.lower_bound <= expected * (1 + 1e-7) + 1e-12
    assert expected <= result.value * (1 + 1e-7)
    assert np.isfinite(result.diagnostics.transport_cost)
    assert np.isfinite(history(result, "dual_objective")).all()


@unfinished
@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("seed", "eta"), list(enumerate([1e-2, 1e-3, 1e-4, 1e-5] * 3)))
def test_as_published_has_the_dense_solvers_iterates(backend, seed, eta):
    problem, _ = random_problem(seed)
    for iterations in (1, 2, 20):
        settings = {"max_iterations": iterations, "callback": lambda _: None}
        dense = problem.solve(DenseSinkhorn(eta, **settings))
        found = problem.solve(StructuredSinkhorn.as_published(eta, backend=backend, **settings))
        assert found.diagnostics.iterations == dense.diagnostics.iterations
        for name in ("transport_cost", "dual_objective"):
            np.testing.assert_allclose(history(found, name), history(dense, name), rtol=1e-9)
        plans = (result.soft_assignments.toarray() for result in (found, dense))
        np.testing.assert_allclose(*plans, atol=1e-9, rtol=0)
        assert found.lower_bound == pytest.approx(dense.lower_bound, rel=1e-9)
    dual = history(found, "dual_objective")
    assert (np.diff(dual) >= -1e-12 * abs(dual).max()).all()


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_published_run_on_m30(backend):
    with pytest.warns(ConvergenceWarning, match="lower eta"):
        result = Problem(*scenario("m30-T100")).solve(
            StructuredSinkhorn.as_published(backend=backend)
        )
    assert result.diagnostics.status is Status.CONVERGED
    assert result.diagnostics.iterations == 149
    assert result.diagnostics.transport_cost == pytest.approx(128.01, abs=0.005)
    assert (np.diff(history(result, "dual_objective")) > 0).all()
    check_certified(result, 118.84007)


@pytest.mark.parametrize("seed", range(30))
def test_epsilon_follows_the_papers_formula(seed):
    X, Y, parameters = oracle.random_case(seed)
    cost = Problem(X, Y, **parameters).cost
    largest_F = cost.F[np.isfinite(cost.F)].max() * max(cost.switch_weights, default=1)
    expected = 1e-3 * cost.shape[0] * max(cost.D.max(), largest_F)
    assert regularisation(cost, 1e-3) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("path", DENSE_PATHS[:3])
def test_annealing_certifies_m30(path):
    result = Problem(*scenario("m30-T100")).solve(StructuredSinkhorn(**path))
    assert result.diagnostics.status is Status.OPTIMAL
    assert result.gap <= 1e-3
    check_certified(result, 118.84007)


@unfinished
@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("seed", range(3))
def test_annealing_to_an_eta_reaches_the_published_fixed_point(backend, seed):
    problem, _ = random_problem(seed)
    dense = problem.solve(DenseSinkhorn(0.02, step_tol=1e-11))
    found = problem.solve(
        StructuredSinkhorn(0.02, formulation="balanced", backend=backend, tol=1e-11)
    )
    assert found.diagnostics.epsilon == dense.diagnostics.epsilon
    assert found.diagnostics.transport_cost == pytest.approx(dense.diagnostics.transport_cost)
    assert history(found, "dual_objective")[-1] == pytest.approx(
        history(dense, "dual_objective")[-1]
    )


@needs_torch
@unfinished
@pytest.mark.parametrize("formulation", ["slack", "balanced"])
@pytest.mark.parametrize("seed", range(4))
def test_the_dual_never_falls_at_one_epsilon(formulation, seed):
    problem, _ = random_problem(seed)
    solver = StructuredSinkhorn(1e-3, formulation=formulation, backend="torch", max_iterations=60)
    result = problem.solve(solver)
    dual, same = history(result, "dual_objective"), np.diff(history(result, "epsilon")) == 0
    assert same.any()
    assert (np.diff(dual)[same] >= -1e-12 * abs(dual).max()).all()


@needs_torch
def test_slack_removes_the_bias_of_the_soft_plan():
    result = Problem(*scenario("m30-T100")).solve(StructuredSinkhorn(1e-4, backend="torch"))
    assert result.diagnostics.epsilon == pytest.approx(0.01)
    assert result.diagnostics.transport_cost == pytest.approx(118.84007, rel=1e-3)


@unfinished
@dense_paths
@pytest.mark.parametrize("gamma", [0, 1e-9, 1, 1e6])
@pytest.mark.parametrize("unit", [1e-60, 1e60])
def test_extreme_parameters(path, gamma, unit):
    X, Y, _ = oracle.random_case(4)
    # Past this gamma no switch pays, and the oracle would lose its digits.
    expected = oracle.textbook(X, Y, c=2, p=2, gamma=2 * min(gamma, 100))
    problem = Problem(X * unit, Y * unit, c=2 * unit, p=2, gamma=2 * unit * gamma)
    solvers = [StructuredSinkhorn(eta, max_iterations=15, **path) for eta in (None, 1e-7, 1)]
    if path.get("formulation") == "balanced":
        solvers.append(attrs.evolve(solvers[1], step_tol=1e-3))
    for solver in solvers:
        result = problem.solve(solver)
        check_certified(
            attrs.evolve(result, value=result.value / unit, lower_bound=result.lower_bound / unit),
            expected,
        )


@dense_paths
@pytest.mark.parametrize("eta", [None, 1e-4])
@pytest.mark.parametrize(
    ("X", "Y", "expected"),
    [
        ([], [], 0),
        ([[0, 0]], [], 1),
        ([], [[0, 0]], 1),
        ([[np.nan]], [[0]], 0.5),
        ([[0], [5]], [[5.25]], 0.75),
        ([[0, 1], [3, 4]], [[3, 4], [0, 1]], 0),
    ],
)
def test_empty_sets_one_step_and_equal_sets(path, eta, X, Y, expected):
    assert Problem(X, Y, c=1).solve(StructuredSinkhorn(eta, **path)).value == expected


@dense_paths
def test_ties_under_varying_switch_weights_are_certified(path):
    problem, expected = random_problem(75)
    assert problem.solve(StructuredSinkhorn(**path)).value == pytest.approx(expected, rel=1e-3)


def test_errors_far_below_c_are_certified_until_rounding_hides_them():
    X, _, _ = oracle.random_case(0)
    solver = StructuredSinkhorn(formulation="balanced")
    assert Problem(X, X + 1e-3, c=10, p=2).solve(solver).gap <= 1e-3
    with pytest.warns(ConvergenceWarning, match="inaccurate"):
        Problem(X, X + 1e-3, c=1e4, p=2).solve(solver)


@unfinished
@pytest.mark.parametrize("path", [pytest.param({}, id="tuned"), *DENSE_PATHS[:2]])
def test_at_a_given_eta_only_the_tuned_path_swaps_a_truth_in_pieces(path, monkeypatch):
    pieces, whole = np.where(np.eye(8), 0.1, np.nan)[..., None], np.zeros((1, 8, 1))

    def transport(X, Y):
        result = Problem(X, Y, c=1, gamma=0.5).solve(StructuredSinkhorn(0.03, **path))
        return result.diagnostics.transport_cost

    as_given, transposed = transport(pieces, whole), transport(whole, pieces)
    assert as_given != pytest.approx(transposed)
    monkeypatch.setattr(sides, "_HUGE", 1)
    assert transport(pieces, whole) == pytest.approx(as_given if path else transposed)


@needs_torch
def test_an_eta_too_small_for_float32_warns():
    """Three equal truths share one estimate, which float32 cannot split at this epsilon."""
    problem = Problem([[0.0, 0.0]] * 3, [[0.1, 0.2]], c=1)
    with pytest.warns(ConvergenceWarning, match="lost in the rounding of float32"):
        problem.solve(StructuredSinkhorn(1e-8, dtype="float32"))
    result = problem.solve(StructuredSinkhorn(1e-8, backend="torch"))
    assert result.diagnostics.transport_cost == pytest.approx(2.3, rel=1e-3)


@pytest.mark.parametrize("path", DENSE_PATHS)
def test_a_limit_ends_with_an_honest_status(path):
    problem = Problem(*scenario("m30-T100"), gamma=0.05)
    with pytest.warns(ConvergenceWarning, match="iteration limit"):
        result = problem.solve(StructuredSinkhorn(tol=1e-9, max_iterations=2, **path))
    assert result.gap > 1e-9


@dense_paths
def test_a_problem_too_large_is_refused_with_the_solver_to_use(path):
    # 200 truths, each close to all of 500 estimates at the first of 2,000 steps.
    truth, estimate = np.full((200, 2000), np.nan), np.full((500, 2000), np.nan)
    truth[:, 0] = estimate[:, 0] = 0
    with pytest.raises(TooLargeError, match=r"use StructuredSinkhorn\(\)"):
        Problem(truth[..., None], estimate[..., None]).solve(StructuredSinkhorn(**path))


@pytest.mark.parametrize(
    "settings",
    [
        {"eta": 0},
        {"eta": float("nan")},
        {"formulation": "unbalanced"},
        {"dtype": "float16"},
        {"backend": "jax"},
        {"warm_start": "no"},
        {"step_tol": 1e-3},
        {"step_tol": 1e-3, "eta": 1e-4},
    ],
)
def test_bad_settings(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        StructuredSinkhorn(**settings)


def test_the_cpu_paths_run_without_torch():
    script = """
import sys
sys.modules["torch"] = None
from tgospa import Problem, StructuredSinkhorn as S
problem = Problem([[0, 0]], [[0.1, 0.1]], c=1)
for solver in S(), S(device="auto"), S(formulation="balanced"), S.as_published():
    print(round(problem.solve(solver).value, 9))
problem.solve(S(device="cuda"))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.split() == ["0.2"] * 4
    assert "ImportError: this needs torch" in run.stderr


@unfinished
@pytest.mark.parametrize("seed", [1, 3, 9])
def test_momentum_leaves_no_swing_in_a_converged_soft_plan(seed):
    problem = Problem(*simulate(10, 60, seed=seed, width=0.5, noise=0.08), c=100, p=2, gamma=1)
    result = problem.solve(StructuredSinkhorn(eta=2.5e-4, max_iterations=2000))
    assert result.diagnostics.status is Status.CONVERGED
    assert result.soft_assignments.toarray()[:, :-1, :-1].sum(axis=1).max() < 1.001


def test_the_balanced_sweeps_agree_at_every_vector_width(monkeypatch):
    gain, widest = np.random.default_rng(0).random((6, 7, 20)), balanced_sweeps._vector_bits()

    def marginals(bits):
        monkeypatch.setattr(balanced_sweeps, "_vector_bits", lambda: bits)
        sweeps = balanced_sweeps.BalancedSweeps(gain, np.full(5, 0.3))
        sweeps.reset(0.05, np.zeros((6, 20)))
        sweeps.sweep()
        return sweeps.project()[0]

    for bits in (128, min(256, widest)):
        np.testing.assert_allclose(marginals(bits), marginals(widest), rtol=1e-10)
