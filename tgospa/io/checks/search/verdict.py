"""Decide whether another reading fits so much better that the one given must be wrong."""

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.io.checks.search.nearest import MATCHED, Sample
from tgospa.io.checks.search.readings import Reading, is_rescaled
from tgospa.io.checks.search.scaling import moves_centres_nearer
from tgospa.io.checks.search.trials import BETTER, Trial, Trials, compared, ratio

FITS = 0.4
"""The share of states that must be matched for two sides to be of one scene."""

_FAR_BETTER = 0.87
"""The highest ratio of misfits that counts."""

_PLAINLY_BETTER = 0.5
"""The same, for a reading that an honest fault can resemble, or that few tracks support."""

_BEYOND_CHANCE = 0.6
"""The same, for a scale and a shift, which lay even two unrelated crowds partly on each other."""

_SURE = 3.5
"""The standard errors by which the misfit must fall."""

_NEGLIGIBLE = 2e-4
"""A fall in the misfit that rounding explains."""

_DISTINCT = 10
"""Fewer distinct points can fit another reading by chance."""

_GROSS = 0.5
"""A mean misfit that no tracker has on the targets that it follows."""

_LAG = 10
"""The most steps by which a filter trails."""

_MANY_TRACKS = 5
"""Fewer tracks must fit far more plainly."""

_CROWD = 20
"""The tracks that must agree on a small shift."""


def is_far_better(trials: Trials, trial: Trial) -> bool:
    """Tell a slip from chance, and from the bias and the lag of an honest tracker."""
    given, reading = trials.given.reading, trial.reading
    before, after = compared(trials.given.match.misfit, trial.match.misfit)
    fall = before - after
    if not len(fall) or fall.mean() <= _NEGLIGIBLE or trials.matched(trial.match) < FITS / 2:
        return False
    if len({state.tobytes() for state in trials.state}) < _fewest(trials, reading):
        return False
    if fall.mean() < _SURE * fall.std() / np.sqrt(len(fall)):
        return False
    if is_rescaled(reading, given) and not _is_true_scale(trials, trial):
        return False
    if _only_lags(trials, reading) or _spoils_common_times(trials, trial):
        return False
    partners = trial.match.partner[trial.match.misfit < MATCHED]
    tracks = len(set(trials.other.rows.track[partners].tolist()))
    return bool(after.sum() < before.sum() * _bar(trials, reading, given, before, tracks))


def _is_true_scale(trials: Trials, trial: Trial) -> bool:
    """Tell fitted numbers from chance, which matches fewer states and few of them closely."""
    is_close = trials.matched(trial.match) > 0.6 and trials.matched(trial.match, 0.35) > FITS
    return is_close and moves_centres_nearer(trials, trial, trials.given)


def _spoils_common_times(trials: Trials, trial: Trial) -> bool:
    """Tell whether it gains only by moving states into the times of a shorter other side."""
    given = trials.given.match
    common = given.gap < np.inf
    fitted_well = given.misfit[common].sum() < _GROSS * common.sum()
    return bool(fitted_well and trial.match.misfit[common].sum() >= given.misfit[common].sum())


def _fewest(trials: Trials, reading: Reading) -> int:
    """Return how many distinct states must show a reading. A box shows more than a point does."""
    given = trials.given.reading
    if reading.shift != given.shift or (trials.kind == "points"):
        return _DISTINCT
    return 1 if trials.kind == "geographic" and not is_rescaled(reading, given) else 2


def _bar(trials: Trials, reading: Reading, given: Reading, before: Floats, tracks: int) -> float:
    """Return the ratio of misfits that this reading must beat, which is 0 if none would do."""
    gross, many = bool(before.mean() > _GROSS), tracks >= _MANY_TRACKS
    if is_rescaled(reading, given):
        if not many:  # A few tracks can be laid on any others.
            is_shift = reading.scale[:3] == given.scale[:3]
            return 0.1 if before.mean() > (0.95 if is_shift else _GROSS) else 0
        if gross:
            return _BEYOND_CHANCE
        if reading.scale[:3] == given.scale[:3]:
            return _PLAINLY_BETTER if tracks >= _CROWD else 0
        return _FAR_BETTER if tracks >= _CROWD else _PLAINLY_BETTER
    if reading._replace(offset=0) != given:
        return _FAR_BETTER if many else _PLAINLY_BETTER * gross
    own, other = trials.own, trials.other
    outside = [
        max(0, other.first - own.first - offset) + max(0, own.last + offset - other.last)
        for offset in (0, reading.offset)
    ]
    if outside[1] < outside[0] or many:
        return _FAR_BETTER if outside[1] <= outside[0] else _PLAINLY_BETTER
    return _PLAINLY_BETTER * gross


def _only_lags(trials: Trials, reading: Reading) -> bool:
    """Tell whether a filter trails its targets. Its tracks then still start in the right place."""
    own, other = trials.own, trials.other
    if reading.rate != 1 or not -_LAG * other.pace <= reading.offset < 0:
        return False
    if (own.first + reading.offset, own.last + reading.offset) == (other.first, other.last):
        return False
    births = Sample(
        own, other, len(trials.rows), np.flatnonzero(own.clock == own.births[own.rows.track])
    )
    before, after = (births.match(births.state, offset).misfit for offset in (0, reading.offset))
    return births.matched(births.match(births.state)) > FITS / 2 and ratio(before, after) > BETTER
