"""Parse datetimes by a `strftime` format, a whole column at a time and to the nanosecond."""

import contextlib
import datetime
import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tgospa._tools.arrays import Bools, Floats, Ints, Labels
from tgospa.io.text.column import Column

Fields = dict[str, Floats]
"""The number that each named group of a pattern holds in each word, or NaN."""

ZONE = r"(?:Z|UTC|GMT|(?P<sign>[+-])(?P<zone_hour>\d\d)(?::?(?P<zone_minute>\d\d))?)"

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for spelling in (name, name[:3])
}

_MEANINGS = {**_MONTH_NUMBERS, "am": 0, "pm": 12, "+": 1, "-": -1, "": 0}
"""The number in a group without digits. An empty group only marks that its branch was taken."""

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
    "bBh": f"(?P<month>{'|'.join(_MONTH_NUMBERS)})",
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

_ZEROS = str.maketrans("123456789", "0" * 9)
_FOREIGN_DIGIT = re.compile(r"[^\D0]")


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


def fields(words: Sequence[str], pattern: str) -> tuple[Bools, Fields]:
    """Mark the words that a pattern matches in full, and return what its groups hold.

    A million words have few shapes, which are what is left when every digit is written as 0. Only
    those are matched. The group "fraction" gives nanoseconds, and its length is under "digits".
    """
    joined = "\n".join(words)
    if joined.count("\n") >= len(words):
        joined = "\n".join(word.replace("\n", " ") for word in words)
    shapes = Column.of_text(joined.translate(_ZEROS).split("\n")[: len(words)])
    text = np.frombuffer(joined.encode("ascii", "replace"), np.uint8)
    lengths = np.array([len(shape) + 1 for shape in shapes.words], np.int64)[shapes.values]
    starts, order = np.cumsum(lengths) - lengths, np.argsort(shapes.values, kind="stable")
    alike = np.split(order, np.cumsum(np.bincount(shapes.values))[:-1])
    fits = np.zeros(len(words), np.bool_)
    found: Fields = defaultdict(lambda: np.full(len(words), np.nan))
    for shape, places in zip(shapes.words, alike, strict=False):
        match = re.fullmatch(pattern, shape, re.IGNORECASE)
        if not match or not shape or _FOREIGN_DIGIT.search(shape):
            continue
        fits[places] = True
        characters = np.lib.stride_tricks.sliding_window_view(text, len(shape))[starts[places]]
        for group, held in match.groupdict().items():
            own = characters[:, slice(*match.span(group))]
            if group == "fraction" and held:
                found["digits"][places] = digits = min(len(held), 9)
                found[group][places] = _number(own[:, :digits], held) * 10 ** (9 - digits)
            elif held is not None:
                found[group][places] = _number(own, held)
    return fits, found


def _number(characters: NDArray[np.uint8], shape: str) -> Floats | Ints | float:
    """Return the number in each row of characters, with either decimal mark."""
    if "0" not in shape:
        return _MEANINGS.get(shape.casefold(), np.nan)
    if shape.isdecimal() and characters.shape[1] < 16:
        return (characters - ord("0")) @ 10 ** np.arange(characters.shape[1])[::-1]
    characters = np.where(characters == ord(","), np.uint8(ord(".")), characters)
    return characters.view(f"S{characters.shape[1]}").ravel().astype(np.float64)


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
    return as_datetimes(*fields(words, pattern), unit), zoned


def _by_strptime(word: str, form: str) -> datetime.datetime | None:
    with contextlib.suppress(ValueError, OverflowError):
        time = datetime.datetime.strptime(word, form)
        return time.astimezone(datetime.UTC).replace(tzinfo=None) if time.tzinfo else time
    return None


def as_datetimes(fits: Bools, found: Fields, unit: str) -> Labels:
    """Return datetimes in UTC, with NaT where there is none or the unit does not reach it."""

    def whole(group: str, default: Ints | int = 0) -> Ints:
        if group not in found:
            return np.broadcast_to(default, len(fits))
        return np.where(np.isnan(found[group]), default, found[group]).astype(np.int64)

    year, month, day, months = whole("year", 1), whole("month", 1), whole("day", 1), 1
    if "short_year" in found:
        year = 1900 + _CENTURY_TURN + (whole("short_year") - _CENTURY_TURN) % 100
    if "day_of_year" in found and "day" not in found:
        day, months = whole("day_of_year"), 12
    start = 12 * (year - 1970) + month - 1
    first, end = (x.view("M8[M]").astype("M8[D]").view(np.int64) for x in (start, start + months))
    valid = fits & (month >= 1) & (month <= 12) & (day >= 1) & (day <= end - first)

    hour, minute, second = whole("hour"), whole("minute"), whole("second")
    zone_hour, zone_minute, half = whole("zone_hour"), whole("zone_minute"), whole("half", -1)
    valid &= (hour < 24) & (minute < 60) & (second <= 60) & (zone_hour < 24) & (zone_minute < 60)
    valid &= (half < 0) | ((hour >= 1) & (hour <= 12))
    hour = np.where(half < 0, hour, hour % 12 + half)
    minute = minute - whole("sign") * (60 * zone_hour + zone_minute)

    seconds = whole("epoch", 86400 * (first + day - 1) + 3600 * hour + 60 * minute + second)
    ticks = _PER_SECOND[unit]
    valid &= abs(seconds) < 2**63 // ticks
    times = (seconds * ticks + whole("fraction") * ticks // 10**9).view(f"M8[{unit}]")
    return np.where(valid, times, np.datetime64("NaT"))
