"""Pair a sample of one side's states with the nearest states of the other side."""

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels
from tgospa._tools.lazy import lazy
from tgospa.distances import Distance, IoU3DDistance, IoUDistance
from tgospa.io.checks.motion import quantile, spread, successions
from tgospa.io.rows import Rows

BOXES = ("boxes", "masks")
"""The kinds whose state is left, top, width, height."""

MATCHED = 0.6
"""Two states whose misfit is below this are taken for one target."""

_OVERLAPS: dict[str, Distance] = dict.fromkeys(BOXES, IoUDistance()) | {"boxes3d": IoU3DDistance()}

_PAIRS = 400_000
"""The most pairs of states to compare under one reading."""

_FEWEST = 20
"""The states that are sampled, however crowded the other side is."""


class Timeline:
    """One side's rows in the order of time, which is counted from `origin`, perhaps in seconds."""

    def __init__(self, rows: Rows, origin: Labels) -> None:
        self.rows = rows
        time = rows.time - origin
        self.clock: Floats = time / np.timedelta64(1, "s") if time.dtype.kind == "m" else time
        self.first, self.last = float(self.clock.min()), float(self.clock.max())
        is_short = time.dtype.kind == "i" and max(-self.first, self.last) < 2**15
        # numpy sorts 16-bit numbers several times as fast as any others.
        self.order = np.argsort(time.astype(np.int16) if is_short else time, kind="stable")
        self.sorted = self.clock.take(self.order).astype(np.float64, copy=False)
        self.times = rows.time[self.order[np.append(True, self.sorted[1:] != self.sorted[:-1])]]

    @lazy
    def pace(self) -> float:
        """The usual time from a track's state to its next."""
        before, after = successions(self.rows.track, self.clock)
        steps = self.clock[after] - self.clock[before] if len(before) else np.diff(self.sorted)
        return quantile(steps[steps > 0]) if steps.any() else 1.0

    @lazy
    def births(self) -> Floats:
        """The first time of each id, which is after the last if it has no state."""
        births = np.full(len(self.rows.ids), self.clock.max() + 1)
        np.minimum.at(births, self.rows.track, self.clock)
        return births

    def near(self, clock: Floats, reach: float) -> tuple[Ints, Floats]:
        """Return a line of rows for each time, and a penalty that is infinite for its padding."""
        start = np.searchsorted(self.sorted, clock - reach)
        stop = np.searchsorted(self.sorted, clock + reach)
        width = np.clip((stop - start).max(), 1, _PAIRS // _FEWEST)
        places = start[:, None] + np.arange(width)
        return self.order.take(places, mode="clip"), np.where(places < stop[:, None], 0, np.inf)

    def position(self, state: Floats) -> Floats:
        """Return coordinates, along the first axis, in which near states are alike."""
        columns: Floats = state.transpose(-1, *range(state.ndim - 1)).copy()
        if self.rows.kind in BOXES:
            columns[2:] += columns[:2]
        if self.rows.kind == "geographic":
            north, east = np.radians(columns)
            ring = np.cos(north)
            return np.stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
        return columns[:3] if self.rows.kind == "boxes3d" else columns

    @lazy
    def spacing(self) -> float:
        """The usual distance to the nearest neighbour, or for a lone target its range."""
        rows = self.order[spread(len(self.order), 2 * _FEWEST)]
        here = self.position(self.rows.state[rows])
        others, padding = self.near(self.clock[rows], self.pace / 2)
        squares = _squares(here, self.position(self.rows.state[others])) + padding
        squares[(self.rows.track[others] == self.rows.track[rows, None]) | (squares == 0)] = np.inf
        spacing = quantile(np.sqrt(squares.min(axis=1)))
        return spacing if spacing < np.inf else float(np.ptp(here, axis=1).max() / 2) or 1.0


@attrs.define(slots=False, eq=False)
class Match:
    """For each of some states, the nearest of the other side at its time.

    Attributes:
        partner: That state's row.
        gap: How far it is, in its own size or for points in the spacing. Infinite if there is none.
    """

    state: Floats
    other: Rows
    partner: Ints
    gap: Floats

    @lazy
    def misfit(self) -> Floats:
        """1 - IoU, or for points the gap, up to 1."""
        misfit = self.gap
        if distance := _OVERLAPS.get(self.other.kind):
            misfit = np.asarray(distance(self.state, self.other.state[self.partner]))
        return np.where(self.gap < np.inf, np.fmin(misfit, 1), 1)


class Sample:
    """About `size` states of one side for which the other side could have a partner."""

    def __init__(
        self, own: Timeline, other: Timeline, size: int, among: Ints | None = None
    ) -> None:
        self.own, self.other = own, other
        self.share = max(min(1, len(other.rows) / len(own.rows)), 0.1)
        """How much of the sample could have a partner."""
        crowd = len(other.rows) / len(other.times)
        size = max(_FEWEST, int(min(size / self.share, _PAIRS / crowd)))
        among = own.order if among is None else among
        self.rows = among[spread(len(among), size)]
        self.state, self.clock = own.rows.state[self.rows], own.clock[self.rows] * 1.0
        self._neighbours: dict[tuple[float, float], tuple[Ints, Floats, Floats]] = {}

    def neighbours(self, offset: float, rate: float = 1) -> tuple[Ints, Floats, Floats]:
        """Return the other side's rows at each state's time, their padding and their positions."""
        if (offset, rate) not in self._neighbours:
            if len(self._neighbours) > 1:
                self._neighbours.popitem()  # Keep those at the times as given.
            other = self.other
            rows, padding = other.near(self.clock * rate + offset, other.pace / 2)
            position = other.position(other.rows.state.take(rows, axis=0))
            self._neighbours[offset, rate] = rows, padding, position
        return self._neighbours[offset, rate]

    def match(self, state: Floats, offset: float = 0, rate: float = 1) -> Match:
        """Find partners for these states in place of the sampled ones, at altered times."""
        rows, padding, position = self.neighbours(offset, rate)
        squares = _squares(self.other.position(state), position) + padding
        nearest = np.arange(len(state)), squares.argmin(axis=1)
        partner = rows[nearest]
        gap = np.sqrt(squares[nearest]) / self.sizes(partner)
        gap[np.isnan(gap)] = np.inf
        return Match(state, self.other.rows, partner, gap)

    @property
    def has_sizes(self) -> bool:
        """Whether the states are boxes of any kind."""
        return self.own.rows.kind in _OVERLAPS

    def sizes(self, rows: Ints) -> Floats:
        """Return the length by which to judge a gap from each of the other side's rows."""
        if not self.has_sizes:
            return np.full(len(rows), self.other.spacing)
        first = 2 if self.own.rows.kind in BOXES else 3
        return np.asarray(np.hypot(*self.other.rows.state[rows, first : first + 2].T))

    def middle(self, values: Floats) -> float:
        """Return the median gap or misfit of the states that could have a partner."""
        return quantile(values, self.share / 2)

    def matched(self, match: Match, misfit: float = MATCHED) -> float:
        """Return the share of those states that have a partner with less than this misfit."""
        return float(np.count_nonzero(match.misfit < misfit) / len(self.rows) / self.share)


def _squares(here: Floats, there: Floats) -> Floats:
    """Return squared distances `(n, k)` between positions `(dim, n)` and `(dim, n, k)`."""
    apart = there - here[..., None]
    squares: Floats = np.einsum("dnk,dnk->nk", apart, apart)
    return squares
