"""Algorithm 1 with F written out, to read beside the paper.

The paper is Nevelius Wernholm, Wärnsäter and Ringh, "Fast computation of the TGOSPA metric for
multiple target tracking via unbalanced optimal transport".
"""

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.cost import Cost
from tgospa.errors import TooLargeError
from tgospa.solvers._all_pairs_sinkhorn.certifier import nothing_to_assign
from tgospa.solvers._all_pairs_sinkhorn.published import Published, valid_eta, valid_step_tol
from tgospa.solvers._all_pairs_sinkhorn.sweeps import log_sum_exp, regularisation
from tgospa.solvers.base import IterativeSolver, Solution, trusted_cost
from tgospa.solvers.driver import Best, iterate

MAX_ENTRIES = 20_000_000
"""The largest D or F: 65 tracks on each side. A sweep needs several arrays of this size."""


@attrs.frozen
class DenseSinkhorn(IterativeSolver):
    """The paper's Algorithm 1 through Theorem 2 as it stands, at O(T m^2 n^2) a sweep.

    It minimises `<C, M> + epsilon * E(M)`. It is the plain reference for
    `StructuredSinkhorn.as_published`, which computes the same iterates at O(T m n).

    Args:
        eta: Sets `epsilon = eta * T * max(max D, max F)`.
        step_tol: Stop when an iteration changes the scalings u by less than this share of `|u|`.

    >>> from tgospa import Problem
    >>> round(Problem([[0, 0, 0]], [[0.1, 0.1, 0.1]], c=1).solve(DenseSinkhorn()).value, 6)
    0.3
    """

    eta: float = attrs.field(default=1e-4, validator=valid_eta)
    step_tol: float = attrs.field(default=1e-3, kw_only=True, validator=valid_step_tol)

    def solve(self, cost: Cost) -> Solution:
        """Return a feasible plan, a lower bound, the entropic plan and diagnostics."""
        cost = trusted_cost(self, cost)
        T, m, n = cost.shape
        epsilon = regularisation(cost, self.eta)
        if not (m and n and epsilon):
            return nothing_to_assign(cost, epsilon)
        pairs = (m + 1) * (n + 1)
        if max(pairs, T) * pairs > MAX_ENTRIES:
            raise TooLargeError(
                f"DenseSinkhorn would hold {max(pairs, T) * pairs:,} entries in D or F for {m} x "
                f"{n} tracks and {T} steps, over its limit of {MAX_ENTRIES:,}; "
                "use StructuredSinkhorn.as_published(), which gives the same iterates"
            )
        best = Best(cost, self.time_limit)
        watched = self.callback is not None
        method = Published(
            best, DenseScalings(cost, epsilon), epsilon, self.step_tol, watched=watched
        )
        return iterate(self, best, method, stop_on_gap=False)


class DenseScalings:
    """The paper's symbols, as logarithms: products become sums, and sums `log_sum_exp`."""

    def __init__(self, cost: Cost, epsilon: float) -> None:
        T, m, n = cost.shape
        self._D, self._epsilon, self._weights = cost.D, epsilon, cost.switch_weights
        F = cost.F
        self._barred = np.where(np.isinf(F), -np.inf, 0)
        self._F = np.where(np.isinf(F), 0, F)
        self._mu_bar = np.log([1] * m + [n])
        self._mu_tilde = np.log([1] * n + [m])
        self.rows, self.columns = np.zeros((T, m + 1)), np.zeros((T, n + 1))  # u = 1
        self._forward, self._backward = np.zeros((2, T, m + 1, n + 1))  # The two Phi.

    def _k_u(self, t: int) -> Floats:
        """Return k times u-bar times u-tilde at step t."""
        result: Floats = -self._D[t] / self._epsilon + self.rows[t, :, None] + self.columns[t]
        return result

    def _k_hat(self, t: int) -> Floats:
        """Return the kernel between steps t and t + 1."""
        result: Floats = self._barred - self._weights[t] * self._F / self._epsilon
        return result

    def _P(self, t: int) -> Floats:
        """Return the projection P_t(M) of Theorem 2."""
        result: Floats = self._forward[t] + self._k_u(t) + self._backward[t]
        return result

    def _pass_backward(self) -> None:
        for t in reversed(range(len(self._D) - 1)):
            later = self._backward[t + 1] + self._k_u(t + 1)
            self._backward[t] = log_sum_exp(self._k_hat(t) + later, axis=(2, 3))

    def sweep(self) -> None:
        """Run the body of Algorithm 1's loop."""
        T = len(self._D)
        self._pass_backward()
        for t in range(T):
            self.rows[t] += self._mu_bar - log_sum_exp(self._P(t), axis=1)
            self.columns[t] += self._mu_tilde - log_sum_exp(self._P(t), axis=0)
            if t < T - 1:
                earlier = (self._forward[t] + self._k_u(t))[:, :, None, None]
                self._forward[t + 1] = log_sum_exp(earlier + self._k_hat(t), axis=(0, 1))

    def project(self) -> tuple[Floats, float]:
        """Return the truths' rows of every P_t(M), and <C, M> = <D, P_t> + <F, P_(t, t+1)>."""
        T = len(self._D)
        self._pass_backward()
        P = np.exp([self._P(t) for t in range(T)])
        total = (self._D * P).sum()
        for t in range(T - 1):
            earlier = (self._forward[t] + self._k_u(t))[:, :, None, None]
            later = self._backward[t + 1] + self._k_u(t + 1)
            total += self._weights[t] * (self._F * np.exp(earlier + self._k_hat(t) + later)).sum()
        return P[:, :-1], float(total)
