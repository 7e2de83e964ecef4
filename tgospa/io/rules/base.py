"""What a benchmark's module provides, and the steps that benchmarks share."""

from typing import NamedTuple, Protocol

import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.errors import InputError, warn
from tgospa.io.rows import Rows
from tgospa.io.selection import in_classes, without_class
from tgospa.notes import counted, option

Tests = dict[str, Bools]
"""Which truth rows each rule keeps, under the description of those it removes."""


class Ruling(NamedTuple):
    """The name of the rules to apply, and why those.

    Attributes:
        classes: Set where each of these classes has rules of its own, to be inferred for it.
        fault: The error to raise unless one of those classes is chosen.
        alone: Set where one of many classes is being scored, so that it may well have no truth.
    """

    rules: str
    why: str
    classes: tuple[str, ...] = ()
    fault: str | None = None
    alone: bool = False


class Sides(NamedTuple):
    """The rows of a pair, each side's option `duplicates`, and the truth's classes to score.

    If `renamed`, the estimate has been cut to the classes that stand for those, under other names.
    """

    truth: Rows
    estimate: Rows
    duplicates: tuple[str | None, str | None]
    classes: frozenset[str] | None = None
    renamed: bool = False


class Ruled(NamedTuple):
    """The rules that were applied, and the rows that they leave."""

    rules: str
    truth: Rows
    estimate: Rows


class Rules(Protocol):
    """The functions of a benchmark's module."""

    def infer(self, sides: Sides) -> Ruling | None:
        """Choose among its rules, or return None if the truth, which has rows, is not its own."""

    def class_numbers(self, rules: str) -> dict[str, int]:
        """Return each class's number by its name in lower case. Only `numbered` ones have this."""

    def scored(self, rules: str) -> tuple[str, ...]:
        """Return the names of the classes that count, or none if any class does."""

    def apply(self, ruling: Ruling, sides: Sides) -> Ruled:
        """Refuse sides that the rules cannot serve, and remove the rows that do not count."""


def require_boxes(rules: str, sides: Sides, format: str) -> None:
    """Refuse all but boxes in numbered frames, with a truth in this format."""
    truth = sides.truth
    for side in (truth, sides.estimate):
        if len(side) and (side.kind != "boxes" or side.time.dtype.kind == "M"):
            raise InputError(
                f"{side.name}: the rules {rules} are for boxes in numbered frames, which it does "
                f"not hold; check {option('kind')}, or set {option('rules', 'none')}"
            )
    if len(truth) and truth.format != format and not (format == "mot" and "flag" in truth.extras):
        raise InputError(
            f"{truth.name}: the rules {rules} need a truth in the format {format}, but it was read "
            f"as {truth.format}; change {option('rules')} or {option('format')}"
        )


def marked(rows: Rows, classes: tuple[str, ...]) -> Bools:
    """Mark the rows of these classes."""
    found = in_classes(rows, classes)
    return np.zeros(len(rows), np.bool_) if found is None else found


def asked_classes(sides: Sides, scored: tuple[str, ...]) -> tuple[str, ...]:
    """Return those of a benchmark's classes that are to be scored."""
    return tuple(name for name in scored if sides.classes is None or name in sides.classes)


def of_scored(ruling: Ruling, sides: Sides, scored: tuple[str, ...]) -> Rows:
    """Keep the estimate's rows of the classes to be scored, and those without a class."""
    estimate, classes = sides.estimate, asked_classes(sides, scored)
    keep = None if sides.renamed else in_classes(estimate, classes)
    if keep is None or (keep := keep | without_class(estimate)).all():
        return estimate
    note = f"rules {ruling.rules} removed {counted((~keep).sum())} not of a scored class"
    if not keep.any() and not marked(estimate, scored).any():
        warn(f"{estimate.name}: {note}, which leaves none; they score {', '.join(scored)}")
    return estimate.where(keep).noted(note)


def passing(ruling: Ruling, truth: Rows, tests: Tests) -> Rows:
    """Keep the truth's rows that pass every test, and note how many each test removed."""
    rules, why = ruling.rules, ruling.why
    keep, removed = np.ones(len(truth), np.bool_), []
    for description, passes in tests.items():
        if count := (keep & ~passes).sum():
            removed.append(f"{counted(count)} {description}")
        keep &= passes
    note = f"rules {rules} ({why})"
    if removed and not keep.any() and not ruling.alone:
        warn(
            f"{truth.name}: the rules {rules} leave no truth: they removed "
            f"{' and '.join(removed)}; choose others with {option('rules')}"
        )
    elif removed:
        note += f" removed {' and '.join(removed)}"
    return truth.where(keep).noted(note)


def without_ignored(rules: str, estimate: Rows, ignored: Bools, what: str) -> Rows:
    """Remove the estimate's rows that lie on `what`, and note how many."""
    if ignored.any():
        estimate = estimate.noted(f"rules {rules} removed {counted(ignored.sum())} on {what}")
    return estimate.where(~ignored)
