"""Files that release 0.2.0 wrote open and work. The files in `0.2.0/` must never change.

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
from tests.cli.running import run_csv, run_json
from tests.release.test_files import ESTIMATE, PROBLEM, TRUTH, VALUE

FILES = Path(__file__).with_name("0.2.0")

CLASSED = tgospa.Trajectories(
    TRUTH.track,
    TRUTH.time,
    TRUTH.state,
    category=["heavy" if track == "=bus" else "light" for track in TRUTH.track],
)
UNSURE = tgospa.Trajectories(
    ESTIMATE.track,
    ESTIMATE.time,
    ESTIMATE.state,
    category=["light"] * 4,
    confidence=[0.5, 0.5, 1, 1],
    covariance=[np.eye(2) / 4] * 4,
)
BOXES3D = tgospa.Trajectories([1, 1], [0, 1], [[0, 0, 0, 4, 2, 1.5, 0.25]] * 2, kind="boxes3d")

# Two matches have probability 1/2: each loses half of its 0.5, and pays c / 2 times 1/2.
PROBABILISTIC = tgospa.Problem(CLASSED, UNSURE, c=2, gamma=1.5, probabilistic=True)
PROBLEMS = {1: (PROBLEM, VALUE), 2: (PROBABILISTIC, VALUE + 2 * (0.5 - 0.25))}

COMMANDS = {
    "pair": "gt/two/gt/gt.txt trackers/jumpy/two.txt --metrics hota,clear",
    "classes": "truth-2.csv estimate-2.csv -c 2 --by-class --probabilistic",
    "benchmark": "gt trackers --metrics identity",
    "tuned": "gt trackers/jumpy --min-confidence best",
}


def unpickle(name):
    return pickle.loads((FILES / f"{name}.pickle").read_bytes())


def assert_same_set(old, new):
    assert old == new
    for column in ("category", "confidence", "covariance"):
        np.testing.assert_array_equal(getattr(old, column), getattr(new, column))


@pytest.mark.parametrize(
    ("name", "states"),
    [
        ("truth-1", TRUTH),
        ("estimate-1", ESTIMATE),
        ("truth-2", CLASSED),
        ("estimate-2", UNSURE),
        ("boxes3d-2", BOXES3D),
    ],
)
def test_csv(name, states):
    assert_same_set(tgospa.read(FILES / f"{name}.csv"), states)


@pytest.mark.parametrize("version", PROBLEMS)
def test_pickled_problem(version):
    old, (new, value) = unpickle("problems")[version - 1], PROBLEMS[version]
    assert old == new
    assert old.solve().value == value
    assert_same_set(pickle.loads(pickle.dumps(old)).Y, new.Y)


@pytest.mark.parametrize("pickled", [True, False])
@pytest.mark.parametrize("version", PROBLEMS)
def test_result(version, pickled, tmp_path):
    path = FILES / f"result-{version}.tgospa"
    old = unpickle("results")[version - 1] if pickled else tgospa.Result.load(path)
    problem, value = PROBLEMS[version]
    new = problem.solve()
    assert old.value == run_json("show", path)["value"] == value
    assert attrs.evolve(old, diagnostics=new.diagnostics, lower_bound=new.lower_bound) == new
    for table in ("switches", "tracks", "steps"):
        assert getattr(old, table)().equals(getattr(new, table)())
    assert str(old).splitlines()[1:] == str(new).splitlines()[1:]
    old.save(tmp_path / "again.tgospa")
    assert tgospa.Result.load(tmp_path / "again.tgospa") == old


def test_pickled_cost_plan_and_solution():
    solution = tgospa.ColumnGeneration().solve(unpickle("cost"))
    assert solution.lower_bound == pytest.approx(VALUE)
    assert solution.plan == unpickle("plan") == unpickle("solution").plan


def test_pickled_readings(tmp_path):
    truth = unpickle("read")
    assert truth.ids.tolist() == [1, 2]
    assert truth.category.tolist() == [1] * 4 + [7] * 4
    assert all(isinstance(note, str) for note in truth.notes)
    assert pickle.loads(pickle.dumps(truth)) == truth
    truth.window(1, 2).to_csv(tmp_path / "early.csv")
    assert tgospa.read(tmp_path / "early.csv") == truth.window(1, 2)
    assert_same_set(unpickle("read_csv"), UNSURE)


def test_pickled_pair():
    truth, estimate = unpickle("read_pair")
    assert truth.ids.tolist() == [1, 3]
    assert "mot17" in " ".join(truth.notes)
    value = stored("pair")["value"]
    assert tgospa.Problem(truth, estimate).solve().value == pytest.approx(value)
    assert tgospa.Problem(*tgospa.read_pair(truth, estimate)).solve().value == pytest.approx(value)


def test_pickled_metrics():
    old = unpickle("metrics")
    new = tgospa.metrics.evaluate(PROBLEM, old)
    assert tgospa.metrics.flatten(old.values()) == tgospa.metrics.flatten(new.values())
    for name in old:
        assert tgospa.metrics.combine([old[name]] * 2) == tgospa.metrics.combine([new[name]] * 2)
        assert str(old[name]) == str(new[name])


def test_pickled_curve_and_summaries():
    curve = tgospa.online(TRUTH, ESTIMATE, c=2, gamma=1.5)
    assert str(unpickle("online")) == str(curve)
    new = [tgospa.monte_carlo([PROBABILISTIC.solve()] * 2), tgospa.monte_carlo([curve] * 2)]
    assert list(map(str, unpickle("summaries"))) == list(map(str, new))


@pytest.mark.filterwarnings("ignore::tgospa.ConvergenceWarning")
def test_pickled_solvers_and_distances():
    assert unpickle("distances") == [tgospa.IoU3DDistance(), tgospa.Wasserstein()]
    for solver in unpickle("solvers"):
        assert PROBLEM.solve(solver).value == pytest.approx(VALUE)


def stored(name):
    return json.loads((FILES / f"{name}.json").read_text())


def assert_holds(new, old):
    """Every key that was written is still there, with its value. Notes may be reworded."""
    if isinstance(old, dict):
        for key in old.keys() - {"notes"}:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == pytest.approx(old, abs=1e-6)


@pytest.mark.parametrize("name", COMMANDS)
def test_json_output(name, monkeypatch):
    monkeypatch.chdir(FILES)
    assert_holds(run_json("score", *COMMANDS[name].split()), stored(name))


def test_csv_output_keeps_its_columns_in_place(monkeypatch):
    monkeypatch.chdir(FILES)
    old = list(csv.DictReader(Path("benchmark.csv").read_text().splitlines()))
    new = run_csv("score", *COMMANDS["benchmark"].split())
    assert list(new[0])[: len(old[0])] == list(old[0])
    for column in ("tracker", "sequence", "rank", "missed_count", "weighted", "IDTP", "error"):
        assert [row[column] for row in new] == [row[column] for row in old]
