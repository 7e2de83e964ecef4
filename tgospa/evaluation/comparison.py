"""Several solvers on one problem, side by side."""

import contextlib
import math
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import polars as pl

from tgospa._tools.progress import progress_bar
from tgospa.errors import ConvergenceWarning, InputError
from tgospa.problem import Problem
from tgospa.scenarios import simulate
from tgospa.solvers.base import IterativeSolver, Solver
from tgospa.solvers.column_generation import ColumnGeneration
from tgospa.solvers.linear_program import LinearProgram

_SCHEMA = {
    "solver": pl.String,
    "value": pl.Float64,
    "lower_bound": pl.Float64,
    "gap": pl.Float64,
    "error": pl.Float64,
    "transport_cost": pl.Float64,
    "iterations": pl.Int64,
    "seconds": pl.Float64,
    "status": pl.String,
}

_EXACT = 1e-6
"""The widest gap at which a value stands for the exact LP metric."""


def compare(problem: Problem, solvers: Iterable[Solver] | Mapping[str, Solver]) -> pl.DataFrame:
    """Run each solver on `problem`, and return a row for each.

    | column | meaning |
    |---|---|
    | `solver` | its key in a mapping, or else its class and the settings that are not defaults |
    | `value`, `lower_bound`, `gap` | as in `Result` |
    | `error` | `(value - exact) / exact`, against the exact LP metric |
    | `transport_cost` | a Sinkhorn solver's <C, M>, the paper's estimate of `value ** p` |
    | `iterations`, `seconds` | without building the cost, or importing |
    | `status` | why it stopped; or `refused: ` or `failed: ` and the reason, beside nulls |

    Each solver first solves a tiny problem, untimed. Unless one of them gives the exact LP metric,
    `ColumnGeneration` finds it, within the longest of their time limits; if it cannot, `error` is
    null.

    >>> problem = Problem([[0, 0, 0]], [[1, 1, 1]], c=2)
    >>> compare(problem, [LinearProgram()]).select("solver", "value", "status").row(0)
    ('LinearProgram()', 3.0, 'optimal')
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a tgospa.Problem, not {type(problem).__name__}")
    named = _named(solvers)
    _ = problem.cost  # A fault in the problem is raised here, not blamed on each solver.
    tiny = Problem(*simulate(6, 8, noise=0.05, width=0.5), gamma=0.1)
    rows, exact = [], None
    with (
        warnings.catch_warnings(),
        progress_bar("comparing", unit="solver", total=len(named)) as bar,
    ):
        warnings.simplefilter("ignore", ConvergenceWarning)  # The table has the status and the gap.
        for name, solver in named:
            _warm_up(solver, tiny)
            rows.append({"solver": name, **_run(solver, problem)})
            if exact is None and type(solver) in (ColumnGeneration, LinearProgram):
                exact = _exact_value(rows[-1])
            bar.advance()
        if exact is None and any("value" in row for row in rows):
            limit = max(getattr(solver, "time_limit", None) or math.inf for _, solver in named)
            exact = _exact_value(_run(ColumnGeneration(time_limit=limit), problem))
    for row in rows:
        if exact is not None and "value" in row:
            excess = row["value"] - exact
            row["error"] = excess / exact if exact else (math.inf if excess else 0.0)
    return pl.DataFrame(rows, schema=_SCHEMA)


def _named(solvers: Iterable[Solver] | Mapping[str, Solver]) -> list[tuple[str, Solver]]:
    if isinstance(solvers, Mapping):
        named = [(str(name), solver) for name, solver in solvers.items()]
    elif isinstance(solvers, Iterable):
        named = [(_label(solver), solver) for solver in solvers]
    else:
        raise InputError(f"solvers must be a list, or a dict by name, not {solvers!r}")
    if not named:
        raise InputError("solvers is empty; give at least one, such as [LinearProgram()]")
    for _, solver in named:
        if isinstance(solver, type) or not callable(getattr(solver, "solve", None)):
            raise InputError(f"solvers must be instances such as LinearProgram(), not {solver!r}")
    return named


def _label(solver: object) -> str:
    kind = type(solver)
    settings = [
        f"{field.name}={getattr(solver, field.name)!r}"
        for field in (attrs.fields(kind) if attrs.has(kind) else ())
        if field.name != "callback" and repr(getattr(solver, field.name)) != repr(field.default)
    ]
    return f"{kind.__name__}({', '.join(settings)})"


def _warm_up(solver: Solver, tiny: Problem) -> None:
    with contextlib.suppress(Exception):  # The timed run reports any fault that matters.
        if isinstance(solver, IterativeSolver):
            solver = attrs.evolve(solver, callback=None, max_iterations=30)
        tiny.solve(solver)


def _run(solver: Solver, problem: Problem) -> dict[str, Any]:
    try:
        result = problem.solve(solver)
    except (InputError, ImportError) as error:
        return {"status": f"refused: {error}"}
    except Exception as error:
        return {"status": f"failed: {type(error).__name__}: {error}"}
    return {
        "value": result.value,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "transport_cost": result.diagnostics.transport_cost,
        "iterations": result.diagnostics.iterations,
        "seconds": result.diagnostics.seconds,
        "status": str(result.diagnostics.status),
    }


def _exact_value(row: dict[str, Any]) -> float | None:
    return row["value"] if row.get("gap", math.inf) <= _EXACT else None
