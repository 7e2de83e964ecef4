"""OSPA(2): OSPA between the tracks of a sliding window (Beard, Vo and Vo, 2020)."""

import numbers

import attrs
import numpy as np

from tgospa._tools.arrays import Ints, ranges, sum_by
from tgospa._tools.matching import cheapest
from tgospa.distances import Distance
from tgospa.errors import InputError
from tgospa.metrics._pairs import Pairs, Rows, close_pairs
from tgospa.metrics._per_step import OSPA
from tgospa.problem import Problem
from tgospa.trajectories import Tracks

WINDOW = 10
"""The default number of steps in a window."""


@attrs.frozen(unsafe_hash=False)
class OSPA2(OSPA):
    """OSPA(2) over the window that ends at each of the `times`, with the attributes of `OSPA`."""


def ospa2(
    truth: Tracks,
    estimate: Tracks,
    *,
    c: float | None = None,
    p: float | None = None,
    window: int = WINDOW,
    distance: Distance | None = None,
) -> OSPA2:
    """Return OSPA(2) over the last `window` steps, at each time (Beard, Vo and Vo, 2020).

    Two tracks' distance to the power p is the mean, over the steps where either exists, of
    `min(d, c) ** p`, or `c ** p` where only one does. The other arguments are those of `Problem`.

    >>> ospa2([[0, 0, 0]], [[0, None, 0]], c=2, p=1, window=2).values.tolist()
    [0.0, 1.0, 1.0]
    """
    problem = Problem(truth, estimate, c=c, p=p, distance=distance)
    return ospa2_of(problem, close_pairs(problem), window)


def ospa2_of(problem: Problem, pairs: Pairs, window: int) -> OSPA2:
    """Score a problem's close pairs. Tracks that are never close in a window are c apart."""
    if isinstance(window, bool) or not isinstance(window, numbers.Integral) or window < 1:
        raise InputError(f"window must be a whole number of steps from 1, not {window!r}")
    steps, unit = len(problem.times), problem.c**problem.p
    window = min(int(window), steps)
    x, y = _Presence(pairs.x), _Presence(pairs.y)
    order, first = pairs.by_step
    link, localisation = pairs.links.of_pair[order], pairs.value[order] ** problem.p
    count, cost = np.zeros(steps, np.int64), np.zeros(steps)
    for step in range(steps):
        start, stop = max(step + 1 - window, 0), step + 1
        inside = slice(first[start], first[stop])
        links, member = np.unique(link[inside], return_inverse=True)
        i, j = pairs.links.truth[links], pairs.links.estimate[links]
        owner, run_start, run_stop = x.runs(i, start, stop)
        both = np.bincount(owner, y.count(j[owner], run_start, run_stop))
        either = x.count(i, start, stop) + y.count(j, start, stop) - both
        far = either - np.bincount(member)
        apart = (sum_by(member, localisation[inside], len(links)) + unit * far) / either
        chosen = cheapest(i, j, apart, idle=unit)
        count[step], cost[step] = chosen.sum(), apart[chosen].sum()
    m, n = _tracks_in_window(pairs.x, window), _tracks_in_window(pairs.y, window)
    return OSPA2._from_matches(problem, m, n, count, cost)


class _Presence:
    """When each track exists. A key is a step on one long axis, which holds each track in turn."""

    def __init__(self, rows: Rows) -> None:
        self._stride = rows.steps + 1  # The spare step keeps a run within its track.
        self._keys = rows.track * self._stride + rows.step
        self._starts = np.setdiff1d(self._keys, self._keys + 1, assume_unique=True)
        self._stops = np.setdiff1d(self._keys + 1, self._keys, assume_unique=True)

    def count(self, tracks: Ints, start: Ints | int, stop: Ints | int) -> Ints:
        """Return each track's number of states in `range(start, stop)`."""
        origin = tracks * self._stride
        return self._keys.searchsorted(origin + stop) - self._keys.searchsorted(origin + start)

    def runs(self, tracks: Ints, start: int, stop: int) -> tuple[Ints, Ints, Ints]:
        """Return the unbroken runs in `range(start, stop)`: a place in `tracks`, start and stop."""
        origin = tracks * self._stride
        first = self._stops.searchsorted(origin + start, "right")
        owner, run = ranges(first, self._starts.searchsorted(origin + stop))
        starts, stops = self._starts[run] - origin[owner], self._stops[run] - origin[owner]
        return owner, np.maximum(starts, start), np.minimum(stops, stop)


def _tracks_in_window(rows: Rows, window: int) -> Ints:
    """Count the tracks in each window. A state stands for its track until the next, or expires."""
    until = np.minimum(rows.step + window, rows.steps)
    followed = np.flatnonzero(np.diff(rows.track) == 0)
    until[followed] = np.minimum(until[followed], rows.step[followed + 1])
    return np.cumsum(rows.per_step - np.bincount(until, minlength=rows.steps + 1)[:-1])
