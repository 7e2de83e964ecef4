"""Both formulations' sweeps in torch, for any device.

A step is a fixed number of tensor operations over all rows at once, and so over all connected
components and all problems of a batch. A sweep neither reads from the device nor writes to it.
"""

import math
from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from tgospa._tools.arrays import Floats, as_floats
from tgospa.errors import InputError
from tgospa.solvers._all_pairs_sinkhorn.sweeps import Shifts, switch_logs

_LOG2_E = 1 / math.log(2)


def find_device(name: str, dtype: str) -> torch.device:
    """Return the device called `name`, if it is there and holds `dtype`."""
    if name == "auto":
        if torch.cuda.is_available():
            name = "cuda"
        else:
            name = "mps" if dtype == "float32" and torch.backends.mps.is_available() else "cpu"
    try:
        device = torch.device(name)
        torch.ones(1, device=device, dtype=getattr(torch, dtype)).item()
    except (RuntimeError, AssertionError, ImportError, TypeError) as error:
        cause = str(error).partition("\n")[0].partition(". ")[0].rstrip(".")
        raise InputError(
            f"torch {torch.__version__} cannot compute in {dtype} on device {name!r} ({cause}); "
            'use device="cpu", or device="auto" for the best one present'
        ) from error
    return device


class TorchSweeps:
    """`Sweeps` on tensors. Any batch axes follow the time axis, in every array.

    Args:
        gain: `(T, ..., m, n + 1)`, in multiples of `unit`; -inf forbids a pair.
        switch: `(T - 1, ...)`, the cost of half a switch.
        unit: Lets float32 hold gains of any size.
        balanced: Whether to use the paper's dummy row, in place of slack.
    """

    def __init__(self, gain: Tensor, switch: Floats, unit: float, *, balanced: bool) -> None:
        self.resolution = torch.finfo(gain.dtype).eps
        self._gain, self._switch, self._unit, self._balanced = gain, switch, unit, balanced
        self._future = torch.zeros_like(gain)
        self._shifts = gain.new_zeros((3, *gain.shape[:-1], 1))
        m, n = gain.shape[-2], gain.shape[-1] - 1
        self._real = np.arange(n + 1) < n
        self._log_target = self._tensor(np.where(self._real, 0, math.log(m)))
        self._log_dummy_mass = math.log(n)
        self._moves = self._tensor(self._real.astype(np.float64))

    @classmethod
    def on_device(
        cls, device: torch.device, dtype: str, gain: Floats, switch: Floats, *, balanced: bool
    ) -> "TorchSweeps":
        """Move numpy gains to a device."""
        unit = float(gain.max()) or 1.0
        tensor = torch.from_numpy(gain / unit).to(getattr(torch, dtype)).to(device)
        return cls(tensor, switch, unit, balanced=balanced)

    def _tensor(self, values: Floats) -> Tensor:
        return torch.from_numpy(values).to(self._gain.device, self._gain.dtype, copy=True)

    def reset(self, epsilon: float, potential: Floats) -> None:
        """Set the regularisation, and the `(T, ..., n + 1)` potentials in units of it."""
        self._scale = min(max(self._unit / epsilon, 1e-30), 1e30)
        self._potential = self._tensor(potential[..., None, :])
        hop, stay = (logs[..., None, None] for logs in switch_logs(self._switch, epsilon))
        self._hop = self._tensor(np.where(self._real, hop, 0))
        self._stay = self._tensor(np.where(self._real, stay, -np.inf))

    def sweep(self) -> None:
        """Pass messages backward, then forward, updating each step's potentials on the way."""
        self._backward(self._shifts[2])
        past = torch.zeros_like(self._gain[0])
        for t, potential in enumerate(self._potential):
            joint = self._weigh(past, t).add_(self._future[t])
            joint -= _log_sum_exp(joint, -1, self._shifts[1, t])
            log_mass = _log_sum_exp(joint, -2)
            if self._balanced:
                dummy = torch.log_softmax(potential, -1) + self._log_dummy_mass
                potential += self._log_target - torch.logaddexp(log_mass, dummy)
            else:  # A price is never negative, and "unassigned" has none.
                potential.sub_(log_mass).clamp_(max=0).mul_(self._moves)
            self._send(self._weigh(past, t), t, self._shifts[0, t], past)

    def read(self) -> tuple[Floats, Shifts]:
        """Copy out the potentials and the last sweep's shifts."""
        potential = as_floats("potentials", self._potential[..., 0, :]).copy()
        return potential, Shifts(*as_floats("shifts", self._shifts[..., 0]).copy())

    def marginals(self) -> Tensor:
        """Return the chains' `(T, ..., m, n + 1)` marginals, on the device."""
        self._backward(torch.zeros_like(self._shifts[0]))
        return torch.stack(list(self._marginals()))

    def project(self) -> tuple[Floats, Floats]:
        """Return the chains' `(T, m, n + 1)` marginals and `(T, m)` expected half switches."""
        plan, changes = self._project()
        return as_floats("the plan", plan), as_floats("the switches", changes)

    def _project(self) -> tuple[Tensor, Tensor]:
        """Count switches as `balanced_sweeps._project` explains."""
        plan = self.marginals()
        changes = torch.zeros_like(plan[..., 0])
        for t in range(len(plan) - 1):
            enter = plan[t] * torch.exp(self._hop[t] - self._future[t])
            leave = torch.softmax(self._weigh(self._future[t + 1], t + 1) + self._hop[t], -1)
            moved = enter * (1 - leave) + leave * (enter.sum(-1, keepdim=True) - enter)
            changes[t] = moved[..., :-1].sum(-1)
        return plan, changes

    def _weigh(self, message: Tensor, t: int) -> Tensor:
        return torch.add(message, self._gain[t], alpha=self._scale).add_(self._potential[t])

    def _send(self, v: Tensor, t: int, shift: Tensor, out: Tensor) -> None:
        """Carry `v` over the switch after step t. This overwrites `v`.

        Outside the logarithms, `r = v[n] + a * sum(v[:n])` and `out = (1 - a ** 2) * v / r + a`.
        """
        _log_sum_exp(v + self._hop[t], -1, shift)
        torch.logaddexp(v.sub_(shift).add_(self._stay[t]), self._hop[t], out=out)

    def _backward(self, shift: Tensor) -> None:
        for t in reversed(range(len(self._gain) - 1)):
            self._send(self._weigh(self._future[t + 1], t + 1), t, shift[t], self._future[t])

    def _marginals(self) -> Iterator[Tensor]:
        past, shift = torch.zeros_like(self._gain[0]), torch.zeros_like(self._shifts[0, 0])
        for t, future in enumerate(self._future):
            v = self._weigh(past, t)
            yield torch.softmax(v + future, -1)
            self._send(v, t, shift, past)


def _log_sum_exp(values: Tensor, axis: int, out: Tensor | None = None) -> Tensor:
    """Do what `torch.logsumexp` does with `keepdim`. On a CPU, exp2 underflows faster than exp."""
    top = values.amax(axis, keepdim=True).clamp_(min=torch.finfo(values.dtype).min)
    total = (values - top).mul_(_LOG2_E).exp2_().sum(axis, keepdim=True)
    return torch.add(total.log_(), top, out=out)
