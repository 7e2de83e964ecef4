"""Load a model into HiGHS, and run it on a thread of its own.

HiGHS fixes a thread's number of workers at that thread's first solve, and fails if a later one asks
for another. So ours must not share a thread with the user's. Python also sees Ctrl-C that way.
Resetting the user's thread afterwards would be quicker, but crashes inside a callback of theirs.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats, Ints32
from tgospa._tools.threads import on_own_thread
from tgospa.diagnostics import Status
from tgospa.errors import SolverError

OPTIONS = {"threads": 1, "primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
"""For every solve. Its methods for our models are serial, so more threads would only sit idle."""

_STATUSES = {
    "kOptimal": Status.OPTIMAL,
    "kTimeLimit": Status.TIME_LIMIT,
    "kIterationLimit": Status.ITERATION_LIMIT,
    "kUnknown": Status.INACCURATE,
}


class Answer(NamedTuple):
    """What a backend found. The arrays are None if it stopped without them."""

    status: Status
    iterations: int
    x: Floats | None
    duals: Floats | None = None
    """Each row's derivative of the optimum with respect to its right-hand side."""
    gap: float = 0.0
    """For a MIP, how far the objective at x may lie above the optimum."""


class Program(NamedTuple):
    """Minimise `cost @ x` over `0 <= x <= ceiling` and `lower <= A @ x <= upper`."""

    cost: Floats
    ceiling: Floats
    lower: Floats
    upper: Floats
    first_entry: Ints32
    """A, by columns: where each one's entries begin."""
    entry_row: Ints32
    entry: Floats


def load(program: Program, **options: object) -> Any:
    """Return a silent `highspy.Highs` that holds `program`. Most solves never import highspy."""
    import highspy

    highs = highspy.Highs()
    highs.silent()
    set_options(highs, **OPTIONS, **options)
    columns = len(program.cost)
    highs.passModel(
        columns,
        len(program.lower),
        len(program.entry),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        program.cost,
        np.zeros(columns),
        program.ceiling,
        program.lower,
        program.upper,
        program.first_entry,
        program.entry_row,
        program.entry,
        np.zeros(columns, np.int32),
    )
    return highs


def set_options(highs: Any, **options: object) -> None:
    """Set options of a `highspy.Highs`, by HiGHS's own names."""
    for name, value in options.items():
        highs.setOptionValue(name, value)


def run(highs: Any) -> None:
    """Solve, for as long as it takes or until Ctrl-C."""
    cancelled = threading.Event()

    def poll(event: Any) -> None:
        if cancelled.is_set():
            event.interrupt()

    callbacks = highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt
    for callback in callbacks:
        callback.subscribe(poll)
    # Presolve never polls, so an interrupted solve may be left to end by itself.
    on_own_thread(highs.run, cancelled.set)
    for callback in callbacks:
        callback.unsubscribe(poll)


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
