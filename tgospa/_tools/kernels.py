"""Inner loops that run as plain Python on small work, and compiled by numba on the rest.

Both ways do the same arithmetic in the same order, so they give the same bits.
"""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, Generic, ParamSpec, TypeVar

import numpy as np

from tgospa._tools.lazy import lazy

P = ParamSpec("P")
R = TypeVar("R")

_BEFORE_LOADING = 5_000, 0.1
"""Importing numba and its cache is not worth it for a call on fewer array elements than the first
number, until a process has spent the second, in seconds, on such calls."""

_BEFORE_COMPILING = 60_000, 1.0
"""The same for a kernel that is not in the cache. Compiling them all takes several seconds."""


class Policy:
    """How this process runs its kernels, and what that has cost."""

    interpreted_seconds = 0.0
    waited_seconds = 0.0
    """Spent loading and compiling."""
    loaded: ClassVar[set["Kernel[..., Any]"]] = set()
    may_interpret = True
    before_first_use: Callable[["Kernel[..., Any]"], None] | None = None
    """Called before a kernel is loaded or compiled. The command lets other processes help."""
    instead: Callable[["Kernel[..., Any]", tuple[Any, ...]], Any] | None = None
    """Takes over every call, to find out which kernels a job needs."""

    @classmethod
    def lost_seconds(cls) -> float:
        """Return the time that a process with every kernel loaded would have saved, at most."""
        return cls.interpreted_seconds + cls.waited_seconds


@contextlib.contextmanager
def always_compiled() -> Iterator[None]:
    """Compile even for small work, as timings need."""
    before, Policy.may_interpret = Policy.may_interpret, False
    try:
        yield
    finally:
        Policy.may_interpret = before


_subroutines: list[Callable[..., Any]] = []
"""Those that numba has not been told of yet."""

_registering = threading.Lock()


def subroutine(function: Callable[P, R]) -> Callable[P, R]:
    """Let the kernels in this function's file call it."""
    _subroutines.append(function)
    return function


class Kernel(Generic[P, R]):
    """A function of arrays, numbers and tuples of them, which allocates no array.

    Its cache follows its own file and those of the records that it imports, so it must use nothing
    from any other. Given `fastmath`, a set of LLVM's flags that may be empty, it is always
    compiled, since Python would round differently. It may then allocate, and call others like it.
    """

    def __init__(self, function: Callable[P, R], fastmath: set[str] | None = None) -> None:
        self.function, self._fastmath = function, fastmath
        self.name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    @lazy
    def compiled(self) -> Any:
        """The `Compiled` form, which imports numba."""
        from tgospa._tools.compiler import Compiled, register

        with _registering:
            while _subroutines:
                register(_subroutines.pop())
        return Compiled(self.function, self._fastmath)

    @property
    def _numba_type_(self) -> Any:
        """What numba sees when one kernel calls another."""
        return self.compiled.dispatcher._numba_type_

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if Policy.instead is not None:
            return Policy.instead(self, args)  # type: ignore[no-any-return]
        if self not in Policy.loaded:
            if self._is_small(args):
                return self.interpret(args)
            self._get_ready(args)
        return self.compiled(*args)  # type: ignore[no-any-return]

    def _is_small(self, args: tuple[Any, ...]) -> bool:
        if self._fastmath is not None or not Policy.may_interpret:
            return False
        size = _elements(args)

        def within(limits: tuple[int, float]) -> bool:
            return size < limits[0] and Policy.interpreted_seconds < limits[1]

        if within(_BEFORE_LOADING) and not Policy.loaded:
            return True
        return within(_BEFORE_COMPILING) and not self.compiled.is_cached

    def interpret(self, args: tuple[Any, ...]) -> R:
        """Run the function as it stands."""
        began = time.perf_counter()
        with np.errstate(all="ignore"):
            result: R = self.function(*args)  # type: ignore[call-arg]
        Policy.interpreted_seconds += time.perf_counter() - began
        return result

    def _get_ready(self, args: tuple[Any, ...]) -> None:
        began = time.perf_counter()
        if Policy.before_first_use is not None:
            Policy.before_first_use(self)
        self.compiled.prepare(args)
        Policy.waited_seconds += time.perf_counter() - began
        Policy.loaded.add(self)


kernel = Kernel


def _elements(value: object) -> int:
    if isinstance(value, tuple):
        return sum(map(_elements, value))
    return value.size if isinstance(value, np.ndarray) else 0
