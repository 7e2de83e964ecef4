"""Call the C++ kernels in `_native/`. A call releases the GIL.

A kernel is declared by an annotated function with no body, named as in C++ but for a leading
underscore. Numbers arrive by value, an array as a `const Span&`, and a named tuple as a reference
to a struct with the same fields. `tests/test_kernels.py` proves that both sides agree.
"""

import ctypes
import functools
import os
import struct
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np

from tgospa._tools.arrays import Bools, Flags, Floats, Indices, Ints, Ints32
from tgospa._tools.lazy import lazy

P = ParamSpec("P")
R = TypeVar("R")
Record = TypeVar("Record", bound=type)

Packer = Callable[[Any], bytes]
"""Checks a value, and returns its bytes as C++ lays them out. They point into its arrays."""

_NUMBERS: dict[object, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool}

_DTYPES: dict[object, type] = {
    Floats: np.float64,
    Ints: np.int64,
    Ints32: np.int32,
    Indices: np.uint32,
    Flags: np.uint8,
    Bools: np.bool_,
}

_SPAN = struct.Struct("Pqq")

_loading = threading.Lock()


@functools.cache
def library() -> ctypes.CDLL:
    """Load the library that was installed with the package or, in a checkout, a fresh one."""
    path = Path(__file__).parents[1] / "_native" / "kernels.so"
    if path.with_name("kernel.h").exists():  # A wheel holds no sources.
        from tgospa._native.build import checkout_library

        with _loading:
            path = checkout_library(os.environ.get("TGOSPA_BUILD") or "release")
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise ImportError(f"cannot load tgospa's kernels: {error}; install tgospa again") from None


class Kernel(Generic[P, R]):
    """A C++ function of arrays, numbers and records of them. It allocates nothing."""

    def __init__(self, declaration: Callable[P, R]) -> None:
        self.name = declaration.__name__.removeprefix("_")
        self.parameters = dict(declaration.__annotations__)
        self.returns = self.parameters.pop("return")

    @lazy
    def _function(self) -> Any:
        function = library()[self.name]
        function.restype = _NUMBERS.get(self.returns)
        function.argtypes = [
            _NUMBERS.get(kind, ctypes.c_char_p) for kind in self.parameters.values()
        ]
        return function

    @lazy
    def _converters(self) -> list[Callable[[Any], Any]]:
        return [kind if kind in _NUMBERS else _packer(kind) for kind in self.parameters.values()]

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        pairs = zip(self._converters, args, strict=True)
        result: R = self._function(*[convert(value) for convert, value in pairs])
        return result


kernel = Kernel


def bound_once(record: Record) -> Record:
    """Let a named tuple that kernels get many times keep its packed form."""
    namespace = {
        "__module__": record.__module__,
        "__doc__": record.__doc__,
        "__annotations__": record.__annotations__,
        "__getstate__": lambda _: None,  # A copy has other addresses.
    }
    return cast("Record", type(record.__name__, (record,), namespace))


@functools.cache
def _packer(kind: Any) -> Packer:
    if kind in _DTYPES:
        return functools.partial(_pack_array, np.dtype(_DTYPES[kind]))
    if kind in (int, float):
        return struct.Struct("q" if kind is int else "d").pack
    fields = [_packer(field) for field in kind.__annotations__.values()]

    def pack(record: Any) -> bytes:
        if type(record) is not kind:
            raise TypeError(f"a kernel needs a {kind.__name__}, not a {type(record).__name__}")
        kept: dict[str, bytes] = getattr(record, "__dict__", {})
        if not kept:
            kept["packed"] = b"".join([f(value) for f, value in zip(fields, record, strict=True)])
        return kept["packed"]

    return pack


def _pack_array(dtype: np.dtype[Any], array: np.ndarray[Any, Any]) -> bytes:
    flags = array.flags
    if array.dtype != dtype or not (flags.c_contiguous and flags.aligned):
        raise TypeError(
            f"a kernel needs a contiguous array of {dtype}, not one of {array.dtype} with shape "
            f"{array.shape} and strides {array.strides}"
        )
    size = array.size
    if flags.writeable and size:  # A third of the time that `array.ctypes` takes.
        address = ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    else:
        address = array.ctypes.data
    return _SPAN.pack(address, size, array.shape[-1])
