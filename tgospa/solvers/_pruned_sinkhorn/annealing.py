"""Slack Sinkhorn in stages, each at one epsilon and on the choices that the prices make likely."""

from collections.abc import Iterator

import numpy as np

from tgospa._tools.arrays import Flags
from tgospa.solvers._pruned_sinkhorn.layout import Layout
from tgospa.solvers._pruned_sinkhorn.scales import stakes
from tgospa.solvers._pruned_sinkhorn.schedule import Schedule, schedule
from tgospa.solvers._pruned_sinkhorn.start import offer_extremes
from tgospa.solvers._pruned_sinkhorn.sweep import Sweeper
from tgospa.solvers._viterbi.paths import Paths, lower_bound, near_best
from tgospa.solvers.certificates import Certifier
from tgospa.solvers.driver import Report

_HOTTEST = 0.2
"""The first epsilon, as a share of the smaller of the largest gain and a full switch."""

_COLDEST = 1e-15
"""Below this share of the first epsilon, prices change only by rounding."""

_MARGIN = 20
"""Choices within this many epsilons of the best join the sweeps.

Their weight is negligible well before that, but prices move within a stage. A price that rises by
as much has outrun its support, and ends the stage.
"""

_WIDENING, _WIDEST_MARGIN = 1.5, 500
"""The factor by which a repeated stage widens it, and how far that may go, in epsilons."""

_SMALL, _SMALL_WIDENING = 50_000, 1.5
"""Up to this many nodes, a stage costs more to set up than to sweep, so the margin is wider."""

_MIN_SWEEPS, _MAX_SWEEPS = 3, 24
"""In one stage, for each unit of effort."""

_PLAIN_SWEEPS = 12
"""A stage that needs more sweeps than this goes on with momentum."""

_ACCURACY = 2e-3
"""The mean error in the slots' mass that is good enough to cool from."""

_LARGE_SUPPORT = 8, 50_000
"""A support of more cells than this many for each node, plus the second, is not worth sweeping."""

_TIED_SHARE, _TIED_COOLING = 0.9, 50
"""Choices tie exactly if a halving keeps this share of them, with epsilon lower by this factor."""

_TRIM = 4
"""A support of more cells than this for each slot is chosen afresh, until one has failed."""

_WARY_MARGINS = 6
"""From then on, it only loses the choices that are this many margins from the best."""

_SETBACK = 0.1
"""A stage that widens its own gap by this share has missed choices, and is run again."""

_MAX_REPEATS = 3
"""In a row, for each unit of effort."""

_MAX_MISSES = 2
"""After the first stage, the prices give a plan too, until this many in a row were no better."""

_FIRST_EFFORT, _MORE_EFFORT = 9, 3
"""The factors on the effort at the first new start, and at each later one."""

_LEAST_STAGES, _FROZEN_PROGRESS, _FROZEN_TOLS = 5, 0.01, 3
"""From this many stages on, the bound is frozen if it moves by less than this share of the gap, and
by less than this many times `tol`."""

_GAP_SHARE, _LEAST_WARMING = 100, 16
"""A new start's epsilon is the gap over the first number, which thaws it even if it all lies in one
place. It is at least the last epsilon times the second."""


