"""A plan's switches, put together as a person would tell them.

A plan may drop one estimate and take up the next anywhere in a gap. Here those halves are one
handover, which is placed where it shows.
"""

import collections
from typing import NamedTuple

import numpy as np

from tgospa._report.events import Events
from tgospa._results.switches import NEGLIGIBLE, matched_around

NOBODY = -1


class Handover(NamedTuple):
    """A truth's change from the estimate `old` to `new`, of which one may be `NOBODY`.

    Attributes:
        before: The truth's last step matched to `old`, or else the step of the change.
        after: Its first step matched to `new`, or else the step of the change.
    """

    truth: int
    old: int
    new: int
    before: int
    after: int
    weight: float
    cost: float

    @property
    def step(self) -> int:
        """Where it shows."""
        return self.before if self.new == NOBODY else self.after


def handovers(found: Events) -> list[Handover]:
    """List the switches, with each drop joined to the same truth's next taking up."""
    matches = found.result.assignments._matches
    assert matches is not None
    step, truth, old, new, weight = found.switches
    before = matched_around(matches, truth, old, step)[0]
    after = matched_around(matches, truth, new, step)[1]
    before, after = np.where(before < 0, step, before), np.where(after < 0, step, after)
    columns = (truth, old, new, before, after, weight, found.switch_cost)
    joined: list[Handover] = []
    drops: dict[tuple[int, float], int] = {}
    for row in zip(*(column[weight > NEGLIGIBLE].tolist() for column in columns), strict=True):
        this = Handover(*row)
        key = (this.truth, round(this.weight, 6))
        if this.old == NOBODY and key in drops:
            place = drops.pop(key)
            drop = joined[place]
            joined[place] = drop._replace(
                new=this.new, after=this.after, cost=drop.cost + this.cost
            )
            continue
        if this.new == NOBODY:
            drops[key] = len(joined)
        joined.append(this)
    return joined


def paired(given: list[Handover]) -> list[tuple[Handover, ...]]:
    """Pair the two sides of a swap, and of an estimate's passing from one truth to another.

    The rest stand alone.
    """
    groups: list[tuple[Handover, ...]] = []
    waiting: dict[tuple[int, int], list[int]] = collections.defaultdict(list)
    for this in given:
        others = waiting[this.new, this.old]
        if others and _belong_together(groups[others[-1]][0], this):
            groups[others.pop()] += (this,)
        else:
            waiting[this.old, this.new].append(len(groups))
            groups.append((this,))
    return groups


def _belong_together(first: Handover, second: Handover) -> bool:
    """Tell whether two opposite handovers are one event."""
    if first.truth == second.truth or abs(first.weight - second.weight) > NEGLIGIBLE:
        return False
    if NOBODY in (first.old, first.new):  # An estimate is dropped before it is taken up.
        drop, take = (first, second) if first.new == NOBODY else (second, first)
        return drop.before < take.after
    return max(first.before, second.before) < min(first.after, second.after)
