"""The ways to read one side's numbers, each with its words and the options that ask for it."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.io.boxes import MEANINGS, to_ltwh
from tgospa.io.checks.search.nearest import BOXES
from tgospa.io.interpret.states import for_each, scaled
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.trajectories import Kind

Numbers = tuple[float, ...]

SHIFTED_COLUMNS = (1, 2, 3, 4)
"""The order of a box that begins one column late, and so ends in that of the confidence."""

_BOX_ORDERS: dict[tuple[int, ...], str] = {
    (0, 1, 2, 3): "",
    (1, 0, 3, 2): "its x and y are swapped",
    (0, 1, 3, 2): "its widths and heights are swapped",
    (0, 2, 1, 3): "both numbers for x come before both for y",
    SHIFTED_COLUMNS: "its columns are shifted by one",
}

_ANCHORS = {
    (0, -1, 0, 0): "it gives each box's bottom for its top",
    (-0.5, -1, 0, 0): "it gives the middle of each box's bottom for its top left",
    (0.5, 0.5, 0, 0): "half of each box's size was taken from its top left",
    (0, 0, 1, 1): "it gives half of each size",
    (-1, -1, 1, 1): "it gives each box's centre and half of its size",
    (0, 0, 0.5, 0, 0, 0): "it gives each box's bottom for its centre",
    (0, 0, -0.5, 0, 0, 0): "it gives each box's top for its centre",
}
"""The shares of a box's own size to add to its position and its size, which no option does."""

DEGREE = 0.01745329252
_QUARTER_TURN = 1.570796327


