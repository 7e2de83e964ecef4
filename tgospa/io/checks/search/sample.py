"""Pair a sample of one side's states with the nearest states of the other side."""

import numpy as np

from tgospa._tools.arrays import Floats, Ints
from tgospa._tools.lazy import lazy
from tgospa.distances import DEFAULT_DISTANCES
from tgospa.io.checks.motion import pace, quantile, seconds, spread
from tgospa.io.options import Options
from tgospa.io.rows import Rows

_PAIRS = 400_000
"""The most pairs of states to compare under one reading."""

_FEWEST = 20
"""The states that are sampled, however crowded the other side is."""


class Sample:
    """About `size` states of one side for which the other side could have a partner.

    Attributes:
        options: Those with which its own side was read.
        kind: That of the states. Masks are known by their boxes here.
        axes: How many entries of a state are its position. For boxes, as many sizes follow.
        share: How much of the sample could have a partner.
        rows: The sampled rows, and `time` their times. All times count from the other's first.
        first, last: The ends of its own side.
        order: The other side's rows by time, and `times` their times.
    """

    def __init__(
        self, own: Rows, other: Rows, options: Options, size: int, among: Ints | None = None
    ) -> None:
        self.own, self.other, self.options = own, other, options
        self.kind = "boxes" if own.kind == "masks" else own.kind
        self.has_sizes = self.kind in ("boxes", "boxes3d")
        self.axes = own.state.shape[1] // (2 if self.has_sizes else 1)
        self.share = max(min(1, len(other) / len(own)), 0.1)
        ours, theirs = (seconds(rows.time - other.time.min()) for rows in (own, other))
        self.first, self.last = float(ours.min()), float(ours.max())
        self.order, self.pace = _by_time(theirs), pace(other)
        self.times = theirs.take(self.order).astype(np.float64, copy=False)
        crowd = len(other) / (np.count_nonzero(self.times[1:] != self.times[:-1]) + 1)
        size = max(_FEWEST, int(min(size / self.share, _PAIRS / crowd)))
        among = _by_time(ours) if among is None else among
        self.rows = among[spread(len(among), size)]
        self.time = ours[self.rows] * 1.0
        self._neighbours: dict[tuple[float, float], tuple[Ints, Floats, Floats]] = {}

    def neighbours(self, offset: float, rate: float) -> tuple[Ints, Floats, Floats]:
        """Return what `_at` does for the sample's times, once they are altered."""
        if (offset, rate) not in self._neighbours:
            if len(self._neighbours) > 1:
                self._neighbours.popitem()  # Keep those at the times as given.
            self._neighbours[offset, rate] = self._at(self.time * rate + offset)
        return self._neighbours[offset, rate]

    def _at(self, time: Floats) -> tuple[Ints, Floats, Floats]:
        """Return a line of the other's rows for each time, infinity where padded, and positions."""
        start = np.searchsorted(self.times, time - self.pace / 2)
        stop = np.searchsorted(self.times, time + self.pace / 2)
        places = start[:, None] + np.arange(np.clip((stop - start).max(), 1, _PAIRS // _FEWEST))
        rows = self.order.take(places, mode="clip")
        padding = np.where(places < stop[:, None], 0, np.inf)
        return rows, padding, self.position(self.other.state.take(rows, axis=0))

    def nearest(self, state: Floats, offset: float = 0, rate: float = 1) -> tuple[Ints, Floats]:
        """Return a partner for each of these states, and the gap, which without one is infinite."""
        rows, padding, position = self.neighbours(offset, rate)
        squares = _squares(self.position(state), position) + padding
        nearest = np.arange(len(state)), squares.argmin(axis=1)
        gap = np.sqrt(squares[nearest]) / self.sizes(rows[nearest])
        return rows[nearest], np.where(np.isnan(gap), np.inf, gap)

    def misfit(self, state: Floats, partner: Ints, gap: Floats) -> Floats:
        """Return 1 - IoU, or for points the gap, up to 1."""
        misfit = gap
        if self.has_sizes:
            misfit = np.asarray(DEFAULT_DISTANCES[self.kind]()(state, self.other.state[partner]))
        return np.where(gap < np.inf, np.fmin(misfit, 1), 1)

    def middle(self, values: Floats) -> float:
        """Return the median gap or misfit of the states that could have a partner."""
        return quantile(values, self.share / 2)

    def position(self, state: Floats) -> Floats:
        """Return coordinates, along the first axis, in which near states are alike."""
        columns: Floats = state.transpose(-1, *range(state.ndim - 1)).copy()
        if self.kind == "boxes":
            columns[2:] += columns[:2]
        if self.kind == "geographic":
            north, east = np.radians(columns)
            ring = np.cos(north)
            return np.stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
        return columns[:3] if self.kind == "boxes3d" else columns

    def centres(self, state: Floats) -> Floats:
        """Return the middle of each state."""
        return state[:, :2] + state[:, 2:] / 2 if self.kind == "boxes" else state[:, : self.axes]

    def sizes(self, rows: Ints) -> Floats:
        """Return the length in which to measure a gap from each of the other side's rows."""
        if not self.has_sizes:
            return np.full(len(rows), self._spacing)
        return np.asarray(np.hypot(*self.other.state[rows, self.axes : self.axes + 2].T))

    @lazy
    def _spacing(self) -> float:
        """The other side's usual distance to a neighbour, or for a lone target its range."""
        places = spread(len(self.order), 2 * _FEWEST)
        rows, track = self.order[places], self.other.track
        here = self.position(self.other.state[rows])
        others, padding, there = self._at(self.times[places])
        squares = _squares(here, there) + padding
        squares[(track[others] == track[rows, None]) | (squares == 0)] = np.inf
        spacing = quantile(np.sqrt(squares.min(axis=1)))
        return spacing if spacing < np.inf else float(np.ptp(here, axis=1).max() / 2) or 1.0


def _by_time(time: Floats) -> Ints:
    """Return the order. numpy sorts 16-bit numbers several times as fast as any others."""
    is_short = time.dtype.kind == "i" and abs(time).max() < 2**15
    return np.argsort(time.astype(np.int16) if is_short else time, kind="stable")


def _squares(here: Floats, there: Floats) -> Floats:
    """Return squared distances `(n, k)` between positions `(dim, n)` and `(dim, n, k)`."""
    apart = there - here[..., None]
    squares: Floats = np.einsum("dnk,dnk->nk", apart, apart)
    return squares
