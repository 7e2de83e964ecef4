"""Read BDD100K's box tracks, in the dialect of 2020 and in Scalabel's."""

import collections
import functools
import re
from typing import Any, NamedTuple

import numpy as np

from tgospa.errors import InputError
from tgospa.io.formats._listed import Objects, as_frame, as_name, each, packed
from tgospa.io.formats.base import Source
from tgospa.io.formats.json import load, uncollected
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences
from tgospa.notes import counted

_VIDEO = ("videoName", "video_name")
_INDEX = ("frameIndex", "index")
_CROWD = ("crowd", "Crowd", "ignored")
_TRUE = (True, "true", "True")
_LABEL = "an id, and a box2d with the numbers x1, y1, x2 and y2"

_IMAGE = re.compile(r'([^"/]+)-([0-9]{7})\.jpg')
"""The name of a frame's image: its video, and its index plus 1."""


class _Frame(NamedTuple):
    video: str
    number: int
    image: str
    labels: list[Any]


def claims(source: Source) -> bool:
    """Know it by numbered frames whose labels have a `box2d`, or that have no label."""
    has = source.has_key
    if not has("labels"):
        return False
    if has(*_INDEX):
        return has("box2d") or (has(*_VIDEO) and not has("id"))
    # Results of 2020 have only the names of the images.
    named = _truth_frames(source) or re.search(rb"-[0-9]{7}\.jpg", source.text)
    timed = has("frame", "frame_id", "time") or source.options.time_column
    return bool(has("name") and named and not timed)


@uncollected()
def read(source: Source) -> Rows | Sequences:
    """Read a list of frames, which may belong to several videos."""
    name, frames = source.name, load(source)
    if isinstance(frames, dict):  # Scalabel may put them beside its settings.
        frames = frames.get("frames")
    if not isinstance(frames, list):
        raise InputError(f"{name}: must be a JSON list of frames, as BDD100K's files are")
    check_states(name, source.text.count(b'"box2d"'))
    videos, known = collections.defaultdict(list), _truth_frames(source)
    for frame in each(f"{name}, record", frames, lambda x: _frame(x, known), "to be a frame"):
        videos[frame.video].append(frame)
    if set(videos) <= {""}:
        return _video(source, videos[""])
    if "" in videos:
        raise InputError(f"{name}: only some of its frames have a videoName; give one to each")
    alone = len(videos) == 1
    parts = {x: _video(source.part(x, alone=alone), videos[x]) for x in sorted(videos)}
    return Sequences(name, parts)


def _truth_frames(source: Source) -> dict[str, tuple[str, int]]:
    """Return the truth's video and index for each name that only one of its images has."""
    frames = collections.defaultdict(list)
    for image, video, index in source.truth_frames("name"):
        frames[image].append((video, index))
    return {image: own[0] for image, own in frames.items() if image and len(own) == 1}


def _frame(frame: Any, known: dict[str, tuple[str, int]]) -> _Frame:
    """Read a frame. The name of its image makes up for what it does not say."""
    video, index = (
        next((frame[key] for key in keys if frame.get(key) is not None), "")
        for keys in (_VIDEO, _INDEX)
    )
    image = as_name(frame.get("name") or "").rpartition("/")[2]
    if image in known:
        video, index = video or known[image][0], known[image][1] if index == "" else index
    elif index == "" and (parts := _IMAGE.fullmatch(image)):
        video, index = video or parts[1], int(parts[2]) - 1
    if not isinstance(labels := frame.get("labels") or [], list):
        raise InputError("the frame's labels must be a list")
    return _Frame(
        as_name(video), as_frame(index, "the frame", "frameIndex or index"), image, labels
    )


def _add(boxes: Objects, frame: int, label: Any) -> None:
    if (box := label.get("box2d")) is not None:
        corners = packed((box["x1"], box["y1"], box["x2"], box["y2"]))
        marks = label.get("attributes")
        crowd = bool(marks) and any(marks.get(key) in _TRUE for key in _CROWD)
        boxes.add(
            frame, frame, corners, label["id"], label.get("category"), label.get("score"), crowd
        )


def _video(source: Source, frames: list[_Frame]) -> Rows:
    boxes = Objects()
    for frame in frames:
        place = f"{source.name}, frame {frame.number}, label"
        each(place, frame.labels, functools.partial(_add, boxes, frame.number), _LABEL)
    images = dict(sorted((frame.number, frame.image) for frame in frames))
    rows = boxes.rows(
        source,
        dim=4,
        mark="crowd",
        kind="boxes",
        unit="frame",
        frames=np.array(list(images), np.int64),
        per_frame={"name": np.array(list(images.values()), object)},
        first_frame=0,
        boxes="xyxy",
        untracked="customary",
    ).noted("read as BDD100K boxes")
    boxless = sum(len(frame.labels) for frame in frames) - len(rows)
    text = f"left out {counted(boxless, 'label')} without a box2d"
    if boxless > len(rows):
        return rows.doubted(f"{text}, which is most")
    return rows.noted(text, kind="no box", counts={"rows": boxless}) if boxless else rows
