"""Checks that one source's columns behave like frames, ids and boxes."""

import re

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.io.boxes import from_ltwh, to_ltwh
from tgospa.io.checks.motion import SAMPLE, are_distinct, stride, successions, typical
from tgospa.io.options import NO_COLUMN, Options
from tgospa.io.rows import Rows
from tgospa.notes import for_side, option, spell

_LAYOUTS = (
    "camera, id, frame, box",  # AI City
    "frame, class, id, box",
    "sequence, frame, id, box",
    "id, duration, frame, box",  # VIRAT
    "id, corners, frame",  # Stanford Drone
    "frame, corners, id",  # SORT's arrays
    "frame, box, id",
    "frame, class, box, id",
)
"""How other files than MOTChallenge's begin. Of those that fit equally well, the first counts."""

NORMALISED = 1.5
"""Boxes in fractions of the image stay below this, even where they cross its edge."""

_INTERLEAVED = "columns 4 and 6 are the velocities of 3 and 5"

_SLIVER = 30
"""No tracked object is so many times as long as it is wide."""

_MOST_COLUMNS = 12
"""Trackers add a column or two to MOTChallenge's ten."""

_ENOUGH = 8
"""The fewest steps from which to judge how boxes move."""


def doubt_row_index(rows: Rows) -> None:
    """Warn if the frames of several tracks merely count the rows."""
    counts_rows = np.array_equal(rows.time[:SAMPLE], np.arange(min(len(rows), SAMPLE)))
    if "places" in rows.assumed and len(rows) >= 10 and len(rows.ids) > 1 and counts_rows:
        rows.warn(
            "the first column, read as the frame, counts the rows from 0; "
            "if it is a data frame's index, save the file without it"
        )


def doubt_fractional_ids(rows: Rows) -> bool:
    """Warn if the second of a file's unnamed columns holds measurements."""
    shown = [str(label) for label in rows.ids[:100]] if "places" in rows.assumed else []
    if 2 * sum(bool(re.fullmatch(r"-?\d*\.\d+(e-?\d+)?", x)) for x in shown) <= len(shown):
        return False
    advice = likelier_layout(rows) or (
        f"add a header, or number the columns with {option('time_column')}, "
        f"{option('state_columns')} and {option('id_column')}, which is {NO_COLUMN!r} for one track"
    )
    rows.warn(f"column 2, read as the id, holds fractions such as {shown[-1]}; {advice}")
    return True


def doubt_ids_first(rows: Rows) -> bool:
    """Warn if states move far more smoothly once unnamed ids and times change places."""
    has_boxes = "boxes" in rows.assumed
    if not (has_boxes or "time before id" in rows.assumed) or rows.time.dtype.kind != "i":
        return False
    state, track, time = rows.state[:SAMPLE], rows.track[:SAMPLE], rows.time[:SAMPLE]
    # Many objects on a line would move smoothly too, but a sequence has more frames than objects.
    if len(np.unique(track)) <= len(np.unique(time)):
        return False
    if not (move := stride(state, track, time)) > 4 * stride(state, time, track):
        return False
    columns: dict[str, object] = {"time_column": 2, "id_column": 1}
    if has_boxes:
        if rows.ids.dtype.kind != "i" or move <= typical(state[:, 2:]) / 2 or _says_more(rows):
            return False
        ids, track = np.unique(rows.time, return_inverse=True)
        cause = _unlike_boxes(attrs.evolve(rows, ids=ids, track=track, time=rows.ids[rows.track]))
        columns["state_columns"] = _point_columns(rows, cause) if cause else "3,4,5,6"
        columns |= {} if cause else {"boxes": "ltwh"}
    cure = {name: for_side(rows.side, value) for name, value in columns.items()}
    stay = option("format", "mot", rows.side) if has_boxes else option("time_column", 1, rows.side)
    rows.warn(
        "its states move smoothly only if the columns begin id, frame, and not frame, id; "
        f"if so, set {spell(cure)}, and if not, {stay}",
        cure=cure,
    )
    return True


