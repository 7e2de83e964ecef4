"""Columns of frames, seconds and datetimes."""

import numpy as np
import pandas as pd
import pytest

from tgospa import InputError, read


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
