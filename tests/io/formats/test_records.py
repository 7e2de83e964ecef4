"""JSON, workbooks, GPX and wide tables hold the same tracks as a long table."""

import datetime
import gzip
import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from tests.io.samples import advised_options
from tgospa import InputError, TGOSPAWarning, TooLargeError, Trajectories, read, read_pair
from tgospa.io.text import files

FRAME = pd.DataFrame(
    {"frame": [0, 0, 1, 1], "id": [1, 2, 1, 2], "x": [1, 5, 2.5, 6], "y": [9, 2, 9, 3]}
)
TRACKS, RECORDS = read(FRAME), FRAME.to_dict("records")


def grouped(key, name):
    return [
        {key: k, name: rows.drop(columns=key).to_dict("records")} for k, rows in FRAME.groupby(key)
    ]


@pytest.mark.parametrize(
    "text",
    [
        *(FRAME.to_json(orient=x) for x in ("records", "columns", "index", "split", "table")),
        FRAME.to_json(orient="records", lines=True),
        json.dumps(FRAME.to_dict("list")),
        json.dumps({"fps": 25, "meta": {"by": "me"}, "tracks": RECORDS}, indent=2),
        json.dumps([*grouped("frame", "objects"), {"frame": 2, "objects": []}]),
        json.dumps(grouped("id", "points")),
        json.dumps([{**rows.to_dict("list"), "id": k} for k, rows in FRAME.groupby("id")]),
        json.dumps(
            [{"t": r["frame"], "id": r["id"], "position": [r["x"], r["y"]]} for r in RECORDS]
        ),
        json.dumps([*RECORDS, {"frame": 1, "id": None, "x": 0, "y": 0}, {}]),
    ],
    ids=range(13),
)
def test_json(write, text):
    assert read(write(text)) == TRACKS


@pytest.mark.parametrize(
    "box",
    [{"bbox": [1, 2, 3, 4]}, {"xyxy": [1, 2, 4, 6]}, {"box": {"x1": 1, "y1": 2, "x2": 4, "y2": 6}}],
)
def test_json_boxes(write, box):
    found = read(write(json.dumps({"frame": 1, "track_id": 7, "score": 0.5, "class": "cat"} | box)))
    assert (found.kind, found.state.tolist()) == ("boxes", [[1, 2, 3, 4]])
    assert (found.category.tolist(), found.confidence.tolist()) == (["cat"], [0.5])


@pytest.mark.parametrize("key", ["visible_bbox", "bbox_norm", "direction", "xyxyn", "headBox"])
@pytest.mark.parametrize("box", [{"bbox": [1, 2, 3, 4]}, {"box_xyxy": [1, 2, 4, 6]}])
def test_no_other_list_replaces_the_box(write, box, key):
    other = {key: [0.1, 0.2, 0.3, 0.9]}
    for record in (box | other, other | box):
        assert read(write(json.dumps({"t": 1, "id": 7} | record))).state.tolist() == [[1, 2, 3, 4]]


def test_of_two_unusual_boxes_one_must_be_chosen(write):
    path = write(json.dumps({"t": 1, "id": 7, "head_box": [0] * 4, "body_box": [1, 2, 3, 4]}))
    with pytest.raises(InputError, match="body_box_3"):
        read(path)
    found = read(path, state_columns=[f"body_box_{k}" for k in range(4)], boxes="ltwh")
    assert found.state.tolist() == [[1, 2, 3, 4]]


UNTIMED = [rows.drop(columns="frame").to_dict("records") for _, rows in FRAME.groupby("frame")]
LISTS = [UNTIMED[0], [], UNTIMED[1]]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(LISTS),
        "\n".join(map(json.dumps, LISTS)),
        json.dumps({"fps": 25, "frames": LISTS}),
        json.dumps([{"camera": 1, "fps": 25, "by": "me", "objects": each} for each in LISTS]),
    ],
    ids=range(4),
)
def test_a_list_for_each_frame(write, text):
    assert read(write(text)) == read(FRAME.assign(frame=2 * FRAME["frame"]))


