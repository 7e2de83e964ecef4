"""The columns that a state may carry: its category, confidence, covariance and mask."""

import numbers
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from tgospa._tools.arrays import Bools, Ints, Labels, as_floats, as_labels
from tgospa.errors import InputError

CARRIED = ("category", "confidence", "covariance", "mask")


@attrs.frozen
class Unreadable:
    """Stands for a column that a source has, but that could not be read.

    Its `message` becomes an error only when something needs the column.
    """

    message: str

    def __getitem__(self, rows: object) -> "Unreadable":
        """Any of its rows are as unreadable as the whole."""
        return self


Columns = Mapping[str, Labels | Unreadable]
"""Some of `CARRIED`, each with one entry for each row."""


def take(columns: Columns, rows: Ints | Bools) -> Columns:
    """Keep some rows of every column."""
    return {name: column[rows] for name, column in columns.items()}


def as_columns(
    shape: tuple[int, ...], category: object, confidence: object, covariance: object
) -> Columns:
    """Convert what a user gave for states of `shape`. Values are checked where they are used."""
    rows, dim = shape
    columns = {}
    if category is not None:
        columns["category"] = as_categories(category)
    if confidence is not None:
        columns["confidence"] = as_floats("confidence", confidence)
    if covariance is not None:
        matrices = as_floats("covariance", covariance)
        are_variances = dim == 1 and matrices.ndim == 1
        if are_variances or matrices.size == rows == 0:
            matrices = matrices.reshape(matrices.size, dim, dim)
        columns["covariance"] = matrices
    for name, column in columns.items():
        wanted = (rows, dim, dim) if name == "covariance" else (rows,)
        if column.shape != wanted:
            raise InputError(
                f"{name} must have one entry per row, shape {wanted}, not {column.shape}"
            )
    return columns


def as_categories(given: Any) -> Labels:
    """Return classes as int64, or else as objects: text, numbers, and None for no class."""
    labels = as_labels(given, "category must hold one class per row")
    if hasattr(given, "isna"):  # pandas has several ways to say that a value is missing.
        labels = labels.astype(object)
        labels[np.asarray(given.isna())] = None
    if labels.dtype.kind == "i":
        return labels
    values = labels.tolist()
    try:
        classes = {value: _category(value) for value in set(values)}
    except TypeError as error:
        raise InputError(f"a category must be a name or a number: {error}") from error
    whole = all(type(label) is int and abs(label) < 2**63 for label in classes.values())
    return np.fromiter(map(classes.__getitem__, values), np.int64 if whole else object, len(values))


def _category(value: object) -> str | int | float | None:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if not isinstance(value, float):
        raise TypeError(f"got {value!r}")
    if value != value:
        return None
    return int(value) if value.is_integer() else value
