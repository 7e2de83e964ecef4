"""Keep the rows that `classes` and `min_confidence` ask for."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from tgospa._tools.arrays import Labels
from tgospa._tools.carried import Unreadable
from tgospa.errors import InputError, warn
from tgospa.io.options import option
from tgospa.io.rows import Rows, counted

Wanted = frozenset[str] | None
"""Classes by name in lower case and by number, or None for all."""


def _asked(rows: Rows, name: str) -> Labels | None:
    column = rows.carried.get(name)
    if isinstance(column, Unreadable):
        raise InputError(column.message)
    return column


def confident(rows: Rows, least: float | None) -> Rows:
    """Drop the rows whose confidence is below `least`."""
    if least is None or not len(rows):
        return rows
    if (confidence := _asked(rows, "confidence")) is None:
        raise InputError(
            f"{rows.name}: has no confidences, which {option('min_confidence')} needs; in a "
            "table, call their column 'confidence'"
        )
    rows.refuse(np.isnan(confidence), f"has no confidence, which {option('min_confidence')} needs")
    kept = rows.where(confidence >= least)
    note = f"dropped {counted(len(rows) - len(kept))} with a confidence below {least:g}"
    if len(kept):
        return kept.noted(note)
    warn(f"{rows.name}: {note}, which leaves none; the highest is {confidence.max():g}")
    return kept


def _present(rows: Rows) -> list[object]:
    """Return the distinct classes of a side."""
    category = _asked(rows, "category")
    if category is None:
        return []
    labels = set(category.tolist()) if category.dtype == object else np.unique(category).tolist()
    return sorted((label for label in labels if label is not None), key=str)


def _key(label: object) -> str:
    return unicodedata.normalize("NFKC", str(label)).casefold()


def wanted_classes(sides: Sequence[Rows], asked: Sequence[Sequence[str] | None]) -> list[Wanted]:
    """Return the classes to keep on each side, refusing any that no side has."""
    if not any(asked) or not any(map(len, sides)):
        return [None] * len(sides)
    numbers = {name: str(number) for rows in sides for name, number in rows.class_numbers.items()}
    names = {number: name for name, number in numbers.items()}

    def spellings(label: object) -> frozenset[str]:
        key = _key(label)
        return frozenset({key, numbers.get(key, key), names.get(key, key)})

    present = [_present(rows) for rows in sides]
    known = [{key for label in labels for key in spellings(label)} for labels in present]
    for label in (label for labels in asked for label in labels or ()):
        if not any(_key(label) in keys for keys in known):
            listed = "; ".join(map(_listed, sides, present, [names] * len(sides)))
            raise InputError(f"{option('classes')}: there is no class {label!r}; {listed}")
    if len(sides) == 2 and all(known) and known[0].isdisjoint(known[1]) and asked[0] == asked[1]:
        listed = "; ".join(map(_listed, sides, present, [names] * 2))
        warn(
            f"the two sides have no class in common: {listed}; if they name classes differently, "
            "give each its own, as in classes={'truth': ..., 'estimate': ...} "
            "(--class truth=... --class estimate=...)"
        )
    return [frozenset().union(*map(spellings, labels)) if labels else None for labels in asked]


def _listed(rows: Rows, labels: list[object], names: dict[str, str]) -> str:
    shown = [f"{x} ({names[str(x)]})" if str(x) in names else str(x) for x in labels[:40]]
    return f"{rows.name} has {', '.join(shown) or 'no classes'}{', ...' * (len(labels) > 40)}"


def of_classes(rows: Rows, wanted: Wanted) -> Rows:
    """Keep the rows of these classes, or all rows of a side that has no classes."""
    if wanted is None or not len(rows):
        return rows
    if (category := _asked(rows, "category")) is None or not (present := _present(rows)):
        return rows.noted("has no classes, so all its rows count")
    keep = np.zeros(len(rows), np.bool_)
    for label in present:
        if _key(label) in wanted:
            keep |= category == label
    return rows.where(keep).noted(f"left out {counted((~keep).sum())} of other classes")
