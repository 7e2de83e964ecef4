"""Varying switch weights, without a node for every pair at every step.

A truth may do best to take up an estimate long before they come close, or to drop it long after.
Call that a *hold*. Padding the graphs with all holds costs pairs x steps. So the graphs get only
those that have lain on the cheapest way to some stop, and the bound comes from a pass that allows
them all.
"""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Ints, sum_by
from tgospa._tools.kernels import kernel
from tgospa.cost import Cost
from tgospa.solvers._viterbi.chains import Chains, build_chains, slots_at
from tgospa.solvers._viterbi.padding import cheaper_neighbours, with_steps
from tgospa.solvers._viterbi.paths import Paths, lower_bound, priced


class Holds:
    """The holds that the graphs have, and those that they should get next.

    Args:
        base: The graphs of `cost` with none.
    """

    def __init__(self, cost: Cost, base: Chains) -> None:
        self._cost, self._base = cost, base
        self._starts, self._ends = cheaper_neighbours(cost.switch)
        self._present = self._wanted = np.empty(0, np.int64)
        self._base_slot = np.arange(len(self._base.slot_step))

    @property
    def any_wanted(self) -> bool:
        """Whether `chains` would give larger graphs than last time."""
        return len(self._wanted) > 0

    def chains(self) -> Chains:
        """Return the graphs with every hold that has been wanted."""
        self._present = np.sort(np.append(self._present, self._wanted), kind="stable")
        self._wanted = np.empty(0, np.int64)
        base, chains = self._base, build_chains(with_steps(self._cost, self._present))

        # A new slot's price moves to the close step that its holds lead to, or come from.
        estimate, step = chains.slot_estimate, chains.slot_step
        slot = slots_at(base, estimate, step)
        is_late = (base.slot_step[slot] > step) & (base.leave < base.enter)[step]
        self._base_slot = slot - (is_late & (slot > base.first_slot[estimate]))
        return chains

    def bound(self, price: Floats) -> float:
        """Return what prices on the latest graphs' slots prove, and note the holds they favour."""
        base = self._base
        (T, _, n), nodes = base.shape, len(base.before)
        paths = priced(base, sum_by(self._base_slot, price, len(base.slot_step)))
        events = _Events(*(np.empty(size, np.int64) for size in [T + nodes] * 3 + [nodes]))
        lanes = _Lanes._make([*np.zeros((4, T + 1)), *np.zeros((4, T + 1), np.int64)])
        walks = _Walks(self._starts, self._ends, np.empty((n, 2), np.int64))
        found = np.empty((len(base.idle) + nodes, 2), np.int64)
        node, step = found[: _forward_with_holds(base, paths, lanes, walks, events, found)].T
        truth = base.stop_truth[base.node_stop[node]]
        keys = (truth * n + base.slot_estimate[base.node_slot[node]]) * T + step
        is_new = np.searchsorted(self._present, keys) == np.searchsorted(self._present, keys + 1)
        self._wanted = np.append(self._wanted, keys[is_new])
        return lower_bound(base, paths)


class _Lanes(NamedTuple):
    """Scratch for one truth, by step. A lane is the state of holding some absent estimate."""

    idle_before: Floats
    """The sum of `idle` over the earlier steps."""
    free: Floats
    """The cheapest way to arrive at the step unassigned."""
    early: Floats
    """The cheapest way to arrive at the step holding one that has yet to begin."""
    late: Floats
    """The cheapest way to finish the step holding one that has just ended."""
    free_event: Ints
    """The last event on the `free` way."""
    early_since: Ints
    """The step at which the `early` way took its estimate up, or -1 for the start of time."""
    early_event: Ints
    """Its last event before then."""
    late_node: Ints
    """The last node of the `late` way."""


class _Walks(NamedTuple):
    """For holds within an estimate's span, which pay its prices and so cannot share a lane."""

    starts: Ints
    """From `cheaper_neighbours`, as is `ends`."""
    ends: Ints
    trailing: Ints
    """(n, 2) Scratch for the estimates that a truth may be holding on to: a node, and a slot."""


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
def _forward_with_holds(
    chains: Chains, paths: Paths, lanes: _Lanes, walks: _Walks, events: _Events, found: Ints
) -> int:
    """Fill in `paths.cheapest`. List the wanted holds in `found` as (node, step); count them."""
