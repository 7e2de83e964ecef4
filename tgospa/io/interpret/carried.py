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


def read_carried(table: Table, used: Sequence[int], points: Sequence[int]) -> Columns:
    """Look for them among the columns that are not `used`. Only `points` have a covariance.

    A column that will not go is kept as the error to raise when it is needed.
    """
    free = {plain(name): k for k, name in enumerate(table.names) if k not in used}
    if is_trackmate(table.names):
        free.pop("label", None)  # It names the spot.

    def numbers(spellings: str) -> Floats | None:
        """Read a column by its own decimal mark, so that it has no say in that of the states."""
        if (place := _first(free, spellings)) is None:
            return None
        own = copy.copy(table)
        own.decimal = "," if table.mark == "," else table.decimal
        own.settle_mark([place])
        return own.numbers(place)

    readers: dict[str, Callable[[], Labels | None]] = {
        "category": lambda: _category(table, _first(free, _CATEGORY)),
        "confidence": lambda: _confidence(numbers(_CONFIDENCE)),
        "covariance": lambda: _covariance(table.name, [table.names[k] for k in points], numbers),
    }
    columns: dict[str, Labels | Unreadable] = {}
    for name, read in readers.items():
        try:
            if (column := read()) is not None:
                columns[name] = column
        except InputError as error:
            columns[name] = Unreadable(error.note)
    return columns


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


def _confidence(values: Floats | None) -> Floats | None:
    return None if values is None or (values == -1).all() or np.isnan(values).all() else values


@np.errstate(invalid="ignore", over="ignore")
def _covariance(
    source: str, coordinates: list[str], numbers: Callable[[str], Floats | None]
) -> Floats | None:
    """Gather the entries, each from its own column, or from a deviation or a correlation."""
    axes = [[plain(name), *([x.role] if (x := part(name)) else [])] for name in coordinates]
    dim, entries = len(axes), dict[tuple[int, int], Floats]()
    for i, j in [*((k, k) for k in range(dim)), *itertools.permutations(range(dim), 2)]:
        forms = (f"{_ENTRY} {_VARIANCE}", _DEVIATION) if i == j else (_ENTRY, _CORRELATION)
        for a, b, form in itertools.product(axes[i], axes[j], forms):
            if (values := numbers(form.format(a=a, b=b))) is None:
                continue
            if form == _DEVIATION:  # A negative one stays negative, and so is refused when used.
                values = values * abs(values)
            elif form == _CORRELATION:
                values = values * np.sqrt(entries.get((i, i), 0) * entries.get((j, j), 0))
            entries[i, j] = values
            break
    if not entries:
        return None
    if missing := [k for k in range(dim) if (k, k) not in entries]:
        raise InputError(
            f"{source}: has part of a covariance, but no variance for coordinate "
            f"{missing[0] + 1}; add a column such as var_x, sigma_x or cov_x_x for each"
        )
    matrices = np.zeros((len(entries[0, 0]), dim, dim))
    for (i, j), values in entries.items():
        matrices[:, i, j], matrices[:, j, i] = values, entries.get((j, i), values)
    return matrices
