"""Each truth's cheapest path under prices: the lower bound, the near-best choices, and rounding.

For any prices >= 0 on the slots, `constant + sum(cheapest paths) - sum(prices)` is at most the
cost of every feasible plan, fractional or not.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tgospa._tools.arrays import Floats, Ints
from tgospa._tools.kernels import kernel, shares, thread_map
from tgospa.plan import Plan
from tgospa.solvers._viterbi.chains import Chains

Flags = NDArray[np.uint8]

NODE, ENTER, LINK, LEAVE, TAIL = 1, 2, 4, 8, 16
"""The choices at a node, as bits: being on it, the two ways in, and the two ways to finish."""


class Paths(NamedTuple):
    """The cheapest ways from the start of time to each place in the graphs."""

    price: Floats
    """(slots,)"""
    paid: Floats
    """(slots,) The sum of prices over the estimate's slots up to and including this one."""
    to_node: Floats
    """(nodes,) Includes the node's own cost and price."""
    past_stop: Floats
    """(stops,) To be unassigned just after the stop."""
    cheapest: Floats
    """(m,) The whole path."""


class Choices(NamedTuple):
    """A part of the graphs that is made of whole paths."""

    node: Flags
    """(nodes,) Bits from `NODE` to `TAIL`."""
    idle: Flags
    """(stops,) 1 where being idle and unassigned is among them."""

    def union(self, other: "Choices") -> "Choices":
        """Return the choices that are in either."""
        return Choices(self.node | other.node, self.idle | other.idle)


def _blank(chains: Chains, price: Floats) -> Paths:
    sizes = len(price), len(chains.node_slot), len(chains.idle), chains.shape[1]
    return Paths(price, *(np.zeros(size) for size in sizes))


def truth_shares(chains: Chains) -> list[tuple[int, int]]:
    """Split the truths into one range for each thread."""
    return shares(chains.first_node[chains.first_stop])


def cheapest_paths(chains: Chains, price: Floats) -> Paths:
    """Run one Viterbi pass for each truth."""
    paths = _blank(chains, price)
    _accumulate(price, chains.first_slot, 0, chains.shape[2], paths.paid)
    thread_map(lambda truths: _forward(chains, paths, *truths), truth_shares(chains))
    return paths


def lower_bound(chains: Chains, paths: Paths) -> float:
    """Return the bound that the paths' prices prove, less an allowance for rounding."""
    walked, charged = float(paths.cheapest.sum()), float(paths.price.sum())
    return chains.constant + (walked - charged) - 1e-15 * (walked + charged)


def near_best(chains: Chains, paths: Paths, margin: float) -> Choices:
    """Find every choice that lies on a path within `margin` of its truth's cheapest."""
    choices = Choices(np.empty(len(chains.before), np.uint8), np.empty(len(chains.idle), np.uint8))
    onward = np.empty(len(chains.before))
    thread_map(
        lambda truths: _backward(chains, paths, margin, *truths, onward, choices),
        truth_shares(chains),
    )
    return choices


def reroute(chains: Chains, holder: Ints) -> Plan:
    """Give each truth in turn its cheapest path around the others, and return that 0/1 plan.

    `holder` (slots,) names the truth that has claimed each slot, or -1.
    """
    # A power of two, so that sums of it are exact, and dearer than staying idle throughout.
    barrier = float(2.0 ** np.ceil(np.log2(4 * chains.idle_through.max(initial=0) + 1e-300)))
    paths = _blank(chains, np.where(holder >= 0, barrier, 0.0))
    _accumulate(paths.price, chains.first_slot, 0, chains.shape[2], paths.paid)
    is_cut = np.ones(len(holder) + 1, np.bool_)
    is_cut[1:-1] = holder[1:] != holder[:-1]
    is_cut[chains.first_slot] = True
    cuts = np.flatnonzero(is_cut)
    claims = np.stack([holder[cuts[:-1]], cuts[:-1], cuts[1:]], axis=1)
    claims = claims[np.argsort(claims[:, 0], kind="stable")][np.count_nonzero(claims[:, 0] < 0) :]
    runs, taken = (np.empty((len(chains.idle), columns), np.int64) for columns in (4, 2))
    count = _reroute(chains, paths, claims, barrier, runs, taken)
    truth, estimate, start, stop = runs[:count].T
    return Plan(chains.shape, truth, estimate, start, stop)


