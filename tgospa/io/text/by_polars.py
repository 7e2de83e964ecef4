"""Get columns from polars. All of this needs its threads, so see `_tools/forks.py` first."""

from collections.abc import Collection, Sequence

import attrs
import numpy as np
import polars as pl

from tgospa.errors import InputError
from tgospa.io.text.column import Column

_SAMPLE = 10_000
"""If most of these first times differ, then as with coordinates, seeking repeats does not pay."""


def split(
    body: bytes,
    separator: str,
    wanted: Sequence[int],
    numeric: Collection[int],
    *,
    parse: bool,
    width: int,
) -> list[Column] | None:
    """Split regular text as `delimited._split` does, but faster."""
    if body.startswith(b"x^"):  # polars would take this for zlib's signature.
        return None
    schema = {str(k): pl.Float64 if parse and k in numeric else pl.String for k in range(width)}
    try:
        frame = pl.read_csv(
            body, has_header=False, separator=separator, schema=schema, columns=sorted(wanted)
        )
    except pl.exceptions.PolarsError:
        return None
    frame = frame.with_columns(pl.col(pl.String).fill_null(""))

    def column(k: int) -> Column:
        series = frame[str(k)]
        is_fine_clock = k == wanted[0] and 2 * series.head(_SAMPLE).n_unique() > _SAMPLE
        if series.dtype == pl.String and (k in numeric or is_fine_clock):
            return Column.of_words("", series.to_list())
        return from_polars("", series)

    return [column(k) for k in wanted]


def from_polars(source: str, series: pl.Series) -> Column:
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
