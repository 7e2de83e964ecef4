"""How a problem's states and times are shown, in the page and in the still pictures."""

import numpy as np

from tgospa._tools.arrays import Floats, Labels
from tgospa._tools.text import plain
from tgospa._tools.track_csv import coordinate_names
from tgospa.problem import Problem
from tgospa.trajectories import Trajectories

IN_IMAGES = ("boxes", "masks")
"""The kinds of state that lie in a video's frames."""


def typical(problem: Problem) -> Trajectories:
    """Return a set that knows the kind and the dimension, which an empty one need not."""
    return problem.X if problem.X.num_states or not problem.Y.num_states else problem.Y


def axis_names(problem: Problem) -> tuple[str, ...]:
    """Name the coordinates as the source's columns did, or else as a written CSV would."""
    states = typical(problem)
    dim = max(states.dim, 1)
    named = (each._axes for each in (problem.X, problem.Y))
    return next((names for names in named if len(names) == dim), coordinate_names(states.kind, dim))


def drawn_coordinates(problem: Problem) -> list[int]:
    """Return which of a point's coordinates to draw: those named x and y, or else the first two."""
    names = [name.lower() for name in axis_names(problem)]
    if "x" in names and "y" in names:
        return [names.index("x"), names.index("y")]
    return [0, 1][: len(names)]


def step_noun(problem: Problem) -> str:
    """Return "frame" for a video's steps, and otherwise "step"."""
    kind, times = typical(problem).kind, problem.times
    if times.dtype.kind != "i":
        return "step"
    is_video = kind in IN_IMAGES or (kind == "boxes3d" and (np.diff(times) == 1).any())
    return "frame" if is_video else "step"


def time_texts(times: Labels) -> list[str]:
    """Write times with the digits that tell them apart, and without a date that they all share."""
    if times.dtype.kind == "f":
        short = [f"{time:.15g}" for time in times.tolist()]
        return short if len(set(short)) == len(short) else [repr(x) for x in times.tolist()]
    if times.dtype.kind != "M":
        return [str(time) for time in times.tolist()]
    for unit in ("D", "s", "ms", "us"):
        rounded = times.astype(f"datetime64[{unit}]")
        is_exact, is_distinct = (rounded == times).all(), len(np.unique(rounded)) == len(times)
        if is_exact or (is_distinct and unit == "ms"):
            times = rounded
            break
    texts = [str(time) for time in times]
    if len({text.partition("T")[0] for text in texts}) == 1:
        return [text.rpartition("T")[2] for text in texts]
    return [text.replace("T", " ") for text in texts]


def shortened(text: str, longest: int = 28) -> str:
    """Make a user's text fit beside an axis. Names often differ only at one end, so keep both."""
    text, half = plain(text), longest // 2
    return text if len(text) <= longest else f"{text[: half - 1]}…{text[-half:]}"


def unwrapped(longitude: Floats, scene: Floats) -> Floats:
    """Cut the globe in the widest band that `scene`'s longitudes leave empty, so no path jumps."""
    if not len(scene):
        return longitude
    west, width = scene.min(), np.ptp(scene)
    if width > 180:
        around = np.sort(scene % 360)
        empty = np.diff(around, prepend=around[-1] - 360)
        west, width = (around[np.argmax(empty)] + 180) % 360 - 180, 360 - empty.max()
    shifted: Floats = longitude + 360 * np.round((west + width / 2 - longitude) / 360)
    return shifted
