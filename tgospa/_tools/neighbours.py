"""Find the truth and estimated states that share a step and lie within the cut-off.

Within each step the estimates are sorted along one axis, so a truth state need only be compared
with a contiguous range of them.
"""

import itertools
from collections.abc import Callable

import numpy as np

from tgospa._tools.arrays import Floats, Ints, Ints32, as_floats, offsets, ranges
from tgospa._tools.kernels import kernel, thread_count, thread_map
from tgospa.distances import Distance, IoUDistance, Norm
from tgospa.errors import InputError, TooLargeError

MAX_CLOSE = 50_000_000
"""The most (truth state, estimated state) pairs within the cut-off."""

_CHUNK = 1 << 20
"""About how many candidates are compared at once."""

Found = tuple[Ints32, Ints32, Floats]
Compare = Callable[[slice], Found]


def close_states(
    x: Floats, x_step: Ints, y: Floats, y_step: Ints, distance: Distance, c: float
) -> Found:
    """Return the rows of `x` (ascending), the rows of `y`, and their distances below `c`."""
    if not len(x) or not len(y):
        return np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0)
    threads = thread_count()
    if isinstance(distance, Norm):
        order, counts, compare = _by_norm(x, x_step, y, y_step, distance, c)
    elif isinstance(distance, IoUDistance):
        order, counts, compare = _by_overlap(x, x_step, y, y_step, distance, c)
    else:
        order, counts, compare = _by_callable(x, x_step, y, y_step, distance, c)
        threads = 1  # A user's function need not be thread-safe.
    work = offsets(counts)
    cuts = np.searchsorted(work, np.arange(_CHUNK, work[-1], _CHUNK)).tolist()
    chunks = [slice(a, b) for a, b in itertools.pairwise([0, *cuts, len(x)]) if a < b]
    if work[-1] > MAX_CLOSE:
        total = 0
        for chunk in chunks:  # Count without keeping, so that a refusal allocates nothing.
            total += len(compare(chunk)[0])
            if total > MAX_CLOSE:
                raise TooLargeError(
                    f"more than {MAX_CLOSE:,} pairs of states lie within c = {c:g} of each other; "
                    "lower c, or score a shorter time window"
                )
    found = thread_map(compare, chunks) if threads > 1 else [compare(chunk) for chunk in chunks]
    rows, places, distances = (np.concatenate(part) for part in zip(*found, strict=True))
    return rows, order.astype(np.int32).take(places), distances


def _candidates(
    low: Floats, high: Floats, x_step: Ints, position: Floats, y_step: Ints
) -> tuple[Ints, Ints, Ints]:
    """Sort the estimates by (step, position). Return the order, and each truth's range in it.

    One float holds both keys. Rounding keeps it monotone, so a range can only come out too wide.
    """
    least, most = position.min(), position.max()
    width = (most / 2 - least / 2) or 1.0

    def key(values: Floats, step: Ints) -> Floats:
        result: Floats = 2.0 * step + (values.clip(least, most) / 2 - least / 2) / width
        return result

    keys = key(position, y_step)
    order = np.argsort(keys)
    keys = keys[order]
    start = np.searchsorted(keys, key(low, x_step), "left")
    return order, start, np.searchsorted(keys, key(high, x_step), "right")


def _buffers(start: Ints, stop: Ints) -> Found:
    size = int((stop - start).sum()) + 1
    return np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size)


