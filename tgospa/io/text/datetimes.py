"""Parse datetimes by a `strftime` format, a whole column at a time and to the nanosecond."""

import contextlib
import datetime
import re
from collections.abc import Sequence

import numpy as np

from tgospa._tools.arrays import Bools, Ints, Labels
from tgospa.io.text.shapes import Alike, Shapes

ZONE = r"(?:Z|UTC|GMT|(?P<sign>[+-])(?P<zone_hour>\d\d)(?::?(?P<zone_minute>\d\d))?)"

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for spelling in (name, name[:3])
}

_SHORTHANDS = {
    "%F": "%Y-%m-%d",
    "%D": "%m/%d/%y",
    "%x": "%m/%d/%y",
    "%v": "%d-%b-%Y",
    "%T": "%H:%M:%S",
    "%X": "%H:%M:%S",
    "%R": "%H:%M",
    "%r": "%I:%M:%S %p",
    "%c": "%a %b %d %H:%M:%S %Y",
    "%+": "%Y-%m-%dT%H:%M:%S%.f%z",
}

_DIRECTIVES = {
    "Y": r"\s*+(?P<year>\d{1,4}+)",
    "y": r"\s*+(?P<short_year>\d{1,2}+)",
    "m": r"\s*+(?P<month>\d{1,2}+)",
    "bBh": f"(?P<month_name>{'|'.join(_MONTH_NUMBERS)})",
    "de": r"\s*+(?P<day>\d{1,2}+)",
    "j": r"\s*+(?P<day_of_year>\d{1,3}+)",
    "aA": r"(?:mon|tue|wed|thu|fri|sat|sun)(?:[a-z]{0,3}day)?",
    "HkIl": r"\s*+(?P<hour>\d{1,2}+)",
    "pP": r"(?P<half>[ap]m)",
    "M": r"\s*+(?P<minute>\d{1,2}+)",
    "S": r"\s*+(?P<second>\d{1,2}+)",
    "s": r"(?P<epoch>\d{1,12}+)",
    "z": rf"\s*+{ZONE}",
    "Z": r"\S*",
    "tn": r"\s*+",
    "%": "%",
}
"""What the directives with these letters match."""

_TOKEN = re.compile(r"\.%f|%[-_0#:.369]*.|.", re.DOTALL)

_CENTURY_TURN = 70
"""Years of two digits run from 1970 to 2069."""

_PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9}


def as_pattern(form: str) -> str:
    """Turn a format into a regular expression. Raise KeyError for what only `strptime` knows."""
    return "".join(map(_token_pattern, _TOKEN.findall(form)))


def _token_pattern(token: str) -> str:
    if token in _SHORTHANDS:
        return as_pattern(_SHORTHANDS[token])
    if token.isdecimal():  # A shape does not tell one digit from another.
        raise KeyError(token)
    if len(token) == 1:
        return r"\s*+" if token.isspace() else re.escape(token)
    if token.endswith("f") and "." in token:
        return r"(?:\.(?P<fraction>\d+))?"
    if token.endswith("f"):
        return rf"(?P<fraction>\d{{{token[1:-1] or '1,9'}}})"
    by_letter = {letter: pattern for key, pattern in _DIRECTIVES.items() for letter in key}
    return by_letter[token[-1]]


def by_format(words: Sequence[str], form: str) -> tuple[Labels, bool]:
    """Return datetimes, with NaT where a word does not fit, and whether the format has a zone."""
    tokens = [token for token in _TOKEN.findall(form) if len(token) > 1]
    letters = {token[-1] for token in tokens}
    if bool(letters & set("Il")) != bool(letters & set("pP")):
        raise ValueError("a 12-hour clock needs both %I and %p")
    zoned = bool(letters & set("z+"))
    try:
        pattern = as_pattern(form)
    except KeyError:
        return np.array([_by_strptime(word, form) for word in words], "M8[us]"), zoned
    endings = {token[-2:] for token in tokens}
    unit = "ns" if "9f" in endings else "ms" if "3f" in endings else "us"
    return by_pattern(Shapes(words), pattern, unit), zoned


def _by_strptime(word: str, form: str) -> datetime.datetime | None:
    with contextlib.suppress(ValueError, OverflowError):
        time = datetime.datetime.strptime(word, form)
        return time.astimezone(datetime.UTC).replace(tzinfo=None) if time.tzinfo else time
    return None


def by_pattern(shapes: Shapes, pattern: str, unit: str) -> Labels:
    """Return datetimes in UTC, with NaT where a word does not fit or the unit does not reach."""
    times, ticks = np.full(len(shapes), "NaT", f"M8[{unit}]"), _PER_SECOND[unit]
    for alike in shapes.matching(pattern):
        days, is_date = _days(alike)
        seconds, is_time = _seconds(alike)
        seconds += 86400 * days
        if alike.text("epoch"):
            seconds = alike.whole("epoch")
        digits = min(len(alike.text("fraction")), 9)
        fraction = alike.whole("fraction", most=digits) * ticks // 10**digits
        valid = is_date & is_time & (abs(seconds) < 2**63 // ticks)
        times[alike.places[valid]] = (seconds * ticks + fraction)[valid].view(times.dtype)
    return times


def _days(alike: Alike) -> tuple[Ints, Bools]:
    """Return the days since 1970, and whether the calendar has them."""
    year = alike.whole("year", 1)
    if alike.text("short_year"):
        year = 1900 + _CENTURY_TURN + (alike.whole("short_year") - _CENTURY_TURN) % 100
    month = alike.whole("month", _MONTH_NUMBERS.get(alike.text("month_name").casefold(), 1))
    day, months = alike.whole("day", 1), 1
    if alike.text("day_of_year") and not alike.text("day"):
        day, months = alike.whole("day_of_year"), 12
    start = 12 * (year - 1970) + month - 1
    first, end = (x.view("M8[M]").astype("M8[D]").view(np.int64) for x in (start, start + months))
    return first + day - 1, (month >= 1) & (month <= 12) & (day >= 1) & (day <= end - first)


def _seconds(alike: Alike) -> tuple[Ints, Bools]:
    """Return the seconds since the date's midnight in UTC, and whether a clock shows them."""
    hour, minute, second = map(alike.whole, ("hour", "minute", "second"))
    zone_hour, zone_minute = map(alike.whole, ("zone_hour", "zone_minute"))
    valid = (hour < 24) & (minute < 60) & (second <= 60) & (zone_hour < 24) & (zone_minute < 60)
    if half := alike.text("half").lower():
        valid &= (hour >= 1) & (hour <= 12)
        hour = hour % 12 + 12 * (half == "pm")
    ahead = (60 * zone_hour + zone_minute) * (-1 if alike.text("sign") == "-" else 1)
    return 3600 * hour + 60 * (minute - ahead) + second, valid
