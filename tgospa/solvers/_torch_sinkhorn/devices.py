"""Choose a torch device. torch is imported only once it is known to be needed."""

import importlib.util
import numbers
from typing import TYPE_CHECKING

from tgospa.errors import InputError, import_extra

if TYPE_CHECKING:
    import torch

_LEAST_GPU_WORK = 20_000
"""The pairs at each step from which a GPU might win.

A step is about 20 kernel launches of up to 8 microseconds, whatever its size. In that time a CPU
sweeps about this many pairs.
"""


def device_name(device: "str | int | torch.device") -> str:
    """Name a device. A bare number is a CUDA device's, as in torch."""
    is_number = isinstance(device, numbers.Integral | str) and str(device).isdecimal()
    return f"cuda:{device}" if is_number else str(device)


def automatic_device(pairs_per_step: float, dtype: str) -> str:
    """Name a GPU if one is there, holds `dtype` and has enough to do. Otherwise name the CPU."""
    if pairs_per_step < _LEAST_GPU_WORK or importlib.util.find_spec("torch") is None:
        return "cpu"
    import torch

    if torch.cuda.is_available():
        return "cuda"
    return "mps" if dtype == "float32" and torch.backends.mps.is_available() else "cpu"


def find_device(name: str, dtype: str) -> "torch.device":
    """Return the device called `name`, if it is there and holds `dtype`."""
    try:
        import_extra("torch", "torch")
    except ImportError as error:
        raise ImportError(f"for the device {name!r}, {error}") from error
    import torch

    try:
        device = torch.device(name)
        torch.ones(1, device=device, dtype=getattr(torch, dtype)).item()
    except (RuntimeError, AssertionError, ImportError, TypeError) as error:
        cause = str(error).partition("\n")[0].partition(". ")[0].rstrip(".")
        raise InputError(
            f"torch {torch.__version__} cannot compute in {dtype} on device {name!r} ({cause}); "
            'use device="cpu", or device="auto" for the best one present'
        ) from error
    return device
