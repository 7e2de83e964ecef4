"""How alike two states are, from 0 to 1: the IoU of boxes or masks, and otherwise `1 - d / c`."""

import attrs
import numpy as np

from tgospa._masks.overlap import exact_iou
from tgospa._tools.arrays import Floats
from tgospa._tools.neighbours import box_scale
from tgospa.distances import Distance, IoU3DDistance, IoUDistance, MaskIoUDistance
from tgospa.errors import InputError, finite_number
from tgospa.metrics._pairs import Pairs, close_pairs
from tgospa.problem import Problem
from tgospa.trajectories import Tracks

EPSILON = float(np.finfo(float).eps)
"""TrackEval's allowance for rounding at a threshold."""


def pose(truth: Tracks, estimate: Tracks, c: float | None, distance: Distance | None) -> Problem:
    """Return the problem of these arguments, refusing a `c` that would have no effect."""
    problem = Problem(truth, estimate, c=c, distance=distance)
    if _cuts_overlap(problem):
        shapes = "masks" if isinstance(problem.distance, MaskIoUDistance) else "boxes"
        raise InputError(f"the similarity of {shapes} is their IoU, so leave out c = {problem.c:g}")
    return problem


def similar_pairs(problem: Problem) -> Pairs:
    """Return the pairs of states whose similarity is above 0, with that similarity."""
    if _cuts_overlap(problem):
        problem = Problem(problem.X, problem.Y, c=1, distance=problem.distance)
    pairs = close_pairs(problem)
    if isinstance(problem.distance, IoUDistance) and len(pairs.truth):
        return attrs.evolve(pairs, value=_iou(problem.X.state, problem.Y.state, pairs))
    x, y = problem.X.mask, problem.Y.mask
    if isinstance(problem.distance, MaskIoUDistance) and x is not None and y is not None:
        areas = x["area"][pairs.truth] + y["area"][pairs.estimate]
        return attrs.evolve(pairs, value=exact_iou(pairs.value, areas))
    return attrs.evolve(pairs, value=1 - pairs.value / problem.c)


def check_threshold(threshold: float) -> float:
    """Return the least similarity of a match, as a float."""
    threshold = finite_number("threshold", threshold)
    if not EPSILON < threshold <= 1:
        raise InputError(f"threshold must be above 0 and at most 1, not {threshold:g}")
    return threshold


def _cuts_overlap(problem: Problem) -> bool:
    """Say whether the distance is 1 - IoU but c is not 1, so that `1 - d / c` is not the IoU."""
    overlaps = IoUDistance | IoU3DDistance | MaskIoUDistance
    return isinstance(problem.distance, overlaps) and problem.c != 1


def _iou(x: Floats, y: Floats, pairs: Pairs) -> Floats:
    """Return the IoU of overlapping boxes. `1 - d` lacks its last bit, which can decide a tie."""
    scale = box_scale(x, y)
    overlap, x_area, y_area = np.ones(len(pairs.truth)), np.ones(len(x)), np.ones(len(y))
    for axis in (0, 1):
        x_low, y_low = x[:, axis] * scale, y[:, axis] * scale
        x_high, y_high = x_low + x[:, axis + 2] * scale, y_low + y[:, axis + 2] * scale
        low = np.maximum(x_low[pairs.truth], y_low[pairs.estimate])
        overlap *= np.minimum(x_high[pairs.truth], y_high[pairs.estimate]) - low
        x_area *= x_high - x_low
        y_area *= y_high - y_low
    return overlap / (x_area[pairs.truth] + y_area[pairs.estimate] - overlap)
