"""The loss, from states or from a cost tensor."""

from collections.abc import Callable
from typing import Any, Literal, TypeVar, cast, get_args

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from tgospa._tools.arrays import Floats
from tgospa.errors import InputError
from tgospa.nn import _inputs
from tgospa.nn._distances import check_distance, check_states, distances, may_be_close
from tgospa.nn._objective import Objective
from tgospa.nn._scenes import Pairs, Scenes
from tgospa.nn._transforms import on_values, refuse_vmap, tensor_like
from tgospa.problem import Problem
from tgospa.solvers.base import Solver

Reduction = Literal["mean", "sum", "none"]

_FIXED = ("c", "p", "gamma", "rho", "solver", "epsilon", "tol", "max_iterations", "reduction")


F = TypeVar("F", bound=Callable[..., Any])


def _not_compiled(function: F) -> F:
    """Let `torch.compile` run `function` as it is. Its shapes and loops depend on the values."""
    return cast("F", torch.compiler.disable(function))  # type: ignore[no-untyped-call]


class TGOSPALoss(torch.nn.Module):
    """The TGOSPA metric to the power p, or its entropic smoothing, for a batch of scenes.

    The gradient with respect to the costs is the optimal plan, so no iteration is unrolled. A pair
    of states further apart than `c` gives no gradient to either.

    Args:
        c, p, gamma, rho: As in `Problem`, with the same defaults.
        distance: One of the package's distances, such as `IoUDistance()` for boxes, or a torch
            function or module that maps two `(k, dim)` tensors to k distances.
        solver: Supplies the plan, which the loss prices. The default is `ColumnGeneration()`.
        epsilon: In place of a solver, subtract `epsilon` times the plan's entropy, which makes
            the loss smooth where the best plan changes. Its unit is that of `c ** p`.
        tol: With `epsilon`, stop when no estimate's mass is wrong by more than this share.
            The default is 1e-3.
        max_iterations: With `epsilon`, the most sweeps to run. The default is 10,000.
        reduction: `"mean"` or `"sum"` over the scenes, or `"none"`.

    >>> truth = torch.zeros(1, 1, 3, 1)
    >>> estimate = torch.full((1, 1, 3, 1), 0.5, requires_grad=True)
    >>> loss = TGOSPALoss(c=2, p=2)(truth, estimate)
    >>> loss.backward()
    >>> loss.item(), estimate.grad.flatten().tolist()
    (0.75, [1.0, 1.0, 1.0])
    """

    def __init__(
        self,
        *,
        c: float | None = None,
        p: float | None = None,
        gamma: float | None = None,
        rho: float = 0.5,
        distance: Callable[[Any, Any], Any] | None = None,
        solver: Solver | None = None,
        epsilon: float | None = None,
        tol: float | None = None,
        max_iterations: int | None = None,
        reduction: Reduction = "mean",
    ) -> None:
        super().__init__()
        check_distance(distance)
        metric = _parameters(c=c, p=p, gamma=gamma, rho=rho, distance=distance)
        self._c, self._p, self._gamma, self._rho = metric.c, metric.p, metric.gamma, metric.rho
        self.distance: Callable[[Any, Any], Any] = metric.distance
        self._objective = Objective(
            solver=solver, epsilon=epsilon, tol=tol, max_iterations=max_iterations
        )
        self._reduce = _reducer(reduction)

    def __setattr__(self, name: str, value: Any) -> None:
        """Refuse to change a setting, where a module would store the value and never read it."""
        if name in _FIXED:
            raise AttributeError(
                f"{name} is fixed when the loss is built; build a new TGOSPALoss, or call "
                f"tgospa_loss(..., {name}=...)"
            )
        super().__setattr__(name, value)

    @_not_compiled
    def forward(
        self,
        truth: Tensor,
        estimate: Tensor,
        truth_mask: Tensor | None = None,
        estimate_mask: Tensor | None = None,
        *,
        existence: Tensor | None = None,
        time_weights: ArrayLike | None = None,
        switch_weights: ArrayLike | None = None,
    ) -> Tensor:
        """Return the loss, on the inputs' device and in their dtype, or float32 if that is wider.

        Args:
            truth: `(batch, m, T, dim)`.
            estimate: `(batch, n, T, dim)`.
            truth_mask: `(batch, m, T)`, True where a state is present. Others may hold anything.
            estimate_mask: `(batch, n, T)`, likewise.
            existence: `(batch, n, T)`, the probability that each estimated state exists.
            time_weights: `(T,)` or `(batch, T)`.
            switch_weights: `(T - 1,)` or `(batch, T - 1)`. By default, the later step's weight.
        """
        for name, states in (("truth", truth), ("estimate", estimate)):
            _inputs.check_tensor(name, states, "(batch, tracks, steps, dim)")
        refuse_vmap(truth, estimate, truth_mask, estimate_mask, existence)
        (B, m, T, dim), n, device = truth.shape, estimate.shape[1], truth.device
        if estimate.shape != (B, n, T, dim) or not dim:
            raise InputError(
                "truth and estimate must agree in batch, steps and dim, with dim at least 1, but "
                f"have shapes {tuple(truth.shape)} and {tuple(estimate.shape)}"
            )
        _inputs.check_device("estimate", estimate, device)
        _inputs.check_size(B, T, m, n, dim)
        has_x = _inputs.presence("truth_mask", truth_mask, (B, m, T), device)
        has_y = _inputs.presence("estimate_mask", estimate_mask, (B, n, T), device)
        by_step = _inputs.weights("time_weights", time_weights, np.ones((B, T)), "step")
        by_gap = _switch_weights(switch_weights, by_step[:, 1:])
        working = _inputs.working_dtype(truth, estimate)
        x, y = truth.transpose(1, 2).to(working), estimate.transpose(1, 2).to(working)
        on_values(check_states, "truth", x[has_x], self.distance)
        on_values(check_states, "estimate", y[has_y], self.distance)
        r = has_y.to(working)
        if existence is not None:
            r = _inputs.by_step("existence", existence, (B, n, T), device).to(working)
            r = torch.where(has_y, r, 0)
            if not ((r >= 0) & (r <= 1)).all():
                raise InputError("existence must lie between 0 and 1; pass logits through sigmoid")

        weight, unit = tensor_like(x, by_step)[..., None], self._c**self._p
        if not torch.finfo(working).tiny < unit < torch.finfo(working).max:
            raise InputError(f"c ** p does not fit {working}; use float64, or a unit nearer c")
        missed = weight * ((1 - self._rho) * unit) * has_x
        false = weight * (self._rho * unit) * r
        pairs, d = self._close(x, y, has_x[..., None] & has_y[:, :, None])
        exists, pair_weight = pairs.of_estimate(r), weight.flatten().index_select(0, pairs.frame)
        # An estimate that turns out not to exist leaves its truth missed.
        matched = exists * pair_weight * d**self._p + (1 - exists) * pairs.of_truth(missed)
        half_switch = self._gamma**self._p / 2
        scenes = Scenes(matched, missed, false, has_x, has_y, pairs, half_switch, by_gap, self._p)
        return self._reduce(self._objective(scenes))

    def _close(self, x: Tensor, y: Tensor, present: Tensor) -> tuple[Pairs, Tensor]:
        """Return the pairs within `c`, among `(B, T, m, n)` present ones, and their distances."""
        pairs = Pairs.where(present & may_be_close(self.distance, x, y, self._c))
        d = distances(self.distance, pairs.of_truth(x), pairs.of_estimate(y))
        (close,) = (d < self._c).nonzero(as_tuple=True)
        return pairs.take(close), d.index_select(0, close)

    def extra_repr(self) -> str:
        """Describe the metric's parameters."""
        given = f"c={self._c:g}, p={self._p:g}, gamma={self._gamma:g}, rho={self._rho:g}"
        return f"{given}, epsilon={self._objective.epsilon}"


