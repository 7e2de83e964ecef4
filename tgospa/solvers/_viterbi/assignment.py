"""Sparse assignment by shortest augmenting paths. scipy's solvers return no prices."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Ints, Ints32
from tgospa._tools.kernels import kernel, subroutine
from tgospa._tools.threads import thread_map
from tgospa.solvers.driver import Best

_MAX_SCANNED = 20_000_000
"""About the most choices to try between looks at the clock. Python also sees Ctrl-C only then."""


class Options(NamedTuple):
    """Row r may take `column[k]` at `cost[k]`, for k from `first[r]` to `first[r + 1]`."""

    first: Ints
    column: Ints32
    cost: Floats
    idle: Floats
    """(rows,) The cost of taking none."""


class _Matching(NamedTuple):
    """An optimal assignment of the rows added so far, and one search's scratch."""

    price: Floats
    holder: Ints
    """(columns,) Each column's row, or -1."""
    held: Ints
    """(rows,) Each row's column, or -1."""
    paying: Floats
    """(rows,) The cost plus the price of that column."""
    distance: Floats
    """(columns,) From the new row, and infinite where the search has not been."""
    via: Ints
    """(columns,) The row that reached each column, and its complement once that is settled."""


def assign(
    options: Options, columns: int, batches: list[Ints], best: Best | None = None
) -> tuple[Floats, Ints]:
    """Return the columns' least optimal prices, and their rows. Batches of rows share no column.

    At `best`'s time limit, the rows that are left stay unassigned.
    """
    matching = _Matching(
        price=np.zeros(columns),
        holder=np.full(columns, -1),
        held=np.full(len(options.idle), -1),
        paying=np.zeros(len(options.idle)),
        distance=np.full(columns, np.inf),
        via=np.zeros(columns, np.int64),
    )

    def add(rows: Ints) -> Ints:
        return rows[_augment(rows, options, matching, np.empty(columns, np.int64), _MAX_SCANNED) :]

    while batches:
        batches = [rows for rows in thread_map(add, batches) if len(rows)]
        if best is not None and not best.seconds_left:
            break
    return matching.price, matching.holder


@kernel
def _augment(rows: Ints, options: Options, matching: _Matching, seen: Ints, budget: int) -> int:
    """Add rows one at a time. Return how many, once `budget` choices have been tried.

    `seen` (columns,) is scratch for the columns that one search has reached, settled ones first.
    """
    for done in range(len(rows)):
        if budget <= 0:
            return done
        root = rows[done]
        row, base, settled, reached = root, 0.0, 0, 0
        length, last_row, last_column = np.inf, root, -1
        while True:
            if base + options.idle[row] < length:
                length, last_row = base + options.idle[row], row
            reached = _reach(options, matching, row, base, length, seen, reached)
            budget -= options.first[row + 1] - options.first[row] + reached - settled
            nearest = _nearest(matching, seen, settled, reached, length)
            if nearest < 0:
                break
            j = seen[nearest]
            if matching.holder[j] < 0:
                length, last_row, last_column = matching.distance[j], matching.via[j], j
                break
            seen[nearest], seen[settled] = seen[settled], j
            settled += 1
            row, matching.via[j] = matching.holder[j], ~matching.via[j]
            base = matching.distance[j] - matching.paying[row]
        _raise_prices(matching, seen, settled, reached, length)
        matching.paying[root] = length
        _hand_over(matching, root, last_row, last_column)
    return len(rows)


@subroutine
def _reach(
    options: Options,
    matching: _Matching,
    row: int,
    base: float,
    length: float,
    seen: Ints,
    reached: int,
) -> int:
    """Shorten the distances of a row's columns. Return the new number of columns in `seen`."""
    for k in range(options.first[row], options.first[row + 1]):
        j = options.column[k]
        through = base + (options.cost[k] + matching.price[j])
        if through < min(length, matching.distance[j]) and matching.via[j] >= 0:
            if matching.distance[j] == np.inf:
                seen[reached] = j
                reached += 1
            matching.distance[j], matching.via[j] = through, row
    return reached


@subroutine
def _nearest(matching: _Matching, seen: Ints, settled: int, reached: int, least: float) -> int:
    """Return where in `seen` the nearest open column within `least` is, or -1. Free ones win."""
    nearest = -1
    for index in range(settled, reached):
        distance = matching.distance[seen[index]]
        if distance < least or (distance == least and matching.holder[seen[index]] < 0):
            nearest, least = index, distance
    return nearest


@subroutine
def _raise_prices(
    matching: _Matching, seen: Ints, settled: int, reached: int, length: float
) -> None:
    """Raise the settled columns' prices until the path of this `length` ties. Clear the search."""
    for index in range(reached):
        j = seen[index]
        if index < settled:
            matching.via[j] = ~matching.via[j]
            rise = max(length - matching.distance[j], 0.0)
            matching.price[j] += rise
            matching.paying[matching.holder[j]] += rise
        matching.distance[j] = np.inf


@subroutine
def _hand_over(matching: _Matching, root: int, row: int, column: int) -> None:
    """Give `row` the `column`, or none, and pass its old one on, back to the `root` row."""
    while True:
        released, matching.held[row] = matching.held[row], column
        if column >= 0:
            matching.holder[column] = row
        if row == root:
            break
        row, column = matching.via[released], released
