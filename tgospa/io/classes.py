"""The classes of rows, and their confidences.

A class has one name, in lower case: "car" for Car, car and, where they are numbered so, 4.
"""

import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints, Labels, sorted_set
from tgospa._tools.carried import Unreadable
from tgospa.errors import InputError, warn
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.notes import Note, counted, either, option

_MOST_LISTED = 40

_NO_CLASS = (None, -1, "-1")
"""An empty cell, and what MOTChallenge's format writes for one."""


def with_classes(rows: Rows, offset: int | None) -> Rows:
    """Find the distinct classes, once for every later question, and add `offset` to numbers."""
    category, rows = rows.carried.get("category"), _named(rows, _names(rows.class_numbers))
    if isinstance(category, np.ndarray) and rows.class_index is None:
        rows = _indexed(rows, category)
    if not offset or not len(rows):
        return rows
    if not any(isinstance(label, int) for label in _labels(rows)):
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
        labels = numbers.tolist()
        index = np.where(category == -1, -1, numbers.searchsorted(category))
    return attrs.evolve(rows, classes=tuple(labels), class_index=index)


def named_alike(
    truth: Rows, estimate: Rows, of_rules: Mapping[str, int], asked: Collection[str]
) -> tuple[Rows, Rows]:
    """Name the numbered classes as the truth does, or else its rules, or else the estimate.

    `asked` are the classes that are asked of both sides alike, in lower case.
    """
    theirs = estimate.class_numbers
    ours = truth.class_numbers or of_rules or theirs
    names, own = _names(ours), _names(theirs)
    meant = names
    if numbers(truth) is None and (len(truth) or truth.class_numbers):
        # Where no row of the truth has the number that is asked for, it is the estimate's.
        free = set(asked).difference(map(str, truth.classes))
        merged = _names({**truth.class_numbers, **theirs})
        meant = names | {number: name for number, name in merged.items() if number in free}
    for number in (number for number in asked if number in own and number in names):
        if names[number] != own[number] and (names[number] in theirs or own[number] in ours):
            warn(
                f"class {number} is {own[number]} in {estimate.name} and {names[number]} in "
                f"{truth.name}, and is taken to be {meant[number]}; give {option('classes')} a "
                "name instead",
                kind="classes",
            )
    if numbers(truth) is None:
        return _named(truth, own | meant), _named(estimate, own or names)
    further = {name: k for name, k in theirs.items() if name not in ours}
    # An estimate that writes names may number them otherwise, or from 0.
    otherwise = any(ours.get(name, k) != k or k == 0 for name, k in theirs.items())
    if otherwise and numbers(estimate) is None:
        # A number then ties two names only if it is asked for, and neither side has both names.
        for name, k in further.items():
            if {name, str(k)}.intersection(asked) and names.get(str(k)) not in theirs:
                names[name] = own[name] = own[str(k)] = names.setdefault(str(k), name)
        return _named(truth, names), _named(estimate, own)
    # Equal numbers are one class, which goes by either side's name.
    names = _names(further) | names
    names |= {name: names[str(k)] for name, k in further.items() if names[str(k)] != name}
    return _named(truth, names), _named(estimate, names)


def _names(class_numbers: Mapping[str, int]) -> dict[str, str]:
    return {str(number): name for name, number in class_numbers.items()}


def _named(rows: Rows, names: Mapping[str, str]) -> Rows:
    whole = None if rows.whole is None else _named(rows.whole, names)
    return attrs.evolve(rows, class_names=names, whole=whole)


def class_name(rows: Rows, label: object) -> str:
    """Return the one name of a class, however it is spelled."""
    key = unicodedata.normalize("NFKC", str(label)).casefold()
    return rows.class_names.get(key, key)


def _needed(rows: Rows, name: str) -> Labels | None:
    column = rows.carried.get(name)
    if isinstance(column, Unreadable):
        raise InputError(column.message)
    return column


def _index(rows: Rows) -> Ints:
    """Return each row's place in `rows.classes`, or -1."""
    _needed(rows, "category")
    return np.full(len(rows), -1) if rows.class_index is None else rows.class_index


def _labels(rows: Rows) -> list[Any]:
    """Return the classes that some row has, as the source spells them."""
    return [rows.classes[k] for k in np.flatnonzero(np.bincount(_index(rows) + 1)[1:])]


def present(rows: Rows) -> set[str]:
    """Return the names of the classes that some row has."""
    return {class_name(rows, label) for label in _labels(rows)}


