"""Find and read a table's columns of classes, confidences and covariances."""

import itertools
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Labels
from tgospa._tools.carried import Columns, Unreadable
from tgospa.errors import InputError
from tgospa.io.text.cells import Cells
from tgospa.io.text.columns import Choice, Covariance
from tgospa.io.text.names import is_trackmate, part, plain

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


def with_carried(choice: Choice, names: Sequence[str]) -> Choice:
    """Look for them among the columns that are not yet chosen."""
    used = (choice.time, choice.id, *choice.state)
    points = choice.state if choice.kind == "points" else []
    free = {plain(name): k for k, name in enumerate(names) if k not in used}
    if is_trackmate(names):
        free.pop("label", None)  # It names the spot.

    def first(spellings: str) -> int | None:
        return next((free[word] for word in spellings.split() if word in free), None)

    axes = []
    for name in (names[place] for place in points):
        described = part(name)
        axes.append([plain(name), *([described.role] if described else [])])
    covariance: Covariance = {}
    for i, j in itertools.product(range(len(axes)), repeat=2):
        forms = (f"{_ENTRY} {_VARIANCE}", _DEVIATION) if i == j else (_ENTRY, _CORRELATION)
        for a, b, scaled in itertools.product(axes[i], axes[j], (False, True)):
            if (place := first(forms[scaled].format(a=a, b=b))) is not None:
                covariance.setdefault((i, j), (place, scaled))
    return choice._replace(
        category=first(_CATEGORY), confidence=first(_CONFIDENCE), covariance=covariance
    )


def read_carried(cells: Cells, choice: Choice, decimal: str | None) -> Columns:
    """Read the columns. One that will not go is kept as the error to raise when it is needed."""
    readers: dict[str, Callable[[], Labels | None]] = {
        "category": lambda: _category(cells, choice.category),
        "confidence": lambda: _confidence(cells, choice.confidence, decimal),
        "covariance": lambda: _covariance(cells, choice.covariance, len(choice.state), decimal),
    }
    columns: dict[str, Labels | Unreadable] = {}
    for name, read in readers.items():
        try:
            if (column := read()) is not None:
                columns[name] = column
        except InputError as error:
            columns[name] = Unreadable(error.note)
    return columns


def _lenient_numbers(cells: Cells, place: int, decimal: str | None) -> Floats:
    """Read a column by its own decimal mark, so that it has no say in that of the states."""
    _require(cells, place)
    own = attrs.evolve(cells)
    own.settle_mark([place], decimal or ("," if cells.mark == "," else None))
    return own.numbers(place)


def _require(cells: Cells, place: int) -> None:
    if place not in cells.columns:
        raise InputError(f"{cells.name}: column {place + 1} does not hold a value for each row")


def _category(cells: Cells, place: int | None) -> Labels | None:
    if place is None:
        return None
    _require(cells, place)
    category = cells.categories(place)
    absent = -1 if category.dtype.kind == "i" else None
    return None if (category == absent).all() else category


def _confidence(cells: Cells, place: int | None, decimal: str | None) -> Floats | None:
    if place is None:
        return None
    confidence = _lenient_numbers(cells, place, decimal)
    return None if (confidence == -1).all() or np.isnan(confidence).all() else confidence


def _covariance(
    cells: Cells, entries: Covariance | None, dim: int, decimal: str | None
) -> Floats | None:
    if not entries:
        return None
    if missing := [k for k in range(dim) if (k, k) not in entries]:
        raise InputError(
            f"{cells.name}: has part of a covariance, but no variance for coordinate "
            f"{missing[0] + 1}; add a column such as var_x, sigma_x or cov_x_x for each"
        )
    matrices = np.zeros((len(cells.line), dim, dim))
    for (i, j), (place, scaled) in sorted(
        entries.items(), key=lambda item: item[0][0] != item[0][1]
    ):
        values = _lenient_numbers(cells, place, decimal)
        with np.errstate(invalid="ignore", over="ignore"):
            if scaled:  # A negative deviation stays negative, and so is refused when used.
                scale = abs(values) if i == j else np.sqrt(matrices[:, i, i] * matrices[:, j, j])
                values = values * scale
        matrices[:, i, j] = values
        if (j, i) not in entries:
            matrices[:, j, i] = values
    return matrices
