"""The exact LP metric: Sinkhorn finds nearly optimal prices, and small LPs close the gap."""

from collections.abc import Generator, Iterator

import attrs
import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.cost import Cost
from tgospa.diagnostics import Status
from tgospa.plan import Plan
from tgospa.solvers._column_generation.focus import Focused
from tgospa.solvers._column_generation.master import Master, Part, TooDenseError
from tgospa.solvers._column_generation.part_solver import PartSolver
from tgospa.solvers._pruned_sinkhorn.annealing import Annealer
from tgospa.solvers._pruned_sinkhorn.scales import is_weighted
from tgospa.solvers._viterbi.paths import (
    ENTER,
    LEAVE,
    Choices,
    Paths,
    lower_bound,
    near_best,
    near_best_within,
)
from tgospa.solvers._viterbi.sides import in_quicker_order
from tgospa.solvers.base import IterativeSolver, Solution, count, tolerance, trusted_cost
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import ROUNDING, Best, Report, iterate

_PACK = 2000
"""Independent parts of the master share one LP up to about this many entries."""

_QUICK_TRY_COLUMNS, _PATIENT_COLUMNS = 10_000, 1500
"""The largest parts that are worth an LP rather than more Sinkhorn, for each unit of effort.

A quick try gives up after a few thousand pivots, and a patient one does not.
"""

_LARGE_MASTER = 10, 100_000
"""For each unit of effort, the parts may have this many entries for each node, plus the second."""

_FINAL_EFFORT = 10
"""What the search for a tied 0/1 plan counts as."""

_SLOW_COLUMNS = 2000
"""From this size, a round costs so much that it should take in all the choices it cheaply can."""

_FIRST_GROWTH, _GROWTH = 1.3, 1.1
"""What is cheap: this factor on the number of switches, in the first round and in later ones."""

_NEARLY_STILL = 1e-4
"""On a hard problem, the master waits until a stage moves the bound by less than this share."""

_FIRST_TRY, _BETWEEN_TRIES = 2, 4
"""Stages of Sinkhorn before the master's first try, and after one that failed or a new start."""

_LEVEL = 2
"""The bound has levelled off when a stage moves it by less than this multiple of the gap left."""

_MARGIN, _FROZEN_MARGIN = 4, 32
"""The master starts with the choices within this many epsilons of the best.

Frozen prices are further from optimal than their epsilon says.
"""

_WARM_MARGIN = 2
"""It needs fewer until a second stage, as epsilon is large."""

_NEAR = 32
"""A gap of fewer epsilons than this lies in so few places that the first try need not wait."""

_NEAR_PER_STOP = 0.002
"""So does one of this many for each stop. It keeps a long scene on the path of a short one."""

_CHEAP_STAGE = 10_000
"""Up to this many nodes it waits all the same, as a stage costs less than a larger master."""

_FLOOD, _FLOOD_PER_STOP = 16, 0.5
"""A quick try ends at a round that admits too many switches.

That is over this many times the last round's, and over the second number for each stop.
"""

_QUICK_COLUMNS = 300
"""Parts this small cost less to solve than to set up, so the margin grows twice as fast."""

_FEW_COLUMNS = 3000
"""Parts of this many columns in all are always worth a quick try."""

_COLUMNS_PER_NODE = 0.07
"""Under weights, a quick try solves no more than those and this many for each node."""

_STRAYED = 2
"""Prices that leave this multiple of the best gap are a poor centre for the next round."""

_WIDE_GAP = 1e-3
"""Above this gap, a scaled soft plan may beat the rounded one."""

_EXHAUSTED_MARGIN, _EXHAUSTED_GAP = 4, 1e-10
"""With a margin of this many times the plan's cost, or below this gap, a round that makes no
progress has only rounding error left."""


@attrs.frozen
class ColumnGeneration(IterativeSolver):
    """The LP metric, exactly. This is the default solver.

    A short Sinkhorn run prices the estimates and proposes a plan. Where the two disagree, a master
    LP over intervals corrects both, and a Viterbi pass over all pairs adds the intervals that the
    new prices favour, until the gap closes. The result does not depend on the number of threads,
    and the plan is 0/1 wherever the optimum allows.

    Args:
        tol: The relative gap to stop at.
        max_iterations: The most Sinkhorn sweeps and master rounds to run, together.
        callback: Called with an `Iteration` after each one. Returning True stops the solve.
        time_limit: Seconds after which to return the best plan and bound so far.

    >>> from tgospa import Problem
    >>> Problem([[0, 0, 0, 0]], [[1, 1, 9, 9]], c=2).solve(ColumnGeneration(tol=1e-9)).value
    6.0
    """

    tol: float = attrs.field(default=1e-6, kw_only=True, validator=tolerance)
    max_iterations: int = attrs.field(default=100_000, kw_only=True, validator=count)

    def solve(self, cost: Cost) -> Solution:
        """Return an optimal plan, and the bound that proves it."""
        return in_quicker_order(self._solve, trusted_cost(self, cost))

    def _solve(self, cost: Cost) -> Solution:
        best = Best(cost, self.time_limit)
        if is_weighted(cost):
            return iterate(self, best, Focused(best, max(self.tol, ROUNDING), ExactSearch))
        return iterate(self, best, ExactSearch(best, self.tol))


