"""Every option does the same to every source, or is refused."""

import json
import sys

import numpy as np
import pandas as pd
import pytest

from tests.io.samples import mot, table, walkers
from tgospa import InputError, TGOSPAWarning, Trajectories, evaluate, read, read_pair
from tgospa.io.options import Options
from tgospa.io.parsing import parse

F, N, *BOX = walkers(3, 8)
BOXES = np.column_stack(BOX)
NAMES = ["frame", "id", "left", "top", "width", "height", "conf", "class"]


@pytest.fixture(params=["mot", "csv", "json", "frame", "rows", "array", "set", "read", "saved"])
def source(request, write, tmp_path):
    """Put four numbers for each row into some source. Return it, and the options that it needs."""

    def source(state):
        values = np.column_stack([F, N, state, 0 * F + 0.5, N])
        frame = pd.DataFrame(values, columns=NAMES)
        tracks = Trajectories(N, F, state, kind="boxes", category=N)
        tracks.to_csv(tmp_path / "saved.csv")
        steps = np.full((4, 9, 4), np.nan)
        steps[N, F] = state
        return {
            "mot": (write(mot(*values.tolist())), {}),
            "csv": (
                write(table("t,id,x,y,w,h,class", F, N, *state.T, N), "a.csv"),
                {"kind": "boxes"},
            ),
            "json": (write(json.dumps(frame.to_dict("records")), "a.json"), {}),
            "frame": (frame, {}),
            "rows": (values, {"axes": "rows"}),
            "array": (steps, {"kind": "boxes"}),
            "set": (tracks, {}),
            "read": (read(frame, boxes="ltwh"), {}),
            "saved": (tmp_path / "saved.csv", {}),
        }[request.param]

    return source


CORNER, SIZE = BOXES[:, :2], BOXES[:, 2:]


@pytest.mark.parametrize(
    ("written", "options"),
    [
        (np.hstack([CORNER, CORNER + SIZE]), {"boxes": "xyxy"}),
        (np.hstack([CORNER + SIZE / 2, SIZE]), {"boxes": "cxcywh"}),
        (BOXES / 2, {"scale": 2}),
        (np.hstack([CORNER - [0, 70], SIZE]) / [3, 2, 3, 2], {"scale": "3,2", "shift": (0, 70)}),
        (BOXES * [1, -1, 1, 1] + SIZE[:, 1:] * [0, -1, 0, 0], {"scale": (1, -1)}),
        (BOXES[:, [1, 0, 3, 2]], {"mapping": (1, 0, 3, 2)}),
    ],
)
def test_states(source, written, options):
    given, needed = source(written)
    assert read(given, **needed, **options).state == pytest.approx(BOXES[np.lexsort((F, N))])


@pytest.mark.filterwarnings("ignore:.*looks like a placeholder")
def test_absent_times_and_classes(source):
    given, needed = source(np.where(F[:, None] == 2, 0, BOXES))
    found = read(given, **needed, absent=0, time_offset=10)
    assert np.unique(found.time).tolist() == [11, *range(13, 19)]
    if found.category is None:
        with pytest.raises(InputError, match=r"class_offset.* has no numbered classes"):
            read(given, **needed, class_offset=1)
    else:
        assert set(read(given, **needed, class_offset=2, classes=3).track) == {1}


@pytest.mark.parametrize(
    "name", ["time_column", "id_column", "state_columns", "sequence_column", "variable"]
)
def test_an_option_that_names_nothing_is_refused(source, name):
    given, needed = source(BOXES)
    for call in (read, lambda x, **options: read_pair(x, x, **options)):
        with pytest.raises(InputError, match=name):
            call(given, **needed, **{name: "nothing"})


def test_a_shared_option_may_be_meant_for_one_side(write):
    tracks = Trajectories(N, F, BOXES, kind="boxes")
    corners = write(table("", F, N, *CORNER.T, *(CORNER + SIZE).T))
    once = read(corners, boxes="xyxy")
    assert read_pair(once, corners, boxes="xyxy", format="mot") == (once, once)
    with pytest.raises(InputError, match=r"format.* which has no file to parse"):
        read_pair(once, corners, boxes="xyxy", format={"truth": "mot"})
    with pytest.warns(TGOSPAWarning, match="cannot be written as xyxy"):
        assert read_pair(tracks, corners, boxes="xyxy")[0] == tracks


