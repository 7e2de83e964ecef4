"""Bring the two sides of a pair into one form, or refuse them if they cannot be compared."""

from typing import Any

import attrs
import numpy as np

from tgospa._masks.column import check_same_size
from tgospa._tools.arrays import Labels
from tgospa.errors import InputError
from tgospa.io.classes import numbers
from tgospa.io.formats._mapping import mapped
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.io.units import in_degrees, on_clock_of, shifted
from tgospa.notes import counted, option
from tgospa.trajectories import _in_window


def written_like(rows: Rows, other: Rows, options: Options) -> Rows:
    """Give a tracker's outputs the frames and the classes that its file for `other` would have."""
    if rows.interpreted or not len(rows) or not len(other):
        return rows
    if rows.numbered and rows.frames is not None:
        times = _counted_times(
            rows, len(rows.frames), other, offset=options.time_offset is not None
        )
        rows = attrs.evolve(
            rows, time=times[rows.time], frames=None, numbered=False, zoned=other.zoned
        )
        rows = rows.noted(f"counted its frames from {times[0]}, as {other.name} does")
    if rows.side != "estimate" or not rows.class_numbers or (own := numbers(rows)) is None:
        return rows
    carried = dict(rows.carried)
    if "category" in other.carried and numbers(other) is None:
        names = {number: name for name, number in rows.class_numbers.items()}
        carried["category"] = np.array([names.get(x, x) for x in own.tolist()], object)
    return attrs.evolve(rows, carried=carried, class_numbers={})


def _counted_times(rows: Rows, count: int, other: Rows, *, offset: bool) -> Labels:
    """Return the times of `count` frames: by the other side's format, or else by its times."""
    times = other.times() if other.frames is None else other.frames
    if len(times) == count and (other.frames is not None or other.first_frame is None):
        return times
    if other.first_frame is not None:
        return np.arange(count) + (0 if times[0] == 0 else other.first_frame)
    if times.dtype.kind != "i":
        raise InputError(
            f"{rows.name}: its {counted(count, 'frame')} have no times, and cannot be the "
            f"{counted(len(times), 'time')} of {other.name}; give each its time"
        )
    if times[0] != 0 and (times[0] == 1 or times[-1] == count):
        return np.arange(count) + 1
    if times[0] != 0 and times[-1] != count - 1 and not offset:
        rows.warn(
            f"its frames are counted from 0, since {other.name} does not show where it begins; "
            f"give each its time, or the first one's as {option('time_offset', 0, rows.side)}",
            kind="frames",
        )
    return np.arange(count)


