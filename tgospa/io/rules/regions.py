"""Find the boxes that lie in a region which a benchmark ignores."""

import numpy as np

from tgospa._tools.arrays import Bools, ranges
from tgospa.io.rows import Rows
from tgospa.io.rules.matching import EPSILON


def in_regions(boxes: Rows, regions: Rows) -> Bools:
    """Mark the boxes that lie more than half inside one region of their frame."""
    inside = np.zeros(len(boxes), np.bool_)
    if not len(boxes):
        return inside
    order = np.argsort(regions.time)
    start, stop = (np.searchsorted(regions.time[order], boxes.time, s) for s in ("left", "right"))
    row, place = ranges(start, stop)
    a, b = boxes.state[row], regions.state[order[place]]
    with np.errstate(over="ignore", invalid="ignore"):
        high = np.minimum(a[:, :2] + a[:, 2:], b[:, :2] + b[:, 2:])
        shared = np.maximum(high - np.maximum(a[:, :2], b[:, :2]), 0).prod(axis=1)
        inside[row[shared > (0.5 + EPSILON) * a[:, 2] * a[:, 3]]] = True
    return inside
