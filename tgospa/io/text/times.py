"""Read a column of frames, seconds or datetimes."""

import re

import numpy as np
import polars as pl

from tgospa._tools.arrays import Labels
from tgospa.io.options import option
from tgospa.io.text.cells import Cells

_CLOCKS = (" %H:%M:%S%.f", " %H:%M", "", " %I:%M:%S%.f %p", " %I:%M %p")
_ZONE = r"(?i)(:\d\d(?:\.\d+)?) ?(?:Z|UTC|GMT|([+-]\d\d(?::?\d\d)?)(?: UTC)?)$"
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ])\d\d:\d\d:\d\d(?:\.\d+)?(Z|[+-]\d\d:?\d\d)?", re.ASCII)
_DATES = {
    r"^\d{4}-": ("%Y-%m-%d",),
    r"^\d{4}/": ("%Y/%m/%d",),
    r"^\d\d?\.\d\d?\.\d{4}": ("%d.%m.%Y",),
    r"^\d\d?/\d\d?/\d{4}": ("%d/%m/%Y", "%m/%d/%Y"),
    r"^\d\d?-\d\d?-\d{4}": ("%d-%m-%Y", "%m-%d-%Y"),
    r"^\d\d?-[A-Za-z]{3}-\d{4}": ("%d-%b-%Y",),
    r"^\d\d? [A-Za-z]{3,9} \d{4}": ("%d %B %Y",),
}
"""The readings of each way to begin a datetime."""

_SECONDS = {
    "days?|d": 86400,
    "hours?|hrs?|h": 3600,
    "minutes?|mins?|m": 60,
    "seconds?|secs?|s": 1,
    "milliseconds?|msecs?|ms": 1e-3,
    "microseconds?|[uµμ]s": 1e-6,
    "nanoseconds?|ns": 1e-9,
}
_DURATION = (
    r"(?i)^(?P<sign>-)?P?"
    + "".join(
        rf"(?:T?([0-9]+(?:[.,][0-9]*)?(?:e[+-]?[0-9]+)?)\s?(?:{unit}),?\s?)?" for unit in _SECONDS
    )
    + r"(?:\+?(?:([0-9]+):)?([0-9]+):([0-9]{2}(?:\.[0-9]+)?))?$"
)
"""A span as MATLAB, pandas, Python, polars and ISO 8601 write one."""

_UNKNOWN = (
    "is not a number or a datetime like the others; correct it, or describe the column with "
    f"{option('time_format')}, such as '%d/%m/%Y %H:%M:%S'"
)


def is_numeric(column: pl.Series) -> bool:
    """Tell from its first cell whether a column of times holds numbers rather than datetimes."""
    if column.dtype != pl.String:
        return column.dtype.is_numeric() or column.dtype == pl.Null
    first = column.drop_nulls().head(1).str.strip_chars()
    return not first.str.contains("|".join([":", *_DATES])).any()


def is_duration(column: pl.Series) -> bool:
    """Tell from its ends whether a column holds spans such as "1.5 sec", "PT2M" or "01:02.5"."""
    if column.dtype != pl.String:
        return False
    ends = pl.concat([column.head(1), column.tail(1)]).drop_nulls().str.strip_chars()
    has_unit = ends.str.contains(r"\d.*\pL|^\d+:\d\d\.\d")
    fits = ends.str.contains(_DURATION)
    return bool(fits.head(1).all() and (fits & has_unit).any())


def _durations(cells: Cells, place: int) -> pl.Series:
    """Return spans as seconds. Those that do not fit are null."""
    text = cells.text(place)
    distinct = text.unique()
    parts = distinct.str.extract_groups(_DURATION).struct.unnest()
    numbers = parts.select(pl.exclude("sign").str.replace(",", ".").cast(pl.Float64, strict=False))
    seconds = np.nansum(numbers.to_numpy() * [*_SECONDS.values(), 3600, 60, 1], axis=1)
    # In "-1 days +23:59:59" the sign belongs to the days alone.
    clock = np.nansum(numbers.to_numpy()[:, -3:] * [3600, 60, 1], axis=1)
    after = np.where(distinct.str.contains(" +", literal=True).to_numpy(), clock, 0)
    seconds = np.where(
        (parts["sign"] == "-").fill_null(False).to_numpy(), 2 * after - seconds, seconds
    )
    seconds[np.isnan(numbers.to_numpy()).all(axis=1)] = np.nan
    cells.notes.append("read durations as seconds")
    spans = pl.Series(seconds.round(9), nan_to_null=True)
    if not spans.null_count() and (abs(seconds) < 2**53).all() and not (seconds % 1).any():
        spans = spans.cast(pl.Int64)
    return spans.gather(text.cast(pl.Enum(distinct)).to_physical())


