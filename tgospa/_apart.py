"""Explain why no state of an estimate is close to a state of the truth."""

import numpy as np

from tgospa._tools.arrays import Labels, as_floats
from tgospa._tools.neighbours import Side
from tgospa.distances import (
    Distance,
    GreatCircle,
    IoU3DDistance,
    IoUDistance,
    MaskIoUDistance,
    Wasserstein,
)

_SAMPLE = 100
"""About how many truth states are compared with every estimate at their step."""

_STRAYS = 0.1
"""Fewer masks than this share of the truth's may all miss by chance: masks have no unit to slip."""


def why_apart(x: Side, y: Side, distance: Distance, c: float) -> str | None:
    """Return any warning, with the likely cause, from the nearest distances of a sample."""
    if isinstance(distance, MaskIoUDistance) and len(y.step) < _STRAYS * len(x.step):
        return None
    order = np.argsort(y.step, kind="stable")
    start, stop = (np.searchsorted(y.step[order], x.step, side) for side in ("left", "right"))
    rows = np.flatnonzero(start < stop)
    message = f"no estimate lies within c = {c:g} of a truth, so every state is an error: "
    if not len(rows):
        return message + "the two sets have no time in common"
    ours: Labels = x.state
    theirs: Labels = y.state
    if isinstance(distance, MaskIoUDistance) and x.mask is not None and y.mask is not None:
        ours, theirs = x.mask, y.mask
    nearest = []
    for row in rows[:: len(rows) // _SAMPLE + 1]:
        others = theirs[order[start[row] : stop[row]]]
        here = ours[np.full(len(others), row)]
        nearest.append(as_floats("the distance's result", distance(here, others)).min())
    return message + _cause(distance, c, float(np.median(nearest)), min(nearest))


def _cause(distance: Distance, c: float, typical: float, least: float) -> str:
    """Name a cause, given how far the nearest estimate is, leaving covariances aside."""
    if isinstance(distance, IoUDistance | IoU3DDistance | MaskIoUDistance) and least < 1:
        shapes = "masks" if isinstance(distance, MaskIoUDistance) else "boxes"
        return (
            f"{shapes} must have an IoU above 1 - c = {1 - c:g}, and the best seen is "
            f"{1 - least:.3g}; raise c, up to 1"
        )
    if isinstance(distance, MaskIoUDistance):
        return (
            "the masks do not overlap; check that both sets are of the same sequence, and that "
            "their runs go down the columns"
        )
    if isinstance(distance, IoUDistance):
        return (
            "the boxes do not overlap; check that both sets are of the same sequence and have one "
            "scale (pixels, or normalised to 0..1), and that their columns are not shifted, "
            "corners or centres (boxes=, --boxes)"
        )
    if isinstance(distance, IoU3DDistance):
        return (
            "the boxes do not overlap; check that both sets are of the same sequence, in the same "
            "axes and unit, with z up and measured to the centre"
        )
    if isinstance(distance, Wasserstein) and least < c:
        return (
            f"means come as near as {least:.3g}, but the covariances add too much; raise c, or "
            "check that they are in the square of the states' unit"
        )
    if isinstance(distance, GreatCircle):
        return (
            f"the nearest is typically {typical:.3g} away; check that c is in metres, and that "
            "latitude comes before longitude, in degrees"
        )
    return (
        f"the nearest is typically {typical:.3g} away; check c's unit, and that both sets have "
        "one scale and one order of coordinates"
    )
