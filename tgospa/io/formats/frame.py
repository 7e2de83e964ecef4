"""Read pandas and polars frames."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from tgospa._tools.forks import check_polars
from tgospa.errors import InputError
from tgospa.io.formats import deeplabcut
from tgospa.io.formats.base import Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.io.text.column import Column
from tgospa.io.text.table import Table

if TYPE_CHECKING:
    import polars as pl

TAKES = ("state_columns", "axes")

_MOTMETRICS = ["FrameId", "Id", "X", "Y", "Width", "Height"]
"""How the frames of py-motmetrics begin."""


def claims(source: Source) -> bool:
    """Know a frame by its class, without importing either library."""
    cls = type(source.value)
    libraries = {base.__module__.partition(".")[0] for base in cls.__mro__}
    return bool(libraries & {"pandas", "polars"}) and hasattr(cls, "columns")


def read(source: Source) -> Table | Rows:
    """Open a frame, whose columns include the named levels of a pandas index."""
    name, frame = source.name, source.value
    if not hasattr(frame, "iloc"):
        check_polars(f"{name}, a polars frame,")
        frame = frame.collect() if hasattr(frame, "collect") else frame
        return opened(name, frame.columns, len(frame), lambda k: from_polars(name, frame[:, k]))
    if {"bodyparts", "coords"} <= set(frame.columns.names):  # As DeepLabCut keeps its table.
        frame = frame.reset_index()
        header = frame.columns[1:].to_frame().astype(str).to_dict("list")
        rows = (header.get(row, []) for row in ("individuals", "bodyparts", "coords"))
        return deeplabcut.read_poses(source, _pandas_table(name, frame), *rows)
    levels = [level for level in frame.index.names if level not in (None, *frame.columns)]
    frame = frame.reset_index(levels) if levels else frame
    boxed = source.kind in (None, "boxes") and not source.options.columns
    if not boxed or list(frame.columns[:6]) != _MOTMETRICS:
        return _pandas_table(name, frame)
    # Its loaders, which give all these columns, take 1 from the files' left and top.
    moved = int({"ClassId", "Visibility"} <= set(frame.columns))
    frame = frame.assign(X=frame["X"] + moved, Y=frame["Y"] + moved)
    table = _pandas_table(name, frame.rename(columns={"X": "left", "Y": "top"}))
    table.notes += ["added back the 1 that py-motmetrics takes from X and Y"] * moved
    return table


def _pandas_table(name: str, frame: Any) -> Table:
    names = [str(column) for column in frame.columns]
    return opened(name, names, len(frame), lambda k: _from_pandas(frame.iloc[:, k]))


def opened(name: str, names: list[str], count: int, read: Callable[[int], Column]) -> Table:
    """Open a frame of `count` rows, which are numbered from 0."""
    check_states(name, count)
    return Table(name, names, read, np.arange(count))


def _from_pandas(series: Any) -> Column:
    if getattr(series.dtype, "tz", None) is not None:
        return attrs.evolve(_from_pandas(series.dt.tz_convert(None)), zoned=True)
    values = series.to_numpy()
    if series.dtype.kind in "iu" and values.dtype.kind == "f":  # Its gaps forced it to floats.
        values = series.astype(object).to_numpy()
    if values.dtype.kind in "mM" and np.datetime_data(values.dtype)[0] == "s":
        values = values.astype(f"{values.dtype.kind}8[ms]")
    if values.dtype.kind in "iufmM":
        return Column.of_values(values)
    if values.dtype.kind == "b":
        values = np.where(values, "true", "false")
    cells = zip(values, series.notna().to_numpy(), strict=True)
    return Column.of_text([str(value) if present else None for value, present in cells])


def from_polars(source: str, series: "pl.Series") -> Column:
    """Convert a polars column."""
    import polars as pl

    name, dtype = series.name, series.dtype
    if dtype.is_nested() or dtype == pl.Binary:
        raise InputError(
            f"{source}: column {name} holds {dtype}; it must hold numbers, text or datetimes"
        )
    if dtype == pl.Object:
        return Column.of_text([None if value is None else str(value) for value in series])
    null = series.is_null().to_numpy()
    if dtype in (pl.Datetime, pl.Date, pl.Duration):
        zoned = getattr(dtype, "time_zone", None) is not None
        return attrs.evolve(Column.of_values(series.to_numpy()), zoned=zoned)
    if dtype.is_float() or dtype == pl.Null:
        return Column.of_values(series.to_numpy(), null)
    if dtype.is_integer() and "128" not in str(dtype):  # numpy has no integers so wide.
        return Column.of_values(series.fill_null(0).to_numpy(), null)
    text = series.dt.to_string("%H:%M:%S%.f") if dtype == pl.Time else series.cast(pl.String)
    text = text.fill_null("")
    words = text.unique()
    places = text.cast(pl.Enum(words)).to_physical().to_numpy().astype(np.int64)
    return attrs.evolve(Column.of_words(words.to_list(), places), null=null)
