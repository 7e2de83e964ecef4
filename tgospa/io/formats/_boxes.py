"""What the benchmarks' text formats share: rows of boxes that begin with a frame and an id."""

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.errors import InputError
from tgospa.io.doubts.boxes import doubt_row_index
from tgospa.io.formats.base import Source
from tgospa.io.rows import Rows
from tgospa.io.text.cells import Cells
from tgospa.io.text.layout import Layout, filled
from tgospa.io.text.times import read_times
from tgospa.notes import option


def asks_for_table(source: Source) -> bool:
    """Tell whether the options pick this file's columns, which makes it a plain table."""
    options = source.options
    if options.axes == ("steps", "tracks") and source.layout.header is None:
        return not source.layout.first[0].isdecimal() or bool(options.time_column)
    # Without a header, column names can only be meant for the other side of a pair.
    return any(source.layout.header or name.isdecimal() for name in options.columns)


def checked_width(name: str, layout: Layout, least: int, expected: str) -> int:
    """Return the number of columns, refusing fewer than `least`."""
    width = filled(layout.header or layout.first)
    if width < least:
        raise InputError(
            f"{name}, line {layout.line}: has {width} columns, but {expected}; "
            f"check {option('format')}"
        )
    return width


def box_rows(cells: Cells, format: str, state: Floats, side: str) -> Rows:
    """Give the boxes their frames and ids, from the first two columns."""
    time, _ = read_times(cells, 0, None)
    if time.dtype.kind != "i":
        bad = time != np.floor(time) if time.dtype.kind == "f" else np.ones(len(time), np.bool_)
        cause = "is not a frame number; if this is a table, add a header, or number its columns "
        cause += (
            f"with {option('time_column')}, {option('id_column')} and {option('state_columns')}"
        )
        raise cells.error(0, bad, cause)
    ids, track = cells.ids(1)
    doubt_row_index(cells.name, time, ids)
    notes = tuple(f"{cells.name}: {note}" for note in cells.notes)
    return Rows(
        name=cells.name,
        format=format,
        side=side,
        kind="boxes",
        ids=ids,
        track=track,
        time=time,
        state=state,
        line=cells.line,
        notes=notes,
        framed=True,
    )
