"""Turn a table with named columns into rows, whichever format holds it."""

import functools
import re

import attrs
import numpy as np

from tgospa._tools import track_csv
from tgospa._tools.arrays import Ints, Labels
from tgospa._tools.carried import Columns
from tgospa.errors import InputError
from tgospa.io.boxes import MEANINGS, laid_out
from tgospa.io.doubts.ids import (
    check_one_track,
    doubt_sequences,
    doubt_single_states,
    without_placeholder_ids,
)
from tgospa.io.doubts.states import checked
from tgospa.io.formats._carried import Carried, find_carried, read_carried
from tgospa.io.formats._saved import read_saved
from tgospa.io.formats._untracked import keep_tracked
from tgospa.io.formats._wide import find_targets, lengthened
from tgospa.io.formats.base import Source
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.io.text.cells import Cells
from tgospa.io.text.column import Column
from tgospa.io.text.columns import Choice, Header, choose
from tgospa.io.text.layout import is_number
from tgospa.io.text.names import is_radians, is_trackmate, plain, role
from tgospa.io.text.table import Fetch, Table
from tgospa.io.text.times import is_numeric, is_time_of_day, read_times
from tgospa.notes import counted, option

_FLAG = re.compile(r"(conf|flag|consider|score).*|mark|active|notignored|valid")
"""The names that people give to MOTChallenge's seventh column."""


def read_table(table: Table, source: Source, known: Carried | None = None) -> Rows:
    """Read the columns that the options name, or else those with the usual names.

    `known` is set for the numbered columns of a benchmark's file, where the id -1 is no track.
    """
    options = source.options
    if track_csv.VERSION_COLUMN in table.names and not options.columns:
        return read_saved(table, options)
    if not table.empty:
        table = table._replace(names=_without_copied_index(table.names, table.fetch))
        if targets := find_targets(table, source):
            time = _wide_time(table, options)
            alone = attrs.evolve(source, options=attrs.evolve(options, time_column=None))
            return attrs.evolve(
                read_table(lengthened(table, targets, time), alone), numbered=time is None
            )
    try:
        choice = choose(table.name, table.names, options, source.likely, source.side)
    except InputError:
        if not table.empty or options.columns:
            raise
        kind = options.kind or source.likely or "points"
        return Rows.empty(table.name, "table", kind).noted("has no rows")
    rows = _rows(table, choice, source, known)
    if choice.id is not None:
        customary = (known is not None or rows.kind == "boxes") and options.format is None
        regions = known is not None and known.category is not None  # KITTI's DontCare
        rows = without_placeholder_ids(rows, customary=customary or regions, regions=regions)
    rows = checked(laid_out(rows, options.boxes or choice.boxes))
    if choice.id is not None:
        doubt_single_states(rows)
        doubt_sequences(rows, table.names)
    elif options.id_column is None:
        check_one_track(rows, Header(table.name, table.names).listed())
    return rows


def _wide_time(table: Table, options: Options) -> int | None:
    """Find the time, which may be the index that pandas writes without a name."""
    time = Header(table.name, table.names).find("time", options.time_column)
    is_index = table.names[0] in ("", "Unnamed: 0") and options.time_column is None
    return 0 if time is None and is_index else time


def _without_copied_index(names: list[str], fetch: Fetch) -> list[str]:
    """Blank the first name if that column only repeats another, as trackpy's index does `frame`."""
    if names and role(names[0]) and names.count(names[0]) == 2:
        first, second = fetch([0, names.index(names[0], 1)], ()).columns.values()
        if np.array_equal(first.text().strings(), second.text().strings()):
            return ["", *names[1:]]
    return names


def _fetched(table: Table, choice: Choice, carried: Carried, flag: int | None) -> Cells:
    """Return the cells that are needed, of the rows that belong to a track."""
    time, names = choice.time, table.names
    labels = [place for place in (time, choice.id) if place is not None]
    optional = carried.places if flag is None else [flag, *carried.places]
    cells = table.fetch_with([*labels, *choice.state], optional, choice.state + carried.numeric)
    dates = [k for k, column in enumerate(names) if plain(column) == "date" and k != time]
    if dates and time is not None and is_time_of_day(cells.columns[time]):
        _add_dates(cells, time, table.fetch([*labels, dates[0]], ()).text(dates[0]))
    if is_trackmate(names) and choice.id is not None:
        head = cells.columns[choice.id][:3].text().strings()
        if len(head) == 3 and plain(head[0]) == "trackid" and not any(map(is_number, head)):
            cells.keep(np.arange(len(cells.line)) >= 3)
            cells.notes.append("skipped 3 rows of names and units")
    if time is not None and cells.columns[time].null.any():
        blank = np.logical_and.reduce([cells.missing(k) for k in [*labels, *choice.state]])
        if blank.any():
            cells.keep(~blank)
            cells.notes.append(f"skipped {counted(blank.sum(), 'blank row')}")
    if choice.id is not None:
        keep_tracked(cells, choice.id, spots=is_trackmate(names))
    return cells


