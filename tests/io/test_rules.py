"""The MOTChallenge and KITTI rules."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from tgospa import InputError, IoUDistance, Problem, TGOSPAWarning, read, read_pair
from tgospa.io.pair import load_pair


def mot(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def kitti(*rows):
    """Rows of frame 0, from (id, type, truncated, occluded, left, height)."""
    return "".join(
        f"0 {label} {kind} {cut} {hidden} 0 {left} 0 {left + 50} {height} 1 1 1 0 0 0 0\n"
        for label, kind, cut, hidden, left, height in rows
    )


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
        applied, truth, estimate,
    )  # fmt: skip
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


@pytest.mark.parametrize(
    ("text", "rules", "cause"),
    [
        ("1,1,0,0,5,5,1,3,1", "auto", "mot17 leave no truth.* 1 row not of class 1"),
        ("1,1,0,0,5,5,0,-1,-1,-1", "auto", "mot15 leave no truth.* 1 row with flag 0"),
        (kitti((1, "Cyclist", 0, 0, 0, 50)), "kitti-car", "no truth.* not of class car"),
    ],
)
def test_rules_that_leave_no_truth_say_which(write, text, rules, cause):
    with pytest.warns(TGOSPAWarning, match=cause):
        assert read_pair(write(text), write("", "empty.txt"), rules=rules)[0].num_states == 0


def test_negative_ids_are_dropped_and_counted(write):
    rows = [(1, label, 0, 0, 5, 5) for label in (-1, 0, -1, 4)]
    tracks = read(write(mot(*rows)))
    assert tracks.ids.tolist() == [0, 4]
    assert "dropped 2 rows with a negative id" in tracks.notes[-1]
    with pytest.warns(TGOSPAWarning, match="dropped 2 rows .* detections"):
        assert read(write(mot(rows[0], rows[0]))).num_states == 0


def test_a_repeated_id_names_both_lines(write):
    path = write(TRUTH + TRUTH.splitlines()[1], "gt.txt")
    with pytest.raises(
        InputError, match=r"line 6: track 2 appears twice in frame 1 \(first on line 2"
    ):
        read_pair(path, write(ESTIMATE))


@pytest.mark.parametrize("size", ["0,0", "0,5", "-3,5", "-3,-5"])
def test_a_box_without_area_matches_nothing(write, size):
    path = write(f"1,1,10,10,{size},1,1,1\n")
    with pytest.warns(TGOSPAWarning, match="most have no area"):
        truth, estimate = read_pair(path, path)
    assert ("negative width" in " ".join(estimate.notes)) == ("-" in size)
    with pytest.warns(TGOSPAWarning, match="no estimate lies within"):
        assert Problem(truth, estimate, c=1, p=1).solve().value == 1


@pytest.mark.parametrize("grid", [1e-6, 1, 5], ids=["no ties", "some ties", "many ties"])
def test_distractor_matching_equals_an_assignment_in_every_frame(write, grid):
    rng = np.random.default_rng(0)
    truth, estimate, kept = [], [], set()
    for frame in range(1, 200):
        x, y = (
            np.hstack([(rng.uniform(0, 16, (n, 2)) / grid).round() * grid, np.full((n, 2), 20)])
            for n in rng.integers(1, 8, 2)
        )
        classes = rng.choice([1, 7], len(x))
        scores = 1 - IoUDistance()(x[:, None], y[None])
        scores[scores < 0.5 - np.finfo(float).eps] = 0
        pairs = zip(*linear_sum_assignment(-scores), strict=True)
        gone = {j for i, j in pairs if scores[i, j] and classes[i] == 7}
        kept |= {(frame, j) for j in range(len(y)) if j not in gone}
        truth += [(frame, i, *box, 1, classes[i], 1) for i, box in enumerate(x)]
        estimate += [(frame, j, *box) for j, box in enumerate(y)]
    _, found = read_pair(write(mot(*truth), "gt.txt"), write(mot(*estimate)))
    assert set(zip(found.time.tolist(), found.track.tolist(), strict=True)) == kept


def test_an_overlap_of_exactly_one_half_matches(write):
    truth = write(mot((1, 1, 0, 0, 10, 10, 0, 7, 1), (1, 2, 50, 0, 9, 9, 1, 1, 1)), "gt.txt")
    assert len(read_pair(truth, write("1,1,0,0,10,5"))[1]) == 0
    assert len(read_pair(truth, write("1,1,0,0,10,4.999"))[1]) == 1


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
    *((k, "Car", -1, -1, left, height) for k, (left, height) in enumerate(
        [(0, 20), (100, 50), (200, 50), (300, 50), (424, 50), (425, 50), (600, 25), (600, 26)]
    ))
)  # fmt: skip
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


def test_a_saved_row_index_is_not_taken_for_frames_in_silence(write):
    rows = [(k, 1 + k // 3, k % 3, 10, 10, 50, 50, 1, -1, -1, -1) for k in range(12)]
    with pytest.warns(TGOSPAWarning, match="counts the rows from 0"):
        read(write(mot(*rows)))
    assert len(read(write(mot(*((k, 1, 10, 10, 50, 50) for k in range(12)))))) == 1
