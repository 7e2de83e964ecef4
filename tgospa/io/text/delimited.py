"""Split delimited text into columns, with the kernels, which release the GIL.

Quotes are read as the `csv` module reads them. Only plain numbers are parsed here. A column with
any other, such as 1,5, stays text, for `Table` to read.
"""

import csv
import re
from collections.abc import Sequence

import numpy as np

from tgospa._tools.arrays import Flags, Floats, Indices, Ints
from tgospa._tools.kernels import kernel
from tgospa._tools.lazy import lazy
from tgospa.errors import InputError
from tgospa.io.options import Options, check_bytes, check_states
from tgospa.io.text.column import TEXT, Column
from tgospa.io.text.table import Table
from tgospa.notes import counted, option

_FIRST_COLUMNS = 16
"""Later columns, which may be a long row of features, are found only if they are asked for."""

_FIRST_SLOTS = 1 << 13
"""The first size of the hash table of words, which is enough for the usual frames and ids."""

_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')


def split(line: str, separator: str) -> list[str]:
    """Return one line's cells."""
    if separator == " ":
        line = line.replace("\t", " ").strip()
    if '"' not in line:
        return line.split() if separator == " " else [c.strip() for c in line.split(separator)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def filled(cells: Sequence[str]) -> int:
    """Count the cells up to the last one that is not empty."""
    return next((k for k in range(len(cells), 0, -1) if cells[k - 1].strip()), 0)


class Delimited(Table):
    """A table of text. Without a header, its columns are called 1, 2, and so on.

    Args:
        separator: A space stands for any run of spaces and tabs.
        header: The columns' names, if it has any.
        first_line: The number of the first row's line, which is past the end if there is none.
        skipped: How many lines of text above it are not the header.

    Attributes:
        first: The cells of the first row.
        width: How many columns the header, or else that row, has filled.
    """

    def __init__(
        self,
        name: str,
        text: bytes,
        separator: str,
        header: list[str] | None,
        first_line: int,
        skipped: int = 0,
    ) -> None:
        check_bytes(name, len(text))  # Places in the text must fit in 32 bits.
        self._text, self._start = text, 0
        for _ in range(first_line - 1):
            self._start = text.find(b"\n", self._start) + 1 or len(text)
        row = text[self._start : text.find(b"\n", self._start) % (len(text) + 1)]
        self.first = split(row.decode(), separator) if row else []
        super().__init__(name, header or [str(k + 1) for k in range(len(self.first))], unit="line")
        self.separator, self.header, self.first_line = separator, header, first_line
        self.width, self.semicolons = filled(header or self.first), separator == ";"
        self.forget()
        if skipped:
            self.notes.append(f"skipped {counted(skipped, 'line')} of text above the first row")

    @property
    def empty(self) -> bool:
        """Whether it has no first row."""
        return not self.first

    @lazy
    def line(self) -> Ints:
        """The rows' lines. The text is not split until they, or a column, are needed."""
        self._text += b"" if self._text.endswith(b"\n") else b"\n"
        lines, comments = self._split(1)
        if comments:
            self.notes.append(f"skipped {counted(comments, 'comment line')}")
        return lines

    def is_chosen_from(self, options: Options) -> bool:
        """Tell whether the options pick its columns, so that it is in no benchmark's format."""
        if options.axes == ("steps", "tracks") and self.header is None:
            return not self.first[0].isdecimal() or bool(options.time_column)
        # Without a header, column names can only be meant for the other side of a pair.
        return any(self.header or name.isdecimal() for name in options.columns)

    def check_width(self, least: int, expected: str) -> None:
        """Refuse fewer columns than a format needs."""
        if self.width < least:
            raise InputError(
                f"{self.name}, line {self.first_line}: has {self.width} columns, but {expected}; "
                f"check {option('format')}"
            )

    def forget(self) -> None:
        """Free the places of the cells too."""
        super().forget()
        self._begins = self._ends = np.empty(0, np.uint32)

    def begins_with_word(self, place: int) -> bool:
        """Look at the first row alone, as the column may be a million numbers."""
        return place < len(self.first) and self.first[place][:1].isalpha()

    def _read(self, place: int) -> Column:
        return _words(*self._cells(place))

    def _parse(self, places: Sequence[int]) -> None:
        if self.semicolons or (self.mark == "," and not self._plain):
            return
        fresh = [k for k in places if k not in self.held or self.held[k].kind == TEXT]
        parsed = {k: floats for k in fresh if (floats := _numbers(*self._cells(k))) is not None}
        # If any number is not plain, a point in the others could group thousands.
        if len(parsed) == len(fresh):
            for place, floats in parsed.items():
                self._hold(place, floats)

    def _cells(self, place: int) -> tuple[Flags, Indices, Indices]:
        """Return the text, and where a column's cells begin and end in it."""
        _ = self.line  # The first split finds them, and most columns too.
        if place >= len(self._ends):
            self._split(place + 1)
        return np.frombuffer(self._text, np.uint8), self._begins[place], self._ends[place]

    def _split(self, needed: int) -> tuple[Ints, int]:
        """Find the cells of the first columns. Return the rows' lines and the count of comments."""
        start, data = self._start, np.frombuffer(self._text, np.uint8)
        check_states(self.name, count := int(np.count_nonzero(data[start:] == ord("\n"))))
        # All rows may lack the same last columns, but one alone is damaged.
        least = max(min(self.width, len(self.first)), 1)
        usual = len(self.first) if len(self.first) == len(self.header or self.first) else 0
        columns = max(needed, min(least, max(_FIRST_COLUMNS, 4 * needed)))
        room = min(count, len(data) // max(least, needed)) + 1
        begins, ends = np.empty((2, columns, room), np.uint32)
        lines, found = np.empty(room, np.int64), np.zeros(4, np.int64)
        _find_cells(
            data,
            start,
            self.first_line,
            ord(self.separator),
            least,
            self.width,
            usual,
            self.id_first,
            begins,
            ends,
            lines,
            found,
        )
        rows, comments, bad_line, bad_width = found.tolist()
        if bad_line:
            raise InputError(f"{self.name}, line {bad_line}: {self._misfit(bad_width)}")
        self._begins, self._ends = begins[:, :rows], ends[:, :rows]
        return lines[:rows], comments

    def _misfit(self, found: int) -> str:
        if not found:
            return "a quote is never closed; check its quotation marks"
        model = "the header" if self.header else f"line {self.first_line}"
        cure = "the file may be truncated, or a value left out"
        if found > self.width:
            cure = "name every column, and quote any value that holds the separator"
        return f"has {counted(found, 'column')}, but {model} has {self.width}; {cure}"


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
    return Column.of_values(values, left)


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
    return Column.of_words([*map(_unquoted, words)] if '"' in listed else words, places)


def _unquoted(word: str) -> str:
    quoted = _QUOTED.match(word)
    return quoted[1].replace('""', '"') + word[quoted.end() :] if quoted else word


@kernel
def _find_cells(
    text: Flags,
    start: int,
    first_line: int,
    separator: int,
    least: int,
    most_filled: int,
    usual: int,
    id_first: bool,
    begins: Indices,
    ends: Indices,
    lines: Ints,
    found: Ints,
) -> None:
    """Store column k's cells in row k of `begins` and `ends`.

    A row needs `least` cells. Any after `most_filled` must be empty, unless it has `usual` in all.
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
