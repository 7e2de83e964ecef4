"""Read a column of frames, seconds or datetimes."""

import contextlib
import re
from collections.abc import Sequence

import numpy as np

from tgospa._tools.arrays import Floats, Labels
from tgospa.io.text.column import TEXT, Column
from tgospa.io.text.datetimes import ZONE, as_datetimes, as_pattern, by_format, fields
from tgospa.io.text.table import Table
from tgospa.notes import option

_CLOCK = (
    r"(?:(?:T|\s*+)(?P<hour>\d\d?):(?P<minute>\d\d?)"
    r"(?::(?P<second>\d\d?)(?:[.,](?P<fraction>\d+))?)?\s*+(?P<half>[ap]m)?)?"
)
_ZONE = rf"(?:{ZONE}(?: UTC)?(?P<zoned>))?"
_TIME_OF_DAY = r"(?P<hour>0{1,6}):(?P<minute>00):(?P<second>00(?:[.,]0+)?)"
"""The shape of a time without a date."""
_DATES = {
    r"^\d{4}-": "%Y-%m-%d",
    r"^\d{4}/": "%Y/%m/%d",
    r"^\d\d?\.\d\d?\.\d{4}": "%d.%m.%Y",
    r"^\d\d?/\d\d?/\d{4}": "%d/%m/%Y",
    r"^\d\d?-\d\d?-\d{4}": "%d-%m-%Y",
    r"^\d\d?-[A-Za-z]{3}-\d{4}": "%d-%b-%Y",
    r"^\d\d? [A-Za-z]{3,9} \d{4}": "%d %B %Y",
}
"""The format of each way to begin a datetime."""

_EITHER_WAY = ("%d/%m/%Y", "%d-%m-%Y")
"""Those of them that may have the month first instead."""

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
    r"(?=.*[0-9])(?P<sign>-)?P?"
    + "".join(
        rf"(?:T?(?P<unit{k}>[0-9]+(?:[.,][0-9]*)?(?:e[+-]?[0-9]+)?)\s?(?:{unit}),?\s?)?"
        for k, unit in enumerate(_SECONDS)
    )
    + r"(?:(?P<plus>\+|(?<=day, )|(?<=days, ))?(?:(?P<hour>[0-9]+):)?"
    + r"(?P<minute>[0-9]+):(?P<second>[0-9]{2}(?:\.[0-9]+)?))?"
)
"""A span as MATLAB, pandas, Python, polars and ISO 8601 write one."""

_UNKNOWN = (
    "is not a number or a datetime like the others; correct it, or describe the column with "
    f"{option('time_format')}, such as '%d/%m/%Y %H:%M:%S'"
)


def _is_numeric(column: Column) -> bool:
    """Tell from its first cell whether a column of times holds numbers rather than datetimes."""
    if column.kind != TEXT:
        return column.kind in "iuf"
    first = column.cell(int(np.argmin(column.null))) if len(column) else ""
    return not re.search("|".join([":", *_DATES]), first)


def _is_duration(column: Column) -> bool:
    """Tell from its ends whether a column holds spans such as "1.5 sec", "PT2M" or "01:02.5"."""
    if column.kind != TEXT or not len(column):
        return False
    ends = [column.cell(row) for row in (0, -1) if not column.null[row]]
    spans = [end for end in ends if re.fullmatch(_DURATION, end, re.IGNORECASE)]
    has_unit = any(re.search(r"\d[.,]?\s?[^\W\d]|^\d+:\d\d\.\d", span) for span in spans)
    return has_unit and spans[0] == ends[0]


def settle_mark(
    table: Table, numbers: Sequence[int], time: int | None, time_format: str | None
) -> None:
    """Settle the decimal mark of some columns. The times have a say in it, if they are numbers."""
    times = [] if time is None or time_format or not _is_numeric(table.column(time)) else [time]
    table.settle_mark(numbers, times)


def read_times(table: Table, place: int, time_format: str | None) -> tuple[Labels, bool | None]:
    """Return int64, float64 or datetime64 times, and whether datetimes had a zone."""
    column, zoned = table.column(place), None
    if column.kind == "M":
        times, zoned = column.values, column.zoned
    elif column.kind == "m":
        times = column.values.astype("m8[ns]") / np.timedelta64(1, "s")
    elif time_format is not None:
        times, zoned = _by_format(table, place, time_format)
    elif _is_duration(column):
        times = _whole_if_exact(_seconds(column, _DURATION))
        table.notes.append("read durations as seconds")
    elif _is_numeric(column):
        return _numbers(table, place), None
    elif re.match(r"\d+:\d\d:", column.cell(0)):
        times = _seconds(column, _TIME_OF_DAY)
        table.notes.append("read times of day as seconds from midnight")
    else:
        times, zoned = _datetimes(table, place)
    if (unread := np.isnan(times)).any():
        raise table.error(place, unread, _UNKNOWN)
    return times, zoned


