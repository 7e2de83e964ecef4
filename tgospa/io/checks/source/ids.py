"""Checks of the ids, and of the column that they came from."""

import re

import numpy as np

from tgospa._tools.arrays import Ints, Labels
from tgospa.errors import InputError, warn
from tgospa.io.checks.motion import SAMPLE, are_distinct, has_ids_first, stride, typical
from tgospa.io.checks.source.layouts import likelier_layout
from tgospa.io.options import NO_COLUMN, Options
from tgospa.io.rows import Rows
from tgospa.io.text.columns import Header
from tgospa.notes import counted, for_side, option

_SEQUENCE = re.compile(r"(video|sequence|seq|scene|clip|recording)[ _-]?(id|name)?", re.IGNORECASE)

_FEW_ROWS = 6
"""Below this, tracks of one state each may well be a small example."""


def doubt_fractional_ids(rows: Rows, _: Options) -> bool:
    """Warn if the second of a file's unnamed columns holds measurements."""
    if rows.ids.dtype.kind == "i":
        return False
    shown = [str(label) for label in rows.ids[:100]]
    if 2 * sum(bool(re.fullmatch(r"-?\d*\.\d+(e-?\d+)?", x)) for x in shown) <= len(shown):
        return False
    cure = likelier_layout(rows) or (
        f"add a header, or number the columns with {option('time_column')}, "
        f"{option('state_columns')} and {option('id_column')}, which is {NO_COLUMN!r} for one track"
    )
    warn(f"{rows.name}: column 2, read as the id, holds fractions such as {shown[-1]}; {cure}")
    return True


def doubt_code_page(rows: Rows, _: Options) -> None:
    """Warn if ids or classes depend on a code page that was guessed."""
    if not all(str(label).isascii() for label in (*rows.ids, *rows.classes)):
        warn(
            f"{rows.name}: is not UTF-8, so it was read as Windows-1252; if its ids or classes are "
            f"misspelt, set {option('encoding')}"
        )


def likelier_id(rows: Rows) -> str | None:
    """Name the unread column that would make the smoothest tracks, if any would make tracks."""
    strides = {
        name: stride(rows.state, column, rows.time)
        for name, column in rows.unread().items()
        if 3 * len(np.unique(column)) <= 2 * len(rows) and are_distinct(column, rows.time)
    }
    named = [name for name in strides if re.search(r"(?i)id$|track", name)]
    return min(named or strides, key=strides.__getitem__, default=None)


def doubt_single_states(rows: Rows, _: Options) -> None:
    """Warn if nearly every track has one state, as when the ids number the detections."""
    if len(rows) < 3 or len(rows.ids) < 0.9 * len(rows) or rows.time.min() == rows.time.max():
        return
    if np.count_nonzero(np.bincount(rows.track) == 1) < 0.9 * len(rows):
        return
    cause = f"{rows.name}: its ids give {counted(len(rows))} a track each, or nearly, of one state"
    if "places" not in rows.assumed and (likelier := likelier_id(rows)):
        cure = {"id_column": for_side(rows.side, likelier)}
        warn(f"{cause}; the column {likelier!r} is likelier to name the tracks", cure=cure)
    elif layout := likelier_layout(rows):
        warn(f"{cause}; {layout}")
    elif len(rows) >= _FEW_ROWS and are_distinct(rows.time):
        warn(f"{cause}; if they are all one track, set {option('id_column', NO_COLUMN, rows.side)}")
    elif len(rows) >= _FEW_ROWS:
        warn(f"{cause}; they may number detections, which a tracker has yet to link")


def doubt_ids_first(rows: Rows, _: Options) -> bool:
    """Warn if the first two columns, assumed to be a time and an id, seem to be swapped."""
    if rows.time.dtype.kind == "i" and has_ids_first(rows.state, rows.track, rows.time):
        warn(
            f"{rows.name}: its states move smoothly only if the columns begin id, time; if so, set "
            f"{option('time_column', 2, rows.side)} and {option('id_column', 1, rows.side)}, "
            f"and if not, {option('time_column', 1, rows.side)}"
        )
        return True
    return False


def doubt_sequences(rows: Rows, _: Options) -> None:
    """Warn if a column such as `video` parts the tracks into groups that share their times."""
    suspects = list(filter(_SEQUENCE.fullmatch, rows.assumed.get("header", ())))
    unread = rows.unread() if suspects else {}
    for name in (name for name in suspects if name in unread):
        parts_tracks = _count_pairs(unread[name], rows.track) == len(np.unique(rows.track))
        if parts_tracks and _count_pairs(unread[name], rows.time) > len(rows.times()):
            warn(
                f"{rows.name}: the column {name!r} seems to name several sequences, which are "
                f"scored as one; to part them, set {option('sequence_column', name)}",
                cure={"sequence_column": name},
            )


def _count_pairs(label: Ints, other: Labels) -> int:
    place = np.unique(other, return_inverse=True)[1]
    return len(np.unique(label * len(other) + place))


def check_one_track(rows: Rows, _: Options) -> None:
    """Refuse to take a table without an id column for one track, if it seems to hold several."""
    cause = f"{rows.name}: no column is recognised as the id"
    order = np.argsort(rows.time[:SAMPLE], kind="stable")
    if not are_distinct(rows.time):
        if likelier := likelier_id(rows):
            cure = f"if it is {likelier!r}, set {option('id_column', likelier, rows.side)}"
        elif np.count_nonzero(np.diff(np.sort(rows.time)).astype(bool)) >= 0.9 * len(rows):
            return  # One track with a few repeats, which are reported by their lines.
        else:
            cure = (
                "several rows share a time, and no column tells their tracks apart: these may be "
                "detections, which a tracker has yet to link; add a column of track ids"
            )
        columns = Header(rows.name, rows.assumed["one track"]).listed()
        raise InputError(f"{cause}; {cure}. The columns are {columns}")
    for name, column in rows.unread().items():
        changes = np.flatnonzero(np.diff(column[order]))
        jump = typical(rows.state[order[changes + 1]] - rows.state[order[changes]])
        # A track's own label changes where the path jumps; a status or a count does not.
        grouped = 3 * len(np.unique(column)) <= 2 * len(rows)
        if grouped and jump > 3 * stride(rows.state, column, rows.time):
            raise InputError(
                f"{cause}, but the states jump where {name!r} changes; set "
                f"{option('id_column', name, rows.side)}, or for one track "
                f"{option('id_column', NO_COLUMN, rows.side)}"
            )
