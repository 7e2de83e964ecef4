"""Solve a weighted problem at the scale of its optimum, which shows only as plans improve."""

from collections.abc import Callable

import numpy as np

from tgospa.plan import Plan
from tgospa.solvers._column_generation.simplified import Simplified
from tgospa.solvers.driver import Best, Method, Report

_FIRST_GUESS = 0.01
"""The optimum as a share of the cost of assigning nothing, until there is a plan."""

_ALLOWANCE = 0.03
"""The share of `tol` that a new simplification may use up."""

_MOST_LEFT_OUT = 0.5
"""The share of `tol` at which, as the best plan has grown cheaper, it is replaced."""

_CAP = 1e3
"""No cost need be larger than this many times the best plan's."""

_LEAST_OF_BASE = 1e-7
"""A bound above this share of the cost of assigning nothing has enough of its digits."""

_LEAST_OF_PENALTY = 1e-5
"""So has a bound above this share of the largest penalty."""


class _Relay(Best):
    """Keeps the best for a simplified cost, and passes it on to the original's.

    Attributes:
        resolution: The least bound that is passed on. Sums over time that take in the heavy steps
            round the light ones away, so a lower one may be false.
    """

    def __init__(self, original: Best, simplified: Simplified) -> None:
        super().__init__(simplified.cost, original.seconds_left)
        self._original, self.simplified = original, simplified
        cost = simplified.cost
        largest = max(states.penalty.max(initial=0) for states in (cost.truth, cost.estimate))
        self.resolution = min(_LEAST_OF_BASE * cost.base, _LEAST_OF_PENALTY * float(largest))
        original.offer_bound(self.bound)

    def offer_plan(self, plan: Plan, total: float | None = None) -> float:
        """Keep a feasible plan if it is better, and pass it on. Return its simplified cost."""
        total = super().offer_plan(plan, total)
        if self.plan is plan and self.cost is self._original.cost:
            self._original.offer_plan(plan, total)
        elif self.plan is plan:
            self._original.offer_plan(self.simplified.restored(plan))
        return total

    def offer_bound(self, bound: float) -> None:
        """Keep a lower bound if it is higher, and pass it on if its digits can be trusted."""
        super().offer_bound(bound)
        if bound >= self.resolution:
            self._original.offer_bound(bound)


class Focused:
    """Runs a search on a `Simplified` cost, and again on another if the optimum is far lower."""

    def __init__(self, best: Best, tol: float, search: Callable[[Best, float], Method]) -> None:
        self._best, self._tol, self._new_search = best, tol, search
        self._begin(_FIRST_GUESS * best.total, np.inf)

    def _begin(self, optimum: float, cap: float) -> None:
        simplified = Simplified(self._best.cost, _ALLOWANCE * self._tol * optimum, cap)
        self._relay = _Relay(self._best, simplified)
        self._search = self._new_search(self._relay, self._tol)

    @property
    def _blurred(self) -> bool:
        """Whether this simplification is too coarse to prove the best plan to within `tol`."""
        best, relay = self._best, self._relay
        too_light = relay.simplified.left_out > _MOST_LEFT_OUT * self._tol * best.total
        return best.gap > self._tol and (too_light or best.total < 2 * relay.resolution)

    def step(self) -> Report:
        """Run one step of the search."""
        if self._blurred:
            # If the steps that were kept cost nothing, they say nothing of the optimum's scale.
            total = self._best.total
            self._begin(total if self._relay.total else 0.0, _CAP * total)
        report = self._search.step()
        return report._replace(status=None) if self._blurred else report

    def finish(self) -> Report:
        """Finish the search."""
        return self._search.finish()
