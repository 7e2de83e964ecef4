"""What the checks of a pair look at. Each part is worked out once, when a check first needs it."""

from typing import Any, NamedTuple

import attrs

from tgospa._tools.lazy import lazy
from tgospa.io.checks.search.best import is_near, search, simplified
from tgospa.io.checks.search.nearest import Timeline
from tgospa.io.checks.search.readings import Reading, as_given, is_rescaled
from tgospa.io.checks.search.trials import Trial, Trials
from tgospa.io.checks.search.verdict import is_far_better
from tgospa.io.options import Options
from tgospa.io.rows import Rows

_GLANCE = 100
"""The states on which readings are sought."""

_PROOF = 600
"""The states on which the best is then tried."""


class Finding(NamedTuple):
    """A reading of one side that fits far better, and the sample that shows it."""

    trials: Trials
    trial: Trial


@attrs.define(slots=False, eq=False)
class Evidence:
    """Two sides, before any rules.

    Attributes:
        window: The first and the last time that count, or None.
        resampled: Whether they will be put on common times.
        classes: Whether their classes decide the score.
    """

    truth: Rows
    estimate: Rows
    options: tuple[Options, Options]
    window: tuple[Any, Any]
    resampled: bool
    classes: bool = False

    @lazy
    def timelines(self) -> tuple[Timeline, Timeline]:
        """The truth and the estimate, on one clock."""
        origin = self.truth.time.min()
        return Timeline(self.truth, origin), Timeline(self.estimate, origin)

    def trials(self, side: int, size: int) -> Trials:
        """Sample the truth, which is side 0, or the estimate."""
        own, other = self.timelines[side], self.timelines[1 - side]
        return Trials(own, other, size, as_given(own.rows, self.options[side]))

    @lazy
    def glance(self) -> Trials:
        """A small sample of the estimate."""
        return self.trials(1, _GLANCE)

    @lazy
    def better(self) -> Finding | None:
        """A reading that fits far better, if any does. Of the truth, only plain ones are tried."""
        glance = self.glance
        found = self._proved(1, search(glance))
        is_fitted = found and is_rescaled(found.trial.reading, glance.given.reading)
        is_plain = found and not found.trial.reading.anchor and not is_fitted
        if is_plain or is_near(glance):
            return found
        for side, trials in ((1, glance), (0, self.trials(0, _GLANCE))):
            plain = self._proved(side, search(trials, thorough=False))
            if plain and not (found and (plain.trial.reading.anchor or _beats(found, plain))):
                return plain
        return found

    @property
    def best(self) -> Finding:
        """The better reading, or else the one that was given."""
        return self.better or Finding(self.glance, self.glance.given)

    def _proved(self, side: int, reading: Reading) -> Finding | None:
        if reading == as_given(self.timelines[side].rows, self.options[side]):
            return None
        trials = self.trials(side, _PROOF)
        trial = simplified(trials, reading)
        return Finding(trials, trial) if is_far_better(trials, trial) else None


def _beats(first: Finding, second: Finding) -> bool:
    ours, theirs = (trials.middle(trial.match.misfit) for trials, trial in (first, second))
    return ours < 0.8 * theirs
