"""Savings on start-up and exit. They alter the whole process, so only its own command uses them."""

import contextlib
import functools
import gc
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tgospa._tools.kernels import Kernel

_at_exit = contextlib.ExitStack()
_own_process = False


@contextlib.contextmanager
def own_process() -> Iterator[None]:
    """Run the process's one command, with less garbage collection."""
    global _own_process
    _own_process = True
    # Imports make a few hundred thousand lasting objects, which the default would scan repeatedly.
    gc.set_threshold(200_000)
    # Our matrices are tiny, and OpenBLAS's idle threads would spin while numpy is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with _at_exit:
            yield
    finally:
        gc.freeze()  # Nor are they worth a scan at exit.


def load_kernels_quickly() -> None:
    """Arrange for kernels to load sooner, and to compile side by side if the cache is empty."""
    if not _own_process:
        return
    from tgospa._tools.kernels import Policy
    from tgospa.cli.compilers import Compilers

    compilers = _at_exit.enter_context(contextlib.closing(Compilers()))

    def before_first_use(kernel: "Kernel[..., Any]") -> None:
        compilers.wait_for(kernel)  # First, as it waits for another thread's import of numba.
        _skip_compiler_imports()

    Policy.before_first_use = before_first_use


@functools.cache
def _skip_compiler_imports() -> None:
    """Let numba load cached kernels without first importing its compiler's whole library.

    That import, which takes in scipy.linalg, lasts longer than most solves. Cached machine code
    needs only numba's runtime, and a compilation makes the import for itself. If numba's cache
    is not built as expected, it is left alone.
    """
    from numba.core import caching, runtime

    try:
        load = caching.Cache._load_overload
        guard = caching.Cache._guard_against_spurious_io_errors
        initialise = runtime.rtsys.initialize
    except AttributeError:
        return

    def load_overload(cache: Any, signature: Any, context: Any) -> Any:
        initialise(context)
        with guard(cache):
            return load(cache, signature, context)

    caching.Cache.load_overload = load_overload
