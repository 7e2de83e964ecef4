"""A table with named columns, whether it is delimited text or a data frame."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from tgospa._tools.arrays import Ints
from tgospa.errors import InputError
from tgospa.io.options import check_states
from tgospa.io.text.cells import Cells
from tgospa.io.text.delimited import read_cells
from tgospa.io.text.layout import Layout

Fetch = Callable[[Sequence[int], Sequence[int]], Cells]
"""Reads the columns at some places, given also which of them hold floats."""

_MAX_SPARE = 30
"""Labels come early in a table; a long row of features after them is not searched."""


class Table(NamedTuple):
    """A table whose columns are read only when they are asked for.

    Attributes:
        name: The source, for messages.
        names: The columns' names.
        empty: Whether it has no rows.
    """

    name: str
    names: list[str]
    fetch: Fetch
    empty: bool

    def fetch_with(
        self, needed: Sequence[int], optional: Sequence[int], numeric: Sequence[int]
    ) -> Cells:
        """Fetch the `needed` columns, and each `optional` one that every row has."""
        optional = [k for k in dict.fromkeys(optional) if k not in needed]
        if optional:
            with contextlib.suppress(InputError):
                return self.fetch([*needed, *optional], numeric)
        cells = self.fetch(needed, numeric)
        for place in optional:
            with contextlib.suppress(InputError):
                cells.columns[place] = self.fetch([*needed[:2], place], ()).columns[place]
        return cells

    def spare(self, first: Sequence[int], used: Sequence[int]) -> tuple[Ints, dict[str, Ints]]:
        """Read the unused columns that hold text or whole numbers, as `Rows.spare` does."""
        places = [k for k in range(len(self.names)) if k not in used][:_MAX_SPARE]
        cells, labels = self.fetch_with(first, places, ()), {}
        for place in (k for k in places if k in cells.columns and self.names[k].strip()):
            text = cells.text(place)
            if not text.str.contains(r"^[+-]?\d*[.,]\d*[1-9]\d*$").any():
                labels[self.names[place]] = text.rank("dense").to_numpy().astype(np.int64)
        return cells.line, labels


def text_table(name: str, text: bytes, layout: Layout, decimal: str | None) -> Table:
    """Open delimited text. Without a header, the columns are called 1, 2, and so on."""
    names = layout.header or [str(k + 1) for k in range(len(layout.first))]

    def fetch(wanted: Sequence[int], numeric: Sequence[int]) -> Cells:
        return read_cells(name, text, layout, wanted, numeric, decimal)

    return Table(name, names, fetch, empty=not layout.first)


def lazy_table(name: str, frame: pl.LazyFrame) -> Table:
    """Open a polars query, of which only the columns that are needed will be computed."""
    names, count = frame.collect_schema().names(), frame.select(pl.len()).collect().item()
    check_states(name, count)
    fetch = _fetcher(name, lambda k: frame.select(pl.nth(k)).collect().to_series())
    return Table(name, names, fetch, empty=not count)


def frame_table(name: str, frame: Any) -> Table:
    """Open a polars or pandas frame. The named levels of a pandas index count as columns."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    check_states(name, len(frame))
    if isinstance(frame, pl.DataFrame):
        names, fetch = frame.columns, _fetcher(name, frame.to_series)
    else:
        levels = [level for level in frame.index.names if level not in (None, *frame.columns)]
        frame = frame.reset_index(levels) if levels else frame
        names = [str(column) for column in frame.columns]
        fetch = _fetcher(name, lambda k: _from_pandas(frame.iloc[:, k]).alias(names[k]))
    return Table(name, names, fetch, empty=not len(frame))


def numbered_table(name: str, values: np.ndarray) -> Table:
    """Open a 2-D array, whose columns are called 1, 2, and so on."""
    names = [str(k + 1) for k in range(values.shape[1])]
    fetch = _fetcher(name, lambda k: pl.Series(names[k], values[:, k]))
    return Table(name, names, fetch, empty=not len(values))


def _from_pandas(column: Any) -> pl.Series:
    """Convert a pandas column without pyarrow, which `pl.from_pandas` would need."""
    if getattr(column.dtype, "tz", None) is not None:
        return pl.Series(column.dt.tz_convert(None).to_numpy()).dt.replace_time_zone("UTC")
    values = column.to_numpy()
    if column.dtype.kind in "iu" and values.dtype.kind == "f":  # Its gaps forced it to floats.
        values = column.astype(object).to_numpy()
    if values.dtype.kind in "mM" and np.datetime_data(values.dtype)[0] == "s":
        values = values.astype(f"{values.dtype.kind}8[ms]")
    if values.dtype != object:
        return pl.Series(values)
    present = column.notna().to_numpy()
    texts = [str(value) if there else None for value, there in zip(values, present, strict=True)]
    return pl.Series(texts, dtype=pl.String)


def _fetcher(name: str, column_at: Callable[[int], pl.Series]) -> Fetch:
    def fetch(wanted: Sequence[int], numeric: Sequence[int]) -> Cells:
        columns = {k: column_at(k) for k in wanted}
        for k, column in columns.items():
            if column.dtype == pl.Object:
                texts = [None if value is None else str(value) for value in column]
                columns[k] = pl.Series(column.name, texts, pl.String)
            elif column.dtype.is_nested() or column.dtype == pl.Binary:
                raise InputError(
                    f"{name}: column {column.name} holds {column.dtype}; "
                    "it must hold numbers, text or datetimes"
                )
            elif column.dtype == pl.Duration and k != wanted[0]:
                raise InputError(f"{name}: column {column.name} holds durations, as only times may")
            elif not (column.dtype.is_numeric() or column.dtype.is_temporal()):
                columns[k] = column.cast(pl.String)
        return Cells(name, columns, np.arange(len(columns[wanted[0]])), unit="row")

    return fetch
