"""Sinkhorn sweeps of the slack formulation, at one epsilon, over a support."""

import numpy as np

from tgospa._arrays import Floats, Ints
from tgospa._kernels import kernel, thread_map
from tgospa.solvers.chains import Chains
from tgospa.solvers.flow import Flow
from tgospa.solvers.paths import Flags, Paths
from tgospa.solvers.support import Direction, Indices, Schedule, Support, lay_out

_MAX_FACTOR = 1e30
KK=dict(mode=2,least=.25,cap=1e3)

_LEAST_MASS = 0.25
"""Caps how far a price falls in one update. An empty slot's takers may lie outside the support."""


class Sweeper:
    """The messages, and each slot's `factor = exp(-(price - starting price) / epsilon)`."""

    def __init__(
        self, chains: Chains, order: Schedule, paths: Paths, flags: Flags, epsilon: float
    ) -> None:
        self._chains, self._order, self._start, self._epsilon = chains, order, paths.price, epsilon
        self._support, *self._directions = lay_out(chains, order, paths, flags, epsilon)
        self.cells = len(self._support.place)
        self._factor = np.ones(len(order.place) + 1)
        self._ceiling = np.ones(len(self._factor))  # The factor at which the price is 0.
        self._ceiling[order.place] = np.exp(np.minimum(paths.price / epsilon, np.log(_MAX_FACTOR)))
        self._momentum = np.ones(len(self._factor))
        self._mass = np.zeros(len(self._factor))
        self._outgoing, self._share = np.zeros((2, self.cells))
        self._run([(1, False)])

    def _run(self, passes: list[tuple[int, bool]]) -> float:
        T = self._chains.shape[0]

        def run(group: int) -> float:
            error = 0.0
            for backward, update in passes:
                error = _pass(
                    self._support, self._directions[backward], self._directions[1 - backward],
                    self._order.first_place, group * T + (T - 1) * backward, 1 - 2 * backward, T,
                    update, KK['mode'], KK['least'], KK['cap'], self._momentum, self._factor, self._ceiling, self._mass, self._outgoing, self._share,
                )  # fmt: skip
            return error

        return sum(thread_map(run, range(self._order.groups)))

    def sweep(self) -> float:
        """Update every price forwards in time, then backwards. Return the total error in mass."""
        return self._run([(0, True), (1, True)])

    def price(self) -> Floats:
        """Return the slots' current prices."""
        price = self._start - self._epsilon * np.log(self._factor[self._order.place])
        return np.where(price > 1e-12 * self._epsilon, price, 0.0)

    def claims(self) -> Ints:
        """Return the truth that held more than half of each slot in the last pass, or -1."""
        cells = np.flatnonzero(self._share > 0.5)
        holder = np.full(len(self._factor), -1)
        holder[self._support.place[cells]] = self._support.truth[cells]
        return holder[self._order.place]

    def flow(self) -> Flow:
        """Return the entropic plan under the current prices."""
        self._run([(1, False), (0, False)])
        chains, forward, share, node = (
            self._chains,
            self._directions[0],
            self._share,
            self._support.node,
        )
        flow = Flow(*(np.zeros(len(chains.before)) for _ in Flow._fields))
        tails = np.flatnonzero((node < 0) & (share > 1e-12))
        flow.tail[~node[tails]] = share[tails]
        cells = np.flatnonzero((node >= 0) & (node < len(chains.before)) & (share > 1e-12))
        k, source = node[cells], forward.source[cells]
        flow.node[k] = share[cells]
        stayed = forward.stay[cells] * self._outgoing[source] / forward.cell_message[cells]
        flow.link[k] = share[cells] * stayed
        return flow


@kernel
def _pass(
    support: Support, ahead: Direction, behind: Direction, first_place: Indices, block: int,
    stride: int, blocks: int, update: bool, mode: int, least: float, cap: float, momentum: Floats, factor: Floats, ceiling: Floats, mass: Floats,
    outgoing: Floats, share: Floats,
) -> float:  # fmt: skip
    """Pass messages through `blocks` steps, setting each step's prices on the way.

    A truth's switch kernel is diagonal plus rank one, so each message costs O(1):

        incoming   = stay * previous outgoing + enter * unassigned
        share      = incoming * factor * opposite message, scaled to sum to 1 with the idle share
        factor     = min(factor / the slot's mass, ceiling)
        outgoing   = incoming * factor
        unassigned = unassigned * idle + sum(outgoing * leave)

    `factor`, `ceiling` and `mass` are (places,); `outgoing` and `share` are (cells,). Returns the
    total mass by which slots were overfull, or priced and not full. Indices are unsigned, which
    spares numba's test for negative ones.
    """
    first_tick, first_cell, idle, place, _, _ = support
    source, stay, enter, leave, next_tick, incoming, unassigned = ahead
    opposite, opposite_unassigned = behind.cell_message, behind.tick_message
    error = 0.0
    for _step in range(blocks):
        for tick in range(first_tick[block], first_tick[block + 1]):
            total = unassigned[tick] * idle[tick] * opposite_unassigned[tick]
            for cell in range(first_cell[tick], first_cell[tick + 1]):
                incoming[cell] = (
                    stay[cell] * outgoing[source[cell]] + enter[cell] * unassigned[tick]
                )
                share[cell] = incoming[cell] * factor[place[cell]] * opposite[cell]
                total += share[cell]
            scale = 1 / total
            for cell in range(first_cell[tick], first_cell[tick + 1]):
                share[cell] *= scale
                mass[place[cell]] += share[cell]
        for slot in range(first_place[block], first_place[block + 1]):
            error += max(mass[slot] - 1, (1 - mass[slot]) * (factor[slot] < ceiling[slot]))
            if update:
                move, last = 1 / max(mass[slot], least), momentum[slot]
                if (move - 1) * (last - 1) > 0:
                    move *= last if mode == 2 else np.sqrt(last) if mode == 1 else 1.0
                    move = min(max(move, 1 / cap), cap)
                moved = factor[slot] * move
                momentum[slot] = move if moved < ceiling[slot] else 1.0
                factor[slot] = min(max(moved, 1 / _MAX_FACTOR), ceiling[slot])
            mass[slot] = 0.0
        for tick in range(first_tick[block], first_tick[block + 1]):
            total = hub = unassigned[tick] * idle[tick]
            for cell in range(first_cell[tick], first_cell[tick + 1]):
                outgoing[cell] = incoming[cell] * factor[place[cell]]
                hub += outgoing[cell] * leave[cell]
                total += outgoing[cell]
            scale = 1 / total
            unassigned[next_tick[tick]] = hub * scale
            for cell in range(first_cell[tick], first_cell[tick + 1]):
                outgoing[cell] *= scale
        block += stride
    return error
