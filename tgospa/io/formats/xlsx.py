"""Read a sheet of an Excel workbook, by handing it on as the text that it shows."""

import collections
import csv
import datetime
import io
import math
import re
import warnings
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import attrs

from tgospa.errors import InputError, import_extra, warn
from tgospa.io.formats.base import Source
from tgospa.io.options import check_bytes, check_states
from tgospa.io.text.files import check_expansion
from tgospa.notes import option

if TYPE_CHECKING:
    import zipfile

TAKES = ("variable",)

_MERGED = re.compile(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_FORMULA = re.compile(rb"<(\w+:)?f[ />]")
_UNCALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
"""Marks a workbook that a program wrote, and no spreadsheet has calculated since."""

_COMMA_NUMBER = re.compile(r"[-+\u2212]?[\d.]*,\d[\d.,]*")

Grid = list[list[Any]]


def claims(source: Source) -> bool:
    """Know it as a zip archive with a workbook's parts."""
    data = source.data
    return data.startswith(b"PK\x03\x04") and (
        b"xl/workbook.xml" in data or b"xl/worksheets/" in data
    )


def read(source: Source) -> Source:
    """Return the sheet as tab-separated text, in which each row keeps its number."""
    import zipfile

    openpyxl = import_extra("openpyxl", "xlsx")
    name = source.name
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            _check_archive(name, archive, len(source.data))
            sheet = _sheet(name, _book(openpyxl, source, values=True), source.options.variable)
            xml, grid = archive.read(sheet._worksheet_path), _grid(name, sheet)
            if _FORMULA.search(xml):
                formulas = _grid(
                    name, _sheet(name, _book(openpyxl, source, values=False), sheet.title)
                )
                unsure = any(
                    _UNCALCULATED.search(archive.read(x))
                    for x in archive.namelist()
                    if x.endswith("workbook.xml")
                )
                _empty_uncomputed(name, grid, formulas, (None, 0) if unsure else (None,))
        _fill_merged(
            grid, [openpyxl.utils.range_boundaries(x.decode()) for x in _MERGED.findall(xml)]
        )
        text = _as_text(grid, source.options.decimal)
    except (InputError, Warning, MemoryError):
        raise
    except Exception as error:  # A damaged part fails in the zip, the XML or the library.
        raise InputError(f"{name}: is no workbook, or is truncated or damaged: {error}") from error
    inner = attrs.evolve(source, options=attrs.evolve(source.options, format=None, encoding=None))
    inner.data = text.encode(errors="replace")
    return inner


def _check_archive(name: str, archive: "zipfile.ZipFile", packed_size: int) -> None:
    """Refuse what unpacks too far or declares entities, before the library parses it."""
    size = sum(member.file_size for member in archive.infolist())
    check_bytes(name, size)
    check_expansion(name, size, packed_size)
    for member in (each for each in archive.namelist() if each.endswith((".xml", ".rels"))):
        part = archive.read(member)
        if b"<!DOCTYPE" in part or b"\0" in part:
            raise InputError(f"{name}: XML entities and document types are not read")


def _book(openpyxl: Any, source: Source, *, values: bool) -> Any:
    """Open the workbook, with either the saved `values` of its formulas or their text."""
    with warnings.catch_warnings(action="ignore"):  # They concern styles and extensions.
        return openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=values)


def _sheet(name: str, book: Any, wanted: str | None) -> Any:
    """Return the sheet of this name, or the only one that has numbers."""
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # Some programs state them wrongly.
    if wanted in sheets:
        return sheets[wanted]
    used = [title for title, sheet in sheets.items() if _has_numbers(sheet)]
    if wanted is None and len(used) <= 1:
        return sheets[used[0]] if used else book.worksheets[0]
    both = option("variable", {"truth": "A", "estimate": "B"})
    raise InputError(
        f"{name}: has the sheets {', '.join(map(repr, sheets))}; choose with {option('variable')}, "
        f"for a pair as in {both}"
    )


def _has_numbers(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=100, values_only=True)
    return any(sum(bool(re.match(r"-?\d", str(cell).strip())) for cell in row) >= 2 for row in rows)


def _grid(name: str, sheet: Any) -> Grid:
    """Return the cells' values, in rows of one length."""
    rows, width = [], 0
    with warnings.catch_warnings(action="ignore"):
        for row in sheet.iter_rows(values_only=True):
            rows.append(row[: max((k + 1 for k, x in enumerate(row) if x is not None), default=0)])
            width = max(width, len(rows[-1]))
            check_states(name, len(rows))
            check_bytes(name, 8 * len(rows) * width)
    return [[*row, *[None] * (width - len(row))] for row in rows]


def _empty_uncomputed(name: str, grid: Grid, formulas: Grid, fillers: tuple[Any, ...]) -> None:
    """Empty a column's formulas if all were saved with a filler, as programs that write them do."""
    columns = collections.defaultdict(list)
    for values, texts in zip(grid, formulas, strict=True):
        values += [None] * (len(texts) - len(values))
        for k in (k for k, text in enumerate(texts) if text != values[k]):
            columns[k].append(values)
    uncomputed = [k for k, rows in columns.items() if all(row[k] in fillers for row in rows)]
    for k in uncomputed:
        for row in columns[k]:
            row[k] = None
    if uncomputed:
        warn(
            f"{name}: has formulas without values, which are read as empty cells; open it in a "
            "spreadsheet program, recalculate, and save it again"
        )


def _fill_merged(grid: Grid, ranges: list[tuple[int, int, int, int]]) -> None:
    """Repeat a merged cell's value throughout its range, unless it is a title alone in its row."""
    for left, top, right, bottom in ranges:
        rows = grid[top - 1 : bottom]
        if rows and left <= len(rows[0]) and len(rows[0]) - rows[0].count(None) > 1:
            for row in rows:
                row[left - 1 : right] = [rows[0][left - 1]] * len(row[left - 1 : right])


def _as_text(grid: Grid, decimal: str | None) -> str:
    """Write the columns from the first used one to the last."""
    texts = (cell.strip() for row in grid for cell in row if isinstance(cell, str))
    commas = decimal == "," or any(map(_COMMA_NUMBER.fullmatch, texts))
    rows = [[_cell(value, commas=commas) for value in row] for row in grid]
    used = [k for k, column in enumerate(zip(*rows, strict=True)) if any(column)] or [0]
    stream = io.StringIO()
    trimmed = (row[used[0] : used[-1] + 1] if any(row) else [] for row in rows)
    csv.writer(stream, delimiter="\t", lineterminator="\n").writerows(trimmed)
    return stream.getvalue()


def _cell(value: object, *, commas: bool) -> str:
    """Spell a typed cell so that it means the same whatever `decimal` and `time_format` say."""
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, datetime.datetime):
        return value.isoformat()
    if isinstance(value, float) and commas and math.isfinite(value):  # 1.25 is written 125e-2.
        sign, digits, exponent = Decimal(repr(value)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent:+}"
    return "" if value is None else " ".join(str(value).splitlines()).strip()
