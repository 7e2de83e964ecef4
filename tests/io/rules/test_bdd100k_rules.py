"""BDD100K's rules."""

import json

import numpy as np
import pytest

from tests.io.made_up import label, video
from tests.io.samples import load_pair, mot, selected
from tgospa import InputError, TGOSPAWarning, read_pair
from tgospa.io.pair import open_pair

CLASSES = ["car", "car", "car", "bus", "pedestrian", "trailer", "other person", "other vehicle"]


def test_random_frames_keep_what_trackeval_keeps(write, tmp_path):
    trackeval = pytest.importorskip("trackeval")
    rng = np.random.default_rng(0)

    def frame(crowds):
        # Whole numbers on a short line make ties, and overlaps of exactly a half.
        return [
            label(k, int(rng.integers(20)), str(rng.choice(CLASSES)), int(rng.integers(9)))
            | {"attributes": {"Crowd": bool(rng.random() < crowds)}}
            for k in range(rng.integers(14))
        ]

    paths = [
        write(json.dumps(video(*(frame(0.2) for _ in range(150)), old=True)), name)
        for name in ("gt/v.json", "out/T/data/v.json")
    ]
    folders = {"GT_FOLDER": str(tmp_path / "gt"), "TRACKERS_FOLDER": str(tmp_path / "out")}
    dataset = trackeval.datasets.BDD100K(folders | {"PRINT_CONFIG": False})
    raw, opened = dataset.get_raw_seq_data("T", "v"), open_pair(*paths)
    together = selected(opened)
    for name in ("car", "bus", "pedestrian"):
        theirs = dataset.get_preprocessed_seq_data(raw, name)
        for k, key in enumerate(("gt_dets", "tracker_dets")):
            ours = selected(opened, name)[k]
            kept = [(t, box[0], box[2] - box[0]) for t, at in enumerate(theirs[key]) for box in at]
            assert sorted(zip(ours.time, *ours.state[:, ::2].T, strict=True)) == sorted(kept)
            assert (together[k].category == name).sum() == len(kept)


@pytest.fixture
def truth(write):
    labels = [label(1), label(2, width=100, attributes={"ignored": True}), label(3, 50, "bus")]
    return write(json.dumps(video(labels)), "gt.json")


def test_only_a_match_of_its_class_saves_a_box_in_a_region(truth, write):
    estimate = [label(1), label(2, 50), label(3, 95), label(4, 94)]
    x, y = read_pair(truth, write(json.dumps(video(estimate))))
    assert (x.ids.tolist(), y.ids.tolist()) == ([1, 3], [1, 3])


def test_estimates_without_its_class_names(truth, write):
    classless = write(mot((0, 1, 0, 0, 10, 10), (0, 2, 50, 0, 10, 10), (0, 3, 20, 0, 10, 10)))
    assert not open_pair(truth, classless).by_class
    assert read_pair(truth, classless)[1].ids.tolist() == [1, 2]
    assert read_pair(truth, classless, classes="bus")[1].ids.tolist() == [2]
    renamed = write(json.dumps(video([label(1, 0, "auto"), label(2, 20, "auto")])))
    classes = {"truth": "car", "estimate": "auto"}
    assert read_pair(truth, renamed, classes=classes)[1].ids.tolist() == [1]
    with pytest.warns(TGOSPAWarning, match="which leaves none"):
        read_pair(truth, renamed)
    with pytest.warns(TGOSPAWarning, match="none of the estimate's classes is scored"):
        open_pair(truth, renamed).classes()


def test_classes_may_share_ids(truth, write):
    estimate = write(json.dumps(video([label(1), label(1, 50, "bus")])))
    assert read_pair(truth, estimate, classes="bus")[1].num_states == 1
    with pytest.raises(InputError, match=r"classes share ids.*--class"):
        read_pair(truth, estimate)


def test_someones_own_classes_have_no_rules(write):
    path = write(json.dumps(video([label(1, category="fish")])))
    assert load_pair(path, path).rules == "none"


def test_an_estimate_without_a_class_may_match_any(write):
    truth = video([label(1), label(2, 50, "bus"), label(3, 50, "trailer")])
    estimate = video([label(1), label(2, 50, None), label(3, 90, None)])
    opened = open_pair(write(json.dumps(truth), "gt.json"), write(json.dumps(estimate)))
    assert not opened.by_class
    assert selected(opened).estimate.ids.tolist() == [1, 2, 3]
