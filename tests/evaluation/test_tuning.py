"""`tune_confidence`, and `--min-confidence best`."""

import numpy as np
import pytest

from tests.cli.running import objects, points, refusal, run, run_csv, run_json, write
from tgospa import InputError, Problem, Trajectories, simulate, tune_confidence
from tgospa.evaluation.thresholds import grid
from tgospa.io import parsing

BEST = ("-c", 2, "--min-confidence", "best")


@pytest.mark.parametrize("scale", [1e-300, 1e-9, 1, 1e9])
@pytest.mark.parametrize("offset", [-1, 0, 1])
def test_the_grid_keeps_what_each_quantile_keeps(scale, offset):
    confidences = offset + scale * np.random.default_rng(0).normal(size=101)
    kept = {int((confidences >= q).sum()) for q in np.sort(confidences)[::5]}
    assert [(confidences >= x).sum() for x in grid(confidences)] == sorted(kept, reverse=True)


def test_each_row_is_the_score_of_what_its_threshold_keeps():
    truth, Y = simulate(4, 12, seed=1)
    confidence = np.random.default_rng(0).random(Y.num_states)
    curve = tune_confidence(truth, Trajectories(Y.track, Y.time, Y.state, confidence=confidence))
    assert len(curve) == 21
    for threshold, value in curve.select("min_confidence", "value").rows():
        kept = confidence >= threshold
        estimate = Trajectories(Y.track[kept], Y.time[kept], Y.state[kept])
        assert value == pytest.approx(Problem(truth, estimate).solve().value)
    assert curve.filter("best")["value"].to_list() == [curve["value"].min()]


@pytest.fixture
def folders(tmp_path):
    """In s1 a car of confidence 0.3 is false. In s2, two such cars are true."""
    objects(tmp_path / "gt/s1.csv", ("car", 0, 1), ("bus", 10, 1))
    first = ("car", 0, 0.9), ("car", 5, 0.3), ("bus", 10, 0.5), ("bus", 15, 0.4)
    objects(tmp_path / "mine/s1.csv", *first)
    objects(tmp_path / "gt/s2.csv", ("car", 0, 1), ("car", 5, 1), ("van", 10, 1))
    objects(tmp_path / "mine/s2.csv", ("car", 0, 0.3), ("car", 5, 0.3))
    return tmp_path / "gt", tmp_path / "mine"


@pytest.fixture
def pair(folders):
    return [folder / "s1.csv" for folder in folders]


def test_the_text_has_the_curve_the_choice_and_the_caveat(pair):
    done = run("score", *pair, *BEST)
    _, curve, caveat, result, _ = done.stdout.split("\n\n")
    title, _, *rows = curve.splitlines()
    assert title == "best at --min-confidence 0.5"
    assert [row.split()[1:3] for row in rows] == [
        ["0.3", "8"],
        ["0.4", "4"],
        ["0.5", "*"],
        ["0.9", "4"],
    ]
    assert "tuned on this truth" in caveat
    assert result.startswith("TGOSPA 0 ")


@pytest.mark.parametrize("form", ["--json", "--csv", "--markdown", "--latex"])
def test_every_form_has_the_caveat(pair, folders, form):
    for inputs in (pair, folders):
        done = run("score", *inputs, *BEST, form)
        assert "tuned on this truth" in done.stderr
        assert form == "--csv" or "tuned on this truth" in done.stdout


def test_each_class_has_its_own_threshold(pair):
    classes = run_json("score", *pair, *BEST, "--by-class")["classes"]
    assert {name: x["min_confidence"] for name, x in classes.items()} == {"bus": 0.5, "car": 0.9}
    assert [point["value"] for point in classes["car"]["confidence_curve"]] == [4, 0]
    table = run("score", *pair, *BEST, "--by-class").stdout.splitlines()[-4:]
    assert [line.split()[-1] for line in table] == ["threshold", "0.5", "0.9", "-"]
    rows = run_csv("score", *pair, *BEST, "--by-class")
    assert [row["min_confidence"] for row in rows] == ["0.5", "0.9", ""]


def test_folders_have_one_threshold_for_each_class_over_all_sequences(folders):
    (tracker,) = run_json("score", *folders, *BEST, "--by-class")["trackers"]
    car, van = (tracker["total"]["classes"][name] for name in ("car", "van"))
    assert (car["min_confidence"], car["value"]) == (0.3, 4)
    assert [point["value"] for point in car["confidence_curve"]] == [4, 8]
    assert tracker["sequences"]["s1"]["classes"]["car"]["value"] == 4
    assert (van["value"], "min_confidence" in van) == (4, False)
    best = tune_confidence(*folders, c=2, by_class=True).filter("best")
    assert best.select("class", "min_confidence", "value").rows() == [
        ("bus", 0.5, 0),
        ("car", 0.3, 4),
    ]


def test_the_threshold_comes_before_the_rules(tmp_path):
    """Once the weak box is dropped, the rules give the distractor to the strong one."""
    truth = write(tmp_path / "gt.txt", "1,1,0,0,10,10,0,7,1\n1,2,50,0,10,10,1,1,1\n")
    rows = ("1,1,0,0,10,10,0.2", "1,2,1,0,10,10,0.9", "1,3,50,0,10,10,0.9")
    estimate = write(tmp_path / "out.txt", "".join(f"{row},-1,-1,-1\n" for row in rows))
    tuned = run_json("score", truth, estimate, "--min-confidence", "best")
    assert (tuned["min_confidence"], tuned["value"]) == (0.9, 0)
    for point in tuned["confidence_curve"]:
        again = run_json("score", truth, estimate, "--min-confidence", point["min_confidence"])
        assert again["value"] == point["value"]


def test_each_file_is_read_once(folders, monkeypatch):
    read, names = parsing._file_format, []
    monkeypatch.setattr(parsing, "_file_format", lambda x: names.append(x.name) or read(x))
    run("score", *folders, *BEST, "--by-class")
    assert sorted(names) == sorted(str(path) for folder in folders for path in folder.iterdir())


def test_only_the_chosen_threshold_warns(pair):
    objects(pair[1], ("car", 0, 0.1), ("car", 50, 0.9))
    assert "warning" not in run("score", *pair, *BEST).stderr


def test_a_broken_sequence_costs_the_total(folders):
    points(folders[1] / "s2.csv")
    (tracker,) = run_json("score", *folders, *BEST, status=1)["trackers"]
    assert (tracker["total"], list(tracker["sequences"])) == (None, ["s1"])
    assert "has no confidences" in tracker["errors"]["s2"]
    with pytest.raises(InputError, match="has no confidences"):
        tune_confidence(*folders, c=2)


def test_refusals(pair):
    assert "a number or best" in refusal("score", *pair, "--min-confidence", "high")
    assert "needs a number" in refusal("compare", *pair, *BEST)
    with pytest.raises(InputError, match="leave it out"):
        tune_confidence(*pair, min_confidence=0.5)
    with pytest.raises(InputError, match="no class 'tram'"):
        tune_confidence(*pair, classes="tram")


def test_an_empty_estimate_has_no_threshold(pair):
    write(pair[1], "")
    report = run_json("score", *pair, *BEST)
    assert (report["value"], "min_confidence" in report) == (8, False)
    assert tune_confidence(*pair, c=2).is_empty()
