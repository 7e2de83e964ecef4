"""Checks that one source's columns behave like frames, ids and boxes."""

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.errors import warn
from tgospa.io.checks.motion import (
    SAMPLE,
    are_distinct,
    has_ids_first,
    stride,
    successions,
    typical,
)
from tgospa.io.checks.source.layouts import likelier_layout
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.notes import for_side, option

NORMALISED = 1.5
"""Boxes in fractions of the image stay below this, even where they cross its edge."""

_INTERLEAVED = "columns 4 and 6 are the velocities of 3 and 5"

_SLIVER = 30
"""No tracked object is so many times as long as it is wide."""

_MOST_COLUMNS = 12
"""Trackers add a column or two to MOTChallenge's ten."""

_ENOUGH = 8
"""The fewest steps from which to judge how boxes move."""


def doubt_width(rows: Rows, _: Options) -> None:
    """Warn if rows that were taken for MOTChallenge's are far longer than those."""
    if (width := rows.assumed["places"]) > _MOST_COLUMNS:
        rows.warn(
            f"read as MOTChallenge boxes, but its rows have {width} columns, and not 10 or fewer; "
            f"if they are, set {option('format', 'mot', rows.side)}, and if not, add a header or "
            f"set {option('format')}",
            kind="width",
            counts={"columns": width},
        )


def doubt_row_index(rows: Rows, _: Options) -> None:
    """Warn if the frames of several tracks merely count the rows."""
    if (
        len(rows) >= 10
        and len(rows.ids) > 1
        and np.array_equal(rows.time[:SAMPLE], np.arange(min(len(rows), SAMPLE)))
    ):
        rows.warn(
            "the first column, read as the frame, counts the rows from 0; "
            "if it is a data frame's index, save the file without it"
        )


def doubt_boxes(rows: Rows, _: Options) -> None:
    """Warn if unnamed columns are unlike boxes. `bare` rows have no class to vouch for them."""
    if not len(rows):
        return
    side, swapped = rows.side, _with_ids_first(rows)
    cause = _unlike_boxes(swapped or rows, bare=rows.assumed["boxes"] == "bare")
    if not (swapped or cause) or not are_distinct(rows.track[:SAMPLE], rows.time[:SAMPLE]):
        return  # Repeats say more about the layout, and are reported later.
    if 2 * len(rows.ids) > len(rows) and likelier_layout(rows):
        return  # So do tracks of one state each.
    if swapped:
        states = f"{option('state_columns', '3,4,5,6', side)} and {option('boxes', 'ltwh', side)}"
        if cause:
            states = f"for points, {option('state_columns', _point_columns(rows, cause), side)}"
        warn(
            f"{rows.name}: its boxes move smoothly only if the columns begin id, frame, and "
            f"not frame, id; if so, set {option('time_column', 2, side)}, "
            f"{option('id_column', 1, side)}, {states}"
        )
    elif cause:
        warn(
            f"{rows.name}: read as MOTChallenge boxes, but {cause}; if these are points, add a "
            "header or number their columns, as in "
            f"{option('state_columns', _point_columns(rows, cause), side)}; "
            f"if they are boxes, set {option('format', 'mot', side)}"
        )


def _point_columns(rows: Rows, cause: str) -> str:
    """In x, z, y on flat ground, and in x, vx, y, vy, the second coordinate is column 5."""
    return "3,5" if cause == _INTERLEAVED or not rows.state[:, 1].any() else "3,4"


def _with_ids_first(rows: Rows) -> Rows | None:
    """Return the rows with their ids and times exchanged, if boxes move smoothly only then."""
    jumps = stride(rows.state, rows.track, rows.time) > typical(rows.state[:SAMPLE, 2:]) / 2
    if not (
        jumps and rows.ids.dtype.kind == "i" and has_ids_first(rows.state, rows.track, rows.time)
    ):
        return None
    ids, track = np.unique(rows.time, return_inverse=True)
    return attrs.evolve(rows, ids=ids, track=track, time=rows.ids[rows.track])