@pytest.mark.parametrize("key", ["id", "shot"])
def test_lists_that_a_key_labels_are_not_taken_for_frames(write, key):
    lists = [[record | {key: 5 * k} for record in each] for k, each in enumerate(UNTIMED)]
    with pytest.raises(InputError, match="no column is recognised as the time"):
        read(write(json.dumps(lists)))


@pytest.mark.parametrize("orient", ["columns", "split", "index"])
@pytest.mark.parametrize(
    "times", [[0, 5], [0.5, 1.5], pd.to_datetime(["2024-05-01", "2024-05-02"])]
)
def test_the_index_of_pandas_may_be_the_time(write, orient, times):
    frame = pd.DataFrame({"time": times, "x": [1, 2], "y": [3, 4]})
    path = write(frame.set_index("time").to_json(orient=orient, date_format="iso"))
    with pytest.raises(InputError) as caught:
        read(path)
    name = re.search(r"time_column='(key|index)'", str(caught.value))[1]
    assert read(path, time_column=name) == read(frame)


@pytest.mark.parametrize(
    "source",
    [
        RECORDS,
        UNTIMED,
        iter(RECORDS),
        grouped("frame", "objects"),
        FRAME.to_dict("list"),
        FRAME.to_dict("series"),
        {"t": FRAME["frame"].to_numpy(), "id": (1, 2, 1, 2), "pos": FRAME[["x", "y"]].to_numpy()},
        [{"t": np.int8(t), "id": k, "pos": np.float32([x, y])} for t, k, x, y in FRAME.to_numpy()],
    ],
    ids=range(8),
)
def test_records_and_columns_in_memory(source):
    assert read(source) == TRACKS


def test_columns_must_be_of_one_length_or_single_values():
    assert read({"t": range(2), "id": "a", "x": [1, 2]}) == Trajectories(["a"] * 2, [0, 1], [1, 2])
    with pytest.raises(InputError, match="differ in length"):
        read({"t": [0, 1], "x": [1]})


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_oversized_json_is_refused_before_it_is_decoded(write, monkeypatch, pack):
    monkeypatch.setattr(files, "MAX_RECORD_BYTES", 100)
    with pytest.raises(TooLargeError, match="JSON's limit of 100 bytes"):
        read(write(pack(json.dumps(RECORDS).encode() + b"\0")))
    assert len(read(write(pack(pd.concat([FRAME] * 9).to_csv().encode())), duplicates="last")) == 2


@pytest.mark.parametrize(
    "text", ["[" * 10**5, "[" * 50 + "]" * 50, "<gpx>" + "<a>" * 300], ids=range(3)
)
def test_deep_nesting_is_too_large(write, text):
    with pytest.raises(TooLargeError, match="nests"):
        read(write(text))


def test_geojson_has_the_longitude_first(write):
    point = {"geometry": {"type": "Point", "coordinates": [8, 60]}, "properties": {"t": 1, "id": 7}}
    assert read(write(json.dumps({"features": [point]}))).state.tolist() == [[60, 8]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"t": 1, "x": 2}\n{"t": 2, "x"', "line 2: the JSON is truncated"),
        ('{"t": 1, "x": 2}\n\n{"t": 2, "x": "far"}', "line 3: 'far'"),
        ('[{"t": 1, "x": 2}, {"t": 2, "x": "far"}]', "record 2: 'far'"),
        ('{"path": {"datetimes": [1, 2], "coordinates": [[1, 2], [3, 4]]}}', "no list of records"),
        ("[" * 100_000, "nests"),
        ("[" * 50 + "]" * 50, "nests"),
        ('{"images": [{"a": 1}], "annotations": [{"b": 1}]}', "several lists"),
    ],
    ids=range(7),
)
def test_bad_json_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write(text))