def read_frames(table: Table) -> Labels:
    """Return the first column of a benchmark's file, which must hold frames."""
    time = read_times(table, 0, None)[0]
    if time.dtype.kind != "i":
        bad = time != np.floor(time) if time.dtype.kind == "f" else np.ones(len(time), np.bool_)
        cause = (
            "is not a frame number; if this is a table, add a header, or number its columns with "
            f"{option('time_column')}, {option('id_column')} and {option('state_columns')}"
        )
        raise table.error(0, bad, cause)
    return time


def _numbers(table: Table, place: int) -> Labels:
    column = table.column(place)
    if not len(column):
        return np.empty(0, np.int64)
    if column.kind in "iu" and not column.null.any() and column.values.max() < 2**63:
        return column.values.astype(np.int64)
    if column.kind == TEXT and re.fullmatch(r"[-+0-9\s]*", "".join(column.words)):
        with contextlib.suppress(ValueError, OverflowError):
            return np.fromiter(map(int, column.words), np.int64).take(column.values)
    # The 0.1 of a narrow float should meet another table's 0.1.
    times = column.text().floats() if column.values.dtype == np.float32 else table.numbers(place)
    if not np.isfinite(times).all():
        raise table.error(place, ~np.isfinite(times), "is no time; give the row one, or delete it")
    return _whole_if_exact(times)


def _whole_if_exact(times: Floats) -> Labels:
    exact = (abs(times) < 2**53).all() and (times == np.floor(times)).all()
    return times.astype(np.int64) if exact else times


def _seconds(column: Column, pattern: str) -> Floats:
    """Return durations or times of day as seconds, and NaN for those that do not fit."""
    text = column.text()
    fits, found = fields(text.words, pattern)
    hour, minute, second = (np.nan_to_num(found[group]) for group in ("hour", "minute", "second"))
    if pattern == _TIME_OF_DAY:
        fits &= (minute < 60) & (second < 60)
    clock = 3600 * hour + 60 * minute + second
    sizes = {f"unit{k}": size for k, size in enumerate(_SECONDS.values())}
    span = clock + sum(np.nan_to_num(found[unit]) * sizes[unit] for unit in sizes if unit in found)
    # In "-1 days +23:59:59" and "-1 day, 23:59:59", the sign belongs to the days alone.
    negative = np.where(np.isnan(found["plus"]), -span, 2 * clock - span)
    span = np.where(found["sign"] < 0, negative, span)
    return np.where(fits, span, np.nan).round(9).take(text.values)


def _by_format(table: Table, place: int, time_format: str) -> tuple[Labels, bool]:
    text = table.column(place).text()
    try:
        times, zoned = by_format(text.words, time_format)
    except (ValueError, re.error) as error:
        cause = f"cannot be read with {option('time_format', time_format)}: {error}"
        raise table.error(place, ~text.null, cause) from error
    if not zoned and (unfit := np.isnat(times)).any():  # As a workbook's typed dates are written.
        times = np.where(unfit, by_format(text.words, "%FT%T%.f")[0], times)
    return times.take(text.values), zoned


def _datetimes(table: Table, place: int) -> tuple[Labels, bool]:
    """Return the reading that fits most, with NaT for the rest, and whether it has zones."""
    text = table.column(place).text()
    date = next((form for start, form in _DATES.items() if re.match(start, text.cell(0))), None)
    if date is None:
        raise table.error(place, np.ones(len(text), np.bool_), _UNKNOWN)
    fits, found = fields(text.words, as_pattern(date) + _CLOCK + _ZONE)
    fits &= np.isnan(found["zoned"]) | (found["hour"] >= 0)  # A date alone has no zone.
    has_zone = (found["zoned"] == 0)[text.values]
    if fits.all() and (has_zone != has_zone[0]).any():
        cause = "differs from the first in having a time zone or not; give all times one, or none"
        raise table.error(place, has_zone != has_zone[0], cause)
    # Nanoseconds are used only where they are needed, since they reach only from 1678 to 2262.
    beyond = (found["year"] < 1700) | (found["year"] >= 2200)
    unit = "ns" if (found["digits"] > 6).any() and not beyond.any() else "us"
    readings = [found]
    if date in _EITHER_WAY:
        readings.append({**found, "day": found["month"], "month": found["day"]})
    best, *others = sorted(
        (as_datetimes(fits, reading, unit).take(text.values) for reading in readings),
        key=lambda times: int(np.isnat(times).sum()),
    )
    if others and not np.isnat(others[0]).any() and (best != others[0]).any():
        cause = f"could have the day or the month first; say which with {option('time_format')}"
        raise table.error(place, best != others[0], f"{cause}, such as '{date} %H:%M:%S'")
    return best, bool(has_zone[0])
