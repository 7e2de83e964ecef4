"""The text of MOTS and KITTI MOTS: frame id class height width, and COCO's compressed runs."""

import io
import re

from tgospa._masks.column import as_size, one_size, parse
from tgospa._tools.arrays import Ints
from tgospa.errors import InputError
from tgospa.io.formats._masks import mask_rows, with_mots_classes, with_overlaps_noted
from tgospa.io.formats.base import Source
from tgospa.io.rows import Rows
from tgospa.io.text.delimited import Delimited, split
from tgospa.io.text.layout import is_number
from tgospa.io.text.names import role
from tgospa.io.text.times import read_frames

_ID, _CLASS, _HEIGHT, _WIDTH, _RUNS = range(1, 6)

_STARTS_AS_A_ROW = re.compile(rb'[ \t"]*[0-9]+(?:\.0+)?"?(?: *([\t,;|])| ) *"?[-0-9]')

_HEAD = 20
"""The first row must be among so many lines."""

_HEAD_BYTES = 1 << 20
"""The most that is looked at for it, as other formats may be one huge line."""

_LONG = 20
"""From this length, runs that do not fit their size are more likely damaged than a word."""


def claims(source: Source) -> bool:
    """Know it by five numbers, and then runs that fit the size or are long."""
    table = _table(source)
    if table is None or source.options.columns:
        return False
    *numbers, runs = table.first[: _RUNS + 1]
    if not all(map(is_number, numbers[_CLASS:])) or not re.fullmatch(r"b?'?[0-o]+'?", runs):
        return False
    if is_number(runs):  # It may be a box's height, even if it would fit as runs.
        return False
    if len(runs) >= _LONG and not table.notes:  # No text stands above it.
        return True
    try:
        parse([runs.encode()], as_size(numbers[_HEIGHT:], source.name), str)
    except InputError:
        return False
    return True


def _table(source: Source) -> Delimited | None:
    """Find the first row by its numbers alone, as runs may hold semicolons and look like names."""
    above: list[str] = []
    for number, line in enumerate(source.text[:_HEAD_BYTES].split(b"\n", _HEAD)[:_HEAD], 1):
        if start := _STARTS_AS_A_ROW.match(line):
            separator = (start[1] or b" ").decode()
            if above and role(split(above[-1].lstrip("# "), separator)[0]) == "id":
                return None
            table = Delimited(source.name, source.text, separator, None, number, len(above))
            return table if table.width == _RUNS + 1 else None
        if line.strip(b" \t,;"):
            above.append(line[:200].decode(errors="replace"))
    return None


def _runs(text: bytes, separator: str, lines: Ints) -> list[bytes]:
    """Return the last cell of these lines. Being most of the file, it is never decoded."""
    wanted, between = set(lines.tolist()), separator.strip(" ").encode() or None
    rows = (row for number, row in enumerate(io.BytesIO(text), 1) if number in wanted)
    return [row.split(between, _RUNS)[-1].strip(b' \t\n",|') for row in rows]


def read(source: Source) -> Rows:
    """Read the masks of one sequence."""
    name, table = source.name, _table(source)
    if not source.text.strip():
        return Rows.empty(name, "masks").noted("has no rows")
    if table is None:
        raise InputError(f"{name}: MOTS rows must be: frame id class height width runs")
    time = read_frames(table)
    if (unlabelled := table.unlabelled(_ID)).any():
        raise table.error(_ID, unlabelled, "is no track's id")

    def place(row: int) -> str:
        return f"{name}, line {table.line[row]}"

    size = one_size(table.states([_HEIGHT, _WIDTH]), place)
    masks = parse(_runs(source.text, table.separator, table.line), size, place)
    ids, track = table.ids(_ID)
    carried = {"category": table.column(_CLASS).categories()}
    facts = {"line": table.line, "unit": "line", "untracked": "negative"}
    rows = mask_rows(source, ids[track], time, masks, carried, **facts)
    for note in ("read as MOTS masks", *table.notes):
        rows = rows.noted(note)
    return with_overlaps_noted(with_mots_classes(rows, source))
