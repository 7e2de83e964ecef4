"""Split delimited text into the wanted columns.

A regular file goes straight to polars. Any other is walked line by line, which is slower, but
knows each row's line and checks its width.
"""

import csv
import io
import itertools
import operator
import re
from array import array
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import polars as pl

from tgospa._tools.arrays import Ints
from tgospa.errors import InputError
from tgospa.io.options import check_states
from tgospa.io.rows import counted
from tgospa.io.text.cells import Cells
from tgospa.io.text.layout import Layout, filled

_BATCH = 200_000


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
    width = len(layout.header or layout.first)
    notes = []
    if layout.skipped:
        notes.append(f"skipped {counted(layout.skipped, 'line')} of text above the first row")
    body, columns = text[start:], None
    skeleton = _skeleton(body, layout.separator)
    check_states(name, count := skeleton.count(b"\n"))
    line = layout.line + np.arange(count)
    regular = _is_regular(skeleton, layout.separator, width)
    if not regular and b"\n\n" in body:
        body, line = _without_blank_lines(body, layout.line)
        regular = _is_regular(_skeleton(body, layout.separator), layout.separator, width)
    if regular:
        # Where a point may group thousands, the cells must be looked at before they are parsed.
        floats = () if layout.separator == ";" or decimal == "," else numeric
        columns = _read_regular(body, layout.separator, width, wanted, floats)
    if columns is None or len(columns[0]) != len(line):
        columns, line = _read_by_line(name, text[start:], layout, wanted, notes)
    names = layout.header or [str(k + 1) for k in range(width)]
    return Cells(
        name,
        {k: column.alias(names[k]) for k, column in zip(wanted, columns, strict=True)},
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
    """Tell whether each line has `width` cells, which polars does not check if it skips some."""
    return skeleton == (separator.encode() * (width - 1) + b"\n") * (len(skeleton) // width)


def _without_blank_lines(body: bytes, first: int) -> tuple[bytes, Ints]:
    """Return the lines that are not empty, and their numbers."""
    ends = np.flatnonzero(np.frombuffer(body, np.uint8) == ord("\n"))
    lengths = np.diff(ends, prepend=-1, append=len(body)) - 1
    return re.sub(rb"\n\n+", b"\n", body), first + np.flatnonzero(lengths)


def _read_regular(
    body: bytes, separator: str, width: int, wanted: Sequence[int], numeric: Collection[int]
) -> list[pl.Series] | None:
    """Return the columns, or None if polars might differ from the line-by-line reader."""
    if body.startswith(b"x^"):  # polars would take this for zlib's signature.
        return None
    for floats in (numeric, ()) if numeric else ((),):
        schema = {str(k): pl.Float64 if k in floats else pl.String for k in range(width)}
        try:
            frame = pl.read_csv(
                body, has_header=False, separator=separator, schema=schema, columns=sorted(wanted)
            )
        except pl.exceptions.PolarsError:
            continue
        columns = [frame[str(k)] for k in wanted]
        # Without a time the row may be blank; between spaces, an empty cell is only padding.
        if any(column.null_count() for column in (columns if separator == " " else columns[:1])):
            return None
        texts = [column for column in columns if column.dtype == pl.String]
        if b'"' in body and any(column.str.contains('"', literal=True).any() for column in texts):
            return None
        return columns
    return None


def _read_by_line(
    name: str, body: bytes, layout: Layout, wanted: Sequence[int], notes: list[str]
) -> tuple[list[pl.Series], Ints]:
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
    batches, batch, numbers = [], list[str](), array("q")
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
                batch += pick(cells) if len(wanted) > 1 else [pick(cells)]
                numbers.append(line)
                if len(batch) > _BATCH:
                    batches.append(pl.Series(batch, dtype=pl.String))
                    batch = []
            else:
                raise _wrong_width(name, line, len(cells), width, layout)
            line = layout.line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}; check its quotation marks") from error
    if comments:
        notes.append(f"skipped {counted(comments, 'comment line')}")
    flat = pl.concat([*batches, pl.Series(batch, dtype=pl.String)])
    return [flat.gather_every(len(wanted), k) for k in range(len(wanted))], np.array(numbers)


def _wrong_width(name: str, line: int, found: int, width: int, layout: Layout) -> InputError:
    model = "the header" if layout.header else f"line {layout.line}"
    cure = "the file may be truncated, or a value left out"
    if found > width:
        cure = "name every column, and quote any value that holds the separator"
    return InputError(
        f"{name}, line {line}: has {counted(found, 'column')}, but {model} has {width}; {cure}"
    )
