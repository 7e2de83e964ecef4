"""Read nuScenes' folder of tables, and a tracker's results for it, without the devkit."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Ints
from tgospa.errors import InputError
from tgospa.io.formats._documents import labelled, listed_rows, load, uncollected
from tgospa.io.formats._nuscenes_tables import POSE, TABLES, Tables, load_tables
from tgospa.io.formats.base import Source
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences, some
from tgospa.notes import counted

_TRACKING_NAMES = {
    **{f"vehicle.{x}": x for x in ("car", "truck", "trailer", "bicycle", "motorcycle")},
    **{
        f"human.pedestrian.{x}": "pedestrian"
        for x in ("adult", "child", "construction_worker", "police_officer")
    },
}
"""The tracking task's name for the categories that it scores, apart from buses."""

_BY_SAMPLE = re.compile(rb'"results"\s*:\s*\{\s*(\}|"[^"]*"\s*:\s*(\[|null))')
_PACKED = struct.Struct(f"{sum(POSE.values())}d")

_ENOUGH_TABLES = 4
"""A folder with this many of the tables is nuScenes', and may be told which it lacks."""


class _Box(NamedTuple):
    """A box of the results, in a fifth of the memory that its JSON object takes."""

    pose: bytes
    track: str | int | float
    category: str
    score: Any
    points: int


def claims(source: Source) -> bool:
    """Know the folder by its tables, and the results by their lists of boxes for each sample."""
    if source.is_folder:
        return bool(_table_folders(source.value))
    text = source.text
    if source.first_sign != b"{" or not _BY_SAMPLE.search(text):
        return False
    beside_tables = source.truth is not None and source.truth.splits
    marked = any(key in text for key in (b'"sample_token"', b'"tracking_id"', b'"use_lidar"'))
    return beside_tables or marked


def _table_folders(folder: Path) -> list[Path]:
    """Return a folder of tables, or else the versions within the data set's root."""

    def has_tables(each: Path) -> bool:
        return sum((each / f"{table}.json").is_file() for table in TABLES) >= _ENOUGH_TABLES

    if has_tables(folder):
        return [folder]
    return sorted(filter(has_tables, folder.glob("v1.0-*")))


def read(source: Source) -> Sequences:
    """Read every scene: as x and y, or with `kind="boxes3d"` as boxes."""
    if source.is_folder:
        folder, *others = _table_folders(source.value) or [source.value]
        if others:
            listed = ", ".join(map(str, [folder, *others]))
            raise InputError(
                f"{source.name}: has several sets of tables inside; give one: {listed}"
            )
        parts = dict(_scenes(load_tables(folder), source))
        return Sequences(source.name, parts, splits=True)
    truth = source.truth
    if truth is None or not truth.splits:
        raise InputError(
            f"{source.name}: holds nuScenes results, whose scenes and times are in the tables; "
            "give it as the estimate of a pair, after a folder such as v1.0-mini"
        )
    with uncollected():
        return _results(source, truth)


def _tracking_name(category: str) -> str:
    return "bus" if category.startswith("vehicle.bus.") else _TRACKING_NAMES.get(category, category)


def _scenes(tables: Tables, source: Source) -> Iterator[tuple[str, Rows]]:
    samples = tables.samples
    categories = np.array([_tracking_name(name) for name in tables.categories], object)
    order = np.argsort(tables.sample, kind="stable")
    first_sample = np.searchsorted(samples.scene, np.arange(len(tables.scenes) + 1))
    first_row = np.searchsorted(tables.sample[order], first_sample)
    for k, scene in sorted(enumerate(tables.scenes), key=lambda each: each[1]):
        own, rows = slice(*first_sample[k : k + 2]), order[first_row[k] : first_row[k + 1]]
        instances, place = np.unique(tables.instance[rows], return_inverse=True)
        ids, track = labelled(tables.instances[instances].tolist())
        part = Rows(
            name=f"{source.name} ({scene})",
            side=source.side,
            kind="points",
            ids=ids,
            track=track[place],
            time=samples.time[tables.sample[rows]],
            state=tables.pose[rows],
            line=rows + 1,
            unit="annotation",
            extras={"points": tables.points[rows]},
            carried={"category": categories[tables.instance[rows]]},
            frames=samples.time[own],
            per_frame={"token": samples.token[own], "ego": samples.ego[own]},
        )
        yield scene, _with_states(part, source)


