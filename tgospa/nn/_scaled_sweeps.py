"""The smoothed loss's sweeps without logarithms, for an epsilon at which floats can hold them.

They give the iterates of `TorchSweeps`, from its formula outside the logarithms. With `v` a row's
weights after a step, and `odds = (1 - a ** 2) / a ** 2` for an estimate and 0 for "unassigned",

    message = sum(v) + odds * v

A step is then 10 launches and no exponential. Messages only grow, so they are scaled back only
once in a *stride* of steps: as many as cannot overflow.
"""

import math

import numpy as np
import torch
from torch import Tensor

from tgospa._tools.arrays import Floats, as_floats
from tgospa._tools.log_domain import switch_logs
from tgospa._tools.torch_sweeps import Gains, log_weights

_RANGE = {torch.float64: 600, torch.float32: 75}
"""The largest logarithm of any product. The floats end at 709 and 88, and sums need room too."""


def safe_stride(gains: Gains, switch: Floats, epsilon: float) -> int:
    """Return how many steps may pass between scalings. Below 1, only logarithms will do."""
    growth = gains.unit / epsilon + math.log(gains.shape[-1])
    largest_odds = 2 * switch.max(initial=0) / epsilon
    return int(max(_RANGE[gains.value.dtype] - largest_odds, 0) / growth)


class ScaledSweeps:
    """The slack formulation on `(T, B, m, n + 1)` cells. The arguments are `TorchSweeps`'s."""

    def __init__(self, gains: Gains, switch: Floats, barred: Tensor) -> None:
        T, B, m, width = gains.shape
        self._gains, self._switch, self._barred, self._epsilon = gains, switch, barred, math.nan
        # Each cell's weight with and without its message from later steps. Side by side, one launch
        # serves both.
        self._both = gains.value.new_empty((T, B, 2, m, width))
        self._onward, self._weight = self._both.unbind(2)
        self._product = torch.empty_like(self._both[0])
        self._message = gains.value.new_empty((B, m, width))
        self._first_message = gains.value.new_ones((1, 1, 1))
        self._is_estimate = self._tensor(np.append(np.ones(width - 1), 0))
        # A price is never negative, and "unassigned" has none.
        self._least_demand = self._tensor(np.ones(width))
        self._most_demand = self._tensor(np.append(np.full(width - 1, np.inf), 1))

    def reset(self, epsilon: float, potential: Floats) -> None:
        """Set the regularisation, and the `(T, B, n + 1)` potentials in units of it."""
        if epsilon != self._epsilon:
            self._weigh(epsilon)
        # Each column's factor, alone and times the odds after its step. One launch sets both.
        self._factors = self._tensor(np.exp(potential)[:, None, :, None]) * self._one_and_odds
        self._factor, self._staying = self._factors.unbind(1)

    def sweep(self) -> None:
        """Pass messages backward, then forward, updating each step's factors on the way."""
        self._pass_backward()
        self._pass_forward(None)

    def read(self) -> tuple[Floats, Floats]:
        """Copy out the potentials, and the sum of the logarithms of each scene's chains' masses."""
        T, B, _, width = self._gains.shape
        parts = torch.cat([*self._factor, *(total.mT for total in self._scalings)], -1)
        logs = np.log(as_floats("potentials", parts[:, 0]))
        potential, scalings = np.split(logs, [T * width], axis=1)
        return potential.reshape(B, T, width).swapaxes(0, 1), scalings.sum(1)

    def marginals(self) -> Tensor:
        """Return each cell's weight, on the device."""
        plan = self._both.new_empty(self._gains.shape)
        self._pass_backward()
        self._pass_forward(plan)
        return plan.div_(plan.sum(-1, keepdim=True))

    def _tensor(self, values: Floats) -> Tensor:
        return torch.from_numpy(values).to(self._both.device, self._both.dtype)

    def _weigh(self, epsilon: float) -> None:
        self._epsilon, self._stride = epsilon, safe_stride(self._gains, self._switch, epsilon)
        hop, stay = switch_logs(self._switch, epsilon)
        logs = log_weights(self._gains, epsilon, hop, self._is_estimate, self._barred)
        torch.exp(logs, out=self._weight)
        self._onward[-1] = self._weight[-1]
        self._odds = self._tensor(np.exp(stay - 2 * hop)[..., None, None]) * self._is_estimate
        self._one_and_odds = torch.stack([torch.ones_like(self._odds), self._odds], 1)

    def _pass_backward(self) -> None:
        staying = self._factor[1:] * self._odds[:-1]
        for t in range(len(self._factor) - 1, 0, -1):
            total = _row_sums(self._onward[t], self._factor[t])
            message = torch.addcmul(total, self._onward[t], staying[t - 1], out=self._onward[t - 1])
            if t % self._stride == 0:
                message /= total
            message *= self._weight[t - 1]

    def _pass_forward(self, plan: Tensor | None) -> None:
        """Update the factors or, given `plan`, fill it with rows in the marginals' proportions."""
        T = len(self._factor)
        joint, outgoing = self._product.unbind(1)
        message = self._first_message
        self._scalings: list[Tensor] = []
        for t, factor in enumerate(self._factor):
            torch.mul(message[:, None], self._both[t], out=self._product)
            if t % self._stride == 0:  # Otherwise, the chains still have the mass of the last step.
                mass = _row_sums(joint, factor)
            if plan is None:
                demand = torch.bmm(mass.reciprocal().mT, joint)
                demand.clamp_(self._least_demand, self._most_demand)
                torch.div(self._one_and_odds[t], demand, out=self._factors[t])
            else:
                torch.mul(joint, factor, out=plan[t])
            mass, total = _row_sums(self._product.flatten(1, 2), factor).chunk(2, dim=1)
            if t == T - 1:
                self._scalings.append(total)
                return
            message = torch.addcmul(total, outgoing, self._staying[t], out=self._message)
            if (t + 1) % self._stride == 0:
                self._scalings.append(total)
                message /= total


def _row_sums(weights: Tensor, factor: Tensor) -> Tensor:
    """Sum the rows of `(B, rows, n + 1)` weights times `(B, 1, n + 1)` factors, as a column."""
    return torch.bmm(factor, weights.mT).mT
