"""Where the time goes: `python -m benchmarks.breakdown`.

Prints the shares of a solve, a sweep beside the memory bandwidth, the gain from threads, and the
command's start-up.
"""

import cProfile
import functools
import os
import pstats
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from unittest import mock

import numpy as np

from benchmarks.harness import DATA, in_turns, print_table, scenario, seconds
from benchmarks.trackeval import MOTT, PAIRS, TGOSPA, TRUTH
from tgospa import Problem, read_pair, simulate
from tgospa.solvers._pruned_sinkhorn.annealing import Annealer
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import Best

Rows = Iterator[Sequence[object]]

PHASES = {
    "reading": ["read_pair"],
    "cost": ["from_array", "cost"],
    "graphs, first prices": ["build_chains", "always_switching", "never_switching"],
    "choosing supports": ["_choose_support", "starting_at", "build"],
    "sweeps": ["_run"],
    "bounds": ["cheapest_paths"],
    "rounding, pricing": ["reroute", "ledger"],
    "master": ["flow_of", "cut", "blocks_of", "columns_of", "parts", "by_simplex"],
}
"""The functions whose time makes up each phase. None of them calls another."""


def on_threads(count: int, job: Callable[[], object]) -> object:
    """Run `job` with this many threads."""
    with mock.patch.dict(os.environ, TGOSPA_THREADS=str(count)):
        return job()


def jobs() -> dict[str, Callable[[], object]]:
    """Return the solves to look into."""
    loaders: dict[str, Callable[[], Sequence[object]]] = {
        name: functools.partial(list, scenario(name)) for name in ("m100-T100", "m400-T100")
    }
    loaders["1,000 x 1,000"] = functools.partial(list, simulate(1000, 1000, width=6.4))
    if DATA.is_dir():
        for name in ("MOT17-02, MoTT", "MOT17-04, MoTT"):
            loaders[name] = functools.partial(read_pair, *PAIRS[name][1:])
    return {name: lambda load=load: Problem(*load()).solve() for name, load in loaders.items()}


def shares() -> Rows:
    """Each phase's share on one thread, and what a second thread gains."""
    for name, job in jobs().items():
        job()
        repeats = max(3, min(20, int(2 / seconds(job, 1, warm=False))))
        one, two = in_turns([functools.partial(on_threads, k, job) for k in (1, 2)], repeats)
        with cProfile.Profile() as profile:
            for _ in range(repeats):
                on_threads(1, job)
        stats = pstats.Stats(profile)
        spent = {key[2]: entry[3] for key, entry in stats.stats.items() if "tgospa" in key[0]}
        parts = [sum(spent.get(f, 0) for f in names) / stats.total_tt for names in PHASES.values()]
        yield name, one, *(f"{part:.0%}" for part in [*parts, 1 - sum(parts)]), one / two


def sweeps() -> Rows:
    """A sweep's time for each (pair, step), and the time to stream its arrays through memory."""
    source, target = np.ones((2, 50_000_000))
    bandwidth = 2 * source.nbytes / seconds(lambda: np.copyto(target, source))
    scenes = {name: scenario(name) for name in ("m100-T100", "m400-T100")}
    for name, sets in (scenes | {"1,000 x 1,000": simulate(1000, 1000, width=6.4)}).items():
        cost = Problem(*sets).cost
        annealer = Annealer(Certifier(Best(cost)), 1e-6)
        next(annealer.stage())
        sweeper = annealer.sweeper
        taken = on_threads(1, lambda sweeper=sweeper: seconds(sweeper.sweep, 9))
        # Each of a sweep's two passes touches these once: per cell, two indices, three weights and
        # four messages; per tick, two indices and three numbers; per slot, four numbers.
        cells, ticks = len(sweeper._support.slot), len(sweeper._support.idle)
        slots = len(sweeper._prices.factor)
        floor = 2 * (64 * cells + 32 * ticks + 32 * slots) / bandwidth
        truth, estimate = (
            cost.truth.track[cost.close.truth],
            cost.estimate.track[cost.close.estimate],
        )
        every = len(np.unique(truth * cost.shape[2] + estimate)) * cost.shape[0]
        per_cell = 1e9 * taken / cells
        yield (
            name,
            f"{cells:,}",
            per_cell,
            1e9 * floor / cells,
            1e9 * taken / every,
            bandwidth / 1e9,
        )


def commands() -> Rows:
    """Whole processes."""

    def run(*arguments: object) -> None:
        command = list(map(str, arguments))
        subprocess.run(command, check=True, capture_output=True)

    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    yield "tgospa --help", seconds(lambda: run(sys.executable, "-m", "tgospa", "--help"))
    cases = {"score --example": ["--example"]}
    if DATA.is_dir():
        cases |= {"score MOT17-04": PAIRS["MOT17-04, MoTT"][1:], "score all MOT17": [TRUTH, MOTT]}
    for name, arguments in cases.items():
        yield name, seconds(functools.partial(run, *TGOSPA, *arguments))


if __name__ == "__main__":
    print_table(["solve", "s, one thread", *PHASES, "other", "gain from two threads"], shares())
    header = ["sweep", "cells", "ns per cell", "its floor", "ns per pair and step", "copy GB/s"]
    print_table(header, sweeps())
    print_table(["command", "s"], commands())
