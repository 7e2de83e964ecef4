"""Read records from JSON and JSON Lines, as a table with a column for each key."""

import itertools
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tgospa.errors import InputError, TooLargeError
from tgospa.io.formats.base import Claim, Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.io.text.column import Column
from tgospa.io.text.names import may_be_time, role

Record = dict[str, Any]

_JSON = re.compile(rb"\s*(//.*\n\s*)?(\[\s*[{\[\]]|\{\s*[\"'}])")
_SPACE = re.compile(r"\s*")

_MAX_BYTES = 1_000_000_000
"""Parsed JSON takes about ten times its size in memory."""

_MAX_DEPTH, _MAX_KEYS = 20, 10_000
"""Far more levels, and far more distinct keys, than records of tracks have."""

_LISTS = {
    ("xyxy", "tlbr", "ltrb"): ("left", "top", "right", "bottom"),
    ("ltwh", "tlwh"): ("left", "top", "width", "height"),
    ("cxcywh",): ("center_x", "center_y", "width", "height"),
    ("box", "rect", "xywh"): ("x", "y", "w", "h"),
}
"""What a list of four numbers holds, by a part of its key."""

_POINTS = ("pos", "position", "location", "center", "centre", "centroid", "translation", "point")


def claim(source: Source) -> Claim:
    """Take any JSON that no other format is surer of."""
    return Claim.POSSIBLE if _JSON.match(source.text) else Claim.NO


def read(source: Source) -> Rows:
    """Read records, which may lie in lists within other records, or a table of columns."""
    from tgospa.io.formats._named import read_table
    from tgospa.io.text.cells import Cells
    from tgospa.io.text.table import Table

    name = source.name
    values, lines = parse(name, source.text)
    records = list(itertools.chain.from_iterable(_records(name, value) for value in values))
    check_states(name, len(records))
    keys = list(dict.fromkeys(itertools.chain.from_iterable(records)))
    if len(keys) > _MAX_KEYS:
        raise InputError(f"{name}: its JSON has {len(keys):,} keys; write a record for each state")
    by_line = len(records) == len(values) == len(set(lines))
    line = np.array(lines, np.int64) if by_line else np.arange(1, len(records) + 1)

    def fetch(wanted: Sequence[int], numeric: Sequence[int]) -> Cells:
        columns = {k: _column(keys[k], [record.get(keys[k]) for record in records]) for k in wanted}
        return Cells(name, columns, line, "line" if by_line else "record")

    timed = source.options.time_column or any(role(k) == "time" or may_be_time(k) for k in keys)
    if len(records) == 1 and keys and not timed:
        raise InputError(
            f"{name}: is JSON, but holds no list of records that tgospa knows; write a record "
            f"for each state, with a time, an id and coordinates. Its keys are {keys[:20]}"
        )
    rows = read_table(Table(name, keys, fetch, empty=not any(records)), source)
    return rows.noted("read as JSON records")


def parse(name: str, data: bytes) -> tuple[list[Any], list[int]]:
    """Return the JSON values that follow one another in a file, and the line where each begins."""
    if len(data) > _MAX_BYTES:
        raise TooLargeError(f"{name}: is over JSON's limit of {_MAX_BYTES:,} bytes; save it as CSV")
    text, decoder = data.decode().rstrip(), json.JSONDecoder()
    values, lines, line, start, end = [], [], 1, 0, 0
    try:
        while end < len(text):
            space = _SPACE.match(text, end)
            following = space.end() if space else end
            line, start = line + text.count("\n", start, following), following
            value, end = decoder.raw_decode(text, start)
            values.append(value)
            lines.append(line)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: the JSON is truncated or malformed: {error.msg}"
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(
            f"{name}, line {line}: the JSON nests too deeply, or has a huge number"
        ) from error
    return values, lines


def _records(name: str, value: Any, depth: int = 0) -> list[Record]:
    """Return the flat records that a value stands for."""
    if depth > _MAX_DEPTH:
        raise InputError(f"{name}: the JSON nests over {_MAX_DEPTH} deep, which is the limit")
    if isinstance(value, list):
        if value and not isinstance(value[0], dict | list):
            return [{str(k + 1): cell for k, cell in enumerate(value)}]
        return [record for each in value for record in _records(name, each, depth + 1)]
    if not isinstance(value, dict):
        raise InputError(f"{name}: the JSON has {str(value)[:40]!r} where a record should be")
    if not {dict, list} & set(map(type, value.values())):
        return [value]
    if not depth and (columns := _from_columns(value)) is not None:
        return [record for each in columns for record in _records(name, each, depth + 1)]
    if all(map(str.isdecimal, value)):  # Keyed by frame or by id, which the user must say.
        parts = {key: _records(name, each, depth + 1) for key, each in value.items()}
        return [{"key": key} | record for key, records in parts.items() for record in records]
    own = dict(_flattened(value, "", depth))
    nested = [key for key, each in own.items() if _holds_records(each)]
    if len(nested) > 1:
        raise InputError(
            f"{name}: the JSON has several lists of records ({', '.join(nested[:9])}); keep only "
            "that of the tracks, with a time, an id and coordinates in each record"
        )
    if not nested:
        return _along_lists(value, own)
    inner = _records(name, own.pop(nested[0]), depth + 1)
    return [_joined(own, nested[0], record) for record in inner]


