"""Read the text format of the MOTChallenge benchmarks."""

import functools
from pathlib import Path

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Labels
from tgospa.io.boxes import MEANINGS, laid_out
from tgospa.io.doubts.boxes import doubt_boxes
from tgospa.io.doubts.ids import doubt_fractional_ids, doubt_single_states, without_negative_ids
from tgospa.io.doubts.states import checked
from tgospa.io.formats._boxes import asks_for_table, box_rows, checked_width
from tgospa.io.formats._carried import Carried, find_carried, read_carried
from tgospa.io.formats._untracked import keep_tracked
from tgospa.io.formats.base import Claim, Source
from tgospa.io.rows import Rows
from tgospa.io.text.cells import Cells
from tgospa.io.text.column import TEXT
from tgospa.io.text.layout import filled, is_number
from tgospa.io.text.names import plain, role
from tgospa.io.text.table import Table, text_table

_BOX, _FLAG, _CLASS, _WORLD = [2, 3, 4, 5], 6, 7, [7, 8, 9]
"""Places in a row. World coordinates stand where later editions have a class."""

_NAMES = {
    _FLAG: ("conf", "flag", "mark", "consider", "active", "score"),
    _CLASS: ("class", "cls", "categ", "objectcateg", "objectclass"),
}

_MAX_LABEL_BYTES = 1 << 20


def claim(source: Source) -> Claim:
    """Know it by its header, or without one by six columns that begin with a number."""
    layout = source.layout
    if asks_for_table(source):
        return Claim.NO
    if layout.header is None:
        fits = filled(layout.first) >= 6 and is_number(layout.first[0])
        return Claim.POSSIBLE if fits else Claim.NO
    roles = [role(name) for name in layout.header[1:6]]
    framed = plain(layout.header[0]).startswith("frame")
    fits = framed and roles == ["id", "left", "top", "width", "height"]
    return Claim.LIKELY if fits else Claim.NO


def read(source: Source) -> Rows:
    """Read `frame, id, left, top, width, height`, and what follows them."""
    name, layout = source.name, source.layout
    expected = "MOTChallenge rows begin frame, id, left, top, width, height"
    width = checked_width(name, layout, 6, expected)
    table = text_table(name, source.text, layout, source.options.decimal)
    further = list(range(6, min(width, len(layout.first), 10)))
    rows = read_mot(table._replace(names=table.names[:width]), source, further)
    if source.side == "estimate" or "class" not in rows.extras:
        return rows
    return attrs.evolve(rows, class_numbers=_labels_beside(source.value))


def read_mot(table: Table, source: Source, further: list[int]) -> Rows:
    """Read a table in MOTChallenge's order, whose rows also have the columns `further`."""
    options, names = source.options, table.names
    headed = not names[0].isdecimal()
    ruled = [k for k in further if k in _NAMES] if source.side != "estimate" else []
    carried = Carried(confidence=_FLAG if further else None)
    if headed:  # Named columns need not be the benchmark's.
        ruled = [k for k in ruled if plain(names[k]).startswith(_NAMES[k])]
        ruled = [k for k in ruled if is_number(source.layout.first[k])]
        carried = find_carried(names, range(6), ())
    elif _CLASS in ruled and _has_named_classes(source):
        ruled.pop()
    needed = [0, 1, *_BOX, *ruled]
    cells = table.fetch_with(needed, further + carried.places, _BOX + further + carried.numeric)
    keep_tracked(cells, 1)
    cells.settle_mark([0, *_BOX, *ruled], options.decimal)
    extras: dict[str, Labels] = {"flag": cells.levels(_FLAG)} if _FLAG in ruled else {}
    if _CLASS in ruled:
        cells.levels(_CLASS)
    tail = {k: _floats(cells, k) for k in further if k in cells.columns}
    state = cells.states(_BOX)
    has_class = not headed or _CLASS in (*ruled, carried.category)
    world = _world(state, tail, source)
    if world is None and _are_classes(tail, cells) and has_class:
        carried = carried._replace(category=_CLASS)
        if _CLASS in ruled:
            extras["class"] = tail[_CLASS]
        if _CLASS in ruled and {8, 9} <= set(tail):
            extras["levels"] = np.column_stack([tail[8], tail[9]])
    flags = extras.get("flag")
    if flags is not None and _are_flags(flags, source.side):
        carried = carried._replace(confidence=None)
    rows = attrs.evolve(
        box_rows(cells, "mot", state, source.side),
        extras=extras,
        carried=read_carried(cells, carried, 4, options.decimal),
        unit=cells.unit,
        spare=functools.partial(table.spare, [0, 1], [0, 1, 3, 4, 5]),
    )
    if world is not None:
        rows = attrs.evolve(rows, kind="points", state=world)
        return checked(without_negative_ids(rows.noted("read as MOTChallenge's 3-D points")))
    rows = laid_out(rows, options.boxes)
    rows = rows.noted(f"read as MOTChallenge boxes, as {MEANINGS[options.boxes or 'ltwh']}")
    if doubt_fractional_ids(rows):  # Further doubts would only follow from this one.
        return checked(without_negative_ids(rows))
    if "levels" in extras:  # VisDrone's ignored regions need no id.
        rows = attrs.evolve(rows, drop_untracked=without_negative_ids)
    else:
        rows = without_negative_ids(rows)
    if not headed and options.format is None:
        padded = len(further) > 2 and _CLASS in tail and not (tail[_CLASS] % 1).any()
        doubt_boxes(rows, bare=not padded and options.kind is None)
    doubt_single_states(attrs.evolve(rows, spare=None))
    return checked(rows)


def _has_named_classes(source: Source) -> bool:
    is_text = isinstance(source.value, Path) and source.options.axes != ("rows",)
    return is_text and source.layout.first[_CLASS][:1].isalpha()


def _floats(cells: Cells, place: int) -> Floats:
    """Return a column that may hold anything, with NaN for what is no finite number."""
    values = cells.floats(place)
    return values if not np.isinf(values).any() else np.where(np.isinf(values), np.nan, values)


def _are_flags(seventh: Floats, side: str) -> bool:
    """Tell flags from confidences. A column of ones may be either, except in a truth."""
    binary = ((seventh == 0) | (seventh == 1)).all()
    return bool(binary and (side == "truth" or not seventh.all()))


def _are_classes(tail: dict[int, Floats], cells: Cells) -> bool:
    """Tell classes from padding, and from the world coordinates that end a row of ten columns."""
    if _CLASS not in tail:
        return False
    eighth = tail[_CLASS]
    if np.isnan(eighth).all():
        return cells.columns[_CLASS].kind == TEXT and not cells.missing(_CLASS).any()
    if not (eighth == np.floor(eighth)).all() or (eighth == -1).all():
        return False
    if not {8, 9} <= set(tail):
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
