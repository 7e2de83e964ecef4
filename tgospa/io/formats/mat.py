"""Read the structs of the metric's authors from MATLAB's `.mat` files."""

import attrs

from tgospa.errors import InputError
from tgospa.io.formats import struct
from tgospa.io.formats._matfile import read_variables
from tgospa.io.formats.base import Source
from tgospa.io.rows import Rows
from tgospa.notes import option

TAKES = ("variable", "mapping")


def claims(source: Source) -> bool:
    """Know it by its signature."""
    return source.data.startswith((b"MATLAB 5", b"MATLAB 7.3 MAT"))


def read(source: Source) -> Rows:
    """Read one struct from a MATLAB file, or the three arrays saved side by side."""
    name, asked = source.name, source.options.variable
    variables = read_variables(name, source.data)
    structs = [
        key for key, value in variables.items() if isinstance(value, dict) and "xState" in value
    ]
    if asked is None and "xState" in variables and not structs:
        return struct.read(attrs.evolve(source, value=variables))
    if asked in structs or (asked is None and len(structs) == 1):
        chosen = asked or structs[0]
        return struct.read(attrs.evolve(source.part(chosen), value=variables[chosen]))
    if not structs:
        raise InputError(
            f"{name}: holds no 1 x 1 struct with the real arrays xState, tVec and iVec"
        )
    both = option("variable", {"truth": "X", "estimate": "Y"})
    raise InputError(
        f"{name}: holds the structs {', '.join(structs)}; choose with {option('variable')}, for a "
        f"pair as in {both}"
    )
