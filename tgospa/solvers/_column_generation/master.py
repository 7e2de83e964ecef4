"""The master LP over intervals, written around the current plan and prices.

Its rows are *blocks*: runs of one track's stops, or slots, that the same intervals cover. Costs
include the current prices, so its duals are corrections to them. An interval that its truth has no
alternative to is fixed, which breaks the LP into many small, independent parts. Only the parts
where plan and prices disagree need solving.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tgospa._tools.arrays import Bools, Floats, Ints, offsets, ranges, sum_by
from tgospa._tools.components import components
from tgospa.plan import Plan, peak_load
from tgospa.solvers._column_generation.intervals import cut
from tgospa.solvers._highs import Program
from tgospa.solvers._viterbi.chains import Chains, precise_total
from tgospa.solvers._viterbi.flow import choices_of, flow_of
from tgospa.solvers._viterbi.paths import Choices, Paths

_EMPTY = 1e-9
"""A block with less room than this is full: the rest is an LP solver's tolerance."""


class TooDenseError(Exception):
    """The intervals cover more blocks than was allowed."""


class Part(NamedTuple):
    """A piece of the master that shares no row or column with the rest."""

    columns: Ints
    """The master's number for each column."""
    rows: Ints
    priced: Bools
    """Which rows are blocks of slots."""
    program: Program


