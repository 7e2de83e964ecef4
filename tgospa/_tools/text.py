"""Users' text, made safe for terminals and spreadsheets."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

_FORMULA_SIGNS = "=+-@\uff1d\uff0b\uff0d\uff20"
"""What a spreadsheet takes for the start of a formula. The last four are full-width."""

_LABELS = frozenset(
    {"time", "first", "last", "last_matched", "next_matched"}
    | {"id", "truth", "estimate", "from_estimate", "to_estimate", "previous_estimate"}
)
"""Columns of times and ids, which keep every digit. Other floats are rounded to eight."""


def encodable(text: str) -> str:
    """Escape what UTF-8 cannot hold, such as the stray bytes of a file's name."""
    return text.encode(errors="backslashreplace").decode()


def plain(text: str) -> str:
    r"""Write control and invisible characters as escapes, so that they cannot act on a terminal.

    >>> print(plain("a\x1b[31m\nb"))
    a\x1b[31m\nb
    """
    if text.isprintable():
        return text
    return "".join(
        x if x.isprintable() or unicodedata.category(x) == "Zs" else ascii(x)[1:-1] for x in text
    )


def _defused(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet might evaluate.

    Apostrophes that it begins with are passed over, so that different cells stay different.
    """
    text = cell.lstrip("'")
    seen = (x for x in text if not x.isspace() and unicodedata.category(x) not in ("Cc", "Cf"))
    is_formula = text.startswith(("\t", "\r", "\n")) or next(seen, " ") in _FORMULA_SIGNS
    return "'" + cell if is_formula else cell


def csv_bytes(frame: "pl.DataFrame") -> bytes:
    """Return UTF-8 CSV in which text is quoted, with an apostrophe before any would-be formula."""
    import polars as pl

    def defuse(column: pl.Series) -> pl.Series:
        cells = column.cast(pl.String)
        return cells.replace({cell: _defused(cell) for cell in cells.drop_nulls().unique()})

    text = (pl.String, pl.Categorical, pl.Enum)
    safe = pl.DataFrame([defuse(column) if column.dtype in text else column for column in frame])
    safe.columns = list(map(_defused, frame.columns))
    return safe.write_csv(quote_style="non_numeric").encode()


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Write a few rows as `csv_bytes` does, without the wait for polars."""

    def cell(value: object) -> str:
        if isinstance(value, str | bool):
            text = _defused(value) if isinstance(value, str) else str(value).lower()
            return '"' + text.replace('"', '""') + '"'
        return "" if value is None else str(value)

    return "".join(",".join(map(cell, row)) + "\n" for row in rows)


def text_table(frame: "pl.DataFrame") -> str:
    """Lay out every row and column: text to the left, numbers to the right, and "-" for null."""
    columns = []
    for column in frame:
        values = (
            column.cast(str) if column.name in _LABELS or column.dtype.is_temporal() else column
        )
        cells = [plain(column.name), *map(_cell, values)]
        columns.append(_padded(cells, right=True) if column.dtype.is_numeric() else cells)
    return aligned(columns)


def aligned(columns: Sequence[Sequence[str]]) -> str:
    """Lay out columns of cells side by side, each to the left."""
    return "\n".join("  ".join(row).rstrip(" ") for row in zip(*map(_padded, columns), strict=True))


def _padded(cells: Sequence[str], *, right: bool = False) -> list[str]:
    widths = [_width(cell) for cell in cells]
    widest = max(widths)
    pads = (" " * (widest - width) for width in widths)
    return [pad + cell if right else cell + pad for cell, pad in zip(cells, pads, strict=True)]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.8g}"
    return "-" if value is None else plain(str(value))


def _width(text: str) -> int:
    """Return the number of terminal cells that `text` fills."""
    if text.isascii():
        return len(text)
    visible = (x for x in text if unicodedata.category(x) not in ("Mn", "Me"))
    return sum(1 + (unicodedata.east_asian_width(x) in "WF") for x in visible)
