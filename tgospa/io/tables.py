"""Read tables with named columns: delimited text, Parquet, and pandas or polars frames."""

import io
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import polars as pl

from tgospa._tools import track_csv
from tgospa.errors import InputError, warn
from tgospa.io.cells import Cells
from tgospa.io.columns import Choice, choose, is_trackmate, plain, role
from tgospa.io.delimited import read_cells
from tgospa.io.layout import Layout, is_number
from tgospa.io.options import Options, check_states, option
from tgospa.io.rows import Rows, counted
from tgospa.io.times import is_numeric, is_time_of_day, read_times
from tgospa.trajectories import Kind

Fetch = Callable[[Sequence[int], Sequence[int]], Cells]
"""Reads the columns at some places, given also which of them hold floats."""


def read_text(
    name: str, text: bytes, layout: Layout, options: Options, likely: Kind | None
) -> Rows:
    """Read delimited text. Without a header, the columns are called 1, 2, and so on."""
    if layout.header is None and not (options.time_column and options.id_column):
        raise InputError(
            f"{name}, line {layout.line}: the table has no header, and is not read as MOTChallenge "
            f"or KITTI; add a header, or number the columns from 1 with {option('time_column')}, "
            f"{option('id_column')} and {option('state_columns')}"
        )
    names = layout.header or [str(k + 1) for k in range(len(layout.first))]

    def fetch(wanted: Sequence[int], numeric: Sequence[int]) -> Cells:
        return read_cells(name, text, layout, wanted, numeric, options.decimal)

    return _read(name, names, fetch, options, likely, empty=not layout.first)


def read_parquet(name: str, data: bytes, options: Options, likely: Kind | None) -> Rows:
    """Read the columns that are needed from a Parquet file."""
    try:
        frame = pl.scan_parquet(io.BytesIO(data))
        names, count = frame.collect_schema().names(), frame.select(pl.len()).collect().item()
        check_states(name, count)
        fetch = _fetcher(name, lambda k: frame.select(pl.nth(k)).collect().to_series())
        return _read(name, names, fetch, options, likely, empty=not count)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{name}: the Parquet file is truncated or damaged: {cause}") from error


def read_frame(name: str, frame: Any, options: Options, likely: Kind | None) -> Rows:
    """Read a polars or pandas frame. The named levels of a pandas index count as columns."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    check_states(name, len(frame))
    if isinstance(frame, pl.DataFrame):
        names, fetch = frame.columns, _fetcher(name, frame.to_series)
    else:
        levels = [level for level in frame.index.names if level not in (None, *frame.columns)]
        frame = frame.reset_index(levels) if levels else frame
        names = [str(column) for column in frame.columns]
        fetch = _fetcher(name, lambda k: _from_pandas(frame.iloc[:, k]).alias(names[k]))
    return _read(name, names, fetch, options, likely, empty=not len(frame))


def _from_pandas(column: Any) -> pl.Series:
    """Convert a pandas column without pyarrow, which `pl.from_pandas` would need."""
    if getattr(column.dtype, "tz", None) is not None:
        return pl.Series(column.dt.tz_convert(None).to_numpy()).dt.replace_time_zone("UTC")
    values = column.to_numpy()
    if column.dtype.kind in "iu" and values.dtype.kind == "f":  # Its gaps forced it to floats.
        values = column.astype(object).to_numpy()
    if values.dtype.kind in "mM" and np.datetime_data(values.dtype)[0] == "s":
        values = values.astype(f"{values.dtype.kind}8[ms]")
    if values.dtype != object:
        return pl.Series(values)
    present = column.notna().to_numpy()
    texts = [str(value) if there else None for value, there in zip(values, present, strict=True)]
    return pl.Series(texts, dtype=pl.String)


def _fetcher(name: str, column_at: Callable[[int], pl.Series]) -> Fetch:
    def fetch(wanted: Sequence[int], numeric: Sequence[int]) -> Cells:
        columns = {k: column_at(k) for k in wanted}
        for k, column in columns.items():
            if column.dtype == pl.Object:
                texts = [None if value is None else str(value) for value in column]
                columns[k] = pl.Series(column.name, texts, pl.String)
            elif column.dtype.is_nested() or column.dtype == pl.Binary:
                raise InputError(
                    f"{name}: column {column.name} holds {column.dtype}; "
                    "it must hold numbers, text or datetimes"
                )
            elif column.dtype == pl.Duration and k != wanted[0]:
                raise InputError(f"{name}: column {column.name} holds durations, as only times may")
            elif not (column.dtype.is_numeric() or column.dtype.is_temporal()):
                columns[k] = column.cast(pl.String)
        return Cells(name, columns, np.arange(len(columns[wanted[0]])), unit="row")

    return fetch


def _read(
    name: str, names: list[str], fetch: Fetch, options: Options, likely: Kind | None, *, empty: bool
) -> Rows:
    if track_csv.VERSION_COLUMN in names and not options.columns:
        from tgospa.io.saved import read_saved

        return read_saved(name, names, fetch, options)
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
    if len(ids) and ids.dtype.kind == "i" and ids[0] == -1:
        warn(
            f"{cells.name}: the id -1, on {counted((track == 0).sum())}, is read as one track; "
            "if it means 'in no track', delete those rows"
        )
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
        name=cells.name, format="table", kind=choice.kind, ids=ids, track=track, time=time,
        state=state, line=cells.line, unit=cells.unit, zoned=zoned,
        notes=tuple(f"{cells.name}: {note}" for note in cells.notes),
    )  # fmt: skip
    return rows.checked()
