"""What every reader returns: states in the source's order, each knowing where it came from."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints, Labels
from tgospa._tools.carried import Columns, take
from tgospa.errors import InputError
from tgospa.notes import Note
from tgospa.trajectories import Kind, Trajectories


class Order(NamedTuple):
    """Rows in the order of track and time.

    Attributes:
        times: The sorted distinct times.
        step: Each row's place in `times`.
        rows: The rows, sorted.
        repeats: The places in `rows` whose successor has the same track and time.
    """

    times: Labels
    step: Ints
    rows: Ints
    repeats: Ints


Spare = Callable[[], tuple[Ints, dict[str, Ints]]]
"""Reads the lines of all rows, and by name the unused columns of labels, as numbers."""


@attrs.frozen(kw_only=True, eq=False)
class Rows:
    """The rows of one source, before any benchmark's rules.

    Attributes:
        name: The source, for messages.
        side: "truth", "estimate", or "source" for one that is read alone.
        ids: The distinct ids, sorted.
        track: Each row's place in `ids`.
        line: Each row's place in the source, counted in `unit`s.
        extras: The further columns that rules need. Each has one entry, of any shape, per row.
        carried: The category, confidence and covariance, as far as the source has them.
        axis: Set where the source lists its tracks and times: all of them are then kept, with or
            without a state.
        frames: The sorted times that the source lists, with or without a state.
        per_frame: The columns that rules need of each of `frames`.
        zoned: Whether datetimes came with a time zone.
        framed: Whether messages call a time a frame.
        drop_untracked: Set where the format keeps rows of no track, such as regions, for its rules.
        boxes: How the source wrote its boxes, which `state` holds as left, top, width, height.
        class_numbers: The names, in lower case, of classes that the source numbers.
        numbered: Set where the times only count the rows, from 0.
        radians: Where the source had the latitude and the longitude, if as typed radians.
        spare: Called only to explain a doubt.
    """

    name: str
    format: str
    kind: Kind
    ids: Labels
    track: Ints
    time: Labels
    state: Floats
    line: Ints
    unit: str = "line"
    extras: Mapping[str, Labels] = attrs.field(factory=dict)
    carried: Columns = attrs.field(factory=dict)
    notes: tuple[str, ...] = ()
    axis: Labels | None = None
    frames: Labels | None = None
    per_frame: Mapping[str, Labels] = attrs.field(factory=dict)
    zoned: bool | None = None
    framed: bool = False
    drop_untracked: "Callable[[Rows], Rows] | None" = None
    side: str = "source"
    boxes: str | None = None
    class_numbers: Mapping[str, int] = attrs.field(factory=dict)
    numbered: bool = False
    radians: list[int] | None = None
    spare: Spare | None = None

    @classmethod
    def empty(cls, name: str, format: str, kind: Kind) -> Self:
        """Return a source with no rows."""
        none = np.empty(0, np.int64)
        return cls(
            name=name,
            format=format,
            kind=kind,
            ids=none,
            track=none,
            time=none,
            line=none,
            state=np.empty((0, 0 if kind == "points" else 4 if kind == "boxes" else 2)),
        )

    @classmethod
    def of(cls, name: str, format: str, tracks: Trajectories) -> Self:
        """Return the rows of a finished set."""
        return cls(
            name=name,
            format=format,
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
        )

    def __len__(self) -> int:
        return len(self.time)

    def times(self) -> Labels:
        """Return the sorted distinct times."""
        if self.axis is not None:
            return self.axis
        # Files mostly come frame by frame, so dropping repeats first leaves little to sort.
        return _changes(np.sort(_changes(self.time)))

    def noted(self, text: str, **fields: Any) -> Self:
        """Add a note about this source. Keywords are those of `Note`."""
        note = Note(text, source=self.name, side=self.side, **fields)
        return attrs.evolve(self, notes=(*self.notes, note))

    def where(self, keep: Bools) -> Self:
        """Keep the marked rows."""
        if keep.all():
            return self
        rows = np.flatnonzero(keep)
        return attrs.evolve(
            self,
            track=self.track[rows],
            time=self.time[rows],
            state=self.state.take(rows, axis=0),
            line=self.line[rows],
            extras={name: column[rows] for name, column in self.extras.items()},
            carried=take(self.carried, rows),
        )

    def tracked(self) -> "Rows":
        """Keep every row that belongs to a track."""
        return self.drop_untracked(self) if self.drop_untracked and len(self) else self

    def refuse(self, bad: Bools, cause: str) -> None:
        """Raise for the first marked row, or the first row with a marked coordinate."""
        if bad.any():
            row = np.argmax(bad.reshape(len(bad), -1).any(axis=1))
            raise InputError(
                f"{self.name}, {self.unit} {self.line[row]}: "
                f"the state {self.state[row].tolist()} {cause}"
            )

    def unread(self) -> dict[str, Ints]:
        """Return the source's unused columns that could label rows, with an entry for each row."""
        if self.spare is None:
            return {}
        line, columns = self.spare()
        rows = np.searchsorted(line, self.line)
        return {name: column[rows] for name, column in columns.items()}

    def order(self) -> Order:
        """Sort by track and time."""
        times = self.times()
        if len(self) and times.dtype.kind == "i" and int(times[-1]) - int(times[0]) < len(times):
            step = self.time - times[0]  # Consecutive frames need no search.
        else:
            step = np.searchsorted(times, self.time)
        key = self.track * len(times) + step
        rows = np.argsort(key, kind="stable")
        return Order(times, step, rows, np.flatnonzero(np.diff(key[rows]) == 0))

    def trajectories(self, order: Order) -> Trajectories:
        """Return the set of trajectories, given an order without repeats."""
        try:
            return Trajectories._from_sorted(
                self.ids,
                order.times,
                self.track[order.rows],
                order.step[order.rows],
                self.state.take(order.rows, axis=0),
                self.kind,
                self.notes,
                prune=self.axis is None,
                columns=take(self.carried, order.rows),
            )
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None


def _changes(values: Labels) -> Labels:
    """Drop each value that equals the one before it."""
    return values[np.append(True, values[1:] != values[:-1])] if len(values) else values
