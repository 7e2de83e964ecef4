"""tgospa against motrics and TrackEval on MOTChallenge data: `python -m benchmarks.trackeval`.

All three compute HOTA, CLEAR and Identity, and tgospa adds TGOSPA. The other two (`pip install
motrics trackeval`) may live in another environment: give its interpreter as `--python`. TrackEval
works on copies of the data in a temporary folder, since it writes its reports beside its input.
"""

import argparse
import configparser
import functools
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from benchmarks.harness import DATA, in_turns, print_table

MOT = DATA / "mot"
TRUTH, MOTT = MOT / "gt" / "MOT17-train", MOT / "trackers" / "MOT17-train" / "MoTT"
TGOSPA = [sys.executable, "-m", "tgospa", "score"]
METRICS = ["--metrics", "hota,clear,identity"]

PAIRS = {
    "MOT17-02, MoTT": (
        "MOT17",
        TRUTH / "MOT17-02-FRCNN/gt/gt.txt",
        MOTT / "data/MOT17-02-FRCNN.txt",
    ),
    "MOT17-04, MoTT": (
        "MOT17",
        TRUTH / "MOT17-04-FRCNN/gt/gt.txt",
        MOTT / "data/MOT17-04-FRCNN.txt",
    ),
    "MOT20-01, OC-SORT": (
        "MOT20",
        MOT / "gt/MOT20-train/MOT20-01/gt/gt.txt",
        MOT / "trackers/MOT20-train/OC-SORT/data/MOT20-01.txt",
    ),
    "MOT20-02, two trackers": (
        "MOT15",
        MOT / "no-truth/MOT20-02-OC-SORT.txt",
        MOT / "no-truth/MOT20-02-DeepSORT.txt",
    ),
}

TRACKEVAL = """
import json, sys, time
import trackeval

dataset, settings, repeats = json.loads(sys.argv[1])
metrics = [trackeval.metrics.HOTA(), trackeval.metrics.CLEAR(), trackeval.metrics.Identity()]
evaluator = trackeval.Evaluator(settings)
datasets = [trackeval.datasets.MotChallenge2DBox(dataset)]
times = []
for _ in range(repeats):
    began = time.perf_counter()
    results, _ = evaluator.evaluate(datasets, metrics)
    times.append(time.perf_counter() - began)
total = results["MotChallenge2DBox"]["tracker"]["COMBINED_SEQ"]["pedestrian"]
states = [int(total["Count"]["GT_Dets"]), int(total["Count"]["Dets"])]
figures = {
    "HOTA": total["HOTA"]["HOTA"].mean(),
    "MOTA": total["CLEAR"]["MOTA"],
    "IDF1": total["Identity"]["IDF1"],
}
print(json.dumps({"times": times, "states": states, "figures": figures}))
"""
"""Run by the other interpreter. Its last line gives the times, the states and three figures."""

MOTRICS = """
import json, sys
import motrics

states = [0, 0]
for truth, estimate in json.loads(sys.argv[1]):
    rows = motrics.load_motchallenge_gt(truth), motrics.load_motchallenge(estimate)
    x_ids, x, y_ids, y = motrics.preprocess_motchallenge(*rows)
    motrics.evaluate(motrics.Frames(ids=x_ids, boxes=x), motrics.Frames(ids=y_ids, boxes=y))
    states = [count + sum(map(len, ids)) for count, ids in zip(states, (x_ids, y_ids))]
print(json.dumps({"states": states}))
"""
"""Likewise. `evaluate` is its quickest way to all three, and it has no command of its own."""

NO_REPORTS = dict.fromkeys(
    ("PRINT_RESULTS", "OUTPUT_SUMMARY", "OUTPUT_DETAILED", "PLOT_CURVES"), False
)


def stage(folder: Path, benchmark: str, pairs: Sequence[tuple[Path, Path]]) -> dict[str, object]:
    """Copy pairs of files into TrackEval's layout, and return its data set's settings."""
    lengths = {}
    for truth, estimate in pairs:
        name = estimate.stem
        copies = (
            folder / "gt" / name / "gt/gt.txt",
            folder / "trackers/tracker/data" / f"{name}.txt",
        )
        for source, copy in zip((truth, estimate), copies, strict=True):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
        info = configparser.ConfigParser()
        if info.read(truth.parents[1] / "seqinfo.ini"):
            lengths[name] = info.getint("Sequence", "seqLength")
        else:
            rows = [row for path in copies for row in path.read_text().splitlines() if row]
            lengths[name] = max(int(float(row.partition(",")[0])) for row in rows)
    return {
        "GT_FOLDER": str(folder / "gt"),
        "TRACKERS_FOLDER": str(folder / "trackers"),
        "BENCHMARK": benchmark,
        "SEQ_INFO": lengths,
        "SKIP_SPLIT_FOL": True,
    }


def trackeval_command(python: str, dataset: object, settings: dict, repeats: int = 1) -> list[str]:
    """Return the command that runs TrackEval, with `settings` in place of its defaults."""
    # -P keeps the working folder off the path, where this file could pass for TrackEval.
    job = json.dumps([dataset, {"LOG_ON_ERROR": None, **settings}, repeats])
    return [python, "-P", "-c", TRACKEVAL, job]


