"""Solve a `Model` with HiGHS."""

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.solvers._highs import Answer, Program, iterations_of, load, run, status_of
from tgospa.solvers._linear_program.model import Model


def solve(model: Model, objective: Floats, seconds: float, *, method: str = "choose") -> Answer:
    """Minimise `objective` over `model`."""
    matrix = model.matrix
    program = Program(
        cost=objective,
        ceiling=np.full(len(objective), np.inf),
        lower=model.rhs,
        upper=model.rhs,
        first_entry=matrix.indptr.astype(np.int32),
        entry_row=matrix.indices.astype(np.int32),
        entry=matrix.data,
    )
    highs = load(program, time_limit=float(seconds), solver=method)
    run(highs)
    status, solution = status_of(highs), highs.getSolution()
    x = np.array(solution.col_value) if solution.value_valid else None
    duals = np.array(solution.row_dual) if solution.dual_valid else None
    return Answer(status, iterations_of(highs), x, duals)
