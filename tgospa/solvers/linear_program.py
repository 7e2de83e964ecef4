"""The LP metric, written out for a general-purpose solver."""

import functools
from typing import Literal, get_args

import attrs
import numpy as np

from tgospa.cost import Cost
from tgospa.diagnostics import Diagnostics, Status
from tgospa.errors import InputError
from tgospa.plan import Plan, peak_load
from tgospa.solvers._linear_program import highs, modelling
from tgospa.solvers._linear_program.model import MAX_CELLS, build, check_size, join, split
from tgospa.solvers._linear_program.scaling import Backend, solve_scaled
from tgospa.solvers.base import Solution, Solver, trusted_cost
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.column_generation import ColumnGeneration
from tgospa.solvers.driver import ROUNDING, Best

BackendName = Literal["highs", "cvxpy", "pulp"]

_TOLERANCE = 1e-6
"""The widest certified gap that counts as optimal."""

_PART = 5_000
"""Small components share a model until it has this many close states, to save set-up time."""

_HIGHS_METHODS = ("simplex", "ipm")


@attrs.frozen
class LinearProgram(Solver):
    """The LP metric, from one linear program for each connected component.

    The lower bound is proved from the solver's duals rather than taken from it, and the status is
    `OPTIMAL` only if that leaves a gap of at most 1e-6. `ColumnGeneration` finds the same value
    much faster; this solver is for comparisons, and as a second opinion. If a backend gives no
    duals, the prices for the bound come from `ColumnGeneration`.

    Args:
        backend: `"highs"`, or `"cvxpy"` or `"pulp"`, which need the extra of that name.
        solver: For cvxpy and PuLP, their name for any installed solver, such as `"GUROBI"`; the
            default is HiGHS. For `"highs"`, the method: `"simplex"` or `"ipm"`.
        time_limit: Seconds after which to return the best plan and bound so far.

    >>> from tgospa import Problem
    >>> Problem([[0, 0, 0]], [[1, 1, 1]], c=2).solve(LinearProgram()).value
    3.0
    """

    backend: BackendName = "highs"
    solver: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.backend not in get_args(BackendName):
            raise InputError(
                f"backend must be one of {', '.join(get_args(BackendName))}, not {self.backend!r}"
            )
        if not isinstance(self.solver, str | None):
            raise InputError(f"solver must be a name such as 'GUROBI', not {self.solver!r}")
        if self.backend == "highs" and self.solver not in (None, *_HIGHS_METHODS):
            raise InputError(
                f"the highs backend's solver is {' or '.join(_HIGHS_METHODS)}, not "
                f"{self.solver!r}; reach other solvers with the backend cvxpy or pulp"
            )

    def solve(self, cost: Cost) -> Solution:
        """Return the optimal plan, or the best found by the time limit."""
        cost = trusted_cost(self, cost)
        backend = self._backend()
        limit = MAX_CELLS // 5 if self.backend == "pulp" else MAX_CELLS
        check_size(len(cost.close.truth), limit)
        best = Best(cost, self.time_limit)
        parts = split(cost, np.arange(len(cost.close.truth)), _PART)
        models, cells = [], 0
        for part in reversed(parts):  # The largest is the likeliest to be refused.
            models.append(build(cost, part, limit, cells))
            cells += models[-1].cells

        status, iterations, plans, all_duals = Status.OPTIMAL, 0, [], True
        priced, prices = [np.empty((2, 0), np.int64)], [np.empty(0)]
        for model in reversed(models):
            answer, objective = solve_scaled(backend, model, best)
            iterations += answer.iterations
            if answer.status is not Status.OPTIMAL:
                status = answer.status
            if answer.x is not None:
                plans.append(model.plan(answer.x))
            all_duals &= answer.duals is not None
            if answer.duals is not None:
                priced.append(model.priced)
                prices.append(model.prices(objective, answer.duals))

        if parts:
            plan, certifier = join(cost.shape, plans), Certifier(best)
            if peak_load(plan) <= 1 + ROUNDING:
                best.offer_plan(plan)
            estimate, step = np.hstack(priced)
            certifier.offer_sparse_prices(estimate, step, np.concatenate(prices))
            if best.gap > ROUNDING or not best.plan.is_integral:
                certifier.offer_soft(plan)
            if status is not Status.OPTIMAL:  # An early iterate can be worse than none.
                certifier.offer_soft(Plan(cost.shape))
                certifier.offer_sparse_prices(estimate[:0], step[:0], np.empty(0))
            elif not all_duals and best.gap > _TOLERANCE and best.seconds_left:
                # Any prices prove a bound, wherever they come from. The plan stays the backend's.
                pricing = ColumnGeneration(
                    tol=_TOLERANCE / 10, time_limit=best.seconds_left or 1e-9
                )
                best.offer_bound(pricing.solve(cost).lower_bound)
        return final_solution(best, status, iterations)

    def _backend(self) -> Backend:
        if self.backend == "cvxpy":
            return modelling.Cvxpy(self.solver, timed=self.time_limit not in (None, np.inf))
        if self.backend == "pulp":
            return modelling.Pulp(self.solver)
        return functools.partial(highs.solve, method=self.solver or "choose")


def final_solution(best: Best, status: Status, iterations: int) -> Solution:
    """Wrap up an exact solve. The gap decides whether it is optimal, whatever `status` claims."""
    if best.gap <= _TOLERANCE:
        status = Status.OPTIMAL
    elif status is Status.OPTIMAL:
        status = Status.INACCURATE
    diagnostics = Diagnostics(status, iterations, best.seconds)
    return Solution(best.plan, min(best.bound, best.total), diagnostics)
