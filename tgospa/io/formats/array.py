"""Read an array, or nested lists, of every track at every step."""

from typing import Any

import attrs

from tgospa._tools.arrays import as_floats
from tgospa.errors import InputError
from tgospa.io.doubts import checked, doubt_axes
from tgospa.io.formats._mapping import select
from tgospa.io.formats.base import Claim, Source
from tgospa.io.options import Options, check_states
from tgospa.io.rows import Rows
from tgospa.trajectories import Trajectories


def claim(source: Source) -> Claim:
    """Take any collection that no other format knows."""
    is_array = source.is_collection and not hasattr(source.value, "read")
    return Claim.LAST_RESORT if is_array else Claim.NO


def read(source: Source) -> Rows:
    """Read an object with a shape as it is, and any other by its items."""
    array = source.value if hasattr(source.value, "shape") else source.items
    return read_array(source.name, array, source.options)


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