def marked(rows: Rows, labels: Iterable[object]) -> Bools:
    """Mark the rows of these classes."""
    names = {class_name(rows, label) for label in labels}
    return np.array([*(class_name(rows, x) in names for x in rows.classes), False])[_index(rows)]


def without_class(rows: Rows) -> Bools:
    """Mark the rows that have no class, which may be all."""
    return _index(rows) < 0


def numbers(rows: Rows) -> Labels | None:
    """Return each row's class, if all are numbers."""
    category = rows.carried.get("category")
    return category if isinstance(category, np.ndarray) and category.dtype.kind == "i" else None


def of_classes(rows: Rows, labels: Sequence[str] | None, *, routine: bool = False) -> Rows:
    """Keep the rows of these classes, with a note unless `routine`, or all if it has none."""
    if not labels or not len(rows):
        return rows
    if (classless := without_class(rows)).all():
        return rows.noted("has no classes, so all its rows count")
    if (keep := marked(rows, labels)).all():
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


def shown(rows: Rows, labels: Sequence[object]) -> str:
    """List classes, with the name of each that is a number."""
    names = rows.class_names
    words = [f"{x} ({names[x]})" if x in names else x for x in map(str, labels[:_MOST_LISTED])]
    return ", ".join(words) + ", ..." * (len(labels) > _MOST_LISTED)


def _listed(*sides: Rows) -> str:
    return "; ".join(f"{x.name} has {shown(x, _labels(x)) or 'no classes'}" for x in sides)


def absent_classes(sides: Sequence[tuple[Rows, Options]]) -> dict[str, Note]:
    """Return the error for each class that is asked for, but that no side has."""
    asked = [label for _, options in sides for label in options.classes or ()]
    sources = [rows.everything if rows.side == "truth" else rows for rows, _ in sides]
    if not asked or not any(map(len, sources)):
        return {}
    # A class that a source lists by name is no slip of the pen.
    known = {name for rows in sources for name in (*present(rows), *rows.class_numbers)}
    return {
        label: Note(f"{option('classes')}: there is no class {label!r}; {_listed(*sources)}")
        for label in asked
        if all(class_name(each, label) not in known for each in sources)
    }


def check_separable(rows: Rows, count: int) -> None:
    """Refuse a side whose rows would be lost or doubled, if `count` classes are scored apart."""
    together = f"or score the classes together, without {either('by_class=True', '--by-class')}"
    if present(rows):
        rows.refuse(without_class(rows), f"has no class; give it one, {together}")
    elif len(rows) and count != 1:
        raise InputError(
            f"{rows.name}: has no classes, which scoring by class needs; in a table, call their "
            f"column 'class', {together}"
        )


def doubt_names(truth: Rows, estimate: Rows, scored: Sequence[str] = ()) -> None:
    """Warn if the two sides seem to name classes differently. Only the `scored` matter, if any."""
    ours, theirs = present(truth), present(estimate)
    foreign = theirs - ours - {*scored, *estimate.class_names.values()}
    lacking = ours.intersection(scored) - theirs
    if not scored and ours and theirs and ours.isdisjoint(theirs):
        pairing = option("classes", {"truth": "A", "estimate": "B"})
        warn(
            f"the two sides have no class in common: {_listed(truth, estimate)}; if they name "
            f"classes differently, give each its own, as in {pairing}",
            kind="classes",
        )
    elif scored and theirs and theirs.isdisjoint(scored):
        warn(
            f"none of the estimate's classes is scored ({', '.join(scored)}): "
            f"{_listed(truth, estimate)}; name them as the truth does"
        )
    elif foreign and lacking:
        estimate.warn(
            f"its rows of {shown(estimate, sorted(foreign))} are not scored, and it has no "
            f"{', '.join(sorted(lacking))}; if these are the same, name them as the truth does",
            kind="classes",
        )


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


def confident(rows: Rows, least: float | None, *, routine: bool = False) -> Rows:
    """Drop the rows whose confidence is below `least`. Unless `routine`, leaving none warns."""
    if least is None or not len(rows):
        return rows
    confidence = confidences(rows)
    low, doubt = confidence < least, f", which leaves none; the highest is {confidence.max():g}"
    text = f"dropped {{}} with a confidence below {least:g}"
    return rows.without(low, "confidence", text, doubt if low.all() and not routine else None)
