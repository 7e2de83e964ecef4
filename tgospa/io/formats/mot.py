"""MOTChallenge's columns: frame, id, left, top, width, height, and up to four more."""

from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa._tools.track_csv import VERSION_COLUMN
from tgospa.io.boxes import MEANINGS
from tgospa.io.formats._carried import with_carried
from tgospa.io.formats._columns import (
    asks_for_table,
    check_frames,
    checked_width,
    corners_or_sizes,
    fetch,
    rows_of,
)
from tgospa.io.formats.base import Source
from tgospa.io.rows import Rows
from tgospa.io.text.cells import Cells
from tgospa.io.text.column import TEXT
from tgospa.io.text.columns import Choice
from tgospa.io.text.layout import filled, is_number
from tgospa.io.text.names import may_be_time, plain, role
from tgospa.io.text.table import Table, text_table

TAKES = ("decimal", "time_format")

_FLAG = 6
"""The place of a truth's flag, and of an estimate's confidence."""

_CLASS = 7

_LEVELS = [8, 9]
"""The places of VisDrone's truncation and occlusion."""

_WORLD = [7, 8, 9]
"""The places of world coordinates, which stand where later editions have a class."""

_PRESET = Choice(time=0, id=1, state=[2, 3, 4, 5], kind="boxes", boxes="ltwh", confidence=_FLAG)

_NAMES = {
    _FLAG: ("conf", "flag", "mark", "consider", "active", "score", "notignored", "valid"),
    _CLASS: ("class", "cls", "categ", "objectcateg", "objectclass"),
}

_MAX_LABEL_BYTES = 1 << 20


def claims(source: Source) -> bool:
    """Know it by its header, or without one by six columns that begin with a number."""
    layout = source.layout
    if asks_for_table(source):
        return False
    if layout.header is None:
        return filled(layout.first) >= 6 and is_number(layout.first[0])
    return has_its_columns(layout.header, source)


def has_its_columns(names: Sequence[str], source: Source) -> bool:
    """Tell whether a table of any format has these columns, and nothing else is asked of it."""
    options = source.options
    if (
        len(names) < 6
        or options.columns
        or options.id_column
        or options.format not in (None, "mot")
    ):
        return False
    if VERSION_COLUMN in names:
        return False
    if all(map(str.isdecimal, names)):
        return options.format == "mot"
    roles, wanted = list(map(role, names)), options.kind or source.likely or "boxes"
    timed = roles[0] == "time" or may_be_time(names[0]) or plain(names[0]).startswith("frame")
    has_world = len(names) > _WORLD[1] and "x" not in roles[: _WORLD[0]] + roles[_WORLD[1] :]
    suits = wanted == "boxes" or (wanted == "points" and has_world)
    return timed and suits and roles[1:6] == ["id", "left", "top", "width", "height"]


def read(source: Source) -> Rows:
    """Read a file of these columns."""
    width = checked_width(source, 6, "MOTChallenge rows begin frame, id, left, top, width, height")
    table = text_table(source.name, source.text, source.layout, source.options.decimal)
    table = table._replace(names=table.names[:width])
    rows = read_columns(table, source, min(width, len(source.layout.first)))
    if source.side == "estimate" or "category" not in rows.carried:
        return rows
    return attrs.evolve(rows, class_numbers=_labels_beside(source.value))


