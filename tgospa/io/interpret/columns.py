"""Choose a table's time, id and coordinate columns by their names."""

from collections.abc import Collection, Sequence

import numpy as np

from tgospa._tools.track_csv import COORDINATES
from tgospa.errors import InputError, warn
from tgospa.io.formats.base import Source
from tgospa.io.options import NO_COLUMN, Options
from tgospa.io.text.names import (
    BOX_WORDS,
    NEUTRAL_WORDS,
    candidates,
    is_trackmate,
    listed,
    parts_of,
    plain,
    role,
    words,
)
from tgospa.io.text.table import Table
from tgospa.io.units import warn_of_degrees
from tgospa.notes import SIDES, for_side, option
from tgospa.trajectories import Kind

_STATES: tuple[tuple[Kind, tuple[str, ...]], ...] = (
    ("points", ("x", "y", "z")),
    ("points", ("x", "y")),
    ("points", ("x",)),
    ("geographic", ("lat", "lon")),
    ("boxes", ("left", "top", "width", "height")),
    ("boxes", ("left", "top", "right", "bottom")),
    ("boxes", ("x", "y", "width", "height")),
    ("boxes", ("x", "y", "right", "bottom")),
)
"""The coordinates that make a state. Of each kind, the first that is complete counts."""

_SOLID = (
    *({axis} for axis in "xyz"),
    {"l", "length"},
    {"width"},
    {"height"},
    {"yaw", "heading", "theta", "rotationz", "rotz", "yawrad", "headingrad"},
)
"""The roles or names of a box in 3-D."""

_EASTWARD = {"x", "east", "easting", "lo", "lambda"}
"""Words that suggest a longitude, but do not settle it."""

Roles = dict[int, str]
"""What the columns at some places hold."""

States = dict[Kind, list[int]]
"""The places of the columns that would make a state of each kind."""


def refusal(table: Table, cause: str, cure: str) -> InputError:
    """Describe a fault, and list the columns."""
    return InputError(f"{table.name}: {cause}; {cure}. The columns are {listed(table.written)}")


def _listed(table: Table, places: Sequence[int]) -> str:
    return listed([table.written[place] for place in places])


def _named(table: Table, names: Sequence[str], name: str, setting: str) -> int:
    """Return the place of the column that an option names."""
    for form in (str, str.casefold, plain):
        found = [k for k, other in enumerate(names) if form(other) == form(name)]
        if len(found) == 1:
            return found[0]
        if found:
            raise refusal(table, f"{len(found)} columns are called {name!r}", "rename one")
    one_side = " or ".join(option(setting, name, side) for side in SIDES)
    raise refusal(
        table,
        f"there is no column {name!r}",
        f"correct {option(setting)}, or if only the other side of a pair has it, give it for "
        f"that side: {one_side}",
    )


def _only(table: Table, found: list[int], what: str, setting: str) -> int:
    if len(found) > 1:
        raise InputError(
            f"{table.name}: the {what} could be any of the columns {_listed(table, found)}; "
            f"choose with {option(setting)}"
        )
    return found[0]


def sequence_place(table: Table, options: Options) -> int | None:
    """Return the place of the column that parts the table into sequences."""
    name = options.sequence_column
    return None if name is None else _named(table, table.written, name, "sequence_column")


def find(table: Table, what: str, name: str | None, taken: Collection[int] = ()) -> int | None:
    """Return the place of the "time" or the "id": the column of this name, or a usual one."""
    if name == NO_COLUMN and name not in table.names:
        return None
    if name is not None:
        return _named(table, table.names, name, f"{what}_column")
    found = candidates(table.names, what, taken)
    return _only(table, found, what, f"{what}_column") if found else None


def _given(table: Table, options: Options) -> list[int]:
    return [_named(table, table.names, x, "state_columns") for x in options.state_columns or ()]


