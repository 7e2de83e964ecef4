"""Columns, ids and times of tables, in files and in frames."""

import datetime
import tracemalloc
import uuid

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tgospa import InputError, TGOSPAWarning, Trajectories, read, read_pair

ONE = Trajectories([7], [1], [[2, 3]])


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


@pytest.mark.parametrize(
    ("typed", "ids"),
    [
        (["7", "7.0", " 7"], [7]),
        (["7", "7.0", "7.5"], ["7", "7.5"]),
        (["1e+05", "100000"], [100000]),
        (["4068e1", "40680"], ["40680", "4068e1"]),
        (["4068e1", "40680", "3c4591"], ["3c4591", "40680", "4068e1"]),
        (["007", "7"], ["007", "7"]),
        (
            ["1234567890123456788", "1234567890123456789.0"],
            [1234567890123456788 + k for k in (0, 1)],
        ),
        (["9999999999999999998", "9999999999999999999"], [10**19 - 2, 10**19 - 1]),
        (["NA", "Zoë", "#1", "# 2", "=1+1"], ["# 2", "#1", "=1+1", "NA", "Zoë"]),
        ([str(uuid.UUID(int=k)) for k in (1, 2)], [str(uuid.UUID(int=k)) for k in (1, 2)]),
    ],
)
def test_ids_are_exact(write, typed, ids):
    text = "id,t,x\n" + "".join(f"{label},{k},0\n" for k, label in enumerate(typed))
    assert read(write(text)).ids.tolist() == ids


@pytest.mark.parametrize(("label", "message"), [("1.23457E+15", "spreadsheet"), ("-1", "no track")])
def test_suspicious_ids_warn(write, label, message):
    with pytest.warns(TGOSPAWarning, match=message):
        assert len(read(write(f"t,id,x\n1,{label},0\n"))) == 1


def test_one_id_twice_at_one_time(write):
    path = write("t,id,x\n1,7,0\n1,8,1\n\n1.0,7.0,2\n")
    with pytest.raises(InputError, match=r"line 5: track 7 .* time 1 \(first on line 2\).*--dup"):
        read(path)
    assert read(path, duplicates="last") == Trajectories([7, 8], [1, 1], [2, 1])


def test_rows_without_coordinates_are_holes(write):
    tracks = read(write("t,id,x,y\n1,7,2,3\n2,7,,\n3,7,NaN,NA\n"))
    assert tracks == ONE
    assert "2 rows without coordinates" in tracks.notes[-1]


@pytest.mark.parametrize(
    ("typed", "time"),
    [
        ("2024-03-31 13:02:11.25", "2024-03-31T13:02:11.25"),
        ("2024-03-31T13:02:11.123456789Z", "2024-03-31T13:02:11.123456789"),
        ("2024-03-31T15:32:11+02:30", "2024-03-31T13:02:11"),
        ("2024-03-31 08:02:11 -0500", "2024-03-31T13:02:11"),
        ("2024-03-31 13:02:11 UTC", "2024-03-31T13:02:11"),
        ("2024/03/31 13:02", "2024-03-31T13:02"),
        ("31.03.2024 13:02:11", "2024-03-31T13:02:11"),
        ("3/31/2024 1:02:11 PM", "2024-03-31T13:02:11"),
        ("31 Mar 2024 13:02:11", "2024-03-31T13:02:11"),
        ("2024-03-31", "2024-03-31"),
        ("01:02:03.5", 3723.5),
        ("1700000000123456789", 1700000000123456789),
        ("0.1", 0.1),
    ],
)
def test_times(write, typed, time):
    (found,) = read(write(f"time,id,x\n{typed},a,0\n")).times
    assert found == (np.datetime64(time) if isinstance(time, str) else time)


