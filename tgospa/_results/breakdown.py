"""What a result keeps of its problem, so that it can explain itself track by track.

It holds nothing per state: only tracks, steps, and unbroken stretches of states and of matches.
"""

import attrs
import numpy as np

from tgospa._results.parts import Split
from tgospa._tools.arrays import ARRAY_EQ, Bools, Floats, Ints, ranges, sum_by
from tgospa._tools.pickles import opens_older_pickles
from tgospa.cost import Cost, Ledger, States
from tgospa.plan import Plan, trusted_plan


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


@opens_older_pickles
@attrs.frozen(unsafe_hash=False)
class Breakdown:
    """The costs of each truth track (m,) and estimate track (n,), and `Cost.switch` (T - 1,)."""

    truth_localisation: Floats = attrs.field(eq=ARRAY_EQ)
    missed: Floats = attrs.field(eq=ARRAY_EQ)
    estimate_localisation: Floats = attrs.field(eq=ARRAY_EQ)
    false: Floats = attrs.field(eq=ARRAY_EQ)
    switch_price: Floats = attrs.field(eq=ARRAY_EQ)
    existence: Floats | None = attrs.field(default=None, eq=ARRAY_EQ)
    """(m + n,) For a probabilistic problem, that part of each truth and then of each estimate."""


def break_down(
    cost: Cost, entries: Ledger, split: Split | None = None
) -> tuple[Spans, Spans, Plan, Breakdown]:
    """Return both sets' spans, the part of the plan that is within the cut-off, and the costs."""
    _, m, n = cost.shape
    truth, truth_opens, missed = _by_track(cost.truth, entries.missed, m)
    estimate, estimate_opens, false = _by_track(cost.estimate, entries.false, n)
    x, y = cost.close.truth.take(entries.matches), cost.close.estimate.take(entries.matches)
    weight, advance = entries.matched, x[1:] - x[:-1]
    # A run of matches goes on while both states are the next of their spans, at the same weight.
    opens = truth_opens.take(x) | estimate_opens.take(y)
    opens[1:] |= (advance != 1) | (y[1:] - y[:-1] != 1) | (weight[1:] != weight[:-1])
    opens[:1] = True
    first, length = _blocks(opens)
    x, y, weight = x[first], y[first], weight[first]
    i, j, start = cost.truth.track[x], cost.estimate.track[y], cost.truth.step[x]

    def by_side(prices: Floats) -> tuple[Floats, Floats]:
        paid = np.add.reduceat(prices.take(entries.matches), first) * weight
        return sum_by(i, paid, m), sum_by(j, paid, n)

    of_truths, of_estimates = by_side((split or cost.close).localisation)
    existence = np.concatenate(by_side(split.existence)) if split else None
    costs = Breakdown(of_truths, missed, of_estimates, false, cost.switch.copy(), existence)
    stop = start + length
    if not advance.all():  # A state is shared, so the runs of its pairs are still in pieces.
        return truth, estimate, Plan(cost.shape, i, j, start, stop, weight), costs
    # Sorting is all that is left, and Plan's checks would take as long as everything above.
    order = np.argsort(i * n + j, kind="stable")
    matches = trusted_plan(cost.shape, i[order], j[order], start[order], stop[order], weight[order])
    return truth, estimate, matches, costs


def _by_track(states: States, unmatched: Floats, tracks: int) -> tuple[Spans, Bools, Floats]:
    """Return the spans, whether each state opens one, and each track's cost of unmatched states."""
    track, step = states.track, states.step
    opens = np.ones(len(step), np.bool_)
    opens[1:] = (track[1:] != track[:-1]) | (step[1:] - step[:-1] != 1)
    first, length = _blocks(opens)
    spans = Spans(track[first], step[first], step[first] + length)
    paid = np.add.reduceat(states.penalty * unmatched, first)
    return spans, opens, sum_by(spans.track, paid, tracks)


def _blocks(opens: Bools) -> tuple[Ints, Ints]:
    """Return the first row and the length of each block, given which rows open one."""
    cuts = np.concatenate([opens, [True]]).nonzero()[0]
    return cuts[:-1], cuts[1:] - cuts[:-1]
