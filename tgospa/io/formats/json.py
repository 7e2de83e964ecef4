"""The one loader of JSON and JSON Lines, and the format of plain records in them."""

import contextlib
import gc
import io
import itertools
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tgospa.errors import InputError, TooLargeError
from tgospa.io.formats.base import Source
from tgospa.io.formats.records import read_records
from tgospa.io.options import check_bytes, check_states
from tgospa.io.text.table import Table

_BLOCK = 1 << 17
"""The characters of a table that are parsed at once. Their records stay in the cache."""

_MAX_RECORD = 1 << 23
"""A record of a table takes a few hundred characters."""

_RESUMED = "[{}"
"""Stands in for the part of a list that has been parsed already."""

_SPACE = re.compile(r"\s*")
_NESTED = re.compile(rb"\s*(//.*\n\s*)?(\[\s*[{\[\]]|\{\s*[\"'}])")


def claims(source: Source) -> bool:
    """Take any JSON that no other format knows."""
    return bool(_NESTED.match(source.text))


def read(source: Source) -> Table:
    """Read records, which may lie in lists within other records, or a table of columns."""
    table = read_records(source, *parse(source.name, source.text.decode()))
    table.notes.append("read as JSON records")
    return table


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


def parse(name: str, text: str, line: int = 1, **hooks: Any) -> tuple[list[Any], list[int]]:
    """Return the JSON values that follow one another from `line`, and the line of each.

    Here and below, `hooks` are the keywords of `json.JSONDecoder`.
    """
    decoder = json.JSONDecoder(**hooks)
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


def load(source: Source, **hooks: Any) -> Any:
    """Return a file's one value, or for JSON Lines the list of them."""
    values = parse(source.name, source.text.decode(), **hooks)[0]
    return values[0] if len(values) == 1 else values


def load_lists(source: Source, *keys: str) -> dict[str, list[Any]]:
    """Return the "annotations" of a file in COCO's style, and any of these lists beside them."""
    document = load(source)
    given = document if isinstance(document, dict) else {"annotations": document}
    lists = {key: given[key] for key in ("annotations", *keys) if given.get(key) is not None}
    are_lists = all(isinstance(each, list) or each == {} for each in lists.values())
    if "annotations" not in lists or not are_lists:
        raise InputError(
            f"{source.name}: must be a list of annotations, or have one under that key, beside any "
            f"lists of {', '.join(keys)}"
        )
    return lists


def streamed(path: Path, **hooks: Any) -> Iterator[Any]:
    """Yield the records of a JSON list, which need not fit in memory."""
    try:
        with path.open("rb") as stream:
            check_bytes(str(path), path.stat().st_size)
            encoding = json.detect_encoding(stream.peek(4)[:4])
            with io.TextIOWrapper(stream, encoding, "replace", "") as text:
                yield from itertools.chain.from_iterable(_batches(str(path), text, hooks))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error


def _batches(name: str, stream: io.TextIOBase, hooks: Any) -> Iterator[list[Any]]:
    """Close the list after the last brace read. That parses only if the brace ends a record."""
    text, line, resumed, count = "", 1, False, 0
    while True:
        block = stream.read(max(_BLOCK, len(text) // 8))
        text += block
        end = text.rfind("}") + 1 if block else len(text)
        try:
            closed = _RESUMED * resumed + text[:end] + "]" * bool(block)
            values = parse(name, closed, line, **hooks)[0]
        except InputError:
            if not block or len(text) > _MAX_RECORD:
                raise
            continue
        if len(values) != 1 or not isinstance(records := values[0], list):
            raise InputError(f"{name}: must be a JSON list of records")
        check_states(name, count := count + len(records) - resumed)
        yield records[resumed:]
        if not block:
            return
        text, line, resumed = text[end:], line + text.count("\n", 0, end), True
