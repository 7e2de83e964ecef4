"""Put two sets of trajectories on one clock."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tgospa._tools.arrays import Floats, Ints, Labels, ranges
from tgospa._tools.carried import Columns, Unreadable, take
from tgospa.errors import InputError, finite_number, warn
from tgospa.io.options import check_states
from tgospa.notes import Note, counted, option
from tgospa.trajectories import Kind, Trajectories, _as_times

Span = float | datetime.timedelta | np.timedelta64


_Moved = tuple[Ints, Ints, Floats, Columns]
"""A set's rows on the common times: the track, the step, the state and what that carries."""


def resample(
    truth: Trajectories,
    estimate: Trajectories,
    *,
    max_gap: Span | None = None,
    snap: Span | None = None,
    every: Span | None = None,
    times: ArrayLike | None = None,
) -> tuple[Trajectories, Trajectories]:
    """Put both sets on common times: the truth's, unless `every` or `times` gives others.

    Give `max_gap` to interpolate or `snap` to snap. Spans are in the unit of the times; with
    datetimes they are seconds or timedeltas. No track is extrapolated, and states that reach no
    common time are left out, so the notes give the counts before and after.

    Args:
        truth: The truth.
        estimate: The estimate.
        max_gap: Interpolate linearly (along great circles, for geographic positions) between
            states of a track at most this far apart. Longer gaps stay holes.
        snap: Move each state to the nearest common time, if that is at most this far away. Where
            several states of a track reach one time, the nearest counts.
        every: Use a regular grid with this step, from the truth's first time.
        times: Use these times.

    >>> truth = Trajectories(["a", "a"], [1, 2], [10, 20])
    >>> estimate = Trajectories([7, 7], [0.5, 2.5], [5, 25])
    >>> resample(truth, estimate, max_gap=2)[1].state.ravel().tolist()
    [10.0, 20.0]
    """
    if not isinstance(truth, Trajectories) or not isinstance(estimate, Trajectories):
        raise InputError("resample takes two Trajectories: load them with tgospa.read first")
    if (max_gap is None) == (snap is None):
        raise InputError(
            f"to resample, give either {option('max_gap')} to interpolate, or {option('snap')}"
        )
    if max_gap is not None and "masks" in (truth.kind, estimate.kind):
        raise InputError(
            f"masks cannot be interpolated; move them to the nearest time with {option('snap')}, "
            f"or interpolate their boxes with {option('kind', 'boxes')}"
        )
    if every is not None and times is not None:
        raise InputError("give either every= or times=, not both")
    clocks = [truth.times, estimate.times] + ([] if times is None else [_as_times(times)])
    if len({clock.dtype.kind == "M" for clock in clocks if len(clock)}) > 1:
        raise InputError("some of the times are datetimes and others are numbers; convert one")
    if not any(map(len, clocks)):
        return truth, estimate
    dtype = np.result_type(*(clock for clock in clocks if len(clock)))
    if dtype.kind == "M":
        dtype = np.result_type(dtype, np.dtype("M8[us]"))
    clocks = [clock.astype(dtype) for clock in clocks]
    own = [clock for clock in clocks if len(clock)]
    if every is not None:
        grid = _grid(own[0][0], np.concatenate(own), _span("every", every, dtype))
    else:
        grid = own[0] if times is None else np.unique(clocks[2])
    reach = _span("max_gap", max_gap, dtype) if snap is None else _span("snap", snap, dtype)
    # Floats such as 0.1 + 0.2 and 0.3 mean one time.
    noise = 4 * np.spacing(abs(np.concatenate(own)).max()) if grid.dtype.kind == "f" else 0
    method = _interpolate if snap is None else _snap
    result = []
    for side, tracks, clock in (("truth", truth, clocks[0]), ("estimate", estimate, clocks[1])):
        if not tracks.num_states:
            result.append(tracks)
            continue
        track, step, state, carried = method(tracks, ticks(clock), ticks(grid), reach, noise)
        notes = tracks.notes
        note = (
            f"{'interpolated' if snap is None else 'snapped'} the {side} onto "
            f"{counted(len(grid), 'time')}: {counted(tracks.num_states, 'state')} "
            f"became {len(step):,}"
        )
        if lost := _lost(tracks, track, interpolated=snap is None):
            warn(f"{note}, and {lost}")
        else:
            counts = {"before": tracks.num_states, "after": len(step)}
            notes = (*notes, Note(note, kind="resampled", side=side, counts=counts))
        result.append(
            Trajectories._from_sorted(
                tracks.ids,
                grid,
                track,
                step,
                state,
                tracks.kind,
                notes,
                prune=True,
                columns=carried,
            )._with(axes=tracks._axes, origin=tracks._origin and {**tracks._origin, "moved": True})
        )
    return result[0], result[1]


def _lost(tracks: Trajectories, kept: Ints, *, interpolated: bool) -> str | None:
    """Say how many tracks are not among the `kept`, if any, and what would keep them."""
    lengths = np.delete(np.bincount(tracks.track_index), kept)
    if not (count := np.count_nonzero(lengths)):
        return None
    advice = f"check {option('max_gap' if interpolated else 'snap')} and the times"
    if interpolated and (single := np.count_nonzero(lengths == 1)):
        snap = (
            f"a single state cannot be interpolated, so to keep {counted(single, 'such track')}, "
            f"use {option('snap')} in place of {option('max_gap')}"
        )
        advice = snap if single == count else f"{advice}; {snap}"
    return f"{counted(count, 'track')} vanished; {advice}"


