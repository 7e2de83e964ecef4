"""The one loader of JSON, and rows from the values of JSON and XML."""

import contextlib
import gc
import io
import json
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels
from tgospa._tools.carried import Unreadable, as_categories
from tgospa._tools.text import encodable
from tgospa.errors import InputError, TooLargeError
from tgospa.io.options import check_bytes
from tgospa.io.rows import Rows
from tgospa.trajectories import _factorise

_BLOCK = 1 << 17
"""The characters of a table that are parsed at once. Their records stay in the cache."""

_MAX_RECORD = 1 << 23
"""A record of a table takes a few hundred characters."""

_RESUMED = "[{}"
"""Stands in for the part of a list that has been parsed already."""

_SPACE = re.compile(r"\s*")
_NO_NUMBER = (TypeError, ValueError, OverflowError)

_WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,17})")


@contextlib.contextmanager
def uncollected() -> Iterator[None]:
    """Pause the garbage collector, which would search millions of records for cycles in vain."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


Condense = Callable[[dict[str, Any]], Any]
"""May replace each JSON object, as soon as it is parsed, by something smaller."""


def parse(
    name: str, text: str, condense: Condense | None = None, line: int = 1
) -> tuple[list[Any], list[int]]:
    """Return the JSON values that follow one another from `line`, and the line of each."""
    decoder = json.JSONDecoder(object_hook=condense)
    values, lines, first_line, start, end = [], [], line, 0, 0
    try:
        with uncollected():
            while (space := _SPACE.match(text, end)) and space.end() < len(text):
                line, start = line + text.count("\n", start, space.end()), space.end()
                value, end = decoder.raw_decode(text, start)
                values.append(value)
                lines.append(line)
    except json.JSONDecodeError as error:
        place = f"line {first_line + error.lineno - 1}"
        place += "" if values or text.startswith(_RESUMED) else f", column {error.colno}"
        cause = f"the JSON is truncated or malformed: {error.msg}"
        raise InputError(f"{name}, {place}: {cause}") from error
    except RecursionError as error:
        raise TooLargeError(f"{name}, line {line}: the JSON nests too deeply") from error
    except ValueError as error:
        raise InputError(f"{name}, line {line}: the JSON has a huge number") from error
    return values, lines


def load(name: str, text: bytes, condense: Condense | None = None) -> Any:
    """Return a file's one value, or for JSON Lines the list of them."""
    values = parse(name, text.decode(), condense)[0]
    return values[0] if len(values) == 1 else values


def batches(path: Path) -> Iterator[list[Any]]:
    """Yield a JSON list of records a few hundred at a time, so that it need not fit in memory."""
    try:
        with path.open("rb") as stream:
            check_bytes(str(path), path.stat().st_size)
            encoding = json.detect_encoding(stream.peek(4)[:4])
            with io.TextIOWrapper(stream, encoding, "replace", "") as text:
                yield from _batches(str(path), text)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error


def _batches(name: str, stream: io.TextIOBase) -> Iterator[list[Any]]:
    """Close the list after the last brace read. That parses only if the brace ends a record."""
    text, line, resumed = "", 1, False
    while True:
        block = stream.read(max(_BLOCK, len(text) // 8))
        text += block
        end = text.rfind("}") + 1 if block else len(text)
        try:
            values = parse(name, _RESUMED * resumed + text[:end] + "]" * bool(block), None, line)[0]
        except InputError:
            if not block or len(text) > _MAX_RECORD:
                raise
            continue
        if len(values) != 1 or not isinstance(records := values[0], list):
            raise InputError(f"{name}: must be a JSON list of records")
        yield records[resumed:]
        if not block:
            return
        text, line, resumed = text[end:], line + text.count("\n", 0, end), True


def as_name(given: str) -> str:
    """Return text without surrounding spaces, composed, and fit to be written as UTF-8."""
    return encodable(unicodedata.normalize("NFC", given.strip()))


def labelled(given: Sequence[str | float]) -> tuple[Labels, Ints]:
    """Return the sorted distinct labels and each one's place: whole numbers if all are, or text."""
    distinct = {label: k for k, label in enumerate(dict.fromkeys(given))}
    whole = [int(x) if isinstance(x, float) and x.is_integer() else x for x in distinct]
    texts = [as_name(str(label)) for label in whole]
    labels, place = _factorise([*map(int, texts)] if all(map(_WHOLE.fullmatch, texts)) else texts)
    return labels, place[np.fromiter(map(distinct.__getitem__, given), np.int64, len(given))]


def scores(given: Sequence[Any], place: Callable[[int], str]) -> dict[str, Floats | Unreadable]:
    """Return the column of confidences, if any is given. They may be written as text."""
    try:
        values = np.fromiter(given, np.float64, len(given))  # None becomes NaN.
    except _NO_NUMBER:
        row = next(row for row, score in enumerate(given) if not _is_score(score))
        message = f"{place(row)}: the score {str(given[row])[:40]!r} is not a number"
        return {"confidence": Unreadable(message)}
    return {} if np.isnan(values).all() else {"confidence": values}


def _is_score(given: Any) -> bool:
    try:
        np.fromiter([given], np.float64, 1)
    except _NO_NUMBER:
        return False
    return True


def listed_rows(
    name: str,
    tracks: Sequence[Any],
    classes: Sequence[Any],
    given_scores: Sequence[Any] = (),
    **fields: Any,
) -> Rows:
    """Return rows whose ids, classes and scores are plain values. `fields` are those of `Rows`."""
    ids, track = labelled(tracks)
    rows = Rows(name=name, ids=ids, track=track, **fields)
    carried = dict(rows.carried)
    names = {x: (as_name(x) or None) if isinstance(x, str) else x for x in set(classes)}
    if any(label is not None for label in names.values()):
        carried["category"] = as_categories([names[label] for label in classes])
    carried |= scores(given_scores, lambda row: f"{name}, {rows.unit} {rows.line[row]}")
    return attrs.evolve(rows, carried=carried)