def _unlike_boxes(rows: Rows, *, bare: bool) -> str | None:
    state = rows.state[:SAMPLE]
    corner, size = state[:, :2], state[:, 2:]
    flat = "most have no area" if (size[:, 0].clip(0) * size[:, 1] <= 0).mean() > 0.5 else None
    if not bare:
        return flat
    before, after = successions(rows.track, rows.time)
    move = state[after] - state[before]
    velocity = move / (rows.time[after] - rows.time[before])[:, None]
    if len(before) > 1 and _agree(velocity[:, ::2], state[before, 1::2]):
        return _INTERLEAVED
    if flat:
        return flat
    if abs(state).max() > NORMALISED and np.median(size.min(axis=1)) <= 1:
        return "most are at most one pixel wide or high"
    if np.median(size.max(axis=1) / size.min(axis=1)) > _SLIVER:
        return f"most are over {_SLIVER} times as long as they are wide"
    if not corner[:, 1].any() and (size % 1).all() and np.ptp(size, axis=0).all():
        return "every top is 0, as for x, z, y on flat ground"
    if len(before) > 1 and _agree(velocity[:, :2], state[before, 2:]):
        return "columns 5 and 6 are the velocities of 3 and 4"
    if len(before) < _ENOUGH:
        return None
    if (abs(move[:, :2]) >= size[before]).any(axis=1).mean() > 0.8:
        return "hardly any overlaps the next of its track"
    if (abs(move[:, 2:]) > 0.3 * size[before]).any(axis=1).mean() > 0.5:
        return "their sizes jump from frame to frame"
    if len(rows.ids) > 1 and 0 < np.ptp(corner, axis=0).max() < 0.01 * typical(size):
        return "they all lie on one another"
    return None


def _agree(velocity: Floats, rate: Floats) -> bool:
    """Tell whether `rate` is the velocity. Where it varies, it may be in any unit of time."""
    if typical(velocity - rate) < 0.2 * typical(rate):
        return True
    # One factor can fit by chance where all rates point the same way.
    factor = typical(velocity) / typical(rate)
    turns = np.ptp(np.arctan2(*rate.T)) > 0.1
    if turns and abs(velocity - factor * rate).max() < 0.05 * typical(velocity):
        return True
    varies = len(rate) >= _ENOUGH and (rate.std(axis=0) > 0.1 * abs(rate).mean(axis=0)).all()
    return bool(varies) and all(
        np.corrcoef(velocity[:, k], rate[:, k])[0, 1] > 0.95 for k in (0, 1)
    )


def doubt_corners(rows: Rows, options: Options) -> None:
    """Warn if every width and height lies beyond its left and top, and moves with them."""
    if options.boxes or rows.ruled or rows.boxes != "ltwh" or len(rows) < 2:
        return
    state = rows.state[:: len(rows) // SAMPLE + 1]
    corner, size = state[:, :2], state[:, 2:]
    if (size[:, 0] > corner[:, 0]).mean() <= 0.98 or (size[:, 1] > corner[:, 1]).mean() <= 0.98:
        return
    follows = (size - corner).std(axis=0) < 0.7 * size.std(axis=0)
    # One large box that grows as it drifts is no evidence; places a box apart are.
    apart = np.ptp(corner, axis=0) > np.median(size - corner, axis=0) / 2
    rigid = np.ptp(size - corner, axis=0) < 0.1 * np.ptp(corner, axis=0)
    if (follows & (apart | rigid)).any():
        rows.warn(
            "its widths and heights exceed its lefts and tops, and move with them, "
            f"so they look like corners; if so, set {option('boxes', 'xyxy', rows.side)}, and if "
            f"not, {option('boxes', 'ltwh', rows.side)}",
            kind="corners",
            cure={"boxes": for_side(rows.side, "xyxy")},
        )
