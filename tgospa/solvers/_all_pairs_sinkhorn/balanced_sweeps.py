"""The balanced formulation's sweeps, in numba.

The C library's exp and log do not vectorise, so the kernels use polynomials that are accurate to
rounding, and apply each to a whole `(m, n + 1)` matrix in one loop.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa._tools.kernels import kernel
from tgospa.solvers._all_pairs_sinkhorn.sweeps import Shifts, switch_logs

_strict = functools.partial(kernel, fastmath=set())
_fused = functools.partial(kernel, fastmath={"contract"})
_reordered = functools.partial(kernel, fastmath={"contract", "reassoc", "nsz", "nnan"})


def _shortened(series: list[float], low: float, high: float, terms: int) -> tuple[float, ...]:
    """Drop a series' highest Chebyshev terms over a range. The highest power comes first."""
    chebyshev = np.polynomial.Polynomial(series).convert([low, high], np.polynomial.Chebyshev)
    return tuple(
        chebyshev.truncate(terms).convert(kind=np.polynomial.Polynomial).coef[::-1].tolist()
    )


_EXP2_SERIES = _shortened([math.log(2) ** k / math.factorial(k) for k in range(16)], -0.5, 0.5, 11)
_ATANH_SERIES = _shortened([2 / k for k in range(1, 25, 2)], 0, 0.0295, 7)
_LOG2_E, _ROOT_2, _LOG_ROOT_2 = 1 / math.log(2), math.sqrt(2), math.log(2) / 2
_ROUNDER = 1.5 * 2.0**52 + 1023
"""Adding this rounds a float, and leaves it in the low bits as a biased exponent."""

_FLOOR = -340.0
"""Exponents are raised to this, so that no product of two exponentials is denormal, and slow."""
_RELIABLE = math.exp(_FLOOR + 60)
"""The floor changes no digit of a sum that is above this."""


class _Chains(NamedTuple):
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


class BalancedSweeps:
    """`Sweeps` with the paper's dummy row, for `(T, m, n + 1)` gains and `(T - 1,)` switches."""

    resolution = float(np.finfo(np.float64).eps)

    def __init__(self, gain: Floats, switch: Floats) -> None:
        self._gain, self._switch = gain, switch
        self._future = np.zeros(gain.shape)
        self._shifts = np.zeros((3, *gain.shape[:2]))

    def reset(self, epsilon: float, potential: Floats) -> None:
        """Set the regularisation, and the `(T, n + 1)` potentials in units of it."""
        self._potential = potential.copy()
        hop, stay = switch_logs(self._switch, epsilon)
        self._chains = _Chains(self._gain, 1 / epsilon, self._potential, hop, stay, self._future)

    def sweep(self) -> None:
        """Pass messages backward, then forward, updating each step's potentials on the way."""
        _backward(self._chains, self._shifts[2])
        _forward(self._chains, self._shifts[0], self._shifts[1])

    def shifts(self) -> tuple[Floats, Shifts]:
        """Copy out the potentials and the last sweep's shifts."""
        return self._potential.copy(), Shifts(*self._shifts.copy())

    def project(self) -> tuple[Floats, Floats]:
        """Return the chains' `(T, m, n + 1)` marginals and `(T, m)` expected half switches."""
        plan = np.empty(self._gain.shape)
        shift, changes = np.zeros((2, *self._gain.shape[:2]))
        _backward(self._chains, shift)
        _project(self._chains, shift, plan, changes)
        return plan, changes


@_fused
def _exp(x: float) -> float:
    """Return `exp(x)` for x <= 0, as `2 ** whole * 2 ** fraction`."""
    power = max(x, _FLOOR) * _LOG2_E
    rounded = power + _ROUNDER
    fraction = power - (rounded - _ROUNDER)
    series = 0.0
    for coefficient in _EXP2_SERIES:
        series = series * fraction + coefficient
    return series * np.int64(np.float64(rounded).view(np.int64) << 52).view(np.float64)


