"""From a source to the rows of one sequence, interpreted and checked."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import attrs

from tgospa.errors import InputError
from tgospa.io import checks
from tgospa.io.alike import written_like
from tgospa.io.classes import absent_classes, confident, of_classes
from tgospa.io.interpret import interpret
from tgospa.io.options import Options
from tgospa.io.origin import recalled, remembering
from tgospa.io.parsing import check_format, parse, unused_options, with_options
from tgospa.io.repeats import distinct, finish
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences, check_asked, chosen
from tgospa.trajectories import Kind, Trajectories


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
    ((rows, options),) = sides = load({"source": (source, options)})
    for message in (unused_options(sides) | absent_classes(sides)).values():
        raise InputError(message)
    rows = confident(rows, options.min_confidence)
    kept = of_classes(rows, options.classes)
    if (kept.extras.get("flag", kept.line[:0]) == 0).any():
        kept = kept.noted("kept the rows with flag 0; read_pair applies the benchmark's rules")
    origin = source._origin if isinstance(source, Trajectories) else None
    if origin and origin.get("moved") and not origin["rules"]:
        return finish(kept)._with(origin=origin)  # Its rules are still to be warned of.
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
        for doubt in written.doubts:
            written.warn(doubt, kind="left out")
        if written is not counterpart:
            written = written_like(written, counterpart, own)
        written = checks.check_written(written)
        rows = interpret(written, own)
        if written.duplicates and not written.interpreted:  # Its format expects them.
            rows = distinct(rows, routine=True)
        rows = checks.check_source(rows, own)
        if len(sides) == 1:
            checks.check_alone(rows, own)
        loaded.append((rows, own))
    return loaded


def _finished(rows: Rows, options: Options) -> Rows | Sequences:
    """Treat the rows of a set of trajectories as a format's are."""
    rows = with_options(rows, options)
    if rows.kind == "points" and options.kind not in (None, "points", "masks"):
        rows = attrs.evolve(rows, kind=options.kind, interpreted=False)
    if rows.sequence is None:
        return rows
    return Sequences(rows.name, {rows.sequence: rows}, splits="token" in rows.per_frame)


def as_sequences(truths: Mapping[str, Any]) -> Sequences | None:
    """Return the sets among these truths that came from a data set, whose results refer to them."""
    read = {name: x for name, x in truths.items() if isinstance(x, Trajectories)}
    parts = {name: recalled(tracks, "truth", None)[0] for name, tracks in read.items()}
    parts = {name: rows for name, rows in parts.items() if rows.sequence is not None}
    splits = all("token" in rows.per_frame for rows in parts.values())
    return Sequences("the truth", parts, splits=splits) if parts else None
