"""Choose which set plays the truth. Transposed plans cost the same, so either may."""

from collections.abc import Callable

import attrs
import numpy as np

from tgospa._tools.arrays import Ints, Ints32
from tgospa.cost import Close, Cost, States
from tgospa.plan import Plan
from tgospa.solvers.base import Solution

_LOPSIDED = 8
"""Lengths decide if paths would pass this many times as many states in one order as the other."""

_HUGE = 5_000_000
"""About how many states the paths may pass, in all, where the order of the sets matters."""

_SAMPLE = 20_000
"""About how many close pairs that is judged from."""

_CONTESTED = 6
"""With fewer close pairs than this for each state, either order is quick."""


def in_quicker_order(
    solve: Callable[[Cost], Solution], cost: Cost, *, only_if_huge: bool = False
) -> Solution:
    """Solve with the sets in the places that suit the method.

    With `only_if_huge`, they keep their places unless that would take quadratic time and memory.
    """
    if not _should_swap(cost, only_if_huge):
        return solve(cost)
    (T, m, n), close = cost.shape, cost.close
    order = np.argsort(close.estimate, kind="stable")
    close = Close(close.estimate[order], close.truth[order], close.localisation[order])
    solution = solve(
        attrs.evolve(cost, shape=(T, n, m), truth=cost.estimate, estimate=cost.truth, close=close)
    )

    def back(plan: Plan) -> Plan:
        return Plan(cost.shape, plan.estimate, plan.truth, plan.start, plan.stop, plan.weight)

    soft = None if solution.soft_plan is None else back(solution.soft_plan)
    return attrs.evolve(solution, plan=back(solution.plan), soft_plan=soft)


def _should_swap(cost: Cost, only_if_huge: bool) -> bool:
    """Whether the estimate should have the paths, and the truth the prices.

    A path may pass every state of the tracks that it holds, so those should not be far longer.
    Otherwise the prices go to the more plentiful states, where most stay near 0. Those of scarce
    states must all rise together, which sweeps do slowly.
    """
    close = cost.close
    stride = len(close.truth) // _SAMPLE + 1
    ratio = _lengths(cost.estimate, close.estimate[::stride]) / _lengths(
        cost.truth, close.truth[::stride]
    )
    as_given, swapped = stride * ratio.sum(), stride * (1 / ratio).sum()
    if only_if_huge:
        return bool(as_given > max(_HUGE, _LOPSIDED * swapped))
    if max(as_given, swapped) > _LOPSIDED * min(as_given, swapped):
        return bool(as_given > swapped)
    stops = np.count_nonzero(close.truth[1:] != close.truth[:-1]) + 1
    if len(close.truth) <= _CONTESTED * stops:
        return False
    is_slot = np.zeros(len(cost.estimate.step), np.bool_)
    is_slot[close.estimate] = True
    return bool(stops > np.count_nonzero(is_slot))


def _lengths(states: States, rows: Ints32) -> Ints:
    """Return the number of states in the tracks of some states."""
    return np.bincount(states.track)[states.track[rows]]
