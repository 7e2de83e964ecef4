"""Read the Cell Tracking Challenge's folders of label images, as centroids or as masks."""

import re
from pathlib import Path

import attrs
import numpy as np

from tgospa._masks.encode import label_masks
from tgospa._masks.images import centroids, read_images
from tgospa._tools.arrays import Ints, Labels
from tgospa._tools.files import listing
from tgospa.errors import InputError
from tgospa.io.formats._masks import mask_rows
from tgospa.io.formats.base import Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.notes import counted

_IMAGE = re.compile(r"(?:man_track|mask)([0-9]{1,9})\.tiff?", re.IGNORECASE)


def claims(source: Source) -> bool:
    """Know a folder by the names of its images."""
    return bool(_images(source.value))


def _images(folder: Path) -> list[tuple[int, Path]]:
    """Return the frames' numbers and files, from the folder or from the truth's TRA inside it."""
    paths = listing(folder / "TRA" if (folder / "TRA").is_dir() else folder)
    return sorted((int(named[1]), path) for path in paths if (named := _IMAGE.fullmatch(path.name)))


def read(source: Source) -> Rows:
    """Read one frame at a time."""
    name, images = source.name, _images(source.value)
    if not images:
        raise InputError(f"{name}: holds no TRA/man_trackTTT.tif and no maskTTT.tif")
    frames = np.array([frame for frame, _ in images], np.int64)
    if (repeated := np.diff(frames) == 0).any():
        first, second = (path.name for _, path in images[np.argmax(repeated) :][:2])
        raise InputError(f"{name}: {first} and {second} are of one frame; keep one")
    paths = [path for _, path in images]
    rows = (_masks if source.kind in ("masks", "boxes") else _centroids)(source, frames, paths)
    if absent := int(frames[-1] - frames[0]) + 1 - len(frames):
        gap = frames[np.argmax(np.diff(frames) > 1)] + 1
        rows = rows.doubted(
            f"has no image for {counted(absent, 'frame')}, of which the first is {gap}"
        )
    return attrs.evolve(rows, frames=frames, first_frame=0)


def _centroids(source: Source, frames: Ints, paths: list[Path]) -> Rows:
    """Return states of (x, y) or (x, y, z), in pixels."""
    labels, states, shapes, count = [], [], [], 0
    for path, image in zip(paths, read_images(paths), strict=True):
        found, centres = centroids(image, str(path))
        count += len(found)
        check_states(source.name, count)
        labels.append(found)
        states.append(centres)
        shapes.append(image.shape)
    tracks = np.unique(np.concatenate(labels), return_inverse=True)
    time, state = np.repeat(frames, [len(each) for each in labels]), np.concatenate(states)
    facts = {"line": time, "unit": "frame", "per_frame": {"shape": np.array(shapes)}}
    rows = source.rows(tracks, kind="points", time=time, state=state, **facts)
    return rows.noted("read as the centroids of Cell Tracking Challenge labels, in pixels")


def _masks(source: Source, frames: Ints, paths: list[Path]) -> Rows:
    """Return the labels' masks. A volume's slices are laid side by side, which keeps every IoU."""
    shapes = []

    def flat(image: Labels) -> Labels:
        shapes.append(image.shape)
        if image.ndim == 3 and source.options.kind == "boxes":
            raise InputError(f"{source.name}: holds volumes, which give masks or points, not boxes")
        return np.hstack(list(image)) if image.ndim == 3 else image

    label, step, masks, _ = label_masks(map(flat, read_images(paths)), lambda k: str(paths[k]))
    rows = mask_rows(source, label, frames[step], masks, {}, per_frame={"shape": np.array(shapes)})
    slices = ", with the slices side by side" if len(shapes[0]) == 3 else ""
    return rows.noted(f"read as the masks of Cell Tracking Challenge labels{slices}")
