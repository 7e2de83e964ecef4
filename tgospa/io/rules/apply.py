"""Choose a benchmark's rules from the table, and apply them."""

import importlib
from typing import cast

from tgospa.io.rules import BENCHMARKS, Benchmark, benchmark_of
from tgospa.io.rules.base import Ruled, Rules, Ruling, Sides


def choose_rules(rules: str, sides: Sides) -> Ruling:
    """Return the rules of this name, or for "auto" those that the truth calls for."""
    return _infer(sides) if rules == "auto" else Ruling(rules, "as asked")


def class_numbers(ruling: Ruling) -> dict[str, int]:
    """Return the names of the classes that the files of these rules number."""
    benchmark = benchmark_of(ruling.rules)
    return _load(benchmark).class_numbers(ruling.rules) if benchmark.numbered else {}


def scored_classes(ruling: Ruling) -> tuple[str, ...]:
    """Return the classes that these rules score, or none if they score any."""
    benchmark = benchmark_of(ruling.rules)
    return _load(benchmark).scored(ruling.rules) if benchmark.module else ()


def apply_rules(ruling: Ruling, sides: Sides) -> Ruled:
    """Remove the rows that do not count under these rules."""
    if (benchmark := benchmark_of(ruling.rules)).module:
        return _load(benchmark).apply(ruling, sides)
    truth, estimate = sides.truth.tracked(), sides.estimate.tracked()
    if truth.kind == "boxes":
        truth = truth.noted(f"rules none ({ruling.why})")
    return Ruled("none", truth, estimate)


def _load(benchmark: Benchmark) -> Rules:
    return cast(Rules, importlib.import_module(f"tgospa.io.rules.{benchmark.module}"))


def _infer(sides: Sides) -> Ruling:
    if not len(sides.truth) and sides.truth.frames is None:
        return Ruling("none", "the truth is empty")
    for benchmark in BENCHMARKS:
        if ruling := _load(benchmark).infer(sides):
            return ruling
    return Ruling(
        "none", "the truth is no benchmark's file, so flags and classes are unread by rules"
    )
