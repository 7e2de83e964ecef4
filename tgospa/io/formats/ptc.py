"""Read the XML of the Particle Tracking Challenge, which TrackMate also exports."""

import re
from array import array
from typing import NoReturn
from xml.parsers import expat

import numpy as np

from tgospa.errors import InputError
from tgospa.io.doubts import checked
from tgospa.io.formats.base import Claim, Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows

_XML = re.compile(rb"\s*<([?!]|[\w:]+(>\s*<|\s+\w+=|/>))")
_CONTAINERS = ("TrackContestISBI2012", "Tracks")


def claim(source: Source) -> Claim:
    """Take any XML that no other format knows."""
    return Claim.LAST_RESORT if _XML.match(source.text) else Claim.NO


def read(source: Source) -> Rows:
    """Read `<particle>` elements of `<detection t x y z>`. Particles are numbered from 0."""
    name, text = source.name, source.text
    check_states(name, text.count(b"<detection"))
    parser = expat.ParserCreate("utf-8")
    values, places = array("d"), array("q")
    particles, containers, inside = 0, 0, False

    def refuse(cause: str) -> NoReturn:
        raise InputError(f"{name}, line {parser.CurrentLineNumber}: {cause}")

    def start(tag: str, given: dict[str, str]) -> None:
        nonlocal particles, containers, inside
        if tag == "detection":
            if not inside:
                refuse("a detection lies outside every particle")
            try:
                values.extend([*(float(given[key]) for key in "txy"), float(given.get("z", 0))])
            except (KeyError, ValueError):
                refuse(f"a detection needs the numbers t, x and y, but has {str(given)[:100]}")
            places.extend((particles - 1, parser.CurrentLineNumber))
        elif tag == "particle":
            particles, inside = particles + 1, True
        elif tag == "TrackMate":
            refuse("this is a TrackMate session; export its spots as CSV, or its tracks as XML")
        containers += tag in _CONTAINERS

    def end(tag: str) -> None:
        nonlocal inside
        inside = inside and tag != "particle"

    def doctype(_: str, system: str | None, public: str | None, internal: bool) -> None:
        if system or internal:
            refuse("XML entities and document types are not read; delete the <!DOCTYPE>")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = doctype
    try:
        view = memoryview(text)[len(text) - len(text.lstrip()) :]
        for first in range(0, len(view), 1 << 24):
            parser.Parse(view[first : first + (1 << 24)], False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(f"{name}: the XML is truncated or malformed: {error}") from error
    if not particles and not containers:
        raise InputError(
            f"{name}: is XML, but has no <particle> of the Particle Tracking Challenge"
        )
    table, (track, line) = np.reshape(values, (-1, 4)), np.array(places).reshape(-1, 2).T
    time = table[:, 0]
    if not np.isfinite(time).all():
        raise InputError(f"{name}, line {line[np.argmin(np.isfinite(time))]}: t must be finite")
    if (abs(time) < 2**53).all() and (time % 1 == 0).all():
        time = time.astype(np.int64)
    rows = Rows(
        name=name,
        format="ptc",
        kind="points",
        ids=np.arange(particles),
        track=track,
        time=time,
        state=table[:, 1:],
        line=line,
    )
    return checked(rows.noted("read as Particle Tracking Challenge XML"))
