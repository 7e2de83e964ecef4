"""What a format's module is given, and what it provides."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol

import attrs

from tgospa._tools.arrays import Ints, Labels
from tgospa._tools.lazy import lazy
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.io.sequences import Sequences
from tgospa.io.text.delimited import Delimited
from tgospa.io.text.files import as_utf8, read_bytes
from tgospa.io.text.layout import find_table
from tgospa.io.text.table import Table
from tgospa.trajectories import Kind

_FIRST_SIGN = re.compile(rb"\s*(?://.*\n\s*)?(.?)")


@attrs.define(slots=False, eq=False)
class Source:
    """A path or an object to read.

    Each view of it is worked out when first used and then kept, so that all the formats which
    look at it, and the one that reads it, share that work.

    Attributes:
        name: The source, for messages.
        value: A `Path`, or the object as it was given.
        side: "truth", "estimate", or "source" for one that is read alone.
        likely: The kind to assume where the source leaves it open.
        truth: For an estimate, the truth if that names its sequences.
    """

    name: str
    value: Any
    options: Options
    side: str = "source"
    likely: Kind | None = None
    truth: Sequences | None = None

    @property
    def kind(self) -> Kind | None:
        """The kind that was asked for, or else the likely one."""
        return self.options.kind or self.likely

    def rows(self, tracks: tuple[Labels, Ints], **fields: Any) -> Rows:
        """Return rows of this source, given their `ids` and `track`, and their other fields."""
        return Rows(name=self.name, side=self.side, ids=tracks[0], track=tracks[1], **fields)

    def part(self, name: str, *, alone: bool = False) -> "Source":
        """Return the source of one sequence, which messages name unless it is `alone`."""
        return self if alone else attrs.evolve(self, name=f"{self.name} ({name})")

    def truth_frames(self, column: str) -> Iterator[tuple[Any, str, int]]:
        """Yield what a column of the truth's `per_frame` holds, with each sequence and frame."""
        for sequence, rows in self.truth.parts.items() if self.truth else ():
            if rows.frames is not None and column in rows.per_frame:
                for label, frame in zip(rows.per_frame[column], rows.frames.tolist(), strict=True):
                    yield label, sequence, frame

    @lazy
    def is_folder(self) -> bool:
        """Whether a path leads to a folder."""
        return os.path.isdir(self.value)  # noqa: PTH112 (Path.is_dir raises for a very long name)

    @lazy
    def data(self) -> bytes:
        """A file's bytes, unpacked."""
        return read_bytes(self.value)

    @lazy
    def _decoded(self) -> tuple[bytes, bool]:
        text, guessed = as_utf8(self.name, self.data, self.options.encoding)
        self.data = text  # A large file is not held twice.
        return text, guessed

    @property
    def text(self) -> bytes:
        """A file's text, as UTF-8 with Unix line ends. Once used, it takes the place of `data`."""
        return self._decoded[0]

    @property
    def guessed_code_page(self) -> bool:
        """Whether `text` rests on a guess."""
        return self._decoded[1]

    @property
    def first_sign(self) -> bytes:
        """What a file's text begins with, after any spaces and a comment of JavaScript's."""
        found = _FIRST_SIGN.match(self.text)
        return found[1] if found else b""

    def has_key(self, *keys: str) -> bool:
        """Tell whether JSON has any of these keys, without parsing it."""
        return any(f'"{key}"'.encode() in self.text for key in keys)

    @lazy
    def table(self) -> Delimited:
        """A file's text as a table, of which only the opening lines are looked at so far."""
        return find_table(self.name, self.text, self.options.columns)

    @property
    def is_collection(self) -> bool:
        """Whether an object has items that could be tracks, as an open file has not."""
        has_items = isinstance(self.value, Iterable) and not isinstance(self.value, Mapping | bytes)
        return has_items and not hasattr(self.value, "read")

    @property
    def is_list(self) -> bool:
        """Whether an object is a collection, but no array."""
        return self.is_collection and not hasattr(self.value, "shape")

    @lazy
    def items(self) -> list[Any]:
        """A collection's items, which an iterator gives only once."""
        return list(self.value)


class Reader(Protocol):
    """The functions of a format's module.

    It may also list, as `TAKES`, the options that it obeys itself: those that choose within a
    source, and `mapping` if the entries that this leaves out may be unreadable.
    """

    def claims(self, source: Source) -> bool:
        """Tell whether the source is in this format, given that no earlier one claims it."""

    def read(self, source: Source) -> Table | Rows | Sequences | Source:
        """Return what the source holds, as it is written. `format=` leads here without a claim.

        That is a table if it has named or numbered columns, or else rows, or the rows of each
        sequence, or the text inside it.
        """
