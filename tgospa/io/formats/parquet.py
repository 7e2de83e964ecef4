"""Read Parquet files."""

import io

from tgospa._tools.forks import check_polars
from tgospa.errors import InputError
from tgospa.io.formats.base import Claim, Source
from tgospa.io.rows import Rows


def claim(source: Source) -> Claim:
    """Know it by its signature."""
    return Claim.CERTAIN if source.data.startswith(b"PAR1") else Claim.NO


def read(source: Source) -> Rows:
    """Read the columns that are needed from a Parquet file."""
    check_polars(f"{source.name}, a Parquet file,")
    import polars as pl

    from tgospa.io.formats._named import read_table
    from tgospa.io.text.frames import lazy_table

    name, data = source.name, source.data
    try:
        table = lazy_table(name, pl.scan_parquet(io.BytesIO(data)))
        return read_table(table, source)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{name}: the Parquet file is truncated or damaged: {cause}") from error
