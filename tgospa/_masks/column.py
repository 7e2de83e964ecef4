"""The column of masks that states carry. Every mask enters through `parse`, which checks it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tgospa._masks.runs import (
    MAX_DIGITS,
    MAX_PIXELS,
    MAX_RUNS,
    covered_pixels,
    joined,
    measure,
    spans_of,
)
from tgospa._tools.arrays import Bools, Floats, Ints, Labels, chunks
from tgospa.errors import InputError, TooLargeError

MASK = np.dtype(
    [("size", np.int32, 2), ("counts", object), ("area", np.int64), ("box", np.int32, 4)]
)
"""The image's height and width, the compressed runs as bytes, the pixels, and the bounding box."""

Masks = NDArray[np.void]
"""An array of `MASK`."""

Size = tuple[int, int]
"""An image's height and width."""

Place = Callable[[int], str]
"""Names a row for a message."""

_BATCH = 1 << 16
"""About how many characters are decoded at once, so that the working arrays stay in the cache."""

_SAMPLE = 100
"""About how many masks are tried in another order."""

_COMPACT = 0.7
"""Read in the wrong order, a mask's box is as large or larger, so this share of it is a sign."""


def as_size(given: Any, place: str) -> Size:
    """Check an image's height and width."""
    try:
        sides = [] if isinstance(given, str | bytes) else [float(side) for side in given]
    except (TypeError, ValueError, OverflowError):
        sides = []
    if len(sides) != 2 or not all(side >= 1 and side.is_integer() for side in sides):
        raise InputError(f"{place}: a mask's size must be its height and width, not {given!r:.60}")
    height, width = map(int, sides)
    if height * width > MAX_PIXELS:
        raise TooLargeError(
            f"{place}: an image of {spelled((height, width))} is over the limit of "
            f"{MAX_PIXELS:,} pixels; crop it or scale it down"
        )
    return height, width


def spelled(size: Sequence[int]) -> str:
    """Spell an image's size for a message."""
    return f"height {size[0]} and width {size[1]}"


def one_size(sizes: NDArray[Any], place: Place) -> Size:
    """Return the size that the rows of a `(masks, 2)` array share."""
    size = as_size(sizes[0].tolist(), place(0))
    if (other := (sizes != sizes[0]).any(axis=1)).any():
        row = int(other.argmax())
        raise InputError(
            f"{place(row)}: the mask's image has {spelled(as_size(sizes[row], place(row)))}, but "
            f"the first has {spelled(size)}; give one sequence, with masks of the whole image"
        )
    return size


def check_same_size(truth: Masks, estimate: Masks, names: Sequence[str]) -> None:
    """Refuse two sides whose pixels cannot be compared."""
    if not len(truth) or not len(estimate):
        return
    x, y = truth["size"][0].tolist(), estimate["size"][0].tolist()
    if x != y:
        cure = (
            "write each size as height, then width, with runs that go down the columns"
            if x == y[::-1]
            else "resize the estimate's masks to the truth's images, by nearest neighbour"
        )
        raise InputError(
            f"the masks of {names[0]} are in images of {spelled(x)}, but those of {names[1]} in "
            f"images of {spelled(y)}; check that they are of one sequence, and {cure}"
        )


def parse(texts: Sequence[bytes], size: Size, place: Place) -> Masks:
    """Check compressed runs against their image's size, and measure them.

    Text that went through Python's `str` of bytes, with `b'...'` or doubled backslashes, is
    restored where it is invalid as it stands and fits the size once restored.
    """
    counts = np.fromiter(texts, object, len(texts))
    pixels = _covered(counts, place)
    wrong = np.flatnonzero(pixels != size[0] * size[1])
    for backslash in (b"\\\\", b"\\") if len(wrong) else ():
        restored = (_unquoted(text).replace(backslash, b"\\") for text in counts[wrong])
        again = np.fromiter(restored, object, len(wrong))
        fits = _covered(again, place) == size[0] * size[1]
        counts[wrong[fits]] = again[fits]
        wrong = wrong[~fits]
    if len(wrong):
        row = int(wrong[0])
        if pixels[row] < 0:
            start = texts[row][:20].decode(errors="replace")
            cause = f"the mask {start!r}... is not COCO's run-length text, or is cut short"
        else:
            cause = (
                f"the mask's runs cover {pixels[row]:,} pixels, but an image of {spelled(size)} "
                f"has {size[0] * size[1]:,}"
            )
        raise InputError(f"{place(row)}: {cause}; write it with pycocotools.mask.encode")
    masks = np.zeros(len(counts), MASK)
    masks["size"], masks["counts"] = size, counts
    for rows in batches(counts):
        masks["area"][rows], masks["box"][rows] = measure(joined(counts[rows].tolist()), size[0])
    return masks


def _unquoted(text: bytes) -> bytes:
    return text[2:-1] if text.startswith(b"b'") and text.endswith(b"'") else text


def _covered(texts: Labels, place: Place) -> Ints:
    """Return the pixels that each text covers, or -1, refusing one of too many runs."""
    lengths = np.fromiter(map(len, texts), np.int64, len(texts))
    for row in np.flatnonzero(lengths > MAX_RUNS).tolist():
        start = np.frombuffer(texts[row], np.uint8)[: MAX_DIGITS * MAX_RUNS + 1]
        last_digits = int(np.count_nonzero(start < ord("P")))
        check_runs(max(last_digits, len(texts[row]) / MAX_DIGITS), place(row))
    texts = np.where(lengths > 0, texts, np.array(b"0", object))
    pixels = np.empty(len(texts), np.int64)
    for rows in batches(texts):
        pixels[rows] = covered_pixels(joined(texts[rows].tolist()))
    return pixels


def check_runs(count: float, place: str) -> None:
    """Refuse a mask of too many runs."""
    if count > MAX_RUNS:
        raise TooLargeError(
            f"{place}: the mask is over the limit of {MAX_RUNS:,} runs; smooth it or scale it down"
        )


def batches(texts: Labels) -> list[slice]:
    """Part the texts into stretches that are small enough to work on at once."""
    return chunks(np.fromiter(map(len, texts), np.int64, len(texts)), _BATCH)


def boxes(masks: Masks) -> Floats:
    """Return the masks' states: their bounding boxes."""
    return masks["box"].astype(np.float64)


def cropped(mask: np.void) -> Bools:
    """Return the pixels of one mask within its bounding box, `(height, width)`, to draw them."""
    spans = spans_of(mask["counts"])
    start, stop = spans[spans[:, 0] < spans[:, 1]].T
    left, top, width, height = mask["box"].tolist()
    rows = int(mask["size"][0])
    edges = np.zeros(width * rows + 1, np.int8)
    edges[start - left * rows] += 1
    edges[stop - left * rows] -= 1
    columns = edges[:-1].cumsum(dtype=np.int8).reshape(width, rows)
    return columns[:, top : top + height].T > 0


def seem_written_by_row(masks: Masks) -> bool:
    """Tell whether masks would be far more compact if their runs went along the image's rows."""
    sample = masks[:: len(masks) // _SAMPLE + 1]
    _, by_row = measure(joined(sample["counts"].tolist()), int(masks["size"][0, 1]))
    smaller = by_row[:, 2:].prod(axis=1) < _COMPACT * sample["box"][:, 2:].prod(axis=1)
    return bool(2 * smaller.sum() > len(sample))
