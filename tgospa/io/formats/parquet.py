"""Read Parquet files."""

import contextlib
import io
from collections.abc import Iterator

from tgospa._tools.forks import check_polars
from tgospa.errors import InputError
from tgospa.io.formats.base import Source
from tgospa.io.text.table import Table


def claims(source: Source) -> bool:
    """Know it by its signature."""
    return source.data.startswith(b"PAR1")


def read(source: Source) -> Table:
    """Open a Parquet file, of which only the columns that are needed will be read."""
    check_polars(f"{source.name}, a Parquet file,")
    import polars as pl

    from tgospa.io.text.frames import lazy_table

    @contextlib.contextmanager
    def refusing_damage() -> Iterator[None]:
        try:
            yield
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            cause = "the Parquet file is truncated or damaged: " + str(error).partition("\n")[0]
            raise InputError(f"{source.name}: {cause}") from error

    with refusing_damage():
        table = lazy_table(source.name, pl.scan_parquet(io.BytesIO(source.data)))
    return table._replace(fetch=refusing_damage()(table.fetch))
