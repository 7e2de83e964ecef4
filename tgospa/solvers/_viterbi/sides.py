"""Choose which set plays the truth. Transposed plans cost the same, so either may."""

from collections.abc import Callable

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.cost import Close, Cost, States
from tgospa.plan import Plan
from tgospa.solvers.base import Solution

_LOPSIDED = 8
"""Lengths decide if paths would pass this many times as many states in one order as the other."""

_HUGE = 5_000_000
"""About how many states the paths may pass, in all, where the order of the sets matters."""

_CONTESTED = 3
"""With fewer close pairs than this for each state, either order is quick."""


def longer_tracks_first(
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
    ratio = _lengths(cost.estimate).take(close.estimate) / _lengths(cost.truth).take(close.truth)
    as_given, swapped = ratio.sum(), (1 / ratio).sum()
    if only_if_huge:
        return bool(as_given > max(_HUGE, _LOPSIDED * swapped))
    if max(as_given, swapped) > _LOPSIDED * min(as_given, swapped):
        return bool(as_given > swapped)
    stops, slots = (np.count_nonzero(np.bincount(rows)) for rows in cost.close[:2])
    return bool(stops > slots and len(cost.close.truth) > _CONTESTED * stops)


def _lengths(states: States) -> Floats:
    """Return the number of states in each state's track."""
    return np.bincount(states.track).astype(np.float64).take(states.track)