@kernel
def _accumulate(price: Floats, first_slot: Ints, first: int, last: int, paid: Floats) -> None:
    """Sum up the prices of estimates `first` to `last`."""
    for j in range(first, last):
        total = 0.0
        for slot in range(first_slot[j], first_slot[j + 1]):
            total += price[slot]
            paid[slot] = total


@kernel
def _forward(chains: Chains, paths: Paths, first: int, last: int) -> None:
    """Fill in the paths of truths `first` to `last`.

        to_node   = node cost + price + min(unassigned + enter, previous node + link)
        past_stop = min(unassigned + idle, to_node + leave)

    The last stop's `past_stop` leaves the tails out; `cheapest` takes them in.
    """
    first_node, node_slot, before = chains.first_node, chains.node_slot, chains.before
    node_cost, link_cost, after = chains.node_cost, chains.link_cost, chains.after
    first_slot, slot_estimate, through = (
        chains.first_slot,
        chains.slot_estimate,
        chains.idle_through,
    )
    price, paid, to_node = paths.price, paths.paid, paths.to_node
    for i in range(first, last):
        unassigned, by_tail, end = 0.0, np.inf, chains.first_stop[i + 1]
        for stop in range(chains.first_stop[i], end):
            t = chains.stop_step[stop]
            entering, on_node = unassigned + chains.enter[t], np.inf
            for k in range(first_node[stop], first_node[stop + 1]):
                slot, previous = node_slot[k], before[k]
                if previous >= 0:
                    holding = to_node[previous] + (paid[slot - 1] - paid[node_slot[previous]])
                else:
                    holding = paid[slot - 1] if slot > first_slot[slot_estimate[slot]] else 0.0
                here = min(entering, holding + link_cost[k]) + (node_cost[k] + price[slot])
                to_node[k] = here
                on_node = min(on_node, here)
                if after[k] < 0:
                    rest = paid[first_slot[slot_estimate[slot] + 1] - 1] - paid[slot]
                    by_tail = min(by_tail, here + rest + (through[end - 1] - through[stop]))
            unassigned = min(unassigned + chains.idle[stop], on_node + chains.leave[t])
            paths.past_stop[stop] = unassigned
        paths.cheapest[i] = min(unassigned, by_tail)


@kernel
def _backward(
    chains: Chains, paths: Paths, margin: float, first: int, last: int, onward: Floats,
    choices: Choices,
) -> None:  # fmt: skip
    """Mirror `_forward`, and flag the choices whose two halves add up to little enough.

    `onward` (nodes,) is scratch: the cheapest way on from a node, including its cost and price.
    """
    first_node, node_slot, after = chains.first_node, chains.node_slot, chains.after
    node_cost, link_cost, before = chains.node_cost, chains.link_cost, chains.before
    first_slot, slot_estimate, through = (
        chains.first_slot,
        chains.slot_estimate,
        chains.idle_through,
    )
    price, paid, to_node, flags = paths.price, paths.paid, paths.to_node, choices.node
    T = len(chains.enter)
    for i in range(first, last):
        begin, end = chains.first_stop[i], chains.first_stop[i + 1]
        limit = paths.cheapest[i] * (1 + 1e-13) + margin
        unassigned = 0.0
        for stop in range(end - 1, begin - 1, -1):
            t = chains.stop_step[stop]
            reached = paths.past_stop[stop - 1] if stop > begin else 0.0
            entering, leaving, on_node = (
                reached + chains.enter[t],
                unassigned + chains.leave[t],
                np.inf,
            )
            for k in range(first_node[stop], first_node[stop + 1]):
                slot, following = node_slot[k], after[k]
                if following >= 0:
                    holding = onward[following] + link_cost[following]
                    holding += paid[node_slot[following] - 1] - paid[slot]
                else:
                    holding = paid[first_slot[slot_estimate[slot] + 1] - 1] - paid[slot]
                    holding += through[end - 1] - through[stop]
                onward[k] = min(leaving, holding) + (node_cost[k] + price[slot])
                on_node = min(on_node, onward[k])
                bits = 0
                if to_node[k] + min(leaving, holding) <= limit:
                    bits = NODE | ENTER * (entering + onward[k] <= limit)
                    bits |= LEAVE * (to_node[k] + leaving <= limit)
                    if to_node[k] + holding <= limit:
                        if following >= 0:
                            flags[following] |= NODE | LINK
                        elif t < T - 1:
                            bits |= TAIL
                    if before[k] < 0 and t > 0:
                        head = paid[slot - 1] if slot > first_slot[slot_estimate[slot]] else 0.0
                        bits |= LINK * (head + link_cost[k] + onward[k] <= limit)
                flags[k] = bits
            choices.idle[stop] = reached + chains.idle[stop] + unassigned <= limit
            unassigned = min(unassigned + chains.idle[stop], on_node + chains.enter[t])


