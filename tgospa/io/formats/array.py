"""Read an array, or nested lists, of every track at every step."""

from typing import Any

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, as_floats
from tgospa.errors import InputError
from tgospa.io.boxes import laid_out
from tgospa.io.doubts.arrays import doubt_axes
from tgospa.io.doubts.ids import doubt_ids_first
from tgospa.io.doubts.states import checked, doubt_velocities
from tgospa.io.formats._mapping import mapped, select
from tgospa.io.formats.base import Claim, Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.notes import option
from tgospa.trajectories import Trajectories

_AXES = ("tracks", "steps", "dim")


def claim(source: Source) -> Claim:
    """Take any collection that no other format knows."""
    is_array = source.is_collection and not hasattr(source.value, "read")
    return Claim.LAST_RESORT if is_array else Claim.NO


def read(source: Source) -> Rows:
    """Read an object with a shape as it is, and any other by its items."""
    array = source.value if hasattr(source.value, "shape") else source.items
    return read_array(source, array)


def read_array(source: Source, array: Any) -> Rows:
    """Read an array laid out as `axes` says, where NaN means absent."""
    name, options = source.name, source.options
    values = as_floats(name, array)
    check_states(name, max(values.shape[:2], default=0))
    if options.axes == ("rows",):
        return mapped(_read_rows(source, values), options)
    if options.axes is None:
        doubt_axes(name, values, source.side)
    else:
        values = _transposed(name, values, options.axes)
    if values.ndim == 2:
        values = values[..., None]
    if values.ndim == 3:
        values = select(name, values, options)
    # Boxes are points until they are converted, since their sizes may be negative till then.
    kind = "points" if options.kind in (None, "boxes") else options.kind
    try:
        rows = Rows.of(name, "array", Trajectories.from_array(values, kind=kind or "points"))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    check_states(name, len(rows))
    if options.kind != "boxes":
        return rows
    return checked(laid_out(attrs.evolve(rows, kind="boxes", side=source.side), options.boxes))


def _transposed(name: str, values: Floats, axes: tuple[str, ...]) -> Floats:
    """Return the array as (tracks, steps, dim), with length 1 along any that it lacks."""
    if values.ndim == 3 and "dim" not in axes:
        axes = (*axes, "dim")
    if values.ndim != len(axes):
        if not values.size:
            return values
        raise InputError(
            f"{name}: {option('axes')} names {len(axes)} axes, but its shape is {values.shape}"
        )
    lacking = [axis for axis in _AXES if axis not in axes]
    whole = values.reshape(*values.shape, *[1] * len(lacking))
    return np.transpose(whole, [[*axes, *lacking].index(axis) for axis in _AXES])


def _read_rows(source: Source, values: Floats) -> Rows:
    """Read a row for each state: as text without a header is, or as a time, an id and a point."""
    from tgospa.io.formats._named import read_table
    from tgospa.io.formats.mot import read_mot
    from tgospa.io.text.table import numbered_table

    name, options = source.name, source.options
    if not values.size:
        return Rows.empty(name, "array", options.kind or source.likely or "points")
    if values.ndim != 2 or values.shape[1] < 2:
        raise InputError(
            f"{name}: {option('axes', 'rows')} needs a row for each state, with a time, an id and "
            f"coordinates, but the array has shape {values.shape}"
        )
    table = numbered_table(name, values)
    chosen = options.columns or options.id_column or options.mapping
    if values.shape[1] >= 6 and not chosen and (options.kind or source.likely) in (None, "boxes"):
        return read_mot(table, source, list(range(6, min(values.shape[1], 10))))
    time, track = options.time_column or "1", options.id_column or "2"
    state = options.state_columns or [k for k in table.names if k not in (time, track)]
    options = attrs.evolve(options, time_column=time, id_column=track, state_columns=state)
    rows = read_table(table, attrs.evolve(source, options=options))
    if not (source.options.time_column or source.options.id_column):
        doubt_ids_first(rows)
    if source.options.state_columns is None:
        doubt_velocities(name, len(state), options)
    return rows
