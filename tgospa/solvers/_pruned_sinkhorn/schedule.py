"""The order in which a sweep visits the steps and the slots."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Indices, Ints, offsets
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
    first_slot: Indices
    """(rounds + 1,) Where each round's slots begin. Position 0 is for no slot."""
    position: Ints
    """(slots,) Each slot's position in sweep order."""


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
    rounds = (int(group.max()) + 1) * T
    slot_round = group[m + chains.slot_estimate] * T + chains.slot_step
    position = np.empty(len(slot_round), np.int64)
    order = np.argsort(slot_round.astype(np.min_scalar_type(rounds)), kind="stable")
    position[order] = np.arange(1, len(slot_round) + 1)
    first_slot = offsets(np.bincount(slot_round, minlength=rounds)) + 1
    return Schedule(rounds // T, group[:m] * T, first_slot.astype(np.uint32), position)
