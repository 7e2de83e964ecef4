"""Run independent jobs on threads, processes or a cluster, and bring their warnings home."""

import contextlib
import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from typing import Any, Generic, NamedTuple, TypeVar

from tgospa._tools.progress import Bar, progress_bar
from tgospa._tools.threads import thread_count
from tgospa.errors import InputError, TGOSPAWarning, import_extra, warn
from tgospa.notes import Note, as_note

A = TypeVar("A")
K = TypeVar("K")
R = TypeVar("R")

Caught = tuple[Note, type[Warning]]
"""A warning's message and category."""

_CONNECT_SECONDS = 10

_SHORT_SECONDS = 0.2
"""A job that is shorter is mostly Python, and threads would only pass the GIL to and fro."""

_caught: dict[int, list[Caught]] = {}
"""The list that receives the warnings of each thread that collects them."""

_lock = threading.Lock()
_routing = contextlib.ExitStack()


class Outcome(NamedTuple, Generic[R]):
    """What a job returned, or the error that ended it, and the warnings on the way."""

    value: R | None = None
    error: BaseException | None = None
    warnings: tuple[Caught, ...] = ()


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[Caught]]:
    """Give the list that receives this thread's warnings.

    `warnings.catch_warnings` changes the whole process, so the threads share one, which stays open
    while any of them collects.
    """
    thread = threading.get_ident()
    with _lock:
        if not _caught:
            _route_warnings()
        outer, _caught[thread] = _caught.get(thread), []
    try:
        yield _caught[thread]
    finally:
        with _lock:
            del _caught[thread]
            if outer is not None:
                _caught[thread] = outer
            elif not _caught:
                _routing.close()


def _route_warnings() -> None:
    _routing.enter_context(warnings.catch_warnings())
    # The caller's filters apply when the warning is raised again, with its job's name.
    warnings.simplefilter("always", TGOSPAWarning)
    show = warnings.showwarning

    def route(message: Warning | str, category: type[Warning], *where: Any) -> None:
        if (caught := _caught.get(threading.get_ident())) is None:
            show(message, category, *where)
        else:
            caught.append((as_note(message), category))

    warnings.showwarning = route  # type: ignore[assignment]


def warn_again(caught: Iterable[Caught], context: str | None = None) -> None:
    """Raise warnings that were collected, perhaps after the name of what they belong to."""
    for note, category in caught:
        warn(note.within(context) if context else note, category)  # type: ignore[arg-type]


def own_warnings(caught: Iterable[Caught]) -> tuple[Note, ...]:
    """Leave out the warnings of other libraries."""
    return tuple(note for note, category in caught if issubclass(category, TGOSPAWarning))


def run_jobs(
    function: Callable[[A], R],
    items: Sequence[A],
    executor: Any = None,
    *,
    unit: str,
    stop_on_error: bool = False,
    small: bool = False,
) -> list[Outcome[R]]:
    """Apply `function` to every item, with a progress bar, and return the outcomes in order.

    With `stop_on_error`, a failure cancels the jobs that have not started. The executor is left
    open. Without one, `small` jobs run on this thread until one of them proves long.
    """
    if len(items) == 1 and executor is None:  # On this thread, the job shows a bar of its own.
        return [_attempt(function, items[0])]
    futures: list[Future[Outcome[R]]] = []
    finished: queue.SimpleQueue[Future[Outcome[R]]] = queue.SimpleQueue()
    with _executor(executor) as pool, progress_bar("scoring", unit=unit, total=len(items)) as bar:
        early = list(_while_short(function, items, bar)) if small and executor is None else []
        try:
            for item in items[len(early) :]:
                futures.append(pool.submit(_attempt, function, item))
                futures[-1].add_done_callback(finished.put)
            for _ in futures:
                if _next_outcome(finished, bar).error is not None and stop_on_error:
                    stop_on_error = False  # The jobs that are cancelled fail too.
                    _cancel(futures)
        finally:
            _cancel(futures)
    return [*early, *map(_outcome, futures)]


def run_stage(
    function: Callable[[Any], R],
    before: Mapping[K, Outcome[Any]],
    executor: Any,
    *,
    small: bool = False,
) -> dict[K, Outcome[R]]:
    """Take each sequence that has not failed one step further, and keep its warnings."""
    going = {key: outcome.value for key, outcome in before.items() if outcome.error is None}
    done = run_jobs(function, list(going.values()), executor, unit="sequence", small=small)
    return dict(before) | {
        key: Outcome(value, error, before[key].warnings + caught)
        for key, (value, error, caught) in zip(going, done, strict=True)
    }


@contextlib.contextmanager
def _executor(given: Any) -> Iterator[Executor]:
    if given is None:
        # Not the kernels' own pool: jobs that wait for kernels there would block it.
        pool = ThreadPoolExecutor(thread_count(), "tgospa-job")
        try:
            yield pool
        finally:
            pool.shutdown(wait=False)
    elif isinstance(given, Executor):
        yield given
    elif hasattr(given, "get_executor") and not isinstance(given, type):
        yield given.get_executor(pure=False)
    else:
        raise InputError(
            f"executor must be a concurrent.futures.Executor or a Dask Client, not {given!r}"
        )


def _attempt(function: Callable[[A], R], item: A) -> Outcome[R]:
    with collected_warnings() as caught:
        try:
            return Outcome(function(item), None, tuple(caught))
        except Exception as error:
            return Outcome(None, error, tuple(caught))


def _while_short(function: Callable[[A], R], items: Iterable[A], bar: Bar) -> Iterator[Outcome[R]]:
    """Run jobs on this thread, up to the first that takes long."""
    for item in items:
        began = time.monotonic()
        yield _attempt(function, item)
        bar.advance()
        if time.monotonic() - began > _SHORT_SECONDS:
            break


def _next_outcome(finished: queue.SimpleQueue[Future[Outcome[R]]], bar: Bar) -> Outcome[R]:
    """Wait for a job to end, and keep the bar's clock running meanwhile."""
    while True:
        try:
            future = finished.get(timeout=0.5)
        except queue.Empty:
            bar.advance(steps=0)
        else:
            bar.advance()
            return _outcome(future)


def _outcome(future: Future[Outcome[R]]) -> Outcome[R]:
    """Return a finished job's outcome, also if its worker was lost."""
    if future.cancelled():
        return Outcome(error=CancelledError("the executor cancelled the job"))
    error = future.exception()
    return future.result() if error is None else Outcome(error=error)


def _cancel(futures: Iterable[Future[R]]) -> None:
    for future in futures:
        future.cancel()


def connect(address: str) -> Any:
    """Return a client of the Dask scheduler at `address`, for the caller to close."""
    distributed = import_extra("distributed", "dask")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}); give the address that "
            "`dask scheduler` prints, such as tcp://HOST:8786"
        ) from error
