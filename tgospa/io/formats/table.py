"""Read delimited text whose columns are known by their names or numbers."""

from tgospa.errors import InputError
from tgospa.io.formats._named import read_table
from tgospa.io.formats.base import Claim, Source
from tgospa.io.options import option
from tgospa.io.rows import Rows
from tgospa.io.text.table import text_table


def claim(source: Source) -> Claim:
    """Take any text that no other format knows."""
    return Claim.LAST_RESORT


def read(source: Source) -> Rows:
    """Read delimited text. Without a header, the columns are called 1, 2, and so on."""
    name, text, layout, options = source.name, source.text, source.layout, source.options
    if layout.header is None and not (options.time_column and options.id_column):
        raise InputError(
            f"{name}, line {layout.line}: the table has no header, and is not read as MOTChallenge "
            f"or KITTI; add a header, or number the columns from 1 with {option('time_column')}, "
            f"{option('id_column')} and {option('state_columns')}"
        )
    return read_table(text_table(name, text, layout, options.decimal), options, source.likely)