def doubt_boxes(rows: Rows) -> None:
    """Warn if unnamed columns that were taken for MOTChallenge's are too many, or unlike boxes."""
    if "boxes" not in rows.assumed or not len(rows):
        return
    if (width := rows.assumed["places"]) > _MOST_COLUMNS:
        rows.warn(
            f"read as MOTChallenge boxes, but its rows have {width} columns, and not 10 or fewer; "
            f"if they are, set {option('format', 'mot', rows.side)}, and if not, add a header or "
            f"set {option('format')}",
            kind="width",
            counts={"columns": width},
        )
    if (cause := _unlike_boxes(rows)) and not _says_more(rows):
        points = option("state_columns", _point_columns(rows, cause), rows.side)
        rows.warn(
            f"read as MOTChallenge boxes, but {cause}; if these are points, add a header or number "
            f"their columns, as in {points}; if they are boxes, set "
            f"{option('format', 'mot', rows.side)}"
        )


def _says_more(rows: Rows) -> bool:
    """Tell whether repeats, or tracks of one state each, will be reported with the layout."""
    if not are_distinct(rows.track[:SAMPLE], rows.time[:SAMPLE]):
        return True
    return 2 * len(rows.ids) > len(rows) and likelier_layout(rows) is not None


def _point_columns(rows: Rows, cause: str) -> str:
    """In x, z, y on flat ground, and in x, vx, y, vy, the second coordinate is column 5."""
    return "3,5" if cause == _INTERLEAVED or not rows.state[:, 1].any() else "3,4"


def _unlike_boxes(rows: Rows) -> str | None:
    """Say why these are no boxes. Padded rows have a class to vouch for them."""
    state = rows.state[:SAMPLE]
    corner, size = state[:, :2], state[:, 2:]
    flat = "most have no area" if (size[:, 0].clip(0) * size[:, 1] <= 0).mean() > 0.5 else None
    if rows.assumed["boxes"] == "padded":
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


def seventh_column(rows: Rows) -> Floats | None:
    """Return what stood after a box in unnamed columns, if that was kept."""
    seventh = rows.carried.get("confidence", rows.extras.get("flag"))
    is_kept = "places" in rows.assumed and rows.kind == "boxes" and isinstance(seventh, np.ndarray)
    return np.asarray(seventh) if is_kept else None


@np.errstate(all="ignore")
def likelier_layout(rows: Rows) -> str | None:
    """Describe the known layout under which boxes follow one another most closely, if any fits."""
    if "places" not in rows.assumed or rows.boxes is None:
        return None
    try:
        second = rows.ids[rows.track].astype(np.float64)
    except (ValueError, OverflowError):
        return None
    seventh = np.full(len(rows), np.nan) if (kept := seventh_column(rows)) is None else kept
    columns = np.column_stack([rows.time, second, from_ltwh(rows.state, rows.boxes), seventh])
    moves = {layout: _move(columns[:SAMPLE], *_places(layout)) for layout in _LAYOUTS}
    best = min(moves, key=moves.__getitem__)
    if moves[best] > 1:
        return None
    time, track, box, boxes = _places(best)
    numbers, side = ",".join(str(box + k) for k in range(1, 5)), rows.side
    return (
        f"its columns may begin {best}; if so, set "
        f"{option('time_column', time + 1, side)}, {option('id_column', track + 1, side)}, "
        f"{option('state_columns', numbers, side)} and {option('boxes', boxes, side)}"
    )


def _places(layout: str) -> tuple[int, int, int, str]:
    """Return the columns of the frame, the id and the left of the box, and how that is written."""
    names = re.sub("box|corners", "left, top, third, fourth", layout).split(", ")
    boxes = "xyxy" if "corners" in layout else "ltwh"
    return names.index("frame"), names.index("id"), names.index("left"), boxes


def _move(columns: Floats, frame: int, label: int, left: int, boxes: str) -> float:
    """Return how far a box typically moves, in its own size, or infinity if there are no tracks."""
    time, track = columns[:, frame], columns[:, label]
    box = to_ltwh(columns[:, left : left + 4], boxes)
    if (time % 1).any() or (track % 1).any() or not are_distinct(time, track):
        return np.inf
    before, after = successions(track, time)
    if 3 * len(before) < len(time) or not np.median(box[:, 2:].min(axis=1)) > 0:
        return np.inf
    shared = len(np.unique(time)) < 0.7 * len(time)
    if not shared and np.median(time[after] - time[before]) != 1:
        return np.inf  # Unlike coordinates, frames count up or are shared by tracks.
    # Corners read as sizes make boxes large, so the size is that under the likelier reading.
    corners = (box[:, 2:] > box[:, :2]).all() and boxes == "ltwh"
    size = box[:, 2:] - box[:, :2] * corners
    return typical(box[after] - box[before]) / typical(size)
