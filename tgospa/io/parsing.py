"""Recognise a source, and have its format parse it."""

import importlib
import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any, cast

import attrs

from tgospa.errors import InputError, warn
from tgospa.io import formats
from tgospa.io.formats._mapping import mapped
from tgospa.io.formats.base import Reader, Source
from tgospa.io.interpret.tables import obeyed_by, read_table
from tgospa.io.options import Options, check_choice
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences, head, parted, version
from tgospa.io.text.table import Table
from tgospa.notes import Note, option
from tgospa.trajectories import Kind, Trajectories

_LAST: dict[str, tuple[object, Sequences]] = {}
"""Each side's last large source of several sequences, so that a loop over them reads it once."""

_DECODED = (*formats.JSON, *formats.XML, *formats.TEXT)

_CHOOSING = {
    "time_column": "has no columns of such names",
    "id_column": "has no columns of such names",
    "state_columns": f"has no columns of such names; {option('mapping')} takes entries by place",
    "sequence_column": "has no columns of such names",
    "axes": "has no axes to put in order",
    "variable": "has no variables or sheets",
    "format": "has no file to parse",
    "class_offset": "has no numbered classes",
    "encoding": "has no text to decode",
    "decimal": "has no numbers in cells of text",
    "time_format": "has no datetimes in cells of text",
}
"""The options that mean nothing for some sources, and why."""

_OF_TEXT = ("encoding", "decimal", "time_format")
"""Those of them that a script may well give for every source, so that they only warn."""

_OF_TABLES = ("time_column", "id_column", "axes")
"""Those that it may give for every table, so that they only warn if one proves to need none."""


def check_format(options: Options) -> None:
    """Refuse a `format` that the table does not list."""
    check_choice("format", options.format, formats.NAMED)


def parse(
    source: Any, options: Options, side: str = "source", truth: Rows | Sequences | None = None
) -> Rows | Sequences:
    """Return a path's or an object's rows as they are written. Such rows are a source too.

    For an estimate, the `truth` settles what the source leaves open.
    """
    if isinstance(source, Rows | Sequences):
        return source
    if isinstance(truth, Sequences):
        likely: Kind | None = next(iter(truth.parts.values())).kind
    else:
        likely, truth = truth.kind if truth else None, None
    if not isinstance(source, str | os.PathLike):
        found = Source(f"the {side}", source, options, side, likely, truth)
        return _read_as(_object_format(found), found)
    path = Path(source).expanduser()
    found = Source(str(path), path, options, side, likely, truth)
    whole = attrs.evolve(options, sequence=None, classes=None, min_confidence=None)
    key = (version(path), path, whole, likely, truth)
    if (last := _LAST.get(side)) and last[0] == key:
        return last[1]
    held = _read_as(_folder_format(found) if found.is_folder else _file_format(found), found)
    if key[0] and isinstance(held, Sequences) and len(held.parts) > 1:
        _LAST[side] = key, held
    return held


def is_one_source(folder: Path) -> bool:
    """Tell whether a folder is in a format of its own, and no mere place for files."""
    return _claiming(Source(str(folder), folder, Options()), formats.FOLDERS) is not None


def read_if_several(
    given: Any, options: Options, side: str, truth: Sequences | None = None
) -> Rows | Sequences | None:
    """Parse a source that may hold several sequences. Leave any other unparsed."""
    is_path = isinstance(given, str | os.PathLike)
    if options.sequence_column and not isinstance(given, Trajectories):
        return None if is_path and Path(given).is_dir() else parse(given, options, side, truth)
    if not is_path:
        return None
    path = Path(given)
    likely = next(iter(truth.parts.values())).kind if truth else None
    source = Source(str(path), path, options, side, likely, truth)
    if not source.is_folder and not head(path).startswith((b"[", b"{", b"```")):
        return None
    for format in formats.DATA_SETS:
        fits = format in formats.FOLDERS or not source.is_folder
        if fits and options.format in (None, format):
            named = options.format and not source.is_folder
            if named or _load(format).claims(source):
                return _read_as(format, source)
    return None


def _load(format: str) -> Reader:
    return cast(Reader, importlib.import_module(f"tgospa.io.formats.{format}"))


def _claiming(source: Source, among: Iterable[str]) -> str | None:
    """Return the first of these formats that claims the source."""
    return next((format for format in among if _load(format).claims(source)), None)


