"""Leave out the rows that belong to no track."""

import attrs
import numpy as np

from tgospa._tools.arrays import Bools
from tgospa.io.interpret.states import checked
from tgospa.io.rows import Rows
from tgospa.notes import counted

_NO_TRACK = ("-1", "none", "nan", "null", "na", "n/a", "untracked", "unassigned", "-", "?")
"""What trackers write for the id of a detection that is in no track."""


def tracked(rows: Rows) -> Rows:
    """Drop regions, void, and the rows whose id means "in no track". The rules still see them."""
    whole, convention = attrs.evolve(rows, untracked=None), rows.untracked
    rows = whole
    if "region" in rows.extras:
        whole = checked(whole)
        rows = whole.without(whole.extras["region"], "regions", "left out {} of ignored regions")
    if "void" in rows.extras and rows.side != "estimate":
        text = "took {} with the label 255 for void, which is background in a truth"
        rows = rows.without(rows.extras["void"], "void", text)
    if convention == "negative":
        rows = _without(rows, _negative(rows), "dropped {} with a negative id")
    elif convention:
        rows = _without_placeholders(rows, customary=convention == "customary")
    if len(rows) == len(whole) or not rows.extras or rows.side == "estimate":
        return rows
    return attrs.evolve(rows, whole=whole)


def _negative(rows: Rows) -> Bools:
    if rows.ids.dtype != object:
        return np.asarray(rows.ids < 0)[rows.track]
    return np.array([str(label).startswith("-") for label in rows.ids], np.bool_)[rows.track]


def _without_placeholders(rows: Rows, *, customary: bool) -> Rows:
    """Drop an id such as -1 if it is in two places at once, or if it is `customary` and lowest."""
    if rows.ids.dtype == object:
        labels = [k for k, label in enumerate(rows.ids) if str(label).lower() in _NO_TRACK]
    else:
        labels = np.flatnonzero(rows.ids == -1).tolist()
    for label in labels:
        marked, minus_one = rows.track == label, str(rows.ids[label]) == "-1"
        lowest = minus_one and label == 0 and not marked.all()
        if (customary and lowest) or len(np.unique(rows.time[marked])) < marked.sum():
            text = f"dropped {{}} with the id {rows.ids[label]}, as in no track"
            rows = _without(rows, marked, text)
        elif minus_one and marked.any():
            rows.warn(
                f"the id -1, on {counted(marked.sum())}, is read as one track; if it means 'in no "
                "track', delete those rows",
                kind="untracked",
            )
    return rows


def _without(rows: Rows, loose: Bools, text: str) -> Rows:
    """Drop rows of no track, with a warning if they are most of the objects. Crowds need no id."""
    objects = ~rows.extras.get("crowd", np.zeros(len(rows), np.bool_))
    most = 2 * (loose & objects).sum() > objects.sum()
    doubt = f", of {len(rows):,}; it may hold detections rather than tracks" if most else None
    return rows.without(loose, "untracked", text, doubt)
