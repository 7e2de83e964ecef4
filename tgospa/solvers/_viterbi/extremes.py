"""Exact prices for the two extremes of gamma, where the problem is one of plain assignment.

With free switches, each step is an assignment problem. With prohibitive ones, the whole sequence
is one, between whole tracks. The iterative solvers start from whichever is nearer.
"""

import numpy as np

from tgospa._tools.arrays import Floats, Ints, Ints32, offsets, sum_by
from tgospa._tools.kernels import kernel, shares, thread_map
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers.driver import Best

_MAX_SCANNED = 20_000_000
"""About the most choices to try between looks at the clock. Python also sees Ctrl-C only then."""

_MANY = 32
"""An estimate is handed on if it is this many times as long as its mean stretch with a partner."""


def always_switching(chains: Chains, best: Best) -> tuple[Floats, Ints]:
    """Return the slots' prices and holders that are optimal when gamma is 0."""
    steps = len(chains.enter)
    order = np.argsort(chains.stop_step.astype(np.min_scalar_type(steps)), kind="stable")
    first = offsets(np.bincount(chains.stop_step, minlength=steps))
    work = offsets(sum_by(chains.stop_step, np.diff(chains.first_node) * 1.0, steps).astype(int))
    batches = [order[first[a] : first[b]] for a, b in shares(work)]
    price, stop = _assign(
        batches, chains.first_node, chains.node_slot, chains.node_cost, chains.idle,
        len(chains.slot_step), best,
    )  # fmt: skip
    return price, np.where(stop >= 0, chains.stop_truth[stop], -1)


def handed_on(chains: Chains, price: Floats, holder: Ints, switch: float) -> Floats | None:
    """Raise the prices of estimates that pass through many truths in turn, if there are any.

    At the least prices, every such truth would hold its estimate from the start of time to the
    end, and the sweeps would cover truths x steps. Charging each holder half of what it saves over
    its next choice, after one `switch`, keeps the others away.
    """
    n = chains.shape[2]
    partners = np.bincount(chains.slot_estimate[chains.node_slot[chains.before < 0]], minlength=n)
    if partners.max(initial=0) <= _MANY:
        return None
    nodes = np.bincount(chains.slot_estimate[chains.node_slot], minlength=n)
    shared = partners * np.diff(chains.first_slot) > _MANY * nodes
    if not shared.any():
        return None
    paying = chains.node_cost + price[chains.node_slot]
    held = holder[chains.node_slot] == chains.stop_truth[chains.node_stop]
    otherwise = np.minimum.reduceat(np.where(held, np.inf, paying), chains.first_node[:-1])
    k = np.flatnonzero(held & shared[chains.slot_estimate[chains.node_slot]])
    stop = chains.node_stop[k]
    saving = np.maximum(np.minimum(otherwise, chains.idle)[stop] - paying[k], 0)
    whole = np.bincount(chains.stop_truth[stop], saving)[chains.stop_truth[stop]]
    share = np.maximum(whole - switch, 0) / np.where(whole > 0, 2 * whole, 1)
    return price + sum_by(chains.node_slot[k], saving * share, len(price))


def never_switching(chains: Chains, best: Best) -> tuple[Floats, Ints]:
    """Return the slots' prices and holders that are optimal when no switch can pay."""
    _, m, n = chains.shape
    lasts = np.flatnonzero(chains.after < 0)
    stop = chains.node_stop[lasts]
    truth = chains.stop_truth[stop]
    idle = np.append(0.0, chains.idle_through)[chains.first_stop[1:]]
    cost = np.empty(len(lasts))
    _sum_back(lasts, chains.before, chains.node_cost, chains.link_cost, cost)
    cost += idle[truth] - chains.idle_through[stop]
    estimate = chains.slot_estimate[chains.node_slot[lasts]].astype(np.int32)
    first = offsets(np.bincount(truth, minlength=m))
    price, holder = _assign([np.flatnonzero(np.diff(first))], first, estimate, cost, idle, n, best)
    spread = price / np.maximum(np.diff(chains.first_slot), 1)
    return spread[chains.slot_estimate], holder[chains.slot_estimate]


