"""Choose a benchmark's rules from the table, and apply them."""

import importlib
from typing import cast

import attrs
import numpy as np

from tgospa.errors import InputError
from tgospa.io.classes import numbers
from tgospa.io.rows import Rows
from tgospa.io.rules import BENCHMARKS, Benchmark, benchmark_of
from tgospa.io.rules.base import Asked, Rules, Ruling
from tgospa.notes import option


def choose_rules(rules: str, truth: Rows, estimate: Rows, classes: Asked) -> Ruling:
    """Return the rules of this name, or for "auto" those that the truth calls for."""
    if truth.ruled not in (None, "none") and rules not in ("auto", "none", truth.ruled):
        raise InputError(
            f"{truth.name}: the rules {truth.ruled} have been applied to this truth; for "
            f"{option('rules', rules)}, read it again"
        )
    if rules == "auto" and truth.ruled:
        return Ruling(truth.ruled, "as when the truth was read", classes)
    if rules == "auto":
        return _infer(truth, estimate, classes)._replace(classes=classes)
    instead, source = benchmark_of(rules).without_classes, truth.everything
    classless = len(source) and "flag" in source.extras and numbers(source) is None
    if classless and instead and instead != rules:
        truth.warn(f"has no classes, which {rules} needs, so the rules {instead} apply")
        return Ruling(instead, "the truth has no classes", classes)
    return Ruling(rules, "as asked", classes)


def class_numbers(ruling: Ruling) -> dict[str, int]:
    """Return the names of the classes that the files of these rules number."""
    benchmark = benchmark_of(ruling.rules)
    return _load(benchmark).class_numbers(ruling.rules) if benchmark.numbered else {}


def scored_classes(ruling: Ruling) -> tuple[str, ...]:
    """Return the classes that these rules score, or none if they score any."""
    benchmark = benchmark_of(ruling.rules)
    return _load(benchmark).scored(ruling.rules) if benchmark.module else ()


def apply_rules(ruling: Ruling, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Remove the rows that do not count, of each side that has not been through these rules."""
    if not (benchmark := benchmark_of(ruling.rules)).module:
        noteworthy = truth.kind in ("boxes", "masks") and not truth.ruled
        return truth.noted(f"rules none ({ruling.why})") if noteworthy else truth, estimate
    truth_done, estimate_done = (side.ruled == ruling.rules for side in (truth, estimate))
    if truth_done and estimate_done:
        return truth, estimate
    x, y = _load(benchmark).apply(
        ruling._replace(alone=True) if truth_done else ruling,
        truth.everything if truth_done else truth,
        attrs.evolve(estimate.take(np.empty(0, np.int64)), axis=None)
        if estimate_done
        else estimate,
    )
    return truth if truth_done else x, estimate if estimate_done else y


def _load(benchmark: Benchmark) -> Rules:
    return cast(Rules, importlib.import_module(f"tgospa.io.rules.{benchmark.module}"))


def _infer(truth: Rows, estimate: Rows, classes: Asked) -> Ruling:
    if not len(truth.everything) and truth.frames is None:
        return Ruling("none", "the truth is empty")
    for benchmark in BENCHMARKS:
        if ruling := _load(benchmark).infer(truth, estimate, classes):
            return ruling
    return Ruling(
        "none", "the truth is no benchmark's file, so flags and classes are unread by rules"
    )
