"""Read a truth and an estimate together, which a benchmark's rules and a common clock need."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from tgospa._tools.arrays import Labels
from tgospa.errors import InputError, warn
from tgospa.io.clocks import Span, resample
from tgospa.io.doubts import (
    check_alike,
    doubt_empty_truth,
    doubt_order,
    doubt_window,
    doubt_zones,
    mismatches,
)
from tgospa.io.options import SIDES, Options, option
from tgospa.io.rows import Rows
from tgospa.io.rules import rule_names
from tgospa.io.rules.apply import apply_rules
from tgospa.io.rules.base import Sides
from tgospa.io.sources import check_format, read_rows
from tgospa.trajectories import Trajectories, _in_window


class Pair(NamedTuple):
    """Two sets ready to score, and the rules that were applied to them."""

    truth: Trajectories
    estimate: Trajectories
    rules: str


def read_pair(
    truth: Any,
    estimate: Any,
    *,
    rules: str = "auto",
    start: Any = None,
    end: Any = None,
    max_gap: Span | None = None,
    snap: Span | None = None,
    every: Span | None = None,
    **options: Any,
) -> tuple[Trajectories, Trajectories]:
    """Read a truth and an estimate, apply a benchmark's rules, and check that they share a clock.

    Routine choices go in each set's `notes`. Anything suspicious raises a `TGOSPAWarning`.

    Args:
        truth: Anything that `read` takes.
        estimate: Likewise. It need not be in the truth's format, and it may be empty.
        rules: `"mot15"`, `"mot17"`, `"mot20"`, `"kitti-car"`, `"kitti-pedestrian"` or `"none"`.
            `"auto"` infers them from the truth's columns and the sequence's name.
        start: The first time to keep.
        end: The last time to keep.
        max_gap: Interpolate both sets onto common times, as `resample` does.
        snap: Snap both sets onto common times, as `resample` does.
        every: The step between those common times. By default they are the truth's.
        **options: Those of `read`, such as `format` and `id_column`. A value applies to both sides,
            unless it is a dict such as `{"truth": "mmsi", "estimate": "track"}`.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gt, tracker = pathlib.Path(folder, "gt.txt"), pathlib.Path(folder, "tracker.txt")
    ...     _ = gt.write_text("1,1,10,10,20,40,1,1,1\\n1,2,90,10,20,40,0,7,1\\n")
    ...     _ = tracker.write_text("1,5,11,10,20,40,1,-1,-1,-1\\n1,6,90,11,20,40,1,-1,-1,-1\\n")
    ...     truth, estimate = read_pair(gt, tracker)
    >>> truth.ids.tolist(), estimate.ids.tolist()  # Class 7 is a distractor.
    ([1], [5])
    """
    clock = {"start": start, "end": end, "max_gap": max_gap, "snap": snap, "every": every}
    return load_pair(truth, estimate, rules=rules, **clock, **options)[:2]


def load_pair(truth: Any, estimate: Any, *, rules: str = "auto", **options: Any) -> Pair:
    """Do the work of `read_pair`, and also return the rules that were applied."""
    if rules not in (names := rule_names()):
        raise InputError(f"{option('rules')} must be one of {', '.join(names)}, not {rules!r}")
    start, end = options.pop("start", None), options.pop("end", None)
    clock = {name: options.pop(name, None) for name in ("max_gap", "snap", "every")}
    if unknown := set(options) - set(attrs.fields_dict(Options)):
        raise TypeError(f"read_pair() got an unexpected keyword argument {min(unknown)!r}")
    first, second = (Options.for_side(side, options) for side in SIDES)
    check_format(first)
    check_format(second)
    x = read_rows(truth, first, "truth")
    y = read_rows(estimate, second, "estimate", x.kind if len(x) else None)
    doubt_empty_truth(x, y)
    doubt_order(x, y)
    x, y = _reconcile(x, y)
    y, x = _reconcile(y, x)
    if len(x) and len(y):
        check_alike(x, y)
        doubt_zones(x, y)
    resampled = any(value is not None for value in clock.values())
    times = [each[_in_window(each, start, end)] for each in (x.times(), y.times())]
    doubts = mismatches(times[0], times[1], resampled=resampled) if len(x) and len(y) else []
    rules, x, y = apply_rules(rules, Sides(x, y, (first.duplicates, second.duplicates)))
    sets = x.finish(first.duplicates), y.finish(second.duplicates)
    for doubt in doubts:
        warn(f"{y.name}: {doubt}")
    if resampled:
        sets = resample(*sets, **clock)
    if start is not None or end is not None:
        sets = _cut(sets, start, end)
    return Pair(*sets, rules)


def _reconcile(rows: Rows, other: Rows) -> tuple[Rows, Rows]:
    """Bring `rows` into the form of `other`, where the two differ in form only."""
    if not len(other):
        return rows, other
    if not len(rows):
        return attrs.evolve(rows, kind=other.kind, state=other.state[:0], axis=None), other
    dims = (rows.state.shape[1], other.state.shape[1])
    if rows.kind == other.kind == "points" and dims == (3, 2) and not rows.state[:, 2].any():
        rows = attrs.evolve(rows, state=rows.state[:, :2]).noted("left out z, which is always 0")
    if other.time.dtype.kind == "M" and rows.time.dtype.kind != "M":
        low, high = (
            t.astype("M8[s]").astype(np.int64) for t in (other.time.min(), other.time.max())
        )
        first, last = rows.time.min(), rows.time.max()
        if 1e8 < first <= high + 1 and low <= last < 1e11:
            axis = None if rows.axis is None else np.unique(_from_unix(rows.axis))
            rows = attrs.evolve(rows, time=_from_unix(rows.time), axis=axis)
            rows = rows.noted("read its times as Unix seconds, to meet the other side's datetimes")
    return rows, other


def _from_unix(seconds: Labels) -> Labels:
    times: Labels = np.round(seconds * 1e6).astype(np.int64).view("M8[us]")
    return times


def _cut(
    sets: tuple[Trajectories, Trajectories], start: Any, end: Any
) -> tuple[Trajectories, Trajectories]:
    truth, estimate = (tracks.window(start, end) for tracks in sets)
    doubt_window(sets[0], truth)
    return truth, estimate
