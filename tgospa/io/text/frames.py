"""Open pandas and polars frames as tables."""

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from tgospa._tools.forks import check_polars
from tgospa.errors import InputError
from tgospa.io.options import check_states
from tgospa.io.text.column import Column
from tgospa.io.text.table import Table, column_table

if TYPE_CHECKING:
    import polars as pl


def pandas_table(name: str, frame: Any) -> Table:
    """Open a pandas frame. The named levels of its index count as columns."""
    check_states(name, len(frame))
    levels = [level for level in frame.index.names if level not in (None, *frame.columns)]
    frame = frame.reset_index(levels) if levels else frame
    names = [str(column) for column in frame.columns]
    return column_table(name, names, len(frame), lambda k: _from_pandas(names[k], frame.iloc[:, k]))


def _from_pandas(name: str, series: Any) -> Column:
    if getattr(series.dtype, "tz", None) is not None:
        return attrs.evolve(_from_pandas(name, series.dt.tz_convert(None)), zoned=True)
    values = series.to_numpy()
    if series.dtype.kind in "iu" and values.dtype.kind == "f":  # Its gaps forced it to floats.
        values = series.astype(object).to_numpy()
    if values.dtype.kind in "mM" and np.datetime_data(values.dtype)[0] == "s":
        values = values.astype(f"{values.dtype.kind}8[ms]")
    if values.dtype.kind in "iufmM":
        return Column.of_values(name, values)
    if values.dtype.kind == "b":
        values = np.where(values, "true", "false")
    cells = zip(values, series.notna().to_numpy(), strict=True)
    return Column.of_text(name, [str(value) if present else None for value, present in cells])


def polars_table(name: str, frame: "pl.DataFrame | pl.LazyFrame") -> Table:
    """Open a polars frame, or run a query and open its result."""
    check_polars(f"{name}, a polars frame,")
    import polars as pl

    held = frame.collect() if isinstance(frame, pl.LazyFrame) else frame
    check_states(name, len(held))
    return column_table(name, held.columns, len(held), lambda k: _from_polars(name, held[:, k]))


def lazy_table(name: str, frame: "pl.LazyFrame") -> Table:
    """Open a polars query, of which only the columns that are needed will be computed."""
    import polars as pl

    names, count = frame.collect_schema().names(), frame.select(pl.len()).collect().item()
    check_states(name, count)
    return column_table(
        name, names, count, lambda k: _from_polars(name, frame.select(pl.nth(k)).collect()[:, 0])
    )


def _from_polars(source: str, series: "pl.Series") -> Column:
    import polars as pl

    name, dtype = series.name, series.dtype
    if dtype.is_nested() or dtype == pl.Binary:
        raise InputError(
            f"{source}: column {name} holds {dtype}; it must hold numbers, text or datetimes"
        )
    if dtype == pl.Object:
        return Column.of_text(name, [None if value is None else str(value) for value in series])
    null = series.is_null().to_numpy()
    if dtype in (pl.Datetime, pl.Date, pl.Duration):
        zoned = getattr(dtype, "time_zone", None) is not None
        return attrs.evolve(Column.of_values(name, series.to_numpy()), zoned=zoned)
    if dtype.is_float() or dtype == pl.Null:
        return Column.of_values(name, series.to_numpy(), null)
    if dtype.is_integer() and "128" not in str(dtype):  # numpy has no integers so wide.
        return Column.of_values(name, series.fill_null(0).to_numpy(), null)
    text = series.dt.to_string("%H:%M:%S%.f") if dtype == pl.Time else series.cast(pl.String)
    text = text.fill_null("")
    words = text.unique()
    places = text.cast(pl.Enum(words)).to_physical().to_numpy().astype(np.int64)
    return attrs.evolve(Column.of_words(name, words.to_list(), places), null=null)