def find_labels(table: Table, source: Source) -> tuple[int | None, int | None]:
    """Return the places of the time and the id, as far as the table has them."""
    names, time_name, id_name = table.names, source.options.time_column, source.options.id_column
    if is_trackmate(names):  # ID is the spot, and POSITION_T is FRAME in another unit.
        spelled = {plain(name): name for name in names}
        time_name, id_name = time_name or spelled.get("frame"), id_name or spelled["trackid"]
    given = _given(table, source.options)
    time = find(table, "time", time_name, given)
    if time is None and time_name is None:
        cure = f"set {option('time_column')}, to {NO_COLUMN!r} if each row is the next step"
        if len(names) >= 6 and all(map(str.isdecimal, names)):
            cure += f", or for MOTChallenge's columns {option('format', 'mot', source.side)}"
        raise refusal(table, "no column is recognised as the time", cure)
    return time, find(table, "id", id_name, given)


def find_state(
    table: Table, source: Source, taken: list[int]
) -> tuple[list[int], Kind, str | None]:
    """Return the coordinates in their kind's order, that kind, and how the names write boxes.

    The other side's kind settles a choice of kinds.
    """
    kind, likely, side = source.options.kind, source.likely, source.side
    if not (state := _given(table, source.options)):
        kind, state = _by_names(table, kind, likely, taken)
    if len({*taken, *state}) < len(taken) + len(state):
        raise refusal(table, "one column cannot serve twice", f"check {option('state_columns')}")
    if len(state) == len(_SOLID) and (kind or likely) == "boxes3d":
        return _solid(table, state) or state, "boxes3d", None
    names = [table.names[place] for place in state]
    parts = parts_of(names)
    roles = [each.role if each else role(name) for each, name in zip(parts, names, strict=True)]
    for candidate, known in _STATES:
        if len(roles) == len(known) and set(roles) == set(known) and kind in (None, candidate):
            kind = candidate
            if kind != "points":  # Only points have no order of their own.
                state, roles = [state[roles.index(what)] for what in known], list(known)
    kind = kind or (likely if len(state) == 4 and likely == "boxes" else "points")
    if kind in COORDINATES and len(state) != len(COORDINATES[kind]):
        raise InputError(
            f"{table.name}: {option('state_columns')} names {len(state)} columns, but {kind} "
            f"need {', '.join(COORDINATES[kind])}"
        )
    if kind == "points" and {"lat", "lon"} <= set(roles):
        pair = ",".join(names[roles.index(what)] for what in ("lat", "lon"))
        cure = f" and {option('state_columns', pair, side)}" if len(state) > 2 else ""
        warn_of_degrees(table.name, f"the columns {_listed(table, state)}", cure)
    if kind == "geographic" and (roles[0] == "lon" or roles[1] == "lat"):
        state = state[::-1]
    elif kind == "geographic" and roles[0] != "lat" and _EASTWARD.intersection(words(names[0])):
        warn(
            f"{table.name}: {names[0]!r} is read as the latitude, since it comes first; if it "
            f"is the longitude, set {option('state_columns', f'{names[1]},{names[0]}', side)}"
        )
    if kind != "boxes":
        return state, kind, None
    if roles[2:] == ["right", "bottom"]:
        return state, kind, "xyxy"
    if sum(each.centred for each in parts if each) == 2:
        return state, kind, "cxcywh"
    return state, kind, "ltwh" if roles == ["left", "top", "width", "height"] else None


def _by_names(
    table: Table, kind: Kind | None, likely: Kind | None, taken: Collection[int]
) -> tuple[Kind, list[int]]:
    """Return the kind and the places of the coordinates."""
    free = {k: name for k, name in enumerate(table.names) if k not in taken}
    solid = _solid(table, list(free))
    if solid and (kind or likely) == "boxes3d":
        return "boxes3d", solid
    usual = {k: what for k, name in free.items() if (what := role(name))}
    if any(plain(name) == "x0" for name in table.names):  # Then x1 is no left edge.
        usual = {k: what for k, what in usual.items() if words(free[k])[-1:] != ["1"]}
    complete = _complete(table, usual, kind, likely)
    if len(complete.get("points", ())) == 1 and len(free) > 1:
        del complete["points"]  # Its partner may be there under a name that is not known.
    if not complete or (likely and likely not in complete and not kind):
        by_parts = _by_parts(table, kind, likely, taken)
        complete = by_parts if likely in by_parts or not complete else complete
    if not complete and kind == "geographic":
        points = _complete(table, usual, "points", None).get("points", [])
        complete = {kind: points[1::-1]} if len(points) > 1 else {}  # y is the latitude.
    if not complete:
        cause = f"no columns are recognised as {kind or 'the coordinates'}"
        raise refusal(table, cause, f"set {option('state_columns')}")
    if len(complete) > 1:
        complete |= {"boxes3d": solid} if solid else {}
        choices = " or ".join(f"{k} ({_listed(table, places)})" for k, places in complete.items())
        cure = f"choose with {option('kind')} or {option('state_columns')}"
        if "boxes" in complete:
            cure += f", and say what a box's numbers mean with {option('boxes')}"
        raise InputError(f"{table.name}: the states could be {choices}; {cure}")
    return complete.popitem()


