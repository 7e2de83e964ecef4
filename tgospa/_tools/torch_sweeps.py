"""Log-domain Sinkhorn sweeps in torch, in as few kernel launches as they allow.

A *cell* is one choice of one truth: an estimate or, last in the truth's row, "unassigned". A step
is a fixed number of operations over all cells at once, and so over all connected components and
all scenes of a batch. A sweep neither reads from the device nor writes to it.

A switch passes through "unassigned", with weight `a = exp(-switch / epsilon)` each way. Let `s` be
the log of each cell's share of what reaches "unassigned" after a step. Then the message to the next
step is `log(a) + bonus`, where

    bonus = log(1 + exp(s) * (1 - a ** 2) / a ** 2)

So a message is one `log_softmax` and one `softplus`, once each estimate's cells have been charged
`log(a)` for both ends of their step. There is no `logaddexp`, which overflows on MPS in older
releases of torch.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import softplus

from tgospa._tools.arrays import Floats, Ints, as_floats
from tgospa._tools.log_domain import switch_logs

_LINEAR = 40
"""Above this, `softplus(x)` is x to rounding. Below it, `exp(x)` fits float32."""

_NEVER = 150
"""A switch that costs this many epsilons more than it can gain has no weight that counts."""

_BLOCK = 2**20
"""The most entries in a temporary array that covers several steps."""


class Gains(NamedTuple):
    """The gains of the close pairs of states. Every other cell gains 0."""

    shape: tuple[int, ...]
    """The steps, any batch axes, and the axes of the cells."""
    place: Tensor
    """Each gain's index in a flat array of that shape."""
    value: Tensor
    """In multiples of `unit`, which lets float32 hold gains of any size."""
    unit: float

    @classmethod
    def on_device(
        cls, shape: tuple[int, ...], place: Ints, gain: Floats, device: torch.device, dtype: str
    ) -> "Gains":
        """Move numpy gains to a device."""
        unit = float(gain.max(initial=0)) or 1.0
        value = torch.from_numpy(gain / unit).to(getattr(torch, dtype)).to(device)
        return cls(shape, torch.from_numpy(place).to(device), value, unit)


def log_weights(
    gains: Gains, epsilon: float, hop: Floats, is_estimate: Tensor, barred: Tensor | None
) -> Tensor:
    """Return each cell's gain in epsilons, plus `hop = log(a)` for each end of its step."""
    # The last hop is 0, so rolling it round charges nothing before the first step.
    both_ends = _by_step(hop + np.roll(hop, 1, axis=0), gains)
    logs = (both_ends * is_estimate).expand(gains.shape).contiguous()
    scale = min(max(gains.unit / epsilon, 1e-30), 1e30)
    logs.view(-1).index_add_(0, gains.place, gains.value, alpha=scale)
    return logs if barred is None else logs.masked_fill_(barred, -math.inf)


def _by_step(values: Floats, gains: Gains) -> Tensor:
    """Move `(T, ...)` values to the device, in a shape that broadcasts to the cells."""
    shape = values.shape + (1,) * (len(gains.shape) - values.ndim)
    return torch.from_numpy(values.reshape(shape)).to(gains.value.device, gains.value.dtype)