def _along_lists(value: Record, flat: Record) -> list[Record]:
    """Return one record, or one for each time if it has a list of times and others as long."""
    times = [each for key, each in value.items() if isinstance(each, list) and may_be_time(key)]
    if len(times) != 1:
        # A frame with an empty list of objects, and nothing else of theirs, holds no state.
        return [] if [] in value.values() and len(flat) < 3 else [flat]
    lists = {k: v for k, v in value.items() if isinstance(v, list) and len(v) == len(times[0])}
    rows = (value | dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True))
    return [dict(_flattened(row, "", 0)) for row in rows]


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _joined(outer: Record, key: str, inner: Record) -> Record:
    """Merge a record with the one around it. If both have an id, the user must choose."""
    if "id" not in outer or "id" not in inner:
        return outer | inner
    merged = outer | inner | {"outer_id": outer["id"], f"{key}_id": inner["id"]}
    del merged["id"]
    return merged


def _from_columns(value: Record) -> list[Record] | None:
    """Turn a table as pandas writes one, by columns or split, into records."""
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        keys = [str(key) for key in value["columns"]]
        fits = all(isinstance(row, list) and len(row) == len(keys) for row in value["data"])
        return [dict(zip(keys, row, strict=True)) for row in value["data"]] if fits else None
    if isinstance(value.get("schema"), dict) and isinstance(value.get("data"), list):
        return list(value["data"])
    columns = list(value.values())
    if len(columns) < 3 or all(map(str.isdecimal, value)):
        return None
    if all(isinstance(each, dict) and each.keys() == columns[0].keys() for each in columns):
        columns = [[each[row] for row in columns[0]] for each in columns]
    if not all(isinstance(each, list) and len(each) == len(columns[0]) for each in columns):
        return None
    if any(map(_holds_records, columns)):
        return None
    return [dict(zip(value, row, strict=True)) for row in zip(*columns, strict=True)]


def _flattened(record: Record, prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Yield the cells of a record. Those of an inner one, or of a short list, get longer keys."""
    for key, value in record.items():
        if key == "geometry" and isinstance(value, dict) and value.get("type") == "Point":
            position = value.get("coordinates")  # GeoJSON has the longitude first.
            yield from zip(
                ("lon", "lat"), position if isinstance(position, list) else (), strict=False
            )
        elif isinstance(value, dict) and depth < _MAX_DEPTH:
            inner = "" if key == "properties" else f"{prefix}{key}_"
            yield from _flattened(value, inner, depth + 1)
        elif isinstance(value, list) and not _holds_records(value):
            yield from zip(_list_keys(prefix + key, len(value)), value, strict=False)
        else:
            yield prefix + key, value


def _list_keys(key: str, length: int) -> list[str]:
    """Name the entries of a list, by what its key says of them. Long lists are features."""
    for parts, names in _LISTS.items():
        if length == 4 and any(part in key.lower() for part in parts):
            return [f"box_{name}" for name in names]
    if length in (2, 3) and key.lower() in (*_POINTS, "xy", "xyz"):
        return [f"{key if key.lower() in _POINTS else 'point'}_{axis}" for axis in "xyz"]
    return [f"{key}_{k}" for k in range(length if length <= 16 else 0)]


def _column(key: str, cells: list[Any]) -> Column:
    """Return numbers as numbers, and anything mixed as text."""
    key = key.encode(errors="replace").decode()
    types = set(map(type, cells)) - {type(None)}
    if types <= {int, float} and all(abs(cell) < 2**63 for cell in cells if type(cell) is int):
        null = np.array([cell is None for cell in cells], np.bool_)
        numbers = [0 if cell is None else cell for cell in cells]
        return Column.of_values(key, np.array(numbers, float if float in types else np.int64), null)
    texts = [
        None if x is None else str(x).encode(errors="backslashreplace").decode() for x in cells
    ]
    return Column.of_text(key, texts)
