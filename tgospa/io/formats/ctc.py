"""Read the Cell Tracking Challenge's folders of label images, as the centroid of each label."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels
from tgospa.errors import InputError, TooLargeError, import_extra, warn
from tgospa.io.formats.base import Claim, Source
from tgospa.io.options import MAX_BYTES, check_states
from tgospa.io.rows import Rows
from tgospa.notes import counted

_IMAGE = re.compile(r"(?:man_track|mask)([0-9]{1,9})\.tiff?", re.IGNORECASE)

_PIXELS = 1 << 20
"""The pixels summed at once, so that the working arrays stay small beside a large frame."""


def claim(source: Source) -> Claim:
    """Know a folder by the names of its images."""
    return Claim.CERTAIN if _images(source.value) else Claim.NO


def _images(folder: Path) -> list[tuple[int, Path]]:
    """Return the frames' numbers and files, from the folder or from the truth's TRA inside it."""
    try:
        paths = (folder / "TRA" if (folder / "TRA").is_dir() else folder).iterdir()
        return sorted((int(m[1]), path) for path in paths if (m := _IMAGE.fullmatch(path.name)))
    except OSError as error:
        raise InputError(f"{folder}: cannot be listed: {error.strerror or error}") from error


def read(source: Source) -> Rows:
    """Read one frame at a time. States are (x, y) or (x, y, z), in pixels."""
    name, images = source.name, _images(source.value)
    if not images:
        raise InputError(f"{name}: holds no TRA/man_trackTTT.tif and no maskTTT.tif")
    frames = np.array([frame for frame, _ in images], np.int64)
    if (repeated := np.diff(frames) == 0).any():
        first, second = (path.name for _, path in images[np.argmax(repeated) :][:2])
        raise InputError(f"{name}: {first} and {second} are of one frame; keep one")
    if absent := int(frames[-1] - frames[0]) + 1 - len(frames):
        gap = frames[np.argmax(np.diff(frames) > 1)] + 1
        warn(f"{name}: has no image for {counted(absent, 'frame')}, of which the first is {gap}")
    shapes: list[tuple[int, ...]] = []
    labels, centroids, count = [], [], 0
    for _, path in images:
        shape, found, centres = _read_frame(path)
        if shapes and shape != shapes[0]:
            raise InputError(f"{path}: has the shape {shape}, but {images[0][1]} has {shapes[0]}")
        count += len(found)
        check_states(name, count)
        shapes.append(shape)
        labels.append(found)
        centroids.append(centres)
    ids, track = np.unique(np.concatenate(labels), return_inverse=True)
    time = np.repeat(frames, [len(each) for each in labels])
    return Rows(
        name=name,
        side=source.side,
        kind="points",
        ids=ids,
        track=track,
        time=time,
        state=np.concatenate(centroids),
        line=time,
        unit="frame",
        frames=frames,
        per_frame={"shape": np.array(shapes)},
        first_frame=0,
    ).noted("read as the centroids of Cell Tracking Challenge labels, in pixels")


def _read_frame(path: Path) -> tuple[tuple[int, ...], Ints, Floats]:
    """Return an image's shape, its labels and their centroids."""
    image = _decoded(path)
    if image.dtype.kind not in "biuf":
        raise InputError(f"{path}: holds values of type {image.dtype}, which are no labels")
    flat = image.reshape(-1)
    parts = [_sums(path, flat, start, image.shape) for start in range(0, len(flat), _PIXELS)]
    labels, totals = _by_label(*(np.concatenate(each) for each in zip(*parts, strict=True)))
    return image.shape, labels, totals[:, 1:] / totals[:, :1]


def _sums(path: Path, flat: Labels, start: int, shape: tuple[int, ...]) -> tuple[Ints, Floats]:
    """Return the labels in one stretch of pixels, with the count and the summed x, y, z of each."""
    place = start + np.flatnonzero(flat[start : start + _PIXELS] != 0)
    label = flat[place]
    if not ((label > 0) & (label < 2**62)).all() or (label.dtype.kind == "f" and (label % 1).any()):
        raise InputError(f"{path}: labels must be whole numbers, with 0 for the background")
    columns = np.stack([np.ones(len(place)), *np.unravel_index(place, shape)[::-1]])
    return _by_label(label.astype(np.int64), columns.T)


def _by_label(label: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Sum the rows of each label: first along runs, as neighbours mostly share one."""
    if not len(label):
        return label, values
    starts = np.flatnonzero(np.diff(label, prepend=0))
    labels, place = np.unique(label[starts], return_inverse=True)
    runs = np.add.reduceat(values, starts)
    return labels, np.column_stack([np.bincount(place, column) for column in runs.T])


def _decoded(path: Path) -> Labels:
    tifffile = import_extra("tifffile", "ctc")
    try:
        with tifffile.TiffFile(path, is_ome=False) as file:  # OME's metadata can name other files.
            return _pixels(path, file)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # Each codec has errors of its own.
        if "imagecodecs" in str(error):
            import_extra("imagecodecs", "ctc")
        raise InputError(f"{path}: is no TIFF image, or is damaged: {error}") from error


def _pixels(path: Path, file: Any) -> Labels:
    series = file.series  # A stack that was written slice by slice has one for each.
    shape = tuple(n for n in (len(series), *series[0].shape[:-2]) if n != 1) + series[0].shape[-2:]
    alike = all(each.shape == series[0].shape for each in series)
    coloured = series[0].axes.endswith("S")
    if not alike or coloured or len(shape) not in (2, 3) or not math.prod(shape):
        raise InputError(f"{path}: must be one 2-D or 3-D image of labels, without colours")
    if math.prod(shape) * series[0].dtype.itemsize > MAX_BYTES:
        raise TooLargeError(f"{path}: unpacks to over the limit of {MAX_BYTES:,} bytes; crop it")
    if len(series) == 1:
        return np.reshape(series[0].asarray(), shape)
    image = np.empty((len(series), *series[0].shape), series[0].dtype)
    for k, each in enumerate(series):
        image[k] = each.asarray()
    return image.reshape(shape)