def test_unclear_datetimes_are_refused(write):
    path = write("time,id,x\n01/02/2024 10:00:00.5,1,0\n")
    with pytest.raises(InputError, match=r"line 2: .* day or the month first.*--time-format"):
        read(path)
    times = read(path, time_format="%d/%m/%Y %H:%M:%S.%f").times
    assert times == [np.datetime64("2024-02-01T10:00:00.5")]
    with pytest.raises(InputError, match=r"line 3: .* time zone"):
        read(write("time,id,x\n2024-01-01 10:00Z,1,0\n2024-01-01 11:00,1,0\n"))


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
    with pytest.raises(InputError, match=r"row 1: .* no track id"):
        read(frame.assign(id=[7, None]))
    with pytest.raises(InputError, match="column x holds durations"):
        read(frame.assign(x=frame["t"]))


def test_large_frames_and_ids_cost_no_memory(write):
    def peak(frame, label):
        rows = (
            f"{frame + k * (1 + frame // 10**6)},{label + k % 9},0,0,5,5\n" for k in range(2000)
        )
        path = write("".join(rows))
        read_pair(path, path)
        tracemalloc.start()
        assert read_pair(path, path)[0].ids[-1] == label + 8
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(10**9, 10**15) < 1.5 * peak(1, 1)


@pytest.mark.parametrize(
    "given",
    [
        {"format": "xls"},
        {"kind": "cubes"},
        {"duplicates": "first"},
        {"encoding": "?"},
        {"mapping": [-1]},
    ],
)
def test_a_bad_option_is_named(write, given):
    with pytest.raises(InputError, match=f"--{next(iter(given))}"):
        read(write("t,id,x\n1,1,1"), **given)


def test_an_index_that_repeats_a_column_is_read_once(write):
    linked = pd.DataFrame({"y": [3], "x": [2], "frame": [1], "particle": [7]})
    assert read(write(linked.set_index("frame", drop=False).to_csv())) == ONE
    with pytest.raises(InputError, match="'frame', 'frame'"):
        read(write("frame,y,x,frame,particle\n0,3,2,1,7"))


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


def test_a_date_column_completes_times_of_day(write):
    path = write("Date,Time,id,x,y\n2024-01-01,23:59:59,7,0,0\n2024-01-02,00:00:01,7,0,0")
    times = [datetime.datetime(2024, 1, 1, 23, 59, 59), datetime.datetime(2024, 1, 2, 0, 0, 1)]
    frames = pl.read_csv(path, try_parse_dates=True), pd.read_csv(path, parse_dates=["Date"])
    for source in (path, *frames):
        assert read(source).times.tolist() == times


def test_durations_meet_the_same_seconds():
    seconds = np.arange(100) / 10
    spans = pd.to_timedelta(np.arange(100) * 100, unit="ms")
    assert (read(pd.DataFrame({"t": spans, "id": 7, "x": 0})).times == seconds).all()


@pytest.mark.parametrize(
    ("second", "fraction"),
    [
        ("2024-03-31T03:00:00.25+02:00", "25"),
        ("2024-03-31T01:00:00Z", "0"),
        ("2024-03-31 01:00 UTC", "0"),
        ("2024-03-31T01:00:00.000000001Z", "000000001"),
    ],
)
def test_datetimes_need_not_share_the_form_of_the_first(write, second, fraction):
    times = read(write(f"t,id,x\n2024-03-31T01:00:00+01:00,7,0\n{second},7,0")).times
    expected = np.array(["2024-03-31T00:00", f"2024-03-31T01:00:00.{fraction}"], "M8[ns]")
    assert (times == expected).all()


def test_column_numbers_from_pandas_are_no_box(write):
    text = pd.DataFrame([[1, 7, 10, 20, 2, 4]]).to_csv(index=False)
    assert read(write(text)) == Trajectories([7], [1], [[10, 20, 2, 4]], kind="boxes")


def test_a_commented_header_is_not_passed_over_for_boxes(write):
    path = write("# time label px py vx vy\n1 7 2 3 4 5")
    with pytest.raises(InputError, match=r"--state-columns.*'px'"):
        read(path)
    assert read(write("# t, id, x, y\nframe,id,x,y\n1,7,2,3")) == ONE


def test_an_array_of_rows_warns():
    with pytest.warns(TGOSPAWarning, match=r"read \(200, 6\) as \(tracks, steps\)"):
        read(np.ones((200, 6)))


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
