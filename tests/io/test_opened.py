"""One reading gives what a reading for each class and threshold would."""

import pytest

from tests.io.samples import kitti, mot
from tgospa import InputError
from tgospa.io.pair import load_pair, open_pair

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
            assert opened.pair(name, least) == load_pair(*paths, classes=name, min_confidence=least)


def test_errors_wait_until_they_matter(write):
    opened = open_pair(write(TRUTH, "gt.txt"), write(ESTIMATE), classes=["dog", "van"])
    assert list(opened.absent) == ["dog"]
    assert opened.pair("dog").truth.num_states == 0
    opened = open_pair(write(KITTI), write(KITTI))
    with pytest.raises(InputError, match="cars and pedestrians apart"):
        opened.pair()


def test_one_class_under_two_names(write):
    classes = {"truth": "van", "estimate": "car"}
    opened = open_pair(write(TRUTH, "gt.txt"), write(ESTIMATE), classes=classes)
    assert opened.classes() == ["van"]
    assert [side.ids.tolist() for side in opened.pair("van")[:2]] == [[3], [1, 3]]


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
