"""Choose a table's time, id and coordinate columns by their names."""

from collections.abc import Sequence
from typing import NamedTuple

from tgospa._tools.track_csv import COORDINATES
from tgospa.errors import InputError, warn
from tgospa.io.options import NO_COLUMN, Options
from tgospa.io.text.names import (
    BOX_WORDS,
    NEUTRAL_WORDS,
    is_trackmate,
    may_be_id,
    may_be_time,
    part,
    plain,
    role,
    with_corners,
    words,
)
from tgospa.io.units import warn_of_degrees
from tgospa.notes import SIDES, option
from tgospa.trajectories import Kind

_FALLBACKS = {
    "time": (("date",), ("imageid", "imageindex", "imagenumber")),
    "id": (("name", "label", "uuid", "object", "target"), ("individuallocalidentifier",)),
}
"""Names that count only where no usual one is present, in order of preference."""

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

Covariance = dict[tuple[int, int], tuple[int, bool]]
"""Each entry's place, and whether that holds a standard deviation or a correlation instead."""


class Choice(NamedTuple):
    """The places of the columns to read.

    Attributes:
        time: None if each row is a step.
        id: None if all rows are one track.
        boxes: How the names say that boxes are written, or None if they leave it open.
    """

    time: int | None
    id: int | None
    state: list[int]
    kind: Kind
    boxes: str | None
    category: int | None = None
    confidence: int | None = None
    covariance: Covariance | None = None

    @property
    def numeric(self) -> list[int]:
        """The places of the confidence and the covariance."""
        entries = [place for place, _ in (self.covariance or {}).values()]
        return entries if self.confidence is None else [self.confidence, *entries]

    @property
    def carried(self) -> list[int]:
        """The places of the category, the confidence and the covariance."""
        return self.numeric if self.category is None else [self.category, *self.numeric]


def choose(
    source: str, names: Sequence[str], options: Options, likely: Kind | None, side: str = "source"
) -> Choice:
    """Pick the columns. `likely` is the other side's kind, which settles a choice of kinds."""
    header = Header(source, names)
    time_name, id_name = options.time_column, options.id_column
    if is_trackmate(names):  # ID is the spot, and POSITION_T is FRAME in another unit.
        spelled = {plain(name): name for name in names}
        time_name, id_name = time_name or spelled.get("frame"), id_name or spelled["trackid"]
    given = [header.named(name, "state_columns") for name in options.state_columns or ()]
    time = header.find("time", time_name, given)
    if time is None and time_name is None:
        cure = f"set {option('time_column')}, to {NO_COLUMN!r} if each row is the next step"
        if len(names) >= 6 and all(map(str.isdecimal, names)):
            cure += f", or for MOTChallenge's columns {option('format', 'mot', side)}"
        raise header.error("no column is recognised as the time", cure)
    track = header.find("id", id_name, given)
    taken = [place for place in (time, track) if place is not None]
    kind, state = (options.kind, given) if given else header.state(options.kind, likely, taken)
    if len({*taken, *state}) < len(taken) + len(state):
        raise header.error("one column cannot serve twice", f"check {option('state_columns')}")
    return Choice(time, track, *_arranged(header, state, kind, likely, side))


def _arranged(
    header: "Header", state: list[int], kind: Kind | None, likely: Kind | None, side: str
) -> tuple[list[int], Kind, str | None]:
    """Return the coordinates in their kind's order, that kind, and how boxes are written."""
    if len(state) == len(_SOLID) and (kind or likely) == "boxes3d":
        return header.solid(state) or state, "boxes3d", None
    names = [header.names[place] for place in state]
    parts = with_corners([part(name) for name in names])
    roles = [each.role if each else role(name) for each, name in zip(parts, names, strict=True)]
    for candidate, known in _STATES:
        if len(roles) == len(known) and set(roles) == set(known) and kind in (None, candidate):
            kind = candidate
            if kind != "points":  # Only points have no order of their own.
                state, roles = [state[roles.index(what)] for what in known], list(known)
    kind = kind or (likely if len(state) == 4 and likely == "boxes" else "points")
    if kind in COORDINATES and len(state) != len(COORDINATES[kind]):
        raise InputError(
            f"{header.source}: {option('state_columns')} names {len(state)} columns, but {kind} "
            f"need {', '.join(COORDINATES[kind])}"
        )
    if kind == "points" and {"lat", "lon"} <= set(roles):
        pair = ",".join(names[roles.index(what)] for what in ("lat", "lon"))
        cure = f" and {option('state_columns', pair, side)}" if len(state) > 2 else ""
        warn_of_degrees(header.source, f"the columns {header.listed(state)}", cure)
    if kind == "geographic" and (roles[0] == "lon" or roles[1] == "lat"):
        state = state[::-1]
    elif kind == "geographic" and roles[0] != "lat" and _EASTWARD.intersection(words(names[0])):
        warn(
            f"{header.source}: {names[0]!r} is read as the latitude, since it comes first; if it "
            f"is the longitude, set {option('state_columns', f'{names[1]},{names[0]}', side)}"
        )
    if kind != "boxes":
        return state, kind, None
    if roles[2:] == ["right", "bottom"]:
        return state, kind, "xyxy"
    if sum(each.centred for each in parts if each) == 2:
        return state, kind, "cxcywh"
    return state, kind, "ltwh" if roles == ["left", "top", "width", "height"] else None


