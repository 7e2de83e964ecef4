"""Join nuScenes' tables by their tokens, keeping only what scoring needs of each."""

import functools
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels
from tgospa.errors import InputError
from tgospa.io.formats._documents import as_name, batches, uncollected
from tgospa.io.options import check_states

T = TypeVar("T")
Records = list[dict[str, Any]]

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

POSE = {"translation": 3, "size": 3, "rotation": 4}
"""A box's centre; its width, length and height; and a quaternion that begins with w."""

_FAULTS = (KeyError, TypeError, ValueError, OverflowError)


class Samples(NamedTuple):
    """The annotated instants, in the order of scene and time."""

    token: Labels
    scene: Ints
    time: Labels
    ego: Floats


class Tables(NamedTuple):
    """The scenes' names, the samples, the instances, and a column for each annotation."""

    scenes: list[str]
    samples: Samples
    instances: Labels
    categories: Labels
    sample: Ints
    instance: Ints
    pose: Floats
    points: Ints


class _Places(dict[str, int]):
    """The place of each token of a table."""

    def __init__(self, table: str, tokens: list[str]) -> None:
        super().__init__(zip(tokens, itertools.count()))
        self.table = table

    def __missing__(self, token: str) -> int:
        raise ValueError(f"the token {str(token)[:40]!r} is not in {self.table}.json")


def _scan(folder: Path, table: str, take: Callable[[Records], list[T]]) -> list[T]:
    """Collect what `take` makes of each batch of records, and name any record that it fails on."""
    path, taken, before = folder / f"{table}.json", [], 0
    for records in batches(path):
        try:
            taken += take(records)
        except _FAULTS:
            _blame(path, records, before, take)
            raise
        before += len(records)
        check_states(str(path), before)
    return taken


def _blame(path: Path, records: Records, before: int, take: Callable[[Records], object]) -> None:
    for number, record in enumerate(records, before + 1):
        try:
            take([record])
        except _FAULTS as error:
            cause = f"has no {error}" if isinstance(error, KeyError) else f"is malformed: {error}"
            raise InputError(f"{path}, record {number}: {cause}") from None


def _by_token(folder: Path, table: str, value: Callable[[Any], T]) -> tuple[_Places, list[T]]:
    """Return the place of each token of a small table, and a value for each."""
    pairs = _scan(folder, table, lambda batch: [(str(x["token"]), value(x)) for x in batch])
    return _Places(table, [token for token, _ in pairs]), [each for _, each in pairs]


def load_tables(folder: Path) -> Tables:
    """Read a folder of tables, each of them once."""
    if missing := [table for table in TABLES if not (folder / f"{table}.json").is_file()]:
        raise InputError(f"{folder}: lacks {'.json, '.join(missing)}.json, of nuScenes' tables")
    with uncollected():
        scene, scenes = _by_token(folder, "scene", lambda x: as_name(str(x["name"])))
        if len(set(scenes)) < len(scenes):
            raise InputError(f"{folder / 'scene.json'}: two scenes have one name")
        category, names = _by_token(folder, "category", lambda x: as_name(str(x["name"])))
        instance, classes = _by_token(
            folder, "instance", lambda x: names[category[x["category_token"]]]
        )
        samples = _samples(folder, scene)
        sample = _Places("sample", samples.token.tolist())
        take = functools.partial(_annotations, sample, instance)
        parts = _scan(folder, "sample_annotation", take)
    if not parts:
        raise InputError(f"{folder}: has no annotations; those of the test split are not public")
    links, pose = (np.concatenate(each) for each in zip(*parts, strict=True))
    tokens = np.empty(len(classes), object)
    tokens[list(instance.values())] = [as_name(token) for token in instance]
    categories = np.array(classes, object)
    return Tables(scenes, samples, tokens, categories, links[:, 0], links[:, 1], pose, links[:, 2])


def _annotations(sample: _Places, instance: _Places, records: Records) -> list[tuple[Ints, Floats]]:
    if not records:
        return []
    links = [
        (
            sample[x["sample_token"]],
            instance[x["instance_token"]],
            int(x["num_lidar_pts"]) + int(x["num_radar_pts"]),
        )
        for x in records
    ]
    return [(np.array(links, np.int64), np.hstack([_numbers(records, key) for key in POSE]))]


def _numbers(records: Records, key: str) -> Floats:
    values = np.array([record[key] for record in records], np.float64)
    if values.shape != (len(records), POSE[key]) or not np.isfinite(values).all():
        raise ValueError(f"its {key} must be {POSE[key]} finite numbers")
    return values


def _samples(folder: Path, scene: _Places) -> Samples:
    def described(record: Any) -> tuple[int, np.int64]:
        return scene[record["scene_token"]], np.int64(int(record["timestamp"]))

    sample, values = _by_token(folder, "sample", described)
    token = np.array(list(sample), object)
    scenes, time = np.array(values, np.int64).reshape(-1, 2)[list(sample.values())].T
    order = np.lexsort((time, scenes))
    token, scenes, time = token[order], scenes[order], time[order]
    if (repeated := (np.diff(time) == 0) & (np.diff(scenes) == 0)).any():
        raise InputError(
            f"{folder / 'sample.json'}: the sample {token[np.argmax(repeated)]} shares its "
            "timestamp with another of its scene"
        )
    return Samples(token, scenes, time.astype("M8[us]"), _ego_positions(folder, token))


def _ego_positions(folder: Path, samples: Labels) -> Floats:
    """Return the vehicle's x and y at each sample's LIDAR_TOP key frame, or NaN if it has none."""
    sensor, channels = _by_token(folder, "sensor", lambda x: x["channel"])
    calibration, is_lidar = _by_token(
        folder, "calibrated_sensor", lambda x: channels[sensor[x["sensor_token"]]] == "LIDAR_TOP"
    )

    def key_frames(records: Records) -> list[tuple[str, str]]:
        return [
            (str(x["sample_token"]), str(x["ego_pose_token"]))
            for x in records
            if x["is_key_frame"] and is_lidar[calibration[x["calibrated_sensor_token"]]]
        ]

    pose_of = dict(_scan(folder, "sample_data", key_frames))
    wanted = set(pose_of.values())

    def positions(records: Records) -> list[tuple[str, Floats]]:
        kept = [record for record in records if record["token"] in wanted]
        return [(record["token"], _numbers([record], "translation")[0, :2]) for record in kept]

    position = dict(_scan(folder, "ego_pose", positions))
    unknown = np.full(2, np.nan)
    return np.reshape([position.get(pose_of.get(token, ""), unknown) for token in samples], (-1, 2))
