"""Columns of frames, seconds and datetimes."""

import datetime

import numpy as np
import pandas as pd
import pytest

from tgospa import InputError, Trajectories, read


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


@pytest.mark.parametrize(
    "form",
    [
        "%Y%m%d%H%M%S",
        "%d/%m/%y %H:%M",
        "%Y-%m-%d %H:%M:%S,%f%z",
        "%A, %d %B %Y %I:%M %p",
        "%b %d %Y",
        "%Y-%j %Hh%M",
        "%G-W%V-%u",
        "20%y-%m-%d",
    ],
)
def test_a_format_means_what_it_does_to_strptime(write, form):
    start = datetime.datetime(2000, 1, 1, tzinfo=datetime.timezone(-datetime.timedelta(hours=3.5)))
    seconds = np.random.default_rng(0).uniform(0, 2e9, 300)
    typed = [(start + datetime.timedelta(seconds=each)).strftime(form) for each in seconds]
    text = "time;id;x\n" + "".join(f"{each};7;0\n" for each in typed)
    expected = [datetime.datetime.strptime(each, form) for each in typed]
    times = read(write(text), time_format=form, duplicates="last").times
    assert np.array_equal(times, Trajectories(range(300), expected, np.zeros(300)).times)


@pytest.mark.parametrize(
    "typed",
    [
        "2023-02-29",
        "2024-13-01",
        "2024-01-00",
        "2024-01-01 24:00",
        "2024-01-01 10:60",
        "2024-01-01 13:00 PM",
        "2024-01-01 10",
        "2024-01-0\u0661",
    ],
)
def test_a_time_that_no_calendar_or_clock_shows_is_refused(write, typed):
    with pytest.raises(InputError, match=r"line 3: .* is not a number or a datetime"):
        read(write(f"t,id,x\n2024-02-29,7,0\n{typed},7,0\n"))


def test_dates_that_part_the_sequences_still_date_the_times(write):
    path = write("date,time,id,x,y\n2024-01-13,10:00:00,1,1,2\n2024-01-14,10:00:01,1,1,2\n")
    found = read(path, sequence_column="date", sequence="2024-01-14")
    assert found.times.tolist() == [datetime.datetime(2024, 1, 14, 10, 0, 1)]


@pytest.mark.parametrize("column", ["id", "x"])
def test_only_times_may_be_durations(column):
    frame = pd.DataFrame({"time": [1], "id": [1], "x": [0], "y": [0]}).astype({column: "m8[s]"})
    with pytest.raises(InputError, match=f"column {column} holds durations"):
        read(frame)


@pytest.mark.parametrize("span", [datetime.timedelta, pd.Timedelta])
def test_negative_durations_read_as_they_were_written(write, span):
    seconds = [-200_000, -86_400, -1.5, 0, 1, 90_000]
    rows = "".join(f'"{span(seconds=each)}",1,0\n' for each in seconds)
    assert read(write("time,id,x\n" + rows)).times.tolist() == seconds
