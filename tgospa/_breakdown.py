"""What a result keeps of its problem, so that it can explain itself track by track.

Everything here grows with the numbers of tracks, holes and steps, not with the number of states.
"""

import attrs
import numpy as np

from tgospa._arrays import ARRAY_EQ, Bools, Floats, Ints, ranges, sum_by
from tgospa.cost import Cost, Ledger, States
from tgospa.plan import Plan


@attrs.frozen(unsafe_hash=False)
class Spans:
    """Sorted, disjoint stretches of steps: `track[k]` exists on `start[k] <= t < stop[k]`."""

    track: Ints = attrs.field(eq=ARRAY_EQ)
    start: Ints = attrs.field(eq=ARRAY_EQ)
    stop: Ints = attrs.field(eq=ARRAY_EQ)

    def clip(self, track: Ints, start: Ints, stop: Ints) -> tuple[Ints, Ints, Ints]:
        """Cut stretches down to where their tracks exist: each piece's stretch, start and stop."""
        stride = max(self.stop.max(initial=0), stop.max(initial=0)) + 1
        low = np.searchsorted(self.track * stride + self.stop, track * stride + start, "right")
        high = np.searchsorted(self.track * stride + self.start, track * stride + stop)
        owner, span = ranges(low, high)
        return (
            owner,
            np.maximum(start[owner], self.start[span]),
            np.minimum(stop[owner], self.stop[span]),
        )


@attrs.frozen(unsafe_hash=False)
class Breakdown:
    """The costs of each truth track (m,) and estimate track (n,), and `Cost.switch` (T - 1,)."""

    truth_localisation: Floats = attrs.field(eq=ARRAY_EQ)
    missed: Floats = attrs.field(eq=ARRAY_EQ)
    estimate_localisation: Floats = attrs.field(eq=ARRAY_EQ)
    false: Floats = attrs.field(eq=ARRAY_EQ)
    switch_price: Floats = attrs.field(eq=ARRAY_EQ)


def break_down(cost: Cost, entries: Ledger) -> tuple[Spans, Spans, Plan, Breakdown]:
    """Return both sets' spans, the part of the plan that is within the cut-off, and the costs."""
    _, m, n = cost.shape
    truth, missed = _by_track(cost.truth, entries.missed, m)
    estimate, false = _by_track(cost.estimate, entries.false, n)
    row = cost.close.truth.take(entries.matches).astype(np.int64)
    i, step = cost.truth.track.take(row), cost.truth.step.take(row)
    j = cost.estimate.track.take(cost.close.estimate.take(entries.matches))
    weight = entries.matched
    first, start, stop = _runs(
        step, (i[1:] != i[:-1]) | (j[1:] != j[:-1]) | (weight[1:] != weight[:-1])
    )
    paid = np.add.reduceat(cost.close.localisation.take(entries.matches) * weight, first)
    i, j = i[first], j[first]
    costs = Breakdown(sum_by(i, paid, m), missed, sum_by(j, paid, n), false, cost.switch.copy())
    return truth, estimate, Plan(cost.shape, i, j, start, stop, weight[first]), costs


def _by_track(states: States, unmatched: Floats, tracks: int) -> tuple[Spans, Floats]:
    """Return when each track exists, and what its unmatched states cost."""
    first, start, stop = _runs(states.step, states.track[1:] != states.track[:-1])
    track, paid = states.track[first], np.add.reduceat(states.penalty * unmatched, first)
    return Spans(track, start, stop), sum_by(track, paid, tracks)


def _runs(step: Ints, differs: Bools) -> tuple[Ints, Ints, Ints]:
    """Split rows at a jump in `step` or where one `differs`: each first row, start and stop."""
    edge = np.ones(len(step) + 1, np.bool_)
    edge[1:-1] = differs | (step[1:] - step[:-1] != 1)
    cuts = np.flatnonzero(edge)
    return cuts[:-1], step[cuts[:-1]], step[cuts[1:] - 1] + 1
