"""`TGOSPAMetric` in Stone Soup's own manager and plotter."""

import datetime

import numpy as np
import pytest

pytest.importorskip("stonesoup")

from stonesoup.measures import Euclidean
from stonesoup.metricgenerator.manager import MultiManager
from stonesoup.metricgenerator.ospametric import GOSPAMetric
from stonesoup.types.array import StateVectors
from stonesoup.types.groundtruth import GroundTruthPath, GroundTruthState
from stonesoup.types.state import BernoulliParticleState, GaussianState
from stonesoup.types.track import Track

from tgospa import InputError, Problem, Wasserstein, online
from tgospa.stonesoup import TGOSPAMetric

TIMES = [datetime.datetime(2025, 1, 1, 12, 0, second) for second in range(4)]


def scene(times=TIMES):
    """A target that is followed 3 away by one track for two steps, and then by another."""
    truth = GroundTruthPath([GroundTruthState([0, 1, 0, 1], timestamp=t) for t in times])
    states = [GaussianState([3, 9, 0, 9], np.diag([7, 99, 9, 99]), t) for t in times]
    return {"groundtruth_paths": [truth], "tracks": [Track(states[:2]), Track(states[2:])]}


def generate(data, *others, **settings):
    settings = {"c": 10, "gamma": 2, "mapping": (0, 2), "generator_name": "ours"} | settings
    manager = MultiManager([TGOSPAMetric(**settings), *others])
    manager.add_data(data)
    return manager.generate_metrics()


def series(metric):
    return [point.value for point in metric.value]


def test_the_value_and_its_parts():
    ours = generate(scene())["ours"]
    assert ours["TGOSPA"].value == ours["TGOSPA result"].value.value == 14
    assert (ours["TGOSPA"].time_range.start, ours["TGOSPA"].time_range.end) == (TIMES[0], TIMES[3])
    assert series(ours["TGOSPA cost at times"]) == [3, 3, 5, 3]
    assert series(ours["TGOSPA switch at times"]) == [0, 0, 2, 0]
    assert "TGOSPA existence at times" not in ours


def test_the_online_curve():
    ours = generate(scene(), online=True)["ours"]
    assert series(ours["TGOSPA online at times"]) == pytest.approx([3, 3, 11 / 3, 14 / 4])


def test_covariances_are_cut_by_the_mapping():
    ours = generate(scene(), distance=Wasserstein())["ours"]
    assert ours["TGOSPA"].value == pytest.approx(4 * 5 + 2)


def test_existence_probabilities_count():
    cloud = StateVectors([[3, 3], [0, 0], [0, 0], [0, 0]])
    states = [
        BernoulliParticleState(cloud, weight=[0.5, 0.5], existence_probability=0.8, timestamp=t)
        for t in TIMES
    ]
    ours = generate(scene() | {"tracks": [Track(states)]}, probabilistic=True)["ours"]
    assert series(ours["TGOSPA existence at times"]) == pytest.approx([0.2 * 5] * 4)
    assert ours["TGOSPA"].value == pytest.approx(4 * (0.8 * 3 + 0.2 * 5))


def test_without_switches_it_is_stone_soup_s_gospa():
    from stonesoup.measures import Euclidean

    gospa = GOSPAMetric(c=10, p=2, measure=Euclidean((0, 2)), generator_name="theirs")
    data = scene()
    data["tracks"].pop()
    metrics = generate(data, gospa, p=2, gamma=0)
    (theirs,) = metrics["theirs"].values()
    expected = [step["distance"] ** 2 for step in series(theirs)]
    assert series(metrics["ours"]["TGOSPA cost at times"]) == pytest.approx(expected)


def test_the_plotter_draws_it():
    pytest.importorskip("matplotlib").use("agg")
    from matplotlib import pyplot
    from stonesoup.plotter import MetricPlotter

    plotter = MetricPlotter()
    plotter.plot_metrics(generate(scene()))
    drawn = {ax.get_title(): list(ax.lines[0].get_ydata()) for ax in plotter.axes}
    pyplot.close(plotter.fig)
    assert (len(drawn), drawn["TGOSPA cost"]) == (5, [3, 3, 5, 3])


def test_timestamps_keep_their_moment():
    zone = datetime.timezone(datetime.timedelta(hours=2))
    times = [time.replace(tzinfo=zone) for time in TIMES]
    points = generate(scene(times))["ours"]["TGOSPA cost at times"].value
    assert [point.timestamp for point in points] == times


def test_one_time_and_no_tracks():
    assert generate(scene(TIMES[:1]))["ours"]["TGOSPA"].value == 3
    assert generate(scene() | {"tracks": []})["ours"]["TGOSPA"].value == 4 * 5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tracks_key": "x"}, "no data under 'x'"),
        ({"alive": True}, "online"),
        ({"distance": Euclidean()}, "not a measure"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        generate(scene(), **settings)


def test_states_without_tracks_are_refused():
    data = scene()
    with pytest.raises(InputError, match="'tracks' holds single states"):
        generate(data | {"tracks": data["tracks"][0].states})


@pytest.mark.parametrize("score", [Problem, online])
@pytest.mark.parametrize("collection", [set, list])
def test_unread_tracks_are_sent_to_read(score, collection):
    with pytest.raises(InputError, match=r"the estimate is .*tgospa\.read"):
        score([[0]], collection(scene()["tracks"]))
