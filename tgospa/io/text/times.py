"""Read a column of frames, seconds or datetimes."""

import contextlib
import re

import numpy as np

from tgospa._tools.arrays import Floats, Labels
from tgospa.io.text.cells import Cells
from tgospa.io.text.column import TEXT, Column
from tgospa.io.text.datetimes import ZONE, as_pattern, by_format, by_pattern
from tgospa.io.text.shapes import Shapes
from tgospa.notes import option

_CLOCK = (
    r"(?:(?:T|\s*+)(?P<hour>\d\d?):(?P<minute>\d\d?)"
    r"(?::(?P<second>\d\d?)(?:[.,](?P<fraction>\d+))?)?\s*+(?P<half>[ap]m)?)?"
)
_ZONE = rf"{ZONE}(?: UTC)?"
_TIME_OF_DAY = r"(?P<hour>0{1,6}):(?P<minute>00):(?P<second>00(?:[.,]0+)?)"
"""The shape of a time without a date."""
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
    r"(?P<sign>-)?P?"
    + "".join(
        rf"(?:T?(?P<unit{k}>[0-9]+(?:[.,][0-9]*)?(?:e[+-]?[0-9]+)?)\s?(?:{unit}),?\s?)?"
        for k, unit in enumerate(_SECONDS)
    )
    + r"(?:\+?(?:(?P<hour>[0-9]+):)?(?P<minute>[0-9]+):(?P<second>[0-9]{2}(?:\.[0-9]+)?))?"
)
"""A span as MATLAB, pandas, Python, polars and ISO 8601 write one."""

_UNKNOWN = (
    "is not a number or a datetime like the others; correct it, or describe the column with "
    f"{option('time_format')}, such as '%d/%m/%Y %H:%M:%S'"
)


def is_numeric(column: Column) -> bool:
    """Tell from its first cell whether a column of times holds numbers rather than datetimes."""
    if column.kind != TEXT:
        return column.kind in "iuf"
    first = column.cell(int(np.argmin(column.null))) if len(column) else ""
    return not re.search("|".join([":", *_DATES]), first)


def is_duration(column: Column) -> bool:
    """Tell from its ends whether a column holds spans such as "1.5 sec", "PT2M" or "01:02.5"."""
    if column.kind != TEXT or not len(column):
        return False
    ends = [column.cell(row) for row in (0, -1) if not column.null[row]]
    spans = [end for end in ends if re.fullmatch(_DURATION, end, re.IGNORECASE)]
    has_unit = any(re.search(r"\d[.,]?\s?[^\W\d]|^\d+:\d\d\.\d", span) for span in spans)
    return has_unit and spans[0] == ends[0]


def is_time_of_day(column: Column) -> bool:
    """Tell from its first cell whether a column holds times without a date."""
    return column.kind == TEXT and len(column) > 0 and bool(re.match(r"\d\d?:\d\d", column.cell(0)))


def read_times(cells: Cells, place: int, time_format: str | None) -> tuple[Labels, bool | None]:
    """Return int64, float64 or datetime64 times, and whether datetimes had a zone."""
    column, zoned = cells.columns[place], None
    if column.kind == "M":
        times, zoned = column.values, column.zoned
    elif column.kind == "m":
        times = column.values.astype("m8[ns]") / np.timedelta64(1, "s")
    elif time_format is not None:
        times, zoned = _by_format(cells, place, time_format)
    elif is_duration(column):
        times = _durations(cells, place)
    elif is_numeric(column):
        return _numbers(cells, place), None
    elif re.match(r"\d+:\d\d:", column.cell(0)):
        times = _times_of_day(cells, place)
    else:
        times, zoned = _datetimes(cells, place)
    if (unread := np.isnan(times)).any():
        raise cells.error(place, unread, _UNKNOWN)
    return times, zoned


def _numbers(cells: Cells, place: int) -> Labels:
    column = cells.columns[place]
    if not len(column):
        return np.empty(0, np.int64)
    if column.kind in "iu" and not column.null.any() and column.values.max() < 2**63:
        return column.values.astype(np.int64)
    if column.kind == TEXT and re.fullmatch(r"[-+0-9\s]*", "".join(column.words)):
        with contextlib.suppress(ValueError, OverflowError):
            return np.fromiter(map(int, column.words), np.int64).take(column.values)
    # The 0.1 of a narrow float should meet another table's 0.1.
    times = column.text().floats() if column.values.dtype == np.float32 else cells.numbers(place)
    if not np.isfinite(times).all():
        raise cells.error(place, ~np.isfinite(times), "is no time; give the row one, or delete it")
    return _whole_if_exact(times)


