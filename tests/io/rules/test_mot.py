"""MOTChallenge's rules."""

import pytest

from tests.io.samples import load_pair, mot
from tgospa import InputError, TGOSPAWarning, read_pair

CLASSES = {1: (1, 1), 2: (0, 1), 3: (0, 7), 4: (0, 6), 5: (1, 3)}


TRUTH = mot(*((1, k, 100 * k, 0, 50, 50, *ending, 1) for k, ending in CLASSES.items()))


ESTIMATE = mot(*((1, k, 100 * k + 1, 0, 50, 50, 0, -1, -1, -1) for k in CLASSES))


@pytest.mark.parametrize(
    ("asked", "name", "applied", "truth", "estimate"),
    [
        ("auto", "MOT17-02/gt/gt.txt", "mot17", [1], [1, 2, 4, 5]),
        ("auto", "MOT20-01/gt/gt.txt", "mot20", [1], [1, 2, 5]),
        ("auto", "MOT20/MOT17-02/gt.txt", "mot17", [1], [1, 2, 4, 5]),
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


@pytest.mark.parametrize("name", ["gt.txt", "MOT17/MOT17-02/gt/gt.txt"])
@pytest.mark.parametrize("ending", ["", ",1.0", ",1,-1", ",0,0"])
@pytest.mark.parametrize("classes", [(0, 2), (1, 2), (3, 3), (1, 7), (1, 80), ("cat", "dog")])
def test_a_flagged_row_of_anyone_s_class_is_kept(write, name, ending, classes):
    text = "".join(f"1,{k},{90 * k},0,50,50,1,{label}{ending}\n" for k, label in enumerate(classes))
    path = write(text, name)
    truth, estimate, rules = load_pair(path, path)
    assert (rules, truth.num_states, estimate.num_states) == ("mot15", 2, 2)
    assert truth.category.tolist() == list(classes)


def test_a_truth_that_is_only_partly_like_mot17_warns(write):
    with pytest.warns(TGOSPAWarning, match="every class is kept.*--rules mot17"):
        assert read_pair(write(TRUTH, "MOT2024/gt.txt"), write(ESTIMATE))[0].ids.tolist() == [1, 5]


def test_labels_beside_the_truth_name_its_classes(write):
    write("Goat\nsheep\n", "gt/labels.txt")
    path = write(mot((1, 1, 0, 0, 9, 9, 1, 1, 1), (1, 2, 50, 0, 9, 9, 0, 2, 1)), "gt/gt.txt")
    assert read_pair(path, path)[1].num_states == 2  # A sheep is no distractor.
    assert read_pair(path, path, classes="goat")[1].num_states == 1


@pytest.mark.parametrize(
    ("flags", "rules", "kept"),
    [((1, 0.5, -1), "auto", 2), ((1, 0.5, 0), "none", 3), ((0.9, 0.5, 0.7), "auto", 3)],
)
def test_a_flag_is_truncated_as_in_trackeval(write, flags, rules, kept):
    path = write(
        mot(*((1, k, 90 * k, 0, 50, 50, flag, -1, -1, -1) for k, flag in enumerate(flags)))
    )
    assert read_pair(path, path, rules=rules)[0].num_states == kept


def test_classes_in_the_flag_s_column_remove_nothing(write):
    path = write(mot(*((1, k, 90 * k, 0, 50, 50, k) for k in range(3))))
    with pytest.warns(TGOSPAWarning, match="holds no flags"):
        assert read_pair(path, path)[0].num_states == 3


def test_a_repeated_id_names_both_lines(write):
    path = write(TRUTH + TRUTH.splitlines()[1], "gt.txt")
    with pytest.raises(
        InputError, match=r"line 6: track 2 appears twice in frame 1 \(first on line 2"
    ):
        read_pair(path, write(ESTIMATE), rules="mot17")
