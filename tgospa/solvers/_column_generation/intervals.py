"""Cut a part of the graphs into intervals: stretches that hold one pair and have no branch."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Flags, Floats, Ints, Ints32
from tgospa._tools.kernels import kernel
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.flow import Flow, Spans


class Intervals(NamedTuple):
    """The master LP's columns.

    A plan on them costs `sum(cost * weight)`, plus the idle stops. Where two intervals of one
    pair meet, one ends in a node and the other in a link or tail. The first's weight may not be
    the smaller, and the difference is what enters or leaves there.
    """

    spans: Spans
    cost: Floats
    weight: Floats
    """In the current plan."""
    suspect: Bools
    """Whether the current plan makes a choice on it that the prices speak against."""
    joints: Ints
    """(2, joints) The intervals on the link's side, and those on the node's."""


class _Joined(NamedTuple):
    """Room for `_join_intervals` to write the intervals in."""

    ends: Ints
    """(intervals, 2) The codes of each one's first and last link, node or tail."""
    cost: Floats
    suspect: Bools
    joints: Ints
    """(joints, 2)"""
    owner: Ints32
    """(nodes,) The interval that holds each node."""
    counts: Ints
    """(2,) How many intervals and joints were written."""


def cut(chains: Chains, flags: Flags, suspect: Flags, flow: Flow) -> Intervals:
    """Join the flagged nodes, links and tails wherever no flagged choice enters or leaves."""
    chosen = np.flatnonzero(flags > 0)
    most = 3 * len(chosen)
    joined = _Joined(
        ends=np.empty((most, 2), np.int64),
        cost=np.empty(most),
        suspect=np.zeros(most, np.bool_),
        joints=np.empty((most, 2), np.int64),
        owner=np.empty(len(flags), np.int32),
        counts=np.zeros(2, np.int64),
    )
    _join_intervals(chains, flags, suspect, chosen, joined)
    count, joint_count = joined.counts
    ranges = (np.empty((2, count), np.int64) for _ in range(3))
    spans, weight = Spans(*np.empty((2, count), np.int64), *ranges), np.empty(count)
    _measure_intervals(chains, flow, joined.ends, spans, weight)
    joints = joined.joints[:joint_count].T
    return Intervals(spans, joined.cost[:count], weight, joined.suspect[:count], joints)


@kernel
def _measure_intervals(
    chains: Chains, flow: Flow, ends: Ints, spans: Spans, weight: Floats
) -> None:
    """Fill in what the intervals with these `ends` pass, and their weights in `flow`."""


@kernel
def _join_intervals(
    chains: Chains, flags: Flags, suspect: Flags, chosen: Ints, joined: _Joined
) -> None:
    """Fill in `joined` from the `chosen` nodes, which are those that have `flags`."""
