"""The least cost of each scene of a batch, and the plan that is its gradient."""

from typing import Any, NamedTuple

import attrs
import numpy as np
import torch
from torch import Tensor

from tgospa._tools.arrays import Floats, Ints, as_floats, ranges
from tgospa.cost import Close, Cost, States
from tgospa.errors import ConvergenceWarning, InputError, warn
from tgospa.nn._inputs import check_constant
from tgospa.solvers._all_pairs_sinkhorn.sweeps import rounding_noise
from tgospa.solvers._all_pairs_sinkhorn.torch_sweeps import TorchSweeps
from tgospa.solvers.base import Solver, check_solver, count, positive
from tgospa.solvers.checks import check_plan, warn_if_unfinished

_TOL, _MAX_ITERATIONS = 1e-3, 10_000

_STAGE = 12
"""The most sweeps at each epsilon on the way down to the one asked for."""


class Scenes(NamedTuple):
    """A batch of costs. Every entry is finite, and an absent state's penalty is 0."""

    pair: Tensor
    """`(B, T, m, n)`, never above the sum of the two penalties."""
    missed: Tensor
    """`(B, T, m)`."""
    false: Tensor
    """`(B, T, n)`."""
    truth_mask: Tensor
    estimate_mask: Tensor
    half_switch: float
    switch_weights: Floats
    """`(B, T - 1)`."""
    p: float


@attrs.frozen(kw_only=True)
class Objective:
    """The settings that choose between the metric and its entropic smoothing."""

    solver: Solver | None
    epsilon: float | None = attrs.field(validator=positive)
    tol: float | None = attrs.field(validator=positive)
    max_iterations: int | None = attrs.field(validator=attrs.validators.optional(count))

    def __attrs_post_init__(self) -> None:
        check_constant("epsilon", self.epsilon)
        solver = self.solver
        if solver is not None and self.epsilon is not None:
            raise InputError(
                "give a solver, for the metric, or epsilon, for its smoothing, but not both"
            )
        if self.epsilon is None and (self.tol is not None or self.max_iterations is not None):
            raise InputError(
                "tol and max_iterations need epsilon; for the metric itself, set them on the "
                "solver, as in solver=ColumnGeneration(tol=1e-3)"
            )
        if solver is not None:
            check_solver(solver)

    def __call__(self, scenes: Scenes) -> Tensor:
        """Return the `(B,)` losses."""
        with torch.no_grad():
            if self.epsilon is None or not scenes.pair.numel():
                values, plan = self._solved(scenes)
            else:
                values, plan = self._smoothed(scenes, float(self.epsilon))
        losses: Tensor = _Envelope.apply(  # type: ignore[no-untyped-call]
            scenes.pair,
            scenes.missed,
            scenes.false,
            plan.new_tensor(values),
            plan,
            self.epsilon is not None,
        )
        return losses

    def _solved(self, scenes: Scenes) -> tuple[Floats, Tensor]:
        """Return the cost of the solver's feasible plan for each scene, and the plans."""
        solver = self.solver
        if solver is None:
            from tgospa.solvers.column_generation import ColumnGeneration

            solver = ColumnGeneration()
        name = type(solver).__name__
        values, plans = np.zeros(len(scenes.pair)), np.zeros(scenes.pair.shape)
        for b, cost in enumerate(_costs(scenes)):
            if not len(cost.close.truth):
                values[b] = cost.base
                continue
            solution = solver.solve(cost)
            check_plan(name, solution, cost)
            plan = solution.plan
            values[b] = cost.total(plan)
            run, step = ranges(plan.start, plan.stop)
            plans[b, step, plan.truth[run], plan.estimate[run]] = plan.weight[run]
            warn_if_unfinished(solver, solution, values[b], cost.p)
        return values, scenes.pair.new_tensor(plans)

    def _smoothed(self, scenes: Scenes, epsilon: float) -> tuple[Floats, Tensor]:
        """Return the slack form's dual objective at its best prices, and the soft plans.

        At any prices, that objective's derivative with respect to the gains is the soft plan.
        """
        B, T, _, n = scenes.pair.shape
        # The loss is a difference of terms as large as c ** p, so float32 would lose it. MPS has
        # no float64.
        device = torch.device("cpu") if scenes.pair.is_mps else scenes.pair.device
        pair, missed, false = (part.to(device).double() for part in scenes[:3])
        has_x, has_y = scenes.truth_mask.to(device), scenes.estimate_mask.to(device)
        gain = _gain(pair, missed, false)
        largest = float(gain.max())
        unit = largest or epsilon
        if epsilon < 1e-12 * unit:
            raise InputError(
                f"epsilon = {epsilon:g} is lost in rounding beside gains of {unit:g}; "
                "leave it out to get the metric itself"
            )
        # Padding would add entropy. So empty tracks get no pairs, and empty steps get none and
        # move to the end, where every chain reaches "unassigned" for free.
        occupied = has_x.any(2) | has_y.any(2)
        allowed = has_x.any(1)[:, :, None] & has_y.any(1)[:, None]
        gain = torch.where(allowed[:, None] & occupied[:, :, None, None], gain / unit, -torch.inf)
        order, weights = _without_empty_steps(occupied.cpu().numpy(), scenes.switch_weights)
        moved = torch.arange(B, device=device), torch.from_numpy(order.T).to(device)
        gain = torch.nn.functional.pad(gain[moved], (0, 1))
        sweeps = TorchSweeps(gain, scenes.half_switch * weights.T, unit, balanced=False)

        tol = max(float(self.tol or _TOL), rounding_noise(sweeps, largest / epsilon))
        current, potential = max(0.2 * largest, epsilon), np.zeros((T, B, n + 1))
        left = limit = self.max_iterations or _MAX_ITERATIONS
        while current > epsilon and left > _STAGE:
            potential, _, _ = _ascend(sweeps, current, potential, tol, _STAGE)
            current, potential, left = current / 2, potential * 2, left - _STAGE
        potential = potential * (current / epsilon)
        _, dual, settled = _ascend(sweeps, epsilon, potential, tol, left)
        if not settled:
            warn(
                f"the smoothed loss did not settle to tol = {tol:g} in {limit} sweeps; "
                "raise epsilon, tol or max_iterations",
                ConvergenceWarning,
            )
        plan = torch.empty_like(pair)
        plan[moved] = sweeps.marginals()[..., :-1]
        base = sum(as_floats("D", part).sum((1, 2)) for part in (missed, false))
        return base + epsilon * dual, plan.to(scenes.pair.dtype).to(scenes.pair.device)


