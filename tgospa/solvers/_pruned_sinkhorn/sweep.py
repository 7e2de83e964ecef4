"""Sinkhorn sweeps of the slack formulation, at one epsilon, over a support."""

import numpy as np

from tgospa._tools.arrays import Floats, Ints
from tgospa._tools.kernels import kernel
from tgospa._tools.threads import thread_map
from tgospa.solvers._pruned_sinkhorn.forced import fill_forced
from tgospa.solvers._pruned_sinkhorn.layout import Layout
from tgospa.solvers._pruned_sinkhorn.prices import Prices, moved, starting_at
from tgospa.solvers._pruned_sinkhorn.support import Support, staying_share
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.flow import Flow
from tgospa.solvers._viterbi.paths import Paths

_FORWARD, _BACKWARD = False, True

_SWING = 1.5
"""Momentum is dropped when the error in mass has grown by this factor from its least."""

_CALMING_SWEEPS = 12
"""The most that `calm` runs. Each about halves the swing."""


class Sweeper:
    """The messages and prices of one stage, with an `epsilon` for each step."""

    def __init__(self, layout: Layout, paths: Paths, epsilon: Floats) -> None:
        self._chains, self._layout, self.cells = layout.chains, layout, layout.cells
        self._start, self._epsilon = paths.price, epsilon
        self._prices = starting_at(paths.price, layout.chains, layout.order, layout.forced, epsilon)
        self._support = layout.build(paths, epsilon, self._prices.position)
        self._run(_BACKWARD, update=False)
        self._behind: Floats | None = None
        self._age, self._error = 0, np.inf

    def _run(self, *directions: bool, update: bool) -> float:
        """Run a pass in each direction in turn, and return the last one's error in mass."""
        T = self._chains.shape[0]

        def run(group: int) -> float:
            rounds, error = (group * T, (group + 1) * T), 0.0
            for backward in directions:
                error = _pass_messages(self._support, self._prices, *rounds, backward, update)
            return error

        return sum(thread_map(run, range(self._layout.order.groups)))

    def sweep(self) -> float:
        """Update every price forwards in time, then backwards. Return the mean error in mass."""
        return self._run(_FORWARD, _BACKWARD, update=True) / len(self._start)

    def sweep_ahead(self) -> float:
        """Sweep from prices that run ahead of the last ones, with Nesterov's momentum.

        That takes one more pass, and crosses the dual's long, flat valleys far sooner. The
        momentum is dropped when a sweep pulls back against it (O'Donoghue and Candès, 2015).
        """
        prices = self._prices
        start = now = np.log(prices.factor)
        if self._behind is not None:
            ahead = now + self._age / (self._age + 3) * (now - self._behind)
            np.exp(ahead, out=prices.factor)
            np.clip(prices.factor, prices.least_factor, prices.ceiling, out=prices.factor)
            start = np.log(prices.factor)
            self._run(_BACKWARD, update=False)
        prices.last_move[:] = 1
        error = self.sweep()
        reached = np.log(prices.factor)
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
            forward = self._run(_FORWARD, update=True)
            backward = self._run(_BACKWARD, update=True)
            if forward <= _SWING * backward:
                return

    @property
    def largest_rise(self) -> float:
        """The most that a price has risen in this stage, in epsilons."""
        return -float(np.log(self._prices.factor.min()))

    def price(self) -> Floats:
        """Return the slots' current prices."""
        return moved(self._start, self._chains, self._prices, self._epsilon)

    def claims(self) -> Ints:
        """Return the truth that held more than half of each slot in the last pass, or -1."""
        by_position = np.full(len(self._prices.factor), -1)
        _read_claims(self._support, by_position)
        by_position[0] = -1
        holder: Ints = by_position.take(self._prices.position)
        return np.maximum(holder, self._layout.forced.holder, out=holder)

    def flow(self) -> Flow:
        """Return the entropic plan under the current prices."""
        self._run(_BACKWARD, _FORWARD, update=False)
        chains = self._chains
        flow = Flow(*np.zeros((3, len(chains.before))))
        _read_flow(chains, self._support, staying_share(chains, self._epsilon), flow)
        fill_forced(chains, self._layout.flags, self._layout.forced, flow)
        return flow


@kernel
def _pass_messages(
    support: Support, prices: Prices, first: int, last: int, backward: bool, update: bool
) -> float:
    """Pass messages through the rounds `first` to `last`, and `update` their prices on the way.

    Returns the total mass by which slots were overfull, or priced and not full.
    """


@kernel
def _read_claims(support: Support, holder: Ints) -> None:
    """Name the truth that holds more than half of each slot, by position."""


@kernel
def _read_flow(chains: Chains, support: Support, staying: Floats, flow: Flow) -> None:
    """Fill in the `flow`, which arrives as 0, after a forward pass."""
