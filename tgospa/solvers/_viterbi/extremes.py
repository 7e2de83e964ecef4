"""Exact prices for the two extremes of gamma, where the problem is one of plain assignment.

With free switches, each step is an assignment problem. With prohibitive ones, the whole sequence
is one, between whole tracks. The iterative solvers start from whichever is nearer.
"""

from functools import partial

import numpy as np

from tgospa._tools.arrays import Floats, Ints, by_step, offsets
from tgospa._tools.assignment import Options, assign
from tgospa._tools.kernels import kernel
from tgospa._tools.threads import shares, spread
from tgospa.solvers._viterbi.chains import Chains, truth_shares
from tgospa.solvers.driver import Best

_MANY = 32
"""An estimate is handed on if it is this many times as long as its mean stretch with a partner."""

_MOST_CHARGED = 30
"""The most that centring adds to the prices in all, as a multiple of a plan's cost.

A bound takes the prices off again, so under a huge cut-off they would round its digits away.
"""


def always_switching(chains: Chains, best: Best) -> tuple[Floats, Ints]:
    """Return the slots' prices and holders that are optimal when gamma is 0."""
    order, first = by_step(chains.stop_step, len(chains.enter))
    nodes_per_stop = len(chains.before) // max(len(order), 1) + 1
    batches = [order[first[a] : first[b]] for a, b in shares(first * nodes_per_stop)]
    options = Options(chains.first_node, chains.node_slot, chains.node_cost, chains.idle)
    price, stop = assign(options, len(chains.slot_step), batches, best.has_time)
    return price, np.append(chains.stop_truth, -1).take(stop)


def centred(chains: Chains, price: Floats, holder: Ints, switch: float, total: float) -> Floats:
    """Charge each holder half of what it saves over its next choice, after one `switch`.

    At the least prices, most slots are free, so other truths can hold an estimate for long at no
    cost. Those holds would fill the sweeps: truths x steps, if an estimate passes through many.
    `total` is the cost of some plan.
    """
    rise = np.zeros_like(price)
    spread(partial(_charge_holders, chains, price, holder, switch, rise), truth_shares(chains))
    if (charged := float(rise.sum())) > _MOST_CHARGED * total:
        rise *= _MOST_CHARGED * total / charged
    return np.add(price, rise, out=rise)


def is_handed_on(chains: Chains) -> bool:
    """Whether some estimate passes through many truths in turn."""
    estimate, n = chains.slot_estimate.take(chains.node_slot), chains.shape[2]
    partners = np.bincount(estimate[chains.before < 0], minlength=n)
    nodes = np.bincount(estimate, minlength=n)
    is_shared = partners * np.diff(chains.first_slot) > _MANY * nodes
    return bool(partners.max(initial=0) > _MANY and is_shared.any())


def never_switching(chains: Chains, best: Best) -> tuple[Floats, Ints]:
    """Return the slots' prices and holders that are optimal when no switch can pay."""
    _, m, n = chains.shape
    lasts = np.flatnonzero(chains.after < 0)
    stop = chains.node_stop[lasts]
    truth = chains.stop_truth[stop]
    idle = np.append(0.0, chains.idle_through)[chains.first_stop[1:]]
    cost = np.empty(len(lasts))
    _sum_pairs(chains, lasts, cost)
    cost += idle[truth] - chains.idle_through[stop]
    estimate = chains.slot_estimate[chains.node_slot[lasts]].astype(np.int32)
    first = offsets(np.bincount(truth, minlength=m))
    options = Options(first, estimate, cost, idle)
    price, holder = assign(options, n, [np.flatnonzero(np.diff(first))], best.has_time)
    by_slot = price / np.maximum(np.diff(chains.first_slot), 1)
    return by_slot[chains.slot_estimate], holder[chains.slot_estimate]


@kernel
def _sum_pairs(chains: Chains, lasts: Ints, out: Floats) -> None:
    """Sum each pair's costs from the start of time to its last node."""


@kernel
def _charge_holders(
    chains: Chains,
    price: Floats,
    holder: Ints,
    switch_cost: float,
    rise: Floats,
    first: int,
    last: int,
) -> None:
    """Add to `rise` what `centred` charges the truths `first` to `last`."""
