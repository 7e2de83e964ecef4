"""Find the scale and the shift that bring one side onto the other."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.io.checks.motion import quantile, spread
from tgospa.io.checks.search.reading import DEGREE, Reading, ratio

_UNITS = np.array([1, 10, 100, 1000, 1 / 0.3048, 1609.344, 1852, 1 / DEGREE])
"""Common ratios of units, among them feet, miles and nautical miles."""

_SAMPLE = 10_000
"""The states from which a side's spread is taken."""

_HEAPED = 0.25
"""The least spread of rescaled states, as a share of the other side's."""

_STARTS = 3
"""The rough scales of each layout that are refined."""

_STEPS = 12
"""The most times to fit, and to find the nearest states again."""

_MOST = 0.6
"""The share of centres that a right scale brings nearer."""

_AS_GOOD = 1.05
"""A simpler form may have this many times the misfit."""

_SIZES_ONLY = 1.25
"""And this many, if its centres are as near, so that only the tracker's sizes are off."""

_ROUNDED = 1.01
"""And a rounder number."""


def _placed(reading: Reading, scale: Floats, shift: Floats) -> Reading:
    """Set the scale and the shift of positions. The sizes of 3-D boxes follow a change of unit."""
    if reading.sample.kind == "boxes3d":
        unit = abs(scale[0]) if abs(np.log2(abs(scale[0]))) > 1 else 1
        scale = np.array([*scale, unit, unit, unit, reading.scale[6]])
        shift = np.array([*shift, *reading.shift[3:]])
    return reading.but(scale=tuple(scale.tolist()), shift=tuple(shift.tolist()))


def _unscaled(reading: Reading) -> Reading:
    count = len(reading.scale)
    return reading.but(scale=(1,) * count, shift=(0,) * count)


def _or_one(scale: Floats) -> Floats:
    return np.where(np.isfinite(scale) & (scale != 0), scale, 1)


def keeps_spread(reading: Reading) -> bool:
    """Tell a fit from a scale and a shift that heap all states on one of the other side."""
    if not reading.is_fitted:
        return True
    other = reading.sample.other
    theirs = other.state[spread(len(other), len(reading.state))]
    return bool(reading.state[:, :2].std(0).max() >= _HEAPED * theirs[:, :2].std(0).max())


def guessed(reading: Reading) -> Iterator[Reading]:
    """Yield the best fits that start from the two sides' spreads and sizes."""
    sample = reading.sample
    own = _unscaled(reading).read(reading.given.written(spread(len(sample.own), _SAMPLE)))
    other = sample.other.state[spread(len(sample.other), _SAMPLE)]
    x, y = sample.centres(own), sample.centres(other)
    ones = np.ones(sample.axes)
    by_spread = _or_one(y.std(axis=0) / x.std(axis=0))
    units = np.append(_UNITS, 1 / _UNITS)
    unit = units[np.argmin(abs(np.log(units / by_spread[0])))] * ones
    scales = [by_spread, by_spread[0] * ones, unit, _or_one(y.mean(axis=0) / x.mean(axis=0))]
    if sample.kind == "boxes":
        scales.append(_or_one(other[:, 2:].mean(axis=0) / own[:, 2:].mean(axis=0)))
    flips = itertools.product((1.0, -1.0), repeat=len(ones)) if len(ones) <= 3 else [ones]
    return _fits_from(reading, [*scales, *map(np.array, flips)])


def shaken(reading: Reading) -> Iterator[Reading]:
    """Yield fits near this one, since a fit can settle on the neighbours of the right boxes."""
    scale = np.array(reading.scale[: reading.sample.axes])
    scales = [factor * scale for factor in (0.92, 0.96, 0.99, 1.01, 1.04, 1.08)]
    # A shift can also stand in for half of a box's size.
    is_box = reading.sample.own.kind == "boxes" and reading.layout != "xyxy"
    for layout in ("ltwh", "cxcywh") if is_box else [reading.layout]:
        yield from _fits_from(reading.but(layout=layout), scales)


def _fits_from(reading: Reading, scales: list[Floats]) -> Iterator[Reading]:
    """Give each rough scale its likely shifts, and refine the best."""
    rough = dict.fromkeys(
        _placed(reading, scale, shift) for scale in scales for shift in _shifts(reading, scale)
    )
    return map(_refined, sorted(filter(keeps_spread, rough), key=_middle_gap)[:_STARTS])


def _middle_gap(reading: Reading) -> float:
    return reading.sample.middle(reading.gap)


