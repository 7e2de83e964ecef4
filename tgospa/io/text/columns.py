"""Recognise a table's time, id and coordinate columns by name."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tgospa.errors import InputError
from tgospa.io.options import Options, option
from tgospa.trajectories import Kind

_SPELLINGS = {
    "time": "frame frames frameid frameidx frameindex framenumber framenum frameno t time times "
    "timestamp datetime basedatetime timeutc step timestep timesec timems seconds positiont",
    "id": "id track trackid trackno tracknumber trackerid trackletid particle particleid traj "
    "trajid trajidx trajectory trajectoryid objectid objid targetid agentid vehicleid cellid "
    "icao24 mmsi",
    **{
        a: f"{a} pos{a} {a}pos position{a} {a}position {a}m {a}um "
        f"centroid{a} center{a} centre{a} {a}center {a}centre c{a}"
        for a in "xyz"
    },
    "lat": "lat latitude latdeg latitudedeg latitudedegrees",
    "lon": "lon lng long longitude londeg longitudedeg longitudedegrees",
    "left": "left bbleft bboxleft xmin x1",
    "top": "top bbtop bboxtop ymin y1",
    "width": "w width bbwidth bboxwidth",
    "height": "h height bbheight bboxheight",
    "right": "right bbright bboxright xmax x2",
    "bottom": "bottom bbbottom bboxbottom ymax y2",
}
_ROLES = {word: role for role, words in _SPELLINGS.items() for word in words.split()}

_FALLBACKS = {"time": ("date",), "id": ("name", "label", "uuid", "object", "target")}
"""Names that count only where no usual one is present."""

_STATES: tuple[tuple[Kind, tuple[str, ...]], ...] = (
    ("points", ("x", "y", "z")),
    ("points", ("x", "y")),
    ("points", ("x",)),
    ("geographic", ("lat", "lon")),
    ("boxes", ("left", "top", "width", "height")),
    ("boxes", ("left", "top", "right", "bottom")),
    ("boxes", ("x", "y", "width", "height")),
)
"""The coordinates that make a state. Of each kind, the first that is complete counts."""


class Choice(NamedTuple):
    """The places of the columns to read.

    Attributes:
        corners: Whether boxes end (right, bottom).
        centred: Whether boxes begin with their centre.
    """

    time: int
    id: int
    state: list[int]
    kind: Kind
    corners: bool
    centred: bool


def plain(name: str) -> str:
    """Reduce a column's name to lower-case letters and digits, without a unit in brackets."""
    return re.sub(r"[(\[][^(\[]*[)\]]\s*$|[\W_]", "", name.casefold())


def role(name: str) -> str | None:
    """Return what a column of this name holds, if the name is a usual one."""
    return _ROLES.get(plain(name))


def is_trackmate(names: Sequence[str]) -> bool:
    """Tell whether these are the columns of TrackMate's table of spots."""
    return {"trackid", "positionx", "positiony"} <= set(map(plain, names))


def choose(source: str, names: Sequence[str], options: Options, likely: Kind | None) -> Choice:
    """Pick the columns. `likely` is the other side's kind, which settles a choice of kinds."""
    header = _Header(source, names)
    time, track = options.time_column, options.id_column
    if is_trackmate(names):  # ID is the spot, and POSITION_T is FRAME in another unit.
        spelled = {plain(name): name for name in names}
        time, track = time or spelled.get("frame"), track or spelled["trackid"]
    given = [header.named(name, "state_columns") for name in options.state_columns or ()]
    places = [
        header.usual(what, f"{what}_column", taken=given)
        if name is None
        else header.named(name, f"{what}_column")
        for what, name in (("time", time), ("id", track))
    ]
    kind, state = (
        (options.kind, given) if given else header.state(options.kind, likely, taken=places)
    )
    roles = [role(names[place]) for place in state]
    for candidate, known in _STATES:
        if len(roles) == len(known) and set(roles) == set(known) and kind in (None, candidate):
            kind = candidate
            if kind != "points":  # Only points have no order of their own.
                state, roles = [state[roles.index(what)] for what in known], list(known)
    kind = kind or (likely if len(state) == 4 and likely == "boxes" else "points")
    if len(state) != {"boxes": 4, "geographic": 2}.get(kind, len(state)):
        raise InputError(
            f"{source}: {option('state_columns')} names {len(state)} columns, but boxes need "
            "left, top, width and height, and geographic positions latitude and longitude"
        )
    if len({*places, *state}) < 2 + len(state):
        raise header.error("one column cannot serve twice", f"check {option('state_columns')}")
    corners = kind == "boxes" and roles[2:] == ["right", "bottom"]
    centred = kind == "boxes" and all(re.search("cent|^c[xy]$", plain(names[k])) for k in state[:2])
    return Choice(places[0], places[1], state, kind, corners, centred and not corners)


class _Header:
    def __init__(self, source: str, names: Sequence[str]) -> None:
        self.source, self.names = source, names
        self.roles = [role(name) for name in names]

    def listed(self, places: Sequence[int]) -> str:
        shown = ", ".join(repr(self.names[place][:40]) for place in places[:40])
        return shown + (", ..." if len(places) > 40 else "")

    def error(self, cause: str, cure: str) -> InputError:
        columns = self.listed(range(len(self.names)))
        return InputError(f"{self.source}: {cause}; {cure}. The columns are {columns}")

    def named(self, name: str, setting: str) -> int:
        for form in (str, str.casefold, plain):
            found = [k for k, other in enumerate(self.names) if form(other) == form(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise self.error(f"{len(found)} columns are called {name!r}", "rename one")
        flag = "--" + setting.replace("_", "-")
        raise self.error(
            f"there is no column {name!r}",
            f"correct {option(setting)}, or give it for one side of a pair only, as in "
            f"{setting}={{'truth': ...}} ({flag} truth=...)",
        )

    def usual(self, what: str, setting: str, taken: Sequence[int]) -> int:
        free = [k for k in range(len(self.names)) if k not in taken]
        found = [k for k in free if self.roles[k] == what]
        found = found or [k for k in free if plain(self.names[k]) in _FALLBACKS.get(what, ())]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{self.source}: the {what} could be any of the columns {self.listed(found)}; "
                f"choose with {option(setting)}"
            )
        raise self.error(f"no column is recognised as the {what}", f"set {option(setting)}")

    def state(
        self, kind: Kind | None, likely: Kind | None, taken: Sequence[int]
    ) -> tuple[Kind, list[int]]:
        present = {what for k, what in enumerate(self.roles) if k not in taken}
        complete: dict[Kind, tuple[str, ...]] = {}
        for candidate, roles in _STATES:
            if present.issuperset(roles) and kind in (None, candidate):
                complete.setdefault(candidate, roles)
        if complete.get("points") == ("x",) and len(self.names) > 3:
            del complete["points"]  # Its partner may be there under a name that is not known.
        if likely in complete:
            complete = {likely: complete[likely]}
        if not complete:
            cause = f"no columns are recognised as {kind or 'the coordinates'}"
            raise self.error(cause, f"set {option('state_columns')}")
        if len(complete) > 1:
            choices = " or ".join(
                f"{kind} ({self.listed([self.roles.index(what) for what in roles])})"
                for kind, roles in complete.items()
            )
            raise InputError(
                f"{self.source}: the states could be {choices}; "
                f"choose with {option('kind')} or {option('state_columns')}"
            )
        kind, roles = complete.popitem()
        return kind, [self.usual(what, "state_columns", taken) for what in roles]