class Reading(NamedTuple):
    """What to do to the numbers as they were written, in this order.

    Attributes:
        order: Which number goes in each place.
        layout: What the four numbers of a box mean.
        scale: As the option, with a number for each axis. So is `shift`.
        anchor: A key of `_ANCHORS`, if any.
        rate: The factor of the times.
        offset: What is then added to them.
    """

    order: tuple[int, ...]
    layout: str | None
    scale: Numbers
    shift: Numbers
    anchor: Numbers = ()
    rate: float = 1
    offset: float = 0

    def states(self, written: Floats, kind: Kind) -> Floats:
        """Read these numbers."""
        state = to_ltwh(written[:, self.order], self.layout or "ltwh")
        state = rescaled(state, kind, self.scale, self.shift)
        sizes = state[:, 2:4] if kind in BOXES else state[:, 3 : 6 * (kind == "boxes3d")]
        np.maximum(sizes, 0, out=sizes)
        if count := len(self.anchor):
            state[:, :count] += np.tile(state[:, count // 2 : count], 2) * self.anchor
        return state


def as_given(rows: Rows, options: Options) -> Reading:
    """Return the reading that the options asked for."""
    kind, dim = rows.kind, rows.state.shape[1]
    axes = 2 if kind in BOXES else dim
    scale = for_each("scale", options.scale or (1,), kind, dim)[:axes].tolist()
    shift = for_each("shift", options.shift or (0,), kind, dim)[:axes].tolist()
    layout = (rows.boxes or "ltwh") if kind == "boxes" else None
    return Reading(tuple(range(dim)), layout, tuple(scale), tuple(shift))


def is_rescaled(reading: Reading, given: Reading) -> bool:
    """Tell whether positions are scaled or shifted by numbers that were fitted."""
    return (reading.scale[:3], reading.shift[:3]) != (given.scale[:3], given.shift[:3])


def rescaled(state: Floats, kind: Kind, scale: Numbers, shift: Numbers) -> Floats:
    """Do as the options do. Masks are known by their boxes here."""
    return scaled(state, "boxes" if kind in BOXES else kind, scale, shift)


def rearranged(reading: Reading, kind: str, columns: int) -> Iterator[Reading]:
    """Yield the readings that put the numbers in another order, or give them another meaning."""
    order = reading.order
    if kind == "boxes":
        orders = (each for each in _BOX_ORDERS if max(each) < columns)
        for order, layout in itertools.product(orders, MEANINGS):
            yield reading._replace(order=order, layout=layout)
    elif kind == "boxes3d":
        for places in itertools.permutations(range(3)):
            yield reading._replace(order=(*places, *order[3:]))
            yield reading._replace(order=(*order[:3], *(3 + k for k in places), 6))
    elif kind != "masks" and len(order) <= 3:
        yield from (reading._replace(order=each) for each in itertools.permutations(order))


def altered(reading: Reading, kind: str) -> Iterator[Reading]:
    """Yield the readings that measure angles in another way, or boxes from another point."""
    if kind == "geographic":
        yield reading._replace(scale=(round(1 / DEGREE, 9),) * 2)
    if kind == "boxes3d":
        for turn, unit in itertools.product((0, _QUARTER_TURN), (1, -1, DEGREE, -DEGREE)):
            scale, shift = (*reading.scale[:6], unit), (*reading.shift[:6], turn)
            yield reading._replace(scale=scale, shift=shift)
    count = {"boxes": 4, "boxes3d": 6}.get(kind)
    yield from (reading._replace(anchor=anchor) for anchor in _ANCHORS if len(anchor) == count)


def causes(reading: Reading, given: Reading, kind: str) -> Iterator[str]:
    """Say how the states of a reading differ from those that were asked for."""
    if reading.order != given.order:
        names = "latitude and longitude" if kind == "geographic" else "coordinates"
        yield _BOX_ORDERS[reading.order] if kind == "boxes" else f"its {names} are swapped"
    if reading.layout != given.layout:
        yield f"the four numbers are {MEANINGS[reading.layout or 'ltwh']}"
    scale, shift = reading.scale[:3], reading.shift[:3]
    if scale != given.scale[:3]:
        factors = listed(scale[:1] if len(set(scale)) == 1 else scale)
        if kind in BOXES and scale[0] != scale[1]:
            across, down = (f"{each:.{3 if abs(each) < 999 else 6}g}" for each in scale)
            factors = f"{across} across and {down} down"
        source = "another image size" if kind in BOXES else "another unit"
        if kind == "geographic" and np.isclose(scale[0] * DEGREE, 1):
            source = "radians"
        yield f"it is scaled by {factors}, as from {source if min(scale) > 0 else 'a flipped axis'}"
    if shift != given.shift[:3]:
        yield f"it is moved by {listed(shift)}"
    if kind == "boxes3d" and reading.scale[6] != given.scale[6]:
        unit = "degrees" if abs(reading.scale[6]) == DEGREE else "radians"
        yield f"its yaw is in {unit}, {'anti' * (reading.scale[6] > 0)}clockwise"
    if kind == "boxes3d" and reading.shift[6] != given.shift[6]:
        yield "its yaw is a quarter turn off"
    if reading.anchor:
        yield _ANCHORS[reading.anchor]


def listed(numbers: Any) -> str:
    """Spell numbers briefly."""
    spelled = ", ".join(f"{number:.4g}" for number in numbers)
    return spelled if len(numbers) == 1 else f"({spelled})"


def options_for(reading: Reading, given: Reading, options: Options) -> dict[str, Any]:
    """Return the options that replace those given, for the states of this reading."""
    cure: dict[str, Any] = {}
    if reading.order == SHIFTED_COLUMNS:
        cure |= {"state_columns": "4,5,6,7", "boxes": reading.layout}
    elif reading.order != given.order:
        cure["mapping"] = tuple((options.mapping or given.order)[k] for k in reading.order)
    if reading.layout != given.layout:
        cure["boxes"] = reading.layout
    for name in ("scale", "shift"):
        if (numbers := getattr(reading, name)) != getattr(given, name):
            plain = tuple(map(whole_if_so, numbers))
            cure[name] = plain[0] if len(set(plain)) == 1 and len(plain) <= 3 else plain
    return cure


def whole_if_so(number: float) -> float:
    """Return 2 for 2.0, which reads better and keeps frames whole."""
    return int(number) if float(number).is_integer() and abs(number) < 1e18 else float(number)
