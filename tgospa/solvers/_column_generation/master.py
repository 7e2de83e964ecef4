"""The master LP over intervals, written around the current plan and prices.

It has a row for each block, and one for each joint. Costs include the current prices, so its duals
are corrections to them. An interval that its truth has no alternative to is fixed, which breaks the
LP into many small, independent parts. Only the parts where plan and prices disagree need solving,
and only theirs are written out.
"""

import itertools
from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints, Ints32, offsets, ranges
from tgospa._tools.kernels import kernel
from tgospa.plan import Plan, peak_load
from tgospa.solvers._column_generation.columns import Blocks, Columns, blocks_of, columns_of
from tgospa.solvers._column_generation.intervals import Intervals, cut, measured
from tgospa.solvers._highs import Program
from tgospa.solvers._viterbi.chains import Chains, precise_total
from tgospa.solvers._viterbi.flow import choices_of, flow_of
from tgospa.solvers._viterbi.paths import Choices, Paths


class TooDenseError(Exception):
    """The parts have more entries than was allowed."""


class Part(NamedTuple):
    """A piece of the master that shares no row or column with the rest."""

    columns: Ints
    """The master's number for each column."""
    rows: Ints
    """A block's row has the number of the block's column."""
    priced: Bools
    """Which rows are blocks of slots."""
    program: Program


class Master:
    """The LP over `admitted` choices and those of `plan`.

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
        self._chains, self._price = chains, paths.price
        self._intervals = cut(chains, admitted.node | used, used & ~tight.node)
        self._spans, weight = measured(chains, self._intervals, flow)
        self._blocks = blocks_of(chains, self._spans)
        self._columns = columns_of(
            chains, paths.price, admitted, tight, self._intervals, weight, self._blocks
        )
        self.x, self.suspect = self._columns.x, self._columns.suspect
        self.correction = np.zeros(len(self.x))
        self._first_priced = len(weight) + self._blocks.of_stops

    def parts(self, wanted: Bools, size: int, limit: int) -> list[Part]:
        """Return the independent parts that hold a wanted column, packed to about `size` entries.

        Raises:
            TooDenseError: They have more than `limit` entries in all.
        """
        label, free = self._columns.part, self._columns.free
        is_wanted = np.zeros(len(label), np.bool_)
        is_wanted[label[wanted & free]] = True
        columns = np.flatnonzero(is_wanted[label] & free)
        columns = columns[np.argsort(label[columns], kind="stable")]
        before = offsets(self._columns.entries[columns])
        if before[-1] > min(limit, np.iinfo(np.int32).max):  # HiGHS counts no further.
            raise TooDenseError
        whole, first_row = self._write(columns, int(before[-1]))
        starts = _firsts(label[columns])
        starts = starts[_firsts(before[starts] // size)]
        cuts = itertools.pairwise([*starts.tolist(), len(columns)])
        return [_piece(whole, first, end, *first_row[[first, end]]) for first, end in cuts]

    def _write(self, columns: Ints, entries: int) -> tuple[Part, Ints]:
        """Return the LP of some columns, and how many rows come before each column's own."""
        count, most_rows = len(columns), min(entries, len(self.x))
        program = Program(
            cost=np.empty(count),
            ceiling=np.empty(count),
            lower=np.empty(most_rows),
            upper=np.empty(most_rows),
            first_entry=np.empty(count + 1, np.int32),
            entry_row=np.empty(entries, np.int32),
            entry=np.empty(entries),
        )
        number = np.full(len(self.x), -1, np.int32)
        rows, first_row = np.zeros(most_rows, np.int64), np.empty(count + 1, np.int64)
        _write_program(
            self._intervals, self._blocks, self._columns, columns, number, rows, first_row, program
        )
        return Part(columns, rows, rows >= self._first_priced, program), first_row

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
        x = self.x[: self._first_priced]
        if (x % 1).any():
            return None
        switches = 2 * float(self._chains.enter.max() * x.sum())  # Links take them off again.
        return precise_total(
            self._chains, float((self._columns.cost[: len(x)] * x).sum()), switches
        )

    def price(self) -> Floats:
        """Spread the corrections over the slots: a rise evenly, and a fall in proportion."""
        changed = self._first_priced + np.flatnonzero(self.correction[self._first_priced :])
        change, total = self.correction[changed], self._columns.cost[changed]
        total[total == 0] = 1
        kept = 1 + np.clip(change, -total, 0) / total
        kept[kept < 1e-11] = 0
        block = changed - len(self._spans.truth)
        first, end = self._blocks.first_place[[block, block + 1]] - len(self._chains.idle)
        rise = np.maximum(change, 0) / (end - first)
        price, (owner, slot) = self._price.copy(), ranges(first, end)
        price[slot] = price[slot] * kept[owner] + rise[owner]
        return price


def _firsts(values: Ints) -> Ints:
    """Return where each run of equal values begins."""
    is_first = np.ones(len(values), np.bool_)
    is_first[1:] = values[1:] != values[:-1]
    return np.flatnonzero(is_first)


def _piece(whole: Part, first: int, end: int, first_row: int, end_row: int) -> Part:
    """Return some columns and their rows, which no other column lies in."""
    columns, rows, program = slice(first, end), slice(first_row, end_row), whole.program
    first_entry = program.first_entry[first : end + 1]
    entries = slice(first_entry[0], first_entry[-1])
    piece = Program(
        cost=program.cost[columns],
        ceiling=program.ceiling[columns],
        lower=program.lower[rows],
        upper=program.upper[rows],
        first_entry=first_entry - first_entry[0],
        entry_row=program.entry_row[entries] - np.int32(first_row),
        entry=program.entry[entries],
    )
    return Part(whole.columns[columns], whole.rows[rows], whole.priced[rows], piece)


@kernel
def _write_program(
    intervals: Intervals,
    blocks: Blocks,
    columns: Columns,
    chosen: Ints,
    number: Ints32,
    rows: Ints,
    first_row: Ints,
    program: Program,
) -> None:
    """Write the `program` of the `chosen` columns, and list its `rows` as they come."""
