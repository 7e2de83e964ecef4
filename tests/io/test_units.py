"""Times in other units and from other origins."""

import datetime

import numpy as np
import pytest

from tgospa import TGOSPAWarning, Trajectories, read, read_pair


@pytest.mark.parametrize("truth", ["2024-05-01 10:00:01.1", "1714557601.1", "1714557601100"])
@pytest.mark.parametrize("typed", ["1714557601.1", *(f"17145576011{'0' * k}" for k in (2, 5, 8))])
def test_unix_times_meet_in_any_unit(write, truth, typed):
    x, y = read_pair(write(f"t,id,x\n{truth},1,0", "truth.csv"), write(f"t,id,x\n{typed},1,0"))
    assert x.times == y.times


@pytest.mark.parametrize(
    ("typed", "seconds"),
    [
        ("1.5 sec", 1.5),
        ("300ms", 0.3),
        ("2 min", 120),
        ("1h 2m 3s", 3723),
        ("PT1M0.5S", 60.5),
        ("0 days 00:00:01.100000", 1.1),
        ("-1 days +23:59:59", -1),
        ("1 day, 0:00:01", 86401),
        ("01:02.5", 62.5),
        ("-2 s", -2),
    ],
)
def test_durations(write, typed, seconds):
    assert read(write(f'time,id,x\n"{typed}",a,0\n')).times.tolist() == [seconds]


def test_time_offset():
    tenths = Trajectories([1, 1], [0.2, 0.7], [0, 0])
    assert read(tenths, time_offset=0.1).times.tolist() == [0.3, 0.8]
    dated = Trajectories([1], np.array(["2024-05-01T10:00"], "M8[s]"), [0])
    for offset in (-3600, datetime.timedelta(hours=-1)):
        assert read(dated, time_offset=offset).times == np.datetime64("2024-05-01T09:00")
    with pytest.warns(TGOSPAWarning, match="both sides alike"):
        read_pair(tenths, tenths, time_offset=1)
