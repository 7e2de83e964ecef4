"""The entropic smoothing of a batch's costs, and the soft plan that is its gradient."""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from tgospa._tools.arrays import Bools, Floats, Ints, as_floats
from tgospa._tools.log_domain import rounding_noise
from tgospa._tools.torch_sweeps import Gains, TorchSweeps
from tgospa.errors import ConvergenceWarning, InputError, warn
from tgospa.nn._scaled_sweeps import ScaledSweeps, safe_stride
from tgospa.nn._scenes import Pairs, Scenes

_STAGE = 12
"""The most sweeps at each epsilon on the way down to the one asked for."""

_RESOLUTION = torch.finfo(torch.float64).eps

_LARGE = 20_000
"""With fewer cells at a step, launches take the time, and less arithmetic saves none."""

_ROUGH_TOL, _ROUGH_SWEEPS = 1e-3, 300
"""Where sweeps in float32 hand over to float64 at the latest."""


class _Batch(NamedTuple):
    """What the sweeps read, on `(T, B, m, n + 1)` cells."""

    gains: Gains
    switch: Floats
    barred: Tensor

    def sweeps(self, epsilon: float) -> ScaledSweeps | TorchSweeps:
        """Return the quickest sweeps that are safe from `epsilon` up."""
        if safe_stride(self.gains, self.switch, epsilon):
            return ScaledSweeps(*self)
        return TorchSweeps(self.gains, self.switch, self.reach, self.barred)

    @property
    def reach(self) -> float:
        """The most that one truth can gain."""
        return self.gains.shape[0] * self.gains.unit

    @property
    def is_large(self) -> bool:
        """Whether the arithmetic takes longer than the launches."""
        return math.prod(self.gains.shape[1:]) >= _LARGE

    def rough(self, epsilon: float) -> "_Batch | None":
        """Return the batch in float32, if that is safe and would speed up a CPU."""
        if not (self.is_large and self.gains.value.is_cpu):
            return None
        gains = self.gains._replace(value=self.gains.value.float())
        return self._replace(gains=gains) if safe_stride(gains, self.switch, epsilon) else None

    def only(self, scenes: Ints) -> "_Batch":
        """Return some of the scenes."""
        (T, B, m, width), place, value, unit = self.gains
        new_frame = np.full((T, B), -1)
        new_frame[:, scenes] = np.arange(T * len(scenes)).reshape(T, -1)
        frame, cells = place // (m * width), m * width
        moved = torch.from_numpy(new_frame).to(place.device).view(-1).index_select(0, frame)
        (kept,) = (moved >= 0).nonzero(as_tuple=True)
        place = torch.add(place, moved - frame, alpha=cells).index_select(0, kept)
        gains = Gains((T, len(scenes), m, width), place, value.index_select(0, kept), unit)
        barred = self.barred.index_select(1, torch.from_numpy(scenes).to(place.device))
        return _Batch(gains, self.switch[:, scenes], barred)


class _Ascent(NamedTuple):
    """Where some sweeps ended."""

    potential: Floats
    dual: Floats
    sweeps: int
    settled: bool


def smoothed(scenes: Scenes, epsilon: float, tol: float, limit: int) -> tuple[Floats, Tensor]:
    """Return the slack form's dual objective at its best prices, and the pairs' soft weights.

    At any prices, that objective's derivative with respect to the gains is the soft plan.
    """
    given, scenes = scenes.matched, _in_float64(scenes)
    gain = scenes.gain()
    largest = float(gain.max()) if len(gain) else 0.0
    if epsilon < 1e-12 * largest:
        raise InputError(
            f"epsilon = {epsilon:g} is lost in rounding beside gains of {largest:g}; "
            "leave it out to get the metric itself"
        )
    batch = _lay_out(scenes, gain, largest or epsilon)
    largest_cost = largest + min(batch.switch.max(initial=0), batch.reach)
    tol = max(tol, rounding_noise(_RESOLUTION, largest_cost / epsilon))
    sweeps = batch.sweeps(epsilon)
    with torch.autocast("cpu", enabled=False):
        potential, left = _warm_up(batch, sweeps, epsilon, tol, limit)
    potential, dual, _, settled = _ascend(batch, sweeps, epsilon, potential, tol, left)
    if not settled:
        warn(
            f"the smoothed loss did not settle to tol = {tol:g} in {limit} sweeps; "
            "raise epsilon, tol or max_iterations",
            ConvergenceWarning,
        )
    sweeps.reset(epsilon, potential)
    plan = sweeps.marginals().view(-1).index_select(0, batch.gains.place)
    base = as_floats("D", scenes.missed.sum((1, 2)) + scenes.false.sum((1, 2)))
    return base + epsilon * dual, plan.to(given.dtype).to(given.device)


