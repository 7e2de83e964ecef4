"""Tables in text files, and the quirks of the programs that write them."""

import datetime

import pandas as pd
import polars as pl
import pytest

from tests.io.samples import ONE
from tgospa import InputError, Trajectories, read


@pytest.mark.parametrize(
    "extra",
    [
        "",
        "Label,Spot ID,Track ID,X,Y,Z,T,Frame\nLabel,Spot ID,Track ID,X,Y,Z,T,Frame\n"
        ",,,(µm),(µm),(µm),(sec),\n",
    ],
)
def test_trackmate_tracks_are_in_track_id(write, extra):
    header = "LABEL,ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME\n"
    tracks = read(
        write(header + extra + "ID5,5,0,1,2,0,0,0\nID6,6,0,1,3,0,2.5,1\nID9,9,,1,3,0,0,0")
    )
    assert tracks == Trajectories([0, 0], [0, 1], [[1, 2, 0], [1, 3, 0]])
    assert "dropped 1 spot without a track" in " ".join(tracks.notes)


def test_an_index_that_repeats_a_column_is_read_once(write):
    linked = pd.DataFrame({"y": [3], "x": [2], "frame": [1], "particle": [7]})
    assert read(write(linked.set_index("frame", drop=False).to_csv())) == ONE
    with pytest.raises(InputError, match="'frame', 'frame'"):
        read(write("frame,y,x,frame,particle\n0,3,2,1,7"))


def test_a_date_column_completes_times_of_day(write):
    path = write("Date,Time,id,x,y\n2024-01-01,23:59:59,7,0,0\n2024-01-02,00:00:01,7,0,0")
    times = [datetime.datetime(2024, 1, 1, 23, 59, 59), datetime.datetime(2024, 1, 2, 0, 0, 1)]
    frames = pl.read_csv(path, try_parse_dates=True), pd.read_csv(path, parse_dates=["Date"])
    for source in (path, *frames):
        assert read(source).times.tolist() == times


def test_column_numbers_from_pandas_are_no_box(write):
    text = pd.DataFrame([[1, 7, 10, 20, 2, 4]]).to_csv(index=False)
    assert read(write(text)) == Trajectories([7], [1], [[10, 20, 2, 4]], kind="boxes")


def test_a_commented_header_is_not_passed_over_for_boxes(write):
    path = write("# time label px py vx vy\n1 7 2 3 4 5")
    with pytest.raises(InputError, match=r"--state-columns.*'px'"):
        read(path)
    assert read(write("# t, id, x, y\nframe,id,x,y\n1,7,2,3")) == ONE
