"""`evaluate`, and the `Evaluation` that it returns."""

import io
import json
import multiprocessing
import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import tgospa
from tests.cli.running import boxes, objects, points, refusal, run, run_json, write
from tgospa import InputError, Problem, Result, TGOSPAWarning, Trajectories, evaluate

SETTINGS = {"c": 2, "p": 2, "by_class": True}
FLAGS = ("-c", 2, "-p", 2, "--by-class")


@pytest.fixture(autouse=True)
def benchmark(tmp_path, monkeypatch):
    """To the power p, mine costs 1 for s1's car, 8 for its bus, and 4 for s2's car."""
    monkeypatch.chdir(tmp_path)
    for folder in ("gt", "out/perfect"):
        objects(Path(folder, "s1.csv"), ("car", 0, 1), ("bus", 10, 1))
        objects(Path(folder, "s2.csv"), ("car", 0, 1))
    objects(Path("out/mine/s1.csv"), ("car", 0.5, 0.5))
    objects(Path("out/mine/s2.csv"), ("car", 1, 1))


@pytest.mark.parametrize("inputs", [("gt", "out"), ("gt/s1.csv", "out/mine/s1.csv")])
def test_every_form_is_the_commands(inputs):
    evaluation = evaluate(*inputs, **SETTINGS, metrics=["identity", "hota"])
    command = "score", *inputs, *FLAGS, "--metrics", "hota,identity"
    assert run(*command).stdout == f"{evaluation}\n"
    for form in ("json", "csv", "markdown", "latex"):
        assert (
            run(*command, f"--{form}").stdout.strip() == getattr(evaluation, f"to_{form}")().strip()
        )
    assert evaluation.table().columns == pl.read_csv(io.StringIO(evaluation.to_csv())).columns
    assert pickle.loads(pickle.dumps(evaluation)).to_json() == evaluation.to_json()


def test_one_trackers_total():
    evaluation = evaluate("gt", "out/mine", **SETTINGS, metrics="identity")
    assert (evaluation.value**2, evaluation.relative) == pytest.approx((13, 13 / 24))
    assert evaluation.metrics["IDF1"] == pytest.approx(0.8)
    assert evaluate("gt", "out/mine", c=2).metrics == {}


@pytest.mark.parametrize("name", ["value", "relative", "metrics"])
def test_there_is_no_one_total_of_several_trackers_or_a_broken_one(name, caplog):
    with pytest.raises(InputError, match=r"trackers perfect, mine; use table\(\)"):
        getattr(evaluate("gt", "out", c=2), name)
    Path("out/mine/s2.csv").unlink()
    evaluation = evaluate("gt", "out/mine", c=2)
    with pytest.raises(InputError, match=r"s2 was not scored \(missing from.*by='sequence'"):
        getattr(evaluation, name)
    assert "mine, s2: missing from" in caplog.text
    assert "mine has no total, without s2" in str(evaluation)
    assert evaluation.result(sequence="s1").value == 6


def test_tables():
    evaluation = evaluate("gt", "out", **SETTINGS)

    def costs(by, *names):
        table = evaluation.table(by).filter(tracker="mine")
        return table.select(*names, (pl.col("value") ** 2).round(9)).rows()

    assert costs("tracker", "rank") == [(2, 13)]
    assert costs("sequence", "sequence") == [("s1", 9), ("s2", 4)]
    assert costs("class", "class", "relative") == [("bus", 1, 8), ("car", 5 / 16, 5)]
    cars = evaluate("gt", "out", **SETTINGS, classes="car")
    assert [len(cars.table(by)) for by in ("tracker", "sequence", "class")] == [2, 4, 2]
    with pytest.raises(InputError, match="by_class=True"):
        evaluate("gt", "out", c=2).table("class")
    with pytest.raises(InputError, match="by must be"):
        evaluation.table("frame")


