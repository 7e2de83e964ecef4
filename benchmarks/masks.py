"""Masks against motrics, and their memory, as whole processes: `python -m benchmarks.masks`.

Both tools score the cars and the pedestrians of Track R-CNN's six KITTI MOTS sequences. motrics
computes HOTA, CLEAR and Identity, and tgospa computes TGOSPA too. The memory is the peak for
MOTS20-05, at its own length and repeated end to end, beyond that for its first frame.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import DATA, print_table
from benchmarks.trackeval import METRICS, TGOSPA, run

KITTI = [DATA / "masks/kitti-mots/gt", DATA / "masks/kitti-mots/trackers/track_rcnn"]
MOTS = [
    DATA / "masks/mots/gt/MOTS-train/MOTS20-05/gt/gt.txt",
    DATA / "masks/mots/trackers/MOTS-train/track_rcnn/data/MOTS20-05.txt",
]

MOTRICS = """
import json, pathlib, sys
import motrics

truths, estimates = map(pathlib.Path, sys.argv[1:])
states = [0, 0]
for path in sorted((estimates / "data").glob("*.txt")):
    truth, regions = motrics.load_kitti_mots_gt(truths / "label_02" / path.name)
    estimate = motrics.load_kitti_mots(path)
    for name in ("car", "pedestrian"):
        frames = motrics.preprocess_kitti_mots(truth, estimate, name, ignore_regions=regions)
        motrics.compute_hota_from_similarity(*frames)
        motrics.compute_clear_from_similarity(*frames)
        motrics.compute_identity_from_similarity(*frames)
        states = [count + sum(map(len, ids)) for count, ids in zip(states, frames)]
print(json.dumps(states))
"""
"""It prints the states that it scored."""


def kitti_arguments() -> list[str | Path]:
    """Return what follows `tgospa score` for the sequences that Track R-CNN has."""
    names = sorted(path.stem for path in (KITTI[1] / "data").glob("*.txt"))
    return [*KITTI, *(f"--sequence={name}" for name in names), *METRICS, "--json"]


def time_both(python: str, repeats: int) -> None:
    """Let the tools take turns, after a first run that checks their counts of states."""
    commands = [[*TGOSPA, *kitti_arguments()], [python, "-c", MOTRICS, *KITTI]]
    total = json.loads(run(commands[0])[1])["trackers"][0]["total"]
    states = [total["truth_states"], total["estimate_states"]]
    if states != (theirs := json.loads(run(commands[1])[1])):
        sys.exit(f"tgospa scored {states} truth and estimated states, but motrics {theirs}")
    rounds = [[run(command)[0] for command in commands] for _ in range(repeats)]
    ours, motrics = map(statistics.median, zip(*rounds, strict=True))
    header = ["masks", "tgospa s", "motrics s", "ratio (target 1)"]
    print_table(header, [("KITTI MOTS, Track R-CNN", ours, motrics, motrics / ours)])


def repeated(source: Path, target: Path, copies: int, frames: int) -> Path:
    """Write the first frames of a file several times, with new tracks in each copy."""
    rows = [line.split(maxsplit=2) for line in source.read_text().splitlines()]
    with target.open("w") as stream:
        for copy in range(copies):
            for frame, track, rest in rows:
                new_track = track if rest.startswith("10 ") else int(track) + 100_000 * copy
                if int(frame) <= frames:
                    print(int(frame) + copy * frames, new_track, rest, file=stream)
    return target


def peak_megabytes(files: list[Path]) -> float:
    """Return the most memory that the command holds."""
    command = [*TGOSPA, *map(str, files), "--rules", "mots", *METRICS]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure_memory() -> None:
    """Compare the memory with the files' size, and with that of a byte for each pixel."""
    last = MOTS[0].read_text().splitlines()[-1].split()
    frames, pixels = int(last[0]), int(last[3]) * int(last[4])
    rows = []
    with tempfile.TemporaryDirectory() as folder:

        def staged(copies: int, length: int) -> list[Path]:
            return [repeated(path, Path(folder, path.name), copies, length) for path in MOTS]

        base = peak_megabytes(staged(1, 1))
        for copies in (1, 10):
            files = staged(copies, frames)
            size = sum(path.stat().st_size for path in files) / 1e6
            peak = peak_megabytes(files) - base
            rows.append(
                (copies * frames, size, peak, peak / size, 2 * copies * frames * pixels // 10**6)
            )
    print_table(["frames", "files MB", "memory MB", "ratio", "label images MB"], rows)


def main() -> None:
    """Print the two tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default=sys.executable, help="an interpreter with motrics")
    parser.add_argument("--repeats", type=int, default=11)
    given = parser.parse_args()
    if not KITTI[0].is_dir():
        sys.exit(f"{KITTI[0]} is absent; set TGOSPA_DATA to the folder of the public data")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Python's own cache is to be warm too.
    time_both(given.python, given.repeats)
    measure_memory()


if __name__ == "__main__":
    main()
