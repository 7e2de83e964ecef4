"""Join nuScenes' tables by their tokens, keeping only what scoring needs of each."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tgospa.errors import InputError
from tgospa.io.formats._listed import Objects, as_name, each, packed
from tgospa.io.formats.json import streamed

T = TypeVar("T")

TABLES = (
    "sample_annotation",
    "instance",
    "category",
    "sample",
    "scene",
    "sample_data",
    "calibrated_sensor",
    "sensor",
    "ego_pose",
)

_TRACKING_NAMES = {
    **{f"vehicle.{x}": x for x in ("car", "truck", "trailer", "bicycle", "motorcycle")},
    **{
        f"human.pedestrian.{x}": "pedestrian"
        for x in ("adult", "child", "construction_worker", "police_officer")
    },
}
"""The tracking task's name for the categories that it scores, apart from buses."""


class Scene(NamedTuple):
    """What the tables say of one scene.

    Attributes:
        tokens: The token of each sample, by its time in microseconds.
        ego: Likewise, the vehicle's x and y at the LIDAR_TOP key frame, or NaN if there is none.
        boxes: Their states are poses, and those with a lidar or radar point are marked.
    """

    tokens: dict[int, str]
    ego: dict[int, tuple[float, float]]
    boxes: Objects


class _Table(dict[str, T]):
    """What `value` makes of each record of a small table, by the record's token."""

    def __init__(self, folder: Path, table: str, value: Callable[[Any], T]) -> None:
        super().__init__(_scan(folder, table, lambda record: (str(record["token"]), value(record))))
        self.table = table

    def __missing__(self, token: str) -> T:
        raise InputError(f"the token {str(token)[:40]!r} is not in {self.table}.json")


def _scan(folder: Path, table: str, take: Callable[[Any], T | None], **hooks: Any) -> list[T]:
    path = folder / f"{table}.json"
    return each(f"{path}, record", streamed(path, **hooks), take)


def pose_of(box: Any) -> Any:
    """Return a box's centre; its width, length and height; and a quaternion that begins with w."""
    centre, size, rotation = box["translation"], box["size"], box["rotation"]
    sized = isinstance(centre, list) and len(centre) == len(size) == 3 and len(rotation) == 4
    return centre + size + rotation if sized else None


def load_tables(folder: Path) -> dict[str, Scene]:
    """Read each table once, and return the scenes by name."""
    if missing := [table for table in TABLES if not (folder / f"{table}.json").is_file()]:
        raise InputError(f"{folder}: lacks {'.json, '.join(missing)}.json, of nuScenes' tables")
    names = _Table(folder, "scene", lambda x: as_name(x["name"]))
    scenes = {name: Scene({}, {}, Objects()) for name in names.values()}
    if len(scenes) < len(names):
        raise InputError(f"{folder / 'scene.json'}: two scenes have one name")
    category = _Table(folder, "category", lambda x: _tracking_name(as_name(x["name"])))
    instance = _Table(
        folder, "instance", lambda x: (str(x["token"]), category[x["category_token"]])
    )
    ego = _ego_positions(folder)

    def add_sample(record: Any) -> tuple[Objects, str, int]:
        scene, token = scenes[names[record["scene_token"]]], str(record["token"])
        time = int(np.int64(int(record["timestamp"])))
        if scene.tokens.setdefault(time, token) != token:
            raise InputError(f"the sample {token} shares its timestamp with another of its scene")
        scene.ego[time] = ego.get(token, (math.nan, math.nan))
        return scene.boxes, token, time

    def add_annotation(record: Any) -> None:
        if not (pose := pose_of(record)) or not math.isfinite(sum(map(float, pose))):
            raise InputError(
                "its translation and size must be 3 finite numbers, and its rotation 4"
            )
        boxes, token, time = sample[record["sample_token"]]
        track, label = instance[record["instance_token"]]
        points = int(record["num_lidar_pts"]) + int(record["num_radar_pts"])
        boxes.add(token, time, packed(pose), track, label, None, points != 0)

    sample = _Table(folder, "sample", add_sample)
    _scan(folder, "sample_annotation", add_annotation)
    if not any(scene.boxes.tracks for scene in scenes.values()):
        raise InputError(f"{folder}: has no annotations; those of the test split are not public")
    return scenes


def _tracking_name(category: str) -> str:
    return "bus" if category.startswith("vehicle.bus.") else _TRACKING_NAMES.get(category, category)


def _ego_positions(folder: Path) -> dict[str, tuple[float, float]]:
    """Return the vehicle's x and y at the LIDAR_TOP key frames, by the token of their sample."""
    channel = _Table(folder, "sensor", lambda x: x["channel"])
    sensor = _Table(folder, "calibrated_sensor", lambda x: channel[x["sensor_token"]])

    def key_frame(record: Any) -> tuple[str, str] | None:
        if record["is_key_frame"] and sensor[record["calibrated_sensor_token"]] == "LIDAR_TOP":
            return str(record["sample_token"]), str(record["ego_pose_token"])
        return None

    def position(record: Any) -> tuple[str, tuple[float, float]] | None:
        if record["token"] not in wanted:
            return None
        x, y, z = map(float, record["translation"])
        if not math.isfinite(x + y + z):
            raise InputError("its translation must be 3 finite numbers")
        return record["token"], (x, y)

    poses = dict(_scan(folder, "sample_data", key_frame))
    wanted = set(poses.values())
    # Few of the poses are wanted, so their numbers are left as text until then.
    positions = dict(_scan(folder, "ego_pose", position, parse_float=str))
    return {sample: positions[pose] for sample, pose in poses.items() if pose in positions}
