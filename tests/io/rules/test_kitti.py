"""KITTI's rules."""

import pytest

from tests.io.samples import kitti
from tgospa import InputError, TGOSPAWarning, read, read_pair

KITTI_TRUTH = kitti(
    (1, "Car", 0, 2, 0, 20),
    (2, "Van", 0, 0, 100, 50),
    (3, "Car", 1, 0, 200, 50),
    (4, "Car", 0, 3, 300, 50),
    (-1, "DontCare", -1, -1, 400, 50),
    (-1, "DontCare", -1, -1, 0, 50),
    (5, "Pedestrian", 0, 0, 700, 50),
    (6, "Person", 0, 0, 800, 50),
)


CARS = kitti(
    *(
        (k, "Car", -1, -1, left, height)
        for k, (left, height) in enumerate(
            [(0, 20), (100, 50), (200, 50), (300, 50), (424, 50), (425, 50), (600, 25), (600, 26)]
        )
    )
)


PEOPLE = kitti((0, "Pedestrian", -1, -1, 700, 50), (1, "Pedestrian", -1, -1, 800, 50))


def test_kitti_rules(write):
    truth = write(KITTI_TRUTH, "gt.txt")

    def ids(text, **options):
        return [side.ids.tolist() for side in read_pair(truth, write(text), **options)]

    assert ids(CARS) == ids(CARS + PEOPLE, rules="kitti-car") == [[1], [0, 5, 7]]
    assert ids(PEOPLE) == ids(CARS + PEOPLE, rules="kitti-pedestrian") == [[5], [0]]
    assert ids("", rules="kitti-car") == [[1], []]
    assert ids(PEOPLE, rules="none") == [[1, 2, 3, 4, 5, 6], [0, 1]]
    assert read(truth).state[1].tolist() == [100, 0, 50, 50]
    with pytest.raises(InputError, match="--rules kitti-car"):
        ids(CARS + PEOPLE)
    with pytest.raises(InputError, match="need a truth in the format mot"):
        ids(CARS, rules="mot17")


def test_an_estimate_that_numbers_its_classes(write):
    truth = write(KITTI_TRUTH, "gt.txt")
    expected = read_pair(truth, write(CARS))
    numbered = CARS.replace("Car", "2")
    assert read_pair(truth, write(numbered), rules="kitti-car") == expected
    both = write(numbered + PEOPLE.replace("Pedestrian", "1"))
    assert read_pair(truth, both, classes={"truth": "car", "estimate": 2}) == expected
    with pytest.warns(TGOSPAWarning, match="all of the classes 1, 2 for cars"):
        read_pair(truth, write(numbered + kitti((9, 1, 0, 0, 700, 50))), rules="kitti-car")


def test_an_estimate_that_the_rules_would_empty_warns(write):
    gt = write(kitti((1, "Car", 0, 0, 0, 50)), "gt.txt")
    other = write(kitti((1, "Vehicle", 0, 0, 0, 50)))
    with pytest.warns(TGOSPAWarning, match="leaves none; if its class Vehicle is that one"):
        read_pair(gt, other)
    assert len(read_pair(gt, other, classes={"truth": "car", "estimate": "Vehicle"})[1]) == 1
    with pytest.warns(TGOSPAWarning, match="placeholder for every box"):
        read_pair(gt, write("0 1 Car 0 0 0 -1 -1 -1 -1 1.5 1.6 4 2 1 20 0.1 0.9\n"))


def test_its_labels_under_a_header_warn_that_they_get_no_rules(write):
    path = write("frame,id,type,x1,y1,x2,y2\n0,1,Car,0,0,50,50\n0,2,DontCare,60,0,90,50\n")
    with pytest.warns(TGOSPAWarning, match="none of KITTI's rules"):
        read_pair(path, path)
