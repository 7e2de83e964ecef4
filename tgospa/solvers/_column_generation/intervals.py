"""Cut a part of the graphs into intervals: stretches that hold one pair and have no branch."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Flags, Floats, Ints, Ints32
from tgospa._tools.kernels import kernel
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.flow import Flow, Spans, extent
from tgospa.solvers._viterbi.paths import ENTER, LEAVE, LINK, NODE, TAIL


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


def choices_of(chains: Chains, flow: Flow) -> Flags:
    """Flag the choices that a flow gives weight to."""
    k = np.flatnonzero(flow.node > 0)
    node, link, tail, after = flow.node[k], flow.link[k], flow.tail[k], chains.after[k]
    onward = np.where(after >= 0, flow.link[after], tail)
    flags = np.zeros(len(flow.node), np.uint8)
    flags[k] = (
        NODE
        + ENTER * (node > link)
        + LINK * (link > 0)
        + LEAVE * (node > onward)
        + TAIL * (tail > 0)
    )
    return flags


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
    chosen = np.flatnonzero(flags)
    most = 3 * len(chosen)
    joined = _Joined(
        ends=np.empty((most, 2), np.int64),
        cost=np.zeros(most),
        suspect=np.zeros(most, np.bool_),
        joints=np.empty((most, 2), np.int64),
        owner=np.empty(len(flags), np.int32),
        counts=np.zeros(2, np.int64),
    )
    _join_intervals(chains, flags, suspect, chosen, joined)
    count, joint_count = joined.counts
    first, weight = _spans(chains, flow, joined.ends[:count, 0])
    last, _ = _spans(chains, flow, joined.ends[:count, 1])
    spans = first._replace(
        steps=np.stack([first.steps[0], last.steps[1]]),
        stops=np.stack([first.stops[0], last.stops[1]]),
        slots=np.stack([first.slots[0], last.slots[1]]),
    )
    joints = joined.joints[:joint_count].T
    return Intervals(spans, joined.cost[:count], weight, joined.suspect[:count], joints)


def _spans(chains: Chains, flow: Flow, codes: Ints) -> tuple[Spans, Floats]:
    """Look up the extent and weight of links, nodes and tails coded as 3k, 3k + 1 and 3k + 2."""
    node, kind = np.divmod(codes, 3)
    order = np.argsort(kind.astype(np.uint8), kind="stable")
    back = np.empty_like(order)
    back[order] = np.arange(len(order))
    kinds = np.split(node[order], np.cumsum(np.bincount(kind, minlength=3)[:2]))
    weight = np.concatenate([weights[k] for weights, k in zip(flow, kinds, strict=True)])
    return Spans(*(a.take(back, axis=-1) for a in extent(chains, *kinds))), weight[back]


@kernel
def _join_intervals(
    chains: Chains, flags: Flags, suspect: Flags, chosen: Ints, joined: _Joined
) -> None:
    """Fill in `joined` from the `chosen` nodes, which are those that have `flags`."""
