"""A sparse assignment over time."""

from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tgospa._tools.arrays import ARRAY_EQ, Bools, Floats, Ints, as_floats, ranges, sum_by
from tgospa.errors import InputError, check_dense


@attrs.frozen(init=False, repr=False, unsafe_hash=False)
class Plan:
    """Weights on (truth, estimate) pairs over time, stored as runs of constant weight.

    Run k assigns truth track `truth[k]` to estimate track `estimate[k]`, with `weight[k]`, on the
    steps `start[k] <= t < stop[k]`. Tracks and steps are numbered from 0. Runs given for one pair
    add up where they overlap; they are stored disjoint, merged and sorted by pair and start.

    Args:
        shape: `(T, m, n)`: the numbers of steps, truth tracks and estimate tracks.

    >>> Plan((3, 1, 1), truth=[0], estimate=[0], start=[1], stop=[3]).toarray()[:, 0, 0]
    array([0., 1., 1.])
    """

    shape: tuple[int, int, int]
    truth: Ints = attrs.field(eq=ARRAY_EQ)
    estimate: Ints = attrs.field(eq=ARRAY_EQ)
    start: Ints = attrs.field(eq=ARRAY_EQ)
    stop: Ints = attrs.field(eq=ARRAY_EQ)
    weight: Floats = attrs.field(eq=ARRAY_EQ)

    def __init__(
        self,
        shape: tuple[int, int, int],
        truth: ArrayLike = (),
        estimate: ArrayLike = (),
        start: ArrayLike = (),
        stop: ArrayLike = (),
        weight: ArrayLike = 1.0,
    ) -> None:
        T, m, n = map(int, shape)
        given = [np.asarray(a) for a in (truth, estimate, start, stop)]
        weights = as_floats("a plan's weight", weight)
        if (
            given[0].ndim != 1
            or any(
                a.shape != given[0].shape or (a.size and a.dtype.kind not in "iu") for a in given
            )
            or weights.shape not in ((), given[0].shape)
        ):
            raise InputError("a plan needs one whole truth, estimate, start and stop for each run")
        i, j, begin, end = (a.astype(np.int64, copy=False) for a in given)
        if not len(i) and not weights.shape and 0 <= float(weights) < np.inf:
            self.__attrs_init__((T, m, n), i, j, begin, end, np.empty(0))  # Every solve's start.
            return
        _check_inside((T, m, n), i, j, begin, end)
        if not (np.isfinite(weights) & (weights >= 0)).all():
            raise InputError("a plan's weights must be finite and not negative")
        pair, begin, end, weights = _canonical(
            i * n + j, begin, end, np.broadcast_to(weights, i.shape), T
        )
        i, j = np.divmod(pair, max(n, 1))
        self.__attrs_init__((T, m, n), i, j, begin, end, weights)

    @classmethod
    def from_array(cls, array: ArrayLike) -> Self:
        """Read the paper's `(T, m + 1, n + 1)` matrices. The last row and column are ignored."""
        dense = as_floats("a dense plan", array)
        if dense.ndim != 3 or 0 in dense.shape[1:]:
            raise InputError(f"a dense plan must have shape (T, m + 1, n + 1), not {dense.shape}")
        T, m, n = dense[:, :-1, :-1].shape
        i, j, t = np.nonzero(dense[:, :-1, :-1].transpose(1, 2, 0))
        return cls((T, m, n), i, j, t, t + 1, dense[t, i, j])

    def toarray(self) -> Floats:
        """Return `(T, m + 1, n + 1)`; the last column and row hold the unassigned weight."""
        T, m, n = self.shape
        check_dense("the dense plan", (T, m + 1, n + 1), "use its sparse runs instead")
        dense = np.zeros((T, m + 1, n + 1))
        run, step = ranges(self.start, self.stop)
        dense[step, self.truth[run], self.estimate[run]] = self.weight[run]
        dense[:, :m, n] = np.maximum(1 - dense[:, :m, :n].sum(axis=2), 0)
        dense[:, m, :n] = np.maximum(1 - dense[:, :m, :n].sum(axis=1), 0)
        return dense

    @property
    def is_integral(self) -> bool:
        """Whether every weight is 0 or 1."""
        return bool((self.weight == 1).all())

    def __len__(self) -> int:
        """Return the number of runs."""
        return len(self.weight)

    def __repr__(self) -> str:
        return f"<Plan: {len(self)} runs, shape {self.shape}>"


