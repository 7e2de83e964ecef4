"""Split delimited text into the wanted columns, with the kernels, which release the GIL.

Quotes are read as the `csv` module reads them. Only plain numbers are parsed here. A table with any
other, such as 1,5, stays text, for `cells.py` to read.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from tgospa._tools.arrays import Flags, Floats, Indices, Ints
from tgospa._tools.kernels import kernel
from tgospa.errors import InputError
from tgospa.io.options import check_bytes, check_states
from tgospa.io.text.cells import Cells
from tgospa.io.text.column import Column
from tgospa.io.text.layout import Layout, filled
from tgospa.notes import counted

_FIRST_SLOTS = 1 << 13
"""The first size of the hash table of words, which is enough for the usual frames and ids."""

_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')


class _Shape(NamedTuple):
    """What a row must be like.

    Attributes:
        separator: Its byte. A space stands for any run of spaces and tabs.
        least: The fewest cells. All rows may lack the same last columns, but one alone is damaged.
        most_filled: Any cells after this many must be empty, unless there are `usual` in all.
        id_first: 1 if rows begin with their id, and so may well begin with a hash.
    """

    separator: int
    least: int
    most_filled: int
    usual: int
    id_first: int


def read_cells(
    name: str,
    text: bytes,
    layout: Layout,
    wanted: Sequence[int],
    numeric: Collection[int],
    decimal: str | None,
) -> Cells:
    """Read the columns `wanted` (time, id, others), as floats where `numeric` and plainly so."""
    check_bytes(name, len(text))  # Places in the text must fit in 32 bits.
    wanted, text = list(dict.fromkeys(wanted)), text if text.endswith(b"\n") else text + b"\n"
    begins, ends, line, comments = _rows(name, text, layout, wanted)
    data = np.frombuffer(text, np.uint8)
    spans = {place: (data, begins[k], ends[k]) for k, place in enumerate(wanted)}
    # Where a point may group thousands, the cells must be looked at before they are parsed.
    plain = layout.separator != ";" and decimal != ","
    floats = {place: _numbers(*spans[place]) for place in wanted if plain and place in numeric}
    if None in floats.values():
        floats = {}
    names = layout.names
    columns = {
        place: attrs.evolve(floats.get(place) or _words(*spans[place]), name=names[place])
        for place in wanted
    }
    notes = []
    if layout.skipped:
        notes.append(f"skipped {counted(layout.skipped, 'line')} of text above the first row")
    if comments:
        notes.append(f"skipped {counted(comments, 'comment line')}")
    return Cells(name, columns, line, notes=notes, semicolons=layout.separator == ";")


def _rows(
    name: str, text: bytes, layout: Layout, wanted: list[int]
) -> tuple[Indices, Indices, Ints, int]:
    """Return where the wanted cells begin and end, the rows' lines, and the count of comments."""
    start = 0
    for _ in range(layout.line - 1):
        start = text.find(b"\n", start) + 1 or len(text)
    data = np.frombuffer(text, np.uint8)
    check_states(name, count := int(np.count_nonzero(data[start:] == ord("\n"))))
    width = filled(layout.header or layout.first)
    shape = _Shape(
        separator=ord(layout.separator),
        least=max(min(width, len(layout.first)), max(wanted) + 1),
        most_filled=width,
        usual=len(layout.first) if len(layout.first) == len(layout.names) else 0,
        id_first=wanted[1:2] == [0],
    )
    slots = np.full(max(wanted) + 1, -1)
    slots[wanted] = np.arange(len(wanted))
    room = min(count, len(text) // shape.least) + 1
    begins, ends = np.empty((2, len(wanted), room), np.uint32)
    line, found = np.empty(room, np.int64), np.zeros(4, np.int64)
    _find_cells(data, start, layout.line, shape, slots, begins, ends, line, found)
    rows, comments, bad_line, bad_width = found.tolist()
    if bad_line:
        raise InputError(f"{name}, line {bad_line}: {_misfit(bad_width, width, layout)}")
    return begins[:, :rows], ends[:, :rows], line[:rows], comments


def _misfit(found: int, width: int, layout: Layout) -> str:
    if not found:
        return "a quote is never closed; check its quotation marks"
    model = "the header" if layout.header else f"line {layout.line}"
    cure = "the file may be truncated, or a value left out"
    if found > width:
        cure = "name every column, and quote any value that holds the separator"
    return f"has {counted(found, 'column')}, but {model} has {width}; {cure}"


def _numbers(text: Flags, begins: Indices, ends: Indices) -> Column | None:
    """Return cells as floats, or None unless each is a number or empty."""
    values = np.empty(len(begins))
    _read_numbers(text, begins, ends, values)
    left = np.isnan(values)
    if left.any():  # Python reads those with very many digits, and the like.
        words = _words(text, begins[left], ends[left]).text()
        values[left] = words.floats()
        unread = words[np.isnan(values[left])].words
        if not all(word.lower() in ("", "nan", "+nan", "-nan") for word in unread):
            return None
        left[left] = ~words.where(bool)
    return Column.of_values("", values, left)


def _words(text: Flags, begins: Indices, ends: Indices) -> Column:
    """Return cells as text."""
    places = np.empty(len(begins), np.int64)
    joined = np.empty(int((ends - begins).sum()) + len(begins), np.uint8)
    size = _FIRST_SLOTS
    while (
        used := _number_words(text, begins, ends, np.zeros(size, np.uint32), places, joined)
    ) < 0:
        size *= 8
    listed = joined[:used].tobytes().decode()
    words = listed.split("\0")[:-1]
    return Column.of_words("", [*map(_unquoted, words)] if '"' in listed else words, places)


def _unquoted(word: str) -> str:
    quoted = _QUOTED.match(word)
    return quoted[1].replace('""', '"') + word[quoted.end() :] if quoted else word


@kernel
def _find_cells(
    text: Flags,
    start: int,
    first_line: int,
    shape: _Shape,
    slots: Ints,
    begins: Indices,
    ends: Indices,
    lines: Ints,
    found: Ints,
) -> None:
    """Store column k's cells in row `slots[k]`.

    `found` gets the counts of rows and comments, and the line and width of any row that does not
    fit. That width is 0 for a quote that is never closed.
    """


@kernel
def _read_numbers(text: Flags, begins: Indices, ends: Indices, values: Floats) -> None:
    """Store each plain number exactly as `float` reads it, and NaN for any other cell."""


@kernel
def _number_words(
    text: Flags, begins: Indices, ends: Indices, slots: Indices, places: Ints, words: Flags
) -> int:
    """List the distinct cells. Return the bytes that they take, or -1 if `slots` are too few."""
