"""Seeded scenarios: wandering targets, and a tracker that makes every kind of error."""

import numbers
from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Ints, offsets, ranges
from tgospa.errors import InputError, TooLargeError, finite_number
from tgospa.trajectories import Trajectories

_MAX_TRACKS = 1_000_000
_MAX_STEPS = 10_000_000
_MAX_STATES = 10_000_000

_SPEED = 0.02
_TURN = 0.2
"""The standard deviation of the change in heading at each step, in radians."""
_STAY = 0.9
"""The chance that a birth comes one step later still, or a death one step earlier."""
_SWAP_DISTANCE = 0.25
_TRIES_PER_SWAP = 100


class _Rows(NamedTuple):
    """Tracks without holes, sorted by track and then by step."""

    track: Ints
    step: Ints
    state: Floats


def simulate(
    tracks: int = 100,
    steps: int = 100,
    *,
    seed: int = 0,
    noise: float = 0.01,
    width: float = 2.0,
    lifetime: float | None = None,
) -> tuple[Trajectories, Trajectories]:
    """Return a truth and an estimate of it, as points in the plane.

    Targets start uniformly in a square and move 0.02 per step with a drifting heading. A tenth of
    them are missed, as many false tracks are added, and up to `tracks` times two estimates within
    0.25 of each other swap ids. The scale suits `Problem`'s defaults for points. This is an
    interpretation of the scenarios of Nevelius Wernholm, Wärnsäter and Ringh, not their generator.

    Args:
        tracks: The number of targets, at most a million.
        steps: The number of steps, at most ten million. All are on the time axis, even if empty.
        seed: The same seed and settings give the same scenario.
        noise: The standard deviation of each coordinate of an estimate's error.
        width: The side of the starting square, which is centred on the origin.
        lifetime: The mean number of steps that a track lives: lengths are geometric, cut to
            `steps`, and placed anywhere in time. By default, tracks are born near the first step
            and die near the last.

    Raises:
        TooLargeError: The truth would hold more than ten million states.

    >>> truth, estimate = simulate(20, 50, seed=1)
    >>> len(truth), len(estimate), truth.dim
    (20, 20, 2)
    """
    tracks = _whole("tracks", tracks, 1, _MAX_TRACKS)
    steps = _whole("steps", steps, 1, _MAX_STEPS)
    rng = np.random.default_rng(_whole("seed", seed, 0, None))
    for name, length in (("noise", noise), ("width", width)):
        if not 0 <= finite_number(name, length) <= 1e100:
            raise InputError(f"{name} must be between 0 and 1e100, not {length}")
    if lifetime is not None and finite_number("lifetime", lifetime) < 1:
        raise InputError(f"lifetime must be at least 1 step, not {lifetime}")

    missed = tracks // 10
    birth, death = _lives(rng, tracks + missed, steps, lifetime)
    states = int((death - birth)[:tracks].sum())
    if states > _MAX_STATES:
        raise TooLargeError(
            f"the truth would hold {states:,} states, over the limit of {_MAX_STATES:,}; "
            "ask for fewer tracks or steps, or a shorter lifetime"
        )
    # The first `missed` paths have no estimate, and the last `missed` have no truth.
    paths = _wander(rng, birth, death, width)
    seen = paths.track >= missed
    errors = rng.normal(0, noise, (np.count_nonzero(seen), 2))
    estimate = _Rows(paths.track[seen] - missed, paths.step[seen], paths.state[seen] + errors)
    return (
        _over_all(steps, Trajectories(*(column[:states] for column in paths))),
        _over_all(steps, Trajectories(_swapped_ids(rng, estimate, tracks), *estimate[1:])),
    )


def _over_all(steps: int, tracks: Trajectories) -> Trajectories:
    """Put the steps without a state on the time axis too, so that every seed has the same one."""
    rows = tracks.track_index, tracks.time, tracks.state
    return Trajectories._from_sorted(tracks.ids, np.arange(steps), *rows, "points", (), prune=False)


def _whole(name: str, value: int, least: int, most: int | None) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or value < least:
        raise InputError(f"{name} must be a whole number from {least}, not {value!r}")
    if most is not None and value > most:
        raise TooLargeError(f"{name} is {value:,}, over the limit of {most:,}; ask for fewer")
    return int(value)


def _lives(
    rng: np.random.Generator, count: int, steps: int, lifetime: float | None
) -> tuple[Ints, Ints]:
    """Return each track's first step, and the step after its last."""
    if lifetime is None:
        late, early = np.minimum(rng.geometric(1 - _STAY, (2, count)) - 1, steps // 3)
        return late, steps - early
    length = np.minimum(rng.geometric(1 / lifetime, count), steps)
    birth = rng.integers(steps - length + 1)
    return birth, birth + length


def _wander(rng: np.random.Generator, birth: Ints, death: Ints, width: float) -> _Rows:
    track, step = ranges(birth, death)
    first = offsets(death - birth)[:-1]

    def walk(origin: Floats, moves: Floats) -> Floats:
        total = np.cumsum(moves)
        return total + (origin - total[first])[track]

    heading = walk(rng.uniform(0, 2 * np.pi, len(birth)), rng.normal(0, _TURN, len(track)))
    x, y = rng.uniform(-width / 2, width / 2, (2, len(birth)))
    state = [walk(x, _SPEED * np.cos(heading)), walk(y, _SPEED * np.sin(heading))]
    return _Rows(track, step, np.stack(state, axis=1))


def _swapped_ids(rng: np.random.Generator, rows: _Rows, count: int) -> Ints:
    """Return each row's id after up to `count` swaps of tails among `count` tracks."""
    by_step = np.argsort(rows.step, kind="stable")
    _, first, alive = np.unique(rows.step[by_step], return_index=True, return_counts=True)
    swaps = np.empty((2, 0), np.int64)
    for _ in range(_TRIES_PER_SWAP):
        when = rng.integers(len(first), size=count)
        tries = by_step[first[when] + rng.integers(alive[when], size=(2, count))]
        apart = np.linalg.norm(rows.state[tries[0]] - rows.state[tries[1]], axis=1)
        swaps = np.hstack([swaps, tries[:, (apart < _SWAP_DISTANCE) & (tries[0] != tries[1])]])
        if swaps.shape[1] >= count:
            break
    swaps = swaps[:, :count]
    swaps = swaps[:, np.argsort(rows.step[swaps[0]], kind="stable")]

    # A row takes the id given at the latest swap on its path, or else the path's own number.
    ids, holder = rows.track.copy(), list(range(count))
    for a, b, path_a, path_b in np.vstack([swaps, rows.track[swaps]]).T.tolist():
        holder[path_a], holder[path_b] = holder[path_b], holder[path_a]
        ids[a], ids[b] = holder[path_a], holder[path_b]
    given = np.diff(rows.track, prepend=-1) != 0
    given[swaps] = True
    return np.repeat(ids[given], np.diff(np.flatnonzero(given), append=len(ids)))
