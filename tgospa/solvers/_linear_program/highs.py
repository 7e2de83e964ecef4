"""Solve a `Model` with HiGHS."""

from typing import Any

import highspy
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.diagnostics import Status
from tgospa.errors import SolverError
from tgospa.solvers._highs import TOLERANCES, Program, load, run
from tgospa.solvers._linear_program.model import Answer, Model

_MIP_OPTIONS = {
    "mip_rel_gap": 1e-10,
    "mip_abs_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,  # The relaxation is a far better start.
}

_STATUSES = {
    "kOptimal": Status.OPTIMAL,
    "kTimeLimit": Status.TIME_LIMIT,
    "kIterationLimit": Status.ITERATION_LIMIT,
    "kUnknown": Status.INACCURATE,
}


def solve(
    model: Model,
    objective: Floats,
    seconds: float,
    *,
    integer: bool = False,
    method: str = "choose",
) -> Answer:
    """Minimise `objective` over `model`, with 0/1 weights if `integer`."""
    matrix = model.matrix
    whole = (np.arange(len(objective)) < model.weights) & integer
    program = Program(
        cost=objective,
        ceiling=np.where(whole, 1, np.inf),
        lower=model.rhs,
        upper=model.rhs,
        first_entry=matrix.indptr,
        entry_row=matrix.indices,
        entry=matrix.data,
        whole=whole,
    )
    options = _MIP_OPTIONS if integer else TOLERANCES
    highs = load(program, time_limit=float(seconds), solver=method, threads=1, **options)
    run(highs)
    status, info, solution = status_of(highs), highs.getInfo(), highs.getSolution()
    x = np.array(solution.col_value) if solution.value_valid else None
    if integer:
        feasible = info.primal_solution_status == int(highspy.kSolutionStatusFeasible)
        gap = max(info.objective_function_value - info.mip_dual_bound, 0.0)
        return Answer(status, iterations_of(highs), x if feasible else None, gap=gap)
    duals = np.array(solution.row_dual) if solution.dual_valid else None
    return Answer(status, iterations_of(highs), x, duals)


def status_of(highs: Any) -> Status:
    """Say why a `highspy.Highs` stopped, or raise its failure."""
    status = highs.getModelStatus()
    if status.name not in _STATUSES:
        raise SolverError(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'")
    return _STATUSES[status.name]


def iterations_of(highs: Any) -> int:
    """Count the iterations of a `highspy.Highs`, over all its methods."""
    info = highs.getInfo()
    methods = ("simplex", "ipm", "crossover")
    return sum(max(int(getattr(info, f"{method}_iteration_count")), 0) for method in methods)