def test_scale_and_shift_of_other_kinds():
    points = Trajectories([1], [0], [[1, 2]], covariance=[[[1, 1], [1, 4]]])
    found = read(points, scale=(2, 3), shift=1)
    assert (found.state.tolist(), found.covariance.tolist()) == ([[3, 7]], [[[4, 6], [6, 36]]])
    assert read(points, scale=10, kind="geographic").state.tolist() == [[10, 20]]
    solid = Trajectories([1], [0], [[1, 2, 3, 4, 5, 6, 90]], kind="boxes3d")
    assert read(solid, scale=2, shift=1).state.tolist() == [[3, 5, 7, 8, 10, 12, 90]]
    assert read(solid, scale=[1] * 6 + [0.5]).state.tolist() == [[1, 2, 3, 4, 5, 6, 45]]
    for bad in ({"scale": 0}, {"scale": (1, 2, 3)}, {"shift": "a"}, {"class_offset": 0.5}):
        with pytest.raises(InputError, match=next(iter(bad))):
            read(points, **bad)


@pytest.mark.parametrize("seventh", [[1, 0, 1], [1, 0.5, 1], [0.9, 0.8, 0], [0, 0, 0]])
@pytest.mark.parametrize("box", ["left,top,width,height", "x,y,w,h"])
@pytest.mark.filterwarnings("ignore::tgospa.TGOSPAWarning")
def test_the_name_of_the_time_and_the_container_change_nothing(write, seventh, box):
    columns = [F, np.array([0, -2, 1, 2])[N], *BOX, np.array([0, *seventh])[N]]
    pairs = []
    for time in ("frame", "time", "t", "frame_id"):
        path = write(table(f"{time},id,{box},conf", *columns))
        pairs += [read_pair(x, x, kind="boxes") for x in (path, pd.read_csv(path))]
    assert all(pair == pairs[0] for pair in pairs)


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("frame,id,x,y,name", [F, N, *CORNER.T], {}),
        ("frame,id,left,top,width,height,name", [F, N, *BOX], {}),
        ("", [F, N, *BOX, 1, -1, -1, -1], {"sequence_column": 11}),
        ("x1,y1,x2,y2,name", [*CORNER.T, *(CORNER[::-1] - 9).T], {"kind": "points"}),
        ("x,y,name", [*CORNER.T], {"time_column": "none", "id_column": "none"}),
    ],
)
def test_a_column_parts_a_table_into_sequences(write, header, columns, options):
    runs = {name: table("", *columns, name) for name in ("b", "a")}
    path = write(f"{header}\n{runs['b']}{runs['a']}")
    alone = write(table(header.removesuffix(",name"), *columns), "alone.txt")
    expected = read(alone, **{**options, "sequence_column": None})
    options = {"sequence_column": "name", **options}
    assert read(path, sequence="a", **options) == expected
    scored = evaluate(path, path, c=1, **options)
    assert (scored.value, scored.table("sequence")["sequence"].to_list()[:2]) == (0, ["a", "b"])
    with pytest.raises(InputError, match=r"2 sequences \(a, b\)"):
        read(path, **options)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("width,height,xmin,ymin,xmax,ymax", [1920, 1080, *CORNER.T, *(CORNER + SIZE).T]),
        ("left,top,width,height,right,bottom", [*CORNER.T, 1920, 1080, *(CORNER + SIZE).T]),
        ("w,h,box_x1,box_y1,box_x2,box_y2", [1920, 1080, *CORNER.T, *(CORNER + SIZE).T]),
        ("width,height,xmin,ymin,xmax,ymax", [*SIZE.T, *CORNER.T, *(CORNER + SIZE - 1).T]),
        ("width,height,xmin,ymin,box_w,box_h", [1920, 1080, *BOX]),
        ("width,height,bbox_x,bbox_y,bbox_width,bbox_height", [1920, 1080, *BOX]),
        ("bbox-0,bbox-1,bbox-2,bbox-3", [*CORNER.T[::-1], *(CORNER + SIZE).T[::-1]]),
    ],
)
def test_an_image_s_size_is_not_a_box_s(write, header, columns):
    found = read(write(table(f"frame,id,{header}", F, N, *columns)))
    assert found.state == pytest.approx(BOXES[np.lexsort((F, N))])


