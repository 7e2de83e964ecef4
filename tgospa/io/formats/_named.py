"""Turn a table with named columns into rows, whichever format holds it."""

import numpy as np
import polars as pl

from tgospa._tools import track_csv
from tgospa.errors import InputError, warn
from tgospa.io.doubts import checked, doubt_id_minus_one
from tgospa.io.formats._saved import read_saved
from tgospa.io.options import Options
from tgospa.io.rows import Rows, counted
from tgospa.io.text.cells import Cells
from tgospa.io.text.columns import Choice, choose, is_trackmate, plain, role
from tgospa.io.text.layout import is_number
from tgospa.io.text.table import Fetch, Table
from tgospa.io.text.times import is_numeric, is_time_of_day, read_times
from tgospa.trajectories import Kind


def read_table(table: Table, options: Options, likely: Kind | None) -> Rows:
    """Read the columns that the options name, or else those with the usual names."""
    name, names, fetch, empty = table
    if track_csv.VERSION_COLUMN in names and not options.columns:
        return read_saved(table, options)
    if not empty:
        names = _without_copied_index(names, fetch)
    try:
        choice = choose(name, names, options, likely)
    except InputError:
        if not empty or options.columns:
            raise
        return Rows.empty(name, "table", options.kind or likely or "points").noted("has no rows")
    cells = fetch([choice.time, choice.id, *choice.state], choice.state)
    dates = [k for k, column in enumerate(names) if plain(column) == "date" and k != choice.time]
    if dates and is_time_of_day(cells.columns[choice.time]):
        _add_dates(cells, choice.time, fetch([choice.time, choice.id, dates[0]], ()).text(dates[0]))
    if is_trackmate(names):
        _keep_tracked_spots(cells, choice)
    return _rows(cells, choice, options)


def _without_copied_index(names: list[str], fetch: Fetch) -> list[str]:
    """Blank the first name if that column only repeats another, as trackpy's index does `frame`."""
    if names and role(names[0]) and names.count(names[0]) == 2:
        first, second = fetch([0, names.index(names[0], 1)], ()).columns.values()
        if first.equals(second):
            return ["", *names[1:]]
    return names


def _keep_tracked_spots(cells: Cells, choice: Choice) -> None:
    """Drop TrackMate's spots without a track, and its extra header rows if a frame kept them."""
    head = cells.text(choice.id).head(3)
    if len(head) == 3 and plain(head[0]) == "trackid" and not any(map(is_number, head)):
        cells.keep(np.arange(len(cells.line)) >= 3)
        cells.notes.append("skipped 3 rows of names and units")
    if (loose := cells.missing(choice.id)).any():
        cells.keep(~loose)
        note = f"dropped {counted(loose.sum(), 'spot')} without a track"
        if loose.all():
            warn(f"{cells.name}: {note}, which leaves none")
        else:
            cells.notes.append(note)


def _add_dates(cells: Cells, place: int, dates: pl.Series) -> None:
    """Put each row's date before its time of day."""
    name = f"{dates.name} and {cells.columns[place].name}"
    days = dates.str.replace(r"[T ]00:00:00(\.0+)?$", "")
    cells.columns[place] = (days + " " + cells.text(place)).alias(name)


def _rows(cells: Cells, choice: Choice, options: Options) -> Rows:
    numeric = options.time_format is None and is_numeric(cells.columns[choice.time])
    cells.settle_mark([choice.time] * numeric + choice.state, options.decimal)
    time, zoned = read_times(cells, choice.time, options.time_format)
    ids, track = cells.ids(choice.id)
    doubt_id_minus_one(cells.name, ids, track)
    state = cells.states(choice.state)
    with np.errstate(invalid="ignore", over="ignore"):
        if choice.corners:
            state[:, 2:] -= state[:, :2]
        elif choice.centred:
            state[:, :2] -= state[:, 2:] / 2
    called = {k: column.name for k, column in cells.columns.items()}
    cells.notes.append(
        f"read as a table: time from {called[choice.time]}, ids from {called[choice.id]}, "
        f"{'geographic positions' if choice.kind == 'geographic' else choice.kind} from "
        + ", ".join(called[k] for k in choice.state)
        + (", about their centres" if choice.centred else "")
        + (", with decimal commas" if cells.mark == "," else "")
    )
    rows = Rows(
        name=cells.name,
        format="table",
        kind=choice.kind,
        ids=ids,
        track=track,
        time=time,
        state=state,
        line=cells.line,
        unit=cells.unit,
        zoned=zoned,
        notes=tuple(f"{cells.name}: {note}" for note in cells.notes),
    )
    return checked(rows)
