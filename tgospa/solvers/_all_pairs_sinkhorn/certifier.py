"""From a dense Sinkhorn iterate to certificates, a sparse soft plan and the paper's <C, M>."""

import numpy as np

from tgospa._tools.arrays import Floats, sum_by
from tgospa.cost import Cost, close_entries
from tgospa.diagnostics import Diagnostics, Status
from tgospa.plan import Plan
from tgospa.solvers.base import Solution
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import Best

NEGLIGIBLE = 1e-10
"""A soft plan leaves out smaller weights."""


class DenseCertifier:
    """Offers dense potentials and marginals to the shared `Certifier`."""

    def __init__(self, best: Best) -> None:
        self._best, self._certifier = best, Certifier(best)
        _, i, j = close_entries(best.cost)
        n = best.cost.shape[2]
        self._truth, self._estimate = np.divmod(np.unique(i * n + j), n)

    def offer(self, potential: Floats, plan: Floats) -> None:
        """Take `(T, n + 1)` potentials in the cost's unit, and `(T, m, n + 1)` marginals."""
        self._certifier.offer_prices(potential[:, -1:] - potential[:, :-1])
        if self._best.gap > 0:
            weights = plan[:, self._truth, self._estimate].T
            pair, t = np.nonzero(weights > least_offered(self._best))
            runs = self._truth[pair], self._estimate[pair], t, t + 1, weights[pair, t]
            self._certifier.offer_soft(Plan(self._best.cost.shape, *runs))


def least_offered(best: Best) -> float:
    """Return the weight below which a soft plan's entries are too light to close the gap."""
    return max(1e-3 * min(best.gap, 0.1), NEGLIGIBLE)


def soft_plan(plan: Floats) -> Plan:
    """Return `(T, m, n + 1)` marginals as a `Plan`."""
    T, m, n = plan[..., :-1].shape
    i, j, t = np.nonzero(plan[..., :-1].transpose(1, 2, 0) > NEGLIGIBLE)
    return Plan((T, m, n), i, j, t, t + 1, plan[t, i, j])


def transport_cost(
    cost: Cost,
    matched: Floats,
    changes: Floats,
    truth_mass: Floats | float = 1.0,
    estimate_mass: Floats | float = 1.0,
) -> float:
    """Return <C, M> from the close pairs' weights, `(T,)` half switches and the states' masses."""
    truth, estimate, close = cost.truth, cost.estimate, cost.close
    missed = truth_mass - sum_by(close.truth, matched, len(truth.step))
    false = estimate_mass - sum_by(close.estimate, matched, len(estimate.step))
    return float(
        (close.localisation * matched).sum()
        + (truth.penalty * np.maximum(missed, 0)).sum()
        + (estimate.penalty * np.maximum(false, 0)).sum()
        + (cost.switch * changes[:-1]).sum()
    )


def balanced_transport_cost(cost: Cost, plan: Floats, changes: Floats, dummy: Floats) -> float:
    """Return <C, M> from the marginals, the `(T, m)` half switches and the dummy row."""
    truth_mass = plan.sum(axis=2)[cost.truth.step, cost.truth.track]
    estimate_mass = (plan.sum(axis=1) + dummy)[cost.estimate.step, cost.estimate.track]
    matched = plan[close_entries(cost)]
    return transport_cost(cost, matched, changes.sum(axis=1), truth_mass, estimate_mass)


def nothing_to_assign(cost: Cost, epsilon: float | None) -> Solution:
    """Return the solution of a problem in which no plan beats the empty one."""
    diagnostics = Diagnostics(Status.OPTIMAL, epsilon=epsilon, transport_cost=cost.base)
    return Solution(Plan(cost.shape), cost.base, diagnostics)
