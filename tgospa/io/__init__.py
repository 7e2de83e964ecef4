"""Turn files, tables and other libraries' objects into `Trajectories`.

Names load on first use, so that the tables of formats and benchmarks can be read without numpy.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tgospa.io.clocks import resample
    from tgospa.io.pair import read_pair
    from tgospa.io.sources import read

__all__ = ["read", "read_pair", "resample"]

_HOMES = {"read": "sources", "read_pair": "pair", "resample": "clocks"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tgospa.io' has no attribute {name!r}")
    return getattr(importlib.import_module(f"tgospa.io.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
