"""nuScenes' rules, each on a scene whose outcome can be worked out on paper."""

import math

import numpy as np
import pytest

from tests.io.made_up import BICYCLE, CAR, CHILD, RACK, annotation, found, pose, results, tables
from tests.io.samples import selected
from tgospa import InputError, TGOSPAWarning, Trajectories, read_pair
from tgospa.io.pair import open_pair

ANY = annotation("any", CAR, 0, pose(0))


@pytest.fixture
def scene(tmp_path, write):
    def scene(truth, estimate):
        return tables(tmp_path / "v1.0", *truth), write(results(*estimate), "results.json")

    return scene


def test_classes_and_their_ranges_from_the_moving_ego(scene):
    cases = [
        ("near car", CAR, "car", pose(52.9, z=30), True),
        ("far car", CAR, "car", pose(53), False),
        ("near child", CHILD, "pedestrian", pose(3, 39.9), True),
        ("far child", CHILD, "pedestrian", pose(3, 40), False),
        ("bus", "vehicle.bus.bendy", "bus", pose(45), True),
        ("stroller", "human.pedestrian.stroller", "stroller", pose(1), False),
        ("police car", "vehicle.emergency.police", "barrier", pose(1), False),
    ]
    truth = [annotation(name, category, 3, box) for name, category, _, box, _ in cases]
    estimate = [found(name, category, 3, box) for name, _, category, box, _ in cases]
    for side in read_pair(*scene(truth, estimate)):
        assert set(side.ids) == {case[0] for case in cases if case[-1]}
        assert side.category.tolist() == ["bus", "car", "pedestrian"]


def test_boxes_need_a_point(scene):
    truth = [annotation(f"{a}-{b}", CAR, 0, pose(0), a, b) for a, b in ((0, 0), (0, 1), (1, 0))]
    estimate = [found(n, "car", 0, pose(0), num_pts=n) for n in (-1, 0, 2)]
    x, y = read_pair(*scene(truth, estimate))
    assert (x.ids.tolist(), y.ids.tolist()) == (["0-1", "1-0"], [-1, 2])


def test_only_cycles_inside_a_turned_rack_of_their_sample_are_dropped(scene):
    rack = annotation("rack", RACK, 0, pose(10, size=(1, 8, 2), yaw=math.pi / 4), lidar=0)
    places = {"along": pose(12, 2), "across": pose(12, -2), "above": pose(10, z=1.1)}
    truth = [annotation(name, BICYCLE, 0, box) for name, box in places.items()]
    truth += [annotation("later", BICYCLE, 1, pose(10)), annotation("walker", CHILD, 0, pose(10))]
    estimate = [found(name, "motorcycle", 0, box) for name, box in places.items()]
    x, y = read_pair(*scene([rack, *truth], estimate))
    assert x.ids.tolist() == ["above", "across", "later", "walker"]
    assert y.ids.tolist() == ["above", "across"]


def test_holes_are_filled_in_time_after_the_filters(scene):
    truth = [annotation("t", CAR, k, pose(x), lidar=x != 7) for k, x in enumerate((0, 7, 7, 8))]
    estimate = [
        found("e", "car", 0, pose(0), "0.2"),
        found("e", "car", 1, pose(99), 1.0),
        found("e", "truck", 3, pose(4), 0.6),
    ]
    opened = open_pair(*scene(truth, estimate))
    assert opened.defaults == {"c": 2, "p": 1, "gamma": 2}
    assert selected(opened, "car").truth.state[:, 0].tolist() == [0, 2, 6, 8]
    assert selected(opened, "car").estimate.state[:, 0].tolist() == [0]
    assert selected(opened, "truck").estimate.state[:, 0].tolist() == [1, 3, 4]
    np.testing.assert_allclose(opened.confidences("truck"), [0.4] * 3)
    assert [selected(opened, "car", least).estimate.num_states for least in (0.39, 0.41)] == [1, 0]


def test_filled_boxes_turn_the_short_way(scene):
    paths = scene([ANY], [found(1, "car", k, pose(0, yaw=yaw)) for k, yaw in ((0, 3), (3, -3))])
    opened = open_pair(*paths, kind="boxes3d")
    state = selected(opened).estimate.state
    assert not opened.defaults
    assert state[0].tolist() == pytest.approx([0, 0, 0, 4, 2, 2, 3])
    assert (np.cos(state[:, 6]) < -0.98).all()


def test_classes_may_share_an_id_but_one_class_may_not(scene):
    paths = scene([ANY], [found(1, name, 0, pose(0)) for name in ("car", "bus", "bus")])
    assert read_pair(*paths, classes="car")[1].num_states == 1
    with pytest.raises(InputError, match="sample a0: track 1 appears twice"):
        read_pair(*paths, classes="bus")


def test_an_estimate_in_another_format(scene):
    folder, path = scene([ANY], [])
    time = read_pair(folder, path)[0].times[0]
    times = [time, time + np.timedelta64(3, "s"), time]
    estimate = Trajectories([1, 1, 2], times, [[0, 0], [3, 0], [60, 0]], category=["car"] * 3)
    kept = read_pair(folder, estimate)[1]
    assert (kept.ids.tolist(), len(kept.times), kept.state[:, 0].tolist()) == ([1], 3, [0, 1, 3])
    with pytest.raises(InputError, match="has no classes"):
        read_pair(folder, Trajectories([1], [time], [[0, 0]]))
    with pytest.raises(InputError, match="at none of the scene's samples"):
        read_pair(
            folder, Trajectories([1], [time + np.timedelta64(1, "us")], [[0, 0]], category=["car"])
        )
    with pytest.raises(InputError, match="need its tables"):
        read_pair(estimate, estimate, rules="nuscenes")


def test_missing_samples_warn(scene, write):
    folder, _ = scene([ANY], [])
    text = results(found(1, "car", 0, pose(0))).replace(', "a3": []', "")
    with pytest.warns(TGOSPAWarning, match="lacks 1 of the scene's 4 samples"):
        read_pair(folder, write(text))


def test_positions_that_are_not_global_warn(scene):
    with pytest.warns(TGOSPAWarning, match="global frame"):
        open_pair(*scene([ANY], [found(1, "car", 0, pose(900))])).classes()
