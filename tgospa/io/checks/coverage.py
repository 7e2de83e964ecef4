"""Check that each side covers the other's times."""

from typing import Any

import numpy as np

from tgospa._tools.arrays import Labels, sorted_set
from tgospa.io.checks.evidence import Evidence
from tgospa.io.checks.motion import quantile
from tgospa.io.checks.search.nearest import Timeline
from tgospa.io.checks.search.readings import whole_if_so
from tgospa.io.checks.search.trials import BETTER, ratio
from tgospa.io.checks.search.verdict import FITS
from tgospa.io.clocks import nearest, ticks
from tgospa.io.rows import Rows
from tgospa.notes import counted, option, spell
from tgospa.trajectories import _in_window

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


def doubt_coverage(evidence: Evidence) -> None:
    """Compare the times that count."""
    x, y = (_times(line, evidence.window) for line in evidence.timelines)
    if not len(x) or not len(y):
        return
    found = _numbered_apart(evidence, x, y) or _disjoint(x, y) or _partial(evidence, x, y)
    if not found and not evidence.resampled:
        found = _out_of_step(evidence, x, y) or _rounded_apart(x, y)
    if found := found or _no_late_tracks(evidence):
        text, cure = found
        evidence.estimate.warn(text, kind="coverage", cure=cure)


Found = tuple[str, dict[str, Any]] | None
"""Words and a cure."""


def _times(line: Timeline, window: tuple[Any, Any] = (None, None)) -> Labels:
    """Return the times that a source declares, or else has, within the window."""
    times = next(x for x in (line.rows.frames, line.rows.axis, line.times) if x is not None)
    return times[_in_window(times, *window)]


def _within(times: Labels, other: Labels) -> Labels:
    inside: Labels = times[(times >= other[0]) & (times <= other[-1])]
    return inside


def _spans(x: Labels, y: Labels) -> str:
    return f"the truth runs from {x[0]} to {x[-1]} and the estimate from {y[0]} to {y[-1]}"


def _plain(time: Any) -> Any:
    return str(time) if time.dtype.kind == "M" else time.item()


def _fits(evidence: Evidence) -> bool:
    """Tell whether the sides agree at their common times, so that a cure may rest on those."""
    trials, trial = evidence.glance, evidence.glance.given
    return bool(trials.matched(trial.match) >= FITS * np.mean(trial.match.gap < np.inf) > 0)


def offset_in_words(evidence: Evidence, offset: float) -> str:
    """Say what it means to add `offset` to the estimate's times."""
    x, y = map(_times, evidence.timelines)
    if x.dtype.kind == y.dtype.kind == "i" and {x[0], y[0]} == {0, 1} and y[0] + offset == x[0]:
        return f"its frames are numbered from {y[0]} and the truth's from {x[0]}"
    amount = f"{whole_if_so(abs(offset))}{' s' * (x.dtype.kind == 'M')}"
    moved = f"its times are {amount} too {'low' if offset > 0 else 'high'}"
    return moved + ", so that no times coincide" * (_disjoint(x, y) is not None)


def after_moving(evidence: Evidence, offset: float) -> tuple[str, dict[str, Any]]:
    """Return a remark and the window that the estimate needs once its times are moved."""
    x, y = map(_times, evidence.timelines)
    y = y + (
        np.timedelta64(round(offset * 1e6), "us") if y.dtype.kind == "M" else whole_if_so(offset)
    )
    counting = [times[_in_window(times, *evidence.window)] for times in (x, y)]
    if min(map(len, counting)) < min(_FEWEST, len(y)):  # The window was chosen for the old times.
        return "", {"start": _plain(max(x[0], y[0])), "end": _plain(min(x[-1], y[-1]))}
    part = _uncovered(evidence, *counting)
    return (f", and {part[0]}", part[1]) if part else ("", {})


def _first_frame(rows: Rows) -> int | None:
    """Return the first frame of an annotation tool's format, or of MOTChallenge's."""
    annotated = rows.boxes == "xyxy" and "occluded" not in rows.extras
    is_known = annotated if rows.first_frame == 0 else rows.axis is None
    return rows.first_frame if is_known else None


def _numbered_apart(evidence: Evidence, x: Labels, y: Labels) -> Found:
    """Find frames from 0 beside frames from 1, in a scene too still for the fit to tell."""
    if not x.dtype.kind == y.dtype.kind == "i" or evidence.options[1].time_offset is not None:
        return None
    truth, estimate = evidence.truth, evidence.estimate
    firsts = [_first_frame(rows) for rows in (truth, estimate)]
    if (x[0], y[0]) == (1, 0) or ((x[0], y[0]) == (0, 1) and y[-1] - x[-1] == 1):
        offset = int(x[0] - y[0])
        cause = f"{_spans(x, y)}, as if {offset_in_words(evidence, offset)}"
    elif firsts in ([0, 1], [1, 0]) and (y if firsts[1] else x)[0] > 0:
        offset = -1 if firsts[1] else 1
        zero = truth if firsts[1] else estimate
        cause = f"the format of {zero.name} counts frames from 0, but the other counts from 1"
    else:
        return None
    glance = evidence.glance
    moved = glance.match(glance.state, offset)
    both = (moved.gap < np.inf) & (glance.given.match.gap < np.inf)
    if both.any() and ratio(moved.misfit[both], glance.given.match.misfit[both]) < BETTER**4:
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


