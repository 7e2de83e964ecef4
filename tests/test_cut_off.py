"""A cut-off that nobody chose warns where it does not suit, and a missing one is suggested."""

import numpy as np
import pytest

from tests.data import SCENARIOS, scenario
from tgospa import (
    Euclidean,
    InputError,
    Problem,
    TGOSPAWarning,
    Trajectories,
    evaluate,
    metrics,
    simulate,
    tune_confidence,
)


def scene(width, stride, error, kind="points"):
    rng = np.random.default_rng(0)
    paths = rng.uniform(0, width, (6, 1, 2)) + rng.normal(0, stride, (6, 30, 2)).cumsum(axis=1)
    track, time = np.divmod(np.arange(180), 30)
    return [
        Trajectories(track, time, state.reshape(-1, 2), kind=kind, confidence=np.ones(180))
        for state in (paths, paths + rng.normal(0, error, paths.shape))
    ]


@pytest.mark.parametrize("name", sorted(x.name[:-10] for x in SCENARIOS.glob("*-truth.npy")))
def test_the_paper_s_scenes_do_not_warn(name):
    assert Problem(*scenario(name)).c == 0.25


@pytest.mark.parametrize("options", [{}, {"noise": 0.2}, {"width": 200}, {"lifetime": 5}])
@pytest.mark.parametrize("tracks", [1, 5, 50])
def test_simulated_scenes_do_not_warn(tracks, options):
    assert Problem(*simulate(tracks, 200, **options)).c == 0.25


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ((1000, 2, 1), "lie .* from their truth"),
        ((1000, 2, 0.05), "move .* in a step"),
        ((30, 0.1, 0.4), "lie .* from their truth"),
        ((0.01, 1e-4, 1e-5), "any two states can match"),
    ],
)
@pytest.mark.parametrize("call", [Problem, metrics.hota, metrics.gospa, tune_confidence])
@pytest.mark.filterwarnings("ignore:no estimate lies")
def test_a_default_that_does_not_suit_warns(call, sizes, cause):
    with pytest.warns(TGOSPAWarning, match=f"c was not given.*{cause}.*such as c="):
        call(*scene(*sizes))
    call(*scene(*sizes), c=0.25)


def test_boxes_warn_only_when_compared_in_pixels():
    points = scene(1000, 2, 2)
    boxes = [
        Trajectories(
            x.track, x.time, np.pad(x.state, [(0, 0), (0, 2)], constant_values=9), kind="boxes"
        )
        for x in points
    ]
    Problem(*boxes)
    with pytest.warns(TGOSPAWarning, match="default of 1 does not suit"):
        Problem(*boxes, distance=Euclidean())


def test_the_error_for_a_missing_cut_off_suggests_one():
    with pytest.raises(InputError, match=r"try c=(5|10)$"):  # Errors are about 1.2.
        evaluate(*scene(1000, 2, 1))
    with pytest.raises(InputError, match=r"in metres, such as c=(50|100)$"):  # They are about 13 m.
        Problem(*scene(1, 1e-3, 1e-4, "geographic"))
