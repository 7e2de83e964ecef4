"""Hunt for inputs that are slow for their size: `python -m benchmarks.cliffs`.

Each seeded case draws a pair of files, a damage, and c, p and gamma. It prints the median and the
worst microseconds for each close pair of states, and then the worst cases, which `--case` reruns.
`--named` times short pieces, a cut-off that spans the scene, and two fractional crowds.
"""

import argparse
import functools
import logging
import math
import statistics
import time
import tracemalloc
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.damage import DAMAGES, pieces
from benchmarks.exact import NOISE
from benchmarks.harness import mot17, print_table, scenario, seconds
from tgospa import (
    ColumnGeneration,
    Euclidean,
    ExactILP,
    Problem,
    Result,
    Solver,
    StructuredSinkhorn,
    TGOSPAWarning,
    Trajectories,
    simulate,
)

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


def peak_and_seconds(name: str) -> tuple[float, float, float, float]:
    """Return a named case's value, gap, seconds and the megabytes that it allocates at its peak."""
    sets, parameters, solver = named_cases()[name]

    def job() -> Result:
        return Problem(*sets, **parameters).solve(solver)

    job()
    tracemalloc.start()
    result = job()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return result.value, result.gap, seconds(job, 3, warm=False), peak


@functools.cache
def named_cases() -> dict[str, tuple[Sequence[object], dict[str, object], Solver | None]]:
    """Return the sets, parameters and solver of each case. A bare name is its group's baseline."""
    truth, estimate = mot17("04")
    cases: dict = {"MOT17-04": ((truth, estimate), {}, None)}
    for length in (1, 2, 3, 10, 30):
        cases[f"MOT17-04: pieces of {length}"] = (truth, pieces(estimate, length)), {}, None
    cases["MOT17-04: the truth in pieces of 1"] = (pieces(truth, 1), estimate), {}, None
    cases["MOT17-02"] = mot17("02"), {}, None
    for c in (1000, 2000):
        wide = {"distance": Euclidean(), "p": 2, "c": c, "gamma": c}
        cases[f"MOT17-02: c = gamma = {c} pixels"] = mot17("02"), wide, None
    for length, fading, solver in [
        (1, 1, None),
        (5, 1, None),
        (5, 0.05, None),
        (1, 1, StructuredSinkhorn(eta=1e-4)),
        (5, 1, ExactILP()),
    ]:
        name = f"10 x 3,000 in pieces of {length}" + ("" if fading == 1 else ", fading")
        name += f", {type(solver).__name__}" if solver else ""
        for steps, suffix in ((3000, ""), (30_000, ": 30,000 steps")):
            truth, estimate = simulate(10, steps, seed=3)
            weights = {"time_weights": np.geomspace(fading, 1, steps)}
            cases[name + suffix] = (truth, pieces(estimate, length)), weights, solver
    cases["100 x 100, mostly noise"] = simulate(**NOISE), {"gamma": 0.1}, None
    wide = {"c": 3, "gamma": 3, "p": 2}
    cases["m100-T100-noisy, c = gamma = 3, p = 2"] = scenario("m100-T100-noisy"), wide, None
    return cases


def named() -> Iterator[Sequence[object]]:
    """Each named case beside its group's baseline."""
    measured = {}
    for name in named_cases():
        value, gap, taken, peak = measured[name] = peak_and_seconds(name)
        _, _, base_taken, base_peak = measured[name.partition(":")[0]]
        yield name, f"{value:.8g}", gap, taken, taken / base_taken, peak, peak / base_peak


def main() -> None:
    """Run the cases and print the two tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=420)
    parser.add_argument("--case", type=int, action="append", help="run only this seed")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--named", action="store_true", help="run the known hard cases instead")
    options = parser.parse_args()
    warnings.simplefilter("ignore", TGOSPAWarning)
    logging.disable()
    if options.named:
        print_table(["case", "value", "gap", "s", "times", "peak MB", "times"], named())
        return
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
