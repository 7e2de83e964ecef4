"""KITTI's columns: frame id type truncated occluded alpha, a box, a box in 3-D, and any score."""

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Labels
from tgospa.errors import InputError
from tgospa.io.boxes import to_ltwh
from tgospa.io.formats._columns import asks_for_table, check_frames, checked_width, fetch, rows_of
from tgospa.io.formats.base import Source
from tgospa.io.rows import Rows
from tgospa.io.text.column import Column
from tgospa.io.text.columns import Choice
from tgospa.io.text.layout import Layout, filled
from tgospa.io.text.table import text_table
from tgospa.notes import counted, option

TAKES = ("decimal",)

TYPE = 2

SCORE = 17
"""The place of the score, which a truth's rows lack."""

_LEVELS = {"truncated": 3, "occluded": 4}

_SOLID = [10, 11, 12, 13, 14, 15, 16]
"""The places of h, w, l, x, y, z and rotation_y."""

_PRESET = Choice(time=0, id=1, state=[6, 7, 8, 9], kind="boxes", boxes="xyxy", category=TYPE)

_NO_BOX = -1000
_NO_ANGLE = -10

_NO_WORDS = ("nan", "inf", "infinity", "na", "n/a", "null", "none")
"""What stands for a number that went wrong."""


def claims(source: Source) -> bool:
    """Know it by its columns, unless the options pick others."""
    layout = source.layout
    # No other format of lines has boxes in 3-D.
    solid = source.options.kind == "boxes3d" and not layout.header and len(layout.first) >= SCORE
    known = solid or fits(layout) or _fits_with_numbers(layout)
    return known and not asks_for_table(source)


def fits(layout: Layout) -> bool:
    """Tell whether there are ten columns without a header, of which the third is a word."""
    if layout.header is not None or filled(layout.first) < 10:
        return False
    return layout.first[TYPE][:1].isalpha() and layout.first[TYPE].lower() not in _NO_WORDS


def _fits_with_numbers(layout: Layout) -> bool:
    """Know the whole row of a tracker that numbers its classes: levels, an angle and corners."""
    if layout.header is not None or filled(layout.first) not in (SCORE, SCORE + 1):
        return False
    label, truncated, occluded, alpha, *box = Column.of_words("", layout.first[TYPE:10]).floats()
    levels = -1 <= truncated <= 2 and occluded in range(-1, 4) and abs(alpha) <= -_NO_ANGLE
    return bool(label in range(1000) and levels and box[0] <= box[2] and box[1] <= box[3])


def read(source: Source) -> Rows:
    """Read the boxes in the image, or with `kind="boxes3d"` those in 3-D."""
    options = attrs.evolve(source.options, time_format=None)
    width = checked_width(
        source, 10, "KITTI rows have at least 10, with the box in columns 7 to 10"
    )
    solid = (options.kind or source.likely) == "boxes3d"
    if solid:
        checked_width(source, 17, "KITTI's boxes in 3-D are in columns 11 to 17")
    choice = _PRESET._replace(confidence=SCORE if width > SCORE else None)
    numbers = [*_LEVELS.values(), *(_SOLID if solid else ())]
    table = text_table(source.name, source.text, source.layout, options.decimal)
    cells = fetch(table, choice, options, numbers)
    types = cells.text(TYPE)
    if options.format is None and not solid and fits(source.layout):
        worded = types.where(lambda cell: cell[:1].isalpha())
        if 2 * worded.sum() < len(worded):  # It was claimed by a damaged first row.
            raise cells.error(TYPE, worded, "is not a number like most in its column; correct it")
    if types.where(lambda word: word.lower() == "car_2").any():  # TrackEval counts it as a car.
        cells.columns[TYPE] = types.map(lambda word: "Car" if word.lower() == "car_2" else word)
    rows = rows_of(table, cells, choice, attrs.evolve(source, options=options), numbers)
    check_frames(cells, rows.time)
    extras: dict[str, Labels] = {name: cells.levels(place) for name, place in _LEVELS.items()}
    extras["region"] = types.where(lambda word: word.lower() == "dontcare")
    rows = attrs.evolve(rows, extras={**rows.extras, **extras}, untracked="negative", first_frame=0)
    if solid:
        return _in_3d(rows, cells.states(_SOLID))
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