def _assign(
    batches: list[Ints], first: Ints, column: Ints32, cost: Floats, idle: Floats, columns: int,
    best: Best,
) -> tuple[Floats, Ints]:  # fmt: skip
    """Solve a sparse assignment problem whose batches of rows share no column.

    At the time limit, the rows that are left stay unassigned.
    """
    price, holder = np.zeros(columns), np.full(columns, -1)
    held, via = np.full(len(idle), -1), np.zeros(columns, np.int64)
    distance, paying = np.full(columns, np.inf), np.zeros(len(idle))
    while batches:
        done = thread_map(
            lambda rows: _augment(
                rows, first, column, cost, idle, price, holder, held, paying, distance, via,
                np.empty(columns, np.int64), _MAX_SCANNED,
            ),
            batches,
        )  # fmt: skip
        if not best.seconds_left:
            break
        batches = [rows[k:] for rows, k in zip(batches, done, strict=True) if k < len(rows)]
    return price, holder


@kernel
def _sum_back(
    lasts: Ints, before: Ints32, node_cost: Floats, link_cost: Floats, out: Floats
) -> None:
    """Sum each pair's costs from the start of time to its last node."""
    for pair in range(len(lasts)):
        k, total = lasts[pair], 0.0
        while k >= 0:
            total += node_cost[k] + link_cost[k]
            k = before[k]
        out[pair] = total


@kernel
def _augment(
    rows: Ints, first: Ints, column: Ints32, cost: Floats, idle: Floats, price: Floats,
    holder: Ints, held: Ints, paying: Floats, distance: Floats, via: Ints, seen: Ints,
    budget: int,
) -> int:  # fmt: skip
    """Add rows one at a time along shortest augmenting paths, keeping the prices optimal.

    Row r may take `column[k]` at `cost[k]`, for k from `first[r]` to `first[r + 1]`, or none at
    `idle[r]`. `paying[r]` is its cost plus price. `seen` lists the columns that one search has
    reached, the settled ones first. scipy's solvers return no prices.

    Returns how many rows were added before `budget` choices had been tried.
    """
    for done in range(len(rows)):
        if budget <= 0:
            return done
        root = rows[done]
        row, base, settled, reached = root, 0.0, 0, 0
        length, last_row, last_column = np.inf, root, -1
        while True:
            if base + idle[row] < length:
                length, last_row = base + idle[row], row
            for k in range(first[row], first[row + 1]):
                j = column[k]
                through = base + (cost[k] + price[j])
                if through < min(length, distance[j]) and via[j] >= 0:
                    if distance[j] == np.inf:
                        seen[reached] = j
                        reached += 1
                    distance[j], via[j] = through, row
            budget -= first[row + 1] - first[row] + reached - settled
            nearest, least = -1, length
            for place in range(settled, reached):
                j = seen[place]
                if distance[j] < least or (distance[j] == least and holder[j] < 0):
                    nearest, least = place, distance[j]
            if nearest < 0:
                break
            j = seen[nearest]
            if holder[j] < 0:
                length, last_row, last_column = least, via[j], j
                break
            seen[nearest], seen[settled] = seen[settled], j
            settled += 1
            row, via[j] = holder[j], ~via[j]  # A negative `via` marks a settled column.
            base = least - paying[row]
        for place in range(reached):
            j = seen[place]
            if place < settled:
                via[j] = ~via[j]
                rise = max(length - distance[j], 0.0)
                price[j] += rise
                paying[holder[j]] += rise
            distance[j] = np.inf
        paying[root] = length
        while True:
            released, held[last_row] = held[last_row], last_column
            if last_column >= 0:
                holder[last_column] = last_row
            if last_row == root:
                break
            last_row, last_column = via[released], released
    return len(rows)
