"""One sweep of the published algorithm on one thread: O(mn) messages against the paper's O(mn^2).

Run `python -m benchmarks.sweeps`. All rows compute the same iterates, which the last column checks.
"""

import numpy as np
import torch

from benchmarks.harness import in_turns, print_table, scenario
from tgospa import Cost, Problem
from tgospa.solvers._all_pairs_sinkhorn.balanced_sweeps import BalancedSweeps
from tgospa.solvers._all_pairs_sinkhorn.published import StructuredScalings
from tgospa.solvers._all_pairs_sinkhorn.sweeps import dense_gain, regularisation
from tgospa.solvers._torch_sinkhorn.balanced import BalancedTorchSweeps


class PaperScalings:
    """Algorithm 1 in torch's log domain, with the `(n + 1, n + 1)` kernel of each row in full."""

    def __init__(self, cost: Cost, epsilon: float) -> None:
        T, m, n = cost.shape
        real = (torch.arange(n + 1) < n).double()
        self.log_k = torch.from_numpy(-cost.D / epsilon)
        self.log_k_hat = -cost.half_switch / epsilon * (real[:, None] + real).fill_diagonal_(0)
        self.log_mu_bar = torch.tensor([1] * m + [n]).double().log()
        self.log_mu_tilde = torch.tensor([1] * n + [m]).double().log()
        self.terms = torch.empty(m, n + 1, n + 1, dtype=torch.float64)
        self.rows, self.columns = np.zeros((T, m + 1)), np.zeros((T, n + 1))

    def send(self, v: torch.Tensor) -> torch.Tensor:
        """Apply the switch kernel to each row. The dummy row's is all ones."""
        # torch.logsumexp would take three times as long here, allocating and underflowing.
        terms = torch.add(v[:-1, None, :], self.log_k_hat, out=self.terms)
        top = terms.amax(-1, keepdim=True)
        truths = terms.sub_(top).clamp_(min=-700).exp_().sum(-1).log_() + top[..., 0]
        return torch.cat([truths, torch.logsumexp(v[-1], 0).expand(1, v.shape[1])])

    def sweep(self) -> None:
        """Run one iteration."""
        rows, columns = torch.from_numpy(self.rows), torch.from_numpy(self.columns)

        def weights(t: int) -> torch.Tensor:
            return self.log_k[t] + rows[t, :, None] + columns[t]

        T = len(rows)
        future, past = torch.zeros_like(self.log_k), torch.zeros_like(self.log_k[0])
        for t in reversed(range(T - 1)):
            future[t] = self.send(future[t + 1] + weights(t + 1))
        for t in range(T):
            rows[t] += self.log_mu_bar - torch.logsumexp(past + weights(t) + future[t], 1)
            columns[t] += self.log_mu_tilde - torch.logsumexp(past + weights(t) + future[t], 0)
            if t < T - 1:
                past = self.send(past + weights(t))


def main() -> None:
    """Print the table."""
    torch.set_num_threads(1)
    cost = Problem(*scenario("m100-T100")).cost
    epsilon, gain = regularisation(cost, 1e-4), dense_gain(cost)
    paper = PaperScalings(cost, epsilon)
    kinds = {
        f"O(mn), torch {dtype}": BalancedTorchSweeps(cost, torch.device("cpu"), dtype)
        for dtype in ("float64", "float32")
    } | {"O(mn), C++": BalancedSweeps(gain, cost.switch)}
    runs = {"the paper's O(mn^2), torch float64": paper} | {
        name: StructuredScalings(cost, sweeps, epsilon) for name, sweeps in kinds.items()
    }
    in_turns([run.sweep for run in runs.values()], 1)
    times = in_turns([run.sweep for run in runs.values()], 15)
    rows = []
    for (name, run), taken in zip(runs.items(), times, strict=True):
        difference = max(abs(run.columns - paper.columns).max(), abs(run.rows - paper.rows).max())
        rows.append((name, 1e3 * taken, times[0] / taken, float(difference)))
    print_table(("sweep on m100-T100", "ms", "speed-up", "largest difference in log u"), rows)


if __name__ == "__main__":
    main()
