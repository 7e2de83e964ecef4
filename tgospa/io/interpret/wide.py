"""Turn a table with a row for each step, and columns for each target, into a long one."""

import collections

import numpy as np

from tgospa.errors import InputError
from tgospa.io.formats.base import Source
from tgospa.io.interpret.cells import steps
from tgospa.io.interpret.columns import find, refusal, sequence_place
from tgospa.io.options import Options
from tgospa.io.text.column import Column
from tgospa.io.text.names import BOX_WORDS, part, role, words
from tgospa.io.text.table import Table
from tgospa.io.text.times import settle_mark
from tgospa.notes import option

Targets = dict[str, dict[str, int]]
"""For each target's id, the place of each of its coordinates, by the name it would have alone."""

_PAIRS = ({"x", "y"}, {"center_x", "center_y"}, {"lat", "lon"}, {"left", "top"})
_HALVES = [{name} for pair in _PAIRS for name in pair]


def find_targets(table: Table, source: Source) -> Targets | None:
    """Return the targets of a wide table, or None if it is not one."""
    options = source.options
    if options.id_column or options.state_columns:
        return None
    asked = options.axes == ("steps", "tracks")
    if asked and all(name.isdecimal() for name in table.names if name):
        return _in_turn(table, options.time_column)
    groups: dict[tuple[tuple[str, ...], int | None], dict[str, int]] = {}
    seen: collections.Counter[str] = collections.Counter()
    for place, column in enumerate(table.names):
        if each := part(column):
            number = seen[column] or each.number  # A header may just repeat x, y.
            seen[column] += 1
            name = "center_" * each.centred + each.role
            groups.setdefault((each.stem, number), {}).setdefault(name, place)
    halves = {stem for (stem, number), own in groups.items() if number and set(own) in _HALVES}
    groups = {key: own for key, own in groups.items() if any(pair <= set(own) for pair in _PAIRS)}
    if len(groups) < 2 or find(table, "id", None) is not None:
        return None
    alike = len({frozenset(own) for own in groups.values()}) == 1
    numbered = alike and len({stem for stem, _ in groups}) == 1
    if not (numbered or asked):
        if ((), None) in groups or {"x", "y"} <= set(map(role, table.names)):
            return None  # One track, with further positions beside its own.
        raise refusal(
            table,
            "it has several column pairs, and no id column",
            f"if it is a wide table, in which each pair is a target, set "
            f"{option('axes', 'steps,tracks', source.side)}; for one track, choose its pair with "
            f"{option('state_columns')}",
        )
    if not alike or any(stem in halves for stem, _ in groups):
        raise refusal(table, "its targets have different coordinates", "give all the same ones")
    if not asked and _is_one_box(table, source, list(groups.values())):
        return None
    if numbered:
        return {str(number or 0): own for (_, number), own in groups.items()}
    return {
        "_".join([*stem, *([] if number is None else [str(number)])]) or "_": own
        for (stem, number), own in groups.items()
    }


def _in_turn(table: Table, time_column: str | None) -> Targets:
    """Take the columns of a table without names as x, y, x, y, and so on."""
    time = find(table, "time", time_column)
    places = [k for k, name in enumerate(table.names) if name and k != time]
    if len(places) % 2:
        cure = f"if one of them is the time, number it with {option('time_column')}"
        raise refusal(table, "its columns do not make pairs of x and y", cure)
    pairs = zip(places[::2], places[1::2], strict=True)
    return {str(k + 1): {"x": x, "y": y} for k, (x, y) in enumerate(pairs)}


def _is_one_box(table: Table, source: Source, groups: list[dict[str, int]]) -> bool:
    """Tell the corners x1, y1, x2, y2 of one box from two points."""
    if len(groups) != 2 or set(groups[0]) != {"x", "y"}:
        return False
    if source.kind:
        return source.kind == "boxes"
    if BOX_WORDS.intersection(words(table.names[groups[0]["x"]])):
        return True
    if any(name.lower().startswith("probid") for name in table.names):
        return False
    places = [own[axis] for own in groups for axis in "xy"]
    table.settle_mark(places)
    state = table.states(places)
    if (state[:, 2:] < state[:, :2]).any():
        return False
    raise InputError(
        f"{table.name}: its two column pairs could be two targets of a wide table, or the corners "
        f"of one box; set {option('kind', 'points')} or {option('kind', 'boxes')}"
    )


def lengthened(table: Table, targets: Targets, options: Options) -> Table:
    """Stack the targets' columns, under the time, the id and the coordinates."""
    time, sequence = find(table, "time", options.time_column), sequence_place(table, options)
    if time is None and options.time_column is None and table.written[0] in ("", "Unnamed: 0"):
        time = 0  # The index, which pandas writes without a name.
    times = Column.of_values(steps(table)) if time is None else table.column(time)
    places = [place for own in targets.values() for place in own.values()]
    coordinates = {x: [own[x] for own in targets.values()] for x in next(iter(targets.values()))}
    table.alike = list(coordinates.values())
    settle_mark(table, places, time, options.time_format)
    row = np.tile(np.arange(len(table.line)), len(targets))
    target = np.repeat(np.arange(len(targets)), len(table.line))
    columns = {"time": times[row], "id": Column.of_words(list(targets), target)}
    for name, group in coordinates.items():
        columns[name] = Column.of_values(np.concatenate([table.numbers(k) for k in group]))
    if sequence is not None:
        columns["sequence"] = table.column(sequence)[row]
    read = list(columns.values()).__getitem__
    long = Table(table.name, list(columns), read, table.line[row], table.unit)
    long.facts["numbered"] = time is None
    note = f"read as a wide table of {len(targets)} targets"
    long.notes = [*table.notes, note + (", with each row a step from 0" if time is None else "")]
    return long
