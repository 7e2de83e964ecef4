"""Users' ids and times as columns of a frame."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from tgospa._tools.arrays import Ints, Labels
from tgospa._tools.text import encodable

if TYPE_CHECKING:
    import polars as pl


def series(labels: Labels) -> "pl.Series":
    """Hold ids or times in their own type, or as text where no column type holds them all."""
    import polars as pl

    if labels.dtype.kind == "M":
        unit = np.datetime_data(labels.dtype)[0]
        if unit not in ("D", "ms", "us"):
            unit = "ns" if unit in ("ns", "ps", "fs", "as") else "ms"
        return pl.Series(labels.astype(f"datetime64[{unit}]"))
    if labels.dtype.kind in "biuf" and labels.dtype.itemsize <= 8:
        return pl.Series(labels.astype(labels.dtype.newbyteorder("=")))
    values = labels.tolist()
    if values and all(type(x) is int and abs(x) < 2**127 for x in values):
        unsigned = all(0 <= x < 2**64 for x in values)
        return pl.Series(values, dtype=pl.UInt64 if unsigned else pl.Int128)
    if values and {type(x) for x in values} in ({float}, {bool}):
        return pl.Series(values)
    return pl.Series(as_text(labels), dtype=pl.String)


def stacked(sets: Sequence[Labels]) -> "pl.Series":
    """Put several sets' ids or times in one column, of a type that changes none of them."""
    import polars as pl

    sets = [labels for labels in sets if len(labels)] or sets[-1:]
    kinds = {labels.dtype.kind for labels in sets}
    if kinds == {"M"}:
        return series(np.concatenate(sets))
    whole, *others = columns = [series(labels) for labels in sets]
    if all(other.dtype == whole.dtype for other in others):
        for other in others:
            whole.append(other)
        return whole.rechunk()  # A frame would join the chunks on polars' threads.
    if all(column.dtype.is_integer() for column in columns):
        values = [value for column in columns for value in column.to_list()]
        return series(np.array(values, np.int64 if max(map(abs, values)) < 2**63 else object))
    return pl.Series([text for labels in sets for text in as_text(labels)])


def pick(column: "pl.Series", index: Ints) -> "pl.Series":
    """Return `column[index]`, with null for -1."""
    import polars as pl

    return column.gather(pl.Series(index).set(pl.Series(index < 0), None))


def as_text(labels: Labels) -> list[str]:
    """Write distinct ids as distinct text: by `str`, or by `repr` if 1 and "1" both occur."""
    values = list(labels) if labels.dtype.kind in "fmM" else labels.tolist()
    text = [encodable(str(x)) for x in values]
    return text if len(set(text)) == len(text) else [repr(x) for x in values]
