"""A table with named columns, which turns them into numbers and ids or names the cell at fault."""

import contextlib
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import UTC
from decimal import Decimal
from typing import Any

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints, Labels
from tgospa.errors import InputError, warn
from tgospa.io.text.column import MISSING, TEXT, Column
from tgospa.notes import option
from tgospa.trajectories import _factorise

_GROUPS = {".": ",'’ \u00a0\u202f", ",": ".'’ \u00a0\u202f"}  # noqa: RUF001
"""For each decimal mark, what may group thousands."""

_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{groups}]\d{{3}})+([{mark}]\d*)?").fullmatch
    for mark, groups in _GROUPS.items()
}
"""For each decimal mark, the test of a number whose thousands are grouped."""

_SHORTENED = re.compile(r"\d[.,]\d{1,5}E\+[1-9]\d")
"""A long number, as a spreadsheet shortens it."""

_MINUS = "\u2212"


class Table:
    """Columns that are known by their places, and read only when they are first asked for.

    Attributes:
        name: The source, for messages.
        written: The columns' names as the source has them, for messages.
        names: The names to go by, which its format or the whole header may have improved.
        line: Each row's place in the source, counted in `unit`s.
        decimal: The decimal mark, if it is given.
        mark: The one that has been settled on.
        semicolons: Whether they part its cells, which speaks for a decimal comma.
        id_first: Whether rows begin with their id, so that a hash there begins no comment.
        carried: The places of further numbers, which settle the mark only where it is in doubt.
        alike: Groups of columns that hold one coordinate, and so would be written in one way.
        held: The columns that have been read.
        notes: What there is to say of it.

    What its format says:
        preset: Whether the columns are in a fixed order, so that no option chooses them.
        defaults: The options `time_column`, `id_column` and `state_columns`, as far as the format
            assumes them in the place of the user.
        facts: Fields for its `Rows`, such as `first_frame`.
    """

    line: Ints
    _read: Callable[[int], Column]

    def __init__(
        self,
        name: str,
        names: list[str],
        read: Callable[[int], Column] | None = None,
        line: Ints | None = None,
        unit: str = "row",
    ) -> None:
        if read and line is not None:  # Delimited text finds both by itself.
            self._read, self.line = read, line
        self.name, self.unit = name, unit
        self.written, self.names = list(names), list(names)
        self.decimal: str | None = None
        self.mark = "."
        self.semicolons = self.id_first = self.preset = False
        self.notes: list[str] = []
        self.defaults: dict[str, Any] = {}
        self.facts: dict[str, Any] = {}
        self.carried: list[int] = []
        self.alike: list[list[int]] = []
        self.held: dict[int, Column] = {}
        self._kept: Ints | None = None
        self._plain = False

    @classmethod
    def of_array(cls, name: str, values: Floats) -> "Table":
        """Open a 2-D array, whose columns are called 1, 2, and so on."""
        names = [str(k + 1) for k in range(values.shape[1])]
        line = np.arange(len(values))
        return cls(name, names, lambda k: Column.of_values(values[:, k].copy()), line)

    @property
    def empty(self) -> bool:
        """Whether it has no cells."""
        return not len(self.line) or not self.names

    @property
    def headed(self) -> bool:
        """Whether the source gives its columns names, rather than numbers."""
        return not self.written[0].isdecimal()

    def column(self, place: int) -> Column:
        """Return a column."""
        if place not in self.held:
            self._hold(place, self._read(place))
        return self.held[place]

    def _hold(self, place: int, column: Column) -> None:
        self.held[place] = column if self._kept is None else column[self._kept]

    def begins_with_word(self, place: int) -> bool:
        """Tell whether a column's first cell begins with a letter."""
        return not self.empty and self.column(place).cell(0)[:1].isalpha()

    def forget(self) -> None:
        """Free the columns that have been read."""
        self.held = {}

    def keep(self, rows: Bools) -> None:
        """Drop every row but the marked ones."""
        self.held = {place: column[rows] for place, column in self.held.items()}
        self.line = self.line[rows]
        self._kept = np.flatnonzero(rows) if self._kept is None else self._kept[rows]

    def error(self, place: int, bad: Bools, cause: str) -> InputError:
        """Describe the first marked cell of a column."""
        row = int(np.argmax(bad))
        cell = self.column(place).cell(row)
        shown = f"{repr(cell[:60]) if cell else 'the empty cell'} in column {self.written[place]}"
        return InputError(f"{self.name}, {self.unit} {self.line[row]}: {shown} {cause}")

    def settle_mark(self, places: Sequence[int], times: Sequence[int] = ()) -> None:
        """Find the one decimal mark that fits these columns. `times` stay text, to stay exact."""
        self.mark = self.decimal or "."
        if not (self._has_commas(times) and self._has_commas(self.carried)):
            self._parse(places)
        # If these are plain numbers, commas in the times say nothing of the columns read later.
        self._plain = all(self.column(place).kind != TEXT for place in places)
        if self.decimal:
            return
        columns = {place: self.column(place) for place in (*times, *places)}
        texts = {place: column for place, column in columns.items() if column.kind == TEXT}
        commas = self._has_commas(texts)
        if not (commas or self.semicolons):
            return
        mark, other = ",." if commas else ".,"
        if not _could_group(texts.values(), mark):
            self.mark = mark
            return
        # Wherever the mark appears it could group thousands, so the other mark must decide.
        marked = {k: text.where(lambda word: mark in word) for k, text in texts.items()}
        marked = {k: rows for k, rows in marked.items() if rows.any()}
        is_even = all(len({place in marked for place in group}) == 1 for group in self.alike)
        if commas and (self._has_fractions() or not _could_group(texts.values(), other)):
            self.mark = other
        elif self.semicolons and is_even and all(rows.all() for rows in marked.values()):
            self.mark = mark
        else:
            cause = (
                f"could have decimals or thousands; give the decimal mark with {option('decimal')}"
            )
            raise self.error(*next(iter(marked.items())), cause)

    def _has_commas(self, places: Iterable[int]) -> bool:
        for place in places:
            with contextlib.suppress(InputError):  # The rows may lack a carried column.
                if "," in "".join(self.column(place).words):
                    return True
        return False

    def _has_fractions(self) -> bool:
        """Tell whether any column of floats, carried or read already, has a fraction."""
        with contextlib.suppress(InputError):
            self._parse(self.carried if self._plain else [])
            for place in self.carried:
                self.column(place)
        floats = (c.values[~c.null] for c in self.held.values() if c.kind == "f")
        return any((values > np.floor(values)).any() for values in floats)

    def _parse(self, places: Sequence[int]) -> None:
        """Hold these columns as floats, if they are text and there is a quick way to."""

    def floats(self, place: int) -> Floats:
        """Return a column as floats, with NaN for whatever is no number."""
        if place not in self.held:
            self._parse([place])
        column = self.column(place)
        if column.kind in "iuf":
            return column.floats()
        column = column if column.kind == TEXT else column.text()
        joined = "".join(column.words)
        if not joined.isascii() or any(sign in joined for sign in _GROUPS[self.mark]):
            column = column.map(self._normalised)
        elif self.mark == ",":
            column = Column.of_words([x.replace(",", ".") for x in column.words], column.values)
        return column.floats()

    def _normalised(self, word: str) -> str:
        """Return a number's text with a decimal point, no grouping and a plain minus sign."""
        word = word.strip().replace(_MINUS, "-")
        if _GROUPED[self.mark](word):
            word = re.sub(f"[{_GROUPS[self.mark]}]", "", word)
        # A point that is left over must not pass for a decimal mark.
        return word.replace(".", "?").replace(",", ".") if self.mark == "," else word

    def numbers(self, place: int) -> Floats:
        """Return a column as floats, with NaN where it is empty."""
        values, column = self.floats(place), self._without_durations(place)
        if column.kind in "iuf" or not (bad := np.isnan(values)).any():
            return values
        spelled = (*MISSING, "+nan", "-nan")
        bad[bad] = column[bad].text().where(lambda word: word.lower() not in spelled)
        if bad.any():
            hint = f" with a decimal comma; see {option('decimal')}" if self.mark == "," else ""
            raise self.error(place, bad, f"is not a number{hint}")
        return values

    def _without_durations(self, place: int) -> Column:
        if self.column(place).kind == "m":
            cause = f"column {self.written[place]} holds durations, as only times may"
            raise InputError(f"{self.name}: {cause}")
        return self.column(place)

    def levels(self, place: int) -> Floats:
        """Return a column that a rule depends on, which is either complete or wholly empty."""
        values = self.numbers(place)
        if (gaps := np.isnan(values)).any() and not gaps.all():
            raise self.error(place, gaps, "is missing, unlike the others there; fill it in")
        return values

    def states(self, places: Sequence[int]) -> Floats:
        """Return columns as one `(rows, dim)` array."""
        state = np.empty((len(self.line), len(places)))
        for k, place in enumerate(places):
            state[:, k] = self.numbers(place)
        return state

    def unlabelled(self, place: int) -> Bools:
        """Mark the rows without an id. "NA" and the like count only among numbers."""
        column = self.column(place)
        missing = column.missing()
        if column.kind != TEXT or not missing.any():
            return missing
        text = column.text()
        numbers = text.where(re.compile(r"[+-]?[0-9][0-9.,eE+]*").fullmatch)
        return missing if numbers.any() and (numbers | missing).all() else ~text.where(bool)

    def ids(
        self, place: int, parse: Callable[[str], Hashable] | None = None
    ) -> tuple[Labels, Ints]:
        """Return the sorted distinct ids and each row's place among them."""
        column = self._without_durations(place)
        cause = "is no track id; give the row one, or delete it"
        if (absent := column.null | np.isnan(column.values)).any():
            raise self.error(place, absent, cause)
        if column.kind == TEXT:
            index, typed = column.values, list(column.text().words)
            labels = [*map(parse, typed)] if parse else self._labels(typed)
        else:
            distinct, index = np.unique(column.values, return_inverse=True)
            labels = distinct.tolist()
            if column.kind == "f" and all(map(float.is_integer, distinct.tolist())):
                labels = [int(label) for label in distinct]
            elif column.kind == "M" and distinct.dtype != "M8[D]":
                zone = UTC if column.zoned else None
                labels = [time.replace(tzinfo=zone) for time in distinct.astype("M8[us]").tolist()]
        if None in labels:
            raise self.error(place, np.array([label is None for label in labels])[index], cause)
        ids, code = _factorise(labels)
        return ids, code[index]

    def _labels(self, typed: list[str]) -> list[Hashable]:
        """Read ids as exact numbers if all are written as numbers, and otherwise as typed.

        A leading zero makes text. So does a bare exponent, as in the hexadecimal 4068e1.
        """
        digits, point = r"[+-]?(0|[1-9][0-9]{0,60})", f"[{self.mark}][0-9]{{0,60}}"
        number = re.compile(rf"{digits}({point}([eE][+-]?[0-9]{{1,2}})?|[eE][+-][0-9]{{1,2}})?")
        if not all(map(number.fullmatch, typed)):
            return [unicodedata.normalize("NFC", text) or None for text in typed]
        values = [int(x) if x.isdecimal() else Decimal(x.replace(",", ".")) for x in typed]
        exact = [int(x) if x == int(x) else text for x, text in zip(values, typed, strict=True)]
        if rounded := next(filter(_SHORTENED.fullmatch, typed), None):
            warn(
                f"{self.name}: ids such as {rounded} look rounded by a spreadsheet, which can "
                "merge tracks; export the id column as text"
            )
        return [*map(str, exact)] if any(isinstance(x, str) for x in exact) else [*exact]


def _could_group(columns: Iterable[Column], sign: str) -> bool:
    """Tell whether a point or a comma could group thousands wherever it appears."""
    is_grouped = _GROUPED["," if sign == "." else "."]
    words = (word for column in columns for word in column.words)
    return all(is_grouped(word.strip()) for word in words if sign in word)
