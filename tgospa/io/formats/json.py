"""Read records from JSON and JSON Lines, as a table with a column for each key."""

import re

from tgospa.io.formats.base import Source
from tgospa.io.text.table import Table

_JSON = re.compile(rb"\s*(//.*\n\s*)?(\[\s*[{\[\]]|\{\s*[\"'}])")


def claims(source: Source) -> bool:
    """Take any JSON that no other format knows."""
    return bool(_JSON.match(source.text))


def read(source: Source) -> Table:
    """Read records, which may lie in lists within other records, or a table of columns."""
    from tgospa.io.formats._json import parse
    from tgospa.io.formats._nested import read_nested

    values, lines = parse(source.name, source.text.decode())
    table = read_nested(source, values, lines)
    table.notes.append("read as JSON records")
    return table
