"""Turn a table's columns into numbers and ids, naming the line of any cell that will not go."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal

import attrs
import numpy as np
import polars as pl

from tgospa._tools.arrays import Bools, Floats, Ints, Labels
from tgospa._tools.carried import as_categories
from tgospa.errors import InputError, warn
from tgospa.io.doubts.ids import doubt_rounded_ids
from tgospa.io.options import option
from tgospa.trajectories import _factorise

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "nat")
"""The ways to write that a value is absent, in lower case."""

_GROUPS = {".": r"[,'’ \u00a0\u202f]", ",": r"[.'’ \u00a0\u202f]"}  # noqa: RUF001
"""For each decimal mark, what may group thousands."""


def _grouped(mark: str) -> str:
    return rf"^[+-]?[1-9]\d{{0,2}}({_GROUPS[mark]}\d{{3}})+([{mark}]\d*)?$"


@attrs.define(eq=False)
class Cells:
    """Some of a table's columns, keyed by their place in it.

    Attributes:
        line: Each row's place in the source, counted in `unit`s.
        mark: The decimal mark.
    """

    name: str
    columns: dict[int, pl.Series]
    line: Ints
    unit: str = "line"
    notes: list[str] = attrs.field(factory=list)
    semicolons: bool = False
    mark: str = "."

    def error(self, place: int, bad: Bools | pl.Series, cause: str) -> InputError:
        """Describe the first marked cell of a column."""
        row, column = int(np.argmax(np.asarray(bad))), self.columns[place]
        value = column.slice(row, 1).cast(pl.String, strict=False)[0] or ""
        shown = repr(value.strip()[:60]) if value.strip() else "the empty cell"
        return InputError(
            f"{self.name}, {self.unit} {self.line[row]}: {shown} in column {column.name} {cause}"
        )

    def keep(self, rows: Bools) -> None:
        """Drop every row but the marked ones."""
        self.columns = {k: column.filter(rows) for k, column in self.columns.items()}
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

    def text(self, place: int) -> pl.Series:
        """Return a column as trimmed text."""
        return self.columns[place].cast(pl.String).str.strip_chars().fill_null("")

    def missing(self, place: int) -> Bools:
        """Mark the cells of a column that hold nothing."""
        return self.text(place).str.to_lowercase().is_in(MISSING).to_numpy()

    def unlabelled(self, place: int) -> Bools:
        """Mark the rows without an id. "NA" and the like count only among numbers."""
        column = self.columns[place]
        if column.dtype != pl.String:
            return (
                (column.fill_nan(None) if column.dtype.is_float() else column).is_null().to_numpy()
            )
        distinct = column.drop_nulls().unique()
        text = distinct.str.strip_chars().str.to_lowercase()
        absent = text.is_in(MISSING)
        if not text.filter(~absent).str.contains(r"^[+-]?[0-9][0-9.,e+]*$").all() or absent.all():
            absent = text == ""
        if not absent.any():
            return column.is_null().to_numpy()
        return (column.is_null() | column.is_in(distinct.filter(absent).implode())).to_numpy()

    def settle_mark(self, places: Iterable[int], given: str | None) -> None:
        """Find the one decimal mark that fits all of these columns."""
        self.mark = given or "."
        places = [k for k in places if self.columns[k].dtype == pl.String]
        commas = any(self.columns[k].str.contains(",", literal=True).any() for k in places)
        if given or not (commas or self.semicolons):
            return
        mark, other = ",." if commas else ".,"
        texts = {k: self.text(k) for k in places}
        marked = {k: text.str.contains(mark, literal=True) for k, text in texts.items()}
        places = [k for k in places if marked[k].any()]
        if not all(texts[k].filter(marked[k]).str.contains(_grouped(other)).all() for k in places):
            self.mark = mark
            return
        # Wherever the mark appears it could group thousands, so the other mark must decide.
        others = [text.filter(text.str.contains(other, literal=True)) for text in texts.values()]
        floats = any(c.dtype.is_float() and (c != c.floor()).any() for c in self.columns.values())
        if commas and (floats or not all(t.str.contains(_grouped(mark)).all() for t in others)):
            self.mark = other
        elif self.semicolons and all(marked[k].all() for k in places):
            self.mark = mark
        else:
            raise self.error(
                places[0],
                marked[places[0]],
                f"could have decimals or thousands; give the decimal mark with {option('decimal')}",
            )

    def normalised(self, place: int) -> pl.Series:
        """Return a column's text with a decimal point, no grouping and a plain minus sign."""
        text = self.text(place).str.replace("\u2212", "-", literal=True)
        grouped = text.str.contains(_grouped(self.mark))
        if grouped.any():
            text = text.str.replace_all(_GROUPS[self.mark], "").zip_with(grouped, text)
        if self.mark == ",":  # A point that is left over must not pass for a decimal mark.
            text = text.str.replace_many([",", "."], [".", "?"])
        return text

    def numbers(self, place: int) -> Floats:
        """Return a column as floats, with NaN where it is empty."""
        column = self.columns[place]
        if column.dtype.is_numeric() or column.dtype == pl.Null:
            return column.cast(pl.Float64).to_numpy()
        values = self.normalised(place).cast(pl.Float64, strict=False)
        if (
            values.null_count()
            and (bad := values.is_null().to_numpy() & ~self.missing(place)).any()
        ):
            hint = f" with a decimal comma; see {option('decimal')}" if self.mark == "," else ""
            raise self.error(place, bad, f"is not a number{hint}")
        return values.to_numpy()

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
        if column.dtype.is_numeric():
            values = column.to_numpy()
            whole = (
                np.isfinite(values).all() and (abs(values) < 2**53).all() and not (values % 1).any()
            )
            return values.astype(np.int64) if whole else as_categories(values)
        text = self.text(place)
        distinct = text.unique()
        typed = [unicodedata.normalize("NFC", x) for x in distinct]
        labels: list[object] = [None if x.lower() in MISSING else x for x in typed]
        whole_number = re.compile(r"(-?(?:0|[1-9][0-9]{0,17}))([.,]0*)?")
        numbers = [whole_number.fullmatch(x) for x in distinct if x.lower() not in MISSING]
        if all(numbers):
            labels = [x and int(re.split("[.,]", str(x))[0]) for x in labels]
        return as_categories(labels).take(text.cast(pl.Enum(distinct)).to_physical().to_numpy())

    def ids(
        self, place: int, parse: Callable[[str], Hashable] | None = None
    ) -> tuple[Labels, Ints]:
        """Return the sorted distinct ids and each row's place among them."""
        column, cause = self.columns[place], "is no track id; give the row one, or delete it"
        if column.dtype.is_float():
            column = column.fill_nan(None)
        if column.null_count():
            raise self.error(place, column.is_null(), cause)
        distinct = column.unique().sort()
        if column.dtype == pl.String:
            index = column.cast(pl.Enum(distinct)).to_physical().to_numpy()
            typed = distinct.str.strip_chars().to_list()
            labels = [*map(parse, typed)] if parse else self._labels(typed)
        else:
            index, labels = distinct.search_sorted(column).to_numpy(), distinct.to_list()
            if column.dtype.is_float() and all(label.is_integer() for label in labels):  # type: ignore[attr-defined]
                labels = [int(label) for label in distinct]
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
        doubt_rounded_ids(self.name, present)
        if any(isinstance(label, str) for label in exact.values()):
            exact = {text: str(label) for text, label in exact.items()}
        return [exact.get(text) for text in typed]
