"""The parts of the metric, and the settings that they were computed with."""

from typing import Generic, TypeVar

import attrs
import numpy as np

from tgospa._tools.arrays import ARRAY_EQ, Floats, sum_by
from tgospa.cost import Cost, Ledger

V = TypeVar("V", float, Floats)


@attrs.frozen(unsafe_hash=False)
class Parts(Generic[V]):
    """One amount for each of the metric's four parts."""

    localisation: V = attrs.field(eq=ARRAY_EQ)
    missed: V = attrs.field(eq=ARRAY_EQ)
    false: V = attrs.field(eq=ARRAY_EQ)
    switch: V = attrs.field(eq=ARRAY_EQ)


PART_NAMES = tuple(attrs.fields_dict(Parts))


@attrs.frozen(unsafe_hash=False)
class Components(Parts[float]):
    """The four parts of the metric, as costs that sum to `value ** p`.

    Attributes:
        per_step: The same costs at each step. A switch is charged to the later of its two steps.
        counts: The numbers of matched, missed and false states, and of switches. Taking up or
            dropping an estimate is half a switch. A fractional plan gives fractional counts.
    """

    per_step: Parts[Floats] = attrs.field(repr=False)
    counts: Parts[float] = attrs.field(repr=False)


@attrs.frozen
class Parameters:
    """The settings of the metric that a result was computed with."""

    c: float
    p: float
    gamma: float
    rho: float
    distance: str
    weighted: bool
    """Whether time or switch weights other than 1 were given."""

    def __str__(self) -> str:
        return (
            f"c = {self.c:g}, p = {self.p:g}, gamma = {self.gamma:g}, rho = {self.rho:g}, "
            f"distance: {self.distance}{', weighted in time' if self.weighted else ''}"
        )


def components(cost: Cost, entries: Ledger) -> Components:
    """Add a plan's ledger up by part and by step."""
    T = cost.shape[0]
    steps = cost.truth.step[cost.close.truth[entries.matches]]
    moved = abs(entries.change)
    per_step = (
        sum_by(steps, cost.close.localisation[entries.matches] * entries.matched, T),
        sum_by(cost.truth.step, cost.truth.penalty * entries.missed, T),
        sum_by(cost.estimate.step, cost.estimate.penalty * entries.false, T),
        sum_by(entries.change_step, cost.switch[entries.change_step - 1] * moved, T),
    )
    localisation, missed, false, switch = (float(part.sum()) for part in per_step)
    amounts = (entries.matched, entries.missed, entries.false, moved / 2)
    counts = Parts(*(float(np.sum(amount)) for amount in amounts))
    return Components(localisation, missed, false, switch, Parts(*per_step), counts)
