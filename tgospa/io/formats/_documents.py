"""What the data sets' JSON and XML share: parsing within limits, and columns from values."""

import contextlib
import gc
import io
import json
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels
from tgospa._tools.carried import Unreadable
from tgospa.errors import InputError, TooLargeError
from tgospa.io.options import check_bytes
from tgospa.trajectories import _factorise

MAX_JSON_BYTES = 2_000_000_000
"""nuScenes allows 500 boxes a sample, which for its validation scenes comes to 1.3 GB."""

_BLOCK = 1 << 17
"""The characters of a table that are parsed at once. Their records stay in the cache."""

_MAX_RECORD = 1 << 23
"""A record of a table takes a few hundred characters."""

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


def _malformed(name: str, error: Exception, line: int | None = None) -> InputError:
    """Describe a parser's error. `line` is where the text began, if it was part of a file."""
    if isinstance(error, json.JSONDecodeError):
        place = f"line {error.lineno}, column {error.colno}"
        if line is not None:
            place = f"line {line + error.lineno - 1}"
        return InputError(f"{name}, {place}: the JSON is truncated or malformed: {error.msg}")
    return InputError(f"{name}: the JSON nests too deeply, or has a huge number")


def load(name: str, text: bytes, condense: Callable[[dict[str, Any]], Any] | None = None) -> Any:
    """Parse one JSON value. `condense` may replace each object by something smaller."""
    if len(text) > MAX_JSON_BYTES:
        raise TooLargeError(f"{name}: is over the limit of {MAX_JSON_BYTES:,} bytes; split it")
    try:
        with uncollected():
            return json.loads(text.decode(), object_hook=condense)
    except (ValueError, RecursionError) as error:
        raise _malformed(name, error) from error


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
            # An empty record stands in for those that have been yielded.
            records = json.loads("[{}" * resumed + text[:end] + "]" * bool(block))
        except (ValueError, RecursionError) as error:
            if not block or len(text) > _MAX_RECORD:
                raise _malformed(name, error, line) from error
            continue
        if not isinstance(records, list):
            raise InputError(f"{name}: must be a JSON list of records")
        yield records[resumed:]
        if not block:
            return
        text, line, resumed = text[end:], line + text.count("\n", 0, end), True


def as_name(given: str) -> str:
    """Return text without surrounding spaces, composed, and fit to be written as UTF-8."""
    return unicodedata.normalize("NFC", given.strip()).encode(errors="backslashreplace").decode()


def labelled(given: Sequence[str | float]) -> tuple[Labels, Ints]:
    """Return the sorted distinct labels and each one's place: whole numbers if all are, or text."""
    distinct = {label: k for k, label in enumerate(dict.fromkeys(given))}
    whole = [int(x) if isinstance(x, float) and x.is_integer() else x for x in distinct]
    texts = [as_name(str(label)) for label in whole]
    labels, place = _factorise([*map(int, texts)] if all(map(_WHOLE.fullmatch, texts)) else texts)
    return labels, place[np.fromiter(map(distinct.__getitem__, given), np.int64, len(given))]


def scores(given: Sequence[Any], place: Callable[[int], str]) -> dict[str, Floats | Unreadable]:
    """Return the column of confidences, if any is given. They may be written as text."""
    values = np.full(len(given), np.nan)
    for row, score in enumerate(given):
        try:
            values[row] = np.nan if score is None else float(score)
        except (TypeError, ValueError, OverflowError):
            message = f"{place(row)}: the score {str(score)[:40]!r} is not a number"
            return {"confidence": Unreadable(message)}
    return {} if np.isnan(values).all() else {"confidence": values}
