"""What the page holds, and the ways to it from Python and from the command."""

import base64
import gzip
import io
import json
import re

import numpy as np
import polars as pl
import pytest

import tgospa
from tests.cli.running import refusal, run, run_json
from tests.report.scenes import standing, write_images
from tgospa import InputError, TGOSPAWarning, Trajectories, simulate
from tgospa._report import page
from tgospa._report.frames import find_images, image_links


def contents(path):
    """The page's index, and a function that opens a block."""
    index, blocks = map(json.loads, re.findall('json" id=".*?">(.*?)</script>', path.read_text()))
    return index, lambda number: json.loads(gzip.decompress(base64.b64decode(blocks[number])))


@pytest.fixture
def mot(tmp_path):
    """A benchmark of two sequences, of which the first has its images."""
    for name in "ab":
        for path, frames in ((f"gt/{name}/gt/gt.txt", 3), (f"mine/{name}.txt", 2)):
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            rows = [f"{t},1,10,10,20,40,1,1,1\n" for t in range(1, frames + 1)]
            (tmp_path / path).write_text("".join(rows))
    write_images(tmp_path / "gt/a/img1", ["000001.jpg", "000003.jpg"])
    return tmp_path


def test_the_command_writes_the_page_and_finds_img1(mot):
    printed = run("score", mot / "gt", mot / "mine", "--report", mot / "a.html").stdout
    index, block = contents(mot / "a.html")
    assert [block(row["blocks"]["clock"])["images"] for row in index["rows"]] == [
        ["gt/a/img1/000001.jpg", None, "gt/a/img1/000003.jpg"],
        [],
    ]
    assert index["settings"][0] in printed


def test_the_command_lists_a_benchmark_s_events(mot):
    command = "score", mot / "gt", mot / "mine", "--table", "events"
    printed = pl.read_csv(io.StringIO(run(*command, "--csv").stdout))
    assert run_json(*command)["events"] == printed.to_dicts()
    assert "estimate_width" in run(*command).stdout
    evaluation = tgospa.evaluate(mot / "gt", mot / "mine")
    assert printed.rows() == evaluation.events().rows()
    assert printed["cost"].sum() == pytest.approx(evaluation.value**2.41)
    assert printed.filter(event="missed").select("sequence", "time").rows() == [("a", 3), ("b", 3)]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--frames", "."], "--frames goes with --report"),
        (["--report", "a.html", "--frames", "nowhere"], "does not exist"),
        (["--report", "mine/a.txt"], "would overwrite an input"),
    ],
)
def test_bad_flags_are_refused_before_any_score(mot, flags, message, monkeypatch):
    monkeypatch.chdir(mot)
    assert message in refusal("score", "gt", "mine", *flags)


def test_a_full_page_keeps_the_worst_sequences_and_says_so(tmp_path, monkeypatch):
    scenes = {f"noise {x}": simulate(10, 50, noise=x) for x in (0.01, 0.04, 0.02)}
    truths, estimates = ({name: scenes[name][k] for name in scenes} for k in (0, 1))
    evaluation = tgospa.evaluate(truths, estimates, c=0.25)
    evaluation.report(tmp_path / "a.html")
    size = len(re.search('id="blocks">(.*?)<', (tmp_path / "a.html").read_text())[1])
    monkeypatch.setattr(page, "MAX_BYTES", 0.9 * size)
    with pytest.warns(TGOSPAWarning, match="only the worst 2 of 3"):
        evaluation.report(tmp_path / "a.html")
    index, _ = contents(tmp_path / "a.html")
    kept = {row["sequence"]: bool(row["blocks"]) for row in index["rows"]}
    assert list(kept.items()) == [("noise 0.04", True), ("noise 0.02", True), ("noise 0.01", False)]
    assert "only the worst 2 of 3" in index["warnings"][-1]


def test_a_sequence_too_large_for_a_player_is_named_and_the_rest_are_kept(tmp_path, monkeypatch):
    truths = {"long": standing((1, 0, 1, 6)), "short": standing((1, 0, 1, 5))}
    estimates = {"long": standing((1, 5, 1, 6)), "short": standing((1, 1, 1, 5))}
    monkeypatch.setattr(page, "MAX_STATES", 10)
    with pytest.warns(TGOSPAWarning, match="no player for mine, long, as one holds at most 10 "):
        tgospa.evaluate(truths, trackers={"mine": estimates}).report(tmp_path / "a.html")
    index, _ = contents(tmp_path / "a.html")
    kept = [(row["sequence"], bool(row["blocks"])) for row in index["rows"]]
    assert kept == [("long", False), ("short", True)]
    assert not any("only the worst" in warning for warning in index["warnings"])


