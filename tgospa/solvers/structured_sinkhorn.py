"""The Sinkhorn solver with O(mn) messages: its settings, and the choice of sweep."""

import functools
import importlib.util
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, Self

import attrs
from attrs.validators import optional

from tgospa._tools.arrays import Floats
from tgospa.cost import Cost
from tgospa.errors import ConvergenceWarning, InputError, import_extra, warn
from tgospa.solvers._all_pairs_sinkhorn.annealed import Annealed
from tgospa.solvers._all_pairs_sinkhorn.balanced_sweeps import BalancedSweeps
from tgospa.solvers._all_pairs_sinkhorn.certifier import nothing_to_assign
from tgospa.solvers._all_pairs_sinkhorn.published import (
    Published,
    StructuredScalings,
    valid_eta,
    valid_step_tol,
)
from tgospa.solvers._all_pairs_sinkhorn.sweeps import (
    Sweeps,
    dense_gain,
    regularisation,
    rounding_noise,
)
from tgospa.solvers._pruned_sinkhorn.slack import SlackSinkhorn
from tgospa.solvers._viterbi.sides import longer_tracks_first
from tgospa.solvers.base import IterativeSolver, Solution
from tgospa.solvers.driver import Best, Method, iterate

if TYPE_CHECKING:
    import torch


def _one_of(*choices: str) -> Callable[[object, "attrs.Attribute[Any]", object], None]:
    def validate(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
        if value not in choices:
            listed = ", ".join(map(repr, choices))
            raise InputError(f"{field.name} must be one of {listed}, not {value!r}")

    return validate


def _device_name(device: "str | torch.device") -> str:
    return str(device)


def _dtype_name(dtype: "str | torch.dtype") -> str:
    return str(dtype).removeprefix("torch.")


@attrs.frozen
class StructuredSinkhorn(IterativeSolver):
    """The LP metric within a certified gap, by entropic optimal transport.

    It minimises `<C, M> + epsilon * E(M)` by block coordinate ascent in the dual (Nevelius
    Wernholm, Wärnsäter and Ringh), with messages that cost O(mn) a step. The result holds a
    feasible plan and a proven bound, both computed in float64.

    Args:
        eta: Ends at the fixed point for `epsilon = eta * T * max(max D, max F)`. By default,
            epsilon falls until the gap meets `tol`.
        device: `"cpu"`, any torch device, or `"auto"` for the best one present. A device that is
            not there raises `InputError`.
        formulation: `"slack"`, or the paper's `"balanced"`, whose dummy row biases the soft plan.
        dtype: `"float64"`, or `"float32"`, which runs on torch.
        backend: `"torch"` runs torch on the CPU too. `"auto"` uses numba for float64 on the CPU.
        step_tol: Runs the paper's Algorithm 1, to this relative step size: see `as_published`.

    >>> from tgospa import Problem
    >>> result = Problem([[0, 0, 0]], [[0.1, 0.1, 0.1]], c=1).solve(StructuredSinkhorn())
    >>> round(result.value, 6), result.gap <= 1e-3
    (0.3, True)
    """

    eta: float | None = attrs.field(default=None, validator=optional(valid_eta))
    device: str = attrs.field(default="cpu", converter=_device_name)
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
        # The entropic plan at a given eta depends on which set is the truth.
        return longer_tracks_first(self._solve, cost) if self.eta is None else self._solve(cost)

    def _solve(self, cost: Cost) -> Solution:
        balanced = self.formulation == "balanced"
        on_torch = self._torch_sweeps()
        best = Best(cost, self.time_limit)
        epsilon = None if self.eta is None else regularisation(cost, self.eta)
        spreads = balanced and epsilon and all(cost.shape)  # Even pairs with no gain get weight.
        if not (spreads or cost.gain.any()):
            return nothing_to_assign(cost, epsilon)
        method: Method
        if not balanced and on_torch is None:
            method = SlackSinkhorn(best, epsilon=epsilon, tol=self.tol)
        else:
            gain = dense_gain(cost, partners_only=not balanced)
            sweeps = (on_torch or BalancedSweeps)(gain, cost.switch)
            del gain
            if epsilon and rounding_noise(sweeps, cost.gain.max(initial=0) / epsilon) > 1:
                warn(
                    f"eta = {self.eta:g} is lost in the rounding of {self.dtype}, so the soft plan "
                    'and transport_cost are unreliable; raise eta, or use dtype="float64"',
                    ConvergenceWarning,
                )
            if self.step_tol is None or epsilon is None:
                method = Annealed(best, sweeps, balanced=balanced, epsilon=epsilon, tol=self.tol)
            else:
                scalings = StructuredScalings(cost, sweeps, epsilon)
                watched = self.callback is not None
                method = Published(best, scalings, epsilon, self.step_tol, watched=watched)
        return iterate(self, best, method, stop_on_gap=self.eta is None)

    def _torch_sweeps(self) -> Callable[[Floats, Floats], Sweeps] | None:
        """Return a maker of sweeps on the chosen device, or None where numba should run."""
        numba_fits = self.backend == "auto" and self.dtype == "float64"
        if numba_fits and self.device == "cpu":
            return None
        if numba_fits and self.device == "auto" and importlib.util.find_spec("torch") is None:
            return None
        import_extra("torch", "torch")
        from tgospa.solvers._all_pairs_sinkhorn.torch_sweeps import TorchSweeps, find_device

        device = find_device(self.device, self.dtype)
        if numba_fits and device.type == "cpu":
            return None
        balanced = self.formulation == "balanced"
        return functools.partial(TorchSweeps.on_device, device, self.dtype, balanced=balanced)
