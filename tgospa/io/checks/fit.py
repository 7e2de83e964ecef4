"""Say what keeps two sides' states apart, and which options would bring them together."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tgospa.errors import warn
from tgospa.io.boxes import MEANINGS
from tgospa.io.checks import coverage
from tgospa.io.checks.motion import listed, quantile, whole_if_so
from tgospa.io.checks.search.best import ANCHORS, BOX_ORDERS, SHIFTED_COLUMNS
from tgospa.io.checks.search.reading import DEGREE, MATCHED, Reading, compared
from tgospa.io.checks.source.columns import NORMALISED
from tgospa.notes import for_side, option, spell

_LARGER = {"boxes": 3, "boxes3d": 400}
"""The ratio of two sides' areas that no tracker explains. In 3-D, a bus may pass a pedestrian."""

_ENOUGH_BOXES = 5


def warn_of(reading: Reading, window: coverage.Window) -> None:
    """Name a reading that fits far better, with the options that ask for it if any do."""
    sample, rows = reading.sample, reading.sample.own
    causes, changes = " and ".join(_causes(reading)), _options(reading)
    cure = {name: for_side(rows.side, value) for name, value in changes.items()}
    remark = ""
    if reading.offset and reading.rate == 1:
        offset = whole_if_so(round(reading.offset + (sample.options.time_offset or 0), 9))
        remark, ends = coverage.after_moving(sample.other, rows, window, reading.offset)
        cure |= {"time_offset": for_side(rows.side, offset), **ends}
    if reading.anchor or reading.rate != 1 or (changes and rows.kind == "masks"):
        cure = {}
    before, after = (float(x.mean()) for x in compared(reading.given.misfit, reading.misfit))
    fit = f"a mean IoU of {1 - after:.2f}, against {1 - before:.2f}"
    if not sample.has_sizes:
        fit = f"{after / before:.1%} of the misfit"
    advice = f"set {spell(cure)}" if cure else "write it again, as no option reads it so"
    rows.warn(
        f"fits {sample.other.name} far better if {causes}, with {fit}{remark}; if so, {advice}",
        kind="fit",
        counts={"misfit": before, "other_misfit": after},
        cure=cure,
    )


def _causes(reading: Reading) -> Iterator[str]:
    """Say how a reading differs from the one that was asked for."""
    given, sample, kind = reading.given, reading.sample, reading.sample.own.kind
    if kind == "boxes" and abs(given.state).max() <= NORMALISED < reading.scale[0]:
        yield "its boxes are normalised"
    if reading.order != given.order and kind == "masks":
        yield "transposed: runs must go down the columns, and arrays be (height, width)"
    elif reading.order != given.order:
        names = "latitude and longitude" if kind == "geographic" else "coordinates"
        yield BOX_ORDERS[reading.order] if kind == "boxes" else f"its {names} are swapped"
    if reading.layout != given.layout:
        yield f"the four numbers are {MEANINGS[reading.layout]}"
    if reading.is_scaled:
        yield _scaled_by(reading.scale[:3], sample.kind)
    if reading.shift[:3] != given.shift[:3]:
        yield f"it is moved by {listed(reading.shift[:3])}"
    if kind == "boxes3d" and reading.scale[6] != given.scale[6]:
        unit = "degrees" if abs(reading.scale[6]) == DEGREE else "radians"
        yield f"its yaw is in {unit}, {'anti' * (reading.scale[6] > 0)}clockwise"
    if kind == "boxes3d" and reading.shift[6] != given.shift[6]:
        yield "its yaw is a quarter turn off"
    if reading.anchor:
        yield ANCHORS[reading.anchor]
    if reading.rate != 1:
        yield f"its times are multiplied by {reading.rate:.4g}, as for another rate or unit"
    elif reading.offset:
        yield coverage.offset_in_words(sample.other, sample.own, reading.offset)


def _scaled_by(scale: tuple[float, ...], kind: str) -> str:
    factors = listed(scale[:1] if len(set(scale)) == 1 else scale)
    if kind == "boxes" and scale[0] != scale[1]:
        across, down = (f"{each:.{3 if abs(each) < 999 else 6}g}" for each in scale)
        factors = f"{across} across and {down} down"
    source = "another image size" if kind == "boxes" else "another unit"
    if kind == "geographic" and np.isclose(scale[0] * DEGREE, 1):
        source = "radians"
    return f"it is scaled by {factors}, as from {source if min(scale) > 0 else 'a flipped axis'}"


def _options(reading: Reading) -> dict[str, Any]:
    """Return the options that replace those given, for the states of this reading."""
    given, mapping = reading.given, reading.sample.options.mapping
    options: dict[str, Any] = {}
    if reading.order == SHIFTED_COLUMNS:
        options |= {"state_columns": "4,5,6,7", "boxes": reading.layout}
    elif reading.order != given.order:
        options["mapping"] = tuple((mapping or given.order)[k] for k in reading.order)
    if reading.layout != given.layout:
        options["boxes"] = reading.layout
    for name in ("scale", "shift"):
        if (numbers := getattr(reading, name)) != getattr(given, name):
            plain = tuple(map(whole_if_so, numbers))
            options[name] = plain[0] if len(set(plain)) == 1 and len(plain) <= 3 else plain
    return options


def doubt_sizes(given: Reading) -> None:
    """Warn of boxes that hardly overlap and differ much in size, where no reading does better."""
    sample, common = given.sample, given.gap < np.inf
    if not sample.has_sizes or not quantile(given.misfit[common], sample.share / 2) > MATCHED:
        return
    states = sample.other.state[given.partner[common]], given.state[common]
    small, large = sorted(quantile(x[:, sample.axes] * x[:, sample.axes + 1]) for x in states)
    if common.sum() >= _ENOUGH_BOXES and large > _LARGER[sample.kind] * small > 0:
        fractions = min(float(abs(state).max()) for state in states) <= NORMALISED
        advice = (
            f"check that both have one {option('scale')}, which columns hold them "
            f"({option('state_columns')}), and what those mean "
            f"({option('boxes' if sample.kind == 'boxes' else 'mapping')})"
        )
        if sample.own.kind == "masks":  # No option moves or resizes a mask.
            advice = "check that both sides' masks were drawn on the same images"
        warn(
            f"the boxes of {sample.other.name} and {sample.own.name} hardly overlap, and "
            f"their areas differ by {large / small:.3g} times"
            f"{', as if one side were normalised' * fractions}; {advice}",
            kind="fit",
        )
