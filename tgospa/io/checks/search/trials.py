"""Try readings on a sample, and compare how well they fit."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Ints
from tgospa.io.boxes import from_ltwh
from tgospa.io.checks.motion import quantile, spread
from tgospa.io.checks.search.nearest import MATCHED, Match, Sample, Timeline
from tgospa.io.checks.search.readings import Reading, is_rescaled, rescaled

BETTER = 0.95
"""The ratio of misfits below which a search moves on to another reading."""

_HEAPED = 0.25
"""The least spread of rescaled states, as a share of the other side's."""


class Trial(NamedTuple):
    """A reading, and the partners that it finds."""

    reading: Reading
    match: Match


class Trials(Sample):
    """A sample with its numbers as they were written, and the trial of the reading as given."""

    def __init__(self, own: Timeline, other: Timeline, size: int, given: Reading) -> None:
        super().__init__(own, other, size)
        self.kind = own.rows.kind
        self.given = Trial(given, self.match(self.state))
        self.written = self.as_written(self.rows)

    def as_written(self, rows: Ints) -> Floats:
        """Undo the given reading. Unnamed boxes are followed by the column after them."""
        given, own = self.given.reading, self.own.rows
        undo = 1 / np.array(given.scale)
        state = rescaled(own.state[rows], self.kind, tuple(undo), tuple(-undo * given.shift))
        written = from_ltwh(state, given.layout or "ltwh")
        seventh = own.carried.get("confidence", own.extras.get("flag"))
        if "places" in own.assumed and self.kind == "boxes" and isinstance(seventh, np.ndarray):
            return np.column_stack([written, seventh[rows]])
        return written

    def tried(self, reading: Reading) -> Trial:
        """Try one reading."""
        state = reading.states(self.written, self.kind)
        return Trial(reading, self.match(state, reading.offset, reading.rate))

    def keeps_spread(self, trial: Trial) -> bool:
        """Tell a fit from a scale and a shift that heap all states on one of the other side."""
        if not is_rescaled(trial.reading, self.given.reading):
            return True
        theirs = self.other.rows.state[spread(len(self.other.rows), len(self.rows))]
        return bool(trial.match.state[:, :2].std(0).max() >= _HEAPED * theirs[:, :2].std(0).max())

    def best(self, held: Trial, readings: Iterable[Reading]) -> Trial:
        """Return the best of these readings if it is clearly better than the one held."""
        others = [self.tried(each) for each in dict.fromkeys(readings) if each != held.reading]
        others = list(filter(self.keeps_spread, others))
        cap = _cap(held.match.misfit)
        best = min(others, key=lambda each: np.minimum(each.match.misfit, cap).sum(), default=held)
        return best if ratio(held.match.misfit, best.match.misfit) < BETTER else held


def _cap(misfit: Floats) -> float:
    """Return the misfit beyond which a state is taken for false, however far away it is."""
    return min(1, 3 * quantile(misfit, 0.8))


def compared(before: Floats, after: Floats) -> tuple[Floats, Floats]:
    """Return two readings' misfits, without the states that are false under both."""
    cap = _cap(before)
    true = np.minimum(before, after) < MATCHED * cap
    return np.minimum(before[true], cap), np.minimum(after[true], cap)


def ratio(before: Floats, after: Floats) -> float:
    """Return the misfit under one reading over that under another."""
    before, after = compared(before, after)
    return float(after.sum() / before.sum()) if before.any() else 1.0
