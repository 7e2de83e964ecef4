"""Build the `Support` of some choices: count its ticks and cells, then fill them in."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Flags, Floats, Indices, Ints, offsets
from tgospa._tools.kernels import bound_once, kernel
from tgospa._tools.lazy import lazy
from tgospa._tools.threads import thread_map
from tgospa.errors import TooLargeError
from tgospa.solvers._pruned_sinkhorn.forced import split_forced
from tgospa.solvers._pruned_sinkhorn.schedule import Schedule, SlotOrder, slot_order
from tgospa.solvers._pruned_sinkhorn.support import FLOOR, Direction, Merges, Support, staying_share
from tgospa.solvers._viterbi.chains import Chains, truth_shares
from tgospa.solvers._viterbi.paths import Paths

MAX_CELLS = 100_000_000
"""The most cells in one support. Each takes about 100 bytes."""


@bound_once
class _Chosen(NamedTuple):
    """The choices to lay out."""

    flags: Flags
    nodes: Ints
    """The nodes that have a flag, and are not forced."""
    first: Ints
    """(m + 1,) Where each truth's begin in `nodes`."""
    first_round: Ints
    """(m,) From the `Schedule`."""
    is_forced: Bools
    """(stops,)"""


class _Ticks(NamedTuple):
    """Scratch for one truth's ticks, which it ranks in time from 0."""

    is_tick: Bools
    """(T,)"""
    rank: Ints
    """(T,) The rank of the tick at each step."""
    step: Ints
    """By rank, as are the rest."""
    width: Ints
    """The number of cells."""
    next_cell: Ints
    number: Ints
    """The tick's number in the support."""
    lanes: Ints
    """(2, ranks) The cells of the heads' lane and of the tails'."""


class _Draft(NamedTuple):
    """What the `Direction`s are made from, with slacks in place of weights."""

    slack: Floats
    """(3, cells) Of staying, entering and leaving."""
    sources: Indices
    """(2, cells) For the forward and the backward direction."""
    neighbours: Indices
    """(2, ticks) The next tick and the one before."""
    staying: Floats
    """(T,) The slack that `staying_share` amounts to."""
    position: Indices
    """(slots,) From the `SlotOrder`."""
    lane: Indices
    """(cells,) For a head's first cell or a tail's last, the lane's cell in its tick, or else 0."""


