"""The Sinkhorn solver with O(mn) messages: its settings, and the choice of sweep."""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, Self

import attrs
import numpy as np
from attrs.validators import optional

from tgospa._tools.log_domain import rounding_noise
from tgospa._tools.pickles import opens_older_pickles
from tgospa.cost import Cost
from tgospa.errors import ConvergenceWarning, InputError, warn
from tgospa.solvers._all_pairs_sinkhorn.annealed import Annealed, Balanced, WarmStart
from tgospa.solvers._all_pairs_sinkhorn.balanced_sweeps import BalancedSweeps
from tgospa.solvers._all_pairs_sinkhorn.certifier import nothing_to_assign
from tgospa.solvers._all_pairs_sinkhorn.published import (
    Published,
    StructuredScalings,
    valid_eta,
    valid_step_tol,
)
from tgospa.solvers._all_pairs_sinkhorn.sweeps import Sweeps, dense_gain, reach, regularisation
from tgospa.solvers._pruned_sinkhorn.slack import SlackSinkhorn
from tgospa.solvers._torch_sinkhorn.devices import automatic_device, device_name, find_device
from tgospa.solvers._viterbi.sides import in_quicker_order
from tgospa.solvers.base import IterativeSolver, Solution, trusted_cost
from tgospa.solvers.driver import Best, Method, iterate

if TYPE_CHECKING:
    import torch

_WARM_TOL, _WARM_SWEEPS = 1e-3, 200
"""Where a warm start for a given eta stops. The tuned path's fixed point is only near torch's."""

_COOLING = 10
"""Without an eta, torch goes on from a warm start at an epsilon this many times lower.

The tuned path meets its gap while still hot, where the full soft plan is large and costs far more
than the metric.
"""


