"""Read the boxes of COCO-style video JSON, as mmtracking, ByteTrack and TAO write it."""

import collections
import re
from typing import Any

import numpy as np

from tgospa.errors import InputError
from tgospa.io.formats._documents import as_name, listed_rows, load
from tgospa.io.formats.base import Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences

_FRAME_KEYS = ("mot_frame_id", "frame_id", "frame_index")
"""In order of preference: mmtracking counts `frame_id` from 0, but writes results by the first."""

_TRACK_KEYS = ("instance_id", "track_id")

Images = dict[Any, tuple[str, int]]
"""The video and the frame of each image id."""


def claims(source: Source) -> bool:
    """Know it by its images and their annotations, and a list of results by the truth."""
    text = source.text
    if b'"image_id"' not in text:
        return False
    whole = all(key in text for key in (b'"images"', b'"annotations"'))
    return b'"bbox"' in text and (whole or bool(_truth_images(source)))


def read(source: Source) -> Sequences:
    """Read each video's boxes. A bare list of annotations refers to the truth's images."""
    name = source.name
    check_states(name, source.text.count(b'"bbox"'))
    if b'"bbox"' in source.text and not any(f'"{x}"'.encode() in source.text for x in _TRACK_KEYS):
        raise InputError(f"{name}: has no instance_id or track_id, so it holds no tracks")
    document = load(name, source.text)
    if not isinstance(document, dict):
        document = {"annotations": document}
    try:
        images = _images(name, document) if "images" in document else _truth_images(source)
        classes = {x["id"]: as_name(str(x["name"])) for x in document.get("categories") or ()}
        annotations = list(document["annotations"])
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{name}: needs COCO's lists of annotations, of images with an id, and of any videos "
            f"and categories with an id and a name ({error!r})"
        ) from None
    found = collections.defaultdict(list)
    for number, annotation in enumerate(annotations, 1):
        video, *described = _annotation(f"{name}, annotation {number}", annotation, images)
        found[video].append((number, *described))
    frames: dict[str, dict[int, Any]] = collections.defaultdict(dict)
    for image, (video, frame) in images.items():
        frames[video][frame] = image
    if not frames:
        raise InputError(f"{name}: lists no images; give results after the truth that lists theirs")
    if not classes and source.truth:
        numbers = next(iter(source.truth.parts.values())).class_numbers
        classes = {number: label for label, number in numbers.items()}
    parts = {
        video: _video(f"{name} ({video})" if len(frames) > 1 else name, found[video], own, classes)
        for video, own in sorted(frames.items())
    }
    return Sequences(name, parts)


def _truth_images(source: Source) -> Images:
    return {image: (video, frame) for image, video, frame in source.truth_frames("image_id")}


def _images(name: str, document: dict[str, Any]) -> Images:
    videos = {
        x["id"]: as_name(str(x.get("name") or x.get("file_name") or x["id"]))
        for x in document.get("videos") or ()
    }
    if len(set(videos.values())) < len(videos):
        raise InputError(f"{name}: two videos have one name")
    images = {}
    for image in document["images"]:
        in_name = re.findall(r"(\d+)\.\w+$", str(image.get("file_name")))
        frame = next((image[key] for key in _FRAME_KEYS if key in image), "".join(in_name))
        if not re.fullmatch(r"-?[0-9]{1,18}(\.0)?", str(frame)):
            raise InputError(
                f"{name}: the image {image['id']} needs a whole number as its frame_id"
            )
        video = image.get("video_id", "video")
        images[image["id"]] = videos.get(video, str(video)), int(str(frame).removesuffix(".0"))
    if len(set(images.values())) < len(document["images"]):
        raise InputError(
            f"{name}: two images have one id, or are one frame of one video; give each its own id, "
            "a video_id and a frame_id"
        )
    return images


def _annotation(place: str, given: Any, images: Images) -> tuple[Any, ...]:
    """Return its video, frame, box, track, class and score, and whether it is to be ignored."""
    try:
        left, top, width, height = map(float, given["bbox"])
        marks = (given.get("attributes") or {}) | given  # CVAT keeps the track among attributes.
        track = next((marks[key] for key in _TRACK_KEYS if marks.get(key) is not None), -1)
        if not isinstance(track, str | int | float) or isinstance(
            given.get("category_id"), list | dict
        ):
            raise TypeError
        if given["image_id"] not in images:
            raise InputError(f"{place}: there is no image {str(given['image_id'])[:40]}")
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{place}: needs an image_id, an instance_id or track_id, and a bbox of four numbers, "
            f"but is {str(given)[:200]}"
        ) from None
    ignored = bool(given.get("iscrowd") or given.get("ignore") or given.get("mot_conf") == 0)
    box = left, top, width, height
    return (
        *images[given["image_id"]],
        box,
        track,
        given.get("category_id"),
        given.get("score"),
        ignored,
    )


def _video(name: str, found: list[Any], frames: dict[int, Any], classes: dict[Any, str]) -> Rows:
    numbers, times, boxes, tracks, labels, scores, ignored = (
        zip(*found, strict=True) if found else [()] * 7
    )
    listed = sorted(frames)
    return listed_rows(
        name,
        tracks,
        [classes.get(label, label) for label in labels],
        scores,
        kind="boxes",
        time=np.array(times, np.int64),
        state=np.reshape(boxes, (-1, 4)),
        line=np.array(numbers, np.int64),
        unit="annotation",
        extras={"region": np.array(ignored)} if any(ignored) else {},
        boxes="ltwh",
        untracked="negative",
        first_frame=listed[0] if listed else 0,
        frames=np.array(listed, np.int64),
        per_frame={"image_id": np.array([frames[frame] for frame in listed], object)},
        class_numbers={x.casefold(): number for number, x in classes.items()},
    ).noted("read as COCO-style video JSON")
