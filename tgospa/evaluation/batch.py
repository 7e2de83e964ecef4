"""Solve many problems at once."""

import copy
import functools
from collections.abc import Iterable
from concurrent.futures import CancelledError, Executor
from typing import Any, Protocol

from tgospa.errors import InputError
from tgospa.evaluation._jobs import run_jobs, warn_again
from tgospa.problem import Problem
from tgospa.result import Result
from tgospa.solvers.base import Solver


class DaskClient(Protocol):
    """A `distributed.Client`."""

    def get_executor(self, **kwargs: Any) -> Any:
        """Return a `concurrent.futures.Executor` over the cluster."""


def solve_many(
    problems: Iterable[Problem],
    solver: Solver | None = None,
    executor: Executor | DaskClient | None = None,
) -> list[Result]:
    """Solve every problem, and return the results in the problems' order.

    A progress bar shows on a terminal. Warnings are raised in the caller, with the problem's
    index, wherever it was solved. If a problem fails, those not yet started are cancelled, and its
    error is raised with a note that gives its index.

    Args:
        problems: The problems.
        solver: The solver for all of them. The default is `ColumnGeneration()`.
        executor: Any `concurrent.futures.Executor`, or a Dask `Client`; it is left open. The
            default is one thread per core, or `TGOSPA_THREADS` of them.

    >>> problems = [Problem([[0, 0]], [[error, error]], c=1) for error in (0.25, 0.5)]
    >>> [result.value for result in solve_many(problems)]
    [0.5, 1.0]
    """
    if not isinstance(problems, Iterable):
        raise InputError(f"problems must be a list of Problem, not a {type(problems).__name__}")
    problems = list(problems)
    for index, problem in enumerate(problems):
        if not isinstance(problem, Problem):
            raise InputError(
                f"problem {index} is a {type(problem).__name__}; wrap each pair of sets as "
                "Problem(truth, estimate, c=...)"
            )
    solve = functools.partial(_solve, solver)
    outcomes = run_jobs(solve, problems, executor, unit="problem", stop_on_error=True)
    if errors := {index: x.error for index, x in enumerate(outcomes) if x.error is not None}:
        index = min(errors, key=lambda index: isinstance(errors[index], CancelledError))
        errors[index].add_note(f"while solving problem {index}")
        raise errors[index]
    for index, outcome in enumerate(outcomes):
        warn_again(outcome.warnings, f"problem {index}")
    return [outcome.value for outcome in outcomes if outcome.value is not None]


def _solve(solver: Solver | None, problem: Problem) -> Result:
    # A problem keeps the cost that it builds. Solving a copy frees each cost with its solve.
    return (problem if "cost" in vars(problem) else copy.copy(problem)).solve(solver)
