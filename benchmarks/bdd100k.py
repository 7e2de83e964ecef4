"""tgospa against TrackEval on a BDD100K folder, as whole processes: `python -m benchmarks.bdd100k`.

TrackEval computes HOTA, CLEAR and Identity. Both tools score the eight classes of copies of the
videos in a temporary folder. `--copies` repeats the videos: the validation set has 200.
"""

import argparse
import json
import os
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import DATA, print_table
from benchmarks.trackeval import METRICS, NO_REPORTS, TGOSPA, run

SOURCES = {
    "gt": DATA / "bdd100k/gt",
    "trackers/tracker/data": DATA / "bdd100k/trackers/qdtrack/data",
}

TRACKEVAL = """
import json, sys
import trackeval

folders, settings = json.loads(sys.argv[1])
dataset = trackeval.datasets.BDD100K(folders)
metrics = [trackeval.metrics.HOTA(), trackeval.metrics.CLEAR(), trackeval.metrics.Identity()]
results, _ = trackeval.Evaluator(settings).evaluate([dataset], metrics)
combined = results["BDD100K"]["tracker"]["COMBINED_SEQ"]
counts = [combined[name]["Count"] for name in dataset.class_list]
print(json.dumps([sum(int(x[key]) for x in counts) for key in ("GT_Dets", "Dets")]))
"""
"""Its last line gives the states that it scored."""


def stage(folder: Path, copies: int) -> None:
    """Copy the videos into TrackEval's layout."""
    for place, source in SOURCES.items():
        (folder / place).mkdir(parents=True)
        for path in source.glob("*.json"):
            for copy in range(copies):
                shutil.copyfile(path, folder / place / f"{path.stem}-{copy}.json")


def main() -> None:
    """Let the tools take turns, after a first run that checks their counts of states."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default=sys.executable, help="an interpreter with TrackEval")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--copies", type=int, default=1)
    given = parser.parse_args()
    if not SOURCES["gt"].is_dir():
        sys.exit(f"{SOURCES['gt']} is absent; set TGOSPA_DATA to the folder of the public data")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Python's own cache is to be warm too.
    with tempfile.TemporaryDirectory() as folder:
        stage(Path(folder), given.copies)
        folders = {"GT_FOLDER": f"{folder}/gt", "TRACKERS_FOLDER": f"{folder}/trackers"}
        commands = [[*TGOSPA, *folders.values(), "--json", *more] for more in ((), METRICS)]
        for settings in ({}, NO_REPORTS):
            job = json.dumps([folders, {"LOG_ON_ERROR": None, **settings}])
            commands.append([given.python, "-P", "-c", TRACKEVAL, job])
        total = json.loads(run(commands[1])[1])["trackers"][0]["total"]
        states = [total["truth_states"], total["estimate_states"]]
        if states != (theirs := json.loads(run(commands[3])[1].splitlines()[-1])):
            sys.exit(f"tgospa scored {states} truth and estimated states, but TrackEval {theirs}")
        rounds = [[run(command)[0] for command in commands] for _ in range(given.repeats)]
    *ours, default, bare = map(statistics.median, zip(*rounds, strict=True))
    rows = [
        (name, own, default, default / own, bare, bare / own)
        for name, own in zip(("TGOSPA", "and the same metrics"), ours, strict=True)
    ]
    header = ["BDD100K", "tgospa s", "TrackEval s", "ratio (target 2)", "no reports s", "ratio"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
