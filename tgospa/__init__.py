"""The trajectory GOSPA metric, exact and fast.

Names load on first use, so importing the package costs nothing until something is solved.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tgospa import metrics as metrics
    from tgospa import nn as nn
    from tgospa import plot as plot
    from tgospa import stonesoup as stonesoup
    from tgospa.cost import Cost as Cost
    from tgospa.diagnostics import Diagnostics as Diagnostics
    from tgospa.diagnostics import Iteration as Iteration
    from tgospa.diagnostics import Status as Status
    from tgospa.distances import Euclidean as Euclidean
    from tgospa.distances import GreatCircle as GreatCircle
    from tgospa.distances import IoU3DDistance as IoU3DDistance
    from tgospa.distances import IoUDistance as IoUDistance
    from tgospa.distances import Mahalanobis as Mahalanobis
    from tgospa.distances import MaskIoUDistance as MaskIoUDistance
    from tgospa.distances import Minkowski as Minkowski
    from tgospa.distances import Wasserstein as Wasserstein
    from tgospa.errors import ConvergenceWarning as ConvergenceWarning
    from tgospa.errors import InputError as InputError
    from tgospa.errors import SolverError as SolverError
    from tgospa.errors import TGOSPAWarning as TGOSPAWarning
    from tgospa.errors import TooLargeError as TooLargeError
    from tgospa.evaluation.batch import solve_many as solve_many
    from tgospa.evaluation.comparison import compare as compare
    from tgospa.evaluation.monte_carlo import MonteCarloSummary as MonteCarloSummary
    from tgospa.evaluation.monte_carlo import OnlineSummary as OnlineSummary
    from tgospa.evaluation.monte_carlo import monte_carlo as monte_carlo
    from tgospa.evaluation.online import OnlineResult as OnlineResult
    from tgospa.evaluation.online import online as online
    from tgospa.evaluation.result import Evaluation as Evaluation
    from tgospa.evaluation.run import evaluate as evaluate
    from tgospa.evaluation.tuning import tune_confidence as tune_confidence
    from tgospa.io import read as read
    from tgospa.io import read_pair as read_pair
    from tgospa.io import resample as resample
    from tgospa.io.formats.recorder import Recorder as Recorder
    from tgospa.plan import Plan as Plan
    from tgospa.problem import Problem as Problem
    from tgospa.result import Result as Result
    from tgospa.scenarios import simulate as simulate
    from tgospa.solvers.base import Solution as Solution
    from tgospa.solvers.base import Solver as Solver
    from tgospa.solvers.column_generation import ColumnGeneration as ColumnGeneration
    from tgospa.solvers.dense_sinkhorn import DenseSinkhorn as DenseSinkhorn
    from tgospa.solvers.exact_ilp import ExactILP as ExactILP
    from tgospa.solvers.linear_program import LinearProgram as LinearProgram
    from tgospa.solvers.structured_sinkhorn import StructuredSinkhorn as StructuredSinkhorn
    from tgospa.trajectories import Trajectories as Trajectories

_HOMES = {
    "ColumnGeneration": "solvers.column_generation",
    "ConvergenceWarning": "errors",
    "Cost": "cost",
    "DenseSinkhorn": "solvers.dense_sinkhorn",
    "Diagnostics": "diagnostics",
    "Euclidean": "distances",
    "Evaluation": "evaluation.result",
    "ExactILP": "solvers.exact_ilp",
    "GreatCircle": "distances",
    "InputError": "errors",
    "IoU3DDistance": "distances",
    "IoUDistance": "distances",
    "Iteration": "diagnostics",
    "LinearProgram": "solvers.linear_program",
    "Mahalanobis": "distances",
    "MaskIoUDistance": "distances",
    "Minkowski": "distances",
    "MonteCarloSummary": "evaluation.monte_carlo",
    "OnlineResult": "evaluation.online",
    "OnlineSummary": "evaluation.monte_carlo",
    "Plan": "plan",
    "Problem": "problem",
    "Recorder": "io.formats.recorder",
    "Result": "result",
    "Solution": "solvers.base",
    "Solver": "solvers.base",
    "SolverError": "errors",
    "Status": "diagnostics",
    "StructuredSinkhorn": "solvers.structured_sinkhorn",
    "TGOSPAWarning": "errors",
    "TooLargeError": "errors",
    "Trajectories": "trajectories",
    "Wasserstein": "distances",
    "compare": "evaluation.comparison",
    "evaluate": "evaluation.run",
    "monte_carlo": "evaluation.monte_carlo",
    "online": "evaluation.online",
    "read": "io",
    "read_pair": "io",
    "resample": "io",
    "simulate": "scenarios",
    "solve_many": "evaluation.batch",
    "tune_confidence": "evaluation.tuning",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name in ("metrics", "nn", "plot", "stonesoup"):
        return importlib.import_module(f"tgospa.{name}")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("tgospa")
    if name not in _HOMES:
        raise AttributeError(f"module 'tgospa' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"tgospa.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted([*_HOMES, "__version__"])
