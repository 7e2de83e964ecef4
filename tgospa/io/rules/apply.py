"""Choose a benchmark's rules from the table, and apply them."""

import importlib
from typing import cast

from tgospa.io.rows import Rows
from tgospa.io.rules import BENCHMARKS, Benchmark
from tgospa.io.rules.base import Ruled, Rules, Ruling, Sides


def apply_rules(rules: str, sides: Sides) -> Ruled:
    """Apply the rules of this name, or for "auto" those that the truth calls for."""
    ruling = _infer(sides.truth, sides.estimate) if rules == "auto" else Ruling(rules, "as asked")
    for benchmark in BENCHMARKS:
        if ruling.rules in benchmark.rules:
            return _load(benchmark).apply(ruling, sides)
    truth, estimate = sides.truth.tracked(), sides.estimate.tracked()
    if truth.kind == "boxes":
        truth = truth.noted(f"rules none ({ruling.why})")
    return Ruled("none", truth, estimate)


def _load(benchmark: Benchmark) -> Rules:
    return cast(Rules, importlib.import_module(f"tgospa.io.rules.{benchmark.module}"))


def _infer(truth: Rows, estimate: Rows) -> Ruling:
    if not len(truth):
        return Ruling("none", "the truth is empty")
    for benchmark in BENCHMARKS:
        if ruling := _load(benchmark).infer(truth, estimate):
            return ruling
    titles = " or ".join(benchmark.title for benchmark in BENCHMARKS)
    return Ruling("none", f"the truth is no {titles} file, so flags and classes are unread")
