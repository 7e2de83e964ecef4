"""Slack Sinkhorn in stages, each at one epsilon and on the choices that the prices make likely."""

from collections.abc import Iterator

import numpy as np

from tgospa._tools.lazy import lazy
from tgospa.solvers._pruned_sinkhorn.schedule import Schedule, schedule
from tgospa.solvers._pruned_sinkhorn.sweep import Sweeper
from tgospa.solvers._viterbi.extremes import always_switching, handed_on, never_switching
from tgospa.solvers._viterbi.paths import lower_bound, near_best
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import Report

_MARGIN = 20
"""Choices within this many epsilons of the best join the sweeps.

Their weight is negligible well before that, but prices move within a stage.
"""

_SMALL = 50_000
"""Up to this many nodes, a stage costs more to set up than to sweep, so the margin is doubled."""

_MIN_SWEEPS, _MAX_SWEEPS = 3, 24
"""In one stage, for each unit of effort."""

_PLAIN_SWEEPS = 12
"""A stage that needs more sweeps than this goes on with momentum."""

_ACCURACY = 2e-3
"""The mean error in the slots' mass that is good enough to cool from."""


class Annealer:
    """Lowers epsilon from stage to stage, and starts again with more care if the prices freeze.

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
        self.hottest = self.epsilon = 0.2 * min(gain, switch or gain)
        self.effort, self.stages, self.progress = 1, 0, np.inf
        self.errors: list[float] = []
        self.sweeper: Sweeper | None = None
        self._admitted = np.zeros(len(chains.before), np.uint8)
        self._frozen = False

        price, holder = always_switching(chains, best)
        certifier.offer_slot_prices(price)
        if (raised := handed_on(chains, price, holder, switch)) is not None:
            certifier.offer_slot_prices(raised)
        per_truth = certifier.bound / max(chains.shape[1], 1)
        per_estimate = gain * np.diff(chains.first_slot).max(initial=0)
        if switch > min(0.1 * chains.idle_through.max(initial=0), per_truth, per_estimate):
            price, fixed = never_switching(chains, best)
            if certifier.offer_slot_prices(price) is certifier.paths:
                holder = fixed
        self._paths, self._bound = certifier.paths, certifier.bound
        certifier.offer_claims(holder)

    @lazy
    def _order(self) -> Schedule:
        return schedule(self._certifier.chains)

    def stage(self, accuracy: float = _ACCURACY) -> Iterator[Report]:
        """Sweep until the mean error in mass is below `accuracy`, or a while, then certify.

        Yields after every sweep but the last, which the caller reports once it has added its own.
        """
        chains, best = self._certifier.chains, self._certifier.best
        self.sweeper, self.errors = None, []
        margin = _MARGIN * self.epsilon * (2 if len(chains.before) <= _SMALL else 1)
        self._admitted |= near_best(chains, self._paths, margin).node
        best.check_time()
        self.sweeper = sweeper = Sweeper(
            chains, self._order, self._paths, self._admitted, self.epsilon
        )
        # Certifying costs about as much as sweeping every node twice, so sweep at least that much.
        least = max(_MIN_SWEEPS, 2 * len(chains.before) // sweeper.cells)
        while True:
            slow = len(self.errors) >= _PLAIN_SWEEPS or self.effort > 1
            self.errors.append(sweeper.sweep_ahead() if slow else sweeper.sweep())
            sweeps = len(self.errors) / self.effort
            if sweeps >= _MAX_SWEEPS or (
                sweeps >= least and self.errors[-1] * self.effort < accuracy
            ):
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

    @property
    def frozen(self) -> bool:
        """Whether cooling further would no longer raise the bound."""
        return self._frozen or self.epsilon < 1e-15 * self.hottest

    def cool(self) -> None:
        """Halve epsilon, or quarter it after a stage that settled at once."""
        easy = len(self.errors) <= _MIN_SWEEPS + 1 and self.errors[-1] < _ACCURACY
        self.epsilon /= 4 if easy else 2

    def restart(self) -> None:
        """Warm up again, keeping the prices, with more sweeps for each stage."""
        self.epsilon, self.effort, self.stages = self.hottest / 4, 3 * self.effort, 0
