"""Read the chosen columns of a table into rows, as they are written."""

import contextlib
import copy
import functools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from tgospa._tools.arrays import Ints, Labels
from tgospa.errors import InputError, warn
from tgospa.io.formats.base import Source
from tgospa.io.interpret.carried import carried_numbers, read_carried
from tgospa.io.interpret.columns import sequence_place
from tgospa.io.rows import Rows
from tgospa.io.text.column import TEXT, Column
from tgospa.io.text.layout import is_number
from tgospa.io.text.names import is_trackmate, plain
from tgospa.io.text.table import Table
from tgospa.io.text.times import read_frames, read_times, settle_mark
from tgospa.notes import Note, as_note, counted

_MAX_SPARE = 30
"""Labels come early in a table; a long row of features after them is not searched."""

_FRACTION = re.compile(r"[+-]?\d*[.,]0*[1-9]\d*")


def rows_of(
    table: Table,
    source: Source,
    time: int | None,
    track: int | None,
    state: Sequence[int],
    further: Sequence[int] = (),
    **facts: Any,
) -> Rows:
    """Read the columns at these places, and drop from the table the rows that hold no state.

    Args:
        time: None if each row is a step.
        track: None if all rows are one track.
        further: Other columns of numbers, which have a say in the decimal mark.
        facts: The `kind`, and any other fields of `Rows`.
    """
    options, labels = source.options, [place for place in (time, track) if place is not None]
    used, extras = [*labels, *state], {}
    _drop_fillers(table, time, track, used)
    if (sequence := sequence_place(table, options)) is not None:
        if (unnamed := table.column(sequence).missing()).any():
            raise table.error(sequence, unnamed, "names no sequence; fill it in")
        extras["sequence"] = table.column(sequence).categories()
        used.append(sequence)
    points = state if facts["kind"] == "points" else []
    table.carried += carried_numbers(table, [*labels, *state], points)
    times, zoned = _times(table, time, [*state, *further], options.time_format)
    one_track = np.ones(1, np.int64), np.zeros(len(table.line), np.int64)
    facts = {"numbered": time is None, **table.facts, **facts}
    return source.rows(
        one_track if track is None else table.ids(track),
        time=times,
        state=table.states(state),
        line=table.line,
        unit=table.unit,
        zoned=zoned,
        extras=extras,
        carried=read_carried(table, [*labels, *state], points),
        spare=functools.partial(_spare, table, used),
        notes=tuple(as_note(x).changed(source=table.name, side=source.side) for x in table.notes),
        **facts,
    )


def _drop_fillers(table: Table, time: int | None, track: int | None, used: list[int]) -> None:
    """Drop TrackMate's further rows of names, blank rows, and those without an id."""
    spots = is_trackmate(table.names)
    if spots and track is not None:
        head = table.column(track)[:3].text().strings()
        if len(head) == 3 and plain(head[0]) == "trackid" and not any(map(is_number, head)):
            table.keep(np.arange(len(table.line)) >= 3)
            table.notes.append("skipped 3 rows of names and units")
    if time is not None and table.column(time).null.any():
        blank = np.logical_and.reduce([table.column(place).missing() for place in used])
        if count := int(blank.sum()):
            table.keep(~blank)
            text = f"skipped {counted(count, 'blank row')}"
            table.notes.append(Note(text, kind="blank", counts={"rows": count}))
    if track is None:
        return
    loose = table.column(track).missing() if spots else table.unlabelled(track)
    if not (count := int(loose.sum())):
        return
    table.keep(~loose)
    text = f"dropped {counted(count, 'spot' if spots else 'row')} without a track"
    note = Note(text, kind="unlabelled", source=table.name, counts={"rows": count})
    if loose.all():
        warn(note, text=f"{text}, which leaves none")
    elif loose.mean() > 0.5 and not spots:  # Most of TrackMate's spots may well have none.
        warn(note, text=f"{text}, of {len(loose):,}; if they belong to one, fill in their ids")
    else:
        table.notes.append(note)


def _times(
    table: Table, place: int | None, numbers: list[int], time_format: str | None
) -> tuple[Labels, bool | None]:
    """Settle the decimal mark, and read the times."""
    if place is None or "first_frame" in table.facts:
        settle_mark(table, numbers, place, None)
        return steps(table) if place is None else read_frames(table), None
    _add_dates(table, place)
    settle_mark(table, numbers, place, time_format)
    return read_times(table, place, time_format)


def steps(table: Table) -> Ints:
    """Number the rows from 0, for a table without times."""
    gaps = np.diff(table.line)
    if len(gaps) and gaps.min() < gaps.max():
        warn(
            f"{table.name}, {table.unit} {table.line[np.argmax(gaps)] + 1}: an empty row does not "
            "count as a step; if it is one, write NaN in it, or add a column of frames"
        )
    return np.arange(len(table.line))


def _add_dates(table: Table, place: int) -> None:
    """Put each row's date before its time of day, if they have a column each."""
    times = table.column(place)
    dates = [k for k, name in enumerate(table.written) if plain(name) == "date" and k != place]
    if dates and times.kind == TEXT and len(times) and re.match(r"\d\d?:\d\d", times.cell(0)):
        days = table.column(dates[0]).text()
        days = days.map(lambda date: re.sub(r"[T ]00:00:00(\.0+)?$", "", date) + " ")
        table.held[place] = Column.of_text((days.strings() + times.text().strings()).tolist())
        table.written[place] = f"{table.written[dates[0]]} and {table.written[place]}"


def _spare(table: Table, used: Sequence[int]) -> tuple[Ints, dict[str, Ints]]:
    """Read the unused columns that hold text or whole numbers, as `Rows.spare` does."""
    table = copy.copy(table)  # Its sequences may be scored on several threads.
    table.forget()
    places, labels = [k for k in range(len(table.names)) if k not in used][:_MAX_SPARE], {}
    for place in (k for k in places if table.names[k].strip()):
        with contextlib.suppress(InputError):
            text = table.column(place).text()
            if not any(map(_FRACTION.fullmatch, text.words)):
                ranks = np.unique(np.array(text.words, object), return_inverse=True)[1]
                labels[table.written[place]] = 1 + ranks[text.values]
    return table.line, labels