def _one_of(*choices: str) -> Callable[[object, "attrs.Attribute[Any]", object], None]:
    def validate(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
        if value not in choices:
            listed = ", ".join(map(repr, choices))
            raise InputError(f"{field.name} must be one of {listed}, not {value!r}")

    return validate


def _flag(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{field.name} must be True or False, not {value!r}")


def _dtype_name(dtype: "str | torch.dtype") -> str:
    return str(dtype).removeprefix("torch.")


@opens_older_pickles
@attrs.frozen
class StructuredSinkhorn(IterativeSolver):
    """The LP metric within a certified gap, by entropic optimal transport.

    It minimises `<C, M> + epsilon * E(M)` by block coordinate ascent in the dual (Nevelius
    Wernholm, Wärnsäter and Ringh), with messages that cost O(mn) a step. The result holds a
    feasible plan and a proven bound, both computed in float64.

    Args:
        eta: Ends at the fixed point for `epsilon = eta * T * max(max D, max F)`. By default,
            epsilon falls until the gap meets `tol`.
        device: `"cpu"`, any torch device, a CUDA device's number, or `"auto"` for a GPU where it
            might win. A device that is not there raises `InputError`.
        formulation: `"slack"`, or the paper's `"balanced"`, whose dummy row biases the soft plan.
        dtype: `"float64"`, or `"float32"`, which runs on torch.
        backend: `"torch"` runs torch on the CPU too. `"auto"` uses C++ for float64 on the CPU.
        step_tol: Runs the paper's Algorithm 1, to this relative step size: see `as_published`.
        warm_start: The slack form on torch starts from prices found on the CPU. False
            runs every sweep on torch, from prices of 0.

    >>> from tgospa import Problem
    >>> result = Problem([[0, 0, 0]], [[0.1, 0.1, 0.1]], c=1).solve(StructuredSinkhorn())
    >>> round(result.value, 6), result.gap <= 1e-3
    (0.3, True)
    """

    eta: float | None = attrs.field(default=None, validator=optional(valid_eta))
    device: str = attrs.field(default="cpu", converter=device_name)
    formulation: Literal["slack", "balanced"] = attrs.field(
        default="slack", validator=_one_of("slack", "balanced")
    )
    dtype: str = attrs.field(
        default="float64",
        kw_only=True,
        converter=_dtype_name,
        validator=_one_of("float32", "float64"),
    )
    backend: Literal["auto", "torch"] = attrs.field(
        default="auto", kw_only=True, validator=_one_of("auto", "torch")
    )
    step_tol: float | None = attrs.field(
        default=None, kw_only=True, validator=optional(valid_step_tol)
    )
    warm_start: bool = attrs.field(default=True, kw_only=True, validator=_flag)

    def __attrs_post_init__(self) -> None:
        if self.step_tol is not None and (self.eta is None or self.formulation != "balanced"):
            raise InputError(
                'step_tol runs the published algorithm, which needs eta and formulation="balanced"'
            )

    @classmethod
    def as_published(cls, eta: float = 1e-4, *, step_tol: float = 1e-3, **settings: Any) -> Self:
        """Return Algorithm 1 to the letter: balanced, over all pairs, from u = 1, at one epsilon.

        It stops when an iteration changes the scalings u by less than `step_tol * |u|`. Other
        settings, such as `device`, are the class's.
        """
        return cls(eta, formulation="balanced", step_tol=step_tol, **settings)

    def solve(self, cost: Cost) -> Solution:
        """Return a feasible plan, a lower bound, the entropic plan and diagnostics."""
        cost = trusted_cost(self, cost)
        device = self._torch_device(cost)
        solve = functools.partial(self._solve, device=device)
        if self.eta is None:
            return in_quicker_order(solve, cost)
        # The entropic plan at a given eta depends on which set is the truth. Only the tuned path,
        # whose plan is pruned anyway, may swap them to escape quadratic time.
        if self.formulation == "slack" and device is None:
            return in_quicker_order(solve, cost, only_if_huge=True)
        return solve(cost)

    def _solve(self, cost: Cost, device: "torch.device | None") -> Solution:
        balanced = self.formulation == "balanced"
        best = Best(cost, self.time_limit)
        epsilon = None if self.eta is None else regularisation(cost, self.eta)
        spreads = balanced and epsilon and all(cost.shape)  # Even pairs with no gain get weight.
        if not (spreads or cost.gain.any()):
            return nothing_to_assign(cost, epsilon)
        method: Method
        if balanced:
            method = self._balanced(best, epsilon, device)
        elif device is None:
            method = SlackSinkhorn(best, epsilon=epsilon, tol=self.tol)
        else:
            method = self._slack_on_torch(best, epsilon, device)
        return iterate(self, best, method, stop_on_gap=self.eta is None)

    def _torch_device(self, cost: Cost) -> "torch.device | None":
        """Return the device to sweep on, or None where the C++ kernels should run."""
        (T, m, n), name = cost.shape, self.device
        kernels_fit = self.backend == "auto" and self.dtype == "float64"
        if name == "auto" and self.formulation == "balanced":
            name = automatic_device(m * n, self.dtype)
        elif name == "auto" and kernels_fit and self.warm_start:
            name = "cpu"  # A device would begin where the tuned path ends, so it cannot win.
        elif name == "auto":
            name = automatic_device(len(cost.close.truth) / max(T, 1), self.dtype)
        if kernels_fit and name == "cpu":
            return None
        device = find_device(name, self.dtype)
        return None if kernels_fit and device.type == "cpu" else device

    def _balanced(self, best: Best, epsilon: float | None, device: "torch.device | None") -> Method:
        cost = best.cost
        sweeps: Sweeps
        if device is None:
            sweeps = BalancedSweeps(dense_gain(cost), cost.switch)
        else:
            from tgospa.solvers._torch_sinkhorn.balanced import BalancedTorchSweeps

            # A cap on switches keeps the LP, but is not known to keep this form's iterates.
            cap = reach(cost) if epsilon is None else math.inf
            sweeps = BalancedTorchSweeps(cost, device, self.dtype, cap)
        self._warn_if_rounded_away(cost, epsilon, sweeps.resolution)
        if self.step_tol is None or epsilon is None:
            return Annealed(best, Balanced(best, sweeps), epsilon=epsilon, tol=self.tol)
        scalings = StructuredScalings(cost, sweeps, epsilon)
        return Published(best, scalings, epsilon, self.step_tol, watched=self.callback is not None)

    def _slack_on_torch(self, best: Best, epsilon: float | None, device: "torch.device") -> Method:
        from tgospa.solvers._torch_sinkhorn.slack import Slack

        # Like the tuned path, a warm start looks for no better plan than `tol` asks for.
        enough = self.tol if self.warm_start or epsilon is None else 0
        slack = Slack(best, device, self.dtype, enough)
        self._warn_if_rounded_away(best.cost, epsilon, slack.resolution)
        start = None
        if self.warm_start:
            tol, sweeps = self.tol, self.max_iterations
            if epsilon is not None:
                tol, sweeps = max(tol, _WARM_TOL), min(sweeps, _WARM_SWEEPS)
            settings = StructuredSinkhorn(tol=tol, max_iterations=sweeps)
            tuned = SlackSinkhorn(best, epsilon=epsilon, tol=tol)
            reached = iterate(settings, best, tuned, stop_on_gap=epsilon is None).diagnostics
            cooling = _COOLING if epsilon is None else 1
            start = WarmStart(
                (reached.epsilon or 0.0) / cooling, slack.dense_prices(*tuned.prices())
            )
        return Annealed(best, slack, epsilon=epsilon, tol=self.tol, start=start)

    def _warn_if_rounded_away(self, cost: Cost, epsilon: float | None, resolution: float) -> None:
        if epsilon and rounding_noise(resolution, cost.gain.max(initial=0) / epsilon) > 1:
            warn(
                f"eta = {self.eta:g} is lost in the rounding of {self.dtype}, so the soft plan "
                'and transport_cost are unreliable; raise eta, or use dtype="float64"',
                ConvergenceWarning,
            )
