"""Find the truth and estimated states that share a step and lie within the cut-off.

Within each step the estimates are sorted along one axis, so a truth state need only be compared
with a contiguous range of them.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tgospa._tools import upright_boxes
from tgospa._tools.arrays import (
    Bools,
    Floats,
    Ints,
    Ints32,
    as_floats,
    by_step,
    chunks,
    ranges,
)
from tgospa._tools.gaussians import Spreads, bures
from tgospa._tools.kernels import kernel
from tgospa._tools.threads import even_shares, shares, spread, thread_count, thread_map
from tgospa.errors import InputError, TooLargeError

MAX_CLOSE = 50_000_000
"""The most (truth state, estimated state) pairs within the cut-off."""

_CHUNK = 1 << 19
"""About how many candidates are compared at once."""

_SORTING = 4
"""Sorting or looking up one state is as much work as this many passes of an inner loop."""

_CHANGED = "the states' arrays have been changed, and no longer fit each other"


class Side(NamedTuple):
    """One set's states `(rows, dim)`, each row's step, and any covariances or masks."""

    state: Floats
    step: Ints
    covariance: Floats | None = None
    mask: NDArray[np.void] | None = None


class Found(NamedTuple):
    """Pairs of states: a row of the truth's, a row of the estimate's, and their distance."""

    truth: Ints32
    estimate: Ints32
    distance: Floats

    def take(self, pairs: Ints | Bools | slice) -> "Found":
        """Return some of the pairs."""
        return Found(self.truth[pairs], self.estimate[pairs], self.distance[pairs])

    def within(self, c: float) -> "Found":
        """Return the pairs whose distance is below `c`."""
        is_close = self.distance < c
        return self if is_close.all() else self.take(is_close)


class Candidates(NamedTuple):
    """Truth row k may be close to the estimate's rows `order[start[k] : stop[k]]`."""

    order: Ints
    start: Ints
    stop: Ints

    def room(self, rows: slice) -> Found:
        """Return arrays with room for the candidates of some rows, and one more."""
        size = int((self.stop[rows] - self.start[rows]).sum()) + 1
        return Found(np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size))


class Search(NamedTuple):
    """A way to find the close pairs. A distance offers one through a method `_search(x, y, c)`."""

    candidates: Candidates
    compare: Callable[[slice], Found]
    """Gives the close pairs of some truth rows, with the estimate's rows counted in `order`."""