def _partial(evidence: Evidence, x: Labels, y: Labels) -> Found:
    if not (part := _uncovered(evidence, x, y)):
        return None
    cure = part[1] if _fits(evidence) else {}
    advice = f"to score only their common times, set {spell(cure)}"
    return (
        f"{part[0]}: it may be cut short, be for half of the sequence, or count time in another "
        f"unit; {advice if cure else 'nor do they agree at their common times'}",
        cure,
    )


def _uncovered(evidence: Evidence, x: Labels, y: Labels) -> Found:
    """Find a noticeable share of one side's times before or after all of the other's."""
    truth, estimate = evidence.timelines
    for line, own, whole, other in ((estimate, y, "truth", x), (truth, x, "estimate", y)):
        declared = line.rows.frames is not None
        if line is truth and truth.rows.whole is not None and not declared:
            own = _with_regions(own, truth.rows.whole, evidence.window)
        early, late = int((other < own[0]).sum()), int((other > own[-1]).sum())
        limits = [_LARGE_PART, _LARGE_PART]
        for end, (count, limit) in enumerate([(early, _ABRUPT_START), (late, _ABRUPT_END)]):
            if count >= _FEWEST and (declared or _is_abrupt(line, end, count)):
                limits[end] = limit
        amiss = early >= limits[0] * len(other) or late >= limits[1] * len(other)
        if early + late >= _FEWEST and (amiss or early + late >= _LARGE_PART * len(other)):
            window = {"start": _plain(own[0])} if early else {}
            window |= {"end": _plain(own[-1])} if late else {}
            share = int(100 * (1 - (early + late) / len(other)) + 0.5)
            text = f"the {line.rows.side} covers only {share}% of the {whole}'s times"
            return f"{text} ({_spans(x, y)})", window
    return None


def _with_regions(times: Labels, whole: Rows, window: tuple[Any, Any]) -> Labels:
    """Add the times of a truth's rows that are no objects. Those frames were labelled too."""
    others = whole.time[_in_window(whole.time, *window)]
    return sorted_set(np.concatenate([times, others])) if others.dtype == times.dtype else times


def _is_abrupt(line: Timeline, end: int, steps: int) -> bool:
    """Tell whether several tracks start or stop at once, for far longer than any other silence."""
    edge = line.last if end else line.first
    alive = len(set(line.rows.track[abs(line.clock - edge) < 1.5 * line.pace].tolist()))
    longest = np.diff(line.sorted).max(initial=0) / line.pace
    return bool(alive >= 2 and steps > 2 * longest and (end or steps > 10))


def _out_of_step(evidence: Evidence, truth: Labels, estimate: Labels) -> Found:
    x, y = _within(truth, estimate), _within(estimate, truth)
    common, most = len(np.intersect1d(x, y, assume_unique=True)), max(len(x), len(y))
    # A tracker that is silent for long stretches still keeps the truth's pace in between.
    paces = {quantile(np.diff(ticks(times)), 0.25) for times in (x, y) if len(times) > 1}
    in_step = len(paces) == 1 and common >= max(1, 0.9 * min(len(x), len(y)))
    if common >= 0.6 * most or (common and most - common < _FEWEST) or in_step:
        return None
    gap = whole_if_so(float(f"{1.5 * max(line.pace for line in evidence.timelines):.2g}"))
    cure = {"max_gap": gap} if _fits(evidence) else {}
    return (
        f"only {common:,} of the truth's {len(truth):,} times and the estimate's {len(estimate):,} "
        "coincide, so they may run on different clocks; to interpolate, set "
        f"{spell(cure) if cure else option('max_gap')}",
        cure,
    )


def _rounded_apart(x: Labels, y: Labels) -> Found:
    if "f" not in (x.dtype.kind, y.dtype.kind) or len(x) < 2:
        return None
    offset, reach = nearest(x, y)[1], float(f"{1e-3 * quantile(np.diff(x)):.1g}")
    if not (near := np.count_nonzero((offset > 0) & (offset < reach))):
        return None
    return (
        f"{counted(near, 'time')} of the estimate's almost coincide with the truth's, probably "
        "through rounding, and count as different",
        {"snap": reach},
    )


def _no_late_tracks(evidence: Evidence) -> Found:
    """Find a file that lists track after track, and is cut short."""
    if any(end is not None for end in evidence.window):
        return None
    truth, estimate = (line.births[line.births <= line.last] for line in evidence.timelines)
    late = np.count_nonzero(truth > estimate.max())
    born = np.count_nonzero(truth > truth.min())
    # Had the tracker found each track with the same chance, it would have found this many more.
    expected = late * min(1, len(estimate) / (len(truth) - late or 1))
    if expected < _LATE_TRACKS or late < 0.2 * born or evidence.estimate.frames is not None:
        return None
    last = evidence.estimate.time[evidence.timelines[1].clock == estimate.max()][0]
    text = f"none of its tracks begins after {last}, but {late:,} of the truth's {len(truth):,} do"
    return f"{text}; it may be cut short", {}
