"""The table of benchmarks. It imports nothing heavy, so that `--help` can list it."""

from typing import NamedTuple


class Benchmark(NamedTuple):
    """A benchmark, whose module in this folder is a `base.Rules`.

    Attributes:
        title: What people call it.
        rules: The values of `rules=` that the module serves.
        by_class: Whether it scores each class alone.
        defaults: The metric's parameters that suit it, by name.
        kind: The kind of state that naming its rules chooses, of a format that has several.
        rules_first: Whether its rules come before `classes` and `min_confidence`, and not after.
        numbered: Whether its files number their classes, which its `class_numbers` then names.
        without_classes: The rules that stand in for its others, if the truth has no classes.
    """

    title: str
    module: str
    rules: tuple[str, ...]
    by_class: bool = False
    defaults: tuple[tuple[str, float], ...] = ()
    kind: str | None = None
    rules_first: bool = False
    numbered: bool = False
    without_classes: str | None = None


BENCHMARKS = (
    Benchmark("VisDrone", "visdrone", ("visdrone",), by_class=True, numbered=True),
    Benchmark(
        "MOTChallenge", "mot", ("mot15", "mot17", "mot20"), numbered=True, without_classes="mot15"
    ),
    Benchmark("KITTI", "kitti", ("kitti-car", "kitti-pedestrian")),
    Benchmark("KITTI in 3-D", "kitti_3d", ("kitti-3d",), by_class=True, kind="boxes3d"),
    Benchmark("BDD100K", "bdd100k", ("bdd100k",), by_class=True),
    Benchmark("MOTS", "mots", ("kitti-mots", "mots"), by_class=True, numbered=True),
    Benchmark(
        "nuScenes",
        "nuscenes",
        ("nuscenes",),
        by_class=True,
        defaults=(("c", 2.0), ("p", 1.0), ("gamma", 2.0)),  # Its devkit matches within 2 m.
        rules_first=True,
    ),
)
"""For `rules="auto"` they are asked in this order, and the first to answer counts."""


def rule_names() -> tuple[str, ...]:
    """Return every value of `rules=`."""
    return ("auto", "none", *(name for benchmark in BENCHMARKS for name in benchmark.rules))


def benchmark_of(rules: str) -> Benchmark:
    """Return the row that serves these rules. For "auto" and "none" it has no module."""
    serving = (benchmark for benchmark in BENCHMARKS if rules in benchmark.rules)
    return next(serving, Benchmark("none", "", ()))
