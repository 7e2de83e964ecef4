"""The balanced formulation's sweeps, in torch."""

import math

import numpy as np
import torch
from torch import Tensor

from tgospa._tools.arrays import Floats, as_floats
from tgospa._tools.torch_sweeps import Gains, TorchSweeps
from tgospa.cost import Cost, close_entries
from tgospa.solvers._all_pairs_sinkhorn.sweeps import Shifts, check_all_pairs


class BalancedTorchSweeps(TorchSweeps):
    """`Sweeps` with the paper's dummy row, which has mass n, no gains and no memory."""

    def __init__(
        self, cost: Cost, device: torch.device, dtype: str, reach: float = math.inf
    ) -> None:
        check_all_pairs(cost)
        T, m, n = cost.shape
        shape = (T, m, n + 1)
        place = np.ravel_multi_index(close_entries(cost), shape)
        super().__init__(
            Gains.on_device(shape, place, cost.gain, device, dtype), cost.switch, reach
        )
        self._log_target = self._tensor(np.append(np.zeros(n), math.log(m)))
        self._log_dummy_mass = math.log(n)
        self._log_plan = self._past.new_empty((m + 1, n + 1))
        self._shifts = self._past.new_zeros((3, T, m))

    def shifts(self) -> tuple[Floats, Shifts]:
        """Copy out the potentials and the last sweep's shifts."""
        forward = self._shifts[0]
        torch.sub(self._potential[:, -1:], self._past[..., -1], out=forward)
        both = as_floats("potentials", torch.cat([self._potential, *self._shifts], -1))
        potential, shifts = np.split(both, [self._potential.shape[1]], axis=1)
        return potential, Shifts(*np.split(shifts, 3, axis=1))

    def project(self) -> tuple[Floats, Floats]:
        """Return the chains' `(T, m, n + 1)` marginals and `(T, m)` expected half switches."""
        plan = self.marginals()
        return as_floats("the plan", plan), as_floats("the switches", self.half_switches(plan))

    def _begin_forward(self) -> None:
        """A shift is the log weight of "unassigned" less its log share. Start with the weights."""
        _, row, backward = self._shifts
        row.copy_(self._potential[:, -1:])
        torch.sub(row[1:], self._future[1:, :, -1], out=backward[:-1])

    def _update(self, t: int, joint: Tensor) -> None:
        """Give step t's columns the masses (1, ..., 1, m)."""
        potential, truths, dummy = self._potential[t], self._log_plan[:-1], self._log_plan[-1]
        self._by_row(torch.log_softmax, joint, truths)
        self._shifts[1, t].sub_(truths[:, -1])
        torch.add(torch.log_softmax(potential, 0), self._log_dummy_mass, out=dummy)
        log_mass = dummy - torch.log_softmax(self._log_plan, 0)[-1]
        potential.add_(self._log_target).sub_(log_mass)
