"""What a set of trajectories remembers of its reading, so that it can be read again in a pair.

It is a dict of plain values, since users' pickles hold it:

    rows: The fields of the `Rows` that the rules need.
    facts: Those of `_FACTS`.
    rules: The rules that were applied to it in a pair, or None if it was read alone.
    classes: The classes that it was cut to, which `rows` is not.
    windows: Each `(start, end)` that it was cut to, which `rows` is not.
    marked: Whether it was read alone, and flags or regions say that some rows do not count.
    moved: Whether it was resampled since, so that its states are no longer among `rows`.
"""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from tgospa.io.classes import class_name, of_classes, with_classes
from tgospa.io.rows import Rows
from tgospa.notes import as_note
from tgospa.trajectories import Trajectories, _in_window

_FACTS = ("name", "boxes", "first_frame", "frames", "per_frame", "class_numbers", "sequence")
"""The fields of `Rows` that hold for any part of them."""

_KEPT = (
    *_FACTS,
    *("kind", "ids", "track", "time", "state", "line", "unit", "carried", "extras", "notes"),
    *("duplicates", "axis"),
)


def remembering(
    tracks: Trajectories,
    rows: Rows,
    rules: str | None,
    classes: tuple[str, ...] | None,
    window: tuple[Any, Any] = (None, None),
) -> Trajectories:
    """Let a set remember the rows that it was made of, if any rules could need them."""
    needed = rows.everything.extras and rules != "none" and rows.side != "estimate"
    origin = {
        "rows": _fields(rows.everything if rows.ruled else rows) if needed else None,
        "facts": {name: getattr(rows, name) for name in _FACTS},
        "rules": rules,
        "classes": classes,
        "marked": not rules and _is_marked(rows.everything),
        "windows": () if all(end is None for end in window) else (window,),
    }
    return tracks._with(
        origin=origin if needed or rows.kind != "points" or rules != "none" else None
    )


def _is_marked(rows: Rows) -> bool:
    unflagged = "flag" in rows.extras and not rows.extras["flag"].all()
    ignored = (rows.extras[name].any() for name in ("region", "crowd") if name in rows.extras)
    return unflagged or any(ignored)


def _fields(rows: Rows) -> dict[str, Any]:
    whole = None if rows.whole is None else _fields(rows.whole)
    return {name: _own(getattr(rows, name)) for name in _KEPT} | {"whole": whole}


def _own(value: Any) -> Any:
    """Copy the arrays that are views, as of a data frame that its owner may yet change."""
    if isinstance(value, dict):
        return {name: _own(each) for name, each in value.items()}
    return value.copy() if isinstance(value, np.ndarray) and value.base is not None else value


def _rows(fields: Mapping[str, Any], side: str) -> Rows:
    whole = fields["whole"] and _rows(fields["whole"], side)
    known = {name: fields[name] for name in _KEPT if name in fields}
    return with_classes(Rows(**known, whole=whole, side=side, interpreted=True), None)


def recalled(
    tracks: Trajectories, side: str, asked: tuple[str, ...] | None
) -> tuple[Rows, tuple[str, ...] | None]:
    """Return the rows of a set, and the classes to score of them, given those that are `asked`."""
    origin = tracks._origin or {}
    rules, classes = origin.get("rules"), origin.get("classes")
    own = attrs.evolve(Rows.of(f"the {side}", tracks), side=side, interpreted=True, ruled=rules)
    own = attrs.evolve(own, **origin.get("facts", {}))
    if not origin.get("rows") or (origin.get("moved") and not rules):
        return own, asked
    rows = _rows(origin["rows"], side)
    if side == "estimate" and "void" in rows.extras:
        notes = tuple(note for note in rows.notes if as_note(note).kind != "void")
        rows = attrs.evolve(rows.everything, notes=notes)
    for window in origin.get("windows", ()):
        rows = attrs.evolve(rows.where(_in_window(rows.time, *window)), whole=rows.everything)
    if rules:
        return attrs.evolve(own, whole=rows), asked or (classes if side == "truth" else None)
    if not classes:
        return rows, asked
    wanted, kept = ({class_name(rows, x) for x in labels} for labels in (asked or (), classes))
    if side == "truth" and wanted <= kept:  # Its other classes stay until the rules have seen them.
        return rows, asked or classes
    return of_classes(rows, classes), asked
