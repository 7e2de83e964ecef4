"""Checks that an array's axes are (tracks, steps, dim)."""

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.io.checks.motion import typical
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.notes import for_side, option, spell

_SAMPLE = 60
"""The entries to look at along each axis."""

_LONG_STATE = 12
"""A state is rarely longer than this: position, velocity and acceleration, with a size."""


def doubt_axes(rows: Rows) -> bool:
    """Warn if another layout is far likelier than (tracks, steps, dim) or (tracks, steps)."""
    values = rows.assumed.get("axes")
    if values is None or values.ndim not in (2, 3) or not values.size:
        return False
    if found := _likelier_flat(values) if values.ndim == 2 else _likelier(values):
        cause, axes = found
        read = "(tracks, steps)" if values.ndim == 2 else "(tracks, steps, dim)"
        cure = {"axes": for_side(rows.side, axes)}
        rows.warn(
            f"read {values.shape} as {read}; if {cause}, set {spell(cure)}, and if not, "
            f"{option('axes', 'tracks,steps', rows.side)}",
            kind="axes",
            cure=cure,
        )
    return bool(found)


def _likelier_flat(values: Floats) -> tuple[str, str] | None:
    rows, columns = values.shape
    if 3 <= columns <= 20 and _begins_with_times_and_ids(values[:1000]):
        return "its rows are states, each a time, an id and coordinates", "rows"
    if _has_steps_first(values[..., None]):
        if columns in (2, 3):
            return "its rows are the states of one track", "steps,dim"
        return "its rows are steps, along which it is smooth", "steps,tracks"
    if 3 <= columns <= 10 and rows > 10 * columns:
        return "its rows are states, each a time, an id and coordinates", "rows"
    return None


def _begins_with_times_and_ids(values: Floats) -> bool:
    time, track = values[:, 0], values[:, 1]
    if len(values) < 4 or not (track % 1 == 0).all() or not np.isfinite(time).all():
        return False
    if len(np.unique(values[:, :2], axis=0)) < len(values):
        return False
    is_sorted = (np.diff(time) >= 0).all() or (np.diff(track) >= 0).all()
    is_measured = not (time % 1).any() and (values[:, 2:] % 1).any()
    recurs = 2 * min(len(np.unique(track)), len(np.unique(time))) <= len(values)
    return bool(is_sorted or is_measured) and recurs


def _likelier(values: Floats) -> tuple[str, str] | None:
    first, second, last = values.shape
    # Two or three steps of a state that is longer than a box are likelier to be coordinates.
    transposed = 1 < second <= 3 and last > 4
    if transposed or (last > _LONG_STATE and min(first, second) <= _LONG_STATE):
        numbers = values[..., None]
        moves = [_change(numbers, axis, 1) for axis in range(3)]
        if (moves[2] or last > _LONG_STATE) and moves[2] < np.nanmin([np.inf, *moves[:2]]) / 3:
            axes = "tracks,dim,steps" if 1 < second <= 3 or first > second else "dim,tracks,steps"
            return "its last axis, along which it is smooth, holds the steps", axes
        if first <= _LONG_STATE < last and moves[1] < moves[2] / 3:
            return "its first axis holds the coordinates", "dim,steps,tracks"
    if _has_steps_first(values):
        axes = "steps,dim,tracks" if 1 < second <= 3 and last > _LONG_STATE else "steps,tracks"
        cause = "its first axis, along which it is smooth, holds the steps"
        if axes == "steps,tracks" and 1 < second <= 3 and last > 2:
            cause += " and its last the coordinates (steps,dim,tracks has them in the middle)"
        return cause, axes
    return None


def _change(values: Floats, axis: int, order: int) -> float:
    """Return the typical first or second difference along an axis."""
    return typical(np.diff(values[:_SAMPLE, :_SAMPLE, :_SAMPLE], order, axis))


def _has_steps_first(values: Floats) -> bool:
    first, second = values.shape[:2]
    move, bend = _change(values, 0, 1), _change(values, 0, 2)
    move_as_read, bend_as_read = _change(values, 1, 1), _change(values, 1, 2)
    sample = values[:_SAMPLE, :_SAMPLE]
    half = (len(sample) + 1) // 2
    wanders = typical(sample[half:] - sample[:-half]) > 2.5 * move
    if first >= max(8, 4 * second) and wanders and not move_as_read < move / 3:
        return True
    # Parallel tracks lie closer together than they move, but do not zigzag as they are read.
    if second == 2 or first > 2 * second:
        return first > second and move_as_read > 3 * move
    if first > second and move_as_read > 6 * move:
        return True
    return first >= 3 and move_as_read > 3 * move and bend_as_read > max(3 * bend, move_as_read / 2)


def doubt_velocities(rows: Rows, options: Options) -> None:
    """Warn if a filter's whole state is longer than a position."""
    dim = rows.assumed.get("whole state", 0)
    if options.mapping is None and options.kind not in ("boxes", "boxes3d") and dim > 3:
        rows.warn(
            f"all {dim} entries of each state count in the distance, "
            "velocities too; choose with mapping=, such as [0, 2] for (x, vx, y, vy)"
        )
