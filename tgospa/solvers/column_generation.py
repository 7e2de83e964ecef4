"""The exact LP metric: Sinkhorn finds nearly optimal prices, and small LPs close the gap."""

from collections.abc import Iterator

import attrs
import numpy as np

from tgospa.cost import Cost
from tgospa.diagnostics import Status
from tgospa.solvers.annealing import Annealer, K
from tgospa.solvers.base import IterativeSolver, Solution, tolerance
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import ROUNDING, Best, Report, iterate
from tgospa.solvers.master import Master
from tgospa.solvers.paths import Choices, Paths, near_best, lower_bound


@attrs.frozen
class ColumnGeneration(IterativeSolver):
    """The LP metric, exactly. This is the default solver."""

    tol: float = attrs.field(default=1e-6, kw_only=True, validator=tolerance)

    def solve(self, cost: Cost) -> Solution:
        """Return an optimal plan, and the bound that proves it."""
        best = Best(cost, self.time_limit)
        return iterate(self, best, ExactSearch(best, self.tol))


class ExactSearch:
    """The working state of `ColumnGeneration`."""

    def __init__(self, best: Best, tol: float) -> None:
        self.best, self._tol = best, max(tol, ROUNDING)
        self.certifier = Certifier(best)
        self._steps = self._search()

    @property
    def paths(self) -> Paths:
        """The cheapest paths under the prices of the best bound."""
        return self.certifier.paths

    def step(self) -> Report:
        """Run one Sinkhorn sweep or one round of the master."""
        return next(self._steps, Report(Status.INACCURATE))

    def _say(self, *a):
        if K["v"]:
            print(
                f"  {self.best.seconds * 1e3:7.1f} L {self.best.bound:.9g} U {self.best.total:.9g} gap {self.best.gap:.1e}",
                *a,
            )

    def _search(self) -> Iterator[Report]:
        best = self.best
        if len(self.certifier.chains.before):
            annealer = Annealer(self.certifier)
            self._say("start", annealer.hottest, len(self.certifier.chains.before))
            yield Report()
            epsilon = annealer.hottest
            for stage in range(40):
                before, total = annealer.bound, best.total
                sweeper = annealer.begin(epsilon, K["K"] * epsilon)
                for _ in range(K["N"] - 1):
                    sweeper.sweep()
                    yield Report(epsilon=epsilon)
                err = sweeper.sweep()
                annealer.end(sweeper)
                self.certifier.offer_claims(sweeper.claims())
                self._say(
                    "stage", f"{epsilon:.1e} {annealer.bound:.9g} err {err:.3g}", sweeper.cells
                )
                yield Report(epsilon=epsilon)
                if stage >= K["mins"] and abs(annealer.bound - before) < K["stall"] * (
                    best.total - annealer.bound
                ):
                    break
                epsilon *= K["R"]
            del sweeper
            yield from self._close_gap(K["M"] * epsilon)

    def _close_gap(self, margin: float) -> Iterator[Report]:
        from tgospa.solvers.simplex import Simplex

        best, chains, paths = self.best, self.certifier.chains, self.paths
        admitted = near_best(chains, paths, margin)
        stalls = 0
        while stalls < 3:
            unit = best.total / len(chains.idle)
            tight = near_best(chains, paths, 0.1 * self._tol * unit)
            master = Master(chains, paths, best.plan, admitted, tight)
            t0 = best.seconds
            sizes = []
            for part in master.parts(master.suspect, 4000):
                sizes.append(len(part.columns))
                solved = Simplex(part, unit, lambda: best.seconds_left).solve()
                if solved is not None:
                    master.x[part.columns], master.correction[part.rows] = solved
                else:
                    print("FAILED")
            t1 = best.seconds
            best.offer_plan(master.plan())
            paths = self.certifier.offer_slot_prices(master.price())
            self._say(
                "master",
                f"{lower_bound(chains, paths):.9g} margin {margin:.1e} cols {len(master.x)} solved {sum(sizes)} max {max(sizes, default=0)} lp {1e3 * (t1 - t0):.1f}",
                best.plan.is_integral,
            )
            yield Report()
            margin *= K["grow"]
            found = near_best(chains, paths, margin)
            grown = any((new & ~old).any() for new, old in zip(found, admitted, strict=True))
            stalls = 0 if grown else stalls + 1
            admitted = Choices(found.node | admitted.node, found.idle | admitted.idle)

    def finish(self) -> Report:
        """Trade the plan for a 0/1 plan wherever one is as good."""
        best, chains = self.best, self.certifier.chains
        if not best.plan.is_integral and best.gap <= self._tol:
            from tgospa.solvers.simplex import Simplex

            # An equally good plan makes no choice that the prices put further off than the gap.
            tied = near_best(chains, self.paths, best.total * (1 + ROUNDING) - best.bound)
            master = Master(chains, self.paths, best.plan, tied, tied)
            for part in master.parts(master.x % 1 > 0, 1):
                limit = (part.cost * master.x[part.columns]).sum() + ROUNDING * best.total
                simplex = Simplex(part, best.total / len(chains.idle), lambda: best.seconds_left)
                if (whole := simplex.whole(limit)) is not None:
                    master.x[part.columns] = whole
            best.offer_plan(master.plan())
        return Report()
