"""One column of a table, in numpy alone, since polars may hang in a forked process."""

import contextlib
import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from tgospa._tools.arrays import Bools, Floats, Ints, Labels
from tgospa._tools.carried import as_categories

TEXT = "T"
"""The kind of a column of text. Other columns have the kind of their numpy type."""

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "nat")
"""The ways to write that a value is absent, in lower case."""

_WHOLE_NUMBER = re.compile(r"(-?(?:0|[1-9][0-9]{0,17}))([.,]0*)?")


@attrs.frozen(eq=False)
class Column:
    """Numbers, datetimes, durations or text.

    Ids and times repeat, so text is held as `words`, and each is worked on only once.

    Attributes:
        values: The cells, or for text each cell's place among the words.
        null: Marks the cells that the source says are absent. In text, their word is empty.
        words: Each is in some cell. They need not be distinct.
        zoned: Whether datetimes had a time zone, and are now in UTC.
    """

    kind: str
    values: NDArray[Any]
    null: Bools
    words: Sequence[str] = ()
    zoned: bool = False

    @classmethod
    def of_values(cls, values: NDArray[Any], null: Bools | None = None) -> "Column":
        """Hold an array of numbers, datetimes or durations."""
        kind = values.dtype.kind
        if null is None:
            null = np.isnat(values) if kind in "mM" else np.zeros(len(values), np.bool_)
        return cls(kind, values, null)

    @classmethod
    def of_words(cls, words: Sequence[str], places: Ints | None = None) -> "Column":
        """Hold `words[places]`, or else one word for each cell."""
        places = np.arange(len(words)) if places is None else places
        return cls(TEXT, places, np.zeros(len(places), np.bool_), words)

    @classmethod
    def of_text(cls, cells: Sequence[str | None]) -> "Column":
        """Hold text that may well repeat, with None for an absent cell."""
        number = defaultdict[str | None, int](itertools.count().__next__)
        places = np.fromiter(map(number.__getitem__, cells), np.int64, len(cells))
        words = [word or "" for word in number]
        return cls(TEXT, places, places == number.get(None, -1), words)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Bools | Ints | slice) -> "Column":
        """Keep some rows, and only their words."""
        values, words = self.values[rows], self.words
        if self.kind == TEXT:
            used = np.bincount(values, minlength=len(words)) > 0
            words = list(itertools.compress(words, used.tolist()))
            values = (np.cumsum(used) - 1)[values]
        return attrs.evolve(self, values=values, null=self.null[rows], words=words)

    def cell(self, row: int) -> str:
        """Return one cell as trimmed text."""
        if self.kind == TEXT:
            return str(self.words[self.values[row]].strip())
        return self[np.array([row])].text().cell(0)

    def text(self) -> "Column":
        """Return the cells as trimmed text."""
        if self.kind == TEXT:
            return self.map(str.strip)
        distinct, places = np.unique(self.values[~self.null], return_inverse=True)
        words = [word + "+00:00" * self.zoned for word in distinct.astype(str).tolist()]
        values = np.full(len(self), len(words))
        values[~self.null] = places
        return Column(TEXT, values, self.null, words + [""] * bool(self.null.any()))

    def map(self, change: Callable[[str], str]) -> "Column":
        """Change each cell of text."""
        return attrs.evolve(self, words=list(map(change, self.words)))

    def where(self, test: Callable[[str], object]) -> Bools:
        """Mark the cells of text that pass a test."""
        passed = np.fromiter(map(bool, map(test, self.words)), np.bool_, len(self.words))
        return passed.take(self.values)

    def strings(self) -> NDArray[np.object_]:
        """Return the cells of text, one by one."""
        return np.array(self.words, object).take(self.values)

    def floats(self) -> Floats:
        """Return the cells as floats, with NaN for what is not plainly a number."""
        if self.kind == TEXT:
            return _floats(self.words).take(self.values)
        values = self.values.astype(np.float64, copy=False)
        return np.where(self.null, np.nan, values) if self.null.any() else values

    def missing(self) -> Bools:
        """Mark the cells that hold nothing."""
        if self.kind == TEXT:
            return self.where(lambda word: word.strip().lower() in MISSING)
        return np.asarray(self.null | np.isnan(self.values))

    def categories(self) -> Labels:
        """Return classes: whole numbers if all are, or else text, and None if empty."""
        if self.kind in "iuf":
            values = self.floats() if self.null.any() else self.values
            exact = (abs(values) < 2**53).all() and (values == np.floor(values)).all()
            return values.astype(np.int64) if exact else as_categories(values)
        text = self.text()
        present = [word for word in text.words if word.lower() not in MISSING]
        whole = [found for found in map(_WHOLE_NUMBER.fullmatch, present) if found]
        labels: dict[str, int | str] = {found[0]: int(found[1]) for found in whole}
        if len(whole) < len(present):
            labels = {word: unicodedata.normalize("NFC", word) for word in present}
        return as_categories([labels.get(word) for word in text.words]).take(text.values)


def _floats(words: Sequence[str]) -> Floats:
    if _is_plain("".join(words)):
        with contextlib.suppress(ValueError):
            return np.fromiter(map(float, words), np.float64, len(words))
    return np.fromiter(map(_float, words), np.float64, len(words))


def _float(word: str) -> float:
    try:
        return float(word) if word and _is_plain(word) else np.nan
    except ValueError:
        return np.nan


def _is_plain(text: str) -> bool:
    """Rule out what only Python takes for a number: 1_2, and the digits of other scripts."""
    return text.isascii() and "_" not in text
