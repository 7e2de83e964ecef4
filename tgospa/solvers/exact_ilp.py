"""The integer metric: the relaxation first, then branching where that is fractional."""

import functools
import threading

import attrs

from tgospa.cost import Cost
from tgospa.diagnostics import Status
from tgospa.notes import either
from tgospa.solvers._column_generation.branching import BestIntegral, branch
from tgospa.solvers._viterbi.sides import in_quicker_order
from tgospa.solvers.base import Solution, Solver, trusted_cost
from tgospa.solvers.checks import DEFAULT_SOLVER
from tgospa.solvers.column_generation import ColumnGeneration, ExactSearch
from tgospa.solvers.driver import LONG, Best, iterate, say_long
from tgospa.solvers.linear_program import final_solution

_TOL = 1e-9
"""The relative gap that both the relaxation and the branching aim for."""

_ADVICE = (
    f"the integer metric is hard to prove here; {either('a time limit', '--time-limit')} keeps the "
    f"best so far, and {DEFAULT_SOLVER} with a wider {either('tol', '--tol')} gives the LP metric "
    "sooner"
)


@attrs.frozen
class ExactILP(Solver):
    """The integer metric, whose plan assigns each track wholly or not at all.

    It is never below the LP metric, and usually equal. `ColumnGeneration` solves the relaxation,
    and HiGHS branches only around the places that come out fractional.

    Args:
        time_limit: Seconds after which to return the best 0/1 plan and bound so far.

    >>> from tgospa import Problem
    >>> Problem([[0, 0, 0]], [[1, 1, 1]], c=2).solve(ExactILP()).value
    3.0
    """

    def solve(self, cost: Cost) -> Solution:
        """Return the best 0/1 plan, and a bound on the cost of every 0/1 plan."""
        return in_quicker_order(self._solve, trusted_cost(self, cost))

    def _solve(self, cost: Cost) -> Solution:
        best, relaxed = BestIntegral(cost, self.time_limit), Best(cost, self.time_limit)
        search = ExactSearch(relaxed, _TOL)
        # The relaxation's advice does not hold here: its plan is not 0/1, and there is no tol.
        say_once = functools.cache(lambda: say_long(_ADVICE))
        relaxation = iterate(
            ColumnGeneration(tol=_TOL), relaxed, search, when_long=lambda _: say_once()
        ).diagnostics
        best.offer_plan(relaxed.plan)
        best.offer_bound(relaxed.bound)
        status, iterations = relaxation.status, relaxation.iterations
        if best.gap > _TOL:
            notice = threading.Timer(LONG, say_once)  # Nothing shows how far branching has to go.
            try:
                if best.seconds_left > 2 * LONG:
                    notice.start()
                status, branching = branch(best, relaxed, search.certifier.prices(), _TOL)
            finally:
                notice.cancel()
            iterations += branching
        return final_solution(best, status if best.seconds_left else Status.TIME_LIMIT, iterations)
