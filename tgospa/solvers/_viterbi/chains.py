"""The reduced problem, as one graph for each truth track.

A *node* is a close pair of states. A *stop* is a truth state that has nodes, and a *slot* is an
estimated state that has nodes. A truth's path runs through its stops in time. At each it is idle
or on a node. It reaches a node in one of two ways:

- it *enters* from unassigned, paying a half switch, and pays another when it *leaves*;
- it holds the estimate along a *link*: from the pair's previous node, or from the start of time.
  The latter link is the pair's *head*.

From a pair's last node it may also hold on to the end of time, along the *tail*. Links and tails
are idle at the stops they pass, and occupy the slots they pass. A plan is feasible if no slot is
occupied twice, so prices live on slots alone.

Costs are measured from each stop's best node. That keeps the digits of a small metric under a
huge cut-off, which subtracting gains from `Cost.base` would lose.
"""

import math
from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Ints, Ints32, offsets
from tgospa._tools.kernels import bound_once, kernel
from tgospa.cost import Cost


@bound_once
class Chains(NamedTuple):
    """The graphs. Stops and slots are sorted by track and step, and nodes by stop."""

    constant: float
    """A plan costs this, plus the cost of its paths."""
    enter: Floats
    """(T,) The cost of entering at each step."""
    leave: Floats
    """(T,) The cost of leaving after each step."""
    first_stop: Ints
    """(m + 1,) Where each truth's stops begin."""
    first_slot: Ints
    """(n + 1,) Where each estimate's slots begin."""
    first_node: Ints
    """(stops + 1,) Where each stop's nodes begin."""
    stop_truth: Ints
    stop_step: Ints
    idle: Floats
    """(stops,) The cost of being idle, which is the best gain there."""
    idle_through: Floats
    """(stops,) The sum of `idle` over the truth's stops up to and including this one."""
    slot_estimate: Ints
    slot_step: Ints
    node_stop: Ints32
    node_slot: Ints32
    node_cost: Floats
    link_cost: Floats
    """(nodes,) The idle cost along the link into each node."""
    before: Ints32
    """(nodes,) The pair's previous node, or -1."""
    after: Ints32
    """(nodes,) The pair's next node, or -1."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """(T, m, n)."""
        return len(self.enter), len(self.first_stop) - 1, len(self.first_slot) - 1


def build_chains(cost: Cost) -> Chains:
    """Reduce a cost to its graphs. If its switch weights vary, it must have been padded."""
    (T, m, n), close = cost.shape, cost.close
    per_truth = np.bincount(close.truth, minlength=len(cost.truth.step))
    is_slot = np.zeros(len(cost.estimate.step), np.bool_)
    is_slot[close.estimate] = True
    stops, slots = np.flatnonzero(per_truth), np.flatnonzero(is_slot)
    stop_truth, slot_estimate = cost.truth.track[stops], cost.estimate.track[slots]
    count = len(close.truth)
    chains = Chains(
        constant=0.0,
        enter=np.append(0.0, cost.switch)[:T],
        leave=np.append(cost.switch, 0.0)[:T],
        first_stop=offsets(np.bincount(stop_truth, minlength=m)),
        first_slot=offsets(np.bincount(slot_estimate, minlength=n)),
        first_node=offsets(per_truth[stops]),
        stop_truth=stop_truth,
        stop_step=cost.truth.step[stops],
        idle=cost.truth.penalty[stops],
        idle_through=np.empty(len(stops)),
        slot_estimate=slot_estimate,
        slot_step=cost.estimate.step[slots],
        node_stop=np.empty(count, np.int32),
        node_slot=(np.cumsum(is_slot, dtype=np.int32) - np.int32(1)).take(close.estimate),
        node_cost=np.empty(count),
        link_cost=np.empty(count),
        before=np.empty(count, np.int32),
        after=np.full(count, -1, np.int32),
    )
    best = np.empty(len(stops), np.int64)
    _link_nodes(chains, close.localisation, cost.estimate.penalty[slots], np.full(n, -1), best)

    # Matching every stop with its best node leaves some estimates false, and uses others several
    # times. Under a huge cut-off those penalties cancel, so they are summed without rounding. A
    # stop that gains nothing stays unmatched, as its node would hide a penalty among the errors.
    gains = close.localisation[best] < cost.truth.penalty[stops] + cost.estimate.penalty.take(
        close.estimate[best]
    )
    missed = per_truth == 0
    missed[stops[~gains]] = True
    best = best[gains]
    unused = 1 - np.bincount(close.estimate[best], minlength=len(is_slot))
    falses = np.repeat(cost.estimate.penalty * np.sign(unused), abs(unused))
    rest = close.localisation[best].sum() + cost.truth.penalty[missed].sum()
    return chains._replace(constant=math.fsum(falses.tolist()) + float(rest))


def slots_at(chains: Chains, estimate: Ints, step: Ints) -> Ints:
    """Return each estimate's next slot from a step on, or else its last. It must have one."""
    T = chains.shape[0]
    slot = np.searchsorted(chains.slot_estimate * T + chains.slot_step, estimate * T + step)
    return np.minimum(slot, chains.first_slot[estimate + 1] - 1)


@kernel
def _link_nodes(
    chains: Chains, localisation: Floats, penalty: Floats, latest: Ints, best: Ints
) -> None:
    """Fill in the nodes' links and costs, the stops' idle costs, and each stop's `best` node."""
