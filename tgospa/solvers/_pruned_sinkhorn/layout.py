"""Build the `Support` of some choices: count its ticks and cells, then fill them in."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Indices, Ints, offsets
from tgospa._tools.kernels import kernel, subroutine
from tgospa._tools.threads import thread_map
from tgospa.errors import TooLargeError
from tgospa.solvers._pruned_sinkhorn.schedule import Schedule
from tgospa.solvers._pruned_sinkhorn.support import FLOOR, Direction, Merges, Support, staying_share
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.paths import LINK, TAIL, Flags, Paths, truth_shares

MAX_CELLS = 100_000_000
"""The most cells in one support. Each takes about 100 bytes."""


class _Chosen(NamedTuple):
    """The choices to lay out."""

    flags: Flags
    nodes: Ints
    """The nodes that have a flag."""
    first: Ints
    """(m + 1,) Where each truth's begin in `nodes`."""
    first_round: Ints
    """(m,) From the `Schedule`."""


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
    """(3, cells) By `_STAY`, `_ENTER` and `_LEAVE`."""
    sources: Indices
    """(2, cells) For the forward and the backward direction."""
    neighbours: Indices
    """(2, ticks) The next tick and the one before."""
    staying: Floats
    """(T,) The slack that `staying_share` amounts to."""
    position: Ints
    """(slots,) From the `Schedule`."""
    lane: Indices
    """(cells,) For a head's first cell or a tail's last, the lane's cell in its tick, or else 0."""


_STAY, _ENTER, _LEAVE = range(3)


class Layout:
    """The size of the flagged choices' support, which is cheap to know before building it."""

    def __init__(self, chains: Chains, order: Schedule, flags: Flags) -> None:
        self.chains, self.order, self._truths = chains, order, truth_shares(chains)
        nodes = np.flatnonzero(flags > 0)
        first = np.searchsorted(nodes, chains.first_node[chains.first_stop])
        self._chosen = _Chosen(flags, nodes, first, order.first_round)
        # The ticks and the cells of each thread's truths in each round.
        counts = np.zeros((len(self._truths), 2, order.groups * chains.shape[0]), np.int64)
        thread_map(
            lambda k: _count(chains, self._chosen, *self._truths[k], self._scratch(), counts[k]),
            range(len(self._truths)),
        )
        self._starts = np.stack([offsets(total) + 1 for total in counts.sum(axis=0)])
        self._cursors = np.cumsum(counts, axis=0) - counts + self._starts[:, :-1]
        self.cells = int(self._starts[1, -1])

    def _scratch(self) -> _Ticks:
        T = self.chains.shape[0]
        rank, step, width, next_cell, number = np.zeros((5, T + 1), np.int64)
        lanes = np.zeros((2, T), np.int64)
        return _Ticks(np.zeros(T, np.bool_), rank, step, width, next_cell, number, lanes)

    def build(self, paths: Paths, epsilon: float) -> tuple[Support, Direction, Direction]:
        """Return the support, with its forward and backward directions."""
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
            position=self.order.position,
            lane=np.zeros(cells, np.uint32),
        )

        def fill(k: int) -> None:
            ticks, cursors = self._scratch(), self._cursors[k].copy()
            latest, (first, last) = np.zeros(chains.shape[2], np.int64), self._truths[k]
            _fill(chains, paths, self._chosen, first, last, ticks, cursors, latest, support, draft)

        thread_map(fill, range(len(self._truths)))
        for slack in (draft.slack, support.idle):
            np.clip(slack, 0, -np.log(FLOOR) * epsilon, out=slack)
            np.exp(np.divide(slack, -epsilon, out=slack), out=slack)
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
def _count(
    chains: Chains, chosen: _Chosen, first: int, last: int, ticks: _Ticks, counts: Ints
) -> None:
    """Add the ticks and cells of truths `first` to `last` to `counts` (2, rounds)."""
    for i in range(first, last):
        for rank in range(_find_ticks(chains, chosen, i, ticks)[0]):
            at = chosen.first_round[i] + ticks.step[rank]
            counts[0, at] += 1
            counts[1, at] += ticks.width[rank]


