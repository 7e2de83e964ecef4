"""Data frames and Parquet."""

import datetime

import pandas as pd
import polars as pl
import pytest

from tests.io.samples import ONE
from tgospa import InputError, Trajectories, read, read_pair


def test_frames_and_parquet(tmp_path):
    zone = datetime.timezone(datetime.timedelta(hours=2))
    times = [datetime.datetime(2024, 1, 1, 12, k, tzinfo=zone) for k in (0, 1)]
    columns = {"time": times, "id": [2**62 + 1, 2**62], "x": [0.5, 1.5], "y": [1, 2]}
    expected = Trajectories(columns["id"], times, [[0.5, 1], [1.5, 2]])
    pl.DataFrame(columns).write_parquet(tmp_path / "[a]*.bin")
    for source in (
        pl.DataFrame(columns),
        pl.LazyFrame(columns),
        pd.DataFrame(columns),
        pd.DataFrame(columns).set_index(["time", "id"]),
        pd.DataFrame(columns).convert_dtypes(),
        pd.DataFrame(columns).convert_dtypes(dtype_backend="pyarrow"),
        pd.DataFrame(columns).astype(object),
        pd.DataFrame(columns).astype({"id": "category"}),
        tmp_path / "[a]*.bin",
    ):
        assert read(source) == expected


def test_frames_name_the_row():
    frame = pd.DataFrame({"t": pd.to_timedelta([1, 1.5], "s"), "id": [7.0, 7.0], "x": [0, 1]})
    assert read(frame) == Trajectories([7, 7], [1, 1.5], [0, 1])
    with pytest.raises(InputError, match=r"row 1: .* is not a number"):
        read(frame.assign(x=["0", "far"]))
    assert "dropped 1 row without a track" in read(frame.assign(id=[7, None])).notes[0]
    with pytest.raises(InputError, match="column x holds durations"):
        read(frame.assign(x=frame["t"]))


@pytest.mark.parametrize("load", [pd.read_csv, pl.read_csv])
def test_a_frame_may_keep_the_extra_header_rows_of_trackmate(write, load):
    names = "Spot ID,Track ID,X,Y,Frame\n"
    text = f"ID,TRACK_ID,POSITION_X,POSITION_Y,FRAME\n{names}{names},,(px),(px),\n5,7,2,3,1\n"
    assert read(load(write(text))) == ONE


def test_boxes_in_a_frame_say_that_no_rules_apply():
    boxes = pd.DataFrame(
        [[1, 7, 0, 0, 2, 2, 0]], columns=["frame", "id", "left", "top", "w", "h", "conf"]
    )
    assert "flags and classes are unread" in read_pair(boxes, boxes)[0].notes[-1]


@pytest.mark.filterwarnings("ignore:Operation with tuple")
@pytest.mark.parametrize("real", [False, True])
def test_frames_of_py_motmetrics_score_as_their_files(write, real):
    truth = write("1,1,10,10,20,40,1,1,1\n1,2,90,10,20,40,0,7,1\n", "gt.txt")
    estimate = write("1,5,11,10,20,40,0.5,-1,-1,-1\n1,6,90,11,20,40,1,-1,-1,-1\n")

    def load(path):
        if real:
            return pytest.importorskip("motmetrics").io.loadtxt(path)
        names = [
            "FrameId",
            "Id",
            "X",
            "Y",
            "Width",
            "Height",
            "Confidence",
            "ClassId",
            "Visibility",
        ]
        frame = pd.read_csv(path, names=names, usecols=range(9), index_col=[0, 1])
        return frame.assign(X=frame["X"] - 1, Y=frame["Y"] - 1)

    expected = read_pair(truth, estimate)
    assert read_pair(load(truth), load(estimate)) == read_pair(truth, load(estimate)) == expected


@pytest.mark.parametrize("dim", [2, 3])
def test_the_centroids_of_scikit_image_end_with_x(dim):
    columns = {"frame": [0], "label": [4]} | {f"centroid-{k}": [k] for k in range(dim)}
    assert read(columns).state.tolist() == [[*range(dim)][::-1]]
    assert read(pd.DataFrame(columns)) == read(columns)
