import datetime
import pickle

import numpy as np
import pytest

from tgospa import InputError, Problem, Trajectories
from tgospa._tools.carried import Unreadable

TRACKS = Trajectories(["b", "a", "a", "c"], [1, 3, 1, 5], [10, 30, 20, 50])


def test_rows_are_sorted_and_frozen():
    assert TRACKS.track.tolist() == ["a", "a", "b", "c"]
    assert TRACKS.time.tolist() == [1, 3, 1, 5]
    assert TRACKS.state.ravel().tolist() == [20, 30, 10, 50]
    with pytest.raises(ValueError, match="read-only"):
        TRACKS.state[0] = 0


@pytest.mark.parametrize(
    ("track", "time", "state", "kind", "message"),
    [
        ([1, 1], [2, 2], [0, 1], "points", "two states at time 2"),
        ([1], [2], [[0, np.nan]], "points", "partly missing"),
        ([1], [2], [np.inf], "points", "infinite"),
        ([1], [np.nan], [0], "points", "missing or infinite time"),
        ([None], [2], [0], "points", "no track id"),
        ([1, 2], [2], [0], "points", "one entry per row"),
        ([1], [2], [[0, 0, -1, 1]], "boxes", "negative width"),
        ([1], [2], [[0, 0, 0, 1, 1, -1, 0]], "boxes3d", "negative length, width or height"),
        ([1], [2], [[0, 0]], "boxes", "left, top, width, height"),
    ],
)
def test_bad_rows_are_refused(track, time, state, kind, message):
    with pytest.raises(InputError, match=message):
        Trajectories(track, time, state, kind=kind)


def test_a_window_includes_both_ends():
    assert TRACKS.window(3, 5) == TRACKS.window("1.5") == Trajectories(["a", "c"], [3, 5], [30, 50])
    assert TRACKS.window(end=1) == Trajectories(["a", "b"], [1, 1], [20, 10])
    assert TRACKS.window() == TRACKS
    assert len(TRACKS.window(6)) == 0


def test_a_window_keeps_an_array_s_empty_steps():
    cut = Trajectories.from_array([[0, np.nan, 2, 3]]).window(1, 2)
    assert (cut.times.tolist(), cut.time.tolist()) == ([1, 2], [2])


@pytest.mark.parametrize(
    "start",
    [
        "2024-01-02",
        "2024-01-02T02:00+02:00",
        datetime.date(2024, 1, 2),
        datetime.datetime(2024, 1, 2, tzinfo=datetime.UTC),
        np.datetime64("2024-01-02"),
    ],
)
def test_a_window_of_datetimes(start):
    times = np.array(["2024-01-01T23:59", "2024-01-02T00:00"], "M8[ns]")
    assert Trajectories([1, 2], times, [0, 0]).window(start).ids.tolist() == [2]


@pytest.mark.parametrize("ends", [(5, 3), ("soon",), (np.nan,), (datetime.date(2024, 1, 2),)])
def test_a_bad_window_is_refused(ends):
    with pytest.raises(InputError, match="window's start"):
        TRACKS.window(*ends)


COLUMNS = {
    "category": ["bus", 7, None, "7"],
    "confidence": [0.1, np.nan, 30, -1],
    "covariance": [[[1]], [[2]], [[3]], [[-4]]],
}
CARRYING = Trajectories(["b", "a", "a", "c"], [1, 3, 1, 5], [10, 30, 20, 50], **COLUMNS)


def test_columns_follow_their_rows():
    assert CARRYING.category.tolist() == [None, 7, "bus", "7"]
    np.testing.assert_array_equal(CARRYING.confidence, [30, np.nan, 0.1, -1])
    assert CARRYING.covariance.ravel().tolist() == [3, 2, 1, -4]
    late = CARRYING.window(3)
    assert late.category.tolist() == [7, "7"]
    assert late.covariance.ravel().tolist() == [2, -4]
    np.testing.assert_equal(pickle.loads(pickle.dumps(CARRYING))._columns(), CARRYING._columns())
    assert TRACKS.category is TRACKS.confidence is TRACKS.window(3).covariance is None
    with pytest.raises(ValueError, match="read-only"):
        CARRYING.confidence[0] = 0


def test_a_missing_class_in_pandas_is_none():
    classes = pytest.importorskip("pandas").Series(["car", None], dtype="string")
    assert Trajectories([1, 2], [0, 0], [0, 0], category=classes).category.tolist() == ["car", None]


def test_columns_change_no_result_by_themselves():
    assert CARRYING == TRACKS
    assert Problem(TRACKS, CARRYING).solve().value == 0


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("category", "ab"),
        ("category", [[1], [2]]),
        ("category", [1]),
        ("confidence", 0.5),
        ("confidence", ["high", "low"]),
        ("covariance", np.eye(2)),
    ],
)
def test_a_column_of_the_wrong_shape_or_type_is_refused(name, column):
    with pytest.raises(InputError, match=name):
        Trajectories([1, 2], [0, 0], np.eye(2), **{name: column})


def test_an_unreadable_column_is_an_error_only_when_asked_for():
    rows = (TRACKS.ids, TRACKS.times, TRACKS.track_index, TRACKS.step_index, TRACKS.state)
    columns = {"confidence": Unreadable("a.csv, line 2: 'high' is not a number")}
    tracks = Trajectories._from_sorted(*rows, "points", (), prune=False, columns=columns)
    tracks = pickle.loads(pickle.dumps(tracks.window(3)))
    assert tracks.confidence is tracks._asked("category") is None
    with pytest.raises(InputError, match="line 2"):
        tracks._asked("confidence")


def test_none_in_nested_lists_is_an_absent_state():
    nested = [[None, [1, 2]], [(3, 4), None], [None, None]]
    assert Trajectories.from_array(nested).state.tolist() == [[1, 2], [3, 4]]
    assert Trajectories.from_array(nested).time.tolist() == [1, 0]
    assert Problem(nested, [[None, [1, 3]]], c=4).solve().value == 1 + 2
    with pytest.raises(InputError, match="rectangular"):
        Trajectories.from_array([[None, [1, 2]], [[3], None]])


def test_a_set_takes_on_further_times_without_moving_a_state():
    wider = Trajectories([1, 1], [2, 4], [5, 6])._over(np.array([1.5, 4.0]))
    assert (wider.times.tolist(), wider.time.tolist()) == ([1.5, 2, 4], [2, 4])
    assert Trajectories([], [], [])._over(np.array([3])).times.tolist() == [3]
