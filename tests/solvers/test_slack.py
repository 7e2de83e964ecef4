"""`StructuredSinkhorn`'s tuned CPU path."""

import numpy as np
import pytest

from tests.data import DATA, expected_rows, needs_data, scenario
from tgospa import ConvergenceWarning, Problem, StructuredSinkhorn, read_pair


@needs_data
@pytest.mark.parametrize("row", expected_rows("mot", "scenarios"))
def test_expected_values_lie_within_a_certified_thousandth(row):
    truth, estimate = read_pair(DATA / row["truth"], DATA / row["estimate"], rules=row["rules"])
    parameters = {name: float(row[name]) for name in ("c", "p", "gamma")}
    result = Problem(truth, estimate, **parameters).solve(StructuredSinkhorn())
    assert result.lower_bound * (1 - 2e-6) <= float(row["value"]) <= result.value * (1 + 2e-6)
    assert result.gap <= 1e-3


@pytest.mark.parametrize(("name", "expected"), [("m100-T100", 426.70383), ("m100-T500", 1822.738)])
def test_the_papers_eta_is_within_a_thousandth(name, expected):
    X, Y = scenario(name)
    result = Problem(X, Y).solve(StructuredSinkhorn(eta=1e-4))
    assert result.diagnostics.epsilon == pytest.approx(1e-4 * X.shape[1])
    assert result.value == pytest.approx(expected, rel=1e-3)
    assert result.diagnostics.transport_cost == pytest.approx(expected, rel=1e-3)


@pytest.mark.filterwarnings("ignore::tgospa.ConvergenceWarning")
@pytest.mark.parametrize("gamma", [0, 0.1, 1])
def test_with_nothing_to_prune_the_soft_plan_is_the_dense_one(gamma):
    pytest.importorskip("torch")
    problem = Problem(*np.random.default_rng(0).random((2, 3, 5)), c=2, gamma=gamma)
    sparse, dense = (
        problem.solve(StructuredSinkhorn(0.05, tol=1e-9, **settings))
        for settings in ({}, {"backend": "torch"})
    )
    np.testing.assert_allclose(
        sparse.soft_assignments.toarray(), dense.soft_assignments.toarray(), atol=1e-5
    )
    assert sparse.diagnostics.transport_cost == pytest.approx(
        dense.diagnostics.transport_cost, rel=1e-5
    )


def test_a_large_eta_warns_of_its_gap():
    with pytest.warns(ConvergenceWarning, match="lower eta"):
        result = Problem(*scenario("m100-T100")).solve(StructuredSinkhorn(eta=0.01))
    assert result.gap > 0.01


@pytest.mark.filterwarnings("ignore::tgospa.ConvergenceWarning")
@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
@pytest.mark.parametrize("eta", [None, 1e-2, 1e-7])
@pytest.mark.parametrize("gamma", [0, 1e-9, 1, 1e3, 1e6])
def test_no_setting_overflows(gamma, eta, unit):
    X, Y = (states[:, :40] for states in scenario("m30-T100"))
    expected = Problem(X, Y, gamma=gamma * 0.25).solve().value * unit
    problem = Problem(X * unit, Y * unit, c=0.25 * unit, gamma=gamma * 0.25 * unit)
    result = problem.solve(StructuredSinkhorn(eta))
    assert result.lower_bound * (1 - 2e-6) <= expected <= result.value * (1 + 2e-6)
    assert np.isfinite(result.diagnostics.transport_cost)
    assert eta is not None or result.gap <= 1e-3
