"""Seeded scenes, as arrays `(tracks, steps, dim)` with NaN for absent."""

import numpy as np

from tgospa import Trajectories


def scene(seed, *, boxes=False, grid=False):
    """A crowd with gaps, empty steps and at times an empty set. On a `grid`, ties abound."""
    rng = np.random.default_rng(seed)
    steps = rng.integers(1, 12)

    def side():
        tracks = rng.integers(0, (7, 14)[seed % 3 == 0])
        states = rng.uniform(0, 3, (tracks, 1, 2)) + rng.normal(0, 0.5, (tracks, steps, 2))
        if boxes:
            states = np.concatenate([states, rng.uniform(3, 5, states.shape)], axis=2)
        if grid:
            states = states.round()
            states[rng.random(tracks) < 0.2] = states[:1]  # Duplicate tracks.
        states[rng.random((tracks, steps)) < 0.2] = np.nan
        states[:, rng.random(steps) < 0.15] = np.nan
        return states

    return side(), side()


def as_boxes(arrays):
    return [Trajectories.from_array(array, kind="boxes") for array in arrays]


def present(array):
    return ~np.isnan(array[..., 0])
