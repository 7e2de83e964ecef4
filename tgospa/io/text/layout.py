"""Work out a text table's separator, header and first row from its opening lines."""

import itertools
import re
from collections.abc import Sequence

from tgospa.errors import InputError
from tgospa.io.text.delimited import Delimited, filled, split
from tgospa.io.text.names import is_trackmate, plain, role

_SEPARATORS = ("\t", ";", "|", ",", " ")
"""In order of preference. A space stands for any run of spaces and tabs."""

_HEAD_BYTES, _HEAD_LINES = 1 << 18, 60
_BLANK = ' \t,;|"'
_NUMBER = re.compile(r"[+-]?(\d[\d.,]{0,40}(?<!,)|[.,]\d+)([eE][+-]?\d+)?")
_UNIT = re.compile(r"|[(\[].*[)\]]|[-=:]+|[mµunck]?[ms]|sec|px|pixels?|deg|degrees|frames?")
_ERROR = re.compile(r"#(N/A|DIV/0!|[A-Z]+[!?])")
"""A spreadsheet's error value, which begins a damaged row and not a comment."""


def is_number(cell: str) -> bool:
    """Tell whether a cell looks like a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def _is_data(cells: Sequence[str]) -> bool:
    numbers = sum(map(is_number, cells))
    return numbers >= 2 and (is_number(cells[0]) or 2 * numbers >= filled(cells))


def find_table(name: str, text: bytes, named: Sequence[str]) -> Delimited:
    """Find the table in `text`. `named` are column names to expect besides the usual ones."""
    head = text[:_HEAD_BYTES].decode(errors="ignore").split("\n")
    if len(text) > _HEAD_BYTES:
        head.pop()
    used = (k + 1 for k, line in enumerate(head) if line.strip(_BLANK))
    comments = next((k for k, line in enumerate(head) if line[:1] not in "#"), len(head))
    numbers = list(itertools.islice(used, comments + _HEAD_LINES))
    lines = [head[k - 1] for k in numbers]
    separator, top = _known_header(lines, named) or _by_numbers(name, lines)
    rows = [split(line, separator) for line in lines]
    header = None if top is None else split(lines[top].lstrip("#% "), separator)
    start = 0 if top is None else top + 1
    if top is None and len(rows) > 1 and _numbers_columns(rows[0], rows[1]):
        start = 1
    while start < len(rows) and _is_preamble(lines[start], rows[start], header):
        start += 1
    skipped = start - (header is not None)
    for k in range(top or 0):
        if _is_data(rows[k]) and len(rows[k]) == len(header or ()):
            raise InputError(
                f"{name}, line {numbers[k]}: this row is above the header, which is on line "
                f"{numbers[top or 0]}; move the header to the top"
            )
    if start == len(rows) and (next(used, None) or len(text) > _HEAD_BYTES):
        raise InputError(f"{name}: has no row of numbers near its start, so it is no table")
    first_line = numbers[start] if start < len(rows) else len(head) + 1
    return Delimited(name, text, separator, header, first_line, skipped)


def _numbers_columns(cells: list[str], below: list[str]) -> bool:
    """Tell the header 0, 1, 2, ... that pandas gives unnamed columns from a row of boxes."""
    return len(cells) == len(below) >= 6 and cells == [str(k) for k in range(len(cells))]


def _is_preamble(line: str, cells: list[str], header: list[str] | None) -> bool:
    """Tell a title, a comment or a row of units from the first row."""
    if header is None:
        is_comment = line.startswith("#") and not _ERROR.fullmatch(cells[0])
        return is_comment or not (_is_data(cells) or is_number(cells[0]))
    is_short = len(cells) < filled(header)
    has_hash = line.startswith("# ") or (is_short and cells[0].startswith("#"))
    if any(map(is_number, cells)):
        # An id may begin as a comment does, but a time may not.
        is_timed = role(header[0]) == "time" and not _ERROR.fullmatch(cells[0])
        return has_hash and (is_timed or len(cells) < 3)
    if has_hash:
        return True
    return is_trackmate(header) or all(map(_UNIT.fullmatch, cells))


def _known_header(lines: list[str], named: Sequence[str]) -> tuple[str, int] | None:
    """Return the separator and the line that show the most known column names."""
    expected = {plain(name) for name in named if not name.isdecimal()}
    best, most = None, 1
    for k, line in enumerate(lines):
        if not re.search(r"[^\W\deE]", line):
            continue
        for separator in _SEPARATORS:
            cells = split(line, separator)
            if len(cells) < 3 or _is_data(cells):
                continue
            known = sum(role(cell) is not None or plain(cell) in expected for cell in cells)
            below = [len(split(other, separator)) for other in lines[k + 1 : k + 6]]
            fits = not below or max(below) >= 3
            if separator == " " and 2 * known <= len(cells):  # It may be a sentence.
                fits = len(cells) in below
            # A comment may describe the header below it.
            below_comment = best and lines[best[1]].startswith("#") and not line.startswith("#")
            if fits and (known > most or (known == most and below_comment)):
                best, most = (separator, k), known
            if fits and known > 1:
                break  # Spaces would only split names such as "Track ID" into more known ones.
        if best and k > best[1] + 3 and _is_data(split(line, best[0])):
            break
    return best


def _by_numbers(name: str, lines: list[str]) -> tuple[str, int | None]:
    """Return the separator that shows the most numbers, and the header above them, if any."""
    sample = [line for line in lines if not line.startswith("#")][-5:]
    if not sample:
        return ",", None

    def numbers(separator: str) -> float:
        counts = sorted(sum(map(is_number, split(line, separator))) for line in sample)
        return counts[len(counts) // 2]

    separator = max(_SEPARATORS, key=numbers)
    start = next((k for k, line in enumerate(lines) if _is_data(split(line, separator))), None)
    if start is None:
        for separator in _SEPARATORS[:-1]:
            if len(lines) > 1 and len(split(lines[0], separator)) >= 3:
                return separator, 0
        raise InputError(
            f"{name}: holds no table of tracks, nor any other format that tgospa reads; "
            f"it begins {lines[0][:60]!r}"
        )
    above, first = (
        split(lines[start - 1], separator) if start else [],
        split(lines[start], separator),
    )
    is_header = filled(above) >= filled(first) and not any(map(is_number, above))
    if is_header and lines[start - 1].startswith("#"):  # As numpy.savetxt writes a header.
        names = split(lines[start - 1].lstrip("# "), separator)
        is_header = filled(names) == filled(first) and any(map(role, names))
    return separator, start - 1 if is_header else None
