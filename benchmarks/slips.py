"""Give real trackers' results the slips that people make, and count the warnings.

    python -m benchmarks.slips [--all] [--verbose] [NAME ...]
    python -m benchmarks.slips --time

A slip is costly if it raises `value ** p` by a quarter. It should then warn, from a file and in
memory, and a cure should bring the value back to within 5%. A poor but honest tracker should not
warn. A NAME chooses pairs or slips. `--all` adds the large pairs, which take several minutes.
`--time` measures instead what the checks add to the command on MOT17.
"""

import argparse
import collections
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import DATA, in_turns, print_table, scenario
from benchmarks.slipping import HONEST, SLIPS, Table
from tgospa import ColumnGeneration, InputError, Problem, Trajectories, read, read_pair
from tgospa.notes import Note, as_note

COSTLY = 1.25
RESTORED = 0.05
BOXES = {"c": 1, "p": 2.41, "gamma": 2.6}
STRICT_BOXES = {"c": 0.5, "p": 1, "gamma": 1}


class Case(NamedTuple):
    """A right pair. The truth is a benchmark's own file, or a set whose rules are applied."""

    truth: Path | Trajectories
    estimate: Trajectories
    metric: dict[str, float]
    options: dict[str, Any] = {}  # noqa: RUF012


def _mot(benchmark: str, sequence: str, tracker: str, metric: dict[str, float] = BOXES) -> Case:
    truth = DATA / "mot/gt" / benchmark / sequence / "gt/gt.txt"
    estimate = DATA / "mot/trackers" / benchmark / tracker / "data" / f"{sequence}.txt"
    return Case(truth, read(estimate), metric)


def _ruled(truth: str, estimate: str, metric: dict[str, float], **options: Any) -> Case:
    x, y = read_pair(DATA / truth, DATA / estimate, **options)
    return Case(Table.of(x).tracks(), Table.of(y).tracks(), metric)


def _kitti(sequence: str, **options: Any) -> Case:
    files = f"kitti/gt/label_02/{sequence}.txt", f"kitti/trackers/PC3T/data/{sequence}.txt"
    return _ruled(*files, BOXES, classes="car", **options)


def _bdd100k(video: str) -> Case:
    """Number the classes, and score the commonest."""
    files = f"bdd100k/gt/{video}.json", f"bdd100k/trackers/qdtrack/data/{video}.json"
    sides = _ruled(*files, BOXES)[:2]
    names = np.unique(np.concatenate([Table.of(side).category for side in sides]))
    tables = [Table.of(side) for side in sides]
    numbered = [t._replace(category=np.searchsorted(names, t.category) + 1) for t in tables]
    options = {"classes": names.tolist().index("car") + 1}
    return Case(numbered[0].tracks(), numbered[1].tracks(), BOXES, options)


def _nuscenes(scene: str, metric: dict[str, float], **options: Any) -> Case:
    files = "nuscenes/v1.0-mini", "nuscenes/trackers/CRN-hungar.json"
    return _ruled(*files, metric, sequence=scene, classes="car", **options)


def _scenario(name: str) -> Case:
    truth, estimate = map(Trajectories.from_array, scenario(name))
    return Case(truth, estimate, {"c": 0.25, "p": 1, "gamma": 1})


def _aircraft() -> Case:
    """No tracker's output is public, so add 50 m of noise to the truth."""
    truth = read(DATA / "points/OpenSky_Plane_States.csv")
    noise = np.random.default_rng(0).normal(0, 0.0005, truth.state.shape)
    table = Table.of(truth)
    estimate = table._replace(state=table.state + noise).tracks()
    return Case(truth, estimate, {"c": 1000, "p": 1, "gamma": 1000})


METRES = {"c": 2, "p": 1, "gamma": 2}
VESICLES = "points/vesicle-5adc1b8.xml", "points/vesicle-c822808.xml"
PAIRS: dict[str, Callable[[], Case]] = {
    "TUD-Campus": lambda: _mot("MOT15-train", "TUD-Campus", "CEM", STRICT_BOXES),
    "MOT17-09": lambda: _mot("MOT17-train", "MOT17-09-FRCNN", "MoTT"),
    "MOT17-05": lambda: _mot("MOT17-train", "MOT17-05-FRCNN", "MPNTrack", STRICT_BOXES),
    "KITTI-0006": lambda: _kitti("0006"),
    "KITTI-3D-0006": lambda: _kitti("0006", rules="kitti-3d"),
    "BDD100K-b2331b83": lambda: _bdd100k("b2331b83-648e56ca"),
    "nuScenes-0103": lambda: _nuscenes("scene-0103", METRES),
    "m30": lambda: _scenario("m30-T100"),
    "OpenSky": _aircraft,
}
LARGE_PAIRS: dict[str, Callable[[], Case]] = {
    "TUD-Stadtmitte": lambda: _mot("MOT15-train", "TUD-Stadtmitte", "CEM"),
    "MOT17-02": lambda: _mot("MOT17-train", "MOT17-02-FRCNN", "MPNTrack", STRICT_BOXES),
    "MOT17-04": lambda: _mot("MOT17-train", "MOT17-04-FRCNN", "MoTT"),
    "MOT17-10": lambda: _mot("MOT17-train", "MOT17-10-FRCNN", "MPNTrack"),
    "MOT17-11": lambda: _mot("MOT17-train", "MOT17-11-FRCNN", "MoTT", STRICT_BOXES),
    "MOT17-13": lambda: _mot("MOT17-train", "MOT17-13-FRCNN", "MoTT"),
    "MOT20-01": lambda: _mot("MOT20-train", "MOT20-01", "OC-SORT", STRICT_BOXES),
    "SportsMOT": lambda: _mot("SportsMOT-val", "v_00HRwkvvjtQ_c001", "ByteTrack"),
    "KITTI-0001": lambda: _kitti("0001"),
    "KITTI-3D-0001": lambda: _kitti("0001", rules="kitti-3d"),
    "BDD100K-b1c66a42": lambda: _bdd100k("b1c66a42-6f7d68ca"),
    "nuScenes-0916": lambda: _nuscenes("scene-0916", METRES),
    "vesicles": lambda: _ruled(*VESICLES, {"c": 5, "p": 1, "gamma": 5}),
    "CTC": lambda: _ruled("ctc/01_GT", "ctc/01_RES", {"c": 15, "p": 1, "gamma": 15}),
    "m100": lambda: _scenario("m100-T100"),
}


