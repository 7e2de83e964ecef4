"""Encode masks from the forms that people keep them in: arrays, COCO's records and polygons."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from tgospa._masks.column import MASK, Masks, Place, Size, as_size, check_runs, one_size, parse
from tgospa._masks.runs import MAX_PIXELS, compress, compress_spans
from tgospa._tools.arrays import Floats, Ints, Labels, as_floats, chunks, offsets, ranges
from tgospa.errors import InputError, import_extra

_REACH = 10
"""How far from the image's corner a polygon may reach, in lengths of the image's longer side."""


def as_masks(given: Any, place: Place = "mask {}".format, size: Size | None = None) -> Masks:
    """Convert one mask for each row: an array `(height, width)`, a COCO record, or None for none.

    With the image's `size`, a list is COCO's list of polygons.
    """
    if not isinstance(given, Iterable) or isinstance(given, str | bytes | Mapping):
        raise InputError(f"mask must hold one mask per row, not a {type(given).__name__}")
    rows, sizes, texts = [], [], []
    count = 0
    for count, item in enumerate(given, 1):
        if item is not None:
            own_size, text = _encoded(item, place(count - 1), size)
            rows.append(count - 1)
            sizes.append(own_size)
            texts.append(text)
    masks = np.zeros(count, MASK)
    if rows:
        size = one_size(np.array(sizes), lambda k: place(rows[k]))
        masks[rows] = parse(texts, size, lambda k: place(rows[k]))
    return masks


def _encoded(item: Any, place: str, size: Size | None) -> tuple[Size, bytes]:
    if isinstance(item, Mapping) or getattr(item, "dtype", None) == MASK:
        return _from_record(item, place)
    if size and isinstance(item, list):
        return size, _from_polygons(item, size, place)
    return _from_pixels(item, place)


def _from_record(record: Any, place: str) -> tuple[Size, bytes]:
    try:
        size, counts = as_size(record["size"], place), record["counts"]
    except KeyError as error:
        raise InputError(f"{place}: a run-length mask needs its {error}") from None
    if isinstance(counts, str | bytes):
        return size, counts.encode(errors="replace") if isinstance(counts, str) else counts
    runs = as_floats(f"{place}: counts", counts)
    check_runs(runs.size, place)
    if runs.ndim != 1 or not ((runs >= 0) & (runs <= MAX_PIXELS) & (runs == runs.round())).all():
        raise InputError(f"{place}: counts must be text, or a list of the lengths of the runs")
    return size, compress(runs.astype(np.int64), np.array([0, len(runs)]))[0]


def _from_polygons(polygons: list[Any], size: Size, place: str) -> bytes:
    """Unite polygons as COCO does. One with fewer than three corners has no pixel."""
    if polygons and not isinstance(polygons[0], list):
        polygons = [polygons]
    outlines = [as_floats(f"{place}: a polygon", polygon) for polygon in polygons]
    reach = min(_REACH * max(size), MAX_PIXELS)  # pycocotools counts fifths in 32 bits.
    if any(x.ndim != 1 or len(x) % 2 or not (abs(x) <= reach).all() for x in outlines):
        raise InputError(f"{place}: a polygon must be a list x1, y1, x2, ... near the image")
    corners = [outline.reshape(-1, 2) for outline in outlines if len(outline) >= 6]
    if not corners:
        return compress(np.array([size[0] * size[1]]), np.array([0, 1]))[0]
    # pycocotools walks along the edges, and holds every step.
    check_runs(sum(abs(x - np.roll(x, 1, axis=0)).sum() + len(x) for x in corners), place)
    coco = import_extra("pycocotools.mask", "masks")
    return bytes(
        coco.merge(coco.frPyObjects([x.ravel().tolist() for x in corners], *size))["counts"]
    )


def _from_pixels(given: Any, place: str) -> tuple[Size, bytes]:
    image = as_image(given, place)
    labels, texts = encode_labels(image, place)
    if len(labels) > 1:
        raise InputError(
            f"{place}: holds several values beside 0, but a mask is True or False; images of "
            "labels are read by tgospa.read(images, kind='masks')"
        )
    size = as_size(image.shape, place)
    return size, texts[0] if texts else compress(np.array([image.size]), np.array([0, 1]))[0]


def as_image(given: Any, place: str) -> Labels:
    """Convert an array or a tensor to `(height, width)`, without an axis for its one channel."""
    try:
        image = np.asarray(given.detach().cpu() if hasattr(given, "detach") else given)
    except (TypeError, ValueError) as error:
        raise InputError(f"{place}: is no array of pixels: {error}") from error
    if image.ndim == 3 and 1 in (image.shape[0], image.shape[2]):
        image = image[0] if image.shape[0] == 1 else image[:, :, 0]
    if image.ndim != 2:
        raise InputError(f"{place}: must have the shape (height, width), not {image.shape}")
    return image


def as_label_numbers(values: Labels, place: str) -> Ints:
    """Check pixels of a label image that are not background."""
    if values.dtype.kind not in "biuf":
        raise InputError(f"{place}: holds values of type {values.dtype}, which are no labels")
    floats = values.astype(np.float64)
    if not ((floats > 0) & (floats < 2**62) & (floats == floats.round())).all():
        raise InputError(
            f"{place}: labels must be whole numbers, with 0 for the background; compare "
            "probabilities or logits with a threshold first"
        )
    return values.astype(np.int64)


def encode_labels(image: Labels, place: str) -> tuple[Ints, list[bytes]]:
    """Return the sorted labels in an image `(height, width)`, and the compressed runs of each."""
    as_size(image.shape, place)
    flat = image.ravel(order="F")
    changes = flat[1:] != flat[:-1]
    check_runs(int(np.count_nonzero(changes)), place)
    edges = np.concatenate([[0], np.flatnonzero(changes) + 1, [len(flat)]])
    objects = np.flatnonzero(flat[edges[:-1]] != 0)
    label = as_label_numbers(flat[edges[objects]], place)
    order = np.argsort(label, kind="stable")
    labels, first = np.unique(label[order], return_index=True)
    spans = np.column_stack([edges[objects], edges[objects + 1]])[order]
    return labels, compress_spans(spans, np.append(first, len(order)), len(flat))


def label_masks(images: Iterable[Any], place: Place) -> tuple[Ints, Ints, Masks, int]:
    """Encode label images one at a time.

    Return each mask's label, the number of its image, the masks, and the number of images.
    """
    labels: list[Sequence[int]] = []
    texts: list[bytes] = []
    sizes = []
    for step, given in enumerate(images):
        image = as_image(given, place(step))
        found, encoded = encode_labels(image, place(step))
        labels.append(found.tolist())
        texts += encoded
        sizes.append(image.shape)
    steps = np.repeat(np.arange(len(labels)), [len(found) for found in labels] or 0)
    size = one_size(np.array(sizes), place) if sizes else (1, 1)
    label = np.array([number for found in labels for number in found], np.int64)
    return label, steps, parse(texts, size, lambda row: place(steps[row])), len(labels)


def rectangles(boxes: Floats, size: Sequence[int]) -> Masks:
    """Return the pixels whose centres lie in boxes of left, top, width and height."""
    height, width = size
    corners = np.hstack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:]])
    left, top, right, bottom = np.ceil(corners - 0.5).clip(0, [width, height] * 2).astype(int).T
    texts = []
    for rows in chunks(right - left):
        owner, column = ranges(left[rows], right[rows])
        spans = column[:, None] * height + np.column_stack([top, bottom])[rows][owner]
        texts += compress_spans(spans, offsets(right[rows] - left[rows]), height * width)
    return parse(texts, (height, width), "box {}".format)