def read_columns(table: Table, source: Source, width: int) -> Rows:
    """Read a table in this order, whose rows have `width` columns."""
    options, names = source.options, table.names
    headed, further = not names[0].isdecimal(), list(range(_FLAG, min(width, 10)))
    known = [k for k in further if k in _NAMES]
    if headed:  # Named columns need not be the benchmark's.
        known = [k for k in known if plain(names[k]).startswith(_NAMES[k])]
        choice = with_carried(corners_or_sizes(table, names, _PRESET, source), names)
    else:
        choice = _PRESET if further else _PRESET._replace(confidence=None)
        source = attrs.evolve(source, options=attrs.evolve(options, time_format=None))
    ruled = [] if source.side == "estimate" else known
    cells = fetch(table, choice, options, ruled, further)
    ruled = [k for k in ruled if not _holds_words(cells, k) or (k == _FLAG and not headed)]
    rows = rows_of(table, cells, choice, source, ruled)
    if not headed:
        check_frames(cells, rows.time)
    tail = {k: _floats(cells, k) for k in further if k in cells.columns}
    tail |= {k: cells.levels(k) for k in ruled}
    extras, carried = dict(rows.extras), dict(rows.carried)
    if source.side != "estimate":
        extras["flag"] = tail[_FLAG] if _FLAG in ruled else np.ones(len(rows))
    if headed and options.format != "mot":
        rows = rows.assuming("flags")
    world = _world(rows.state, tail, source)
    if world is None and _CLASS in known and _are_classes(tail, cells):
        carried["category"] = cells.categories(_CLASS)
        if _CLASS in ruled and set(_LEVELS) <= set(tail):
            extras["levels"] = np.column_stack([tail[k] for k in _LEVELS])
    framed = rows.time.dtype.kind == "i"
    rows = attrs.evolve(
        rows,
        extras=extras,
        carried=carried,
        untracked="negative",
        first_frame=1 if framed else None,
    )
    if world is not None:
        rows = attrs.evolve(rows, kind="points", state=world, boxes=None)
        return rows.noted("read as MOTChallenge's 3-D points")
    assumed: dict[str, object] = {"header": names} if headed else {"places": width}
    if not headed and options.format is None:
        padded = len(further) > 2 and _CLASS in tail and not (tail[_CLASS] % 1).any()
        assumed["boxes"] = "padded" if padded or options.kind else "bare"
    rows = attrs.evolve(rows, assumed={**rows.assumed, **assumed, "ids of tracks": True})
    layout = options.boxes or choice.boxes or "ltwh"
    return rows.noted(f"read as MOTChallenge boxes, as {MEANINGS[layout]}")


def _holds_words(cells: Cells, place: int) -> bool:
    return len(cells.line) > 0 and cells.columns[place].cell(0)[:1].isalpha()


def _floats(cells: Cells, place: int) -> Floats:
    """Return a column that may hold anything, with NaN for what is no finite number."""
    values = cells.floats(place)
    return values if not np.isinf(values).any() else np.where(np.isinf(values), np.nan, values)


def _are_classes(tail: dict[int, Floats], cells: Cells) -> bool:
    """Tell classes from padding, and from the world coordinates that end a row of ten columns."""
    if _CLASS not in tail:
        return False
    eighth = tail[_CLASS]
    if np.isnan(eighth).all():
        return cells.columns[_CLASS].kind == TEXT and not cells.missing(_CLASS).any()
    if not (eighth == np.floor(eighth)).all() or (eighth == -1).all():
        return False
    if not set(_LEVELS) <= set(tail):
        return True
    zeros = not (eighth.any() or tail[8].any() or tail[9].any())
    return not zeros and bool(((eighth >= -1) & ~(abs(tail[8]) > 2)).all())


def _world(box: Floats, tail: dict[int, Floats], source: Source) -> Floats | None:
    """Return the world coordinates, if there are no boxes or the other side has points."""
    kind = source.options.kind
    if not {7, 8} <= set(tail) or kind not in (None, "points") or not len(box):
        return None
    boxless = box[0, 2] <= 0 and ((box == -1).all() or not box.any())
    if not boxless and not ("points" in (kind, source.likely) and len(tail) == 4):
        return None
    world = np.column_stack([tail[k] for k in _WORLD if k in tail])
    absent = np.asarray((world == -1).all(axis=1))
    if absent.all() or not np.isfinite(world).all():
        return None
    if not boxless and not (world % 1).any() and (abs(world[:, 1]) <= 2).all():
        return None  # These are a class and levels.
    if world.shape[1] == 3 and (world[:, 2] == -1).all():
        world = world[:, :2]
    return np.where(absent[:, None], np.nan, world)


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