def made_alike(truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Return the two sides with one kind of state and one kind of time."""
    truth = _like(truth, estimate)
    estimate = _like(estimate, truth)
    if len(truth) and len(estimate):
        _check_alike(truth, estimate)
    return truth, estimate


def in_name_order(truth: Rows, estimate: Rows, window: tuple[Any, Any]) -> Rows:
    """Pair a folder's images with the other side's frames in order, or refuse unequal counts."""
    x, y = truth.frames, estimate.frames
    if x is None or y is None or "image" not in {*truth.per_frame, *estimate.per_frame}:
        return estimate
    if np.array_equal(x[_in_window(x, *window)], y[_in_window(y, *window)]):
        return estimate
    gaps = np.diff(y)
    uneven = len(set(gaps.tolist())) > 1 and not np.array_equal(gaps, np.diff(x))
    if len(x) == len(y) and not (uneven and "image" in truth.per_frame):
        time = x[y.searchsorted(estimate.time)]
        text = f"its frames {y[0]} to {y[-1]} are paired in order with the truth's"
        return attrs.evolve(estimate, time=time, frames=x).noted(text)
    odd = np.setxor1d(x, y)[0]
    raise InputError(
        f"{truth.name} has {counted(len(x), 'frame')} and {estimate.name} has {len(y):,}, and only "
        f"one has frame {odd}; give both an image for every frame, all 0 where there is nothing",
        cure=common_window(x, y),
    )


def common_window(x: Labels, y: Labels) -> dict[str, Any] | None:
    """Return the `start` and `end` within which two sides have the same frames, if any do."""
    common, odd = np.intersect1d(x, y), np.setxor1d(x, y)
    if not len(common) or ((common[0] < odd) & (odd < common[-1])).any():
        return None
    start = {"start": common[0].item()} if odd[0] < common[0] else {}
    return start | ({"end": common[-1].item()} if odd[-1] > common[-1] else {})


def _like(rows: Rows, other: Rows) -> Rows:
    """Bring `rows` into the form of `other`, where the two differ in form only."""
    if not len(other):
        return rows
    if not len(rows):
        return attrs.evolve(
            rows, kind=other.kind, state=other.state[:0], axis=None, carried={}, class_index=None
        )
    dims = (rows.state.shape[1], other.state.shape[1])
    if rows.kind == other.kind == "points" and dims == (3, 2) and not rows.state[:, 2].any():
        rows = mapped(rows, Options(mapping=(0, 1))).noted("left out z, which is always 0")
    untyped = not rows.radians and rows.unit == other.unit and dims == (2, 2)
    if untyped and other.radians and (abs(rows.state) <= 2 * np.pi).all():
        rows = in_degrees(rows, other.radians)  # A filter's states lose the truth's types.
    counts_too = rows.numbered and other.time.dtype.kind == "i"
    if counts_too and (other.time.min(), other.time.max()) == (1, rows.time.max() + 1):
        rows = shifted(rows, 1)  # Its rows are the other side's frames, one for one.
    return on_clock_of(rows, other)


def _check_alike(x: Rows, y: Rows) -> None:
    """Refuse two sides whose states or times cannot be compared."""
    if {x.kind, y.kind} == {"masks", "boxes"}:
        raise InputError(
            f"{x.name} holds {x.kind}, but {y.name} holds {y.kind}; to compare bounding boxes, set "
            f"{option('kind', 'boxes')}",
            cure={"kind": "boxes"},
        )
    if x.kind == y.kind == "masks":
        first, second = (np.asarray(rows.carried["mask"]) for rows in (x, y))
        check_same_size(first, second, (x.name, y.name))
    if (x.kind, x.state.shape[1]) != (y.kind, y.state.shape[1]):
        raise InputError(
            f"{x.name} holds {x.kind} of dimension {x.state.shape[1]}, but {y.name} holds {y.kind} "
            f"of dimension {y.state.shape[1]}; {_why_unlike(x, y) or _why_unlike(y, x)}"
            f"choose the coordinates with {option('state_columns')}, {option('mapping')} or "
            f"{option('kind')}"
        )
    if (x.time.dtype.kind == "M") != (y.time.dtype.kind == "M"):
        dated, numbered = (x, y) if x.time.dtype.kind == "M" else (y, x)
        raise InputError(
            f"the times of {dated.name} are datetimes, but those of {numbered.name} are numbers, "
            f"and not Unix times of the same period; check {option('time_column')}"
        )


def _why_unlike(rows: Rows, other: Rows) -> str:
    """Name what was assumed about `rows` that could make its states unlike the other side's."""
    kinds = rows.kind, other.kind
    if kinds == ("boxes", "points") and rows.first_frame == other.first_frame == 1:
        return f"if both have MOTChallenge's columns 8 to 10, set {option('kind', 'points')}, or "
    if rows.kind == "boxes" != other.kind and "places" in rows.assumed:
        return f"{rows.name} was taken for MOTChallenge's format; if it is not, add a header, or "
    if kinds == ("points", "geographic") and rows.state.shape[1] == 2:
        return f"if {rows.name} holds degrees, set {option('kind', 'geographic')}, or "
    if "axes" in rows.assumed and rows.kind == other.kind:
        return f"if the axes of {rows.name} are in another order, set {option('axes')}, or "
    return ""