def _solid(table: Table, places: Sequence[int]) -> list[int] | None:
    """Return those of these columns that make a box in 3-D, if each part has just one."""
    called = {k: role(table.names[k]) or plain(table.names[k]) for k in places}
    found = [[k for k in places if called[k] in names] for names in _SOLID]
    return [each[0] for each in found] if all(len(each) == 1 for each in found) else None


def _complete(table: Table, roles: Roles, kind: Kind | None, likely: Kind | None) -> States:
    """Return the states that these columns can make, or only the likely one."""
    complete: dict[Kind, list[list[int]]] = {}
    for candidate, needed in _STATES:
        places = [[k for k, what in roles.items() if what == one] for one in needed]
        if all(places) and kind in (None, candidate):
            complete.setdefault(candidate, places)
    if likely in complete:
        complete = {likely: complete[likely]}
    if len(complete) > 1:
        return {each: [found[0] for found in places] for each, places in complete.items()}
    return {
        each: [_only(table, found, roles[found[0]], "state_columns") for found in places]
        for each, places in complete.items()
    }


def _by_parts(
    table: Table, kind: Kind | None, likely: Kind | None, taken: Collection[int]
) -> States:
    """Return the states that the names make by their parts."""
    parts = {k: each for k, each in enumerate(parts_of(table.names)) if each and k not in taken}
    roles = {
        k: each.role
        for k, each in parts.items()
        if each.role in ("lat", "lon") or (set(each.stem) <= NEUTRAL_WORDS and not each.number)
    }
    if any(BOX_WORDS.intersection(parts[k].stem) for k in roles):
        likely = likely or "boxes"
    movebank = {k: what for k, what in roles.items() if parts[k].stem == ("location",)}
    try:
        complete = _complete(table, movebank if len(movebank) > 1 else roles, kind, likely)
    except InputError:
        if any(role(name) in ("x", "lat", "left") for name in table.names):
            return {}  # The usual names decide.
        raise
    return {each: places for each, places in complete.items() if len(places) > 1}


def corners_or_sizes(
    table: Table, source: Source, state: list[int], boxes: str | None
) -> tuple[list[int], str | None]:
    """Take a box's corners, if the width and the height beside them are those of the image."""
    options, roles = source.options, [x and x.role for x in parts_of(table.names)]
    edges = ("left", "top", "right", "bottom")
    if boxes == "xyxy" or any(roles.count(edge) != 1 for edge in edges):
        return state, boxes
    corners = list(map(roles.index, edges))
    if options.boxes or table.empty:
        return (corners, "xyxy") if options.boxes == "xyxy" else (state, boxes)
    places = [*corners, *state[2:]]
    table.settle_mark(places)
    near, far, size = np.hsplit(np.column_stack(list(map(table.floats, places))), 3)
    table.forget()  # Other columns may yet settle the decimal mark otherwise.
    half = np.isfinite(size[:, 0]).sum() / 2
    with np.errstate(all="ignore"):
        unlike = (abs(far - near - size) > 0.1 * size + 1).any(axis=1)
        within = (far < 2 * size).all(axis=1)  # A box may cross its image's edge, but not by much.
    if (unlike & within).sum() > half:
        return corners, "xyxy"
    if (unlike & (far > near).all(axis=1)).sum() > half:
        warn(
            "its widths and heights are read, but do not fit its corners; to keep them, set "
            f"{option('boxes', boxes or 'ltwh', source.side)}, and to read the corners "
            f"{option('boxes', 'xyxy', source.side)}",
            kind="boxes",
            source=table.name,
            side=source.side,
            cure={"boxes": for_side(source.side, "xyxy")},
        )
    return state, boxes
