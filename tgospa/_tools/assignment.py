"""Sparse assignment by shortest augmenting paths. scipy's solvers return no prices."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Ints, Ints32
from tgospa._tools.kernels import kernel
from tgospa._tools.threads import thread_map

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
    options: Options, columns: int, batches: list[Ints], has_time: Callable[[], bool] = lambda: True
) -> tuple[Floats, Ints]:
    """Return the columns' least optimal prices, and their rows. Batches of rows share no column.

    Once `has_time` says no, the rows that are left stay unassigned.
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
        return rows[_add_rows(rows, options, matching, np.empty(columns, np.int64), _MAX_SCANNED) :]

    while batches:
        batches = [rows for rows in thread_map(add, batches) if len(rows)]
        if not has_time():
            break
    return matching.price, matching.holder


@kernel
def _add_rows(rows: Ints, options: Options, matching: _Matching, seen: Ints, budget: int) -> int:
    """Add rows one at a time. Return how many, once `budget` choices have been tried."""