def attempt(case: Case, estimate: Any, **cure: Any) -> tuple[Any, list[Note]]:
    """Return the pair, or None if it is refused, and what was said against it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            pair = read_pair(case.truth, estimate, **(case.options | cure))
        except InputError as error:
            return None, [as_note(error)]
    return pair, [as_note(each.message) for each in caught]


def value(case: Case, pair: Any) -> float:
    """Solve to within a hundredth."""
    if pair is None:
        return np.inf
    return Problem(*pair, **case.metric).solve(ColumnGeneration(tol=0.01, time_limit=5)).value


def outcomes(case: Case, path: Path, chosen: list[str]) -> Iterator[tuple[str, str, str]]:
    """Yield each slip's name, each thing that is counted of it, and details."""
    table = Table.of(case.estimate)
    pair, said = attempt(case, case.estimate)
    clean = value(case, pair)
    yield "none", "false alarm" if said else "quiet", " ".join(said)
    for name in filter(lambda name: name in chosen, HONEST):
        said = attempt(case, HONEST[name](table, np.random.default_rng(0)).tracks())[1]
        yield name, "false alarm" if said else "quiet", " ".join(said)
    for name in filter(lambda name: name in chosen, SLIPS):
        slip = SLIPS[name]
        if not slip.suits(table, case.options):
            continue
        slipped = slip.make(table)
        pair, said = attempt(case, slipped.written(path))
        rise = (value(case, pair) / clean) ** case.metric["p"]
        if rise < COSTLY:
            continue
        details = f"costs {rise:.3g} times as much. {' '.join(said)}"
        yield name, "costly", ""
        yield name, "file warns" if said else "file is silent", details
        said_in_memory = attempt(case, slipped.in_memory(), **slipped.told())[1]
        yield name, "memory warns" if said_in_memory else "memory is silent", details
        if cure := {key: each for note in said for key, each in (note.cure or {}).items()}:
            pair, said = attempt(case, path, **cure)
            details += f" Then {value(case, pair) / clean:.3f} of the value. {' '.join(said)}"
        if slip.curable:
            restored = cure and abs(value(case, pair) / clean - 1) <= RESTORED
            yield name, "cured" if restored else "not cured", details


def share_of_time() -> float:
    """Return the time that the checks take, over the rest of the command's on MOT17."""
    folders = DATA / "mot/gt/MOT17-train", DATA / "mot/trackers/MOT17-train/MoTT"

    skip = (
        "c.check_written = c.check_source = lambda rows, *_: rows; "
        "c.check_pair = lambda *_, **__: None"
    )

    def command(change: str) -> Callable[[], object]:
        code = f"import tgospa.io.checks as c, tgospa.cli; {change}; tgospa.cli.main()"
        arguments = [sys.executable, "-c", code, "score", *map(str, folders)]
        return lambda: subprocess.run(arguments, check=True, capture_output=True)

    with_checks, without = in_turns([command("pass"), command(skip)], rounds=41)
    print(f"\nMOT17 takes {with_checks:.3f} s with the checks, and {without:.3f} s without.")
    return with_checks / without - 1


def main() -> None:
    """Print a row for each pair, and their total."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--verbose", action="store_true")
    parser.add_argument("--time", action="store_true")
    arguments = parser.parse_args()
    if arguments.time:
        print(f"They add {share_of_time():.1%}.")
        return
    every = PAIRS | LARGE_PAIRS
    pairs = [name for name in arguments.names if name in every]
    chosen = [name for name in arguments.names if name not in every] or [*SLIPS, *HONEST]
    failures = ("false alarm", "file is silent", "memory is silent", "not cured")
    counts: dict[str, collections.Counter[str]] = collections.defaultdict(collections.Counter)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        for name in pairs or (every if arguments.all else PAIRS):
            for slip, outcome, details in outcomes(every[name](), Path(folder, "a.txt"), chosen):
                counts[name][outcome] += 1
                if outcome in failures or (arguments.verbose and outcome == "file warns"):
                    print(f"{name}, {slip}: {outcome}: {details}".replace(folder, ""), flush=True)
    counts["all"] = sum(counts.values(), collections.Counter())
    columns = ("costly", "file warns", "memory warns", "cured", "not cured", "quiet", "false alarm")
    print_table(
        ("pair", *columns), ([name, *map(counts[name].__getitem__, columns)] for name in counts)
    )


if __name__ == "__main__":
    main()
