"""Match a pattern against a million words, by matching it against the few shapes that they have."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tgospa._tools.arrays import Bools, Floats, Ints
from tgospa.io.text.column import Column

_ZEROS = str.maketrans("123456789", "0" * 9)
_FOREIGN_DIGIT = re.compile(r"[^\D0]")


class Alike(NamedTuple):
    """The words of one shape, which a pattern matches.

    Attributes:
        places: Their places among all words.
        match: The match of their shape.
        characters: A row of bytes for each.
    """

    places: Ints
    match: re.Match[str]
    characters: NDArray[np.uint8]

    def text(self, group: str) -> str:
        """Return what a group holds in the shape, which is empty if the pattern lacks it."""
        return self.match.groupdict().get(group) or ""

    def whole(self, group: str, default: int = 0, most: int = 18) -> Ints:
        """Return the number that a group's digits, or the first `most` of them, make."""
        if not self.text(group):
            return np.full(len(self.places), default)
        number = np.zeros(len(self.places), np.int64)
        for column in range(*self.match.span(group))[:most]:
            number = 10 * number + (self.characters[:, column] - ord("0"))
        return number

    def real(self, group: str) -> Floats:
        """Return a group's number, with either decimal mark, or 0 if it is absent."""
        if not self.text(group):
            return np.zeros(len(self.places))
        characters = self.characters[:, slice(*self.match.span(group))].copy()
        characters[characters == ord(",")] = ord(".")
        return characters.view(f"S{characters.shape[1]}").ravel().astype(np.float64)


class Shapes:
    """Words, grouped by their shape: what is left when every digit is written as 0."""

    def __init__(self, words: Sequence[str]) -> None:
        joined = "\n".join(words)
        if joined.count("\n") >= len(words):
            joined = "\n".join(word.replace("\n", " ") for word in words)
        self._shapes = Column.of_text("", joined.translate(_ZEROS).split("\n")[: len(words)])
        self._bytes = np.frombuffer(joined.encode("ascii", "replace"), np.uint8)

    def __len__(self) -> int:
        return len(self._shapes)

    def containing(self, pattern: str) -> Bools:
        """Mark the words in which a pattern is found."""
        return self._shapes.where(re.compile(pattern, re.IGNORECASE).search)

    def matching(self, pattern: str) -> Iterator[Alike]:
        """Yield the words of each shape that a pattern matches in full."""
        shapes, shape = self._shapes.words, self._shapes.values
        lengths = np.array([len(each) + 1 for each in shapes], np.int64)[shape]
        starts = np.cumsum(lengths) - lengths
        order = np.argsort(shape, kind="stable")
        edges = np.searchsorted(shape[order], np.arange(len(shapes) + 1))
        for k, match in enumerate(map(re.compile(pattern, re.IGNORECASE).fullmatch, shapes)):
            if match and match[0] and not _FOREIGN_DIGIT.search(match[0]):
                places = order[edges[k] : edges[k + 1]]
                windows = np.lib.stride_tricks.sliding_window_view(self._bytes, match.end())
                yield Alike(places, match, windows[starts[places]])
