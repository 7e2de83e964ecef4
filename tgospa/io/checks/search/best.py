"""Search for the reading that fits best, and decide whether it fits far better."""

from collections.abc import Iterator

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.io.checks.motion import spread
from tgospa.io.checks.search.nearest import MATCHED, Sample
from tgospa.io.checks.search.readings import Reading, altered, rearranged
from tgospa.io.checks.search.scaling import fitted, moves_centres_nearer, refined, starts, tidied
from tgospa.io.checks.search.trials import BETTER, Trial, Trials, compared, ratio

FITS = 0.4
"""The share of states that must be matched for two sides to be of one scene."""

_ROUNDS = 6

_CLOSE = 0.2
"""Below this median misfit, the numbers cannot be in another order."""

_CORE = 0.45
"""If this share of the states is closely matched as given, only nearby readings are tried."""

_PROMISING = 0.9
"""The ratio of misfits that is worth a try on a larger sample."""

_VOTERS = 12
"""The states that are looked for at all times."""

_BIAS = 0.8
"""A scale and a shift that leave this much of the misfit only undo the tracker's own bias."""

_STARTS = 3
"""The rough scales of each layout that are refined."""


def search(trials: Trials, *, thorough: bool = True) -> Reading:
    """Change one thing at a time. Unless `thorough`, only the order and meaning of the numbers."""
    best, kind, near = trials.given, trials.kind, is_near(trials)
    for turn in range(_ROUNDS):
        held = best
        if kind == "boxes3d" or trials.middle(best.match.misfit) > _CLOSE:
            others = rearranged(best.reading, kind, trials.written.shape[1])
            best = trials.best(best, [*others, *altered(best.reading, kind)])
        if not thorough:
            break
        best = trials.best(best, _retimed(trials, best.reading, 4 if turn or not near else 1))
        best = trials.best(best, [fitted(trials, best)] * (best is held or turn > 0))
        if not turn and not near:
            best = trials.best(best, _far_in_time(trials))
            best = trials.best(best, _far_in_space(trials))
        if best is held:
            break
    promising = ratio(trials.given.match.misfit, best.match.misfit) < _PROMISING
    return (best if promising else trials.given).reading


def is_near(trials: Trials) -> bool:
    """Tell whether so much fits as given that no far other reading could be right."""
    return trials.matched(trials.given.match, MATCHED / 2) >= _CORE


def _retimed(trials: Trials, reading: Reading, most: int) -> Iterator[Reading]:
    """Yield moves in time by one step and by `most`, and those that align either end."""
    own, other = trials.own, trials.other
    for steps in (-1, 1, -most, most):
        yield reading._replace(offset=reading.offset + steps * other.pace)
    for offset in (other.first - own.first, other.last - own.last):
        yield reading._replace(rate=1, offset=offset)


def _far_in_time(trials: Trials) -> Iterator[Reading]:
    """Yield other rates, and the moves to the times at which a few states fit best."""
    own, other, reading = trials.own, trials.other, trials.given.reading
    everywhere = other.position(other.rows.state[:: len(other.rows) // 200_000 + 1])
    for row in spread(len(trials.rows), _VOTERS):
        apart = abs(everywhere - other.position(trials.state[[row]])).sum(axis=0)
        time = other.clock[:: len(other.rows) // 200_000 + 1][apart.argmin()]
        yield reading._replace(offset=float(time - trials.clock[row]))
    spans = (other.last - other.first) / (own.last - own.first or np.inf)
    for rate in (spans or 1, other.pace / own.pace, 2, 1 / 2):
        yield reading._replace(rate=rate, offset=other.first - rate * own.first)


def _far_in_space(trials: Trials) -> Iterator[Reading]:
    """Yield the best scales and shifts of the common layouts."""
    given, axes = trials.given.reading, 3 if trials.kind == "boxes3d" else 0
    layouts = list(dict.fromkeys(rearranged(given, trials.kind, trials.written.shape[1])))
    if trials.kind == "boxes":
        layouts = layouts[:4]
    elif axes:
        layouts = [each for each in layouts if each.order[3:] == given.order[3:]]
    for layout in layouts or [given]:
        rough = [trials.tried(start) for start in dict.fromkeys(starts(trials, layout))]
        rough.sort(key=lambda trial: trials.middle(trial.match.gap))
        yield from (refined(trials, trial).reading for trial in rough[:_STARTS])


def is_rescaled(reading: Reading, given: Reading) -> bool:
    """Tell whether positions are scaled or shifted by numbers that were fitted."""
    return (reading.scale[:3], reading.shift[:3]) != (given.scale[:3], given.shift[:3])


def simplified(trials: Trials, reading: Reading) -> Trial:
    """Undo each change that hardly helps, and round the numbers of the others."""
    given, trial = trials.given.reading, trials.tried(reading)
    for names in (("scale", "shift"), ("rate", "offset"), ("anchor",), ("order", "layout")):
        plain = trials.tried(trial.reading._replace(**{k: getattr(given, k) for k in names}))
        if ratio(plain.match.misfit, trial.match.misfit) >= (_BIAS if "scale" in names else BETTER):
            trial = plain
    if is_rescaled(trial.reading, given):
        trial = tidied(trials, trial)
    matched = trial.match.misfit < MATCHED
    if trial.reading.offset and trial.reading.rate == 1 and matched.any():
        # Partners are up to half a step apart, but the times must coincide.
        offsets = trials.other.clock[trial.match.partner[matched]] - trials.clock[matched]
        offset = round(float(np.sort(offsets)[len(offsets) // 2]), 9)
        return trials.tried(trial.reading._replace(offset=offset))
    return trial


_FAR_BETTER = 0.87
"""The highest ratio of misfits that counts. For right pairs of public data it is above 0.95."""

_PLAINLY_BETTER = 0.5
"""The same, for a reading that an honest fault can resemble, or that few tracks support."""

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
_CROWD = 20
"""The tracks that must agree on a small shift."""


def is_far_better(trials: Trials, trial: Trial) -> bool:
    """Tell a slip from chance, and from the bias and the lag of an honest tracker."""
    given, reading = trials.given.reading, trial.reading
    before, after = compared(trials.given.match.misfit, trial.match.misfit)
    fall = before - after
    if not len(fall) or fall.mean() <= _NEGLIGIBLE or trials.matched(trial.match) < FITS:
        return False
    if len({state.tobytes() for state in trials.state}) < _fewest(trials, reading):
        return False
    if fall.mean() < _SURE * fall.std() / np.sqrt(len(fall)):
        return False
    if is_rescaled(reading, given) and not moves_centres_nearer(trials, trial):
        return False
    if _only_lags(trials, reading):
        return False
    partners = trial.match.partner[trial.match.misfit < MATCHED]
    tracks = len(set(trials.other.rows.track[partners].tolist()))
    return bool(after.sum() < before.sum() * _bar(trials, reading, given, before, tracks))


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
        if reading.scale[:3] == given.scale[:3] and not gross:
            return _PLAINLY_BETTER if tracks >= _CROWD else 0
        return _FAR_BETTER if tracks >= _CROWD else _PLAINLY_BETTER + 0.2 * gross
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
    if own.last + reading.offset == other.last:
        return False
    births = Sample(
        own, other, len(trials.rows), np.flatnonzero(own.clock == own.births[own.rows.track])
    )
    before, after = (births.match(births.state, offset).misfit for offset in (0, reading.offset))
    return births.middle(before) < MATCHED and ratio(before, after) > BETTER
