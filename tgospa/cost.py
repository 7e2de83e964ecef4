"""The decomposable cost (D, F), stored sparsely, and the price of a plan under it."""

from typing import NamedTuple

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Ints, Ints32, offsets, sum_by
from tgospa._tools.kernels import kernel
from tgospa._tools.lazy import lazy
from tgospa.errors import InputError, check_dense
from tgospa.plan import Plan, changes


class States(NamedTuple):
    """The states of one set, sorted by track and then by step."""

    track: Ints
    step: Ints
    penalty: Floats
    """What each state costs if it is left unmatched: missed, or false."""


class Close(NamedTuple):
    """The pairs of states that share a step and lie within the cut-off, sorted by truth state."""

    truth: Ints32
    """A row of `Cost.truth`."""
    estimate: Ints32
    """A row of `Cost.estimate`."""
    localisation: Floats
    """What matching the two states costs: `time_weight * d ** p`.

    In a probabilistic problem, that times the lesser probability, plus the existence part.
    """


class Ledger(NamedTuple):
    """Every amount that a plan is charged for. The weights are between 0 and 1."""

    matches: Ints
    """The rows of `Cost.close` that the plan gives weight to."""
    matched: Floats
    """The weight of each of those."""
    missed: Floats
    """The unmatched weight of each truth state."""
    false: Floats
    """The unmatched weight of each estimated state."""
    change_run: Ints
    """For each change in a pair's weight, a run of that pair in the plan."""
    change_step: Ints
    """The later of the two steps that the change lies between."""
    change: Floats
    """The signed change. A full switch is one fall of 1 and one rise of 1."""


@attrs.frozen(eq=False, repr=False, slots=False, kw_only=True)
class Cost:
    """What a solver sees of a problem: numbers, with no ids, files or distances.

    A feasible plan W costs `base - sum(gain * W) + sum(switch[t] * |W[t + 1] - W[t]|)`, and the
    metric to the power p is the least such cost. `Problem.cost` builds it.

    Attributes:
        shape: `(T, m, n)`: the numbers of steps, truth tracks and estimate tracks.
        p: The metric's exponent. All costs here are in the states' unit to this power.
        truth: The truth states: `track`, `step`, and the `penalty` for missing each.
        estimate: The estimated states, with the `penalty` for each being false.
        close: The state pairs within the cut-off: rows of `truth` and of `estimate`, and the
            `localisation` cost of matching them.
        half_switch: `gamma ** p / 2`.
        switch_weights: `(T - 1,)`, the factor on F between each step and the next.
    """

    shape: tuple[int, int, int]
    p: float
    truth: States
    estimate: States
    close: Close
    half_switch: float
    switch_weights: Floats

    @lazy
    def gain(self) -> Floats:
        """What matching each close pair of states saves: `time_weight * (c ** p - d ** p)`.

        In a probabilistic problem, that times the lesser of their probabilities.
        """
        penalties = self.truth.penalty.take(self.close.truth)
        penalties += self.estimate.penalty.take(self.close.estimate)
        return np.maximum(penalties - self.close.localisation, 0)

    @lazy
    def switch(self) -> Floats:
        """`(T - 1,)`, the cost of changing one pair's weight by 1 after each step."""
        return self.half_switch * self.switch_weights

    @property
    def base(self) -> float:
        """The cost of assigning nothing."""
        return float(self.truth.penalty.sum() + self.estimate.penalty.sum())

    @property
    def D(self) -> Floats:
        """The paper's assignment costs, `(T, m + 1, n + 1)`, with time weights and rho applied."""
        T, m, n = self.shape
        check_dense("D", (T, m + 1, n + 1), "use the sparse `close` and `gain` instead")
        D = np.zeros((T, m + 1, n + 1))
        D[self.truth.step, self.truth.track, :] = self.truth.penalty[:, None]
        D[self.estimate.step, :, self.estimate.track] += self.estimate.penalty[:, None]
        D[close_entries(self)] = self.close.localisation
        return D

    @property
    def F(self) -> Floats:
        """The paper's switch costs, `(m + 1, n + 1, m + 1, n + 1)`: infinite between rows.

        Between steps t and t + 1, its finite entries are multiplied by `switch_weights[t]`.
        """
        _, m, n = self.shape
        check_dense("F", (m + 1, n + 1, m + 1, n + 1), "use `switch` instead")
        real = (np.arange(n + 1) < n).astype(np.float64)
        within_row = self.half_switch * (real[:, None] + real) * (1 - np.eye(n + 1))
        F = np.full((m + 1, n + 1, m + 1, n + 1), np.inf)
        F[np.arange(m), :, np.arange(m), :] = within_row
        F[m, :, m, :] = 0
        return F

    def total(self, plan: Plan) -> float:
        """Return the cost of a feasible plan, as a sum of terms that are never negative."""
        entries = ledger(self, plan)
        return float(
            (self.close.localisation[entries.matches] * entries.matched).sum()
            + (self.truth.penalty * entries.missed).sum()
            + (self.estimate.penalty * entries.false).sum()
            + (self.switch[entries.change_step - 1] * abs(entries.change)).sum()
        )

    def __repr__(self) -> str:
        return f"<Cost: shape {self.shape}, {len(self.close.truth)} close pairs of states>"


def close_entries(cost: Cost, rows: Ints | slice = slice(None)) -> tuple[Ints, Ints, Ints]:
    """Return the step, the truth track and the estimate track of some rows of `cost.close`."""
    truth, estimate = cost.close.truth[rows], cost.close.estimate[rows]
    return cost.truth.step[truth], cost.truth.track[truth], cost.estimate.track[estimate]


def ledger(cost: Cost, plan: Plan) -> Ledger:
    """List what `plan` matches, misses, leaves false and switches."""
    if plan.shape != cost.shape:
        raise InputError(f"the plan has shape {plan.shape}, but the cost has {cost.shape}")
    _, m, n = cost.shape
    weights = np.zeros(len(cost.close.truth))
    runs = _Runs(plan.estimate, plan.start, plan.stop, plan.weight)
    first_run = offsets(np.bincount(plan.truth, minlength=m))
    cursor = np.full(n, -1)
    _look_up_weights(cost.truth, cost.estimate, cost.close, runs, first_run, cursor, weights)
    matches = np.flatnonzero(weights > 0)
    matched = weights[matches]
    missed = 1 - sum_by(cost.close.truth[matches], matched, len(cost.truth.step))
    false = 1 - sum_by(cost.close.estimate[matches], matched, len(cost.estimate.step))
    return Ledger(matches, matched, np.maximum(missed, 0), np.maximum(false, 0), *changes(plan))


class _Runs(NamedTuple):
    """A plan's arrays, for a kernel."""

    estimate: Ints
    start: Ints
    stop: Ints
    weight: Floats


@kernel
def _look_up_weights(
    truths: States,
    estimates: States,
    close: Close,
    runs: _Runs,
    first_run: Ints,
    cursor: Ints,
    out: Floats,
) -> None:
    """Write the plan's weight on each close pair of states to `out`."""
