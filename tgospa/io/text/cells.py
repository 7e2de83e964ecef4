"""Turn a table's columns into numbers and ids, naming the line of any cell that will not go."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal

import attrs
import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints, Labels
from tgospa._tools.carried import as_categories
from tgospa.errors import InputError, warn
from tgospa.io.text.column import TEXT, Column
from tgospa.notes import option
from tgospa.trajectories import _factorise

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "nat")
"""The ways to write that a value is absent, in lower case."""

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


def _is_missing(word: str) -> bool:
    return word.strip().lower() in MISSING


def _could_group(columns: Iterable[Column], sign: str) -> bool:
    """Tell whether a point or a comma could group thousands wherever it appears."""
    is_grouped = _GROUPED["," if sign == "." else "."]
    words = (word for column in columns for word in column.words)
    return all(is_grouped(word.strip()) for word in words if sign in word)


@attrs.define(eq=False)
class Cells:
    """Some of a table's columns, keyed by their place in it.

    Attributes:
        line: Each row's place in the source, counted in `unit`s.
        mark: The decimal mark.
    """

    name: str
    columns: dict[int, Column]
    line: Ints
    unit: str = "line"
    notes: list[str] = attrs.field(factory=list)
    semicolons: bool = False
    mark: str = "."

    def error(self, place: int, bad: Bools, cause: str) -> InputError:
        """Describe the first marked cell of a column."""
        row, column = int(np.argmax(bad)), self.columns[place]
        shown = repr(column.cell(row)[:60]) if column.cell(row) else "the empty cell"
        return InputError(
            f"{self.name}, {self.unit} {self.line[row]}: {shown} in column {column.name} {cause}"
        )

    def keep(self, rows: Bools) -> None:
        """Drop every row but the marked ones."""
        self.columns = {k: column[rows] for k, column in self.columns.items()}
        self.line = self.line[rows]

    def steps(self) -> Ints:
        """Number the rows from 0, for a table without times."""
        gaps = np.diff(self.line)
        if len(gaps) and gaps.min() < gaps.max():
            warn(
                f"{self.name}, {self.unit} {self.line[np.argmax(gaps)] + 1}: an empty row does not "
                "count as a step; if it is one, write NaN in it, or add a column of frames"
            )
        return np.arange(len(self.line))

    def text(self, place: int) -> Column:
        """Return a column as trimmed text."""
        return self.columns[place].text()

    def missing(self, place: int) -> Bools:
        """Mark the cells of a column that hold nothing."""
        column = self.columns[place]
        if column.kind == TEXT:
            return column.where(_is_missing)
        return np.asarray(column.null | np.isnan(column.values))

    def unlabelled(self, place: int) -> Bools:
        """Mark the rows without an id. "NA" and the like count only among numbers."""
        missing = self.missing(place)
        if self.columns[place].kind != TEXT or not missing.any():
            return missing
        text = self.text(place)
        numbers = text.where(re.compile(r"[+-]?[0-9][0-9.,eE+]*").fullmatch)
        return missing if numbers.any() and (numbers | missing).all() else ~text.where(bool)

    def settle_mark(self, places: Iterable[int], given: str | None) -> None:
        """Find the one decimal mark that fits all of these columns."""
        self.mark = given or "."
        if given:
            return
        texts = {k: self.columns[k] for k in places if self.columns[k].kind == TEXT}
        commas = any("," in "".join(text.words) for text in texts.values())
        if not (commas or self.semicolons):
            return
        mark, other = ",." if commas else ".,"
        if not _could_group(texts.values(), mark):
            self.mark = mark
            return
        # Wherever the mark appears it could group thousands, so the other mark must decide.
        marked = {k: text.where(lambda word: mark in word) for k, text in texts.items()}
        marked = {k: rows for k, rows in marked.items() if rows.any()}
        floats = (c.values[~c.null] for c in self.columns.values() if c.kind == "f")
        fractions = any((values > np.floor(values)).any() for values in floats)
        if commas and (fractions or not _could_group(texts.values(), other)):
            self.mark = other
        elif self.semicolons and all(rows.all() for rows in marked.values()):
            self.mark = mark
        else:
            cause = (
                f"could have decimals or thousands; give the decimal mark with {option('decimal')}"
            )
            raise self.error(*next(iter(marked.items())), cause)

    def floats(self, place: int) -> Floats:
        """Return a column as floats, with NaN for whatever is no number."""
        column = self.columns[place]
        if column.kind in "iuf":
            return column.floats()
        column = column if column.kind == TEXT else column.text()
        joined = "".join(column.words)
        if not joined.isascii() or any(sign in joined for sign in _GROUPS[self.mark]):
            column = column.map(self._normalised)
        elif self.mark == ",":
            column = attrs.evolve(column, words=[word.replace(",", ".") for word in column.words])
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
        column, values = self.columns[place], self.floats(place)
        if column.kind in "iuf" or not (bad := np.isnan(values)).any():
            return values
        spelled = (*MISSING, "+nan", "-nan")
        bad[bad] = column[bad].text().where(lambda word: word.lower() not in spelled)
        if bad.any():
            hint = f" with a decimal comma; see {option('decimal')}" if self.mark == "," else ""
            raise self.error(place, bad, f"is not a number{hint}")
        return values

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

    def categories(self, place: int) -> Labels:
        """Return a column of classes: whole numbers if all are, or else text, and None if empty."""
        column = self.columns[place]
        if column.kind in "iuf":
            values = column.floats() if column.null.any() else column.values
            whole = (
                np.isfinite(values).all() and (abs(values) < 2**53).all() and not (values % 1).any()
            )
            return values.astype(np.int64) if whole else as_categories(values)
        text = self.text(place)
        typed = [unicodedata.normalize("NFC", x) for x in text.words]
        labels: list[object] = [None if x.lower() in MISSING else x for x in typed]
        whole_number = re.compile(r"(-?(?:0|[1-9][0-9]{0,17}))([.,]0*)?")
        numbers = [whole_number.fullmatch(x) for x in text.words if x.lower() not in MISSING]
        if all(numbers):
            labels = [x and int(re.split("[.,]", str(x))[0]) for x in labels]
        return as_categories(labels).take(text.values)

    def ids(
        self, place: int, parse: Callable[[str], Hashable] | None = None
    ) -> tuple[Labels, Ints]:
        """Return the sorted distinct ids and each row's place among them."""
        column, cause = self.columns[place], "is no track id; give the row one, or delete it"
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
                zone = datetime.UTC if column.zoned else None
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
        present = [text for text in typed if text.lower() not in MISSING]
        if not all(map(number.fullmatch, present)) or not (present or "" in typed):
            return [unicodedata.normalize("NFC", text) or None for text in typed]
        exact: dict[str, Hashable] = {}
        for text in present:
            value = int(text) if text.isdecimal() else Decimal(text.replace(",", "."))
            exact[text] = int(value) if value == int(value) else text
        if rounded := next(filter(_SHORTENED.fullmatch, present), None):
            warn(
                f"{self.name}: ids such as {rounded} look rounded by a spreadsheet, which can "
                "merge tracks; export the id column as text"
            )
        if any(isinstance(label, str) for label in exact.values()):
            exact = {text: str(label) for text, label in exact.items()}
        return [exact.get(text) for text in typed]
