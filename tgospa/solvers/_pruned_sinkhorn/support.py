"""The near-best part of the graphs, laid out in time order for Sinkhorn sweeps.

A *tick* is a step at which one truth has something to decide or to occupy. Each of its *cells*
is one estimate that it may hold then. Every weight is `exp(-slack / epsilon)`, where the slack is
measured from the cheapest path to the same place. That absorbs the prices and all large terms, so
a sweep needs no exponential and nothing can overflow.

Before an estimate's first slot and after its last, it does not matter which one a truth holds. So
all of a truth's heads share one *lane* of cells until their estimates begin, and all its tails
join another once theirs have ended. Otherwise, short estimates would cost a cell at every step.
"""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Indices, Ints32
from tgospa._tools.kernels import bound_once
from tgospa.solvers._viterbi.chains import Chains

FLOOR = 1e-60
"""The least weight and message. Products of a few stay clear of denormals."""


class Merges(NamedTuple):
    """Cells whose messages join their truth's lane, sorted by round."""

    first: Indices
    """(rounds + 1,)"""
    cell: Indices
    lane: Indices
    """The lane's cell in the same tick."""
    weight: Floats


@bound_once
class Direction(NamedTuple):
    """What a pass in one direction of time reads, and the messages that it writes."""

    source: Indices
    """(cells,) The same estimate's cell in the tick before, or 0 for none."""
    stay: Floats
    """(cells,) The weight of coming from there."""
    enter: Floats
    """(cells,) The weight of coming from unassigned."""
    leave: Floats
    """(cells,) The weight of going on to unassigned."""
    next_tick: Indices
    """(ticks,) The same truth's next tick, or 0 for none."""
    cell_message: Floats
    tick_message: Floats
    merges: Merges


@bound_once
class Support(NamedTuple):
    """Ticks and cells, sorted by round. Tick 0 and cell 0 are placeholders."""

    first_tick: Indices
    """(rounds + 1,)"""
    first_cell: Indices
    """(ticks + 1,)"""
    idle: Floats
    """(ticks,) The weight of staying unassigned."""
    slot: Indices
    """(cells,) The position in sweep order of the slot that the cell occupies, or 0."""
    truth: Ints32
    """(cells,)"""
    node: Ints32
    """(cells,) The cell's node k, `~k` along its tail, or else the number of nodes."""


def staying_share(chains: Chains, epsilon: Floats) -> Floats:
    """(T,) The weight `1 - a ** 2` of staying on into each step, with `a = exp(-h / epsilon)`.

    The rest comes from leaving and at once entering again.
    """
    share: Floats = -np.expm1(-2 * np.minimum(chains.enter, 50 * epsilon) / epsilon)
    return share.clip(FLOOR)
