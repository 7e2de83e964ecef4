"""Find the boxes that lie in a region which a benchmark ignores."""

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints, same_frame, sum_by
from tgospa.io.rows import Rows
from tgospa.io.rules.matching import EPSILON


def _overlaps(boxes: Rows, regions: Rows) -> tuple[Ints, Floats, Floats]:
    """For each box and region of one frame, return the box and the corners of what they share."""
    row, region = same_frame(boxes.time, regions.time)
    a, b = boxes.state[row], regions.state[region]
    low = np.maximum(a[:, :2], b[:, :2])
    return row, low, np.maximum(np.minimum(a[:, :2] + a[:, 2:], b[:, :2] + b[:, 2:]), low)


@np.errstate(over="ignore", invalid="ignore")
def in_regions(boxes: Rows, regions: Rows) -> Bools:
    """Mark the boxes that lie more than half inside one region of their frame."""
    inside = np.zeros(len(boxes), np.bool_)
    if not len(boxes):
        return inside
    row, low, high = _overlaps(boxes, regions)
    area = boxes.state[row, 2] * boxes.state[row, 3]
    inside[row[(high - low).prod(axis=1) > (0.5 + EPSILON) * area]] = True
    return inside


@np.errstate(over="ignore", invalid="ignore")
def in_union(boxes: Rows, regions: Rows) -> Bools:
    """Mark the boxes that lie at least half inside all the regions of their frame together."""
    inside = np.zeros(len(boxes), np.bool_)
    if not len(boxes):
        return inside
    row, low, high = _overlaps(boxes, regions)
    shared = (high - low).prod(axis=1)
    row, low, high, shared = (each[shared > 0] for each in (row, low, high, shared))
    half = (0.5 - EPSILON) * boxes.state[:, 2] * boxes.state[:, 3]
    inside[row[shared >= half[row]]] = True
    # The union is at most the sum, so few boxes need it worked out.
    for box in np.flatnonzero(~inside & (half > 0) & (sum_by(row, shared, len(boxes)) >= half)):
        own = slice(*np.searchsorted(row, [box, box + 1]))
        inside[box] = _union_area(low[own], high[own]) >= half[box]
    return inside


def _union_area(low: Floats, high: Floats) -> float:
    """Cut the plane along every edge, and add up the cells that some rectangle covers."""
    xs, ys = (np.unique([low[:, axis], high[:, axis]]) for axis in (0, 1))
    across = (low[:, :1] <= xs[:-1]) & (xs[1:] <= high[:, :1])
    down = (low[:, 1:] <= ys[:-1]) & (ys[1:] <= high[:, 1:])
    return float(np.diff(xs) @ (across.T @ down) @ np.diff(ys))
