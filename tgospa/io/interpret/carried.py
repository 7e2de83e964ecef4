"""Find and read a table's columns of classes, confidences and covariances."""

import copy
import itertools
from collections.abc import Callable, Sequence

import numpy as np

from tgospa._tools.arrays import Floats, Labels
from tgospa._tools.carried import Columns, Unreadable
from tgospa.errors import InputError
from tgospa.io.text.names import is_trackmate, part, plain
from tgospa.io.text.table import Table

_CATEGORY = (
    "category class classname categoryname trackingname cls classid categoryid classlabel "
    "objectclass objectcategory objecttype agenttype label labelname labelid type"
)
_CONFIDENCE = (
    "existence existenceprobability probabilityofexistence existenceprob pexist pexistence "
    "confidence conf score trackingscore trackscore detectionscore confidencescore probability "
    "prob likelihood r"
)
"""The names of each, in order of preference."""

_VARIANCE = "var{a} {a}var variance{a} {a}variance"
_DEVIATION = "sigma{a} {a}sigma std{a} {a}std sd{a} {a}sd stddev{a}"
_ENTRY = "cov{a}{b} {a}{b}cov covar{a}{b} covariance{a}{b} p{a}{b} var{a}{b} sigma{a}{b}"
_CORRELATION = "rho{a}{b} corr{a}{b}"

Entries = dict[tuple[int, int], tuple[int, str]]
"""For each entry of a covariance, the place of its column and the forms that its name is among."""


def read_carried(table: Table, used: Sequence[int], points: Sequence[int]) -> Columns:
    """Look for them among the columns that are not `used`. Only `points` have a covariance.

    A column that will not go is kept as the error to raise when it is needed.
    """
    free = _free(table, used)
    readers: dict[str, Callable[[], Labels | None]] = {
        "category": lambda: _category(table, _first(free, _CATEGORY)),
        "confidence": lambda: _confidence(table, _first(free, _CONFIDENCE)),
        "covariance": lambda: _covariance(table, _entries(table, free, points), len(points)),
    }
    columns: dict[str, Labels | Unreadable] = {}
    for name, read in readers.items():
        try:
            if (column := read()) is not None:
                columns[name] = column
        except InputError as error:
            columns[name] = Unreadable(error.note)
    return columns


def carried_numbers(table: Table, used: Sequence[int], points: Sequence[int]) -> list[int]:
    """Return the places of the confidence and the covariance."""
    free = _free(table, used)
    entries = [place for place, _ in _entries(table, free, points).values()]
    return [place for place in (_first(free, _CONFIDENCE), *entries) if place is not None]


def _free(table: Table, used: Sequence[int]) -> dict[str, int]:
    free = {plain(name): k for k, name in enumerate(table.names) if k not in used}
    if is_trackmate(table.names):
        free.pop("label", None)  # It names the spot.
    return free


def _first(free: dict[str, int], spellings: str) -> int | None:
    return next((free[word] for word in spellings.split() if word in free), None)


def _category(table: Table, place: int | None) -> Labels | None:
    if place is None:
        return None
    if table.preset:
        table.floats(place)  # A benchmark's classes are numbers, even if written as 01 or 1e+00.
    category = table.column(place).categories()
    absent = -1 if category.dtype.kind == "i" else None
    return None if (category == absent).all() else category


def _numbers(table: Table, place: int) -> Floats:
    """Read a column by its own decimal mark, so that it does not set that of the states."""
    own = copy.copy(table)
    own.decimal = "," if table.mark == "," else table.decimal
    own.settle_mark([place])
    return own.numbers(place)


def _confidence(table: Table, place: int | None) -> Floats | None:
    if place is None:
        return None
    values = _numbers(table, place)
    return None if (values == -1).all() or np.isnan(values).all() else values


def _entries(table: Table, free: dict[str, int], points: Sequence[int]) -> Entries:
    """Find the columns of a covariance, with those of its diagonal first."""
    names = [table.names[place] for place in points]
    axes = [[plain(name), *([x.role] if (x := part(name)) else [])] for name in names]
    dim, entries = len(axes), Entries()
    for i, j in [*((k, k) for k in range(dim)), *itertools.permutations(range(dim), 2)]:
        forms = (f"{_ENTRY} {_VARIANCE}", _DEVIATION) if i == j else (_ENTRY, _CORRELATION)
        for a, b, form in itertools.product(axes[i], axes[j], forms):
            if (place := _first(free, form.format(a=a, b=b))) is not None:
                entries.setdefault((i, j), (place, form))
    return entries


@np.errstate(invalid="ignore", over="ignore")
def _covariance(table: Table, entries: Entries, dim: int) -> Floats | None:
    """Gather the entries, each from its own column, or from a deviation or a correlation."""
    if not entries:
        return None
    if missing := [k for k in range(dim) if (k, k) not in entries]:
        raise InputError(
            f"{table.name}: has part of a covariance, but no variance for coordinate "
            f"{missing[0] + 1}; add a column such as var_x, sigma_x or cov_x_x for each"
        )
    matrices = np.zeros((len(table.line), dim, dim))
    for (i, j), (place, form) in entries.items():
        values = _numbers(table, place)
        if form == _DEVIATION:  # A negative one stays negative, and so is refused when used.
            values = values * abs(values)
        elif form == _CORRELATION:
            values = values * np.sqrt(matrices[:, i, i] * matrices[:, j, j])
        matrices[:, i, j] = values
        if (j, i) not in entries:
            matrices[:, j, i] = values
    return matrices
