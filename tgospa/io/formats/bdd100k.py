"""Read BDD100K's box tracks, in the dialect of 2020 and in Scalabel's."""

import collections
import re
from array import array
from typing import Any

import numpy as np

from tgospa.errors import InputError, warn
from tgospa.io.formats._documents import as_name, listed_rows, load
from tgospa.io.formats.base import Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences
from tgospa.notes import counted

Frame = tuple[int, str, list[Any]]
"""A frame's index, the name of its image, and its labels."""

_VIDEO, _INDEX = ("videoName", "video_name"), ("frameIndex", "index")
_IMAGE = r'([^"/]+)-([0-9]{7})\.jpg'
"""The name of a frame's image: its video, and its index plus 1."""
_CROWD = ("crowd", "Crowd", "ignored")
_TRUE = (True, "true", "True")


def claims(source: Source) -> bool:
    """Know it by numbered frames whose labels have a `box2d`, or that have no label."""
    text = source.text

    def has(*keys: str) -> bool:
        return any(f'"{key}"'.encode() in text for key in keys)

    if not has("labels"):
        return False
    if not has(*_INDEX):  # Results of 2020 have only the names of the images.
        named = _truth_frames(source) or re.search(rb"-[0-9]{7}\.jpg", text)
        timed = has("frame", "frame_id", "time") or source.options.time_column
        return bool(has("name") and named and not timed)
    unlabelled = has(*_VIDEO) and not has("id")
    return has("box2d") or unlabelled


def read(source: Source) -> Rows | Sequences:
    """Read a list of frames, which may belong to several videos."""
    name = source.name
    frames = load(name, source.text)
    if isinstance(frames, dict):  # Scalabel may put them beside its settings.
        frames = frames.get("frames")
    if not isinstance(frames, list):
        raise InputError(f"{name}: must be a JSON list of frames, as BDD100K's files are")
    check_states(name, source.text.count(b'"box2d"'))
    videos, known = collections.defaultdict(list), _truth_frames(source)
    for number, frame in enumerate(frames, 1):
        video, described = _frame(f"{name}, record {number}", frame, known)
        videos[video].append(described)
    if set(videos) <= {""}:
        return _video(name, videos[""], source)
    if "" in videos:
        raise InputError(f"{name}: only some of its frames have a videoName; give one to each")
    parts = {
        video: _video(f"{name} ({video})" if len(videos) > 1 else name, own, source)
        for video, own in sorted(videos.items())
    }
    return Sequences(name, parts)


def _truth_frames(source: Source) -> dict[str, tuple[str, int]]:
    """Return the truth's video and index for each name that only one of its images has."""
    found = collections.defaultdict(list)
    for image, video, index in source.truth_frames("name"):
        found[image].append((video, index))
    return {image: own[0] for image, own in found.items() if image and len(own) == 1}


def _frame(place: str, frame: Any, known: dict[str, tuple[str, int]]) -> tuple[str, Frame]:
    """Return a frame and its video. The name of its image makes up for what it does not say."""
    if not isinstance(frame, dict):
        raise InputError(f"{place}: has {str(frame)[:40]!r} where a frame should be")
    video, index = (
        next((frame[key] for key in keys if frame.get(key) is not None), "")
        for keys in (_VIDEO, _INDEX)
    )
    image = as_name(str(frame.get("name") or "")).rpartition("/")[2]
    if image in known:
        video, index = video or known[image][0], known[image][1] if index == "" else index
    elif index == "" and (parts := re.fullmatch(_IMAGE, image)):
        video, index = video or parts[1], int(parts[2]) - 1
    if not re.fullmatch(r"-?[0-9]{1,18}(\.0)?", str(index)):
        raise InputError(f"{place}: the frame needs a whole number as its frameIndex or index")
    labels = frame.get("labels") or []
    if not isinstance(labels, list):
        raise InputError(f"{place}: the frame's labels must be a list")
    return as_name(str(video)), (int(str(index).removesuffix(".0")), image, labels)


def _video(name: str, frames: list[Frame], source: Source) -> Rows:
    corners, times, found, boxless = array("d"), [], [], 0
    for index, _, labels in frames:
        for number, label in enumerate(labels, 1):
            if isinstance(label, dict) and label.get("box2d") is None:
                boxless += 1
                continue
            try:
                box = label["box2d"]
                corners.extend(map(float, (box["x1"], box["y1"], box["x2"], box["y2"])))
                found.append(_described(label))
            except (KeyError, TypeError, ValueError, OverflowError, AttributeError):
                raise InputError(
                    f"{name}, frame {index}, label {number}: needs an id, and a box2d with the "
                    f"numbers x1, y1, x2 and y2, but is {str(label)[:200]}"
                ) from None
            times.append(index)
    tracks, classes, scores, crowd = zip(*found, strict=True) if found else [()] * 4
    time = np.array(times, np.int64)
    images = dict(sorted((index, image) for index, image, _ in frames))
    rows = listed_rows(
        name,
        tracks,
        classes,
        scores,
        side=source.side,
        kind="boxes",
        time=time,
        state=np.reshape(corners, (-1, 4)),
        line=time,
        unit="frame",
        extras={"crowd": np.array(crowd, np.bool_)},
        frames=np.array(list(images), np.int64),
        per_frame={"name": np.array(list(images.values()), object)},
        first_frame=0,
        boxes="xyxy",
        untracked="customary",
    ).noted("read as BDD100K boxes")
    if boxless > len(rows):
        warn(f"{name}: left out {counted(boxless, 'label')} without a box2d, which is most")
    elif boxless:
        text = f"left out {counted(boxless, 'label')} without a box2d"
        rows = rows.noted(text, kind="no box", counts={"rows": boxless})
    return rows


def _described(label: dict[str, Any]) -> tuple[Any, Any, Any, bool]:
    """Return a label's id, class and score, and whether it marks a crowd."""
    track, category = label["id"], label.get("category")
    if not isinstance(track, str | int | float) or isinstance(category, list | dict):
        raise TypeError
    attributes = label.get("attributes")
    crowd = bool(attributes) and any(label["attributes"].get(key) in _TRUE for key in _CROWD)
    return track, category, label.get("score"), crowd
