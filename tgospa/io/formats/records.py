"""Read a list of records, or a dict of columns, as a table with a column for each key."""

import itertools
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from tgospa.errors import InputError, TooLargeError
from tgospa.io.formats._keyed import keyed_table
from tgospa.io.formats._nested import INDEX, KEY, LIST, Record, Walk, holds_records
from tgospa.io.formats.base import Source
from tgospa.io.options import NO_COLUMN, check_states
from tgospa.io.text.names import may_be_id, may_be_time, role
from tgospa.io.text.table import Table
from tgospa.notes import option

_MAX_KEYS = 10_000


def claims(source: Source) -> bool:
    """Know a dict by its columns, and a list by its first record, which may be in another list."""
    return is_columns(source.value) or (source.is_list and holds_records(source.items))


def is_columns(value: Any) -> bool:
    """Tell a dict of columns from a dict of sources, none of which is a plain list of numbers."""
    if not isinstance(value, Mapping):
        return False
    lists = {key: each for key, each in value.items() if _is_list(each)}
    if not any(map(len, lists.values())):
        return any(role(str(key)) for key in lists)
    firsts = (next(iter(each), None) for each in lists.values())
    return any(isinstance(x, int | float) or getattr(x, "ndim", None) == 0 for x in firsts)


def _is_list(value: Any) -> bool:
    is_array = len(getattr(value, "shape", ())) > 0 and not hasattr(value, "columns")
    return is_array or isinstance(value, list | tuple | range)


def read(source: Source) -> Table:
    """Read them as their JSON would be read. In a dict, a single value stands for a column."""
    if not is_columns(source.value):
        return read_records(source, source.items, [])
    lengths = {key: len(each) for key, each in source.value.items() if _is_list(each)}
    count = max(lengths.values())
    if min(lengths.values()) < count:
        raise InputError(f"{source.name}: its columns differ in length: {lengths}")
    columns = {k: each if k in lengths else [each] * count for k, each in source.value.items()}
    widths = {k: len(first) for k in lengths if count and _is_list(first := next(iter(columns[k])))}
    return keyed_table(
        source.name, list(columns), widths, columns.__getitem__, np.arange(count), "row"
    )


def read_records(source: Source, values: list[Any], lines: list[int]) -> Table:
    """Read the values of a list, or those that follow one another in a file at these `lines`."""
    name, options = source.name, source.options
    walk = Walk(name)
    records = walk.states(values)
    check_states(name, len(records))
    keys = list(dict.fromkeys(itertools.chain.from_iterable(records)))
    if len(keys) > _MAX_KEYS:
        raise TooLargeError(f"{name}: has {len(keys):,} keys; write a record for each state")

    def cells(key: Hashable) -> list[Any]:
        return [record.get(key) for record in records]

    if len(records) == len(values) == len(set(lines)):
        table = keyed_table(name, keys, walk.widths, cells, np.array(lines, np.int64), "line")
    else:
        table = keyed_table(name, keys, walk.widths, cells, 1 + np.arange(len(records)), "record")
    if options.time_column or any(role(k) == "time" or may_be_time(k) for k in table.names):
        return table
    if LIST in keys and _are_frames(records, keys, options.id_column):
        table.defaults = {"time_column": "list"}
        table.facts = {"numbered": True, "frames": np.arange(walk.lists)}
        table.notes.append("each list of records is a frame")
        return table
    if len(records) == 1 and keys:
        raise InputError(
            f"{name}: holds no list of records that tgospa knows; write a record for each state, "
            f"with a time, an id and coordinates. Its keys are {table.names[:20]}"
        )
    for key in {KEY, INDEX}.intersection(keys):
        if list(map(str, cells(key))) != list(map(str, range(len(records)))):
            raise InputError(
                f"{name}: no column is recognised as the time; if its {key[0]} is the time, set "
                f"{option('time_column', key[0], source.side)}, and if each record is the next "
                f"step, {option('time_column', NO_COLUMN)}. The columns are {table.names[:40]}"
            )
    return table


def _are_frames(records: list[Record], keys: list[Any], id_column: str | None) -> bool:
    """Tell whether the lists are frames: they are not if a key, such as the id, labels them."""
    lists = len({record.get(LIST) for record in records})
    if lists == len(records):
        return True
    for key in (key for key in keys if key != LIST):
        labels = {(record.get(LIST), str(record.get(key))) for record in records}
        is_id = isinstance(key, str) and (key == id_column or role(key) == "id" or may_be_id(key))
        if len(labels) == lists and (is_id or 1 < lists == len({label for _, label in labels})):
            return False
    return True
