"""How work is spread over threads.

Kernels are serial and release the GIL, and a plain thread pool runs them. OpenMP would not survive
a fork, and would share its thread count with torch.
"""

import collections
import contextlib
import functools
import itertools
import operator
import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, cast

import numpy as np

from tgospa._tools.arrays import Ints
from tgospa.errors import InputError

R = TypeVar("R")
A = TypeVar("A")

MIN_SHARE = 80_000
"""The least work, in inner-loop passes, that pays for waking another thread."""

_SHARES_EACH = 4
"""With more shares than threads, one that falls behind holds the others up less."""

_MAX_SHARE = 2_000_000
"""About the most work in one call. Ctrl-C takes effect between calls."""


def thread_count() -> int:
    """Return `TGOSPA_THREADS` if it is set, or else the number of usable cores."""
    setting = os.environ.get("TGOSPA_THREADS")
    if setting:
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"TGOSPA_THREADS must be a whole number from 1, not {setting!r}")
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@functools.cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """One pool per process, because a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix="tgospa")


def thread_map(function: Callable[[A], R], items: Iterable[A]) -> list[R]:
    """Apply `function` to independent items on all threads, and keep their order.

    This thread takes items too, so it never waits for one that is busy, or slow to wake.
    """
    items = list(items)
    if len(items) < 2 or thread_count() == 1:
        return [function(item) for item in items]
    waiting = collections.deque(enumerate(items))
    results: dict[int, R] = {}

    def work() -> None:
        try:
            while job := _next(waiting):
                results[job[0]] = function(job[1])
        finally:
            waiting.clear()  # After an error or Ctrl-C, the others stop too.

    pool, helpers = _pool(os.getpid(), thread_count() - 1), []
    # A pool refuses work once the main thread has ended, or if the system has no more threads.
    with contextlib.suppress(RuntimeError):
        for _ in range(min(thread_count(), len(items)) - 1):
            helpers.append(pool.submit(work))
    work()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [results[place] for place in range(len(items))]


def _next(waiting: collections.deque[A]) -> A | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def side_by_side(first: Callable[[], A], second: Callable[[], R], work: int) -> tuple[A, R]:
    """Return what two jobs do, on two threads if each has enough `work`."""
    if work < 2 * MIN_SHARE:
        return first(), second()
    one, two = thread_map(operator.call, (first, second))
    return cast("A", one), cast("R", two)


def on_own_thread(job: Callable[[], R], cancel: Callable[[], None] = lambda: None) -> R:
    """Return what `job` does on a new thread. If the wait is interrupted, call `cancel`."""
    done = threading.Event()
    results: list[R] = []
    failures: list[BaseException] = []

    def work() -> None:
        try:
            results.append(job())
        except BaseException as error:
            failures.append(error)
        finally:
            done.set()

    try:
        threading.Thread(target=work, name="tgospa-job", daemon=True).start()
        while not done.wait(0.1):
            pass
    finally:
        if not done.is_set():
            cancel()
            done.wait(0.5)
    if failures:
        raise failures[0]
    return results[0]


def shares(work: Ints) -> list[tuple[int, int]]:
    """Split items into ranges for the threads, given the offsets of their work."""
    cuts = _cuts(int(work[-1]))
    if cuts:
        cuts = np.searchsorted(work, cuts).tolist()
    return list(itertools.pairwise([0, *cuts, len(work) - 1]))


def even_shares(count: int, passes: int = 1) -> list[tuple[int, int]]:
    """Split items that each take as many passes of an inner loop."""
    return list(itertools.pairwise([0, *(cut // passes for cut in _cuts(count * passes)), count]))


def _cuts(total: int) -> list[int]:
    if total < 2 * MIN_SHARE:
        return []
    wanted = 1 if thread_count() == 1 else _SHARES_EACH * thread_count()
    count = max(min(wanted, total // MIN_SHARE), total // _MAX_SHARE)
    return [total * k // count for k in range(1, count)]


def spread(kernel: Callable[[int, int], R], ranges: list[tuple[int, int]]) -> list[R]:
    """Call `kernel(first, last)` for each of some `shares`, on all threads."""
    return thread_map(lambda each: kernel(*each), ranges)