class Header:
    """The names of a table's columns."""

    def __init__(self, source: str, names: Sequence[str]) -> None:
        self.source, self.names = source, names
        self.roles = [role(name) for name in names]

    def listed(self, places: Sequence[int] | None = None) -> str:
        """Spell the names of some columns, or of all."""
        places = range(len(self.names)) if places is None else places
        shown = ", ".join(repr(self.names[place][:40]) for place in places[:40])
        return shown + (", ..." if len(places) > 40 else "")

    def error(self, cause: str, cure: str) -> InputError:
        """Describe a fault, and list the columns."""
        return InputError(f"{self.source}: {cause}; {cure}. The columns are {self.listed()}")

    def named(self, name: str, setting: str) -> int:
        """Return the place of the column that an option names."""
        for form in (str, str.casefold, plain):
            found = [k for k, other in enumerate(self.names) if form(other) == form(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise self.error(f"{len(found)} columns are called {name!r}", "rename one")
        one_side = " or ".join(option(setting, name, side) for side in SIDES)
        raise self.error(
            f"there is no column {name!r}",
            f"correct {option(setting)}, or if only the other side of a pair has it, give it for "
            f"that side: {one_side}",
        )

    def find(self, what: str, name: str | None, taken: Sequence[int] = ()) -> int | None:
        """Return the place of the "time" or the "id": the column of this name, or a usual one."""
        if name == NO_COLUMN and name not in self.names:
            return None
        if name is not None:
            return self.named(name, f"{what}_column")
        free = [k for k in range(len(self.names)) if k not in taken]
        found = [k for k in free if self.roles[k] == what]
        for spellings in _FALLBACKS[what]:
            found = found or [k for k in free if plain(self.names[k]) in spellings]
        fits = may_be_time if what == "time" else may_be_id
        found = found or [k for k in free if fits(self.names[k])]
        return self._only(found, what, f"{what}_column") if found else None

    def _only(self, found: list[int], what: str, setting: str) -> int:
        if len(found) > 1:
            raise InputError(
                f"{self.source}: the {what} could be any of the columns {self.listed(found)}; "
                f"choose with {option(setting)}"
            )
        return found[0]

    def state(
        self, kind: Kind | None, likely: Kind | None, taken: Sequence[int]
    ) -> tuple[Kind, list[int]]:
        """Return the kind and the places of the coordinates."""
        solid = self.solid([k for k in range(len(self.names)) if k not in taken])
        if solid and (kind or likely) == "boxes3d":
            return "boxes3d", solid
        usual = {k: what for k, what in enumerate(self.roles) if what and k not in taken}
        if any(plain(name) == "x0" for name in self.names):  # Then x1 is no left edge.
            usual = {k: what for k, what in usual.items() if words(self.names[k])[-1:] != ["1"]}
        complete = self._complete(usual, kind, likely)
        if len(complete.get("points", ())) == 1 and len(self.names) > len(taken) + 1:
            del complete["points"]  # Its partner may be there under a name that is not known.
        if not complete or (likely and likely not in complete and not kind):
            by_parts = self._by_parts(kind, likely, taken)
            complete = by_parts if likely in by_parts or not complete else complete
        if not complete and kind == "geographic":
            points = self._complete(usual, "points", None).get("points", [])
            complete = {kind: points[1::-1]} if len(points) > 1 else {}  # y is the latitude.
        if not complete:
            cause = f"no columns are recognised as {kind or 'the coordinates'}"
            raise self.error(cause, f"set {option('state_columns')}")
        if len(complete) > 1:
            choices = " or ".join(f"{k} ({self.listed(places)})" for k, places in complete.items())
            choices += f" or boxes3d ({self.listed(solid)})" if solid else ""
            raise InputError(
                f"{self.source}: the states could be {choices}; choose with {option('kind')} or "
                f"{option('state_columns')}"
                + (
                    f", and say what a box's numbers mean with {option('boxes')}"
                    * ("boxes" in complete)
                )
            )
        return complete.popitem()

    def solid(self, places: Sequence[int]) -> list[int] | None:
        """Return those of these columns that make a box in 3-D, if each part has just one."""
        called = {k: self.roles[k] or plain(self.names[k]) for k in places}
        found = [[k for k in places if called[k] in names] for names in _SOLID]
        return [each[0] for each in found] if all(len(each) == 1 for each in found) else None

    def _complete(self, roles: Roles, kind: Kind | None, likely: Kind | None) -> States:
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
            each: [self._only(found, roles[found[0]], "state_columns") for found in places]
            for each, places in complete.items()
        }

    def _by_parts(self, kind: Kind | None, likely: Kind | None, taken: Sequence[int]) -> States:
        """Return the states that the names make by their parts."""
        found = with_corners([part(name) for name in self.names])
        parts = {k: each for k, each in enumerate(found) if each and k not in taken}
        roles = {
            k: each.role
            for k, each in parts.items()
            if each.role in ("lat", "lon") or (set(each.stem) <= NEUTRAL_WORDS and not each.number)
        }
        movebank = {k: what for k, what in roles.items() if parts[k].stem == ("location",)}
        boxed = any(BOX_WORDS.intersection(parts[k].stem) for k in roles)
        try:
            complete = self._complete(
                movebank if len(movebank) > 1 else roles,
                kind,
                likely or ("boxes" if boxed else None),
            )
        except InputError:
            if any(what in ("x", "lat", "left") for what in self.roles):
                return {}  # The usual names decide.
            raise
        return {each: places for each, places in complete.items() if len(places) > 1}
