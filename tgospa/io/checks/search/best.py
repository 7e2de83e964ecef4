"""Search for the reading that fits best."""

from collections.abc import Iterator

import numpy as np

from tgospa.io.checks.motion import spread
from tgospa.io.checks.search.nearest import MATCHED
from tgospa.io.checks.search.readings import Reading, altered, is_rescaled, rearranged
from tgospa.io.checks.search.scaling import (
    fitted,
    refined,
    shaken,
    starts,
    tidied,
)
from tgospa.io.checks.search.trials import BETTER, Trial, Trials, ratio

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
        if not near and is_rescaled(best.reading, trials.given.reading):
            best = trials.best(best, _refined_best(trials, shaken(trials, best.reading)))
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
        yield from _refined_best(trials, starts(trials, layout))


def _refined_best(trials: Trials, readings: Iterator[Reading]) -> Iterator[Reading]:
    rough = list(filter(trials.keeps_spread, map(trials.tried, dict.fromkeys(readings))))
    rough.sort(key=lambda trial: trials.middle(trial.match.gap))
    return (refined(trials, trial).reading for trial in rough[:_STARTS])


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
