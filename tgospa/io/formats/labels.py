"""Label images in memory: an array `(steps, height, width)`, or any series of images."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from tgospa._masks.encode import label_masks
from tgospa.io.formats._masks import mask_rows
from tgospa.io.formats.base import Source
from tgospa.io.rows import Rows

_MOST_COORDINATES = 16
"""A row that is longer than this is no box."""


def claims(source: Source) -> bool:
    """Take images if masks are asked for, or if whole numbers can be nothing else."""
    if (
        not source.is_collection
        or hasattr(source.value, "columns")
        or hasattr(source.value, "read")
    ):
        return False
    if (source.options.kind or source.likely) not in ("masks", "boxes"):
        return False
    first = list(itertools.islice(source.value, 1))
    if isinstance(source.value, Iterator):  # The rest stay unread, so one is in memory at a time.
        source.value = itertools.chain(first, source.value)
    return bool(first) and is_label_image(first[0], source)


def is_label_image(item: Any, source: Source) -> bool:
    """Tell whether the first item of a source is a label image."""
    options = source.options
    if isinstance(item, list):
        return options.kind == "masks" and bool(item) and isinstance(item[0], list)
    if getattr(item, "ndim", 0) < 2 or options.axes:
        return False
    whole = "float" not in str(item.dtype)
    if options.kind == "boxes":
        return whole and item.shape[-1] > _MOST_COORDINATES and not options.mapping
    return options.kind == "masks" or (options.kind is None and source.likely == "masks" and whole)


def read(source: Source) -> Rows:
    """Encode one image at a time. A pixel holds its track's id, or 0."""
    return read_labels(source, source.value)


def read_labels(source: Source, images: Any) -> Rows:
    """Read a source's images, which count from 0."""
    label, time, masks, steps = label_masks(images, lambda k: f"{source.name}, image {k}")
    rows = mask_rows(source, label, time, masks, {}, frames=np.arange(steps), first_frame=0)
    return rows.noted("read as label images").assuming("array of labels", steps)