def workbook(**sheets):
    book, stream = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def test_a_workbook(write):
    rows = [list(FRAME), *FRAME.to_numpy().tolist()]
    placed = [["Run 3"], [], *([None, *row] for row in rows)]
    assert read(write(workbook(notes=[["by me"]], data=placed), "a.xlsx")) == TRACKS
    path = write(workbook(A=rows, B=rows[:3]), "a.xlsx")
    with pytest.raises(InputError, match=r"'A', 'B'.*--variable"):
        read(path)
    assert read(path, variable="B") == TRACKS.window(0, 0)
    with pytest.raises(InputError, match="line 3: 'far'"):
        read(write(workbook(A=[*rows[:2], [0, 2, "far", 0]])))
    with pytest.raises(InputError, match="truncated"):
        read(write(workbook(A=rows)[:-99]))
    with pytest.warns(TGOSPAWarning, match="formulas without values"):
        read(write(workbook(A=[*rows, [2, 1, "=1+1", "=2"]])))
    noon = datetime.datetime(2024, 5, 1, 12)
    assert read(write(workbook(A=[["time", "x", "y"], [noon, 1, 2]]))).times.tolist() == [noon]


@pytest.mark.parametrize("decimal", [None, ",", "."])
def test_typed_cells_ignore_the_options_for_text(write, decimal):
    days = [datetime.datetime(2024, 2, day) for day in (1, 2, 13)]
    typed = "2.5" if decimal == "." else "2,5"
    rows = [["t", "x"], [days[0], 1.234], [days[1], -1e-7], ["13/02/2024", typed]]
    rows = [[*row, "a" if k else "id"] for k, row in enumerate(rows)]
    found = read(write(workbook(A=rows)), decimal=decimal, time_format="%d/%m/%Y")
    assert found == Trajectories(["a"] * 3, days, [1.234, -1e-7, 2.5])


@pytest.mark.parametrize(("saved", "calculated"), [(0, True), (0, False), (7, False)])
def test_a_formula_saved_as_zero_counts_only_once_calculated(write, saved, calculated):
    stream, rows = io.BytesIO(), [["t", "x"], [0, 1], [1, "=A2+A2"]]
    with zipfile.ZipFile(io.BytesIO(workbook(A=rows))) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            part = re.sub(rb"</f><v( ?/|></v)>", b"</f><v>%d</v>" % saved, old.read(name))
            new.writestr(name, part.replace(b'fullCalcOnLoad="1"', b"") if calculated else part)
    path = write(stream.getvalue())
    if saved or calculated:
        assert read(path).state.tolist() == [[1], [saved]]
    else:
        with pytest.warns(TGOSPAWarning, match="formulas without values"):
            assert read(path).state.tolist() == [[1]]


def test_merged_cells_hold_their_value_throughout(tmp_path):
    pytest.importorskip("openpyxl")
    path = tmp_path / "a.xlsx"
    FRAME.set_index(["id", "frame"]).sort_index().to_excel(path)
    assert read(path) == TRACKS
    deeplabcut("centroid").to_excel(path)
    assert read(path) == read(deeplabcut("centroid"))


GPX = """<?xml version="1.0"?>
<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">
<metadata><name>Day</name><time>2020-01-01T00:00:00Z</time></metadata>
<trk><name>Walk</name><trkseg>
<trkpt lon="8" lat="60"><ele>5</ele><time>2024-05-01T12:00:00+02:00</time></trkpt>
</trkseg><trkseg>
<trkpt lat="61" lon="9"><name>Top</name><time>2024-05-01T10:00:01Z</time></trkpt>
</trkseg></trk></gpx>"""


def test_gpx(write):
    times = np.array(["2024-05-01T10:00:00", "2024-05-01T10:00:01"], "M8[us]")
    assert read(write(GPX)) == Trajectories(
        ["Walk"] * 2, times, [[60, 8], [61, 9]], kind="geographic"
    )
    with pytest.raises(InputError, match="line 7: a <trkpt> has no <time>"):
        read(write(GPX.replace("<time>2024-05-01T10:00:01Z</time>", "")))


