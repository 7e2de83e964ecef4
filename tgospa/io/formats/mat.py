"""Read the structs of the metric's authors from MATLAB's `.mat` files."""

from tgospa.errors import InputError
from tgospa.io.formats._matfile import read_variables
from tgospa.io.formats.base import Source
from tgospa.io.formats.struct import is_struct, read_struct
from tgospa.io.rows import Rows
from tgospa.notes import option

TAKES = ("variable", "mapping")

_SIGNATURES = (b"MATLAB 5", b"MATLAB 7.3 MAT")


def claims(source: Source) -> bool:
    """Know it by its signature."""
    return source.data.startswith(_SIGNATURES)


def read(source: Source) -> Rows:
    """Read one struct from a MATLAB file, or the three arrays saved side by side."""
    name, data, options = source.name, source.data, source.options
    variables = read_variables(name, data)
    structs = {key: value for key, value in variables.items() if is_struct(value)}
    if options.variable is None and is_struct(variables) and not structs:
        return read_struct(name, variables, options)
    if options.variable in structs or (options.variable is None and len(structs) == 1):
        chosen = options.variable or next(iter(structs))
        return read_struct(f"{name} ({chosen})", structs[chosen], options)
    if not structs:
        raise InputError(
            f"{name}: holds no 1 x 1 struct with the real arrays xState, tVec and iVec"
        )
    both = option("variable", {"truth": "X", "estimate": "Y"})
    raise InputError(
        f"{name}: holds the structs {', '.join(structs)}; choose with {option('variable')}, for a "
        f"pair as in {both}"
    )
