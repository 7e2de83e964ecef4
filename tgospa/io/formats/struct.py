"""Read the structs of the metric's authors: `xState`, `tVec` and `iVec`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tgospa._tools.arrays import Floats, as_floats, ranges
from tgospa.errors import InputError
from tgospa.io.formats._mapping import select
from tgospa.io.formats.base import Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows

TAKES = ("mapping",)

_FIELDS = ("xState", "tVec", "iVec")


def claims(source: Source) -> bool:
    """Know it by its `xState`, which is a key, a field or an attribute."""
    value = source.value
    fields = getattr(getattr(value, "dtype", None), "names", None) or ()
    return "xState" in (value if isinstance(value, Mapping) else fields) or hasattr(value, "xState")


def _field(name: str, source: Any, field: str) -> Floats:
    try:
        value = getattr(source, field) if hasattr(source, field) else source[field]
    except (KeyError, ValueError, TypeError):
        raise InputError(f"{name}: has xState, but no {field}") from None
    while getattr(value, "dtype", None) == "O" and value.size == 1:  # As loadmat wraps it.
        value = value.item()
    return as_floats(f"{name}: {field}", value)


def read(source: Source) -> Rows:
    """Read `xState` (dim, T, tracks), the starts `tVec` (from 1) and the lengths `iVec`."""
    name, options = source.name, source.options
    states, start, length = (_field(name, source.value, field) for field in _FIELDS)
    start, length = start.ravel() - 1, length.ravel()
    count, kind = len(start), options.kind or "points"
    if not count and not len(length) and not states.size:
        return Rows.empty(name, kind).noted("has no tracks")
    if 1 <= states.ndim < 3:  # MATLAB drops a last axis of length 1, and squeezing drops any.
        states = np.atleast_2d(states)[..., None] if count == 1 else states[None]
    if states.ndim != 3 or not states.shape[2] == count == len(length):
        raise InputError(
            f"{name}: xState must be dim x T x tracks, with a tVec and an iVec entry for each "
            f"track, but it has shape {states.shape}, and they have {count} and {len(length)}"
        )
    steps = states.shape[1]
    check_states(name, steps)
    with np.errstate(invalid="ignore", over="ignore"):
        valid = (start % 1 == 0) & (length % 1 == 0) & (length >= 0) & (start + length <= steps)
    if not (valid := valid & ((start >= 0) | ((length == 0) & (start == -1)))).all():
        k = np.argmin(valid)
        raise InputError(
            f"{name}: track {k + 1} has tVec {start[k] + 1:g} and iVec {length[k]:g}, which is "
            f"not a range within steps 1 to {steps}"
        )
    check_states(name, int(length.sum()))
    track, step = ranges(start.astype(np.int64), (start + length).astype(np.int64))
    state = states[:, step, track].T
    holes = np.isnan(state[:, :1]).any(axis=1)  # As in the authors' code.
    if not holes.all() or 0 in (options.mapping or (0,)):
        state[holes] = np.nan
    rows = source.rows(
        (np.arange(1, count + 1), track),
        kind=kind,
        time=step + 1,
        state=select(name, state, options),
        line=track + 1,
        unit="track",
        first_frame=1,
        axis=np.arange(1, steps + 1),
    )
    return rows.noted(f"read xState as {rows.state.shape[1]}-D {kind}, steps from 1")
