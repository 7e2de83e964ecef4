"""Small scenes whose story is known."""

import numpy as np
from PIL import Image

from tgospa import Trajectories


def standing(*tracks):
    """Boxes that stand still, each given as (id, left, first frame, last frame)."""
    rows = [(name, t, left) for name, left, first, last in tracks for t in range(first, last + 1)]
    ids, times, lefts = zip(*rows, strict=True)
    return Trajectories(ids, times, [(left, 0, 10, 20) for left in lefts], kind="boxes")


def write_images(folder, names, colour="green"):
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        Image.new("RGB", (200, 40), colour).save(folder / name)


def as_kind(boxes, kind):
    """Put a state of another kind at each box's place."""
    left, zeros = boxes.state[:, 0], np.zeros(boxes.num_states)
    if kind == "masks":
        columns = np.arange(200) - left[:, None, None]
        rows = np.arange(40)[:, None]
        wedges = (columns >= 0) & (columns <= rows - 10) & (rows < 30)
        return Trajectories(boxes.track, boxes.time, mask=list(wedges))
    states = {
        "boxes": boxes.state,
        "points": np.column_stack([left, zeros]),
        "geographic": np.column_stack([zeros + 50, (left / 100 + 359.5) % 360 - 180]),
        "boxes3d": [[x, 0, 0, 20, 8, 2, 1] for x in left],
    }
    return Trajectories(boxes.track, boxes.time, states[kind], kind=kind)
