"""Whole processes on a fresh install: `python -m benchmarks.first_run`.

It installs this checkout into a temporary folder, so it needs a package index for the build's own
requirements. The rows against motrics need the data, and motrics in this environment.
"""

import functools
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence

from benchmarks import masks
from benchmarks.harness import ROOT, in_turns, print_table, seconds
from benchmarks.trackeval import METRICS, MOTRICS, MOTT, TRUTH

SOLVE = "import tgospa as t; t.Problem(*t.simulate(100, 100)).solve()"


def python(site: str, *arguments: object) -> None:
    """Run Python where it finds the installed copy, and not the checkout."""
    command = [sys.executable, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": site}
    subprocess.run(command, cwd=site, env=environment, check=True, capture_output=True)


def rows(site: str) -> Iterator[Sequence[object]]:
    """Time each command's very first run, and then the command and its rival in turns."""
    contests = {"solve 100 x 100": (["-c", SOLVE], "import numpy", ["-c", "import numpy"])}
    if MOTT.is_dir() and importlib.util.find_spec("motrics"):
        pairs = [
            (TRUTH / path.stem / "gt/gt.txt", path) for path in sorted(MOTT.glob("data/*.txt"))
        ]
        contests["MOT17: TGOSPA, HOTA, CLEAR, Identity"] = (
            ["-m", "tgospa", "score", TRUTH, MOTT, *METRICS],
            "motrics: the last three",
            ["-c", MOTRICS, json.dumps(pairs, default=str)],
        )
    if masks.KITTI[0].is_dir() and importlib.util.find_spec("motrics"):
        contests["KITTI MOTS: TGOSPA, HOTA, CLEAR, Identity"] = (
            ["-m", "tgospa", "score", *masks.kitti_arguments()],
            "motrics: the last three",
            ["-c", masks.MOTRICS, *masks.KITTI],
        )
    for name, (ours, rival, theirs) in contests.items():
        jobs = [functools.partial(python, site, *arguments) for arguments in (ours, theirs)]
        jobs[1]()
        first = seconds(jobs[0], 1, warm=False)
        usual, other = in_turns(jobs, 5)
        yield name, first, usual, rival, other, usual / other, other / usual


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        python(folder, "-m", "pip", "install", "--no-deps", "--target", folder, ROOT)
        header = [
            "command",
            "s, first run",
            "s",
            "against",
            "s",
            "times its time",
            "times its speed",
        ]
        print_table(header, rows(folder))