def close_states(
    x: Side, y: Side, distance: Callable[[Floats, Floats], ArrayLike], c: float
) -> Found:
    """Return the pairs of states at one step whose distance is below `c`, by ascending truth."""
    if not len(x.step) or not len(y.step):
        return Found(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
    threads = thread_count()
    if hasattr(distance, "_search"):
        (order, start, stop), compare = distance._search(x, y, c)
    else:
        (order, start, stop), compare = _by_callable(x, y, distance, c)
        threads = 1  # A user's function need not be thread-safe.
    parts = chunks(stop - start, _CHUNK)
    if (stop - start).sum() > MAX_CLOSE:
        total = 0
        for chunk in parts:  # Count without keeping, so that a refusal allocates nothing.
            total += len(compare(chunk)[0])
            if total > MAX_CLOSE:
                raise TooLargeError(
                    f"more than {MAX_CLOSE:,} pairs of states lie within c = {c:g} of each other; "
                    "lower c, or score a shorter time window"
                )
    row_at = order.astype(np.int32)

    def find(chunk: slice) -> Found:
        rows, places, distances = compare(chunk)
        return Found(rows.copy(), row_at.take(places), distances.copy())  # This frees the room.

    found = thread_map(find, parts) if threads > 1 else [find(chunk) for chunk in parts]
    if len(found) == 1:
        return found[0]
    columns: list[Any] = list(zip(*found, strict=True))
    return Found(*thread_map(np.concatenate, columns))


def along_axis(
    low: Floats, high: Floats, x_step: Ints, position: Floats, y_step: Ints
) -> Candidates:
    """Find the estimates at each truth row's step whose position is from its `low` to `high`."""
    x_step, steps = np.require(x_step, np.int64, ["C", "A"]), max(x_step.max(), y_step.max()) + 1
    if x_step.min() < 0 or len(position) != len(y_step) or not len(low) == len(high) == len(x_step):
        raise InputError(_CHANGED)
    order, first_key = by_step(y_step, steps)
    keys, (start, stop) = position.take(order), np.empty((2, len(x_step)), np.int64)
    spare_keys, spare_order = np.empty_like(keys), np.empty_like(order)
    sort = partial(_sort_steps, first_key, keys, order, spare_keys, spare_order)
    spread(sort, shares(_SORTING * first_key))
    find = partial(_find_ranges, keys, first_key, x_step, low, high, start, stop)
    spread(find, even_shares(len(x_step), _SORTING))
    return Candidates(order, start, stop)


def _widest_axis(points: Floats) -> int:
    """Return the coordinate along which a sample of the points is most spread out."""
    sample = np.sort(points[:: len(points) // 256 + 1], axis=0) / 2
    return int(np.argmax(sample[-1] - sample[len(sample) // 4]))


def by_norm(truth: Side, estimate: Side, power: float, reach: float) -> Search:
    """Search for states whose Minkowski distance of order `power` is at most `reach`."""
    x, y = np.array(truth.state, order="C"), estimate.state
    if x.ndim != 2 or x.shape[1:] != y.shape[1:]:
        raise InputError(_CHANGED)
    axis = _widest_axis(y)
    with np.errstate(over="ignore"):
        low, high = x[:, axis] - reach, x[:, axis] + reach
    candidates = along_axis(low, high, truth.step, y[:, axis], estimate.step)
    y = np.ascontiguousarray(y.take(candidates.order, axis=0))

    def compare(rows: slice) -> Found:
        out, span = candidates.room(rows), (rows.start, rows.stop)
        if power != 2 or not 1e-100 < reach < 1e100:
            return out.take(slice(_close_by_norm(x, y, candidates, *span, reach, power, out)))
        found = out.take(slice(_close_by_squares(x, y, candidates, *span, reach, out)))
        norms = np.sqrt(found.distance)
        tiny = np.flatnonzero(norms < 1e-140)  # Their squares may have underflowed.
        if len(tiny):
            gaps = x[found.truth[tiny]] - y[found.estimate[tiny]]
            norms[tiny] = np.hypot.reduce(abs(gaps), axis=1)
        return found._replace(distance=norms)

    return Search(candidates, compare)


def box_scale(x: Floats, y: Floats) -> float:
    """Return a power of two, which changes no digit, and keeps areas in range whatever the unit."""
    return float(np.ldexp(1.0, -int(np.frexp(max(abs(x).max(), abs(y).max()))[1])))


def by_overlap(truth: Side, estimate: Side, c: float) -> Search:
    """Search for boxes, as (left, top, right, bottom), whose 1 - IoU is below `c`."""
    x, y = np.ascontiguousarray(truth.state), estimate.state
    scale = box_scale(x, y)
    x, y = x * scale, y * scale
    widest = np.zeros(max(truth.step.max(), estimate.step.max()) + 1)
    np.maximum.at(widest, estimate.step, (y[:, 2] - y[:, 0]) * (1 + 1e-12))
    margin = np.inf if c > 1 else 0.0  # Above 1, boxes that do not touch are close too.
    low, high = x[:, 0] - widest[truth.step] - margin, x[:, 2] + margin
    candidates = along_axis(low, high, truth.step, y[:, 0], estimate.step)
    y = np.ascontiguousarray(y.take(candidates.order, axis=0))

    def compare(rows: slice) -> Found:
        out = candidates.room(rows)
        return out.take(slice(_close_by_overlap(x, y, candidates, rows.start, rows.stop, c, out)))

    return Search(candidates, compare)


def by_volume(truth: Side, estimate: Side, c: float) -> Search:
    """Search for upright boxes whose 1 - IoU is below `c`, among those whose bounds overlap."""
    x, y = truth.state, estimate.state
    x_bounds, y_bounds = upright_boxes.footprint_bounds(x), upright_boxes.footprint_bounds(y)
    axes = [1, 0, 3, 2] if _widest_axis(y[:, :2]) else [0, 1, 2, 3]
    rough = by_overlap(
        Side(x_bounds[:, axes], truth.step), Side(y_bounds[:, axes], estimate.step), max(c, 1.0)
    )

    def compare(rows: slice) -> Found:
        found = rough.compare(rows)
        others = y[rough.candidates.order[found.estimate]]
        distances = 1 - upright_boxes.iou(x[found.truth], others)
        return found._replace(distance=distances).within(c)

    return Search(rough.candidates, compare)


def with_covariances(means: Search, truth: Side, estimate: Side, c: float) -> Search:
    """Narrow a search for close means to Gaussians whose 2-Wasserstein distance is below `c`."""
    x = Spreads(truth.covariance, len(truth.step))
    y = Spreads(estimate.covariance, len(estimate.step))
    order = means.candidates.order.astype(np.int32)

    def compare(rows: slice) -> Found:
        found = means.compare(rows)
        # The difference of the radii is a lower bound, and is exact against a point.
        radii = x.radius.take(found.truth) - y.radius.take(order.take(found.estimate))
        found = found.take(np.hypot(found.distance, radii) < c)
        shapes = bures(x, found.truth, y, order.take(found.estimate))
        distances = np.hypot(found.distance, shapes)
        return found._replace(distance=distances).within(c)

    return Search(means.candidates, compare)


def _by_callable(
    truth: Side, estimate: Side, distance: Callable[[Floats, Floats], ArrayLike], c: float
) -> Search:
    x, y, order = truth.state, estimate.state, np.argsort(estimate.step, kind="stable")
    start = np.searchsorted(estimate.step[order], truth.step, "left")
    stop = np.searchsorted(estimate.step[order], truth.step, "right")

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
        return Found(row.astype(np.int32), place.astype(np.int32), distances).within(c)

    return Search(Candidates(order, start, stop), compare)


@kernel
def _sort_steps(
    first_key: Ints,
    keys: Floats,
    order: Ints,
    spare_keys: Floats,
    spare_order: Ints,
    first: int,
    last: int,
) -> None:
    """Sort the `keys` of each of the steps `first` to `last`, and `order` along with them."""


@kernel
def _find_ranges(
    keys: Floats,
    first_key: Ints,
    step: Ints,
    low: Floats,
    high: Floats,
    start: Ints,
    stop: Ints,
    first: int,
    last: int,
) -> None:
    """For some truth rows, find the sorted `keys` of the step that lie from `low` to `high`."""


# Each kernel below compares the rows `first` to `last` of x (N, dim) with their candidates in
# y (M, dim). It writes the close pairs to `out`, and returns their number.


@kernel
def _close_by_squares(
    x: Floats, y: Floats, candidates: Candidates, first: int, last: int, reach: float, out: Found
) -> int:
    """By the Euclidean distance, which it writes squared."""


@kernel
def _close_by_norm(
    x: Floats,
    y: Floats,
    candidates: Candidates,
    first: int,
    last: int,
    reach: float,
    order: float,
    out: Found,
) -> int:
    """By the Minkowski distance."""


@kernel
def _close_by_overlap(
    x: Floats, y: Floats, candidates: Candidates, first: int, last: int, c: float, out: Found
) -> int:
    """By 1 - IoU."""
