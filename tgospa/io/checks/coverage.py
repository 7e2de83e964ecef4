"""Check that each side covers the other's times."""

from typing import Any

import numpy as np

from tgospa._tools.arrays import Labels
from tgospa.io.alike import common_window
from tgospa.io.checks.motion import births, pace, quantile, seconds, whole_if_so
from tgospa.io.checks.search.reading import BETTER, Reading, ratio
from tgospa.io.checks.search.verdict import FITS
from tgospa.io.clocks import nearest, ticks
from tgospa.io.rows import Rows
from tgospa.notes import counted, option, spell
from tgospa.trajectories import _in_window

Window = tuple[Any, Any]
"""The first and the last time that count, or None."""

Found = tuple[str, dict[str, Any]] | None
"""Words and a cure."""

_FEWEST = 3
"""The fewest times that count as a stretch."""

_LARGE_PART = 0.4
"""The share of one side's times that the other may leave out, if nothing else is amiss."""

_ABRUPT_END = 0.02
"""The same, if the other ends in the middle of its work."""

_ABRUPT_START = 0.1
"""And if it so begins. A tracker may take some steps to confirm its first tracks."""

_LATE_TRACKS = 6
"""The truth's tracks that must begin after the estimate's last does."""


def doubt_coverage(given: Reading, window: Window, *, resampled: bool) -> None:
    """Compare the times that count. If `resampled`, the sides will be put on common times."""
    truth, estimate = given.sample.other, given.sample.own
    x, y = _times(truth, window), _times(estimate, window)
    found = None if resampled else _unpaired_images(truth, estimate, x, y)
    if not found and len(x) and len(y):
        found = _numbered_apart(given, x, y) or _disjoint(x, y) or _partial(given, window, x, y)
        if not found and not resampled:
            found = _out_of_step(given, x, y) or _rounded_apart(x, y)
    if not found and all(end is None for end in window):
        found = _no_late_tracks(truth, estimate)
    if found:
        text, cure = found
        estimate.warn(text, kind="coverage", cure=cure)


def _unpaired_images(truth: Rows, estimate: Rows, x: Labels, y: Labels) -> Found:
    """Find frames that only one side has, where both have an image for each frame."""
    imaged = all({"shape", "image"} & rows.per_frame.keys() for rows in (truth, estimate))
    if not imaged or not len(odd := np.setxor1d(x, y)):
        return None
    return (
        f"it has images for {counted(len(y), 'frame')} and the truth for {len(x):,}; every state "
        f"is an error in the {counted(len(odd), 'frame')} that only one has, such as {odd[0]}",
        common_window(x, y) or {},
    )


def _times(rows: Rows, window: Window = (None, None)) -> Labels:
    """Return the times that a source declares, or else has, within the window."""
    times = rows.times() if rows.frames is None else rows.frames
    return times[_in_window(times, *window)]


def _within(times: Labels, other: Labels) -> Labels:
    inside: Labels = times[(times >= other[0]) & (times <= other[-1])]
    return inside


def _spans(x: Labels, y: Labels) -> str:
    return f"the truth runs from {x[0]} to {x[-1]} and the estimate from {y[0]} to {y[-1]}"


def _plain(time: Any) -> Any:
    return str(time) if time.dtype.kind == "M" else time.item()


def _fits(given: Reading) -> bool:
    """Tell whether the sides agree at their common times, so that a cure may rest on those."""
    return bool(given.matched() >= FITS * np.mean(given.gap < np.inf) > 0)


def offset_in_words(truth: Rows, estimate: Rows, offset: float) -> str:
    """Say what it means to add `offset` to the estimate's times."""
    x, y = _times(truth), _times(estimate)
    if x.dtype.kind == y.dtype.kind == "i" and {x[0], y[0]} == {0, 1} and y[0] + offset == x[0]:
        return f"its frames are numbered from {y[0]} and the truth's from {x[0]}"
    amount = f"{whole_if_so(abs(offset))}{' s' * (x.dtype.kind == 'M')}"
    moved = f"its times are {amount} too {'low' if offset > 0 else 'high'}"
    return moved + ", so that no times coincide" * (_disjoint(x, y) is not None)


