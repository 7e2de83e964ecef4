"""Read the text format of the KITTI tracking benchmark."""

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.errors import InputError, warn
from tgospa.io.boxes import laid_out
from tgospa.io.doubts.ids import without_negative_ids
from tgospa.io.doubts.states import checked
from tgospa.io.formats._boxes import asks_for_table, box_rows, checked_width
from tgospa.io.formats._carried import Carried, read_carried
from tgospa.io.formats.base import Claim, Source
from tgospa.io.rows import Rows
from tgospa.io.text.layout import Layout, filled
from tgospa.io.text.table import text_table
from tgospa.notes import counted, option

_SYNONYMS = {"car_2": "car", "person_sitting": "person"}

_SOLID = [10, 11, 12, 13, 14, 15, 16]
"""The places of h, w, l, x, y, z and rotation_y."""

_NO_BOX = -1000

_NO_WORDS = ("nan", "inf", "infinity", "na", "n/a", "null", "none")
"""What stands for a number that went wrong."""

_SCORE = 17
"""The place of the score, which a truth's rows lack."""


def claim(source: Source) -> Claim:
    """Know it by its columns, unless the options pick others."""
    layout = source.layout
    # Some trackers number their classes, but no other format of lines has boxes in 3-D.
    solid = source.options.kind == "boxes3d" and not layout.header and len(layout.first) >= 17
    return Claim.LIKELY if (solid or fits(layout)) and not asks_for_table(source) else Claim.NO


def fits(layout: Layout) -> bool:
    """Tell whether there are ten columns without a header, of which the third is a word."""
    if layout.header is not None or filled(layout.first) < 10:
        return False
    return layout.first[2][:1].isalpha() and layout.first[2].lower() not in _NO_WORDS


def carried_places(width: int) -> Carried:
    """Return where rows of this many columns have their class, and their score if any."""
    return Carried(category=2, confidence=_SCORE if width > _SCORE else None)


def read(source: Source) -> Rows:
    """Read `frame id type truncated occluded alpha left top right bottom`, and any score."""
    name, layout, options = source.name, source.layout, source.options
    width = checked_width(
        name, layout, 10, "KITTI rows have at least 10, with the box in columns 7 to 10"
    )
    solid = (options.kind or source.likely) == "boxes3d"
    if solid:
        checked_width(name, layout, 17, "KITTI's boxes in 3-D are in columns 11 to 17")
    carried = carried_places(width)
    numeric = [3, 4, 6, 7, 8, 9, *(_SOLID if solid else ())]
    table = text_table(name, source.text, layout, options.decimal)
    cells = table.fetch_with([0, 1, 2, *numeric], carried.numeric, numeric + carried.numeric)
    if options.format is None and not solid:
        worded = cells.text(2).where(lambda cell: cell[:1].isalpha())
        if 2 * worded.sum() < len(worded):  # It was claimed by a damaged first row.
            raise cells.error(2, worded, "is not a number like most in its column; correct it")
    cells.settle_mark(numeric, options.decimal)
    extras = {
        "type": cells.text(2).map(str.lower).map(lambda word: _SYNONYMS.get(word, word)).strings(),
        "truncated": cells.levels(3),
        "occluded": cells.levels(4),
    }
    rows = attrs.evolve(
        box_rows(cells, "kitti", cells.states([6, 7, 8, 9]), source.side),
        extras=extras,
        carried=read_carried(cells, carried, 4, options.decimal),
        drop_untracked=_drop_untracked,
    )
    if isinstance(category := rows.carried.get("category"), np.ndarray) and "Car_2" in category:
        category = np.where(category == "Car_2", "Car", category)  # As TrackEval counts it.
        rows = attrs.evolve(rows, carried={**rows.carried, "category": category})
    rows = laid_out(rows, options.boxes or "xyxy")
    if solid:
        return _in_3d(rows, cells.states(_SOLID))
    return checked(rows.noted("read as KITTI tracking boxes"))


@np.errstate(over="ignore", invalid="ignore")
def _in_3d(rows: Rows, written: Floats) -> Rows:
    """Put upright boxes in the place of those in the image, which are kept for the rules.

    The camera's y points down, and a box's (x, y, z) is the centre of its bottom face. The state's
    axes point right, forward and up.
    """
    rows.refuse(~np.isfinite(np.hstack([rows.state, written])), "lacks some of its numbers")
    height, width, length = np.maximum(written[:, :3], 0).T
    x, y, z, rotation = written[:, 3:].T
    boxless = (written[:, :6] == _NO_BOX).any(axis=1) & (rows.extras["type"] != "dontcare")
    rows = attrs.evolve(
        rows,
        kind="boxes3d",
        state=np.column_stack([x, z, height / 2 - y, length, width, height, -rotation]),
        extras={**rows.extras, "image_box": rows.state},
        boxes=None,
    ).noted("read as KITTI's boxes in 3-D, with x to the right, y forward and z up")
    objects = rows.extras["type"] != "dontcare"
    if boxless.any() and (boxless == objects).all():
        raise InputError(
            f"{rows.name}: has no boxes in 3-D, but -1000 in their place; score it in the image, "
            f"without {option('kind', 'boxes3d')} and the rules kitti-3d"
        )
    if boxless.any():
        first = rows.line[np.argmax(boxless)]
        warn(
            f"{rows.name}: left out {counted(boxless.sum())} with no 3-D box (first: line {first})"
        )
    if (flat := objects & ~boxless & (rows.state[:, 3:6] == 0).any(axis=1)).any():
        note = f"kept {counted(flat.sum())} as boxes of no volume, which match nothing"
        if 2 * flat.sum() > objects.sum():
            warn(f"{rows.name}: {note}; columns 11 to 13 must be height, width and length")
        rows = rows.noted(note)
    return rows.where(~boxless)


def _drop_untracked(rows: Rows) -> Rows:
    regions = rows.extras["type"] == "dontcare"
    if regions.any():
        rows = rows.where(~regions).noted(f"left out {counted(regions.sum(), 'DontCare region')}")
    return without_negative_ids(rows)
