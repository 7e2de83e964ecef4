"""The command's figures on public data: for each class, and beside TrackEval's."""

import functools
import json
import math

import pytest

from tests.cli.running import run_json
from tests.data import DATA, expected_classes, expected_rows, needs_data
from tests.metrics.test_expected import ROWS as TRACKEVAL
from tgospa import Problem, evaluate, read
from tgospa.io.formats import nuscenes

pytestmark = needs_data

ALL_THREE = ("--metrics", "hota,clear,identity")
MOT17_09 = "mot/gt/MOT17-train/MOT17-09-FRCNN"

report = functools.partial(run_json, "score")


def inputs(row):
    return DATA / row["truth"], DATA / row["estimate"], "--rules", row["rules"]


def assert_scores(fields, row):
    for name in ("truth_states", "estimate_states"):
        assert fields[name] == int(row[name]), name
    assert fields["value"] == pytest.approx(float(row["value"]), rel=2e-6)


def flags_of(row):
    flags = ["-c", row["c"], "-p", row["p"], "--gamma", row["gamma"]] if "c" in row else []
    flags += ["--sequence", row["sequence"]] if row.get("sequence") else []
    flags += ["--class", row["class"]] if row.get("class") else []
    if row.get("estimate_offset"):
        flags += ["--time-offset", f"estimate={row['estimate_offset']}"]
    return flags


def options_of(row):
    options = {name: float(row[name]) for name in ("c", "p", "gamma") if name in row}
    options |= {"sequence": row.get("sequence") or None, "classes": row.get("class") or None}
    if row.get("estimate_offset"):
        options["time_offset"] = {"estimate": int(row["estimate_offset"])}
    return options


def cases():
    """Each row of the tables. TrackEval's joins a row of the same reading, so as to be run once."""

    def reading(row):
        return row["rules"], row["truth"], row["estimate"], row.get("class", "")

    figures = {reading(row): row for row in TRACKEVAL}
    for (row,), _, name in (*expected_rows(), *expected_classes()):
        yield pytest.param(row, figures.pop(reading(row), None), id=name)
    for row in figures.values():
        yield pytest.param(row, row, id=f"{row['estimate']}-{row['class']}-trackeval")


@pytest.fixture
def solved_once(monkeypatch):
    """Give a problem's result again for equal sets and parameters."""
    solve, known = Problem.solve, []

    def remembered(problem, solver=None):
        key = problem._parameters, problem.X, problem.Y
        for other, result in known:
            if other == key:
                return result
        known.append((key, result := solve(problem, solver)))
        return result

    monkeypatch.setattr(Problem, "solve", remembered)


@pytest.mark.usefixtures("solved_once")
@pytest.mark.parametrize(("row", "figures"), list(cases()))
def test_the_command_and_evaluate_give_each_expected_row(row, figures):
    fields = report(*inputs(row), *flags_of(row), *(ALL_THREE if figures else ()))
    metrics = ALL_THREE[1] if figures else ()
    evaluation = evaluate(*inputs(row)[:2], rules=row["rules"], metrics=metrics, **options_of(row))
    assert json.loads(evaluation.to_json()) == fields
    if "value" in row:
        assert_scores(fields, row)
        assert evaluation.value == fields["value"]
        assert fields["gap"] <= 1e-6
    if figures:
        total = fields["trackers"][0]["total"] if "trackers" in fields else fields
        assert evaluation.metrics == total["metrics"]
        for name in list(figures)[4:]:
            assert total["metrics"][name] == pytest.approx(float(figures[name]), rel=0, abs=1e-6), (
                name
            )


@pytest.mark.parametrize(
    ("rules", "truth", "estimate"),
    [
        ("nuscenes", "nuscenes/v1.0-mini", "nuscenes/trackers/CRN-hungar.json"),
        ("bdd100k", "bdd100k/gt", "bdd100k/trackers/qdtrack"),
    ],
)
def test_every_sequence_and_class_without_a_flag(rules, truth, estimate):
    rows = [row for (row,), *_ in expected_classes() if row["rules"] == rules]
    (tracker,) = report(DATA / truth, DATA / estimate)["trackers"]
    assert sum(len(fields["classes"]) for fields in tracker["sequences"].values()) == len(rows)
    for row in rows:
        sequence = tracker["sequences"][row["sequence"] or (DATA / row["truth"]).stem]
        assert_scores(sequence["classes"][row["class"]], row)
    p = float(rows[0]["p"])
    for name, total in [(None, tracker["total"]), *tracker["total"]["classes"].items()]:
        costs = [float(row["value"]) ** p for row in rows if name in (None, row["class"])]
        assert total["value"] == pytest.approx(math.fsum(costs) ** (1 / p), rel=2e-6)


