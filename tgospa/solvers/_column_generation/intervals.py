"""Cut a part of the graphs into intervals: stretches that hold one pair and have no branch."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints, Ints32
from tgospa._tools.kernels import kernel
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.flow import Flow, Spans, extent
from tgospa.solvers._viterbi.paths import ENTER, LEAVE, LINK, NODE, TAIL, Flags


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
    """Room for `_join` to write the intervals in."""

    ends: Ints
    """(intervals, 2) The codes of each one's first and last link, node or tail."""
    cost: Floats
    suspect: Bools
    joints: Ints
    """(joints, 2)"""
    owner: Ints32
    """(nodes,) The interval that holds each node."""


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
    )
    count, joint_count = _join(chains, flags, suspect, chosen, joined)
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
def _join(
    chains: Chains, flags: Flags, suspect: Flags, chosen: Ints, joined: _Joined
) -> tuple[int, int]:
    """Fill in `joined`, and return the numbers of intervals and joints."""
    ends, cost, doubted, joints, owner = joined
    count, joint_count = 0, 0
    for k in chosen:
        stop, previous, following = chains.node_stop[k], chains.before[k], chains.after[k]
        t, current = chains.stop_step[stop], -1
        if flags[k] & LINK:
            if previous >= 0 and not flags[previous] & LEAVE:
                current = owner[previous]
            else:
                current, count = count, count + 1
                ends[current, 0] = 3 * k
                if previous >= 0:  # What stays on does not pay to leave.
                    cost[current] = -chains.leave[chains.stop_step[chains.node_stop[previous]]]
                    joints[joint_count, 0], joints[joint_count, 1] = current, owner[previous]
                    joint_count += 1
            ends[current, 1] = 3 * k
            cost[current] += chains.link_cost[k]
            doubted[current] |= suspect[k] & LINK != 0
        if current < 0 or flags[k] & ENTER:
            if current >= 0:
                cost[current] -= chains.enter[t]
                joints[joint_count, 0], joints[joint_count, 1] = current, count
                joint_count += 1
            current, count = count, count + 1
            ends[current, 0], cost[current] = 3 * k + 1, chains.enter[t]
        owner[k], ends[current, 1] = current, 3 * k + 1
        cost[current] += chains.node_cost[k]
        doubted[current] |= suspect[k] & (NODE | ENTER | LEAVE) != 0
        held_on = flags[k] & TAIL or (following >= 0 and flags[following] & LINK)
        if flags[k] & LEAVE or not held_on:
            cost[current] += chains.leave[t]
        if flags[k] & TAIL:
            if flags[k] & LEAVE:
                joints[joint_count, 0], joints[joint_count, 1] = count, current
                current, count, joint_count = count, count + 1, joint_count + 1
                ends[current, 0], cost[current] = 3 * k + 2, -chains.leave[t]
            last = chains.first_stop[chains.stop_truth[stop] + 1] - 1
            ends[current, 1] = 3 * k + 2
            cost[current] += chains.idle_through[last] - chains.idle_through[stop]
            doubted[current] |= suspect[k] & TAIL != 0
    return count, joint_count
