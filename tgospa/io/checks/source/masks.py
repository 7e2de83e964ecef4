"""Signs that masks were spoilt when they were saved."""

import numpy as np

from tgospa._masks.column import seem_written_by_row
from tgospa.io.options import Options
from tgospa.io.rows import Rows

_SAVING = "save each frame's ids with PIL.Image.fromarray(ids), and do not convert the image"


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
