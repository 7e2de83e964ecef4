"""`StructuredSinkhorn`'s tuned CPU path: the slack formulation on a pruned support."""

from collections.abc import Iterator

from tgospa.diagnostics import Status
from tgospa.solvers.annealing import Annealer
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import Best, Report
from tgospa.solvers.flow import plan_of
from tgospa.solvers.sweep import Sweeper

_MARGIN = 15
"""Choices this many epsilons from the best have negligible weight."""


class SlackSinkhorn:
    """Anneals until the driver is content or, given `epsilon`, to that epsilon's fixed point."""

    def __init__(self, best: Best, *, epsilon: float | None, tol: float) -> None:
        self._best, self._final, self._tol = best, epsilon, tol
        self._certifier = Certifier(best)
        self._annealer = Annealer(self._certifier)
        self._epsilon = max(self._annealer.hottest, epsilon or 0.0)
        self._sweeper: Sweeper | None = None
        self._steps = self._anneal() if epsilon is None else self._settle(epsilon)

    def step(self) -> Report:
        """Run one sweep."""
        if not self._annealer.hottest:
            return Report(Status.CONVERGED, self._final)
        return next(self._steps)

    def _stage(self, sweeps: int) -> Iterator[Report]:
        self._sweeper = None
        self._sweeper = sweeper = self._annealer.begin(self._epsilon, _MARGIN * self._epsilon)
        for left in reversed(range(sweeps)):
            self._error = sweeper.sweep()
            if not left:
                self._annealer.end(sweeper)
                self._certifier.offer_claims(sweeper.claims())
                if self._best.gap > self._tol and sweeps > 4:
                    self._certifier.offer_flow(sweeper.flow())
            yield Report(epsilon=self._epsilon)

    def _anneal(self) -> Iterator[Report]:
        sweeps = 4
        while True:
            self._epsilon = self._annealer.hottest
            for _ in range(12):
                yield from self._stage(sweeps)
                self._epsilon /= 2
            sweeps *= 3

    def _settle(self, final: float) -> Iterator[Report]:
        while self._epsilon > final:
            yield from self._stage(6)
            self._epsilon = max(self._epsilon / 2, final)
        while True:
            yield from self._stage(12)
            if self._error <= self._tol * len(self._certifier.chains.slot_step):
                yield Report(Status.CONVERGED, final)

    def finish(self) -> Report:
        """Certify the last sweep, and return its entropic plan."""
        if self._sweeper is None:
            return Report(None, self._epsilon, self._best.total, soft_plan=self._best.plan)
        flow = self._sweeper.flow()
        self._annealer.end(self._sweeper)
        self._certifier.offer_flow(flow)
        plan = plan_of(self._certifier.chains, flow)
        return Report(None, self._epsilon, self._best.cost.total(plan), soft_plan=plan)
