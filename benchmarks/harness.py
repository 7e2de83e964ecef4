"""Timing, data and tables for the benchmarks."""

import functools
import os
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from tgospa import Trajectories, read_pair

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("TGOSPA_DATA", ROOT.parent / "shared" / "data"))


def scenario(name: str) -> list[np.ndarray]:
    """Load the truth and estimate arrays of a stored scenario, such as "m100-T100"."""
    folder = ROOT / "benchmarks" / "scenarios"
    return [np.load(folder / f"{name}-{side}.npy") for side in ("truth", "estimate")]


@functools.cache
def mot17(sequence: str, tracker: str = "MoTT") -> tuple[Trajectories, Trajectories]:
    """Read the truth and a tracker's output for a MOT17 sequence, such as "02"."""
    name = f"MOT17-{sequence}-FRCNN"
    truth = DATA / "mot" / "gt" / "MOT17-train" / name / "gt" / "gt.txt"
    return read_pair(truth, DATA / "mot/trackers/MOT17-train" / tracker / "data" / f"{name}.txt")


def seconds(job: Callable[[], object], repeats: int = 5, *, warm: bool = True) -> float:
    """Return the median wall-clock time of `job`, after one untimed call if `warm`."""
    if warm:
        job()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def in_turns(jobs: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """Return each warm job's median time. They take turns, so a slow spell hits them alike."""
    times = [[seconds(job, 1, warm=False) for job in jobs] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is ready."""
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
