"""Find the scale and the shift that bring one side onto the other."""

import itertools
from collections.abc import Iterator

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.io.checks.motion import quantile, spread
from tgospa.io.checks.search.nearest import BOXES, MATCHED
from tgospa.io.checks.search.readings import DEGREE, Reading
from tgospa.io.checks.search.trials import Trial, Trials, ratio

_UNITS = np.array([1, 10, 100, 1000, 1 / 0.3048, 1609.344, 1852, 1 / DEGREE])
"""Common ratios of units, among them feet, miles and nautical miles."""

_SAMPLE = 10_000
"""The states from which a side's spread is taken."""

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


def _axes(trials: Trials) -> int:
    return 3 if trials.kind == "boxes3d" else len(trials.given.reading.scale)


def _placed(reading: Reading, kind: str, scale: Floats, shift: Floats) -> Reading:
    """Set the scale and the shift of positions. The sizes of 3-D boxes follow a change of unit."""
    if kind == "boxes3d":
        unit = abs(scale[0]) if abs(np.log2(abs(scale[0]))) > 1 else 1
        scale = np.array([*scale, unit, unit, unit, reading.scale[6]])
        shift = np.array([*shift, *reading.shift[3:]])
    return reading._replace(scale=tuple(scale.tolist()), shift=tuple(shift.tolist()))


def _unscaled(trials: Trials, reading: Reading, written: Floats) -> Floats:
    count = len(reading.scale)
    return reading._replace(scale=(1,) * count, shift=(0,) * count).states(written, trials.kind)


def _centres(trials: Trials, state: Floats) -> Floats:
    return (
        state[..., :2] + state[..., 2:] / 2 if trials.kind in BOXES else state[..., : _axes(trials)]
    )


def starts(trials: Trials, reading: Reading) -> Iterator[Reading]:
    """Yield rough scales, from the two sides' spreads and sizes, each with its likeliest shift."""
    written = trials.as_written(spread(len(trials.own.rows), _SAMPLE))
    own = _unscaled(trials, reading, written)
    other = trials.other.rows.state[spread(len(trials.other.rows), _SAMPLE)]
    x, y = _centres(trials, own), _centres(trials, other)
    ones = np.ones(x.shape[1])
    by_spread = _or_one(y.std(axis=0) / x.std(axis=0))
    units = np.append(_UNITS, 1 / _UNITS)
    unit = units[np.argmin(abs(np.log(units / by_spread[0])))] * ones
    scales = [by_spread, by_spread[0] * ones, unit]
    if trials.kind in BOXES:
        scales.append(_or_one(other[:, 2:].mean(axis=0) / own[:, 2:].mean(axis=0)))
    for scale in (_or_one(y.mean(axis=0) / x.mean(axis=0)), unit):
        yield _placed(reading, trials.kind, scale, 0 * ones)
    flips = itertools.product((1.0, -1.0), repeat=len(ones)) if len(ones) <= 3 else [ones]
    for scale in (*scales, *map(np.array, flips)):
        yield _placed(reading, trials.kind, scale, _commonest_shift(trials, reading, scale))
        yield _placed(reading, trials.kind, scale, y.mean(axis=0) - scale * x.mean(axis=0))


def shaken(trials: Trials, reading: Reading) -> Iterator[Reading]:
    """Yield scales near this one, since a fit can settle on the neighbours of the right boxes."""
    layouts = ("ltwh", "cxcywh") if reading.layout in ("ltwh", "cxcywh") else (reading.layout,)
    for layout, factor in itertools.product(layouts, (0.92, 0.96, 0.99, 1.01, 1.04, 1.08)):
        start = reading._replace(layout=layout)
        scale = factor * np.array(reading.scale[: _axes(trials)])
        yield _placed(start, trials.kind, scale, _commonest_shift(trials, start, scale))
        yield _placed(start, trials.kind, scale, 0 * scale)


def _or_one(scale: Floats) -> Floats:
    return np.where(np.isfinite(scale) & (scale != 0), scale, 1)


