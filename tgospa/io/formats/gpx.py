"""Read the tracks of a GPX file."""

import itertools

import attrs
import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.errors import InputError
from tgospa.io.formats._xml import Walker, root_tag
from tgospa.io.formats.base import Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.notes import counted
from tgospa.trajectories import _factorise

TAKES = ("time_format",)


def claims(source: Source) -> bool:
    """Know it by its outermost element."""
    return root_tag(source.text) == "gpx"


@attrs.define
class _Points:
    """The `<trkpt>` elements so far, and the names of their tracks."""

    walker: Walker
    path: list[str] = attrs.field(factory=list)
    text: list[str] = attrs.field(factory=list)
    names: list[str] = attrs.field(factory=list)
    track: list[int] = attrs.field(factory=list)
    line: list[int] = attrs.field(factory=list)
    time: list[str] = attrs.field(factory=list)
    lat: list[str] = attrs.field(factory=list)
    lon: list[str] = attrs.field(factory=list)

    def start(self, tag: str, given: dict[str, str]) -> None:
        self.path.append(tag.rpartition(":")[2])
        self.text.clear()
        if self.path[1:] == ["trk"]:
            self.names.append("")
        elif self.path[-1] == "trkpt":
            if self.path[1:2] != ["trk"] or not (given.get("lat") and given.get("lon")):
                self.walker.refuse("a <trkpt> must lie in a <trk>, and have a lat and a lon")
            self.track.append(len(self.names) - 1)
            self.line.append(self.walker.line)
            self.time.append("")
            self.lat.append(given["lat"])
            self.lon.append(given["lon"])

    def end(self, _: str) -> None:
        if self.path[1:] == ["trk", "name"]:
            self.names[-1] = "".join(self.text).strip()
        elif self.path[-2:] == ["trkpt", "time"]:
            self.time[-1] = "".join(self.text).strip()
        self.path.pop()


def read(source: Source) -> Rows:
    """Read each `<trk>` as a track: by its name if each has its own, or else numbered from 1."""
    from tgospa.io.text.cells import Cells
    from tgospa.io.text.column import Column
    from tgospa.io.text.times import read_times

    name = source.name
    check_states(name, source.text.count(b"trkpt "))
    points = _Points(Walker(name))
    points.walker.walk(source.text, points.start, points.end, points.text.append)
    if not points.names and (b"<wpt" in source.text or b"<rte" in source.text):
        raise InputError(f"{name}: the GPX file has waypoints or routes, but no recorded <trk>")
    if not points.track:
        return Rows.empty(name, "geographic").noted("has no rows")
    columns = [Column.of_words(key, getattr(points, key)) for key in ("time", "lat", "lon")]
    cells = Cells(name, dict(enumerate(columns)), np.array(points.line))
    timed = _timed(name, points)
    cells.keep(timed)
    time, zoned = read_times(cells, 0, source.options.time_format)
    named = all(points.names) and len(set(points.names)) == len(points.names)
    ids, code = _factorise(points.names if named else range(1, len(points.names) + 1))
    rows = Rows(
        name=name,
        kind="geographic",
        ids=ids,
        track=code[points.track][timed],
        time=time,
        state=cells.states([1, 2]),
        line=cells.line,
        zoned=zoned,
    )
    if not timed.all():
        rows = rows.noted(f"left out {counted((~timed).sum(), 'point')} without a time")
    return rows.noted("read as GPX tracks, without their elevations")


def _timed(name: str, points: _Points) -> Bools:
    """Mark the points with a time. Devices repeat a track's ends without one, which is no loss."""
    timed = np.array(points.time, object) != ""
    places = list(zip(points.track, points.lat, points.lon, strict=True))
    known = set(itertools.compress(places, timed))
    lost = [line for line, place in zip(points.line, places, strict=True) if place not in known]
    if len(lost) >= timed.sum():
        raise InputError(
            f"{name}, line {lost[0]}: a <trkpt> has no <time>, and at least half have none; "
            "export the recorded track, with its times"
        )
    return np.asarray(timed)
