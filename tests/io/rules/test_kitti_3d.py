"""KITTI in 3-D: its boxes, and its rules."""

import numpy as np
import pytest

from tests.io.samples import load_pair, selected
from tgospa import InputError, TGOSPAWarning, read, read_pair
from tgospa._tools.upright_boxes import footprints
from tgospa.io.pair import open_pair


def row(track, kind, x, *, left=0, pixels=50, cut=0, hidden=0):
    """A box 5 m long, which has an IoU of 0.25 with one that is 3 m further along x."""
    image = f"{left} 0 {left + 50} {pixels}"
    return f"0 {track} {kind} {cut} {hidden} 0 {image} 2 2 5 {x} 1 20 0\n"


REGION = "0 -1 DontCare -1 -1 -10 500 0 600 100 -1000 -1000 -1000 -10 -1 -1 -1\n"


def test_corners_follow_the_cameras_frame(write):
    h, w, length, x, y, z, r = 1.5, 2, 4, 3, 1.7, 20, -14.1
    path = write(f"0 1 Car 0 0 0 0 0 50 50 {h} {w} {length} {x} {y} {z} {r}\n{REGION}")
    state = read(path, kind="boxes3d").state
    corners = [
        (x + a * np.cos(r) + b * np.sin(r), z - a * np.sin(r) + b * np.cos(r))
        for a in (-length / 2, length / 2)
        for b in (-w / 2, w / 2)
    ]
    np.testing.assert_allclose(sorted(footprints(state)[0, :4].tolist()), sorted(corners))
    assert (state[0, 2] - state[0, 5] / 2, state[0, 5]) == pytest.approx((-y, h))
    assert read(path).kind == "boxes"


def test_the_match_is_in_3d_and_the_other_tests_in_the_image(write):
    truth = [
        row(1, "Car", 0),
        row(2, "Van", 20),
        row(3, "Van", 40),
        row(4, "Car", 60, cut=1),
        row(5, "Cyclist", 80),
        row(6, "Cyclist", 100, hidden=3),
        row(7, "Person", 120),
    ]
    kept = [
        row(1, "Car", 2, pixels=9, left=510),
        row(2, "Car", 43.1),
        row(3, "Car", 200, pixels=26),
        row(4, "Cyclist", 120),
        row(5, "Pedestrian", 20),
    ]
    removed = [
        row(11, "Car", 23, left=300),
        row(12, "Car", 60),
        row(13, "Car", 220, pixels=25),
        row(14, "Car", 240, left=510),
        row(15, "Cyclist", 100),
        row(16, "Pedestrian", 120),
        row(17, "Van", 0),
    ]
    paths = write("".join(truth) + REGION, "gt.txt"), write("".join(kept + removed))
    x, y, rules = load_pair(*paths, kind="boxes3d")
    assert (x.ids.tolist(), y.ids.tolist(), rules) == ([1, 5], [1, 2, 3, 4, 5], "kitti-3d")
    opened = open_pair(*paths, rules="kitti-3d")
    ids = {
        name: [side.ids.tolist() for side in selected(opened, name)[:2]]
        for name in opened.classes()
    }
    assert ids == {"car": [[1], [1, 2, 3]], "pedestrian": [[], [5]], "cyclist": [[5], [4]]}


def test_boxes_that_are_missing_in_3d_or_in_the_image(write):
    truth = write(row(1, "Car", 0), "gt.txt")
    flat = "0 2 Car -1 -1 -10 0 0 50 50 -1 -1 -1 -1000 -1000 -1000 -10\n"
    assert read_pair(truth, write(""), rules="kitti-3d")[1].kind == "boxes3d"
    with pytest.raises(InputError, match="has no boxes in 3-D"):
        read_pair(truth, write(flat), rules="kitti-3d")
    with pytest.raises(InputError, match="columns 11 to 17"):
        read_pair(truth, write("0 2 Car -1 -1 -10 0 0 50 50\n"), rules="kitti-3d")
    with pytest.warns(TGOSPAWarning, match="left out 1 row with no 3-D box.*line 2"):
        read_pair(truth, write(row(1, "Car", 0) + flat), rules="kitti-3d")
    with pytest.warns(TGOSPAWarning, match="has no boxes in the image"):
        read_pair(truth, write(row(1, "Car", 0, pixels=0)), rules="kitti-3d")


def test_the_mark_for_no_angle_is_noted(write):
    path = write("0 0 Car 0 0 -10 100 100 200 200 1.5 1.6 4 0 1.6 20 -10\n")
    assert "rotation_y is -10" in read_pair(path, path, rules="kitti-3d")[1].notes[1]


def test_an_estimate_of_paired_classes_may_match_any_of_them(write):
    truth = write(row(1, "Car", 0) + row(2, "Van", 20) + row(3, "Pedestrian", 40), "gt.txt")
    estimate = write(row(1, "Auto", 0, pixels=9) + row(2, "Auto", 20) + row(3, "Walker", 40))
    classes = {"truth": ["car", "pedestrian"], "estimate": ["auto", "walker"]}
    assert read_pair(truth, estimate, rules="kitti-3d", classes=classes)[1].ids.tolist() == [1, 3]
