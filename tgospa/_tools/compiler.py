"""numba, with a cache on disk whose faults cost time and never the result."""

import contextlib
import hashlib
import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, event
from numba.extending import register_jitable

from tgospa._tools.threads import on_own_thread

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
        # numba names the cache's files after this, so no stale file can pass for a fresh one.
        function.__qualname__ = f"{function.__name__}-{_fingerprint(function)}"
        self.folder: Path | None = None
        """Where the cache is, if there is one."""
        try:
            self.dispatcher = numba.njit(function, cache=True, **self._options)
        except RuntimeError:
            self._forget_cache()
        else:
            if hasattr(self.dispatcher, "stats"):  # Not under NUMBA_DISABLE_JIT.
                self.folder = Path(self.dispatcher.stats.cache_path)
        if not self.is_cached:
            with contextlib.suppress(Exception):  # It rests on numba's internals.
                self._use_read_only_cache()

    def _use_read_only_cache(self) -> None:
        """Load from a cache that somebody else has filled, as root does when building an image."""
        cache = _read_only_cache(self._function)
        if self._has_entry(Path(cache.cache_path)):
            cache.save_overload = self.dispatcher._cache.save_overload
            self.dispatcher._cache, self.folder = cache, Path(cache.cache_path)

    def _forget_cache(self) -> None:
        self.dispatcher, self.folder = numba.njit(self._function, **self._options), None

    @property
    def is_cached(self) -> bool:
        """Whether the cache has an entry. It may yet prove damaged, or for another processor."""
        return self.folder is not None and self._has_entry(self.folder)

    def _has_entry(self, folder: Path) -> bool:
        return any(folder.glob(f"*.{self._function.__qualname__}-*.nbc"))

    def prepare(self, args: tuple[Any, ...]) -> None:
        """Load or compile the code for arguments like these."""
        if not hasattr(self.dispatcher, "compile"):
            return
        types = tuple(map(numba.typeof, args))
        if self.is_cached:
            self._compile(types)
        else:  # LLVM's callbacks would swallow a Ctrl-C that came on their thread.
            on_own_thread(lambda: self._compile(types), daemon=False)

    def _compile(self, types: tuple[Any, ...]) -> None:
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


def _fingerprint(function: Callable[..., Any]) -> str:
    """Hash what a kernel's machine code depends on.

    numba looks at the kernel's own file only. But the code also holds the order of the fields of
    records from other files, and the constants that are defined beside those.
    """
    records = [value for value in function.__globals__.values() if hasattr(value, "_fields")]
    modules = sorted({function.__module__, *(record.__module__ for record in records)})
    digest = hashlib.sha256(f"{numba.__version__} {sys.implementation.cache_tag}".encode())
    for module in modules:
        with contextlib.suppress(OSError):  # A frozen program has no sources.
            digest.update(Path(sys.modules[module].__file__ or "").read_bytes())
    return digest.hexdigest()[:12]


def _read_only_cache(function: Callable[..., Any]) -> Any:
    """Return the cache that numba would choose if it could write there."""
    locators = [
        type(locator.__name__, (locator,), {"ensure_cache_path": lambda _: None})
        for locator in caching.CacheImpl._locator_classes
    ]
    files = type("Files", (caching.CompileResultCacheImpl,), {"_locator_classes": locators})
    return type("ReadOnlyCache", (caching.FunctionCache,), {"_impl_class": files})(function)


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
