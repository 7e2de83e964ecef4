"""The table of benchmarks. It imports nothing heavy, so that `--help` can list it."""

from typing import NamedTuple


class Benchmark(NamedTuple):
    """A benchmark, whose module in this folder is a `base.Rules`.

    Attributes:
        title: What people call it.
        rules: The values of `rules=` that the module serves.
    """

    title: str
    module: str
    rules: tuple[str, ...]


BENCHMARKS = (
    Benchmark("VisDrone", "visdrone", ("visdrone",)),
    Benchmark("MOTChallenge", "mot", ("mot15", "mot17", "mot20")),
    Benchmark("KITTI", "kitti", ("kitti-car", "kitti-pedestrian")),
)
"""For `rules="auto"` they are asked in this order, and the first to answer counts."""


def rule_names() -> tuple[str, ...]:
    """Return every value of `rules=`."""
    return ("auto", "none", *(name for benchmark in BENCHMARKS for name in benchmark.rules))
