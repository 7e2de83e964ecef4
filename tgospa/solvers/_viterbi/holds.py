"""Varying switch weights on short estimates, without a node for every pair at every step.

A truth may do best to take up an estimate long before it begins, or to drop it long after it has
ended. Call that a *hold*. Padding the graphs with all holds costs pairs x steps. So the graphs get
only those that a cheapest path has wanted, and the bound comes from a pass that allows them all.
That pass is linear, since it does not matter which absent estimate a truth holds.
"""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Ints, sum_by
from tgospa._tools.kernels import kernel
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
        node, step = found[: _forward_with_holds(base, paths, lanes, events, found)].T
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
def _forward_with_holds(
    chains: Chains, paths: Paths, lanes: _Lanes, events: _Events, found: Ints
) -> int:
    """Fill in `paths.cheapest`. List their holds in `found` as (node, step), and count them."""
