"""tgospa against TrackEval on MOTChallenge data: `python -m benchmarks.trackeval`.

TrackEval (`pip install trackeval`) computes HOTA, CLEAR and Identity. It may live in another
environment: give that one's interpreter as `--python`. It works on copies of the data in a
temporary folder, since it writes its reports beside its input.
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
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.harness import DATA, print_table, seconds

MOT = DATA / "mot"
TRUTH, MOTT = MOT / "gt" / "MOT17-train", MOT / "trackers" / "MOT17-train" / "MoTT"
TGOSPA = [sys.executable, "-m", "tgospa", "score"]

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
count = results["MotChallenge2DBox"]["tracker"]["COMBINED_SEQ"]["pedestrian"]["Count"]
print(json.dumps([times, int(count["GT_Dets"]), int(count["Dets"])]))
"""
"""Run by TrackEval's interpreter. Its last line gives the times, and the states that it scored."""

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


def run(command: Sequence[object]) -> tuple[float, str]:
    """Return a command's wall-clock time and output."""
    began = time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stderr}")
    return time.perf_counter() - began, done.stdout


def check_states(ours: Sequence[int], output: str) -> None:
    """Stop unless both tools scored the same numbers of states."""
    theirs = json.loads(output.splitlines()[-1])[1:]
    if list(ours) != theirs:
        sys.exit(f"tgospa scored {ours} truth and estimated states, but TrackEval {theirs}")


def whole_processes(python: str, repeats: int) -> Iterator[Sequence[object]]:
    """All of MOT17 for one tracker, from start to exit. The tools take turns."""
    pairs = [(TRUTH / path.stem / "gt/gt.txt", path) for path in sorted(MOTT.glob("data/*.txt"))]
    with tempfile.TemporaryDirectory() as folder:
        dataset = stage(Path(folder), "MOT17", pairs)
        commands = [
            [*TGOSPA, TRUTH, MOTT, "--json"],
            trackeval_command(python, dataset, {}),
            trackeval_command(python, dataset, NO_REPORTS),
        ]
        warm = [run(command)[1] for command in commands]
        total = json.loads(warm[0])["trackers"][0]["total"]
        check_states([total["truth_states"], total["estimate_states"]], warm[1])
        rounds = [[run(command)[0] for command in commands] for _ in range(repeats)]
    ours, default, bare = map(statistics.median, zip(*rounds, strict=True))
    yield "its defaults", ours, total["gap"], default, default / ours, "2"
    yield "no reports or plots", ours, total["gap"], bare, bare / ours, ""


def single_pairs(python: str, repeats: int) -> Iterator[Sequence[object]]:
    """One pair in a warm process: no imports on either side, and no reports from TrackEval."""
    from tgospa import Problem, Result, read_pair

    def solve(*sets: object) -> Result:
        return Problem(*sets).solve()

    for name, (benchmark, *paths) in PAIRS.items():
        read = functools.partial(read_pair, *paths, rules=benchmark.lower())
        sets = read()
        result = solve(*sets)
        solving = seconds(functools.partial(solve, *sets), repeats, warm=False)
        reading = seconds(read, repeats, warm=False)
        with tempfile.TemporaryDirectory() as folder:
            dataset = stage(Path(folder), benchmark, [tuple(paths)])
            _, output = run(trackeval_command(python, dataset, NO_REPORTS, repeats + 1))
        check_states([result.truth_states, result.estimate_states], output)
        theirs = statistics.median(json.loads(output.splitlines()[-1])[0][1:])
        both = theirs / (reading + solving)
        yield name, solving, result.gap, reading, theirs, theirs / solving, both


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
    parser.add_argument("--python", default=sys.executable, help="an interpreter with TrackEval")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", choices=["memory", "folder", "pairs"])
    given = parser.parse_args()
    if not MOT.is_dir():
        sys.exit(f"{MOT} is absent; set TGOSPA_DATA to the folder of the public data sets")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Python's own cache is to be warm too.
    # First, while this process is small: a child's peak starts from its parent's size.
    if given.only in (None, "memory"):
        print_table(["tgospa score", "peak MB", "target"], peak_memory())
    if given.only in (None, "folder"):
        header = [
            "MOT17, MoTT: TrackEval with",
            "tgospa s",
            "gap",
            "TrackEval s",
            "ratio",
            "target",
        ]
        print_table(header, whole_processes(given.python, given.repeats))
    if given.only in (None, "pairs"):
        header = ["pair", "solve s", "gap", "read s", "TrackEval s", "ratio", "ratio with reading"]
        print_table(header, single_pairs(given.python, given.repeats))


if __name__ == "__main__":
    main()
