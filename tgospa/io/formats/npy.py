"""Read numpy's `.npy` files."""

import io
import math
import warnings

import attrs
import numpy as np

from tgospa.errors import InputError, warn
from tgospa.io.formats import array, labels
from tgospa.io.formats.base import Source
from tgospa.io.options import check_bytes, check_states
from tgospa.io.rows import Rows
from tgospa.io.text.table import Table

TAKES = ("axes", "mapping")


def claims(source: Source) -> bool:
    """Know it by its signature."""
    return source.data.startswith(b"\x93NUMPY")


def read(source: Source) -> Table | Rows:
    """Read a `.npy` file, checking its header before anything is allocated."""
    name, data, options = source.name, source.data, source.options
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            old = np.lib.format.read_magic(stream) == (1, 0)
            read = (
                np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
            )
            shape, fortran, dtype = read(stream)
    except Exception as error:  # The header is parsed as a Python literal, which fails many ways.
        raise InputError(f"{name}: is not a .npy file, or is truncated: {error}") from error
    if dtype.hasobject:
        raise InputError(
            f"{name}: holds pickled objects, which could run code; save an array of floats, "
            "(tracks, steps, dim), with NaN for absent"
        )
    # Label images are read as they are, and all else becomes floats.
    kinds, item_bytes = ("biuf", 1) if options.kind == "masks" else ("iuf", 8)
    if dtype.kind not in kinds or min(shape, default=0) < 0 or len(shape) > 3:
        raise InputError(f"{name}: must hold numbers, (tracks, steps, dim), not {dtype} {shape}")
    count = math.prod(shape)
    check_bytes(name, item_bytes * max(count, *shape, 0))
    check_states(name, max(shape[:2], default=0))
    if (spare := len(data) - stream.tell() - count * dtype.itemsize) < 0:
        raise InputError(f"{name}: is truncated: too short for an array of shape {shape}")
    if spare:
        warn(
            f"{name}: goes on after its array of shape {shape}, which alone is read; if several "
            "were saved into it, stack them into one, and if not, it may be damaged"
        )
    values = np.frombuffer(data, dtype, count, stream.tell())
    held = attrs.evolve(source, value=values.reshape(shape, order="F" if fortran else "C"))
    if len(shape) == 3 and count and labels.claims(held):
        return labels.read(held)
    rows = array.read(held)
    axes = [*(options.axes or ("tracks", "steps")), "dim"][: len(shape)]
    if isinstance(rows, Table) or options.axes == ("rows",):
        return rows
    return rows.noted(f"read as an array ({', '.join(axes)}) = {shape}")
