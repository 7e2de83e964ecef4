"""The package's distances in torch, with finite gradients at zero distance."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from tgospa._tools.arrays import as_floats
from tgospa.distances import _EARTH_RADIUS, GreatCircle, IoUDistance, Mahalanobis, Norm
from tgospa.errors import InputError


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


def distances(distance: Callable[[Any, Any], Any], x: Tensor, y: Tensor) -> Tensor:
    """Return the k distances between the rows of two `(k, dim)` tensors."""
    if not len(x):
        return x.sum(-1) + y.sum(-1)
    if isinstance(distance, IoUDistance):
        return _one_minus_iou(x, y)
    if isinstance(distance, GreatCircle):
        half_chord = _norm(_on_sphere(x) - _on_sphere(y), 2) / 2
        return 2 * _EARTH_RADIUS * half_chord.clamp(max=1 - torch.finfo(x.dtype).eps).asin()
    if isinstance(distance, Mahalanobis):
        whiten = x.new_tensor(np.linalg.inv(np.linalg.cholesky(distance.covariance)))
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
    if not (d >= 0).all():
        raise InputError("the distance returned a negative number or NaN; it must be 0 or more")
    return d.to(x.dtype)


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
