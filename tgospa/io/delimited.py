"""Split delimited text into the wanted columns.

A regular file goes straight to polars. Any other is walked line by line, which is slower, but
knows each row's line and checks its width.
"""

import csv
import io
import itertools
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import polars as pl

from tgospa._arrays import Ints
from tgospa.errors import InputError
from tgospa.io.cells import Cells
from tgospa.io.layout import Layout, filled
from tgospa.io.options import check_states, option
from tgospa.io.rows import counted

_BATCH = 50_000


def read_cells(
    name: str, text: bytes, layout: Layout, wanted: Sequence[int], numeric: Collection[int]
) -> Cells:
    """Read the columns at the places `wanted`, as floats where `numeric` and plainly so."""
    start = 0
    for _ in range(layout.line - 1):
        start = text.find(b"\n", start) + 1 or len(text)
    width = len(layout.header or layout.first)
    notes = []
    if layout.skipped:
        notes.append(f"skipped {counted(layout.skipped, 'line')} of text above the first row")
    count = _regular_rows(name, text, start, layout.separator, width)
    columns = _read_regular(text, layout, width, wanted, numeric) if count else None
    if columns is not None and len(columns[0]) >= count:
        columns, line = [c.head(count) for c in columns], np.arange(count) + layout.line
    else:
        columns, line = _read_by_line(name, text, start, layout, wanted, notes)
    names = layout.header or [str(k + 1) for k in range(width)]
    return Cells(
        name,
        {k: column.alias(names[k]) for k, column in zip(wanted, columns, strict=True)},
        line,
        notes=notes,
        semicolons=layout.separator == ";",
    )


def _regular_rows(name: str, text: bytes, start: int, separator: str, width: int) -> int:
    """Count the rows, if every line from `start` has exactly `width` cells. Otherwise return 0."""
    marks = (separator + '\n"' + "\t" * (separator == " ")).encode()
    others = bytes(set(range(256)) - set(marks))
    skeleton = text.translate(None, others)[len(text[:start].translate(None, others)) :]
    check_states(name, skeleton.count(b"\n"))
    last = text[-4096:].rstrip(b"\n").rpartition(b"\n")[2]
    if b'"' in text[:start] and text.count(b'"', 0, start) % 2:
        return 0
    skeleton = skeleton.replace(b'""', b"").rstrip(b"\n") + b"\n"
    row = separator.encode() * (width - 1) + b"\n"
    count = len(skeleton) // len(row)
    return count if separator.encode() in last and skeleton == row * count else 0


def _read_regular(
    text: bytes, layout: Layout, width: int, wanted: Sequence[int], numeric: Collection[int]
) -> list[pl.Series] | None:
    # Beside semicolons a point may group thousands, so the cells must be looked at first.
    for floats in (numeric, ()) if layout.separator != ";" else ((),):
        try:
            frame = pl.read_csv(
                text,
                has_header=False,
                separator=layout.separator,
                skip_lines=layout.line - 1,
                schema={str(k): pl.Float64 if k in floats else pl.String for k in range(width)},
                columns=sorted(wanted),
            )
        except pl.exceptions.PolarsError:
            continue
        columns = [frame[str(k)] for k in wanted]
        # A missing cell may be a blank row, a comment or a run of spaces.
        if any(column.null_count() for column in columns):
            return None
        texts = [column for column in columns if column.dtype == pl.String]
        if b'"' in text and any(column.str.contains('"', literal=True).any() for column in texts):
            return None
        return columns
    return None


def _records(name: str, text: bytes, start: int, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Yield each record's first line and its cells."""
    stream = io.BytesIO(text)
    stream.seek(start)
    lines: Iterator[str] = io.TextIOWrapper(stream, "utf-8", newline="\n")
    if layout.separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # A quote that is never closed swallows this extra line, which is how it is noticed.
    reader = csv.reader(
        itertools.chain(lines, ["\0"]), delimiter=layout.separator, skipinitialspace=True
    )
    line = layout.line
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\0"):
                if cells == ["\0"]:
                    return
                raise csv.Error("a quote is never closed")
            yield line, cells
            line = layout.line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}; check its quotation marks") from error


def _read_by_line(
    name: str, text: bytes, start: int, layout: Layout, wanted: Sequence[int], notes: list[str]
) -> tuple[list[pl.Series], Ints]:
    width = filled(layout.header or layout.first)
    # Rows may all leave out the same last columns, but one short row is a damaged one.
    least = min(width, max(len(layout.first), max(wanted) + 1))
    comments = 0

    def rows() -> Iterator[tuple[int, list[str]]]:
        nonlocal comments
        for line, cells in _records(name, text, start, layout):
            if not "".join(cells).strip():
                continue
            if len(cells) >= least and (len(cells) <= width or filled(cells) <= width):
                if not cells[0].startswith("# ") and cells[0] != "#":
                    yield line, cells
                    continue
            elif not cells[0].startswith("#"):
                model = "the header" if layout.header else f"line {layout.line}"
                cure = "the file may be truncated, or a value left out"
                if len(cells) > width:
                    cure = "quote any value that holds the separator"
                raise InputError(
                    f"{name}, line {line}: has {counted(len(cells), 'column')}, "
                    f"but {model} has {width}; {cure}"
                    + ("" if layout.header else f", or set {option('format')}")
                )
            comments += 1

    columns = [pl.Series([], dtype=pl.String) for _ in wanted]
    numbers, source = [np.empty(0, np.int64)], rows()
    while batch := list(itertools.islice(source, _BATCH)):
        numbers.append(np.array([line for line, _ in batch]))
        for k, column in zip(wanted, columns, strict=True):
            column.append(pl.Series([cells[k] for _, cells in batch], dtype=pl.String))
    if comments:
        notes.append(f"skipped {counted(comments, 'comment line')}")
    return columns, np.concatenate(numbers)
