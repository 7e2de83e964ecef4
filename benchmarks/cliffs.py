"""Hunt for inputs that are slow for their size: `python -m benchmarks.cliffs`.

Each seeded case draws a pair of files, a damage, and c, p and gamma. It prints the median and the
worst microseconds for each close pair of states, and then the worst cases, which `--case` reruns.
"""

import argparse
import math
import statistics
import time
import warnings
from typing import NamedTuple

import numpy as np

from benchmarks.damage import DAMAGES
from benchmarks.harness import mot17, print_table, scenario
from tgospa import ColumnGeneration, Euclidean, Problem, TGOSPAWarning, Trajectories

SEQUENCES = "02", "05", "09", "10", "11", "13"

LEAST_PAIRS = 10_000
"""Smaller problems are counted as this many close pairs: their time is a fixed cost."""


class Timing(NamedTuple):
    """How one case went."""

    microseconds: float
    seed: int
    damage: str
    description: str
    pairs: int
    seconds: float
    gap: float


def draw(seed: int) -> tuple[str, str, Problem]:
    """Return a case's damage, its description and its problem."""
    rng = np.random.default_rng(seed)
    damage, sequence = list(DAMAGES)[seed % len(DAMAGES)], rng.choice(SEQUENCES)
    sets = list(mot17(sequence, rng.choice(["MoTT", "MPNTrack"])))
    side = int(rng.random() < 0.8)
    sets[side] = DAMAGES[damage](sets[side], rng)
    in_pixels = rng.random() < 0.6
    c = 10 ** rng.uniform(0.5, 3.5) if in_pixels else rng.choice([0.5, 1.0])
    p, gamma = rng.choice([1, 2, 2.41, 4]), c * 10 ** rng.uniform(-1.5, 1.5)
    problem = Problem(*sets, c=c, p=p, gamma=gamma, distance=Euclidean() if in_pixels else None)
    name = f"MOT17-{sequence}{'' if side else ', truth damaged'}, {problem.distance}"
    return damage, f"{name}, c {c:.3g}, p {p:g}, gamma {gamma:.3g}", problem


def run(seed: int, limit: float) -> Timing:
    """Build and solve one case, in processor time."""
    damage, description, problem = draw(seed)
    began = time.process_time()
    result = problem.solve(ColumnGeneration(time_limit=limit))
    taken, pairs = time.process_time() - began, len(problem.cost.gain)
    each = 1e6 * taken / max(pairs, LEAST_PAIRS)
    return Timing(each, seed, damage, description, pairs, taken, result.gap)


def main() -> None:
    """Run the cases and print the two tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=240)
    parser.add_argument("--case", type=int, action="append", help="run only this seed")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    warnings.simplefilter("ignore", TGOSPAWarning)
    for gamma in (0.1, 100):  # Load the kernels.
        Problem(*map(Trajectories.from_array, scenario("m100-T100-noisy")), gamma=gamma).solve()
    timings = [run(seed, options.time_limit) for seed in options.case or range(options.cases)]

    rows = []
    for damage in [*DAMAGES, "all"]:
        own = [timing for timing in timings if damage in (timing.damage, "all")]
        each = [timing.microseconds for timing in own] or [math.nan]
        slow, unfinished = sum(x > 20 for x in each), sum(timing.gap > 1e-6 for timing in own)
        rows.append((damage, len(own), statistics.median(each), max(each), slow, unfinished))
    header = ["damage", "cases", "median us per close pair", "worst", "above 20", "unfinished"]
    print_table(header, rows)
    print_table(Timing._fields, sorted(timings, reverse=True)[:12])


if __name__ == "__main__":
    main()