def trusted_plan(
    shape: tuple[int, int, int],
    truth: Ints,
    estimate: Ints,
    start: Ints,
    stop: Ints,
    weight: Floats,
) -> Plan:
    """Wrap runs that are already as a `Plan` stores them, without its checks, sort and copies."""
    plan = Plan.__new__(Plan)
    plan.__attrs_init__(shape, truth, estimate, start, stop, weight)
    return plan


def plan_of_runs(
    shape: tuple[int, int, int],
    truth: Ints,
    estimate: Ints,
    start: Ints,
    stop: Ints,
    weight: Floats,
) -> Plan:
    """Do as `Plan` does with a solver's own runs, which need no checks."""
    pair, start, stop, weight = _canonical(
        truth * shape[2] + estimate, start, stop, weight, shape[0]
    )
    return trusted_plan(shape, *np.divmod(pair, max(shape[2], 1)), start, stop, weight)


def check_runs(plan: Plan) -> None:
    """Refuse a plan whose arrays have been changed so that they leave its shape."""
    runs = plan.truth, plan.estimate, plan.start, plan.stop
    if any(column.shape != (len(plan),) for column in (*runs, plan.weight)):
        raise InputError("a plan needs one truth, estimate, start and stop for each weight")
    _check_inside(plan.shape, *runs)


def _check_inside(shape: tuple[int, int, int], i: Ints, j: Ints, start: Ints, stop: Ints) -> None:
    T, m, n = shape
    if ((i < 0) | (i >= m) | (j < 0) | (j >= n) | (start < 0) | (stop < start) | (stop > T)).any():
        raise InputError(f"a run lies outside the plan's {T} steps and {m} x {n} tracks")


def changes(plan: Plan) -> tuple[Ints, Ints, Floats]:
    """Return each change of a pair's weight: a run of that pair, the later step, and the change."""
    joined = _joined(plan.truth * plan.shape[2] + plan.estimate, plan.start, plan.stop)
    rise = plan.weight.copy()
    rise[1:] -= np.where(joined, plan.weight[:-1], 0)
    ending = plan.stop < plan.shape[0]
    ending[:-1] &= ~joined
    starts, ends = np.flatnonzero(plan.start > 0), np.flatnonzero(ending)
    return (
        np.concatenate([starts, ends]),
        np.concatenate([plan.start[starts], plan.stop[ends]]),
        np.concatenate([rise[starts], -plan.weight[ends]]),
    )


def peak_load(plan: Plan) -> float:
    """Return the most weight that one track holds at one step. A feasible plan's is at most 1."""
    T, m, _ = plan.shape
    track = np.concatenate([plan.truth, m + plan.estimate]) * (T + 1)
    keys = np.concatenate([track + np.tile(plan.stop, 2), track + np.tile(plan.start, 2)])
    order = np.argsort(keys, kind="stable")  # At one step, runs stop before others start.
    signed = np.concatenate([-plan.weight, -plan.weight, plan.weight, plan.weight])
    return float(np.cumsum(signed[order]).max(initial=0))


def _joined(pair: Ints, start: Ints, stop: Ints) -> Bools:
    """Whether each run but the first continues the one before it."""
    result: Bools = (pair[1:] == pair[:-1]) & (start[1:] == stop[:-1])
    return result


def _canonical(
    pair: Ints, start: Ints, stop: Ints, weight: Floats, T: int
) -> tuple[Ints, Ints, Ints, Floats]:
    """Drop empty runs, add up overlapping ones, and merge neighbours of equal weight."""
    keep = np.flatnonzero((weight > 0) & (start < stop))
    keep = keep[np.lexsort((start[keep], pair[keep]))]
    pair, start, stop, weight = pair[keep], start[keep], stop[keep], weight[keep]
    if ((pair[1:] == pair[:-1]) & (start[1:] < stop[:-1])).any():
        pairs, rank = np.unique(pair, return_inverse=True)
        cuts, place = np.unique(np.stack([start, stop]) + rank * (T + 1), return_inverse=True)
        run, piece = ranges(*place.reshape(2, -1))
        weight = sum_by(piece, weight[run], len(cuts))
        used = np.flatnonzero(weight)
        rank, start = np.divmod(cuts[used], T + 1)
        pair, stop, weight = pairs[rank], cuts[used + 1] % (T + 1), weight[used]
    first, last = np.ones((2, len(pair)), np.bool_)
    first[1:] = last[:-1] = ~(_joined(pair, start, stop) & (weight[1:] == weight[:-1]))
    return pair[first], start[first], stop[last], weight[first]
