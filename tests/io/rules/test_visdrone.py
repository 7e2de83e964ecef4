"""VisDrone's rules."""

import pytest

from tests.io.samples import load_pair, mot
from tgospa import TGOSPAWarning, read_pair

OBJECTS = [(1, k, 100 * k, 500, 50, 50, 1, k, 0, 0) for k in range(1, 11)]
REGIONS = [(1, 0, 0, 0, 100, 100, 0, 0, 0, 0), (1, 0, 80, 0, 100, 100, 0, 11, 0, 0)]


def test_five_classes_are_scored(write):
    path = write(mot(*OBJECTS, *REGIONS))
    truth, estimate, rules = load_pair(path, write(mot(*OBJECTS), "tracker.txt"))
    assert (rules, truth.ids.tolist(), estimate) == ("visdrone", [1, 4, 5, 6, 9], truth)
    assert read_pair(path, write(mot(*OBJECTS), "tracker.txt"), classes="bus")[1].ids == [9]


@pytest.mark.parametrize(
    ("left", "width", "dropped"),
    [(0, 360, True), (0, 361, False), (130, 100, True), (131, 100, False)],
)
def test_half_a_box_in_the_union_of_the_regions_drops_it(write, left, width, dropped):
    box = (1, 20, left, 0, width, 100, 1, 4, 0, 0)
    sets = read_pair(write(mot(OBJECTS[0], box, *REGIONS), "gt.txt"), write(mot(OBJECTS[0], box)))
    assert [each.num_states for each in sets] == [2 - dropped] * 2


@pytest.mark.parametrize(
    ("name", "rules"), [("uav0000086_00000_v.txt", "visdrone"), ("a", "mot15")]
)
def test_ten_columns_alone_are_no_evidence(write, name, rules):
    path = write(mot(*OBJECTS), name)
    assert load_pair(path, path).rules == rules


@pytest.mark.parametrize(("category", "cause"), [(-1, "count as false"), (3, "number the classes")])
def test_an_estimate_without_visdrone_s_classes_warns(write, category, cause):
    estimate = write(mot(*((*row[:7], category, -1, -1) for row in OBJECTS)))
    with pytest.warns(TGOSPAWarning, match=cause):
        read_pair(write(mot(*OBJECTS, *REGIONS), "gt.txt"), estimate)


def test_estimates_after_the_last_object_are_removed(write):
    region, later = (2, *REGIONS[0][1:]), (2, *OBJECTS[0][1:])
    _, estimate = read_pair(write(mot(OBJECTS[0], region), "gt.txt"), write(mot(OBJECTS[0], later)))
    assert estimate.time.tolist() == [1]
    assert "removed 1 row after the truth's last object" in estimate.notes[-1]
