"""Read the boxes of COCO-style video JSON, as mmtracking, ByteTrack and TAO write it."""

import collections
import itertools
import re
from typing import Any

import numpy as np

from tgospa.errors import InputError
from tgospa.io.formats._listed import Objects, as_frame, as_name, each, packed
from tgospa.io.formats.base import Source
from tgospa.io.formats.json import load_lists, uncollected
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences

_FRAME_KEYS = ("mot_frame_id", "frame_id", "frame_index")
"""In order of preference: mmtracking counts `frame_id` from 0, but writes results by the first."""

_TRACK_KEYS = ("instance_id", "track_id")
_ANNOTATION = "an image_id, an instance_id or track_id, and a bbox of four numbers"
_RECORD = "COCO's lists of records, each with an id, and for a category a name"

Images = dict[Any, tuple[str, int]]
"""The video and the frame of each image id."""


def claims(source: Source) -> bool:
    """Know it by its images and their annotations, and a list of results by the truth."""
    has = source.has_key
    if not (has("image_id") and has("bbox")):
        return False
    return (has("images") and has("annotations")) or bool(_truth_images(source))


@uncollected()
def read(source: Source) -> Sequences:
    """Read each video's boxes. A bare list of annotations refers to the truth's images."""
    name = source.name
    check_states(name, source.text.count(b'"bbox"'))
    if source.has_key("bbox") and not source.has_key(*_TRACK_KEYS):
        raise InputError(f"{name}: has no instance_id or track_id, so it holds no tracks")
    lists = load_lists(source, "videos", "images", "categories")
    images = _images(name, lists) if "images" in lists else _truth_images(source)
    if not images:
        raise InputError(f"{name}: lists no images; give results after the truth that lists theirs")
    classes = dict(each(f"{name}, category", lists.get("categories", ()), _category, _RECORD))
    if not classes and source.truth:
        numbers = next(iter(source.truth.parts.values())).class_numbers
        classes = {number: label for label, number in numbers.items()}
    boxes = _boxes(name, lists["annotations"], images, classes)
    frames: dict[str, dict[int, Any]] = collections.defaultdict(dict)
    for image, (video, frame) in sorted(images.items(), key=lambda item: item[1]):
        frames[video][frame] = image
    parts = {
        video: _video(source.part(video, alone=len(frames) == 1), boxes[video], own, classes)
        for video, own in frames.items()
    }
    return Sequences(name, parts)


def _truth_images(source: Source) -> Images:
    return {image: (video, frame) for image, video, frame in source.truth_frames("image_id")}


def _category(record: Any) -> tuple[Any, str]:
    return _id(record), as_name(record["name"])


def _id(record: Any) -> Any:
    hash(record["id"])  # A list can be no key.
    return record["id"]


def _images(name: str, lists: dict[str, list[Any]]) -> Images:
    def video(record: Any) -> tuple[Any, str]:
        return _id(record), as_name(record.get("name") or record.get("file_name") or record["id"])

    def image(record: Any) -> tuple[Any, tuple[str, int]]:
        in_name = re.findall(r"(\d+)\.\w+$", str(record.get("file_name")))
        frame = next((record[key] for key in _FRAME_KEYS if key in record), "".join(in_name))
        number = as_frame(frame, f"the image {record['id']}", "frame_id")
        owner = record.get("video_id", "video")
        return _id(record), (videos.get(owner, str(owner)), number)

    videos = dict(each(f"{name}, video", lists.get("videos", ()), video, _RECORD))
    if len(set(videos.values())) < len(videos):
        raise InputError(f"{name}: two videos have one name")
    images = dict(each(f"{name}, images, record", lists["images"], image, _RECORD))
    if len(set(images.values())) < len(lists["images"]):
        raise InputError(
            f"{name}: two images have one id, or are one frame of one video; give each its own id, "
            "a video_id and a frame_id"
        )
    return images


def _boxes(
    name: str, annotations: list[Any], images: Images, classes: dict[Any, str]
) -> dict[str, Objects]:
    """Return each video's boxes. Those that are to be ignored are marked."""
    videos, numbers = collections.defaultdict[str, Objects](Objects), itertools.count(1)

    def add(given: Any) -> None:
        left, top, width, height = given["bbox"]
        if given["image_id"] not in images:
            raise InputError(f"there is no image {str(given['image_id'])[:40]}")
        (video, frame), box = images[given["image_id"]], packed((left, top, width, height))
        marks = (given.get("attributes") or {}) | given  # CVAT keeps the track among attributes.
        track = next((marks[key] for key in _TRACK_KEYS if marks.get(key) is not None), -1)
        label = classes.get(given.get("category_id"), given.get("category_id"))
        ignored = bool(given.get("iscrowd") or given.get("ignore") or given.get("mot_conf") == 0)
        videos[video].add(next(numbers), frame, box, track, label, given.get("score"), ignored)

    each(f"{name}, annotation", annotations, add, _ANNOTATION)
    return videos


def _video(
    source: Source, boxes: Objects, image_ids: dict[int, Any], classes: dict[Any, str]
) -> Rows:
    return boxes.rows(
        source,
        dim=4,
        mark="region" if any(boxes.marks) else None,
        kind="boxes",
        unit="annotation",
        boxes="ltwh",
        untracked="negative",
        first_frame=min(image_ids),
        frames=np.array(list(image_ids), np.int64),
        per_frame={"image_id": np.array(list(image_ids.values()), object)},
        class_numbers={label.casefold(): number for number, label in classes.items()},
    ).noted("read as COCO-style video JSON")
