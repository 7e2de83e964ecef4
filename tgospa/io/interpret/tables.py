"""Decide which of a table's columns is which, whichever format holds it."""

import attrs
import numpy as np

from tgospa._tools import track_csv
from tgospa.errors import InputError
from tgospa.io.boxes import MEANINGS
from tgospa.io.formats import kitti, mot
from tgospa.io.formats.base import Source
from tgospa.io.interpret import columns, presets, wide
from tgospa.io.interpret.cells import rows_of
from tgospa.io.interpret.flags import doubt_ignored, with_flags
from tgospa.io.interpret.saved import read_saved
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.io.text.names import is_radians, is_trackmate, respelled, role
from tgospa.io.text.table import Table
from tgospa.notes import option


def read_table(table: Table, source: Source) -> Rows:
    """Read the columns of a preset, or those that the options name, or those with usual names."""
    table.decimal, by_format = source.options.decimal, table.preset
    if not table.preset and not table.empty and mot.has_its_columns(table.names, source):
        table = mot.preset(table)
    if table.preset:
        is_kitti = table.names[: len(kitti.NAMES)] == kitti.NAMES
        rows = (presets.kitti_rows if is_kitti else presets.mot_rows)(table, source)
    elif track_csv.VERSION_COLUMN in table.names and not source.options.columns:
        table.preset = True
        rows = read_saved(table, source.options)
    else:
        rows = _named_rows(table, source)
    if table.preset and not by_format:
        rows = rows.assuming("fixed order")
    if source.side != "estimate":
        doubt_ignored(rows, table)
    table.forget()  # The rows keep it, for their `spare`.
    return rows


def obeyed_by(table: Table, options: Options) -> set[str]:
    """Return the options that had a say in reading a table."""
    obeyed = {"decimal"} if "first_frame" in table.facts else {"decimal", "time_format"}
    if not table.preset:
        obeyed |= {"time_column", "id_column", "state_columns", "axes"}
    if options.format == "table" or all(map(str.isdecimal, table.written)):
        obeyed.add("format")
    return obeyed


def _named_rows(table: Table, source: Source) -> Rows:
    options = source.options
    _hide_copied_index(table)
    if (sequence := columns.sequence_place(table, options)) is not None:
        table.names[sequence] = ""
    if not table.empty and (targets := wide.find_targets(table, source)):
        long = wide.lengthened(table, targets, options)
        parted = options.sequence_column and "sequence"
        own = attrs.evolve(options, time_column=None, sequence_column=parted, decimal=table.mark)
        return read_table(long, attrs.evolve(source, options=own))
    if not options.state_columns:
        table.names = respelled(table.names, source.kind == "boxes")
    source = attrs.evolve(source, options=attrs.evolve(options, **table.defaults))
    try:
        rows = _chosen_rows(table, source)
    except InputError:
        if not table.empty or options.columns:
            raise
        return Rows.empty(table.name, source.kind or "points").noted("has no rows")
    if {"time_column", "id_column"} <= set(table.defaults):
        rows = rows.assuming("time before id")
    if "state_columns" in table.defaults:
        rows = rows.assuming("whole state", rows.state.shape[1])
    return rows.assuming("no branches") if is_trackmate(table.names) else rows


def _hide_copied_index(table: Table) -> None:
    """Blank the first name if that column only repeats another, as trackpy's index does `frame`."""
    names = table.names
    if not table.empty and role(names[0]) and names.count(names[0]) == 2:
        first, second = (table.column(k).text() for k in (0, names.index(names[0], 1)))
        if np.array_equal(first.strings(), second.strings()):
            names[0] = ""


def _chosen_rows(table: Table, source: Source) -> Rows:
    options, called = source.options, table.written
    time, track = columns.find_labels(table, source)
    table.id_first = track == 0 and time is not None
    labels = [place for place in (time, track) if place is not None]
    state, kind, boxes = columns.find_state(table, source, labels)
    if kind == "boxes" and not options.state_columns:
        state, boxes = columns.corners_or_sizes(table, source, state, boxes)
    rows = rows_of(table, source, time, track, state, kind=kind, boxes=boxes)
    rows = _with_regions(rows, table.headed).assuming("header", called)
    if kind == "geographic" and all(is_radians(called[k]) for k in state):
        rows = attrs.evolve(rows, state=np.degrees(rows.state))
        rows = rows.noted("converted radians to degrees")
    if kind == "points" and table.headed:
        rows = attrs.evolve(rows, coordinates=tuple(called[k] for k in state))
    if kind == "boxes" and len(labels) == 2 and source.side != "estimate":
        rows = with_flags(rows, table, [*labels, *state])
    if track is not None:
        # Six columns without names are some benchmark's, where the id -1 is no track.
        usual = (kind == "boxes" or (not table.headed and len(called) >= 6)) and not options.format
        rows = attrs.evolve(rows, untracked="customary" if usual else "placeholder")
        rows = rows.assuming("ids of tracks")
    elif options.id_column is None:
        rows = rows.assuming("one track", called)
    parts = [
        "each row a step from 0" if time is None else f"time from {called[time]}",
        "one track" if track is None else f"ids from {called[track]}",
        _described(kind, [called[k] for k in state], options.boxes or boxes),
        *(["with decimal commas"] if table.mark == "," else []),
    ]
    return rows.noted(f"read as a table: {', '.join(parts)}")


def _with_regions(rows: Rows, headed: bool) -> Rows:
    """Take KITTI's class DontCare for a region, unless a header makes the table someone's own."""
    category = rows.carried.get("category")
    if not isinstance(category, np.ndarray) or (headed and category.dtype != object):
        return rows
    regions = category.astype(object) == "DontCare"
    if not headed:
        return attrs.evolve(rows, extras={**rows.extras, "region": regions})
    if regions.any() and rows.side == "truth" and rows.kind == "boxes":
        rows.warn(
            "has KITTI's class DontCare, but as a table gets none of KITTI's rules; for the "
            "benchmark's score, give its file of labels, and otherwise delete those rows",
            kind="unruled",
        )
    return rows


def _described(kind: str, names: list[str], boxes: str | None) -> str:
    where = f"from {', '.join(names)}"
    if kind == "geographic":
        return f"geographic positions {where}, as latitude and longitude"
    if kind != "boxes":
        return f"{kind} {where}"
    if boxes:
        return f"boxes {where}, as {MEANINGS[boxes]}"
    advice = f"for centres or corners, set {option('boxes')}"
    return f"boxes {where}, assumed to be {MEANINGS['ltwh']} ({advice})"
