"""Checks on the loss's tensors."""

import functools

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from tgospa._tools.arrays import Floats, as_floats
from tgospa.errors import InputError, check_dense
from tgospa.nn._transforms import on_values
from tgospa.problem import _weights


def check_tensor(name: str, tensor: object, axes: str) -> None:
    """Refuse anything but a real tensor with four axes."""
    if isinstance(tensor, list | tuple):
        raise InputError(
            f"{name} must be a real tensor {axes}, not a {type(tensor).__name__}; join scenes of "
            f"one shape with torch.stack({name}), and pad and mask those that differ"
        )
    if not isinstance(tensor, Tensor) or tensor.is_complex():
        got = tensor.dtype if isinstance(tensor, Tensor) else type(tensor).__name__
        raise InputError(f"{name} must be a real tensor {axes}, not {got}")
    if tensor.ndim != 4:
        raise InputError(
            f"{name} must have shape {axes}, not {tuple(tensor.shape)}; for one scene, add the "
            f"batch axis with {name}[None]"
        )


def check_size(B: int, T: int, m: int, n: int, dim: int = 0) -> None:
    """Refuse a batch whose pairs of states do not fit in memory."""
    check_dense(
        "the loss's working arrays",
        (8 + 2 * dim, B, T, m + 1, n + 1),
        "use a smaller batch, or shorter windows",
    )


def working_dtype(*tensors: Tensor) -> torch.dtype:
    """Return the dtype of the loss. It is at least float32: a sum of pixels overflows float16."""
    result = functools.reduce(torch.promote_types, (tensor.dtype for tensor in tensors))
    if not result.is_floating_point:
        result = torch.get_default_dtype()
    return torch.promote_types(result, torch.float32)


def by_step(name: str, given: object, shape: tuple[int, ...], device: torch.device) -> Tensor:
    """Check a `(batch, tracks, steps)` tensor, and return it as `(batch, steps, tracks)`."""
    if not isinstance(given, Tensor) or given.shape != shape:
        got = f"shape {tuple(given.shape)}" if isinstance(given, Tensor) else type(given).__name__
        raise InputError(
            f"{name} must be a tensor (batch, tracks, steps) of shape {shape}, not {got}"
        )
    check_device(name, given, device)
    return given.transpose(1, 2)


def check_device(name: str, given: Tensor, device: torch.device) -> None:
    """Refuse a tensor on another device than the rest."""
    if given.device != device:
        raise InputError(f"{name} is on {given.device}, but the other tensors are on {device}")


def presence(
    name: str, mask: Tensor | None, shape: tuple[int, ...], device: torch.device
) -> Tensor:
    """Return a mask as `(batch, steps, tracks)`. Without one, every state is present."""
    if mask is None:
        mask = torch.ones(shape, dtype=torch.bool, device=device)
    mask = by_step(name, mask, shape, device)
    if mask.dtype != torch.bool and not ((mask == 0) | (mask == 1)).all():
        raise InputError(f"{name} must hold True and False; probabilities go in existence")
    return mask.bool()


def check_constant(name: str, given: object) -> None:
    """Refuse a tensor that expects a gradient, and would get none."""
    if isinstance(given, Tensor) and given.requires_grad:
        raise InputError(f"the loss has no gradient with respect to {name}: pass {name}.detach()")
    if isinstance(given, list | tuple):
        for place, item in enumerate(given):
            check_constant(f"{name}[{place}]", item)


def weights(name: str, given: ArrayLike | None, default: Floats, each: str) -> Floats:
    """Return weights for every scene, from one row for all of them or one row each."""
    if given is None:
        return default
    check_constant(name, given)
    values = on_values(as_floats, name, given)
    rows = values if values.shape == default.shape else [values] * len(default)
    checked = [_weights(name, row, like, each) for row, like in zip(rows, default, strict=True)]
    return np.reshape(checked, default.shape)
