"""The one reader of label images, in which a pixel holds its object's id, or 0."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tgospa._masks.column import as_size
from tgospa._masks.encode import as_label_numbers
from tgospa._tools.arrays import Floats, Ints, Labels
from tgospa.errors import InputError, TooLargeError, import_extra

MAX_TIFF_BYTES = 4_000_000_000
"""The most bytes that one TIFF image or volume may unpack to."""

_PIXELS = 1 << 20
"""The pixels summed at once, so that the working arrays stay small beside a large frame."""


def read_images(paths: Iterable[Path]) -> Iterator[Labels]:
    """Yield PNG or TIFF images of one shape, one at a time. A TIFF may hold a volume."""
    first = None
    for path in paths:
        image = _decoded(path)
        first = first or (path, image.shape)
        if image.shape != first[1]:
            raise InputError(f"{path}: has the shape {image.shape}, but {first[0]} has {first[1]}")
        yield image
        del image


def png_header(path: Path) -> tuple[str, bytes]:
    """Return Pillow's mode of a PNG, such as "P" for a palette or "L" for grey, and any palette."""
    with import_extra("PIL.PngImagePlugin", "masks").PngImageFile(path) as file:
        return file.mode, file.palette.palette if file.palette else b""


def _decoded(path: Path) -> Labels:
    is_png = path.suffix.lower() == ".png"
    try:
        return _png(path) if is_png else _tiff(path)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # Each codec has errors of its own.
        if "imagecodecs" in str(error):
            import_extra("imagecodecs", "ctc")
        format = "PNG" if is_png else "TIFF"
        raise InputError(f"{path}: is no {format} image, or is damaged: {error}") from error


def _png(path: Path) -> Labels:
    """Return a palette's indices, and not its colours."""
    with import_extra("PIL.PngImagePlugin", "masks").PngImageFile(path) as file:
        as_size((file.height, file.width), str(path))
        image = np.asarray(file)
    if image.ndim != 2:
        raise InputError(
            f"{path}: holds colours ({file.mode}), but labels need one number for each pixel; save "
            "the ids with PIL.Image.fromarray(ids), and do not convert the image to RGB or to grey"
        )
    return image


def _tiff(path: Path) -> Labels:
    tifffile = import_extra("tifffile", "ctc")
    with tifffile.TiffFile(path, is_ome=False) as file:  # OME's metadata can name other files.
        series = file.series  # A stack that was written slice by slice has one for each.
        shape = _tiff_shape(path, series)
        if len(series) == 1:
            return np.reshape(series[0].asarray(), shape)
        image = np.empty((len(series), *series[0].shape), series[0].dtype)
        for k, each in enumerate(series):
            image[k] = each.asarray()
        return image.reshape(shape)


def _tiff_shape(path: Path, series: Any) -> tuple[int, ...]:
    """Return (Y, X) or (Z, Y, X), without the axes of length 1 for one slice or one channel."""
    own = tuple(series[0].shape)
    coloured = series[0].axes.endswith("S") and own[-1] > 1
    while len(own) > 2 and own[-1] == 1:
        own = own[:-1]
    shape = tuple(n for n in (len(series), *own[:-2]) if n != 1) + own[-2:]
    alike = all(each.shape == series[0].shape for each in series)
    if not alike or coloured or len(shape) not in (2, 3) or not math.prod(shape):
        raise InputError(f"{path}: must be one 2-D or 3-D image of labels, without colours")
    if math.prod(shape) * series[0].dtype.itemsize > MAX_TIFF_BYTES:
        raise TooLargeError(
            f"{path}: unpacks to over the limit of {MAX_TIFF_BYTES:,} bytes; crop it"
        )
    return shape


def centroids(image: Labels, place: str) -> tuple[Ints, Floats]:
    """Return an image's labels, and the centroid of each as (x, y) or (x, y, z)."""
    flat = image.reshape(-1)
    parts = [_sums(place, flat, start, image.shape) for start in range(0, len(flat), _PIXELS)]
    labels, totals = _by_label(*(np.concatenate(each) for each in zip(*parts, strict=True)))
    return labels, totals[:, 1:] / totals[:, :1]


def _sums(place: str, flat: Labels, start: int, shape: tuple[int, ...]) -> tuple[Ints, Floats]:
    """Return the labels in one stretch of pixels, with the count and the summed x, y, z of each."""
    pixels = start + np.flatnonzero(flat[start : start + _PIXELS] != 0)
    columns = np.stack([np.ones(len(pixels)), *np.unravel_index(pixels, shape)[::-1]])
    return _by_label(as_label_numbers(flat[pixels], place), columns.T)


def _by_label(label: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Sum the rows of each label: first along runs, as neighbours mostly share one."""
    if not len(label):
        return label, values
    starts = np.flatnonzero(np.diff(label, prepend=0))
    labels, place = np.unique(label[starts], return_inverse=True)
    runs = np.add.reduceat(values, starts)
    return labels, np.column_stack([np.bincount(place, column) for column in runs.T])
