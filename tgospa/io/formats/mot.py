"""MOTChallenge's columns: frame, id, left, top, width, height, and up to four more."""

from collections.abc import Sequence
from pathlib import Path

from tgospa._tools.track_csv import VERSION_COLUMN
from tgospa.io.formats.base import Source
from tgospa.io.text.delimited import filled, split
from tgospa.io.text.layout import is_number
from tgospa.io.text.names import listed, may_be_time, plain, role
from tgospa.io.text.table import Table

_NAMES = ["frame", "id", "left", "top", "width", "height", "confidence"]

_MAX_LABEL_BYTES = 1 << 20

_ROW_BYTES = 1 << 12


def claims(source: Source) -> bool:
    """Know it by its header, or without one by six columns that begin with a number."""
    table = source.table
    if table.is_chosen_from(source.options):
        return False
    if table.header is None:
        return table.width >= 6 and is_number(table.first[0])
    return has_its_columns(table.header, source)


def has_its_columns(names: Sequence[str], source: Source) -> bool:
    """Tell whether a table of any format has these columns, and nothing else is asked of it."""
    options = source.options
    asked = options.columns or options.id_column or options.format not in (None, "mot")
    if asked or len(names) < 6 or VERSION_COLUMN in names:
        return False
    if all(map(str.isdecimal, names)):
        return options.format == "mot"
    roles, wanted = list(map(role, names)), source.kind or "boxes"
    timed = roles[0] == "time" or may_be_time(names[0]) or plain(names[0]).startswith("frame")
    has_world = len(names) > 8 and "x" not in roles[:7] + roles[8:]  # Its x is column 8.
    suits = wanted == "boxes" or (wanted == "points" and has_world)
    return timed and suits and roles[1:6] == _NAMES[1:6]


def read(source: Source) -> Table:
    """Open a file of these columns."""
    table = source.table
    table.check_width(6, "MOTChallenge rows begin frame, id, left, top, width, height")
    # All rows may lack a header's last columns, but if the first alone does, it hides them.
    present = min(table.width, max(6, len(table.first)))
    last = source.text[-_ROW_BYTES:].rstrip().rpartition(b"\n")[2].decode(errors="ignore")
    hidden = table.names[present : min(table.width, filled(split(last, table.separator)))]
    if hidden and not table.empty and not last.startswith("#"):
        doubt = f"line {table.first_line} lacks {listed(hidden)}, so no row's is read; fill it in"
        table.facts["doubts"] = (doubt,)
    del table.names[present:]
    if source.side != "estimate":
        table.facts["class_numbers"] = _labels_beside(source.value)
    return preset(table)


def preset(table: Table) -> Table:
    """Say that a table has these columns. Without a header, its times must be frames."""
    table.preset, table.facts["untracked"] = True, "negative"
    if not table.headed:
        table.names[: len(_NAMES)] = _NAMES[: len(table.names)]
        table.facts["first_frame"] = 1
    return table


def _labels_beside(path: Path) -> dict[str, int]:
    """Read the class names that CVAT exports beside its truth, and numbers from 1."""
    labels = path.with_name("labels.txt")
    try:
        if labels == path or not labels.is_file() or labels.stat().st_size > _MAX_LABEL_BYTES:
            return {}
        lines = labels.read_text("utf-8-sig", errors="replace").splitlines()
    except OSError:
        return {}
    names = [line.strip().casefold() for line in lines if line.strip()]
    return {name: number for number, name in enumerate(names, 1)}
