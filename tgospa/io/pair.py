"""Read a truth and an estimate together, which a benchmark's rules and a common clock need."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from tgospa.errors import InputError, warn
from tgospa.io.clocks import Span, resample
from tgospa.io.doubts.clocks import mismatches
from tgospa.io.doubts.fit import doubt_fit
from tgospa.io.doubts.repeats import finish
from tgospa.io.doubts.sides import (
    check_alike,
    doubt_empty_truth,
    doubt_order,
    doubt_window,
    doubt_zones,
)
from tgospa.io.formats._mapping import mapped
from tgospa.io.options import SIDES, Options, option
from tgospa.io.rows import Rows
from tgospa.io.rules import rule_names
from tgospa.io.rules.apply import apply_rules, choose_rules, class_numbers
from tgospa.io.rules.base import Ruled, Sides
from tgospa.io.selection import confident, of_classes, wanted_classes
from tgospa.io.sources import check_format, doubt_alone, read_rows
from tgospa.io.units import in_degrees, on_clock_of, shifted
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
        rules: `"mot15"`, `"mot17"`, `"mot20"`, `"kitti-car"`, `"kitti-pedestrian"`,
            `"visdrone"` or `"none"`. `"auto"` infers them from the truth's columns and name.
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
    if not isinstance(options.get("time_offset", {}), Mapping | None) and first.time_offset:
        warn(
            f"{option('time_offset')} shifts both sides alike; to shift one against the other, "
            "write time_offset={'estimate': ...} (--time-offset estimate=...)"
        )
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
    rules, kept_x, kept_y = _counting(rules, x, y, (first, second))
    sets = finish(kept_x, first.duplicates), finish(kept_y, second.duplicates)
    common = np.intersect1d(times[0], times[1]) if len(x) and len(y) else times[0][:0]
    if not doubt_fit(x, y, common):
        doubt_alone(x, first)
        doubt_alone(y, second)
    for doubt in doubts:
        warn(f"{y.name}: {doubt}")
    if resampled:
        sets = resample(*sets, **clock)
    if start is not None or end is not None:
        sets = _cut(sets, start, end)
    return Pair(*sets, rules)


def _counting(rules: str, truth: Rows, estimate: Rows, options: tuple[Options, Options]) -> Ruled:
    """Keep the rows that count. The truth's other classes stay until the rules have used them."""
    first, second = options
    truth = confident(truth, first.min_confidence)
    asked = frozenset(name.casefold() for name in first.classes or ()) or None
    sides = Sides(truth, estimate, (first.duplicates, second.duplicates), asked)
    ruling = choose_rules(rules, sides)
    named = attrs.evolve(truth, class_numbers=truth.class_numbers or class_numbers(ruling))
    wanted = wanted_classes([named, estimate], [first.classes, second.classes])
    estimate = of_classes(confident(estimate, second.min_confidence), wanted[1])
    ruled = apply_rules(ruling, sides._replace(estimate=estimate))
    kept = of_classes(ruled.truth, wanted[0])
    if len(ruled.truth) and not len(kept) and len(of_classes(truth, wanted[0])):
        warn(
            f"{truth.name}: the rules {ruled.rules} leave no truth of these classes; to keep it, "
            f"set {option('rules', 'none')}"
        )
    return ruled._replace(truth=kept)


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
    if other.radians and (rows.format, rows.kind, dims) == (other.format, "points", (2, 2)):
        rows = in_degrees(rows, other.radians)  # A filter's states lose the truth's types.
    counts_too = rows.numbered and other.time.dtype.kind == "i"
    if counts_too and (other.time.min(), other.time.max()) == (1, rows.time.max() + 1):
        rows = shifted(rows, 1)  # Its rows are the other side's frames, one for one.
    return on_clock_of(rows, other), other


def _cut(
    sets: tuple[Trajectories, Trajectories], start: Any, end: Any
) -> tuple[Trajectories, Trajectories]:
    truth, estimate = (tracks.window(start, end) for tracks in sets)
    doubt_window(sets[0], truth)
    return truth, estimate
