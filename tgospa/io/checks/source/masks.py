"""Signs that masks were spoilt when they were saved."""

import numpy as np

from tgospa._masks.column import seem_written_by_row
from tgospa.io.formats._masks import VOID
from tgospa.io.options import Options
from tgospa.io.rows import Rows

_SAVING = "save each frame's ids with PIL.Image.fromarray(ids), and do not convert the image"

_NARROW = 3
"""No camera's images are so many times as tall as they are wide."""

_FEW_LABELS = 100
"""If the other labels stay below this, 255 was not reached by counting objects."""


def doubt_steps_last(rows: Rows, options: Options) -> bool:
    """Warn of an array whose last axis is too short for a width, and may count the steps."""
    masks = rows.carried.get("mask", rows.extras.get("mask"))
    if not len(rows) or not isinstance(masks, np.ndarray):
        return False
    steps, (height, width) = rows.assumed["array of labels"], masks["size"][0].tolist()
    if _NARROW * width >= height or width >= steps:
        return False
    rows.warn(
        f"its shape {steps, height, width} is read as (steps, height, width); if the steps come "
        "last, give np.moveaxis(labels, -1, 0)",
        kind="masks",
    )
    return True


def doubt_void(rows: Rows, options: Options) -> None:
    """Warn of a truth's label 255 beside a few small ones, as in the arrays of DAVIS's images."""
    ids = rows.ids.tolist()
    if rows.side != "estimate" and len(ids) > 1 and ids[-1] == VOID and ids[-2] < _FEW_LABELS:
        rows.warn(
            f"the label {VOID} is read as a track; if it is void, as in DAVIS, give "
            f"np.where(labels == {VOID}, 0, labels), or the folder of images",
            kind="void",
        )


def doubt_order_of_runs(rows: Rows, options: Options) -> bool:
    """Warn if the masks are stripes that would be compact shapes, read along the rows."""
    masks = rows.carried.get("mask", rows.extras.get("mask"))
    if not len(rows) or not isinstance(masks, np.ndarray) or not seem_written_by_row(masks):
        return False
    rows.warn(
        "its masks are thin stripes, as if their runs went along the rows, or height and width "
        "were swapped; runs must go down the columns, as pycocotools.mask.encode writes them for "
        "np.asfortranarray(mask)",
        kind="masks",
    )
    return True


def doubt_grey(rows: Rows, options: Options) -> None:
    """Warn of labels that are the brightness of a palette's colours."""
    rows.warn(
        "its labels look like a palette's colours converted to grey, which can merge objects and "
        f"turns void into one; {_SAVING}",
        kind="masks",
    )


def doubt_palettes(rows: Rows, options: Options) -> None:
    """Warn of a label whose colour changes, as when each frame is given a palette of its own."""
    rows.warn(
        "its images' palettes give one index several colours, but the index is read as the id; if "
        f"the colour was meant, {_SAVING}",
        kind="masks",
    )
