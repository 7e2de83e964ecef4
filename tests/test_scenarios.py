import numpy as np
import pytest

from tests.data import scenario
from tgospa import InputError, TooLargeError, Trajectories, simulate


def moves(tracks):
    """The change in step and in state between each track's consecutive rows."""
    same = np.diff(tracks.track_index) == 0
    return np.diff(tracks.time)[same], np.linalg.norm(np.diff(tracks.state, axis=0), axis=1)[same]


def test_a_seed_fixes_the_scenario():
    assert simulate(20, 30, seed=3) == simulate(20, 30, seed=3)
    assert simulate(20, 30, seed=3)[0] != simulate(20, 30, seed=4)[0]


def test_targets_start_in_the_square_and_move_steadily():
    truth, _ = simulate(300, 40, width=6.4)
    starts = truth.state[np.unique(truth.track_index, return_index=True)[1]]
    assert 3 < abs(starts).max() <= 3.2
    steps, lengths = moves(truth)
    assert (steps == 1).all()
    np.testing.assert_allclose(lengths, 0.02, rtol=1e-9)


def test_it_resembles_the_stored_scenario():
    stored = Trajectories.from_array(scenario("m400-T100")[0])
    assert simulate(400, 100)[0].num_states == pytest.approx(stored.num_states, rel=0.03)


def test_a_tenth_are_missed_a_tenth_false_and_nearby_ids_swap():
    truth, estimate = simulate(100, 100, noise=0)
    owner = dict(zip(map(tuple, truth.state), truth.track, strict=True))
    followed = np.array([owner.get(tuple(state), -1) for state in estimate.state])
    assert len(set(followed) - {-1}) == 90
    assert 0.07 < (followed == -1).mean() < 0.13
    steps, lengths = moves(estimate)
    assert (steps == 1).all()
    assert (lengths > 0.25 + 0.02).sum() <= 4  # Only two swaps at one step can jump further.
    assert 150 < (abs(lengths - 0.02) > 1e-9).sum() <= 200  # Each swap makes two jumps.


def test_noise_is_the_error_in_each_coordinate():
    truth, estimate = simulate(1, 20_000, noise=0.08)
    assert (estimate.state - truth.state).std() == pytest.approx(0.08, rel=0.02)


def test_lifetime_makes_short_tracks_throughout():
    truth, estimate = simulate(2000, 1000, lifetime=20)
    assert truth.num_states == pytest.approx(2000 * 20, rel=0.1)
    assert np.histogram(truth.time, bins=4)[0].min() > truth.num_states / 6
    assert len(estimate) == 2000


@pytest.mark.parametrize("lifetime", [None, 1, 1e300])
@pytest.mark.parametrize(("tracks", "steps"), [(1, 1), (1, 2), (30, 1), (30, 3)])
def test_tiny_sizes(tracks, steps, lifetime):
    for side in simulate(tracks, steps, lifetime=lifetime, width=0):
        assert len(side) == tracks
        assert side.times.tolist() == list(range(steps))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("tracks", 0),
        ("tracks", 2.5),
        ("steps", -1),
        ("steps", True),
        ("seed", -1),
        ("seed", None),
        ("noise", -0.1),
        ("noise", np.nan),
        ("width", np.inf),
        ("width", "2"),
        ("lifetime", 0.5),
    ],
)
def test_bad_settings_are_named(name, value):
    with pytest.raises(InputError, match=name):
        simulate(**{name: value})


@pytest.mark.parametrize(("tracks", "steps"), [(10**12, 1), (1, 10**30), (10**5, 10**5)])
def test_huge_requests_are_refused(tracks, steps):
    with pytest.raises(TooLargeError, match="limit"):
        simulate(tracks, steps)
