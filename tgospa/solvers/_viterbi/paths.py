"""Each truth's cheapest path under prices: the lower bound, the near-best choices, and rounding.

For any prices >= 0 on the slots, `constant + sum(cheapest paths) - sum(prices)` is at most the
cost of every feasible plan, fractional or not.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tgospa._tools.arrays import Floats, Ints
from tgospa._tools.kernels import kernel, subroutine
from tgospa._tools.threads import shares, thread_map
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


def priced(chains: Chains, price: Floats) -> Paths:
    """Return `Paths` with only the prices filled in."""
    sizes = len(price), len(chains.node_slot), len(chains.idle), chains.shape[1]
    paths = Paths(price, *(np.zeros(size) for size in sizes))
    _accumulate(price, chains.first_slot, paths.paid)
    return paths


def truth_shares(chains: Chains) -> list[tuple[int, int]]:
    """Split the truths into one range for each thread."""
    return shares(chains.first_node[chains.first_stop])


def cheapest_paths(chains: Chains, price: Floats) -> Paths:
    """Run one Viterbi pass for each truth."""
    paths = priced(chains, price)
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
    paths = priced(chains, np.where(holder >= 0, barrier, 0.0))
    runs = np.empty((len(chains.idle), 6), np.int64)
    count = _reroute(chains, paths, _claims(chains, holder), barrier, runs)
    truth, estimate, start, stop = runs[:count, :4].T
    return Plan(chains.shape, truth, estimate, start, stop)


def _claims(chains: Chains, holder: Ints) -> Ints:
    """Return rows of (truth, first slot, end) for what each truth holds, sorted by truth."""
    is_cut = np.ones(len(holder) + 1, np.bool_)
    is_cut[1:-1] = holder[1:] != holder[:-1]
    is_cut[chains.first_slot] = True
    cuts = np.flatnonzero(is_cut)
    claims = np.stack([holder[cuts[:-1]], cuts[:-1], cuts[1:]], axis=1)
    claims = claims[claims[:, 0] >= 0]
    return claims[np.argsort(claims[:, 0], kind="stable")]


@kernel
def _accumulate(price: Floats, first_slot: Ints, paid: Floats) -> None:
    """Sum up each estimate's prices."""
    for j in range(len(first_slot) - 1):
        total = 0.0
        for slot in range(first_slot[j], first_slot[j + 1]):
            total += price[slot]
            paid[slot] = total


@subroutine
def _along_link(chains: Chains, paths: Paths, k: int) -> float:
    """Return the cheapest way to arrive at node k already holding its estimate."""
    slot, previous = chains.node_slot[k], chains.before[k]
    holding = 0.0
    if previous >= 0:
        prices = paths.paid[slot - 1] - paths.paid[chains.node_slot[previous]]
        holding = paths.to_node[previous] + prices
    elif slot > chains.first_slot[chains.slot_estimate[slot]]:
        holding = paths.paid[slot - 1]
    return holding + chains.link_cost[k]  # type: ignore[no-any-return]


@subroutine
def _tail_prices(chains: Chains, paths: Paths, k: int) -> float:
    """Return the prices of holding on from a pair's last node k to the end of time."""
    slot = chains.node_slot[k]
    last_slot = chains.first_slot[chains.slot_estimate[slot] + 1] - 1
    return paths.paid[last_slot] - paths.paid[slot]  # type: ignore[no-any-return]


@kernel
def _forward(chains: Chains, paths: Paths, first: int, last: int) -> None:
    """Fill in the paths of truths `first` to `last`."""
    for i in range(first, last):
        _forward_truth(chains, paths, i)


@subroutine
def _forward_truth(chains: Chains, paths: Paths, i: int) -> int:
    """Fill in truth i's paths. Return the node whose tail ends the cheapest, or -1.

        to_node   = node cost + price + min(unassigned + enter, previous node + link)
        past_stop = min(unassigned + idle, to_node + leave)

    The last stop's `past_stop` leaves the tails out; `cheapest` takes them in.
    """
    unassigned, by_tail, tail = 0.0, np.inf, -1
    end = chains.first_stop[i + 1]
    for stop in range(chains.first_stop[i], end):
        t = chains.stop_step[stop]
        idle_after = chains.idle_through[end - 1] - chains.idle_through[stop]
        entering, on_node = unassigned + chains.enter[t], np.inf
        for k in range(chains.first_node[stop], chains.first_node[stop + 1]):
            own = chains.node_cost[k] + paths.price[chains.node_slot[k]]
            paths.to_node[k] = here = min(entering, _along_link(chains, paths, k)) + own
            on_node = min(on_node, here)
            if chains.after[k] < 0:
                to_end = here + _tail_prices(chains, paths, k) + idle_after
                if to_end <= by_tail:
                    by_tail, tail = to_end, k
        unassigned = min(unassigned + chains.idle[stop], on_node + chains.leave[t])
        paths.past_stop[stop] = unassigned
    paths.cheapest[i] = min(unassigned, by_tail)
    return tail if by_tail <= unassigned else -1


