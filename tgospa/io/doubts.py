"""Every check that a reading is plausible.

A `doubt_` function only warns. One that returns rows has dropped or mended some: it says so in a
note where that is routine, and in a warning where it suggests a misreading.
"""

import re
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels
from tgospa.errors import InputError, warn
from tgospa.io.clocks import nearest, ticks
from tgospa.io.options import Options, option
from tgospa.io.rows import Rows, counted
from tgospa.trajectories import Trajectories

# One source's rows.


def checked(rows: Rows) -> Rows:
    """Treat rows without a state as holes, flatten inverted boxes and refuse bad states."""
    if not np.isfinite(rows.state).all():
        rows = _without_holes(rows)
        rows.refuse(np.isnan(rows.state), "is partly missing; give every coordinate or none")
        rows.refuse(np.isinf(rows.state), "is infinite; correct or delete it")
    if rows.kind == "geographic":
        cause = "has a latitude beyond 90 degrees; latitude comes first, then longitude"
        rows.refuse(abs(rows.state[:, :1]) > 90, cause)
    if rows.kind == "boxes" and (rows.state[:, 2:] < 0).any():
        return _flattened(rows)
    return rows


def _without_holes(rows: Rows) -> Rows:
    absent = np.asarray(np.isnan(rows.state).all(axis=1))
    kept = rows.where(~absent)
    if not absent.any() or rows.axis is not None:
        return kept
    if len(kept):
        return kept.noted(f"took {counted(absent.sum())} without coordinates as holes")
    warn(f"{rows.name}: none of its {counted(len(rows))} has coordinates")
    return kept


