"""Judge MOTChallenge's seventh column, which is a truth's flag and an estimate's confidence.

`presets.py` and `with_flags` put it into `extras["flag"]`. Only the rules act on it.
"""

import contextlib
import re

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, sorted_set
from tgospa.errors import InputError
from tgospa.io.rows import Rows
from tgospa.io.text.names import plain
from tgospa.io.text.table import Table
from tgospa.notes import counted, option

_NAME = re.compile(r"(conf|flag|consider|score).*|mark|active|notignored|valid")
"""The names that people give to a flag."""

_IGNORING = re.compile(r"(is|to)?(ignored?|crowd|dontcare)(flag)?")
"""The names of a column that marks the rows which are not to count."""

_MARK = re.compile(r"1([.,]0*)?|true|yes", re.IGNORECASE)

_MANY_VALUES = 10
"""Flags take a few values; confidences take at least this many."""


def with_flags(rows: Rows, table: Table, used: list[int]) -> Rows:
    """Take a table's column of 0 and 1 for flags if it is sure to hold them, or else warn of it.

    It is if it has a flag's name, and follows MOTChallenge's six columns or has a visibility
    beside it. `used` are the places of the time, the id and the box.
    """
    spelled, seventh = [plain(name) for name in table.names], used[0] + 6
    named = [k for k, name in enumerate(spelled) if _NAME.fullmatch(name)]
    if named and used == list(range(used[0], seventh)):
        place, sure = (seventh, True) if seventh in named else (named[0], False)
    elif named:
        place, sure = named[0], any(name.startswith("vis") for name in spelled)
    elif max(used) < seventh < len(spelled) and table.names[seventh].isdecimal():
        place, sure = seventh, False
    else:
        return rows
    try:
        name, values = table.names[place], table.floats(place)
    except InputError:
        return rows
    if not _are_binary(values) or not values.any():
        return rows
    if sure:
        return attrs.evolve(rows, extras={**rows.extras, "flag": values})
    if rows.side == "truth" and not values.all():
        advice = "begin with the columns frame, id, the box and this one, and otherwise rename it"
        if name.isdecimal():
            advice = f"set {option('format', 'mot', 'truth')}, and choose none of its columns"
        rows.warn(
            f"the column {name!r} holds only 0 and 1, but is not read as MOTChallenge's flags, so "
            f"the rows with 0 count; if they should not, {advice}",
            kind="flags",
        )
    return rows


def doubt_ignored(rows: Rows, table: Table) -> None:
    """Warn of a column such as `ignore`, on which no rules act in a table."""
    for place in (k for k, name in enumerate(table.names) if _IGNORING.fullmatch(plain(name))):
        with contextlib.suppress(InputError):
            if count := int(table.column(place).text().where(_MARK.fullmatch).sum()):
                rows.warn(
                    f"the column {table.written[place]!r} marks {counted(count)}, but is not read, "
                    "so they count like the others; if they should not, delete them",
                    kind="flags",
                )


def settled(rows: Rows) -> Rows:
    """Do not take confidences for flags, nor flags for confidences."""
    flag, confidence = rows.extras.get("flag"), rows.carried.get("confidence")
    if flag is None:
        return rows
    # Under a header, flags below 1 would be 0, and never on every row.
    if "flags" in rows.assumed and (not flag.any() or ((flag > 0).all() and (flag < 1).any())):
        return attrs.evolve(rows, extras={k: x for k, x in rows.extras.items() if k != "flag"})
    same = isinstance(confidence, np.ndarray) and (confidence == flag).all()
    # A column of ones may be either, except in a truth.
    if not same or not _are_binary(flag) or (rows.side != "truth" and flag.all()):
        return rows
    return attrs.evolve(rows, carried={k: x for k, x in rows.carried.items() if k != "confidence"})


def why_unheeded(truth: Rows) -> str | None:
    """Say why no rules are to be inferred from a truth's flags, if there is a reason."""
    flag = truth.extras["flag"]
    fractional = (flag > 0) & (flag < 1)
    mostly = 2 * fractional.sum() > len(flag)
    if fractional.all() or (mostly and len(np.unique(flag)) >= _MANY_VALUES):
        return "column 7 holds confidences and not flags, so every row counts"
    if truth.time.dtype.kind != "i":
        if _are_binary(flag) and not flag.all():
            truth.warn(
                f"its times are no frames, so no rules are inferred, and the "
                f"{counted((flag == 0).sum())} with flag 0 count; to remove them, set "
                f"{option('rules', 'mot15')} or mot17, and to keep them {option('rules', 'none')}",
                kind="flags",
            )
        return "the truth's times are no frames"
    if len(sorted_set(flag[fractional])) > (1 if mostly else 2):
        truth.warn(
            f"column 7 is below 1 on {counted(fractional.sum())}, which do not count, as in "
            f"TrackEval; if it holds confidences, set {option('rules', 'none')}, and otherwise "
            f"{option('rules', 'mot15')} or mot17",
            kind="flags",
        )
    if (flag == 0).any() and (flag > 1).any():
        truth.warn(
            "column 7 has values above 1, so it holds no flags, and the rows with 0 there are "
            f"kept; to remove them, set {option('rules', 'mot15')}",
            kind="flags",
        )
        return "column 7 holds no flags"
    return None


def _are_binary(values: Floats) -> bool:
    return bool(((values == 0) | (values == 1)).all())
