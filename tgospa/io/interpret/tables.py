"""Decide which of a table's columns is which, whichever format holds it."""

import attrs
import numpy as np

from tgospa._tools import track_csv
from tgospa.errors import InputError
from tgospa.io.boxes import MEANINGS
from tgospa.io.formats import mot
from tgospa.io.formats._carried import with_carried
from tgospa.io.formats._columns import corners_or_sizes, fetch, rows_of, sequence_place
from tgospa.io.formats._saved import read_saved
from tgospa.io.formats.base import Source
from tgospa.io.interpret.flags import flag_place, with_flags
from tgospa.io.interpret.wide import find_targets, lengthened
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.io.text.cells import Cells
from tgospa.io.text.columns import Choice, Header, choose
from tgospa.io.text.names import (
    is_radians,
    is_trackmate,
    respelled,
    role,
)
from tgospa.io.text.table import Fetch, Table
from tgospa.notes import option


def read_table(table: Table, source: Source) -> Rows:
    """Read the columns that the options name, or else those with the usual names."""
    options = source.options
    if track_csv.VERSION_COLUMN in table.names and not options.columns:
        return read_saved(table, options)
    if not table.empty and mot.has_its_columns(table.names, source):
        return mot.read_columns(table, source, len(table.names))
    if not table.empty:
        table = table._replace(names=_without_copied_index(table.names, table.fetch))
    sequence = sequence_place(table, options)
    names = ["" if k == sequence else name for k, name in enumerate(table.names)]
    if not table.empty and (targets := find_targets(table._replace(names=names), source)):
        long = lengthened(table, targets, _wide_time(table, options), sequence)
        alone = attrs.evolve(options, time_column=None, sequence_column=None)
        return read_table(long, attrs.evolve(source, options=alone))
    chosen = attrs.evolve(options, **table.defaults)
    if not options.state_columns:
        names = respelled(names, (options.kind or source.likely) == "boxes")
    try:
        choice = choose(table.name, names, chosen, source.likely, source.side)
    except InputError:
        if not table.empty or options.columns:
            raise
        return Rows.empty(table.name, options.kind or source.likely or "points").noted(
            "has no rows"
        )
    if choice.kind == "boxes" and not chosen.state_columns:
        choice = corners_or_sizes(table, names, choice, source)
    rows = _rows(table, with_carried(choice, names), source)
    if {"time_column", "id_column"} <= set(table.defaults):
        rows = rows.assuming("time before id")
    if "state_columns" in table.defaults:
        rows = rows.assuming("whole state", len(choice.state))
    return rows


def _wide_time(table: Table, options: Options) -> int | None:
    """Find the time, which may be the index that pandas writes without a name."""
    time = Header(table.name, table.names).find("time", options.time_column)
    is_index = table.names[0] in ("", "Unnamed: 0") and options.time_column is None
    return 0 if time is None and is_index else time


def _without_copied_index(names: list[str], fetch: Fetch) -> list[str]:
    """Blank the first name if that column only repeats another, as trackpy's index does `frame`."""
    if names and role(names[0]) and names.count(names[0]) == 2:
        first, second = fetch([0, names.index(names[0], 1)], ()).columns.values()
        if np.array_equal(first.text().strings(), second.text().strings()):
            return ["", *names[1:]]
    return names


def _rows(table: Table, choice: Choice, source: Source) -> Rows:
    options, names = source.options, table.names
    flag, sure = flag_place(names, choice) if source.side != "estimate" else (None, False)
    cells = fetch(table, choice, options, optional=[] if flag is None else [flag])
    rows = rows_of(table, cells, choice, source)
    if choice.kind == "geographic" and all(is_radians(names[k]) for k in choice.state):
        rows = attrs.evolve(rows, state=np.degrees(rows.state)).noted(
            "converted radians to degrees"
        )
    if flag is not None and flag in cells.columns:
        rows = with_flags(rows, names[flag], cells.columns[flag].floats(), sure=sure)
    extras, headed = dict(rows.extras), not names[0].isdecimal()
    category = rows.carried.get("category")
    if isinstance(category, np.ndarray) and (not headed or category.dtype == object):
        regions = category.astype(object) == "DontCare"
        if not headed:
            extras["region"] = regions
        elif regions.any() and source.side == "truth" and choice.kind == "boxes":
            rows.warn(
                "has KITTI's class DontCare, but as a table gets none of KITTI's rules; for the "
                "benchmark's score, give its file of labels, and otherwise delete those rows",
                kind="unruled",
            )
    # Six columns without names are some benchmark's, where the id -1 is no track.
    customary = (rows.kind == "boxes" or (not headed and len(names) >= 6)) and not options.format
    untracked = None if choice.id is None else "customary" if customary else "placeholder"
    assumed = {"header": names}
    if choice.id is None and options.id_column is None:
        assumed["one track"] = names
    if is_trackmate(names):
        assumed["no branches"] = names
    rows = attrs.evolve(rows, extras=extras, untracked=untracked, assumed=assumed)
    if choice.id is not None:
        rows = rows.assuming("ids of tracks")
    if headed and choice.kind == "points":
        rows = attrs.evolve(rows, coordinates=tuple(names[k] for k in choice.state))
    return rows.noted(_described(cells, choice, options))


def _described(cells: Cells, choice: Choice, options: Options) -> str:
    called = {k: column.name for k, column in cells.columns.items()}
    time = "each row a step from 0" if choice.time is None else f"time from {called[choice.time]}"
    ids = "one track" if choice.id is None else f"ids from {called[choice.id]}"
    kind = "geographic positions" if choice.kind == "geographic" else choice.kind
    note = f"read as a table: {time}, {ids}, {kind} from "
    note += ", ".join(called[k] for k in choice.state)
    if layout := options.boxes or choice.boxes:
        note += f", as {MEANINGS[layout]}"
    elif choice.kind == "geographic":
        note += ", as latitude and longitude"
    elif choice.kind == "boxes":
        note += (
            f", assumed to be {MEANINGS['ltwh']} (for centres or corners, set {option('boxes')})"
        )
    return note + (", with decimal commas" if cells.mark == "," else "")
