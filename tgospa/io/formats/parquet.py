"""Read Parquet files."""

import contextlib
import io
from collections.abc import Iterator

from tgospa._tools.forks import check_polars
from tgospa.errors import InputError
from tgospa.io.formats.base import Source
from tgospa.io.formats.frame import from_polars, opened
from tgospa.io.text.column import Column
from tgospa.io.text.table import Table


def claims(source: Source) -> bool:
    """Know it by its signature."""
    return source.data.startswith(b"PAR1")


def read(source: Source) -> Table:
    """Open a Parquet file, of which only the columns that are needed will be read."""
    check_polars(f"{source.name}, a Parquet file,")
    import polars as pl

    @contextlib.contextmanager
    def refusing_damage() -> Iterator[None]:
        try:
            yield
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            cause = "the Parquet file is truncated or damaged: " + str(error).partition("\n")[0]
            raise InputError(f"{source.name}: {cause}") from error

    @refusing_damage()
    def column(place: int) -> Column:
        return from_polars(source.name, frame.select(pl.nth(place)).collect()[:, 0])

    with refusing_damage():
        frame = pl.scan_parquet(io.BytesIO(source.data))
        names, count = frame.collect_schema().names(), frame.select(pl.len()).collect().item()
    return opened(source.name, names, count, column)
