"""Runs HiGHS on a `Model`, in a way that Ctrl-C can stop."""

import threading
from typing import Any

import highspy
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.diagnostics import Status
from tgospa.errors import SolverError
from tgospa.solvers._linear_program.model import Answer, Model

TOLERANCES = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}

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
    highs = highspy.Highs()
    highs.silent()
    options: dict[str, object] = {"time_limit": float(seconds), "solver": method, "threads": 1}
    options |= _MIP_OPTIONS if integer else TOLERANCES
    for name, value in options.items():
        highs.setOptionValue(name, value)
    matrix, (rows, columns) = model.matrix, model.matrix.shape
    whole = (np.arange(columns) < model.weights) & integer
    highs.passModel(
        columns, rows, matrix.nnz, int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize), 0.0, objective, np.zeros(columns),
        np.where(whole, 1, np.inf), model.rhs, model.rhs, matrix.indptr, matrix.indices,
        matrix.data, whole.astype(np.int32),
    )  # fmt: skip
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


def run(highs: Any) -> None:
    """Solve on another thread, since Python handles no signal while this one is inside HiGHS."""
    cancelled, done = threading.Event(), threading.Event()
    failures: list[Exception] = []

    def poll(event: Any) -> None:
        if cancelled.is_set():
            event.interrupt()

    def work() -> None:
        try:
            highs.run()
        except Exception as error:
            failures.append(error)
        finally:
            done.set()

    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        callback.subscribe(poll)
    try:
        threading.Thread(target=work, name="tgospa-highs", daemon=True).start()
        while not done.wait(0.1):
            pass
    finally:
        if not done.is_set():
            # Presolve never polls, so an interrupted solve may be left to end by itself.
            cancelled.set()
            done.wait(0.5)
    if failures:
        raise failures[0]