def test_a_folder_without_the_images_is_reported(tmp_path):
    evaluation = tgospa.evaluate(*[standing((1, 0, 1, 3))] * 2)
    with pytest.warns(TGOSPAWarning, match="no images are shown"):
        evaluation.report(tmp_path / "a.html", frames=tmp_path)
    with pytest.raises(InputError, match="not a folder"):
        evaluation.report(tmp_path / "a.html", frames=tmp_path / "a.html")


@pytest.mark.parametrize(
    ("names", "times", "shown"),
    [
        ("0 1 2 3", [1, 2], "1 2"),
        ("0 1 2", [1, 2, 3], "0 1 2"),
        ("1 2 3", [0, 2], "1 3"),
        ("1 2 3 4", [0, 1], "1 2"),
        ("0 1 2", [2, 3], "1 2"),
        ("cam2_9 cam2_10 cam2_11", [10.0, 11.0], "cam2_10 cam2_11"),
        ("0 5 10", [0, 1, 2], "0 5 10"),
        ("0 5 10", [0, 1], "0 5"),
        ("b a", [0.1, 0.2], "a b"),
    ],
)
def test_each_step_gets_its_own_image(names, times, shown, tmp_path):
    write_images(tmp_path / "v", [f"{name}.png" for name in names.split()])
    images = find_images(tmp_path, "v", None, alone=False)
    links = image_links(images, np.array(times), tmp_path / "out" / "a.html")
    assert links == [f"../v/{name}.png" for name in shown.split()]


def test_images_that_fit_no_step_are_left_out_and_the_page_says_so(tmp_path):
    write_images(tmp_path, ["a.png", "b.png"])
    with pytest.warns(TGOSPAWarning, match="neither numbered by frame nor one for each"):
        tgospa.evaluate(*[standing((1, 0, 1, 3))] * 2).report(tmp_path / "a.html", tmp_path)
    index, block = contents(tmp_path / "a.html")
    assert "neither numbered" in index["warnings"][-1]
    assert block(index["rows"][0]["blocks"]["clock"])["images"] == []


@pytest.mark.parametrize("names", [["1", "2", "3", "4"], ["a", "b", "c", "d"]])
def test_every_class_shows_the_same_image_at_a_frame(names, tmp_path):
    write_images(tmp_path, [f"{name}.png" for name in names])
    times, classes = [0, 1, 2, 3, 1, 2], ["car"] * 4 + ["bus"] * 2
    boxes = Trajectories(classes, times, [[0, 0, 9, 9]] * 6, kind="boxes", category=classes)
    tgospa.evaluate(boxes, boxes, by_class=True).report(tmp_path / "a.html", tmp_path)
    index, block = contents(tmp_path / "a.html")
    assert len(index["rows"]) == 2
    for row in index["rows"]:
        clock = block(row["blocks"]["clock"])
        assert clock["images"] == [f"./{names[int(time)]}.png" for time in clock["times"]]


def test_a_symbolic_link_beside_the_page_is_kept(tmp_path):
    write_images(tmp_path / "disk", ["1.png"])
    (tmp_path / "out").mkdir()
    (tmp_path / "out/video").symlink_to(tmp_path / "disk")
    images = find_images(tmp_path / "out", "video", None, alone=False)
    assert image_links(images, np.array([1]), tmp_path / "out/a.html") == ["video/1.png"]


@pytest.mark.parametrize("columns", [["x", "vx", "y"], ["y", "x"], ["x", "vx", "y", "vy"]])
def test_points_are_drawn_and_listed_by_their_columns_names(columns, tmp_path):
    table = pl.DataFrame({"time": 0, "id": 1, "x": 10.0, "vx": 1.0, "y": 20.0, "vy": 2.0})
    evaluation = tgospa.evaluate(table, table, c=1, state_columns=columns)
    assert all(
        evaluation.events()[f"truth_{name}"].item() == table[name].item() for name in columns
    )
    evaluation.report(tmp_path / "a.html")
    index, block = contents(tmp_path / "a.html")
    blocks = index["rows"][0]["blocks"]
    drawn = [x["unit"] * x["differences"][0] for x in block(blocks["truth"])["coordinates"]]
    assert (block(blocks["errors"])["axes"], drawn) == (["x", "y"], pytest.approx([10, 20]))


def test_the_still_pictures_name_the_files_and_the_sequences(mot, monkeypatch):
    matplotlib = pytest.importorskip("matplotlib")
    monkeypatch.chdir(mot)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        run("score", "gt/a/gt/gt.txt", "mine/a.txt", "--plot", "pair.svg")
        run("score", "gt", "mine", "--plot", "ranking.svg")
    assert "mine/a.txt  against  gt/a/gt/gt.txt" in (mot / "pair.svg").read_text()
    assert "TGOSPA by sequence" in (mot / "ranking.svg").read_text()
