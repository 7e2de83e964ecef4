"""A table with named columns, whether it is delimited text or a data frame."""

import contextlib
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tgospa._tools.arrays import Ints
from tgospa.errors import InputError
from tgospa.io.text.cells import Cells
from tgospa.io.text.column import Column
from tgospa.io.text.delimited import read_cells
from tgospa.io.text.layout import Layout

Fetch = Callable[[Sequence[int], Sequence[int]], Cells]
"""Reads the columns at some places, given also which of them hold floats."""

_MAX_SPARE = 30
"""Labels come early in a table; a long row of features after them is not searched."""

_FRACTION = re.compile(r"[+-]?\d*[.,]0*[1-9]\d*")


class Table(NamedTuple):
    """A table whose columns are read only when they are asked for.

    Attributes:
        name: The source, for messages.
        names: The columns' names.
        empty: Whether it has no rows.
        defaults: The options `time_column`, `id_column` and `state_columns`, as far as the format
            assumes them in the place of the user.
        sequence: The name of a column that parts it into sequences, as `sequence_column` would.
        numbered: Whether its times only count from 0.
        frames: Set where what they count is frames: how many there are, with a row or not.
        notes: What the format has to say of it.
    """

    name: str
    names: list[str]
    fetch: Fetch
    empty: bool
    defaults: Mapping[str, Any] = {}
    sequence: str | None = None
    numbered: bool = False
    frames: int | None = None
    notes: tuple[str, ...] = ()

    def fetch_with(
        self, needed: Sequence[int], optional: Sequence[int], numeric: Sequence[int]
    ) -> Cells:
        """Fetch the `needed` columns, and each `optional` one that every row has."""
        optional = [k for k in dict.fromkeys(optional) if k not in needed]
        if optional:
            with contextlib.suppress(InputError):
                return self.fetch([*needed, *optional], numeric)
        cells = self.fetch(needed, numeric)
        for place in optional:
            with contextlib.suppress(InputError):
                cells.columns[place] = self.fetch([*needed[:2], place], ()).columns[place]
        return cells

    def spare(self, first: Sequence[int], used: Sequence[int]) -> tuple[Ints, dict[str, Ints]]:
        """Read the unused columns that hold text or whole numbers, as `Rows.spare` does."""
        places = [k for k in range(len(self.names)) if k not in used][:_MAX_SPARE]
        cells, labels = self.fetch_with(first, places, ()), {}
        for place in (k for k in places if k in cells.columns and self.names[k].strip()):
            text = cells.text(place)
            if not any(map(_FRACTION.fullmatch, text.words)):
                ranks = np.unique(np.array(text.words, object), return_inverse=True)[1]
                labels[self.names[place]] = 1 + ranks[text.values]
        return cells.line, labels


def text_table(name: str, text: bytes, layout: Layout, decimal: str | None) -> Table:
    """Open delimited text."""

    def fetch(wanted: Sequence[int], numeric: Sequence[int]) -> Cells:
        return read_cells(name, text, layout, wanted, numeric, decimal)

    return Table(name, layout.names, fetch, empty=not layout.first)


def numbered_table(name: str, values: np.ndarray) -> Table:
    """Open a 2-D array, whose columns are called 1, 2, and so on."""
    names = [str(k + 1) for k in range(values.shape[1])]
    return column_table(
        name, names, len(values), lambda k: Column.of_values(names[k], values[:, k].copy())
    )


def column_table(
    name: str, names: list[str], count: int, column_at: Callable[[int], Column]
) -> Table:
    """Open `count` rows that are held as columns."""

    def fetch(wanted: Sequence[int], numeric: Sequence[int]) -> Cells:
        columns = {k: column_at(k) for k in wanted}
        for k, column in columns.items():
            if column.kind == "m" and k != wanted[0]:
                raise InputError(f"{name}: column {column.name} holds durations, as only times may")
        return Cells(name, columns, np.arange(count), unit="row")

    return Table(name, names, fetch, empty=not count)
