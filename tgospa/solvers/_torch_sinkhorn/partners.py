"""A layout of the pairs of tracks that are ever close, which are a truth's *partners*.

At each step, a truth has a row of cells: its partners, any padding, and last "unassigned". Rows of
one width form a *band*, which torch can normalise in one launch. The bands lie end to end, so every
other operation covers them all.
"""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Ints, offsets
from tgospa.cost import Cost, close_entries
from tgospa.errors import TooLargeError

MAX_ENTRIES = 150_000_000
"""The most cells and prices over all steps. A price counts twice; each entry takes 32 bytes."""

_MAX_BANDS = 3
"""A step takes 15 launches, and 3 more for each band."""

_BAND_PRICE = 1_000
"""A band's launches take as long as this many cells, so it must save more padding than that."""


class Band(NamedTuple):
    """Some rows of equal width."""

    cells: slice
    width: int


class Partners(NamedTuple):
    """The cells of one step. Every step has the same."""

    truth: Ints
    """(pairs,) Sorted by truth and then by estimate."""
    estimate: Ints
    """(pairs,)"""
    cell: Ints
    """(pairs,)"""
    unassigned: Ints
    """The last cell of each row. A truth without partners has no row."""
    bands: list[Band]
    priced: Ints
    """The estimates with several partners, in order. No other can be overfull."""
    column: Ints
    """(cells,) The place in `priced` of each cell's estimate, or `len(priced)` if it is free."""
    place: Ints
    """The index of each close pair of states in a flat `(T, cells)` array."""


def find_partners(cost: Cost) -> Partners:
    """Lay out a cost that has close pairs, or refuse it if they would not fit in memory."""
    T, _, n = cost.shape
    step, i, j = close_entries(cost)
    keys = i * n + j
    pairs = np.sort(keys)  # np.unique hashes, which is far slower.
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    truth, estimate = np.divmod(pairs, n)
    _, row, counts = np.unique(truth, return_inverse=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    widths = _padded(counts[order] + 1)
    ends = offsets(widths)
    is_priced = np.bincount(estimate, minlength=n) > 1
    priced, cells = np.flatnonzero(is_priced), int(ends[-1])
    entries = T * (cells + 2 * len(priced))
    if entries > MAX_ENTRIES:
        raise TooLargeError(
            f"torch would hold {entries:,} entries for the {len(pairs):,} pairs of tracks that are "
            f"ever close, at each of {T:,} steps, over its limit of {MAX_ENTRIES:,}; use "
            "StructuredSinkhorn() or ColumnGeneration(), which keep close pairs of states only"
        )

    first_cell = np.empty(len(order), np.int64)
    first_cell[order] = ends[:-1]
    cell = first_cell[row] + np.arange(len(pairs)) - offsets(counts)[row]
    column = np.full(cells, len(priced))
    column[cell] = np.where(is_priced[estimate], np.searchsorted(priced, estimate), len(priced))
    bands = []
    for width in np.unique(widths).tolist():
        rows = np.flatnonzero(widths == width)
        bands.append(Band(slice(int(ends[rows[0]]), int(ends[rows[-1] + 1])), width))
    place = step * cells + cell[np.searchsorted(pairs, keys)]
    return Partners(truth, estimate, cell, ends[1:] - 1, bands, priced, column, place)


def _padded(widths: Ints) -> Ints:
    """Round falling widths up to a few values. Each new band starts where it saves the most."""
    padded, rows = np.full(len(widths), widths[0]), np.arange(len(widths))
    for _ in range(_MAX_BANDS - 1):
        band_end = np.searchsorted(-padded, -padded, "right")
        saving = (padded - widths) * (band_end - rows)
        first = saving.argmax()
        if saving[first] > _BAND_PRICE:
            padded[first : band_end[first]] = widths[first]
    return padded
