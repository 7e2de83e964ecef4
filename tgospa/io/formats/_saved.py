"""Read back the tables that `Trajectories.to_csv` writes."""

from collections.abc import Sequence
from typing import get_args

import attrs
import numpy as np

from tgospa._masks.encode import as_masks
from tgospa._tools import track_csv
from tgospa._tools.arrays import Labels
from tgospa._tools.carried import Unreadable, as_categories
from tgospa.errors import InputError
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.io.text.cells import Cells
from tgospa.io.text.table import Table
from tgospa.io.text.times import is_numeric, read_times
from tgospa.notes import option
from tgospa.trajectories import Kind


def read_saved(table: Table, options: Options) -> Rows:
    """Read a table that has the version column. Columns added after that one are ignored."""
    name, names = table.name, table.names
    last = names.index(track_csv.VERSION_COLUMN)
    first = names.index("time") if "time" in names[:last] else 0
    kind, places = _find_columns(names, first, last)
    state = places.pop("state", [])
    further = [place for column in places.values() for place in column]
    cells = table.fetch([first, first + 1, *state, *further, last] if kind else [last], state)
    if (unknown := ~np.isin(cells.numbers(last), range(1, track_csv.VERSION + 1))).any():
        cause = f"is not a version from 1 to {track_csv.VERSION}, which this tgospa reads"
        raise cells.error(last, unknown, f"{cause}; upgrade tgospa")
    if kind is None:
        raise InputError(
            f"{name}: its columns are no longer those that tgospa wrote; "
            f"name the coordinates with {option('state_columns')}"
        )
    numeric = is_numeric(cells.columns[first][~cells.missing(first)])
    cells.settle_mark([first] * numeric + state, options.decimal)
    values = cells.states(state)
    present = np.asarray(~np.isnan(values).all(axis=1))
    # A row without a state may give only a track, or only a time.
    has_time = present | ~cells.missing(first)
    has_id = present | cells.text(first + 1).where(bool)
    timed, named = attrs.evolve(cells), attrs.evolve(cells)
    timed.keep(has_time)
    named.keep(has_id)
    time, zoned = read_times(timed, first, options.time_format)
    ids, track = named.ids(first + 1, track_csv.decode_id)
    stated = attrs.evolve(cells)
    stated.keep(present)
    rows = Rows(
        name=name,
        kind=options.kind or kind,
        ids=ids,
        track=track[present[has_id]],
        time=time[present[has_time]],
        state=values[present],
        carried={what: _carried(stated, what, where, len(state)) for what, where in places.items()},
        line=stated.line,
        unit=cells.unit,
        axis=np.unique(time),
        zoned=zoned or None,
        interpreted=(options.kind or kind) == kind,
    )
    return rows.noted(f"read as tgospa's own table of {rows.kind}")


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


def _carried(cells: Cells, what: str, places: list[int], dim: int) -> Labels | Unreadable:
    """Read the category, the confidence, the covariance or the mask."""
    if what == "category":
        text = cells.text(places[0])
        return as_categories([track_csv.decode_id(word) for word in text.words]).take(text.values)
    if what == "mask":
        text = cells.text(places[0])
        records = (track_csv.decode_mask(text.words[k]) for k in text.values)
        return as_masks(records, lambda row: f"{cells.name}, {cells.unit} {cells.line[row]}")
    try:
        numbers = cells.states(places)
    except InputError as error:
        return Unreadable(error.note)
    return numbers[:, 0] if what == "confidence" else numbers.reshape(len(numbers), dim, dim)
