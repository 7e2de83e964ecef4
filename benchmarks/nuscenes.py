"""Load simulated nuScenes tables of the full size: `python -m benchmarks.nuscenes`.

The tables have the rows, keys and layout of v1.0-trainval, and take 2.5 GB of disk. The results
cover 150 of their 850 scenes. With `--folder`, both are written once and kept.
"""

import argparse
import hashlib
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import print_table

SCENES, SCORED_SCENES, SAMPLES = 850, 150, 40
READINGS = 77
"""The sensor readings for each sample, of which each sensor has one key frame."""

SENSORS = ["LIDAR_TOP", *(f"OTHER_{k}" for k in range(11))]
INSTANCES, LIFE = 76, 19
"""The objects in a scene, and the samples that each lasts."""

CLUTTER = 60
"""The false boxes in each sample of the results."""

CLASSES = {
    "vehicle.car": "car",
    "human.pedestrian.adult": "pedestrian",
    "vehicle.truck": "truck",
    "vehicle.bicycle": "bicycle",
    "movable_object.barrier": None,
}
ROTATION = [-0.968669701688471, -0.004043399262151301, -0.007666594265959211, 0.24820129589817977]
SIZE = [1.903, 4.514, 1.618]


def token(*parts: object) -> str:
    """Return 32 hexadecimal digits that stand for `parts`."""
    return hashlib.md5(repr(parts).encode(), usedforsecurity=False).hexdigest()


def write_table(folder: Path, table: str, blocks: Iterable[str]) -> None:
    """Write a list from blocks of records that are text already."""
    with (folder / f"{table}.json").open("w") as stream:
        for k, block in enumerate(blocks):
            stream.write((",\n" if k else "[\n") + block)
        stream.write("\n]")


def text(records: list[dict]) -> str:
    """Lay records out as the published tables do, without the list's brackets."""
    return json.dumps(records, indent=0)[2:-2]


def sample_data() -> list[dict]:
    """Return one scene's readings. Scenes differ only in the digits that replace `@@@@`."""
    return [
        {
            "token": own("reading", step, k),
            "sample_token": own("sample", step),
            "ego_pose_token": own("reading", step, k),
            "calibrated_sensor_token": own("calibration", k % len(SENSORS)),
            "timestamp": 1533151603547590 + 500_000 * step + k,
            "fileformat": "pcd",
            "is_key_frame": k < len(SENSORS),
            "height": 0,
            "width": 0,
            "filename": "sweeps/RADAR_FRONT_LEFT/n008-2018-08-01-15-16-36-0400__RADAR_FRONT_LEFT__"
            "1533151603547590.pcd",
            "prev": own("reading", step, k - 1),
            "next": own("reading", step, k + 1),
        }
        for step in range(SAMPLES)
        for k in range(READINGS)
    ]


def own(*parts: object) -> str:
    """Return a token whose first digits will be those of a scene."""
    return "@@@@" + token(*parts)[4:]


def objects() -> Iterator[tuple[int, int, list[float]]]:
    """Yield one scene's instances, with each step and centre."""
    rng = np.random.default_rng(0)
    for k in range(INSTANCES):
        first, start = rng.integers(SAMPLES - LIFE + 1), rng.uniform(560, 640, 2)
        velocity = rng.normal(0, 0.5, 2)
        for age in range(LIFE):
            yield k, int(first + age), [*(start + age * velocity).round(3).tolist(), 0.512]


