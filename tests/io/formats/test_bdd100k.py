"""BDD100K's two dialects, and their folders."""

import gzip
import json

import pytest

from tests.cli.running import refusal
from tests.io.made_up import label, video
from tests.io.samples import load_pair
from tgospa import InputError, TGOSPAWarning, TooLargeError, Trajectories, read, read_pair
from tgospa.evaluation.layouts import find_entries
from tgospa.io.text import files

FRAMES = [label("007", 1, score="0.5")], None, [label("007", 3), {"id": "8", "poly2d": []}]
TRACK = Trajectories(["007"] * 2, [0, 2], [[1, 0, 10, 10], [3, 0, 10, 10]], kind="boxes")


def videos(*names):
    return json.dumps([frame for name in names for frame in video([label(name)], name=name)])


@pytest.mark.parametrize(
    "document",
    [video(*FRAMES), video(*FRAMES, old=True)[::-1], {"config": {}, "frames": video(*FRAMES)}],
)
def test_dialects(write, document):
    tracks = read(write(json.dumps(document)))
    assert tracks == TRACK
    assert (tracks.category.tolist(), tracks.confidence[0]) == (["car", "car"], 0.5)
    assert "left out 1 label without a box2d" in tracks.notes[-1]


@pytest.mark.parametrize("nothing", ["", "[]", json.dumps(video([], None, []))])
def test_an_estimate_may_be_empty(write, nothing):
    pair = load_pair(write(json.dumps(video(*FRAMES)), "gt.json"), write(nothing))
    assert (pair.truth, pair.estimate.num_states, pair.rules) == (TRACK, 0, "bdd100k")


def test_listed_frames_are_the_clock(write):
    truth = write(json.dumps(video(*[[label(1)]] * 9)), "gt.json")
    assert read_pair(truth, write(json.dumps(video([label(1)], *[[]] * 8))))[1].num_states == 1
    with pytest.warns(TGOSPAWarning, match="covers only 11%"):
        read_pair(truth, write(json.dumps(video([label(1)]))))


def test_videos_are_chosen_by_name(write):
    both, one = write(videos("a", "b"), "both.json"), write(videos("b"), "one.json")
    assert read(both, sequence="a").ids.tolist() == ["a"]
    for paths in ((both, one), (one, both)):
        assert [side.ids.tolist() for side in read_pair(*paths)] == [["b"], ["b"]]
    with pytest.raises(InputError, match="holds 2 sequences"):
        read_pair(both, both)
    with pytest.warns(TGOSPAWarning, match="holds the sequence a, but the truth holds b"):
        read_pair(one, write(videos("a")))


def test_a_doubt_goes_with_its_video(write):
    path = write(json.dumps(video([label(1)], name="a") + video([{"id": 1}], name="b")))
    read(path, sequence="a")
    with pytest.warns(TGOSPAWarning, match=r"\(b\): left out 1 label without a box2d, which is"):
        read(path, sequence="b")


@pytest.mark.parametrize("truth", ["gt", "gt.json.gz"])
@pytest.mark.parametrize("estimates", ["out", "out/T", "whole", "whole/T.json"])
def test_files_of_one_video_or_of_many_pair_alike(write, tmp_path, truth, estimates):
    write(gzip.compress(videos("a", "b", "c").encode("utf-16")), "gt.json.gz")
    write(videos("b", "a"), "whole/T.json")
    for path in ("gt/a", "gt/b", "gt/c", "out/T/data/a", "out/T/data/b"):
        write(videos(path[-1]), f"{path}.json")
    if (truth, estimates) == ("gt", "whole"):
        with pytest.raises(InputError, match="no file named like a sequence"):
            find_entries(tmp_path / truth, {None: tmp_path / estimates}, [])
        return
    *scored, lacking = find_entries(tmp_path / truth, {None: tmp_path / estimates}, [])
    assert [(entry.tracker, entry.sequence) for entry in scored] == [("T", "a"), ("T", "b")]
    for entry in scored:
        pair = load_pair(entry.truth, entry.estimate)
        assert pair.truth.ids.tolist() == pair.estimate.ids.tolist() == [entry.sequence]
    assert (lacking.sequence, lacking.fault[:12]) == ("c", "missing from")
    command = "score", tmp_path / truth, tmp_path / estimates
    file = tmp_path / ("whole/T.json" if "whole" in estimates else "out/T/data/a.json")
    assert "would overwrite an input" in refusal(*command, "--report", file)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"x2": 13', '"x2": null', "frame 2, label 1: needs an id, and a box2d"),
        ('"id": "007", ', "", "frame 0, label 1: needs an id"),
        ('"x2": 13', '"x2": 1e999', "frame 2: .* is infinite"),
        ('"frameIndex": 1', '"frameIndex": 1.5', "record 2: .* whole number"),
        ('"frameIndex": 2', '"frameIndex": 0', "track 007 appears twice in frame 0"),
        ("null", "[" * 10**5, "nests too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_damage_is_placed(write, old, new, message):
    with pytest.raises(InputError, match=f"tracks.txt.*{message}"):
        read(write(json.dumps(video(*FRAMES)).replace(old, new, 1)))


def test_size_is_limited(write, monkeypatch):
    monkeypatch.setattr(files, "MAX_RECORD_BYTES", 25)
    monkeypatch.setattr(files, "MAX_JSON_BYTES", 50)
    with pytest.raises(TooLargeError):
        read(write(videos("a")))


def test_other_records_with_a_box2d_are_left_to_json(write):
    path = write(json.dumps([{"frame": 4, "labels": [label(1)]}]))
    tracks = read(path, state_columns="box2d_x1,box2d_y1,box2d_x2,box2d_y2", boxes="xyxy")
    assert (tracks.time.tolist(), tracks.state.tolist()) == ([4], [[0, 0, 10, 10]])


@pytest.mark.parametrize("image", ["a-{:07}.jpg", "shot {}.png"])
def test_results_may_name_only_their_images(write, image):
    frames = [{"name": image.format(k + 1), "labels": [label(k)]} for k in range(3)]
    truth = write(
        json.dumps([x | {"videoName": "a", "frameIndex": k} for k, x in enumerate(frames)])
    )
    estimate = write(json.dumps(frames[:0:-1]), "results.json")
    assert read_pair(truth, estimate)[1] == read(truth).window(1, 2)
    if image.endswith(".jpg"):
        assert read(estimate) == read(truth).window(1, 2)
