"""Sinkhorn sweeps of the slack formulation, at one epsilon, over a support."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Indices, Ints
from tgospa._tools.kernels import bound_once, kernel
from tgospa._tools.threads import thread_map
from tgospa.solvers._pruned_sinkhorn.forced import fill_forced
from tgospa.solvers._pruned_sinkhorn.layout import Layout
from tgospa.solvers._pruned_sinkhorn.support import Direction, Support, staying_share
from tgospa.solvers._viterbi.flow import Flow
from tgospa.solvers._viterbi.paths import Paths

_MAX_FACTOR = 1e30
"""How far a stage may move a price's factor either way. Products of a few stay within floats."""

_NEGLIGIBLE = 1e-12
"""A weight, or a price in epsilons, below this is rounding error."""

_SWING = 1.5
"""Momentum is dropped when the error in mass has grown by this factor from its least."""

_CALMING_SWEEPS = 12
"""The most that `calm` runs. Each about halves the swing."""


@bound_once
class _SweepState(NamedTuple):
    """What passes change: four arrays by slot, in sweep order, and two by cell."""

    factor: Floats
    """`exp(-(price - starting price) / epsilon)`."""
    ceiling: Floats
    """The factor at which the price is 0."""
    mass: Floats
    last_move: Floats
    outgoing: Floats
    share: Floats
    least_factor: float


class Sweeper:
    """The messages and prices of one stage, with an `epsilon` for each step."""

    def __init__(self, layout: Layout, paths: Paths, epsilon: Floats) -> None:
        self._chains, self._layout, self._slots = layout.chains, layout, layout.slots.slots
        self._start, self._epsilon = paths.price, epsilon
        self._slot_epsilon = by_slot = epsilon.take(layout.chains.slot_step.take(self._slots))
        self._support, *self._directions = layout.build(paths, epsilon)
        self.cells = layout.cells
        ceiling = np.ones(len(self._slots) + 1)
        price = np.minimum(paths.price.take(self._slots), np.log(_MAX_FACTOR) * by_slot)
        np.exp(price / by_slot, out=ceiling[1:])
        self._state = _SweepState(
            factor=np.ones_like(ceiling),
            ceiling=ceiling,
            mass=np.zeros_like(ceiling),
            last_move=np.ones_like(ceiling),
            outgoing=np.zeros(len(self._support.slot)),
            share=np.zeros(len(self._support.slot)),
            least_factor=1 / _MAX_FACTOR,
        )
        self._run((1,), update=False)
        self._behind: Floats | None = None
        self._age, self._error = 0, np.inf

    def _run(self, directions: tuple[int, ...], *, update: bool) -> float:
        T, first_slot = self._chains.shape[0], self._layout.slots.first

        def run(group: int) -> float:
            error = 0.0
            for backward in directions:
                ahead, behind = self._directions[backward], self._directions[1 - backward]
                first, last = group * T, (group + 1) * T - 1
                rounds = (last, first - 1, -1) if backward else (first, last + 1, 1)
                error = _pass_messages(
                    self._support, ahead, behind, first_slot, *rounds, update, self._state
                )
            return error

        return sum(thread_map(run, range(self._layout.order.groups)))

    def sweep(self) -> float:
        """Update every price forwards in time, then backwards. Return the mean error in mass."""
        return self._run((0, 1), update=True) / len(self._start)

    def sweep_ahead(self) -> float:
        """Sweep from prices that run ahead of the last ones, with Nesterov's momentum.

        That takes one more pass, and crosses the dual's long, flat valleys far sooner. The
        momentum is dropped when a sweep pulls back against it (O'Donoghue and Candès, 2015).
        """
        state = self._state
        start = now = np.log(state.factor)
        if self._behind is not None:
            ahead = now + self._age / (self._age + 3) * (now - self._behind)
            np.exp(ahead, out=state.factor)
            np.clip(state.factor, 1 / _MAX_FACTOR, state.ceiling, out=state.factor)
            start = np.log(state.factor)
            self._run((1,), update=False)
        state.last_move[:] = 1
        error = self.sweep()
        reached = np.log(state.factor)
        agrees = ((reached - start) * (reached - now)).sum() >= 0
        agrees &= error < _SWING * self._error
        self._behind, self._age = now, self._age + 1 if agrees else 0
        self._error = error if self._age == 0 else min(error, self._error)
        return error

    def calm(self) -> None:
        """Sweep without momentum until the swing that it leaves in the masses has died down.

        A sweep's error is its backward pass's, which misses that swing. The forward pass sees it.
        """
        if self._behind is None:
            return
        self._behind = None
        for _ in range(_CALMING_SWEEPS):
            forward = self._run((0,), update=True)
            backward = self._run((1,), update=True)
            if forward <= _SWING * backward:
                return

    @property
    def largest_rise(self) -> float:
        """The most that a price has risen in this stage, in epsilons."""
        return -float(np.log(self._state.factor.min()))

    def price(self) -> Floats:
        """Return the slots' current prices."""
        price = self._start.copy()
        moved = price.take(self._slots) - self._slot_epsilon * np.log(self._state.factor[1:])
        price[self._slots] = np.where(moved > _NEGLIGIBLE * self._slot_epsilon, moved, 0.0)
        return price

    def claims(self) -> Ints:
        """Return the truth that held more than half of each slot in the last pass, or -1."""
        cells = np.flatnonzero((self._state.share > 0.5) & (self._support.slot > 0))
        holder = self._layout.forced.holder.copy()
        holder[self._slots.take(self._support.slot.take(cells) - 1)] = self._support.truth[cells]
        return holder

    def flow(self) -> Flow:
        """Return the entropic plan under the current prices."""
        self._run((1, 0), update=False)
        chains, forward = self._chains, self._directions[0]
        share, node = self._state.share, self._support.node
        flow = Flow(*(np.zeros(len(chains.before)) for _ in Flow._fields))
        tails = np.flatnonzero((node < 0) & (share > _NEGLIGIBLE))
        flow.tail[~node[tails]] = share[tails]
        cells = np.flatnonzero((node >= 0) & (node < len(chains.before)) & (share > _NEGLIGIBLE))
        k = node[cells]
        stayed = forward.stay[cells] * self._state.outgoing[forward.source[cells]]
        step = chains.slot_step[chains.node_slot[k]]
        earlier = chains.slot_step[chains.node_slot[chains.before[k]]]
        direct = staying_share(chains, self._epsilon)[step]
        stayed /= np.where((chains.before[k] >= 0) & (earlier == step - 1), direct, 1)
        flow.node[k] = share[cells]
        flow.link[k] = share[cells] * np.minimum(stayed / forward.cell_message[cells], 1)
        fill_forced(chains, self._layout.flags, self._layout.forced, flow)
        return flow


@kernel
def _pass_messages(
    support: Support,
    ahead: Direction,
    behind: Direction,
    first_slot: Indices,
    first: int,
    end: int,
    step: int,
    update: bool,
    state: _SweepState,
) -> float:
    """Pass messages through the rounds `range(first, end, step)`, setting their prices on the way.

    Returns the total mass by which slots were overfull, or priced and not full.
    """
