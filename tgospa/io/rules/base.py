"""Choose the rules and apply them, and the steps that benchmarks share."""

import importlib
from types import ModuleType

import attrs
import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.errors import InputError
from tgospa.io.classes import marked, numbers, shown, without_class
from tgospa.io.rows import Rows
from tgospa.io.rules import RULES, Rules, because
from tgospa.notes import counted, option

Tests = dict[str, Bools]
"""Which truth rows each rule keeps, under the description of those it removes."""


def choose_rules(name: str, truth: Rows, estimate: Rows, classes: set[str]) -> Rules:
    """Return the rules of this name, or for "auto" those that the truth calls for."""
    if truth.ruled not in (None, "none") and name not in ("auto", "none", truth.ruled):
        raise InputError(
            f"{truth.name}: the rules {truth.ruled} have been applied to this truth; for "
            f"{option('rules', name)}, read it again"
        )
    whole = truth.everything
    if name != "auto":
        instead = RULES[name].without_classes
        if instead and len(whole) and "flag" in whole.extras and numbers(whole) is None:
            truth.warn(f"has no classes, which {name} needs, so the rules {instead} apply")
            return because(instead, "the truth has no classes")
        return because(name, "as asked")
    if truth.ruled:
        return because(truth.ruled, "as when the truth was read")
    if not len(whole) and truth.frames is None:
        return because("none", "the truth is empty")
    modules = dict.fromkeys(rules.module for rules in RULES.values() if rules.module)
    inferred = (_load(module).infer(truth, estimate, classes) for module in modules)
    why = "the truth is no benchmark's, so flags and classes are unread unless an option asks"
    return next(filter(None, inferred), because("none", why))


def apply_rules(rules: Rules, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
    """Remove the rows that do not count, of each side that has not been through these rules."""
    if not rules.module:
        noteworthy = truth.kind in ("boxes", "masks") and not truth.ruled
        return truth.noted(f"rules none ({rules.why})") if noteworthy else truth, estimate
    apply = _load(rules.module).apply
    if truth.ruled != rules.name and estimate.ruled != rules.name:
        truth, estimate = apply(rules, truth, estimate)
    elif estimate.ruled != rules.name:
        _, estimate = apply(rules._replace(alone=True), truth.everything, estimate)
    elif truth.ruled != rules.name:
        nothing = attrs.evolve(estimate.take(np.empty(0, np.int64)), axis=None)
        truth, _ = apply(rules, truth, nothing)
    return truth, estimate


def _load(module: str) -> ModuleType:
    return importlib.import_module(f"tgospa.io.rules.{module}")


def require_boxes(rules: Rules, truth: Rows, estimate: Rows, column: str, format: str) -> None:
    """Refuse all but boxes in numbered frames, and a truth without this column of that format."""
    for side in (truth, estimate):
        if len(side) and (side.kind != "boxes" or side.time.dtype.kind == "M"):
            raise InputError(
                f"{side.name}: the rules {rules.name} are for boxes in numbered frames, which it "
                f"does not hold; check {option('kind')}, or set {option('rules', 'none')}"
            )
    if len(truth.everything) and column not in truth.extras:
        raise InputError(
            f"{truth.name}: the rules {rules.name} need a truth in the format {format}, with its "
            f"further columns; change {option('rules')} or {option('format')}"
        )


def of_scored(rules: Rules, estimate: Rows) -> Rows:
    """Keep the estimate's rows of the classes to be scored, and those without a class."""
    if rules.renamed:
        return estimate
    other, doubt = ~marked(estimate, rules.asked) & ~without_class(estimate), None
    if other.all() and not marked(estimate, rules.scored).any():
        labels = [rules.numbers.get(name, name) for name in rules.scored]
        doubt = f", which leaves none; they score {shown(estimate, labels)}"
    text = f"rules {rules.name} removed {{}} not of a scored class"
    return estimate.without(other, "unscored", text, doubt)


def passing(rules: Rules, truth: Rows, tests: Tests) -> Rows:
    """Keep the truth's rows that pass every test, and note how many each test removed."""
    keep, counts = np.ones(len(truth), np.bool_), {}
    for description, passes in tests.items():
        if count := int((keep & ~passes).sum()):
            counts[description] = count
        keep &= passes
    text = f"rules {rules.name} ({rules.why})"
    removed = " and ".join(f"{counted(count)} {why}" for why, count in counts.items())
    if removed and not keep.any() and not rules.alone:
        truth.warn(
            f"the rules {rules.name} leave no truth: they removed {removed}; choose others with "
            f"{option('rules')}",
            kind="no truth",
            counts=counts,
        )
    elif removed:
        text += f" removed {removed}"
    return truth.where(keep).noted(text, kind=f"rules {rules.name}", counts=counts)


def without_ignored(rules: Rules, estimate: Rows, ignored: Bools, what: str) -> Rows:
    """Remove the estimate's rows that lie on `what`, and note how many."""
    return estimate.without(ignored, "ignored", f"rules {rules.name} removed {{}} on {what}")
