"""Checks that the two sides would not fit far better if one were read another way."""

from collections.abc import Callable, Iterator

import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels
from tgospa.errors import warn
from tgospa.io.boxes import MEANINGS, from_ltwh, to_ltwh
from tgospa.io.doubts.boxes import NORMALISED
from tgospa.io.doubts.layouts import seventh_column
from tgospa.io.rows import Rows
from tgospa.notes import option

_TIMES, _STATES = 8, 300
"""The most times to compare, and the most states of one side at each."""

_OVERLAP, _BETTER = 0.5, 0.2
"""Another reading of boxes must reach this mean IoU, and add this much to it."""

_LARGER, _ENOUGH_BOXES = 5, 5
"""The ratio of two sides' areas that no tracker explains, and the boxes that must show it."""

_NEARER = 10
"""Another reading of positions must bring them this many times nearer."""

_ENOUGH_POINTS = 10
"""Fewer distinct points can fit another reading by chance."""

Readings = Iterator[tuple[Floats, str]]
"""Other readings of one side's sampled states, each with its cause and cure."""


class _Sample:
    """One side's states at a few times."""

    def __init__(self, rows: Rows, times: Labels) -> None:
        near = np.flatnonzero(np.isin(rows.time, times))
        groups = [near[rows.time[near] == time][:_STATES] for time in times]
        self.rows = rows
        self.places: Ints = np.concatenate(groups)
        self.state = rows.state[self.places]
        self.cuts = np.cumsum([len(group) for group in groups])[:-1]
        self.distinct = len(np.unique(self.state, axis=0))


