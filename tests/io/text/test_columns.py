"""Columns are recognised by name."""

import pytest

from tests.io.samples import ONE
from tgospa import InputError, Trajectories, read, read_pair


@pytest.mark.parametrize(
    "text",
    [
        "FRAME,ID,X,Y\n1,7,2,3",
        "y,x,particle,frame,mass\n3,2,7,1,9",
        ",traj_idx,t,x,y\n0,7,1,2,3",
        "Time (s),Track ID,X [m],Y [m]\n1,7,2,3",
        "Frame\tTrack ID\tX\tY\n1\t7\t2\t3",
        "Frame, Track ID, X, Y\n1, 7, 2, 3",
        "time,id,x,y\ns,,m,m\n1,7,2,3",
        "# t id x y\n1.0e+00 7.000000000000000000e+00 2.0e+00 3.0e+00",
    ],
)
def test_usual_names_are_recognised(write, text):
    assert read(write(text)) == ONE


@pytest.mark.parametrize(
    ("text", "message", "cure"),
    [
        (
            "frame,time,id,x,y\n1,5,7,2,3",
            "'frame', 'time'.*--time-column",
            {"time_column": "frame"},
        ),
        (
            "t,id,track_id,x,y\n1,5,7,2,3",
            "'id', 'track_id'.*--id-column",
            {"id_column": "TRACK_ID"},
        ),
        (
            "t,id,x,y,lat,lon\n1,7,2,3,4,5",
            r"points \('x', 'y'\) or geo.*--kind",
            {"kind": "points"},
        ),
        ("t,id,x,y,w,h\n1,7,2,3,4,5", "points .* or boxes", {"kind": "points"}),
        ("t,id,x,up\n1,7,2,3", "--state-columns.*'up'", {"state_columns": ["x", "up"]}),
        (
            "a,b,c,d\n7,1,2,3",
            "--time-column.*'a', 'b', 'c', 'd'",
            {"time_column": "b", "id_column": "a", "state_columns": "c,d"},
        ),
        ("7 1 2 3", "no header", {"time_column": 2, "id_column": 1, "state_columns": [3, 4]}),
    ],
)
def test_unclear_columns_are_listed_with_the_option_to_set(write, text, message, cure):
    with pytest.raises(InputError, match=message):
        read(write(text))
    assert read(write(text), **cure) == ONE


def test_geographic_positions_and_boxes_are_recognised(write):
    place = Trajectories([7], [1], [[2, 3]], kind="geographic")
    assert read(write("t,id,Longitude,Latitude\n1,7,3,2")) == place
    assert read(write("t,id,lon,lat\n1,7,3,2"), state_columns=["lon", "lat"]) == place
    box = Trajectories([7], [1], [[2, 3, 4, 5]], kind="boxes")
    assert read(write("t,id,xmin,ymin,xmax,ymax\n1,7,2,3,6,8")) == box
    assert read(write("frame,id,left,top,width,height,score,class\n1,7,2,3,4,5,1,car")) == box
    assert read_pair(box, write("t,id,x,y,w,h\n1,7,2,3,4,5"))[1] == box


@pytest.mark.parametrize(
    ("names", "values"),
    [
        ("center_x,center_y,w,h", "11,22,2,4"),
        ("x_center,y_center,width,height", "11,22,2,4"),
        ("h,w,cy,cx", "4,2,22,11"),
        ("x,y,w,h", "10,20,2,4"),
        ("x1,y1,x2,y2", "10,20,12,24"),
        ("xmin,xmax,ymin,ymax", "10,12,20,24"),
        ("top,left,height,width", "20,10,4,2"),
    ],
)
def test_a_box_is_the_same_however_its_columns_describe_it(write, names, values):
    truth, path = write("1,7,10,20,2,4", "gt.txt"), write(f"id,frame,{names}\n7,1,{values}")
    for columns in (None, names):
        assert read_pair(truth, path, state_columns=columns)[1].state.tolist() == [[10, 20, 2, 4]]
