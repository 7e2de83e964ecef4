"""An implausible reading is noted or warned of."""

import numpy as np
import pytest

from tests.io.samples import ONE, mot
from tgospa import Problem, TGOSPAWarning, Trajectories, read, read_pair


def test_negative_ids_are_dropped_and_counted(write):
    rows = [(1, label, 0, 0, 5, 5) for label in (-1, 0, -1, 4)]
    tracks = read(write(mot(*rows)))
    assert tracks.ids.tolist() == [0, 4]
    assert "dropped 2 rows with a negative id" in tracks.notes[-1]
    with pytest.warns(TGOSPAWarning, match="dropped 2 rows .* detections"):
        assert read(write(mot(rows[0], rows[0]))).num_states == 0


@pytest.mark.parametrize("size", ["0,0", "0,5", "-3,5", "-3,-5"])
def test_a_box_without_area_matches_nothing(write, size):
    path = write(f"1,1,10,10,{size},1,1,1\n")
    with pytest.warns(TGOSPAWarning, match="most have no area"):
        truth, estimate = read_pair(path, path)
    assert ("negative width" in " ".join(estimate.notes)) == ("-" in size)
    with pytest.warns(TGOSPAWarning, match="no estimate lies within"):
        assert Problem(truth, estimate, c=1, p=1).solve().value == 1


def test_a_saved_row_index_is_not_taken_for_frames_in_silence(write):
    rows = [(k, 1 + k // 3, k % 3, 10, 10, 50, 50, 1, -1, -1, -1) for k in range(12)]
    with pytest.warns(TGOSPAWarning, match="counts the rows from 0"):
        read(write(mot(*rows)))
    assert len(read(write(mot(*((k, 1, 10, 10, 50, 50) for k in range(12)))))) == 1


@pytest.mark.parametrize(("label", "message"), [("1.23457E+15", "spreadsheet"), ("-1", "no track")])
def test_suspicious_ids_warn(write, label, message):
    with pytest.warns(TGOSPAWarning, match=message):
        assert len(read(write(f"t,id,x\n1,{label},0\n"))) == 1


def test_rows_without_coordinates_are_holes(write):
    tracks = read(write("t,id,x,y\n1,7,2,3\n2,7,,\n3,7,NaN,NA\n"))
    assert tracks == ONE
    assert "2 rows without coordinates" in tracks.notes[-1]


def test_an_array_of_rows_warns():
    with pytest.warns(TGOSPAWarning, match=r"read \(200, 6\) as \(tracks, steps\)"):
        read(np.ones((200, 6)))


@pytest.mark.parametrize("label", ["", "NaN", "None", "-1"])
def test_rows_in_no_track_are_dropped(write, label):
    tracked = "t,id,x,y\n1,7,2,3\n2,7,2,3\n"
    found = read(write(f"{tracked}1,{label},0,0\n,,,\n1,{label},9,9\n"))
    assert found == read(write(tracked))
    assert "dropped 2 rows" in " ".join(found.notes)
    assert read(write(f"t,id,x1,y1,x2,y2\n1,7,2,3,4,5\n1,{label},0,0,1,1\n")).ids.tolist() == [7]


def test_boxes_in_3d_in_another_unit_warn_even_if_no_scale_makes_them_fit():
    rng = np.random.default_rng(0)
    track, time = np.divmod(np.arange(60), 20)

    def boxes(unit):
        sizes = np.tile([4, 2, 1.5], (60, 1))
        state = np.column_stack([unit * rng.uniform(0, 90, (60, 3)), unit * sizes, 0 * time])
        return Trajectories(track, time, state, kind="boxes3d")

    read_pair(boxes(1), boxes(1))
    with pytest.warns(TGOSPAWarning, match="areas differ by 1e.04 times"):
        read_pair(boxes(1), boxes(100))
