"""`--baseline` and `--strict`, the two gates for CI."""

import json
from pathlib import Path

import pytest

from tests.cli.running import objects, points, run, run_json, write

RELEASES = Path(__file__).parents[1] / "release"


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Each of two sequences scores 1, and the baseline says so."""
    monkeypatch.chdir(tmp_path)
    for name in ("s1", "s2"):
        points(Path(f"gt/{name}.csv"))
        points(Path(f"mine/{name}.csv"), 0.25)
    write(Path("base.json"), run("score", "gt", "mine", "-c", 1, "--json").stdout)
    return "score", "gt", "mine", "-c", 1, "--baseline", "base.json"


def last_line(*arguments, status):
    return run(*arguments, status=status).stderr.splitlines()[-1]


def test_a_worse_total_exits_with_3_and_names_the_sequence(command):
    assert "passes the baseline" in last_line(*command, status=0)
    points(Path("mine/s2.csv"), 0.3)
    done = run(*command, "--json", status=3)
    assert json.loads(done.stdout)["trackers"][0]["total"]["value"] == pytest.approx(2.2)
    assert done.stderr.splitlines()[-2:] == [
        "worse: mine, s2: from 1 to 1.2 (+20.00%)",
        "error: mine is worse than the baseline: from 2 to 2.2 (+10.00%)",
    ]
    run(*command, "--tolerance", 0.09, status=3)
    assert "worse: mine, s2" in run(*command, "--tolerance", 0.11).stderr
    points(Path("mine/s1.csv"), 0)
    assert "worse: mine, s2" in run(*command).stderr


def test_one_tracker_may_be_renamed_but_several_go_by_name(command):
    Path("out").mkdir()
    Path("mine").rename("out/new")
    renamed = "score", "gt", "out", *command[3:]
    run(*renamed)
    for name in ("s1", "s2"):
        points(Path(f"out/other/{name}.csv"))
    assert "has no tracker other" in last_line(*renamed, status=2)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--gamma 2", "other parameters: gamma = 1.0, not 2.0"),
        ("--probabilistic", "other parameters: probabilistic"),
        ("--solver ilp", "other parameters: integer"),
        ("--scale 0.5", "has another truth for s1, or one that was read with other options"),
        ("--sequence s1", "also has the sequence s2"),
        ("--end 2", "has 4 truth states in s1, not 3"),
        ("--tolerance -1", "must be a share"),
        ("--tolerance nan", "must be a share"),
        ("--baseline gt/s1.csv", "is not what tgospa score --json prints"),
        ("--baseline absent.json", "absent.json: No such file"),
        ("--plot base.json", "would overwrite an input"),
    ],
)
def test_refusals(command, flags, message):
    assert message in last_line(*command, *flags.split(), status=2)


def test_other_refusals(command):
    assert "applies to --baseline" in last_line(*command[:5], "--tolerance", 0.1, status=2)
    pair = "score", "gt/s1.csv", "mine/s1.csv", *command[3:]
    assert "is of a benchmark" in last_line(*pair, status=2)
    objects(Path("gt/s1.csv"), ("car", 0, 1), ("bus", 9, 1))
    objects(Path("mine/s1.csv"), ("car", 0, 1), ("bus", 9, 1))
    write(Path("base.json"), run(*pair[:5], "--json").stdout)
    assert "is not scored by class" in last_line(*pair, "--by-class", status=2)


@pytest.mark.parametrize("text", ["", "[]", "null", '{"format_version": 1}', "[" * 100_000])
def test_other_json_is_refused(command, text):
    write(Path("base.json"), text)
    assert "is not what tgospa score --json prints" in last_line(*command, status=2)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_a_baseline_that_powershell_wrote(command, encoding):
    Path("base.json").write_text(Path("base.json").read_text(), encoding)
    run(*command)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_the_baselines_of_releases(release, monkeypatch):
    monkeypatch.chdir(RELEASES / "0.2.0")
    benchmark = "--baseline", RELEASES / release / "benchmark.json"
    run("score", "gt", "trackers", *benchmark)
    worse = run("score", "gt", "trackers", *benchmark, "--min-confidence", 0.95, status=3)
    assert "worse: steady, one" in worse.stderr
    pair = "score", "gt/two/gt/gt.txt", "trackers/jumpy/two.txt"
    pair += "--baseline", RELEASES / release / "pair.json"
    run(*pair)
    run(*pair, "--time-offset", "estimate=4", status=3)
    assert "has the rules mot17" in last_line(*pair, "--rules", "mot20", status=2)


def test_strict_makes_a_warning_an_error(command):
    run(*command[:5], "--strict")
    points(Path("mine/s2.csv"), 50)
    for inputs in (("gt", "mine"), ("gt/s2.csv", "mine/s2.csv")):
        assert "no estimate lies" in str(run_json("score", *inputs, "-c", 1)["warnings"])
        done = run("score", *inputs, "-c", 1, "--strict", "--plot", "a.svg", status=2)
        assert "no estimate lies within" in done.stderr
        assert (done.stdout, Path("a.svg").exists()) == ("", False)


@pytest.mark.parametrize(
    ("before", "now", "message"),
    [
        ("--class car --by-class", "--class bus --by-class", "has the classes car, not bus"),
        ("--class car", "--class bus", "has another truth"),
        ("", "--min-confidence best", "is not tuned"),
        ("--by-class --min-confidence best", "--by-class", "is tuned"),
        ("--class truth=car --class estimate=car", "--class car -c 2", "other parameters: c"),
    ],
)
def test_other_classes_and_tuning_are_refused(tmp_path, before, now, message):
    tracks = objects(tmp_path / "a.csv", ("car", 0, 1), ("bus", 9, 0.5))
    score = "score", tracks, tracks, "-c", 1
    base = write(tmp_path / "base.json", run(*score, *before.split(), "--json").stdout)
    run(*score, *before.split(), "--baseline", base)
    assert message in last_line(*score, *now.split(), "--baseline", base, status=2)


def test_parameters_count_without_a_truth_too(tmp_path):
    score = "score", points(tmp_path / "gt.csv", steps=0), points(tmp_path / "mine.csv")
    base = write(tmp_path / "base.json", run(*score, "-c", 2, "--json").stdout)
    assert "other parameters: c" in last_line(*score, "-c", 1, "--baseline", base, status=2)


def test_what_the_gate_cannot_vouch_for_is_said(command):
    assert "overlap" not in run(*command).stderr
    document = json.loads(Path("base.json").read_text())
    (mine,) = document["trackers"]
    mine["total"] |= {"value": 3, "lower_bound": 1}
    document["trackers"].append(mine | {"tracker": "gone"})
    write(Path("base.json"), json.dumps(document))
    said = run(*command).stderr
    assert "not compared, for want of an estimate: gone" in said
    assert "the bounds of mine and of its baseline overlap" in said


@pytest.mark.parametrize("total", [{}, 0, {"value": 10**400, "lower_bound": 0}])
def test_a_damaged_total_is_refused(command, total):
    document = json.loads(Path("base.json").read_text())
    document["trackers"][0]["total"] = total
    write(Path("base.json"), json.dumps(document))
    assert "is not what tgospa score --json prints" in last_line(*command, status=2)


def test_a_sequence_that_fails_never_passes(command):
    Path("mine/s2.csv").unlink()
    assert "passes" not in run(*command, status=1).stderr
