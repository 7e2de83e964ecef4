"""The classes of rows, under all their spellings, and their confidences."""

import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from tgospa._tools.arrays import Bools, Floats, Labels, sorted_set
from tgospa._tools.carried import Unreadable
from tgospa.errors import InputError, warn
from tgospa.io.rows import Rows
from tgospa.notes import Note, counted, either, option

_MOST_LISTED = 40

_NO_CLASS = (None, -1, "-1")
"""An empty cell, and what MOTChallenge's format writes for one."""


def with_classes(rows: Rows, offset: int | None) -> Rows:
    """Find the distinct classes, once for every later question, and add `offset` to numbers."""
    category = rows.carried.get("category")
    if isinstance(category, np.ndarray) and rows.class_index is None:
        rows = _indexed(rows, category)
    if not offset or not len(rows):
        return rows
    if not any(isinstance(label, int) for label in _present(rows)):
        return attrs.evolve(rows, ignored=rows.ignored | {"class_offset"})
    assert isinstance(category, np.ndarray)
    assert rows.class_index is not None
    labels = [label + offset if isinstance(label, int) else label for label in rows.classes]
    if -1 in labels:
        raise InputError(
            f"{rows.name}: {option('class_offset')} would turn class {-1 - offset} into -1, which "
            "means no class"
        )
    moved = np.array([*labels, -1], category.dtype)[rows.class_index]
    carried = {**rows.carried, "category": np.where(rows.class_index < 0, category, moved)}
    rows = attrs.evolve(rows, carried=carried, classes=tuple(labels))
    return rows.noted(f"added {offset} to its class numbers")


def _indexed(rows: Rows, category: Labels) -> Rows:
    if category.dtype == object:
        values = category.tolist()
        labels = sorted((label for label in set(values) if label not in _NO_CLASS), key=str)
        place = dict.fromkeys(_NO_CLASS, -1) | {label: k for k, label in enumerate(labels)}
        index = np.fromiter(map(place.__getitem__, values), np.int64, len(values))
    else:
        numbers = sorted_set(category[category != -1])
        labels, index = (
            numbers.tolist(),
            np.where(category == -1, -1, numbers.searchsorted(category)),
        )
    return attrs.evolve(rows, classes=tuple(labels), class_index=index)


def _needed(rows: Rows, name: str) -> Labels | None:
    column = rows.carried.get(name)
    if isinstance(column, Unreadable):
        raise InputError(column.message)
    return column


def _present(rows: Rows) -> list[Any]:
    """Return the classes that some row has."""
    if _needed(rows, "category") is None or rows.class_index is None:
        return []
    counts = np.bincount(rows.class_index + 1, minlength=len(rows.classes) + 1)[1:]
    return [label for label, count in zip(rows.classes, counts, strict=True) if count]


def _key(label: object) -> str:
    return unicodedata.normalize("NFKC", str(label)).casefold()


def marked(rows: Rows, names: Collection[str]) -> Bools:
    """Mark the rows of these classes, which are given in lower case."""
    if _needed(rows, "category") is None or rows.class_index is None:
        return np.zeros(len(rows), np.bool_)
    return np.array([*(_key(label) in names for label in rows.classes), False])[rows.class_index]


def without_class(rows: Rows) -> Bools:
    """Mark the rows that have no class, which may be all."""
    return np.ones(len(rows), np.bool_) if rows.class_index is None else rows.class_index < 0


def numbers(rows: Rows) -> Labels | None:
    """Return each row's class, if all are numbers."""
    category = rows.carried.get("category")
    return category if isinstance(category, np.ndarray) and category.dtype.kind == "i" else None


def confidences(rows: Rows) -> Floats:
    """Return each row's confidence, refusing rows that have none."""
    if not len(rows):
        return np.empty(0)
    if (confidence := _needed(rows, "confidence")) is None:
        raise InputError(
            f"{rows.name}: has no confidences, which {option('min_confidence')} needs; in a "
            "table, call their column 'confidence'"
        )
    rows.refuse(np.isnan(confidence), f"has no confidence, which {option('min_confidence')} needs")
    return confidence


