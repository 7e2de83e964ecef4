"""Stone Soup's objects."""

import datetime

import numpy as np
import pytest

from tgospa import InputError, TGOSPAWarning, Trajectories, read, read_pair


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
