"""Recognise a source, and hand it to its reader."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from tgospa.errors import InputError
from tgospa.io.arrays import is_struct, mapped, read_array, read_mat, read_npy, read_struct
from tgospa.io.doubts import doubt_code_page
from tgospa.io.options import Options, option
from tgospa.io.rows import Rows
from tgospa.io.text.files import as_utf8, read_bytes
from tgospa.io.text.layout import find_layout
from tgospa.trajectories import Kind, Trajectories

_MAGIC = {b"\x93NUMPY": "npy", b"PAR1": "parquet", b"MATLAB 5": "mat", b"MATLAB 7.3 MAT": "mat"}
_SUFFIXES = {".npy": "npy", ".parquet": "parquet", ".mat": "mat", ".xml": "ptc"}


def read(
    source: Any,
    *,
    format: str | None = None,
    kind: Kind | None = None,
    time_column: str | None = None,
    id_column: str | None = None,
    state_columns: Sequence[str] | None = None,
    mapping: Sequence[int] | None = None,
    variable: str | None = None,
    duplicates: Literal["error", "last"] | None = None,
    time_format: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> Trajectories:
    """Read one set of trajectories. What was chosen or dropped on the way is in its `notes`.

    No benchmark's rules are applied, because they need both sides: see `read_pair`.

    Args:
        source: A file's path; a pandas or polars frame; an array `(tracks, steps, dim)`; a dict or
            struct of `xState`, `tVec` and `iVec`; or Stone Soup tracks or truth paths.
        format: `"mot"`, `"kitti"`, `"table"`, `"parquet"`, `"ptc"`, `"npy"` or `"mat"`. By
            default the file's contents decide.
        kind: `"points"`, `"boxes"` or `"geographic"`, where the source does not show it.
        time_column: A table's column of frames, seconds or datetimes.
        id_column: A table's column of track ids.
        state_columns: A table's columns of coordinates, in order.
        mapping: Which entries of each state to keep, from 0, such as `[0, 2]` for (x, vx, y, vy).
        variable: Which variable of a `.mat` file to read.
        duplicates: For two states of one track at one time, `"error"` or `"last"`. The default is
            an error, except that Stone Soup tracks keep the last.
        time_format: The `strftime` pattern of datetimes that are unusual or ambiguous.
        decimal: The decimal mark, where it is ambiguous.
        encoding: The encoding of text that is not Unicode.

    >>> import polars as pl
    >>> read(pl.DataFrame({"Frame": [1, 2], "track_id": ["a", "a"], "x": [0, 1], "y": [5, 5]}))
    <Trajectories: 1 tracks, 2 states (points, dim 2), times 1 to 2>
    """
    options = Options(
        format=format,
        kind=kind,
        time_column=time_column,
        id_column=id_column,
        state_columns=state_columns,
        mapping=mapping,
        variable=variable,
        duplicates=duplicates,
        time_format=time_format,
        decimal=decimal,
        encoding=encoding,
    )
    rows = read_rows(source, options).tracked()
    if (rows.extras.get("flag", rows.line[:0]) == 0).any():
        rows = rows.noted("kept the rows with flag 0; read_pair applies the benchmark's rules")
    return rows.finish(options.duplicates)


def read_rows(
    source: Any, options: Options, side: str = "source", likely: Kind | None = None
) -> Rows:
    """Read any source. `likely` is the kind to assume where the source leaves it open."""
    name = f"the {side}"
    families = {cls.__module__.partition(".")[0] for cls in type(source).__mro__}
    if isinstance(source, str | os.PathLike):
        rows = _read_file(Path(source).expanduser(), options, side, likely)
    elif isinstance(source, Trajectories):
        rows = mapped(Rows.of(name, "trajectories", source), options)
    elif families & {"pandas", "polars"} and hasattr(type(source), "columns"):
        from tgospa.io.tables import read_table
        from tgospa.io.text.table import frame_table

        rows = mapped(read_table(frame_table(name, source), options, likely), options)
    elif is_struct(source):
        rows = read_struct(name, source, options)
    elif isinstance(source, Mapping | bytes) or not isinstance(source, Iterable):
        raise InputError(
            f"{name} must be a path, a data frame, an array, a struct of xState, tVec and iVec, or "
            f"Stone Soup tracks, not {type(source).__name__}"
        )
    elif hasattr(source, "read"):
        raise InputError(f"{name} is an open file; give its path")
    elif hasattr(source, "shape"):
        rows = read_array(name, source, options)
    else:
        from tgospa.io.stone_soup import read_tracks

        items = [source] if hasattr(source, "states") else list(source)
        if any(hasattr(item, "states") for item in items):
            rows = read_tracks(name, items, options)
        else:
            rows = read_array(name, items, options)
    if len(rows) and options.kind not in (None, rows.kind):
        raise InputError(
            f"{rows.name}: holds {rows.kind}, not {options.kind}; see {option('kind')}"
        )
    return rows


def _read_file(path: Path, options: Options, side: str, likely: Kind | None) -> Rows:
    name, data = str(path), read_bytes(path)
    format = options.format
    format = format or next((f for magic, f in _MAGIC.items() if data.startswith(magic)), None)
    if not data:
        if (format or _SUFFIXES.get(path.suffix.lower())) in ("npy", "parquet", "mat"):
            raise InputError(f"{name}: has no bytes, so it is truncated; write it again")
        return _empty(name, options, side, likely)
    if format == "npy":
        return read_npy(name, data, options)
    if format == "mat":
        return read_mat(name, data, options)
    if format == "parquet":
        from tgospa.io.tables import read_parquet

        return mapped(read_parquet(name, data, options, likely), options)
    data, guessed = as_utf8(name, data, options.encoding)
    rows = mapped(_read_text(name, data, options, side, likely), options)
    if guessed:
        doubt_code_page(rows)
    return rows


def _read_text(name: str, text: bytes, options: Options, side: str, likely: Kind | None) -> Rows:
    format = options.format
    if format == "ptc" or (not format and re.match(rb"\s*<([?!]|[\w:]+(>\s*<|\s+\w+=|/>))", text)):
        from tgospa.io.particles import read_particles

        return read_particles(name, text)
    from tgospa.io.boxes import benchmark_format, read_kitti, read_mot
    from tgospa.io.tables import read_text

    found = find_layout(name, text, options.columns)
    if not found.first and found.header is None:
        return _empty(name, options, side, likely)
    # Without a header, column names can only be meant for the other side of a pair.
    if not format and not any(found.header or c.isdecimal() for c in options.columns):
        format = benchmark_format(found)
    if format == "mot":
        return read_mot(name, text, found, options, is_truth=side != "estimate")
    if format == "kitti":
        return read_kitti(name, text, found, options)
    return read_text(name, text, found, options, likely)


def _empty(name: str, options: Options, side: str, likely: Kind | None) -> Rows:
    kind = "boxes" if options.format in ("mot", "kitti") else options.kind or likely or "points"
    return Rows.empty(name, options.format or "table", kind).noted("has no rows")
