"""The flags that say how to read a truth and an estimate, for every command that reads them."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from tgospa.io.formats import NAMED
from tgospa.io.rules import rule_names

F = TypeVar("F", bound=Callable[..., Any])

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

_WINDOW = {
    "start": "Score from this frame, second or ISO datetime.",
    "end": "Score up to and including this time.",
}

_CLOCK = {
    "max_gap": "Interpolate onto common times, across gaps up to this many frames or seconds.",
    "snap": "Move states onto common times that are at most this far away.",
    "every": "The step between those common times. [default: the truth's times]",
}


def _by_side(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> Any:
    """Turn repeats of a flag into one shared value, or a dict by side. The last one counts."""
    shared, sides = None, {}
    for value in values:
        side, equals, rest = value.partition("=")
        if equals and side in ("truth", "estimate"):
            sides[side] = rest
        else:
            shared = value
    return {"truth": shared, "estimate": shared, **sides} if sides else shared


def _classes(_: click.Context, __: click.Parameter, values: tuple[str, ...]) -> Any:
    """Turn repeats of --class into one shared list, or a dict of lists keyed by side."""
    shared: list[str] = []
    sides: dict[str, list[str]] = {"truth": [], "estimate": []}
    for value in values:
        side, equals, rest = value.partition("=")
        if equals and side in sides:
            sides[side].append(rest)
        else:
            shared.append(value)
    if not any(sides.values()):
        return shared or None
    return {side: shared + own or None for side, own in sides.items()}


def _threshold(_: click.Context, __: click.Parameter, value: str | None) -> float | str | None:
    try:
        return value if value in (None, "best") else float(str(value))
    except ValueError:
        raise click.BadParameter(f"give a number or best, not {value!r}") from None


def reading_options(command: F) -> F:
    """Add the reading flags to a command. `split_reading_options` collects their values."""

    def flag(name: str, **settings: Any) -> Callable[[F], F]:
        return click.option("--" + name.replace("_", "-"), name, **settings)

    text = "The benchmark's rules for which boxes count."
    rules = click.Choice(rule_names())
    flags = [flag("rules", type=rules, default="auto", show_default=True, help=text)]
    for name, (metavar, text) in _PER_SIDE.items():
        flags.append(flag(name, metavar=metavar, multiple=True, callback=_by_side, help=text))
    text = "Score only this class, by name or number, on each side that has classes. Repeatable."
    flags.append(
        click.option(
            "--class", "classes", metavar="NAME", multiple=True, callback=_classes, help=text
        )
    )
    text = (
        "Drop the estimate's states whose confidence is below this. With best, score tries 21 "
        "quantiles and takes the one with the least TGOSPA."
    )
    flags.append(flag("min_confidence", metavar="NUMBER|best", callback=_threshold, help=text))
    flags += [flag(name, metavar="TIME", help=text) for name, text in _WINDOW.items()]
    flags += [flag(name, metavar="SPAN", type=float, help=text) for name, text in _CLOCK.items()]
    for add in reversed(flags):
        command = add(command)
    return command


def split_reading_options(kwargs: dict[str, Any]) -> dict[str, Any]:
    """Remove the reading flags from a command's arguments, and return those that were set."""
    names = ("rules", *_PER_SIDE, "classes", "min_confidence", *_WINDOW, *_CLOCK)
    values = {name: kwargs.pop(name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}