def _in_float64(scenes: Scenes) -> Scenes:
    """The loss is a difference of terms as large as c ** p, so float32 would lose it."""
    device = scenes.matched.device
    if device.type == "mps":  # It has no float64.
        device = torch.device("cpu")
    return scenes._replace(
        matched=scenes.matched.to(device).double(),
        missed=scenes.missed.to(device).double(),
        false=scenes.false.to(device).double(),
        truth_mask=scenes.truth_mask.to(device),
        estimate_mask=scenes.estimate_mask.to(device),
        pairs=Pairs(*(index.to(device) for index in scenes.pairs)),
    )


def _lay_out(scenes: Scenes, gain: Tensor, unit: float) -> _Batch:
    """Place the pairs' gains among the cells.

    Padding would add entropy. So empty tracks get no pairs, and empty steps get none and move to
    the end, where every chain reaches "unassigned" for free.
    """
    (B, T, m, n), pairs, device = scenes.shape, scenes.pairs, gain.device
    has_x, has_y = scenes.truth_mask, scenes.estimate_mask
    occupied = (has_x.any(2) | has_y.any(2)).cpu().numpy()
    rank, weights = _without_empty_steps(occupied, scenes.switch_weights)
    first_cell = (rank * B + np.arange(B)[:, None]) * (m * (n + 1))
    place = torch.from_numpy(first_cell).to(device).view(-1).index_select(0, pairs.frame)
    place.add_(pairs.truth, alpha=n + 1).add_(pairs.estimate)

    is_empty = torch.from_numpy(np.arange(T)[:, None] >= occupied.sum(1)).to(device)
    is_padding = ~(has_x.any(1)[:, :, None] & has_y.any(1)[:, None])
    barred = torch.nn.functional.pad(is_padding | is_empty[:, :, None, None], (0, 1))
    gains = Gains((T, B, m, n + 1), place, gain / unit, unit)
    return _Batch(gains, scenes.half_switch * weights.T, barred)


def _without_empty_steps(occupied: Bools, switch_weights: Floats) -> tuple[Ints, Floats]:
    """Move each scene's empty steps last. Return the others' new places, and the switch weights.

    A switch across empty steps is made at the cheapest of their gaps.
    """
    weights = np.zeros(switch_weights.shape)
    for b, steps in enumerate(map(np.flatnonzero, occupied)):
        if len(steps) > 1:
            gaps = switch_weights[b, : steps[-1]]
            weights[b, : len(steps) - 1] = np.minimum.reduceat(gaps, steps[:-1])
    return np.cumsum(occupied, axis=1) - 1, weights


def _warm_up(
    batch: _Batch, sweeps: ScaledSweeps | TorchSweeps, epsilon: float, tol: float, left: int
) -> tuple[Floats, int]:
    """Cool down to `epsilon`. Return potentials to start from, and how many sweeps are left."""
    T, B, _, width = batch.gains.shape
    rough = batch.rough(epsilon)
    if rough is not None:
        batch, sweeps, tol = rough, rough.sweeps(epsilon), max(tol, _ROUGH_TOL)
    current, potential = max(0.2 * batch.gains.unit, epsilon), np.zeros((T, B, width))
    while current > epsilon and left > _STAGE:
        potential = _ascend(batch, sweeps, current, potential, tol, _STAGE).potential
        current, potential, left = current / 2, potential * 2, left - _STAGE
    potential = potential * (current / epsilon)
    if rough is None or left == 1:
        return potential, left
    ascent = _ascend(batch, sweeps, epsilon, potential, tol, min(left - 1, _ROUGH_SWEEPS))
    return ascent.potential, left - ascent.sweeps


def _ascend(
    batch: _Batch,
    sweeps: ScaledSweeps | TorchSweeps,
    epsilon: float,
    potential: Floats,
    tol: float,
    limit: int,
) -> _Ascent:
    """Sweep until no potential moves by `tol`, or `limit` times.

    Plain sweeps crawl at a small epsilon, so each starts ahead of the last, with Nesterov's
    momentum. A scene loses its momentum when a sweep pulls back against it. One scene can take
    twice the sweeps of the rest, so whenever half have settled, the others go on alone.
    """
    found, dual = np.empty_like(potential), np.empty(potential.shape[1])
    scenes, start, age = np.arange(len(dual)), potential, np.zeros(len(dual))
    for number in range(limit):
        sweeps.reset(epsilon, start)
        sweeps.sweep()
        before, (potential, log_mass) = potential, sweeps.read()
        found[:, scenes], dual[scenes] = potential, potential.sum((0, 2)) - log_mass
        correction, stride = potential - start, potential - before
        moving = np.flatnonzero(~(abs(correction).max((0, 2)) <= tol))
        if not len(moving):
            return _Ascent(found, dual, number + 1, settled=True)
        age = np.where((correction * stride).sum((0, 2)) > 0, age + 1, 0)
        start = np.minimum(potential + (age / (age + 3))[:, None] * stride, 0)
        if number >= _STAGE and batch.is_large and 2 * len(moving) <= len(scenes):
            batch, scenes, age = batch.only(moving), scenes[moving], age[moving]
            sweeps, start, potential = batch.sweeps(epsilon), start[:, moving], potential[:, moving]
    return _Ascent(found, dual, limit, settled=False)
