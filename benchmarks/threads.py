"""One solve on one thread and on two: `python -m benchmarks.threads`."""

import functools
import hashlib
import os
from collections.abc import Iterator, Sequence
from unittest import mock

from benchmarks.harness import in_turns, print_table
from tgospa import Problem, Result, simulate
from tgospa._tools.threads import thread_map

SCENES = {
    "100 x 100": ({"tracks": 100, "steps": 100}, 41),
    "200 x 200": ({"tracks": 200, "steps": 200, "width": 2.8}, 21),
    "400 x 400": ({"tracks": 400, "steps": 400, "width": 4}, 11),
    "40 x 10,000": ({"tracks": 40, "steps": 10_000}, 11),
    "1,000 x 1,000": ({"tracks": 1000, "steps": 1000, "width": 6.4}, 7),
}
"""The settings of each, and how often it is timed."""


def solve(sets: Sequence[object], threads: int) -> Result:
    """Solve with this many threads."""
    with mock.patch.dict(os.environ, TGOSPA_THREADS=str(threads)):
        return Problem(*sets).solve()


def hash_in_bursts(threads: int) -> None:
    """Do work with no serial part. Cores that are shared, as virtual ones are, gain less than 2."""
    with mock.patch.dict(os.environ, TGOSPA_THREADS=str(threads)):
        for _ in range(5):
            thread_map(hashlib.md5, [bytes(4_000_000)] * 8)


def rows() -> Iterator[Sequence[object]]:
    """The two counts take turns."""
    for name, (settings, rounds) in SCENES.items():
        sets = simulate(**settings)
        jobs = [functools.partial(solve, sets, threads) for threads in (1, 2)]
        results = [(result.lower_bound, result.assignments) for result in (job() for job in jobs)]
        one, two = in_turns(jobs, rounds)
        yield name, one, two, one / two, results[0] == results[1]
    one, two = in_turns([functools.partial(hash_in_bursts, threads) for threads in (1, 2)], 5)
    yield "this machine's limit: hashing", one, two, one / two, ""


if __name__ == "__main__":
    print_table(["scene", "s, one thread", "s, two", "speed-up", "same plan and bound"], rows())
