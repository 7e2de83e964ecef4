"""Read an array, or nested lists, of every track at every step."""

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, as_floats
from tgospa.errors import InputError
from tgospa.io.formats import mot
from tgospa.io.formats._mapping import select
from tgospa.io.formats.base import Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.io.text.table import Table
from tgospa.notes import option
from tgospa.trajectories import Trajectories

TAKES = ("axes", "mapping")

_AXES = ("tracks", "steps", "dim")


def claims(source: Source) -> bool:
    """Take any collection that no other format knows."""
    return source.is_collection


def read(source: Source) -> Table | Rows:
    """Read an array laid out as `axes` says, where NaN means absent."""
    name, options = source.name, source.options
    values = as_floats(name, source.items if source.is_list else source.value)
    check_states(name, max(values.shape[:2], default=0))
    if options.axes == ("rows",):
        return _read_rows(source, values)
    assumed = {} if options.axes else {"axes": values}
    if options.axes is not None:
        values = _transposed(name, values, options.axes)
    if values.ndim == 2:
        values = values[..., None]
    if values.ndim == 3:
        values = select(name, values, options)
    try:  # States are points until they are interpreted, since they may be unfit till then.
        tracks = Trajectories.from_array(values)
    except InputError as error:
        raise InputError(error.note, source=name) from None
    check_states(name, tracks.num_states)
    kind = options.kind or "points"
    return attrs.evolve(Rows.of(name, tracks), kind=kind, first_frame=0, assumed=assumed)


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


def _read_rows(source: Source, values: Floats) -> Table | Rows:
    """Read a row for each state: as text without a header is, or as a time, an id and a point."""
    name, options = source.name, source.options
    if not values.size:
        return Rows.empty(name, source.kind or "points")
    if values.ndim != 2 or values.shape[1] < 2:
        raise InputError(
            f"{name}: {option('axes', 'rows')} needs a row for each state, with a time, an id and "
            f"coordinates, but the array has shape {values.shape}"
        )
    table = Table.of_array(name, values)
    reorders = source.likely == "boxes" and sorted(options.mapping or ()) == [0, 1, 2, 3]
    chosen = options.columns or options.id_column or (options.mapping and not reorders)
    if values.shape[1] >= 6 and not chosen and source.kind in (None, "boxes"):
        return mot.preset(table)
    usual = {"time_column": "1", "id_column": "2"}
    taken = [getattr(options, key) or name for key, name in usual.items()]
    state = [name for name in table.names if name not in (*taken, options.sequence_column)]
    defaults = {**usual, "state_columns": state}
    table.defaults = {k: x for k, x in defaults.items() if not getattr(options, k)}
    return table
