"""Files that release 0.3.0 wrote open and work. The files in `0.3.0/` must never change.

A number at the end of a name is the format's version.
"""

import csv
import json
import pickle
from pathlib import Path

import attrs
import numpy as np
import pytest

import tgospa
from tests.cli.running import run, run_csv, run_json
from tests.release.test_files import ESTIMATE, PROBLEM, TRUTH, VALUE
from tests.release.test_files_0_2_0 import PROBABILISTIC, assert_holds, assert_same_set

FILES = Path(__file__).with_name("0.3.0")


def strip(width):
    mask = np.zeros((4, 6), bool)
    mask[:2, :width] = True
    return mask


MASKS = (
    tgospa.Trajectories([1, 1], [0, 1], mask=[strip(4), strip(4)]),
    tgospa.Trajectories([5, 5], [0, 1], mask=[strip(3), strip(2)], confidence=[0.5, 1]),
)

PROBLEMS = {
    "points": (PROBLEM, VALUE),
    "probabilistic": (PROBABILISTIC, VALUE + 0.5),
    "masks": (tgospa.Problem(*MASKS, p=1), 1 / 4 + 2 / 4),
}

PAIRS = {
    "mot": ("gt/two/gt/gt.txt", "trackers/jumpy/two.txt"),
    "kitti": ("kitti-truth.txt", "kitti-estimate.txt"),
    "table": ("truth-2.csv", "estimate-2.csv"),
}

COMMANDS = {
    "pair": "gt/two/gt/gt.txt trackers/jumpy/two.txt --metrics hota,clear",
    "classes": "truth-2.csv estimate-2.csv -c 2 --by-class --probabilistic",
    "benchmark": "gt trackers --metrics identity",
    "tuned": "gt trackers/jumpy --min-confidence best",
    "masks": "masks-truth-3.csv masks-estimate-3.csv",
}


@pytest.fixture(autouse=True)
def among_the_files(monkeypatch):
    monkeypatch.chdir(FILES)


def unpickle(name):
    return pickle.loads(Path(f"{name}.pickle").read_bytes())


def stored(name):
    return json.loads(Path(f"{name}.json").read_text())


def test_masks():
    read = [tgospa.read(f"masks-{side}-3.csv") for side in ("truth", "estimate")]
    for sets in (read, unpickle("masks")):
        for old, new in zip(sets, MASKS, strict=True):
            assert old.kind == "masks"
            assert_same_set(old, new)
        assert tgospa.evaluate(*sets, p=1).value == 0.75


@pytest.mark.parametrize(("place", "name"), list(enumerate(PROBLEMS)))
def test_pickled_problem(place, name):
    old, (new, value) = unpickle("problems")[place], PROBLEMS[name]
    assert old == new
    assert old.solve().value == value
    assert_same_set(pickle.loads(pickle.dumps(old)).Y, new.Y)


@pytest.mark.parametrize("pickled", [True, False])
@pytest.mark.parametrize(("place", "name"), list(enumerate(PROBLEMS)))
def test_result(place, name, pickled, tmp_path):
    old = unpickle("results")[place] if pickled else tgospa.Result.load(f"{name}.tgospa")
    problem, value = PROBLEMS[name]
    new = problem.solve()
    assert old.value == run_json("show", f"{name}.tgospa")["value"] == value
    assert old.relative == new.relative
    assert attrs.evolve(old, diagnostics=new.diagnostics, lower_bound=new.lower_bound) == new
    for table in ("switches", "tracks", "steps"):
        assert getattr(old, table)().equals(getattr(new, table)())
    old.save(tmp_path / "again.tgospa")
    assert tgospa.Result.load(tmp_path / "again.tgospa") == old


def test_pickled_cost_solution_and_distance():
    solution = tgospa.ColumnGeneration().solve(unpickle("cost"))
    assert solution.lower_bound == pytest.approx(VALUE)
    assert solution.plan == unpickle("solution").plan
    assert unpickle("distances") == [tgospa.MaskIoUDistance()]


@pytest.mark.parametrize("reader", ["read", "read_pair"])
@pytest.mark.parametrize("name", PAIRS)
def test_pickled_readings_score_as_their_files_do(name, reader):
    """So they remember what the rules need: flags, distractors and ignored regions."""
    old, paths = unpickle(reader)[name], PAIRS[name]
    new = map(tgospa.read, paths) if reader == "read" else tgospa.read_pair(*paths)
    for sets in zip(old, new, strict=True):
        assert_same_set(*sets)
        assert all(isinstance(note, str) for note in sets[0].notes)
    options = {"c": 2} if name == "table" else {}
    for window in ({}, {"end": 1}):
        expected = tgospa.evaluate(*paths, **options, **window).value
        assert tgospa.evaluate(*old, **options, **window).value == pytest.approx(expected)
    early = [each.window(0, 1) for each in old]
    assert tgospa.evaluate(*early, **options).value == pytest.approx(expected)


