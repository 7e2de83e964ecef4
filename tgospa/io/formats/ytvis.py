"""YouTube-VIS's JSON, as OVIS and SAM 3 write it too: each track lists a mask for every frame."""

import collections
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import attrs
import numpy as np

from tgospa._masks.column import Size, as_size
from tgospa._masks.encode import as_masks
from tgospa._tools.carried import as_categories
from tgospa.errors import InputError, warn
from tgospa.io.formats._listed import as_name, each, scores
from tgospa.io.formats._masks import mask_rows, with_overlaps_noted
from tgospa.io.formats.base import Source
from tgospa.io.formats.json import load_lists
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences, some

Track = dict[str, Any]

_MOST_CLASSES = 1000
"""Of a longer list, such as SAM 3's 51,000, each video keeps only the classes that are in use."""


class _Video(NamedTuple):
    """What a truth says of a video. An estimate that is read alone knows only its id."""

    name: str
    length: int | None = None
    size: Size | None = None


@attrs.frozen(eq=False)
class _Videos(Sequences):
    """The sequences, with the number of every class that an estimate might name."""

    class_numbers: Mapping[str, int] = attrs.field(factory=dict)


def claims(source: Source) -> bool:
    """Know it by its lists of segmentations. An empty list is of its truth's format."""
    if source.truth and source.text[:100].strip() == b"[]" and _of_truth(source.truth)[0]:
        return True
    return source.has_key("segmentations")


def read(source: Source) -> Sequences:
    """Read a truth, or a list of tracks, whose videos and classes the truth names."""
    name, lists = source.name, load_lists(source, "videos", "categories")
    tracks, by_video = lists["annotations"], collections.defaultdict(list)
    for number, key in enumerate(each(f"{name}, track", tracks, _video_of), 1):
        by_video[key].append((number, tracks[number - 1]))
    used = {_key(track.get("category_id")) for track in tracks}
    if "videos" in lists:
        videos, classes = _listed(name, lists, used)
    else:
        videos, classes = _of_truth(source.truth)
    if videos and by_video and videos.keys().isdisjoint(by_video):
        warn(f"{name}: its tracks are of the videos {some(by_video)}, and none of {some(videos)}")
    videos |= {key: _Video(f"video {key}") for key in by_video if key not in videos}
    if not videos:
        raise InputError(f"{name}: has no videos and no tracks")
    check_states(name, sum(video.length or 0 for video in videos.values()))
    asked = {label.casefold() for label in source.options.classes or ()}
    named = {x: number for x, number in classes.items() if x in asked or str(number) in used}
    few = len(classes) <= _MOST_CLASSES
    parts = {}
    for key, video in videos.items():
        rows = _rows(source.part(video.name, alone=len(videos) == 1), key, video, by_video[key])
        parts[video.name] = attrs.evolve(rows, class_numbers=classes if few else named)
    return _Videos(name, parts, class_numbers=classes)


def _key(id: object) -> str:
    """Spell an id, so that 7, 7.0 and "7" are one."""
    return as_name(id).removesuffix(".0")


def _video_of(track: Any) -> str:
    if not isinstance(track, dict) or track.get("video_id") is None:
        raise InputError(f"must be a record with a video_id, not {track!s:.60}")
    if not isinstance(track.get("segmentations"), list):
        raise InputError("needs segmentations, a list with a mask or null for each frame")
    return _key(track["video_id"])


def _listed(
    name: str, lists: dict[str, list[Any]], used: set[str]
) -> tuple[dict[str, _Video], dict[str, int]]:
    """Return a truth's videos by id, and its classes' numbers by name."""
    taken = set()

    def video(given: Any) -> tuple[str, _Video]:
        key, files = _key(given["id"]), given.get("file_names") or []
        folder = PurePosixPath(files[0]).parent.name if files else ""
        called = as_name(given.get("video_name") or given.get("name") or folder or key)
        if called in taken:
            called = f"{called} (video {key})"
        taken.add(called)
        sides = [given.get("height"), given.get("width")]
        size = None if None in sides else as_size(sides, called)
        return key, _Video(called, abs(int(given.get("length") or len(files))) or None, size)

    def category(given: Any) -> tuple[str, int]:
        return as_name(given["name"]).casefold(), int(given["id"])

    videos = dict(each(f"{name}, video", lists["videos"], video, "an id and a whole length"))
    classes = each(
        f"{name}, category", lists.get("categories", ()), category, "a whole id and a name"
    )
    # Of classes with one name, that which the truth uses keeps it.
    return videos, dict(sorted(classes, key=lambda named: str(named[1]) in used))


def _of_truth(truth: Sequences | None) -> tuple[dict[str, _Video], dict[str, int]]:
    """Return the same of a truth that has been read."""
    videos, classes = {}, dict(getattr(truth, "class_numbers", {}))
    for name, rows in truth.parts.items() if truth else ():
        if len(rows.per_frame.get("video", ())):
            shapes = rows.per_frame.get("shape")
            size = None if shapes is None else as_size(shapes[0], name)
            videos[rows.per_frame["video"][0]] = _Video(name, len(rows.per_frame["video"]), size)
            classes = classes or dict(rows.class_numbers)
    return videos, classes


def _rows(source: Source, key: str, video: _Video, tracks: list[tuple[int, Track]]) -> Rows:
    """Return one video's rows. Tracks without ids of their own have their places in the file."""
    name = source.name
    length = video.length or max((len(track["segmentations"]) for _, track in tracks), default=0)
    for number, track in tracks:
        if len(track["segmentations"]) != length:
            raise InputError(
                f"{name}, track {number}: has {len(track['segmentations'])} segmentations, but its "
                f"video has {length} frames; write null where it is absent"
            )
    given = [mask for _, track in tracks for mask in track["segmentations"]]
    present = np.flatnonzero([mask is not None for mask in given])
    owner, time = np.divmod(present, max(length, 1))

    def place(row: int) -> str:
        return f"{name}, track {tracks[owner[row]][0]}, frame {time[row]}"

    if not video.size and any(isinstance(mask, list) for mask in given):
        raise InputError(f"{name}: its polygons need the video's height and width, from a truth")
    masks = as_masks([given[k] for k in present], place, video.size)
    ids = [track.get("id") for _, track in tracks]
    if not all(type(id) is int and abs(id) < 2**63 for id in ids) or len(set(ids)) < len(ids):
        ids = [number for number, _ in tracks]
    labels = [track.get("category_id") for _, track in tracks]
    per_track = {
        "category": as_categories([int(str(x)) if str(x).isdecimal() else x for x in labels]),
        **scores([x.get("score") for _, x in tracks], lambda k: f"{name}, track {tracks[k][0]}"),
    }
    carried = {what: column[owner] for what, column in per_track.items()}
    per_frame = {"video": np.full(length, key, object)}
    if video.size:
        per_frame["shape"] = np.tile(video.size, (length, 1))
    facts = {"frames": np.arange(length), "per_frame": per_frame, "first_frame": 0}
    rows = mask_rows(source, np.array(ids, np.int64)[owner], time, masks, carried, **facts)
    drawn = np.array([isinstance(given[k], list) and bool(given[k]) for k in present], np.bool_)
    if drawn.any() and masks["area"][drawn].max() <= 1:
        rows = rows.doubted(
            "none of its polygons covers more than a pixel; each must be one list x1, y1, x2, ... "
            "in pixels, and not fractions of the image, pairs, or rows of pixels"
        )
    return with_overlaps_noted(rows.noted("read as YouTube-VIS masks"))
