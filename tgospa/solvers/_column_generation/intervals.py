"""Cut a part of the graphs into intervals: stretches that hold one pair and have no branch."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Flags, Floats, Ints
from tgospa._tools.kernels import bound_once, kernel
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.flow import Flow, Spans


@bound_once
class Intervals(NamedTuple):
    """A plan on them costs `sum(cost * weight)`, plus the idle stops.

    At a *joint*, where two intervals of one pair meet, one ends in a node and the other in a link
    or tail. The first's weight may not be the smaller, and the difference is what enters or leaves.
    """

    ends: Ints
    """(intervals, 2) The codes of each one's first and last link, node or tail."""
    neighbours: Ints
    """(intervals, 2) The intervals that it has a joint with at those ends, or -1."""
    cost: Floats
    suspect: Bools
    """Whether the current plan makes a choice on it that the prices speak against."""


def cut(chains: Chains, flags: Flags, suspect: Flags) -> Intervals:
    """Join the flagged nodes, links and tails wherever no flagged choice enters or leaves."""
    chosen = np.flatnonzero(flags > 0)
    most, latest = 3 * len(chosen), np.empty(chains.shape[2], np.int64)
    ends, neighbours = np.empty((2, most, 2), np.int64)
    room = Intervals(ends, neighbours, np.empty(most), np.empty(most, np.bool_))
    count = _join_intervals(chains, flags, suspect, chosen, latest, room)
    return Intervals._make(array[:count] for array in room)


def measured(chains: Chains, intervals: Intervals, flow: Flow) -> tuple[Spans, Floats]:
    """Return what the intervals pass, and their weights in `flow`."""
    count = len(intervals.cost)
    tracks, *ranges = np.empty((4, 2, count), np.int64)
    spans, weight = Spans(*tracks, *ranges), np.empty(count)
    _measure_intervals(chains, flow, intervals.ends, spans, weight)
    return spans, weight


@kernel
def _measure_intervals(
    chains: Chains, flow: Flow, ends: Ints, spans: Spans, weight: Floats
) -> None:
    """Fill in what the intervals with these `ends` pass, and their weights in `flow`."""


@kernel
def _join_intervals(
    chains: Chains, flags: Flags, suspect: Flags, chosen: Ints, latest: Ints, intervals: Intervals
) -> int:
    """Write the `intervals` of the `chosen` nodes, which have `flags`, and count them."""
