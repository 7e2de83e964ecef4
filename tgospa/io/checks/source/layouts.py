"""Find the likelier order of columns, for a file that was taken for MOTChallenge's and is not."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.io.boxes import from_ltwh, to_ltwh
from tgospa.io.checks.motion import SAMPLE, are_distinct, successions, typical
from tgospa.io.rows import Rows
from tgospa.notes import option


class _Layout(NamedTuple):
    """The columns, from 1, of the time, the id and the first of a box's four numbers."""

    begins: str
    time: int
    id: int
    box: int
    boxes: str = "ltwh"


_LAYOUTS = (
    _Layout("camera, id, frame", 3, 2, 4),  # AI City
    _Layout("frame, class, id", 1, 3, 4),
    _Layout("sequence, frame, id", 2, 3, 4),
    _Layout("id, duration, frame", 3, 1, 4),  # VIRAT
    _Layout("id, corners, frame", 6, 1, 2, "xyxy"),  # Stanford Drone
    _Layout("frame, corners, id", 1, 6, 2, "xyxy"),  # SORT's arrays
    _Layout("frame, box, id", 1, 6, 2),
    _Layout("frame, class, box, id", 1, 7, 3),
)
"""Of those that fit equally well, the first counts."""


def likelier_layout(rows: Rows) -> str | None:
    """Describe the known layout under which boxes follow one another most closely, if any fits."""
    if "places" not in rows.assumed or rows.boxes is None:
        return None
    columns = _as_written(rows)
    if columns is None:
        return None
    with np.errstate(all="ignore"):
        moves = {layout: _move(columns, layout) for layout in _LAYOUTS}
    best = min(moves, key=moves.__getitem__)
    if moves[best] > 1:
        return None
    box, side = ",".join(str(best.box + k) for k in range(4)), rows.side
    return (
        f"its columns may begin {best.begins}; if so, set "
        f"{option('time_column', best.time, side)}, {option('id_column', best.id, side)}, "
        f"{option('state_columns', box, side)} and {option('boxes', best.boxes, side)}"
    )


def seventh_column(rows: Rows) -> Floats:
    """Return what stood after the box, or NaN if that was not kept."""
    seventh = rows.carried.get("confidence", rows.extras.get("flag"))
    return seventh if isinstance(seventh, np.ndarray) else np.full(len(rows), np.nan)


def _as_written(rows: Rows) -> Floats | None:
    """Return the first seven columns of the first rows, if the second holds numbers."""
    try:
        second = rows.ids[rows.track[:SAMPLE]].astype(np.float64)
    except (ValueError, OverflowError):
        return None
    box = from_ltwh(rows.state[:SAMPLE], rows.boxes or "ltwh")
    return np.column_stack([rows.time[:SAMPLE], second, box, seventh_column(rows)[:SAMPLE]])


def _move(columns: Floats, layout: _Layout) -> float:
    """Return how far a box typically moves, in its own size, or infinity if there are no tracks."""
    time, track = columns[:, layout.time - 1], columns[:, layout.id - 1]
    box = to_ltwh(columns[:, layout.box - 1 :][:, :4], layout.boxes)
    if (time % 1).any() or (track % 1).any() or not are_distinct(time, track):
        return np.inf
    before, after = successions(track, time)
    if 3 * len(before) < len(time) or not np.median(box[:, 2:].min(axis=1)) > 0:
        return np.inf
    shared = len(np.unique(time)) < 0.7 * len(time)
    if not shared and np.median(time[after] - time[before]) != 1:
        return np.inf  # Unlike coordinates, frames count up or are shared by tracks.
    # Corners read as sizes make boxes large, so the size is that under the likelier reading.
    corners = (box[:, 2:] > box[:, :2]).all() and layout.boxes == "ltwh"
    size = box[:, 2:] - box[:, :2] * corners
    return typical(box[after] - box[before]) / typical(size)
