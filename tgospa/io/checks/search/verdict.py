"""Decide whether another reading fits so much better that the one given must be wrong."""

import numpy as np

from tgospa.io.checks.motion import births
from tgospa.io.checks.search.reading import BETTER, SWAPPED, Reading, compared, ratio
from tgospa.io.checks.search.sample import Sample
from tgospa.io.checks.search.scaling import moves_centres_nearer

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

_TRANSPOSED = 0.25
"""The fall in the mean misfit that shows even a single mask to be transposed."""

_LAG = 10
"""The most steps by which a filter trails."""

_MANY_TRACKS = 5
"""Fewer tracks must fit far more plainly."""

_CROWD = 20
"""The tracks that must agree on a small shift."""


def is_far_better(reading: Reading) -> bool:
    """Tell a slip from chance, and from the bias and the lag of an honest tracker."""
    given = reading.given
    is_transposed = reading.sample.own.kind == "masks" and reading == given.but(order=SWAPPED)
    if is_transposed and np.mean(given.misfit - reading.misfit) > _TRANSPOSED:
        return True
    before, after = compared(given.misfit, reading.misfit)
    fall = before - after
    if not len(fall) or fall.mean() <= _NEGLIGIBLE or reading.matched() < FITS / 2:
        return False
    if len({state.tobytes() for state in given.state}) < _fewest(reading):
        return False
    if fall.mean() < _SURE * fall.std() / np.sqrt(len(fall)):
        return False
    if reading.is_fitted and not _is_true_scale(reading):
        return False
    if _only_lags(reading) or _spoils_common_times(reading):
        return False
    return bool(after.sum() < before.sum() * _bar(reading, before.mean()))


def _is_true_scale(reading: Reading) -> bool:
    """Tell fitted numbers from chance, which matches fewer states and few of them closely."""
    is_close = reading.matched() > 0.6 and reading.matched(0.35) > FITS
    return is_close and moves_centres_nearer(reading, reading.given)


def _spoils_common_times(reading: Reading) -> bool:
    """Tell whether it gains only by moving states into the times of a shorter other side."""
    common = reading.given.gap < np.inf
    before, after = reading.given.misfit[common].sum(), reading.misfit[common].sum()
    return bool(before < _GROSS * common.sum() and after >= before)


def _fewest(reading: Reading) -> int:
    """Return how many distinct states must show a reading. A box shows more than a point does."""
    kind = reading.sample.kind
    if reading.shift != reading.given.shift or kind == "points":
        return _DISTINCT
    return 1 if kind == "geographic" and not reading.is_fitted else 2


def _bar(reading: Reading, misfit: float) -> float:
    """Return the ratio to the given `misfit` that this reading must beat, or 0 if none would do."""
    sample = reading.sample
    tracks = len(set(sample.other.track[reading.partner[reading.is_matched]].tolist()))
    gross, many = misfit > _GROSS, tracks >= _MANY_TRACKS
    if reading.is_fitted:
        if not many:  # A few tracks can be laid on any others.
            return 0.1 if misfit > (_GROSS if reading.is_scaled else 0.95) else 0
        if gross:
            return _BEYOND_CHANCE
        if not reading.is_scaled:
            return _PLAINLY_BETTER if tracks >= _CROWD else 0
        return _FAR_BETTER if tracks >= _CROWD else _PLAINLY_BETTER
    if reading.but(offset=0) != reading.given:
        return _FAR_BETTER if many else _PLAINLY_BETTER * gross
    outside = [
        max(0, -sample.first - offset) + max(0, sample.last + offset - sample.times[-1])
        for offset in (0, reading.offset)
    ]
    if outside[1] < outside[0] or many:
        return _FAR_BETTER if outside[1] <= outside[0] else _PLAINLY_BETTER
    return _PLAINLY_BETTER * gross


def _only_lags(reading: Reading) -> bool:
    """Tell whether a filter trails its targets. Its tracks then still start in the right place."""
    sample, offset = reading.sample, reading.offset
    if reading.rate != 1 or not -_LAG * sample.pace <= offset < 0:
        return False
    if (sample.first + offset, sample.last + offset) == (0, sample.times[-1]):
        return False
    own, size = sample.own, len(sample.rows)
    born = Reading.of(Sample(own, sample.other, sample.options, size, births(own)))
    return born.matched() > FITS / 2 and ratio(born.misfit, born.but(offset=offset).misfit) > BETTER