@subroutine
def _find_ticks(chains: Chains, chosen: _Chosen, i: int, ticks: _Ticks) -> tuple[int, int, int]:
    """Fill in the rank, step and width of truth i's ticks.

    Returns their number, the rank at which the heads' lane has ended, and where the tails' begins.
    """
    low, high = len(chains.enter), -1
    for stop in range(chains.first_stop[i], chains.first_stop[i + 1]):
        t = chains.stop_step[stop]
        low, high, ticks.is_tick[t] = min(low, t), t, True
    for index in range(chosen.first[i], chosen.first[i + 1]):
        k = chosen.nodes[index]
        since = until = chains.node_slot[k]
        j, t = chains.slot_estimate[since], chains.slot_step[since]
        if chosen.flags[k] & LINK and chains.before[k] >= 0:
            since = chains.node_slot[chains.before[k]]
        elif chosen.flags[k] & LINK:
            since, ticks.is_tick[t - 1] = chains.first_slot[j], True
            low = min(low, t - 1, chains.slot_step[since])
        if chosen.flags[k] & TAIL:
            until, ticks.is_tick[t + 1] = chains.first_slot[j + 1] - 1, True
            high = max(high, t + 1, chains.slot_step[until])
        for slot in range(since, until + 1):
            ticks.is_tick[chains.slot_step[slot]] = True
    count = 0
    for t in range(low, high + 1):
        if ticks.is_tick[t]:
            ticks.is_tick[t], ticks.rank[t] = False, count
            ticks.step[count], ticks.width[count] = t, 0
            count += 1
    ticks.width[count] = 0
    heads_until, tails_since = 0, count
    for index in range(chosen.first[i], chosen.first[i + 1]):
        k = chosen.nodes[index]
        begin, end = _ranks(chains, chosen.flags, k, ticks)
        ticks.width[begin] += 1
        ticks.width[end] -= 1
        if chosen.flags[k] & LINK and chains.before[k] < 0 and begin > 0:
            heads_until = max(heads_until, begin + 1)
        if chosen.flags[k] & TAIL and end < count:
            tails_since = min(tails_since, end - 1)
    width = 0
    for rank in range(count):
        width += ticks.width[rank]
        ticks.width[rank] = width + (rank < heads_until) + (rank >= tails_since)
    return count, heads_until, tails_since


@subroutine
def _ranks(chains: Chains, flags: Flags, k: int, ticks: _Ticks) -> tuple[int, int]:
    """Return the range of ticks that node k covers, with its link and tail if they are flagged."""
    slot, previous = chains.node_slot[k], chains.before[k]
    j, t = chains.slot_estimate[slot], chains.slot_step[slot]
    begin = last = ticks.rank[t]
    if flags[k] & LINK and previous >= 0:
        begin = ticks.rank[chains.slot_step[chains.node_slot[previous]]] + 1
    elif flags[k] & LINK:
        begin = ticks.rank[min(t - 1, chains.slot_step[chains.first_slot[j]])]
    if flags[k] & TAIL:
        last = ticks.rank[max(t + 1, chains.slot_step[chains.first_slot[j + 1] - 1])]
    return begin, last + 1