def _shifts(reading: Reading, scale: Floats) -> list[Floats]:
    """Return the commonest shift between two states at one time, and the mean."""
    sample = reading.sample
    rows, padding, _ = sample.neighbours(reading.offset, reading.rate)
    own, place = np.nonzero(padding == 0)
    if not len(own):
        return [0 * scale]
    rows = rows[own, place]
    here = sample.centres(_unscaled(reading).state) * scale
    shifts = sample.centres(sample.other.state[rows]) - here[own]
    cell = quantile(sample.sizes(rows[:: len(rows) // 100 + 1])) / 2
    keys = np.floor(shifts / (cell / DEGREE if sample.kind == "geographic" else cell))
    keys = keys @ np.pi ** np.arange(len(scale))  # An irrational base gives each cell its own key.
    cells, votes = np.unique(keys := np.nan_to_num(keys), return_counts=True)
    return [shifts[keys == cells[votes.argmax()]].mean(axis=0), shifts.mean(axis=0)]


def fitted(
    reading: Reading, scales: str = "each", shifts: bool = True, digits: int = 17
) -> Reading:
    """Fit the nearer pairs by least squares, with a scale for "each" axis, "one", or "none"."""
    sample = reading.sample
    near = (reading.gap <= 3 * _middle_gap(reading)) & (reading.gap < np.inf)
    own, other = _unscaled(reading).state[near], sample.other.state[reading.partner[near]]
    x, y = sample.centres(own), sample.centres(other)
    weight = sample.sizes(reading.partner[near])[:, None] ** -2
    weight /= weight.sum()
    sign = np.sign(reading.scale[: sample.axes])
    mean_x, mean_y = (weight * x).sum(axis=0), (weight * y).sum(axis=0)
    # The ratio of spreads, unlike a regression's slope, does not shrink when pairs are wrong.
    squares = np.square([x - mean_x * shifts, y - mean_y * shifts])
    if sample.kind == "boxes":
        squares += np.square([own[:, 2:], other[:, 2:]]) / 12
    spread_x, spread_y = (weight * squares).sum(axis=1)
    if scales == "one":
        spread_x, spread_y = spread_x.sum(keepdims=True), spread_y.sum(keepdims=True)
    scale = sign if scales == "none" else sign * _or_one(np.sqrt(spread_y / spread_x))
    scale = np.array([float(f"{each:.{digits}g}") for each in scale])
    return _placed(reading, scale, (mean_y - scale * mean_x) * shifts + 0.0)


def _refined(reading: Reading) -> Reading:
    """Fit and find partners in turn, until the partners stay."""
    path = [reading]
    while len(path) <= _STEPS:
        path.append(fitted(path[-1]))
        if np.array_equal(path[-1].partner, path[-2].partner):
            break
    return min(path, key=_middle_gap)


def tidied(reading: Reading) -> Reading:
    """Return the simplest scale and shift, in the fewest digits, that fit about as well."""
    best = fitted(_refined(reading))
    for shifts, scales in itertools.product((False, True), ("none", "one", "each")):
        simple = fitted(best, scales, shifts)
        slack = _AS_GOOD if moves_centres_nearer(best, simple) else _SIZES_ONLY
        if _is_as_good(simple, best, slack):
            break
    simple = _first_as_good((fitted(best, scales, shifts, k) for k in range(2, 12)), simple)
    scale, shift = (np.array(x[: best.sample.axes]) for x in (simple.scale, simple.shift))
    rounder = (_placed(simple, scale, shift.round(k) + 0.0) for k in range(-1, 12))
    return _first_as_good(rounder, simple)


def _is_as_good(reading: Reading, held: Reading, slack: float) -> bool:
    own, other = reading.misfit, held.misfit
    return bool(own.mean() < other.mean() + 1e-9 or 1 < slack * ratio(own, other) != slack)


def _first_as_good(readings: Iterable[Reading], held: Reading) -> Reading:
    return next((each for each in readings if _is_as_good(each, held, _ROUNDED)), held)


def moves_centres_nearer(reading: Reading, than: Reading) -> bool:
    """Tell a wrong scale from boxes that are only drawn too large, whose centres are right."""
    centres = reading.sample.centres
    theirs = centres(reading.sample.other.state[reading.partner])
    before, after = (abs(centres(each.state) - theirs).sum(axis=1) for each in (than, reading))
    return bool((after < before)[reading.is_matched].sum() > _MOST * reading.is_matched.sum())
