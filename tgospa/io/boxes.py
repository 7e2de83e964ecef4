"""The ways to write a box as four numbers."""

import numpy as np

from tgospa._tools.arrays import Floats

MEANINGS = {
    "ltwh": "left, top, width, height",
    "xyxy": "two corners (left, top, right, bottom)",
    "cxcywh": "the centre, width, height",
}


def to_ltwh(boxes: Floats, layout: str) -> Floats:
    """Convert boxes from a layout of `MEANINGS` to left, top, width, height."""
    if layout == "ltwh":
        return boxes
    first, second = boxes[:, :2], boxes[:, 2:]
    with np.errstate(invalid="ignore", over="ignore"):
        return np.hstack(
            [first, second - first] if layout == "xyxy" else [first - second / 2, second]
        )


def from_ltwh(boxes: Floats, layout: str) -> Floats:
    """Undo `to_ltwh`."""
    if layout == "ltwh":
        return boxes
    corner, size = boxes[:, :2], boxes[:, 2:]
    return np.hstack([corner, corner + size] if layout == "xyxy" else [corner + size / 2, size])
