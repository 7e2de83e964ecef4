"""Read the tracks of a GPX file."""

import attrs
import numpy as np

from tgospa.errors import InputError
from tgospa.io.formats._xml import root_tag, walk
from tgospa.io.formats.base import Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.io.text.column import Column
from tgospa.io.text.table import Table
from tgospa.io.text.times import read_times
from tgospa.notes import counted
from tgospa.trajectories import _factorise

TAKES = ("time_format",)


@attrs.define
class _Point:
    line: int
    track: int
    lat: str
    lon: str
    time: str = ""


def claims(source: Source) -> bool:
    """Know it by its outermost element."""
    return root_tag(source.text) == "gpx"


def read(source: Source) -> Rows:
    """Read each `<trk>` as a track: by its name if each has its own, or else numbered from 1."""
    name = source.name
    check_states(name, source.text.count(b"trkpt "))
    names, points = _tracks(source)
    if not names and (b"<wpt" in source.text or b"<rte" in source.text):
        raise InputError(f"{name}: the GPX file has waypoints or routes, but no recorded <trk>")
    if not points:
        return Rows.empty(name, "geographic").noted("has no rows")
    timed = [point for point in points if point.time]
    # Devices repeat a track's ends without a time, which is no loss.
    known = {(point.track, point.lat, point.lon) for point in timed}
    lost = [point for point in points if (point.track, point.lat, point.lon) not in known]
    if len(lost) >= len(timed):
        raise InputError(
            f"{name}, line {lost[0].line}: a <trkpt> has no <time>, and at least half have none; "
            "export the recorded track, with its times"
        )
    keys = ["time", "lat", "lon"]
    columns = [Column.of_words([getattr(point, key) for point in timed]) for key in keys]
    cells = Table(name, keys, columns.__getitem__, np.array([x.line for x in timed]), "line")
    time, zoned = read_times(cells, 0, source.options.time_format)
    named = all(names) and len(set(names)) == len(names)
    ids, code = _factorise(names if named else range(1, len(names) + 1))
    tracks, state = (ids, code[[point.track for point in timed]]), cells.states([1, 2])
    rows = source.rows(
        tracks, kind="geographic", time=time, state=state, line=cells.line, zoned=zoned
    )
    if untimed := len(points) - len(timed):
        rows = rows.noted(f"left out {counted(untimed, 'point')} without a time")
    return rows.noted("read as GPX tracks, without their elevations")


def _tracks(source: Source) -> tuple[list[str], list[_Point]]:
    """Return the name of each `<trk>`, and the points of all."""
    names: list[str] = []
    points: list[_Point] = []

    def start(path: list[str], given: dict[str, str], line: int) -> None:
        if path[1:] == ["trk"]:
            names.append("")
        elif path[-1] == "trkpt":
            if path[1:2] != ["trk"] or not (given.get("lat") and given.get("lon")):
                raise InputError("a <trkpt> must lie in a <trk>, and have a lat and a lon")
            points.append(_Point(line, len(names) - 1, given["lat"], given["lon"]))

    def end(path: list[str], text: str) -> None:
        if path[1:] == ["trk", "name"]:
            names[-1] = text
        elif path[-2:] == ["trkpt", "time"]:
            points[-1].time = text

    walk(source, start, end)
    return names, points