def test_scikit_image_s_centroids():
    columns = {"frame": [0], "label": [4], "centroid-0": [1], "centroid-1": [2]}
    assert read(pd.DataFrame(columns)) == Trajectories([4], [0], [[2, 1]])
    assert read(pd.DataFrame(columns | {"centroid-2": [3]})).state.tolist() == [[3, 2, 1]]


def test_rows_far_longer_than_motchallenge_s_warn(write):
    path = write(table("", F, N, *BOX, *[1] * 12))
    with pytest.warns(TGOSPAWarning, match="have 18 columns"):
        read(path)
    assert read(path, format="mot").num_states == 24


def test_an_option_may_be_meant_for_some_trackers_only(write):
    plain = write(table("", F, N, *BOX))
    named = write(table("frame,who,left,top,width,height", F, N, *BOX), "a.csv")
    ranking = evaluate(plain, trackers={"a": plain, "b": named}, id_column="who")
    assert ranking.table()["value"].to_list() == [0, 0]
    with pytest.raises(InputError, match=r"id_column.* does not apply"):
        evaluate(plain, trackers={"a": plain, "b": plain}, id_column="who")


def test_flags_that_stand_elsewhere_warn(write):
    path = write(table("flag,frame,id,left,top,width,height", N % 2, F, N, *BOX))
    with pytest.warns(TGOSPAWarning, match="'flag' holds only 0 and 1"):
        assert read_pair(path, path)[0].num_states == 24


def test_flags_that_no_rules_heed_warn(write):
    path = write(table("", F, N, *BOX, N % 2))
    with pytest.warns(TGOSPAWarning, match="'7' holds only 0 and 1.*format={'truth': 'mot'}"):
        read_pair(path, path, state_columns="3,4,5,6", kind="boxes")
    path = write(table("time,id,left,top,width,height,flag", F / 4, N, *BOX, N % 2))
    with pytest.warns(TGOSPAWarning, match="8 rows with flag 0 count"):
        assert read_pair(path, path)[0].num_states == 24
    assert read_pair(path, path, rules="mot15")[0].num_states == 16


@pytest.mark.parametrize("given", [{"decimal": ","}, {"encoding": "cp1252"}, {"time_format": "%Y"}])
def test_options_of_text_warn_where_there_is_none(given):
    for source in (Trajectories(N, F, CORNER), np.zeros((1, 1, 2))):
        with pytest.warns(TGOSPAWarning, match=f"{next(iter(given))}.* does not apply"):
            read(source, **given)


def test_a_spreadsheet_s_days_meet_datetimes(write):
    dated = write("time,id,x,y\n2024-03-14 10:00:00,1,0,0\n2024-03-14 10:01:00.5,1,1,1\n", "a.csv")
    days = write("time,id,x,y\n45365.4166666667,1,0,0\n45365.4173668981,1,1,1\n", "b.csv")
    assert read_pair(dated, days) == read_pair(days, dated) == (read(dated),) * 2
    with pytest.raises(InputError, match="are numbers"):
        read_pair(dated, write("time,id,x,y\n35365.4,1,0,0\n", "b.csv"))


def test_deeplabcut_s_table_is_no_wide_one_when_its_frames_are_moved(write):
    path = write("D,D,D,D,scorer\nnose,nose,tail,tail,bodyparts\nx,y,x,y,coords\n9,8,3,4,7\n")
    with pytest.raises(InputError, match="put the column of frames first"):
        read(path)


