"""Keep the rows that `classes` and `min_confidence` ask for."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence

import attrs
import numpy as np

from tgospa._tools.arrays import Bools, Floats, Labels
from tgospa._tools.carried import Unreadable
from tgospa.errors import InputError, warn
from tgospa.io.rows import Rows
from tgospa.notes import counted, option

Wanted = frozenset[str] | None
"""Classes by name in lower case and by number, or None for all."""

_MOST_LISTED = 40

_NO_CLASS = (None, -1, "-1")
"""An empty cell, and what MOTChallenge's format writes for one."""


def _asked(rows: Rows, name: str) -> Labels | None:
    column = rows.carried.get(name)
    if isinstance(column, Unreadable):
        raise InputError(column.message)
    return column


def confidences(rows: Rows) -> Floats:
    """Return each row's confidence, refusing rows that have none."""
    if not len(rows):
        return np.empty(0)
    if (confidence := _asked(rows, "confidence")) is None:
        raise InputError(
            f"{rows.name}: has no confidences, which {option('min_confidence')} needs; in a "
            "table, call their column 'confidence'"
        )
    rows.refuse(np.isnan(confidence), f"has no confidence, which {option('min_confidence')} needs")
    return confidence


def confident(rows: Rows, least: float | None, *, routine: bool = False) -> Rows:
    """Drop the rows whose confidence is below `least`. Unless `routine`, leaving none warns."""
    if least is None or not len(rows):
        return rows
    confidence = confidences(rows)
    kept = rows.where(confidence >= least)
    if kept is rows:
        return rows
    note = f"dropped {counted(len(rows) - len(kept))} with a confidence below {least:g}"
    if len(kept) or routine:
        return kept.noted(note)
    warn(f"{rows.name}: {note}, which leaves none; the highest is {confidence.max():g}")
    return kept


def _present(rows: Rows) -> list[object]:
    """Return the distinct classes of a side."""
    category = _asked(rows, "category")
    if category is None:
        return []
    labels = set(category.tolist()) if category.dtype == object else np.unique(category).tolist()
    return sorted((label for label in labels if label not in _NO_CLASS), key=str)


def without_class(rows: Rows) -> Bools:
    """Mark the rows that have no class, which may be all."""
    category = rows.carried.get("category")
    if not isinstance(category, np.ndarray):
        return np.ones(len(rows), np.bool_)
    if category.dtype != object:
        return np.asarray(category == -1)
    return np.fromiter((label in _NO_CLASS for label in category), np.bool_, len(rows))


def _key(label: object) -> str:
    return unicodedata.normalize("NFKC", str(label)).casefold()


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

    def wanted(self, labels: Iterable[object] | None) -> Wanted:
        """Return every spelling of these classes."""
        if labels is None:
            return None
        names = set(map(self.name, labels))
        return frozenset(names | {self._numbers.get(name, name) for name in names})

    def absent(self, asked: Iterable[Sequence[str] | None]) -> dict[str, str]:
        """Return the error for each class that is asked for, but that no side has."""
        if not any(map(len, self._sides)):
            return {}
        return {
            label: f"{option('classes')}: there is no class {label!r}; {self.listed()}"
            for labels in asked
            for label in labels or ()
            if not any(self.name(label) in names for names in self.of_side)
        }

    def doubt_disjoint(self) -> None:
        """Warn if both sides have classes, but none in common."""
        first, second = self.of_side
        if first and second and first.isdisjoint(second):
            warn(
                f"the two sides have no class in common: {self.listed()}; if they name classes "
                "differently, give each its own, as in classes={'truth': ..., 'estimate': ...} "
                "(--class truth=... --class estimate=...)"
            )

    def doubt_foreign(self, scored: Sequence[str]) -> None:
        """Warn if a class that only the estimate knows may be a scored one that it lacks."""
        truth, estimate = self.of_side
        foreign = estimate - truth - set(scored) - set(self._numbers)
        lacking = (truth & set(scored)) - estimate
        if foreign and lacking:
            warn(
                f"{self._sides[1].name}: its rows of {', '.join(sorted(foreign)[:_MOST_LISTED])} "
                f"are not scored, and it has no {', '.join(sorted(lacking))}; if these are the "
                "same, name them as the truth does"
            )

    def check_separable(self, count: int) -> None:
        """Refuse sides whose rows would be lost or doubled, if `count` classes are scored apart."""
        together = "or score the classes together, without --by-class"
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


def refuse_absent(absent: Mapping[str, str]) -> None:
    """Raise the first of the errors from `Classes.absent`."""
    if absent:
        raise InputError(next(iter(absent.values())))


def in_classes(rows: Rows, wanted: Iterable[str]) -> Bools | None:
    """Mark the rows of these classes, or return None for a side that has no classes."""
    if (category := _asked(rows, "category")) is None or not (present := _present(rows)):
        return None
    keep = np.zeros(len(rows), np.bool_)
    for label in present:
        if _key(label) in wanted:
            keep |= category == label
    return keep


def of_classes(rows: Rows, wanted: Wanted, *, routine: bool = False) -> Rows:
    """Keep the rows of these classes, with a note unless `routine`, or all if there are none."""
    if wanted is None or not len(rows):
        return rows
    if (keep := in_classes(rows, wanted)) is None:
        return rows.noted("has no classes, so all its rows count")
    if keep.all():
        return rows
    if (classless := without_class(rows)).any():
        warn(
            f"{rows.name}: {option('classes')} leaves out {counted(classless.sum())} without a "
            f"class, from {rows.unit} {rows.line[classless][0]}; to score them, give them one"
        )
    kept = attrs.evolve(rows.where(keep), axis=None)  # Other classes leave no empty tracks.
    return kept if routine else kept.noted(f"left out {counted((~keep).sum())} of other classes")
