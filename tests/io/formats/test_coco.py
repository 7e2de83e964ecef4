"""COCO-style video JSON holds the same tracks as the MOTChallenge files that it is made from."""

import json

import pytest

from tests.cli.running import run_json
from tgospa import InputError, TGOSPAWarning, evaluate, read, read_pair

MOT = "1,4,10,10,20,40\n2,4,11,10,20,40\n3,4,12,10,20,40\n"


def document(*videos, frame=lambda k: {"frame_id": k, "mot_frame_id": k + 1}, track="instance_id"):
    places = [(video, k) for video in range(len(videos)) for k in range(3)]
    return {
        "categories": [{"id": 1, "name": "pedestrian"}],
        "videos": [{"id": video, "name": name} for video, name in enumerate(videos)],
        "images": [{"id": 100 * v + k, "video_id": v, "width": 99} | frame(k) for v, k in places],
        "annotations": [
            {
                "id": k,
                "image_id": 100 * v + k,
                "category_id": 1,
                "bbox": [10 + k, 10, 20, 40],
                track: 4 + v,
            }
            for v, k in places
        ],
    }


@pytest.mark.parametrize(
    "dialect",
    [
        {},
        {"frame": lambda k: {"frame_id": k + 1.0}, "track": "track_id"},
        {"frame": lambda k: {"file_name": f"cam2/{k + 1:06}.jpg"}},
    ],
)
def test_dialects(write, dialect):
    found = read(write(json.dumps(document("a", "b", **dialect)), "gt.json"), sequence="a")
    assert found == read(write(MOT))
    assert set(found.category) == {"pedestrian"}


def test_a_benchmark_of_videos(write):
    whole = document("a", "b")
    truth = write(json.dumps(whole), "gt.json")
    results = write(json.dumps(whole["annotations"][:-1]), "results.json")
    table = evaluate(truth, results).table("sequence")
    assert table.select("sequence", "missed_count").rows() == [("a", 0), ("b", 1)]


def test_results_refer_to_the_truths_images(write):
    whole = document("a", "b")
    truth = write(json.dumps(whole), "gt.json")
    results = write(json.dumps([x | {"score": 0.5} for x in whole["annotations"]]), "results.json")
    first, second = read_pair(truth, results, sequence="b", classes="pedestrian")
    assert first == second
    assert (second.ids.tolist(), second.confidence.tolist()) == ([5], [0.5] * 3)


@pytest.mark.parametrize("mark", [{"iscrowd": 1}, {"ignore": True}, {"mot_conf": 0}])
def test_ignored_boxes_are_no_states(write, mark):
    whole = document("a")
    whole["annotations"][2] |= mark
    assert read(write(json.dumps(whole))).time.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[11, 10, 20, 40]", "[11, 10]", "annotation 2: needs"),
        ('"image_id": 1,', '"image_id": 9,', "annotation 2: there is no image 9"),
        ('"mot_frame_id": 2', '"mot_frame_id": 1', "one frame of one video"),
        ('"mot_frame_id": 2', '"mot_frame_id": null', "image 1 needs a whole number"),
        ('"images": [', '"images": [7, ', "needs COCO's lists"),
        ('"instance_id"', '"other"', "has no instance_id or track_id"),
    ],
)
def test_damage_is_placed(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read(write(json.dumps(document("a")).replace(old, new)))


@pytest.fixture
def numbered_otherwise(write):
    """VisDrone's car and pedestrian, and results in which the car has the pedestrian's number."""
    rows = (
        f"{k + 1},1,{10 + k},10,20,40,1,4,0,0\n{k + 1},2,90,10,20,40,1,1,0,1\n" for k in range(3)
    )
    results = document("a") | {"categories": [{"id": 1, "name": "car"}, {"id": 4, "name": "bus"}]}
    return write("".join(rows), "gt.txt"), write(json.dumps(results), "results.json")


def test_its_numbers_do_not_name_the_classes_of_a_benchmark(numbered_otherwise):
    truth, estimate = read_pair(*numbered_otherwise, rules="visdrone", classes="car")
    assert (truth.ids.tolist(), estimate.ids.tolist()) == ([1], [4])
    with pytest.warns(TGOSPAWarning, match="class 4 is bus in .* and is taken to be car"):
        assert read_pair(*numbered_otherwise, rules="visdrone", classes=4) == (truth, estimate)


def test_a_class_for_each_side_pairs_them_by_the_estimate_s_number(numbered_otherwise):
    pairing = "--class", "truth=1", "--class", "estimate=car"
    counts = run_json("score", *numbered_otherwise, "--rules", "visdrone", *pairing)["counts"]
    assert (counts["missed"], counts["false"]) == (3, 3)


def test_a_number_that_only_the_estimate_has_names_the_truth_s_class(write):
    truth = json.dumps(document("a"))
    results = truth.replace('"id": 1, "name": "ped', '"id": 0, "name": "ped')
    results = results.replace('"category_id": 1', '"category_id": 0')
    found = read_pair(write(truth, "gt.json"), write(results, "a.json"), classes=0)
    assert found[0] == found[1] == read(write(MOT))


@pytest.mark.parametrize("classes", ["person", "pedestrian", 1])
def test_a_class_with_the_benchmark_s_number_may_have_another_name(write, classes):
    results = document("a") | {"categories": [{"id": 1, "name": "person"}]}
    paths = write(MOT.replace("\n", ",1,1,1\n"), "gt.txt"), write(json.dumps(results), "a.json")
    truth, estimate = read_pair(*paths, classes=classes)
    assert truth == estimate == read(write(MOT))


@pytest.mark.parametrize("classes", ["person", 1])
def test_so_may_one_that_is_asked_for_among_classes_numbered_otherwise(write, classes):
    listed = [{"id": 1, "name": "person"}, {"id": 2, "name": "bicycle"}]
    results = write(json.dumps(document("a") | {"categories": listed}), "a.json")
    found = read_pair(write(MOT.replace("\n", ",1,1,1\n"), "gt.txt"), results, classes=classes)
    assert found[0] == found[1] == read(write(MOT))


def test_a_number_is_the_estimate_s_where_the_truth_s_rows_have_names(write):
    def saved(name, pedestrian, car):
        content = document("a")
        content["categories"] = [
            {"id": pedestrian, "name": "pedestrian"},
            {"id": car, "name": "car"},
        ]
        for annotation, number in zip(
            content["annotations"], (pedestrian, pedestrian, car), strict=True
        ):
            annotation["category_id"] = number
        return write(json.dumps(content), name)

    paths = saved("gt.json", pedestrian=1, car=2), saved("a.json", pedestrian=2, car=1)
    with pytest.warns(TGOSPAWarning, match="class 1 is car in .* and pedestrian in .* to be car"):
        found = read_pair(*paths, classes=1)
    assert [each.category.tolist() for each in found] == [["car"], ["car"]]
    found = read_pair(*paths, classes={"truth": 1, "estimate": 2})
    assert [each.category.tolist() for each in found] == [["pedestrian"] * 2] * 2
