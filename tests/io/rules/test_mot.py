"""MOTChallenge's rules."""

import pytest

from tests.io.samples import mot
from tgospa import InputError, TGOSPAWarning, read_pair
from tgospa.io.pair import load_pair

CLASSES = {1: (1, 1), 2: (0, 1), 3: (0, 7), 4: (0, 6), 5: (1, 3)}


TRUTH = mot(*((1, k, 100 * k, 0, 50, 50, *ending, 1) for k, ending in CLASSES.items()))


ESTIMATE = mot(*((1, k, 100 * k + 1, 0, 50, 50, 0, -1, -1, -1) for k in CLASSES))


@pytest.mark.parametrize(
    ("asked", "name", "applied", "truth", "estimate"),
    [
        ("auto", "MOT17-02/gt/gt.txt", "mot17", [1], [1, 2, 4, 5]),
        ("auto", "MOT20-01/gt/gt.txt", "mot20", [1], [1, 2, 5]),
        ("auto", "MOT20/MOT17-02/gt.txt", "mot17", [1], [1, 2, 4, 5]),
        ("auto", "MOT2024/gt.txt", "mot17", [1], [1, 2, 4, 5]),
        ("mot20", "gt.txt", "mot20", [1], [1, 2, 5]),
        ("mot15", "gt.txt", "mot15", [1, 5], [1, 2, 3, 4, 5]),
        ("none", "gt.txt", "none", [1, 2, 3, 4, 5], [1, 2, 3, 4, 5]),
    ],
)
def test_mot_rules(write, asked, name, applied, truth, estimate):
    pair = load_pair(write(TRUTH, "a/b/" + name), write(ESTIMATE), rules=asked)
    assert (pair.rules, pair.truth.ids.tolist(), pair.estimate.ids.tolist()) == (
        applied,
        truth,
        estimate,
    )
    assert f"rules {applied} (" in pair.truth.notes[-1]


@pytest.mark.parametrize(
    "ending", [",1,-1,-1,-1", ",-1,-1,-1,-1", "", ",1,4.48,5.5,0", ",1,7,12,0"]
)
def test_a_truth_without_classes_keeps_every_row(write, ending):
    path = write(f"1,1,0,0,5,5{ending}\n1,2,9,9,5,5{ending}\n")
    pair = load_pair(path, path)
    assert (pair.rules, pair.truth.num_states, pair.estimate.num_states) == ("mot15", 2, 2)
    with pytest.warns(TGOSPAWarning, match="no classes"):
        assert read_pair(path, path, rules="mot17")[0].num_states == 2


def test_foreign_classes_are_kept_with_a_warning(write):
    path = write(mot((1, 1, 0, 0, 5, 5, 1, 0, 1), (1, 2, 9, 9, 5, 5, 1, 2, 1)))
    with pytest.warns(TGOSPAWarning, match="outside MOTChallenge's classes"):
        assert read_pair(path, path)[0].num_states == 2


def test_a_repeated_id_names_both_lines(write):
    path = write(TRUTH + TRUTH.splitlines()[1], "gt.txt")
    with pytest.raises(
        InputError, match=r"line 6: track 2 appears twice in frame 1 \(first on line 2"
    ):
        read_pair(path, write(ESTIMATE))
