"""What the Sinkhorn sweeps over dense arrays share, whether the C++ kernels or torch runs them.

Each truth is a chain over the estimates and, last, "unassigned". At step t it weighs state j by
`exp(gain[t, i, j] / epsilon + potential[t, j])`, and it pays `switch[t]` to leave an estimate and
again to take one up. Messages are logarithms, shifted so that "unassigned" has 0, and every chain
is scaled to mass 1 before its columns are summed, so the sweeps need no row potentials.
"""

from typing import NamedTuple, Protocol

import numpy as np

from tgospa._tools.arrays import Floats, sum_by
from tgospa.cost import Cost, close_entries
from tgospa.errors import check_dense


class Shifts(NamedTuple):
    """The logarithms that a sweep took out of its chains, each `(T, m)`."""

    forward: Floats
    """Out of the message from step t to t + 1. Their sum is the chain's log mass."""
    row: Floats
    """Out of the row at step t, just before that step's potentials moved."""
    backward: Floats
    """Out of the message from step t + 1 to t."""


class Sweeps(Protocol):
    """The messages and column potentials of one solve of the balanced formulation."""

    resolution: float
    """The spacing of the floats that it computes in, at 1."""

    def reset(self, epsilon: float, potential: Floats) -> None:
        """Set the regularisation, and the `(T, n + 1)` potentials in units of it."""

    def sweep(self) -> None:
        """Pass messages backward, then forward, updating each step's potentials on the way."""

    def shifts(self) -> tuple[Floats, Shifts]:
        """Copy out the potentials and the last sweep's shifts."""

    def project(self) -> tuple[Floats, Floats]:
        """Return the chains' `(T, m, n + 1)` marginals and `(T, m)` expected half switches."""


def check_all_pairs(cost: Cost) -> None:
    """Refuse a cost whose pairs of tracks do not fit in memory at every step."""
    T, m, n = cost.shape
    check_dense(
        "the dense sweeps' working arrays",
        (4, T, m, n + 1),
        "use StructuredSinkhorn() or ColumnGeneration(), which keep close pairs only",
    )


def dense_gain(cost: Cost) -> Floats:
    """Return the gains as `(T, m, n + 1)`."""
    check_all_pairs(cost)
    T, m, n = cost.shape
    gain = np.zeros((T, m, n + 1))
    gain[close_entries(cost)] = cost.gain
    return gain


def reach(cost: Cost) -> float:
    """Return the most that one truth could gain, if it took its best match at every step."""
    best = np.zeros(len(cost.truth.step))
    np.maximum.at(best, cost.close.truth, cost.gain)
    return float(sum_by(cost.truth.track, best, cost.shape[1]).max(initial=0))


def penalties(cost: Cost) -> tuple[Floats, Floats]:
    """Return D's last column, `(T, m + 1)`, and its last row, `(T, n + 1)`."""
    T, m, n = cost.shape
    missed, false = np.zeros((T, m + 1)), np.zeros((T, n + 1))
    missed[cost.truth.step, cost.truth.track] = cost.truth.penalty
    false[cost.estimate.step, cost.estimate.track] = cost.estimate.penalty
    return missed, false


def regularisation(cost: Cost, eta: float) -> float:
    """Return the paper's `epsilon = eta * T * max(max D, max F)`, without forming D or F."""
    T, m, n = cost.shape
    missed, false = np.zeros((2, T))
    np.maximum.at(missed, cost.truth.step, cost.truth.penalty)
    np.maximum.at(false, cost.estimate.step, cost.estimate.penalty)
    truths, estimates, close = (
        np.bincount(steps, minlength=T)
        for steps in (cost.truth.step, cost.estimate.step, cost.truth.step[cost.close.truth])
    )
    unmatched = np.where(close < truths * estimates, missed + false, np.maximum(missed, false))
    largest_D = max(unmatched.max(initial=0), cost.close.localisation.max(initial=0))
    half_switch = cost.switch.max() if T > 1 else cost.half_switch
    largest_F = half_switch * min(n, 2) * min(m, 1)
    return float(eta * T * max(largest_D, largest_F))


def log_sum_exp(values: Floats, axis: int | tuple[int, ...] = -1) -> Floats:
    """Return `log(sum(exp(values)))`, for sums with at least one finite term."""
    top = values.max(axis, keepdims=True)
    result: Floats = np.log(np.exp(values - top).sum(axis)) + top.squeeze(axis)
    return result


def dummy_row(potential: Floats) -> Floats:
    """Return the balanced form's last row, `(T, n + 1)`. It has mass n, no gains and no memory."""
    weights = np.exp(potential - potential.max(axis=1, keepdims=True))
    result: Floats = weights * ((weights.shape[1] - 1) / weights.sum(axis=1, keepdims=True))
    return result