@np.errstate(over="ignore", invalid="ignore")
def _with_states(rows: Rows, source: Source) -> Rows:
    """Turn rows whose states are poses into the kind asked for, keeping the poses for the rules."""
    pose = rows.state
    rows = attrs.evolve(rows, extras={**rows.extras, "pose": pose})
    if (source.options.kind or source.likely) != "boxes3d":
        return attrs.evolve(rows, state=pose[:, :2]).noted("read as nuScenes' centres, in x and y")
    w, x, y, z = pose[:, 6:].T
    yaw = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    state = np.column_stack([pose[:, [0, 1, 2, 4, 3, 5]], yaw])
    return attrs.evolve(rows, kind="boxes3d", state=state).noted("read as nuScenes' boxes, upright")


def _condensed(record: dict[str, Any]) -> Any:
    """Return a sound box as a `_Box`, and any other object as it is."""
    try:
        centre, size, rotation = record["translation"], record["size"], record["rotation"]
        track, category = record["tracking_id"], record["tracking_name"]
        sized = isinstance(centre, list) and len(centre) == len(size) == 3
        if sized and isinstance(track, str | int | float):
            pose = _PACKED.pack(*map(float, centre + size + rotation))
            points = 0 if record.get("num_pts") == 0 else -1
            return _Box(pose, track, category + "", record.get("tracking_score"), points)
    except (KeyError, TypeError, ValueError, OverflowError, struct.error):
        pass
    return record


def _results(source: Source, truth: Sequences) -> Sequences:
    name = source.name
    document = load(name, source.text, _condensed)
    results = document.get("results") if isinstance(document, dict) else None
    if not isinstance(results, dict):
        raise InputError(f'{name}: needs "results", with a list of boxes for each sample token')
    check_states(name, source.text.count(b'"tracking_id"'))
    parts = {}
    for scene, rows in truth.parts.items():
        listed = [token in results for token in rows.per_frame["token"]]
        if any(listed):
            parts[scene] = _scene(
                f"{name} ({scene})", results, rows, np.flatnonzero(listed), source
            )
    if not parts:
        raise InputError(
            f"{name}: none of its {counted(len(results), 'sample')} is in {truth.name}; "
            "give the tables of its own split"
        )
    notes = []
    if results:  # Only the tables could name the scenes of these.
        count = counted(len(results), "sample")
        notes.append(f"{name}: {count} not scored, of scenes not in {truth.name}: {some(results)}")
    return Sequences(name, parts, tuple(notes))


def _scene(name: str, results: dict[str, Any], truth: Rows, steps: Ints, source: Source) -> Rows:
    """Take one scene's samples out of the results."""
    assert truth.frames is not None
    tokens = truth.per_frame["token"][steps]
    samples = [_boxes(f"{source.name}, sample {token}", results.pop(token)) for token in tokens]
    sample = np.repeat(np.arange(len(samples)), [len(boxes) for boxes in samples])
    boxes = [box for each in samples for box in each]
    packed, tracks, classes, scores, points = zip(*boxes, strict=True) if boxes else [()] * 5
    pose: Floats = np.frombuffer(b"".join(packed)).reshape(-1, sum(POSE.values()))
    rows = listed_rows(
        name,
        tracks,
        classes,
        scores,
        side=source.side,
        kind="points",
        time=truth.frames[steps[sample]],
        state=pose,
        line=tokens[sample],
        unit="sample",
        extras={"points": np.array(points, np.int64)},
        frames=truth.frames,
        per_frame={"listed": np.isin(np.arange(len(truth.frames)), steps)},
    )
    rows = _with_states(rows, source)
    rows.refuse(~np.isfinite(rows.state) | ~np.isfinite(pose[:, 2:3]), "is not finite")
    return rows


def _boxes(place: str, boxes: Any) -> list[_Box]:
    if not isinstance(boxes, list | None):
        raise InputError(f"{place}: must hold a list of boxes")
    for number, box in enumerate(boxes or (), 1):
        if isinstance(box, _Box):
            continue
        if isinstance(box, dict) and "detection_name" in box and "tracking_id" not in box:
            raise InputError(f"{place}: holds detections, which a tracker has yet to link")
        raise InputError(
            f"{place}, box {number}: needs a tracking_id, a tracking_name, and the numbers of a "
            f"translation (3), a size (3) and a rotation (4), but is {str(box)[:300]}"
        )
    return boxes or []