def test_nuscenes_is_read_once_and_its_defaults_give_way_to_flags(monkeypatch):
    read, sides = nuscenes.read, []
    monkeypatch.setattr(nuscenes, "read", lambda source: sides.append(source.side) or read(source))
    sources = DATA / "nuscenes/v1.0-mini", DATA / "nuscenes/trackers/CRN-hungar.json"
    parameters = run_json("score", *sources, "-p", 2)["parameters"]
    assert [parameters[name] for name in ("c", "p", "gamma")] == [2, 2, 2]
    assert sides == ["truth", "estimate"]


def test_classes_combine_as_in_trackeval(tmp_path):
    trackeval = pytest.importorskip("trackeval")
    truth, trackers = DATA / "bdd100k/gt", DATA / "bdd100k/trackers"
    folders = {"GT_FOLDER": truth, "TRACKERS_FOLDER": trackers, "OUTPUT_FOLDER": tmp_path}
    dataset = trackeval.datasets.BDD100K({name: str(path) for name, path in folders.items()})
    reports = ("PRINT_RESULTS", "OUTPUT_SUMMARY", "OUTPUT_DETAILED", "PLOT_CURVES", "LOG_ON_ERROR")
    metrics = [trackeval.metrics.HOTA(), trackeval.metrics.CLEAR(), trackeval.metrics.Identity()]
    results, _ = trackeval.Evaluator(dict.fromkeys(reports)).evaluate([dataset], metrics)
    theirs = results["BDD100K"]["qdtrack"]["COMBINED_SEQ"]
    ours = report(truth, trackers, *ALL_THREE)["trackers"][0]["total"]
    for key, way in (("metrics", "cls_comb_det_av"), ("class_averaged", "cls_comb_cls_av")):
        figures = theirs[way]["HOTA"] | theirs[way]["CLEAR"] | theirs[way]["Identity"]
        for name, value in ours[key].items():
            expected = figures[name].mean() if hasattr(figures[name], "mean") else figures[name]
            assert value == pytest.approx(expected, rel=0, abs=1e-6), (key, name)


@pytest.mark.parametrize(
    ("truth", "estimate", "flags"),
    [
        ("nuscenes/v1.0-mini", "nuscenes/trackers/CRN-hungar.json", ("--class", "pedestrian")),
        ("bdd100k/gt", "bdd100k/trackers", ("--class", "truck")),
        ("kitti/gt", "kitti/trackers/PC3T", ("--rules", "kitti-car", "--sequence", "0006")),
    ],
)
def test_the_best_threshold_gives_its_value_again_under_the_rules(truth, estimate, flags):
    def total(threshold):
        fields = report(DATA / truth, DATA / estimate, *flags, "--min-confidence", threshold)
        return fields["trackers"][0]["total"]

    tuned = total("best")
    curve = tuned["confidence_curve"]
    assert tuned["value"] == min(point["value"] for point in curve)
    for point in (tuned, curve[10]):
        again = total(point["min_confidence"])
        assert (again["value"], again["counts"]) == (point["value"], point["counts"])


@pytest.mark.parametrize(
    ("truth", "estimate", "options"),
    [
        (f"{MOT17_09}/gt/gt.txt", "mot/trackers/MOT17-train/MoTT/data/MOT17-09-FRCNN.txt", {}),
        ("nuscenes/v1.0-mini", "nuscenes/trackers/CRN-hungar.json", {"sequence": "scene-0103"}),
    ],
)
def test_a_truth_that_was_read_once_scores_as_its_file_does(truth, estimate, options):
    expected = evaluate(DATA / truth, DATA / estimate, **options).to_csv()
    once = read(DATA / truth, **options)
    for given in ({}, options):
        assert evaluate(once, DATA / estimate, **given).to_csv() == expected
