"""The package's distances in torch, with finite gradients at zero distance."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from tgospa._tools.arrays import as_floats
from tgospa.distances import (
    _EARTH_RADIUS,
    Euclidean,
    GreatCircle,
    IoU3DDistance,
    IoUDistance,
    Mahalanobis,
    MaskIoUDistance,
    Minkowski,
    Norm,
    Wasserstein,
)
from tgospa.errors import InputError
from tgospa.nn._transforms import refuse_vmap, tensor_like

_SIEVED_AXES = 3
"""How many coordinates to rule pairs out by. Further ones seldom repay their pass."""


def check_distance(distance: object) -> None:
    """Refuse those of the package's distances that the loss cannot differentiate."""
    if isinstance(distance, Wasserstein):
        raise InputError(
            "the loss takes no covariances, which Wasserstein() needs; without them it equals "
            "Euclidean(), and for diagonal ones, append the standard deviations to the states"
        )
    if isinstance(distance, IoU3DDistance):
        raise InputError(
            "the loss has no gradient for IoU3DDistance(); pass a torch function from two (k, 7) "
            "tensors to k distances, or use Euclidean() on the boxes' centres"
        )
    if isinstance(distance, MaskIoUDistance):
        raise InputError(
            "the loss has no gradient for masks, whose pixels are in or out; use IoUDistance() on "
            "their boxes, or pass a torch function of flattened soft masks"
        )


def check_states(name: str, states: Tensor, distance: object) -> None:
    """Refuse `(k, dim)` states that `Problem` would refuse."""
    if not states.isfinite().all():
        raise InputError(
            f"{name} has a NaN or infinite state that {name}_mask marks as present; if NaN means "
            f"absent, pass {name}_mask=~{name}.isnan().any(-1)"
        )
    if isinstance(distance, GreatCircle) and len(states):
        distance._embed(as_floats(name, states))
    elif isinstance(distance, Norm | IoUDistance) and len(states):
        distance._embed(as_floats(name, states[:1]))  # Checks the number of coordinates.
    if isinstance(distance, IoUDistance) and (states[:, 2:] < 0).any():
        raise InputError(
            f"{name} has a box of negative width or height; pass predicted sizes through "
            "softplus or exp"
        )


def may_be_close(distance: object, x: Tensor, y: Tensor, c: float) -> Tensor:
    """Return a mask that broadcasts to `(B, T, m, n)`, False only for pairs that are beyond `c`."""
    x, y = x.detach()[:, :, :, None], y.detach()[:, :, None]
    possible = x.new_ones((), dtype=torch.bool)
    if isinstance(distance, Euclidean | Minkowski):
        for k in range(min(x.shape[-1], _SIEVED_AXES)):
            possible = possible & ((x[..., k] - y[..., k]).abs_() <= c)
    elif isinstance(distance, IoUDistance) and c <= 1 and x.shape[-1] == 4:
        for k in range(2):
            possible = possible & (x[..., k] <= y[..., k] + y[..., k + 2])
            possible = possible & (y[..., k] <= x[..., k] + x[..., k + 2])
    return possible


def distances(distance: Callable[[Any, Any], Any], x: Tensor, y: Tensor) -> Tensor:
    """Return the k distances between the rows of two `(k, dim)` tensors."""
    if not len(x):
        return _no_distances(distance, x, y)
    if isinstance(distance, IoUDistance):
        return _one_minus_iou(x, y)
    if isinstance(distance, GreatCircle):
        half_chord = _norm(_on_sphere(x) - _on_sphere(y), 2) / 2
        return 2 * _EARTH_RADIUS * half_chord.clamp(max=1 - torch.finfo(x.dtype).eps).asin()
    if isinstance(distance, Mahalanobis):
        whiten = tensor_like(x, np.linalg.inv(np.linalg.cholesky(distance.covariance)))
        # Not a matrix product, which autocast and TF32 would round to a few digits.
        return _norm(torch.stack([((x - y) * row).sum(-1) for row in whiten], -1), 2)
    if isinstance(distance, Norm):
        return _norm(x - y, distance._order())
    d = distance(x, y)
    if not isinstance(d, Tensor) or d.shape != (len(x),):
        got = f"shape {tuple(d.shape)}" if isinstance(d, Tensor) else type(d).__name__
        raise InputError(
            f"given two tensors of shape {tuple(x.shape)}, the distance must return a tensor of "
            f"shape ({len(x)},), not {got}"
        )
    refuse_vmap(d)
    if not (d >= 0).all():
        raise InputError("the distance returned a negative number or NaN; it must be 0 or more")
    return d.to(x.dtype)


def _no_distances(distance: Callable[[Any, Any], Any], x: Tensor, y: Tensor) -> Tensor:
    """Return an empty result that still gives the states and a learned distance a gradient of 0.

    DistributedDataParallel waits for the gradient of every parameter, in every batch.
    """
    sources = [x, y]
    if isinstance(distance, torch.nn.Module):
        sources += distance.parameters()
    elif not isinstance(distance, Norm | IoUDistance):
        # Only a call can reach a function's parameters, but it need not accept empty tensors.
        with contextlib.suppress(Exception):
            sources.append(distance(x, y).flatten())
    return torch.cat([source.flatten()[:0].to(x) for source in sources])


def _norm(gaps: Tensor, order: float) -> Tensor:
    """Dividing by the largest gap keeps the powers in range, whatever the unit and order."""
    largest = gaps.detach().abs().amax(-1)
    scale = torch.where(largest > 0, largest, 1)
    norm: Tensor = torch.linalg.vector_norm(gaps / scale[:, None], order, dim=-1)
    return norm * scale


def _on_sphere(degrees: Tensor) -> Tensor:
    lat, lon = degrees.deg2rad().unbind(-1)
    return torch.stack([lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()], -1)


def _one_minus_iou(x: Tensor, y: Tensor) -> Tensor:
    def area(low: Tensor, high: Tensor) -> Tensor:
        width, height = (high - low).clamp(min=0).unbind(-1)
        return width * height

    x_low, x_high, y_low, y_high = x[:, :2], x[:, :2] + x[:, 2:], y[:, :2], y[:, :2] + y[:, 2:]
    overlap = area(torch.maximum(x_low, y_low), torch.minimum(x_high, y_high))
    union = area(x_low, x_high) + area(y_low, y_high) - overlap
    return (1 - overlap / torch.where(union > 0, union, 1)).clamp(min=0)
