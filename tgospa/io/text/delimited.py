"""Split delimited text into the wanted columns.

A file that is regular, but for blank lines, comments and padding, goes straight to numpy, or if
large to polars. Any other is walked line by line, which is slower, but checks each row's width.
"""

import csv
import functools
import io
import itertools
import operator
import sys
from array import array
from collections.abc import Callable, Collection, Iterator, Sequence

import attrs
import numpy as np

from tgospa._tools.arrays import Ints
from tgospa._tools.forks import is_forked
from tgospa.errors import InputError
from tgospa.io.options import check_states
from tgospa.io.text.cells import Cells
from tgospa.io.text.column import Column, numbering
from tgospa.io.text.layout import Layout, filled
from tgospa.notes import counted

_LARGE = 8_000_000
"""The bytes from which polars, at twice numpy's speed, makes up for the time to import it."""

_LARGE_IF_IMPORTED = 200_000
"""The same once it has been imported, as by the command."""


def read_cells(
    name: str,
    text: bytes,
    layout: Layout,
    wanted: Sequence[int],
    numeric: Collection[int],
    decimal: str | None,
) -> Cells:
    """Read the columns `wanted` (time, id, others), as floats where `numeric` and plainly so."""
    start = 0
    for _ in range(layout.line - 1):
        start = text.find(b"\n", start) + 1 or len(text)
    width, wanted = len(layout.header or layout.first), list(dict.fromkeys(wanted))
    notes = []
    if layout.skipped:
        notes.append(f"skipped {counted(layout.skipped, 'line')} of text above the first row")
    body, columns = text[start:], None
    skeleton = _skeleton(body, layout.separator)
    check_states(name, count := skeleton.count(b"\n"))
    line = layout.line + np.arange(count)
    regular = _is_regular(skeleton, layout.separator, width)
    comments = 0
    if not regular:
        if layout.separator == " " and b'"' not in body:
            body = _without_padding(body)
        body, places, comments = _without_asides(body, comments=list(wanted[1:2]) != [0])
        line = layout.line + places
        regular = _is_regular(_skeleton(body, layout.separator), layout.separator, width)
    if regular:
        # Where a point may group thousands, the cells must be looked at before they are parsed.
        plain = layout.separator != ";" and decimal != ","
        columns = _read_regular(body, layout, wanted, numeric, plain=plain)
    if columns is None or len(columns[0]) != len(line):
        cells, line = _read_by_line(name, text[start:], layout, wanted, notes)
        columns = [
            (Column.of_words if place in numeric else Column.of_text)("", cells[k :: len(wanted)])
            for k, place in enumerate(wanted)
        ]
    elif comments:
        notes.append(f"skipped {counted(comments, 'comment line')}")
    names = layout.header or [str(k + 1) for k in range(width)]
    return Cells(
        name,
        {k: attrs.evolve(column, name=names[k]) for k, column in zip(wanted, columns, strict=True)},
        line,
        notes=notes,
        semicolons=layout.separator == ";",
    )


def _skeleton(body: bytes, separator: str) -> bytes:
    """Reduce lines to what gives them structure: separators, ends, and any quotes or comments."""
    marks = (separator + '\n"#' + "\t" * (separator == " ")).encode()
    skeleton = body.translate(None, bytes(set(range(256)) - set(marks)))
    if b"#" in skeleton and not body.startswith(b"#") and b"\n#" not in body:
        skeleton = skeleton.replace(b"#", b"")
    if b'"' in skeleton:
        skeleton = skeleton.replace(b'""', b"")
    return skeleton if body.endswith(b"\n") else skeleton + b"\n"


