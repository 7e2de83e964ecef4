"""Read arrays, `.npy` files, and the structs of the metric's authors, also from `.mat` files."""

import io
import math
import warnings
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, as_floats, ranges
from tgospa.errors import InputError
from tgospa.io.doubts import checked, doubt_axes
from tgospa.io.matlab import read_variables
from tgospa.io.options import Options, check_bytes, check_states, option
from tgospa.io.rows import Rows
from tgospa.trajectories import Trajectories

_FIELDS = ("xState", "tVec", "iVec")


def select(name: str, states: Floats, options: Options) -> Floats:
    """Keep the entries that `mapping` lists, along the last axis."""
    if options.mapping is None or not states.size:
        return states
    if max(options.mapping) >= states.shape[-1]:
        raise InputError(
            f"{name}: {option('mapping')} asks for entry {max(options.mapping)}, "
            f"but the states have entries 0 to {states.shape[-1] - 1}"
        )
    return states[..., list(options.mapping)]


def mapped(rows: Rows, options: Options) -> Rows:
    """Apply `mapping` to rows that are already read."""
    if options.mapping is None:
        return rows
    if rows.kind != "points":
        raise InputError(f"{rows.name}: {option('mapping')} is for points, not {rows.kind}")
    return attrs.evolve(rows, state=select(rows.name, rows.state, options))


def read_array(name: str, array: Any, options: Options) -> Rows:
    """Read `(tracks, steps, dim)` or `(tracks, steps)`, where NaN means absent."""
    values = as_floats(name, array)
    check_states(name, max(values.shape[:2], default=0))
    if values.ndim == 2:
        doubt_axes(name, values)
        values = values[..., None]
    if values.ndim == 3:
        values = select(name, values, options)
    if options.kind == "boxes" and values.ndim == 3 and (values[..., 2:] < 0).any():
        tracks = attrs.evolve(read_array(name, values, Options()), kind="boxes")
        return checked(tracks)
    try:
        rows = Rows.of(
            name, "array", Trajectories.from_array(values, kind=options.kind or "points")
        )
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    check_states(name, len(rows))
    return rows


def read_npy(name: str, data: bytes, options: Options) -> Rows:
    """Read a `.npy` file, checking its header before anything is allocated."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            old = np.lib.format.read_magic(stream) == (1, 0)
            read = (
                np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
            )
            shape, fortran, dtype = read(stream)
    except Exception as error:  # The header is parsed as a Python literal, which fails many ways.
        raise InputError(f"{name}: is not a .npy file, or is truncated: {error}") from error
    if dtype.hasobject:
        raise InputError(
            f"{name}: holds pickled objects, which could run code; save an array of floats, "
            "(tracks, steps, dim), with NaN for absent"
        )
    if dtype.kind not in "iuf" or min(shape, default=0) < 0 or len(shape) > 3:
        raise InputError(f"{name}: must hold numbers, (tracks, steps, dim), not {dtype} {shape}")
    count = math.prod(shape)
    check_bytes(name, 8 * max(count, *shape, 0))
    check_states(name, max(shape[:2], default=0))
    if count * dtype.itemsize > len(data) - stream.tell():
        raise InputError(f"{name}: is truncated: too short for an array of shape {shape}")
    values = np.frombuffer(data, dtype, count, stream.tell())
    rows = read_array(name, values.reshape(shape, order="F" if fortran else "C"), options)
    axes = "(tracks, steps, dim)" if len(shape) == 3 else "(tracks, steps)"
    return rows.noted(f"read as an array {axes} = {shape}")


def is_struct(source: Any) -> bool:
    """Tell whether `source` has an `xState`, as a key, a field or an attribute."""
    fields = getattr(getattr(source, "dtype", None), "names", None) or ()
    return "xState" in (source if isinstance(source, Mapping) else fields) or hasattr(
        source, "xState"
    )


def _field(name: str, source: Any, field: str) -> Floats:
    try:
        value = getattr(source, field) if hasattr(source, field) else source[field]
    except (KeyError, ValueError, TypeError):
        raise InputError(f"{name}: has xState, but no {field}") from None
    while getattr(value, "dtype", None) == "O" and value.size == 1:  # As loadmat wraps it.
        value = value.item()
    return as_floats(f"{name}: {field}", value)


def read_struct(name: str, source: Any, options: Options) -> Rows:
    """Read `xState` (dim, T, tracks), the starts `tVec` (from 1) and the lengths `iVec`."""
    states, start, length = (_field(name, source, field) for field in _FIELDS)
    start, length = start.ravel() - 1, length.ravel()
    count, kind = len(start), options.kind or "points"
    if not count and not len(length) and not states.size:
        return Rows.empty(name, "struct", kind).noted("has no tracks")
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
    if options.mapping is None:  # The authors' code takes a NaN first entry as a hole.
        state[np.isnan(state[:, :1]).any(axis=1) & ~np.nan_to_num(state).any(axis=1)] = np.nan
    rows = Rows(
        name=name,
        format="struct",
        kind=kind,
        ids=np.arange(1, count + 1),
        track=track,
        time=step + 1,
        state=select(name, state, options),
        line=track + 1,
        unit="track",
        axis=np.arange(1, steps + 1),
    )
    return checked(rows.noted(f"read xState as {rows.state.shape[1]}-D {kind}, steps from 1"))


def read_mat(name: str, data: bytes, options: Options) -> Rows:
    """Read one struct from a MATLAB file, or the three arrays saved side by side."""
    variables = read_variables(name, data)
    structs = {key: value for key, value in variables.items() if is_struct(value)}
    if options.variable is None and is_struct(variables) and not structs:
        return read_struct(name, variables, options)
    if options.variable in structs or (options.variable is None and len(structs) == 1):
        chosen = options.variable or next(iter(structs))
        return read_struct(f"{name} ({chosen})", structs[chosen], options)
    if not structs:
        raise InputError(
            f"{name}: holds no 1 x 1 struct with the real arrays xState, tVec and iVec"
        )
    raise InputError(
        f"{name}: holds the structs {', '.join(structs)}; choose with {option('variable')}, for a "
        "pair as in variable={'truth': 'X', 'estimate': 'Y'} (--variable truth=X --variable "
        "estimate=Y)"
    )
