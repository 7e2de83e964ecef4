"""Savings on start-up and exit. They alter the whole process, so only its own command uses them."""

import contextlib
import gc
import os
import sys
from collections.abc import Iterator

_MALLOC_OPTIONS = {
    -1: 256 << 20,  # M_TRIM_THRESHOLD
    -2: 16 << 20,  # M_TOP_PAD
    -3: 32 << 20,  # M_MMAP_THRESHOLD
}
"""glibc's, in bytes."""


@contextlib.contextmanager
def own_process() -> Iterator[None]:
    """Run the process's one command, with less garbage collection."""
    # Imports make a few hundred thousand lasting objects, which the default would scan repeatedly.
    gc.set_threshold(200_000)
    # Our matrices are tiny, and OpenBLAS's idle threads would spin while numpy is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _reuse_memory()
    try:
        yield
    finally:
        gc.freeze()  # Nor are they worth a scan at exit.


def _reuse_memory() -> None:
    """Let glibc keep freed arrays' pages. Faulting them in again takes a tenth of a benchmark."""
    if sys.platform == "linux":
        import ctypes

        with contextlib.suppress(AttributeError, OSError):  # It may be another C library.
            set_option = ctypes.CDLL(None).mallopt
            for option, value in _MALLOC_OPTIONS.items():
                set_option(option, value)
