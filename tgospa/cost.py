"""The decomposable cost (D, F), stored sparsely, and the price of a plan under it."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Ints, Ints32, offsets
from tgospa._tools.kernels import kernel
from tgospa._tools.lazy import lazy
from tgospa.errors import InputError, check_dense
from tgospa.plan import Plan, changes, check_runs

_LARGEST = 1e290
"""Sums of costs up to this still fit a float."""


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
        return total_of(checked(self), plan)

    def __repr__(self) -> str:
        return f"<Cost: shape {self.shape}, {len(self.close.truth)} close pairs of states>"


def checked(cost: Cost) -> Cost:
    """Return a cost that the kernels can trust, with the same numbers, or else say what is wrong.

    A user may have made it by hand, or changed its arrays.
    """
    if not isinstance(cost, Cost):
        raise InputError(f"a solver needs a Cost, such as problem.cost, not {type(cost).__name__}")
    shape = _column("shape", cost.shape, np.int64, 0, np.iinfo(np.int32).max).tolist()
    weights = _column("switch_weights", cost.switch_weights, np.float64, 0, _LARGEST)
    if len(shape) != 3 or len(weights) != max(shape[0] - 1, 0):
        raise InputError(
            f"a cost needs a shape (T, m, n) and T - 1 switch weights, not {cost.shape} and "
            f"{len(weights)}"
        )
    if not 0 <= float(cost.half_switch) * float(weights.max(initial=0)) <= _LARGEST:
        raise InputError(f"a cost's switches must cost from 0 to {_LARGEST:g}")
    T, m, n = shape
    truth = _checked_states("truth", cost.truth, m, T)
    estimate = _checked_states("estimate", cost.estimate, n, T)
    close = _checked_close(cost.close, truth, estimate)
    return attrs.evolve(
        cost, shape=(T, m, n), truth=truth, estimate=estimate, close=close, switch_weights=weights
    )


def _checked_states(name: str, given: States, tracks: int, steps: int) -> States:
    states = States(
        _column(f"{name}.track", given[0], np.int64, 0, tracks - 1),
        _column(f"{name}.step", given[1], np.int64, 0, steps - 1),
        _column(f"{name}.penalty", given[2], np.float64, 0, _LARGEST),
    )
    _check_lengths(name, states)
    keys = states.track * steps + states.step
    if (keys[1:] <= keys[:-1]).any():
        raise InputError(f"a cost's {name} states must be sorted by track and step, each once")
    return states


def _checked_close(given: Close, truth: States, estimate: States) -> Close:
    close = Close(
        _column("close.truth", given[0], np.int32, 0, len(truth.step) - 1),
        _column("close.estimate", given[1], np.int32, 0, len(estimate.step) - 1),
        _column("close.localisation", given[2], np.float64, 0, _LARGEST),
    )
    _check_lengths("close", close)
    row = _first_faulty_pair(truth, estimate, close, np.full(len(estimate.step), -1, np.int32))
    if row >= 0:
        raise InputError(
            f"row {row} of a cost's close pairs joins states at different steps, comes twice, or "
            "is not sorted by truth state"
        )
    return close


def _column(name: str, given: object, dtype: type, least: float, most: float) -> Any:
    values, whole = np.asarray(given), dtype is not np.float64
    if values.ndim != 1 or (
        len(values)
        and not (
            values.dtype.kind in ("iu" if whole else "iuf")
            and least <= values.min().item()
            and values.max().item() <= most
        )
    ):
        kind = "whole numbers" if whole else "numbers"
        raise InputError(f"a cost's {name} must be a list of {kind} from {least} to {most}")
    return np.require(values, dtype, ["C", "A"])


def _check_lengths(name: str, columns: States | Close) -> None:
    if any(column.shape != (columns[0].size,) for column in columns):
        raise InputError(f"the columns of a cost's {name} must be lists of one length")


def total_of(cost: Cost, plan: Plan) -> float:
    """Do as `Cost.total`, for a cost that has been `checked`."""
    entries = ledger(cost, plan)
    return float(
        (cost.close.localisation[entries.matches] * entries.matched).sum()
        + (cost.truth.penalty * entries.missed).sum()
        + (cost.estimate.penalty * entries.false).sum()
        + (cost.switch[entries.change_step - 1] * abs(entries.change)).sum()
    )


def close_entries(cost: Cost, rows: Ints | slice = slice(None)) -> tuple[Ints, Ints, Ints]:
    """Return the step, the truth track and the estimate track of some rows of `cost.close`."""
    truth, estimate = cost.close.truth[rows], cost.close.estimate[rows]
    return cost.truth.step[truth], cost.truth.track[truth], cost.estimate.track[estimate]


def ledger(cost: Cost, plan: Plan) -> Ledger:
    """List what `plan` matches, misses, leaves false and switches."""
    if plan.shape != cost.shape:
        raise InputError(f"the plan has shape {plan.shape}, but the cost has {cost.shape}")
    check_runs(plan)
    for name in ("truth", "estimate", "close"):
        _check_lengths(name, getattr(cost, name))
    room, cursor = len(cost.close.truth), np.full(cost.shape[2], -1)
    loads = np.zeros(len(cost.truth.step)), np.zeros(len(cost.estimate.step))
    found = _Matches(np.empty(room, np.int64), np.empty(room), *loads)
    count = _find_matches(cost.truth, cost.estimate, cost.close, runs_of(plan), cursor, found)
    if count < 0:
        raise InputError("the cost's arrays have been changed, and no longer fit each other")
    missed, false = (np.maximum(np.subtract(1, load, out=load), 0, out=load) for load in loads)
    return Ledger(found.row[:count], found.weight[:count], missed, false, *changes(plan))


class Runs(NamedTuple):
    """A plan's arrays, for a kernel."""

    first: Ints
    """(m + 1,) Where each truth's runs begin."""
    estimate: Ints
    start: Ints
    stop: Ints
    weight: Floats


def runs_of(plan: Plan) -> Runs:
    """Return a plan as kernels take it."""
    first = offsets(np.bincount(plan.truth, minlength=plan.shape[1]))
    return Runs(first, plan.estimate, plan.start, plan.stop, plan.weight)


class _Matches(NamedTuple):
    """Room for the close pairs that a plan gives weight to, and its sum for each state."""

    row: Ints
    weight: Floats
    of_truth: Floats
    of_estimate: Floats


@kernel
def _find_matches(
    truths: States, estimates: States, close: Close, runs: Runs, cursor: Ints, matches: _Matches
) -> int:
    """Fill in `matches`. Return their number, or -1 if an index of the cost is out of range."""


@kernel
def _first_faulty_pair(truths: States, estimates: States, close: Close, latest: Ints32) -> int:
    """Return the first close pair that is out of order, joins two steps or comes twice, or -1."""
