"""What a column's name says that it holds: as a usual name, or failing that by its parts."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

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

_FALLBACKS = {
    "time": (("date",), ("imageid", "imageindex", "imagenumber")),
    "id": (("name", "label", "uuid", "object", "target"), ("individuallocalidentifier",)),
}
"""Names that count only where no usual one is present, in order of preference."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_GLUED = {
    word: (axis, edge)
    for axis in "xy"
    for edge, forms in {
        "min": "{a}tl tl{a} {a}min min{a} {a}ul ul{a} {a}lt {a}left {a}top",
        "max": "{a}br br{a} {a}max max{a} {a}lr lr{a} {a}rb {a}right {a}bottom",
        "centre": "c{a} {a}c {a}center {a}centre center{a} centre{a} centroid{a} {a}centroid",
    }.items()
    for word in forms.format(a=axis).split()
}
_WHOLE = {
    **{
        f"{edge}{line}": [axis, edge]
        for edge in ("min", "max")
        for line, axis in (("col", "x"), ("row", "y"))
    },
    "easting": ["x"],
    "northing": ["y"],
}
"""Names that have these parts only when they stand alone."""

_PREFIX = re.compile(r"(bbox|box|bb|position|pos|gps)([xyzwh]|left|top|width|height|lat|lon|lng)")
_LOW = _words("min tl ul lt start topleft")
_HIGH = _words("max br lr rb end bottomright")
_CENTRE = _words("c center centre centroid mid ctr cen cent middle")
_SIDES = _words("left top right bottom upper lower")
_UNITS = _words("px pix pixel pixels m cm mm um km deg degree degrees dd rad radians n norm")
_ALONE = {"w": "width", "h": "height"} | {
    word: word for word in ("left", "top", "right", "bottom", "width", "height")
}
_LATITUDE = re.compile(r"lat|\w*latt?itud(e|es|ine)?|breite|breitengrad")
_LONGITUDE = re.compile(r"lon|long|lng|\w*longt?itud(e|es|ine)?|l(ä|ae)nge|l(ä|ae)ngengrad")

_NO_POSITION = _words(
    "v d vel velocity speed acc accel acceleration rate err error std sd sigma var variance cov "
    "delta diff dist distance offset"
)
"""Words that make a coordinate's name that of something derived from it."""

BOX_WORDS = _words("bb bbox box boxes rect roi bounding bndbox")

NEUTRAL_WORDS = BOX_WORDS | _words(
    "pos position location loc coord coords coordinate coordinates point spot state translation "
    "world local global utm image img est estimate estimated true truth gt pred mean raw "
    "corner smoothed filtered track object obj target"
)
"""Words that leave an x and a y the place of the object itself, unlike `goal` or `nose`."""

_TIME_WORDS = _words(
    "t time timestamp timestamps stamp datetime frame frames slice step scan epoch unix utc "
    "elapsed duration ts unixtime"
)
_TIME_FILLERS = _words(
    "s sec secs seconds ms msec millis milliseconds us usec micros microseconds ns nsec nanos "
    "nanoseconds id idx index number num no nr n date gps sim video local iso"
)
_TRACK_WORDS = _words(
    "track trk traj trajectory tracklet tid target object obj particle animal individual vehicle "
    "person pedestrian ped agent player cell fish ship vessel flight aircraft callsign subject "
    "identity instance entity tracking truth"
)
_ID_FILLERS = _words("id ids identifier idx index number num no nr n name uuid local global")


class Part(NamedTuple):
    """A coordinate, as a name's parts describe it.

    Attributes:
        role: x, y or z; left, top, right, bottom, width or height; lat or lon.
        stem: The name's other words, which say whose coordinate it is.
        number: The last number in the name, as in `x2` or `fish3_x`.
    """

    role: str
    stem: tuple[str, ...]
    number: int | None
    centred: bool


def plain(name: str) -> str:
    """Reduce a column's name to lower-case letters and digits, without a unit in brackets."""
    return re.sub(r"[(\[][^(\[]*[)\]]\s*$|[\W_]", "", name.casefold())


def role(name: str) -> str | None:
    """Return what a column of this name holds, if the name is a usual one."""
    return _ROLES.get(plain(name))


def candidates(names: Sequence[str], what: str, taken: Collection[int] = ()) -> list[int]:
    """Return the places of the likeliest names for the "time" or the "id"."""
    free = {k: name for k, name in enumerate(names) if k not in taken}
    found = [k for k, name in free.items() if role(name) == what]
    for spellings in _FALLBACKS[what]:
        found = found or [k for k, name in free.items() if plain(name) in spellings]
    fits = may_be_time if what == "time" else may_be_id
    return found or [k for k, name in free.items() if fits(name)]


def listed(names: Sequence[str]) -> str:
    """Spell the names of columns for a message."""
    return ", ".join(repr(name[:40]) for name in names[:40]) + (", ..." if len(names) > 40 else "")


def is_trackmate(names: Sequence[str]) -> bool:
    """Tell whether these are the columns of TrackMate's table of spots."""
    return {"trackid", "positionx", "positiony"} <= set(map(plain, names))


