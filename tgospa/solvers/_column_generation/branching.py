"""From the relaxation's plan and prices to the best 0/1 plan, with the least branching."""

import numpy as np

from tgospa._tools.arrays import Floats, Ints
from tgospa.cost import total_of
from tgospa.diagnostics import Status
from tgospa.errors import TooLargeError
from tgospa.plan import Plan
from tgospa.solvers._column_generation.master import Master, TooDenseError
from tgospa.solvers._column_generation.part_solver import PartSolver
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.flow import choices_of, flow_of
from tgospa.solvers._viterbi.paths import Choices, lower_bound, near_best
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import Best

MAX_ENTRIES = 30_000_000
"""The most entries in the parts that need branching."""

_SHARES = (1 / 64, 1 / 8, 1.0)
"""The shares of the gap to search within. A narrow search is quick, and narrows the gap."""

_SETTLED = 1e-7
"""The widest gap at which the relaxation's 0/1 parts are accepted without a MIP."""


class BestIntegral(Best):
    """Keeps 0/1 plans only."""

    def offer_plan(self, plan: Plan, total: float | None = None) -> float:
        """Keep a feasible plan if it is 0/1 and cheaper. Return its cost."""
        return super().offer_plan(plan, total) if plan.is_integral else total_of(self.cost, plan)


def branch(
    best: BestIntegral, relaxed: Best, prices: tuple[Ints, Ints, Floats], tol: float
) -> tuple[Status, int]:
    """Close the gap of `best` to `tol`. Return why HiGHS last stopped, and its iterations.

    `relaxed` holds the LP's plan and bound, and `prices` prove the bound. A 0/1 plan costs at least
    that bound plus each truth's excess over its cheapest path. So a plan within some margin of the
    bound makes only choices that lie on a path within that margin.
    """
    certifier = Certifier(best, may_grow=not best.seconds_left)  # Rounding alone needs no holds.
    certifier.offer_soft(relaxed.plan)
    chains, paths = certifier.chains, certifier.offer_sparse_prices(*prices)
    floor, unit = lower_bound(chains, paths), relaxed.total / len(chains.idle)
    status, iterations, searched, least = Status.OPTIMAL, 0, None, 0.0
    for share in _SHARES:
        if best.gap <= tol or not best.seconds_left:
            break
        margin = share * (best.total - floor)
        admitted = near_best(chains, paths, margin * (1 + 1e-9))
        admitted = admitted.union(_choices_of(chains, best.plan))  # So that a solution exists.
        if searched is None or not all(map(np.array_equal, admitted, searched)):
            master = Master(chains, paths, relaxed.plan, admitted, admitted)
            doubt, status, count = _solve_open_parts(master, best, relaxed, unit, tol)
            searched, iterations, plan = admitted, iterations + count, master.plan()
            least = best.offer_plan(plan) - doubt
            if not plan.is_integral:
                certifier.offer_soft(plan)
        best.offer_bound(min(least, floor + margin))
    return status, iterations


def _choices_of(chains: Chains, plan: Plan) -> Choices:
    """Return the choices that a 0/1 plan makes."""
    flow = flow_of(chains, plan)
    idle = np.ones(len(chains.idle), np.uint8)
    idle[chains.node_stop[flow.node > 0]] = 0
    return Choices(choices_of(chains, flow), idle)


def _solve_open_parts(
    master: Master, best: Best, relaxed: Best, unit: float, tol: float
) -> tuple[float, Status, int]:
    """Solve a MIP for each part of the master that the relaxation has not settled.

    Returns the *doubt*, which is how much less than the master's new plan a 0/1 plan on its columns
    could cost; the status; and the iterations. A part that gets no solution in time stays as it is.
    """
    settled = relaxed.gap <= _SETTLED
    try:
        parts = master.parts((master.x % 1 > 0) | (not settled), 1, MAX_ENTRIES)
    except TooDenseError:
        raise TooLargeError(
            f"the integer program would have over {MAX_ENTRIES:,} entries; use "
            "ColumnGeneration() for the LP metric, or score a shorter time window"
        ) from None
    accuracy = 0.1 * tol * relaxed.total / max(len(parts), 1)
    doubt, status, iterations, kept = 0.0, Status.OPTIMAL, 0, settled
    for part in parts:
        if not best.seconds_left:
            status, kept = Status.TIME_LIMIT, True
            break
        answer = PartSolver(part, unit, best).by_branching(accuracy)
        iterations += answer.iterations
        if answer.status is not Status.OPTIMAL:
            status = answer.status
        if answer.x is None:
            kept = True
        else:
            master.x[part.columns], doubt = answer.x, doubt + answer.gap
    if kept:  # What is kept is optimal to within the relaxation's own gap.
        doubt += max(relaxed.total - relaxed.bound, 0)
    return doubt, status, iterations
