"""Every check that a reading is plausible, whatever its source. None of them changes the rows.

Checks that weigh evidence look at a sample, so they cost the same on any number of rows. A format
says in `Rows.assumed` what it took for granted:

    axes: That an array, which is the evidence, is (tracks, steps, dim).
    places: That so many unnamed columns are in MOTChallenge's order.
    boxes: That such columns hold boxes: "padded" as the benchmark's are, or "bare".
    time before id: That the first two unnamed columns are these.
    whole state: That all of so many entries are a position.
    header: That the columns which were not chosen, of these names, do not matter.
    ids of tracks: That the ids name tracks, and not detections.
    one track: That a table without ids holds one.
    no branches: That TrackMate's tracks neither split nor merge.
    code page: That text which is not UTF-8 is Windows-1252.
"""

from typing import Any

import attrs
import numpy as np

from tgospa.io.doubts import arrays, boxes, clocks, degrees, fit, ids, sides
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.io.text.columns import Header
from tgospa.trajectories import _in_window


def check_written(rows: Rows, options: Options) -> None:
    """Question what could keep the rows from being interpreted at all."""
    if "axes" in rows.assumed:
        arrays.doubt_axes(rows.name, rows.assumed["axes"], rows.side)
    if "places" in rows.assumed:
        boxes.doubt_row_index(rows.name, rows.time, rows.ids)


def check_source(rows: Rows, options: Options) -> None:
    """Question what was assumed about one source."""
    assumed = rows.assumed
    if "code page" in assumed:
        ids.doubt_code_page(rows)
    if "places" in assumed and ids.doubt_fractional_ids(rows):
        return  # Further doubts would only follow from this one.
    if "boxes" in assumed:
        boxes.doubt_width(rows, assumed["places"])
        boxes.doubt_boxes(rows, bare=assumed["boxes"] == "bare")
    if "ids of tracks" in assumed:
        ids.doubt_single_states(attrs.evolve(rows, spare=None) if "places" in assumed else rows)
        ids.doubt_sequences(rows, assumed.get("header", ()))
    if "one track" in assumed:
        ids.check_one_track(rows, Header(rows.name, assumed["one track"]).listed())
    if "time before id" in assumed:
        ids.doubt_ids_first(rows)
    if "whole state" in assumed:
        arrays.doubt_velocities(rows.name, assumed["whole state"], options)
    if rows.side == "source":
        _doubt_states(rows, options)


def _doubt_states(rows: Rows, options: Options) -> None:
    """Question the states by themselves, where no other side says more."""
    if options.boxes is None and rows.ruled is None:
        boxes.doubt_corners(rows)
    if options.kind is None and "header" in rows.assumed:
        degrees.doubt_unnamed_degrees(rows)


def check_pair(
    x: Rows, y: Rows, options: tuple[Options, Options], window: tuple[Any, Any], resampled: bool
) -> None:
    """Question how a truth and an estimate fit, in space and in time, before any rules."""
    sides.doubt_empty_truth(x, y)
    sides.doubt_order(x, y)
    times = [each[_in_window(each, *window)] for each in (x.times(), y.times())]
    common = np.intersect1d(times[0], times[1]) if len(x) and len(y) else times[0][:0]
    if not fit.doubt_fit(x, y, common):
        _doubt_states(x, options[0])
        _doubt_states(y, options[1])
    if not len(x) or not len(y):
        return
    sides.doubt_zones(x, y)
    sides.doubt_image_sizes(x, y)
    if all(side.time_offset is None for side in options) and sides.doubt_numbering(x, y):
        return
    if x.frames is not None and y.frames is not None:
        times = [each[_in_window(each, *window)] for each in (x.frames, y.frames)]
    for doubt in clocks.mismatches(times[0], times[1], resampled=resampled):
        y.warn(doubt)