@pytest.mark.parametrize("places", [[(60, 8), (61, 9)], [(50, 5)]])
def test_gpx_points_without_a_time_are_left_out(write, places):
    untimed = "".join(f'<trkpt lat="{lat}" lon="{lon}"/>' for lat, lon in places)
    found = read(write(GPX.replace("</trkseg></trk>", untimed + "</trkseg></trk>")))
    assert found == read(write(GPX))
    assert any("without a time" in note for note in found.notes)


@pytest.mark.parametrize(
    "text",
    [
        "X1\tY1\tProbId1\tX2\tY2\tProbId2\n1\t9\tNaN\t5\t2\tNaN\n2.5\t9\t1\t6\t3\t1\n",
        "frame,x1,y1,x2,y2\n0,1,9,5,2\n1,2.5,9,6,3\n",
        "time,fish1_x,fish2_x,fish1_y,fish2_y\n0,1,5,9,2\n1,2.5,6,9,3\n",
        ",x_1,y_1,x_2,y_2,x_3,y_3\n0,1,9,5,2,,\n1,2.5,9,6,3,,\n",
    ],
)
def test_wide_tables(write, text):
    assert read(write(text)) == TRACKS


def test_unclear_wide_tables_name_their_cure(write):
    path = write("t,ann_x,ann_y,bob_x,bob_y\n0,1,9,5,2\n1,2.5,9,6,3\n")
    with pytest.raises(InputError, match="wide table") as caught:
        read(path)
    assert (read(path, **advised_options(caught.value)).state == TRACKS.state).all()
    path = write("t,x1,y1,x2,y2\n0,1,2,5,6\n")
    with pytest.raises(InputError, match="or the corners of one box"):
        read(path)
    assert [len(read(path, kind=kind)) for kind in ("points", "boxes")] == [2, 1]
    assert read(write("1 9 5 2\n2.5 9 6 3\n"), axes="steps,tracks") == TRACKS


def test_rows_without_times_meet_frames_from_one(write):
    truth = FRAME.assign(frame=FRAME["frame"] + 1)
    assert read_pair(truth, write("X1,Y1,X2,Y2\n1,9,5,2\n2.5,9,6,3\n"))[1] == read(truth)


def deeplabcut(*parts):
    labels = [["net"], ["a", "b"], parts, ["x", "y", "likelihood"]]
    columns = pd.MultiIndex.from_product(
        labels, names=["scorer", "individuals", "bodyparts", "coords"]
    )
    return pd.DataFrame([np.arange(len(columns), dtype=float)], columns=columns)


def test_deeplabcut(write):
    frame = deeplabcut("nose", "centroid")
    found = read(write(frame.to_csv()))
    assert found == read(frame) == Trajectories(["a", "b"], [0, 0], [[3, 4], [9, 10]])
    assert found.confidence.tolist() == [5, 11]
    assert read(write("Run 3\n\n" + frame.to_csv(sep=";").replace("\n", "\n \n"))) == found
    with pytest.raises(InputError, match="appears twice"):
        read(write(frame.to_csv().replace("individuals", "animals")))
    path = write(deeplabcut("nose", "tail").to_csv())
    with pytest.warns(TGOSPAWarning, match="mean of its body parts"):
        assert read(path).state.tolist() == [[1.5, 2.5], [7.5, 8.5]]
    assert read(path, state_columns=["nose"]).state.tolist() == [[0, 1], [6, 7]]


@pytest.mark.parametrize("join", [tuple, "/".join, "\\".join])
def test_deeplabcut_hand_labels_are_numbered_by_their_images(write, join):
    def labelled(*paths):
        frame = pd.concat([deeplabcut("centroid")] * 2)
        return frame.set_axis(pd.Index([join(["labeled-data", *path]) for path in paths]))

    frame = labelled(["cam1", "img003.png"], ["cam1", "img012.png"])
    assert read(write(frame.to_csv())) == read(frame) == read(frame.set_axis([3, 12]))
    with pytest.raises(InputError, match="several videos"):
        read(write(labelled(["cam1", "img003.png"], ["cam2", "img012.png"]).to_csv()))
