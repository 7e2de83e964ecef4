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

from tgospa._tools.arrays import Bools, Ints, offsets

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


class Spans(NamedTuple):
    """The objects' runs, as pixel numbers. Mask k has those from `first[k]` to `first[k + 1]`."""

    start: Ints
    stop: Ints
    first: Ints


def expand(texts: Sequence[bytes]) -> tuple[Spans, Ints]:
    """Decode any bytes safely. Also return the pixels that each covers, or -1 for no valid text."""
    numbers, first, malformed = _numbers([text or b"0" for text in texts])
    # With an empty object after each last background, the runs come in pairs.
    odd = np.diff(first) % 2
    numbers = np.insert(numbers, first[1:][odd == 1], 0)
    first = (first + offsets(odd)) // 2
    gap, length = numbers[0::2].copy(), numbers[1::2].copy()
    leading = gap[first[:-1]]
    gap[first[:-1]] = 0
    gap, length = _running_sums(gap, first), _running_sums(length, first)
    gap[first[:-1]] = leading
    length[first[1:][odd == 1] - 1] = 0
    for runs in (gap, length):
        malformed[_owners(runs.view(np.uint64) > MAX_PIXELS, first)] = True  # Or negative.
    stop = _running_sums(gap + length, first)
    pixels = np.where(malformed, -1, stop[first[1:] - 1])
    empty = np.flatnonzero(length == 0)
    kept = length != 0
    stop = stop[kept]
    return Spans(stop - length[kept], stop, first - empty.searchsorted(first)), pixels


def _numbers(texts: Sequence[bytes]) -> tuple[Ints, Ints, Bools]:
    """Return the numbers in the texts, where each text's begin, and which texts are malformed."""
    bounds = offsets(np.fromiter(map(len, texts), np.int64, len(texts)))
    codes = np.frombuffer(b"".join(texts), np.uint8) - np.uint8(_ZERO)
    is_last = codes < _MORE
    malformed = ~is_last[bounds[1:] - 1]
    malformed[_owners(codes >= 2 * _MORE, bounds)] = True
    is_last[bounds[1:] - 1] = True
    last = np.flatnonzero(is_last)
    first = last.searchsorted(bounds)
    numbers = ((codes[last].view(np.int8) ^ _SIGN) - _SIGN).astype(np.int64)
    longer = np.flatnonzero(~is_last[last - 1])
    for back in range(1, MAX_DIGITS):
        place = last[longer] - back
        numbers[longer] = numbers[longer] << 5 | codes[place] & _DIGIT
        longer = longer[~is_last[place - 1]]
    malformed[first.searchsorted(longer, "right") - 1] = True
    return numbers, first, malformed


def _owners(marked: Bools, first: Ints) -> Ints:
    """Return the block that each marked entry lies in."""
    return first.searchsorted(np.flatnonzero(marked), "right") - 1


def _running_sums(values: Ints, first: Ints) -> Ints:
    """Sum in place, starting afresh in each block. No block is empty."""
    values[first[1:-1]] -= np.add.reduceat(values, first[:-1])[:-1]
    return np.cumsum(values, out=values)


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


def compress_spans(spans: Spans, pixels: int) -> list[bytes]:
    """Write masks as text. Each has sorted spans that do not overlap."""
    edges = np.column_stack([spans.start, spans.stop]).ravel()
    edges = np.insert(edges, 2 * spans.first[1:], pixels)
    first = 2 * spans.first + np.arange(len(spans.first))
    runs = np.diff(edges, prepend=0)
    runs[first[:-1]] = edges[first[:-1]]
    unwritten = runs[first[1:] - 1] == 0  # A mask that holds the last pixel ends with its object.
    return compress(np.delete(runs, first[1:][unwritten] - 1), first - offsets(unwritten * 1))
