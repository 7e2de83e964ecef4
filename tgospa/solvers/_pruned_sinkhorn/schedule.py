"""The order in which a sweep visits the steps and the slots."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Ints
from tgospa._tools.components import components
from tgospa._tools.threads import MIN_SHARE
from tgospa.solvers._viterbi.chains import Chains

_MAX_GROUPS = 8

_NODES_PER_ROUND = 4
"""Each group adds a round for every step, so it should have at least this many nodes for each."""


class Schedule(NamedTuple):
    """The order of a sweep. Each group of connected components has a *round* for each step.

    Groups share nothing, so threads can sweep them at once without changing any number.
    """

    groups: int
    first_round: Ints
    """(m,) Each truth's group, times T."""
    estimate_round: Ints
    """(n,) Each estimate's, likewise."""


def schedule(chains: Chains) -> Schedule:
    """Deal the connected components into groups, by size and whatever the number of threads."""
    T, m, n = chains.shape
    group = np.zeros(m + n, np.int64)
    groups = min(len(chains.before) // max(MIN_SHARE, _NODES_PER_ROUND * T), _MAX_GROUPS)
    if groups > 1:
        firsts = np.flatnonzero(chains.before < 0)
        truth = chains.stop_truth[chains.node_stop[firsts]]
        label = components(m + n, truth, m + chains.slot_estimate[chains.node_slot[firsts]])
        size = np.bincount(label[:m], np.diff(chains.first_node[chains.first_stop]), m + n)
        share = ((np.cumsum(size) - size / 2) * (groups / size.sum())).astype(np.int64)
        group = np.unique(np.minimum(share, groups - 1)[label], return_inverse=True)[1]
    return Schedule(int(group.max()) + 1, group[:m] * T, group[m:] * T)
