"""Read the chosen columns of a table into rows, as they are written."""

import functools
import re
from collections.abc import Sequence

import numpy as np

from tgospa._tools.arrays import Labels
from tgospa.errors import InputError, warn
from tgospa.io.formats._carried import read_carried
from tgospa.io.formats.base import Source
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.io.text.cells import Cells
from tgospa.io.text.column import Column
from tgospa.io.text.columns import Choice, Header
from tgospa.io.text.layout import filled, is_number
from tgospa.io.text.names import is_trackmate, part, plain, with_corners
from tgospa.io.text.table import Table
from tgospa.io.text.times import is_numeric, is_time_of_day, read_times
from tgospa.notes import Note, as_note, counted, for_side, option


def asks_for_table(source: Source) -> bool:
    """Tell whether the options pick this file's columns, which makes it a plain table."""
    options = source.options
    if options.axes == ("steps", "tracks") and source.layout.header is None:
        return not source.layout.first[0].isdecimal() or bool(options.time_column)
    # Without a header, column names can only be meant for the other side of a pair.
    return any(source.layout.header or name.isdecimal() for name in options.columns)


def checked_width(source: Source, least: int, expected: str) -> int:
    """Return the number of a file's columns, refusing fewer than `least`."""
    layout = source.layout
    width = filled(layout.header or layout.first)
    if width < least:
        raise InputError(
            f"{source.name}, line {layout.line}: has {width} columns, but {expected}; "
            f"check {option('format')}"
        )
    return width


def sequence_place(table: Table, options: Options) -> int | None:
    """Return the place of the column that parts the table into sequences."""
    name = options.sequence_column or table.sequence
    return None if name is None else Header(table.name, table.names).named(name, "sequence_column")


def corners_or_sizes(table: Table, names: list[str], choice: Choice, source: Source) -> Choice:
    """Take a box's corners, if the width and the height beside them are those of the image."""
    options = source.options
    roles = [x and x.role for x in with_corners(list(map(part, names)))]
    edges = ("left", "top", "right", "bottom")
    if choice.boxes == "xyxy" or any(roles.count(edge) != 1 for edge in edges):
        return choice
    corners = choice._replace(state=list(map(roles.index, edges)), boxes="xyxy")
    if options.boxes or table.empty:
        return corners if options.boxes == "xyxy" else choice
    places = [*corners.state, *choice.state[2:]]
    cells = table.fetch(places, places)
    cells.settle_mark(places, options.decimal)
    near, far, size = np.hsplit(np.column_stack(list(map(cells.floats, places))), 3)
    half = np.isfinite(size[:, 0]).sum() / 2
    with np.errstate(all="ignore"):
        unlike = (abs(far - near - size) > 0.1 * size + 1).any(axis=1)
        within = (far < 2 * size).all(axis=1)  # A box may cross its image's edge, but not by much.
    if (unlike & within).sum() > half:
        return corners
    if (unlike & (far > near).all(axis=1)).sum() > half:
        warn(
            "its widths and heights are read, but do not fit its corners; to keep them, set "
            f"{option('boxes', choice.boxes or 'ltwh', source.side)}, and to read the corners "
            f"{option('boxes', 'xyxy', source.side)}",
            kind="boxes",
            source=table.name,
            side=source.side,
            cure={"boxes": for_side(source.side, "xyxy")},
        )
    return choice


def fetch(
    table: Table,
    choice: Choice,
    options: Options,
    numbers: Sequence[int] = (),
    optional: Sequence[int] = (),
) -> Cells:
    """Return the cells of the rows that have an id, with further `numbers` that all must have."""
    time, names = choice.time, table.names
    labels = [place for place in (time, choice.id) if place is not None]
    sequence = sequence_place(table, options)
    needed = [*labels, *choice.state, *numbers, *([] if sequence is None else [sequence])]
    numeric = [k for k in (*choice.state, *numbers, *optional, *choice.numeric) if k != sequence]
    cells = table.fetch_with(list(dict.fromkeys(needed)), [*optional, *choice.carried], numeric)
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
        if count := int(blank.sum()):
            cells.keep(~blank)
            text = f"skipped {counted(count, 'blank row')}"
            cells.notes.append(Note(text, kind="blank", counts={"rows": count}))
    if choice.id is not None:
        _keep_labelled(cells, choice.id, spots=is_trackmate(names))
    return cells


