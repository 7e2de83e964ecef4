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

from tgospa._tools.arrays import Floats, Ints, Ints32
from tgospa._tools.kernels import bound_once, kernel
from tgospa._tools.threads import shares, spread
from tgospa.cost import Close, Cost, States

MOST_CANCELLED = 100
"""A cost keeps all but its last digits, unless sums that are larger by this factor went into it."""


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


class _Places(NamedTuple):
    """Where the cost's states are in the graphs."""

    first_node: Ints
    stop_state: Ints
    """(stops,) Each stop's row among the truth states."""
    slot_of: Ints32
    """Each estimated state's slot, if it has one."""


class _Greedy(NamedTuple):
    """Each stop matched with its best node, if that gains anything."""

    cost: Floats
    """What each truth state then costs."""
    estimate: Ints
    """(stops,) The estimated state that it takes, or else their number."""


def build_chains(cost: Cost) -> Chains:
    """Reduce a cost to its graphs. If its switch weights vary, it must have been padded."""
    (T, m, n), close, count = cost.shape, cost.close, len(cost.close.truth)
    places = _Places(
        first_node=np.empty(len(cost.truth.step) + 1, np.int64),
        stop_state=np.empty(len(cost.truth.step) + 1, np.int64),
        slot_of=np.zeros(len(cost.estimate.step), np.int32),
    )
    stop_count = _find_stops(close, places)
    stops, slots = places.stop_state[:stop_count], np.flatnonzero(places.slot_of)
    places.slot_of[slots] = np.arange(len(slots), dtype=np.int32)
    stop_truth, slot_estimate = cost.truth.track.take(stops), cost.estimate.track.take(slots)
    chains = Chains(
        constant=0.0,
        enter=np.concatenate([[0.0], cost.switch])[:T],
        leave=np.concatenate([cost.switch, [0.0]])[:T],
        first_stop=np.searchsorted(stop_truth, np.arange(m + 1)),
        first_slot=np.searchsorted(slot_estimate, np.arange(n + 1)),
        first_node=places.first_node[: stop_count + 1],
        stop_truth=stop_truth,
        stop_step=cost.truth.step.take(stops),
        idle=np.empty(stop_count),
        idle_through=np.empty(stop_count),
        slot_estimate=slot_estimate,
        slot_step=cost.estimate.step.take(slots),
        node_stop=np.empty(count, np.int32),
        node_slot=np.empty(count, np.int32),
        node_cost=np.empty(count),
        link_cost=np.empty(count),
        before=np.empty(count, np.int32),
        after=np.empty(count, np.int32),
    )
    greedy = _Greedy(cost.truth.penalty.copy(), np.empty(stop_count, np.int64))

    def link(first: int, last: int) -> None:
        latest = np.full(n, -1)
        _link_nodes(cost.truth, cost.estimate, close, places, chains, greedy, latest, first, last)

    spread(link, truth_shares(chains))
    # The greedy matches leave some estimates false, and use others several times. Under a huge
    # cut-off those penalties cancel, so they are summed without rounding.
    unused = 1 - np.bincount(greedy.estimate, minlength=len(places.slot_of) + 1)[:-1]
    rows = np.flatnonzero(unused)
    falses = np.repeat(cost.estimate.penalty[rows] * np.sign(unused[rows]), abs(unused[rows]))
    return chains._replace(constant=math.fsum(falses.data) + float(greedy.cost.sum()))


def precise_total(chains: Chains, of_paths: float, cancelled: float = 0.0) -> float | None:
    """Return a plan's cost from its paths', unless more than the last digits would be lost.

    `cancelled` is the size of any further terms that were added to the paths' cost and taken off.
    """
    total = chains.constant + of_paths
    cancelled += abs(chains.constant) + float(chains.idle.sum())
    return total if cancelled < MOST_CANCELLED * total else None


def truth_shares(chains: Chains) -> list[tuple[int, int]]:
    """Split the truths into ranges for the threads."""
    return shares(chains.first_node[chains.first_stop])


def slots_at(chains: Chains, estimate: Ints, step: Ints) -> Ints:
    """Return each estimate's next slot from a step on, or else its last. It must have one."""
    T = chains.shape[0]
    slot = np.searchsorted(chains.slot_estimate * T + chains.slot_step, estimate * T + step)
    return np.minimum(slot, chains.first_slot[estimate + 1] - 1)


@kernel
def _find_stops(close: Close, places: _Places) -> int:
    """List the stops and count them. Set `slot_of` to 1 for the states that get a slot."""


@kernel
def _link_nodes(
    truths: States,
    estimates: States,
    close: Close,
    places: _Places,
    chains: Chains,
    greedy: _Greedy,
    latest: Ints,
    first: int,
    last: int,
) -> None:
    """Fill in the nodes, the idle costs and the greedy matches of truths `first` to `last`."""
