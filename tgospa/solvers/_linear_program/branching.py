"""From the relaxation's plan and prices to the best 0/1 plan, with the least branching."""

import functools

import numpy as np

from tgospa._tools.arrays import Bools, Ints
from tgospa.cost import Cost, close_entries, ledger
from tgospa.diagnostics import Status
from tgospa.plan import Plan
from tgospa.solvers._linear_program import highs
from tgospa.solvers._linear_program.model import Turns, build, join, split
from tgospa.solvers._linear_program.scaling import solve_scaled
from tgospa.solvers._viterbi.chains import Chains
from tgospa.solvers._viterbi.paths import ENTER, LEAVE, Paths, lower_bound, near_best
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import Best

_SHARES = (1 / 64, 1 / 8, 1.0)
"""The shares of the gap to search within. A narrow search is quick, and narrows the gap."""

_SETTLED = 1e-7
"""The widest gap at which the relaxation's 0/1 components are accepted without a MIP."""


class BestIntegral(Best):
    """Keeps 0/1 plans only."""

    def offer_plan(self, plan: Plan) -> float:
        """Keep a feasible plan if it is 0/1 and cheaper. Return its cost."""
        return super().offer_plan(plan) if plan.is_integral else self.cost.total(plan)


def branch(best: BestIntegral, relaxed: Best, paths: Paths, tol: float) -> tuple[Status, int]:
    """Close the gap of `best` to `tol`. Return why HiGHS last stopped, and its iterations.

    `relaxed` holds the LP's plan and bound, and `paths` the prices that prove the bound. A 0/1
    plan costs at least that bound plus each truth's excess over its cheapest path. So a plan
    within some margin of the bound matches and switches only as some path within that margin does.
    """
    cost, certifier = best.cost, Certifier(best)
    certifier.offer_soft(relaxed.plan)
    floor = lower_bound(certifier.chains, paths)
    used = np.zeros(len(cost.close.truth), np.bool_)
    used[ledger(cost, relaxed.plan).matches] = True
    status, iterations, searched, least = Status.OPTIMAL, 0, -1, 0.0
    for share in _SHARES:
        if best.gap <= tol or not best.seconds_left:
            break
        margin = share * (best.total - floor)
        matched, turns = _within(cost, certifier.chains, paths, margin)
        close = np.flatnonzero(used | matched)
        choices = len(close) + sum(map(np.count_nonzero, turns or ()))
        if choices != searched:
            plan, doubt, status, count = _solve_open_parts(best, relaxed, close, turns)
            searched, iterations = choices, iterations + count
            least = best.offer_plan(plan) - doubt
            if not plan.is_integral:
                certifier.offer_soft(plan)
        best.offer_bound(min(least, floor + margin))
    return status, iterations


def _within(cost: Cost, chains: Chains, paths: Paths, margin: float) -> tuple[Bools, Turns | None]:
    """Find what the paths within `margin` of their truth's cheapest do.

    Returns the rows of `cost.close` that they match, and where they switch, if that is always
    beside such a row.
    """
    flags = near_best(chains, paths, margin * (1 + 1e-9)).node
    if len(flags) == len(cost.close.truth):
        return flags > 0, Turns(flags & ENTER > 0, flags & LEAVE > 0)
    # Varying switch weights add nodes, so find the real ones by truth state and estimate track.
    T, _, n = cost.shape
    stop, slot = chains.node_stop[flags > 0], chains.node_slot[flags > 0]
    keys = (chains.stop_truth[stop] * T + chains.stop_step[stop]) * n + chains.slot_estimate[slot]
    t, i, j = close_entries(cost)
    return np.isin((i * T + t) * n + j, keys), None


def _solve_open_parts(
    best: Best, relaxed: Best, close: Ints, turns: Turns | None
) -> tuple[Plan, float, Status, int]:
    """Solve a MIP for each component of `close` that the relaxation has not settled.

    Returns the relaxation's plan with those components replaced; its *doubt*, which is how much
    less a 0/1 plan on `close` could cost; the status; and the iterations. A component that gets
    no solution in time keeps its runs.
    """
    cost, old, (_, m, n) = best.cost, relaxed.plan, best.cost.shape
    _, i, j = close_entries(cost, close)
    keep = np.isin(old.truth * n + old.estimate, i * n + j)  # Other pairs gain nothing.
    unsettled, replaced = np.full(m, relaxed.gap > _SETTLED), np.zeros(m, np.bool_)
    unsettled[old.truth[keep & (old.weight != 1)]] = True
    backend = functools.partial(highs.solve, integer=True)
    plans, doubt, status, iterations = [], 0.0, Status.OPTIMAL, 0
    for part in split(cost, close, 1):
        _, truths, _ = close_entries(cost, part)
        if not (unsettled[truths].any() and best.seconds_left):
            continue
        model = build(cost, part, turns=turns)
        answer, objective = solve_scaled(backend, model, best)
        iterations += answer.iterations
        if answer.status is not Status.OPTIMAL:
            status = answer.status
        if answer.x is not None:
            x = answer.x.round()
            plans.append(model.plan(x))
            # Rounding x, and lifting any cap on the costs, can make it dearer than HiGHS saw it.
            doubt += answer.gap + max(float(model.objective @ x - objective @ answer.x), 0)
            replaced[truths] = True
    if not replaced[i].all():  # What is kept is optimal to within the relaxation's own gap.
        doubt += max(relaxed.total - relaxed.bound, 0)
    keep &= ~replaced[old.truth]
    runs = (old.truth, old.estimate, old.start, old.stop, old.weight)
    rest = Plan(cost.shape, *(column[keep] for column in runs))
    return join(cost.shape, [rest, *plans]), doubt, status, iterations
