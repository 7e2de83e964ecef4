"""Seeded ways to damage a tracker's output, as real trackers and real mistakes do."""

from collections.abc import Callable

import numpy as np

from tgospa import Trajectories

Rng = np.random.Generator


def pieces(tracks: Trajectories, length: int) -> Trajectories:
    """Give each track a new id after every `length` states."""
    first = np.searchsorted(tracks.track_index, tracks.track_index)
    ids = first + (np.arange(tracks.num_states) - first) // length
    return Trajectories(ids, tracks.time, tracks.state, kind=tracks.kind)


def shuffled(tracks: Trajectories, rng: Rng) -> Trajectories:
    """Deal all the ids out afresh, at every step or after up to 30."""
    periods, period = np.unique(tracks.step_index // rng.choice([1, 5, 30]), return_inverse=True)
    deals = rng.permuted(np.tile(np.arange(len(tracks)), (len(periods), 1)), axis=1)
    ids = deals[period, tracks.track_index]
    return Trajectories(ids, tracks.time, tracks.state, kind=tracks.kind)


def _typical_gap(tracks: Trajectories) -> np.ndarray:
    """A shift that spoils a match without ending it: a third of a box, or 2% of the scene."""
    if tracks.kind == "boxes":
        return np.append(np.median(tracks.state[:, 2:], axis=0) / 3, [0, 0])
    return 0.02 * tracks.state.std(axis=0)


def shifted(tracks: Trajectories, rng: Rng) -> Trajectories:
    """Move every state a little, and a few steps later."""
    state, time = tracks.state + _typical_gap(tracks), tracks.time + rng.integers(10)
    return Trajectories(tracks.track, time, state, kind=tracks.kind)


def _joined(tracks: Trajectories, ids: np.ndarray, state: np.ndarray) -> Trajectories:
    return Trajectories(
        np.append(tracks.track_index, len(tracks) + ids),
        np.tile(tracks.time, 2),
        np.vstack([tracks.state, state]),
        kind=tracks.kind,
    )


def doubled(tracks: Trajectories, rng: Rng) -> Trajectories:
    """Report every track twice, the second time with noise."""
    noise = 0.1 * _typical_gap(tracks) * rng.normal(size=tracks.state.shape)
    return _joined(tracks, tracks.track_index, tracks.state + noise)


def cluttered(tracks: Trajectories, rng: Rng) -> Trajectories:
    """Add as many false states as there are states, each with its own id, where states occur."""
    return _joined(tracks, np.arange(tracks.num_states), rng.permutation(tracks.state))


DAMAGES: dict[str, Callable[[Trajectories, Rng], Trajectories]] = {
    "as it is": lambda tracks, _: tracks,
    "pieces": lambda tracks, rng: pieces(tracks, rng.choice([1, 2, 3, 10, 30])),
    "shuffled ids": shuffled,
    "shifted": shifted,
    "doubled": doubled,
    "clutter": cluttered,
}
