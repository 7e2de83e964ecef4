"""One sweep of the published algorithm on one thread: O(mn) messages against the paper's O(mn^2).

Run `python -m benchmarks.sweeps`. All rows compute the same iterates, which one column checks.
"""

import numpy as np
import torch

from benchmarks.harness import print_table, scenario, seconds
from tgospa import Cost, Problem
from tgospa.solvers._dense.balanced_sweeps import BalancedSweeps
from tgospa.solvers._dense.published import StructuredScalings
from tgospa.solvers._dense.sweeps import dense_gain, regularisation
from tgospa.solvers._dense.torch_sweeps import TorchSweeps


class PaperScalings:
    """Algorithm 1 in torch's log domain, with the `(n + 1, n + 1)` kernel of each row in full."""

    def __init__(self, cost: Cost, epsilon: float, dtype: str) -> None:
        T, m, n = cost.shape
        self.log_k = torch.from_numpy((-cost.D / epsilon).astype(dtype))
        real = (torch.arange(n + 1) < n).to(self.log_k)
        self.log_k_hat = -cost.half_switch / epsilon * (real[:, None] + real).fill_diagonal_(0)
        self.log_mu_bar = torch.tensor([1] * m + [n]).to(real).log()
        self.log_mu_tilde = torch.tensor([1] * n + [m]).to(real).log()
        self.rows, self.columns = np.zeros((T, m + 1), dtype), np.zeros((T, n + 1), dtype)

    def send(self, v: torch.Tensor) -> torch.Tensor:
        """Apply the switch kernel to each row. The dummy row's is all ones."""
        truths = torch.logsumexp(v[:-1, None, :] + self.log_k_hat, -1)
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
    paper, single = (PaperScalings(cost, epsilon, dtype) for dtype in ("float64", "float32"))
    baselines = [seconds(scalings.sweep, repeats=3) for scalings in (paper, single)]

    def row(name: str, scalings: PaperScalings | StructuredScalings) -> tuple[str, float]:
        columns, rows = abs(scalings.columns - paper.columns), abs(scalings.rows - paper.rows)
        return name, float(max(columns.max(), rows.max()))

    rows = [
        (*row("the paper's O(mn^2), torch float64", paper), baselines[0]),
        (*row("the paper's O(mn^2), torch float32", single), baselines[1]),
    ]
    ours = {
        f"O(mn), torch {dtype}": TorchSweeps.on_device(
            torch.device("cpu"), dtype, gain, cost.switch, balanced=True
        )
        for dtype in ("float64", "float32")
    }
    for name, sweeps in {**ours, "O(mn), numba": BalancedSweeps(gain, cost.switch)}.items():
        scalings = StructuredScalings(cost, sweeps, epsilon)
        for _ in range(4):  # As many as the baseline has run.
            scalings.sweep()
        rows.append((*row(name, scalings), seconds(scalings.sweep, repeats=15, warm=False)))
    print_table(
        ("sweep", "largest difference in log u", "ms", "speed-up on float64", "on float32"),
        ([*start, 1e3 * taken, *(b / taken for b in baselines)] for *start, taken in rows),
    )


if __name__ == "__main__":
    main()