def ticks(times: Labels) -> Labels:
    """Return datetimes as whole numbers of their unit, and other times as they are."""
    return times.view(np.int64) if times.dtype.kind == "M" else times


def _span(name: str, value: Any, dtype: np.dtype[Any]) -> float:
    """Return a span in the ticks of times of this type."""
    if isinstance(value, datetime.timedelta | np.timedelta64):
        if dtype.kind != "M":
            raise InputError(f"{option(name)} must be a number, because the times are numbers")
        value = np.timedelta64(value) / np.timedelta64(1, "s")
    span = np.inf if value == np.inf and name != "every" else finite_number(option(name), value)
    if dtype.kind == "M":
        tick = np.timedelta64(1, np.datetime_data(dtype)[0])  # type: ignore[call-overload]
        span = float(np.round(span * float(np.timedelta64(1, "s") / tick)))
    if span < 0 or (name == "every" and span == 0):
        raise InputError(f"{option(name)} must be above 0, not {value!r}")
    return span


def _grid(origin: Any, times: Labels, step: float) -> Labels:
    """Return the times `origin + k * step` that cover `times`."""
    offsets = ticks(times) - ticks(np.array([origin]))[0]
    low, high = float(offsets.min()) / step, float(offsets.max()) / step
    check_states(f"the grid of {option('every')}", int(min(high - low, 1e18)))
    counts = np.arange(int(np.floor(low)), int(np.ceil(high)) + 1)
    whole = step.is_integer() and times.dtype.kind != "f"
    if whole and step >= 2**62:
        raise InputError(f"{option('every')} is too long for these times")
    grid: Labels = origin + counts * (int(step) if whole else step)
    return np.unique(grid)


def nearest(grid: Labels, time: Labels) -> tuple[Ints, Labels]:
    """Return the place in `grid` nearest each time (the earlier of two), and how far it is."""
    after = np.searchsorted(grid, time).clip(0, len(grid) - 1)
    before = (after - 1).clip(0)
    step = np.where(abs(time - grid[before]) <= abs(grid[after] - time), before, after)
    return step, abs(grid[step] - time)


def _snap(tracks: Trajectories, clock: Labels, grid: Labels, reach: float, noise: float) -> _Moved:
    if not len(grid):
        return tracks.track_index[:0], tracks.step_index[:0], tracks.state[:0], {}
    step, offset = (values[tracks.step_index] for values in nearest(grid, clock))
    rows = np.flatnonzero(offset <= reach + noise)
    key = tracks.track_index[rows] * len(grid) + step[rows]
    order = np.lexsort((offset[rows], key))
    rows = rows[order[np.diff(key[order], prepend=-1) != 0]]
    carried = take(tracks._columns(), rows)
    return tracks.track_index[rows], step[rows], tracks.state[rows], carried


def _interpolate(
    tracks: Trajectories, clock: Labels, grid: Labels, reach: float, noise: float
) -> _Moved:
    if noise and len(grid):
        step, offset = nearest(grid, clock)
        clock = np.where(offset <= noise, grid[step], clock)
    time, track = clock[tracks.step_index], tracks.track_index
    bridged = np.append((np.diff(track) == 0) & (np.diff(time) <= reach + noise), False)
    # A state supplies the common times from its own up to the next state's, or only its own.
    start = np.searchsorted(grid, time)
    stop = np.where(bridged, np.roll(start, -1), np.searchsorted(grid, time, "right"))
    check_states(f"the resampled set (see {option('every')})", int((stop - start).sum()))
    row, step = ranges(start, stop)
    state = tracks.state[row]
    new = np.flatnonzero(grid[step] != time[row])
    left = row[new]
    share = ((grid[step[new]] - time[left]) / (time[left + 1] - time[left]))[:, None]
    state[new] = between(tracks.state[left], tracks.state[left + 1], share, tracks.kind)
    carried = take(tracks._columns(), row)
    for name, column in carried.items():
        if name != "category" and not isinstance(column, Unreadable):
            first, second = getattr(tracks, name)[left], getattr(tracks, name)[left + 1]
            weight = share.reshape(-1, *[1] * (column.ndim - 1))
            with np.errstate(invalid="ignore", over="ignore"):
                column[new] = first + weight * (second - first)
    return track[row], step, state, carried


def between(a: Floats, b: Floats, share: Floats, kind: Kind) -> Floats:
    """Go `share` of the way from the states `a` to the states `b`."""
    if kind == "geographic":
        return _arc(a, b, share)
    change = b - a
    if kind == "boxes3d":  # The yaw turns the short way round.
        change[:, 6] = (change[:, 6] + np.pi) % (2 * np.pi) - np.pi
    return a + share * change


def _arc(a: Floats, b: Floats, share: Floats) -> Floats:
    """Go `share` of the way along the great circle between (latitude, longitude) positions."""
    from tgospa.distances import GreatCircle

    u, v = GreatCircle()._embed(a), GreatCircle()._embed(b)
    turn = 2 / np.pi * np.arcsin(np.minimum(np.linalg.norm(u - v, axis=1, keepdims=True) / 2, 1))
    x, y, z = ((1 - share) * np.sinc((1 - share) * turn) * u + share * np.sinc(share * turn) * v).T
    return np.column_stack(
        [np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))]
    )
