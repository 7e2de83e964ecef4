"""Progress on a terminal, for work that takes long enough to need it."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

_DELAY = 1.0
"""Seconds of silence before a bar appears."""

_showing = threading.Lock()
"""Held by the outermost bar, so that the solves inside a batch stay quiet."""


class Bar:
    """A tqdm bar that is created only once the work has proved slow."""

    def __init__(self, visible: bool, **options: Any) -> None:
        self._due = time.monotonic() + _DELAY if visible else float("inf")
        self._options = options
        self._count = 0
        self._bar: Any = None

    def advance(self, note: str = "", steps: int = 1) -> None:
        """Count finished units of work, and show `note` beside the count."""
        self._count += steps
        if self._bar is not None:
            self._bar.set_postfix_str(note, refresh=False)
            self._bar.update(steps)
        elif time.monotonic() >= self._due:
            from tqdm import tqdm

            self._bar = tqdm(initial=self._count, postfix=note, leave=False, **self._options)

    def close(self) -> None:
        """Clear the bar from the terminal."""
        if self._bar is not None:
            self._bar.close()


@contextlib.contextmanager
def progress_bar(label: str, *, unit: str, total: int | None = None) -> Iterator[Bar]:
    """Give a bar that shows on stderr if that is a terminal and no other bar is running."""
    processes = sys.modules.get("multiprocessing")
    in_worker = processes is not None and processes.parent_process() is not None
    terminal = sys.stderr is not None and sys.stderr.isatty()
    visible = terminal and not in_worker and _showing.acquire(blocking=False)
    bar = Bar(visible, desc=label, unit=unit, total=total)
    try:
        yield bar
    finally:
        bar.close()
        if visible:
            _showing.release()