def _whole_if_exact(times: Floats) -> Labels:
    exact = (abs(times) < 2**53).all() and (times == np.floor(times)).all()
    return times.astype(np.int64) if exact else times


def _durations(cells: Cells, place: int) -> Labels:
    """Return spans as seconds, and NaN for those that do not fit."""
    text = cells.text(place)
    seconds = np.full(len(text.words), np.nan)
    for alike in Shapes(text.words).matching(_DURATION):
        if "0" not in alike.match[0]:
            continue
        clock = 3600 * alike.real("hour") + 60 * alike.real("minute") + alike.real("second")
        span = clock + sum(
            alike.real(f"unit{k}") * size for k, size in enumerate(_SECONDS.values())
        )
        if alike.text("sign"):  # In "-1 days +23:59:59" it belongs to the days alone.
            span = 2 * clock - span if " +" in alike.match[0] else -span
        seconds[alike.places] = span
    cells.notes.append("read durations as seconds")
    return _whole_if_exact(seconds.round(9)).take(text.values)


def _times_of_day(cells: Cells, place: int) -> Floats:
    """Return seconds from midnight, and NaN for the times that do not fit."""
    text = cells.text(place)
    seconds = np.full(len(text.words), np.nan)
    for alike in Shapes(text.words).matching(_TIME_OF_DAY):
        minute, second = alike.whole("minute"), alike.real("second")
        total = 3600 * alike.whole("hour") + 60 * minute + second
        seconds[alike.places] = np.where((minute < 60) & (second < 60), total, np.nan)
    cells.notes.append("read times of day as seconds from midnight")
    return seconds.round(9).take(text.values)


def _by_format(cells: Cells, place: int, time_format: str) -> tuple[Labels, bool]:
    text = cells.text(place)
    try:
        times, zoned = by_format(text.words, time_format)
    except (ValueError, re.error) as error:
        cause = f"cannot be read with {option('time_format', time_format)}: {error}"
        raise cells.error(place, ~text.null, cause) from error
    if not zoned and (unfit := np.isnat(times)).any():  # As a workbook's typed dates are written.
        times = np.where(unfit, by_format(text.words, "%FT%T%.f")[0], times)
    return times.take(text.values), zoned


def _datetimes(cells: Cells, place: int) -> tuple[Labels, bool]:
    """Return the reading that fits most, with NaT for the rest, and whether it has zones."""
    text = cells.text(place)
    shapes = Shapes(text.words)
    has_zone = shapes.containing(rf":\d\d(?:[.,]\d+)? ?{_ZONE}$")[text.values]
    if (zoned := bool(has_zone.any())) and not has_zone.all():
        cause = "differs from the first in having a time zone or not; give all times one, or none"
        raise cells.error(place, has_zone != has_zone[0], cause)
    dates = next((forms for start, forms in _DATES.items() if re.match(start, text.cell(0))), ())
    if not dates:
        raise cells.error(place, np.ones(len(text), np.bool_), _UNKNOWN)
    patterns = [as_pattern(date) + _CLOCK + _ZONE * zoned for date in dates]
    readings = [_parse(shapes, pattern).take(text.values) for pattern in patterns]
    best, *others = sorted(readings, key=lambda times: int(np.isnat(times).sum()))
    if others and not np.isnat(others[0]).any() and (best != others[0]).any():
        cause = f"could have the day or the month first; say which with {option('time_format')}"
        raise cells.error(place, best != others[0], f"{cause}, such as '{dates[0]} %H:%M:%S'")
    return best, zoned


def _parse(shapes: Shapes, pattern: str) -> Labels:
    """Use nanoseconds only where they are needed, since they reach only from 1678 to 2262."""
    times = by_pattern(shapes, pattern, "us")
    beyond = (times < np.datetime64("1700")) | (times >= np.datetime64("2200"))
    fine = shapes.containing(r":\d\d[.,]\d{7}").any() and not beyond.any()
    return by_pattern(shapes, pattern, "ns") if fine else times
