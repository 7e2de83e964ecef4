"""`StructuredSinkhorn`'s tuned CPU path: the slack formulation on a pruned support."""

from collections.abc import Generator

from tgospa._tools.arrays import Floats, Ints
from tgospa.diagnostics import Status
from tgospa.solvers._pruned_sinkhorn.annealing import Annealer
from tgospa.solvers._viterbi.flow import plan_of, transport_cost
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import Best, Report

_ACCURACY, _NEAR_ACCURACY = 0.1, 10
"""The mean error in mass that ends a solve at a given epsilon, in multiples of `tol`.

The last digits of the masses come slowly, so the second is enough if the gap meets `tol` too.
"""

_FINAL_STAGES = 4
"""How many stages run at that epsilon before the annealer starts again with more effort."""

_FULL_NODES = 5_000_000
"""The soft plan at a given epsilon depends on the holds, so all are kept up to this many nodes."""


class SlackSinkhorn:
    """Anneals until the driver is content or, given `epsilon`, to that epsilon's fixed point."""

    def __init__(self, best: Best, *, epsilon: float | None, tol: float) -> None:
        self._best, self._tol, self._final = best, tol, epsilon
        room = 0 if epsilon is None else _FULL_NODES
        self._certifier = Certifier(best, may_grow=True, room=room)
        self._begin()

    def _begin(self) -> None:
        self._annealer = Annealer(self._certifier, self._tol, coldest=self._final or 0.0)
        self._steps = self._anneal() if self._final is None else self._settle(self._final)

    def step(self) -> Report:
        """Run one sweep."""
        if self._lacks_holds():
            self._steps.close()
            self._certifier.grow()
            self._begin()
        if not self._annealer.hottest:
            return Report(Status.CONVERGED, self._annealer.epsilon)
        report = next(self._steps)
        return report._replace(status=None) if self._lacks_holds() else report

    def _lacks_holds(self) -> bool:
        return self._certifier.outgrown and self._best.gap > self._tol

    def _try_fractions(self) -> None:
        """Once the bound has levelled off, the optimum may be one that rounding cannot reach."""
        annealer = self._annealer
        if annealer.sweeper and annealer.progress < 1 and self._best.gap > self._tol:
            self._certifier.offer_scaled(annealer.sweeper.flow())

    def _anneal(self) -> Generator[Report, None, None]:
        annealer = self._annealer
        if self._best.gap <= self._tol:
            yield Report(epsilon=annealer.epsilon)
        while True:
            yield from annealer.stage()
            self._try_fractions()
            yield Report(epsilon=annealer.epsilon)
            if annealer.frozen:
                annealer.restart()
            else:
                annealer.cool()

    def _settle(self, final: float) -> Generator[Report, None, None]:
        """End when the masses fit at `final`, even after choices were admitted afresh."""
        annealer, accuracy = self._annealer, _ACCURACY * self._tol
        while True:
            while annealer.epsilon > final:
                yield from annealer.stage()
                yield Report(epsilon=annealer.epsilon)
                annealer.cool()
            annealer.epsilon = final
            for left in reversed(range(_FINAL_STAGES)):
                yield from annealer.stage(accuracy, final=True)
                self._try_fractions()
                settled = annealer.errors[0] <= accuracy
                near = not left and annealer.errors[-1] <= _NEAR_ACCURACY * self._tol
                certified = near and self._best.gap <= self._tol
                yield Report(Status.CONVERGED if settled or certified else None, final)
            annealer.restart()

    def finish(self) -> Report:
        """Certify the last sweep, and return its entropic plan."""
        self._steps.close()  # It refers to this object, whose arrays would wait for the collector.
        sweeper, epsilon = self._annealer.sweeper, self._annealer.epsilon
        if sweeper is None:
            return Report(None, epsilon, self._best.total)
        if self._final is not None and self._best.seconds_left:
            sweeper.calm()
        chains, flow = self._certifier.chains, sweeper.flow()
        if self._best.gap > self._tol:
            self._certifier.offer_slot_prices(sweeper.price())
            self._certifier.offer_flow(flow)
        return Report(None, epsilon, transport_cost(chains, flow), soft_plan=plan_of(chains, flow))

    def prices(self) -> tuple[Ints, Ints, Floats]:
        """Return the estimate, the step and the latest price of every slot."""
        chains, sweeper = self._certifier.chains, self._annealer.sweeper
        price = self._certifier.paths.price if sweeper is None else sweeper.price()
        return chains.slot_estimate, chains.slot_step, price
