"""The interface that every solver shares."""

import abc
import copy
import math
import numbers
from collections.abc import Callable
from typing import Any

import attrs

from tgospa.cost import Cost, checked
from tgospa.diagnostics import Diagnostics, Iteration, Status
from tgospa.errors import InputError, finite_number
from tgospa.plan import Plan


@attrs.frozen
class Solution:
    """What a solver returns. `Problem.solve` checks the plan and prices it.

    Attributes:
        plan: A feasible plan.
        lower_bound: A proven bound on the least cost, in the cost's unit (the metric to the
            power p). 0 is always true.
        diagnostics: How the solve went.
        soft_plan: An entropic plan, if there is one. It need not be feasible.
    """

    plan: Plan
    lower_bound: float = 0.0
    diagnostics: Diagnostics = attrs.Factory(lambda: Diagnostics(Status.CONVERGED))
    soft_plan: Plan | None = None


def positive(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
    """Validate a setting that is None or a finite number above 0."""
    if value is not None and finite_number(field.name, value) <= 0:
        raise InputError(f"{field.name} must be above 0, not {value}")


def _time_limit(solver: object, field: "attrs.Attribute[Any]", value: object) -> None:
    if value != math.inf:
        positive(solver, field, value)


def tolerance(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
    """Validate a relative gap."""
    if not 0 <= finite_number(field.name, value) < 1:
        raise InputError(f"{field.name} must be at least 0 and below 1, not {value}")


def count(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
    """Validate a whole number from 1."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise InputError(f"{field.name} must be a whole number from 1, not {value!r}")


def _callback(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
    if value is not None and not callable(value):
        raise InputError(f"{field.name} must be a function of one Iteration, not {value!r}")


@attrs.frozen
class Solver(abc.ABC):
    """Immutable settings with one method, `solve`. Subclass it to try a method of your own.

    Args:
        time_limit: Seconds after which to return the best plan and bound so far.
    """

    time_limit: float | None = attrs.field(default=None, kw_only=True, validator=_time_limit)

    @abc.abstractmethod
    def solve(self, cost: Cost) -> Solution:
        """Return a feasible plan, a lower bound and diagnostics."""


def trusted_cost(solver: Solver, cost: Cost) -> Cost:
    """Return the cost `checked`, and out of the reach of the solver's callback."""
    cost = checked(cost)
    return copy.deepcopy(cost) if getattr(solver, "callback", None) else cost


def check_solver(solver: object) -> None:
    """Refuse anything but an instance with a `solve` method."""
    if isinstance(solver, type) or not callable(getattr(solver, "solve", None)):
        raise InputError(f"solver must be an instance such as LinearProgram(), not {solver!r}")


@attrs.frozen
class IterativeSolver(Solver):
    """A solver that improves its plan and bound until the certified gap meets `tol`.

    Args:
        tol: The relative gap to stop at.
        max_iterations: The most iterations to run.
        callback: Called with an `Iteration` after each one. Returning True stops the solve.
    """

    tol: float = attrs.field(default=1e-3, kw_only=True, validator=tolerance)
    max_iterations: int = attrs.field(default=10_000, kw_only=True, validator=count)
    callback: Callable[[Iteration], bool | None] | None = attrs.field(
        default=None, kw_only=True, validator=_callback
    )
