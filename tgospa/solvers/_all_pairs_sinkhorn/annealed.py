"""Unpruned Sinkhorn sweeps under a falling epsilon, as a `Method`."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa._tools.log_domain import rounding_noise
from tgospa.diagnostics import Status
from tgospa.plan import Plan
from tgospa.solvers._all_pairs_sinkhorn.certifier import (
    DenseCertifier,
    balanced_transport_cost,
    soft_plan,
)
from tgospa.solvers._all_pairs_sinkhorn.sweeps import Sweeps, dummy_row, log_sum_exp
from tgospa.solvers.driver import Best, Report

_STAGE = 12
"""Sweeps between certificates, and the fewest at one epsilon."""

_LONGEST_STAGE = 50 * _STAGE

_LEAST_EPSILON = 8
"""In rounding errors of the largest gain. Cooling further would tell nothing."""


class Formulation(Protocol):
    """The regularised problem, and the sweeps that solve it."""

    resolution: float
    """The spacing of the floats that it computes in, at 1."""
    shape: tuple[int, int]
    """That of its potentials."""

    def reset(self, epsilon: float, potential: Floats) -> None:
        """Set the regularisation, and the potentials in units of it."""

    def sweep(self) -> tuple[Floats, float]:
        """Run one sweep. Return the potentials, and the dual less `base`, in epsilons."""

    def certify(self, potential: Floats) -> tuple[float, Callable[[], Plan]]:
        """Take potentials in the cost's unit. Return `<C, M>`, and a maker of the soft plan."""


class WarmStart(NamedTuple):
    """Prices that another method found, laid out as the potentials are."""

    epsilon: float
    prices: Floats


class Annealed:
    """Halve epsilon, keeping the prices, until the gap is met or `epsilon` is reached.

    A given `epsilon` ends when a sweep corrects the columns' masses by the share `tol` or less,
    on average over the estimated states.
    """

    def __init__(
        self,
        best: Best,
        formulation: Formulation,
        *,
        epsilon: float | None,
        tol: float,
        start: WarmStart | None = None,
    ) -> None:
        self._best, self._formulation, self._target, self._tol = best, formulation, epsilon, tol
        self._largest_gain = float(best.cost.gain.max(initial=0))
        self._coldest = _LEAST_EPSILON * formulation.resolution * self._largest_gain
        # A warm start has no prices between the close steps. Its first sweep adds them.
        self._adding_prices = start is not None
        start = start or WarmStart(0.2 * self._largest_gain, np.zeros(formulation.shape))
        self._epsilon = self._next = max(start.epsilon, epsilon or self._coldest)
        self._potential = -start.prices / self._epsilon
        self._count = 0
        formulation.reset(self._epsilon, self._potential)

    def step(self) -> Report:
        """Run one sweep."""
        if self._next != self._epsilon:
            self._potential = self._potential * (self._epsilon / self._next)
            self._epsilon, self._count = self._next, 0
            self._formulation.reset(self._epsilon, self._potential)
        before = self._potential
        self._potential, dual = self._formulation.sweep()
        self._count += 1
        error = float(abs(self._potential - before).sum())
        status, transport = None, None
        if self._epsilon == self._target and not self._adding_prices:
            noise = rounding_noise(self._formulation.resolution, self._largest_gain / self._epsilon)
            states = max(len(self._best.cost.estimate.step), 1)
            if error <= max(self._tol * states, noise * before.size):
                status = Status.CONVERGED
        self._adding_prices = False
        if self._count % (_STAGE if self._epsilon != self._target else 4 * _STAGE) == 0:
            transport, _ = self._formulation.certify(self._epsilon * self._potential)
            status = status or self._cool(error)
        return Report(status, self._epsilon, transport, self._best.cost.base + self._epsilon * dual)

    def _cool(self, error: float) -> Status | None:
        """Halve epsilon, unless more sweeps at this one would close more of the gap."""
        unsettled = self._epsilon < self._best.total - self._best.bound < error * self._largest_gain
        if self._target is None and unsettled and self._count < _LONGEST_STAGE:
            return None
        self._next = max(self._epsilon / 2, self._target or 0)
        if self._target is None and self._next < self._coldest:
            return Status.INACCURATE
        return None

    def finish(self) -> Report:
        """Certify and describe the last iterate."""
        transport, make_soft_plan = self._formulation.certify(self._epsilon * self._potential)
        del self._formulation  # Its messages make room for the soft plan.
        return Report(None, self._epsilon, transport, soft_plan=make_soft_plan())


class Balanced:
    """The paper's `Formulation`, whose dummy row holds the unassigned estimates."""

    def __init__(self, best: Best, sweeps: Sweeps) -> None:
        T, _, n = best.cost.shape
        self._cost, self._certifier, self._sweeps = best.cost, DenseCertifier(best), sweeps
        self.resolution, self.shape = sweeps.resolution, (T, n + 1)

    def reset(self, epsilon: float, potential: Floats) -> None:
        """Set the regularisation, and the potentials in units of it."""
        self._epsilon = epsilon
        self._sweeps.reset(epsilon, potential)

    def sweep(self) -> tuple[Floats, float]:
        """Run one sweep. Return the potentials, and the dual at its best row potentials."""
        _, m, n = self._cost.shape
        self._sweeps.sweep()
        potential, shifts = self._sweeps.shifts()
        dual = potential[:, :n].sum() + m * potential[:, n].sum() - shifts.forward.sum() - m - n
        dual -= n * (log_sum_exp(potential).sum() - math.log(n))
        return potential, float(dual)

    def certify(self, potential: Floats) -> tuple[float, Callable[[], Plan]]:
        """Take potentials in the cost's unit. Return `<C, M>`, and a maker of the soft plan."""
        plan, changes = self._sweeps.project()
        self._certifier.offer(potential, plan)
        dummy = dummy_row(potential / self._epsilon)
        return balanced_transport_cost(self._cost, plan, changes, dummy), lambda: soft_plan(plan)