@kernel
def _charge(
    paths: Paths, first_slot: Ints, slot_estimate: Ints, first: int, last: int, price: float
) -> None:
    """Set the price of the slots `first` to `last`, which belong to one estimate."""
    for slot in range(first, last):
        paths.price[slot] = price
    j = slot_estimate[first]
    _accumulate(paths.price, first_slot, j, j + 1, paths.paid)


@kernel
def _reroute(
    chains: Chains, paths: Paths, claims: Ints, barrier: float, runs: Ints, taken: Ints
) -> int:
    """Write each truth's new path to `runs`, as rows of (truth, estimate, start, stop).

    A slot's price is `barrier` while another truth holds it, and 0 otherwise. `claims` has rows of
    (truth, first slot, end), sorted by truth. `taken` is scratch for the runs' slots.
    """
    first_node, node_slot, before = chains.first_node, chains.node_slot, chains.before
    first_slot, slot_estimate, through = (
        chains.first_slot,
        chains.slot_estimate,
        chains.idle_through,
    )
    paid, to_node, past_stop = paths.paid, paths.to_node, paths.past_stop
    count, claim = 0, 0
    for i in range(len(chains.first_stop) - 1):
        begin, end = chains.first_stop[i], chains.first_stop[i + 1]
        while claim < len(claims) and claims[claim, 0] == i:
            _charge(paths, first_slot, slot_estimate, claims[claim, 1], claims[claim, 2], 0.0)
            claim += 1
        _forward(chains, paths, i, i + 1)

        # Walk back. `node` is the last node of the run being traced, or -1 while unassigned.
        node, stop, own, in_tail = -1, end - 1, count, False
        for k in range(first_node[begin], first_node[end]):
            if chains.after[k] < 0:
                rest = paid[first_slot[slot_estimate[node_slot[k]] + 1] - 1] - paid[node_slot[k]]
                if (
                    to_node[k] + rest + (through[end - 1] - through[chains.node_stop[k]])
                    <= (paths.cheapest[i])
                ):
                    node, in_tail = k, True
        while stop >= begin:
            if node < 0:
                if (past_stop[stop - 1] if stop > begin else 0.0) + chains.idle[stop] <= (
                    past_stop[stop]
                ):
                    stop -= 1
                    continue
                node = first_node[stop]
                for k in range(node + 1, first_node[stop + 1]):
                    if to_node[k] < to_node[node]:
                        node = k
            j = slot_estimate[node_slot[node]]
            last_slot = first_slot[j + 1] - 1 if in_tail else node_slot[node]
            until = len(chains.enter) if in_tail else chains.slot_step[last_slot] + 1
            while True:
                slot, previous, stop = node_slot[node], before[node], chains.node_stop[node]
                since = chains.stop_step[stop]
                if previous >= 0:
                    holding = to_node[previous] + (paid[slot - 1] - paid[node_slot[previous]])
                else:
                    holding = paid[slot - 1] if slot > first_slot[j] else 0.0
                entering = (past_stop[stop - 1] if stop > begin else 0.0) + chains.enter[since]
                if entering < holding + chains.link_cost[node]:
                    break
                if previous < 0:
                    slot, stop, since = first_slot[j], begin, 0
                    break
                node = previous
            taken[count, 0], taken[count, 1] = slot, last_slot + 1
            runs[count, 0], runs[count, 1], runs[count, 2], runs[count, 3] = i, j, since, until
            node, stop, count, in_tail = -1, stop - 1, count + 1, False
        for run in range(own, count):
            _charge(paths, first_slot, slot_estimate, taken[run, 0], taken[run, 1], barrier)
    return count
