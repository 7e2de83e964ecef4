"""The near-best part of the graphs, laid out in time order for Sinkhorn sweeps.

A *tick* is a step at which one truth has something to decide or to occupy. Each of its *cells*
is one estimate that it may hold then. Every weight is `exp(-slack / epsilon)`, where the slack is
measured from the cheapest path to the same place. That absorbs the prices and all large terms, so
a sweep needs no exponential and nothing can overflow.
"""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Indices, Ints, Ints32, offsets
from tgospa._tools.components import components
from tgospa._tools.kernels import MIN_SHARE, kernel, thread_map
from tgospa.errors import TooLargeError
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.paths import LINK, TAIL, Flags, Paths, truth_shares

MAX_CELLS = 100_000_000

FLOOR = 1e-60
"""The least weight and message. Products of a few stay clear of denormals."""


class Schedule(NamedTuple):
    """The order of a sweep. A *block* is one step of one group of connected components.

    Groups share nothing, so threads can sweep them at once without changing any number.
    """

    groups: int
    first_block: Ints
    """(m,) Each truth's group, times T."""
    first_place: Indices
    """(blocks + 1,) Where each block's slots begin, in sweep order. Place 0 stands for no slot."""
    place: Ints
    """(slots,) Each slot's place."""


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


class Support(NamedTuple):
    """Ticks and cells, sorted by block. Tick 0 and cell 0 are placeholders."""

    first_tick: Indices
    """(blocks + 1,)"""
    first_cell: Indices
    """(ticks + 1,)"""
    idle: Floats
    """(ticks,) The weight of staying unassigned."""
    place: Indices
    """(cells,) The place of the slot that the cell occupies."""
    truth: Ints32
    """(cells,)"""
    node: Ints32
    """(cells,) The cell's node k, `~k` along its tail, or the number of nodes along a link."""


class _Draft(NamedTuple):
    """A `Support` being filled in, with slacks in place of weights."""

    first_cell: Indices
    idle: Floats
    place: Indices
    truth: Ints32
    node: Ints32
    slack: Floats
    """(3, cells) Of staying, entering and leaving."""
    sources: Indices
    """(2, cells) For the forward and the backward direction."""
    neighbours: Indices
    """(2, ticks) The next tick and the one before."""