def run(command: Sequence[object], **environment: str) -> tuple[float, str]:
    """Return a command's wall-clock time and output."""
    began = time.perf_counter()
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, env=os.environ | environment
    )
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stderr}")
    return time.perf_counter() - began, done.stdout


def last_line(output: str) -> dict:
    """Return what the script of another tool reported."""
    return json.loads(output.splitlines()[-1])


def check_same_work(states: Sequence[int], figures: dict[str, float], theirs: dict) -> None:
    """Stop unless another tool scored as many states, and got the figures that it reports."""
    if list(states) != theirs["states"]:
        sys.exit(f"tgospa scored {states} truth and estimated states, not {theirs['states']}")
    for name, value in theirs.get("figures", {}).items():
        if abs(figures[name] - value) > 1e-6:
            sys.exit(f"tgospa's {name} is {figures[name]}, not {value}")


def whole_processes(python: str, repeats: int) -> Iterator[Sequence[object]]:
    """All of MOT17 for one tracker, from start to exit. The tools take turns."""
    pairs = [(TRUTH / path.stem / "gt/gt.txt", path) for path in sorted(MOTT.glob("data/*.txt"))]
    ours = [*TGOSPA, TRUTH, MOTT, *METRICS]
    total = json.loads(run([*ours, "--json"])[1])["trackers"][0]["total"]
    states = total["truth_states"], total["estimate_states"]
    with tempfile.TemporaryDirectory() as folder:
        dataset = stage(Path(folder), "MOT17", pairs)
        motrics = [python, "-P", "-c", MOTRICS, json.dumps(pairs, default=str)]
        trackeval = trackeval_command(python, dataset, NO_REPORTS)
        for command in (motrics, trackeval):
            check_same_work(states, total["metrics"], last_line(run(command)[1]))
        commands = [ours, [*TGOSPA, TRUTH, MOTT], motrics, trackeval]
        rounds = [[run(command)[0] for command in commands] for _ in range(repeats)]
    warm, alone, *others = map(statistics.median, zip(*rounds, strict=True))
    rows = [
        ("tgospa: TGOSPA and those three", warm, "2.5 and 3"),
        ("tgospa: TGOSPA alone", alone, ""),
    ]
    for name, time_taken, target in rows:
        yield name, time_taken, *(other / time_taken for other in others), target
    yield "motrics", others[0], "", "", ""
    yield "TrackEval, without reports or plots", others[1], "", "", ""


def single_pairs(python: str, repeats: int) -> Iterator[Sequence[object]]:
    """One pair in a warm process: no imports on either side, and no reports from TrackEval."""
    from tgospa import Problem, metrics, read_pair

    def solve(*sets: object) -> None:
        Problem(*sets).solve()

    def everything(read: Callable[[], Sequence[object]]) -> dict[str, float]:
        problem = Problem(*read())
        problem.solve()
        return metrics.flatten(metrics.evaluate(problem).values())

    for name, (benchmark, *paths) in PAIRS.items():
        read = functools.partial(read_pair, *paths, rules=benchmark.lower())
        sets, figures = read(), everything(read)
        jobs = [read, functools.partial(solve, *sets), functools.partial(everything, read)]
        reading, solving, whole = in_turns(jobs, repeats)
        with tempfile.TemporaryDirectory() as folder:
            dataset = stage(Path(folder), benchmark, [tuple(paths)])
            report = last_line(run(trackeval_command(python, dataset, NO_REPORTS, repeats + 1))[1])
        check_same_work([each.num_states for each in sets], figures, report)
        theirs = statistics.median(report["times"][1:])
        yield name, reading, solving, whole, theirs, theirs / whole


def peak_memory() -> Iterator[Sequence[object]]:
    """The peak resident memory of the command on MOT17-04."""
    command = [*TGOSPA, *map(str, PAIRS["MOT17-04, MoTT"][1:])]
    run(command)
    quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    _, status, usage = os.wait4(
        os.posix_spawn(command[0], command, os.environ, file_actions=quiet), 0
    )
    if status:
        sys.exit("the command failed on MOT17-04")
    unit = 1 if sys.platform == "darwin" else 1024
    yield "MOT17-04, MoTT", round(usage.ru_maxrss * unit / 1e6), 300


def main() -> None:
    """Run the chosen parts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--python", default=sys.executable, help="an interpreter with the other two"
    )
    parser.add_argument("--repeats", type=int, default=11)
    parser.add_argument("--only", choices=["memory", "folder", "pairs"])
    given = parser.parse_args()
    if not MOT.is_dir():
        sys.exit(f"{MOT} is absent; set TGOSPA_DATA to the folder of the public data sets")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Python's own cache is to be warm too.
    # First, while this process is small: a child's peak starts from its parent's size.
    if given.only in (None, "memory"):
        print_table(["tgospa score", "peak MB", "target"], peak_memory())
    if given.only in (None, "folder"):
        title = "MOT17, MoTT: HOTA, CLEAR and Identity"
        header = [title, "seconds", "faster than motrics by", "than TrackEval by", "target"]
        print_table(header, whole_processes(given.python, given.repeats))
    if given.only in (None, "pairs"):
        header = ["pair", "read s", "solve s", "read and all four s", "TrackEval s", "ratio"]
        print_table(header, single_pairs(given.python, given.repeats))


if __name__ == "__main__":
    main()