@kernel
def _backward(
    chains: Chains,
    paths: Paths,
    margin: float,
    first: int,
    last: int,
    onward: Floats,
    choices: Choices,
) -> None:
    """Mirror `_forward`, and flag the choices whose two halves add up to little enough.

    `onward` (nodes,) is scratch: the cheapest way on from a node, including its cost and price.
    """
    for i in range(first, last):
        begin, end, unassigned = chains.first_stop[i], chains.first_stop[i + 1], 0.0
        limit = paths.cheapest[i] * (1 + 1e-13) + margin
        for stop in range(end - 1, begin - 1, -1):
            t = chains.stop_step[stop]
            reached = paths.past_stop[stop - 1] if stop > begin else 0.0
            entering, leaving = reached + chains.enter[t], unassigned + chains.leave[t]
            idle_after, on_node = chains.idle_through[end - 1] - chains.idle_through[stop], np.inf
            for k in range(chains.first_node[stop], chains.first_node[stop + 1]):
                holding = _holding_on(chains, paths, k, idle_after, onward)
                own = chains.node_cost[k] + paths.price[chains.node_slot[k]]
                onward[k] = min(leaving, holding) + own
                on_node, choices.node[k] = min(on_node, onward[k]), 0
                if paths.to_node[k] + min(leaving, holding) <= limit:
                    ways = entering, onward[k], leaving, holding
                    _flag(chains, paths, k, ways, limit, choices.node)
            choices.idle[stop] = reached + chains.idle[stop] + unassigned <= limit
            unassigned = min(unassigned + chains.idle[stop], on_node + chains.enter[t])


@subroutine
def _holding_on(chains: Chains, paths: Paths, k: int, idle_after: float, onward: Floats) -> float:
    """Return the cheapest way on from node k along its next link, or else its tail."""
    following = chains.after[k]
    if following < 0:
        return _tail_prices(chains, paths, k) + idle_after
    prices = paths.paid[chains.node_slot[following] - 1] - paths.paid[chains.node_slot[k]]
    return onward[following] + chains.link_cost[following] + prices  # type: ignore[no-any-return]


@subroutine
def _flag(
    chains: Chains,
    paths: Paths,
    k: int,
    ways: tuple[float, float, float, float],
    limit: float,
    flags: Flags,
) -> None:
    """Flag node k, and those of its choices that lie on a path that costs at most `limit`.

    `ways` holds the least costs: up to entering it, from arriving at it, from leaving it, and from
    holding on.
    """
    entering, onward, leaving, holding = ways
    here, following, t = paths.to_node[k], chains.after[k], chains.slot_step[chains.node_slot[k]]
    bits = NODE | ENTER * (entering + onward <= limit) | LEAVE * (here + leaving <= limit)
    if here + holding <= limit:
        if following >= 0:
            flags[following] |= NODE | LINK
        elif t < len(chains.enter) - 1:
            bits |= TAIL
    if chains.before[k] < 0 and t > 0:
        bits |= LINK * (_along_link(chains, paths, k) + onward <= limit)
    flags[k] = bits


@kernel
def _reroute(chains: Chains, paths: Paths, claims: Ints, barrier: float, runs: Ints) -> int:
    """Write each truth's new path to `runs`, and return their number.

    A slot's price is `barrier` while another truth holds it, and 0 otherwise.
    """
    count, claim = 0, 0
    for i in range(len(chains.first_stop) - 1):
        while claim < len(claims) and claims[claim, 0] == i:
            _charge(chains, paths, claims[claim, 1], claims[claim, 2], 0.0)
            claim += 1
        tail = _forward_truth(chains, paths, i)
        own, count = count, _trace_path(chains, paths, i, tail, runs, count)
        for run in range(own, count):
            _charge(chains, paths, runs[run, 4], runs[run, 5], barrier)
    return count


@subroutine
def _charge(chains: Chains, paths: Paths, first: int, last: int, price: float) -> None:
    """Set the price of the slots `first` to `last`, which belong to one estimate."""
    j = chains.slot_estimate[first]
    total = paths.paid[first - 1] if first > chains.first_slot[j] else 0.0
    for slot in range(first, chains.first_slot[j + 1]):
        if slot < last:
            paths.price[slot] = price
        total += paths.price[slot]
        paths.paid[slot] = total


@subroutine
def _trace_path(chains: Chains, paths: Paths, i: int, tail: int, runs: Ints, count: int) -> int:
    """Walk truth i's cheapest path backwards, and add its runs to the `count` rows of `runs`.

    A row is (truth, estimate, start, stop, first slot, end of slots). Returns the new count.
    """
    begin, stop = chains.first_stop[i], chains.first_stop[i + 1] - 1
    while stop >= begin:
        reached = paths.past_stop[stop - 1] if stop > begin else 0.0
        if tail < 0 and reached + chains.idle[stop] <= paths.past_stop[stop]:
            stop -= 1
            continue
        node = tail if tail >= 0 else _cheapest_node(chains, paths, stop)
        slot = chains.node_slot[node]
        j = chains.slot_estimate[slot]
        runs[count, 0], runs[count, 1] = i, j
        runs[count, 3] = len(chains.enter) if tail >= 0 else chains.slot_step[slot] + 1
        runs[count, 5] = chains.first_slot[j + 1] if tail >= 0 else slot + 1
        node = _entry_node(chains, paths, node, begin)
        if node < 0:
            runs[count, 2], runs[count, 4] = 0, chains.first_slot[j]
            return count + 1
        stop = chains.node_stop[node]
        runs[count, 2], runs[count, 4] = chains.stop_step[stop], chains.node_slot[node]
        stop, count, tail = stop - 1, count + 1, -1
    return count


@subroutine
def _cheapest_node(chains: Chains, paths: Paths, stop: int) -> int:
    node = chains.first_node[stop]
    for k in range(node + 1, chains.first_node[stop + 1]):
        if paths.to_node[k] < paths.to_node[node]:
            node = k
    return node  # type: ignore[no-any-return]


@subroutine
def _entry_node(chains: Chains, paths: Paths, node: int, first_stop: int) -> int:
    """Follow links back to where the cheapest path to `node` entered, or -1 for the start."""
    while node >= 0:
        stop = chains.node_stop[node]
        reached = paths.past_stop[stop - 1] if stop > first_stop else 0.0
        if reached + chains.enter[chains.stop_step[stop]] < _along_link(chains, paths, node):
            break
        node = chains.before[node]
    return node