def test_pickled_set_with_a_column_that_could_not_be_read():
    old = unpickle("unreadable")
    assert old == tgospa.read("unsure.csv")
    with pytest.raises(tgospa.InputError, match="high"):
        tgospa.Problem(TRUTH, old, c=2, probabilistic=True).solve()


@pytest.mark.parametrize("name", COMMANDS)
def test_pickled_evaluation(name, tmp_path):
    old, command = unpickle("evaluations")[name], ["score", *COMMANDS[name].split()]
    assert_holds(json.loads(old.to_json()), stored(name))
    assert old.to_markdown().splitlines()[:3] == run(*command, "--markdown").stdout.splitlines()[:3]
    assert str(old).splitlines()[-3:] == run(*command).stdout.splitlines()[-3:]
    table = old.table()
    power = table["value"] ** table["p"]
    assert old.events()["cost"].sum() == pytest.approx(power.sum())
    assert "<table" in old._repr_html_()
    old.report(tmp_path / "report.html")
    assert pickle.loads(pickle.dumps(old)).to_csv() == old.to_csv()


def test_pickled_evaluation_with_a_broken_sequence():
    old = unpickle("evaluations")["broken"]
    assert old.table()["rank"].to_list() == [1, None]
    assert old.result(tracker="half", sequence="one").value > 0
    with pytest.raises(tgospa.InputError, match="half, two: missing"):
        old.result(tracker="half", sequence="two")


def test_pickled_versus():
    new = unpickle("evaluations")["benchmark"].versus("steady", "jumpy")
    assert unpickle("versus") == new
    assert (new.wins, new.losses, new.p_value) == (2, 0, 0.5)


def test_pickled_recorders_go_on_recording():
    boxes, masks = unpickle("recorders")
    boxes.add(ids=[7], states=[[12, 10, 32, 50]], classes=["car"], confidences=[1])
    tracks = tgospa.read(boxes)
    assert tracks.time.tolist() == [0, 2]
    assert tracks.state.tolist() == [[10, 10, 20, 40], [12, 10, 20, 40]]
    assert (tracks.category.tolist(), tracks.confidence.tolist()) == (["car", "car"], [0.5, 1])
    masks.add(ids=[1], states=[strip(4)])
    assert tgospa.read(masks) == MASKS[0]


def test_pickled_curve_and_summaries():
    curve = tgospa.online(TRUTH, ESTIMATE, c=2, gamma=1.5)
    fresh = [curve, tgospa.monte_carlo([PROBLEM.solve()] * 2), tgospa.monte_carlo([curve] * 2)]
    for old, new in zip([unpickle("online"), *unpickle("summaries")], fresh, strict=True):
        assert (str(old), old.relative) == (str(new), new.relative)
        assert old.steps().equals(new.steps())


def test_pickled_warnings_and_errors():
    raised = unpickle("raised")
    names = ["TGOSPAWarning", "InputError", "InputError", "TooLargeError", "SolverError"]
    assert list(map(type, raised)) == [getattr(tgospa, name) for name in names]
    assert str(raised[0]).endswith("with state_columns= (--state-columns)")
    assert str(raised[2]) == "nowhere.csv: no such file"
    assert list(map(str, pickle.loads(pickle.dumps(raised)))) == list(map(str, raised))


@pytest.mark.parametrize("name", COMMANDS)
def test_json_output_holds_and_serves_as_a_baseline(name):
    command = ["score", *COMMANDS[name].split()]
    assert_holds(run_json(*command), stored(name))
    run(*command, "--baseline", f"{name}.json")


def test_a_worse_score_fails_against_the_baseline():
    worse = "--baseline", "benchmark.json", "--min-confidence", 0.95
    assert "worse: steady, one" in run("score", "gt", "trackers", *worse, status=3).stderr


def test_csv_output_keeps_its_columns_in_place():
    old = list(csv.DictReader(Path("benchmark.csv").read_text().splitlines()))
    new = run_csv("score", *COMMANDS["benchmark"].split())
    assert list(new[0])[: len(old[0])] == list(old[0])
    for column in ("tracker", "sequence", "rank", "missed_count", "weighted", "IDTP", "error"):
        assert [row[column] for row in new] == [row[column] for row in old]
