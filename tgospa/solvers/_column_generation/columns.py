"""The master LP's columns: the intervals, then the share of each block that they leave free.

The stops and then the slots are numbered as *places*. A *block* is a run of one track's places that
the same intervals cover.
"""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Flags, Floats, Ints, Ints32
from tgospa._tools.kernels import bound_once, kernel
from tgospa.solvers._column_generation.intervals import Intervals
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.flow import Spans
from tgospa.solvers._viterbi.paths import Choices


@bound_once
class Blocks(NamedTuple):
    """The places, cut wherever a track or an interval begins or ends."""

    first_place: Ints
    """(blocks + 1,)"""
    stops: Ints
    """(2, intervals) The first block of stops that each covers, and one past the last."""
    slots: Ints
    """Likewise."""
    of_stops: int
    """How many of the blocks are stops."""


@bound_once
class Columns(NamedTuple):
    """One of each for every column, but for `capacity`."""

    x: Floats
    """The value, at first the plan's."""
    cost: Floats
    """An interval's own cost, the idle cost of a block of stops, or the price of one of slots."""
    suspect: Bools
    """Whether the plan gives it weight, though the prices speak against it."""
    free: Bools
    """Whether the LP may change it. An interval is fixed if its truth has no alternative."""
    part: Ints
    """The first column of those that it is connected to by rows and free columns."""
    entries: Ints
    """How many rows it lies in."""
    capacity: Floats
    """(blocks,) What the fixed intervals leave of each."""


def blocks_of(chains: Chains, spans: Spans) -> Blocks:
    """Cut the places into blocks."""
    stops = len(chains.idle)
    block_of = np.zeros(stops + len(chains.slot_step) + 1, np.int32)
    first_place = np.empty(len(block_of), np.int64)
    count = _cut_blocks(chains, spans, block_of, first_place)
    return Blocks(
        first_place=first_place[: count + 1],
        stops=block_of.take(spans.stops).astype(np.int64),
        slots=block_of[stops:].take(spans.slots).astype(np.int64),
        of_stops=int(block_of[stops]),
    )


def columns_of(
    chains: Chains,
    price: Floats,
    admitted: Choices,
    tight: Choices,
    intervals: Intervals,
    weight: Floats,
    blocks: Blocks,
) -> Columns:
    """Return the columns around the plan that gives the intervals this `weight`."""
    scratch = np.zeros(len(blocks.first_place))
    by_block, count = scratch[1:], len(weight) + len(scratch) - 1
    columns = Columns(
        x=np.concatenate([weight, by_block]),
        cost=np.concatenate([intervals.cost, by_block]),
        suspect=np.empty(count, np.bool_),
        free=np.empty(count, np.bool_),
        part=np.arange(count),
        entries=np.empty(count, np.int64),
        capacity=np.empty(len(by_block)),
    )
    _weigh_columns(chains, price, admitted.idle, tight.idle, intervals, blocks, scratch, columns)
    _find_parts(intervals, blocks, scratch, columns)
    return columns


@kernel
def _cut_blocks(chains: Chains, spans: Spans, block_of: Ints32, first_place: Ints) -> int:
    """Give the place at which each block begins its number, list those places, and count them."""


@kernel
def _weigh_columns(
    chains: Chains,
    price: Floats,
    may_idle: Flags,
    should_idle: Flags,
    intervals: Intervals,
    blocks: Blocks,
    scratch: Floats,
    columns: Columns,
) -> None:
    """Fill in the blocks' columns, and fix the intervals that have no alternative."""


@kernel
def _find_parts(intervals: Intervals, blocks: Blocks, scratch: Floats, columns: Columns) -> None:
    """Count the free intervals' entries, and label each column with its part."""
