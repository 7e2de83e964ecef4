"""The balanced formulation's sweeps, on the CPU."""

from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa._tools.kernels import bound_once, kernel
from tgospa._tools.log_domain import switch_logs
from tgospa.solvers._all_pairs_sinkhorn.sweeps import Shifts


@bound_once
class _DenseChains(NamedTuple):
    """What every pass reads. A switch weighs `a = exp(-switch / epsilon)`."""

    gain: Floats
    """(T, m, n + 1)"""
    scale: float
    """`1 / epsilon`."""
    potential: Floats
    """(T, n + 1)"""
    hop: Floats
    """(T,) `log(a)`."""
    stay: Floats
    """(T,) `log(1 - a ** 2)`."""
    future: Floats
    """(T, m, n + 1) The messages from later steps."""
    truths: int
    vector_bits: int


@bound_once
class _Workspace(NamedTuple):
    """Scratch for one step: four `(m, n + 1)` matrices, a column and two rows."""

    past: Floats
    v: Floats
    first: Floats
    second: Floats
    shift: Floats
    mass: Floats
    dummy: Floats


class BalancedSweeps:
    """`Sweeps` with the paper's dummy row, for `(T, m, n + 1)` gains and `(T - 1,)` switches."""

    resolution = float(np.finfo(np.float64).eps)

    def __init__(self, gain: Floats, switch: Floats) -> None:
        _, m, width = gain.shape
        self._gain, self._switch = np.ascontiguousarray(gain), switch
        self._work = _Workspace(*map(np.empty, [(m, width)] * 4 + [m, width, width]))
        self._vector_bits = _vector_bits()
        self._future = np.zeros(gain.shape)
        self._shifts = np.zeros((3, *gain.shape[:2]))

    def reset(self, epsilon: float, potential: Floats) -> None:
        """Set the regularisation, and the `(T, n + 1)` potentials in units of it."""
        self._potential = potential.copy()
        hop, stay = switch_logs(self._switch, epsilon)
        self._chains = _DenseChains(
            self._gain,
            1 / epsilon,
            self._potential,
            hop,
            stay,
            self._future,
            self._gain.shape[1],
            self._vector_bits,
        )

    def sweep(self) -> None:
        """Pass messages backward, then forward, updating each step's potentials on the way."""
        _balanced_backward(self._chains, self._work, self._shifts[2])
        _balanced_forward(self._chains, self._work, self._shifts[0], self._shifts[1])

    def shifts(self) -> tuple[Floats, Shifts]:
        """Copy out the potentials and the last sweep's shifts."""
        return self._potential.copy(), Shifts(*self._shifts.copy())

    def project(self) -> tuple[Floats, Floats]:
        """Return the chains' `(T, m, n + 1)` marginals and `(T, m)` expected half switches."""
        plan = np.empty(self._gain.shape)
        shift, changes = np.zeros((2, *self._gain.shape[:2]))
        _balanced_backward(self._chains, self._work, shift)
        _balanced_project(self._chains, self._work, shift, plan, changes)
        return plan, changes


@kernel
def _vector_bits() -> int:
    """Return the width of this processor's widest vectors."""


@kernel
def _balanced_backward(chains: _DenseChains, work: _Workspace, shift: Floats) -> None:
    """Fill `chains.future` with the messages from later steps."""


@kernel
def _balanced_forward(
    chains: _DenseChains, work: _Workspace, shift: Floats, row_shift: Floats
) -> None:
    """Give each step's columns the masses (1, ..., 1, m), from the first step to the last."""


@kernel
def _balanced_project(
    chains: _DenseChains, work: _Workspace, future_shift: Floats, plan: Floats, changes: Floats
) -> None:
    """Write the marginals to `plan` (T, m, n + 1), and the half switches to `changes` (T, m)."""
