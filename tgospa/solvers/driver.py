"""The stopping loop that every iterative solver runs in."""

import bisect
import logging
import math
import time
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from tgospa._tools.kernels import library
from tgospa._tools.progress import progress_bar
from tgospa.cost import Cost, total_of
from tgospa.diagnostics import Diagnostics, Iteration, Status, relative_gap
from tgospa.errors import SolverError
from tgospa.notes import Note, either
from tgospa.plan import Plan
from tgospa.solvers.base import IterativeSolver, Solution

ROUNDING = 1e-12
"""A relative gap this small is rounding error, and meets any tolerance."""

LONG = 2.0
"""Seconds after which a solve says so if, at its recent pace, it has as long again to go."""


class _OutOfTimeError(Exception):
    """Ends an iteration half way."""


class Best:
    """The best plan and bound offered so far, and the clock. Costs are to the power p."""

    def __init__(self, cost: Cost, time_limit: float | None = None) -> None:
        self.cost = cost
        self.plan = Plan(cost.shape)
        self.total = cost.base
        self.bound = 0.0 if len(cost.close.truth) else self.total
        library()  # A checkout may have to build it, which is no part of the solve.
        self._began = time.perf_counter()
        self._time_limit = math.inf if time_limit is None else time_limit

    def offer_plan(self, plan: Plan, total: float | None = None) -> float:
        """Keep a feasible plan if it is cheaper, or as cheap and nearer 0/1. Return its cost.

        A caller that knows the cost gives it as `total`.
        """
        total = total_of(self.cost, plan) if total is None else total
        preference = np.sign(_fractions(self.plan) - _fractions(plan)) * ROUNDING
        if total < self.total * (1 + preference):
            self.plan, self.total = plan, total
        return total

    def offer_bound(self, bound: float) -> None:
        """Keep a proven lower bound if it is higher."""
        if math.isnan(bound):
            raise SolverError("a solver's bound came out as NaN; please report this input")
        self.bound = max(self.bound, bound)

    @property
    def value(self) -> float:
        """The metric of the best plan."""
        return math.pow(self.total, 1 / self.cost.p)

    @property
    def lower_bound(self) -> float:
        """The best bound, in the metric's unit."""
        return math.pow(min(self.bound, self.total), 1 / self.cost.p)

    @property
    def gap(self) -> float:
        """The certified relative gap."""
        return relative_gap(self.value, self.lower_bound)

    @property
    def seconds(self) -> float:
        """The time since the solve began."""
        return time.perf_counter() - self._began

    @property
    def seconds_left(self) -> float:
        """The time until the limit: infinite without one, and 0 past it."""
        return max(self._time_limit - self.seconds, 0.0)

    def has_time(self) -> bool:
        """Return whether the time limit is still ahead."""
        return self.seconds_left > 0

    def check_time(self) -> None:
        """Between the long phases of one `Method.step`, give it up if the time is over."""
        if not self.seconds_left:
            raise _OutOfTimeError


def _fractions(plan: Plan) -> int:
    return int((plan.stop - plan.start)[plan.weight != 1].sum())


class Report(NamedTuple):
    """What a method says of its current iterate."""

    status: Status | None = None
    """Set when the method has nothing more to try."""
    epsilon: float | None = None
    transport_cost: float | None = None
    dual_objective: float | None = None
    soft_plan: Plan | None = None


class Method(Protocol):
    """The working state of one solve. It offers plans and bounds to the `Best` it was given."""

    def step(self) -> Report:
        """Run one iteration, which should take well under a second."""

    def finish(self) -> Report:
        """Certify the last iterate if that is still to do, and describe it in full."""


def say_long(detail: str) -> None:
    """Log that a solve may take long."""
    logging.getLogger("tgospa").warning(Note(f"this solve may take long: {detail}"))


def iterate(
    solver: IterativeSolver,
    best: Best,
    method: Method,
    *,
    stop_on_gap: bool = True,
    when_long: Callable[[str], None] = say_long,
) -> Solution:
    """Step `method` until the gap meets `solver.tol`, the method ends, or a limit is reached.

    With `stop_on_gap` off, only the method and the limits end the loop, as when the user asked
    for the fixed point of one regularisation. `when_long` gets the bounds and the advice, once, if
    the end is far off.
    """
    tol = max(solver.tol, ROUNDING)
    history: list[Iteration] = []
    status, said = None, False
    with progress_bar("solving", unit="it") as bar:
        while status is None:
            try:
                report = method.step()
            except _OutOfTimeError:
                report = Report(Status.TIME_LIMIT)
            state = Iteration(
                len(history) + 1,
                best.seconds,
                best.value,
                best.lower_bound,
                report.epsilon,
                report.transport_cost,
                report.dual_objective,
            )
            history.append(state)
            bar.advance(f"gap {state.gap:.1e}")
            if stop_on_gap and not said and _will_be_long(history, best, solver):
                said = True
                when_long(_advice(state, tol))
            answer = solver.callback(state) if solver.callback else None
            if stop_on_gap and state.gap <= tol:
                status = Status.OPTIMAL
            elif report.status is not None:
                status = report.status
            elif isinstance(answer, bool | np.bool_) and answer:
                status = Status.STOPPED
            elif not best.seconds_left:
                status = Status.TIME_LIMIT
            elif state.number >= solver.max_iterations:
                status = Status.ITERATION_LIMIT
    report = method.finish()
    if best.gap <= tol and (stop_on_gap or status is Status.CONVERGED):
        status = Status.OPTIMAL
    diagnostics = Diagnostics(
        status, len(history), best.seconds, tuple(history), report.epsilon, report.transport_cost
    )
    return Solution(best.plan, min(best.bound, best.total), diagnostics, report.soft_plan)


def _will_be_long(history: list[Iteration], best: Best, solver: IterativeSolver) -> bool:
    """Whether the gap would miss `tol` even after shrinking as it did in the last half, twice."""
    now, tol = history[-1], max(solver.tol, ROUNDING)
    if now.seconds < LONG or now.gap <= tol or len(history) < 3:
        return False
    if best.seconds_left < LONG or 2 * now.number > solver.max_iterations:  # A limit is near.
        return False
    half_way = history[bisect.bisect(history, now.seconds / 2, key=lambda row: row.seconds)]
    return half_way is not now and now.gap * (now.gap / half_way.gap) ** 2 > tol


def _advice(state: Iteration, tol: float) -> str:
    wider = 10.0 ** math.ceil(math.log10(state.gap))
    if wider >= 1:  # No tol is that wide.
        wider = math.ceil(10 * state.gap) / 10
    sooner = f"{either('a tol of', '--tol')} {wider:g} would stop here"
    if wider >= 1:
        sooner = f"a wider {either('tol', '--tol')} stops sooner"
    return (
        f"after {state.seconds:.0f} s the metric lies between {state.lower_bound:.8g} and "
        f"{state.value:.8g}, short of tol = {tol:g}; {sooner}, and "
        f"{either('a time limit', '--time-limit')} keeps the best so far"
    )
