"""A set that was read once gives, in any pair, what its source would."""

import pickle

import numpy as np
import pandas as pd
import pytest

from tests.data import DATA, needs_data
from tests.io.samples import kitti, mot
from tgospa import InputError, Problem, TGOSPAWarning, evaluate, metrics, read, read_pair, resample


def frames(*rows):
    return mot(*((frame, *row) for frame in (1, 2, 3) for row in rows))


def cars(*rows):
    return "".join(f"{k}{line[1:]}\n" for k in range(3) for line in kitti(*rows).splitlines())


MOT17 = frames((1, 0, 0, 50, 50, 1, 1, 1), (2, 100, 0, 50, 50, 0, 7, 1))
TWICE = frames((5, 1, 0, 50, 50, 0.9), (6, 100, 0, 50, 50, 0.8), (7, 105, 0, 50, 50, 0.7))
"""Only one of two boxes on a distractor is removed, so applying the rules twice would show."""

CASES = {
    "mot17": (MOT17, TWICE, frames((5, 3, 0, 50, 50, 0.9))),
    "kitti": (
        cars((1, "Car", 0, 0, 0, 50), (2, "Van", 0, 0, 100, 50), (-1, "DontCare", 0, 0, 200, 50)),
        cars(*((k, "Car", 0, 0, 100 * k, 50) for k in range(4))),
        cars((1, "Car", 0, 0, 2, 50)),
    ),
    "visdrone": (
        frames((1, 0, 0, 50, 50, 1, 4, 0, 1), (-1, 100, 0, 90, 90, 0, 0, 0, 0)),
        frames((5, 1, 0, 50, 50, 0.9, 4), (6, 100, 0, 50, 50, 0.8, 4)),
        frames((5, 3, 0, 50, 50, 0.9, 4)),
    ),
}


@pytest.fixture(params=CASES)
def paths(request, write):
    return list(map(write, CASES[request.param], ("gt.txt", "a.txt", "b.txt")))


def test_a_truth_is_read_once(paths):
    gt, a, b = paths
    expected = read_pair(gt, a)
    assert expected[1].num_states < read(a).num_states
    for truth in (read(gt), read_pair(gt, b)[0], read_pair(read_pair(read(gt), b)[0], b)[0]):
        for kept in (truth, pickle.loads(pickle.dumps(truth))):
            assert read_pair(kept, a) == read_pair(kept, read(a)) == expected
            assert evaluate(kept, a).value == evaluate(gt, a).value
    assert read_pair(*expected) == expected


def test_later_options_and_windows_reach_what_the_rules_look_at(paths):
    gt, a, b = paths
    for truth in (read(gt), read_pair(gt, b)[0]):
        assert read_pair(truth.window(2, 2), read(a).window(2, 2)) == read_pair(
            gt, a, start=2, end=2
        )
        moved = {"scale": 2, "shift": (500, 7), "time_offset": {"truth": 9, "estimate": 9}}
        assert read_pair(truth, a, **moved) == read_pair(gt, a, **moved)


def test_a_truth_of_one_class_keeps_its_distractors(write):
    gt, a = write(CASES["kitti"][0], "gt.txt"), write(CASES["kitti"][1])
    assert read_pair(read(gt, classes="car"), a) == read_pair(gt, a)
    assert read_pair(read(gt, classes="van"), a, rules="none")[0].ids.tolist() == [2]


def test_a_truth_of_one_of_a_benchmark_s_classes_asks_for_that_class(write):
    gt = write(CASES["visdrone"][0] + frames((2, 300, 0, 50, 50, 1, 9, 0, 0)), "gt.txt")
    a = write(CASES["visdrone"][1] + frames((7, 300, 0, 50, 50, 0.9, 9)))
    expected = read_pair(gt, a, classes="car")
    assert read_pair(expected[0], a) == expected


@pytest.mark.parametrize("call", [Problem, metrics.hota, metrics.ospa])
def test_unapplied_rules_warn(paths, call):
    gt, a, b = paths
    for truth in (read(gt), read(gt).window(1), read_pair(gt, b)[0]):
        with pytest.warns(TGOSPAWarning, match="rules .* are not applied.*read_pair"):
            call(truth, read(a))
    with pytest.warns(TGOSPAWarning, match="are not applied"):
        call(*resample(read(gt), read(a), snap=0))
    call(*read_pair(gt, a))
    call(*read_pair(read(gt), read(a), rules="none"))
    call(read_pair(gt, a)[0], read(b))  # The rules would remove none of its rows.