def respelled(names: Sequence[str], boxes: bool) -> list[str]:
    """Give usual names to columns that only the whole header explains. `boxes` are wanted.

    scikit-image numbers its axes from the slowest. Beside a box's own width and height, plain ones
    are the image's.
    """
    new = {}
    if {"centroid-0", "centroid-1"} <= set(names) and not (boxes and "bbox-0" in names):
        axes = "zyx" if "centroid-2" in names else "yx"
        new = {f"centroid-{k}": f"centroid_{axis}" for k, axis in enumerate(axes)}
    elif "bbox-3" in names and "bbox-4" not in names:
        new = {f"bbox-{k}": edge for k, edge in enumerate(("top", "left", "bottom", "right"))}
    sizes = {name: x for name in names if (x := part(name)) and x.role in ("width", "height")}
    own = {name: x.role for name, x in sizes.items() if x.stem and set(x.stem) <= BOX_WORDS}
    bare = [name for name, x in sizes.items() if not x.stem]
    if sorted(own.values()) == ["height", "width"] and bare:
        new |= own | dict.fromkeys(bare, "")
    return [new.get(name, name) for name in names]


def words(name: str) -> list[str]:
    """Split a name, without its unit in brackets, into lower-case words and numbers."""
    bare = re.sub(r"[(\[][^\d(\[]*[)\]]\s*$", "", name[:200])
    bare = re.sub(r"(?<=\b[nN])[^\x00-\x7f]+$", "", bare)  # "n°", in whatever code page.
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", bare)
    return re.findall(r"[^\W\d_]+|[0-9]{1,9}", spaced.casefold())


def is_radians(name: str) -> bool:
    """Tell whether a name gives radians as its unit."""
    return re.search(r"(?i)(\b|_)rad(ians?)?\W*$", name) is not None


def may_be_time(name: str) -> bool:
    """Tell whether a name is made of words for time, as `timestamp_ms` and `Slice n°` are."""
    found = set(words(name))
    if found & {"timestamp", "datetime"}:
        return True
    return bool(found & _TIME_WORDS) and found <= _TIME_WORDS | _TIME_FILLERS


def may_be_id(name: str) -> bool:
    """Tell whether a name is made of words for a track, as `animal_id` and `Track n°` are."""
    found = set(words(name))
    return bool(found & _TRACK_WORDS) and found <= _TRACK_WORDS | _ID_FILLERS


def part(name: str) -> Part | None:
    """Return the coordinate that a name describes, such as `bbox_x2`, `xtl` or `location-lat`."""
    found: list[str] = []
    for word in _WHOLE.get(plain(name)) or words(name):
        prefixed = _PREFIX.fullmatch(word)
        found += prefixed.groups() if prefixed else _GLUED.get(word, (word,))
    if _NO_POSITION.intersection(found) or not (meaning := _meaning(found)):
        return None
    what, used = meaning
    numbers = [int(word) for word in found if word.isdecimal()]
    stem = tuple(w for w in found if w not in used | _UNITS and not w.isdecimal())
    centred = what in "xyz" and bool(_CENTRE.intersection(found))
    return Part(what, stem, numbers[-1] if numbers else None, centred)


def _meaning(found: list[str]) -> tuple[str, frozenset[str]] | None:
    """Return the role that these words give, and the words that gave it."""
    for what, pattern in (("lat", _LATITUDE), ("lon", _LONGITUDE)):
        if matches := frozenset(filter(pattern.fullmatch, found)):
            return what, matches | {"x", "y"}
    axes = [word for word in found if word in ("x", "y", "z")]
    if len(axes) == 1:
        used = _LOW | _HIGH | _CENTRE | _SIDES | set(axes)
        low, high = ("left", "right") if axes == ["x"] else ("top", "bottom")
        if axes != ["z"] and (_LOW | {low}).intersection(found):
            return low, used
        if axes != ["z"] and (_HIGH | {high}).intersection(found):
            return high, used
        if axes == ["y"] and {"upper", "lower"}.intersection(found):
            return low if "upper" in found else high, used
        return axes[0], used
    alone = [word for word in found if word in _ALONE]
    of_image = {"image", "img", "frame", "video"}.intersection(found)
    if axes or len(alone) != 1 or of_image:
        return None
    return _ALONE[alone[0]], frozenset(alone)


def parts_of(names: Sequence[str]) -> list[Part | None]:
    """Return each name's part, with numbered coordinates as corners if they can be one box's."""
    parts = list(map(part, names))
    result = list(parts)
    for stem in {each.stem for each in parts if each and each.number is not None}:
        own = {k: each for k, each in enumerate(parts) if each and each.stem == stem}
        numbers = [each.number for each in own.values() if each.role == "x"]
        sized = any(each.role == "width" for each in own.values())
        if any(each.role == "z" for each in own.values()):
            continue
        if set(numbers) in ({0, 1}, {1, 2}, {None, 2}) or (sized and numbers in ([0], [1])):
            first = min(numbers, key=lambda number: number or 0)
            for k in (k for k, each in own.items() if each.role in "xy"):
                edges = ("left", "top") if own[k].number == first else ("right", "bottom")
                result[k] = Part(edges[own[k].role == "y"], stem, None, False)
    return result