def doubt_fit(truth: Rows, estimate: Rows, times: Labels) -> bool:
    """Warn of the reading that fits best at these common times, if it fits far better."""
    if not len(times) or truth.kind not in ("boxes", "points", "geographic"):
        return False
    times = times[:: -(-len(times) // _TIMES)]
    x, y = _Sample(truth, times), _Sample(estimate, times)
    if not len(x.state) or not len(y.state):
        return False
    with np.errstate(all="ignore"):
        doubt = _better_boxes(x, y) if truth.kind == "boxes" else _better_positions(x, y)
    if doubt:
        warn(doubt)
    return bool(doubt)


def _least(
    distance: Callable[[Floats, Floats], Floats], state: Floats, own: _Sample, other: _Sample
) -> tuple[Floats, Floats]:
    """Return each state's distance to the nearest of the other side, for both sides."""
    groups = zip(np.split(state, own.cuts), np.split(other.state, other.cuts), strict=True)
    tables = [distance(a[:, None], b[None]) for a, b in groups if len(a) and len(b)]
    tables = tables or [np.full((1, 1), np.nan)]
    return np.hstack([t.min(axis=1) for t in tables]), np.hstack([t.min(axis=0) for t in tables])


def _one_minus_iou(a: Floats, b: Floats) -> Floats:
    high = np.minimum(a[..., :2] + a[..., 2:], b[..., :2] + b[..., 2:])
    sides = np.maximum(high - np.maximum(a[..., :2], b[..., :2]), 0)
    shared = sides[..., 0] * sides[..., 1]
    union = a[..., 2] * a[..., 3] + b[..., 2] * b[..., 3] - shared
    return 1 - np.where(shared > 0, shared / union, 0)


def _better_boxes(x: _Sample, y: _Sample) -> str | None:
    def overlap(state: Floats, own: _Sample, other: _Sample) -> float:
        # Either side may hold many boxes that the other lacks, so the better side counts.
        return 1 - float(min(each.mean() for each in _least(_one_minus_iou, state, own, other)))

    found = overlap(y.state, y, x)
    if not found < 1 - 2 * _BETTER:
        return None
    for own, other in ((y, x), (x, y)):
        if abs(own.state).max() <= NORMALISED < np.median(other.state[:, 2:]):
            return (
                f"{own.rows.name}: its boxes lie between 0 and 1, so they are probably normalised, "
                f"unlike those of {other.rows.name}; multiply them by the image's width and height"
            )
    best, doubt = max(_OVERLAP, found + _BETTER), None
    for own, other in ((y, x), (x, y)):
        for state, cause in _box_readings(own, other):
            if (fit := overlap(state, own, other)) > best + 0.01:
                best = fit
                doubt = (
                    f"{own.rows.name}: its boxes meet the other side's with a mean IoU of "
                    f"{found:.2f}, but of {fit:.2f} if {cause}"
                )
    return doubt or (_unlike_sizes(x, y) if 0 < found < _BETTER else None)


def _unlike_sizes(x: _Sample, y: _Sample) -> str | None:
    """Describe sides that hardly overlap, if the boxes of one dwarf those of the other."""
    small, large = sorted(float(np.median(each.state[:, 2:].prod(axis=1))) for each in (x, y))
    if min(x.distinct, y.distinct) < _ENOUGH_BOXES or not large > _LARGER * small:
        return None
    return (
        f"the boxes of {x.rows.name} and {y.rows.name} hardly overlap, and their areas differ by "
        f"over {_LARGER} times; check that both have one scale, which columns hold them "
        f"({option('state_columns')}), and what those mean ({option('boxes')})"
    )


def _box_readings(own: _Sample, other: _Sample) -> Readings:
    rows = own.rows
    if rows.boxes is None or (own.distinct < 2 and "places" in rows.assumed):
        return
    written = from_ltwh(own.state, rows.boxes)
    for layout, meaning in MEANINGS.items():
        cure = option("boxes", layout, rows.side)
        yield to_ltwh(written, layout), f"the four numbers are {meaning}; if so, set {cure}"
    if own.distinct < 2:
        return
    cure = f"reorder them with {option('state_columns')}"
    yield own.state[:, [1, 0, 3, 2]], f"its x and y are swapped; if so, {cure}"
    factor = _far_corner(other.state) / _far_corner(own.state)
    if (abs(np.log(factor)) > np.log(1.1)).all():
        cause = f"it is scaled by {factor[0]:.3g} across and {factor[1]:.3g} down"
        yield own.state * np.tile(factor, 2), f"{cause}, as for another image size; if so, scale it"
    if "places" in rows.assumed:
        shifted = np.column_stack([written[:, 1:], seventh_column(rows)[own.places]])
        for layout in MEANINGS:
            cure = option("state_columns", "4,5,6,7", rows.side)
            cure += f" and {option('boxes', layout, rows.side)}"
            yield to_ltwh(shifted, layout), f"its columns are shifted by one; if so, set {cure}"


def _far_corner(boxes: Floats) -> Floats:
    corner: Floats = (boxes[:, :2] + boxes[:, 2:]).mean(axis=0)
    return corner


def _widest(a: Floats, b: Floats) -> Floats:
    widest: Floats = abs(a - b).max(axis=-1)
    return widest


def _better_positions(x: _Sample, y: _Sample) -> str | None:
    def gap(state: Floats) -> float:
        return float(min(np.median(each) for each in _least(_widest, state, y, x)))

    geographic = x.rows.kind == "geographic"
    few = min(x.distinct, y.distinct) < _ENOUGH_POINTS and not geographic
    # A side that was cut short may lack the very states that fit.
    crowded = max(len(x.state), len(y.state)) >= _STATES * (len(x.cuts) + 1)
    if few or crowded or x.state.shape[1] not in (2, 3):
        return None
    found = gap(y.state)
    for state, cause in _position_readings(y, x):
        if _NEARER * gap(state) < found:
            return (
                f"{y.rows.name}: its states lie over {_NEARER} times nearer to those of "
                f"{x.rows.name} if {cause}"
            )
    return None


def _position_readings(own: _Sample, other: _Sample) -> Readings:
    geographic = own.rows.kind == "geographic"
    swapped = own.state[:, [1, 0, 2][: own.state.shape[1]]]
    names = "latitude and longitude" if geographic else "x and y"
    cure = f"reorder them with {option('state_columns')} or {option('mapping')}"
    yield swapped, f"one side's {names} are swapped; if so, {cure}"
    if geographic:
        yield np.degrees(own.state), "they are radians; if so, convert them to degrees"
        yield np.radians(own.state), "those are radians; if so, convert them to degrees"
        return
    factor = abs(other.state).mean() / abs(own.state).mean()
    if abs(np.log(factor)) > np.log(1.5):
        cause = f"they are scaled by {factor:.3g}, as from another unit; if so, convert one side"
        yield own.state * factor, cause