class Layout:
    """The size of the flagged choices' support, which is cheap to know before building it.

    Attributes:
        cells: Its size, where each forced node counts as a cell.
    """

    def __init__(self, chains: Chains, order: Schedule, flags: Flags) -> None:
        self.chains, self.order, self._truths = chains, order, truth_shares(chains)
        self.flags = flags.copy()
        self.forced, nodes = split_forced(chains, flags)
        first = np.searchsorted(nodes, chains.first_node[chains.first_stop])
        self._chosen = _Chosen(self.flags, nodes, first, order.first_round, self.forced.at_stop)
        # The ticks and the cells of each thread's truths in each round.
        counts = np.zeros((len(self._truths), 2, order.groups * chains.shape[0]), np.int64)
        thread_map(
            lambda k: _count_support(
                chains, self._chosen, *self._truths[k], self._scratch(), counts[k]
            ),
            range(len(self._truths)),
        )
        self._starts = np.stack([offsets(total) + 1 for total in counts.sum(axis=0)])
        self._cursors = np.cumsum(counts, axis=0) - counts + self._starts[:, :-1]
        self.cells = int(self._starts[1, -1] + np.count_nonzero(self.forced.at_stop))

    @lazy
    def slots(self) -> SlotOrder:
        """The slots whose prices may move."""
        return slot_order(self.chains, self.order, np.flatnonzero(self.forced.holder < 0))

    def _scratch(self) -> _Ticks:
        T = self.chains.shape[0]
        rank, step, width, next_cell, number = np.zeros((5, T + 1), np.int64)
        lanes = np.zeros((2, T), np.int64)
        return _Ticks(np.zeros(T, np.bool_), rank, step, width, next_cell, number, lanes)

    def build(self, paths: Paths, epsilon: Floats) -> tuple[Support, Direction, Direction]:
        """Return the support, with its forward and backward directions. `epsilon` is by step."""
        chains, (ticks, cells) = self.chains, self._starts[:, -1].tolist()
        if cells > MAX_CELLS:
            raise TooLargeError(
                f"the plausible assignments cover {cells:,} (pair, step) places, over the "
                f"limit of {MAX_CELLS:,}; lower c, or score a shorter time window"
            )
        support = Support(
            first_tick=self._starts[0].astype(np.uint32),
            first_cell=np.append(np.zeros(ticks, np.uint32), np.uint32(cells)),
            idle=np.zeros(ticks),
            slot=np.zeros(cells, np.uint32),
            truth=np.zeros(cells, np.int32),
            node=np.zeros(cells, np.int32),
        )
        draft = _Draft(
            slack=np.full((3, cells), np.inf),
            sources=np.zeros((2, cells), np.uint32),
            neighbours=np.zeros((2, ticks), np.uint32),
            staying=-epsilon * np.log(staying_share(chains, epsilon)),
            position=self.slots.position,
            lane=np.zeros(cells, np.uint32),
        )

        def fill(k: int) -> None:
            ticks, cursors = self._scratch(), self._cursors[k].copy()
            latest, (first, last) = np.zeros(chains.shape[2], np.int64), self._truths[k]
            _fill_support(
                chains, paths, self._chosen, first, last, ticks, cursors, latest, support, draft
            )

        thread_map(fill, range(len(self._truths)))
        for slack, starts in ((draft.slack, self._starts[1]), (support.idle, self._starts[0])):
            _to_exponents(starts, epsilon, np.log(FLOOR), slack)
            np.exp(slack, out=slack)
        return support, *_directions(support, draft)


def _directions(support: Support, draft: _Draft) -> tuple[Direction, Direction]:
    """Complete a draft whose slacks have become weights."""
    (stay, enter, leave), (earlier, later) = draft.slack, draft.sources
    joining = np.flatnonzero(draft.lane > 0)
    is_tail = support.node[joining] < 0
    heads, tails = joining[~is_tail], joining[is_tail]
    # A tail's weight of reaching the end of time moves to its edge into the lane.
    into_lane, leave[tails] = leave[tails], FLOOR
    stay_back = stay.take(later)
    stay_back[tails] = into_lane
    round_starts = support.first_cell[support.first_tick]

    def merges(cells: Ints, weight: Floats) -> Merges:
        first = np.searchsorted(cells, round_starts).astype(np.uint32)
        return Merges(first, cells.astype(np.uint32), draft.lane[cells], weight)

    def messages() -> tuple[Floats, Floats]:
        return np.ones(len(stay)), np.ones(len(support.idle))

    next_tick, last_tick = draft.neighbours
    forward = earlier, stay, enter, leave, next_tick, *messages(), merges(tails, into_lane)
    backward = later, stay_back, leave, enter, last_tick, *messages(), merges(heads, stay[heads])
    return Direction(*forward), Direction(*backward)


@kernel
def _count_support(
    chains: Chains, chosen: _Chosen, first: int, last: int, ticks: _Ticks, counts: Ints
) -> None:
    """Add the ticks and cells of truths `first` to `last` to `counts` (2, rounds)."""


@kernel
def _fill_support(
    chains: Chains,
    paths: Paths,
    chosen: _Chosen,
    first: int,
    last: int,
    ticks: _Ticks,
    cursors: Ints,
    latest: Ints,
    support: Support,
    draft: _Draft,
) -> None:
    """Lay out truths `first` to `last`, numbering ticks and cells on from `cursors` (2, rounds)."""


@kernel
def _to_exponents(starts: Ints, epsilon: Floats, least: float, slack: Floats) -> None:
    """Turn each slack into `-slack / epsilon`, from `least` to 0. `starts` is by round."""
