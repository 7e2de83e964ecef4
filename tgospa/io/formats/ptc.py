"""Read the XML of the Particle Tracking Challenge, which TrackMate also exports."""

from array import array

import numpy as np

from tgospa.errors import InputError
from tgospa.io.formats._xml import Walker, root_tag
from tgospa.io.formats.base import Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows

_AS_TABLE = "convert it to a table with a time, an id and coordinates on each row"
_OTHERS = {
    "annotation": "Pascal VOC's boxes for one image, which have no tracks",
    "kml": "KML; convert it to GPX",
    "TrainingCenterDatabase": "Garmin's TCX; convert it to GPX",
    "sequence": f"UA-DETRAC's annotations; {_AS_TABLE}",
    "dataset": f"CVML, as of PETS and CAVIAR; {_AS_TABLE}",
    "boost_serialization": "KITTI's raw tracklets; use the tracking benchmark's text labels",
    "Workbook": "a spreadsheet; save it as CSV or .xlsx",
    "html": "a web page; if it shows a file, download the raw file instead",
}
"""What other XML probably is, by its outermost element, and what to do with it."""

_CONTAINERS = ("TrackContestISBI2012", "Tracks")


def claims(source: Source) -> bool:
    """Take any XML that no other format knows."""
    return root_tag(source.text) is not None


def read(source: Source) -> Rows:
    """Read `<particle>` elements of `<detection t x y z>`. Particles are numbered from 0."""
    name, text = source.name, source.text
    check_states(name, text.count(b"<detection"))
    walker = Walker(name)
    refuse = walker.refuse
    values, places = array("d"), array("q")
    particles, containers, inside = 0, 0, False

    def start(tag: str, given: dict[str, str]) -> None:
        nonlocal particles, containers, inside
        if tag == "detection":
            if not inside:
                refuse("a detection lies outside every particle")
            try:
                values.extend([*(float(given[key]) for key in "txy"), float(given.get("z", 0))])
            except (KeyError, ValueError):
                refuse(f"a detection needs the numbers t, x and y, but has {str(given)[:100]}")
            places.extend((particles - 1, walker.line))
        elif tag == "particle":
            particles, inside = particles + 1, True
        elif tag == "TrackMate":
            refuse("this is a TrackMate session; export its spots as CSV, or its tracks as XML")
        containers += tag in _CONTAINERS

    def end(tag: str) -> None:
        nonlocal inside
        inside = inside and tag != "particle"

    walker.walk(text, start, end)
    if not particles and not containers:
        root = root_tag(text) or ""
        kind = _OTHERS.get(root, f"of a kind that tgospa does not read; {_AS_TABLE}")
        raise InputError(f"{name}: is XML that begins <{root[:60]}>, so it is probably {kind}")
    table, (track, line) = np.reshape(values, (-1, 4)), np.array(places).reshape(-1, 2).T
    time = table[:, 0]
    if not np.isfinite(time).all():
        raise InputError(f"{name}, line {line[np.argmin(np.isfinite(time))]}: t must be finite")
    if (abs(time) < 2**53).all() and (time % 1 == 0).all():
        time = time.astype(np.int64)
    rows = Rows(
        name=name,
        kind="points",
        ids=np.arange(particles),
        track=track,
        time=time,
        state=table[:, 1:],
        line=line,
    )
    return rows.noted("read as Particle Tracking Challenge XML")
