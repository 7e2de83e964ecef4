"""Hunt for inputs that are slow for their size: `python -m benchmarks.cliffs`.

Each seeded case of the `files` hunt draws a pair of files, a damage, and c, p and gamma. Each of
the `scenes` hunt draws a few long tracks and weights over their steps. It prints the median and the
worst microseconds for each close pair of states, and then the worst cases, which `--case` reruns.

`--growth` compares scenes with their tenfold, and `--limits` interrupts the tenfold ones.
`--named` times short pieces, a cut-off that spans the scene, and two fractional crowds.
"""

import argparse
import functools
import logging
import math
import signal
import statistics
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.damage import DAMAGES, pieces
from benchmarks.exact import NOISE
from benchmarks.harness import mot17, print_table, scenario, seconds
from benchmarks.long_scenes import draw_scene
from tgospa import (
    ColumnGeneration,
    Euclidean,
    ExactILP,
    Problem,
    Result,
    Solver,
    StructuredSinkhorn,
    TGOSPAWarning,
    TooLargeError,
    simulate,
)

SEQUENCES = "02", "05", "09", "10", "11", "13"

LEAST_PAIRS = 10_000
"""Smaller problems are counted as this many close pairs: their time is a fixed cost."""


class Timing(NamedTuple):
    """How one case went."""

    microseconds: float
    seed: int
    kind: str
    description: str
    pairs: int
    seconds: float
    gap: float


def draw_files(seed: int) -> tuple[str, str, Problem]:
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


Draw = Callable[[int], tuple[str, str, Problem]]

HUNTS: dict[str, tuple[Draw, int]] = {"files": (draw_files, 120), "scenes": (draw_scene, 300)}
"""How each hunt draws a case from a seed, and its usual number of cases."""


def run(draw: Draw, seed: int, limit: float) -> Timing:
    """Build and solve one case, in processor time. The gap of one that is refused is infinite."""
    kind, description, problem = draw(seed)
    began = time.process_time()
    try:
        gap = problem.solve(ColumnGeneration(time_limit=limit)).gap
    except TooLargeError:
        gap = math.inf
    taken, pairs = time.process_time() - began, len(problem.cost.gain)
    each = 1e6 * taken / max(pairs, LEAST_PAIRS)
    return Timing(each, seed, kind, description, pairs, taken, gap)


def hunt(draw: Draw, seeds: Sequence[int], limit: float) -> None:
    """Print a summary of each kind of case, and then the worst cases."""
    timings = [run(draw, seed, limit) for seed in seeds]
    rows = []
    for kind in [*dict.fromkeys(timing.kind for timing in timings), "all"]:
        own = [timing for timing in timings if kind in (timing.kind, "all")]
        each, gaps = [timing.microseconds for timing in own], [timing.gap for timing in own]
        faults = sum(x > 20 for x in each), sum(gap > 1e-6 for gap in gaps), gaps.count(math.inf)
        rows.append((kind, len(own), statistics.median(each), max(each), *faults))
    figures = ["median us per close pair", "worst", "above 20", "unfinished", "refused"]
    print_table(["kind", "cases", *figures], rows)
    print_table(Timing._fields, sorted(timings, reverse=True)[:8])


def growth(seeds: Sequence[int], limit: float) -> None:
    """Print how much longer scenes take with ten times the steps, and then the worst."""
    tenfold = functools.partial(draw_scene, stretch=10)
    cases = []
    for seed in seeds:
        short, long = run(draw_scene, seed, limit), run(tenfold, seed, limit)
        cases.append((long.seconds / short.seconds, long.pairs / short.pairs, short.seconds, long))
    rows = []
    for kind in [*dict.fromkeys(long.kind for *_, long in cases), "all"]:
        own = [case for case in cases if kind in (case[-1].kind, "all")]
        ratios, _, before, longs = zip(*own, strict=True)
        in_all = sum(long.seconds for long in longs) / sum(before)
        slow = sum(long.microseconds > 20 or long.gap > 1e-6 for long in longs)
        spread = statistics.median(ratios), max(ratios), sum(ratio > 15 for ratio in ratios)
        rows.append((kind, len(own), in_all, *spread, slow))
    figures = ["times as long in all", "median", "worst", "above 15", "above 20 us or unfinished"]
    print_table(["kind", "cases", *figures], rows)
    worst = [(*ratios, *long[:4]) for *ratios, _, long in sorted(cases, reverse=True)[:8]]
    print_table(["times as long", "times the pairs", *Timing._fields[:4]], worst)


def delays(seed: int) -> tuple[float, float]:
    """Return the seconds by which a tenfold scene overruns a time limit, and may ignore Ctrl-C."""
    problem = draw_scene(seed, stretch=10)[2]
    limit = 10 ** np.random.default_rng(seed).uniform(-2, 0)
    heard = [time.perf_counter()]
    signal.signal(signal.SIGALRM, lambda *_: heard.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    problem.solve(ColumnGeneration(time_limit=limit))
    signal.setitimer(signal.ITIMER_REAL, 0)
    heard.append(time.perf_counter())
    return heard[-1] - heard[0] - limit, float(np.diff(heard).max())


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
    """Run the cases and print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hunt", choices=HUNTS, help="run only this one")
    parser.add_argument("--cases", type=int, help="how many to run")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--case", type=int, action="append", help="run only this seed")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--growth", action="store_true", help="stretch scenes tenfold instead")
    parser.add_argument("--limits", action="store_true", help="interrupt scenes instead")
    parser.add_argument("--named", action="store_true", help="run the known hard cases instead")
    options = parser.parse_args()
    warnings.simplefilter("ignore", TGOSPAWarning)
    logging.disable()

    def seeds(usual: int) -> Sequence[int]:
        return options.case or range(options.first, options.first + (options.cases or usual))

    for gamma in (0.1, 100):  # Load the kernels and HiGHS.
        Problem(*scenario("m100-T100-noisy"), gamma=gamma).solve()
    if options.named:
        print_table(["case", "value", "gap", "s", "times", "peak MB", "times"], named())
    elif options.growth:
        growth(seeds(50), options.time_limit)
    elif options.limits:
        overruns, deaf = zip(*map(delays, seeds(80)), strict=True)
        header = ["cases", "most s past time_limit", "most s deaf to Ctrl-C"]
        print_table(header, [(len(deaf), max(overruns), max(deaf))])
    else:
        for name in [options.hunt] if options.hunt else HUNTS:
            draw, usual = HUNTS[name]
            hunt(draw, seeds(usual), options.time_limit)


if __name__ == "__main__":
    main()
