"""Read the tracks of "CVAT for video" XML."""

import collections
from typing import NamedTuple

import numpy as np

from tgospa.errors import InputError, warn
from tgospa.io.formats._documents import listed_rows
from tgospa.io.formats._xml import Walker, root_tag
from tgospa.io.formats.base import Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.notes import counted, option
from tgospa.trajectories import Kind

_TAGS: dict[Kind, str] = {"boxes": "box", "points": "points"}
_TRACK_DEPTH, _SHAPE_DEPTH = 2, 3
_TRUE = ("1", "true")


class _Shape(NamedTuple):
    track: str
    label: str | None
    frame: int
    line: int
    state: tuple[float, ...]


class _Collector:
    """Gathers the visible shapes of every track, by their tag."""

    def __init__(self, name: str) -> None:
        self.walker = Walker(name)
        self.shapes: dict[str, list[_Shape]] = {tag: [] for tag in _TAGS.values()}
        self.unread: collections.Counter[str] = collections.Counter()
        self.tasks: set[str | None] = set()
        self.skips: collections.Counter[int] = collections.Counter()
        self.rotated = 0
        self.track: tuple[str, str | None] | None = None
        self.last_visible: int | None = None

    def start(self, tag: str, given: dict[str, str]) -> None:
        depth = self.walker.depth
        if depth == _TRACK_DEPTH:
            self._open(tag, given)
        elif depth == _SHAPE_DEPTH and self.track and tag != "attribute":
            self._add(self.track, tag, given)

    def _open(self, tag: str, given: dict[str, str]) -> None:
        self.track = self.last_visible = None
        if tag == "image":
            self.walker.refuse('this is "CVAT for images"; export the tracks as "CVAT for video"')
        if tag != "track":
            return
        if not given.get("id", "").strip():
            self.walker.refuse("a track needs an id")
        self.track = given["id"], given.get("label")
        self.tasks.add(given.get("task_id"))

    def _add(self, track: tuple[str, str | None], tag: str, given: dict[str, str]) -> None:
        before, self.last_visible = self.last_visible, None
        if given.get("outside", "0").strip().lower() in _TRUE:
            return
        if tag not in self.shapes or ";" in given.get("points", "").strip("; "):
            self.unread["group of points" if tag == "points" else tag[:40]] += 1
            return
        try:
            frame = int(np.int64(given["frame"]))
            state = _state(tag, given)
            self.rotated += float(given.get("rotation", 0)) % 180 != 0
        except (KeyError, ValueError, OverflowError):
            needs = "xtl, ytl, xbr and ybr" if tag == "box" else 'points="x,y"'
            self.walker.refuse(f"<{tag}> needs the numbers frame and {needs}: {str(given)[:200]}")
        self.shapes[tag].append(_Shape(*track, frame, self.walker.line, state))
        if before is not None and frame > before:
            self.skips[frame - before] += 1
        self.last_visible = frame


def _state(tag: str, given: dict[str, str]) -> tuple[float, ...]:
    if tag == "box":
        return tuple(float(given[key]) for key in ("xtl", "ytl", "xbr", "ybr"))
    x, y = given["points"].strip("; ").split(",")
    return float(x), float(y)


def claims(source: Source) -> bool:
    """Know it by its outermost element."""
    return root_tag(source.text) == "annotations"


def read(source: Source) -> Rows:
    """Read the boxes, or the single points, of each `<track>`, except those marked as outside."""
    name, text = source.name, source.text
    if root_tag(text) != "annotations":
        raise InputError(f"{name}: is not CVAT's XML, which begins <annotations>")
    check_states(name, text.count(b"<box") + text.count(b"<points"))
    found = _Collector(name)
    found.walker.walk(text, found.start, lambda tag: None)
    if not found.tasks and b"<meta" not in text and b"<version" not in text:
        raise InputError(f"{name}: is XML that begins <annotations>, but has no CVAT <track>")
    kind = _kind(found, source)
    shapes = found.shapes.pop(_TAGS[kind])
    _doubt(name, found, kind, len(shapes))
    tracks, labels, frames, lines, states = zip(*shapes, strict=True) if shapes else [()] * 5
    rows = listed_rows(
        name,
        tracks,
        labels,
        side=source.side,
        kind=kind,
        time=np.array(frames, np.int64),
        state=np.reshape(states, (-1, 4 if kind == "boxes" else 2)),
        line=np.array(lines, np.int64),
        boxes="xyxy" if kind == "boxes" else None,
        first_frame=0,
    ).noted(f"read as CVAT's {kind}")
    for tag, others in found.shapes.items():
        if others:
            rows = rows.noted(
                f"left out {len(others):,} <{tag}>, which {option('kind')} can choose"
            )
    return rows


def _kind(found: _Collector, source: Source) -> Kind:
    """Choose what was asked for, or what the truth has, or else boxes before points."""
    present = [kind for kind, tag in _TAGS.items() if found.shapes[tag]]
    preferred = (source.options.kind, source.likely, *present)
    return next((kind for kind in preferred if kind is not None and kind in present), "boxes")


def _doubt(name: str, found: _Collector, kind: Kind, count: int) -> None:
    """Warn of what a file holds that the states do not show."""
    if found.unread:
        listed = ", ".join(f"{tag} ({number:,})" for tag, number in found.unread.items())
        if not count:
            raise InputError(f"{name}: has no boxes or single points, but only: {listed}")
        warn(f"{name}: left out the shapes that are no box or single point: {listed}")
    if found.rotated and kind == "boxes":
        warn(f"{name}: ignored the rotation of {counted(found.rotated, 'shape')}")
    if len(found.tasks) > 1:
        warn(f"{name}: its {len(found.tasks)} tasks are read as one video; export each by itself")
    if len(found.skips) > 1:
        warn(
            f"{name}: its tracks skip frames without being outside, which are read as holes; if "
            f"it holds only key frames, export it again from CVAT, or set {option('max_gap')}"
        )