def read_times(cells: Cells, place: int, time_format: str | None) -> tuple[Labels, bool | None]:
    """Return int64, float64 or datetime64 times, and whether datetimes had a zone."""
    column, zoned = cells.columns[place], None
    if isinstance(column.dtype, pl.Datetime) or column.dtype == pl.Date:
        zoned = getattr(column.dtype, "time_zone", None) is not None
    elif column.dtype in (pl.Duration, pl.Time):
        # numpy divides. polars multiplies by the inverse, after which 0.3 s is not 0.3.
        nanoseconds = column.cast(pl.Duration("ns")).to_physical().to_numpy()
        column = pl.Series(nanoseconds / 1e9, nan_to_null=True)
    elif time_format is not None:
        column = _by_format(cells, place, time_format)
        zoned = getattr(column.dtype, "time_zone", None) is not None
    elif is_duration(column):
        column = _durations(cells, place)
    elif is_numeric(column):
        return _numbers(cells, place), None
    else:
        column, zoned = _datetimes(cells, place)
    if column.null_count():
        raise cells.error(place, column.is_null(), _UNKNOWN)
    return column.to_numpy(), zoned


def _numbers(cells: Cells, place: int) -> Labels:
    column = cells.columns[place]
    if not len(column):
        return np.empty(0, np.int64)
    if column.dtype == pl.String or column.dtype.is_integer():
        whole = column.cast(pl.Int64, strict=False)
        if whole.null_count() and column.dtype == pl.String:
            whole = cells.text(place).cast(pl.Int64, strict=False)
        if not whole.null_count():
            return whole.to_numpy()
    if column.dtype == pl.Float32:  # Its 0.1 should meet another table's 0.1.
        times = column.cast(pl.String).cast(pl.Float64).to_numpy()
    else:
        times = cells.numbers(place)
    if not np.isfinite(times).all():
        raise cells.error(place, ~np.isfinite(times), "is no time; give the row one, or delete it")
    if abs(times).max() < 2**53 and (times == np.floor(times)).all():
        return times.astype(np.int64)
    return times


def _by_format(cells: Cells, place: int, time_format: str) -> pl.Series:
    text = cells.text(place)
    try:  # Python's ".%f" is a fraction of a second, which polars spells "%.f".
        return text.str.to_datetime(time_format.replace(".%f", "%.f"), strict=False)
    except pl.exceptions.PolarsError as error:
        cause = f"cannot be read with {option('time_format', time_format)}: {error}"
        raise cells.error(place, text.is_not_null(), cause.partition("\n")[0]) from error


def is_time_of_day(column: pl.Series) -> bool:
    """Tell from its first cell whether a column holds times without a date."""
    first = column.head(1).cast(pl.String, strict=False) if column.dtype != pl.Duration else None
    return first is not None and first.str.contains(r"^\s*\d\d?:\d\d").any()


def _uniform_iso(text: pl.Series) -> tuple[pl.Series, bool] | None:
    """Parse ISO datetimes in one pass, if all have the first one's form and fit microseconds."""
    if not (first := _ISO.fullmatch(text[0] or "")) or text.str.contains(r"\.[0-9]{7}").any():
        return None
    form = f"%Y-%m-%d{first[1]}%H:%M:%S%.f" + ("%#z" if first[2] else "")
    parsed = text.str.to_datetime(form, time_unit="us", strict=False)
    return None if parsed.null_count() else (parsed, bool(first[2]))


def _datetimes(cells: Cells, place: int) -> tuple[pl.Series, bool | None]:
    if uniform := _uniform_iso(cells.columns[place]):
        return uniform
    text = cells.text(place).str.replace(r"(\d)T(\d)", "$1 $2").str.replace(r"(:\d\d),", "$1.")
    if text.head(1).str.contains(r"^\d+:\d\d:").all():
        parts = text.str.extract_groups(r"^([0-9]{1,6}):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)$")
        hours, minutes, seconds = (part.cast(pl.Float64) for part in parts.struct.unnest())
        cells.notes.append("read times of day as seconds from midnight")
        return (3600 * hours + 60 * minutes + seconds).round(9), None
    has_zone = text.str.contains(_ZONE)
    if (zoned := bool(has_zone.any())) and not has_zone.all():
        cause = "differs from the first in having a time zone or not; give all times one, or none"
        raise cells.error(place, has_zone != has_zone[0], cause)
    if zoned:
        text = text.str.replace(_ZONE, "${1}@${2}").str.replace("@$", "@+00")
    dates = next((d for start, d in _DATES.items() if text.head(1).str.contains(start).all()), ())
    readings = [_parse(text, date, zoned) for date in dates]
    if not readings:
        raise cells.error(place, text.is_not_null(), _UNKNOWN)
    best, *others = sorted(readings, key=pl.Series.null_count)
    if others and not others[0].null_count() and (best != others[0]).any():
        cause = f"could have the day or the month first; say which with {option('time_format')}"
        raise cells.error(place, best != others[0], f"{cause}, such as '{dates[0]} %H:%M:%S'")
    return best, zoned


def _parse(text: pl.Series, date: str, zoned: bool) -> pl.Series:
    """Parse datetimes that share a form of date. Those that do not fit are null."""
    # Nanoseconds reach only from 1678 to 2262, so they are used only where they are needed.
    fine = (
        text.str.contains(r":\d\d\.\d{7}").any()
        and text.str.contains(r"\b(1[7-9]|2[01])\d\d\b").all()
    )
    result = None
    for clock in _CLOCKS:
        form = date + clock + "@%#z" * zoned
        if zoned and not clock:
            continue
        parsed = text.str.to_datetime(form, time_unit="ns" if fine else "us", strict=False)
        result = parsed if result is None else result.fill_null(parsed)
        if not result.null_count():
            break
    assert result is not None
    return result
