"""The prices that a stage may move, as factors on the weights, in the order of a sweep."""

from functools import partial
from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Indices, Ints
from tgospa._tools.kernels import bound_once, kernel
from tgospa._tools.threads import even_shares, spread
from tgospa.solvers._pruned_sinkhorn.forced import Forced
from tgospa.solvers._pruned_sinkhorn.schedule import Schedule
from tgospa.solvers._viterbi.chains import Chains

_LEAST_FACTOR = 1e-30
"""How far a stage may move a price's factor either way. Products of a few stay within floats."""


@bound_once
class Prices(NamedTuple):
    """Slots are sorted by round, and their *positions* count from 1. Position 0 never moves."""

    first: Ints
    """(rounds + 1,) The position at which each round begins."""
    position: Indices
    """(slots,) It is 0 for the slot of a forced node. The other arrays are by position."""
    factor: Floats
    """`exp(-(price - starting price) / epsilon)`."""
    ceiling: Floats
    """The factor at which the price is 0."""
    mass: Floats
    """Scratch for what the truths put on the slot in a round."""
    last_move: Floats
    """What the last pass multiplied the factor by."""
    least_factor: float


def starting_at(
    price: Floats, chains: Chains, order: Schedule, forced: Forced, epsilon: Floats
) -> Prices:
    """Return factors of 1, which stand for the slots' `price`. `epsilon` is by step."""
    count = len(price) - np.count_nonzero(forced.at_stop) + 1
    factor, ceiling, last_move = np.ones((3, count))
    first = np.zeros(order.groups * chains.shape[0] + 1, np.int64)
    position = np.zeros(len(price), np.uint32)
    prices = Prices(first, position, factor, ceiling, np.zeros(count), last_move, _LEAST_FACTOR)
    _start_prices(chains, forced.holder, order.estimate_round, price, epsilon, prices)
    return prices


def moved(start: Floats, chains: Chains, prices: Prices, epsilon: Floats) -> Floats:
    """Return the slots' prices, given those that they started at."""
    price, fall = np.empty_like(start), np.log(prices.factor)
    read = partial(_read_prices, chains, prices.position, fall, start, epsilon, price)
    spread(read, even_shares(len(price)))
    return price


@kernel
def _start_prices(
    chains: Chains,
    holder: Ints,
    estimate_round: Ints,
    price: Floats,
    epsilon: Floats,
    prices: Prices,
) -> None:
    """Give positions to the slots that have no forced `holder`, and fill in their ceilings."""


@kernel
def _read_prices(
    chains: Chains,
    position: Indices,
    fall: Floats,
    start: Floats,
    epsilon: Floats,
    price: Floats,
    first: int,
    last: int,
) -> None:
    """Fill in the `price` of the slots `first` to `last`."""
