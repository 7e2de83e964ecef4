"""Read pandas and polars frames."""

from tgospa.io.formats.base import Claim, Source
from tgospa.io.rows import Rows
from tgospa.io.text.table import Table


def claim(source: Source) -> Claim:
    """Know a frame by its class, without importing either library."""
    cls = type(source.value)
    libraries = {base.__module__.partition(".")[0] for base in cls.__mro__}
    is_frame = libraries & {"pandas", "polars"} and hasattr(cls, "columns")
    return Claim.CERTAIN if is_frame else Claim.NO


def read(source: Source) -> Table | Rows:
    """Open a frame, of which only the columns that are needed will be read."""
    from tgospa.io.formats.deeplabcut import read_frame
    from tgospa.io.text.frames import pandas_table, polars_table

    is_pandas = hasattr(source.value, "iloc")
    if is_pandas and {"bodyparts", "coords"} <= set(source.value.columns.names):
        return read_frame(source)
    opened = pandas_table if is_pandas else polars_table
    return opened(source.name, source.value)
