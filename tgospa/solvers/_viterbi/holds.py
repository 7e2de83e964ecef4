"""Varying switch weights on short estimates, without a node for every pair at every step.

A truth may do best to take up an estimate long before it begins, or to drop it long after it has
ended. Call that a *hold*. Padding the graphs with all holds costs pairs x steps. So the graphs get
only those that a cheapest path has wanted, and the bound comes from a pass that allows them all.
That pass is linear, since it does not matter which absent estimate a truth holds.
"""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Ints, sum_by
from tgospa._tools.kernels import kernel, subroutine
from tgospa.cost import Cost
from tgospa.solvers._viterbi.chains import Chains, build_chains, slots_at
from tgospa.solvers._viterbi.padding import steps_inside, with_steps
from tgospa.solvers._viterbi.paths import Paths, lower_bound, priced


class Holds:
    """The holds that the graphs have, and those that they should get next."""

    def __init__(self, cost: Cost) -> None:
        self._cost, self._inside = cost, steps_inside(cost)
        self._base = build_chains(with_steps(cost, self._inside))
        self._present = self._wanted = np.empty(0, np.int64)
        self._base_slot = np.arange(len(self._base.slot_step))

    @property
    def any_wanted(self) -> bool:
        """Whether `chains` would give larger graphs than last time."""
        return len(self._wanted) > len(self._present)

    def chains(self) -> Chains:
        """Return the graphs with every hold that has been wanted."""
        if not len(self._wanted):
            return self._base
        self._present = self._wanted
        chains = build_chains(with_steps(self._cost, np.append(self._inside, self._present)))
        self._base_slot = slots_at(self._base, chains.slot_estimate, chains.slot_step)
        return chains

    def bound(self, price: Floats) -> float:
        """Return what prices on the latest graphs' slots prove, and note the holds they favour."""
        base = self._base
        (T, _, n), nodes = base.shape, len(base.before)
        paths = priced(base, sum_by(self._base_slot, price, len(base.slot_step)))
        events = _Events(*(np.full(size, -1) for size in (T + nodes, T + nodes, T + nodes, nodes)))
        lanes = _Lanes._make([*np.zeros((3, T + 1)), *np.zeros((3, T + 1), np.int64)])
        found = np.empty((2 * len(base.idle), 2), np.int64)
        node, step = found[: _forward(base, paths, lanes, events, found)].T
        truth = base.stop_truth[base.node_stop[node]]
        estimate = base.slot_estimate[base.node_slot[node]]
        first, last = base.first_slot[estimate], base.first_slot[estimate + 1] - 1
        outside = (step < base.slot_step[first]) | (step > base.slot_step[last])
        keys = (truth * n + estimate) * T + step
        self._wanted = np.union1d(self._wanted, keys[outside])
        return lower_bound(base, paths)


class _Lanes(NamedTuple):
    """Scratch for one truth, by step. A lane is the state of holding some absent estimate."""

    idle_before: Floats
    """The sum of `idle` over the earlier steps."""
    early: Floats
    """The cheapest way to arrive at the step holding one that has yet to begin."""
    late: Floats
    """The cheapest way to finish the step holding one that has just ended."""
    early_since: Ints
    """The step at which that `early` way took its estimate up, or -1 for the start of time."""
    early_event: Ints
    """Its last event before then."""
    late_node: Ints
    """The last node of that `late` way."""


class _Events(NamedTuple):
    """The holds on the cheapest paths, as linked lists. -1 is none.

    Event t is a hold that ends after step t, and event `T + k` is one that leads to node k.
    """

    earlier: Ints
    node: Ints
    step: Ints
    """Where the hold's switch is."""
    at_node: Ints
    """(nodes,) The last event on the cheapest way to each node."""


@kernel
def _forward(chains: Chains, paths: Paths, lanes: _Lanes, events: _Events, found: Ints) -> int:
    """Fill in `paths.cheapest`. List their holds in `found` as (node, step), and count them."""
    count = 0
    for i in range(len(chains.first_stop) - 1):
        if chains.first_stop[i] == chains.first_stop[i + 1]:
            continue
        event = _forward_truth(chains, paths, i, lanes, events)
        while event >= 0:
            found[count, 0], found[count, 1] = events.node[event], events.step[event]
            event, count = events.earlier[event], count + 1
    return count


