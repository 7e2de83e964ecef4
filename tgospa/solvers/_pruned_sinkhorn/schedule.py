"""The order in which a sweep visits the steps and the slots."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Indices, Ints, by_step
from tgospa._tools.components import components
from tgospa._tools.threads import MIN_SHARE
from tgospa.solvers._viterbi.chains import Chains

_MAX_GROUPS = 8


class Schedule(NamedTuple):
    """The order of a sweep. Each group of connected components has a *round* for each step.

    Groups share nothing, so threads can sweep them at once without changing any number.
    """

    groups: int
    first_round: Ints
    """(m,) Each truth's group, times T."""
    estimate_round: Ints
    """(n,) Each estimate's, likewise."""


class SlotOrder(NamedTuple):
    """Some slots, in the order of their rounds. *Positions* count from 1, and 0 is for none."""

    slots: Ints
    first: Indices
    """(rounds + 1,) The position at which each round begins."""
    position: Indices
    """(all slots,)"""


def schedule(chains: Chains) -> Schedule:
    """Deal the connected components into groups, by size and whatever the number of threads."""
    T, m, n = chains.shape
    group = np.zeros(m + n, np.int64)
    groups = min(len(chains.before) // MIN_SHARE, _MAX_GROUPS)
    if groups > 1:
        firsts = np.flatnonzero(chains.before < 0)
        truth = chains.stop_truth[chains.node_stop[firsts]]
        label = components(m + n, truth, m + chains.slot_estimate[chains.node_slot[firsts]])
        size = np.bincount(label[:m], np.diff(chains.first_node[chains.first_stop]), m + n)
        share = ((np.cumsum(size) - size / 2) * (groups / size.sum())).astype(np.int64)
        group = np.unique(np.minimum(share, groups - 1)[label], return_inverse=True)[1]
    return Schedule(int(group.max()) + 1, group[:m] * T, group[m:] * T)


def slot_order(chains: Chains, order: Schedule, slots: Ints) -> SlotOrder:
    """Sort slots by round."""
    rounds = order.estimate_round.take(chains.slot_estimate.take(slots))
    rounds += chains.slot_step.take(slots)
    by_round, first = by_step(rounds, order.groups * chains.shape[0])
    slots, position = slots.take(by_round), np.zeros(len(chains.slot_step), np.uint32)
    position[slots] = np.arange(1, len(slots) + 1, dtype=np.uint32)
    return SlotOrder(slots, (first + 1).astype(np.uint32), position)
