"""Array types, and index arithmetic that several modules share."""

import itertools
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from tgospa.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Ints32 = NDArray[np.int32]
Indices = NDArray[np.uint32]
Flags = NDArray[np.uint8]
Bools = NDArray[np.bool_]
Labels = NDArray[Any]

ARRAY_EQ = attrs.cmp_using(eq=np.array_equal, require_same_type=False)
"""Pass as `eq=` to compare an attrs field that holds an array."""

ARRAYS_EQ = attrs.cmp_using(eq=lambda a, b: len(a) == len(b) and all(map(np.array_equal, a, b)))
"""Likewise, for a tuple of arrays."""


def as_floats(name: str, values: object) -> Floats:
    """Convert an array, nested lists or a tensor to float64. None and masked values become NaN."""
    if hasattr(values, "detach"):  # A torch tensor, on any device.
        values = values.detach().cpu().double().numpy()
    try:
        array = _as_array(name, values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"got values of type {array.dtype}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a rectangular array of real numbers: {error}") from error
    return np.asarray(array.filled(np.nan) if hasattr(array, "filled") else array)


def _as_array(name: str, values: object) -> Labels:
    try:
        return np.asanyarray(values)
    except (RuntimeError, TypeError):  # A tensor in a list may need a gradient, or be bfloat16.
        if not isinstance(values, list | tuple):
            raise
        return np.asanyarray([as_floats(name, item) for item in values])


def as_tracks(name: str, values: object) -> Floats:
    """Do as `as_floats`, where nested lists `[track][step]` may hold None for a whole state."""
    if not isinstance(values, list | tuple) or not all(isinstance(x, list | tuple) for x in values):
        return as_floats(name, values)
    first = next((state for track in values for state in track if state is not None), None)
    absent = np.full(as_floats(name, first).shape, np.nan)
    if absent.ndim == 1:
        values = [[absent if state is None else state for state in track] for track in values]
    return as_floats(name, values)


def as_labels(given: object, rule: str) -> Labels:
    """Convert a column of labels, keeping each one's type. `rule` begins the message otherwise."""
    if hasattr(given, "__array__"):
        labels = np.asarray(given)
    elif isinstance(given, Iterable) and not isinstance(given, str):
        labels = np.fromiter(given, object)
    else:
        raise InputError(f"{rule}, not {given!r}")
    if labels.ndim != 1:
        raise InputError(f"{rule}, not an array of shape {labels.shape}")
    return labels


def offsets(counts: NDArray[np.integer[Any]] | Bools) -> Ints:
    """Return where each of a row of blocks starts, then their total length."""
    result = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=result[1:])
    return result


def sorted_set(values: Labels) -> Labels:
    """Return numbers sorted, each once. `np.unique` is slower, and first imports `numpy.ma`."""
    values = np.sort(values)
    is_first = np.ones(len(values), np.bool_)
    is_first[1:] = values[1:] != values[:-1]
    return values[is_first]


def by_step(step: NDArray[np.integer[Any]], steps: int) -> tuple[Ints, Ints]:
    """Return a stable order by step, and where in it each step starts."""
    first = offsets(np.bincount(step, minlength=steps))
    return np.argsort(step.astype(np.min_scalar_type(steps)), kind="stable"), first  # By radix.


def ranges(start: NDArray[np.integer[Any]], stop: NDArray[np.integer[Any]]) -> tuple[Ints, Ints]:
    """Concatenate `range(start[k], stop[k])` over k. Return each element's k, and the elements."""
    counts = stop - start
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (start - offsets(counts)[:-1])[owner]


def same_frame(first: Labels, second: Labels) -> tuple[Ints, Ints]:
    """Return the places of all pairs of equal times, in the order of `first`."""
    order = np.argsort(second)
    start, stop = (np.searchsorted(second[order], first, side) for side in ("left", "right"))
    row, place = ranges(start, stop)
    return row, order[place]


def chunks(work: NDArray[np.integer[Any]], size: int = 1 << 20) -> list[slice]:
    """Part rows into stretches of about `size` of work each, given each row's."""
    before = offsets(work)
    cuts = np.searchsorted(before, np.arange(size, before[-1], size)).tolist()
    return [slice(a, b) for a, b in itertools.pairwise([0, *cuts, len(work)]) if a < b]


def sum_by(index: NDArray[np.integer[Any]], values: Floats, size: int) -> Floats:
    """Sum `values` into `size` bins."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)
