"""Other processes that compile some kernels into the cache, while the command compiles the rest.

Run as a program, this module is such a process. Its arguments name its kernels, and it prints each
name when that one is done.
"""

import contextlib
import gc
import logging
import subprocess
import sys
import threading
from typing import Any

from tgospa._tools.kernels import Kernel, Policy
from tgospa._tools.threads import thread_count

_SHARES = {
    2: [["layout._count", "layout._fill", "sweep._pass", "intervals._join"]],
    3: [["layout._count", "layout._fill"], ["paths._backward", "sweep._pass", "intervals._join"]],
    4: [
        ["paths._reroute", "cost._look_up", "intervals._join"],
        ["layout._count", "layout._fill"],
        ["paths._backward", "sweep._pass"],
    ],
}
"""By the number of cores, each helper's kernels. The command keeps those needed first."""


class Compilers:
    """The helpers, which start when a kernel first proves to be missing from the cache."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._started = False
        self._processes: list[subprocess.Popen[str]] = []
        self._pending: dict[str, subprocess.Popen[str]] = {}

    def wait_for(self, kernel: Kernel[..., Any]) -> None:
        """Return once `kernel` is in the cache, or if no helper is going to put it there."""
        if kernel.compiled.folder is None or kernel.compiled.is_cached:
            return
        with self._lock:
            if not self._started:
                self._start()
            while (process := self._pending.get(kernel.name)) and process.stdout:
                done = process.stdout.readline().strip()
                self._pending.pop(done or kernel.name, None)  # No line means that it has ended.

    def _start(self) -> None:
        self._started = True
        for names in _SHARES.get(min(thread_count(), max(_SHARES)), []):
            with contextlib.suppress(OSError):
                # -P keeps the user's folder, and any module in it, off the path.
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, *names],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    text=True,
                )
                self._processes.append(process)
                self._pending |= dict.fromkeys(names, process)

    def close(self) -> None:
        """Stop the helpers. numba writes each file whole or not at all."""
        self._started = True  # After Ctrl-C, threads that still run must start no more.
        for process in self._processes:
            process.kill()
            process.wait()


def _compile(names: set[str]) -> None:
    """Solve a small scene as Python, and compile the named kernels for the arguments they get."""
    from tgospa.cli.samples import crowd

    def run(kernel: Kernel[..., Any], args: tuple[Any, ...]) -> Any:
        if kernel.name in names:
            kernel.compiled.prepare(args)
            names.remove(kernel.name)
            print(kernel.name, flush=True)
        if not names:
            sys.exit()
        return kernel.interpret(args)

    gc.disable()
    logging.disable()
    Policy.instead = run
    crowd().solve()


if __name__ == "__main__":
    _compile(set(sys.argv[1:]))
