"""Checks that longitudes and latitudes are not compared as plain numbers."""

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.errors import warn
from tgospa.io.checks.motion import SAMPLE, stride
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.notes import option
from tgospa.trajectories import Trajectories

_CREEP = 0.05
"""The degrees that an airliner flies in twenty seconds."""

_ENOUGH_POINTS = 10
"""Fewer may well be a small example."""


def _extent_in_degrees(state: Floats) -> float:
    """Return the width of a scene that could lie on the globe, or else NaN."""
    if state.shape[1] != 2 or not len(state):
        return np.nan
    low, high = np.sort(abs(state).max(axis=0))
    if not (low <= 90 and 5 < high <= 180):
        return np.nan
    return float(np.ptp(state, axis=0).max()) or np.nan


_AS_DEGREES = (
    "look like degrees of longitude and latitude, but are compared as plain numbers; for metres, "
    f"set {option('kind', 'geographic')} and, unless the columns are found by name, give the "
    f"latitude first, and otherwise {option('kind', 'points')}"
)


def doubt_unnamed_degrees(rows: Rows, options: Options) -> None:
    """Warn if points lie as longitudes and latitudes do, and move by less than 500 m."""
    if "header" not in rows.assumed or options.kind or rows.kind != "points":
        return
    is_small = len(rows) >= _ENOUGH_POINTS and _extent_in_degrees(rows.state[:SAMPLE]) < 1
    if is_small and 0 < stride(rows.state, rows.track, rows.time) < 0.005:
        rows.warn(f"its points {_AS_DEGREES}")


def doubt_cut_off(truth: Trajectories, estimate: Trajectories, c: float) -> None:
    """Warn if `c` dwarfs a scene that could be in degrees, as a cut-off in metres would."""
    if truth.kind == estimate.kind == "points" and truth.dim == estimate.dim:
        states = np.vstack(
            [each.state[:: each.num_states // SAMPLE + 1] for each in (truth, estimate)]
        )
        extent = _extent_in_degrees(states)
        creeps = 0 < stride(truth.state, truth.track_index, truth.time) < _CREEP
        if c >= 10 and ((extent < 1 and c > 100 * extent) or (creeps and c > 10 * extent)):
            warn(f"c = {c:g} is far wider than the whole scene, whose points {_AS_DEGREES}")
