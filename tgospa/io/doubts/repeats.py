"""Two states of one track at one time: find the cause, and refuse them or apply `duplicates`."""

import numpy as np

from tgospa._tools.arrays import Ints
from tgospa.errors import InputError, warn
from tgospa.io.branches import branched
from tgospa.io.doubts.ids import likelier_id
from tgospa.io.doubts.layouts import likelier_layout
from tgospa.io.doubts.motion import SAMPLE, are_distinct
from tgospa.io.rows import Rows
from tgospa.notes import counted, option
from tgospa.trajectories import Trajectories

_MANY = 0.1
"""Above this share of the rows, repeats come from the layout and are no slip."""


def finish(rows: Rows, duplicates: str | None) -> Trajectories:
    """Sort the rows into a set of trajectories."""
    order = rows.order()
    if len(order.repeats):
        rows = distinct(rows, duplicates)
        order = rows.order()
    return rows.trajectories(order)


def distinct(rows: Rows, duplicates: str | None, *, routine: bool = False) -> Rows:
    """Refuse repeats, keep the last of each, or split the tracks. `routine` ones never warn."""
    order = rows.order()
    if not len(order.repeats):
        return rows
    earlier, later = order.rows[order.repeats], order.rows[order.repeats + 1]
    if duplicates == "split":
        return branched(rows, np.unique(rows.track[earlier]))
    cause = None if routine else _cause(rows, earlier, later)
    if duplicates != "last":
        place = np.argmin(later)
        first, second = earlier[place], later[place]
        raise InputError(
            f"{rows.name}, {rows.unit} {rows.line[second]}: track "
            f"{rows.ids[rows.track[first]]} appears twice "
            f"{'in frame' if rows.framed else 'at time'} "
            f"{rows.time[first]} (first on {rows.unit} {rows.line[first]}); "
            + (cause or f"to keep the last, set {option('duplicates', 'last')}")
        )
    keep = np.ones(len(rows), np.bool_)
    keep[earlier] = False
    note = f"dropped {counted(len(earlier))} that a later one of the same id and time replaces"
    if cause is None:
        return rows.where(keep).noted(note)
    warn(f"{rows.name}: {note}; {cause}")
    return rows.where(keep)


def will_be_refused(rows: Rows, duplicates: str | None) -> bool:
    """Tell whether so many of the first rows repeat, within a class, that the layout is wrong."""
    if duplicates not in (None, "error") or rows.drop_untracked or not len(rows):
        return False
    if are_distinct(rows.track[:SAMPLE], rows.time[:SAMPLE]):
        return False
    category = rows.carried.get("category")
    columns = [rows.track, rows.time, *([category] if isinstance(category, np.ndarray) else [])]
    keys = list(zip(*(column[:SAMPLE].tolist() for column in columns), strict=True))
    return len(set(keys)) < (1 - _MANY) * len(keys)


def _cause(rows: Rows, earlier: Ints, later: Ints) -> str | None:
    """Explain repeats that keeping the last would not cure."""
    if rows.format == "trackmate":
        return (
            "TrackMate gives one id to all the branches of a track that splits or merges, as when "
            f"a cell divides; to make each branch a track, set {option('duplicates', 'split')}"
        )
    if rows.format in ("bdd100k", "kitti", "nuscenes") and _of_other_classes(rows, earlier, later):
        return f"its classes share ids, so score one at a time with {option('classes')}"
    copies = (rows.state[earlier] == rows.state[later]).all()
    if len(earlier) < 2 or len(earlier) <= _MANY * len(rows):
        return None
    if not (cure := _other_layout(rows)) and copies:
        return None
    return (
        f"{len(earlier):,} of its {counted(len(rows))} repeat so, which points to the layout: "
        + (
            cure
            or "the ids or times may be in other columns, the times may be rounded, or it may hold "
            f"several sequences; check {option('id_column')} and {option('time_column')}"
        )
    )


def _of_other_classes(rows: Rows, earlier: Ints, later: Ints) -> bool:
    category = rows.carried.get("category")
    return isinstance(category, np.ndarray) and bool((category[earlier] != category[later]).all())


def _other_layout(rows: Rows) -> str | None:
    """Find an unread column that would leave no repeats."""
    if cure := likelier_layout(rows):
        return cure
    unread = rows.unread()
    for name, column in unread.items():
        if name.isdecimal() or not are_distinct(column, rows.track, rows.time):
            continue
        if any(word in name.lower() for word in ("cam", "seq", "video", "scene", "run", "part")):
            return f"the column {name!r} tells them apart, so give each of its values its own file"
        if name.lower().startswith(("class", "cls", "categ")):
            return f"each {name!r} has its own ids, so score one at a time with {option('classes')}"
    if likelier := likelier_id(rows):
        cure = option("id_column", likelier, rows.side)
        return f"the column {likelier!r} may name the tracks; if so, set {cure}"
    for name, column in unread.items():
        if are_distinct(column, rows.track):
            cure = option("time_column", name, rows.side)
            return f"the column {name!r} may hold the times; if so, set {cure}"
    return None