def after_moving(
    truth: Rows, estimate: Rows, window: Window, offset: float
) -> tuple[str, dict[str, Any]]:
    """Return a remark and the window that the estimate needs once its times are moved."""
    x, y = _times(truth), _times(estimate)
    y = y + (
        np.timedelta64(round(offset * 1e6), "us") if y.dtype.kind == "M" else whole_if_so(offset)
    )
    counting = [times[_in_window(times, *window)] for times in (x, y)]
    if min(map(len, counting)) < min(_FEWEST, len(y)):  # The window was chosen for the old times.
        return "", {"start": _plain(max(x[0], y[0])), "end": _plain(min(x[-1], y[-1]))}
    part = _uncovered(truth, estimate, window, *counting)
    return (f", and {part[0]}", part[1]) if part else ("", {})


def _first_frame(rows: Rows) -> int | None:
    """Return the first frame of an annotation tool's format, or of MOTChallenge's."""
    annotated = rows.boxes == "xyxy" and "occluded" not in rows.extras
    is_known = annotated if rows.first_frame == 0 else rows.axis is None
    return rows.first_frame if is_known else None


def _numbered_apart(given: Reading, x: Labels, y: Labels) -> Found:
    """Find frames from 0 beside frames from 1, in a scene too still for the fit to tell."""
    if not x.dtype.kind == y.dtype.kind == "i" or given.sample.options.time_offset is not None:
        return None
    truth, estimate = given.sample.other, given.sample.own
    firsts = [_first_frame(rows) for rows in (truth, estimate)]
    if (x[0], y[0]) == (1, 0) or ((x[0], y[0]) == (0, 1) and y[-1] - x[-1] == 1):
        offset = int(x[0] - y[0])
        cause = f"{_spans(x, y)}, as if {offset_in_words(truth, estimate, offset)}"
    elif firsts in ([0, 1], [1, 0]) and (y if firsts[1] else x)[0] > 0:
        offset = -1 if firsts[1] else 1
        zero = truth if firsts[1] else estimate
        cause = f"the format of {zero.name} counts frames from 0, but the other counts from 1"
    else:
        return None
    moved = given.but(offset=offset)
    both = (moved.gap < np.inf) & (given.gap < np.inf)
    if both.any() and ratio(moved.misfit[both], given.misfit[both]) < BETTER**4:
        return None
    cure = {"time_offset": {"estimate": offset}}
    return (
        f"{cause}; if so, set {spell(cure)}, and otherwise {option('time_offset', 0, 'estimate')}",
        cure,
    )


def _disjoint(x: Labels, y: Labels) -> Found:
    if max(x[0], y[0]) <= min(x[-1], y[-1]):
        return None
    return f"{_spans(x, y)}, so no times coincide; check their units, origins and time zones", {}


def _partial(given: Reading, window: Window, x: Labels, y: Labels) -> Found:
    if not (part := _uncovered(given.sample.other, given.sample.own, window, x, y)):
        return None
    cure = part[1] if _fits(given) else {}
    advice = f"to score only their common times, set {spell(cure)}"
    return (
        f"{part[0]}: it may be cut short, be for half of the sequence, or count time in another "
        f"unit; {advice if cure else 'nor do they agree at their common times'}",
        cure,
    )


