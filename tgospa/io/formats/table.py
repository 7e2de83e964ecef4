"""Read delimited text whose columns are known by their names or numbers."""

from tgospa.errors import InputError
from tgospa.io.formats import kitti
from tgospa.io.formats.base import Source
from tgospa.io.options import NO_COLUMN
from tgospa.io.text.table import Table
from tgospa.notes import option


def claims(source: Source) -> bool:
    """Take any text that no other format knows."""
    return True


def read(source: Source) -> Table:
    """Read delimited text. Without a header, the columns are called 1, 2, and so on."""
    table, options = source.table, source.options
    if table.header is not None or (options.axes == ("steps", "tracks") and not options.id_column):
        return table
    given = {"time_column": options.time_column, "id_column": options.id_column}
    defaults = {key: str(k) for k, key in enumerate(given, 1) if not given[key]}
    like_mot = len(table.first) >= 6 and {"1", "2"}.isdisjoint(options.state_columns or ["1"])
    if defaults and not (like_mot and set(defaults.values()).isdisjoint(given.values())):
        raise InputError(
            f"{table.name}, line {table.first_line}: the table has no header, and is not read as "
            f"MOTChallenge or KITTI; add a header, or number the columns from 1 with "
            f"{option('time_column')}, {option('id_column')} and {option('state_columns')}, where "
            f"{NO_COLUMN!r} stands for a time or an id that it lacks"
        )
    if kitti.fits(table):
        known = {str(kitti.TYPE + 1): "class", str(kitti.SCORE + 1): "score"}
        table.names = [x if x in options.columns else known.get(x, x) for x in table.names]
    table.defaults = defaults
    return table