def schedule(chains: Chains) -> Schedule:
    """Deal the connected components into groups, by size and whatever the number of threads."""
    T, m, n = chains.shape
    group = np.zeros(m + n, np.int64)
    groups = min(len(chains.before) // MIN_SHARE, 8)
    if groups > 1:
        firsts = np.flatnonzero(chains.before < 0)
        truth = chains.stop_truth[chains.node_stop[firsts]]
        label = components(m + n, truth, m + chains.slot_estimate[chains.node_slot[firsts]])
        size = np.bincount(label[:m], np.diff(chains.first_node[chains.first_stop]), m + n)
        share = ((np.cumsum(size) - size / 2) * (groups / size.sum())).astype(np.int64)
        group = np.unique(np.minimum(share, groups - 1)[label], return_inverse=True)[1]
    blocks = (int(group.max()) + 1) * T
    block = group[m + chains.slot_estimate] * T + chains.slot_step
    place = np.empty(len(block), np.int64)
    order = np.argsort(block.astype(np.min_scalar_type(blocks)), kind="stable")
    place[order] = np.arange(1, len(block) + 1)
    first_place = offsets(np.bincount(block, minlength=blocks)) + 1
    return Schedule(blocks // T, group[:m] * T, first_place.astype(np.uint32), place)


def staying_share(chains: Chains, epsilon: float) -> Floats:
    """(T,) The weight `1 - a ** 2` of staying on into each step, with `a = exp(-h / epsilon)`.

    The rest comes from leaving and at once entering again.
    """
    share: Floats = -np.expm1(-2 * np.minimum(chains.enter, 50 * epsilon) / epsilon)
    return share.clip(FLOOR)


def lay_out(
    chains: Chains, order: Schedule, paths: Paths, flags: Flags, epsilon: float
) -> tuple[Support, Direction, Direction]:
    """Build the support of the flagged choices, with its forward and backward directions."""
    T, _, n = chains.shape
    chosen = np.flatnonzero(flags > 0)
    first_chosen = np.searchsorted(chosen, chains.first_node[chains.first_stop])
    staying = -epsilon * np.log(staying_share(chains, epsilon))
    truths = truth_shares(chains)

    def walk(cursors: Ints, tick_count: int, cell_count: int) -> _Draft:
        draft = _Draft(
            np.zeros(tick_count + 1, np.uint32), np.zeros(tick_count),
            np.zeros(cell_count, np.uint32), np.zeros(cell_count, np.int32),
            np.zeros(cell_count, np.int32), np.full((3, cell_count), np.inf),
            np.zeros((2, cell_count), np.uint32), np.zeros((2, tick_count), np.uint32),
        )  # fmt: skip
        thread_map(
            lambda k: _walk(
                chains, order, paths, flags, chosen, first_chosen, staying, *truths[k],
                np.zeros(T, np.bool_), np.zeros((4, n), np.int64), cursors[0, k], cursors[1, k],
                draft,
            ),
            range(len(truths)),
        )  # fmt: skip
        return draft

    # Count the ticks and cells of each thread's truths in each block, then number them.
    counts = np.zeros((2, len(truths), order.groups * T), np.int64)
    walk(counts, 0, 0)
    first_tick, first_cell = (offsets(count.sum(axis=0)) + 1 for count in counts)
    if first_cell[-1] > MAX_CELLS:
        raise TooLargeError(
            f"the plausible assignments cover {first_cell[-1]:,} (pair, step) places, over the "
            f"limit of {MAX_CELLS:,}; lower c, or score a shorter time window"
        )
    cursors = np.cumsum(counts, axis=1) - counts + np.stack([first_tick, first_cell])[:, None, :-1]
    draft = walk(cursors, int(first_tick[-1]), int(first_cell[-1]))
    draft.first_cell[-1] = first_cell[-1]
    for slack in (draft.slack, draft.idle):
        np.clip(slack, 0, -np.log(FLOOR) * epsilon, out=slack)
        np.exp(np.divide(slack, -epsilon, out=slack), out=slack)
    (stay, enter, leave), (earlier, later) = draft.slack, draft.sources
    messages = [(np.ones(len(stay)), np.ones(len(draft.idle))) for _ in range(2)]
    return (
        Support(first_tick.astype(np.uint32), *draft[:5]),
        Direction(earlier, stay, enter, leave, draft.neighbours[0], *messages[0]),
        Direction(later, stay.take(later), leave, enter, draft.neighbours[1], *messages[1]),
    )


@kernel
def _walk(
    chains: Chains, order: Schedule, paths: Paths, flags: Flags, chosen: Ints, first_chosen: Ints,
    staying: Floats, first: int, last: int, is_tick: Bools, holds: Ints, ticks: Ints, cells: Ints,
    support: _Draft,
) -> None:  # fmt: skip
    """Number the ticks and cells of truths `first` to `last`, from `ticks` and `cells` (blocks,).

    With an empty `support` this only counts. `is_tick` (T,) and `holds` (4, n) are scratch.
    """
    slack, sources, neighbours = support.slack, support.sources, support.neighbours
    node_slot, before, after = chains.node_slot, chains.before, chains.after
    first_slot, slot_step, slot_estimate = chains.first_slot, chains.slot_step, chains.slot_estimate
    to_node, paid, through = paths.to_node, paths.paid, chains.idle_through
    # The estimates held along a link or tail; for each, where it leads, its next slot, its cell.
    held, target, next_slot, cell_of = holds[0], holds[1], holds[2], holds[3]
    filling = len(support.idle) > 0
    for i in range(first, last):
        stop, end = chains.first_stop[i], chains.first_stop[i + 1]
        if stop == end:
            continue
        for s in range(stop, end):
            is_tick[chains.stop_step[s]] = True
        low, high, holding = chains.stop_step[stop], chains.stop_step[end - 1], 0
        for c in range(first_chosen[i], first_chosen[i + 1]):
            k = chosen[c]
            slot = node_slot[k]
            j, t = slot_estimate[slot], slot_step[slot]
            since, until = slot, slot
            if flags[k] & LINK and before[k] >= 0:
                since = node_slot[before[k]]
            elif flags[k] & LINK:
                since, is_tick[t - 1] = first_slot[j], True
                low = min(low, t - 1, slot_step[since])
                held[holding], target[j], next_slot[j], cell_of[j] = j, k, since, 0
                holding += 1
            if flags[k] & TAIL:
                until, is_tick[t + 1] = first_slot[j + 1] - 1, True
                high = max(high, t + 1, slot_step[until])
            for s in range(since, until + 1):
                is_tick[slot_step[s]] = True

        c, last_tick, unassigned = first_chosen[i], 0, 0.0
        for t in range(low, high + 1):
            if not is_tick[t]:
                continue
            is_tick[t] = False
            block = order.first_block[i] + t
            tick, cell, kept = ticks[block], cells[block], 0
            if filling:
                support.first_cell[tick] = cell
                neighbours[0, last_tick], neighbours[1, tick] = tick, last_tick
            for place in range(holding):
                j = held[place]
                k, slot = target[j], next_slot[j]
                if k >= 0 and slot_step[node_slot[k]] == t:
                    continue
                held[kept] = j
                if filling:
                    support.truth[cell], support.node[cell] = i, k if k < 0 else len(before)
                    if slot < first_slot[j + 1] and slot_step[slot] == t:
                        support.place[cell], next_slot[j] = order.place[slot], slot + 1
                    sources[0, cell], sources[1, cell_of[j]] = cell_of[j], cell
                    slack[0 if cell_of[j] else 1, cell] = 0.0
                    if t == high:
                        rest = paid[first_slot[j + 1] - 1] - paid[node_slot[~k]]
                        rest += through[end - 1] - through[chains.node_stop[~k]]
                        slack[2, cell] = to_node[~k] + rest - paths.cheapest[i]
                cell_of[j], cell, kept = cell, cell + 1, kept + 1
            holding = kept
            if stop < end and chains.stop_step[stop] == t:
                past = paths.past_stop[stop] if stop < end - 1 else paths.cheapest[i]
                while c < first_chosen[i + 1] and chosen[c] < chains.first_node[stop + 1]:
                    k = chosen[c]
                    slot, previous = node_slot[k], before[k]
                    j = slot_estimate[slot]
                    if filling:
                        support.truth[cell], support.node[cell] = i, k
                        support.place[cell] = order.place[slot]
                        arrival = to_node[k] - (chains.node_cost[k] + paths.price[slot])
                        slack[1, cell] = unassigned + chains.enter[t] - arrival
                        slack[2, cell] = to_node[k] + chains.leave[t] - past
                        if flags[k] & LINK:
                            linked = chains.link_cost[k] - arrival
                            linked += paid[slot - 1] if slot > first_slot[j] else 0.0
                            if previous >= 0:
                                linked += to_node[previous] - paid[node_slot[previous]]
                                linked += (
                                    staying[t] if slot_step[node_slot[previous]] == t - 1 else 0.0
                                )
                            slack[0, cell] = linked
                            sources[0, cell], sources[1, cell_of[j]] = cell_of[j], cell
                    if flags[k] & TAIL or (after[k] >= 0 and flags[after[k]] & LINK):
                        held[holding], next_slot[j] = j, slot + 1
                        target[j] = after[k] if after[k] >= 0 else ~k
                        holding += 1
                    cell_of[j], cell, c = cell, cell + 1, c + 1
                if filling:
                    support.idle[tick] = unassigned + chains.idle[stop] - past
                unassigned, stop = past, stop + 1
            ticks[block], cells[block], last_tick = tick + 1, cell, tick
