"""The default solver, warm, from arrays to the certified result: `python -m benchmarks.exact`."""

import argparse
import functools
import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.harness import in_turns, print_table, scenario, seconds
from benchmarks.pair_lp import pair_lp
from tgospa import (
    ColumnGeneration,
    Problem,
    Result,
    Solver,
    StructuredSinkhorn,
    Trajectories,
    simulate,
)

Rows = Iterator[Sequence[object]]


def solve(sets: Sequence[object], solver: Solver | None = None, **parameters: float) -> Result:
    """Do all the work that a user's call does."""
    return Problem(*sets, **parameters).solve(solver)


def headline() -> Rows:
    """`m100-T100` against the pair LP. Each LP solve is followed by 15 of each of ours."""
    arrays, solvers = scenario("m100-T100"), [ColumnGeneration(), StructuredSinkhorn()]
    jobs = [functools.partial(solve, arrays, solver) for solver in solvers]
    results, values, rounds = [job() for job in jobs], [], []
    for _ in range(5):
        lp = seconds(lambda: values.append(pair_lp(*arrays, c=0.25, p=1, gamma=1)), 1, warm=False)
        rounds.append([lp, *in_turns(jobs, 15)])
    lp, *ours = np.median(rounds, axis=0).tolist()
    yield "pair LP", f"{values[0]:.8g}", "", lp, 1
    for result, taken in zip(results, ours, strict=True):
        yield result.solver, f"{result.value:.8g}", result.gap, taken, lp / taken


def regimes() -> Rows:
    """Other parameters and sizes, against `m100-T100` at gamma 1."""
    X, Y = usual = scenario("m100-T100")
    nearly = X, X + np.random.default_rng(0).normal(0, 0.01, X.shape)
    cases = {
        "m100-T100": (usual, {}),
        **{f"gamma {g:g}": (usual, {"gamma": g}) for g in (0, 0.01, 0.1, 5, 1000)},
        "-noisy, gamma 0.1": (scenario("m100-T100-noisy"), {"gamma": 0.1}),
        "m100-T500": (scenario("m100-T500"), {}),
        "m400-T100": (scenario("m400-T100"), {}),
        "every pair close: c 10": ((X, Y), {"c": 10}),
        "c 10, gamma 10": ((X, Y), {"c": 10, "gamma": 10}),
        "errors of 0.01, c 1000, p 2": (nearly, {"c": 1000, "p": 2}),
    }
    jobs = [functools.partial(solve, sets, **given) for sets, given in cases.values()]
    results, times = [job() for job in jobs], in_turns(jobs, 7)
    for name, result, taken in zip(cases, results, times, strict=True):
        yield name, f"{result.value:.8g}", result.gap, taken, taken / times[0]


NOISE = {"tracks": 100, "steps": 100, "noise": 0.15, "width": 0.5, "seed": 1}
LARGE = {
    "40 x 3,000": ({"tracks": 40, "steps": 3000}, {}, 1e-6),
    "40 x 30,000": ({"tracks": 40, "steps": 30_000}, {}, 1e-6),
    "1,200 short x 3,300": ({"tracks": 1200, "steps": 3300, "lifetime": 540}, {}, 1e-6),
    "the same as boxes": ({"tracks": 1200, "steps": 3300, "lifetime": 540}, None, 1e-6),
    "1,000 x 1,000, tol 1e-3": ({"tracks": 1000, "steps": 1000, "width": 6.4}, {}, 1e-3),
    "1,000 x 1,000": ({"tracks": 1000, "steps": 1000, "width": 6.4}, {}, 1e-6),
    "100 x 100, mostly noise": (NOISE, {"gamma": 0.1}, 1e-6),
    "the same, tol 1e-3": (NOISE, {"gamma": 0.1}, 1e-3),
}
"""The scenario, the metric's parameters (None for boxes with their defaults), and `tol`."""


def as_crowd(truth: Trajectories, estimate: Trajectories) -> list[Trajectories]:
    """Fold a scene into a 1920 x 1080 picture, and draw a 60 x 150 box at each point."""

    def boxes(points: Trajectories) -> Trajectories:
        picture = np.array([1920, 1080])
        corner = abs((300 * points.state + picture) % (2 * picture) - picture)
        state = np.hstack([corner, np.tile([60, 150], (len(corner), 1))])
        return Trajectories(points.track, points.time, state, kind="boxes")

    return [boxes(truth), boxes(estimate)]


def measure(name: str) -> Sequence[object]:
    """Solve one large case. This runs in a process of its own, for its peak memory."""
    settings, parameters, tol = LARGE[name]
    solve(scenario("m100-T100-noisy"))
    sets = simulate(**settings)
    if parameters is None:
        sets = as_crowd(*sets)
    began = time.perf_counter()
    problem = Problem(*sets, **(parameters or {}))
    result = problem.solve(ColumnGeneration(tol=tol))
    taken = time.perf_counter() - began
    if taken < 5:
        taken = seconds(lambda: solve(sets, ColumnGeneration(tol=tol), **(parameters or {})), 3)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    sizes = f"{result.truth_states:,}", f"{len(problem.cost.gain):,}"
    return name, *sizes, result.gap, taken, round(peak / 1e6)


def large() -> Rows:
    """Long and wide scenes."""
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        yield from pool.map(measure, LARGE)


def main() -> None:
    """Run the chosen parts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["large", "headline", "regimes"])
    only = parser.parse_args().only
    # First, while this process is small: a child's peak starts from its parent's size.
    if only in (None, "large"):
        print_table(["scene", "truth states", "close pairs", "gap", "s", "peak MB"], large())
    if only in (None, "headline"):
        print_table(["m100-T100", "value", "gap", "s", "times the pair LP's speed"], headline())
    if only in (None, "regimes"):
        print_table(["case", "value", "gap", "s", "times m100-T100's time"], regimes())


if __name__ == "__main__":
    main()
