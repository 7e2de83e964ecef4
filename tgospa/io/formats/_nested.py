"""Flatten records within lists and other records into rows, whether from JSON or from Python."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from tgospa.errors import InputError, TooLargeError
from tgospa.io.text.names import may_be_time

Record = dict[Any, Any]
"""A key is a name, or for a cell of an inner record the tuple of names that leads to it."""

_MAX_DEPTH = 20
"""Far more levels than records of tracks have."""

_SCALARS = {str, int, float, bool, type(None)}

KEY = ("key",)
"""The column of the keys of a dict that is keyed by numbers or dates."""

INDEX = ("index",)
"""The column of the index that pandas writes beside its rows."""

LIST = ("list",)
"""The column that numbers the lists of records, which may be one for each frame."""


@attrs.define
class Walk:
    """Finds the records.

    Attributes:
        widths: For each key that holds lists of numbers, their greatest length.
        holders: The keys that hold lists of records.
        lists: The most lists of records that lie side by side.
    """

    name: str
    widths: dict[Any, int] = attrs.field(factory=dict)
    holders: set[Any] = attrs.field(factory=set)
    lists: int = 0

    def states(self, values: list[Any]) -> list[Record]:
        """Return the flat records, without those that stand for a frame with no objects."""
        records = self.records(values[0], 0) if len(values) == 1 else self.records(values, -1)
        for key in self.holders:
            records = [record for record in records if str(record.get(key)) != "[]"]
        return records

    def records(self, value: Any, depth: int) -> list[Record]:
        """Return the flat records that a value stands for."""
        if depth > _MAX_DEPTH:
            raise TooLargeError(f"{self.name}: nests over {_MAX_DEPTH} deep, which is the limit")
        if isinstance(value, list | tuple):
            return self._of_list(value, depth)
        if not isinstance(value, dict | Mapping):
            raise InputError(f"{self.name}: has {str(value)[:40]!r} where a record should be")
        if set(map(type, value.values())) <= _SCALARS:
            return [dict(value)]
        if depth <= 0 and (rows := _from_columns(value)) is not None:
            return self._of_list(rows, depth)
        if _is_keyed(value):  # By frame or by id, which the user must say.
            parts = {key: self.records(each, depth + 1) for key, each in value.items()}
            return [{KEY: key} | record for key, records in parts.items() for record in records]
        own = dict(self._flattened(value, (), depth))
        nested = [key for key, each in own.items() if holds_records(each)]
        if len(nested) > 1:
            raise InputError(
                f"{self.name}: has several lists of records ({', '.join(map(str, nested[:9]))}); "
                "keep only that of the tracks, with a time, an id and coordinates in each record"
            )
        if not nested:
            return self._along_times(value, own)
        self.holders.add(nested[0])
        inner = self.records(own.pop(nested[0]), depth + 1)
        if "id" in own and any("id" in record for record in inner):  # The user must choose.
            own["outer_id"] = own.pop("id")
            for record in inner:
                record[nested[0], "id"] = record.pop("id", None)
        return [own | record for record in inner]

    def _of_list(self, items: Sequence[Any], depth: int) -> list[Record]:
        if items and not isinstance(items[0], Mapping | list | tuple):
            return [{str(k + 1): cell for k, cell in enumerate(items)}]
        found = []
        for place, item in enumerate(items):
            records = self.records(item, depth + 1)
            if len(items) > 1 and _is_group(item):
                self.lists = max(self.lists, len(items))
                records = [{LIST: place} | record for record in records]
            found += records
        return found

    def _along_times(self, value: Mapping[Any, Any], flat: Record) -> list[Record]:
        """Return one record, or one for each time if it has a list of times and others as long."""
        lists = {key: each for key, each in flat.items() if key in value and isinstance(each, list)}
        times = [each for key, each in lists.items() if may_be_time(str(key))]
        if len(times) != 1:
            # A frame with an empty list of objects, and little else, holds no state.
            is_vacant = lists and not any(lists.values()) and len(flat) <= 3
            return [] if is_vacant else [self._measured(flat)]
        lists = {key: each for key, each in lists.items() if len(each) == len(times[0])}
        rows = (dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True))
        return [self._measured(dict(self._flattened({**value, **row}, (), 0))) for row in rows]

    def _measured(self, record: Record) -> Record:
        for key, cell in record.items():
            if isinstance(cell, list):
                self.widths[key] = max(len(cell), self.widths.get(key, 0))
        return record

    def _flattened(
        self, record: Mapping[Any, Any], path: tuple[Any, ...], depth: int
    ) -> Iterator[tuple[Any, Any]]:
        """Yield the cells of a record and of the records within it. Arrays become lists."""
        # GeoJSON's properties come last, so that an id among them replaces the feature's own.
        for key, value in sorted(record.items(), key=lambda item: item[0] == "properties"):
            if key == "geometry" and isinstance(value, dict) and value.get("type") == "Point":
                if isinstance(position := value.get("coordinates"), list):
                    yield from zip(("lon", "lat"), position, strict=False)  # In GeoJSON's order.
            elif isinstance(value, dict) and depth < _MAX_DEPTH:
                inner = () if key == "properties" else (*path, key)
                yield from self._flattened(value, inner, depth + 1)
            else:
                is_list = isinstance(value, tuple) or getattr(value, "ndim", 0) > 0
                yield (*path, key) if path else key, list(value) if is_list else value


def holds_records(value: Any) -> bool:
    """Tell whether a value is a list of records, or of lists of them."""
    if not isinstance(value, list):
        return False
    first = next((each for each in value if not isinstance(each, list) or each), None)
    return isinstance(first[0] if isinstance(first, list) else first, dict | Mapping)


def _is_group(item: Any) -> bool:
    """Tell a list of records or of rows, bare or within a record, from a single one."""
    if isinstance(item, dict):
        return any(map(holds_records, item.values()))
    return isinstance(item, list | tuple) and bool(item) and isinstance(item[0], Mapping | list)


def _is_keyed(value: Mapping[Any, Any]) -> bool:
    return all(re.fullmatch(r"-?\d[-+\d.:TZ ]*", str(key)) for key in value)


def _from_columns(value: Mapping[Any, Any]) -> list[Record] | None:
    """Turn a table as pandas writes one, by columns or split, into records."""
    names, rows = value.get("columns"), value.get("data")
    if isinstance(value.get("schema"), dict) and isinstance(rows, list):
        return rows
    if isinstance(names, list) and isinstance(rows, list):
        if not all(isinstance(row, list) and len(row) == len(names) for row in rows):
            return None
        records: list[Record] = [dict(zip(map(str, names), row, strict=True)) for row in rows]
        if isinstance(index := value.get("index"), list) and len(index) == len(rows):
            return [{INDEX: label} | record for label, record in zip(index, records, strict=True)]
        return records
    columns, first = dict(value), next(iter(value.values()))
    if len(columns) < 2 or _is_keyed(value):
        return None
    if all(isinstance(each, dict) and each.keys() == first.keys() for each in value.values()):
        columns = {KEY: list(first)} | {
            k: [each[row] for row in first] for k, each in value.items()
        }
    if not all(isinstance(each, list) and len(each) == len(first) for each in columns.values()):
        return None
    if any(map(holds_records, columns.values())):
        return None
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
