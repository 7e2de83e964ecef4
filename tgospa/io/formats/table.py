"""Read delimited text whose columns are known by their names or numbers."""

from tgospa.errors import InputError
from tgospa.io.formats import kitti
from tgospa.io.formats.base import Source
from tgospa.io.options import NO_COLUMN
from tgospa.io.text.table import Table, text_table
from tgospa.notes import option


def claims(source: Source) -> bool:
    """Take any text that no other format knows."""
    return True


def read(source: Source) -> Table:
    """Read delimited text. Without a header, the columns are called 1, 2, and so on."""
    name, layout, options = source.name, source.layout, source.options
    table = text_table(name, source.text, layout, options.decimal)
    if layout.header is not None or (options.axes == ("steps", "tracks") and not options.id_column):
        return table
    given = {"time_column": options.time_column, "id_column": options.id_column}
    defaults = {key: str(k) for k, key in enumerate(given, 1) if not given[key]}
    like_mot = len(layout.first) >= 6 and {"1", "2"}.isdisjoint(options.state_columns or ["1"])
    if defaults and not (like_mot and set(defaults.values()).isdisjoint(given.values())):
        raise InputError(
            f"{name}, line {layout.line}: the table has no header, and is not read as MOTChallenge "
            f"or KITTI; add a header, or number the columns from 1 with {option('time_column')}, "
            f"{option('id_column')} and {option('state_columns')}, where {NO_COLUMN!r} stands for "
            "a time or an id that it lacks"
        )
    known = (
        {str(kitti.TYPE + 1): "class", str(kitti.SCORE + 1): "score"} if kitti.fits(layout) else {}
    )
    names = [x if x in options.columns else known.get(x, x) for x in table.names]
    return table._replace(names=names, defaults=defaults)