def test_unapplied_rules_leave_the_score_as_it_is(write):
    gt, a = write(MOT17, "gt.txt"), write(TWICE)
    with pytest.warns(TGOSPAWarning, match="6 states of the truth and 9 .* not 3 and 6"):
        value = Problem(read(gt), read(a)).solve().value
    assert value == Problem(*read_pair(gt, a, rules="none")).solve().value
    Problem(read(a), read(a))
    with pytest.raises(InputError, match="mot17 have been applied"):
        read_pair(read_pair(gt, a)[0], a, rules="mot20")


def test_a_truth_keeps_nothing_of_the_array_that_it_was_read_from(write):
    values = np.loadtxt(write(MOT17, "gt.txt"), delimiter=",")
    names = ["frame", "id", "left", "top", "width", "height", "flag", "class", "visibility"]
    truth = read(pd.DataFrame(values, columns=names, copy=False))
    values[:] = 0
    assert read_pair(truth, write(TWICE)) == read_pair(write(MOT17, "gt.txt"), write(TWICE))


def test_a_pickle_holds_none_of_the_reader_s_classes(paths):
    assert b"tgospa.io" not in pickle.dumps([read(paths[0]), *read_pair(*paths[:2])])


@needs_data
@pytest.mark.parametrize(
    ("truth", "estimate", "options"),
    [
        ("nuscenes/v1.0-mini", "nuscenes/trackers/CRN-hungar.json", {"sequence": "scene-0103"}),
        ("bdd100k/scalabel/truth.json", "bdd100k/scalabel/estimate.json", {}),
        (
            "kitti-3d/gt/label_02/0013.txt",
            "kitti-3d/trackers/CIWT/data/0013.txt",
            {"kind": "boxes3d"},
        ),
    ],
)
def test_public_truths_are_read_once(truth, estimate, options):
    truth, estimate = DATA / truth, DATA / estimate
    expected = read_pair(truth, estimate, classes="car", **options)
    for once in (read(truth, **options), expected[0]):
        pair = read_pair(once, estimate, classes="car")
        assert pair == expected
        assert np.array_equal(pair[1].confidence, expected[1].confidence)
    if "sequence" in options:
        with pytest.warns(TGOSPAWarning, match="does not suit nuscenes; give c=2"):
            Problem(*expected)


def test_a_truth_that_was_resampled_before_its_rules_warns(paths):
    gt, a, _ = paths
    moved = resample(read(gt), read(a), snap=0)
    for call in (read_pair, evaluate, Problem):
        with pytest.warns(TGOSPAWarning, match="not applied.*before resampling"):
            call(*moved)
    with pytest.warns(TGOSPAWarning, match="before resampling"):
        read_pair(read(moved[0]), a)
    assert read_pair(read(gt), read(a), snap=0) == read_pair(gt, a)
    assert read_pair(*moved, rules="none") == moved
    assert read_pair(*resample(*read_pair(gt, a), snap=0)) == read_pair(gt, a)
    read_pair(*resample(read(a), read(a), snap=0), rules="none")


def test_rules_that_were_applied_cannot_be_taken_back(paths):
    gt, a, _ = paths
    truth, estimate = read_pair(gt, a)
    with pytest.warns(TGOSPAWarning, match="read the truth again"):
        read_pair(truth, a, rules="none")
    assert read_pair(truth, estimate, rules="none") == (truth, estimate)


def test_saving_a_truth_without_its_flags_warns(paths, tmp_path):
    gt, a, _ = paths
    with pytest.warns(TGOSPAWarning, match="does not keep the flags"):
        read(gt).to_csv(tmp_path / "x.csv")
    read(a).to_csv(tmp_path / "y.csv")
    pair, saved = read_pair(gt, a), (tmp_path / "x.csv", tmp_path / "y.csv")
    for tracks, path in zip(pair, saved, strict=True):
        tracks.to_csv(path)
    assert read_pair(*saved) == pair