def _by_norm(
    x: Floats, x_step: Ints, y: Floats, y_step: Ints, distance: Norm, c: float
) -> tuple[Ints, Ints, Compare]:
    x, y = np.array(distance._embed(x), order="C"), distance._embed(y)
    reach = distance._to_norm(c) * (1 + 1e-12)
    sample = y[:: len(y) // 256 + 1]
    axis = int(np.argmax(np.diff(np.sort(sample, axis=0)[[len(sample) // 4, -1]] / 2, axis=0)))
    with np.errstate(over="ignore"):
        low, high = x[:, axis] - reach, x[:, axis] + reach
    order, start, stop = _candidates(low, high, x_step, y[:, axis], y_step)
    y = np.ascontiguousarray(y.take(order, axis=0))

    def compare(rows: slice) -> Found:
        out = _buffers(start[rows], stop[rows])
        if distance._order() == 2 and 1e-100 < reach < 1e100:
            count = _euclidean(x, y, start, stop, rows.start, rows.stop, reach, *out)
            norms = np.sqrt(out[2][:count])
            tiny = np.flatnonzero(norms < 1e-140)  # Their squares may have underflowed.
            norms[tiny] = np.hypot.reduce(abs(x[out[0][tiny]] - y[out[1][tiny]]), axis=1)
        else:
            power = distance._order()
            count = _minkowski(x, y, start, stop, rows.start, rows.stop, reach, power, *out)
            norms = out[2][:count]
        distances = distance._from_norm(norms)
        keep = distances < c
        return out[0][:count][keep], out[1][:count][keep], distances[keep]

    return order, stop - start, compare


def _by_overlap(
    x: Floats, x_step: Ints, y: Floats, y_step: Ints, distance: IoUDistance, c: float
) -> tuple[Ints, Ints, Compare]:
    x, y = np.ascontiguousarray(distance._embed(x)), distance._embed(y)
    # A power of two changes no digit, and keeps areas in range whatever the unit.
    scale = np.ldexp(1.0, -int(np.frexp(max(abs(x).max(), abs(y).max()))[1]))
    x, y = x * scale, y * scale
    widest = np.zeros(max(x_step.max(), y_step.max()) + 1)
    np.maximum.at(widest, y_step, (y[:, 2] - y[:, 0]) * (1 + 1e-12))
    margin = np.inf if c > 1 else 0.0  # Above 1, boxes that do not touch are close too.
    low, high = x[:, 0] - widest[x_step] - margin, x[:, 2] + margin
    order, start, stop = _candidates(low, high, x_step, y[:, 0], y_step)
    y = np.ascontiguousarray(y.take(order, axis=0))

    def compare(rows: slice) -> Found:
        out = _buffers(start[rows], stop[rows])
        count = _overlapping(x, y, start, stop, rows.start, rows.stop, c, *out)
        return out[0][:count].copy(), out[1][:count].copy(), out[2][:count].copy()

    return order, stop - start, compare


def _by_callable(
    x: Floats, x_step: Ints, y: Floats, y_step: Ints, distance: Distance, c: float
) -> tuple[Ints, Ints, Compare]:
    order = np.argsort(y_step, kind="stable")
    start, stop = (np.searchsorted(y_step[order], x_step, side) for side in ("left", "right"))

    def compare(rows: slice) -> Found:
        row, place = ranges(start[rows], stop[rows])
        row += rows.start
        distances = np.empty(0)
        if len(row):
            distances = as_floats("the distance's result", distance(x[row], y[order[place]]))
        if distances.shape != row.shape:
            raise InputError(
                f"given two arrays of shape {(len(row), x.shape[1])}, the distance must return one "
                f"number per row, shape {row.shape}, but it returned shape {distances.shape}"
            )
        if not (distances >= 0).all():
            bad = np.argmin(distances >= 0)
            raise InputError(
                f"the distance between {x[row[bad]].tolist()} and {y[order[place[bad]]].tolist()} "
                f"came out as {distances[bad]}; it must be 0 or more"
            )
        keep = distances < c
        return row[keep].astype(np.int32), place[keep].astype(np.int32), distances[keep]

    return order, stop - start, compare


# Each kernel compares rows `first` to `last` of x (N, dim) with their ranges `start` to `stop` of
# y (M, dim). It writes every candidate, but counts only the close ones, which avoids a branch.


@kernel
def _euclidean(
    x: Floats, y: Floats, start: Ints, stop: Ints, first: int, last: int, reach: float,
    rows: Ints32, places: Ints32, squares: Floats,
) -> int:  # fmt: skip
    count = 0
    for row in range(first, last):
        for place in range(start[row], stop[row]):
            square = 0.0
            for k in range(x.shape[1]):
                gap = x[row, k] - y[place, k]
                square += gap * gap
            rows[count], places[count], squares[count] = row, place, square
            count += square <= reach * reach
    return count


@kernel
def _minkowski(
    x: Floats, y: Floats, start: Ints, stop: Ints, first: int, last: int, reach: float,
    order: float, rows: Ints32, places: Ints32, norms: Floats,
) -> int:  # fmt: skip
    count = 0
    for row in range(first, last):
        for place in range(start[row], stop[row]):
            norm = 0.0
            for k in range(x.shape[1]):
                norm = max(norm, abs(x[row, k] - y[place, k]))
            if 0 < norm <= reach and order < np.inf:
                total = 0.0  # Dividing by the largest gap keeps high powers in range.
                for k in range(x.shape[1]):
                    total += (abs(x[row, k] - y[place, k]) / norm) ** order
                norm *= total ** (1 / order)
            rows[count], places[count], norms[count] = row, place, norm
            count += norm <= reach
    return count


@kernel
def _overlapping(
    x: Floats, y: Floats, start: Ints, stop: Ints, first: int, last: int, c: float,
    rows: Ints32, places: Ints32, distances: Floats,
) -> int:  # fmt: skip
    count = 0
    for row in range(first, last):
        left, top, right, bottom = x[row, 0], x[row, 1], x[row, 2], x[row, 3]
        for place in range(start[row], stop[row]):
            width = min(right, y[place, 2]) - max(left, y[place, 0])
            height = min(bottom, y[place, 3]) - max(top, y[place, 1])
            overlap = max(width, 0.0) * max(height, 0.0)
            area = (y[place, 2] - y[place, 0]) * (y[place, 3] - y[place, 1])
            union = (right - left) * (bottom - top) + area - overlap
            distance = 1 - overlap / union if overlap > 0 else 1.0
            rows[count], places[count], distances[count] = row, place, distance
            count += distance < c
    return count
