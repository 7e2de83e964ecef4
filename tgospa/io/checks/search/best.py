"""Search for the reading that fits best."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from tgospa.io.boxes import MEANINGS
from tgospa.io.checks.motion import pace, quantile, seconds, spread
from tgospa.io.checks.search import scaling
from tgospa.io.checks.search.reading import BETTER, DEGREE, MATCHED, SWAPPED, Reading, cap, ratio
from tgospa.io.checks.search.sample import Sample
from tgospa.io.checks.search.verdict import is_far_better
from tgospa.io.options import Options

SHIFTED_COLUMNS = (1, 2, 3, 4)
"""The order of a box that begins one column late, and so ends in that of the confidence."""

BOX_ORDERS: dict[tuple[int, ...], str] = {
    (0, 1, 2, 3): "",
    SWAPPED: "its x and y are swapped",
    (0, 1, 3, 2): "its widths and heights are swapped",
    (0, 2, 1, 3): "both numbers for x come before both for y",
    SHIFTED_COLUMNS: "its columns are shifted by one",
}

ANCHORS = {
    (0, -1, 0, 0): "it gives each box's bottom for its top",
    (-0.5, -1, 0, 0): "it gives the middle of each box's bottom for its top left",
    (0.5, 0.5, 0, 0): "each box is moved back by half its size, or the other side gives centres",
    (0, 0, 1, 1): "it gives half of each size",
    (-1, -1, 1, 1): "it gives each box's centre and half of its size",
    (0, 0, 0.5, 0, 0, 0): "it gives each box's bottom for its centre",
    (0, 0, -0.5, 0, 0, 0): "it gives each box's top for its centre",
}
"""The other points from which a box may be measured. No option reads them."""

_QUARTER_TURN = 1.570796327

GLANCE = 100
"""The states on which readings are sought."""

_PROOF = 600
"""The states on which the best is then tried."""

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


def better_reading(given: Reading, of_truth: Options) -> Reading | None:
    """Return a reading that fits far better, if any. Of the truth, only plain ones are tried."""
    near = given.matched(MATCHED / 2) >= _CORE
    found = _proved(_searched(given, near))
    if near or (found and not found.anchor and not found.is_fitted):
        return found
    truth = Reading.of(Sample(given.sample.other, given.sample.own, of_truth, GLANCE))
    for side in (given, truth):
        plain = _proved(_best(side, _plain(side)))
        if plain and not (found and (plain.anchor or _beats(found, plain))):
            return plain
    return found


def _beats(found: Reading, plain: Reading) -> bool:
    """Tell whether it does clearly better than a plain reading."""
    return found.sample.middle(found.misfit) < _BIAS * plain.sample.middle(plain.misfit)


def _searched(given: Reading, near: bool) -> Reading:
    """Change one thing at a time. If the given reading is `near`, no far one could be right."""
    best = given
    for turn in range(_ROUNDS):
        held = best
        best = _best(best, _plain(best))
        best = _best(best, _retimed(best, 1 if near and not turn else 4))
        best = _best(best, [scaling.fitted(best)])
        if not near and not turn:  # What is held may fit only by chance, so start afresh.
            best = _best(best, [*_far_in_time(given), *_far_in_space(given)])
        if not near and best.is_fitted:
            best = _best(best, scaling.shaken(best))
        if best is held:
            break
    return best


def _best(held: Reading, readings: Iterable[Reading]) -> Reading:
    """Return the best of these readings if it is clearly better than the one held."""
    others = (each for each in dict.fromkeys(readings) if each != held)
    most = cap(held.misfit)
    best = min(
        filter(scaling.keeps_spread, others),
        key=lambda each: np.minimum(each.misfit, most).sum(),
        default=held,
    )
    return best if ratio(held.misfit, best.misfit) < BETTER else held


def _rearranged(reading: Reading) -> Iterator[Reading]:
    """Yield the readings that put the numbers in another order, or give them another meaning."""
    order, kind = reading.order, reading.sample.own.kind
    if kind == "boxes":
        orders = (each for each in BOX_ORDERS if max(each) < reading.numbers.shape[1])
        for order, layout in itertools.product(orders, MEANINGS):
            yield reading.but(order=order, layout=layout)
    elif kind == "boxes3d":
        for places in itertools.permutations(range(3)):
            yield reading.but(order=(*places, *order[3:]))
            yield reading.but(order=(*order[:3], *(3 + k for k in places), 6))
    elif kind == "masks":
        yield from (reading.but(order=each) for each in (reading.given.order, SWAPPED))
    elif len(order) <= 3:
        yield from (reading.but(order=each) for each in itertools.permutations(order))


def _plain(reading: Reading) -> Iterator[Reading]:
    """Yield the readings that need no fitted numbers: other orders, angles and anchors."""
    sample, kind = reading.sample, reading.sample.own.kind
    if kind != "boxes3d" and sample.middle(reading.misfit) <= _CLOSE:
        return
    yield from _rearranged(reading)
    if kind == "geographic":
        yield reading.but(scale=(round(1 / DEGREE, 9),) * 2)
    if kind == "boxes3d":
        for turn, unit in itertools.product((0, _QUARTER_TURN), (1, -1, DEGREE, -DEGREE)):
            yield reading.but(scale=(*reading.scale[:6], unit), shift=(*reading.shift[:6], turn))
    if kind in ("boxes", "boxes3d"):
        yield from (reading.but(anchor=each) for each in ANCHORS if len(each) == 2 * sample.axes)


def _retimed(reading: Reading, most: int) -> Iterator[Reading]:
    """Yield moves in time by one step and by `most`, and those that align either end."""
    sample = reading.sample
    for steps in (-1, 1, -most, most):
        yield reading.but(offset=reading.offset + steps * sample.pace)
    for offset in (-sample.first, sample.times[-1] - sample.last):
        yield reading.but(rate=1, offset=float(offset))


def _far_in_time(given: Reading) -> Iterator[Reading]:
    """Yield the moves to the times at which a few states fit best, and other rates."""
    sample = given.sample
    places = spread(len(sample.order), 200_000)
    everywhere = sample.position(sample.other.state[sample.order[places]])
    for row in spread(len(sample.rows), _VOTERS):
        apart = abs(everywhere - sample.position(given.state[[row]])).sum(axis=0)
        yield given.but(offset=float(sample.times[places[apart.argmin()]] - sample.time[row]))
    spans = sample.times[-1] / (sample.last - sample.first or np.inf)
    for rate in (spans or 1, sample.pace / pace(sample.own), 2, 1 / 2):
        yield given.but(rate=rate, offset=-rate * sample.first)


def _far_in_space(given: Reading) -> Iterator[Reading]:
    """Yield the best scales and shifts of the common layouts."""
    for each in dict.fromkeys([given, *_rearranged(given)]):
        is_common = each.order in (given.order, SWAPPED)
        if is_common or (given.sample.kind != "boxes" and each.order[3:] == given.order[3:]):
            yield from scaling.guessed(each)


def _proved(found: Reading) -> Reading | None:
    """Try a promising reading on a larger sample, and return its simplest form if it holds."""
    if ratio(found.given.misfit, found.misfit) >= _PROMISING:
        return None
    glance = found.sample
    given = Reading.of(Sample(glance.own, glance.other, glance.options, _PROOF))
    reading = _simplified(found.but(sample=given.sample, given=given))
    return reading if is_far_better(reading) else None


def _simplified(reading: Reading) -> Reading:
    """Undo each change that hardly helps, and round the numbers of the others."""
    for names in (("scale", "shift"), ("rate", "offset"), ("anchor",), ("order", "layout")):
        plain = reading.but(**{name: getattr(reading.given, name) for name in names})
        if ratio(plain.misfit, reading.misfit) >= (_BIAS if "scale" in names else BETTER):
            reading = plain
    if reading.is_fitted:
        reading = scaling.tidied(reading)
    if reading.offset and reading.rate == 1 and (matched := reading.is_matched).any():
        # Partners are up to half a step apart, but the times must coincide.
        sample = reading.sample
        apart = sample.other.time[reading.partner[matched]] - sample.own.time[sample.rows[matched]]
        return reading.but(offset=round(quantile(seconds(apart)), 9))
    return reading