@_fused
def _exp_all(values: Floats) -> None:
    flat = values.reshape(-1)
    for k in range(len(flat)):
        flat[k] = _exp(flat[k])


@_fused
def _log1p_all(values: Floats) -> None:
    """Replace each x > 0 by `log(1 + min(x, 1 / x))`, as `log(y) = 2 atanh((y - 1) / (y + 1))`."""
    flat = values.reshape(-1)
    for k in range(len(flat)):
        low, high = min(flat[k], 1.0), max(flat[k], 1.0)  # y = (1 + low / high) / sqrt(2)
        ratio = (low + (1 - _ROOT_2) * high) / (low + (1 + _ROOT_2) * high)
        square, series = ratio * ratio, 0.0
        for coefficient in _ATANH_SERIES:
            series = series * square + coefficient
        flat[k] = series * ratio + _LOG_ROOT_2


@_reordered
def _row_sum(values: Floats, i: int, count: int) -> float:
    total = 0.0
    for j in range(count):
        total += values[i, j]
    return total


@_strict
def _exp_rows(values: Floats, top: Floats, out: Floats) -> None:
    """Write each row's largest value to `top` (m,), and `exp(values - top)` to `out`."""
    bits = values.view(np.int64)
    for i in range(len(values)):
        # Maxima of integers vectorise. Flipping a negative float's low bits keeps the order.
        best = -(2**63 - 1)
        for j in range(values.shape[1]):
            best = max(best, bits[i, j] ^ ((bits[i, j] >> 63) & (2**63 - 1)))
        largest = np.int64(best ^ ((best >> 63) & (2**63 - 1))).view(np.float64)
        top[i] = largest
        for j in range(values.shape[1]):
            out[i, j] = values[i, j] - largest
    _exp_all(out)


@_fused
def _weigh(message: Floats, gain: Floats, scale: float, potential: Floats, out: Floats) -> None:
    for i in range(len(out)):
        for j in range(out.shape[1]):
            out[i, j] = message[i, j] + scale * gain[i, j] + potential[j]


@_strict
def _send(v: Floats, hop: float, stay: float, out: Floats, shift: Floats) -> None:
    """Carry `v` (m, n + 1) over one switch, where `hop = log(a)` and `stay = log(1 - a ** 2)`.

    Outside the logarithms, `r = v[n] + a * sum(v[:n])` and `out = (1 - a ** 2) * v / r + a`.
    `shift` (m,) receives `log(r)`.
    """
    m, n = v.shape[0], v.shape[1] - 1
    _exp_rows(v, shift, out)
    # The same exponentials serve again, scaled by up to 1 / a ** 2, unless that lifts the floor.
    reuse = -2 * hop < -60 - _FLOOR and stay > _FLOOR / 2
    for i in range(m):
        top = shift[i]
        shift[i] = np.logaddexp(v[i, n], top + hop + math.log(_row_sum(out, i, n)))
        offset = stay - shift[i] - hop
        if reuse:
            scale = math.exp(top + offset)
            for j in range(n + 1):
                out[i, j] *= scale
        else:
            for j in range(n + 1):
                out[i, j] = -abs(v[i, j] + offset)
    if not reuse:
        _exp_all(out)
    _log1p_all(out)
    for i in range(m):
        offset = stay - shift[i]
        for j in range(n):
            out[i, j] += max(v[i, j] + offset, hop)
        out[i, n] = 0.0


@_strict
def _backward(chains: _Chains, shift: Floats) -> None:
    """Fill `future` (T, m, n + 1) with the messages from later steps."""
    gain, scale, potential, hop, stay, future = chains
    v = np.empty_like(gain[0])
    for t in range(len(gain) - 2, -1, -1):
        _weigh(future[t + 1], gain[t + 1], scale, potential[t + 1], v)
        _send(v, hop[t], stay[t], future[t], shift[t])