def test_a_result_is_named_only_where_it_is_ambiguous():
    evaluation = evaluate("gt", "out", **SETTINGS)
    assert evaluation.result(tracker="mine", sequence="s1", category="Car").value == 1
    assert evaluation.result(tracker="mine", sequence="s2").value == 2
    asked = {}
    for name, value, choices in [
        ("tracker", "mine", "perfect, mine"),
        ("sequence", "s1", "s1, s2"),
        ("category", "car", "bus, car"),
    ]:
        for wrong in ({}, {name: "tram"}):
            with pytest.raises(InputError, match=f"give {name}= one of {choices}"):
                evaluation.result(**asked, **wrong)
        asked[name] = value


def as_dict(folder, load):
    return {path.stem: load(path) for path in sorted(Path(folder).iterdir())}


LOADS = [str, tgospa.read, pl.read_csv, lambda path: pl.read_csv(path).to_dict(as_series=False)]


@pytest.mark.parametrize("load", LOADS)
def test_dicts_of_sources_score_as_folders_do(load):
    expected = evaluate("gt", "out", **SETTINGS).to_csv()
    for truth in ("gt", as_dict("gt", load)):
        trackers = {"mine": as_dict("out/mine", load), "perfect": "out/perfect"}
        assert evaluate(truth, trackers=trackers, **SETTINGS).to_csv() == expected
    assert evaluate(load("gt/s1.csv"), load("out/mine/s1.csv"), **SETTINGS).value == 3


def one_table(folder):
    named = as_dict(folder, pl.read_csv).items()
    return pl.concat([x.with_columns(video=pl.lit(k)) for k, x in named], how="vertical_relaxed")


def test_a_column_parts_a_table_into_sequences():
    truth, mine = one_table("gt"), one_table("out/mine")
    truth.write_csv("gt.csv")
    mine.write_csv("mine.csv")
    for sources in ((truth, mine), ("gt.csv", "mine.csv")):
        table = evaluate(*sources, **SETTINGS, sequence_column="video").table("sequence")
        assert table.select("sequence", "value").rows() == [("s1", 3), ("s2", 2)]
    assert evaluate(truth, mine, **SETTINGS, sequence_column="video", sequence="s2").value == 2
    runs = evaluate("gt/s2.csv", mine, c=2, p=2, sequence_column={"estimate": "video"})
    assert runs.table("sequence")["value"].to_list() == [1, 2]
    folder = evaluate("gt", mine, **SETTINGS, sequence_column={"estimate": "video"})
    assert folder.value**2 == pytest.approx(13)
    with pytest.warns(TGOSPAWarning, match="has no rows for s2"):
        silent = evaluate(truth, mine.filter(video="s1"), **SETTINGS, sequence_column="video")
    assert silent.value**2 == pytest.approx(9 + 8)


