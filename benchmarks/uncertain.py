"""Time online curves, uncertain estimates, and the search among boxes in 3-D.

Run `python -m benchmarks.uncertain`, or name some of `online`, `covariances` and `boxes`.
"""

import functools
import sys

import numpy as np

from benchmarks.harness import in_turns, print_table, seconds
from tgospa import Problem, Trajectories, Wasserstein, online, simulate

RUNS, TARGETS, STEPS = 100, 4, 81
LOOPED_RUNS = 10
"""The loop of solves is timed on this many of the runs, and scaled up."""
SETTINGS = {"c": 10, "p": 2, "gamma": 1}


def filter_run(seed: int) -> tuple[Trajectories, list[Trajectories]]:
    """Four targets that pass close to each other half way, and a filter that revises its past."""
    rng = np.random.default_rng(seed)
    velocity = rng.normal(0, 1, (TARGETS, 1, 2))
    path = velocity * (np.arange(STEPS) - STEPS // 2)[:, None] + rng.normal(0, 1, (TARGETS, 1, 2))
    seen = path.copy()
    seen[:2, STEPS // 2 :] = path[1::-1, STEPS // 2 :]  # Two of them are swapped there.
    seen[rng.random((TARGETS, STEPS)) < 0.05] = np.nan
    reports = [seen[:, :k] + rng.normal(0, 1, (TARGETS, k, 2)) for k in range(1, STEPS + 1)]
    return Trajectories.from_array(path), [Trajectories.from_array(x) for x in reports]


def time_online() -> None:
    """Compare `online` with a loop of solves."""
    runs = [filter_run(seed) for seed in range(RUNS)]

    def loop(runs: list[tuple[Trajectories, list[Trajectories]]]) -> None:
        for truth, reports in runs:
            for step, report in enumerate(reports):
                Problem(truth.window(end=step), report, **SETTINGS).solve()

    loop(runs[:1])
    online(*runs[0], **SETTINGS)
    looped = seconds(lambda: loop(runs[:LOOPED_RUNS]), 1, warm=False) * RUNS / LOOPED_RUNS
    jobs = {
        "online, a set for each step": lambda: [online(x, y, **SETTINGS) for x, y in runs],
        "online, one fixed estimate": lambda: [online(x, y[-1], **SETTINGS) for x, y in runs],
    }
    times = {name: seconds(job, 1, warm=False) for name, job in jobs.items()}
    times[f"a loop of solves, scaled up from {LOOPED_RUNS} runs"] = looped
    header = [f"{RUNS} runs of {TARGETS} targets over {STEPS} steps", "seconds", "times faster"]
    print_table(header, ((name, time, looped / time) for name, time in times.items()))


def time_covariances() -> None:
    """Compare uncertain estimates with the plain solve of their means."""
    rng = np.random.default_rng(0)

    def uncertain(tracks: Trajectories) -> Trajectories:
        state = np.hstack([tracks.state, rng.normal(0, 0.01, tracks.state.shape)])
        roots = rng.normal(0, 0.01, (len(state), 4, 4))
        columns = {"covariance": roots @ roots.mT, "confidence": rng.uniform(0.5, 1, len(state))}
        return Trajectories(tracks.track, tracks.time, state, **columns)

    truth, estimate = map(uncertain, simulate(100, 100))
    points = Trajectories(truth.track, truth.time, truth.state)

    def solve(truth: Trajectories, **settings: object) -> None:
        Problem(truth, estimate, **settings).solve()

    gaussian = functools.partial(solve, distance=Wasserstein())
    jobs = {
        "plain": lambda: solve(points),
        "4 x 4 covariances on the estimate": lambda: gaussian(points),
        "the same, probabilistic": lambda: gaussian(points, probabilistic=True),
        "covariances and probabilities on both": lambda: gaussian(truth, probabilistic=True),
    }
    for job in jobs.values():
        job()
    times = in_turns(list(jobs.values()), 7)
    rows = ((name, time, time / times[0]) for name, time in zip(jobs, times, strict=True))
    print_table(["100 tracks over 100 steps", "seconds", "times the plain solve"], rows)


def time_boxes() -> None:
    """Build the cost of one step of ever more cars, at a constant density."""
    rng = np.random.default_rng(0)

    def row(count: int) -> tuple[int, float, float]:
        side = 10 * count**0.5
        low, high = [0, 0, 0, 4, 1.7, 1.4, -3], [side, side, 0.3, 5, 2, 2, 3]
        cars = rng.uniform(low, high, (count, 1, 7))
        sets = [Trajectories.from_array(x, kind="boxes3d") for x in (cars, cars + 0.1)]
        time = seconds(lambda: Problem(*sets).cost, 3)
        return count, time, 1e6 * time / count

    print_table(
        ["boxes in 3-D", "seconds", "microseconds a box"], map(row, (1000, 10_000, 100_000))
    )


if __name__ == "__main__":
    parts = {"online": time_online, "covariances": time_covariances, "boxes": time_boxes}
    for name in sys.argv[1:] or parts:
        parts[name]()
