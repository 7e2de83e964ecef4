"""The paper's Algorithm 1 as a `Method`: one epsilon, from u = 1 to a small relative step."""

import math
from typing import Any, Protocol

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.cost import Cost
from tgospa.diagnostics import Status
from tgospa.errors import InputError, finite_number
from tgospa.solvers._all_pairs_sinkhorn.certifier import (
    DenseCertifier,
    balanced_transport_cost,
    soft_plan,
)
from tgospa.solvers._all_pairs_sinkhorn.sweeps import Sweeps, dummy_row, log_sum_exp, penalties
from tgospa.solvers.base import positive
from tgospa.solvers.driver import Best, Report

_CERTIFY_EVERY = 25


def valid_eta(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
    """Validate the paper's scaled regularisation."""
    if not 1e-12 <= finite_number(field.name, value) <= 1e12:
        raise InputError(f"{field.name} must lie between 1e-12 and 1e12, not {value}")


def valid_step_tol(solver: object, field: "attrs.Attribute[Any]", value: object) -> None:
    """Validate a relative step size."""
    positive(solver, field, finite_number(field.name, value))


class Scalings(Protocol):
    """The iterate of Algorithm 1."""

    rows: Floats
    """`(T, m + 1)`, the logarithm of the paper's u-bar."""
    columns: Floats
    """`(T, n + 1)`, the logarithm of the paper's u-tilde."""

    def sweep(self) -> None:
        """Run one iteration."""

    def project(self) -> tuple[Floats, float]:
        """Return the truths' rows of every `P_t(M)`, as `(T, m, n + 1)`, and `<C, M>`."""


class Published:
    """Sweep until the relative step size is below `step_tol`.

    With `watched`, every iteration reports its `<C, M>`, which takes about another sweep.
    """

    def __init__(
        self, best: Best, scalings: Scalings, epsilon: float, step_tol: float, *, watched: bool
    ) -> None:
        self._cost, self._certifier = best.cost, DenseCertifier(best)
        self._scalings, self._epsilon, self._step_tol = scalings, epsilon, step_tol
        self._watched, self._count = watched, 0

    def step(self) -> Report:
        """Run one iteration."""
        _, m, n = self._cost.shape
        u = self._scalings
        before = np.hstack([u.rows, u.columns])
        u.sweep()
        self._count += 1
        settled = _log_step_size(before, np.hstack([u.rows, u.columns])) < math.log(self._step_tol)
        # The dual without its constant. The last update left M with the mass m + n.
        paid = u.rows[:, :m].sum() + n * u.rows[:, m].sum()
        paid += u.columns[:, :n].sum() + m * u.columns[:, n].sum()
        transport = None
        if self._count % _CERTIFY_EVERY == 0:
            _, transport = self._certify()
        elif self._watched:
            _, transport = u.project()
        status = Status.CONVERGED if settled else None
        return Report(status, self._epsilon, transport, float(self._epsilon * (paid - m - n)))

    def finish(self) -> Report:
        """Certify and describe the last iterate."""
        plan, transport = self._certify()
        return Report(None, self._epsilon, transport, soft_plan=soft_plan(plan))

    def _certify(self) -> tuple[Floats, float]:
        plan, transport = self._scalings.project()
        self._certifier.offer(
            self._epsilon * self._scalings.columns - penalties(self._cost)[1], plan
        )
        return plan, transport


def _log_step_size(before: Floats, after: Floats) -> float:
    """Return `log(|u - u_before| / |u_before|)` from the logarithms, as u itself may overflow."""
    moved = before != after
    if not moved.any():
        return -math.inf
    steps = np.maximum(before, after)[moved] + np.log(-np.expm1(-abs(after - before)[moved]))
    return float(log_sum_exp(2 * steps) - log_sum_exp(2 * before.ravel())) / 2


class StructuredScalings:
    """`Scalings` from balanced `Sweeps`, which keep gains in place of D and no row scalings."""

    def __init__(self, cost: Cost, sweeps: Sweeps, epsilon: float) -> None:
        T, m, n = cost.shape
        self._cost, self._sweeps = cost, sweeps
        self._missed, self._false = (penalty / epsilon for penalty in penalties(cost))
        self.rows, self.columns = np.zeros((T, m + 1)), np.zeros((T, n + 1))
        sweeps.reset(epsilon, -self._false)

    def sweep(self) -> None:
        """Run one iteration, and recover the row scalings that gave each row its mass."""
        _, m, n = self._cost.shape
        dummy_before = log_sum_exp(self.columns - self._false)
        self._sweeps.sweep()
        potential, shifts = self._sweeps.shifts()
        dummy_after = log_sum_exp(potential)
        self.columns = potential + self._false
        # Each row update undoes what the column update before it did to that row's mass.
        growth = np.column_stack([shifts.forward - shifts.row, dummy_after - dummy_before])
        growth[:-1, :m] += shifts.row[1:] - shifts.backward[:-1]
        first = np.append(shifts.row[0] + shifts.backward.sum(axis=0), dummy_before.sum())
        first[m] -= math.log(n)
        self.rows[0] -= first + (self.rows - self._missed).sum(axis=0)
        self.rows[1:] -= growth[:-1]
        self._row_mass = np.exp(np.minimum(growth[-1], math.log(m + n)))

    def project(self) -> tuple[Floats, float]:
        """Return the truths' rows of every `P_t(M)`, as `(T, m, n + 1)`, and `<C, M>`."""
        plan, changes = self._sweeps.project()
        plan *= self._row_mass[:-1, None]
        dummy = dummy_row(self.columns - self._false) * self._row_mass[-1]
        return plan, balanced_transport_cost(self._cost, plan, changes * self._row_mass[:-1], dummy)