def _uncovered(truth: Rows, estimate: Rows, window: Window, x: Labels, y: Labels) -> Found:
    """Find a noticeable share of one side's times before or after all of the other's."""
    labelled = x
    if truth.whole is not None and truth.frames is None and truth.whole.time.dtype == x.dtype:
        labelled = np.concatenate([x, _times(truth.whole, window)])  # Regions are labels too.
    for rows, own, whole, other in ((estimate, y, "truth", x), (truth, labelled, "estimate", y)):
        first, last = own.min(), own.max()
        early, late = int((other < first).sum()), int((other > last).sum())
        is_cut = _is_abrupt(rows, early, len(other), at_end=False)
        is_cut = is_cut or _is_abrupt(rows, late, len(other), at_end=True)
        if is_cut or early + late >= max(_FEWEST, _LARGE_PART * len(other)):
            ends = {"start": _plain(first)} if early else {}
            ends |= {"end": _plain(last)} if late else {}
            share = int(100 * (1 - (early + late) / len(other)) + 0.5)
            text = f"the {rows.side} covers only {share}% of the {whole}'s times"
            return f"{text} ({_spans(x, y)})", ends
    return None


def _is_abrupt(rows: Rows, steps: int, total: int, *, at_end: bool) -> bool:
    """Tell whether several tracks start or stop at once, for far longer than any other silence."""
    if steps < max(_FEWEST, total * (_ABRUPT_END if at_end else _ABRUPT_START)):
        return False
    if rows.frames is not None:
        return True  # A source that lists its frames is never just silent.
    away = abs(seconds(rows.time - (rows.time.max() if at_end else rows.time.min()))) / pace(rows)
    alive = len(set(rows.track[away < 1.5].tolist()))
    longest = np.diff(np.sort(away)).max(initial=0)
    return bool(alive >= 2 and steps > 2 * longest and (at_end or steps > 10))


def _out_of_step(given: Reading, truth: Labels, estimate: Labels) -> Found:
    x, y = _within(truth, estimate), _within(estimate, truth)
    common, most = len(np.intersect1d(x, y, assume_unique=True)), max(len(x), len(y))
    # A tracker that is silent for long stretches still keeps the truth's pace in between.
    paces = {quantile(np.diff(ticks(times)), 0.25) for times in (x, y) if len(times) > 1}
    in_step = len(paces) == 1 and common >= max(1, 0.9 * min(len(x), len(y)))
    if common >= 0.6 * most or (common and most - common < _FEWEST) or in_step:
        return None
    gap = whole_if_so(float(f"{1.5 * max(given.sample.pace, pace(given.sample.own)):.2g}"))
    cure = {"max_gap": gap} if _fits(given) else {}
    return (
        f"only {common:,} of the truth's {len(truth):,} times and the estimate's {len(estimate):,} "
        "coincide, so they may run on different clocks; to interpolate, set "
        f"{spell(cure) if cure else option('max_gap')}",
        cure,
    )


def _rounded_apart(x: Labels, y: Labels) -> Found:
    if "f" not in (x.dtype.kind, y.dtype.kind) or len(x) < 2:
        return None
    offset, step = nearest(x, y)[1], quantile(np.diff(x))
    if not (near := np.count_nonzero((offset > 0) & (offset < step / 1000))):
        return None
    # `snap` drops what it does not reach, so it must reach the times that are rounded further too.
    reach = max(step / 1000, 2 * offset[offset < step / 4].max())
    return (
        f"{counted(near, 'time')} of the estimate's almost coincide with the truth's, probably "
        "through rounding, and count as different",
        {"snap": float(f"{reach:.1g}")},
    )


def _no_late_tracks(truth: Rows, estimate: Rows) -> Found:
    """Find a file that lists track after track, and is cut short."""
    x, y = truth.time[births(truth)], estimate.time[births(estimate)]
    late, born = np.count_nonzero(x > y.max()), np.count_nonzero(x > x.min())
    # Had the tracker found each track with the same chance, it would have found this many more.
    expected = late * min(1, len(y) / (len(x) - late or 1))
    if expected < _LATE_TRACKS or late < 0.2 * born or estimate.frames is not None:
        return None
    text = f"none of its tracks begins after {y.max()}, but {late:,} of the truth's {len(x):,} do"
    return f"{text}; it may be cut short", {}