@kernel
def _fill(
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
    """Lay out truths `first` to `last`, numbering ticks and cells on from `cursors` (2, rounds).

    `latest` (n,) is scratch for each estimate's most recent cell.
    """
    for i in range(first, last):
        count, heads_until, tails_since = _find_ticks(chains, chosen, i, ticks)
        previous = 0
        for rank in range(count):
            at = chosen.first_round[i] + ticks.step[rank]
            tick, cell = cursors[0, at], cursors[1, at]
            cursors[0, at], cursors[1, at] = tick + 1, cell + ticks.width[rank]
            ticks.number[rank], ticks.next_cell[rank], support.first_cell[tick] = tick, cell, cell
            draft.neighbours[0, previous], draft.neighbours[1, tick] = tick, previous
            previous = tick
        for lane, (begin, end) in enumerate(((0, heads_until), (tails_since, count))):
            _fill_lane(begin, end, lane, len(chains.before), ticks, support, draft)
        for stop in range(chains.first_stop[i], chains.first_stop[i + 1]):
            reached, past = _around(chains, paths, stop)
            tick = ticks.number[ticks.rank[chains.stop_step[stop]]]
            support.idle[tick] = reached + chains.idle[stop] - past
        for index in range(chosen.first[i], chosen.first[i + 1]):
            k = chosen.nodes[index]
            _fill_node(chains, paths, chosen.flags, k, ticks, count, latest, support, draft)


@subroutine
def _fill_lane(
    begin: int, end: int, lane: int, nodes: int, ticks: _Ticks, support: Support, draft: _Draft
) -> None:
    """Lay out the heads' lane (0), which leaves the start of time, or the tails' (1)."""
    source = 0
    for rank in range(begin, end):
        cell = ticks.lanes[lane, rank] = ticks.next_cell[rank]
        ticks.next_cell[rank] += 1
        support.node[cell] = nodes
        draft.sources[0, cell], draft.sources[1, source] = source, cell
        if source:
            draft.slack[_STAY, cell] = 0.0
        source = cell
    if source and lane:
        draft.slack[_LEAVE, source] = 0.0
    elif source:
        draft.slack[_ENTER, ticks.lanes[0, 0]] = 0.0


@subroutine
def _around(chains: Chains, paths: Paths, stop: int) -> tuple[float, float]:
    """Return the cheapest ways to be unassigned just before a stop, and just after it."""
    i = chains.stop_truth[stop]
    reached = paths.past_stop[stop - 1] if stop > chains.first_stop[i] else 0.0
    past = paths.past_stop[stop] if stop < chains.first_stop[i + 1] - 1 else paths.cheapest[i]
    return reached, past


@subroutine
def _fill_node(
    chains: Chains,
    paths: Paths,
    flags: Flags,
    k: int,
    ticks: _Ticks,
    count: int,
    latest: Ints,
    support: Support,
    draft: _Draft,
) -> None:
    """Lay out the cells of node k, and of its link and tail."""
    stop, previous = chains.node_stop[k], chains.before[k]
    i, j = chains.stop_truth[stop], chains.slot_estimate[chains.node_slot[k]]
    own = ticks.rank[chains.stop_step[stop]]
    begin, end = _ranks(chains, flags, k, ticks)
    slot, source = chains.node_slot[k], 0
    if flags[k] & LINK:
        slot = chains.node_slot[previous] + 1 if previous >= 0 else chains.first_slot[j]
        source = latest[j] if previous >= 0 else 0
    first_cell = ticks.next_cell[begin]
    for rank in range(begin, end):
        cell = ticks.next_cell[rank]
        ticks.next_cell[rank] += 1
        support.truth[cell] = i
        if slot < chains.first_slot[j + 1] and chains.slot_step[slot] == ticks.step[rank]:
            support.slot[cell] = draft.position[slot]
            slot += 1
        draft.sources[0, cell], draft.sources[1, source] = source, cell
        if rank == own:
            support.node[cell], latest[j] = k, cell
            _weigh_node(chains, paths, k, flags[k] & LINK > 0, cell, draft)
        else:
            support.node[cell] = ~k if rank > own else len(chains.before)
            draft.slack[_STAY if source else _ENTER, cell] = 0.0
        source = cell
    if flags[k] & LINK and previous < 0 and begin > 0:
        draft.slack[_STAY, first_cell], draft.slack[_ENTER, first_cell] = 0.0, np.inf
        draft.sources[0, first_cell] = ticks.lanes[0, begin - 1]
        draft.lane[first_cell] = ticks.lanes[0, begin]
    if flags[k] & TAIL and end < count:
        draft.sources[1, source], draft.lane[source] = ticks.lanes[1, end], ticks.lanes[1, end - 1]
    if flags[k] & TAIL:
        rest = paths.paid[chains.first_slot[j + 1] - 1] - paths.paid[chains.node_slot[k]]
        rest += chains.idle_through[chains.first_stop[i + 1] - 1] - chains.idle_through[stop]
        draft.slack[_LEAVE, source] = paths.to_node[k] + rest - paths.cheapest[i]


@subroutine
def _weigh_node(
    chains: Chains, paths: Paths, k: int, linked: bool, cell: int, draft: _Draft
) -> None:
    """Give node k's cell the slacks of entering, of leaving, and of arriving along its link."""
    slot, previous = chains.node_slot[k], chains.before[k]
    t = chains.slot_step[slot]
    reached, past = _around(chains, paths, chains.node_stop[k])
    arrival = paths.to_node[k] - (chains.node_cost[k] + paths.price[slot])
    draft.slack[_ENTER, cell] = reached + chains.enter[t] - arrival
    draft.slack[_LEAVE, cell] = paths.to_node[k] + chains.leave[t] - past
    if not linked:
        return
    slack = chains.link_cost[k] - arrival
    if slot > chains.first_slot[chains.slot_estimate[slot]]:
        slack += paths.paid[slot - 1]
    if previous >= 0:
        slack += paths.to_node[previous] - paths.paid[chains.node_slot[previous]]
        if chains.slot_step[chains.node_slot[previous]] == t - 1:
            slack += draft.staying[t]
    draft.slack[_STAY, cell] = slack
