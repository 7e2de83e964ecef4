"""The rules of MOTS and KITTI MOTS."""

import numpy as np
import pytest

import tgospa
from tests.masks import coco
from tgospa import InputError, Trajectories, read, read_pair


def row(label, category, columns, frame=0):
    """A mask of whole columns."""
    mask = np.zeros((4, 40), bool)
    mask[:, columns] = True
    return f"{frame} {label} {category} 4 40 {coco(mask)['counts'].decode()}\n"


TRUTH = row(1001, 1, np.s_[:4]) + row(2001, 2, np.s_[4:8])
REGIONS = row(10000, 10, np.s_[20:24]) + row(10000, 10, np.s_[22:26]) + row(10000, 10, np.s_[39:])


@pytest.mark.parametrize("kind", ["masks", "boxes"])
@pytest.mark.parametrize(
    ("columns", "kept"),
    [
        (np.s_[14:26], True),  # Exactly half is inside, where two regions overlap.
        (np.s_[15:26], False),  # Neither region alone holds half.
        (np.s_[28:36], True),  # It lies only in the regions' bounding box.
    ],
)
def test_an_estimate_over_half_in_the_united_regions_is_removed(write, kind, columns, kept):
    truth = write(TRUTH + REGIONS, "a.txt")
    estimate = write(row(0, 1, np.s_[:4]) + row(10000, 1, columns), "b.txt")
    for source in (truth, read(truth)):
        x, y = read_pair(source, estimate, classes="car", kind=kind)
        assert (x.ids.tolist(), y.ids.tolist()) == ([1001], [0, 10000][: 1 + kept])
    assert len(read_pair(truth, estimate, classes="car", rules="none")[1]) == 2
    masks = read(estimate)
    boxes = Trajectories(masks.track, masks.time, masks.state, kind="boxes")
    assert read_pair(truth, boxes, classes="car", kind="boxes")[1].num_states == 1 + kept


def test_a_match_of_its_class_saves_an_estimate_in_a_region(write):
    truth = write(TRUTH + row(10000, 10, np.s_[:8]), "a.txt")
    estimate = write(row(1, 1, np.s_[:4]) + row(2, 1, np.s_[:3]) + row(3, 1, np.s_[4:8]), "b.txt")
    assert read_pair(truth, estimate)[1].ids.tolist() == [1]


def test_the_rules_are_inferred_and_kitti_s_classes_are_scored_apart(write):
    swapped = write(row(1, 2, np.s_[:4]) + row(2, 1, np.s_[4:8]) + row(3, 1, np.s_[:1]), "b.txt")
    truth = write(TRUTH, "a.txt")
    assert "rules kitti-mots" in str(read_pair(truth, truth)[0].notes)
    assert len(read_pair(truth, swapped, rules="mots")[1]) == 1
    with pytest.warns(tgospa.TGOSPAWarning):
        assert tgospa.evaluate(truth, swapped).result(category="pedestrian").value == 1
    walker = write(row(2001, 2, np.s_[:4], frame=1), "gt.txt")
    assert "rules mots" in str(read_pair(walker, walker)[0].notes)
    own = write(TRUTH + row(7, 10, np.s_[10:12]) + row(8, 5, np.s_[12:14]), "c.txt")
    assert len(read_pair(own, own)[0]) == 4


def test_the_rules_need_the_regions(write):
    masks = Trajectories.from_array(np.ones((1, 4, 40), int), kind="masks")
    with pytest.raises(InputError, match="need a truth of MOTS text"):
        read_pair(masks, write(TRUTH), rules="mots")
