"""The trajectory GOSPA metric, exact and fast.

Names load on first use, so importing the package costs nothing until something is solved.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tgospa.cost import Cost as Cost
    from tgospa.diagnostics import Diagnostics as Diagnostics
    from tgospa.diagnostics import Iteration as Iteration
    from tgospa.diagnostics import Status as Status
    from tgospa.distances import Euclidean as Euclidean
    from tgospa.distances import GreatCircle as GreatCircle
    from tgospa.distances import IoUDistance as IoUDistance
    from tgospa.distances import Mahalanobis as Mahalanobis
    from tgospa.distances import Minkowski as Minkowski
    from tgospa.errors import ConvergenceWarning as ConvergenceWarning
    from tgospa.errors import InputError as InputError
    from tgospa.errors import SolverError as SolverError
    from tgospa.errors import TGOSPAWarning as TGOSPAWarning
    from tgospa.errors import TooLargeError as TooLargeError
    from tgospa.plan import Plan as Plan
    from tgospa.problem import Problem as Problem
    from tgospa.result import Result as Result
    from tgospa.solvers.base import Solution as Solution
    from tgospa.solvers.base import Solver as Solver
    from tgospa.trajectories import Trajectories as Trajectories

_HOMES = {
    "ConvergenceWarning": "errors",
    "Cost": "cost",
    "Diagnostics": "diagnostics",
    "Euclidean": "distances",
    "GreatCircle": "distances",
    "InputError": "errors",
    "IoUDistance": "distances",
    "Iteration": "diagnostics",
    "Mahalanobis": "distances",
    "Minkowski": "distances",
    "Plan": "plan",
    "Problem": "problem",
    "Result": "result",
    "Solution": "solvers.base",
    "Solver": "solvers.base",
    "SolverError": "errors",
    "Status": "diagnostics",
    "TGOSPAWarning": "errors",
    "TooLargeError": "errors",
    "Trajectories": "trajectories",
    "ColumnGeneration": "solvers.column_generation",
    "StructuredSinkhorn": "solvers.structured_sinkhorn",
    "DenseSinkhorn": "solvers.dense_sinkhorn",
    "LinearProgram": "solvers.linear_program",
    "ExactILP": "solvers.exact_ilp",
    "read": "io",
    "read_pair": "io",
    "resample": "io",
    "simulate": "scenarios",
    "compare": "evaluation.comparison",
    "solve_many": "evaluation.batch",
    "monte_carlo": "evaluation.monte_carlo",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name in ("nn", "plot"):
        return importlib.import_module(f"tgospa.{name}")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("tgospa")
    if name not in _HOMES:
        raise AttributeError(f"module 'tgospa' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"tgospa.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted([*_HOMES, "__version__"])