class Classes:
    """The classes of one side or two, under all their spellings.

    Args:
        numbers: The names, in lower case, of classes that the rules number.
    """

    def __init__(self, sides: Sequence[Rows], numbers: Mapping[str, int] | None = None) -> None:
        own = {name: number for rows in sides for name, number in rows.class_numbers.items()}
        self._numbers = {name: str(number) for name, number in (own or numbers or {}).items()}
        self._names = {number: name for name, number in self._numbers.items()}
        self._sides = sides
        self._present = [_present(rows) for rows in sides]
        self.of_side = [set(map(self.name, labels)) for labels in self._present]

    def name(self, label: object) -> str:
        """Return the one name of a class: "car" for Car, car and, where they are numbered, 4."""
        return self._names.get(_key(label), _key(label))

    def marked(self, rows: Rows, labels: Iterable[object]) -> Bools:
        """Mark the rows of these classes, however either is spelled."""
        names = set(map(self.name, labels))
        return marked(rows, names | {self._numbers.get(name, name) for name in names})

    def absent(self, asked: Iterable[Sequence[str] | None]) -> dict[str, Note]:
        """Return the error for each class that is asked for, but that no side has."""
        if not any(map(len, self._sides)):
            return {}
        # A class that the sources list by name is no slip of the pen.
        listed = {name for rows in self._sides for name in rows.class_numbers}
        return {
            label: Note(f"{option('classes')}: there is no class {label!r}; {self.listed()}")
            for labels in asked
            for label in labels or ()
            if not any(self.name(label) in names for names in (*self.of_side, listed))
        }

    def doubt_disjoint(self) -> None:
        """Warn if both sides have classes, but none in common."""
        first, second = self.of_side
        if first and second and first.isdisjoint(second):
            pairing = option("classes", {"truth": "A", "estimate": "B"})
            warn(
                f"the two sides have no class in common: {self.listed()}; if they name classes "
                f"differently, give each its own, as in {pairing}",
                kind="classes",
            )

    def doubt_foreign(self, scored: Sequence[str]) -> None:
        """Warn if a class that only the estimate knows may be a scored one that it lacks."""
        truth, estimate = self.of_side
        foreign = estimate - truth - set(scored) - set(self._numbers)
        lacking = (truth & set(scored)) - estimate
        if foreign and lacking:
            self._sides[1].warn(
                f"its rows of {', '.join(sorted(foreign)[:_MOST_LISTED])} are not scored, and it "
                f"has no {', '.join(sorted(lacking))}; if these are the same, name them as the "
                "truth does",
                kind="classes",
            )

    def check_separable(self, count: int) -> None:
        """Refuse sides whose rows would be lost or doubled, if `count` classes are scored apart."""
        together = f"or score the classes together, without {either('by_class=True', '--by-class')}"
        for rows, names in zip(self._sides, self.of_side, strict=True):
            if len(rows) and not names and count != 1:
                raise InputError(
                    f"{rows.name}: has no classes, which scoring by class needs; in a table, call "
                    f"their column 'class', {together}"
                )
            if names:
                rows.refuse(without_class(rows), f"has no class; give it one, {together}")

    def listed(self) -> str:
        """Say which classes each side has."""
        return "; ".join(map(self._listed, self._sides, self._present))

    def _listed(self, rows: Rows, labels: list[object]) -> str:
        names = self._names
        shown = [f"{x} ({names[str(x)]})" if str(x) in names else str(x) for x in labels]
        more = ", ..." * (len(labels) > _MOST_LISTED)
        return f"{rows.name} has {', '.join(shown[:_MOST_LISTED]) or 'no classes'}{more}"

    def select(self, rows: Rows, labels: Iterable[object] | None, *, routine: bool = False) -> Rows:
        """Keep the rows of these classes, with a note unless `routine`, or all if it has none."""
        if labels is None or not len(rows):
            return rows
        if (classless := without_class(rows)).all():
            return rows.noted("has no classes, so all its rows count")
        if (keep := self.marked(rows, labels)).all():
            return rows
        if classless.any():
            rows.warn(
                f"{option('classes')} leaves out {counted(classless.sum())} without a class, from "
                f"{rows.unit} {rows.line[classless][0]}; to score them, give them one",
                kind="classless",
            )
        rows = attrs.evolve(rows, axis=None)  # Other classes leave no empty tracks.
        if routine:
            return rows.where(keep)
        return rows.without(~keep, "classes", "left out {} of other classes")


def confident(rows: Rows, least: float | None, *, routine: bool = False) -> Rows:
    """Drop the rows whose confidence is below `least`. Unless `routine`, leaving none warns."""
    if least is None or not len(rows):
        return rows
    confidence = confidences(rows)
    low, doubt = confidence < least, f", which leaves none; the highest is {confidence.max():g}"
    text = f"dropped {{}} with a confidence below {least:g}"
    return rows.without(low, "confidence", text, doubt if low.all() and not routine else None)
