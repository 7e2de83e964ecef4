"""The master LP over intervals, written around the current plan and prices.

Its rows are *blocks*: runs of one track's stops, or slots, that the same intervals cover. Costs
include the current prices, so its duals are corrections to them. An interval that its truth has no
alternative to is fixed, which breaks the LP into many small, independent parts. Only the parts
where plan and prices disagree need solving.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints, offsets, ranges, sum_by
from tgospa._tools.components import components
from tgospa.plan import Plan, peak_load
from tgospa.solvers._column_generation.intervals import choices_of, cut
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.flow import flow_of
from tgospa.solvers._viterbi.paths import Choices, Paths


class Part(NamedTuple):
    """Minimise `cost @ x` over `0 <= x <= ceiling` and `lower <= A @ x <= upper`."""

    columns: Ints
    """The master's number for each column."""
    rows: Ints
    cost: Floats
    ceiling: Floats
    lower: Floats
    upper: Floats
    priced: Bools
    """Which rows are blocks of slots."""
    first_entry: Ints
    """A, by columns."""
    entry_row: Ints
    entry: Floats


class Master:
    """The LP over `admitted` choices and those of `plan`.

    Its columns are the intervals, then the idle share of each block of stops, then the empty share
    of each block of slots. Its rows are the blocks of stops, the blocks of slots, and the joints.

    Attributes:
        x: The columns' values, at first the plan's.
        correction: The change to each row's total price, at first 0.
        suspect: The columns where the plan and the `tight` choices disagree.
    """

    def __init__(
        self, chains: Chains, paths: Paths, plan: Plan, admitted: Choices, tight: Choices
    ) -> None:
        flow = flow_of(chains, plan)
        used = choices_of(chains, flow)
        intervals = cut(chains, admitted.node | used, used & ~tight.node, flow)
        self._shape, self._pieces, self._price = chains.shape, intervals.pieces, paths.price
        count = len(intervals.cost)

        stop_cuts, by_stop, stop_block = _blocks(chains.first_stop, self._pieces.stops)
        self._cuts, by_slot, slot_block = _blocks(chains.first_slot, self._pieces.slots)
        stops, slots = len(stop_cuts) - 1, len(self._cuts) - 1
        self._slot_rows = slice(stops, stops + slots)
        self._block_price = np.add.reduceat(paths.price, self._cuts[:-1])
        blocks, joints = np.arange(stops + slots), np.arange(intervals.joints.shape[1])
        covering = np.concatenate([by_stop, by_slot])
        covered = np.concatenate([stop_block, stops + slot_block])

        spare = 1 - sum_by(covered, intervals.weight[covering], len(blocks))
        spare[spare < 1e-9] = 0
        may_idle = np.minimum.reduceat(admitted.idle, stop_cuts[:-1]) > 0
        should_idle = np.minimum.reduceat(tight.idle, stop_cuts[:-1]) > 0
        may_idle |= spare[:stops] > 0
        self.x = np.concatenate([intervals.weight, spare])
        self.suspect = np.concatenate([intervals.suspect, ~should_idle, self._block_price > 0])
        self.suspect &= self.x > 0
        link_side, node_side = intervals.joints  # A fixed node's alternatives lie in its links.
        self.suspect[link_side[self.suspect[node_side]]] = True
        self.cost = np.concatenate([
            intervals.cost + sum_by(by_slot, self._block_price[slot_block], count),
            np.add.reduceat(chains.idle, stop_cuts[:-1]),
            self._block_price,
        ])  # fmt: skip
        self.correction = np.zeros(len(blocks) + len(joints))

        free = np.concatenate([np.ones(count, np.bool_), may_idle, self._block_price > 0])
        forced = (np.bincount(stop_block, minlength=stops) == 1) & ~may_idle
        free[by_stop[forced[stop_block]]] = False
        column = np.concatenate([covering, count + blocks, *intervals.joints])
        row = np.concatenate([covered, blocks, len(blocks) + joints, len(blocks) + joints])
        entry = np.ones(len(row))
        entry[len(row) - len(joints) :] = -1
        fixed = ~free[column] & (column < count)
        self._upper = np.concatenate([np.ones(len(blocks)), np.zeros(len(joints))])
        self._upper -= sum_by(
            row[fixed], entry[fixed] * self.x[column[fixed]].round(), len(self._upper)
        )
        exact = np.concatenate([np.ones(stops, np.bool_), self._block_price > 0, joints < 0])
        self._lower = np.where(exact, self._upper, -np.inf)
        keep = free[column]
        self._column, self._row, self._entry = column[keep], row[keep], entry[keep]

    def parts(self, wanted: Bools, size: int) -> Iterator[Part]:
        """Yield the independent parts that hold a wanted column, packed to about `size` entries."""
        columns, stops = len(self.x), self._slot_rows.start
        label = components(columns + len(self._upper), self._column, columns + self._row)
        is_wanted = np.zeros(columns, np.bool_)
        is_wanted[label[:columns][wanted]] = True
        label = label[self._column]
        order = np.flatnonzero(is_wanted[label])
        order = order[np.argsort(label[order] * columns + self._column[order], kind="stable")]
        starts = np.flatnonzero(np.diff(label[order], prepend=-1))
        starts = starts[np.diff(starts // size, prepend=-1) > 0]
        for entries in np.split(order, starts)[1:]:
            first = np.flatnonzero(np.diff(self._column[entries], prepend=-1))
            own = self._column[entries[first]]
            rows, entry_row = np.unique(self._row[entries], return_inverse=True)
            yield Part(
                own, rows, self.cost[own],
                np.where(own < len(self._pieces.truth) + stops, 1, np.inf),
                self._lower[rows], self._upper[rows],
                (rows >= stops) & (rows < self._slot_rows.stop),
                np.append(first, len(entries)), entry_row, self._entry[entries],
            )  # fmt: skip

    def plan(self) -> Plan:
        """Return the plan that `x` describes."""
        pieces = self._pieces
        weight = self.x[: len(pieces.truth)]
        plan = pieces.plan(self._shape, weight)
        if plan.is_integral or (load := peak_load(plan)) <= 1 + 1e-10:
            return plan
        # Take back what the LP solver's feasibility tolerance let through.
        return pieces.plan(self._shape, weight / load)

    def price(self) -> Floats:
        """Spread the corrections over the slots: a rise evenly, and a fall in proportion."""
        change, lengths = self.correction[self._slot_rows], np.diff(self._cuts)
        total = np.where(self._block_price > 0, self._block_price, 1)
        kept = 1 + np.clip(change, -total, 0) / total
        kept[kept < 1e-11] = 0
        rise = np.maximum(change, 0) / lengths
        return self._price * np.repeat(kept, lengths) + np.repeat(rise, lengths)


def _blocks(first: Ints, covered: Ints) -> tuple[Ints, Ints, Ints]:
    """Cut places wherever a track or an interval begins or ends.

    Returns the cuts, and every (interval, block) where one covers the other.
    """
    is_cut = np.zeros(first[-1] + 1, np.bool_)
    is_cut[first] = is_cut[covered[:, covered[0] < covered[1]]] = True
    return np.flatnonzero(is_cut), *ranges(*offsets(is_cut)[covered])
