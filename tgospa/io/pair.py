"""Read a truth and an estimate together, which a benchmark's rules and a common clock need."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from tgospa.errors import InputError, warn
from tgospa.io.clocks import Span
from tgospa.io.doubts.clocks import mismatches
from tgospa.io.doubts.fit import doubt_fit
from tgospa.io.doubts.repeats import will_be_refused
from tgospa.io.doubts.sides import (
    check_alike,
    doubt_empty_truth,
    doubt_image_sizes,
    doubt_numbering,
    doubt_order,
    doubt_zones,
)
from tgospa.io.formats._mapping import mapped
from tgospa.io.opened import Opened, Pair
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.io.rules import benchmark_of, rule_names
from tgospa.io.selection import refuse_absent
from tgospa.io.sequences import Sequences, check_asked, chosen
from tgospa.io.sources import check_format, doubt_alone, read_source, settled
from tgospa.io.units import in_degrees, on_clock_of, shifted
from tgospa.notes import SIDES, option
from tgospa.trajectories import Trajectories, _in_window

__all__ = ["Opened", "Pair", "load_pair", "open_pair", "read_pair", "side_options"]

_CLOCK = ("max_gap", "snap", "every")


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
        rules: `"mot15"`, `"mot17"`, `"mot20"`, `"kitti-car"`, `"kitti-pedestrian"`,
            `"kitti-3d"`, `"visdrone"`, `"bdd100k"`, `"nuscenes"` or `"none"`. `"auto"` infers
            them from the truth's format, columns and name.
        start: The first time to keep.
        end: The last time to keep.
        max_gap: Interpolate both sets onto common times, as `resample` does.
        snap: Snap both sets onto common times, as `resample` does.
        every: The step between those common times. By default they are the truth's.
        **options: Those of `read`, such as `format` and `id_column`. A value applies to both sides,
            unless it is a dict such as `{"truth": "mmsi", "estimate": "track"}`. A plain
            `min_confidence` applies to the estimate only.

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


def load_pair(truth: Any, estimate: Any, **options: Any) -> Pair:
    """Do the work of `read_pair`, and also return the rules that were applied."""
    opened = _opened(truth, estimate, options)
    refuse_absent(opened.absent)
    opened.doubt_classes()
    counting = opened.counting()  # Its errors say more about a misreading than the doubts do.
    _doubt(opened)
    return opened.on_clock(counting)


def open_pair(truth: Any, estimate: Any, **options: Any) -> Opened:
    """Read both sides as `read_pair` does and raise its doubts, once for any number of scores."""
    opened = _opened(truth, estimate, options)
    opened.doubt_classes()
    duplicates = (side.duplicates for side in opened.options)
    # Advice that rests on misread columns would still be followed once they are corrected.
    if not any(map(will_be_refused, (opened.truth, opened.estimate), duplicates)):
        _doubt(opened)
    return opened


def side_options(options: Mapping[str, Any]) -> tuple[Options, Options]:
    """Check the options of `read_pair`, and return those for reading each side."""
    if (rules := options.get("rules", "auto")) not in (names := rule_names()):
        raise InputError(f"{option('rules')} must be one of {', '.join(names)}, not {rules!r}")
    own = {k: v for k, v in options.items() if k not in ("rules", "start", "end", *_CLOCK)}
    if unknown := set(own) - set(attrs.fields_dict(Options)):
        raise TypeError(f"read_pair() got an unexpected keyword argument {min(unknown)!r}")
    if own.get("kind") is None:
        own["kind"] = benchmark_of(rules).kind
    first, second = (Options.for_side(side, own) for side in SIDES)
    check_format(first)
    check_format(second)
    return first, second


def _opened(truth: Any, estimate: Any, options: Mapping[str, Any]) -> Opened:
    first, second = side_options(options)
    if not isinstance(options.get("time_offset", {}), Mapping | None) and first.time_offset:
        warn(
            f"{option('time_offset')} shifts both sides alike; to shift one against the other, "
            "write time_offset={'estimate': ...} (--time-offset estimate=...)"
        )
    x, y = _read_both(truth, estimate, first, second)
    doubt_empty_truth(x, y)
    doubt_order(x, y)
    x, y = _reconcile(x, y)
    y, x = _reconcile(y, x)
    if len(x) and len(y):
        check_alike(x, y)
        doubt_zones(x, y)
    window = options.get("start"), options.get("end")
    clock = {name: options[name] for name in _CLOCK if options.get(name) is not None}
    return Opened(x, y, options.get("rules", "auto"), (first, second), window, clock)


def _read_both(truth: Any, estimate: Any, first: Options, second: Options) -> tuple[Rows, Rows]:
    x = read_source(truth, first, "truth")
    if isinstance(x, Sequences):
        y = read_source(estimate, second, "estimate", next(iter(x.parts.values())).kind, x)
    else:
        y = read_source(estimate, second, "estimate", x.kind if len(x) else None)
    check_asked([x, y], [first.sequence, second.sequence], x.name)
    return (
        settled(chosen(x, first.sequence, y), first, "truth"),
        settled(chosen(y, second.sequence, x), second, "estimate"),
    )


def _doubt(opened: Opened) -> None:
    """Question how the two sides fit, in space and in time."""
    x, y = opened.truth, opened.estimate
    times = [each[_in_window(each, *opened.window)] for each in (x.times(), y.times())]
    common = np.intersect1d(times[0], times[1]) if len(x) and len(y) else times[0][:0]
    if not doubt_fit(x, y, common):
        doubt_alone(x, opened.options[0])
        doubt_alone(y, opened.options[1])
    if not len(x) or not len(y):
        return
    doubt_image_sizes(x, y)
    if all(side.time_offset is None for side in opened.options) and doubt_numbering(x, y):
        return
    if x.frames is not None and y.frames is not None:
        times = [each[_in_window(each, *opened.window)] for each in (x.frames, y.frames)]
    for doubt in mismatches(times[0], times[1], resampled=bool(opened.clock)):
        warn(f"{y.name}: {doubt}")


def _reconcile(rows: Rows, other: Rows) -> tuple[Rows, Rows]:
    """Bring `rows` into the form of `other`, where the two differ in form only."""
    if not len(other):
        return rows, other
    if not len(rows):
        return attrs.evolve(
            rows, kind=other.kind, state=other.state[:0], axis=None, carried={}
        ), other
    dims = (rows.state.shape[1], other.state.shape[1])
    if rows.kind == other.kind == "points" and dims == (3, 2) and not rows.state[:, 2].any():
        rows = mapped(rows, Options(mapping=(0, 1))).noted("left out z, which is always 0")
    untyped = not rows.radians and (rows.format, dims) == (other.format, (2, 2))
    if untyped and other.radians and (abs(rows.state) <= 2 * np.pi).all():
        rows = in_degrees(rows, other.radians)  # A filter's states lose the truth's types.
    counts_too = rows.numbered and other.time.dtype.kind == "i"
    if counts_too and (other.time.min(), other.time.max()) == (1, rows.time.max() + 1):
        rows = shifted(rows, 1)  # Its rows are the other side's frames, one for one.
    return on_clock_of(rows, other), other
