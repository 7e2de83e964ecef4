"""Slack Sinkhorn in stages, each at one epsilon and on the choices that the prices make likely."""

import functools
from collections.abc import Iterator

import numpy as np

from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import Report
from tgospa.solvers.extremes import always_switching, never_switching
from tgospa.solvers.paths import lower_bound, near_best
from tgospa.solvers.support import Schedule, schedule
from tgospa.solvers.sweep import Sweeper

K=dict(e0=.2,K=20,R=.5,N=3,err=2e-3,Nmax=24,ov=2,v=0,M=4,stall=.5,mins=1,grow=2,piv=3000)


class Annealer:
    """Halves epsilon from stage to stage, and starts again with more care if the prices freeze.

    Every bound is taken over all pairs, so leaving a choice out of the sweeps can cost time but
    never truth. It comes back as soon as the prices favour it.

    Attributes:
        hottest: The epsilon to begin at. It is 0 if nothing can be gained.
        epsilon: The next stage's, or the running one's.
        effort: The factor on the number of sweeps. It triples at each new start.
        stages: How many have run since the last start.
        progress: How far the last stage moved the bound, as a share of the gap left.
        errors: The mean error in the slots' mass, after each sweep of the last stage.
    """

    def __init__(self, certifier: Certifier, tol: float) -> None:
        self._certifier, self._tol = certifier, tol
        chains, best = certifier.chains, certifier.best
        gain = float(chains.idle.max(initial=0))
        switch = 2 * float(best.cost.switch.mean()) if len(best.cost.switch) else 0.0
        self.hottest = self.epsilon = K['e0'] * min(gain, switch or gain)
        self.effort, self.stages, self.progress = 1, 0, np.inf
        self.errors: list[float] = []
        self.sweeper: Sweeper | None = None
        self._admitted = np.zeros(len(chains.before), np.uint8)
        self._frozen = False

        price, holder = always_switching(chains)
        self._paths = certifier.offer_slot_prices(price)
        self._bound = lower_bound(chains, self._paths)
        per_truth = self._bound / max(chains.shape[1], 1)
        if switch > min(0.1 * chains.idle_through.max(initial=0), per_truth):
            price, fixed = never_switching(chains)
            paths = certifier.offer_slot_prices(price)
            if (bound := lower_bound(chains, paths)) >= self._bound:
                self._paths, self._bound, holder = paths, bound, fixed
        certifier.offer_claims(holder)

    @functools.cached_property
    def _order(self) -> Schedule:
        return schedule(self._certifier.chains)

    def stage(self, accuracy: float = 2e-3) -> Iterator[Report]:
        """Sweep until the mean error in mass is below `accuracy`, or a while, then certify.

        Yields after every sweep but the last, which the caller reports once it has added its own.
        """
        chains, best = self._certifier.chains, self._certifier.best
        self.sweeper, self.errors = None, []
        self._admitted |= near_best(chains, self._paths, K['K'] * self.epsilon).node
        best.check_time()
        self.sweeper = sweeper = Sweeper(
            chains, self._order, self._paths, self._admitted, self.epsilon
        )
        # Certifying costs about as much as sweeping every node twice, so sweep at least that much.
        least = max(K['N'], K['ov'] * len(chains.before) // sweeper.cells)
        while True:
            self.errors.append(sweeper.sweep())
            sweeps = len(self.errors) / self.effort
            if sweeps >= K['Nmax'] or (sweeps >= least and self.errors[-1] * self.effort < accuracy):
                break
            yield Report(epsilon=self.epsilon)

        self._paths = self._certifier.offer_slot_prices(sweeper.price())
        best.check_time()
        self._certifier.offer_claims(sweeper.claims())
        before, self._bound = self._bound, lower_bound(chains, self._paths)
        moved, gap = abs(self._bound - before), best.total - self._bound
        self.stages, self.progress = self.stages + 1, moved / gap if gap > 0 else 0.0
        self._frozen = self.stages > 4 and moved < min(0.01 * gap, 100 * self._tol * best.total)
        if sweeper.cells > 4 * len(chains.slot_step) and self._bound > before:
            self._admitted[:] = 0  # A large support that missed nothing is worth trimming.
        if K['v']: print(f'  {best.seconds*1e3:7.1f} L {best.bound:.9g} U {best.total:.9g} gap {best.gap:.1e} stage {self.epsilon:.1e} {self._bound:.9g} sweeps {len(self.errors)} cells {sweeper.cells} err {self.errors[-1]:.1e}')

    @property
    def frozen(self) -> bool:
        """Whether cooling further would no longer raise the bound."""
        return self._frozen or self.epsilon < 1e-15 * self.hottest

    def cool(self) -> None:
        """Halve epsilon."""
        self.epsilon *= K['R']

    def restart(self) -> None:
        """Go back to the hottest epsilon, keeping the prices, with more sweeps for each stage."""
        self.epsilon, self.effort, self.stages = self.hottest, 3 * self.effort, 0
