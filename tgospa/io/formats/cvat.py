"""Read the tracks of "CVAT for video" XML."""

import collections

import numpy as np

from tgospa.errors import InputError
from tgospa.io.formats._listed import FAULTS, Objects, packed
from tgospa.io.formats._xml import root_tag, walk
from tgospa.io.formats.base import Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.notes import counted, option

_NUMBERS = {"box": "xtl, ytl, xbr and ybr", "points": 'points="x,y"'}
"""The tags of the shapes that are read, and what each needs."""


class _Tracks:
    """Gathers what the tracks of a file hold.

    Attributes:
        shapes: The visible ones that are read, by their tag. Those with a rotation are marked.
        unread: How many there are of each other sort.
        steps: The distinct numbers of frames from one visible shape of a track to the next.
    """

    def __init__(self) -> None:
        self.shapes = collections.defaultdict[str, Objects](Objects)
        self.unread = collections.Counter[str]()
        self.tasks: set[str | None] = set()
        self.steps: set[int] = set()
        self._track: dict[str, str] = {}
        self._frame: int | None = None

    def start(self, path: list[str], given: dict[str, str], line: int) -> None:
        match path:
            case [_, "image"]:
                raise InputError('this is "CVAT for images"; export the tracks as "CVAT for video"')
            case [_, "track"]:
                if not given.get("id", "").strip():
                    raise InputError("a track needs an id")
                self._track, self._frame = given, None
                self.tasks.add(given.get("task_id"))
            case [_, "track", tag] if tag != "attribute":
                self._add(tag, given, line)

    def _add(self, tag: str, given: dict[str, str], line: int) -> None:
        before, self._frame = self._frame, None
        if given.get("outside", "0").strip().lower() in ("1", "true"):
            return
        if tag not in _NUMBERS or ";" in given.get("points", "").strip("; "):
            self.unread["group of points" if tag == "points" else tag[:40]] += 1
            return
        try:
            frame, state = int(np.int64(given["frame"])), packed(_state(tag, given))
            rotated = float(given.get("rotation", 0)) % 180 != 0
        except FAULTS:
            cause = f"<{tag}> needs the numbers frame and {_NUMBERS[tag]}: {str(given)[:200]}"
            raise InputError(cause) from None
        track, self._frame = self._track, frame
        self.shapes[tag].add(line, frame, state, track["id"], track.get("label"), None, rotated)
        if before is not None and frame > before:
            self.steps.add(frame - before)


def _state(tag: str, given: dict[str, str]) -> list[float]:
    if tag == "box":
        return [float(given[key]) for key in ("xtl", "ytl", "xbr", "ybr")]
    x, y = given["points"].strip("; ").split(",")
    return [float(x), float(y)]


def claims(source: Source) -> bool:
    """Know it by its outermost element."""
    return root_tag(source.text) == "annotations"


def read(source: Source) -> Rows:
    """Read the boxes, or the single points, of each `<track>`, except those marked as outside."""
    name, text = source.name, source.text
    if not claims(source):
        raise InputError(f"{name}: is not CVAT's XML, which begins <annotations>")
    check_states(name, text.count(b"<box") + text.count(b"<points"))
    tracks = _Tracks()
    walk(source, tracks.start)
    if not tracks.tasks and b"<meta" not in text and b"<version" not in text:
        raise InputError(f"{name}: is XML that begins <annotations>, but has no CVAT <track>")
    if "points" in tracks.shapes and (source.kind == "points" or "box" not in tracks.shapes):
        rows = tracks.shapes.pop("points").rows(source, 2, kind="points", first_frame=0)
    else:
        boxes = tracks.shapes.pop("box", Objects())
        rows = boxes.rows(source, 4, kind="boxes", boxes="xyxy", first_frame=0)
        if rotated := sum(boxes.marks):
            rows = rows.doubted(f"ignored the rotation of {counted(rotated, 'shape')}")
    return _with_the_rest(rows.noted(f"read as CVAT's {rows.kind}"), tracks)


def _with_the_rest(rows: Rows, tracks: _Tracks) -> Rows:
    """Say what the file holds that the rows do not show."""
    for tag, others in tracks.shapes.items():
        rows = rows.noted(
            f"left out {len(others.lines):,} <{tag}>, which {option('kind')} can choose"
        )
    if listed := ", ".join(f"{tag} ({number:,})" for tag, number in tracks.unread.items()):
        if not len(rows):
            raise InputError(f"{rows.name}: has no boxes or single points, but only: {listed}")
        rows = rows.doubted(f"left out the shapes that are no box or single point: {listed}")
    if (tasks := len(tracks.tasks)) > 1:
        rows = rows.doubted(f"its {tasks} tasks are read as one video; export each by itself")
    if len(tracks.steps) > 1:
        rows = rows.doubted(
            "its tracks skip frames without being outside, which are read as holes; if it holds "
            f"only key frames, export it again from CVAT, or set {option('max_gap')}"
        )
    return rows
