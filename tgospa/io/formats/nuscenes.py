"""Read nuScenes' folder of tables, and a tracker's results for it, without the devkit."""

import functools
import re
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from tgospa._tools.arrays import Labels
from tgospa.errors import InputError
from tgospa.io.formats._listed import FAULTS, Objects, each, packed
from tgospa.io.formats._nuscenes_tables import TABLES, load_tables, pose_of
from tgospa.io.formats.base import Source
from tgospa.io.formats.json import load, uncollected
from tgospa.io.options import check_states
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences, some
from tgospa.notes import counted

_BY_SAMPLE = re.compile(rb'"results"\s*:\s*\{\s*(\}|"[^"]*"\s*:\s*(\[|null))')

_BOX = (
    "a tracking_id, a tracking_name, and the numbers of a translation (3), a size (3) and a "
    "rotation (4)"
)

_ENOUGH_TABLES = 4
"""A folder with this many of the tables is nuScenes', and may be told which it lacks."""


def claims(source: Source) -> bool:
    """Know the folder by its tables, and the results by their lists of boxes for each sample."""
    if source.is_folder:
        return bool(_table_folders(source.value))
    if source.first_sign != b"{" or not _BY_SAMPLE.search(source.text):
        return False
    beside_tables = source.truth is not None and source.truth.splits
    return beside_tables or source.has_key("sample_token", "tracking_id", "use_lidar")


def _table_folders(folder: Path) -> list[Path]:
    """Return a folder of tables, or else the versions within the data set's root."""

    def has_tables(each: Path) -> bool:
        return sum((each / f"{table}.json").is_file() for table in TABLES) >= _ENOUGH_TABLES

    return [folder] if has_tables(folder) else sorted(filter(has_tables, folder.glob("v1.0-*")))


@uncollected()
def read(source: Source) -> Sequences:
    """Read every scene: as x and y, or with `kind="boxes3d"` as boxes."""
    return _truth(source) if source.is_folder else _results(source)


def _truth(source: Source) -> Sequences:
    folder, *others = _table_folders(source.value) or [source.value]
    if others:
        listed = ", ".join(map(str, [folder, *others]))
        raise InputError(f"{source.name}: has several sets of tables inside; give one: {listed}")
    scenes, parts = load_tables(folder), {}
    for name in sorted(scenes):
        scene = scenes.pop(name)  # Its lists make room for the next rows.
        times = sorted(scene.tokens)
        tokens = np.array([scene.tokens[time] for time in times], object)
        ego = np.reshape([scene.ego[time] for time in times], (-1, 2))
        rows = _scene(source.part(name), scene.boxes, np.array(times, "M8[us]"))
        parts[name] = attrs.evolve(rows, per_frame={"token": tokens, "ego": ego})
    return Sequences(source.name, parts, splits=True)


def _results(source: Source) -> Sequences:
    name, truth = source.name, source.truth
    if truth is None or not truth.splits:
        raise InputError(
            f"{name}: holds nuScenes results, whose scenes and times are in the tables; "
            "give it as the estimate of a pair, after a folder such as v1.0-mini"
        )
    check_states(name, source.text.count(b'"tracking_id"'))
    document = load(source, object_hook=_condensed)
    results = document.get("results") if isinstance(document, dict) else None
    if not isinstance(results, dict):
        raise InputError(f'{name}: needs "results", with a list of boxes for each sample token')
    parts = {}
    for scene, rows in truth.parts.items():
        tokens = rows.per_frame["token"]
        listed = np.array([token in results for token in tokens], np.bool_)
        if rows.frames is not None and listed.any():
            boxes = Objects()
            for token, time in zip(tokens, rows.frames.astype(np.int64).tolist(), strict=True):
                if not isinstance(given := results.pop(token, None), list | None):
                    raise InputError(f"{name}, sample {token}: must hold a list of boxes")
                add = functools.partial(_add, boxes, token, time)
                each(f"{name}, sample {token}, box", given or (), add, _BOX)
            own = _scene(source.part(scene), boxes, rows.frames)
            parts[scene] = attrs.evolve(own, per_frame={"listed": listed})
    count = counted(len(results), "sample")
    if not parts:
        raise InputError(
            f"{name}: none of its {count} is in {truth.name}; give the tables of its own split"
        )
    # Only the tables could name the scenes of those that are left.
    note = f"{name}: {count} not scored, of scenes not in {truth.name}: {some(results)}"
    return Sequences(name, parts, (note,) if results else ())


def _condensed(record: dict[str, Any]) -> Any:
    """Return a sound box as a tuple, in a fifth of the memory, and any other object as it is."""
    try:
        track, label = record["tracking_id"], record["tracking_name"] + ""
        seen = record.get("num_pts") != 0
        return packed(pose_of(record)), track, label, record.get("tracking_score"), seen
    except FAULTS:
        return record


def _add(boxes: Objects, token: str, time: int, box: Any) -> None:
    if isinstance(box, tuple):
        return boxes.add(token, time, *box)
    if "detection_name" in box and "tracking_id" not in box:
        raise InputError("the file holds detections, which a tracker has yet to link")
    raise TypeError


@np.errstate(over="ignore", invalid="ignore")
def _scene(source: Source, boxes: Objects, frames: Labels) -> Rows:
    """Return boxes as the kind asked for, and keep their poses for the rules."""
    rows = boxes.rows(source, dim=10, mark="points", kind="points", unit="sample", frames=frames)
    pose, state, kind = rows.state, rows.state[:, :2], rows.kind
    if source.kind == "boxes3d":
        w, x, y, z = pose[:, 6:].T
        yaw = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
        state, kind = np.column_stack([pose[:, [0, 1, 2, 4, 3, 5]], yaw]), "boxes3d"
    time, extras = rows.time.view(frames.dtype), {**rows.extras, "pose": pose}
    rows = attrs.evolve(rows, kind=kind, time=time, state=state, extras=extras)
    rows.refuse(~np.isfinite(rows.state) | ~np.isfinite(pose[:, 2:3]), "is not finite")
    read_as = "boxes, upright" if kind == "boxes3d" else "centres, in x and y"
    return rows.noted(f"read as nuScenes' {read_as}")