def _is_regular(skeleton: bytes, separator: str, width: int) -> bool:
    """Tell whether each line has `width` cells, which a parser that skips some won't check."""
    return skeleton == (separator.encode() * (width - 1) + b"\n") * (len(skeleton) // width)


def _without_padding(body: bytes) -> bytes:
    """Leave one space between cells, and none at the ends of lines."""
    text = np.frombuffer(b"\n" + body.replace(b"\t", b" ") + b"\n", np.uint8)
    space = text == ord(" ")
    squeezed: bytes = text[~np.append(space[:-1] & space[1:], False)].tobytes()
    return squeezed.replace(b"\n ", b"\n").replace(b" \n", b"\n")[1:-1]


def _without_asides(body: bytes, *, comments: bool) -> tuple[bytes, Ints, int]:
    """Drop blank lines and `comments`. Also return the lines kept, and the count of comments."""
    text = np.frombuffer(body + b"\n" * (not body.endswith(b"\n")), np.uint8)
    ends = np.flatnonzero(text == ord("\n"))
    lengths = np.diff(ends, prepend=-1)
    starts = ends + 1 - lengths
    second = text[np.minimum(starts + 1, ends)]
    is_comment = (text[starts] == ord("#")) & (second == ord(" ")) & comments
    kept = (lengths > 1) & ~is_comment
    return text[np.repeat(kept, lengths)].tobytes(), np.flatnonzero(kept), int(is_comment.sum())


def _read_regular(
    body: bytes, layout: Layout, wanted: Sequence[int], numeric: Collection[int], *, plain: bool
) -> list[Column] | None:
    """Return the columns, or None if they might differ from the line-by-line reader's."""
    if not body or body.isspace():
        return None
    separator, width = layout.separator, len(layout.header or layout.first)
    split: Callable[..., list[Column] | None] = _split
    large = min(_LARGE, _LARGE_IF_IMPORTED) if "polars" in sys.modules else _LARGE
    if len(body) >= large and not is_forked():
        from tgospa.io.text import by_polars

        split = functools.partial(by_polars.split, width=width)
    floats = [k for k, place in enumerate(wanted) if plain and place in numeric]
    columns = split(body, separator, wanted, numeric, parse=True) if floats else None
    if columns is None and (texts := split(body, separator, wanted, numeric, parse=False)):
        columns = _with_gaps(texts, floats)
    if columns is None:
        return None
    # Without a time the row may be blank; between spaces, an empty cell is only padding.
    full = columns if separator == " " else columns[:1]
    if any(column.null.any() or "" in column.words for column in full):
        return None
    if b'"' in body and any('"' in "".join(column.words) for column in columns):
        return None
    return columns


def _split(
    body: bytes, separator: str, wanted: Sequence[int], numeric: Collection[int], *, parse: bool
) -> list[Column] | None:
    """Return the columns, or None if the `numeric` ones are to be parsed and will not go."""
    held = np.float64 if parse else object
    words = {k: numbering() for k in wanted if k not in numeric}
    try:
        table = np.loadtxt(
            io.BytesIO(body),
            dtype=[(str(k), np.int64 if k in words else held) for k in wanted],
            comments=None,
            delimiter=separator,
            converters={k: number.__getitem__ for k, number in words.items()},
            usecols=wanted,
            ndmin=1,
            encoding="utf-8",
            quotechar='"',
        )
    except ValueError:
        return None

    def column(k: int) -> Column:
        cells = table[str(k)]
        if k in words:
            return Column.of_words("", list(words[k]), cells.copy())
        return Column.of_values("", cells.copy()) if parse else Column.of_words("", cells.tolist())

    return [column(k) for k in wanted]


def _with_gaps(columns: list[Column], numeric: Sequence[int]) -> list[Column]:
    """Turn the `numeric` columns into floats, if nothing but empty cells stood in the way."""
    parsed = list(columns)
    for k in numeric:
        values = columns[k].floats()
        unread = np.isnan(values)
        spelled = columns[k][unread].text().map(str.lower)
        if not set(spelled.words) <= {"", "nan", "+nan", "-nan"}:
            return columns
        unread[unread] = ~spelled.where(bool)
        parsed[k] = Column.of_values("", values, unread)
    return parsed


def _read_by_line(
    name: str, body: bytes, layout: Layout, wanted: Sequence[int], notes: list[str]
) -> tuple[list[str], Ints]:
    """Return the wanted cells, row after row, and the line of each row."""
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(body), "utf-8", newline="\n")
    if layout.separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # A quote that is never closed swallows this extra line, which is how it is noticed.
    reader = csv.reader(
        itertools.chain(lines, ["\0"]), delimiter=layout.separator, skipinitialspace=True
    )
    width = filled(layout.header or layout.first)
    # Rows may all leave out the same last columns, but one short row is a damaged one.
    least = max(min(width, len(layout.first)), max(wanted) + 1)
    pick, line, comments = operator.itemgetter(*wanted), layout.line, 0
    id_first = list(wanted[1:2]) == [0]  # Then a row may well begin with a hash.
    picked, numbers = list[str](), array("q")
    try:
        for cells in reader:
            fits = len(cells) >= least and (len(cells) <= width or filled(cells) <= width)
            if not cells or not (cells[0].strip() or filled(cells)) or cells == ["\0"]:
                pass
            elif cells[-1][-1:] == "\0":
                raise csv.Error("a quote is never closed")
            elif cells[0][:1] == "#" and not (fits and (id_first or cells[0][1:2].strip())):
                comments += 1
            elif fits:
                picked += pick(cells) if len(wanted) > 1 else [pick(cells)]
                numbers.append(line)
            else:
                raise _wrong_width(name, line, len(cells), width, layout)
            line = layout.line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}; check its quotation marks") from error
    if comments:
        notes.append(f"skipped {counted(comments, 'comment line')}")
    return picked, np.array(numbers)


def _wrong_width(name: str, line: int, found: int, width: int, layout: Layout) -> InputError:
    model = "the header" if layout.header else f"line {layout.line}"
    cure = "the file may be truncated, or a value left out"
    if found > width:
        cure = "name every column, and quote any value that holds the separator"
    return InputError(
        f"{name}, line {line}: has {counted(found, 'column')}, but {model} has {width}; {cure}"
    )
