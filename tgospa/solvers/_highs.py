"""Load a model into HiGHS, and run it in a way that Ctrl-C can stop."""

import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tgospa._tools.arrays import Bools, Floats

TOLERANCES = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


class Program(NamedTuple):
    """Minimise `cost @ x` over `0 <= x <= ceiling` and `lower <= A @ x <= upper`."""

    cost: Floats
    ceiling: Floats
    lower: Floats
    upper: Floats
    first_entry: NDArray[np.integer[Any]]
    """A, by columns: where each one's entries begin."""
    entry_row: NDArray[np.integer[Any]]
    entry: Floats
    whole: Bools | None = None
    """Which columns must be whole numbers."""


def load(program: Program, **options: object) -> Any:
    """Return a silent `highspy.Highs` that holds `program`. Most solves never import highspy."""
    import highspy

    highs = highspy.Highs()
    highs.silent()
    set_options(highs, **options)
    columns = len(program.cost)
    whole = np.zeros(columns) if program.whole is None else program.whole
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
        program.first_entry.astype(np.int32, copy=False),
        program.entry_row.astype(np.int32, copy=False),
        program.entry,
        whole.astype(np.int32),
    )
    return highs


def set_options(highs: Any, **options: object) -> None:
    """Set options of a `highspy.Highs`, by HiGHS's own names."""
    for name, value in options.items():
        highs.setOptionValue(name, value)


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