@_not_compiled
def tgospa_loss(
    truth: Tensor,
    estimate: Tensor,
    truth_mask: Tensor | None = None,
    estimate_mask: Tensor | None = None,
    *,
    existence: Tensor | None = None,
    time_weights: ArrayLike | None = None,
    switch_weights: ArrayLike | None = None,
    **settings: Any,
) -> Tensor:
    """Build a `TGOSPALoss(**settings)` and call it on the other arguments."""
    return TGOSPALoss(**settings).forward(
        truth,
        estimate,
        truth_mask,
        estimate_mask,
        existence=existence,
        time_weights=time_weights,
        switch_weights=switch_weights,
    )


@_not_compiled
def tgospa_loss_from_cost(
    D: Tensor,
    truth_mask: Tensor | None = None,
    estimate_mask: Tensor | None = None,
    *,
    gamma: float,
    p: float = 1.0,
    switch_weights: ArrayLike | None = None,
    solver: Solver | None = None,
    epsilon: float | None = None,
    tol: float | None = None,
    max_iterations: int | None = None,
    reduction: Reduction = "mean",
) -> Tensor:
    """Return the loss for costs of your own. Its gradient with respect to `D` is the plan.

    Args:
        D: `(batch, T, m + 1, n + 1)`, laid out as `Cost.D`: already to the power p, with the cost
            of a miss in the last column and of a false state in the last row. A pair that costs
            more than its miss and its false state is cut off at their sum.
        truth_mask: `(batch, m, T)`, True where a state is present. D may hold anything for others.
        estimate_mask: `(batch, n, T)`, likewise.
        gamma, p: A switch costs `gamma ** p`.

    The other arguments are those of `TGOSPALoss`.

    >>> tgospa_loss_from_cost(torch.tensor([[[[0.25, 1], [1, 0]]]]), gamma=1).item()
    0.25
    """
    metric = _parameters(c=1, p=p, gamma=gamma)
    objective = Objective(solver=solver, epsilon=epsilon, tol=tol, max_iterations=max_iterations)
    reduce = _reducer(reduction)
    _inputs.check_tensor("D", D, "(batch, T, m + 1, n + 1)")
    refuse_vmap(D, truth_mask, estimate_mask)
    B, T, m, n = D.shape[0], D.shape[1], D.shape[2] - 1, D.shape[3] - 1
    if min(m, n) < 0:
        raise InputError(f"D needs its last row and column, but has shape {tuple(D.shape)}")
    _inputs.check_size(B, T, m, n)
    has_x = _inputs.presence("truth_mask", truth_mask, (B, m, T), D.device)
    has_y = _inputs.presence("estimate_mask", estimate_mask, (B, n, T), D.device)
    by_gap = _switch_weights(switch_weights, np.ones((B, T))[:, 1:])
    D = D.to(_inputs.working_dtype(D))
    missed, false = torch.where(has_x, D[:, :, :m, n], 0), torch.where(has_y, D[:, :, m, :n], 0)
    pair = torch.where(has_x[..., None] & has_y[:, :, None], D[:, :, :m, :n], torch.inf)
    if not all((part >= 0).all() for part in (pair, missed, false)):
        raise InputError("D has a negative or NaN entry for a state that the masks mark as present")
    pairs = Pairs.where(pair <= missed[..., None] + false[:, :, None])
    half_switch = metric.gamma**metric.p / 2
    matched = pair.flatten(0, 1)[pairs.frame, pairs.truth, pairs.estimate]
    scenes = Scenes(matched, missed, false, has_x, has_y, pairs, half_switch, by_gap, metric.p)
    return reduce(objective(scenes))


def _parameters(**given: Any) -> Problem:
    """Return an empty problem, which checks the metric's parameters and fills in defaults."""
    for name, value in given.items():
        _inputs.check_constant(name, value)
    return Problem([], [], **given)


def _switch_weights(given: ArrayLike | None, default: Floats) -> Floats:
    return _inputs.weights("switch_weights", given, default, "gap between steps")


def _reducer(reduction: Reduction) -> Callable[[Tensor], Tensor]:
    if reduction not in get_args(Reduction):
        raise InputError(f"reduction must be 'mean', 'sum' or 'none', not {reduction!r}")
    reducers: dict[str, Callable[[Tensor], Tensor]]
    reducers = {"mean": torch.mean, "sum": torch.sum, "none": torch.clone}
    return reducers[reduction]
