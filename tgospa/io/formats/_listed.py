"""Make rows of the objects that a source lists one by one, as JSON and XML do."""

import re
import unicodedata
from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from tgospa._tools.arrays import Floats, Ints, Labels
from tgospa._tools.carried import Unreadable, as_categories
from tgospa._tools.text import encodable
from tgospa.errors import InputError
from tgospa.io.formats.base import Source
from tgospa.io.rows import Rows
from tgospa.trajectories import _factorise

T = TypeVar("T")

FAULTS = (LookupError, TypeError, ValueError, OverflowError, AttributeError)
"""What a record of the wrong shape makes plain Python raise."""

_WHOLE = re.compile(r"-?(0|[1-9][0-9]{0,17})")
_FRAME = re.compile(r"(-?[0-9]{1,18})(\.0)?")


def each(
    place: str, records: Iterable[Any], take: Callable[[Any], T | None], needs: str = ""
) -> list[T]:
    """Return what `take` makes of each record, unless that is None.

    So that `take` need check nothing, whatever it raises becomes an error at `place` and the
    record's number. That says what a record `needs`, unless `take` gave an `InputError` its cause.
    """
    taken = []
    for number, record in enumerate(records, 1):
        try:
            if (value := take(record)) is not None:
                taken.append(value)
        except InputError as error:
            raise type(error)(error.note.within(f"{place} {number}")) from None
        except FAULTS as error:
            cause = f"has no {error}" if isinstance(error, KeyError) else f"is malformed: {error}"
            cause = f"needs {needs}, but is {str(record)[:300]}" if needs else cause
            raise InputError(f"{place} {number}: {cause}") from None
    return taken


def packed(numbers: Sequence[Any]) -> bytes:
    """Return the bytes of floats, which may be written as text."""
    try:
        return array("d", numbers).tobytes()
    except TypeError:
        return array("d", map(float, numbers)).tobytes()


class Objects:
    """The objects of one sequence, gathered as columns.

    Attributes:
        lines: The place of each in the source, which is a number or a name.
        marks: Whether each has the one mark that matters to the format, such as "crowd".
    """

    def __init__(self) -> None:
        self.states = bytearray()
        self.lines: list[int | str] = []
        self.times: list[int] = []
        self.tracks: list[str | float] = []
        self.classes: list[Any] = []
        self.scores: list[Any] = []
        self.marks: list[bool] = []

    def add(
        self, line: Any, time: int, state: bytes, track: Any, label: Any, score: Any, marked: bool
    ) -> None:
        """Add one, whose state is `packed`. An id or a class of the wrong type is a fault."""
        if not isinstance(track, (str, int, float)) or isinstance(label, (list, dict)):
            raise TypeError("an id or a class is no single value")
        self.states += state
        self.lines.append(line)
        self.times.append(time)
        self.tracks.append(track)
        self.classes.append(label)
        self.scores.append(score)
        self.marks.append(marked)

    def rows(self, source: Source, dim: int, mark: str | None = None, **fields: Any) -> Rows:
        """Return a row for each, with the marks as the extra `mark`. Keywords are for `Rows`."""
        named = any(isinstance(line, str) for line in self.lines[:1])
        rows = source.rows(
            labelled(self.tracks),
            time=np.array(self.times, np.int64),
            state=np.frombuffer(self.states).reshape(-1, dim),
            line=np.array(self.lines, object if named else np.int64),
            extras={mark: np.array(self.marks, np.bool_)} if mark else {},
            **fields,
        )
        return with_listed(rows, self.classes, self.scores)


def with_listed(rows: Rows, classes: Sequence[Any], given_scores: Sequence[Any]) -> Rows:
    """Add each row's class and score, which are plain values or None."""
    carried = dict(rows.carried)
    distinct, places = _distinct(classes)
    names = [(as_name(x) or None) if isinstance(x, str) else x for x in distinct]
    if any(label is not None for label in names):
        carried["category"] = as_categories(names)[places]
    carried |= scores(given_scores, lambda row: f"{rows.name}, {rows.unit} {rows.line[row]}")
    return attrs.evolve(rows, carried=carried)


def _distinct(given: Sequence[T]) -> tuple[list[T], Ints]:
    """Return the distinct values, so that each is worked on once, and the place of each value."""
    place = {value: k for k, value in enumerate(dict.fromkeys(given))}
    return list(place), np.fromiter(map(place.__getitem__, given), np.int64, len(given))


def as_name(given: object) -> str:
    """Return text without surrounding spaces, composed, and fit to be written as UTF-8."""
    return encodable(unicodedata.normalize("NFC", str(given).strip()))


def as_frame(given: object, whose: str, key: str) -> int:
    """Return a frame's number, which may be written as a float or as text."""
    if not (number := _FRAME.fullmatch(str(given))):
        raise InputError(f"{whose} needs a whole number as its {key}")
    return int(number[1])


def labelled(given: Sequence[str | float]) -> tuple[Labels, Ints]:
    """Return the sorted distinct labels and each one's place: whole numbers if all are, or text."""
    distinct, places = _distinct(given)
    texts = [as_name(int(x) if isinstance(x, float) and x.is_integer() else x) for x in distinct]
    labels, code = _factorise([*map(int, texts)] if all(map(_WHOLE.fullmatch, texts)) else texts)
    return labels, code[places]


def scores(given: Sequence[Any], place: Callable[[int], str]) -> dict[str, Floats | Unreadable]:
    """Return the column of confidences, if any is given. They may be written as text."""
    unread = iter(given)
    try:
        values = np.fromiter(unread, np.float64, len(given))  # None becomes NaN.
    except FAULTS:
        row = len(given) - len(list(unread)) - 1
        message = f"{place(row)}: the score {str(given[row])[:40]!r} is not a number"
        return {"confidence": Unreadable(message)}
    return {} if np.isnan(values).all() else {"confidence": values}