@_strict
def _marginals(v: Floats, future: Floats, joint: Floats, shift: Floats, out: Floats) -> None:
    """Write `v + future` to `joint`, and `exp(joint - shift)`, whose rows sum to 1, to `out`."""
    m, width = v.shape
    for i in range(m):
        for j in range(width):
            joint[i, j] = v[i, j] + future[i, j]
    _exp_rows(joint, shift, out)
    for i in range(m):
        total = _row_sum(out, i, width)
        shift[i] += math.log(total)
        share = 1 / total
        for j in range(width):
            out[i, j] *= share


@_strict
def _forward(chains: _Chains, shift: Floats, row_shift: Floats) -> None:
    """Give each step's columns the masses (1, ..., 1, m), from the first step to the last."""
    gain, scale, potential, hop, stay, future = chains
    T, m, width = gain.shape
    past = np.zeros((m, width))
    v, joint, plan = np.empty_like(past), np.empty_like(past), np.empty_like(past)
    mass, top, dummy = np.empty(width), np.empty(1), np.empty((1, width))
    for t in range(T):
        _weigh(past, gain[t], scale, potential[t], v)
        _marginals(v, future[t], joint, row_shift[t], plan)
        # The dummy row has mass n, no gains and no memory.
        _exp_rows(potential[t : t + 1], top, dummy)
        share = (width - 1) / _row_sum(dummy, 0, width)
        for j in range(width):
            mass[j] = dummy[0, j] * share
        for i in range(m):
            for j in range(width):
                mass[j] += plan[i, j]
        for j in range(width):
            log_mass = math.log(mass[j])
            if mass[j] < _RELIABLE:
                log_dummy = potential[t, j] - top[0] + math.log(share)
                log_mass = _log_column(joint, row_shift[t], j, log_dummy)
            potential[t, j] -= log_mass
        potential[t, -1] += math.log(m)
        _weigh(past, gain[t], scale, potential[t], v)
        _send(v, hop[t], stay[t], past, shift[t])


@_strict
def _log_column(joint: Floats, shift: Floats, j: int, log_dummy: float) -> float:
    """Return the log mass of a column that is too light to sum outside the logarithms."""
    top = log_dummy
    for i in range(len(shift)):
        top = max(top, joint[i, j] - shift[i])
    total = _exp(log_dummy - top)
    for i in range(len(shift)):
        total += _exp(joint[i, j] - shift[i] - top)
    return top + math.log(total)


@_strict
def _project(chains: _Chains, future_shift: Floats, plan: Floats, changes: Floats) -> None:
    """Write the marginals to `plan` (T, m, n + 1), and the half switches to `changes` (T, m).

    The kernel's rank-one part acts as a hub. A chain enters it from estimate j with probability
    `enter[j]`, and leaves it for j with probability `leave[j]`. Each costs half a switch, unless
    the chain returns to where it was.
    """
    gain, scale, potential, hop, stay, future = chains
    T, m, width = gain.shape
    past, shift = np.zeros((m, width)), np.empty(m)
    v, enter, leave = np.empty_like(past), np.empty_like(past), np.empty_like(past)
    for t in range(T):
        _weigh(past, gain[t], scale, potential[t], v)
        _marginals(v, future[t], enter, shift, plan[t])
        if t == T - 1:
            break
        _send(v, hop[t], stay[t], past, shift)
        _weigh(future[t + 1], gain[t + 1], scale, potential[t + 1], v)
        for i in range(m):
            for j in range(width):
                enter[i, j] = min(hop[t] - future[t, i, j], 0.0)
                leave[i, j] = min(hop[t] + v[i, j] - future_shift[t, i], 0.0)
        _exp_all(enter)
        _exp_all(leave)
        for i in range(m):
            for j in range(width):
                enter[i, j] *= plan[t, i, j]
            hub = plan[t, i, -1] + _row_sum(enter, i, width - 1)
            for j in range(width):
                v[i, j] = enter[i, j] * (1 - leave[i, j]) + leave[i, j] * (hub - enter[i, j])
            total = _row_sum(v, i, width - 1)
            changes[t, i] = total if total > _RELIABLE else 0.0
