"""Users' ids and times as columns of a frame."""

import numpy as np
import polars as pl

from tgospa._tools.arrays import Labels


def series(labels: Labels) -> pl.Series:
    """Hold ids or times in their own type, or as text where no column type holds them all."""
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


def as_text(labels: Labels) -> list[str]:
    """Write distinct ids as distinct text: by `str`, or by `repr` if 1 and "1" both occur."""
    values = list(labels) if labels.dtype.kind in "fmM" else labels.tolist()
    text = [str(x).encode(errors="backslashreplace").decode() for x in values]
    return text if len(set(text)) == len(text) else [repr(x) for x in values]
