"""Sinkhorn sweeps of the slack formulation, at one epsilon, over a support."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Indices, Ints
from tgospa._tools.kernels import kernel, thread_map
from tgospa.solvers._pruned_sinkhorn.support import (
    Direction,
    Schedule,
    Support,
    lay_out,
    staying_share,
)
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.flow import Flow
from tgospa.solvers._viterbi.paths import Flags, Paths

_MAX_FACTOR = 1e30

_LEAST_MASS = 0.25
"""Slows the fall of an empty slot's price, since its takers may lie outside the support."""


class _Slots(NamedTuple):
    """The state of the slots, by place."""

    factor: Floats
    """`exp(-(price - starting price) / epsilon)`."""
    ceiling: Floats
    """The factor at which the price is 0."""
    mass: Floats
    last_move: Floats


class Sweeper:
    """The messages and prices of one stage."""

    def __init__(
        self, chains: Chains, order: Schedule, paths: Paths, flags: Flags, epsilon: float
    ) -> None:
        self._chains, self._order, self._start, self._epsilon = chains, order, paths.price, epsilon
        self._support, *self._directions = lay_out(chains, order, paths, flags, epsilon)
        self.cells = len(self._support.place)
        self._slots = slots = _Slots(*np.ones((4, len(order.place) + 1)))
        slots.mass[:] = 0
        slots.ceiling[order.place] = np.exp(
            np.minimum(paths.price, np.log(_MAX_FACTOR) * epsilon) / epsilon
        )
        self._outgoing, self._share = np.zeros((2, self.cells))
        self._run((1,), update=False)

    def _run(self, directions: tuple[int, ...], *, update: bool) -> float:
        T = self._chains.shape[0]

        def run(group: int) -> float:
            error = 0.0
            for backward in directions:
                error = _pass(
                    self._support, self._directions[backward], self._directions[1 - backward],
                    self._order.first_place, group * T + (T - 1) * backward, 1 - 2 * backward, T,
                    update, self._slots, self._outgoing, self._share,
                )  # fmt: skip
            return error

        return sum(thread_map(run, range(self._order.groups)))

    def sweep(self) -> float:
        """Update every price forwards in time, then backwards. Return the mean error in mass."""
        return self._run((0, 1), update=True) / len(self._start)

    def price(self) -> Floats:
        """Return the slots' current prices."""
        price = self._start - self._epsilon * np.log(self._slots.factor[self._order.place])
        return np.where(price > 1e-12 * self._epsilon, price, 0.0)

    def claims(self) -> Ints:
        """Return the truth that held more than half of each slot in the last pass, or -1."""
        cells = np.flatnonzero(self._share > 0.5)
        holder = np.full(len(self._slots.factor), -1)
        holder[self._support.place[cells]] = self._support.truth[cells]
        return holder[self._order.place]

    def flow(self) -> Flow:
        """Return the entropic plan under the current prices."""
        self._run((1, 0), update=False)
        chains, forward = self._chains, self._directions[0]
        share, node = self._share, self._support.node
        flow = Flow(*(np.zeros(len(chains.before)) for _ in Flow._fields))
        tails = np.flatnonzero((node < 0) & (share > 1e-12))
        flow.tail[~node[tails]] = share[tails]
        cells = np.flatnonzero((node >= 0) & (node < len(chains.before)) & (share > 1e-12))
        k = node[cells]
        stayed = forward.stay[cells] * self._outgoing[forward.source[cells]]
        step = chains.slot_step[chains.node_slot[k]]
        earlier = chains.slot_step[chains.node_slot[chains.before[k]]]
        direct = staying_share(chains, self._epsilon)[step]
        stayed /= np.where((chains.before[k] >= 0) & (earlier == step - 1), direct, 1)
        flow.node[k] = share[cells]
        flow.link[k] = share[cells] * np.minimum(stayed / forward.cell_message[cells], 1)
        return flow


@kernel
def _pass(
    support: Support, ahead: Direction, behind: Direction, first_place: Indices, block: int,
    stride: int, blocks: int, update: bool, slots: _Slots, outgoing: Floats, share: Floats,
) -> float:  # fmt: skip
    """Pass messages through `blocks` steps, setting each step's prices on the way.

    A truth's switch kernel is diagonal plus rank one, so each message costs O(1):

        incoming   = stay * previous outgoing + enter * unassigned
        share      = incoming * factor * opposite message, scaled to sum to 1 with the idle share
        factor     = min(factor / the slot's mass, ceiling)
        outgoing   = incoming * factor
        unassigned = unassigned * idle + sum(outgoing * leave)

    A price that moves the same way twice also repeats half of its last move. That keeps the fixed
    point and reaches it sooner; repeating more makes crowded scenes oscillate.

    `outgoing` and `share` are (cells,). Returns the total mass by which slots were overfull, or
    priced and not full.
    """
    first_tick, first_cell, idle, place, _, _ = support
    source, stay, enter, leave, next_tick, incoming, unassigned = ahead
    opposite, opposite_unassigned = behind.cell_message, behind.tick_message
    factor, ceiling, mass, last_move = slots
    error = 0.0
    for _step in range(blocks):
        for tick in range(first_tick[block], first_tick[block + 1]):
            hub = unassigned[tick]
            total = hub * idle[tick] * opposite_unassigned[tick]
            for cell in range(first_cell[tick], first_cell[tick + 1]):
                incoming[cell] = message = stay[cell] * outgoing[source[cell]] + enter[cell] * hub
                share[cell] = weight = message * factor[place[cell]] * opposite[cell]
                total += weight
            scale = 1 / total
            for cell in range(first_cell[tick], first_cell[tick + 1]):
                share[cell] = weight = share[cell] * scale
                mass[place[cell]] += weight
        for slot in range(first_place[block], first_place[block + 1]):
            held, mass[slot] = mass[slot], 0.0
            if update and (held > 1 or factor[slot] < ceiling[slot]):
                error += abs(held - 1)
                move, last = 1 / max(held, _LEAST_MASS), last_move[slot]
                if (move - 1) * (last - 1) > 0:
                    move *= np.sqrt(last)
                factor[slot] = min(max(factor[slot] * move, 1 / _MAX_FACTOR), ceiling[slot])
                last_move[slot] = move
        for tick in range(first_tick[block], first_tick[block + 1]):
            total = hub = unassigned[tick] * idle[tick]
            for cell in range(first_cell[tick], first_cell[tick + 1]):
                outgoing[cell] = message = incoming[cell] * factor[place[cell]]
                hub += message * leave[cell]
                total += message
            scale = 1 / total
            unassigned[next_tick[tick]] = hub * scale
            for cell in range(first_cell[tick], first_cell[tick + 1]):
                outgoing[cell] *= scale
        block += stride
    return error