class ExactSearch:
    """The working state of `ColumnGeneration`."""

    def __init__(self, best: Best, tol: float) -> None:
        self._best, self._tol = best, max(tol, ROUNDING)
        self.certifier = Certifier(best, may_grow=True)
        # The master builds on a 0/1 plan or its own vertex. A soft plan would make it huge.
        self._vertex = best.plan
        self._soft: Plan | None = None
        self._weighted = is_weighted(best.cost)
        self._scale = np.ones(best.cost.shape[0])  # The annealer's, which the margins follow too.
        self._steps = self._search()

    @property
    def _unit(self) -> float:
        """The typical cost of a stop. Errors far below it, however many, cannot add up to `tol`."""
        return self._best.total / len(self.certifier.chains.idle)

    def step(self) -> Report:
        """Run one Sinkhorn sweep or one round of the master."""
        return next(self._steps, Report(Status.INACCURATE))

    def _search(self) -> Generator[Report, None, None]:
        """Anneal, trying the master when the bound levels off, and patiently once it freezes."""
        best = self._best
        best.check_time()
        annealer = Annealer(self.certifier, self._tol, by_step=self._weighted)
        self._scale = annealer.scale
        yield Report()
        self._vertex, due, graphs = best.plan, _FIRST_TRY, None
        while annealer.hottest:
            if self.certifier.outgrown:
                self.certifier.grow()
                best.check_time()
            if graphs is not self.certifier.chains and self._is_near(annealer.epsilon):
                yield from self._close_gap(_WARM_MARGIN * annealer.epsilon, 1, patient=False)
            graphs = self.certifier.chains  # New ones get a try before their first stage.
            yield from annealer.stage()
            if best.plan is not self._soft:
                self._vertex = best.plan
            if annealer.frozen and annealer.sweeper and best.gap > max(self._tol, _WIDE_GAP):
                self._soft = self.certifier.offer_scaled(annealer.sweeper.flow())
            annealer.sweeper = None
            yield Report(epsilon=annealer.epsilon)
            if self.certifier.outgrown:
                continue
            if annealer.frozen:
                margin = min(_FROZEN_MARGIN * annealer.epsilon, annealer.hottest / 4)
                yield from self._close_gap(margin, annealer.effort, patient=True)
                annealer.restart()
                due = _BETWEEN_TRIES
                continue
            still = annealer.effort == 1 or annealer.moved < _NEARLY_STILL * best.total
            level = annealer.stages >= due and annealer.progress < _LEVEL and still
            if level or (due == _FIRST_TRY and self._is_near(annealer.epsilon)):
                margin = (_MARGIN if annealer.stages > 1 else _WARM_MARGIN) * annealer.epsilon
                yield from self._close_gap(margin, annealer.effort, patient=False)
                due = annealer.stages + _BETWEEN_TRIES
                if annealer.effort == 1 and annealer.unsettled > 1:  # The problem is a hard one.
                    annealer.restart()
                    due = _BETWEEN_TRIES
                    continue
            annealer.cool()

    def _is_near(self, epsilon: float) -> bool:
        """Whether the gap lies in so few places that the master costs less than a stage."""
        chains, best = self.certifier.chains, self._best
        most = max(_NEAR, _NEAR_PER_STOP * len(chains.idle)) * epsilon
        return len(chains.before) > _CHEAP_STAGE and best.total - best.bound < most

    def _close_gap(self, margin: float, effort: int, *, patient: bool) -> Iterator[Report]:
        """Run rounds of the master, admitting ever more choices, until a part proves too hard."""
        best, chains, paths = self._best, self.certifier.chains, self.certifier.paths
        if patient:
            margin = self._widened(paths, margin, _FIRST_GROWTH)
        earlier: Choices | None = None  # What the rounds on these graphs have admitted.
        last_switches = np.inf
        while True:
            gap, tie = best.gap, 0.1 * self._tol * self._unit
            admitted, tight = near_best_within(chains, paths, [margin * self._scale, tie])
            if earlier is not None:
                admitted = admitted.union(earlier)
            flood = max(_FLOOD * last_switches, _FLOOD_PER_STOP * len(chains.idle))
            if (switches := _switches(admitted)) > flood and not patient:
                return
            earlier, last_switches = admitted, switches
            best.check_time()
            master = Master(chains, paths, self._vertex, admitted, tight)
            best.check_time()
            parts = self._parts(master, master.suspect, _PACK, effort)
            if parts is None:
                return
            largest = max((len(part.columns) for part in parts), default=0)
            if largest > _QUICK_TRY_COLUMNS * effort:
                return
            if self._weighted and not patient and self._better_swept(parts):
                return
            solved = [self._solve_part(master, part, effort if patient else 0) for part in parts]
            complete = all(solved)
            self._vertex = master.plan()
            best.offer_plan(self._vertex, master.total())
            trial = self.certifier.offer_slot_prices(master.price())
            narrowest = margin * self._scale.min()
            exhausted = narrowest > _EXHAUSTED_MARGIN * best.total or gap < _EXHAUSTED_GAP
            stuck = complete and exhausted and best.gap >= gap and not self.certifier.outgrown
            yield Report(Status.INACCURATE if stuck else None)
            if not complete:
                return
            if self.certifier.outgrown:
                self.certifier.grow()
                chains, paths, earlier = self.certifier.chains, self.certifier.paths, None
                continue
            margin *= 2 if largest > _QUICK_COLUMNS else 4
            if best.total - lower_bound(chains, trial) <= _STRAYED * (best.total - best.bound):
                paths = trial
            else:  # These prices strayed. Admit what they favour, but stay with the last ones.
                earlier = admitted.union(near_best(chains, trial, 0.0))
            if largest > _SLOW_COLUMNS:
                margin = self._widened(paths, margin, _GROWTH)

    def _better_swept(self, parts: list[Part]) -> bool:
        """Whether plan and prices disagree in so many places that more sweeps cost less."""
        columns = sum(len(part.columns) for part in parts)
        return columns > _FEW_COLUMNS + _COLUMNS_PER_NODE * len(self.certifier.chains.before)

    def _parts(self, master: Master, wanted: Bools, size: int, effort: int) -> list[Part] | None:
        """Write the wanted parts, unless long intervals overlap so often that they are huge."""
        per_node, extra = _LARGE_MASTER
        limit = effort * (per_node * len(self.certifier.chains.before) + extra)
        try:
            return master.parts(wanted, size, limit)
        except TooDenseError:
            return None

    def _widened(self, paths: Paths, margin: float, growth: float) -> float:
        """Double `margin` for as long as the switches within it grow by at most a factor."""

        def size(margin: float) -> int:
            return _switches(near_best(self.certifier.chains, paths, margin * self._scale))

        most = growth * size(margin)
        while 0 < margin < self._best.total and size(2 * margin) <= most:
            self._best.check_time()
            margin *= 2
        return margin

    def _solve_part(self, master: Master, part: Part, patience: int) -> bool:
        """Write a part's optimum into the master. Return whether it was found."""
        if not self._best.seconds_left:
            return False
        solver = PartSolver(part, self._unit, self._best)
        solved = solver.by_simplex()
        if not solved and len(part.columns) <= _PATIENT_COLUMNS * patience:
            solved = solver.patiently()
        if solved:
            master.x[part.columns], master.correction[part.rows] = solved
        return solved is not None

    def finish(self) -> Report:
        """Trade the plan for a 0/1 plan wherever one is as good."""
        self._steps.close()  # It refers to this object, whose arrays would wait for the collector.
        best, chains = self._best, self.certifier.chains
        if not best.plan.is_integral and best.plan is not self._soft and best.gap <= self._tol:
            # An equally good plan makes no choice that the prices put further off than the gap.
            tied = near_best(chains, self.certifier.paths, best.total * (1 + ROUNDING) - best.bound)
            master = Master(chains, self.certifier.paths, best.plan, tied, tied)
            for part in self._parts(master, master.x % 1 > 0, 1, _FINAL_EFFORT) or ():
                current = (part.program.cost * master.x[part.columns]).sum()
                limit = current + 0.1 * ROUNDING * best.total
                if (whole := PartSolver(part, self._unit, best).whole(limit)) is not None:
                    master.x[part.columns] = whole
            best.offer_plan(master.plan())
        return Report()


def _switches(choices: Choices) -> int:
    """Count the nodes at which a path may enter or leave."""
    return int(np.count_nonzero(choices.node & (ENTER | LEAVE)))
