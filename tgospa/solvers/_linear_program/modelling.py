"""Hands a `Model` to cvxpy or PuLP, and so to any solver that they can reach."""

import functools
import math
import time
import warnings
from typing import Any

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa._tools.threads import on_own_thread
from tgospa.diagnostics import Status
from tgospa.errors import InputError, SolverError, import_extra
from tgospa.solvers._highs import OPTIONS, Answer, iterations_of, status_of
from tgospa.solvers._linear_program.model import Model

_CVXPY_TIME_OPTIONS = {
    "CBC": ("maximumSeconds",),
    "CLARABEL": ("time_limit",),
    "CPLEX": ("cplex_params", "timelimit"),
    "GLOP": ("time_limit_sec",),
    "GUROBI": ("TimeLimit",),
    "HIGHS": ("time_limit",),
    "MOSEK": ("mosek_params", "MSK_DPAR_OPTIMIZER_MAX_TIME"),
    "OSQP": ("time_limit",),
    "PDLP": ("time_limit_sec",),
    "SCIP": ("scip_params", "limits/time"),
    "SCS": ("time_limit_secs",),
}
"""Where each solver takes its time limit, as a path into cvxpy's options."""

_PULP_STATUSES = {
    "Optimal": Status.OPTIMAL,
    "TimeLimit": Status.TIME_LIMIT,
    "IterationLimit": Status.ITERATION_LIMIT,
    "GapLimit": Status.INACCURATE,
    "NumericalError": Status.INACCURATE,
}


class Cvxpy:
    """The cvxpy backend. Creating it checks that the solver is installed."""

    def __init__(self, solver: str | None, *, timed: bool) -> None:
        self._cvxpy = import_extra("cvxpy", "cvxpy")
        self._name = _installed("cvxpy", solver or "HIGHS", self._cvxpy.installed_solvers())
        if timed and self._name not in _CVXPY_TIME_OPTIONS:
            raise InputError(
                f"time_limit cannot be passed to cvxpy's {self._name}; leave it out, or use one "
                f"of {', '.join(_CVXPY_TIME_OPTIONS)}"
            )

    def __call__(self, model: Model, objective: Floats, seconds: float) -> Answer:
        """Minimise `objective` over `model`."""
        cvxpy, deadline = self._cvxpy, time.perf_counter() + seconds
        options: dict[str, Any] = dict(OPTIONS) if self._name == "HIGHS" else {}
        if math.isfinite(seconds):
            limit: Any = seconds
            for key in reversed(_CVXPY_TIME_OPTIONS[self._name]):
                limit = {key: limit}
            options |= limit
        x = cvxpy.Variable(len(objective), nonneg=True)
        rows = model.matrix @ x == model.rhs
        program = cvxpy.Problem(cvxpy.Minimize(objective @ x), [rows])
        try:
            with warnings.catch_warnings():  # The status and the certified gap say the same.
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                solve = functools.partial(program.solve, solver=self._name, **options)
                _ = on_own_thread(solve) if self._name == "HIGHS" else solve()
        except Exception as error:  # Each solver raises its own kinds, as for a missing licence.
            if isinstance(error, cvxpy.SolverError) and time.perf_counter() >= deadline:
                return Answer(Status.TIME_LIMIT, 0, None)
            raise SolverError(f"cvxpy's {self._name} failed: {error}") from error
        if program.status == cvxpy.OPTIMAL:
            status = Status.OPTIMAL
        elif time.perf_counter() >= deadline:
            status = Status.TIME_LIMIT
        elif program.status == cvxpy.USER_LIMIT:
            status = Status.ITERATION_LIMIT
        elif program.status == cvxpy.OPTIMAL_INACCURATE:
            status = Status.INACCURATE
        else:
            raise SolverError(f"cvxpy's {self._name} ended with the status '{program.status}'")
        duals = None if rows.dual_value is None else -np.atleast_1d(rows.dual_value)
        return Answer(status, int(program.solver_stats.num_iters or 0), x.value, duals)


class Pulp:
    """The PuLP backend, for versions 3 and 4. Creating it checks that the solver is installed."""

    def __init__(self, solver: str | None) -> None:
        self._pulp = import_extra("pulp", "pulp")
        with warnings.catch_warnings():  # Listing creates every solver, deprecated ones too.
            warnings.simplefilter("ignore", DeprecationWarning)
            names = self._pulp.listSolvers(onlyAvailable=True) if solver else ["HiGHS"]
        self._name = _installed("PuLP", solver or "HiGHS", names)

    def __call__(self, model: Model, objective: Floats, seconds: float) -> Answer:
        """Minimise `objective` over `model`."""
        pulp, deadline = self._pulp, time.perf_counter() + seconds
        expression = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
        program = pulp.LpProblem("tgospa", pulp.LpMinimize)
        x = [program.add_variable(f"x{k}", lowBound=0) for k in range(len(objective))]
        program.setObjective(expression(list(zip(x, objective.tolist(), strict=True))))
        matrix = model.matrix.tocsr()
        terms = list(zip(map(x.__getitem__, matrix.indices), matrix.data.tolist(), strict=True))
        for k, rhs in enumerate(model.rhs.tolist()):
            program += expression(terms[matrix.indptr[k] : matrix.indptr[k + 1]]) == rhs, f"r{k}"
            seconds = deadline - time.perf_counter()
            if seconds <= 0:
                return Answer(Status.TIME_LIMIT, 0, None)

        options: dict[str, Any] = dict(OPTIONS) if self._name == "HiGHS" else {}
        if math.isfinite(seconds):
            options["timeLimit"] = seconds
        try:
            with warnings.catch_warnings():  # The model has no integers to relax.
                warnings.filterwarnings("ignore", ".* does not allow a problem to be relaxed")
                solver = pulp.getSolver(self._name, msg=False, mip=False, **options)
                solve = functools.partial(program.solve, solver)
                outcome = on_own_thread(solve) if self._name == "HiGHS" else solve()
        except Exception as error:  # Each solver raises its own kinds, as for a missing licence.
            raise SolverError(f"PuLP's {self._name} failed: {error}") from error
        if self._name == "HiGHS":
            status = status_of(program.solverModel)
            iterations = iterations_of(program.solverModel)
        else:
            status, iterations = self._status(program, outcome, time.perf_counter() >= deadline), 0
        duals = [program.get_constraint_by_name(f"r{k}").pi for k in range(len(model.rhs))]
        values = [variable.varValue for variable in x]
        return Answer(status, iterations, np.array(values, float), np.array(duals, float))

    def _status(self, program: Any, outcome: Any, late: bool) -> Status:
        if isinstance(outcome, int):  # PuLP 3, whose `status` says "Optimal" at a limit too.
            words = self._pulp.LpSolution[program.sol_status]
            if program.sol_status == self._pulp.LpSolutionOptimal:
                return Status.OPTIMAL
            if program.sol_status == self._pulp.LpSolutionIntegerFeasible and not late:
                return Status.INACCURATE
        else:
            words = outcome.status.name
            if words in _PULP_STATUSES:
                return _PULP_STATUSES[words]
        if late:
            return Status.TIME_LIMIT
        raise SolverError(f"PuLP's {self._name} ended with the status '{words}'")


def _installed(library: str, name: str, installed: list[str]) -> str:
    """Return the library's own spelling of a solver's name."""
    for known in installed:
        if known.casefold() == name.casefold():
            return known
    raise InputError(
        f"{library} has no solver {name!r} installed; install it, or use one of "
        + ", ".join(installed)
    )
