"""What every caller of a solver does with its solution."""

import math

from tgospa.cost import Cost
from tgospa.diagnostics import Status, relative_gap
from tgospa.errors import ConvergenceWarning, SolverError, warn
from tgospa.notes import either
from tgospa.plan import Plan, peak_load
from tgospa.solvers.base import IterativeSolver, Solution

DEFAULT_SOLVER = either("ColumnGeneration()", "--solver column-generation")
_LP = either("LinearProgram()", "--solver lp")

_BIASED = 0.01
"""A Sinkhorn solver that reached its fixed point is still reported above this gap."""


def check_plan(name: str, solution: object, cost: Cost) -> None:
    """Refuse what the solver `name` returned, unless it holds a feasible plan for `cost`."""
    if not isinstance(solution, Solution) or not isinstance(solution.plan, Plan):
        raise SolverError(f"{name}.solve must return a Solution that holds a Plan")
    if solution.plan.shape != cost.shape:
        raise SolverError(
            f"{name} returned a plan of shape {solution.plan.shape}, not {cost.shape}"
        )
    load = peak_load(solution.plan)
    if load > 1 + 1e-9:
        raise SolverError(
            f"{name} returned an infeasible plan: a track holds weight {load:.10g} at one step"
        )


def warn_if_unfinished(solver: object, solution: Solution, total: float, p: float) -> None:
    """Warn if `solver` stopped short of its tolerance, with a plan that costs `total`."""
    name, status = type(solver).__name__, solution.diagnostics.status
    value = math.pow(total, 1 / p)
    lower_bound = math.pow(min(max(solution.lower_bound, 0), total), 1 / p)
    gap = relative_gap(value, lower_bound)
    iterative = isinstance(solver, IterativeSolver)
    wider = f", or accept a wider gap with {either('tol', '--tol')}" if iterative else ""
    other = _LP if name == "ColumnGeneration" else DEFAULT_SOLVER
    elsewhere = f"try another solver, such as {other}"
    more = f"raise {either('max_iterations', '--max-iterations')}{wider}"
    advice = {
        Status.TIME_LIMIT: f"raise {either('time_limit', '--time-limit')}{wider}",
        Status.ITERATION_LIMIT: more if iterative else elsewhere,
        Status.INACCURATE: elsewhere,
    }
    if gap > _BIASED and solution.diagnostics.epsilon is not None:
        eta = either("eta", "--eta")
        advice[Status.CONVERGED] = f"lower {eta}, or use {DEFAULT_SOLVER} for the exact value"
    if status in advice:
        warn(
            f"{name} stopped ({status}) with a gap of {gap:.2g}: the metric lies "
            f"between {lower_bound:.8g} and {value:.8g}; {advice[status]}",
            ConvergenceWarning,
        )
