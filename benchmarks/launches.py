"""Count what a torch job would ask of a GPU, on any device."""

from collections.abc import Callable
from typing import NamedTuple

import torch
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode

_READS = {"cpu", "item", "tolist", "nonzero", "__bool__", "__float__", "__int__"}
"""The tensor methods that wait for the device."""


class Counts(NamedTuple):
    """What one job did."""

    launches: int
    """Operations other than views. Each is about one kernel launch."""
    reads: int
    """Calls that block until the device has caught up."""


class _Launches(TorchDispatchMode):
    count = 0

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        self.count += not func.is_view
        return func(*args, **kwargs or {})


class _Reads(TorchFunctionMode):
    count = 0

    def __torch_function__(self, func, types, args=(), kwargs=None):
        name = getattr(func, "__name__", "")
        is_masked = name == "__getitem__" and getattr(args[1], "dtype", None) is torch.bool
        self.count += name in _READS or is_masked
        return func(*args, **kwargs or {})


def count(job: Callable[[], object]) -> Counts:
    """Run `job` once."""
    with _Reads() as reads, _Launches() as launches:
        job()
    return Counts(launches.count, reads.count)
