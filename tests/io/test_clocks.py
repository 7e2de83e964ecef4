"""Resampling, and what `read_pair` notices about two clocks."""

import datetime

import numpy as np
import pytest

from tgospa import InputError, TGOSPAWarning, TooLargeError, Trajectories, read_pair, resample


def line(times):
    times = np.asarray(times)
    return Trajectories(np.zeros(len(times), int), times, np.arange(len(times)))


def test_interpolation_equals_numpy_and_keeps_long_gaps():
    rng = np.random.default_rng(0)
    track, time, x = rng.integers(0, 5, 200), rng.uniform(0, 50, 200), rng.normal(size=200)
    _, found = resample(line(range(51)), Trajectories(track, time, x), max_gap=2)
    expected = []
    for label in range(5):
        order = np.argsort(time[track == label])
        t, values = time[track == label][order], x[track == label][order]
        for step in range(51):
            if t[0] < step < t[-1] and t[t > step][0] - t[t < step][-1] <= 2:
                expected.append((label, step, np.interp(step, t, values)))
    np.testing.assert_allclose(np.column_stack([found.track, found.time, found.state]), expected)


def test_snapping_keeps_the_nearest_within_reach():
    _, found = resample(line([0, 1, 2, 3]), line([-0.1, 0.8, 1.1, 2.4, 3.25]), snap=0.25)
    assert found == Trajectories([0, 0, 0], [0, 1, 3], [0, 2, 4])
    assert "5 states became 3" in found.notes[-1]


def test_rounding_does_not_cost_a_track_its_ends():
    truth, estimate = line([0.3, 0.4, 0.5, 0.6]), line(np.arange(3, 7) * 0.1)
    assert resample(truth, estimate, max_gap=0.1)[1] == truth


@pytest.mark.parametrize("span", [10, datetime.timedelta(seconds=10), np.timedelta64(10, "s")])
def test_datetimes_on_a_grid(span):
    start = np.datetime64("2024-01-01T00:00:00")
    truth, estimate = (
        line(start + np.array([0, 10])),
        line((start + np.array([-2, 8])).astype("M8[ns]")),
    )
    truth, estimate = resample(truth, estimate, max_gap=span, every=2.5)
    np.testing.assert_allclose(truth.state.ravel(), [0, 0.25, 0.5, 0.75, 1])
    np.testing.assert_allclose(estimate.state.ravel(), [0.2, 0.45, 0.7, 0.95])
    assert (estimate.times == truth.times[:4]).all()


def test_positions_cross_the_date_line_and_the_pole():
    ends = [[0, 179], [0, -177], [88, 0], [88, 180]]
    tracks = Trajectories([0, 0, 1, 1], [0, 4, 0, 4], ends, kind="geographic")
    found, _ = resample(tracks, tracks, max_gap=4, times=[3])
    np.testing.assert_allclose(found.state, [[0, -178], [89, 180]], atol=1e-9)


def test_the_advice_for_a_lost_track_keeps_it():
    truth, sparse, single = line([0, 1, 2]), line([0.5, 1.5]), line([0.75])
    with pytest.warns(
        TGOSPAWarning, match=r"vanished; check max_gap= \(--max-gap\) and the times$"
    ):
        resample(truth, sparse, max_gap=0.5)
    with pytest.warns(TGOSPAWarning, match="vanished; a single state .* use snap="):
        resample(truth, single, max_gap=9)
    assert (
        len(resample(truth, sparse, max_gap=1)[1]) == len(resample(truth, single, snap=0.3)[1]) == 1
    )


def test_resampling_warns_of_lost_tracks_and_refuses_bad_requests():
    truth = line([0, 1])
    with pytest.warns(TGOSPAWarning, match="1 track vanished"):
        assert resample(truth, line([0.5]), max_gap=1)[1].num_states == 0
    assert resample(truth, line([]), snap=1) == (truth, line([]))
    for options in ({}, {"snap": 1, "max_gap": 1}, {"snap": -1}, {"snap": 1, "every": 0}):
        with pytest.raises(InputError, match=r"--snap|--every"):
            resample(truth, truth, **options)
    with pytest.raises(TooLargeError):
        resample(truth, truth, max_gap=1, every=1e-12)


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (range(20), "numbered from 0"),
        (range(1, 11), "covers only 50% .* half of the sequence"),
        (range(11, 21), "covers only 50%"),
        (np.arange(1, 21) + 0.5, "only 0 .* coincide.*--max-gap"),
        (range(1, 21, 3), "only 7 .* coincide"),
        (range(100, 120), "no times coincide"),
        ([*range(1, 20), 20 - 1e-9], "1 time .* almost coincide"),
    ],
)
def test_a_suspicious_clock_is_scored_as_given_with_a_warning(times, cause):
    with pytest.warns(TGOSPAWarning, match=cause):
        assert read_pair(line(range(1, 21)), line(times))[1] == line(times)


@pytest.mark.parametrize("times", [range(3, 20), [1, 2, 3, 18, 19, 20], []])
def test_an_ordinary_tracker_raises_no_warning(times):
    assert read_pair(line(range(1, 21)), line(times))[1].num_states == len(times)


def test_the_suggested_options_end_the_warnings():
    truth = line(range(1, 21))
    assert read_pair(truth, line(range(1, 11)), end=10) == (line(range(1, 11)),) * 2
    assert read_pair(truth, line(np.arange(1, 21) + 0.1), snap=0.2) == (truth, truth)
    with pytest.warns(TGOSPAWarning, match="leave none of the truth's 20 states"):
        read_pair(truth, truth, start=99)


def test_zones_and_unix_seconds(write):
    truth = write("time,id,x\n2023-11-14T23:13:20.5+01:00,0,0\n", "truth.csv")
    first, second = read_pair(truth, write("time,id,x\n1700000000.5,0,0\n"))
    assert first == second
    with pytest.warns(TGOSPAWarning, match="no time zone"):
        assert read_pair(truth, write("time,id,x\n2023-11-14 22:13:20.5,0,0\n"))[1] == first
    with pytest.raises(InputError, match="are datetimes, but"):
        read_pair(truth, write("time,id,x\n1,0,0\n"))


def test_resampling_keeps_what_states_carry():
    truth = Trajectories([1, 1, 1], [0, 1, 4], [0, 0, 0])
    carried = {"category": ["car", "van"], "confidence": [0.2, 1], "covariance": [4, 8]}
    estimate = Trajectories([7, 7], [0, 4], [0, 4], **carried)
    filled = resample(truth, estimate, max_gap=4)[1]
    assert filled.category.tolist() == ["car", "car", "van"]
    assert filled.confidence.tolist() == pytest.approx([0.2, 0.4, 1])
    assert filled.covariance.ravel().tolist() == [4, 5, 8]
    assert resample(truth, estimate, snap=0.1)[1] == estimate


def test_a_yaw_is_interpolated_the_short_way_round():
    boxes = [[0, 0, 0, 1, 1, 1, yaw] for yaw in (3, -3)]
    tracks = Trajectories([1, 1], [0, 2], boxes, kind="boxes3d")
    assert resample(tracks, tracks, max_gap=2, every=1)[0].state[1, 6] == pytest.approx(np.pi)
