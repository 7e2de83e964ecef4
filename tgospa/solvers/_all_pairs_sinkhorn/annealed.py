"""Dense Sinkhorn sweeps under a falling epsilon, as a `Method`."""

import math

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.diagnostics import Status
from tgospa.solvers._all_pairs_sinkhorn.certifier import DenseCertifier, soft_plan, transport_cost
from tgospa.solvers._all_pairs_sinkhorn.sweeps import Sweeps, dummy_row, log_sum_exp, rounding_noise
from tgospa.solvers.driver import Best, Report

_STAGE = 12
"""Sweeps between certificates, and the fewest at one epsilon."""

_LONGEST_STAGE = 50 * _STAGE


class Annealed:
    """Halve epsilon, keeping the prices, until the gap is met or `epsilon` is reached.

    A given `epsilon` ends when a sweep corrects the columns' masses by the share `tol` or less,
    on average over the estimated states.
    """

    def __init__(
        self, best: Best, sweeps: Sweeps, *, balanced: bool, epsilon: float | None, tol: float
    ) -> None:
        T, _, n = best.cost.shape
        self._best, self._certifier, self._sweeps = best, DenseCertifier(best), sweeps
        self._balanced, self._target, self._tol = balanced, epsilon, tol
        self._largest_gain = float(best.cost.gain.max(initial=0))
        self._epsilon = self._next = max(0.2 * self._largest_gain, epsilon or 0)
        self._potential = np.zeros((T, n + 1))
        self._count = 0
        sweeps.reset(self._epsilon, self._potential)

    def step(self) -> Report:
        """Run one sweep."""
        if self._next != self._epsilon:
            self._potential = self._potential * (self._epsilon / self._next)
            self._epsilon, self._count = self._next, 0
            self._sweeps.reset(self._epsilon, self._potential)
        before = self._potential
        self._sweeps.sweep()
        self._potential, shifts = self._sweeps.read()
        self._count += 1
        error = float(abs(self._potential - before).sum())
        status, transport = None, None
        if self._epsilon == self._target:
            noise = rounding_noise(self._sweeps, self._largest_gain / self._epsilon)
            states = max(len(self._best.cost.estimate.step), 1)
            if error <= max(self._tol * states, noise * before.size):
                status = Status.CONVERGED
        if self._count % (_STAGE if self._epsilon != self._target else 4 * _STAGE) == 0:
            _, transport = self._certify()
            status = status or self._cool(error)
        return Report(status, self._epsilon, transport, self._dual(shifts.forward.sum()))

    def _cool(self, error: float) -> Status | None:
        """Halve epsilon, unless more sweeps at this one would close more of the gap."""
        unsettled = self._epsilon < self._best.total - self._best.bound < error * self._largest_gain
        if self._target is None and unsettled and self._count < _LONGEST_STAGE:
            return None
        self._next = max(self._epsilon / 2, self._target or 0)
        if self._target is None and self._next < 8 * self._sweeps.resolution * self._largest_gain:
            return Status.INACCURATE
        return None

    def _dual(self, log_mass: float) -> float:
        """Return the regularised dual at its best row potentials, from the chains' log mass."""
        _, m, n = self._best.cost.shape
        value = self._potential[:, :n].sum() - log_mass
        if self._balanced:
            value += m * self._potential[:, n].sum() - m - n
            value -= n * (log_sum_exp(self._potential).sum() - math.log(n))
        return float(self._best.cost.base + self._epsilon * value)

    def finish(self) -> Report:
        """Certify and describe the last iterate."""
        plan, transport = self._certify()
        return Report(None, self._epsilon, transport, soft_plan=soft_plan(plan))

    def _certify(self) -> tuple[Floats, float]:
        plan, changes = self._sweeps.project()
        self._certifier.offer(self._epsilon * self._potential, plan)
        dummy = dummy_row(self._potential) if self._balanced else None
        return plan, transport_cost(self._best.cost, plan, changes, dummy)
