"""numba, with a cache on disk whose faults cost time and never the result."""

import contextlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

_NO_COUNTING = {"_nrt": False}
"""Without reference counts a record of arrays costs nothing to pass, but none can be allocated."""


def register(subroutine: Callable[..., Any]) -> None:
    """Let compiled code call a plain function."""
    register_jitable(forceinline=True, **_NO_COUNTING, **_OPTIONS)(subroutine)


class Compiled:
    """A function that numba compiles for each set of argument types, or loads from its cache."""

    def __init__(self, function: Callable[..., Any], fastmath: set[str] | None) -> None:
        special = _NO_COUNTING if fastmath is None else {"fastmath": fastmath or False}
        self._function, self._options = function, {"nogil": True, **_OPTIONS, **special}
        self.folder: Path | None = None
        """Where the cache is, if any folder can be written."""
        try:
            self.dispatcher = numba.njit(function, cache=True, **self._options)
        except RuntimeError:
            self._forget_cache()
        else:
            if hasattr(self.dispatcher, "stats"):  # Not under NUMBA_DISABLE_JIT.
                self.folder = Path(self.dispatcher.stats.cache_path)

    def _forget_cache(self) -> None:
        self.dispatcher, self.folder = numba.njit(self._function, **self._options), None

    @property
    def is_cached(self) -> bool:
        """Whether the cache has an entry. It may yet prove stale or damaged."""
        code = self._function.__code__
        pattern = f"{Path(code.co_filename).stem}.{code.co_name}-{code.co_firstlineno}.*.nbc"
        return self.folder is not None and any(self.folder.glob(pattern))

    def prepare(self, args: tuple[Any, ...]) -> None:
        """Load or compile the code for arguments like these."""
        if not hasattr(self.dispatcher, "compile"):
            return
        types = tuple(map(numba.typeof, args))
        for repair in (self._empty_cache, self._forget_cache):
            # A damaged file raises whatever pickle or LLVM makes of it, and a full disk OSError.
            with contextlib.suppress(Exception):
                self.dispatcher.compile(types)
            if types in self.dispatcher.signatures:
                return
            repair()
        self.dispatcher.compile(types)

    def _empty_cache(self) -> None:
        with contextlib.suppress(Exception):
            self.dispatcher.recompile()

    def __call__(self, *args: Any) -> Any:
        try:
            return self.dispatcher(*args)
        except MemoryError:
            raise
        except Exception:  # New types met the cache. A kernel's own code raises nothing.
            self.prepare(args)
            return self.dispatcher(*args)


class _Notice(event.Listener):  # type: ignore[misc]
    """Logs, once, why the first run is slow."""

    said = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith("tgospa."):
            self.said = True
            logging.getLogger("tgospa").warning(
                "compiling tgospa's kernels; later runs load them from a cache"
            )

    def on_end(self, ended: Any) -> None:
        """Say nothing more."""


event.register("numba:compile", _Notice())
