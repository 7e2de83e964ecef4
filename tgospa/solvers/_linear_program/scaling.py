"""Brings a model's costs into the range where a solver's absolute tolerances do no harm."""

from collections.abc import Callable

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.diagnostics import Status
from tgospa.solvers._highs import Answer
from tgospa.solvers._linear_program.model import Model
from tgospa.solvers.driver import Best

Backend = Callable[[Model, Floats, float], Answer]
"""Minimises an objective over a model, within some seconds."""

_SCALE = 1e3
"""The solver sees the dearest unmatched state at this cost, whatever the user's unit."""

_HEADROOM = 100
"""Costs are capped at this multiple of a known solution's."""


def solve_scaled(backend: Backend, model: Model, best: Best) -> tuple[Answer, Floats]:
    """Solve `model` in the time that `best` has left. Return the answer and its objective.

    An optimum far below the cost of one unmatched state is lost in the solver's tolerances. No
    good plan pays such costs, so they are capped, and the model is solved again at a finer scale.
    Capping only lowers costs, so duals and bounds stay valid. All amounts are in the cost's unit.
    """
    objective, unit = model.objective, (model.penalty or 1.0) / _SCALE
    answer = _attempt(backend, model, objective, unit, best)
    while answer.status is Status.OPTIMAL and answer.x is not None:
        # Noise in x must not count, as it may be multiplied by a huge cost.
        cap = _HEADROOM * float(model.objective @ np.where(answer.x > 1e-6, answer.x, 0))
        if not 1e-300 < cap < unit * _SCALE / 10:
            break
        capped, unit = np.minimum(model.objective, cap), cap / _SCALE
        finer = _attempt(backend, model, capped, unit, best)
        iterations = answer.iterations + finer.iterations
        if finer.status is not Status.OPTIMAL:
            return answer._replace(status=finer.status, iterations=iterations), objective
        answer, objective = finer._replace(iterations=iterations), capped
    return answer, objective


def _attempt(backend: Backend, model: Model, objective: Floats, unit: float, best: Best) -> Answer:
    seconds = best.seconds_left
    if not seconds:
        return Answer(Status.TIME_LIMIT, 0, None)
    status, iterations, x, duals, _ = backend(model, objective / unit, seconds)
    x, duals = (a if a is not None and np.isfinite(a).all() else None for a in (x, duals))
    return Answer(status, iterations, x, None if duals is None else duals * unit)
