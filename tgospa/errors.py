"""The exceptions and warnings that tgospa raises, and the checks that raise the common ones."""

import importlib
import math
import numbers
import os
import sys
import warnings
from types import FrameType, ModuleType
from typing import Any

from tgospa.notes import Note, as_note

MAX_DENSE_ENTRIES = 250_000_000
"""The most entries (2 GB of float64) in a dense array built on request."""


class _Noted(Exception):
    """An exception whose message is a `Note`. Keywords are those of `Note`."""

    def __init__(self, *args: object, **fields: Any) -> None:
        if len(args) == 1 and isinstance(args[0], str):
            args = (as_note(args[0]).changed(**fields),)
        super().__init__(*args)

    @property
    def note(self) -> Note:
        """The record behind the message."""
        return as_note(self)


class InputError(_Noted, ValueError):
    """The data or a parameter is invalid. The message names the cause and the cure."""


class TooLargeError(InputError):
    """The request is past a stated size limit. It is refused before the memory is allocated."""


class SolverError(_Noted, RuntimeError):
    """A solver failed, or returned a plan or a bound that cannot be right."""


class TGOSPAWarning(_Noted, UserWarning):
    """The result is valid, but probably not what was wanted."""


class ConvergenceWarning(TGOSPAWarning):
    """A solver stopped with a wider gap than was asked for."""


def warn(message: str, category: type[TGOSPAWarning] = TGOSPAWarning, **fields: Any) -> None:
    """Warn, pointing at the first caller outside the package. Keywords are those of `Note`."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and _is_ours(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(as_note(message).changed(**fields), category, stacklevel=level)


def _is_ours(frame: FrameType) -> bool:
    """Tell whether a frame is the package's, or that of numpy's decorator around one."""
    package = __file__.rpartition(os.sep)[0] + os.sep
    in_numpy = str(frame.f_globals.get("__name__")).startswith("numpy.")
    return in_numpy or frame.f_code.co_filename.startswith(package)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"this needs {module.partition('.')[0]}, from tgospa's '{extra}' extra: "
            f'run pip install "tgospa[{extra}]" where tgospa is installed'
        ) from error


def finite_number(name: str, value: object) -> float:
    """Return `value` as a float, refusing text, NaN and infinity."""
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def check_dense(name: str, shape: tuple[int, ...], cure: str) -> None:
    """Refuse a dense array that is too large to hold."""
    entries = math.prod(shape)
    if entries > MAX_DENSE_ENTRIES:
        raise TooLargeError(
            f"{name} would have shape {shape}: {entries:,} entries, "
            f"over the limit of {MAX_DENSE_ENTRIES:,}; {cure}"
        )
