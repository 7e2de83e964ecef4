"""What the loss needs in order to run under `torch.func`, or to refuse it clearly."""

from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

import torch
from torch import Tensor

from tgospa._tools.arrays import Floats
from tgospa.errors import InputError

R = TypeVar("R")

_NO_SECOND_DERIVATIVE = "the smoothed loss gives no second derivative"


def on_values(function: Callable[..., R], *given: object) -> R:
    """Call `function` with plain, detached tensors. Those of `torch.func` hide their memory."""
    results: list[R] = []
    detached = (value.detach() if isinstance(value, Tensor) else value for value in given)
    _OnValues.apply(lambda *plain: results.append(function(*plain)), *detached)  # type: ignore[no-untyped-call]
    return results[0]


def tensor_like(like: Tensor, values: Floats) -> Tensor:
    """Do what `like.new_tensor` does. In torch 2.4, that fails under `torch.func`."""
    return torch.tensor(values, dtype=like.dtype, device=like.device)


def refuse_vmap(*given: object) -> None:
    """Raise `InputError` if `torch.func.vmap` maps over any of these."""
    on_values(lambda *_: None, *given)


def first_order_only(losses: Tensor) -> Tensor:
    """Return `losses`, in a form that refuses to be differentiated twice."""
    result: Tensor = _FirstOrder.apply(losses, _is_transformed(losses))  # type: ignore[no-untyped-call]
    return result


def _is_transformed(tensor: Tensor) -> bool:
    """Whether it is one of `torch.func`'s wrappers, which a `Function` takes off."""
    detached, seen = tensor.detach(), list[Tensor]()
    _OnValues.apply(seen.append, detached)  # type: ignore[no-untyped-call]
    return seen[0] is not detached


class _OnValues(torch.autograd.Function):
    """Calls a function for its effect. A `forward` runs outside every transform."""

    @staticmethod
    def forward(function: Callable[..., None], *given: object) -> None:
        function(*given)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        """Save nothing, as there is no derivative."""

    @staticmethod
    def vmap(*_: object) -> NoReturn:
        raise InputError(
            "the loss cannot run under torch.func.vmap, as its work depends on the values; pass "
            'the scenes as one batch, with reduction="none"'
        )


class _FirstOrder(torch.autograd.Function):
    """The identity, with a first derivative in reverse mode and no other."""

    generate_vmap_rule = True

    @staticmethod
    def forward(losses: Tensor, transformed: bool) -> Tensor:
        return losses.clone()

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        losses, ctx.transformed = inputs
        ctx.save_for_backward(losses)

    @staticmethod
    def backward(ctx: Any, *grad_outputs: Tensor) -> tuple[Tensor, None]:
        # torch.func always records the backward pass, so there the refusal waits for its use.
        if torch.is_grad_enabled() and not ctx.transformed:
            raise InputError(f"{_NO_SECOND_DERIVATIVE}: use create_graph=False")
        return _Final.apply(*grad_outputs, *ctx.saved_tensors), None  # type: ignore[no-untyped-call]

    @staticmethod
    def jvp(ctx: Any, *grad_inputs: Any) -> NoReturn:
        raise InputError("the smoothed loss gives no forward-mode derivative: use torch.func.grad")


class _Final(torch.autograd.Function):
    """A gradient that depends on the losses in a way that is not known."""

    generate_vmap_rule = True

    @staticmethod
    def forward(gradient: Tensor, losses: Tensor) -> Tensor:
        return gradient.clone()

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        """Save nothing, as there is no derivative."""

    @staticmethod
    def backward(ctx: Any, *grad_outputs: Tensor) -> NoReturn:
        raise InputError(_NO_SECOND_DERIVATIVE)