def _commonest_shift(trials: Trials, reading: Reading, scale: Floats) -> Floats:
    """Let every pair of states at one time vote for the shift between them."""
    rows, padding, _ = trials.neighbours(reading.offset, reading.rate)
    own, place = np.nonzero(padding == 0)
    if not len(own):
        return 0 * scale
    rows = rows[own, place]
    here = _centres(trials, _unscaled(trials, reading, trials.written)) * scale
    shifts = _centres(trials, trials.other.rows.state[rows]) - here[own]
    cell = quantile(trials.sizes(rows[:: len(rows) // 100 + 1])) / 2
    keys = np.floor(shifts / (cell / DEGREE if trials.kind == "geographic" else cell))
    keys = keys @ np.pi ** np.arange(len(scale))  # An irrational base gives each cell its own key.
    cells, votes = np.unique(keys := np.nan_to_num(keys), return_counts=True)
    shift: Floats = shifts[keys == cells[votes.argmax()]].mean(axis=0)
    return shift


def fitted(
    trials: Trials, trial: Trial, *, scales: str = "each", shifts: bool = True, digits: int = 17
) -> Reading:
    """Fit the nearer pairs by least squares, with a scale for "each" axis, "one", or "none"."""
    reading, partner, gap = trial.reading, trial.match.partner, trial.match.gap
    near = np.flatnonzero((gap <= 3 * trials.middle(gap)) & (gap < np.inf))
    own = _unscaled(trials, reading, trials.written[near])
    other = trials.other.rows.state[partner[near]]
    x, y = _centres(trials, own), _centres(trials, other)
    weight = trials.sizes(partner[near])[:, None] ** -2
    weight /= weight.sum()
    sign = np.sign(reading.scale[: x.shape[1]])
    mean_x, mean_y = (weight * x).sum(axis=0), (weight * y).sum(axis=0)
    # The ratio of spreads, unlike a regression's slope, does not shrink when pairs are wrong.
    squares = np.square([x - mean_x * shifts, y - mean_y * shifts])
    if trials.kind in BOXES:
        squares += np.square([own[:, 2:], other[:, 2:]]) / 12
    spread_x, spread_y = (weight * squares).sum(axis=1)
    if scales == "one":
        spread_x, spread_y = spread_x.sum(keepdims=True), spread_y.sum(keepdims=True)
    scale = sign if scales == "none" else sign * _or_one(np.sqrt(spread_y / spread_x))
    scale = np.array([float(f"{each:.{digits}g}") for each in scale])
    return _placed(reading, trials.kind, scale, (mean_y - scale * mean_x) * shifts + 0.0)


def refined(trials: Trials, trial: Trial) -> Trial:
    """Fit and find partners in turn, until the partners stay."""
    path = [trial]
    while len(path) <= _STEPS:
        path.append(trials.tried(fitted(trials, path[-1])))
        if np.array_equal(path[-1].match.partner, path[-2].match.partner):
            break
    return min(path, key=lambda each: trials.middle(each.match.gap))


def tidied(trials: Trials, trial: Trial) -> Trial:
    """Return the simplest scale and shift, in the fewest digits, that fit about as well."""

    def is_as_good(each: Trial, held: Trial, slack: float) -> bool:
        own, other = each.match.misfit, held.match.misfit
        return bool(own.mean() < other.mean() + 1e-9 or 1 < slack * ratio(own, other) != slack)

    def first(readings: Iterator[Reading], held: Trial) -> Trial:
        return next((x for x in map(trials.tried, readings) if is_as_good(x, held, _ROUNDED)), held)

    trial = trials.tried(fitted(trials, refined(trials, trial)))
    forms = [("none", False), ("one", False), ("each", False), ("none", True), ("one", True)]
    for scales, shifts in [*forms, ("each", True)]:
        simple = trials.tried(fitted(trials, trial, scales=scales, shifts=shifts))
        slack = _AS_GOOD if moves_centres_nearer(trials, trial, simple) else _SIZES_ONLY
        if is_as_good(simple, trial, slack):
            break
    rounder = (fitted(trials, trial, scales=scales, shifts=shifts, digits=k) for k in range(2, 12))
    reading = (trial := first(rounder, simple)).reading
    axes = _axes(trials)
    shifts_rounded = (
        reading._replace(
            shift=(*(round(x, k) + 0.0 for x in reading.shift[:axes]), *reading.shift[axes:])
        )
        for k in range(-1, 12)
    )
    return first(shifts_rounded, trial)


def moves_centres_nearer(trials: Trials, trial: Trial, than: Trial) -> bool:
    """Tell a wrong scale from boxes that are only drawn too large, whose centres are right."""
    theirs = _centres(trials, trials.other.rows.state[trial.match.partner])
    states = than.match.state, trial.match.state
    before, after = (abs(_centres(trials, state) - theirs).sum(axis=1) for state in states)
    matched = trial.match.misfit < MATCHED
    return bool((after < before)[matched].sum() > _MOST * matched.sum())