def _flattened(rows: Rows) -> Rows:
    inverted = (rows.state[:, 2:] < 0).any(axis=1)
    state = np.hstack([rows.state[:, :2], np.maximum(rows.state[:, 2:], 0)])
    rows = attrs.evolve(rows, state=state)
    note = (
        f"kept {counted(inverted.sum())} with a negative width or height as boxes of zero "
        f"area, which match nothing (first on {rows.unit} {rows.line[np.argmax(inverted)]})"
    )
    if inverted.sum() <= max(1, len(rows) // 5):
        return rows.noted(note)
    warn(f"{rows.name}: {note}; if these are not boxes, set {option('state_columns')}")
    return rows


def without_negative_ids(rows: Rows) -> Rows:
    """Drop the rows that a tracker left out of every track."""
    if rows.ids.dtype == object:
        signs = np.array([str(label).startswith("-") for label in rows.ids], np.bool_)
    else:
        signs = rows.ids < 0
    negative = signs[rows.track]
    if not negative.any():
        return rows
    note = f"dropped {counted(negative.sum())} with a negative id"
    if 2 * negative.sum() <= len(rows):
        return rows.where(~negative).noted(note)
    warn(f"{rows.name}: {note}, of {len(rows):,}; it may hold detections rather than tracks")
    return rows.where(~negative)


def doubt_flat_boxes(rows: Rows) -> None:
    """Warn if most boxes have no area, as when points and velocities are taken for boxes."""
    if 2 * (rows.state[:, 2:] <= 0).any(axis=1).sum() > len(rows):
        warn(
            f"{rows.name}: read as MOTChallenge boxes, but most have no area; if these are points, "
            f"add a header or set {option('state_columns')}"
        )


def doubt_row_index(name: str, time: Labels, ids: Labels) -> None:
    """Warn if the frames of several tracks merely count the rows."""
    if len(time) >= 10 and len(ids) > 1 and np.array_equal(time, np.arange(len(time))):
        warn(
            f"{name}: the first column, read as the frame, counts the rows from 0; "
            "if it is a data frame's index, save the file without it"
        )


def doubt_id_minus_one(name: str, ids: Labels, track: Ints) -> None:
    """Warn of the id that often stands for no track."""
    if len(ids) and ids.dtype.kind == "i" and ids[0] == -1:
        warn(
            f"{name}: the id -1, on {counted((track == 0).sum())}, is read as one track; "
            "if it means 'in no track', delete those rows"
        )


def doubt_rounded_ids(name: str, typed: Sequence[str]) -> None:
    """Warn of ids written as a spreadsheet shortens long numbers."""
    shortened = re.compile(r"\d[.,]\d{1,5}E\+[1-9]\d")
    if rounded := next(filter(shortened.fullmatch, typed), None):
        warn(
            f"{name}: ids such as {rounded} look rounded by a spreadsheet, which can "
            "merge tracks; export the id column as text"
        )


def doubt_code_page(rows: Rows) -> None:
    """Warn if ids depend on a code page that was guessed."""
    if not all(str(label).isascii() for label in rows.ids):
        warn(
            f"{rows.name}: is not UTF-8, so it was read as Windows-1252; the score is "
            f"unaffected, but if ids are misspelt, set {option('encoding')}"
        )


def doubt_axes(name: str, values: Floats) -> None:
    """Warn if a 2-D array is long and narrow, like a table."""
    if 3 <= values.shape[1] <= 10 and len(values) > 10 * values.shape[1]:
        warn(
            f"{name}: read {values.shape} as (tracks, steps); if its rows are states, "
            "give it as a table with named columns instead"
        )


def doubt_velocities(name: str, dim: int, options: Options) -> None:
    """Warn if a filter's whole state is longer than a position."""
    if options.mapping is None and options.kind != "boxes" and dim > 3:
        warn(
            f"{name}: all {dim} entries of each state count in the distance, "
            "velocities too; choose with mapping=, such as [0, 2] for (x, vx, y, vy)"
        )


# The two sides together.


def doubt_empty_truth(truth: Rows, estimate: Rows) -> None:
    """Warn if only the estimate has states."""
    if not len(truth) and len(estimate):
        warn(f"{truth.name}: the truth has no states, so every estimate is false")


def doubt_order(truth: Rows, estimate: Rows) -> None:
    """Warn if the files' names suggest that they were swapped."""
    if Path(estimate.name).name == "gt.txt" != Path(truth.name).name:
        warn(
            f"{estimate.name}: is named as a truth, but was given as the estimate; "
            "the truth comes first"
        )


def check_alike(x: Rows, y: Rows) -> None:
    """Refuse two sides whose states or times cannot be compared."""
    if (x.kind, x.state.shape[1]) != (y.kind, y.state.shape[1]):
        raise InputError(
            f"{x.name} holds {x.kind} of dimension {x.state.shape[1]}, but {y.name} holds {y.kind} "
            f"of dimension {y.state.shape[1]}; choose the coordinates with "
            f"{option('state_columns')}, {option('mapping')} or {option('kind')}"
        )
    if (x.time.dtype.kind == "M") != (y.time.dtype.kind == "M"):
        dated, numbered = (x, y) if x.time.dtype.kind == "M" else (y, x)
        raise InputError(
            f"the times of {dated.name} are datetimes, but those of {numbered.name} are numbers, "
            f"and not Unix seconds of the same period; check {option('time_column')}"
        )


def doubt_zones(x: Rows, y: Rows) -> None:
    """Warn if only one side has a time zone."""
    if {x.zoned, y.zoned} == {True, False}:
        warn(
            f"{(y if x.zoned else x).name}: its times have no time zone, unlike the other side's, "
            "and are taken as UTC; add the zone if they are local"
        )


def doubt_window(whole: Trajectories, cut: Trajectories) -> None:
    """Warn if `start` and `end` leave nothing of the truth."""
    if whole.num_states and not cut.num_states:
        warn(
            f"{option('start')} and {option('end')} leave none of the truth's "
            f"{counted(whole.num_states, 'state')}, which run from {whole.times[0]} to "
            f"{whole.times[-1]}"
        )


# The two sides' clocks. Each takes their sorted distinct times, and describes what it finds.


def mismatches(truth: Labels, estimate: Labels, *, resampled: bool = False) -> list[str]:
    """Describe whatever suggests that two sets of times are not one clock."""
    if not len(truth) or not len(estimate):
        return []
    if resampled:
        found = [_disjoint(truth, estimate) or _partly_covered(truth, estimate)]
    else:
        shifted = _numbered_apart(truth, estimate)
        if not shifted and (disjoint := _disjoint(truth, estimate)):
            return [disjoint]
        found = [shifted, _partly_covered(truth, estimate)]
        if len(_within(truth, estimate)) or len(_within(estimate, truth)):
            found.append(_out_of_step(truth, estimate) or _rounded_apart(truth, estimate))
    return [doubt for doubt in found if doubt]


def _spans(truth: Labels, estimate: Labels) -> str:
    return (
        f"the truth runs from {truth[0]} to {truth[-1]} and the estimate from {estimate[0]} to "
        f"{estimate[-1]}"
    )


def _within(times: Labels, other: Labels) -> Labels:
    """Return the times that lie in the other side's span."""
    inside: Labels = times[(times >= other[0]) & (times <= other[-1])]
    return inside


def _numbered_apart(truth: Labels, estimate: Labels) -> str | None:
    if not truth.dtype.kind == estimate.dtype.kind == "i":
        return None
    starts = (truth[0], estimate[0])
    if starts == (1, 0) or (starts == (0, 1) and estimate[-1] - truth[-1] == 1):
        return (
            f"{_spans(truth, estimate)}: the estimate's frames are probably numbered from "
            f"{estimate[0]} and the truth's from {truth[0]}; they are scored as given, so "
            "renumber one if so"
        )
    return None


def _disjoint(truth: Labels, estimate: Labels) -> str | None:
    if max(truth[0], estimate[0]) <= min(truth[-1], estimate[-1]):
        return None
    return (
        f"{_spans(truth, estimate)}, so no times coincide; "
        "check their units, origins and time zones"
    )


def _partly_covered(truth: Labels, estimate: Labels) -> str | None:
    for part, whole, times, other in (
        ("estimate", "truth", truth, estimate),
        ("truth", "estimate", estimate, truth),
    ):
        covered = len(_within(times, other))
        if len(times) - covered >= max(3, 0.4 * len(times)):
            return (
                f"{_spans(truth, estimate)}, so the {part} covers only {covered / len(times):.0%} "
                f"of the {whole}'s times: it may be cut short, be for half of the sequence, or "
                "count time in another unit; it is scored as given, unless you set "
                f"{option('start')} and {option('end')}"
            )
    return None


_RESAMPLE = f"resample with {option('max_gap')} or {option('snap')}"


def _out_of_step(truth: Labels, estimate: Labels) -> str | None:
    x, y = _within(truth, estimate), _within(estimate, truth)
    common, most = len(np.intersect1d(x, y, assume_unique=True)), max(len(x), len(y))
    # A tracker that is silent for long stretches still keeps the truth's pace in between.
    paces = {float(np.median(np.diff(ticks(times)))) for times in (x, y) if len(times) > 1}
    in_step = len(paces) == 1 and common >= max(1, 0.9 * min(len(x), len(y)))
    if common < 0.6 * most and (most - common >= 3 or not common) and not in_step:
        return (
            f"only {common:,} of the truth's {len(truth):,} times and the estimate's "
            f"{len(estimate):,} coincide, so they may run on different clocks; {_RESAMPLE}"
        )
    return None


def _rounded_apart(truth: Labels, estimate: Labels) -> str | None:
    if "f" not in (truth.dtype.kind, estimate.dtype.kind) or len(truth) < 2:
        return None
    offset = nearest(truth, estimate)[1]
    near = np.count_nonzero((offset > 0) & (offset < 1e-3 * np.median(np.diff(truth))))
    if not near:
        return None
    return (
        f"{counted(near, 'time')} of the estimate's almost coincide with the truth's, "
        f"probably through rounding, and count as different; {_RESAMPLE}"
    )
