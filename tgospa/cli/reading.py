"""The flags that say how to read a truth and an estimate, for every command that reads them."""

from typing import Any

import click

from tgospa.cli.options import together
from tgospa.io.formats import NAMED
from tgospa.io.rules import rule_names
from tgospa.notes import SIDES, _flag

*_FORMATS, _LAST_FORMAT = NAMED

_PER_SIDE = {
    "format": (
        "NAME",
        f"{', '.join(_FORMATS)} or {_LAST_FORMAT}; detected by default. This flag and those "
        "down to --class apply to both files, or to one if written as truth=VALUE or "
        "estimate=VALUE.",
    ),
    "kind": ("NAME", "What the states are: points, boxes, boxes3d or geographic."),
    "boxes": ("ltwh|xyxy|cxcywh", "What a box's four numbers mean: sizes, corners or a centre."),
    "axes": ("A,B", "An array's layout: tracks,steps or steps,tracks, or rows for a table."),
    "time_column": ("NAME", "A table's column of frames, seconds or datetimes, or none."),
    "id_column": ("NAME", "A table's column of track ids, or none for one track."),
    "state_columns": ("A,B", "A table's columns of coordinates."),
    "mapping": ("I,J", "The entries of each state to keep, from 0."),
    "absent": ("NUMBER", "A state whose coordinates all have this value is a hole."),
    "scale": ("A[,B]", "Multiplies the states: one number, or one for each axis."),
    "shift": ("A[,B]", "Added to the states after --scale, likewise."),
    "variable": ("NAME", "The struct of a .mat file, or the sheet of a workbook."),
    "duplicates": (
        "error|last|split",
        "What to do with one id twice at one time. [default: error]",
    ),
    "time_format": ("PATTERN", "The strftime pattern of unusual datetimes."),
    "time_offset": ("SPAN", "Added to the times, as in --time-offset estimate=-1."),
    "decimal": (".|,", "The decimal mark, where it is ambiguous."),
    "encoding": ("NAME", "The encoding of text that is not Unicode."),
    "sequence_column": ("NAME", "A table's column that parts it into videos, cameras or runs."),
    "class_offset": ("NUMBER", "Added to class numbers, as in --class-offset estimate=1."),
}

_CLOCK = {
    "--max-gap": "Interpolate onto common times, across gaps up to this many frames or seconds.",
    "--snap": "Move states onto common times that are at most this far away.",
    "--every": "The step between those common times. [default: the truth's times]",
}


def _of_sides(values: tuple[str, ...]) -> dict[str | None, list[str]]:
    """Sort the repeats of a flag into each side's own, and under None those for both."""
    sides: dict[str | None, list[str]] = {}
    for value in values:
        side, equals, rest = value.partition("=")
        if equals and side in SIDES:
            sides.setdefault(side, []).append(rest)
        else:
            sides.setdefault(None, []).append(value)
    return sides


def _by_side(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> Any:
    """Turn repeats of a flag into one shared value, or a dict by side. The last one counts."""
    own = {side: given[-1] for side, given in _of_sides(values).items()}
    shared = own.pop(None, None)
    return {side: own.get(side, shared) for side in SIDES} if own else shared


def _classes(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> Any:
    """Turn repeats of --class into one shared list, or a dict of lists keyed by side."""
    own = _of_sides(values)
    shared = own.pop(None, [])
    return {side: shared + own.get(side, []) or None for side in SIDES} if own else shared or None


def _threshold(_: click.Context, __: click.Parameter, value: str | None) -> float | str | None:
    try:
        return value if value in (None, "best") else float(str(value))
    except ValueError:
        raise click.BadParameter(f"give a number or best, not {value!r}") from None


reading_options = together(
    click.option(
        "--rules",
        type=click.Choice(rule_names()),
        default="auto",
        help="The benchmark's rules for which boxes count.  [default: auto]",
    ),
    *(
        click.option(_flag(name), metavar=metavar, multiple=True, callback=_by_side, help=text)
        for name, (metavar, text) in _PER_SIDE.items()
    ),
    click.option(
        "--class",
        "classes",
        metavar="NAME",
        multiple=True,
        callback=_classes,
        help="Score only this class, by name or number, on each side that has classes. Repeatable.",
    ),
    click.option(
        "--min-confidence",
        metavar="NUMBER|best",
        callback=_threshold,
        help="Drop the estimate's states whose confidence is below this. With best, score tries 21 "
        "quantiles and takes the one with the least TGOSPA.",
    ),
    click.option("--start", metavar="TIME", help="Score from this frame, second or ISO datetime."),
    click.option("--end", metavar="TIME", help="Score up to and including this time."),
    *(click.option(flag, metavar="SPAN", type=float, help=text) for flag, text in _CLOCK.items()),
)
