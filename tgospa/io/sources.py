"""Recognise a source, have its format parse it, and interpret what that gives."""

import datetime
import importlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, cast

import attrs

from tgospa.errors import InputError
from tgospa.io import checks
from tgospa.io.alike import written_like
from tgospa.io.classes import Classes, confident
from tgospa.io.formats import FORMATS, Format, Medium, file_formats
from tgospa.io.formats._mapping import mapped
from tgospa.io.formats.base import Claim, Reader, Source
from tgospa.io.interpret import interpret
from tgospa.io.interpret.tables import read_table
from tgospa.io.options import Options, check_choice
from tgospa.io.origin import recalled, remembering
from tgospa.io.repeats import distinct, finish
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences, check_asked, chosen, head, parted, version
from tgospa.io.text.table import Table
from tgospa.notes import option
from tgospa.trajectories import Kind, Trajectories

_LAST: dict[str, tuple[object, Sequences]] = {}
"""Each side's last large source of several sequences, so that a loop over them reads it once."""

_OF_TABLES = ("time_column", "id_column", "state_columns", "axes")

_CHOOSING = {
    "time_column": "has no columns of such names",
    "id_column": "has no columns of such names",
    "state_columns": f"has no columns of such names; {option('mapping')} takes entries by place",
    "sequence_column": "has no columns of such names",
    "axes": "is no array or wide table",
    "variable": "is no .mat file or workbook",
    "format": "is given as an object",
    "class_offset": "has no numbered classes",
}
"""The options that mean nothing for some sources, and why."""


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
    duplicates: Literal["error", "last", "split"] | None = None,
    time_format: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    boxes: Literal["ltwh", "xyxy", "cxcywh"] | None = None,
    axes: str | None = None,
    time_offset: float | datetime.timedelta | None = None,
    classes: Sequence[str | int] | str | int | None = None,
    min_confidence: float | None = None,
    sequence: str | None = None,
    sequence_column: str | None = None,
    absent: float | None = None,
    scale: float | Sequence[float] | None = None,
    shift: float | Sequence[float] | None = None,
    class_offset: int | None = None,
) -> Trajectories:
    """Read one set of trajectories. What was chosen or dropped on the way is in its `notes`.

    No benchmark's rules are applied, because they need both sides. The set keeps what they need, so
    `read_pair` and `evaluate` take it in the place of its source.

    Args:
        source: A path; a pandas or polars frame; a list of records or a dict of columns; a
            `Recorder` or a list of a tracker's outputs; an array `(tracks, steps, dim)`; a dict or
            struct of `xState`, `tVec` and `iVec`; or Stone Soup tracks or truth paths.
        format: `"mot"`, `"kitti"`, `"table"`, `"parquet"`, `"ptc"`, `"npy"`, `"mat"`,
            `"json"`, `"xlsx"`, `"gpx"`, `"deeplabcut"`, `"bdd100k"`, `"nuscenes"`, `"cvat"`,
            `"coco"`, `"ctc"`, `"mots"`, `"ytvis"` or `"png"`. By default the contents decide.
        kind: `"points"`, `"boxes"`, `"boxes3d"`, `"geographic"` or `"masks"`, where the source has
            a choice.
        time_column: A table's column of frames, seconds or datetimes, or `"none"`.
        id_column: A table's column of track ids, or `"none"` for one track.
        state_columns: A table's columns of coordinates, in order.
        mapping: Which entries of each state to keep, from 0, such as `[0, 2]` for (x, vx, y, vy).
        variable: Which variable of a `.mat` file, or sheet of a workbook, to read.
        duplicates: For two states of one track at one time, `"error"`, `"last"`, or `"split"`
            into branches. The default is an error, except that Stone Soup tracks keep the last.
        time_format: The `strftime` pattern of datetimes that are unusual or ambiguous.
        decimal: The decimal mark, where it is ambiguous.
        encoding: The encoding of text that is not Unicode.
        boxes: What a box's four numbers mean: `"ltwh"`, `"xyxy"` or `"cxcywh"`.
        axes: An array's layout: `"tracks,steps"`, `"steps,tracks"`, or `"rows"` for a table.
        time_offset: Added to the times; with datetimes, in seconds.
        classes: The classes to keep, by name or number.
        min_confidence: Drop the states whose confidence is below this.
        sequence: Which scene or video to read, of a source that holds several.
        sequence_column: A table's column that parts it into videos, cameras or runs.
        absent: A state whose coordinates all have this value is a hole.
        scale: Multiplies the states: one number, or one for each coordinate; for boxes, x and y.
        shift: Added to the states after `scale`, likewise.
        class_offset: Added to the numbers of classes.

    >>> import polars as pl
    >>> read(pl.DataFrame({"Frame": [1, 2], "track_id": ["a", "a"], "x": [0, 1], "y": [5, 5]}))
    <Trajectories: 1 tracks, 2 states (points, dim 2), times 1 to 2>
    """
    given = dict(locals())
    options = Options(**{name: given[name] for name in attrs.fields_dict(Options)})
    check_format(options)
    ((rows, options),) = load({"source": (source, options)})
    present = Classes([rows]) if options.classes else None
    rows = kept = confident(rows, options.min_confidence)
    if present:
        for message in present.absent([options.classes]).values():
            raise InputError(message)
        kept = present.select(rows, options.classes)
    if (kept.extras.get("flag", kept.line[:0]) == 0).any():
        kept = kept.noted("kept the rows with flag 0; read_pair applies the benchmark's rules")
    return remembering(finish(kept), rows, rows.ruled, options.classes)


