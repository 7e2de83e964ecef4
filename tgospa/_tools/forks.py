"""Refuse the work that polars would wait on for ever in a forked process.

polars starts its threads once. A child that is forked after that has none of them, and polars does
not know. Building a frame from arrays needs no threads, but queries and Parquet do.
"""

import contextlib
import functools
import io
import os
import re
import sys
import threading
from pathlib import Path

_IMPORTED_BY = os.getpid()

_PROCESS = Path("/proc/self")

_FORKED_WITHOUT_EXEC = 0x40
"""Linux's PF_FORKNOEXEC, among the flags of a process."""

_POOL_THREAD = re.compile(r"polars-\d")

_SHORT_WAIT, _LONG_WAIT = 0.2, 5.0
"""Seconds for a trial that takes milliseconds: if the threads are seen to be gone, and if not."""


def check_polars(what: str) -> None:
    """Refuse to read `what` if polars' threads stayed behind in a parent process."""
    if "polars" in sys.modules and is_forked() and _trial(os.getpid()).is_alive():
        raise RuntimeError(
            f"{what} cannot be read here: this process was forked after its parent had used "
            "polars, which would hang. Start the workers with 'spawn', as in "
            "multiprocessing.get_context('spawn') or DataLoader(multiprocessing_context='spawn'), "
            "or read it before forking"
        )


@functools.cache
def _trial(process: int) -> threading.Thread:
    """Try polars once in each process, on a thread that can be left waiting."""
    import polars as pl

    def use_every_pool() -> None:
        stream = io.BytesIO()
        pl.DataFrame({"x": [0]}).write_parquet(stream)
        pl.scan_parquet(io.BytesIO(stream.getvalue())).collect()

    before = _threads()
    pl.thread_pool_size()  # This starts the main pool, unless polars believes that it has.
    is_new = _threads().keys() != before.keys()
    is_gone = before and not is_new and not any(map(_POOL_THREAD.match, before.values()))
    trial = threading.Thread(target=use_every_pool, daemon=True)
    trial.start()
    trial.join(_SHORT_WAIT if is_gone else _LONG_WAIT)
    return trial


def is_forked() -> bool:
    """Tell whether this process may be a copy of another, even one that never imported tgospa."""
    with contextlib.suppress(OSError):
        flags = (_PROCESS / "stat").read_bytes().rpartition(b")")[2].split()[6]
        if int(flags) & _FORKED_WITHOUT_EXEC:
            return True
    import multiprocessing

    is_worker = multiprocessing.parent_process() is not None
    method = multiprocessing.get_start_method(allow_none=True)
    return os.getpid() != _IMPORTED_BY or (is_worker and method != "spawn")


def _threads() -> dict[str, str]:
    """Return the name of each thread of this process, by its id, where the system shows them."""
    names = {}
    for path in _PROCESS.glob("task/*/comm"):
        with contextlib.suppress(OSError):  # It may have ended since.
            names[path.parent.name] = path.read_text(errors="replace")
    return names
