"""Read the tables whose columns are in MOTChallenge's order, or in KITTI's."""

import contextlib

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.errors import InputError
from tgospa.io.boxes import MEANINGS, to_ltwh
from tgospa.io.formats.base import Source
from tgospa.io.interpret.cells import rows_of
from tgospa.io.interpret.columns import corners_or_sizes
from tgospa.io.rows import Rows
from tgospa.io.text.column import TEXT
from tgospa.io.text.names import plain
from tgospa.io.text.table import Table
from tgospa.notes import counted, option

_FLAG = 6
"""MOTChallenge's place for a truth's flag, and for an estimate's confidence."""

_CLASS = 7

_LEVELS = [8, 9]
"""The places of VisDrone's truncation and occlusion."""

_WORLD = [7, 8, 9]
"""The places of world coordinates, which stand where later editions have a class."""

_NAMES = {
    _FLAG: ("conf", "flag", "mark", "consider", "active", "score", "notignored", "valid"),
    _CLASS: ("class", "cls", "categ", "objectcateg", "objectclass"),
}
"""How their names must begin, if a header names them."""

_KITTI_LEVELS = {"truncated": 3, "occluded": 4}

_KITTI_SOLID = [10, 11, 12, 13, 14, 15, 16]
"""The places of h, w, l, x, y, z and rotation_y."""

_NO_BOX = -1000
_NO_ANGLE = -10


def mot_rows(table: Table, source: Source) -> Rows:
    """Read a frame, an id and a box, and judge what the further columns hold."""
    options, names, headed = source.options, table.names, table.headed
    further = range(_FLAG, min(len(names), 10))
    known = [k for k in _NAMES if k in further]
    state = [2, 3, 4, 5]
    boxes: str | None = "ltwh"
    if headed:  # Named columns need not be the benchmark's.
        known = [k for k in known if plain(names[k]).startswith(_NAMES[k])]
        state, boxes = corners_or_sizes(table, source, state, boxes)
    numeric = [k for k in known if not table.begins_with_word(k) or (k == _FLAG and not headed)]
    ruled = [] if source.side == "estimate" else numeric
    table.carried = list(further)
    rows = rows_of(table, source, 0, 1, state, ruled, kind="boxes", boxes=boxes)
    tail = {k: table.levels(k) for k in ruled}
    for place in (k for k in further if k not in ruled):
        with contextlib.suppress(InputError):  # It may hold anything.
            tail[place] = np.where(np.isinf(values := table.floats(place)), np.nan, values)
    extras, carried = dict(rows.extras), dict(rows.carried)
    if source.side != "estimate":
        extras["flag"] = tail[_FLAG] if _FLAG in ruled else np.ones(len(rows))
    world = _world(rows.state, tail, source)
    if world is None and _CLASS in known and _are_classes(tail, table):
        carried["category"] = table.column(_CLASS).categories()
        if _CLASS in ruled and set(_LEVELS) <= set(tail):
            extras["levels"] = np.column_stack([tail[k] for k in _LEVELS])
    rows = attrs.evolve(
        rows,
        extras=extras,
        carried=carried,
        first_frame=1 if rows.time.dtype.kind == "i" else None,
        class_numbers=rows.class_numbers if "category" in carried else {},
    )
    if headed and options.format != "mot":
        rows = rows.assuming("flags")
    if world is not None:
        rows = attrs.evolve(rows, kind="points", state=world, boxes=None)
        return rows.noted("read as MOTChallenge's 3-D points")
    rows = rows.assuming("header", names) if headed else rows.assuming("places", len(names))
    if not headed and options.format is None:
        padded = len(further) > 2 and _CLASS in tail and not (tail[_CLASS] % 1).any()
        rows = rows.assuming("boxes", "padded" if padded or options.kind else "bare")
    note = f"read as MOTChallenge boxes, as {MEANINGS[options.boxes or boxes or 'ltwh']}"
    return rows.assuming("ids of tracks").noted(note)


def _are_classes(tail: dict[int, Floats], table: Table) -> bool:
    """Tell classes from padding, and from the world coordinates that end a row of ten columns."""
    if _CLASS not in tail or table.empty:
        return False
    eighth = tail[_CLASS]
    if np.isnan(eighth).all():
        return table.column(_CLASS).kind == TEXT and not table.column(_CLASS).missing().any()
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


def kitti_rows(table: Table, source: Source) -> Rows:
    """Read the boxes in the image, or with `kind="boxes3d"` those in 3-D."""
    solid = _KITTI_SOLID if source.kind == "boxes3d" else []
    further = [*_KITTI_LEVELS.values(), *solid]
    rows = rows_of(table, source, 0, 1, [6, 7, 8, 9], further, kind="boxes", boxes="xyxy")
    levels = {name: table.levels(place) for name, place in _KITTI_LEVELS.items()}
    regions = table.column(2).text().where(lambda word: word.lower() == "dontcare")
    rows = attrs.evolve(rows, extras={**rows.extras, **levels, "region": regions})
    if solid:
        return _in_3d(rows, table.states(solid))
    return rows.noted("read as KITTI tracking boxes")


@np.errstate(over="ignore", invalid="ignore")
def _in_3d(rows: Rows, written: Floats) -> Rows:
    """Put upright boxes in the place of those in the image, which are kept for the rules.

    The camera's y points down, and a box's (x, y, z) is the centre of its bottom face. The state's
    axes point right, forward and up.
    """
    rows.refuse(~np.isfinite(np.hstack([rows.state, written])), "lacks some of its numbers")
    height, width, length = np.maximum(written[:, :3], 0).T
    x, y, z, rotation = written[:, 3:].T
    objects = ~rows.extras["region"]
    boxless = (written[:, :6] == _NO_BOX).any(axis=1) & objects
    rows = attrs.evolve(
        rows,
        kind="boxes3d",
        state=np.column_stack([x, z, height / 2 - y, length, width, height, -rotation]),
        extras={**rows.extras, "image_box": to_ltwh(rows.state, "xyxy")},
        boxes=None,
    ).noted("read as KITTI's boxes in 3-D, with x to the right, y forward and z up")
    if boxless.any() and (boxless == objects).all():
        raise InputError(
            f"{rows.name}: has no boxes in 3-D, but -1000 in their place; score it in the image, "
            f"without {option('kind', 'boxes3d')} and the rules kitti-3d"
        )
    if count := int((objects & ~boxless & (rows.state[:, 3:6] == 0).any(axis=1)).sum()):
        text = f"kept {counted(count)} as boxes of no volume, which match nothing"
        if 2 * count > objects.sum():
            rows.warn(f"{text}; columns 11 to 13 must be height, width and length", kind="flat")
        rows = rows.noted(text, kind="flat", counts={"rows": count})
    if count := int((objects & ~boxless & (rotation == _NO_ANGLE)).sum()):
        text = (
            f"rotation_y is -10, KITTI's mark for no angle, on {counted(count)}; it is scored as "
            "an angle all the same, so those boxes overlap the truth less than they might"
        )
        rows = rows.noted(text, kind="no angle", counts={"rows": count})
    first = f" (first: line {rows.line[np.argmax(boxless)]})" if boxless.any() else None
    return rows.without(boxless, "no box", "left out {} with no 3-D box", first)