def _add_dates(cells: Cells, place: int, dates: Column) -> None:
    """Put each row's date before its time of day."""
    name = f"{dates.name} and {cells.columns[place].name}"
    days = dates.map(lambda date: re.sub(r"[T ]00:00:00(\.0+)?$", "", date) + " ")
    cells.columns[place] = Column.of_text(
        name, (days.strings() + cells.text(place).strings()).tolist()
    )


def _keep_labelled(cells: Cells, place: int, *, spots: bool) -> None:
    """Drop the rows without an id. Of TrackMate's `spots`, most may have none."""
    loose = cells.missing(place) if spots else cells.unlabelled(place)
    if not (count := int(loose.sum())):
        return
    cells.keep(~loose)
    text = f"dropped {counted(count, 'spot' if spots else 'row')} without a track"
    note = Note(text, kind="unlabelled", source=cells.name, counts={"rows": count})
    if loose.all():
        warn(note, text=f"{text}, which leaves none")
    elif loose.mean() > 0.5 and not spots:
        warn(note, text=f"{text}, of {len(loose):,}; if they belong to one, fill in their ids")
    else:
        cells.notes.append(note)


def rows_of(
    table: Table, cells: Cells, choice: Choice, source: Source, numbers: Sequence[int] = ()
) -> Rows:
    """Turn cells into rows. The further `numbers` have a say in the decimal mark."""
    options = source.options
    time, zoned = _times(cells, choice.time, [*choice.state, *numbers], options)
    if choice.id is None:
        ids, track = np.ones(1, np.int64), np.zeros(len(cells.line), np.int64)
    else:
        ids, track = cells.ids(choice.id)
    labels = [place for place in (choice.time, choice.id) if place is not None]
    used, extras = [*labels, *choice.state], {}
    if (sequence := sequence_place(table, options)) is not None:
        if (unnamed := cells.missing(sequence)).any():
            raise cells.error(sequence, unnamed, "names no sequence; fill it in")
        extras["sequence"] = cells.categories(sequence)
        used.append(sequence)
    notes = map(as_note, (*table.notes, *cells.notes))
    return Rows(
        name=cells.name,
        side=source.side,
        kind=choice.kind,
        ids=ids,
        track=track,
        time=time,
        state=cells.states(choice.state),
        line=cells.line,
        unit=cells.unit,
        boxes=choice.boxes,
        zoned=zoned,
        extras=extras,
        carried=read_carried(cells, choice, options.decimal),
        numbered=choice.time is None or table.numbered,
        frames=None if table.frames is None else np.arange(table.frames),
        spare=functools.partial(table.spare, labels or choice.state, used),
        notes=tuple(note.changed(source=cells.name, side=source.side) for note in notes),
    )


def _times(
    cells: Cells, place: int | None, numbers: list[int], options: Options
) -> tuple[Labels, bool | None]:
    """Settle the decimal mark, and read the times."""
    if place is None:
        cells.settle_mark(numbers, options.decimal)
        return cells.steps(), None
    numeric = options.time_format is None and is_numeric(cells.columns[place])
    cells.settle_mark([place] * numeric + numbers, options.decimal)
    return read_times(cells, place, options.time_format)


def check_frames(cells: Cells, time: Labels) -> None:
    """Refuse a benchmark's file whose first column holds no frames."""
    if time.dtype.kind != "i":
        bad = time != np.floor(time) if time.dtype.kind == "f" else np.ones(len(time), np.bool_)
        cause = (
            "is not a frame number; if this is a table, add a header, or number its columns with "
            f"{option('time_column')}, {option('id_column')} and {option('state_columns')}"
        )
        raise cells.error(0, bad, cause)