class Annealer:
    """Lowers epsilon from stage to stage, and starts again with more care if the prices freeze.

    Every bound is taken over all pairs, so leaving a choice out of the sweeps can cost time but
    never truth. It comes back as soon as the prices favour it.

    Args:
        coldest: The least epsilon that a stage may choose by itself.
        by_step: Whether epsilon follows the weights. The soft plan is then no entropic optimum.

    Attributes:
        hottest: The epsilon to begin at. It is 0 if nothing can be gained.
        epsilon: The next stage's, or the running one's.
        scale: (T,) Each step's own epsilon, as a share of that.
        effort: The factor on the number of sweeps. It grows at each new start.
        stages: How many have run since the last start.
        unsettled: How many stages ended before their masses fitted.
        moved: How far the last stage moved the bound.
        progress: The same, as a share of the gap left.
        errors: The mean error in the slots' mass, after each sweep of the last stage.
    """

    def __init__(
        self, certifier: Certifier, tol: float, coldest: float = 0.0, *, by_step: bool = False
    ) -> None:
        self._certifier, self._tol, self._coldest = certifier, tol, coldest
        chains, best = certifier.chains, certifier.best
        gain = float(chains.idle.max(initial=0))
        switch = 2 * float(best.cost.switch.mean()) if len(best.cost.switch) else 0.0
        self.hottest = _HOTTEST * min(gain, switch or gain)
        self.scale = np.ones(chains.shape[0])
        if by_step and gain:
            stake = stakes(best.cost, chains)
            self.hottest, self.scale = _HOTTEST * float(stake.max()), stake / stake.max()
        self.epsilon = max(self.hottest, coldest)
        self.effort, self.stages, self.unsettled = 1, 0, 0
        self.moved = self.progress = np.inf
        self.errors: list[float] = []
        self.sweeper: Sweeper | None = None
        self._margin = _MARGIN * (_SMALL_WIDENING if len(chains.before) <= _SMALL else 1.0)
        self._repeats, self._wary = 0, False
        self._misses = 0
        offer_extremes(certifier, switch, for_soft_plan=coldest > 0)
        self._take_up_graphs()

    def _take_up_graphs(self) -> None:
        """Start from the certifier's graphs and best prices, as they stand."""
        certifier = self._certifier
        self._chains, self._paths, self._bound = certifier.chains, certifier.paths, certifier.bound
        self._admitted = np.zeros(len(self._chains.before), np.uint8)
        self._order: Schedule | None = None

    def stage(self, accuracy: float = _ACCURACY, *, final: bool = False) -> Iterator[Report]:
        """Sweep until the mean error in mass is below `accuracy`, or a while, then certify.

        Yields after every sweep but the last, which the caller reports once it has added its own.
        A `final` stage is one whose soft plan may be the result.
        """
        if self._chains is not self._certifier.chains:  # They have grown.
            self._take_up_graphs()
        self.sweeper, self.errors = None, []
        self.sweeper = sweeper = Sweeper(
            self._choose_support(), self._paths, self.epsilon * self.scale
        )
        # Certifying costs about as much as sweeping every node twice, so sweep at least that much.
        least = max(_MIN_SWEEPS, 2 * len(self._admitted) // sweeper.cells)
        while True:
            slow = len(self.errors) >= _PLAIN_SWEEPS or self.effort > 1
            self.errors.append(sweeper.sweep_ahead() if slow else sweeper.sweep())
            sweeps = len(self.errors) / self.effort
            settled = self.errors[-1] * self.effort < accuracy
            ran_away = slow and self.errors[-1] > _ACCURACY and sweeper.largest_rise > _MARGIN
            if sweeps >= _MAX_SWEEPS or (sweeps >= least and settled) or ran_away:
                break
            yield Report(epsilon=self.epsilon)
        if final:
            sweeper.calm()
        self.unsettled += not settled
        self._certify(sweeper, settled)

    def _near(self, paths: Paths, margins: int = 1) -> Flags:
        """Flag the choices that lie within some margins of the best."""
        margin = margins * self._margin * self.epsilon
        return near_best(self._certifier.chains, paths, margin * self.scale).node

    def _choose_support(self) -> Layout:
        """Admit the near-best choices. Cool without sweeping while far too many of them tie."""
        chains, best = self._certifier.chains, self._certifier.best
        per_node, extra = _LARGE_SUPPORT
        cells, self._order = np.inf, self._order or schedule(chains)
        while True:
            self._admitted |= self._near(self._paths)
            layout = Layout(chains, self._order, self._admitted)
            best.check_time()
            fits = layout.cells < per_node * len(chains.before) + extra
            tied = (
                layout.cells > _TIED_SHARE * cells and self.epsilon < self.hottest / _TIED_COOLING
            )
            if fits or tied or self.epsilon / 2 < self._coldest:
                return layout
            self.epsilon, cells = self.epsilon / 2, layout.cells
            self._admitted[:] = 0

    def _certify(self, sweeper: Sweeper, settled: bool) -> None:
        """Offer the stage's bound and plan. Go on from its prices, unless they have strayed."""
        chains, best = self._certifier.chains, self._certifier.best
        paths = self._certifier.offer_both(sweeper.price(), sweeper.claims())
        best.check_time()
        if self._misses < _MAX_MISSES and self.stages > 0 and best.gap > self._tol:
            self._misses = 0 if self._certifier.offer_routes(paths) else self._misses + 1
            best.check_time()
        before, bound = self._bound, lower_bound(chains, paths)
        # A first stage is warmer than the prices it starts from, so it may lower the bound anyway.
        comparable = self.stages > 0 or (self.effort > 1 and not settled)
        strayed = comparable and before - bound > _SETBACK * (best.total - before)
        if strayed and self._repeats < _MAX_REPEATS * self.effort:
            self._repeats, self._wary = self._repeats + 1, True
            self._margin = min(_WIDENING * self._margin, _WIDEST_MARGIN)
            self._admitted |= self._near(paths)
            self.moved = self.progress = np.inf
            return
        self._paths, self._bound, self._repeats = paths, bound, 0
        self.stages, self.moved = self.stages + 1, abs(bound - before)
        self.progress = self.moved / (best.total - bound) if best.total > bound else 0.0
        if bound > before:
            self._trim(sweeper.cells, settled)

    def _trim(self, cells: int, settled: bool) -> None:
        """Drop choices from a support that has missed nothing."""
        chains = self._certifier.chains
        if self._wary and settled:
            self._admitted &= self._near(self._paths, _WARY_MARGINS)
        elif not self._wary and cells > _TRIM * len(chains.slot_step):
            self._admitted[:] = 0

    @property
    def frozen(self) -> bool:
        """Whether cooling further would no longer raise the bound."""
        if self.epsilon < _COLDEST * self.hottest:
            return True
        negligible = self.moved < _FROZEN_TOLS * self._tol * self._certifier.best.total
        return self.stages >= _LEAST_STAGES and self.progress < _FROZEN_PROGRESS and negligible

    def cool(self) -> None:
        """Halve epsilon, or quarter it after a stage that settled at once. A repeat keeps it."""
        if not self._repeats:
            easy = len(self.errors) <= _MIN_SWEEPS + 1 and self.errors[-1] < _ACCURACY
            self.epsilon /= 4 if easy else 2

    def restart(self) -> None:
        """Warm up again, keeping the prices, with more sweeps for each stage."""
        gap = self._certifier.best.total - self._certifier.best.bound
        warm = max(gap / _GAP_SHARE, _LEAST_WARMING * self.epsilon, 4 * self._coldest)
        self.epsilon, self.stages = min(self.hottest / 4, warm), 0
        self._wary, self._misses = True, 0
        self.effort *= _FIRST_EFFORT if self.effort == 1 else _MORE_EFFORT
