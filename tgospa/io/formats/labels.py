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
    if not source.is_collection or hasattr(source.value, "columns"):
        return False
    if source.kind not in ("masks", "boxes"):
        return False
    first = list(itertools.islice(source.value, 1))
    if isinstance(source.value, Iterator):  # The rest stay unread, so one is in memory at a time.
        source.value = itertools.chain(first, source.value)
    return bool(first) and _is_label_image(first[0], source)


def _is_label_image(item: Any, source: Source) -> bool:
    options = source.options
    if isinstance(item, list):
        return options.kind == "masks" and bool(item) and isinstance(item[0], list)
    if getattr(item, "ndim", 0) < 2 or options.axes:
        return False
    whole = "float" not in str(item.dtype)
    if options.kind == "boxes":
        return whole and item.shape[-1] > _MOST_COORDINATES and not options.mapping
    return options.kind == "masks" or (source.kind == "masks" and whole)


def read(source: Source) -> Rows:
    """Encode one image at a time. Images count from 0, and a pixel holds its track's id, or 0."""
    label, time, masks, steps = label_masks(source.value, lambda k: f"{source.name}, image {k}")
    rows = mask_rows(source, label, time, masks, {}, frames=np.arange(steps), first_frame=0)
    return rows.noted("read as label images").assuming("array of labels", steps)
