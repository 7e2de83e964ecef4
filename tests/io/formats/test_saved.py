"""`Trajectories.to_csv` reads back equal."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tgospa import InputError, Trajectories, read

NAN = np.nan
TEXT_IDS = [
    "007",
    "7",
    "=1+1",
    "-x",
    "+1",
    "@a",
    "'q",
    " a ",
    "",
    "NA",
    "nan",
    'a,"b"\r\n;=1',
    "%41",
]

SETS = {
    "text ids": Trajectories(TEXT_IDS, range(len(TEXT_IDS)), range(len(TEXT_IDS))),
    "mixed ids": Trajectories([7, "7", -1, 2.5, 10**30], [0] * 5, np.eye(5)),
    "float times": Trajectories([1, 1, 1], [0.1 + 0.2, 1e-300, 2.0], [1 / 3, 1e300, -0.0]),
    "nanoseconds": Trajectories([1], np.array(["2124-01-01T00:00:00.000000001"], "M8[ns]"), [0]),
    "days": Trajectories([1], np.array(["1500-01-01"], "M8[D]"), [[50, -1]], kind="geographic"),
    "boxes": Trajectories([-1, 2], [10**18 + 1, 0], [[1, 2, 3, 4], [0, 0, 0, 0]], kind="boxes"),
    "four coordinates": Trajectories([1], [1], [[1, 2, -3, 4]]),
    "unused tracks and steps": Trajectories.from_array([[1, NAN, 2, NAN], [NAN] * 4]),
    "no states": Trajectories.from_array(np.full((2, 3, 2), NAN)),
    "no tracks": Trajectories.from_array([]),
    "no boxes": Trajectories([], [], [], kind="boxes"),
    "no datetimes": Trajectories([], np.array([], "M8[s]"), np.empty((0, 3))),
    "boxes in 3-D": Trajectories([1], [1], [[1, 2, 3, 4, 5, 6, -0.1]], kind="boxes3d"),
    "no boxes in 3-D": Trajectories([], [], [], kind="boxes3d", category=[], covariance=[]),
    "class names": Trajectories(range(13), range(13), range(13), category=TEXT_IDS),
    "class numbers": Trajectories([1, 2], [0, 0], [0, 0], category=[3, -1], confidence=[NAN, 9]),
    "mixed classes": Trajectories(range(4), range(4), range(4), category=[None, 1, "1", 2.5]),
    "no class at all": Trajectories([1], [1], [1], category=[None], confidence=[NAN]),
    "covariances": Trajectories(
        [2, 1], [0, 0], np.eye(2), covariance=np.arange(8).reshape(2, 2, 2) / 7, confidence=[1, 0.1]
    ),
    "a time without a state": Trajectories([1, 1], [0, 1], [0, 0], category=["a", "b"])._where(
        np.array([False, True])
    ),
    "masks": Trajectories(
        [1, 2, 2],
        [0, 0, 1],
        mask=np.random.default_rng(0).random((3, 40, 9)) < 0.1,
        category=["a", "b", "a"],
    ),
    "a long mask": Trajectories([1], [0], mask=[np.indices((501, 500)).sum(axis=0) % 2]),
    "no masks": Trajectories([1], [0], mask=[np.zeros((2, 2))]),
    "no coordinates": Trajectories([], [], np.empty((0, 0))),
}


@pytest.mark.parametrize("name", ["tracks.csv", "tracks.csv.gz"])
@pytest.mark.parametrize("tracks", SETS.values(), ids=SETS)
def test_a_set_reads_back_equal(tmp_path, tracks, name):
    tracks.to_csv(tmp_path / name)
    back = read(tmp_path / name)
    assert back == tracks
    np.testing.assert_equal(back._columns(), tracks._columns())


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text() | st.integers() | st.floats(allow_nan=False), min_size=1, max_size=6))
def test_any_ids_read_back_equal(tmp_path_factory, ids):
    tracks, path = (
        Trajectories(ids, range(len(ids)), range(len(ids))),
        tmp_path_factory.mktemp("ids"),
    )
    tracks.to_csv(path / "a.csv")
    assert read(path / "a.csv") == tracks


def test_the_file_is_plain_csv_without_formulas(tmp_path):
    SETS["text ids"].to_csv(tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert list(rows[0]) == ["time", "id", "x", "tgospa_format_version"]
    assert len(rows) == len(TEXT_IDS)
    assert all(row["id"] == "NA" or row["id"].startswith("'") for row in rows)


def test_a_newer_version_is_refused(write):
    for header in ("time,id,x", "step,label,a"):
        with pytest.raises(InputError, match=r"line 2: '4.*upgrade tgospa"):
            read(write(f"{header},tgospa_format_version\n1,1,0,4\n"), format="table")


def test_ids_that_csv_cannot_hold_leave_the_old_file(write):
    path = write("old")
    with pytest.raises(InputError, match="numbers or text"):
        Trajectories([(1, 2)], [0], [0]).to_csv(path)
    assert path.read_text() == "old"


def test_version_3_as_it_is_written(tmp_path):
    tracks = Trajectories([7], [1], mask=[{"size": [4, 5], "counts": [11, 1, 8]}], confidence=[0.5])
    tracks.to_csv(tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().splitlines() == [
        "time,id,left,top,width,height,confidence,mask,tgospa_format_version",
        "1,7,2.0,3.0,1.0,1.0,0.5,'4x5:%3B18,3",
    ]
    assert read(tmp_path / "a.csv", kind="boxes").state.tolist() == [[2, 3, 1, 1]]


def test_version_2_as_it_is_written(tmp_path):
    path = tmp_path / "a.csv"
    Trajectories([7], [1], [2], category=["=car"], confidence=[0.5], covariance=[4]).to_csv(path)
    assert path.read_text().splitlines() == [
        "time,id,x,category,confidence,cov_x_x,tgospa_format_version",
        "1,7,2.0,'=car,0.5,4.0,2",
    ]


def test_a_damaged_confidence_is_an_error_only_when_asked_for(write):
    tracks = read(write("time,id,x,confidence,tgospa_format_version\n1,7,2.0,high,2\n"))
    assert tracks.confidence is None
    with pytest.raises(InputError, match="line 2: 'high' in column confidence"):
        tracks._asked("confidence")
