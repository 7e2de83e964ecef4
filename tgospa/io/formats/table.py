"""Read delimited text whose columns are known by their names or numbers."""

import attrs

from tgospa.errors import InputError
from tgospa.io.doubts.ids import doubt_ids_first
from tgospa.io.formats._carried import Carried
from tgospa.io.formats._named import read_table
from tgospa.io.formats.base import Claim, Source
from tgospa.io.formats.kitti import carried_places, fits
from tgospa.io.options import NO_COLUMN
from tgospa.io.rows import Rows
from tgospa.io.text.table import text_table
from tgospa.notes import option


def claim(source: Source) -> Claim:
    """Take any text that no other format knows."""
    return Claim.LAST_RESORT


def read(source: Source) -> Rows:
    """Read delimited text. Without a header, the columns are called 1, 2, and so on."""
    name, layout, options = source.name, source.layout, source.options
    table = text_table(name, source.text, layout, options.decimal)
    if layout.header is not None or (options.axes == ("steps", "tracks") and not options.id_column):
        return read_table(table, source)
    like_mot = len(layout.first) >= 6
    if like_mot and options.state_columns and not {"1", "2"} & set(options.state_columns):
        time, track = options.time_column or "1", options.id_column or "2"
        if time != track:
            options = attrs.evolve(options, time_column=time, id_column=track)
    if not (options.time_column and options.id_column):
        raise InputError(
            f"{name}, line {layout.line}: the table has no header, and is not read as MOTChallenge "
            f"or KITTI; add a header, or number the columns from 1 with {option('time_column')}, "
            f"{option('id_column')} and {option('state_columns')}, where {NO_COLUMN!r} stands for "
            "a time or an id that it lacks"
        )
    known = None
    if fits(layout):
        known = carried_places(len(layout.first))
    elif like_mot:
        known = Carried()
    rows = read_table(table, attrs.evolve(source, options=options), known)
    if not (source.options.time_column or source.options.id_column):
        doubt_ids_first(rows)
    return rows