def load(sides: Mapping[str, tuple[Any, Options]]) -> list[tuple[Rows, Options]]:
    """Read one sequence of each side's source, a truth first, and return it with its options."""
    held: list[Rows | Sequences] = []
    options: list[Options] = []
    for side, (source, own) in sides.items():
        if isinstance(source, Trajectories):
            rows, classes = recalled(source, side, own.classes)
            held.append(_finished(rows, own))
            own = attrs.evolve(own, classes=classes)
        else:
            held.append(parse(source, own, side, held[0] if held else None))
        options.append(own)
    check_asked(held, [own.sequence for own in options], held[0].name)
    loaded = []
    parsed = [
        attrs.evolve(chosen(each, own.sequence, other), side=side)
        for side, each, other, own in zip(sides, held, reversed(held), options, strict=True)
    ]
    for written, counterpart, own in zip(parsed, reversed(parsed), options, strict=True):
        if written is not counterpart:
            written = written_like(written, counterpart, own)
        written = checks.check_source("written", written, own)
        rows = interpret(written, own)
        if written.duplicates and not written.interpreted:  # Its format expects them.
            rows = distinct(rows, routine=True)
        rows = checks.check_source("source", rows, own)
        if len(sides) == 1:
            checks.check_source("alone", rows, own)
        loaded.append((rows, own))
    _refuse_ignored(loaded)
    return loaded


def _finished(rows: Rows, options: Options) -> Rows | Sequences:
    """Treat the rows of a set of trajectories as a format's are."""
    rows = attrs.evolve(mapped(rows, options), ignored=_given(options))
    if rows.kind == "points" and options.kind not in (None, "points", "masks"):
        rows = attrs.evolve(rows, kind=options.kind, interpreted=False)
    if rows.sequence is None:
        return rows
    return Sequences(rows.name, {rows.sequence: rows}, splits="token" in rows.per_frame)


def _given(options: Options) -> frozenset[str]:
    """Return the options that are set, of those that only some formats obey."""
    return frozenset(name for name in _CHOOSING if getattr(options, name)) - {"class_offset"}


def _refuse_ignored(sides: Sequence[tuple[Rows, Options]]) -> None:
    """Refuse an option that does nothing. One that both sides share may be meant for either."""
    for rows, options in sides:
        for name in sorted(rows.ignored) if len(rows) else ():
            sharing = (
                other for other, own in sides if getattr(own, name) == getattr(options, name)
            )
            if all(len(other) and name in other.ignored for other in sharing):
                raise InputError(
                    f"{option(name)} does not apply to {rows.name}, which {_CHOOSING[name]}"
                )


def check_format(options: Options) -> None:
    """Refuse a `format` that the table does not list."""
    check_choice("format", options.format, file_formats())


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
        return _read_object(Source(f"the {side}", source, options, side, likely, truth))
    path = Path(source).expanduser()
    found = Source(str(path), path, options, side, likely, truth)
    whole = attrs.evolve(options, sequence=None, classes=None, min_confidence=None)
    key = (version(path), path, whole, likely, truth)
    if (last := _LAST.get(side)) and last[0] == key:
        return last[1]
    held = _read_folder(found) if found.is_folder else _read_file(found)
    if key[0] and isinstance(held, Sequences) and len(held.parts) > 1:
        _LAST[side] = key, held
    return held


