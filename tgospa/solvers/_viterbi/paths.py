"""Each truth's cheapest path under prices: the lower bound, the near-best choices, and rounding.

For any prices >= 0 on the slots, `constant + sum(cheapest paths) - sum(prices)` is at most the
cost of every feasible plan, fractional or not.
"""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Flags, Floats, Ints
from tgospa._tools.kernels import bound_once, kernel
from tgospa._tools.threads import shares, thread_map
from tgospa.plan import Plan
from tgospa.solvers._viterbi.chains import Chains

NODE, ENTER, LINK, LEAVE, TAIL = 1, 2, 4, 8, 16
"""The choices at a node, as bits: being on it, the two ways in, and the two ways to finish."""

_BLOCK = 64
"""Rounding counts the held slots in blocks of this many, as does `rounding.cpp`."""


@bound_once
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
    """A part of the graphs."""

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
    _accumulate_prices(chains, paths)
    return paths


def truth_shares(chains: Chains) -> list[tuple[int, int]]:
    """Split the truths into one range for each thread."""
    return shares(chains.first_node[chains.first_stop])


def cheapest_paths(chains: Chains, price: Floats) -> Paths:
    """Run one Viterbi pass for each truth."""
    paths = priced(chains, price)
    thread_map(lambda truths: _forward_paths(chains, paths, *truths), truth_shares(chains))
    return paths


def lower_bound(chains: Chains, paths: Paths) -> float:
    """Return the bound that the paths' prices prove, less an allowance for rounding."""
    walked, charged = float(paths.cheapest.sum()), float(paths.price.sum())
    return chains.constant + (walked - charged) - 1e-15 * (walked + charged)


def near_best(chains: Chains, paths: Paths, margin: float | Floats) -> Choices:
    """Find every choice that lies on a path within `margin` of its truth's cheapest.

    The margin may differ by step. The choices then need not make whole paths.
    """
    choices = Choices(np.empty(len(chains.before), np.uint8), np.empty(len(chains.idle), np.uint8))
    onward, by_step = np.empty(len(chains.before)), np.full(chains.shape[0], margin, np.float64)
    thread_map(
        lambda truths: _flag_near_best(chains, paths, by_step, *truths, onward, choices),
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
    held = np.zeros(len(holder) // _BLOCK + 1, np.int64)
    count = _reroute_truths(chains, paths, _claims(chains, holder), barrier, held, runs)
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
def _accumulate_prices(chains: Chains, paths: Paths) -> None:
    """Fill in `paths.paid`."""


@kernel
def _forward_paths(chains: Chains, paths: Paths, first: int, last: int) -> None:
    """Fill in the paths of truths `first` to `last`."""


@kernel
def _flag_near_best(
    chains: Chains,
    paths: Paths,
    margin: Floats,
    first: int,
    last: int,
    onward: Floats,
    choices: Choices,
) -> None:
    """Fill in the `choices` of truths `first` to `last`. `onward` (nodes,) is scratch."""


@kernel
def _reroute_truths(
    chains: Chains, paths: Paths, claims: Ints, barrier: float, held: Ints, runs: Ints
) -> int:
    """Write each truth's new path to the rows of `runs`, and return their number."""
