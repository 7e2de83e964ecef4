"""Checks of the ids, and of the column that they came from."""

import re

import numpy as np

from tgospa._tools.arrays import Ints, Labels
from tgospa.errors import InputError
from tgospa.io.checks.motion import SAMPLE, are_distinct, stride, typical
from tgospa.io.checks.source.columns import likelier_layout
from tgospa.io.options import NO_COLUMN
from tgospa.io.rows import Rows
from tgospa.io.text.names import listed
from tgospa.notes import counted, for_side, option

_SEQUENCE = re.compile(r"(video|sequence|seq|scene|clip|recording)[ _-]?(id|name)?", re.IGNORECASE)

_FEW_ROWS = 6
"""Below this, tracks of one state each may well be a small example."""


def doubt_code_page(rows: Rows) -> None:
    """Warn if ids or classes depend on a code page that was guessed."""
    labels = (*rows.ids, *rows.classes) if "code page" in rows.assumed else ()
    if not all(str(label).isascii() for label in labels):
        rows.warn(
            "is not UTF-8, so it was read as Windows-1252; if its ids or classes are misspelt, "
            f"set {option('encoding')}"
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


def doubt_single_states(rows: Rows) -> None:
    """Warn if nearly every track has one state, as when the ids number the detections."""
    if "ids of tracks" not in rows.assumed or len(rows) < 3 or rows.time.min() == rows.time.max():
        return
    if np.count_nonzero(np.bincount(rows.track) == 1) < 0.9 * len(rows):
        return
    cause = f"its ids give {counted(len(rows))} a track each, or nearly, of one state"
    if "places" not in rows.assumed and (likelier := likelier_id(rows)):
        cure = {"id_column": for_side(rows.side, likelier)}
        rows.warn(f"{cause}; the column {likelier!r} is likelier to name the tracks", cure=cure)
    elif layout := likelier_layout(rows):
        rows.warn(f"{cause}; {layout}")
    elif len(rows) >= _FEW_ROWS and are_distinct(rows.time):
        rows.warn(
            f"{cause}; if they are all one track, set {option('id_column', NO_COLUMN, rows.side)}"
        )
    elif len(rows) >= _FEW_ROWS:
        rows.warn(f"{cause}; they may number detections, which a tracker has yet to link")


def doubt_sequences(rows: Rows) -> None:
    """Warn if a column such as `video` parts the tracks into groups that share their times."""
    suspects = list(filter(_SEQUENCE.fullmatch, rows.assumed.get("header", ())))
    unread = rows.unread() if suspects and "ids of tracks" in rows.assumed else {}
    for name in (name for name in suspects if name in unread):
        parts_tracks = _count_pairs(unread[name], rows.track) == len(np.unique(rows.track))
        if parts_tracks and _count_pairs(unread[name], rows.time) > len(rows.times()):
            rows.warn(
                f"the column {name!r} seems to name several sequences, which are "
                f"scored as one; to part them, set {option('sequence_column', name)}",
                cure={"sequence_column": name},
            )


def _count_pairs(label: Ints, other: Labels) -> int:
    place = np.unique(other, return_inverse=True)[1]
    return len(np.unique(label * len(other) + place))


def check_one_track(rows: Rows) -> None:
    """Refuse to take a table without an id column for one track, if it seems to hold several."""
    if "one track" not in rows.assumed:
        return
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
        columns = listed(rows.assumed["one track"])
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