def _add_dates(cells: Cells, place: int, dates: Column) -> None:
    """Put each row's date before its time of day."""
    name = f"{dates.name} and {cells.columns[place].name}"
    days = dates.map(lambda date: re.sub(r"[T ]00:00:00(\.0+)?$", "", date) + " ")
    cells.columns[place] = Column.of_text(
        name, (days.strings() + cells.text(place).strings()).tolist()
    )


def _rows(table: Table, choice: Choice, source: Source, known: Carried | None) -> Rows:
    """Return the rows, with boxes as they are written."""
    options, names = source.options, table.names
    labels = [place for place in (choice.time, choice.id) if place is not None]
    used = [*labels, *choice.state]
    points = choice.state if choice.kind == "points" else []
    carried = find_carried(names, used, points) if known is None else known
    flag = _flag_place(names, choice) if source.side != "estimate" else None
    cells = _fetched(table, choice, carried, flag)
    time, zoned = _times(cells, choice, options)
    ids, track = _ids(cells, choice)
    state = cells.states(choice.state)
    if choice.kind == "geographic" and all(is_radians(names[k]) for k in choice.state):
        state = np.degrees(state)
        cells.notes.append("converted radians to degrees")
    columns = read_carried(cells, carried, len(choice.state), options.decimal)
    extras = _flags(cells, flag, columns)
    if extras and flag == carried.confidence:
        columns = {name: column for name, column in columns.items() if name != "confidence"}
    cells.notes.append(_described(cells, choice, source))
    return Rows(
        name=cells.name,
        format="trackmate" if is_trackmate(names) else "table",
        side=source.side,
        kind=choice.kind,
        ids=ids,
        track=track,
        time=time,
        state=state,
        line=cells.line,
        unit=cells.unit,
        zoned=zoned,
        extras=extras,
        carried=columns,
        numbered=choice.time is None,
        spare=functools.partial(table.spare, labels or choice.state, used),
        notes=tuple(f"{cells.name}: {note}" for note in cells.notes),
    )


def _times(cells: Cells, choice: Choice, options: Options) -> tuple[Labels, bool | None]:
    """Settle the decimal mark, and read the times."""
    if choice.time is None:
        cells.settle_mark(choice.state, options.decimal)
        return cells.steps(), None
    numeric = options.time_format is None and is_numeric(cells.columns[choice.time])
    cells.settle_mark([choice.time] * numeric + choice.state, options.decimal)
    return read_times(cells, choice.time, options.time_format)


def _ids(cells: Cells, choice: Choice) -> tuple[Labels, Ints]:
    if choice.id is None:
        return np.ones(1, np.int64), np.zeros(len(cells.line), np.int64)
    return cells.ids(choice.id)


def _flag_place(names: list[str], choice: Choice) -> int | None:
    """Find MOTChallenge's flag: straight after its six columns, or beside its visibility."""
    if choice.kind != "boxes" or choice.time is None or choice.id is None:
        return None
    spelled = [plain(name) for name in names]
    flags = [k for k, name in enumerate(spelled) if _FLAG.fullmatch(name)]
    if [choice.id, *choice.state] == list(range(choice.time + 1, choice.time + 6)):
        return choice.time + 6 if choice.time + 6 in flags else None
    return flags[0] if flags and any(name.startswith("vis") for name in spelled) else None


def _flags(cells: Cells, place: int | None, columns: Columns) -> dict[str, Labels]:
    """Return what MOTChallenge's rules need, if the column holds flags and not confidences."""
    if place is None or place not in cells.columns:
        return {}
    flag = cells.columns[place].floats()
    if not ((flag == 0) | (flag == 1)).all() or not flag.any():
        return {}
    category = columns.get("category")
    numbered = isinstance(category, np.ndarray) and category.dtype.kind == "i"
    return {"flag": flag} | ({"class": np.asarray(category)} if numbered else {})


def _described(cells: Cells, choice: Choice, source: Source) -> str:
    called = {k: column.name for k, column in cells.columns.items()}
    time = "each row a step from 0" if choice.time is None else f"time from {called[choice.time]}"
    ids = "one track" if choice.id is None else f"ids from {called[choice.id]}"
    kind = "geographic positions" if choice.kind == "geographic" else choice.kind
    note = f"read as a table: {time}, {ids}, {kind} from "
    note += ", ".join(called[k] for k in choice.state)
    if layout := source.options.boxes or choice.boxes:
        note += f", as {MEANINGS[layout]}"
    elif choice.kind == "geographic":
        note += ", as latitude and longitude"
    elif choice.kind == "boxes":
        note += (
            f", assumed to be {MEANINGS['ltwh']} (for centres or corners, set {option('boxes')})"
        )
    return note + (", with decimal commas" if cells.mark == "," else "")
