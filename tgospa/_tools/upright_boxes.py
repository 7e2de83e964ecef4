"""The overlap of upright boxes, given as (x, y, z, length, width, height, yaw)."""

import numpy as np

from tgospa._tools.arrays import Floats

_CORNERS = np.array([[1, 1, -1, -1, 1], [-1, 1, 1, -1, -1]]) / 2
"""A unit footprint's corners, anticlockwise and back to the first: along, then across."""

_TOUCHING = 1e-12
"""An IoU below this is the rounding error of boxes that only touch."""

_BLOCK = 4096
"""The pairs compared at once, whose working arrays then stay in the processor's cache."""


def footprints(boxes: Floats) -> Floats:
    """Return `(k, 5, 2)`, the closed outlines of `(k, 7)` boxes seen from above."""
    along, across = boxes[:, 3:4] * _CORNERS[0], boxes[:, 4:5] * _CORNERS[1]
    return boxes[:, None, :2] + np.stack(_turned(along, across, boxes[:, 6:]), axis=-1)


def footprint_bounds(boxes: Floats) -> Floats:
    """Return (least x, least y, most x, most y) of each of `(k, 7)` boxes."""
    cos, sin = abs(np.cos(boxes[:, 6])), abs(np.sin(boxes[:, 6]))
    length, width = boxes[:, 3], boxes[:, 4]
    reach = np.column_stack([length * cos + width * sin, length * sin + width * cos]) / 2
    return np.hstack([boxes[:, :2] - reach, boxes[:, :2] + reach])


def iou(a: Floats, b: Floats) -> Floats:
    """Return the shared volume over the joint volume, for each row of two `(k, 7)` arrays."""
    result = np.empty(len(a))
    for start in range(0, len(a), _BLOCK):
        rows = slice(start, start + _BLOCK)
        result[rows] = _iou(a[rows], b[rows])
    return result


def _iou(a: Floats, b: Floats) -> Floats:
    # A power of two changes no digit, and keeps volumes in range whatever the unit.
    largest = np.maximum(a[:, 3:6], b[:, 3:6]).max(axis=1, keepdims=True)
    power = -np.frexp(largest)[1]
    size_a, size_b = np.ldexp(a[:, 3:6], power), np.ldexp(b[:, 3:6], power)
    dx, dy, dz = np.ldexp(b[:, :3] - a[:, :3], power).T

    # Work in a's own axes, where it is centred and not turned. Equal boxes then agree exactly.
    centre_x, centre_y = _turned(dx, dy, -a[:, 6])
    along, across = _CORNERS[0, :, None] * size_b[:, 0], _CORNERS[1, :, None] * size_b[:, 1]
    corner_x, corner_y = _turned(along, across, b[:, 6] - a[:, 6])
    area = _area_inside(
        centre_x + corner_x, centre_y + corner_y, size_a[:, 0] / 2, size_a[:, 1] / 2
    )
    top = np.minimum(size_a[:, 2] / 2, dz + size_b[:, 2] / 2)
    bottom = np.maximum(-size_a[:, 2] / 2, dz - size_b[:, 2] / 2)

    volume_a, volume_b = size_a.prod(axis=1), size_b.prod(axis=1)
    shared = np.minimum(area * np.maximum(top - bottom, 0), np.minimum(volume_a, volume_b))
    joint = volume_a + volume_b - shared
    ratio = shared / np.where(joint > 0, joint, 1)
    return np.where(ratio < _TOUCHING, 0, ratio)


def _turned(x: Floats, y: Floats, angle: Floats) -> tuple[Floats, Floats]:
    cos, sin = np.cos(angle), np.sin(angle)
    return x * cos - y * sin, x * sin + y * cos


def _area_inside(x: Floats, y: Floats, half_x: Floats, half_y: Floats) -> Floats:
    """Return the area of closed outlines `(corners + 1, k)` within `|x| <= half_x, |y| <= half_y`.

    By Green's theorem it is the integral of `clip(x) d clip(y)` around the outline. That needs no
    list of crossing points, so shared edges and corners are no special case.
    """
    # Only the stretch of each edge that lies between the lines y = -half_y and half_y counts.
    low, high = y[:-1].clip(-half_y, half_y), y[1:].clip(-half_y, half_y)
    rise, run = np.diff(y, axis=0), np.diff(x, axis=0)
    first = x[:-1] + run * _share(low - y[:-1], rise)
    last = x[:-1] + run * _share(high - y[:-1], rise)

    # Along it, clip(x) is constant, then linear, then constant again.
    left, right = np.minimum(first, last), np.maximum(first, last)
    before = _share(-half_x - left, right - left)
    after = _share(right - half_x, right - left)
    middle = (left.clip(-half_x, half_x) + right.clip(-half_x, half_x)) / 2
    mean = half_x * (after - before) + middle * (1 - before - after)
    area: Floats = (mean * (high - low)).sum(axis=0)
    return area


def _share(part: Floats, whole: Floats) -> Floats:
    """Return `part / whole`, kept between 0 and 1, and 0 where the whole is 0."""
    with np.errstate(over="ignore"):
        return np.divide(part, whole, out=np.zeros(whole.shape), where=whole != 0).clip(0, 1)
