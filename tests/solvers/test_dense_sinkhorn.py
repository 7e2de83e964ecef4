"""The reference solver against the paper's tensor with 2T indices, written out in full."""

import itertools

import numpy as np
import pytest
from scipy import optimize

from tests import oracle
from tgospa import DenseSinkhorn, InputError, Problem, TooLargeError

pytestmark = pytest.mark.filterwarnings("ignore::tgospa.errors.ConvergenceWarning")

X = [[0, 1, 2], [2, np.nan, 0.5]]
Y = [[0.2, 1.1, 0.4], [1.7, 1.5, 2.1], [np.nan, 3, 0]]
T, m, n = 3, 2, 3
ROWS, COLUMNS = np.array([1, 1, n]), np.array([1, 1, 1, m])
PARAMETERS = [
    {"c": 1.5, "p": 1, "gamma": 0.4},
    {"c": 2, "p": 2, "gamma": 0.7, "rho": 0.3, "time_weights": [1, 0.5, 2]},
    {"c": 1.5, "p": 1, "gamma": 1, "switch_weights": [0, 0.5]},
]


def cost_tensor(c, p, gamma, rho=0.5, time_weights=None, switch_weights=None):
    """C of Theorem 1, and the largest entry of D and F."""
    D = oracle.dense_costs(X, Y, c, p, rho, time_weights)
    h = oracle.switch_costs(T, p, gamma, time_weights, switch_weights)
    C = np.full((m + 1, n + 1) * T, np.inf)
    for i, path in itertools.product(range(m + 1), itertools.product(range(n + 1), repeat=T)):
        total = sum(D[t, i, j] for t, j in enumerate(path))
        for t, (j, k) in enumerate(itertools.pairwise(path)):
            total += h[t] * (i < m) * (j != k) * ((j < n) + (k < n))
        C[tuple(index for j in path for index in (i, j))] = total
    return C, max(D.max(), 2 * h.max())


def projection(M, *axes):
    return M.sum(tuple(set(range(2 * T)) - set(axes)), keepdims=True)


@pytest.mark.parametrize("parameters", PARAMETERS)
@pytest.mark.parametrize("iterations", [1, 2, 7])
def test_theorem_2_gives_the_projections_of_the_full_tensor(parameters, iterations):
    C, largest = cost_tensor(**parameters)
    epsilon = 0.02 * T * largest
    M, paid = np.exp(-C / epsilon), 0.0
    for axis in list(range(2 * T)) * iterations:
        mass, target = projection(M, axis), COLUMNS if axis % 2 else ROWS
        factor = target / mass.ravel()
        M = M * factor.reshape(mass.shape)
        paid += epsilon * target @ np.log(factor)

    solver = DenseSinkhorn(0.02, max_iterations=iterations, step_tol=1e-12)
    result = Problem(X, Y, **parameters).solve(solver)
    P = np.array([projection(M, 2 * t, 2 * t + 1).squeeze() for t in range(T)])
    soft = result.soft_assignments.toarray()
    np.testing.assert_allclose(soft[:, :m, :n], P[:, :m, :n], atol=1e-9, rtol=0)
    found = result.diagnostics
    assert found.epsilon == pytest.approx(epsilon, rel=1e-12)
    assert found.transport_cost == pytest.approx(C[M > 0] @ M[M > 0], rel=1e-9)
    assert found.history[-1].dual_objective == pytest.approx(paid - epsilon * M.sum(), rel=1e-9)


@pytest.mark.parametrize("parameters", PARAMETERS)
def test_theorem_1_the_tensors_lp_has_the_metrics_optimum(parameters):
    C, _ = cost_tensor(**parameters)
    entries = np.nonzero(np.isfinite(C))
    marginals = [np.eye(size)[index].T for size, index in zip(C.shape, entries, strict=True)]
    solved = optimize.linprog(
        C[entries], A_eq=np.vstack(marginals), b_eq=np.concatenate([ROWS, COLUMNS] * T)
    )
    assert solved.fun == pytest.approx(oracle.textbook(X, Y, **parameters) ** parameters["p"])
    result = Problem(X, Y, **parameters).solve(
        DenseSinkhorn(1e-3, max_iterations=300, step_tol=1e-9)
    )
    assert result.diagnostics.transport_cost == pytest.approx(solved.fun, rel=0.02)


def test_a_problem_too_large_is_refused_with_the_solver_to_use():
    states = np.arange(100.0)[:, None]
    with pytest.raises(TooLargeError, match=r"StructuredSinkhorn\.as_published"):
        Problem(states, states).solve(DenseSinkhorn())


@pytest.mark.parametrize(
    "settings", [{"eta": 0}, {"eta": None}, {"step_tol": 0}, {"step_tol": None}]
)
def test_bad_settings(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        DenseSinkhorn(**settings)