@subroutine
def _forward_truth(chains: Chains, paths: Paths, i: int, lanes: _Lanes, events: _Events) -> int:
    """Find truth i's cheapest path, step by step, and return its last event."""
    stop, end = chains.first_stop[i], chains.first_stop[i + 1]
    low, high = chains.stop_step[stop], chains.stop_step[end - 1]
    lanes.idle_before[low], ahead = 0.0, stop
    for t in range(low, high + 1):
        ahead += chains.stop_step[ahead] < t
        idle = chains.idle[ahead] if chains.stop_step[ahead] == t else 0.0
        lanes.idle_before[t + 1], lanes.late[t] = lanes.idle_before[t] + idle, np.inf

    unassigned, event = 0.0, -1
    early, early_since, early_event = 0.0, -1, -1
    late, late_node = np.inf, -1
    for t in range(low, high + 1):
        entering = unassigned + chains.enter[t]
        if entering < early:
            early, early_since, early_event = entering, t, event
        lanes.early[t], lanes.early_since[t], lanes.early_event[t] = early, early_since, early_event
        if chains.stop_step[stop] == t:
            idle, entered = chains.idle[stop], event
            unassigned, early, late = unassigned + idle, early + idle, late + idle
            for k in range(chains.first_node[stop], chains.first_node[stop + 1]):
                _reach_node(chains, paths, k, entering, entered, (low, high), lanes, events)
                if paths.to_node[k] + chains.leave[t] < unassigned:
                    unassigned, event = paths.to_node[k] + chains.leave[t], events.at_node[k]
            stop += 1
        if lanes.late[t] < late:
            late, late_node = lanes.late[t], lanes.late_node[t]
        if late + chains.leave[t] < unassigned and t < high:
            unassigned, event = late + chains.leave[t], t
            events.earlier[t] = events.at_node[late_node]
            events.node[t], events.step[t] = late_node, t
    paths.cheapest[i] = min(unassigned, late)
    return events.at_node[late_node] if late < unassigned else event


@subroutine
def _reach_node(
    chains: Chains,
    paths: Paths,
    k: int,
    entering: float,
    entered: int,
    span: tuple[int, int],
    lanes: _Lanes,
    events: _Events,
) -> None:
    """Fill in the cheapest way to node k. From a pair's last node, go on into the late lane.

    Entering from unassigned costs `entering`, after the event `entered`. `span` holds the steps of
    the truth's first and last stops.
    """
    slot, previous = chains.node_slot[k], chains.before[k]
    j, t = chains.slot_estimate[slot], chains.slot_step[slot]
    first_slot, last_slot = chains.first_slot[j], chains.first_slot[j + 1] - 1
    if previous >= 0:
        prices = paths.paid[slot - 1] - paths.paid[chains.node_slot[previous]]
        holding = paths.to_node[previous] + prices + chains.link_cost[k]
        event = events.at_node[previous]
    else:
        begins = max(chains.slot_step[first_slot], span[0])
        prices = paths.paid[slot - 1] if slot > first_slot else 0.0
        holding = lanes.early[begins] + prices + (lanes.idle_before[t] - lanes.idle_before[begins])
        event = len(chains.enter) + k if lanes.early_since[begins] >= 0 else -1
        if event >= 0:
            events.earlier[event] = lanes.early_event[begins]
            events.node[event], events.step[event] = k, lanes.early_since[begins]
    events.at_node[k] = entered if entering <= holding else event
    paths.to_node[k] = min(entering, holding) + (chains.node_cost[k] + paths.price[slot])
    if chains.after[k] < 0:
        ends = min(chains.slot_step[last_slot], span[1])
        late = paths.to_node[k] + (paths.paid[last_slot] - paths.paid[slot])
        late += lanes.idle_before[ends + 1] - lanes.idle_before[t + 1]
        if late < lanes.late[ends]:
            lanes.late[ends], lanes.late_node[ends] = late, k
