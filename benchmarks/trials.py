"""Time one trial of a tuning loop: `evaluate`, with a truth that was read once.

Run `python -m benchmarks.trials`. A trial on MOT17-09 with HOTA is held against the solve and the
HOTA of the same two sets, once the rules have been applied to them.
"""

import numpy as np

import tgospa
from benchmarks.harness import DATA, in_turns, print_table

TRUTH = DATA / "mot/gt/MOT17-train/MOT17-09-FRCNN/gt/gt.txt"
ESTIMATE = DATA / "mot/trackers/MOT17-train/MoTT/data/MOT17-09-FRCNN.txt"


def recorded(estimate: tgospa.Trajectories) -> tgospa.Recorder:
    """Fill a recorder as the tracker would have."""
    recorder = tgospa.Recorder()
    for time in estimate.times:
        rows = np.flatnonzero(estimate.time == time)
        recorder.add(ids=estimate.track[rows], states=estimate.state[rows], time=time)
    return recorder


def main() -> None:
    """Print the time of a trial for each kind of estimate."""
    truth, estimate = tgospa.read(TRUTH), tgospa.read(ESTIMATE)
    counted = tgospa.read_pair(TRUTH, ESTIMATE)
    recorder = recorded(estimate)

    def alone() -> None:
        problem = tgospa.Problem(*counted)
        problem.solve()
        tgospa.metrics.evaluate(problem, "hota")

    jobs = {
        "the solve and HOTA alone": alone,
        "a trial, from a Recorder": lambda: tgospa.evaluate(truth, recorder, metrics="hota"),
        "a trial, from Trajectories": lambda: tgospa.evaluate(truth, estimate, metrics="hota"),
        "a trial, from a file": lambda: tgospa.evaluate(truth, ESTIMATE, metrics="hota"),
    }
    for job in jobs.values():
        job()
    times = in_turns(list(jobs.values()), 31)
    rows = ((name, 1000 * time, time / times[0]) for name, time in zip(jobs, times, strict=True))
    print_table(["MOT17-09", "milliseconds", "times the first"], rows)


if __name__ == "__main__":
    main()
