"""Signs that masks were spoilt when they were saved."""

import numpy as np

from tgospa._masks.column import seem_written_by_row
from tgospa.io.formats._masks import VOID
from tgospa.io.rows import Rows

_SAVING = "save each frame's ids with PIL.Image.fromarray(ids), and do not convert the image"

_SPOILT = {
    "ids in grey": "its labels look like a palette's colours converted to grey, which can merge "
    f"objects and turns void into one; {_SAVING}",
    "ids in palettes that change": "its images' palettes give one index several colours, but the "
    f"index is read as the id; if the colour was meant, {_SAVING}",
}
"""What to say of images whose pixels were taken for ids, against the evidence."""

_NARROW = 3
"""No camera's images are so many times as tall as they are wide."""

_FEW_LABELS = 100
"""If the other labels stay below this, 255 was not reached by counting objects."""


def doubt_masks(rows: Rows) -> bool:
    """Warn of masks whose axes seem to be in another order, or whose labels may be no ids."""
    masks = rows.carried.get("mask", rows.extras.get("mask"))
    if not len(rows) or not isinstance(masks, np.ndarray):
        return False
    if steps := rows.assumed.get("array of labels"):
        height, width = masks["size"][0].tolist()
        if _NARROW * width < height and width < steps:
            rows.warn(
                f"its shape {steps, height, width} is read as (steps, height, width); if the steps "
                "come last, give np.moveaxis(labels, -1, 0)",
                kind="masks",
            )
            return True
        _doubt_void(rows)
    if seem_written_by_row(masks):
        rows.warn(
            "its masks are thin stripes, as if their runs went along the rows, or height and width "
            "were swapped; runs must go down the columns, as pycocotools.mask.encode writes them "
            "for np.asfortranarray(mask)",
            kind="masks",
        )
        return True
    for assumed in filter(rows.assumed.__contains__, _SPOILT):
        rows.warn(_SPOILT[assumed], kind="masks")
    return False


def _doubt_void(rows: Rows) -> None:
    """Warn of a truth's label 255 beside a few small ones, as in the arrays of DAVIS's images."""
    ids = rows.ids.tolist()
    if rows.side != "estimate" and len(ids) > 1 and ids[-1] == VOID and ids[-2] < _FEW_LABELS:
        rows.warn(
            f"the label {VOID} is read as a track; if it is void, as in DAVIS, give "
            f"np.where(labels == {VOID}, 0, labels), or the folder of images",
            kind="void",
        )
