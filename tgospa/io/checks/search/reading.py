"""One way to read one side's numbers, and how well a sample then fits the other side."""

from typing import Any

import attrs
import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints
from tgospa._tools.lazy import lazy
from tgospa.io.boxes import from_ltwh, to_ltwh
from tgospa.io.checks.motion import quantile
from tgospa.io.checks.search.sample import Sample
from tgospa.io.checks.source.columns import seventh_column
from tgospa.io.interpret.states import for_each, scaled

MATCHED = 0.6
"""Two states whose misfit is below this are taken for one target."""

BETTER = 0.95
"""The ratio of misfits below which a search moves on to another reading."""

DEGREE = 0.01745329252

SWAPPED = (1, 0, 3, 2)
"""The order of a box whose y comes before its x."""


@attrs.frozen(slots=False)
class Reading:
    """What to do to the numbers as they were written, in this order. It is tried when asked.

    Attributes:
        order: Which number goes in each place.
        layout: What the four numbers of a box mean.
        scale: As the option, with a number for each axis. So is `shift`.
        anchor: The shares of a box's own size to add to its position and its size.
        rate: The factor of the times.
        offset: What is then added to them.
    """

    sample: Sample
    order: tuple[int, ...]
    layout: str
    scale: tuple[float, ...]
    shift: tuple[float, ...]
    anchor: tuple[float, ...] = ()
    rate: float = 1
    offset: float = 0
    _given: "Reading | None" = attrs.field(default=None, eq=False)

    @classmethod
    def of(cls, sample: Sample) -> "Reading":
        """Return the reading that the options asked for."""
        options, kind, dim = sample.options, sample.kind, sample.own.state.shape[1]
        count = 2 if kind == "boxes" else dim
        scale = for_each("scale", options.scale or (1,), kind, dim)[:count].tolist()
        shift = for_each("shift", options.shift or (0,), kind, dim)[:count].tolist()
        layout = (sample.own.kind == "boxes" and sample.own.boxes) or "ltwh"
        return cls(sample, tuple(range(dim)), layout, tuple(scale), tuple(shift))

    @property
    def given(self) -> "Reading":
        """The reading of the same sample that the options asked for."""
        return self._given or self

    def but(self, **changes: Any) -> "Reading":
        """Return another reading of the same sample."""
        return attrs.evolve(self, **{"given": self.given, **changes})

    @property
    def is_scaled(self) -> bool:
        """Whether positions are scaled by numbers that were fitted."""
        return self.scale[:3] != self.given.scale[:3]

    @property
    def is_fitted(self) -> bool:
        """Whether they are scaled or shifted so."""
        return self.is_scaled or self.shift[:3] != self.given.shift[:3]

    def written(self, rows: Ints) -> Floats:
        """Undo this reading for these rows. Unnamed boxes are followed by the column after them."""
        own, undo = self.sample.own, 1 / np.array(self.scale)
        state = scaled(own.state[rows], self.sample.kind, tuple(undo), tuple(-undo * self.shift))
        written = from_ltwh(state, self.layout)
        seventh = seventh_column(own)
        return written if seventh is None else np.column_stack([written, seventh[rows]])

    @lazy
    def numbers(self) -> Floats:
        """The sample as it was written."""
        return self._given.numbers if self._given else self.written(self.sample.rows)

    def read(self, written: Floats) -> Floats:
        """Return the states that these numbers stand for."""
        state = to_ltwh(written[:, self.order], self.layout)
        state = scaled(state, self.sample.kind, self.scale, self.shift)
        sizes = state[:, self.sample.axes : 2 * self.sample.axes]
        np.maximum(sizes, 0, out=sizes)
        if self.anchor:
            state[:, : len(self.anchor)] += np.tile(sizes, 2) * self.anchor
        return state

    @lazy
    def state(self) -> Floats:
        """The sample's states."""
        return self.read(self.numbers)

    @lazy
    def _nearest(self) -> tuple[Ints, Floats]:
        return self.sample.nearest(self.state, self.offset, self.rate)

    @property
    def partner(self) -> Ints:
        """For each state, the row of the other side that is nearest at its time."""
        return self._nearest[0]

    @property
    def gap(self) -> Floats:
        """How far that is, in its size or for points in the spacing. Infinite if there is none."""
        return self._nearest[1]

    @lazy
    def misfit(self) -> Floats:
        """From 0 for a state that is just like its partner, to 1."""
        return self.sample.misfit(self.state, self.partner, self.gap)

    @property
    def is_matched(self) -> Bools:
        """Which states are of their partner's target."""
        return self.misfit < MATCHED

    def matched(self, misfit: float = MATCHED) -> float:
        """Return the share with less than this misfit, of the states that could have a partner."""
        return float(np.mean(self.misfit < misfit) / self.sample.share)


def cap(misfit: Floats) -> float:
    """Return the misfit beyond which a state is taken for false, however far away it is."""
    return min(1, 3 * quantile(misfit, 0.8))


def compared(before: Floats, after: Floats) -> tuple[Floats, Floats]:
    """Return two readings' misfits, without the states that are false under both."""
    most = cap(before)
    true = np.minimum(before, after) < MATCHED * most
    return np.minimum(before[true], most), np.minimum(after[true], most)


def ratio(before: Floats, after: Floats) -> float:
    """Return the misfit under one reading over that under another."""
    before, after = compared(before, after)
    return float(after.sum() / before.sum()) if before.any() else 1.0
