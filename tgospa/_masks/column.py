"""The column of masks that states carry. Every mask enters through `parse`, which checks it."""

import itertools
import numbers
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tgospa._masks.runs import MAX_DIGITS, MAX_PIXELS, MAX_RUNS, Spans, expand
from tgospa._tools.arrays import Bools, Floats, Ints, offsets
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


def as_size(given: Any, place: str) -> Size:
    """Check an image's height and width."""
    sides = list(given) if isinstance(given, list | tuple | np.ndarray) else []
    whole = all(isinstance(side, numbers.Real) and side >= 1 and side % 1 == 0 for side in sides)
    if len(sides) != 2 or not whole:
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
    masks = np.zeros(len(texts), MASK)
    masks["size"], masks["counts"] = size, np.fromiter(texts, object, len(texts))
    pixels = _measure(masks, place)
    wrong = np.flatnonzero(pixels != size[0] * size[1])
    for doubled in (b"\\\\", b"\\"):
        again = masks[wrong]
        again["counts"] = [_unquoted(text).replace(doubled, b"\\") for text in again["counts"]]
        mended = _measure(again, place) == size[0] * size[1]
        masks[wrong[mended]] = again[mended]
        wrong = wrong[~mended]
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
    return masks


def _unquoted(text: bytes) -> bytes:
    return text[2:-1] if text.startswith(b"b'") and text.endswith(b"'") else text


def _measure(masks: Masks, place: Place) -> Ints:
    """Fill in the areas and boxes. Return the pixels that each covers, as `expand` does."""
    pixels = np.empty(len(masks), np.int64)
    for row, text in enumerate(masks["counts"].tolist()):
        if len(text) > MAX_RUNS:
            too_long = len(text) > MAX_DIGITS * MAX_RUNS
            lasts = np.frombuffer(text, np.uint8) < ord("P")  # A number ends in such a character.
            check_runs(len(text) if too_long else int(np.count_nonzero(lasts)), place(row))
    for rows in batches(masks):
        spans, pixels[rows] = expand(masks["counts"][rows].tolist())
        masks["area"][rows], masks["box"][rows] = extents(spans, int(masks["size"][0, 0]))
    return pixels


def check_runs(count: int, place: str) -> None:
    """Refuse a mask of too many runs."""
    if count > MAX_RUNS:
        raise TooLargeError(
            f"{place}: the mask is over the limit of {MAX_RUNS:,} runs; smooth it or scale it down"
        )


def batches(masks: Masks) -> Iterator[slice]:
    """Part the masks into stretches that are small enough to decode."""
    ends = offsets(np.fromiter(map(len, masks["counts"]), np.int64, len(masks)))[1:]
    cuts = np.flatnonzero(np.diff(ends // _BATCH, prepend=-1)).tolist()
    return itertools.starmap(slice, itertools.pairwise([*cuts, len(masks)]))


def extents(spans: Spans, height: int) -> tuple[Ints, Ints]:
    """Return each mask's area, and its box as (left, top, width, height). An empty one has 0."""
    area = np.zeros(len(spans.first) - 1, np.int64)
    box = np.zeros((len(area), 4), np.int64)
    filled = np.flatnonzero(np.diff(spans.first))
    first, last = spans.first[filled], spans.first[filled + 1] - 1
    column_start = spans.start // height * height
    top = np.minimum.reduceat(spans.start - column_start, first)
    bottom = np.maximum.reduceat(spans.stop - column_start, first)
    top[bottom > height] = 0  # A span that goes on in the next column touches both edges.
    left, right = spans.start[first] // height, (spans.stop[last] - 1) // height + 1
    area[filled] = np.add.reduceat(spans.stop - spans.start, first)
    box[filled] = np.column_stack([left, top, right - left, np.minimum(bottom, height) - top])
    return area, box


def boxes(masks: Masks) -> Floats:
    """Return the masks' states: their bounding boxes."""
    return masks["box"].astype(np.float64)


def cropped(mask: np.void) -> Bools:
    """Return the pixels of one mask within its bounding box, `(height, width)`, to draw them."""
    (start, stop, _), _ = expand([mask["counts"]])
    left, top, width, height = mask["box"].tolist()
    rows = int(mask["size"][0])
    edges = np.zeros(width * rows + 1, np.int8)
    edges[start - left * rows] += 1
    edges[stop - left * rows] -= 1
    columns = edges[:-1].cumsum(dtype=np.int8).reshape(width, rows)
    return columns[:, top : top + height].T > 0
