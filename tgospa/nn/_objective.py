"""The least cost of each scene of a batch, and the plan that is its gradient."""

from typing import Any

import attrs
import numpy as np
from torch import Tensor

from tgospa._tools.arrays import Floats, Ints, as_floats, ranges
from tgospa.cost import Close, Cost, States
from tgospa.errors import InputError
from tgospa.nn._inputs import check_constant
from tgospa.nn._scenes import Pairs, Scenes
from tgospa.nn._smoothing import smoothed
from tgospa.nn._transforms import first_order_only, on_values, tensor_like
from tgospa.problem import checked_solution, or_default
from tgospa.solvers.base import Solver, check_solver, count, positive
from tgospa.solvers.checks import warn_if_unfinished

_TOL, _MAX_ITERATIONS = 1e-3, 10_000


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
        if not (scenes.missed.sum() + scenes.false.sum()).isfinite():
            raise InputError(
                f"the costs of missed and false states must be finite in {scenes.missed.dtype}"
            )

        def minimise(*tensors: Tensor) -> tuple[Floats, Tensor]:
            matched, missed, false, has_x, has_y, *pairs = tensors
            plain = Scenes(matched, missed, false, has_x, has_y, Pairs(*pairs), *scenes[6:])
            if self.epsilon is None or not all(scenes.shape):
                return self._solved(plain)
            tol, limit = float(self.tol or _TOL), self.max_iterations or _MAX_ITERATIONS
            return smoothed(plain, float(self.epsilon), tol, limit)

        values, plan = on_values(minimise, *scenes[:5], *scenes.pairs)
        # A least cost has the gradient of the cost of the plan that attains it.
        B, T, _, _ = scenes.shape
        saved = plan.new_zeros(B * T).index_add(0, scenes.pairs.frame, plan * scenes.gain())
        cost = (scenes.missed.sum(2) + scenes.false.sum(2) - saved.view(B, T)).sum(1)
        losses = tensor_like(plan, values) + (cost - cost.detach())
        return losses if self.epsilon is None else first_order_only(losses)

    def _solved(self, scenes: Scenes) -> tuple[Floats, Tensor]:
        """Return the cost of the solver's feasible plan for each scene, and the pairs' weights."""
        solver = or_default(self.solver)
        frame, i, j = (index.cpu().numpy() for index in scenes.pairs)
        B, T, m, n = scenes.shape
        values, plans = np.zeros(B), np.zeros((B, T, m, n))
        for b, cost in enumerate(_costs(scenes, frame, i, j)):
            if not len(cost.close.truth):
                values[b] = cost.base
                continue
            solution, _ = checked_solution(solver, cost)
            plan = solution.plan
            values[b] = cost.total(plan)
            run, step = ranges(plan.start, plan.stop)
            plans[b, step, plan.truth[run], plan.estimate[run]] = plan.weight[run]
            warn_if_unfinished(solver, solution, values[b], cost.p)
        return values, scenes.matched.new_tensor(plans.reshape(B * T, m, n)[frame, i, j])


def _costs(scenes: Scenes, frame: Ints, i: Ints, j: Ints) -> list[Cost]:
    """Return each scene's cost, given its pairs on the CPU."""
    B, T, m, n = scenes.shape
    gains = (scenes.gain() > 0).cpu().numpy()
    matched, missed, false = (as_floats("D", part) for part in scenes[:3])
    has_truth, has_estimate = scenes.truth_mask.cpu().numpy(), scenes.estimate_mask.cpu().numpy()
    first = np.searchsorted(frame, np.arange(B + 1) * T)
    costs = []
    for b in range(B):
        truth, truth_row = _states(missed[b], has_truth[b])
        estimate, estimate_row = _states(false[b], has_estimate[b])
        k = first[b] + np.flatnonzero(gains[first[b] : first[b + 1]])
        k = k[np.argsort(i[k], kind="stable")]
        t = frame[k] - b * T
        costs.append(
            Cost(
                shape=(T, m, n),
                p=scenes.p,
                truth=truth,
                estimate=estimate,
                close=Close(truth_row[t, i[k]], estimate_row[t, j[k]], matched[k]),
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
