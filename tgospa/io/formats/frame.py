"""Read pandas and polars frames."""

from tgospa.io.formats.base import Source
from tgospa.io.rows import Rows
from tgospa.io.text.table import Table

TAKES = ("state_columns", "axes")


def claims(source: Source) -> bool:
    """Know a frame by its class, without importing either library."""
    cls = type(source.value)
    libraries = {base.__module__.partition(".")[0] for base in cls.__mro__}
    return bool(libraries & {"pandas", "polars"}) and hasattr(cls, "columns")


def read(source: Source) -> Table | Rows:
    """Open a frame, of which only the columns that are needed will be read."""
    from tgospa.io.formats.deeplabcut import read_frame
    from tgospa.io.text.frames import pandas_table, polars_table

    is_pandas = hasattr(source.value, "iloc")
    if is_pandas and {"bodyparts", "coords"} <= set(source.value.columns.names):
        return read_frame(source)
    if is_pandas and _is_motmetrics(source):
        # Its loaders, which give all these columns, take 1 from the files' left and top.
        frame, moved = source.value, int({"ClassId", "Visibility"} <= set(source.value.columns))
        frame = frame.assign(X=frame["X"] + moved, Y=frame["Y"] + moved)
        table = pandas_table(source.name, frame.rename(columns={"X": "left", "Y": "top"}))
        return table._replace(
            notes=("added back the 1 that py-motmetrics takes from X and Y",) * moved
        )
    opened = pandas_table if is_pandas else polars_table
    return opened(source.name, source.value)


def _is_motmetrics(source: Source) -> bool:
    """Tell whether a pandas frame is py-motmetrics', and its boxes are what is wanted."""
    names = [
        name for name in (*source.value.index.names, *source.value.columns) if name is not None
    ]
    boxed = (source.options.kind or source.likely) in (None, "boxes") and not source.options.columns
    return boxed and names[:6] == ["FrameId", "Id", "X", "Y", "Width", "Height"]
