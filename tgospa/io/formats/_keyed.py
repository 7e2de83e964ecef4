"""Make a table of the cells that keys lead to. Short lists give a column for each entry."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from tgospa._tools.arrays import Ints
from tgospa._tools.text import encodable
from tgospa.io.text.column import Column
from tgospa.io.text.names import BOX_WORDS, words
from tgospa.io.text.table import Table

_BOXES = {
    "xyxy|tlbr|ltrb": ("left", "top", "right", "bottom"),
    "yxyx": ("top", "left", "bottom", "right"),
    "ltwh|tlwh": ("left", "top", "width", "height"),
    "cxcywh": ("center_x", "center_y", "width", "height"),
    "box|xywh|(?<![a-z])rect": ("x", "y", "w", "h"),
}
"""What a list of four numbers holds, by a part of its key."""

_PLAIN_BOX = BOX_WORDS | {word for part in _BOXES for word in part.split("|")} | {"2", "d", "px"}
"""The words in the key of the object's own box, unlike `visible_bbox` or `bbox_norm`."""

_FILTER_STATES = {"xyah", "xysr"}
"""The layouts of a Kalman filter's state, which hold an aspect ratio where a box has a size."""

_POINTS = ("pos", "position", "location", "center", "centre", "centroid", "translation", "point")

_MAX_WIDTH = 16
"""Longer lists are features."""


def keyed_table(
    name: str,
    keys: Sequence[Any],
    widths: Mapping[Any, int],
    cells: Callable[[Any], Any],
    line: Ints,
    unit: str,
) -> Table:
    """Open each key's list or array, `cells(key)`. The keys in `widths` have a list per row."""
    called = {key: "_".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in keys}
    box = _box_key([called[key] for key in keys if widths.get(key) == 4])
    names: list[str] = []
    origins: list[tuple[Any, int | None]] = []
    for key, text in called.items():
        own = _entries(text, widths[key], is_box=text == box) if key in widths else [text]
        names += [each.encode(errors="replace").decode() for each in own]
        origins += [(key, k if key in widths else None) for k in range(len(own))]

    return Table(name, names, lambda k: _column(cells(origins[k][0]), origins[k][1]), line, unit)


def _box_key(keys: list[str]) -> str | None:
    """Choose the key of the box: the only one, or a plain one, best one that gives the layout."""
    keys = [key for key in keys if _FILTER_STATES.isdisjoint(words(key))]
    boxes = [key for part in _BOXES for key in keys if re.search(part, "_".join(words(key)))]
    plain = [key for key in boxes if set(words(key)) <= _PLAIN_BOX]
    return plain[0] if plain else boxes[0] if len(set(boxes)) == 1 else None


def _entries(key: str, width: int, *, is_box: bool) -> list[str]:
    """Name the entries of a list, by what its key says of them."""
    if is_box:
        names = next(each for part, each in _BOXES.items() if re.search(part, "_".join(words(key))))
        return [f"box_{name}" for name in names]
    if width in (2, 3) and key.lower() in (*_POINTS, "xy", "xyz"):
        return [f"{key if key.lower() in _POINTS else 'point'}_{axis}" for axis in "xyz"[:width]]
    return [f"{key}_{k}" for k in range(width if width <= _MAX_WIDTH else 0)]


def _column(cells: Any, entry: int | None) -> Column:
    """Return the cells, or one entry of each: numbers as numbers, and anything mixed as text."""
    if hasattr(cells, "shape"):
        cells = np.asarray(cells.detach().cpu() if hasattr(cells, "detach") else cells)
        if cells.dtype.kind in "iufmM":
            return Column.of_values(np.array(cells if entry is None else cells[:, entry]))
    if entry is not None:
        cells = [_entry(cell, entry) for cell in cells]
    if not set(map(type, cells)) <= {int, float, str, type(None)}:
        cells = [_plain(cell) for cell in cells]
    types = set(map(type, cells)) - {type(None)}
    if types <= {int, float} and all(abs(cell) < 2**63 for cell in cells if type(cell) is int):
        null = np.array([cell is None for cell in cells], np.bool_)
        numbers = [0 if cell is None else cell for cell in cells]
        return Column.of_values(np.array(numbers, float if float in types else np.int64), null)
    texts = [None if x is None else encodable(str(x)) for x in cells]
    return Column.of_text(texts)


def _entry(cell: Any, place: int) -> Any:
    """Return an entry of a list. What is no list stands for each entry, so an error can show it."""
    if not isinstance(cell, list | tuple) and not getattr(cell, "ndim", 0):
        return cell
    return cell[place] if place < len(cell) else None


def _plain(cell: Any) -> Any:
    """Turn a number of numpy or torch into Python's."""
    is_time = isinstance(cell, np.datetime64 | np.timedelta64)
    return cell.item() if getattr(cell, "ndim", None) == 0 and not is_time else cell