class TorchSweeps:
    """The slack formulation on `(T, ..., m, n + 1)` cells, with `(T, ..., n + 1)` potentials.

    Subclasses lay the cells out in another way, or move the potentials by another rule.

    Args:
        gains: They also fix the device and the dtype.
        switch: `(T - 1, ...)`, the cost of half a switch.
        reach: The most that one truth can gain in all. It caps the cost of a switch, whose
            logarithm would otherwise round the gains away.
        barred: True at the cells that may not be chosen. It is broadcast to their shape.
    """

    def __init__(
        self, gains: Gains, switch: Floats, reach: float, barred: Tensor | None = None
    ) -> None:
        self.resolution = torch.finfo(gains.value.dtype).eps
        self._gains, self._switch, self._reach, self._barred = gains, switch, reach, barred
        self._epsilon = math.nan
        self._past = gains.value.new_empty(gains.shape)
        self._future = torch.empty_like(self._past)
        self._is_estimate = self._tensor(self._estimate_cells())

    def reset(self, epsilon: float, potential: Floats) -> None:
        """Set the regularisation, and the potentials in units of it."""
        if epsilon != self._epsilon:
            self._weigh(epsilon)
        self._potential = self._tensor(potential)
        self._past_is_current = self._future_is_current = False
        # A potential is minus a price. The last is that of "unassigned", which is free.
        self._floor = self._tensor(np.append(np.full(potential.shape[-1] - 1, -np.inf), 0))
        self._ceiling = torch.zeros_like(self._floor)

    def sweep(self) -> None:
        """Pass messages backward, then forward, updating each step's potentials on the way."""
        self._pass_backward()
        self._begin_forward()
        bonus = torch.zeros_like(self._past[0])
        for t, past in enumerate(self._past):
            self._update(t, torch.addcmul(self._future[t], bonus, self._is_estimate))
            self._send(t, bonus, past)
            bonus = self._bonus(past, t)
        self._past_is_current, self._future_is_current = True, False

    def read(self) -> tuple[Floats, Floats]:
        """Copy out the potentials, and the sum of the logarithms of each scene's chains' masses."""
        shifts = self._unassigned(self._past).sum(-1, keepdim=True)
        both = as_floats("potentials", torch.cat([self._potential, shifts], -1))
        return both[..., :-1], -both[..., -1].sum(0)

    def marginals(self) -> Tensor:
        """Return each cell's weight, on the device."""
        self._pass_backward()
        plan, bonus = torch.empty_like(self._past), torch.zeros_like(self._past[0])
        for t, past in enumerate(self._past):
            joint = torch.addcmul(self._future[t], bonus, self._is_estimate)
            self._by_row(torch.softmax, joint, plan[t])
            if not self._past_is_current:
                self._send(t, bonus, past)
            bonus = self._bonus(past, t)
        return plan

    def half_switches(self, plan: Tensor) -> Tensor:
        """Return how many are expected after each step, summed over the last axis of `marginals`.

        Of a cell's weight, the share `exp(-bonus) * (1 - exp(s))` came from another cell. Counting
        that, and not what stayed, keeps the digits of a rare and costly switch.
        """
        changes = plan.new_zeros(plan.shape[:-1])
        gaps, stride = len(plan) - 1, max(_BLOCK // plan[0].numel(), 1)
        for first in range(0, gaps, stride):
            now = slice(first, min(first + stride, gaps))
            later = slice(now.start + 1, now.stop + 1)
            for weight, s in ((plan[later], self._past[now]), (plan[now], self._future[later])):
                moved = (s + self._log_odds[now]).neg_().sigmoid_().mul_(torch.expm1(s))
                changes[now] -= moved.mul_(weight).mul_(self._is_estimate).sum(-1)
        return changes

    def _tensor(self, values: Floats) -> Tensor:
        like = self._gains.value
        return torch.from_numpy(values).to(like.device, like.dtype, copy=True)

    def _weigh(self, epsilon: float) -> None:
        self._epsilon = epsilon
        hop, stay = switch_logs(np.minimum(self._switch, self._reach + _NEVER * epsilon), epsilon)
        self._log_odds = _by_step(stay - 2 * hop, self._gains)
        self._weight = log_weights(self._gains, epsilon, hop, self._is_estimate, self._barred)

    def _pass_backward(self) -> None:
        if self._future_is_current:
            return
        bonus = torch.zeros_like(self._future[0])
        for t in reversed(range(len(self._future))):
            self._send(t, bonus, self._future[t])
            bonus = self._bonus(self._future[t], t - 1)
        self._future_is_current = True

    def _send(self, t: int, bonus: Tensor, s: Tensor) -> None:
        """Write step t's `s`, given the `bonus` from the step on its other side."""
        logs = torch.addcmul(self._weight[t], bonus, self._is_estimate)
        self._by_row(torch.log_softmax, logs.add_(self._by_cell(self._potential[t])), s)

    def _bonus(self, s: Tensor, gap: int) -> Tensor:
        """Return what holding each estimate over the gap after step `gap` adds to its message."""
        return softplus(s + self._log_odds[gap], threshold=_LINEAR)

    # How the potentials move.

    def _begin_forward(self) -> None:
        # An empty estimate then lowers its price by a finite step, and does not overshoot to 0.
        self._mass = torch.full_like(self._potential, torch.finfo(self._potential.dtype).tiny)

    def _update(self, t: int, joint: Tensor) -> None:
        """Move step t's potentials, given its cells' log weights up to a constant in each row."""
        share = torch.empty_like(joint)
        self._by_row(torch.softmax, joint, share)
        self._add_by_column(share, self._mass[t])
        self._potential[t].sub_(self._mass[t].log_()).clamp_(self._floor, self._ceiling)

    # How the cells are laid out.

    def _estimate_cells(self) -> Floats:
        """Return 0 for "unassigned" and 1 for the other cells, along the last axis."""
        return np.append(np.ones(self._gains.shape[-1] - 1), 0)

    def _unassigned(self, values: Tensor) -> Tensor:
        return values[..., -1]

    def _by_row(self, softmax: Callable[..., Tensor], values: Tensor, out: Tensor) -> None:
        softmax(values, -1, out=out)

    def _by_cell(self, potential: Tensor) -> Tensor:
        return potential.unsqueeze(-2)

    def _add_by_column(self, values: Tensor, out: Tensor) -> None:
        out.add_(values.sum(-2))
