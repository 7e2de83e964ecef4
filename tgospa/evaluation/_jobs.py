"""Run independent jobs on threads, processes or a cluster, and bring their warnings home."""

import contextlib
import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from typing import Any, Generic, TypeVar

import attrs

from tgospa._tools.progress import Bar, progress_bar
from tgospa.errors import InputError, TGOSPAWarning, import_extra, warn
from tgospa.notes import Note, as_note

A = TypeVar("A")
R = TypeVar("R")

Caught = tuple[Note, type[Warning]]
"""A warning's message and category."""

_CONNECT_SECONDS = 10

_SHORT_SECONDS = 0.2
"""A job that is shorter is mostly Python, and threads would only pass the GIL to and fro."""


@attrs.frozen
class Outcome(Generic[R]):
    """What a job returned, or the error that ended it, and the warnings on the way."""

    value: R | None = None
    error: BaseException | None = None
    warnings: tuple[Caught, ...] = ()


class _Collector:
    """Keeps each job's warnings apart.

    `warnings.catch_warnings` changes the whole process, so the jobs of a process share one, which
    stays open while any of them runs and sorts warnings by the thread that raised them.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._restore = contextlib.ExitStack()
        self._thread = threading.local()

    def _install(self) -> None:
        self._restore.enter_context(warnings.catch_warnings())
        # The caller's filters apply when the warning is raised again, with its job's name.
        warnings.simplefilter("always", TGOSPAWarning)
        show = warnings.showwarning

        def route(message: Warning | str, category: type[Warning], *where: Any) -> None:
            caught = getattr(self._thread, "caught", None)
            if caught is None:
                show(message, category, *where)
            else:
                caught.append((as_note(message), category))

        warnings.showwarning = route  # type: ignore[assignment]

    @contextlib.contextmanager
    def collect(self) -> Iterator[list[Caught]]:
        """Give the list that receives this thread's warnings."""
        outer = getattr(self._thread, "caught", None)
        with self._lock:
            if not self._users:
                self._install()
            self._users += 1
        self._thread.caught = []
        try:
            yield self._thread.caught
        finally:
            self._thread.caught = outer
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._restore.close()


collected_warnings = _Collector().collect


def warn_again(caught: Iterable[Caught], context: str | None = None) -> None:
    """Raise warnings that were collected, perhaps after the name of what they belong to."""
    for note, category in caught:
        warn(note.within(context) if context else note, category)  # type: ignore[arg-type]


def own_warnings(caught: Iterable[Caught]) -> tuple[Note, ...]:
    """Leave out the warnings of other libraries."""
    return tuple(note for note, category in caught if issubclass(category, TGOSPAWarning))


def _attempt(function: Callable[[A], R], item: A) -> Outcome[R]:
    with collected_warnings() as caught:
        try:
            return Outcome(function(item), None, tuple(caught))
        except Exception as error:
            return Outcome(None, error, tuple(caught))


def _outcome(future: "Future[Outcome[R]]") -> Outcome[R]:
    """Return a finished job's outcome, also if its worker was lost."""
    if future.cancelled():
        return Outcome(error=CancelledError("the executor cancelled the job"))
    error = future.exception()
    return future.result() if error is None else Outcome(error=error)


@contextlib.contextmanager
def _executor(given: Any, jobs: int) -> Iterator[Executor]:
    if given is None:
        from tgospa._tools.threads import thread_count

        # Not the kernels' own pool: jobs that wait for kernels there would block it.
        pool = ThreadPoolExecutor(max(min(thread_count(), jobs), 1), "tgospa-job")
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

    With `stop_on_error`, a failure cancels the jobs that have not started, and their outcomes are
    empty. The executor is left open. Without one, `small` jobs run on this thread until one of them
    proves long, whatever their errors.
    """
    if len(items) == 1 and executor is None:  # On this thread, the job shows a bar of its own.
        return [_attempt(function, items[0])]
    outcomes: list[Outcome[R]] = [Outcome()] * len(items)
    places: dict[Future[Outcome[R]], int] = {}
    finished: queue.SimpleQueue[Future[Outcome[R]]] = queue.SimpleQueue()
    with (
        _executor(executor, len(items)) as pool,
        progress_bar("scoring", unit=unit, total=len(items)) as bar,
    ):
        try:
            early = _while_short(function, items, bar) if small and executor is None else []
            outcomes[: len(early)] = early
            for place, item in enumerate(items[len(early) :], len(early)):
                future = pool.submit(_attempt, function, item)
                places[future] = place
                future.add_done_callback(finished.put)
            stopping = False
            while places:
                future = _next_finished(finished, bar)
                place = places.pop(future)
                if stopping and future.cancelled():
                    continue
                outcomes[place] = _outcome(future)
                bar.advance()
                if stop_on_error and not stopping and outcomes[place].error is not None:
                    stopping = True
                    _cancel(places)
        finally:
            _cancel(places)
    return outcomes


def _while_short(function: Callable[[A], R], items: Iterable[A], bar: Bar) -> list[Outcome[R]]:
    """Run jobs on this thread, up to the first that takes long."""
    outcomes = []
    for item in items:
        began = time.monotonic()
        outcomes.append(_attempt(function, item))
        bar.advance()
        if time.monotonic() - began > _SHORT_SECONDS:
            break
    return outcomes


def _next_finished(finished: "queue.SimpleQueue[Future[R]]", bar: Bar) -> Future[R]:
    """Wait for a job to end, and keep the bar's clock running meanwhile."""
    while True:
        try:
            return finished.get(timeout=0.5)
        except queue.Empty:
            bar.advance(steps=0)


def _cancel(futures: Iterable[Future[R]]) -> None:
    for future in futures:
        future.cancel()


@contextlib.contextmanager
def connect(address: str) -> Iterator[Any]:
    """Give a client of the Dask scheduler at `address`."""
    distributed = import_extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}); give the address that "
            "`dask scheduler` prints, such as tcp://HOST:8786"
        ) from error
    with client:
        yield client
