"""Read back the tables that `Trajectories.to_csv` writes."""

import copy
from collections.abc import Sequence
from typing import get_args

import numpy as np

from tgospa._masks.encode import as_masks
from tgospa._tools import track_csv
from tgospa._tools.arrays import Bools, Labels
from tgospa._tools.carried import Unreadable, as_categories
from tgospa.errors import InputError
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.io.text.table import Table
from tgospa.io.text.times import read_times, settle_mark
from tgospa.notes import option
from tgospa.trajectories import Kind


def read_saved(table: Table, options: Options) -> Rows:
    """Read a table that has the version column. Columns added after that one are ignored."""
    name, names = table.name, table.names
    last = names.index(track_csv.VERSION_COLUMN)
    first = names.index("time") if "time" in names[:last] else 0
    kind, places = _find_columns(names, first, last)
    state = places.pop("state", [])
    if (unknown := ~np.isin(table.numbers(last), range(1, track_csv.VERSION + 1))).any():
        cause = f"is not a version from 1 to {track_csv.VERSION}, which this tgospa reads"
        raise table.error(last, unknown, f"{cause}; upgrade tgospa")
    if kind is None:
        raise InputError(
            f"{name}: its columns are no longer those that tgospa wrote; "
            f"name the coordinates with {option('state_columns')}"
        )
    settle_mark(table, state, first, options.time_format)
    values = table.states(state)
    present = np.asarray(~np.isnan(values).all(axis=1))
    # A row without a state may give only a track, or only a time.
    has_time = present | ~table.column(first).missing()
    has_id = present | table.column(first + 1).text().where(bool)
    time, zoned = read_times(_part(table, has_time), first, options.time_format)
    ids, track = _part(table, has_id).ids(first + 1, track_csv.decode_id)
    table.keep(present)
    rows = Rows(
        name=name,
        kind=options.kind or kind,
        ids=ids,
        track=track[present[has_id]],
        time=time[present[has_time]],
        state=values[present],
        carried={what: _carried(table, what, where, len(state)) for what, where in places.items()},
        line=table.line,
        unit=table.unit,
        axis=np.unique(time),
        zoned=zoned or None,
        interpreted=(options.kind or kind) == kind,
    )
    return rows.noted(f"read as tgospa's own table of {rows.kind}")


def _part(table: Table, rows: Bools) -> Table:
    part = copy.copy(table)
    part.keep(rows)
    return part


def _find_columns(
    names: Sequence[str], first: int, last: int
) -> tuple[Kind | None, dict[str, list[int]]]:
    """Return the kind and the places of the columns, if they are all as they were written."""
    places: dict[str, list[int]] = {}
    for place in range(first + 2, last):
        name = names[place]
        what = name if name in ("category", "confidence", "mask") else "state"
        places.setdefault("covariance" if name.startswith("cov_") else what, []).append(place)
    for kind in get_args(Kind):
        coordinates = track_csv.coordinate_names(kind, len(places.get("state", [])))
        expected = ["time", "id", *coordinates]
        expected += [name for name in ("category", "confidence") if name in places]
        expected += track_csv.covariance_names(coordinates) if "covariance" in places else []
        expected += ["mask"] if kind == "masks" else []
        if list(names[first:last]) == expected:
            return kind, places
    return None, {}


def _carried(table: Table, what: str, places: list[int], dim: int) -> Labels | Unreadable:
    """Read the category, the confidence, the covariance or the mask."""
    if what == "category":
        text = table.column(places[0]).text()
        return as_categories([track_csv.decode_id(word) for word in text.words]).take(text.values)
    if what == "mask":
        text = table.column(places[0]).text()
        records = (track_csv.decode_mask(text.words[k]) for k in text.values)
        return as_masks(records, lambda row: f"{table.name}, {table.unit} {table.line[row]}")
    try:
        numbers = table.states(places)
    except InputError as error:
        return Unreadable(error.note)
    return numbers[:, 0] if what == "confidence" else numbers.reshape(len(numbers), dim, dim)
