"""A cost without what is too light, or too heavy, to matter.

Nothing costs more in it than in the original, so its bounds hold for the original too.

- A step that weighs next to nothing goes. A plan does best to make all its changes across the hole
  at once, so the cheapest of the switches there stands for them all.
- Where switching is next to free, what comes after is independent of what came before. Every track
  is cut in two there. Holding a piece from the start of time, or to the end, is then as free as
  switching at the cut, so the cut's own switch weight may be anything.
- No penalty or switch costs more than a cap, which keeps the digits of the lighter ones.
"""

import attrs
import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints, offsets, sum_by
from tgospa.cost import Close, Cost, States
from tgospa.plan import Plan


class Simplified:
    """The simpler cost, and the way back from its plans.

    Args:
        allowance: The most that a plan may cost more in the original, unless it pays a capped cost.

    Attributes:
        cost: The original itself, if there is nothing to simplify.
        left_out: How much of the allowance was used.
    """

    def __init__(self, original: Cost, allowance: float, cap: float = np.inf) -> None:
        self._shape = T, m, n = original.shape
        truth, estimate = original.truth, original.estimate
        weight = sum_by(truth.step, truth.penalty, T) + sum_by(estimate.step, estimate.penalty, T)
        is_kept = ~_lightest(weight, allowance / 2)
        is_kept[np.argmax(weight)] = True
        kept = np.flatnonzero(is_kept)
        gaps = _cheapest_gaps(original.switch, kept)
        self._first_step = np.concatenate([[0], gaps + 1, [T]])

        switch = original.switch[gaps]
        switching_all = 2 * min(m, n) * switch
        is_cut = _lightest(switching_all, allowance / 2) & original.switch.any()
        self.left_out = float(weight[~is_kept].sum() + switching_all[is_cut].sum())
        self.cost = original
        self._pieces: tuple[Ints, Ints, Ints] | None = None
        if len(kept) < T or is_cut.any():
            self._leave_out(is_kept, is_cut, original.switch_weights[gaps])
        if cap < np.inf:
            self.cost = _capped(self.cost, cap)

    def _leave_out(self, is_kept: Bools, is_cut: Bools, switch_weights: Floats) -> None:
        """Keep only some steps, and cut the tracks at some of the gaps between those."""
        cost, close = self.cost, self.cost.close
        stretch = offsets(is_cut)
        truth, truth_row, truth_of = _pieces(cost.truth, is_kept, stretch)
        estimate, estimate_row, estimate_of = _pieces(cost.estimate, is_kept, stretch)
        pairs = np.flatnonzero(is_kept[cost.truth.step][close.truth])
        self.cost = attrs.evolve(
            cost,
            shape=(len(stretch), len(truth_of), len(estimate_of)),
            truth=truth,
            estimate=estimate,
            close=Close(
                truth_row[close.truth[pairs]].astype(np.int32),
                estimate_row[close.estimate[pairs]].astype(np.int32),
                close.localisation[pairs],
            ),
            switch_weights=_filled(switch_weights, is_cut),
        )
        own = np.empty(len(truth_of), np.int64)
        own[truth.track] = stretch[truth.step]
        self._pieces = truth_of, estimate_of, np.searchsorted(stretch, np.stack([own, own + 1]))

    def restored(self, plan: Plan) -> Plan:
        """Return a plan for the original. It holds its pairs on through the steps that went."""
        if self._pieces is None:
            return plan
        truth_of, estimate_of, stretches = self._pieces
        steps = np.clip([plan.start, plan.stop], *stretches[:, plan.truth])
        start, stop = self._first_step[steps]
        truth, estimate = truth_of[plan.truth], estimate_of[plan.estimate]
        return Plan(self._shape, truth, estimate, start, stop, plan.weight)


def _lightest(amounts: Floats, allowance: float) -> Bools:
    """Mark the least amounts, as many as add up to at most `allowance`."""
    candidates = np.flatnonzero(amounts <= allowance)
    order = candidates[np.argsort(amounts[candidates], kind="stable")]
    is_light = np.zeros(len(amounts), np.bool_)
    is_light[order[np.cumsum(amounts[order]) <= allowance]] = True
    return is_light


def _cheapest_gaps(switch: Floats, kept: Ints) -> Ints:
    """Return the step after which a switch is cheapest, from each kept step until the next."""
    if len(kept) < 2:
        return kept[:0]
    between, first = switch[kept[0] : kept[-1]], kept[:-1] - kept[0]
    least = np.repeat(np.minimum.reduceat(between, first), np.diff(kept))
    cheapest = np.flatnonzero(between == least)
    gaps: Ints = kept[0] + cheapest[np.searchsorted(cheapest, first)]
    return gaps


def _pieces(states: States, is_kept: Bools, stretch: Ints) -> tuple[States, Ints, Ints]:
    """Keep the states of some steps, and begin new tracks with each kept step's `stretch`.

    Also returns the new row of each kept state, by its old one, and each new track's old number.
    """
    stays = is_kept[states.step]
    track, step = states.track[stays], offsets(is_kept)[states.step[stays]]
    is_first = (np.diff(track, prepend=-1) != 0) | (np.diff(stretch[step], prepend=-1) != 0)
    pieces = States(np.cumsum(is_first) - 1, step, states.penalty[stays])
    return pieces, offsets(stays), track[is_first]


def _filled(values: Floats, is_missing: Bools) -> Floats:
    """Replace the missing values by the next one that is there, or else the last."""
    present = np.flatnonzero(~is_missing)
    if not len(present):
        return np.zeros(len(values))
    return values[present[np.minimum(offsets(~is_missing)[:-1], len(present) - 1)]]


def _capped(cost: Cost, cap: float) -> Cost:
    truth, estimate = (
        states._replace(penalty=np.minimum(states.penalty, cap))
        for states in (cost.truth, cost.estimate)
    )
    apart = truth.penalty[cost.close.truth] + estimate.penalty[cost.close.estimate]
    return attrs.evolve(
        cost,
        truth=truth,
        estimate=estimate,
        close=cost.close._replace(localisation=np.minimum(cost.close.localisation, apart)),
        half_switch=1.0,
        switch_weights=np.minimum(cost.switch, cap),
    )
