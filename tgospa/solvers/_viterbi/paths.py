"""Each truth's cheapest path under prices: the lower bound, and the near-best choices.

For any prices >= 0 on the slots, `constant + sum(cheapest paths) - sum(prices)` is at most the
cost of every feasible plan, fractional or not.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Flags, Floats
from tgospa._tools.kernels import bound_once, kernel
from tgospa._tools.threads import shares, spread
from tgospa.solvers._viterbi.chains import MOST_CANCELLED, Chains, truth_shares

NODE, ENTER, LINK, LEAVE, TAIL = 1, 2, 4, 8, 16
"""The choices at a node, as bits: being on it, the two ways in, and the two ways to finish."""

IDLE = 32
"""A further bit of a chosen node: its truth may also be idle and unassigned at its stop."""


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
    """(nodes,) Bits from `NODE` to `IDLE`."""
    idle: Flags
    """(stops,) 1 where being idle and unassigned is among them."""

    def union(self, other: "Choices") -> "Choices":
        """Return the choices that are in either."""
        return Choices(self.node | other.node, self.idle | other.idle)


def priced(chains: Chains, price: Floats) -> Paths:
    """Return `Paths` with only the prices filled in."""
    paid, to_node, past_stop = map(np.empty, (len(price), len(chains.before), len(chains.idle)))
    paths = Paths(price, paid, to_node, past_stop, np.zeros(chains.shape[1]))
    spread(partial(_accumulate_prices, chains, paths), shares(chains.first_slot))
    return paths


def cheapest_paths(chains: Chains, price: Floats) -> Paths:
    """Run one Viterbi pass for each truth."""
    paths = priced(chains, price)
    spread(partial(_forward_paths, chains, paths), truth_shares(chains))
    return paths


def lower_bound(chains: Chains, paths: Paths) -> float:
    """Return the bound that the paths' prices prove, less an allowance for rounding.

    A path's sum is rounded at every step, perhaps always upwards. That shows only if the prices
    dwarf the bound, so for their excess the allowance is the worst case.
    """
    walked, charged = float(paths.cheapest.sum()), float(paths.price.sum())
    bound = chains.constant + (walked - charged)
    excess = max(charged - MOST_CANCELLED * max(bound, 0.0), 0.0)
    return bound - 1e-15 * (walked + charged) - 2e-16 * chains.shape[0] * excess


def near_best(chains: Chains, paths: Paths, margin: float | Floats) -> Choices:
    """Find every choice that lies on a path within `margin` of its truth's cheapest.

    The margin may differ by step. The choices then need not make whole paths.
    """
    return near_best_within(chains, paths, [margin])[0]


def near_best_within(chains: Chains, paths: Paths, margins: list[float | Floats]) -> list[Choices]:
    """Do as `near_best` for each of some margins, in one pass."""
    by_step = np.empty((len(margins), chains.shape[0]))
    for row, margin in zip(by_step, margins, strict=True):
        row[:] = margin
    node = np.zeros((len(margins), len(chains.before)), np.uint8)
    idle = np.zeros((len(margins), len(chains.idle)), np.uint8)
    onward = np.empty(len(chains.before))
    flag = partial(
        _flag_near_best, chains, paths, by_step, by_step.max(axis=0), onward, Choices(node, idle)
    )
    spread(flag, truth_shares(chains))
    return list(map(Choices, node, idle))


@kernel
def _accumulate_prices(chains: Chains, paths: Paths, first: int, last: int) -> None:
    """Fill in `paths.paid` for the estimates `first` to `last`."""


@kernel
def _forward_paths(chains: Chains, paths: Paths, first: int, last: int) -> None:
    """Fill in the paths of truths `first` to `last`."""


@kernel
def _flag_near_best(
    chains: Chains,
    paths: Paths,
    margins: Floats,
    widest: Floats,
    onward: Floats,
    choices: Choices,
    first: int,
    last: int,
) -> None:
    """Fill in the `choices` of truths `first` to `last`, a row for each of `margins`."""