class _Blocks(NamedTuple):
    """Stops or slots, cut wherever a track or an interval begins or ends."""

    cuts: Ints
    interval: Ints
    """With `block`, every pair in which the interval covers the block."""
    block: Ints

    def reduce(self, operation: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """Combine the values of each block's stops or slots."""
        combined: NDArray[Any] = operation.reduceat(values, self.cuts[:-1])
        return combined

    def room(self, weight: Floats) -> Floats:
        """Return the share of each block that intervals of these weights leave free."""
        room = 1 - sum_by(self.block, weight[self.interval], len(self.cuts) - 1)
        return np.where(room < _EMPTY, 0.0, room)


class Master:
    """The LP over `admitted` choices and those of `plan`.

    Its columns are the intervals, then the idle share of each block of stops, then the empty share
    of each block of slots. Its rows are the blocks of stops, the blocks of slots, and the joints.

    Attributes:
        x: The columns' values, at first the plan's.
        correction: The change to each row's total price, at first 0.
        suspect: The columns where the plan and the `tight` choices disagree.

    Raises:
        TooDenseError: The blocks of stops, or of slots, would have more than `limit` entries.
    """

    def __init__(
        self,
        chains: Chains,
        paths: Paths,
        plan: Plan,
        admitted: Choices,
        tight: Choices,
        limit: int,
    ) -> None:
        flow = flow_of(chains, plan)
        used = choices_of(chains, flow)
        intervals = cut(chains, admitted.node | used, used & ~tight.node, flow)
        self._chains, self._spans, self._price = chains, intervals.spans, paths.price
        stops = _blocks(chains.first_stop, intervals.spans.stops, limit)
        slots = _blocks(chains.first_slot, intervals.spans.slots, limit)
        idle, empty = stops.room(intervals.weight), slots.room(intervals.weight)
        self._slot_cuts, self._slot_rows = slots.cuts, slice(len(idle), len(idle) + len(empty))
        self._block_price = slots.reduce(np.add, paths.price)
        priced = self._block_price > 0

        self.x = np.concatenate([intervals.weight, idle, empty])
        charged = sum_by(slots.interval, self._block_price[slots.block], len(intervals.cost))
        idle_cost = stops.reduce(np.add, chains.idle)
        self.cost = np.concatenate([intervals.cost + charged, idle_cost, self._block_price])
        self._unpriced_cost = np.concatenate([intervals.cost, idle_cost])

        should_idle = stops.reduce(np.minimum, tight.idle) > 0
        self.suspect = np.concatenate([intervals.suspect, ~should_idle, priced]) & (self.x > 0)
        link_side, node_side = intervals.joints  # A fixed node's alternatives lie in its links.
        self.suspect[link_side[self.suspect[node_side]]] = True

        may_idle = (stops.reduce(np.minimum, admitted.idle) > 0) | (idle > 0)
        no_alternative = (np.bincount(stops.block, minlength=len(idle)) == 1) & ~may_idle
        free = np.concatenate([np.ones(len(intervals.cost), np.bool_), may_idle, priced])
        free[stops.interval[no_alternative[stops.block]]] = False
        self._write_rows(stops, slots, intervals.joints, free)
        self.correction = np.zeros(len(self._upper))

    def _write_rows(self, stops: _Blocks, slots: _Blocks, joints: Ints, free: Bools) -> None:
        """List the entries of the `free` columns, and move the fixed intervals to the bounds."""
        intervals, first_slot_row = len(self._spans.truth), self._slot_rows.start
        block_rows = np.arange(self._slot_rows.stop)
        joint_rows = len(block_rows) + np.arange(joints.shape[1])
        link_side, node_side = joints
        groups = [
            (stops.interval, stops.block, 1.0),
            (slots.interval, first_slot_row + slots.block, 1.0),
            (intervals + block_rows, block_rows, 1.0),
            (link_side, joint_rows, 1.0),
            (node_side, joint_rows, -1.0),
        ]
        column = np.concatenate([columns for columns, _, _ in groups])
        row = np.concatenate([rows for _, rows, _ in groups])
        entry = np.concatenate([np.full(len(rows), sign) for _, rows, sign in groups])

        keep = free[column]
        self._column, self._row, self._entry = column[keep], row[keep], entry[keep]
        fixed = ~keep & (column < intervals)
        self._upper = np.concatenate([np.ones(len(block_rows)), np.zeros(len(joint_rows))])
        taken = entry[fixed] * self.x[column[fixed]].round()
        self._upper -= sum_by(row[fixed], taken, len(self._upper))
        self._lower = np.full(len(self._upper), -np.inf)
        is_equation = np.concatenate([np.ones(first_slot_row, np.bool_), self._block_price > 0])
        equations = np.flatnonzero(is_equation)
        self._lower[equations] = self._upper[equations]

    def parts(self, wanted: Bools, size: int) -> Iterator[Part]:
        """Yield the independent parts that hold a wanted column, packed to about `size` entries."""
        columns = len(self.x)
        label = components(columns + len(self._upper), self._column, columns + self._row)
        is_wanted = np.zeros(columns, np.bool_)
        is_wanted[label[:columns][wanted]] = True
        label = label[self._column]
        order = np.flatnonzero(is_wanted[label])
        order = order[np.argsort(label[order] * columns + self._column[order], kind="stable")]
        starts = np.flatnonzero(np.diff(label[order], prepend=-1))
        starts = starts[np.diff(starts // size, prepend=-1) > 0]
        for entries in np.split(order, starts)[1:]:
            yield self._part(entries)

    def _part(self, entries: Ints) -> Part:
        """Number afresh the rows and columns of some entries, which are grouped by column."""
        first = np.flatnonzero(np.diff(self._column[entries], prepend=-1))
        columns = self._column[entries[first]]
        rows, entry_row = np.unique(self._row[entries], return_inverse=True)
        is_empty_share = columns >= len(self._spans.truth) + self._slot_rows.start
        program = Program(
            cost=self.cost[columns],
            ceiling=np.where(is_empty_share, np.inf, 1),
            lower=self._lower[rows],
            upper=self._upper[rows],
            first_entry=np.append(first, len(entries)),
            entry_row=entry_row,
            entry=self._entry[entries],
        )
        priced = (rows >= self._slot_rows.start) & (rows < self._slot_rows.stop)
        return Part(columns, rows, priced, program)

    def plan(self) -> Plan:
        """Return the plan that `x` describes."""
        spans = self._spans
        weight = self.x[: len(spans.truth)]
        plan = spans.plan(self._chains.shape, weight)
        if plan.is_integral or (load := peak_load(plan)) <= 1 + 1e-10:
            return plan
        # Take back what the LP solver's feasibility tolerance let through.
        return spans.plan(self._chains.shape, weight / load)

    def total(self) -> float | None:
        """Return what the plan costs at most, if it is 0/1 and the columns tell that precisely."""
        x = self.x[: len(self._unpriced_cost)]
        if (x % 1).any():
            return None
        switches = 2 * float(self._chains.enter.max() * x.sum())  # Links take them off again.
        return precise_total(self._chains, float((self._unpriced_cost * x).sum()), switches)

    def price(self) -> Floats:
        """Spread the corrections over the slots: a rise evenly, and a fall in proportion."""
        change, lengths = self.correction[self._slot_rows], np.diff(self._slot_cuts)
        total = np.where(self._block_price > 0, self._block_price, 1)
        kept = 1 + np.clip(change, -total, 0) / total
        kept[kept < 1e-11] = 0
        rise = np.maximum(change, 0) / lengths
        return self._price * np.repeat(kept, lengths) + np.repeat(rise, lengths)


def _blocks(first: Ints, covered: Ints, limit: int) -> _Blocks:
    """Cut at each track's `first` stop or slot, and at both ends of the `covered` ranges."""
    is_cut = np.zeros(first[-1] + 1, np.bool_)
    is_cut[first] = True
    is_cut[covered[:, covered[0] < covered[1]]] = True
    first_block, end_block = offsets(is_cut)[covered]
    if (end_block - first_block).sum() > limit:
        raise TooDenseError
    return _Blocks(np.flatnonzero(is_cut), *ranges(first_block, end_block))
