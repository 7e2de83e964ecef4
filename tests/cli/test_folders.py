import math
import os
import sys

import pytest

from tests.cli.running import boxes, points, refusal, run, run_csv, run_json, write
from tests.data import DATA, expected_rows, needs_data

ERRORS = {"good": (0.15, 0.2), "bad": (0.3, 0.4), "twin": (0.2, 0.15)}
"""With p = 2 and four steps, the totals are 0.5, 1 and 0.5."""


@pytest.fixture
def command(tmp_path):
    for k, sequence in enumerate(("s1", "s2")):
        points(tmp_path / f"gt/{sequence}.csv")
        for tracker, errors in ERRORS.items():
            points(tmp_path / f"out/{tracker}/data/{sequence}.csv", errors[k])
    return "score", tmp_path / "gt", tmp_path / "out", "-c", 1, "-p", 2


def test_trackers_are_ranked_by_the_p_norm_and_ties_share_a_rank(command):
    report = run_json(*command)
    assert (report["format_version"], report["parameters"]["p"]) == (1, 2)
    places = [(t["tracker"], t["rank"], round(t["total"]["value"], 9)) for t in report["trackers"]]
    assert places == [("good", 1, 0.5), ("twin", 1, 0.5), ("bad", 3, 1)]
    bad = report["trackers"][2]
    assert [row["value"] for row in bad["sequences"].values()] == pytest.approx([0.6, 0.8])
    assert sum(bad["total"]["components"].values()) == pytest.approx(1)
    assert bad["total"]["counts"] == {"localisation": 8, "missed": 0, "false": 0, "switch": 0}


def test_text_and_csv_have_a_row_per_sequence_and_per_tracker(command):
    _, sequences, ranking, _ = run(*command).stdout.split("\n\n")
    assert sequences.splitlines()[-1].split()[:3] == ["bad", "s2", "0.8"]
    assert ranking.splitlines()[-1].split()[:3] == ["3", "bad", "1"]
    rows = run_csv(*command)
    assert [row["sequence"] for row in rows] == ["s1", "s2"] * 3 + [""] * 3
    assert (rows[-1]["rank"], float(rows[-1]["value"])) == ("3", pytest.approx(1))


@pytest.mark.parametrize("fault", ["missing", "broken", "another kind"])
def test_a_bad_sequence_is_named_and_costs_only_its_trackers_total(command, tmp_path, fault):
    path = tmp_path / "out/good/data/s2.csv"
    {"missing": path.unlink, "broken": lambda: points(path, "oops")}.get(
        fault, lambda: boxes(path)
    )()
    assert "error: good, s2: " in run(*command, status=1).stderr
    twin, bad, good = run_json(*command, status=1)["trackers"]
    assert (twin["rank"], bad["rank"], good["rank"], good["total"]) == (1, 2, None, None)
    assert good["sequences"]["s1"]["value"] == pytest.approx(0.3)
    assert list(good["errors"]) == ["s2"]
    failed = [row for row in run_csv(*command, status=1) if row["error"]]
    assert [(row["sequence"], row["value"]) for row in failed] == [("s2", ""), ("", "")]
    assert run_json(*command, "--sequence", "s1")["trackers"][0]["tracker"] == "good"


def test_when_nothing_can_be_scored_each_failure_is_still_listed(tmp_path):
    for name in "ab":
        points(tmp_path / f"gt/{name}.csv")
        points(tmp_path / f"out/{name}.csv", "oops")
    done = run("score", tmp_path / "gt", tmp_path / "out", "-c", 1, status=1)
    assert [line[:13] for line in done.stderr.splitlines()] == ["error: out, a", "error: out, b"]


def test_sequences_under_different_metrics_are_not_added(tmp_path):
    boxes(tmp_path / "a.txt")
    points(tmp_path / "b.csv")
    (tracker,) = run_json("score", tmp_path, tmp_path, "-c", 1, status=1)["trackers"]
    assert tracker["total"] is None
    assert "another kind of state" in tracker["errors"]["b"]


def kitti(path, *classes):
    row = "0 {} {} 0 0 0 {} 0 {} 90 1 1 1 0 0 0 0\n"
    write(path, "".join(row.format(k, name, 99 * k, 99 * k + 50) for k, name in enumerate(classes)))


def test_trackers_under_different_rules_are_not_ranked_together(tmp_path):
    kitti(tmp_path / "gt/label_02/0.txt", "Car", "Pedestrian")
    kitti(tmp_path / "out/a/data/0.txt", "Car")
    kitti(tmp_path / "out/b/data/0.txt", "Pedestrian")
    command = "score", tmp_path / "gt", tmp_path / "out"
    assert "give --rules" in run_json(*command, status=1)["trackers"][1]["errors"]["0"]
    assert [t["rank"] for t in run_json(*command, "--rules", "kitti-car")["trackers"]] == [1, 2]


