"""The near-best part of the graphs, laid out in time order for Sinkhorn sweeps.

A *tick* is a step at which one truth has something to decide or to occupy. Each of its *cells*
is one estimate that it may hold then. Every weight is `exp(-slack / epsilon)`, where the slack is
measured from the cheapest path to the same place. That absorbs the prices and all large terms, so
a sweep needs no exponential and nothing can overflow.

Before an estimate's first slot and after its last, it does not matter which one a truth holds. So
all of a truth's heads share one *lane* of cells until their estimates begin, and all its tails
join another once theirs have ended. Otherwise, short estimates would cost a cell at every step.
The heads' lane is the first cell of its ticks, and the tails' the last.
"""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Indices, Ints, Ints32
from tgospa._tools.kernels import bound_once
from tgospa.solvers._viterbi.chains import Chains

_FLOOR = 1e-60
"""The least weight, as in `support.h`."""


class Direction(NamedTuple):
    """What only a pass in one direction of time reads, and the messages that it writes."""

    source: Indices
    """(cells,) The same estimate's cell in the tick before, or 0 for none."""
    stay: Floats
    """(cells,) The weight of coming from there."""
    enter: Floats
    """(cells,) The weight of coming from unassigned. In the other direction, that of leaving."""
    cell_message: Floats
    """(cells,) What the pass brought to the cell."""
    next_tick: Indices
    """(ticks,) The same truth's next tick, or 0 for none."""
    first_merging: Indices
    """(ticks,) The first of the cells whose messages join the tick's lane, or 0 for none."""
    tick_message: Floats
    """(ticks,) What it brought to the tick unassigned."""


@bound_once
class Support(NamedTuple):
    """Ticks and cells, sorted by round. Tick 0 and cell 0 are placeholders."""

    first_tick: Ints
    """(rounds + 1,)"""
    first_cell: Indices
    """(ticks + 1,)"""
    truth: Ints32
    """(ticks,)"""
    idle: Floats
    """(ticks,) The weight of staying unassigned."""
    scale: Floats
    """(ticks,) The factor by which what the last pass brought to the tick sums to 1."""
    slot: Indices
    """(cells,) The position in sweep order of the slot that the cell occupies, or 0."""
    next_merging: Indices
    """(cells,) The next cell of a list that `first_merging` begins, or 0 for none."""
    node: Ints32
    """(cells,) The cell's node k, `~k` along its tail, or else the number of nodes."""
    outgoing: Floats
    """(cells,) What the last pass sent on, but for the next tick's `scale`."""
    share: Floats
    """(cells,) The cell's share of its truth's mass, in the last pass."""
    forward: Direction
    backward: Direction


def blank_support(first_tick: Ints, cells: int, nodes: int) -> Support:
    """Return a support in which nothing is connected, and no cell has a node."""
    ticks = int(first_tick[-1])

    def direction() -> Direction:
        return Direction(
            source=np.zeros(cells, np.uint32),
            stay=np.ones(cells),
            enter=np.full(cells, _FLOOR),
            cell_message=np.ones(cells),
            next_tick=np.zeros(ticks, np.uint32),
            first_merging=np.zeros(ticks, np.uint32),
            tick_message=np.ones(ticks),
        )

    return Support(
        first_tick=first_tick,
        first_cell=np.full(ticks + 1, cells, np.uint32),
        truth=np.zeros(ticks, np.int32),
        idle=np.ones(ticks),
        scale=np.ones(ticks),
        slot=np.zeros(cells, np.uint32),
        next_merging=np.empty(cells, np.uint32),
        node=np.full(cells, nodes, np.int32),
        outgoing=np.zeros(cells),
        share=np.empty(cells),
        forward=direction(),
        backward=direction(),
    )


def staying_share(chains: Chains, epsilon: Floats) -> Floats:
    """(T,) The weight `1 - a ** 2` of staying on into each step, with `a = exp(-h / epsilon)`.

    The rest comes from leaving and at once entering again.
    """
    share: Floats = -np.expm1(-2 * np.minimum(chains.enter, 50 * epsilon) / epsilon)
    return share