def scene_tables() -> dict[str, list[dict]]:
    """Return one scene's records of each table that grows with the scenes."""
    readings, names = sample_data(), list(CLASSES)
    ego = [600.1202137947669, 601.490776275174, 0.0]
    return {
        "scene": [{"token": own("scene"), "name": "scene-@@@@"}],
        "sample": [
            {"token": own("sample", k), "timestamp": 1533151603547590 + 500_000 * k}
            | {"prev": "", "next": "", "scene_token": own("scene")}
            for k in range(SAMPLES)
        ],
        "instance": [
            {"token": own("instance", k), "category_token": token(names[k % len(names)])}
            for k in range(INSTANCES)
        ],
        "calibrated_sensor": [
            {"token": own("calibration", k), "sensor_token": token(sensor)}
            for k, sensor in enumerate(SENSORS)
        ],
        "sample_data": readings,
        "ego_pose": [
            {"token": x["token"], "timestamp": x["timestamp"]}
            | {"rotation": ROTATION, "translation": ego}
            for x in readings
        ],
        "sample_annotation": [
            {"token": own("box", k, step), "sample_token": own("sample", step)}
            | {"instance_token": own("instance", k), "visibility_token": "4"}
            | {"attribute_tokens": [token("attribute")], "translation": centre, "size": SIZE}
            | {"rotation": [ROTATION[0], 0.0, 0.0, ROTATION[3]], "prev": own(0), "next": own(1)}
            | {"num_lidar_pts": (k + step) % 9, "num_radar_pts": 0}
            for k, step, centre in objects()
        ],
    }


def scene_results() -> dict[str, list[dict]]:
    """Return a noisy copy of one scene's objects, with clutter."""
    rng, names = np.random.default_rng(1), list(CLASSES.values())
    found = [(k, step, centre + rng.normal(0, 0.3, 3)) for k, step, centre in objects()]
    for step in range(SAMPLES):
        first = INSTANCES + step * CLUTTER
        found += [(first + k, step, rng.uniform(550, 650, 3)) for k in range(CLUTTER)]
    results: dict[str, list[dict]] = {own("sample", step): [] for step in range(SAMPLES)}
    for k, step, centre in found:
        box = {"sample_token": own("sample", step), "translation": centre.tolist(), "size": SIZE}
        box |= {"rotation": ROTATION, "velocity": [0.0, 0.0], "tracking_id": str(k)}
        box |= {"tracking_name": names[k % len(names)] or "car", "tracking_score": rng.random()}
        results[own("sample", step)].append(box)
    return results


def simulate(folder: Path) -> None:
    """Write the tables and the results."""

    def repeated(block: str, scenes: int) -> Iterator[str]:
        return (block.replace("@@@@", f"{scene:04}") for scene in range(scenes))

    tables = folder / "v1.0-trainval"
    tables.mkdir(parents=True, exist_ok=True)
    write_table(tables, "sensor", [text([{"token": token(x), "channel": x} for x in SENSORS])])
    write_table(tables, "category", [text([{"token": token(x), "name": x} for x in CLASSES])])
    for table, records in scene_tables().items():
        write_table(tables, table, repeated(text(records), SCENES))
    samples = ", ".join(repeated(json.dumps(scene_results())[1:-1], SCORED_SCENES))
    (folder / "results.json").write_text(f'{{"meta": {{}}, "results": {{{samples}}}}}')


def measure(folder: Path) -> None:
    """Read the first scene, which loads everything, and then all the others."""
    from tgospa import read_pair

    paths = folder / "v1.0-trainval", folder / "results.json"
    began = time.perf_counter()
    read_pair(*paths, sequence="scene-0000")
    loaded = time.perf_counter()
    for scene in range(1, SCORED_SCENES):
        read_pair(*paths, sequence=f"scene-{scene:04}")
    rest = time.perf_counter() - loaded
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    sizes = sum(path.stat().st_size for path in paths[0].iterdir()), paths[1].stat().st_size
    header = ["tables GB", "results GB", "load s", "other scenes s", "peak GB", "target"]
    row = [sizes[0] / 1e9, sizes[1] / 1e9, loaded - began, rest, peak, "60 s, 4 GB"]
    print_table(header, [row])


def main() -> None:
    """Simulate in this process, and measure in a fresh one."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="where to keep the simulated files")
    given = parser.parse_args()
    if given.folder and (given.folder / "results.json").exists():
        measure(given.folder)
        return
    with tempfile.TemporaryDirectory() as temporary:
        folder = given.folder or Path(temporary)
        simulate(folder)
        command = [sys.executable, "-m", "benchmarks.nuscenes", "--folder", str(folder)]
        subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