def test_trackers_on_one_pair_are_ranked():
    trackers = {"mine": "out/mine/s2.csv", "perfect": tgospa.read("gt/s2.csv")}
    table = evaluate("gt/s2.csv", trackers=trackers, c=2).table("sequence")
    assert table.select("tracker", "sequence", "value").rows() == [
        ("perfect", "s2", 0),
        ("mine", "s2", 4),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give either an estimate or trackers"),
        ({"estimate": "out", "trackers": {"a": "out"}}, "give either"),
        ({"trackers": ["out/mine"]}, "must be a dict"),
        ({"trackers": {"a": "out"}}, "holds the trackers mine, perfect"),
        ({"trackers": {1: "out/mine", "1": "out/mine"}}, "written alike"),
        ({"estimate": {}}, "empty dict"),
        ({"estimate": [[0.0]]}, "holds several sequences"),
        ({"estimate": "absent"}, "no such file"),
        ({"estimate": "out", "metrics": "mota"}, "MOTA is in clear"),
        ({"estimate": "out", "solver": "lp"}, "must be an instance"),
        ({"estimate": "out", "c": None}, "points have no default cut-off: give c,"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        evaluate("gt", **{"c": 2, **arguments})


def test_an_unknown_option_is_refused():
    with pytest.raises(TypeError, match="gama"):
        evaluate("gt", "out", c=2, gama=1)


@pytest.mark.parametrize(
    "text",
    ["name\ns2\n", "\ufeffname\r\ns2 \r\n\r\n", "s2", "s2 empty 000000 000004\n", "name,\ns2,\n"],
)
def test_seqmaps(text):
    path = write(Path("seqmap.txt"), text)
    (tracker,) = run_json("score", "gt", "out/mine", *FLAGS, "--seqmap", path)["trackers"]
    assert list(tracker["sequences"]) == ["s2"]
    for seqmap in (path, ["s2"]):
        assert evaluate("gt", "out/mine", **SETTINGS, seqmap=seqmap).value == 2


def test_a_seqmap_finds_numbers_and_refuses_what_the_truth_lacks():
    sources = {"0002": [[0.0]], "0020": [[1.0]]}
    numbered = evaluate(sources, sources, c=1, seqmap=write(Path("map"), "2 empty 0 1\n"))
    assert numbered.table("sequence")["sequence"].to_list() == ["0002"]
    command = "score", "gt", "out", *FLAGS, "--seqmap"
    line = refusal(*command, write(Path("map"), "name\ns1\ns3\n"))
    assert "map, line 3: the truth has no sequence s3" in line
    assert "lists no sequence" in refusal(*command, write(Path("map"), "name\n"))
    assert "not to one pair" in refusal("score", "--example", "--seqmap", "map")


def test_processes_tune_and_score_as_threads_do():
    settings = {**SETTINGS, "min_confidence": "best", "metrics": "hota"}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        elsewhere = evaluate("gt", "out", **settings, executor=pool)
    assert elsewhere.to_csv() == evaluate("gt", "out", **settings).to_csv()
    assert elsewhere.table("class").filter(tracker="mine")["min_confidence"][-1] == 0.5


@pytest.mark.parametrize("threshold", [None, "best"])
def test_a_terminal_shows_progress(threshold, monkeypatch, capsys):
    monkeypatch.setattr("tgospa._tools.progress._DELAY", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    evaluate("gt", "out", c=2, min_confidence=threshold)
    assert "scoring: " in capsys.readouterr().err


def test_a_warning_reaches_the_caller_once_and_is_kept():
    objects(Path("out/mine/s2.csv"), ("car", 50, 1))
    with pytest.warns(TGOSPAWarning, match="^mine, s2: ") as caught:
        evaluation = evaluate("gt", "out", c=2)
    assert {each.filename for each in caught} == {__file__}
    assert len(json.loads(evaluation.to_json())["warnings"]) == len(caught)
    assert sum("no estimate lies" in str(each.message) for each in caught) == 1
    assert "warning: mine, s2: " in evaluation._repr_html_()


def test_names_stay_text_in_a_notebook():
    html = evaluate("gt", trackers={"<b>$x$": "out/mine"}, c=2)._repr_html_()
    assert "&lt;b&gt;<span>$</span>x" in html
    assert "<b>" not in html


def walkers(path, frames, *, first=None, corners=False):
    """Three people in MOTChallenge's form, with `frames` numbered from `first`."""
    rows = []
    for frame in frames:
        for k in range(3):
            left, top = 100 + 300 * k + 9 * frame, 200 + 40 * k + frame % 3
            size = (left + 40, top + 90) if corners else (40, 90)
            number = frame if first is None else frame - frames[0] + first
            rows.append(f"{number},{k + 1},{left},{top},{size[0]},{size[1]},1,-1,-1,-1\n")
    return write(Path(path), "".join(rows))


def cures(*command):
    return [each["cure"] for each in run_json(*command)["warnings"] if each["cure"]]


def test_a_cure_is_added_to_the_command_even_after_its_flag():
    frames = range(1, 41)
    command = "score", walkers("a.txt", frames), walkers("b.txt", frames, corners=True)
    for given in ((), ("--boxes", "cxcywh"), ("--boxes", "estimate=cxcywh")):
        assert (
            run_json(*command, *given, "--boxes", "ltwh", "--boxes", "estimate=xyxy")["value"] == 0
        )
    cured = run_json(*command, *cures(*command)[0])
    assert (cured["value"], cured["warnings"]) == (0, [])


def test_a_cure_that_would_spoil_other_sequences_is_not_offered():
    frames = range(1, 41)
    for name in "abc":
        walkers(f"truth/{name}.txt", frames)
        walkers(f"some/{name}.txt", frames, corners=name == "a")
        walkers(f"all/{name}.txt", frames, corners=True)
    assert cures("score", "truth", "some") == []
    assert "for this pair alone" in run("score", "truth", "some").stderr
    cured = run_json("score", "truth", "all", *cures("score", "truth", "all")[0])
    assert cured["trackers"][0]["total"]["value"] == 0


@pytest.mark.parametrize(("odd", "cure"), [(2.004, ["--scale", "estimate=2"]), (3, None)])
def test_fitted_cures_become_one_if_they_are_alike(odd, cure):
    truth = tgospa.read(walkers("truth.txt", range(1, 41)))
    runs = {
        k: Trajectories(truth.track, truth.time, truth.state / scale, kind="boxes")
        for k, scale in enumerate([2, odd, 2])
    }
    with pytest.warns(TGOSPAWarning):
        listed = json.loads(evaluate(truth, runs).to_json())["warnings"]
    assert [each["cure"] for each in listed if "--scale" in each["message"]] == [cure] * 3


def test_the_truth_of_the_second_half_is_advised_and_scores():
    for name, length in (("a", 12), ("b", 30)):
        half = range(length // 2 + 1, length + 1)
        walkers(f"train/{name}/gt/gt.txt", range(1, length + 1))
        walkers(f"train/{name}/gt/gt_val_half.txt", half, first=1)
        walkers(f"half/{name}.txt", half, first=1)
    advised = Path("train/*/gt/gt_val_half.txt")
    assert f"give '{advised}' as TRUTH" in run("score", "train", "half").stderr
    cured = run_json("score", advised, "half")
    assert (cured["trackers"][0]["total"]["value"], cured["warnings"]) == (0, [])
    assert "one file for each sequence" in refusal("score", "train/*/gt/*.txt", "half")


def test_the_cut_off_that_an_error_suggests_fits():
    points(Path("a.csv"), steps=30)
    points(Path("b.csv"), 0.5, steps=30)
    c = refusal("score", "a.csv", "b.csv").split("try -c ")[1]
    assert run_json("score", "a.csv", "b.csv", "-c", c)["counts"]["missed"] == 0


@pytest.mark.parametrize(
    "settings",
    [{}, {"rho": 0.2, "p": 3}, {"time_weights": [1, 2, 0.5]}, {"probabilistic": True}],
)
def test_relative_is_the_share_of_an_empty_estimates_cost(settings):
    truth = Trajectories([1, 1, 1, 2], [0, 1, 2, 1], [0, 0, 0, 5], confidence=[1, 0.5, 1, 0.25])
    estimate = Trajectories([1, 1, 2], [0, 1, 1], [0.5, 0.5, 20])
    result, empty = (Problem(truth, Y, c=2, **settings).solve() for Y in (estimate, []))
    assert result.relative == pytest.approx((result.value / empty.value) ** settings.get("p", 1))
    assert empty.relative == pytest.approx(1)
    result.save("result")
    assert Result.load("result").relative == result.relative
    assert evaluate(truth, estimate, c=2, **settings).relative == pytest.approx(result.relative)
    assert f"relative {result.relative:.3f}" in str(result)


def test_an_empty_truth_has_no_relative():
    with warnings.catch_warnings(action="ignore"):
        evaluation = evaluate(write(Path("empty.txt"), ""), boxes(Path("boxes.txt")))
    assert evaluation.relative is evaluation.result().relative is None
    assert json.loads(evaluation.to_json())["relative"] is None
    assert np.isfinite(evaluation.value)


def test_recorded_runs_score_as_their_files_do():
    recorders = {}
    for name, frames in (("a", range(1, 9)), ("b", range(1, 13))):
        walkers(f"truth/{name}.txt", frames)
        output = tgospa.read(walkers(f"run/{name}.txt", frames))
        recorders[name] = tgospa.Recorder()
        rows = []
        for frame in frames:
            ids, states = output.track[output.time == frame], output.state[output.time == frame] + 2
            recorders[name].add(ids=ids, states=states)
            for track, state in zip(ids, states, strict=True):
                rows.append(f"{frame},{track},{','.join(map(str, state))},1,-1,-1,-1\n")
        write(Path(f"run/{name}.txt"), "".join(rows))
    expected = evaluate("truth", "run", metrics="hota")
    assert 0 < expected.relative < 0.1
    for truth in ("truth", as_dict("truth", tgospa.read)):
        recorded = evaluate(truth, trackers={"run": recorders}, metrics="hota")
        assert recorded.to_csv() == expected.to_csv()


RUNS = pl.DataFrame({"run": [1, 2], "time": [0, 0], "id": [1, 1], "x": [0.0, 0.0], "y": [0, 0]})


def test_a_table_without_rows_misses_every_run():
    with pytest.warns(TGOSPAWarning, match="has no rows for 1, 2"):
        assert evaluate(RUNS, RUNS.head(0), sequence_column="run", c=2).relative == 1
    RUNS.write_csv("runs.csv")
    RUNS.head(0).write_csv("none.csv")
    flags = "--sequence-column", "run", "-c", 2
    assert run_json("score", "runs.csv", "none.csv", *flags)["trackers"][0]["total"]["value"] == 2


def test_a_run_without_a_truth_is_not_left_out_in_silence():
    with pytest.warns(TGOSPAWarning, match="not scored, for want of a truth: 2"):
        evaluate(RUNS.head(1), RUNS, sequence_column="run", c=2)
    with pytest.warns(TGOSPAWarning, match="not scored, for want of a truth: b"):
        evaluate({"a": [[0]]}, {"a": [[0]], "b": [[0]]}, c=2)


def test_a_generator_serves_every_tracker():
    truth = (track for track in [[0, 0]])
    table = evaluate(truth, trackers={"a": [[0, 1]], "b": [[0, 1]]}, c=4).table()
    assert table["value"].to_list() == [1, 1]


def test_a_sequence_that_was_read_once_serves_several_trackers():
    options = {"sequence_column": "run", "sequence": 2}
    truth, estimate = tgospa.read(RUNS, **options), tgospa.read(RUNS, **options)
    assert evaluate(truth, trackers={"a": estimate}, sequence=2, c=2).value == 0


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"gama": 2}, TypeError, r"evaluate\(\) got an unexpected keyword argument 'gama'"),
        ({"distance": "iou"}, InputError, "distance must be an instance"),
        ({"metrics": True}, InputError, "there is no metric 'true'"),
        ({"seqmap": 5}, InputError, "seqmap must be a path or a list"),
        ({"estimate": ["a.csv", "b.csv"]}, InputError, "give a dict of them by sequence"),
    ],
)
def test_a_mistaken_argument_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        evaluate(**{"truth": "gt", "estimate": "out/mine"} | arguments)


def test_one_of_several_trackers_may_have_no_rows_for_the_runs_of_one_truth():
    trackers, column = {"a": RUNS, "b": RUNS.head(0)}, {"estimate": "run"}
    with pytest.warns(TGOSPAWarning, match="the estimate of b: has no rows for 1, 2"):
        ranking = evaluate(RUNS.head(1).drop("run"), trackers=trackers, sequence_column=column, c=2)
    assert ranking.table()["value"].to_list() == [0, 2]
