"""Stone Soup's objects."""

import datetime

import numpy as np
import pytest

from tgospa import InputError, Problem, TGOSPAWarning, Trajectories, read, read_pair


def test_stone_soup():
    pytest.importorskip("stonesoup")
    from stonesoup.types.array import StateVectors
    from stonesoup.types.groundtruth import GroundTruthPath, GroundTruthState
    from stonesoup.types.state import GaussianState, ParticleState
    from stonesoup.types.track import Track

    t0, t1 = (datetime.datetime(2024, 1, 1, 0, 0, k) for k in (0, 1))
    path = GroundTruthPath([GroundTruthState([k, 1, 5, 0], t) for k, t in enumerate([t0, t1])], "a")
    cloud = ParticleState(
        StateVectors([[0, 4], [0, 0], [8, 8], [0, 0]]), weight=[0.75, 0.25], timestamp=t1
    )
    track = Track([*(GaussianState([x, 1, 5, 0], np.eye(4), t0) for x in (9, 0.5)), cloud], "b")
    truth, estimate = read_pair({path}, {track}, mapping=[0, 2])
    assert (
        truth == read(path, mapping=[0, 2]) == Trajectories(["a"] * 2, [t0, t1], [[0, 5], [1, 5]])
    )
    assert (estimate.ids.tolist(), estimate.times.tolist()) == (["b"], [t0, t1])
    np.testing.assert_allclose(estimate.state, [[0.5, 5], [1, 8]])
    assert read_pair({path}, set(), mapping=[0, 2])[1].num_states == 0
    with pytest.raises(InputError, match="track b appears twice"):
        read([track], mapping=[0, 2], duplicates="error")
    with pytest.raises(InputError, match="entries 0 to 3"):
        read([track], mapping=[0, 4])
    with pytest.warns(TGOSPAWarning, match="velocities too"):
        assert read([path]).dim == 4


NOON = datetime.datetime(2024, 1, 1, 12)


def every_state():
    """A state of each family, with the mean (1, 2), and the variance of its second entry."""
    from stonesoup.types import state as s
    from stonesoup.types.array import StateVectors
    from stonesoup.types.mixture import GaussianMixture

    mean, covar, at = [1.0, 2.0], np.diag([1.0, 4.0]), {"timestamp": NOON}
    cloud, half = StateVectors([[0.0, 2.0], [0.0, 4.0]]), np.array([0.5, 0.5])
    weighted = s.TaggedWeightedGaussianState(mean, covar, weight=0.5, **at)
    yield s.State(mean, **at), None
    yield s.GaussianState(mean, covar, **at), 4
    yield s.SqrtGaussianState(mean, np.sqrt(covar), **at), 4
    yield s.InformationState([1, 0.5], np.linalg.inv(covar), **at), 4
    yield weighted, 4
    yield GaussianMixture([weighted]), 4
    yield (
        s.ASDGaussianState([*mean, 9, 9], [NOON, NOON.replace(hour=1)], multi_covar=4 * np.eye(4)),
        4,
    )
    yield s.ParticleState(cloud, weight=half, **at), 4
    yield s.ParticleState(cloud, **at), 4
    yield s.MultiModelParticleState(cloud, weight=half, dynamic_model=np.zeros(2), **at), 4
    yield s.BernoulliParticleState(cloud, weight=half, existence_probability=0.5, **at), 4
    yield s.KernelParticleState(cloud, weight=half, **at), 4
    yield s.EnsembleState(cloud, **at), 8
    yield s.PointMassState(cloud, weight=half / 4, grid_delta=np.array([2, 2]), **at), 4
    halves = [s.State([1], **at), s.InformationState([0.5], [[0.25]], **at)]
    yield s.CompositeState(halves), 4


def test_every_kind_of_state_gives_its_mean_and_covariance():
    Track = pytest.importorskip("stonesoup.types.track").Track
    for state, variance in every_state():
        assert read([Track([state])]).state.ravel() == pytest.approx([1, 2]), state
        found = read([Track([state])], mapping=[1])
        assert (found.covariance and found.covariance.item()) == pytest.approx(variance), state
        sure = type(state).__name__ not in ("BernoulliParticleState", "TaggedWeightedGaussianState")
        assert found.confidence is None if sure else found.confidence == pytest.approx([0.5])


def test_latitude_and_longitude_are_radians():
    Track = pytest.importorskip("stonesoup.types.track").Track
    from stonesoup.types.angle import Bearing, Latitude, Longitude
    from stonesoup.types.state import State

    east, north = np.radians([8, 60])
    typed = Track([State([Longitude(east), 0, Latitude(north), 0], NOON)])
    plain = Track([State([east, 0, north + np.radians(0.01), 0], NOON)])
    truth, estimate = read_pair([typed], [plain], mapping=[0, 2])
    assert truth.state.ravel() == pytest.approx([60, 8])
    assert Problem(truth, estimate, c=5000).solve().value == pytest.approx(1112, abs=0.5)
    assert read_pair([typed], [plain], mapping=[2, 0], kind="geographic") == (truth, estimate)
    degrees = Track([State([8, 0, 60, 0], NOON)])
    with pytest.raises(InputError, match="holds degrees, set kind='geographic'"):
        read_pair([typed], [degrees], mapping=[2, 0])
    with pytest.raises(InputError, match=r"mapping=\[0, 2\]"):
        read([typed])
    with pytest.warns(TGOSPAWarning, match="do not wrap"):
        read([Track([State([Bearing(3), 9], NOON)])])
