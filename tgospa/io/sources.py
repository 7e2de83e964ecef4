"""Recognise a source, and hand it to its format's module."""

import datetime
import importlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, cast

import attrs

from tgospa.errors import InputError
from tgospa.io.doubts.boxes import doubt_corners
from tgospa.io.doubts.degrees import doubt_unnamed_degrees
from tgospa.io.doubts.ids import doubt_code_page
from tgospa.io.doubts.repeats import finish
from tgospa.io.formats import FORMATS, Format, Medium, file_formats
from tgospa.io.formats._mapping import mapped
from tgospa.io.formats.base import Claim, Reader, Source
from tgospa.io.options import Options, check_choice
from tgospa.io.rows import Rows
from tgospa.io.selection import Classes, confident, of_classes, refuse_absent
from tgospa.io.sequences import Part, Sequences, check_asked, chosen, head, version
from tgospa.io.units import shifted
from tgospa.notes import option
from tgospa.trajectories import Kind, Trajectories

_LAST: dict[str, tuple[object, Sequences]] = {}
"""Each side's last large source of several sequences, so that a loop over them reads it once."""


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
) -> Trajectories:
    """Read one set of trajectories. What was chosen or dropped on the way is in its `notes`.

    No benchmark's rules are applied, because they need both sides: see `read_pair`.

    Args:
        source: A path; a pandas or polars frame; an array `(tracks, steps, dim)`; a dict or
            struct of `xState`, `tVec` and `iVec`; or Stone Soup tracks or truth paths.
        format: `"mot"`, `"kitti"`, `"table"`, `"parquet"`, `"ptc"`, `"npy"`, `"mat"`,
            `"json"`, `"xlsx"`, `"gpx"`, `"deeplabcut"`, `"bdd100k"`, `"nuscenes"`, `"cvat"` or
            `"ctc"`. By default the contents decide.
        kind: `"points"`, `"boxes"`, `"boxes3d"` or `"geographic"`, where the source has a choice.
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
        boxes=boxes,
        axes=axes,
        time_offset=time_offset,
        classes=classes,
        min_confidence=min_confidence,
        sequence=sequence,
    )
    check_format(options)
    held = read_source(source, options)
    check_asked([held], [options.sequence], held.name)
    rows = settled(chosen(held, options.sequence), options).tracked()
    doubt_alone(rows, options)
    wanted = None
    if options.classes:
        present = Classes([rows])
        refuse_absent(present.absent([options.classes]))
        wanted = present.wanted(options.classes)
    rows = of_classes(confident(rows, options.min_confidence), wanted)
    if (rows.extras.get("flag", rows.line[:0]) == 0).any():
        rows = rows.noted("kept the rows with flag 0; read_pair applies the benchmark's rules")
    return finish(rows, options.duplicates)


def doubt_alone(rows: Rows, options: Options) -> None:
    """Question what was assumed about a source, unless the options have settled it."""
    if options.boxes is None:
        doubt_corners(rows)
    if options.kind is None and rows.format == "table" and rows.axis is None:
        doubt_unnamed_degrees(rows)


def check_format(options: Options) -> None:
    """Refuse a `format` that the table does not list."""
    check_choice("format", options.format, file_formats())


def read_source(
    source: Any,
    options: Options,
    side: str = "source",
    likely: Kind | None = None,
    truth: Sequences | None = None,
) -> Rows | Sequences:
    """Read any source. `Source` describes the arguments."""
    if isinstance(source, Part):
        return source.rows
    if isinstance(source, Trajectories):
        return mapped(Rows.of(f"the {side}", "trajectories", source), options)
    if not isinstance(source, str | os.PathLike):
        return _read_object(Source(f"the {side}", source, options, side, likely))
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
    path: Path, options: Options, side: str, truth: Sequences | None = None
) -> Rows | Sequences | None:
    """Read a source whose format can hold several sequences. Leave any other unparsed."""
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


def settled(rows: Rows, options: Options, side: str = "source") -> Rows:
    """Check the kind of one sequence's rows, and shift their times."""
    if len(rows) and options.kind not in (None, rows.kind):
        raise InputError(
            f"{rows.name}: holds {rows.kind}, not {options.kind}; see {option('kind')}"
        )
    return shifted(attrs.evolve(rows, side=side), options.time_offset)


def _load(format: Format) -> Reader:
    return cast(Reader, importlib.import_module(f"tgospa.io.formats.{format.name}"))


def _surest(source: Source, medium: Medium) -> Format | None:
    """Return the format of this medium with the strongest claim to the source, if any has one."""
    surest, strongest = None, Claim.NO
    for format in FORMATS:
        if format.medium is not medium:
            continue
        claim = _load(format).claim(source)
        if claim is Claim.CERTAIN:
            return format
        if claim > strongest:
            surest, strongest = format, claim
    return surest


def _read_as(format: Format, source: Source) -> Rows | Sequences:
    if format.medium is Medium.LINES and not source.layout.first and source.layout.header is None:
        return _empty(source)
    rows = _load(format).read(source)
    if isinstance(rows, Source):
        return _read_as(_detected_format(rows), rows)
    if isinstance(rows, Sequences):
        parts = {name: mapped(part, source.options) for name, part in rows.parts.items()}
        return attrs.evolve(rows, parts=parts)
    return rows if format.maps else mapped(rows, source.options)


def _read_object(source: Source) -> Rows | Sequences:
    if format := _surest(source, Medium.OBJECT):
        return _read_as(format, source)
    if source.is_collection and hasattr(source.value, "read"):
        raise InputError(f"{source.name} is an open file; give its path")
    *others, last = (format.called for format in FORMATS if format.medium is Medium.OBJECT)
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
        "the Cell Tracking Challenge's images; give a file"
    )


def _read_file(source: Source) -> Rows | Sequences:
    format = _named_format(source)
    if format and format.medium is Medium.FOLDER:
        raise InputError(f"{source.name}: is no folder, as the format {format.name} needs")
    if not source.data:
        suffixed = any(each.suffix == source.value.suffix.lower() for each in FORMATS)
        if format.suffix if format else suffixed:
            raise InputError(f"{source.name}: has no bytes, so it is truncated; write it again")
        return _empty(source)
    format = format or _detected_format(source)
    rows = _read_as(format, source)
    is_text = format.medium in (Medium.DOCUMENT, Medium.LINES)
    if is_text and source.guessed_code_page and isinstance(rows, Rows):
        doubt_code_page(rows)
    return rows


def _named_format(source: Source) -> Format | None:
    name = source.options.format
    return None if name is None else file_formats()[name]


def _detected_format(source: Source) -> Format:
    found = (_surest(source, medium) for medium in (Medium.BINARY, Medium.DOCUMENT, Medium.LINES))
    return next(filter(None, found))  # At the latest, "table" claims it.


def _empty(source: Source) -> Rows:
    options, format = source.options, _named_format(source)
    kind = "boxes" if format and format.boxes else options.kind or source.likely or "points"
    return Rows.empty(source.name, options.format or "table", kind).noted("has no rows")
