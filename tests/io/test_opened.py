"""One reading gives what a reading for each class and threshold would."""

import pytest

from tests.io.samples import kitti, load_pair, mot, selected
from tgospa import InputError, TGOSPAWarning
from tgospa.io.pair import open_pair

TRUTH = "t,id,x,y,class\n1,1,0,0,Car\n1,2,9,0,bus\n1,3,20,0,van\n"
ESTIMATE = "t,id,x,y,label,score\n1,1,0,0,car,0.9\n1,2,9,0,bus,0.4\n1,3,50,0,car,0.5\n"
KITTI = kitti((1, "Car", 0, 0, 0, 50), (2, "Pedestrian", 0, 0, 99, 50), (3, "Van", 0, 0, 199, 50))
MOT17 = mot((1, 1, 0, 0, 9, 9, 1, 1, 1), (1, 2, 50, 0, 9, 9, 0, 7, 1))


@pytest.mark.parametrize(
    ("truth", "estimate", "classes"),
    [
        (TRUTH, ESTIMATE, ["bus", "car", "van"]),
        (KITTI, KITTI.replace("\n", " 0.5\n"), ["car", "pedestrian"]),
        (MOT17, mot((1, 5, 0, 0, 9, 9, 0.8), (1, 6, 50, 0, 9, 9, 0.3)), ["pedestrian"]),
    ],
)
def test_each_class_is_as_if_read_alone(write, truth, estimate, classes):
    paths = write(truth, "gt.txt"), write(estimate)
    opened = open_pair(*paths)
    assert (opened.classes(), opened.by_class) == (classes, False)
    for name in classes:
        for least in (None, *opened.confidences(name)):
            assert selected(opened, name, least) == load_pair(
                *paths, classes=name, min_confidence=least
            )


def test_errors_wait_until_they_matter(write):
    opened = open_pair(write(TRUTH, "gt.txt"), write(ESTIMATE), classes=["dog", "van"])
    assert list(opened.absent) == ["dog"]
    assert selected(opened, "dog").truth.num_states == 0
    opened = open_pair(write(KITTI), write(KITTI))
    with pytest.raises(InputError, match="cars and pedestrians apart"):
        selected(opened)


def test_one_class_under_two_names(write):
    classes = {"truth": "van", "estimate": "car"}
    opened = open_pair(write(TRUTH, "gt.txt"), write(ESTIMATE), classes=classes)
    assert opened.classes() == ["van"]
    assert [side.ids.tolist() for side in selected(opened, "van")[:2]] == [[3], [1, 3]]


@pytest.mark.parametrize(
    ("estimate", "classes", "message"),
    [
        ("t,id,x,y\n1,1,0,0\n", None, "has no classes"),
        (ESTIMATE.replace("bus", ""), None, "line 3: .* has no class"),
        (ESTIMATE, {"truth": ["car", "van"], "estimate": ["car"]}, "one class at a time"),
    ],
)
def test_rows_are_neither_lost_nor_doubled(write, estimate, classes, message):
    with pytest.raises(InputError, match=message):
        open_pair(write(TRUTH, "gt.txt"), write(estimate), classes=classes).classes()


@pytest.mark.parametrize("none", ["-1", ""])
def test_rows_without_a_class_among_rows_with_one(write, none):
    truth = write(mot((1, 1, 0, 0, 9, 9, 1, 1, 0, 0), (1, 2, 50, 0, 9, 9, 1, 4, 0, 1)), "gt.txt")
    header = "frame,id,left,top,width,height,class\n"
    estimate = write(header + mot((1, 5, 0, 0, 9, 9, none), (1, 6, 50, 0, 9, 9, 4)))
    opened = open_pair(truth, estimate, rules="visdrone")
    assert not opened.by_class
    assert selected(opened).estimate.ids.tolist() == [5, 6]
    assert "needs a class for 1 row" in selected(opened).truth.notes[-1]
    with pytest.raises(InputError, match=r"line 2: .* has no class"):
        opened.classes()
    for rules in ("visdrone", "mot15", "none"):
        with pytest.warns(TGOSPAWarning, match="leaves out 1 row without a class, from line 2"):
            assert load_pair(truth, estimate, rules=rules, classes=4).estimate.ids.tolist() == [6]


def test_a_class_under_a_name_that_the_benchmark_lacks_warns(write):
    truth = write(mot((1, 1, 0, 0, 9, 9, 1, 1, 0, 0), (1, 2, 50, 0, 9, 9, 1, 4, 0, 1)), "gt.txt")
    estimate = write("frame,id,left,top,width,height,class\n1,5,0,0,9,9,person\n1,6,50,0,9,9,car\n")
    with pytest.warns(TGOSPAWarning, match="person are not scored, and it has no pedestrian"):
        open_pair(truth, estimate, rules="visdrone").classes()


@pytest.mark.parametrize("clock", [{"max_gap": 2}, {"snap": 0.4}, {"max_gap": 2, "every": 1}])
def test_a_class_is_resampled_onto_the_times_of_the_whole_truth(write, clock):
    header = "t,id,x,y,class\n"
    truth = header + "".join(f"{t},1,0,0,car\n" for t in range(5)) + "2,2,9,0,bus\n"
    estimate = header + "".join(f"{t - 0.25},7,9,0,bus\n" for t in range(6))
    paths = write(truth, "gt.txt"), write(estimate)
    by_class = selected(open_pair(*paths, **clock), "bus")
    assert by_class == load_pair(*paths, classes="bus", **clock)
    assert by_class.truth.time.tolist() == [2]
    assert by_class.estimate.time.tolist() == [0, 1, 2, 3, 4]
