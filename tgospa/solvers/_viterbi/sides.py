"""Choose which set plays the truth. Transposed plans cost the same, so either may."""

from collections.abc import Callable

import attrs
import numpy as np

from tgospa.cost import Close, Cost, States
from tgospa.plan import Plan
from tgospa.solvers.base import Solution

_LOPSIDED = 8
"""The sets change places if the estimate's tracks are about this many times as long."""


def longer_tracks_first(solve: Callable[[Cost], Solution], cost: Cost) -> Solution:
    """Solve with the longer tracks as truths: a path may pass every state of its estimates."""
    if _squared_lengths(cost.estimate) <= _LOPSIDED * _squared_lengths(cost.truth):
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


def _squared_lengths(states: States) -> int:
    return int(np.square(np.bincount(states.track)).sum())
