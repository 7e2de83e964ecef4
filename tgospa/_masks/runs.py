"""COCO's run-length encoding, for many masks at once.

Runs go down the image's columns, from left to right. They alternate between background and object,
begin with background, and add up to height times width. In the compressed text, from the fourth run
on a number is the difference from the run two places earlier. Each character, less 48, is a digit
of five bits, lowest first, plus 32 if another follows. The last digit is signed.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Bools, Flags, Ints, Ints32, offsets
from tgospa._tools.kernels import kernel
from tgospa.errors import InputError

MAX_PIXELS = 250_000_000
"""The most pixels in one image."""

MAX_RUNS = 5_000_000
"""The most runs in one mask."""

MAX_DIGITS = 6
"""The digits that a run of `MAX_PIXELS` takes."""

_ZERO = ord("0")
_MORE = 32
_SIGN = 16
_DIGIT = 31


class Texts(NamedTuple):
    """Masks' compressed runs, end to end. Mask k's go from `first[k]` to `first[k + 1]`."""

    characters: Flags
    first: Ints


def joined(texts: Sequence[bytes]) -> Texts:
    """Lay texts end to end."""
    lengths = np.fromiter(map(len, texts), np.int64, len(texts))
    return Texts(np.frombuffer(b"".join(texts), np.uint8), offsets(lengths))


def covered_pixels(texts: Texts) -> Ints:
    """Return the sum of each mask's runs, or -1 where the text is not that of valid runs.

    This is the check that comes before any kernel, so it takes any bytes. No text is empty.
    """
    numbers, first, malformed = _numbers(texts)
    pixels = numbers[first[:-1]].astype(np.int64)
    malformed |= pixels < 0
    numbers[first[:-1]] = 0  # The first run is no part of the differences.
    for parity in (0, 1):
        runs, own_first = numbers[parity::2].copy(), (first + 1 - parity) // 2
        masks = np.flatnonzero(np.diff(own_first))
        starts = own_first[masks]
        # Add up the differences, afresh for each mask. A sum leaves the range before it overflows.
        runs[starts[1:]] -= np.add.reduceat(runs, starts, dtype=np.int32)[:-1]
        np.cumsum(runs, out=runs)
        malformed[_owners(runs.view(np.uint32) > MAX_PIXELS, own_first)] = True  # Or negative.
        pixels[masks] += np.add.reduceat(runs, starts, dtype=np.int64)
    return np.where(malformed, -1, pixels)


def _numbers(texts: Texts) -> tuple[Ints32, Ints, Bools]:
    """Return the numbers in the texts, where each text's begin, and which texts are malformed."""
    codes, ends = texts.characters - np.uint8(_ZERO), texts.first[1:] - 1
    is_last = codes < _MORE
    malformed = ~is_last[ends]
    malformed[_owners(codes >= 2 * _MORE, texts.first)] = True
    is_last[ends] = True
    numbers = ((codes[is_last].view(np.int8) ^ _SIGN) - _SIGN).astype(np.int32)
    # Few numbers have lower digits. Take those in, from the highest down.
    lower = np.flatnonzero(~is_last)
    highest = np.flatnonzero(is_last[lower + 1])
    place = lower[highest]
    number = place - highest
    for _ in range(MAX_DIGITS - 1):
        numbers[number] = numbers[number] << 5 | codes[place] & _DIGIT
        longer = ~is_last[place - 1]
        place, number = place[longer] - 1, number[longer]
    malformed[texts.first.searchsorted(place, "right") - 1] = True
    return numbers, texts.first - lower.searchsorted(texts.first), malformed


def _owners(marked: Bools, first: Ints) -> Ints:
    """Return the block that each marked entry lies in."""
    return first.searchsorted(np.flatnonzero(marked), "right") - 1


def measure(texts: Texts, height: int) -> tuple[Ints, Ints]:
    """Return checked masks' areas, and their boxes as (left, top, width, height) or else 0."""
    if height < 1:  # The kernel divides by it.
        raise InputError(f"a mask's image cannot have a side of {height} pixels")
    area = np.zeros(len(texts.first) - 1, np.int64)
    box = np.zeros((len(area), 4), np.int64)
    _measure_masks(texts, height, area, box)
    return area, box


def intersect(x: Texts, i: Ints, y: Texts, j: Ints) -> Ints:
    """Count the pixels that the checked masks `i[k]` of `x` and `j[k]` of `y` share."""
    shared = np.empty(len(i), np.int64)
    _intersect_masks(x, i, y, j, shared)
    return shared


def spans_of(text: bytes) -> Ints:
    """Return a checked mask's spans, or runs of object: rows of a first pixel and an end."""
    spans = np.empty((len(text) // 2, 2), np.int64)
    return spans[: _list_spans(joined([text]), spans)]


def compress(runs: Ints, first: Ints) -> list[bytes]:
    """Write the runs of several masks, of which mask k's begin at `first[k]`, as text."""
    place = np.arange(len(runs)) - np.repeat(first[:-1], np.diff(first))
    numbers = np.where(place > 2, runs - np.roll(runs, 2), runs)
    shifts = 5 * np.arange(MAX_DIGITS)
    digits = 1 + (_SIGN << shifts).searchsorted(np.maximum(numbers, ~numbers), "right")
    begins = offsets(digits)
    codes = np.empty(begins[-1], np.uint8)
    for k in range(digits.max(initial=0)):
        rows = np.flatnonzero(digits > k)
        more = _MORE * (digits[rows] > k + 1)
        codes[begins[rows] + k] = _ZERO + (numbers[rows] >> shifts[k] & _DIGIT) + more
    text = codes.tobytes()
    return [text[begin:end] for begin, end in itertools.pairwise(begins[first].tolist())]


def compress_spans(spans: Ints, first_span: Ints, pixels: int) -> list[bytes]:
    """Write masks as text. Mask k's spans, sorted and apart, begin at `first_span[k]`."""
    edges = np.insert(spans.ravel(), 2 * first_span[1:], pixels)
    first = 2 * first_span + np.arange(len(first_span))
    runs = np.diff(edges, prepend=0)
    runs[first[:-1]] = edges[first[:-1]]
    unwritten = runs[first[1:] - 1] == 0  # A mask that holds the last pixel ends with its object.
    return compress(np.delete(runs, first[1:][unwritten] - 1), first - offsets(unwritten * 1))


@kernel
def _measure_masks(texts: Texts, height: int, area: Ints, box: Ints) -> None:
    """Fill in the areas and the boxes."""


@kernel
def _intersect_masks(x: Texts, i: Ints, y: Texts, j: Ints, shared: Ints) -> None:
    """Fill in the pixels that the masks share."""


@kernel
def _list_spans(texts: Texts, out: Ints) -> int:
    """Write the first mask's spans, and return their number."""