def _gain(pair: Tensor, missed: Tensor, false: Tensor) -> Tensor:
    """Return what matching each pair saves."""
    return (missed[..., None] + false[..., None, :] - pair).clamp(min=0)


def _ascend(
    sweeps: TorchSweeps, epsilon: float, potential: Floats, tol: float, limit: int
) -> tuple[Floats, Floats, bool]:
    """Sweep until no potential moves by `tol`. Return them, the duals, and whether that happened.

    Plain sweeps crawl at a small epsilon, so each starts ahead of the last, with Nesterov's
    momentum. A scene loses its momentum when a sweep pulls back against it.
    """
    start, age = potential, np.zeros(potential.shape[1])
    for _ in range(limit):
        sweeps.reset(epsilon, start)
        sweeps.sweep()
        before, (potential, shifts) = potential, sweeps.read()
        correction, stride = potential - start, potential - before
        settled = bool(abs(correction).max() <= tol)
        if settled:
            break
        age = np.where((correction * stride).sum((0, 2)) > 0, age + 1, 0)
        start = np.minimum(potential + (age / (age + 3))[:, None] * stride, 0)
    return potential, potential.sum((0, 2)) - shifts.forward.sum((0, 2)), settled


def _without_empty_steps(occupied: Any, switch_weights: Floats) -> tuple[Ints, Floats]:
    """Order each scene's steps with the empty ones last. Return that, and its switch weights.

    A switch across empty steps is made at the cheapest of their gaps.
    """
    weights = np.zeros(switch_weights.shape)
    for b, steps in enumerate(map(np.flatnonzero, occupied)):
        if len(steps) > 1:
            gaps = switch_weights[b, : steps[-1]]
            weights[b, : len(steps) - 1] = np.minimum.reduceat(gaps, steps[:-1])
    return np.argsort(~occupied, axis=1, kind="stable"), weights


def _costs(scenes: Scenes) -> list[Cost]:
    _, T, m, n = scenes.pair.shape
    close = (_gain(*scenes[:3]) > 0).cpu().numpy()
    pair, missed, false = (as_floats("D", part) for part in scenes[:3])
    has_truth, has_estimate = scenes.truth_mask.cpu().numpy(), scenes.estimate_mask.cpu().numpy()
    costs = []
    for b in range(len(pair)):
        truth, truth_row = _states(missed[b], has_truth[b])
        estimate, estimate_row = _states(false[b], has_estimate[b])
        i, t, j = np.nonzero(close[b].transpose(1, 0, 2))
        costs.append(
            Cost(
                shape=(T, m, n),
                p=scenes.p,
                truth=truth,
                estimate=estimate,
                close=Close(truth_row[t, i], estimate_row[t, j], pair[b, t, i, j]),
                half_switch=scenes.half_switch,
                switch_weights=scenes.switch_weights[b],
            )
        )
    return costs


def _states(penalty: Floats, present: Any) -> tuple[States, Any]:
    """Return the states of `(T, tracks)` arrays, and each one's row among them."""
    track, step = np.ascontiguousarray(np.nonzero(present.T))
    row = np.zeros(present.shape, np.int32)
    row[step, track] = np.arange(len(step))
    return States(track, step, penalty[step, track]), row


class _Envelope(torch.autograd.Function):
    """A least cost, whose gradient with respect to D is the plan that attains it."""

    @staticmethod
    def forward(
        ctx: Any,
        pair: Tensor,
        missed: Tensor,
        false: Tensor,
        values: Tensor,
        plan: Tensor,
        smoothed: bool,
    ) -> Tensor:
        ctx.save_for_backward(plan)
        ctx.smoothed = smoothed
        return values.clone()

    @staticmethod
    def backward(ctx: Any, *grad_outputs: Tensor) -> tuple[Tensor | None, ...]:
        if ctx.smoothed and torch.is_grad_enabled():
            raise InputError("the smoothed loss gives no second derivative: use create_graph=False")
        (plan,), scale = ctx.saved_tensors, grad_outputs[0][:, None, None]
        missed, false = 1 - plan.sum(3), 1 - plan.sum(2)
        return scale[..., None] * plan, scale * missed, scale * false, None, None, None
