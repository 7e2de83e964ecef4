"""Read the XML of the Particle Tracking Challenge, which TrackMate also exports."""

import collections
import math
from array import array

import numpy as np

from tgospa.errors import InputError
from tgospa.io.formats._xml import root_tag, walk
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


def claims(source: Source) -> bool:
    """Take any XML that no other format knows."""
    return root_tag(source.text) is not None


def read(source: Source) -> Rows:
    """Read `<particle>` elements of `<detection t x y z>`. Particles are numbered from 0."""
    name = source.name
    check_states(name, source.text.count(b"<detection"))
    values, places, seen = array("d"), array("q"), collections.Counter[str]()

    def start(path: list[str], given: dict[str, str], line: int) -> None:
        if path[-1] == "detection":
            if "particle" not in path:
                raise InputError("a detection lies outside every particle")
            values.extend(_detection(given))
            places.extend((seen["particle"] - 1, line))
        elif path[-1] == "TrackMate":
            raise InputError(
                "this is a TrackMate session; export its spots as CSV, or its tracks as XML"
            )
        elif path[-1] in ("particle", "TrackContestISBI2012", "Tracks"):
            seen[path[-1]] += 1

    walk(source, start)
    if not seen:
        root = root_tag(source.text) or ""
        kind = _OTHERS.get(root, f"of a kind that tgospa does not read; {_AS_TABLE}")
        raise InputError(f"{name}: is XML that begins <{root[:60]}>, so it is probably {kind}")
    table, (track, line) = np.reshape(values, (-1, 4)), np.array(places).reshape(-1, 2).T
    time, state = table[:, 0], table[:, 1:]
    if (abs(time) < 2**53).all() and (time % 1 == 0).all():
        time = time.astype(np.int64)
    tracks = np.arange(seen["particle"]), track
    rows = source.rows(tracks, kind="points", time=time, state=state, line=line)
    return rows.noted("read as Particle Tracking Challenge XML")


def _detection(given: dict[str, str]) -> list[float]:
    try:
        if math.isfinite(time := float(given["t"])):
            return [time, float(given["x"]), float(given["y"]), float(given.get("z", 0))]
    except (KeyError, ValueError):
        pass
    raise InputError(
        f"a detection needs a finite t and the numbers x and y, but has {given!s:.100}"
    )
