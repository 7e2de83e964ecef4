"""The chosen nodes at which nothing is left to decide, so that the sweeps can skip them.

A node is *forced* if its truth has no other choice at its stop, or at the stops on either side, and
no other choice passes its slot. Its truth holds it, and its price stays as it is. Under a good
tracker most nodes are.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Flags, Ints, Ints32
from tgospa._tools.kernels import kernel
from tgospa._tools.threads import even_shares, spread
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.flow import Flow


class Forced(NamedTuple):
    """Where the forced nodes are."""

    at_stop: Bools
    """(stops,)"""
    holder: Ints
    """(slots,) The truth of the slot's forced node, or -1."""


def split_forced(chains: Chains, flags: Flags) -> tuple[Forced, Ints]:
    """Return where the forced nodes are, and list the other flagged ones."""
    nodes, stops, slots = np.flatnonzero(flags > 0), len(chains.idle), len(chains.slot_step)
    takers = np.zeros(stops + 1, np.int32), np.zeros(slots + 1, np.int32)
    _count_takers(chains, flags, nodes, *takers)
    forced = Forced(np.zeros(stops, np.bool_), np.full(slots, -1))
    spread(partial(_mark_forced, chains, flags, nodes, *takers, forced), even_shares(len(nodes)))
    return forced, nodes[nodes >= 0]


def fill_forced(chains: Chains, flags: Flags, forced: Forced, flow: Flow) -> None:
    """Give each run of forced nodes the weight that stays on into the node after it."""
    nodes = np.flatnonzero((flags > 0) & forced.at_stop[chains.node_stop])
    following = chains.after[nodes]
    lasts = np.flatnonzero(~forced.at_stop[chains.node_stop[following]])
    weight = np.repeat(flow.link[following[lasts]], np.diff(lasts, prepend=-1))
    flow.node[nodes] = flow.link[nodes] = weight


@kernel
def _count_takers(
    chains: Chains, flags: Flags, nodes: Ints, at_stop: Ints32, at_slot: Ints32
) -> None:
    """Count the flagged `nodes`, with their links and tails, that pass each stop and each slot."""


@kernel
def _mark_forced(
    chains: Chains,
    flags: Flags,
    nodes: Ints,
    at_stop: Ints32,
    at_slot: Ints32,
    forced: Forced,
    first: int,
    last: int,
) -> None:
    """Mark the forced ones among the `nodes` from `first` to `last`, and replace those by -1."""
