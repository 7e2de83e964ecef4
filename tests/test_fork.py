"""Reading, writing and the result tables work in a child forked after polars was used.

Each test runs this file as a script, so that the parent's state is known and pytest never forks.
"""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import traceback
from pathlib import Path

import numpy as np
import pytest

PATIENCE = 60
"""Seconds after which a child is taken to hang, and ends itself."""

TEXTS = {
    "mot": "1,7,0.5,-2,10,20,1,1,1\n2,7,1,3,10,20,1,1,1\n1,8,40,5.75,10,20,0,7,0.5\n",
    "kitti": "0 1 Car 0 0 -1.5 100 100 200 200 1.5 1.6 3.9 1 2 30 0.1\n",
    "points": "frame,id,x,y,class,conf\n1,7,0.5,-2,car,\n2,7,1,3,car,0.5\n",
    "european": "t;id;x;y\n0,5;Zoë;1.234,5;2\n1,5;Zoë;3;4,25\n",
    "uneven": 't\tid\tx\n1\t"a\tb"\t0\n# A remark\n2\tc\t1\n',
    "iso": "time,id,x\n2024-03-31T13:02:11.25Z,a,0\n2024-03-31T15:02:12+02:00,a,1\n",
    "dates": "date,time,id,x,y\n31.03.2024,13:02:11,a,0,0\n",
    "durations": "time,id,x\n0.5 sec,1,0\n1 min,1,1\n",
    "wide": "frame,x1,y1,x2,y2,x3,y3\n1,0,0,1,1,2,2\n",
    "json": '[{"frame": 1, "id": "a", "x": 0.5}, {"frame": 2, "id": "a", "x": 1}]',
    "ptc": '<Tracks><particle><detection t="0" x="1" y="2" z="0"/></particle></Tracks>',
    "gpx": '<gpx><trk><trkpt lat="1" lon="2"><time>2024-03-31T13:02:11Z</time></trkpt></trk></gpx>',
}


def in_child(work):
    """Return what `work` gives in a forked child."""
    ours, theirs = multiprocessing.Pipe(duplex=False)
    if not (child := os.fork()):
        signal.alarm(PATIENCE)
        try:
            theirs.send(work())
        except BaseException:
            traceback.print_exc()
        os._exit(0)
    theirs.close()
    try:
        return ours.recv()
    finally:
        assert os.waitpid(child, 0)[1] == 0, "the child hung"


def use_polars():
    import polars as pl

    pl.read_csv(b"a,b\n1,2\n").lazy().group_by("a").len().collect()


def readings():
    import pandas as pd

    import tgospa

    sets = [tgospa.read(name) for name in TEXTS]
    for rules in ("mot17", "kitti-car"):
        sets += tgospa.read_pair(*["mot" if rules == "mot17" else "kitti"] * 2, rules=rules)
    times = pd.date_range("2024-03-31", periods=2, tz="UTC")
    sets.append(tgospa.read(pd.DataFrame({"time": times, "id": ["a", "b"], "x": [0.5, 1]})))
    sets.append(tgospa.read(np.array([[1, 7, 0.5, 2], [2, 7, 1, 3]]), axes="rows"))
    sets += tgospa.resample(tgospa.read("points"), tgospa.read("points"), max_gap=1, every=0.5)
    for each in sets:
        each.to_csv("saved.csv")
        assert tgospa.read("saved.csv") == each
    return [(each, each.notes) for each in sets]


def tables():
    import tgospa
    from tgospa import plot

    start = np.datetime64("2024-03-31")
    times, states = start + np.arange(4).astype("m8[s]"), np.zeros((4, 1))
    truth = tgospa.Trajectories(["a"] * 4, times, states)
    estimate = tgospa.Trajectories([1, 1, 2, 2**70], times, states)
    problem = tgospa.Problem(truth, estimate, c=1, gamma=0.1)
    result = problem.solve()
    result.save("result.npz")
    frames = [result.switches(), result.tracks(), result.steps(), result.assignments.to_frame()]
    frames += [
        tgospa.Result.load("result.npz").switches(),
        tgospa.monte_carlo([result] * 2).steps(),
    ]
    online = tgospa.online(truth, estimate, c=1, gamma=0.1)
    frames += [online.steps(), tgospa.monte_carlo([online] * 2).steps()]
    pair = tgospa.Trajectories([1, 2], [0, 0], [0, 9])
    plot.timeline(tgospa.Problem(pair, pair, c=1, gamma=0.1).solve(), max_truths=1)
    frames.append(tgospa.Problem(truth, truth, c=1, gamma=0.1).solve().tracks())
    compared = tgospa.compare(problem, [tgospa.ColumnGeneration()])
    assert compared["value"].to_list() == [result.value]
    shown = [str(frame) for frame in frames] + [result._repr_html_()[:200]]
    return shown, [pickle.loads(pickle.dumps(frame)).to_dicts() for frame in frames]


def refusals():
    import polars as pl

    import tgospa

    columns = {"t": [1], "id": [7], "x": [0.5]}
    for source in ("points.parquet", pl.DataFrame(columns), pl.LazyFrame(columns)):
        with pytest.raises(RuntimeError, match="spawn"):
            tgospa.read(source)
    return True


def parquet():
    import polars  # noqa: F401

    import tgospa

    return tgospa.read("points.parquet").state.tolist()


def after_the_parent_has_read():
    expected = readings(), tables()
    assert parquet() == [[0.5]]
    assert in_child(lambda: (refusals(), readings(), tables())) == (True, *expected)


def first_imported_in_the_child():
    use_polars()
    assert "tgospa" not in sys.modules
    assert in_child(lambda: (refusals(), readings())) == (True, readings())


def after_a_parent_that_has_not_used_polars():
    readings()
    assert "polars" not in sys.modules
    assert in_child(parquet) == [[0.5]]
    import polars  # noqa: F401

    assert in_child(parquet) == [[0.5]]


@pytest.mark.skipif(sys.platform != "linux", reason="forking is safe only on Linux")
@pytest.mark.parametrize(
    "story",
    [
        after_the_parent_has_read,
        first_imported_in_the_child,
        after_a_parent_that_has_not_used_polars,
    ],
)
def test_a_forked_child(story, tmp_path):
    import polars as pl

    for name, text in TEXTS.items():
        (tmp_path / name).write_text(text, "utf-8")
    pl.DataFrame({"t": [1], "id": [7], "x": [0.5]}).write_parquet(tmp_path / "points.parquet")
    path = os.pathsep.join(str(Path(each).resolve()) for each in sys.path)
    done = subprocess.run(
        [sys.executable, "-P", __file__, story.__name__],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path, "MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
        timeout=3 * PATIENCE,
    )
    assert done.returncode == 0, done.stderr


if __name__ == "__main__":
    globals()[sys.argv[1]]()
