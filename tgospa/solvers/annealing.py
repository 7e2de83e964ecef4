"""Slack Sinkhorn in stages, each at one epsilon and on the choices that the prices make likely."""

import numpy as np

from tgospa.solvers.certificates import Certifier
from tgospa.solvers.extremes import always_switching, never_switching
from tgospa.solvers.paths import lower_bound, near_best
from tgospa.solvers.support import schedule
from tgospa.solvers.sweep import Sweeper, KK


class Annealer:
    """Holds the prices between stages. Every bound is taken over all pairs, not just the support.

    Attributes:
        paths: The cheapest paths under the current prices.
        bound: The bound that they prove, which may be below the best so far.
        hottest: The epsilon to begin at.
    """

    def __init__(self, certifier: Certifier) -> None:
        self.certifier = certifier
        chains, best = certifier.chains, certifier.best
        price, holder = always_switching(chains)
        self.paths = certifier.offer_slot_prices(price)
        self.bound = lower_bound(chains, self.paths)
        self._order = None
        self._admitted = np.zeros(len(chains.before), np.uint8)
        switch = 2 * float(best.cost.switch.mean()) if len(best.cost.switch) else 0.0
        gain = float(chains.idle.max(initial=0))
        if switch > min(0.1 * chains.idle_through.max(initial=0), self.bound / max(chains.shape[1], 1)):
            price, fixed = never_switching(chains)
            paths = certifier.offer_slot_prices(price)
            if lower_bound(chains, paths) >= self.bound:
                self.paths, self.bound, holder = paths, lower_bound(chains, paths), fixed
        certifier.offer_claims(holder)
        self.hottest = min(
            K["e0"] * min(gain, switch or gain), K["e1"] * best.total / max(len(chains.idle), 1)
        )

    def begin(self, epsilon: float, margin: float) -> Sweeper:
        """Admit the choices within `margin` of the best, and set up sweeps over all admitted."""
        chains = self.certifier.chains
        if self._order is None:
            self._order = schedule(chains)
        self._admitted |= near_best(chains, self.paths, margin).node
        return Sweeper(chains, self._order, self.paths, self._admitted, epsilon)

    def end(self, sweeper: Sweeper) -> None:
        """Take over a stage's prices, and offer their bound."""
        self.paths = self.certifier.offer_slot_prices(sweeper.price())
        self.bound = lower_bound(self.certifier.chains, self.paths)


K = dict(
    static=0.1, e0=0.1, e1=100.0, K=30, N=4, R=0.5, M=3, stall=0.3, mu=1e-3, v=0, grow=1.5, mins=2
)
KK.update(K); K=KK