def _read_as(format: str, source: Source) -> Rows | Sequences:
    if format in formats.PLAIN_TABLES and not source.table.names:
        return _empty(source)
    options, parsed = source.options, _load(format).read(source)
    obeyed = set(getattr(_load(format), "TAKES", ()))
    if format in formats.NAMED and (options.format == format or not source.is_folder):
        obeyed.add("format")
    if format in _DECODED:
        obeyed.add("encoding")
    if options.axes == ("rows",):  # As any list of rows is.
        obeyed |= {"axes", "format"}
    if isinstance(parsed, Source):
        parsed.options = attrs.evolve(parsed.options, variable=None)
        return _read_as(_detected_format(parsed), parsed)
    if isinstance(parsed, Table):
        table, parsed = parsed, read_table(parsed, source)
        obeyed = (obeyed - {"mapping"}) | obeyed_by(table, options)
    if isinstance(parsed, Rows) and "sequence" in parsed.extras:
        parsed, obeyed = parted(parsed), obeyed | {"sequence_column"}
    decoded = format in _DECODED and not source.is_folder

    def finished(rows: Rows) -> Rows:
        rows = with_options(attrs.evolve(rows, side=source.side), options, obeyed)
        return rows.assuming("code page") if decoded and source.guessed_code_page else rows

    if isinstance(parsed, Rows):
        return finished(parsed)
    return attrs.evolve(parsed, parts={name: finished(x) for name, x in parsed.parts.items()})


def with_options(rows: Rows, options: Options, obeyed: Collection[str] = ()) -> Rows:
    """Apply `mapping`, unless a format has `obeyed` it, and mark the choices that were not."""
    given = {name for name in _CHOOSING if getattr(options, name)}
    # Whether there are classes to offset is known only once they are interpreted.
    rows = attrs.evolve(rows, ignored=frozenset(given - {*obeyed, "class_offset"}))
    return rows if "mapping" in obeyed else mapped(rows, options)


def unused_options(sides: Sequence[tuple[Rows, Options]]) -> dict[str, Note]:
    """Return the error for each option that does nothing. A shared one may be for either side."""
    unused = {}
    for rows, options in sides:
        for name in sorted(rows.ignored) if len(rows) else ():
            value = getattr(options, name)
            sharing = [other for other, own in sides if getattr(own, name) == value]
            if all(len(other) and name in other.ignored for other in sharing):
                text = f"{option(name)} does not apply to {rows.name}, which {_CHOOSING[name]}"
                fixed = any("fixed order" in other.assumed for other in sharing)
                if name in _OF_TEXT or (fixed and name in _OF_TABLES):
                    warn(text, kind="unused", side=rows.side)
                else:
                    unused[f"{name} of the {rows.side}"] = Note(text)
    return unused


def _object_format(source: Source) -> str:
    if format := _claiming(source, formats.OBJECTS):
        return format
    if hasattr(source.value, "read"):
        raise InputError(f"{source.name} is an open file; give its path")
    *others, last = formats.OBJECTS.values()
    raise InputError(
        f"{source.name} must be a path, {', '.join(others)}, or {last}, "
        f"not {type(source.value).__name__}"
    )


def _folder_format(source: Source) -> str:
    named = source.options.format
    if format := named if named in formats.FOLDERS else _claiming(source, formats.FOLDERS):
        return format
    raise InputError(
        f"{source.name}: cannot be read: Is a directory, and holds neither nuScenes' tables nor "
        "label images; give a file"
    )


def _file_format(source: Source) -> str:
    named = source.options.format
    if named in formats.FOLDERS and named not in _DECODED:
        raise InputError(f"{source.name}: is no folder, as the format {named} needs")
    if source.data:
        return named or _detected_format(source)
    if (named or source.value.suffix.lower()[1:]) in formats.BINARY:
        raise InputError(f"{source.name}: has no bytes, so it is truncated; write it again")
    return "table"  # It has no rows, whatever its format.


def _detected_format(source: Source) -> str:
    if binary := _claiming(source, formats.BINARY):
        return binary
    nested = {b"[": formats.JSON, b"{": formats.JSON, b"<": formats.XML}.get(source.first_sign, ())
    return _claiming(source, (*nested, *formats.TEXT)) or "table"


def _empty(source: Source) -> Rows:
    options = source.options
    likely = options.kind or source.likely or "points"
    kind = "boxes" if options.format in formats.OF_BOXES else likely
    return Rows.empty(source.name, kind).noted("has no rows")