def test_a_total_over_different_rules_warns(tmp_path):
    kitti(tmp_path / "0.txt", "Car")
    kitti(tmp_path / "1.txt", "Pedestrian")
    done = run("score", tmp_path, tmp_path)
    assert "different rules (kitti-car, kitti-pedestrian)" in done.stderr


def test_like_notes_are_said_once_and_json_has_them_all(command):
    lines = run(*command).stderr.splitlines()
    assert len(lines) == 1 + len(ERRORS)
    assert all(line.endswith("(and 1 more like this)") for line in lines)
    notes = run_json(*command)["trackers"][0]["sequences"]["s2"]["notes"]
    assert ["s2.csv" in note for note in notes] == [True, True]


def test_a_warning_names_its_sequence(command, tmp_path):
    points(tmp_path / "out/bad/data/s2.csv", 50)
    assert "warning: bad, s2: no estimate lies within c = 1" in run(*command).stderr


def test_a_fault_that_every_sequence_shares_is_said_once(command):
    assert "give -c" in refusal(*command[:3])
    assert "rho must lie" in refusal(*command, "--rho", 2)


@pytest.mark.parametrize("flag", [("--table", "steps"), ("--save", "result.npz")])
def test_flags_for_files_are_refused(command, flag):
    assert f"{flag[0]} applies to two files" in refusal(*command, *flag)


def test_plot(command, tmp_path):
    pytest.importorskip("matplotlib")
    run(*command, "--plot", tmp_path / "ranking.svg")
    drawing = (tmp_path / "ranking.svg").read_text()
    assert "twin" in drawing
    assert "TGOSPA 0.5" in drawing  # The total, as in the ranking, and not a mean.


def test_a_pair_of_empty_files_adds_nothing(tmp_path):
    for side, width in (("gt", 10), ("out", 5)):
        write(tmp_path / side / "a.txt", "")
        boxes(tmp_path / side / "b.txt", width)
    report = run_json("score", tmp_path / "gt", tmp_path / "out", "--plot", tmp_path / "a.png")
    assert report["trackers"][0]["total"]["value"] == pytest.approx(0.5 * 4 ** (1 / 2.41))


def test_names_stay_plain_text(tmp_path):
    names = ["$x$", "<b>", "=1+1", "[red]", "a\x1b[31m\nb"]
    for name in names:
        points(tmp_path / f"gt/{name}.csv")
        points(tmp_path / f"out/=tracker/{name}.csv", 9)
    command = "score", tmp_path / "gt", tmp_path / "out", "-c", 1
    done = run(*command)
    for name in [*names[:4], r"a\x1b[31m\nb"]:
        assert f"=tracker  {name} " in done.stdout
        assert f"warning: =tracker, {name}: no estimate" in done.stderr
    assert list(run_json(*command)["trackers"][0]["sequences"]) == names
    assert [row["sequence"] for row in run_csv(*command)][:4] == ["$x$", "<b>", "'=1+1", "[red]"]
    assert run_csv(*command)[0]["tracker"] == "'=tracker"


@pytest.mark.skipif(sys.platform != "linux", reason="needs file names of any bytes")
def test_names_that_are_not_utf8(tmp_path):
    name = os.fsdecode(b"caf\xe9")
    points(tmp_path / f"gt/{name}.csv")
    points(tmp_path / f"{name}/{name}.csv", 0.5)
    command = "score", tmp_path / "gt", tmp_path / name, "-c", 1
    assert r"caf\udce9" in run(*command, "--plot", tmp_path / "a.svg").stdout
    assert run_csv(*command)[0]["sequence"] == r"caf\udce9"


@needs_data
@pytest.mark.parametrize(
    ("truth", "trackers", "flags", "count"),
    [
        ("mot/gt/MOT17-train", "mot/trackers/MOT17-train", [], 14),
        ("mot/gt/MOT15-train", "mot/trackers/MOT15-train/CEM", [], 2),
        ("kitti/gt", "kitti/trackers", ["--rules", "kitti-car", "--sequence", "000?"], 2),
    ],
)
def test_benchmarks_give_the_expected_values(truth, trackers, flags, count, monkeypatch):
    rows = [row for (row,), *_ in expected_rows(truth) if row["p"] == "2.41"]
    expected = {tuple(row["estimate"][:-4].split("/")[-3::2]): float(row["value"]) for row in rows}
    monkeypatch.setenv("TGOSPA_THREADS", "3")
    report = run_json("score", DATA / truth, DATA / trackers, *flags)
    assert sum(len(tracker["sequences"]) for tracker in report["trackers"]) == count
    for tracker in report["trackers"]:
        values = [expected[tracker["tracker"], name] for name in tracker["sequences"]]
        assert [r["value"] for r in tracker["sequences"].values()] == pytest.approx(values, 2e-6)
        total = math.fsum(value**2.41 for value in values) ** (1 / 2.41)
        assert tracker["total"]["value"] == pytest.approx(total, 2e-6)
    monkeypatch.setenv("TGOSPA_THREADS", "1")
    assert run_json("score", DATA / truth, DATA / trackers, *flags) == report
