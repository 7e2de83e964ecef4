"""The states of one source, in its order, each knowing where it came from."""

from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs
import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints, Labels
from tgospa._tools.carried import Columns, take
from tgospa._tools.track_csv import COORDINATES
from tgospa.errors import InputError, warn
from tgospa.notes import Note, counted
from tgospa.trajectories import Kind, Trajectories

Spare = Callable[[], tuple[Ints, dict[str, Ints]]]
"""Reads the lines of all rows, and by name the unused columns of labels, as numbers."""


@attrs.frozen(kw_only=True, eq=False)
class Rows:
    """The rows of one sequence. A format gives them as written, and `interpret` as they are meant.

    Attributes:
        name: The source, for messages.
        ids: The distinct ids, sorted.
        track: Each row's place in `ids`.
        line: Each row's place in the source, counted in `unit`s.
        carried: The category, confidence, covariance and mask, as far as the source has them.
        extras: The further columns that rules need, each with an entry of any shape per row.
            "region" marks the rows that are no object, but a place to ignore, and "void" those
            that are objects only in an estimate.

    What a format's specification says:
        boxes: How boxes are written. Once they are interpreted, `state` holds them as ltwh.
        untracked: Which ids mean "in no track": any "negative" one; a "placeholder" such as -1
            that is in two places at once; or -1 in any case, if that is "customary".
        duplicates: What two states of one track at one time mean.
        first_frame: Set where times are frames: the number of the first.
        numbered: Set where the times only count the rows, from 0.
        zoned: Whether datetimes came with a time zone.
        radians: Where the source had the latitude and the longitude, if as typed radians.
        axis: Set where the source lists its tracks and times: all of them are then kept, with or
            without a state.
        frames: The sorted times that the source lists, with or without a state.
        per_frame: The columns that rules need of each of `frames`.
        coordinates: The names that a header gives to the entries of a state.
        class_numbers: The names, in lower case, of classes that the source numbers.

    For the checks:
        assumed: What was taken for granted, with the evidence for judging it.
        doubts: What the format left out or ignored, to be warned of if these rows are used.
        spare: Called only to explain a doubt.

    What the reading adds:
        side: "truth", "estimate", or "source" for one that is read alone.
        sequence: Its name, if it was chosen from a source that names its sequences.
        ignored: The options that were given, but mean nothing for this source.
        classes: The distinct classes, as the source spells them.
        class_index: Each row's place in `classes`, or -1. None if there are no classes.
        class_names: The one name of each class that has a number, by its other spellings.
        whole: These rows together with those that are left out, but that the rules look at.
        ruled: The rules that have been applied to them, in an earlier pair.
    """

    name: str
    kind: Kind
    ids: Labels
    track: Ints
    time: Labels
    state: Floats
    line: Ints
    unit: str = "line"
    carried: Columns = attrs.field(factory=dict)
    extras: Mapping[str, Labels] = attrs.field(factory=dict)
    notes: tuple[str, ...] = ()

    boxes: str | None = None
    untracked: str | None = None
    duplicates: str | None = None
    first_frame: int | None = None
    numbered: bool = False
    zoned: bool | None = None
    radians: list[int] | None = None
    axis: Labels | None = None
    frames: Labels | None = None
    per_frame: Mapping[str, Labels] = attrs.field(factory=dict)
    coordinates: tuple[str, ...] = ()
    class_numbers: Mapping[str, int] = attrs.field(factory=dict)

    assumed: Mapping[str, Any] = attrs.field(factory=dict)
    doubts: tuple[str, ...] = ()
    spare: Spare | None = None

    side: str = "source"
    sequence: str | None = None
    ignored: frozenset[str] = frozenset()
    interpreted: bool = False
    classes: tuple[Any, ...] = ()
    class_index: Ints | None = None
    class_names: Mapping[str, str] = attrs.field(factory=dict)
    whole: "Rows | None" = None
    ruled: str | None = None

    @classmethod
    def empty(cls, name: str, kind: Kind) -> Self:
        """Return a source with no rows."""
        none, state = np.empty(0, np.int64), np.empty((0, len(COORDINATES.get(kind, ()))))
        return cls(name=name, kind=kind, ids=none, track=none, time=none, line=none, state=state)

    @classmethod
    def of(cls, name: str, tracks: Trajectories) -> Self:
        """Return the rows of a finished set."""
        return cls(
            name=name,
            kind=tracks.kind,
            ids=tracks.ids,
            track=tracks.track_index,
            time=tracks.time,
            state=tracks.state,
            line=np.arange(tracks.num_states),
            unit="row",
            notes=tracks.notes,
            axis=tracks.times,
            carried=tracks._columns(),
            coordinates=tracks._axes,
        )

    def __len__(self) -> int:
        return len(self.time)

    def __str__(self) -> str:
        return self.name

    def __getstate__(self) -> dict[str, Any]:
        """Leave out `spare`, which holds the whole source."""
        return attrs.asdict(self, recurse=False) | {"spare": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Rows.__init__(self, **state)

    @property
    def everything(self) -> "Rows":
        """All that the rules look at, which includes regions and other rows of no track."""
        return self if self.whole is None else self.whole

    def times(self) -> Labels:
        """Return the sorted distinct times."""
        if self.axis is not None:
            return self.axis
        if len(self) and self.time.dtype.kind == "i":
            first = int(self.time.min())
            if int(self.time.max()) - first < len(self):  # Counting is quicker than sorting.
                return np.flatnonzero(np.bincount(self.time - first)) + first
        # Files mostly come frame by frame, so dropping repeats first leaves little to sort.
        return _changes(np.sort(_changes(self.time)))

    def assuming(self, what: str, evidence: Any = True) -> Self:
        """Record for the checks that something was taken for granted."""
        return attrs.evolve(self, assumed={**self.assumed, what: evidence})

    def doubted(self, text: str) -> Self:
        """Record a doubt about this source."""
        return attrs.evolve(self, doubts=(*self.doubts, text))

    def noted(self, text: str, **fields: Any) -> Self:
        """Add a note about this source. Keywords are those of `Note`."""
        note = Note(text, source=self.name, side=self.side, **fields)
        return attrs.evolve(self, notes=(*self.notes, note))

    def warn(self, text: str, **fields: Any) -> None:
        """Warn about this source. Keywords are those of `Note`."""
        warn(text, source=self.name, side=self.side, **fields)

    def refuse(self, bad: Bools, cause: str) -> None:
        """Raise for the first marked row, or the first row with a marked coordinate."""
        if bad.any():
            row = np.argmax(bad.reshape(len(bad), -1).any(axis=1))
            raise InputError(
                f"{self.name}, {self.unit} {self.line[row]}: "
                f"the state {self.state[row].tolist()} {cause}"
            )

    def where(self, keep: Bools) -> Self:
        """Keep the marked rows."""
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def take(self, rows: Ints) -> Self:
        """Keep the rows at these places."""
        return attrs.evolve(
            self,
            track=self.track[rows],
            time=self.time[rows],
            state=self.state.take(rows, axis=0),
            line=self.line[rows],
            extras={name: column[rows] for name, column in self.extras.items()},
            carried=take(self.carried, rows),
            class_index=None if self.class_index is None else self.class_index[rows],
        )

    def without(self, gone: Bools, kind: str, text: str, doubt: str | None = None) -> Self:
        """Drop the marked rows, with a note in which "{}" stands for their count.

        With a `doubt`, which ends the text, it is a warning instead.
        """
        if not (count := int(gone.sum())):
            return self
        kept, text = self.where(~gone), text.replace("{}", counted(count), 1)
        if doubt is None:
            return kept.noted(text, kind=kind, counts={"rows": count})
        self.warn(text + doubt, kind=kind, counts={"rows": count})
        return kept

    def unread(self) -> dict[str, Ints]:
        """Return the source's unused columns that could label rows, with an entry for each row."""
        if self.spare is None:
            return {}
        line, columns = self.spare()
        rows = np.searchsorted(line, self.line)
        return {name: column[rows] for name, column in columns.items()}


def _changes(values: Labels) -> Labels:
    """Drop each value that equals the one before it."""
    return values[np.append(True, values[1:] != values[:-1])] if len(values) else values
