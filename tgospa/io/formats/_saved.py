"""Read back the tables that `Trajectories.to_csv` writes."""

import attrs
import numpy as np

from tgospa._tools import track_csv
from tgospa.errors import InputError
from tgospa.io.doubts import checked
from tgospa.io.options import Options, option
from tgospa.io.rows import Rows
from tgospa.io.text.table import Table
from tgospa.io.text.times import is_numeric, read_times
from tgospa.trajectories import Kind


def read_saved(table: Table, options: Options) -> Rows:
    """Read a table that has the version column. Columns added after that one are ignored."""
    name, names = table.name, table.names
    last = names.index(track_csv.VERSION_COLUMN)
    first = names.index("time") if "time" in names[:last] else 0
    state = list(range(first + 2, last))
    kinds: list[Kind] = ["points", "boxes", "geographic"]
    expected = {
        kind: ["time", "id", *track_csv.coordinate_names(kind, len(state))] for kind in kinds
    }
    kinds = [kind for kind in kinds if names[first:last] == expected[kind]]
    cells = table.fetch([first, first + 1, *state, last] if kinds else [last], state)
    if (unknown := cells.numbers(last) != track_csv.VERSION).any():
        cause = f"is not {track_csv.VERSION}, the version that this tgospa reads; upgrade tgospa"
        raise cells.error(last, unknown, cause)
    if not kinds:
        raise InputError(
            f"{name}: its columns are no longer those that tgospa wrote; "
            f"name the coordinates with {option('state_columns')}"
        )
    numeric = is_numeric(cells.columns[first].filter(~cells.missing(first)))
    cells.settle_mark([first] * numeric + state, options.decimal)
    values = cells.states(state)
    present = np.asarray(~np.isnan(values).all(axis=1))
    # A row without a state may give only a track, or only a time.
    has_time = present | ~cells.missing(first)
    has_id = present | (cells.text(first + 1) != "").to_numpy()
    timed, named = attrs.evolve(cells), attrs.evolve(cells)
    timed.keep(has_time)
    named.keep(has_id)
    time, zoned = read_times(timed, first, options.time_format)
    ids, track = named.ids(first + 1, track_csv.decode_id)
    rows = Rows(
        name=name,
        format="table",
        kind=options.kind or kinds[0],
        ids=ids,
        track=track[present[has_id]],
        time=time[present[has_time]],
        state=values[present],
        line=cells.line[present],
        unit=cells.unit,
        axis=np.unique(time),
        zoned=zoned or None,
    )
    return checked(rows.noted(f"read as tgospa's own table of {rows.kind}"))
