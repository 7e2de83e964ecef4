"""Users' text, made safe for terminals and spreadsheets."""

import unicodedata
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

_FORMULA = r"^('*(?:[\t\r\n]|[\s\p{Cc}\p{Cf}]*[=+\-@\x{FF1D}\x{FF0B}\x{FF0D}\x{FF20}]))"
"""How a cell that a spreadsheet might evaluate begins. The last four signs are full-width.

Leading apostrophes match too, so that escaping never makes two different cells equal.
"""

_LABELS = frozenset(
    {"time", "first", "last", "last_matched", "next_matched"}
    | {"id", "truth", "estimate", "from_estimate", "to_estimate", "previous_estimate"}
)
"""Columns of times and ids, which keep every digit. Other floats are rounded to eight."""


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


def csv_bytes(frame: "pl.DataFrame") -> bytes:
    """Return UTF-8 CSV in which text is quoted, with an apostrophe before any would-be formula."""
    import polars as pl

    def defuse(cells: pl.Series) -> pl.Series:
        return cells.cast(pl.String).str.replace(_FORMULA, "'${1}")

    text = (pl.String, pl.Categorical, pl.Enum)
    safe = pl.DataFrame([defuse(column) if column.dtype in text else column for column in frame])
    safe.columns = defuse(pl.Series(frame.columns)).to_list()
    return safe.write_csv(quote_style="non_numeric").encode()


def text_table(frame: "pl.DataFrame") -> str:
    """Lay out every row and column: text to the left, numbers to the right, and "-" for null."""
    columns = []
    for column in frame:
        values = (
            column.cast(str) if column.name in _LABELS or column.dtype.is_temporal() else column
        )
        cells = [plain(column.name), *map(_cell, values)]
        widths = [_width(cell) for cell in cells]
        widest, right = max(widths), column.dtype.is_numeric()
        pads = (" " * (widest - width) for width in widths)
        columns.append([p + c if right else c + p for c, p in zip(cells, pads, strict=True)])
    return "\n".join("  ".join(row).rstrip(" ") for row in zip(*columns, strict=True))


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
