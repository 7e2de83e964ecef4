"""Read a list of records, or a dict of columns, as a table with a column for each key."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tgospa.errors import InputError
from tgospa.io.formats.base import Source
from tgospa.io.text.names import role
from tgospa.io.text.table import Table


def claims(source: Source) -> bool:
    """Know a dict by its columns, and a list by its first record, which may be in another list."""
    if is_columns(source.value):
        return True
    if not source.is_list:
        return False
    first = next((item for item in source.items if not isinstance(item, list) or item), None)
    return isinstance(first[0] if isinstance(first, list) else first, Mapping)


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
    from tgospa.io.formats._keyed import keyed_table
    from tgospa.io.formats._nested import read_nested

    if not is_columns(source.value):
        return read_nested(source, source.items, [])
    lengths = {key: len(each) for key, each in source.value.items() if _is_list(each)}
    count = max(lengths.values())
    if min(lengths.values()) < count:
        raise InputError(f"{source.name}: its columns differ in length: {lengths}")
    columns = {k: each if k in lengths else [each] * count for k, each in source.value.items()}
    widths = {k: len(first) for k in lengths if count and _is_list(first := next(iter(columns[k])))}
    return keyed_table(
        source.name, list(columns), widths, columns.__getitem__, np.arange(count), "row"
    )