def is_one_source(folder: Path) -> bool:
    """Tell whether a folder is in a format of its own, and no mere place for files."""
    return _folder_format(Source(str(folder), folder, Options())) is not None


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
    source = Source(str(path), path, options, side, None, truth)
    if not source.is_folder and not head(path).startswith((b"[", b"{", b"```")):
        return None
    for format in FORMATS:
        fits = format.folders or not source.is_folder
        if format.several and fits and options.format in (None, format.name):
            named = options.format and not source.is_folder
            if named or _load(format).claim(source):
                return _read_as(format, source)
    return None


def _load(format: Format) -> Reader:
    return cast(Reader, importlib.import_module(f"tgospa.io.formats.{format.name}"))


def _surest(source: Source, medium: Medium) -> Format | None:
    """Return the format of this medium with the strongest claim to the source, if any has one."""
    surest, strongest = None, Claim.NO
    for format in FORMATS:
        if format.medium != medium:
            continue
        claim = _load(format).claim(source)
        if claim is Claim.CERTAIN:
            return format
        if claim > strongest:
            surest, strongest = format, claim
    return surest


def _read_as(format: Format, source: Source) -> Rows | Sequences:
    if format.medium == "lines" and not source.layout.first and source.layout.header is None:
        return _empty(source)
    options, parsed = source.options, _load(format).read(source)
    obeyed = {*format.takes, *(["format"] if format.medium != "object" else [])}
    if options.axes == ("rows",):  # As any list of rows is.
        obeyed |= {"axes", "format"}
    if isinstance(parsed, Source):
        parsed.options = attrs.evolve(parsed.options, variable=None)
        return _read_as(_detected_format(parsed), parsed)
    maps = format.maps and not isinstance(parsed, Table)
    if isinstance(parsed, Table):
        numbered = all(map(str.isdecimal, parsed.names))
        obeyed |= {*_OF_TABLES, *(["format"] if numbered or options.format == "table" else [])}
        parsed = read_table(parsed, source)
    if isinstance(parsed, Rows) and "sequence" in parsed.extras:
        parsed, obeyed = parted(parsed), obeyed | {"sequence_column"}

    def finished(rows: Rows) -> Rows:
        rows = attrs.evolve(rows, ignored=_given(options) - obeyed, side=source.side)
        return rows if maps else mapped(rows, options)

    if isinstance(parsed, Rows):
        return finished(parsed)
    return attrs.evolve(parsed, parts={name: finished(x) for name, x in parsed.parts.items()})


def _read_object(source: Source) -> Rows | Sequences:
    if format := _surest(source, "object"):
        return _read_as(format, source)
    if source.is_collection and hasattr(source.value, "read"):
        raise InputError(f"{source.name} is an open file; give its path")
    *others, last = (format.called for format in FORMATS if format.medium == "object")
    raise InputError(
        f"{source.name} must be a path, {', '.join(others)}, or {last}, "
        f"not {type(source.value).__name__}"
    )


def _folder_format(source: Source) -> Format | None:
    named = _named_format(source)
    if named and named.folders:
        return named
    return next((each for each in FORMATS if each.folders and _load(each).claim(source)), None)


def _read_folder(source: Source) -> Rows | Sequences:
    if format := _folder_format(source):
        return _read_as(format, source)
    raise InputError(
        f"{source.name}: cannot be read: Is a directory, and holds neither nuScenes' tables nor "
        "label images; give a file"
    )


def _read_file(source: Source) -> Rows | Sequences:
    format = _named_format(source)
    if format and format.medium == "folder":
        raise InputError(f"{source.name}: is no folder, as the format {format.name} needs")
    if not source.data:
        suffixed = any(each.suffix == source.value.suffix.lower() for each in FORMATS)
        if format.suffix if format else suffixed:
            raise InputError(f"{source.name}: has no bytes, so it is truncated; write it again")
        return _empty(source)
    format = format or _detected_format(source)
    rows = _read_as(format, source)
    is_text = format.medium in ("document", "lines")
    if is_text and source.guessed_code_page and isinstance(rows, Rows):
        return rows.assuming("code page")
    return rows


def _named_format(source: Source) -> Format | None:
    name = source.options.format
    return None if name is None else file_formats()[name]


def _detected_format(source: Source) -> Format:
    media: tuple[Medium, ...] = ("binary", "document", "lines")
    found = (_surest(source, medium) for medium in media)
    return next(filter(None, found))  # At the latest, "table" claims it.


def _empty(source: Source) -> Rows:
    options, format = source.options, _named_format(source)
    kind = "boxes" if format and format.boxes else options.kind or source.likely or "points"
    return Rows.empty(source.name, kind).noted("has no rows")
