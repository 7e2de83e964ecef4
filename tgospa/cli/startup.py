"""Savings on start-up and exit. They alter the whole process, so only its own command uses them."""

import contextlib
import gc
import os
from collections.abc import Iterator


@contextlib.contextmanager
def own_process() -> Iterator[None]:
    """Run the process's one command, with less garbage collection."""
    # Imports make a few hundred thousand lasting objects, which the default would scan repeatedly.
    gc.set_threshold(200_000)
    # Our matrices are tiny, and OpenBLAS's idle threads would spin while numpy is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        yield
    finally:
        gc.freeze()  # Nor are they worth a scan at exit.
