"""nuScenes' tables and results."""

import json
import pickle
import shutil

import pytest

from tests.cli.running import refusal
from tests.io.made_up import CAR, annotation, found, pose, results, tables
from tests.io.samples import load_pair
from tgospa import InputError, evaluate, read, read_pair
from tgospa.evaluation.layouts import find_entries
from tgospa.io import sequences
from tgospa.io.formats import json as loader
from tgospa.io.formats import nuscenes


@pytest.fixture
def folder(tmp_path):
    boxes = [annotation(x, CAR, 0, pose(k), scene=x) for k, x in enumerate("abc")]
    return tables(tmp_path / "v1.0", *boxes, scenes="abc")


def output(scenes):
    return results(*(found(1, "car", 0, pose(5), scene=x) for x in scenes), scenes=scenes)


def test_choosing_a_scene(folder, write):
    assert read(folder, sequence="scene-b").state.tolist() == [[1, 0]]
    assert read_pair(folder, write(output("c")))[0].ids.tolist() == ["c"]
    path = write(output("ab"))
    for options, message in [
        ({}, r"3 sequences \(scene-a, scene-b, scene-c\).*--sequence"),
        ({"sequence": "scene-z"}, "v1.0: has no sequence scene-z"),
        ({"sequence": "scene-c"}, "tracks.txt: has no sequence scene-c"),
    ]:
        with pytest.raises(InputError, match=message):
            read_pair(folder, path, **options)
    with pytest.raises(InputError, match="give it as the estimate"):
        read(path)
    with pytest.raises(InputError, match="none of its 4 samples is in"):
        read_pair(folder, write(output("z")))
    with pytest.raises(InputError, match="holds no sequences"):
        read(write("t,id,x\n1,1,1"), sequence="a")


def test_layouts_name_what_only_one_side_has(folder, write):
    path = write(output("abz"), "out/one.json")
    entries = find_entries(folder, {None: path}, notes := [])
    assert [(e.tracker, e.sequence) for e in entries] == [
        ("one", "scene-a"),
        ("one", "scene-b"),
    ]
    assert "scene-c" in notes[0]
    assert "4 samples not scored" in notes[1]
    for file in (path, folder / "sample.json"):
        assert "would overwrite an input" in refusal("score", folder, path, "--report", file)
    entry = pickle.loads(pickle.dumps(entries[1]))
    assert load_pair(entry.truth, entry.estimate)[:2] == read_pair(folder, path, sequence="scene-b")
    (one,) = find_entries(folder, {None: path}, [], ["scene-a"])
    assert (entry.single, one.single) == (False, True)
    write(output("a"), "out/two.json")
    faults = [bool(entry.fault) for entry in find_entries(folder, {None: path.parent}, [])]
    assert faults == [False, False, False, True]


@pytest.mark.parametrize("kind", ["points", "boxes3d"])
def test_scenes_that_are_read_already_meet_a_file_of_results(folder, write, kind):
    path = write(results(*(found(1, "car", 0, pose(0.5), scene=x) for x in "ab"), scenes="ab"))
    scenes = {name: read(folder, sequence=name, kind=kind) for name in ("scene-a", "scene-b")}
    assert evaluate(scenes, path).value == evaluate(folder, path, kind=kind).value > 0


def test_a_loop_over_scenes_reads_the_tables_once(folder, write, monkeypatch):
    loads, load = [], nuscenes.load_tables
    monkeypatch.setattr(sequences, "_WORTH_KEEPING", 0)
    monkeypatch.setattr(nuscenes, "load_tables", lambda path: loads.append(path) or load(path))
    path = write(output("ab"))
    assert [read_pair(folder, path, sequence=f"scene-{x}")[0].ids[0] for x in "ab"] == ["a", "b"]
    assert len(loads) == 1
    tables(folder, annotation("another", CAR, 0, pose(0)), scenes="abc")
    assert read_pair(folder, path, sequence="scene-a")[0].ids[0] == "another"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("block", [1, 7, 50, 10_000])
def test_batches_may_be_cut_anywhere(write, monkeypatch, encoding, block):
    records = [{"text": '}, {"é' * k, "inner": {"list": [{"k": k}]}} for k in range(12)]
    monkeypatch.setattr(loader, "_BLOCK", block)
    text = json.dumps(records, indent=1, ensure_ascii=False)
    assert list(loader.streamed(write(text.encode(encoding)))) == records
    cut = text[: text.rindex('"inner"')]
    with pytest.raises(InputError, match=rf"line {cut.count(chr(10)) + 1}\b.*truncated"):
        list(loader.streamed(write(cut.encode(encoding))))


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("sample_annotation", '"b0"', '"q"', "record 2: .*'q' is not in sample.json"),
        ("sample_annotation", '"size"', '"extent"', "record 1: has no 'size'"),
        ("sample_annotation", "4,", "NaN,", "record 1: .*size must be 3 finite numbers"),
        ("sample_annotation", "4,", "[" * 10**5, "nests too deeply"),
        ("sample", "1500000004000000", "[1]", "record 1: is malformed"),
        ("scene", "scene-b", "scene-a", "two scenes have one name"),
        ("sensor", "LIDAR_TOP", "RADAR", "has no LIDAR_TOP key frame"),
    ],
    ids=lambda value: value[:20],
)
def test_damaged_tables(folder, write, table, old, new, message):
    path = folder / f"{table}.json"
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        read_pair(folder, write(output("a")))


def test_a_missing_table_is_named(folder):
    (folder / "ego_pose.json").unlink()
    with pytest.raises(InputError, match=r"lacks ego_pose\.json"):
        read(folder)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[5, 0, 0]", "[5, 0]", "sample a0, box 1: needs"),
        ("[5, 0, 0]", "[NaN, 0, 0]", "sample a0: .* is not finite"),
        ('"tracking_id": 1, "tracking_name"', '"detection_name"', "holds detections"),
        ("0.5", '"high"', "sample a0: the score 'high' is not a number"),
        ("]}}", "]", "line 1, column .* truncated"),
    ],
)
def test_damaged_results(folder, write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_pair(folder, write(output("a").replace(old, new)), min_confidence=0)


def test_the_root_of_the_data_set_stands_for_its_only_tables(folder, write, tmp_path_factory):
    root, results = tmp_path_factory.mktemp("nuscenes"), write(output("a"))
    shutil.copytree(folder, root / "v1.0-mini")
    assert read_pair(root, results) == read_pair(folder, results)
    shutil.copytree(folder, root / "v1.0-trainval")
    with pytest.raises(InputError, match=r"give one: .*v1\.0-mini, .*v1\.0-trainval"):
        read_pair(root, results)
