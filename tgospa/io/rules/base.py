"""What a benchmark's module provides, and the steps that benchmarks share."""

from typing import NamedTuple, Protocol

import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.errors import InputError
from tgospa.io.classes import marked, without_class
from tgospa.io.rows import Rows
from tgospa.notes import counted, option

Tests = dict[str, Bools]
"""Which truth rows each rule keeps, under the description of those it removes."""

Asked = frozenset[str] | None
"""The truth's classes to score, in lower case, or None for all."""


class Ruling(NamedTuple):
    """The name of the rules to apply, why those, and to which classes.

    Attributes:
        renamed: Whether the estimate has been cut to classes that stand for `classes`.
        alone: Whether one of many classes is being scored, so that it may well have no truth.
        choices: Set where each of these classes has rules of its own, to be inferred for it.
        fault: The error to raise unless one of those classes is chosen.
    """

    rules: str
    why: str
    classes: Asked = None
    renamed: bool = False
    alone: bool = False
    choices: tuple[str, ...] = ()
    fault: str | None = None


class Rules(Protocol):
    """The functions of a benchmark's module. Regions without a track are in `truth.everything`."""

    def infer(self, truth: Rows, estimate: Rows, classes: Asked) -> Ruling | None:
        """Choose among its rules, or return None if the truth lacks the columns that they need."""

    def class_numbers(self, rules: str) -> dict[str, int]:
        """Return each class's number by its name in lower case. Only `numbered` ones have this."""

    def scored(self, rules: str) -> tuple[str, ...]:
        """Return the names of the classes that count, or none if any class does."""

    def apply(self, ruling: Ruling, truth: Rows, estimate: Rows) -> tuple[Rows, Rows]:
        """Refuse sides that the rules cannot serve, and remove the rows that do not count."""


def require_boxes(rules: str, truth: Rows, estimate: Rows, column: str, format: str) -> None:
    """Refuse all but boxes in numbered frames, and a truth without this column of that format."""
    for side in (truth, estimate):
        if len(side) and (side.kind != "boxes" or side.time.dtype.kind == "M"):
            raise InputError(
                f"{side.name}: the rules {rules} are for boxes in numbered frames, which it does "
                f"not hold; check {option('kind')}, or set {option('rules', 'none')}"
            )
    if len(truth.everything) and column not in truth.extras:
        raise InputError(
            f"{truth.name}: the rules {rules} need a truth in the format {format}, with its "
            f"further columns; change {option('rules')} or {option('format')}"
        )


def asked_classes(ruling: Ruling, scored: tuple[str, ...]) -> tuple[str, ...]:
    """Return those of a benchmark's classes that are to be scored."""
    return tuple(name for name in scored if ruling.classes is None or name in ruling.classes)


def of_scored(ruling: Ruling, estimate: Rows, scored: tuple[str, ...]) -> Rows:
    """Keep the estimate's rows of the classes to be scored, and those without a class."""
    if ruling.renamed:
        return estimate
    other = ~marked(estimate, asked_classes(ruling, scored)) & ~without_class(estimate)
    foreign = other.all() and not marked(estimate, scored).any()
    doubt = f", which leaves none; they score {', '.join(scored)}" if foreign else None
    text = f"rules {ruling.rules} removed {{}} not of a scored class"
    return estimate.without(other, "unscored", text, doubt)


def passing(ruling: Ruling, truth: Rows, tests: Tests) -> Rows:
    """Keep the truth's rows that pass every test, and note how many each test removed."""
    keep, counts = np.ones(len(truth), np.bool_), {}
    for description, passes in tests.items():
        if count := int((keep & ~passes).sum()):
            counts[description] = count
        keep &= passes
    text = f"rules {ruling.rules} ({ruling.why})"
    removed = " and ".join(f"{counted(count)} {why}" for why, count in counts.items())
    if removed and not keep.any() and not ruling.alone:
        truth.warn(
            f"the rules {ruling.rules} leave no truth: they removed {removed}; choose others with "
            f"{option('rules')}",
            kind="no truth",
            counts=counts,
        )
    elif removed:
        text += f" removed {removed}"
    return truth.where(keep).noted(text, kind=f"rules {ruling.rules}", counts=counts)


def without_ignored(rules: str, estimate: Rows, ignored: Bools, what: str) -> Rows:
    """Remove the estimate's rows that lie on `what`, and note how many."""
    return estimate.without(ignored, "ignored", f"rules {rules} removed {{}} on {what}")