def test_sizes_that_are_neither_the_box_s_nor_the_image_s_warn(write):
    header = "frame,id,x1,y1,x2,y2,width,height"
    path = write(table(header, F, N, *CORNER.T, *(CORNER + SIZE).T, 0.6, 1.8))
    with pytest.warns(TGOSPAWarning, match="do not fit its corners.*boxes='xyxy'"):
        read(path)
    assert read(path, boxes="xyxy").state == pytest.approx(BOXES[np.lexsort((F, N))])
    assert read(path, boxes="ltwh").state[0, 2:].tolist() == [0.6, 1.8]


def test_a_key_s_layout_is_obeyed_or_refused():
    record = {"frame": 1, "id": 1}
    assert read([record | {"box_yxyx": [20, 10, 80, 40]}]).state.tolist() == [[10, 20, 30, 60]]
    with pytest.raises(InputError, match="no columns are recognised"):
        read([record | {"bbox_xyah": [25, 50, 0.5, 60]}])


def test_a_time_format_is_unused_where_times_must_be_frames(write):
    values = np.column_stack([F, N, BOXES])
    for given, needed in ((write(mot(*values.tolist())), {}), (values, {"axes": "rows"})):
        with pytest.warns(TGOSPAWarning, match=r"time_format.* does not apply"):
            read(given, **needed, time_format="%Y")
    dated = read(write(table(",".join(NAMES[:6]), 2000 + F, N, *BOX)), time_format="%Y")
    assert dated.times[0] == np.datetime64("2001")


@pytest.mark.parametrize("header", ["frame,id,left,top,width,height", "id,frame,x,y,u,v"])
@pytest.mark.parametrize("mark", ["1", "True"])
def test_a_column_of_rows_to_ignore_is_not_passed_over(write, header, mark):
    rows = f"{header},ignore\n1,1,5,5,9,9,0\n2,2,5,5,9,9,0\n1,2,50,5,9,9,{{}}\n2,1,50,5,9,9,0\n"
    clean, marked = write(rows.format(0), "clean.csv"), write(rows.format(mark), "marked.csv")
    with pytest.warns(TGOSPAWarning, match="marked.csv: the column 'ignore' marks 1 row"):
        assert read_pair(marked, clean) == read_pair(clean, marked)


def test_mapping_reorders_an_estimates_boxes(source):
    given, needed = source(BOXES[:, [1, 0, 3, 2]])
    own = {name: {"estimate": x} for name, x in (needed | {"mapping": (1, 0, 3, 2)}).items()}
    truth, estimate = read_pair(Trajectories(N, F, BOXES, kind="boxes"), given, **own)
    assert estimate.state == pytest.approx(truth.state)


@pytest.mark.filterwarnings("ignore::tgospa.TGOSPAWarning", "error:time_column")
def test_a_table_without_times_is_read_so_or_the_option_is_named(source):
    given, needed = source(BOXES)
    try:
        found = read(given, **needed, time_column="none")
    except (InputError, TGOSPAWarning) as error:
        assert "time_column" in str(error)  # noqa: PT017
    else:
        assert len(found.times) == len(F)


@pytest.mark.parametrize("source", ["saved", "json"], indirect=True)
@pytest.mark.parametrize("options", [{"time_column": "none"}, {"axes": "steps,tracks"}])
def test_an_option_for_tables_warns_where_the_columns_are_known(source, options):
    given, _ = source(BOXES)
    with pytest.warns(TGOSPAWarning, match=f"{next(iter(options))}.* does not apply"):
        assert read(given, **options) == read(given)


def test_unread_columns_may_be_looked_at_from_several_threads(write):
    text = "video,frame,id,x,y,a,b\n" + "".join(f"v{k % 2},{k},1,0,0,u,7\n" for k in range(8))
    first, second = parse(write(text), Options(sequence_column="video")).parts.values()
    meanwhile = []

    def interrupt(frame, event, _):
        if event == "return" and frame.f_code.co_name == "_hold":
            meanwhile.append(list(second.unread()))

    sys.setprofile(interrupt)
    try:
        assert list(first.unread()) == ["a", "b"]
    finally:
        sys.setprofile(None)
    assert meanwhile == [["a", "b"]] * 2
