"""Read a sheet of an Excel workbook, by handing it on as the text that it shows."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from typing import Any

import attrs

from tgospa.errors import InputError, import_extra, warn
from tgospa.io.formats.base import Claim, Source
from tgospa.io.options import check_bytes, check_states
from tgospa.io.text.files import check_expansion
from tgospa.io.text.layout import filled
from tgospa.notes import option

_UNCOMPUTED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")
"""A formula whose value was never saved, as when a program wrote the workbook."""


def claim(source: Source) -> Claim:
    """Know it as a zip archive with a workbook's parts."""
    data = source.data
    fits = data.startswith(b"PK\x03\x04") and (
        b"xl/workbook.xml" in data or b"xl/worksheets/" in data
    )
    return Claim.CERTAIN if fits else Claim.NO


def read(source: Source) -> Source:
    """Return the sheet as tab-separated text, in which each row keeps its number."""
    openpyxl = import_extra("openpyxl", "xlsx")
    name = source.name
    try:
        _check_archive(name, source.data)
        with warnings.catch_warnings(action="ignore"):  # They concern styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            text = _as_text(name, _sheet(name, book, source.options.variable))
    except (InputError, Warning, MemoryError):
        raise
    except Exception as error:  # A damaged part fails in the zip, the XML or the library.
        raise InputError(f"{name}: is no workbook, or is truncated or damaged: {error}") from error
    inner = attrs.evolve(source, options=attrs.evolve(source.options, format=None, encoding=None))
    inner.data = text.encode(errors="replace")
    return inner


def _check_archive(name: str, data: bytes) -> None:
    """Refuse what unpacks too far or declares entities, before the library parses it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_bytes(name, size)
        check_expansion(name, size, len(data))
        for member in (each for each in archive.namelist() if each.endswith((".xml", ".rels"))):
            part = archive.read(member)
            if b"<!DOCTYPE" in part or b"\0" in part:
                raise InputError(f"{name}: XML entities and document types are not read")
            if "worksheets" in member and _UNCOMPUTED.search(part):
                warn(
                    f"{name}: has formulas without values, which are read as empty cells; open "
                    "it in a spreadsheet program, and save it again"
                )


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
    raise InputError(
        f"{name}: has the sheets {', '.join(map(repr, sheets))}; choose with {option('variable')}, "
        "for a pair as in variable={'truth': 'A', 'estimate': 'B'} (--variable truth=A "
        "--variable estimate=B)"
    )


def _has_numbers(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=100, values_only=True)
    return any(sum(bool(re.match(r"-?\d", _cell(cell))) for cell in row) >= 2 for row in rows)


def _as_text(name: str, sheet: Any) -> str:
    rows, width = [], 0
    for row in sheet.iter_rows(values_only=True):
        cells = [_cell(value) for value in row]
        rows.append(cells[: filled(cells)])
        width = max(width, len(rows[-1]))
        check_states(name, len(rows))
        check_bytes(name, len(rows) * width)
    margin = min((next(k for k, cell in enumerate(row) if cell) for row in rows if row), default=0)
    stream = io.StringIO()
    padded = (row and [*row, *[""] * (width - len(row))][margin:] for row in rows)
    csv.writer(stream, delimiter="\t", lineterminator="\n").writerows(padded)
    return stream.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return str(value.total_seconds())
    return "" if value is None else " ".join(str(value).splitlines()).strip()
