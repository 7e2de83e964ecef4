"""An immutable set of trajectories, in long form."""

import contextlib
import copy
import datetime
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self, get_args

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tgospa._masks.column import MASK, Masks, boxes, one_size
from tgospa._masks.encode import as_masks, label_masks
from tgospa._tools.arrays import (
    ARRAY_EQ,
    Bools,
    Floats,
    Ints,
    Labels,
    as_floats,
    as_labels,
    as_tracks,
)
from tgospa._tools.carried import CARRIED, Columns, Unreadable, as_columns, take
from tgospa._tools.pickles import opens_older_pickles
from tgospa._tools.track_csv import COORDINATES, Labelled, write_csv
from tgospa.errors import InputError, warn

Kind = Literal["points", "boxes", "boxes3d", "geographic", "masks"]


@opens_older_pickles
@attrs.frozen(init=False, repr=False, unsafe_hash=False)
class Trajectories:
    """A set of trajectories with one row per state, so memory follows the number of states.

    Args:
        track: Each row's track id. Ids are opaque labels: numbers, text or other hashables.
        time: Each row's time: frames, seconds or datetimes. Zoned datetimes become UTC.
        state: Each row's state, `(rows, dim)`, or `(rows,)` for one dimension. Masks need none,
            as their bounding boxes take its place.
        kind: `"points"`; `"boxes"` as (left, top, width, height); `"boxes3d"` as (x, y, z,
            length, width, height, yaw), upright about their centre, with z up and the length
            turned by yaw radians from x towards y; `"geographic"` as (latitude, longitude) in
            degrees; or `"masks"`.
        category: Each row's class, as a name or a number.
        confidence: Each row's score, on any scale. A probabilistic problem takes it for the
            probability that the state exists.
        covariance: Each row's covariance, `(rows, dim, dim)`, for `Wasserstein()`.
        mask: Each row's mask: a boolean array `(height, width)`, or COCO's run-length record
            `{"size": [height, width], "counts": ...}`. An empty mask, or None, is no state.
        notes: What a reader chose or dropped on the way here.

    Attributes:
        ids: The distinct ids, sorted. Plans number the tracks in this order.
        times: The distinct times, sorted.
        track_index: Each row's place in `ids`. Rows are sorted by track, then by time.
        step_index: Each row's place in `times`.
        state: The states, `(rows, dim)`.
        category, confidence, covariance: In the order of `state`, or None. They change no result
            until a setting asks for them, and their values are checked only then. `==` leaves
            them out.
        mask: For masks, a record array in the order of `state`, with COCO's `size` and `counts`.

    >>> Trajectories(["a", "a", "b"], [1, 3, 1], [[0, 0], [0, 1], [5, 5]])
    <Trajectories: 2 tracks, 3 states (points, dim 2), times 1 to 3>
    """

    ids: Labels = attrs.field(eq=ARRAY_EQ)
    times: Labels = attrs.field(eq=ARRAY_EQ)
    track_index: Ints = attrs.field(eq=ARRAY_EQ)
    step_index: Ints = attrs.field(eq=ARRAY_EQ)
    state: Floats = attrs.field(eq=ARRAY_EQ)
    kind: Kind
    notes: tuple[str, ...] = attrs.field(eq=False)
    category: Labels | None = attrs.field(default=None, eq=False)
    confidence: Floats | None = attrs.field(default=None, eq=False)
    covariance: Floats | None = attrs.field(default=None, eq=False)
    mask: Masks | None = attrs.field(default=None, eq=ARRAY_EQ)
    _unreadable: tuple[tuple[str, Unreadable], ...] = attrs.field(default=(), eq=False)
    _axes: tuple[str, ...] = attrs.field(default=(), eq=False)
    """The names that a header gave to the coordinates."""
    _origin: Mapping[str, Any] | None = attrs.field(default=None, eq=False)
    """What a benchmark's rules need of its source, which `io/origin.py` describes."""

    def __init__(
        self,
        track: ArrayLike,
        time: ArrayLike,
        state: ArrayLike | None = None,
        *,
        kind: Kind = "points",
        category: ArrayLike | None = None,
        confidence: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
        mask: Iterable[Any] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        if mask is not None and state is None and kind == "points":
            kind = "masks"
        masks = None if mask is None else as_masks(mask)
        states = _as_states(state, masks, kind)
        ids, track_index = _factorise(track)
        times, step_index = np.unique(_as_times(time), return_inverse=True)
        if not len(track_index) == len(step_index) == len(states):
            raise InputError(
                f"track, time and {'state' if masks is None else 'mask'} must have one entry per "
                "row, but their lengths are "
                f"{len(track_index)}, {len(step_index)} and {len(states)}"
            )
        key = track_index * len(times) + step_index
        order = np.argsort(key, kind="stable")
        columns = as_columns(states.shape, category, confidence, covariance)
        if masks is not None:
            order = order[masks["area"][order] > 0]
            columns = {**columns, "mask": masks}
        repeats = np.flatnonzero(np.diff(key[order]) == 0)
        if len(repeats):
            first, second = order[repeats[0] : repeats[0] + 2]
            raise InputError(
                f"track {ids[track_index[first]]} has two states at time "
                f"{times[step_index[first]]} (rows {first} and {second})"
            )
        rows = (track_index[order], step_index[order], states[order])
        self._fill(ids, times, *rows, kind, notes, take(columns, order))

    @classmethod
    def from_array(cls, array: ArrayLike, *, kind: Kind = "points") -> Self:
        """Read `(tracks, steps, dim)` or `(tracks, steps)`, where NaN or None means absent.

        Ids and times count from 0. Every track and step is kept, even one without a state.
        With `kind="masks"` it reads label images `(steps, height, width)`, where a pixel holds its
        track's id, or 0.
        """
        if kind == "masks":
            return cls._from_labels(array)
        values = as_tracks("an array of trajectories", array)
        if values.shape == (0,):
            values = values.reshape(0, 0)
        if values.ndim == 2:
            values = values[:, :, None]
        if values.ndim != 3 or (values.shape[2] == 0 and values.shape[0] * values.shape[1]):
            raise InputError(
                "an array of trajectories must have shape (tracks, steps, dim) or "
                f"(tracks, steps), not {values.shape}"
            )
        tracks, steps, dim = values.shape
        flat = values.reshape(tracks * steps, dim)
        absent = np.ones(len(flat), np.bool_)
        for coordinate in flat.T:
            absent &= np.isnan(coordinate)
        rows = np.flatnonzero(~absent)
        track_index, step_index = np.divmod(rows, max(steps, 1))
        self = cls.__new__(cls)
        ids, times = np.arange(tracks), np.arange(steps)
        self._fill(ids, times, track_index, step_index, flat.take(rows, axis=0), kind, (), {})
        return self

    @classmethod
    def _from_labels(cls, images: Any) -> Self:
        if not isinstance(images, Iterable) or getattr(images, "ndim", 3) < 3:
            raise InputError("label images must have the shape (steps, height, width)")
        label, step, masks, steps = label_masks(images, "label image {}".format)
        ids, track_index = np.unique(label, return_inverse=True)
        order = np.argsort(track_index, kind="stable")
        rows = (track_index[order], step[order], boxes(masks[order]))
        self = cls.__new__(cls)
        self._fill(ids, np.arange(steps), *rows, "masks", (), {"mask": masks[order]})
        return self

    @classmethod
    def _from_sorted(
        cls,
        ids: Labels,
        times: Labels,
        track_index: Ints,
        step_index: Ints,
        state: Floats,
        kind: Kind,
        notes: Iterable[str],
        *,
        prune: bool,
        columns: Columns | None = None,
    ) -> Self:
        """Take over sorted, distinct rows. `prune` drops the ids and times without a state."""
        if prune:
            ids, track_index = _used(ids, track_index)
            times, step_index = _used(times, step_index)
        self = cls.__new__(cls)
        self._fill(ids, times, track_index, step_index, state, kind, notes, columns or {})
        return self

    def window(self, start: Any = None, end: Any = None) -> Self:
        """Keep the times from `start` to `end`, both included, and the tracks with a state there.

        Either may be None. With datetimes, each is a datetime or ISO text, in UTC unless zoned.

        >>> Trajectories(["a", "a", "b"], [1, 3, 1], [0, 1, 5]).window(2, 3)
        <Trajectories: 1 tracks, 1 states (points, dim 1), times 3 to 3>
        """
        inside = _in_window(self.times, start, end)
        rows = inside[self.step_index]
        step_index = (np.cumsum(inside) - 1)[self.step_index[rows]]
        part = self._part(rows, self.times[inside], step_index)
        if not self._origin:
            return part
        windows = (*self._origin.get("windows", ()), (start, end))
        return part._with(origin={**self._origin, "windows": windows})

    def _with(self, **private: Any) -> Self:
        """Return a copy with other `axes` or another `origin`."""
        other = copy.copy(self)
        for name, value in private.items():
            object.__setattr__(other, f"_{name}", value)
        return other

    def _where(self, rows: Bools) -> Self:
        """Keep the marked rows, the tracks that have one of them, and every time."""
        return self._part(rows, self.times, self.step_index[rows])

    def _over(self, times: Labels) -> Self:
        """Add these times to the set's own, without states."""
        if not len(self.times):
            return self._part(np.zeros(0, np.bool_), times, self.step_index)
        axis = np.union1d(self.times, times)
        return self._part(np.ones(self.num_states, np.bool_), axis, axis.searchsorted(self.time))

    def _part(self, rows: Bools, times: Labels, step_index: Ints) -> Self:
        """Keep the marked rows, at these places in `times`."""
        ids, track_index = _used(self.ids, self.track_index[rows])
        return self._from_sorted(
            ids,
            times,
            track_index,
            step_index,
            self.state[rows],
            self.kind,
            self.notes,
            prune=False,
            columns=take(self._columns(), rows),
        )._with(axes=self._axes)

    def _columns(self) -> Columns:
        """Return the columns that the states carry, to pass on to another set."""
        present = {name: getattr(self, name) for name in CARRIED if getattr(self, name) is not None}
        return present | dict(self._unreadable)

    def _asked(self, name: str) -> Labels | None:
        """Return a column that a setting needs, or raise the reason that it could not be read."""
        column = self._columns().get(name)
        if isinstance(column, Unreadable):
            raise InputError(column.message)
        return column

    def _place(self, row: int | np.integer[Any]) -> str:
        """Name a row for a message."""
        return f"track {self.ids[self.track_index[row]]} at time {self.times[self.step_index[row]]}"

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a table that `tgospa.read` reads back equal, gzipped if `path` ends in `.gz`.

        Ids and class names that a spreadsheet would take for a number or a formula get a leading
        apostrophe.
        """
        if self._origin and self._origin.get("marked"):
            warn(
                f"{path} does not keep the flags and regions that a benchmark's rules need, so as "
                "a truth all its rows count; to save what counts, write the two sets that "
                "tgospa.read_pair gives",
                kind="unruled",
            )
        carried = {name: x for name, x in self._columns().items() if not isinstance(x, Unreadable)}
        time, track = Labelled(self.times, self.step_index), Labelled(self.ids, self.track_index)
        write_csv(path, time, track, self.kind, self.state, carried)

    def _fill(
        self,
        ids: Labels,
        times: Labels,
        track_index: Ints,
        step_index: Ints,
        state: Floats,
        kind: Kind,
        notes: Iterable[str],
        columns: Columns,
    ) -> None:
        """Take over sorted arrays that nothing else refers to, and check the states."""
        if kind not in get_args(Kind):
            raise InputError(f"kind must be one of {', '.join(get_args(Kind))}, not {kind!r}")
        if not len(state) and kind in COORDINATES:
            state = np.empty((0, len(COORDINATES[kind])))
        arrays = (ids, times, track_index, step_index, state)
        readable: dict[str, Any] = {
            k: x for k, x in columns.items() if not isinstance(x, Unreadable)
        }
        unreadable = tuple((name, x) for name, x in columns.items() if isinstance(x, Unreadable))
        if not len(state) and "covariance" in readable:
            readable["covariance"] = np.empty((0, state.shape[1], state.shape[1]))
        if kind != "masks":
            readable.pop("mask", None)
        elif not len(state):
            readable["mask"] = np.zeros(0, MASK)
        elif "mask" not in readable:
            raise InputError("states of the kind 'masks' need their masks, as mask=")
        for array in (*arrays, *readable.values()):
            array.setflags(write=False)
        self.__attrs_init__(*arrays, kind, tuple(notes), **readable, unreadable=unreadable)
        if kind in COORDINATES and self.dim != len(COORDINATES[kind]):
            names = ", ".join(COORDINATES[kind])
            raise InputError(f"{kind} need the coordinates ({names}), not {self.dim} of them")
        if len(state) and not self.dim:
            raise InputError("a state needs at least one coordinate")
        self._refuse(np.isnan(state), "is partly missing; give every coordinate or none")
        self._refuse(np.isinf(state), "is infinite")
        if kind == "boxes":
            self._refuse(state[:, 2:] < 0, "has a negative width or height")
        if kind == "boxes3d":
            self._refuse(state[:, 3:6] < 0, "has a negative length, width or height")
        if kind == "geographic":
            self._refuse(abs(state[:, :1]) > 90, "has a latitude beyond 90 degrees")
        if self.mask is not None and len(state):
            one_size(self.mask["size"], self._place)
            self._refuse(state != self.mask["box"], "is not its mask's box; masks cannot be moved")

    def _refuse(self, bad: Labels, cause: str) -> None:
        if bad.any():
            row = int(np.argmax(bad.any(axis=1)))
            raise InputError(f"the state {self.state[row].tolist()} of {self._place(row)} {cause}")

    @property
    def track(self) -> Labels:
        """Each row's track id."""
        return self.ids[self.track_index]

    @property
    def time(self) -> Labels:
        """Each row's time."""
        return self.times[self.step_index]

    @property
    def dim(self) -> int:
        """The number of coordinates in a state."""
        return int(self.state.shape[1])

    @property
    def num_states(self) -> int:
        """The number of rows."""
        return len(self.state)

    def __len__(self) -> int:
        """Return the number of tracks."""
        return len(self.ids)

    def __repr__(self) -> str:
        span = f", times {self.times[0]} to {self.times[-1]}" if len(self.times) else ""
        return (
            f"<Trajectories: {len(self)} tracks, {self.num_states} states "
            f"({self.kind}, dim {self.dim}){span}>"
        )


Tracks = Trajectories | ArrayLike
"""A set of trajectories, as `Problem` takes it."""


def _as_states(state: ArrayLike | None, masks: Masks | None, kind: Kind) -> Floats:
    """Return the states as `(rows, dim)`. Those of masks are their bounding boxes."""
    if masks is not None:
        if kind != "masks" and (kind != "boxes" or state is not None):
            raise InputError(f"mask= goes with kind='masks', not with states of the kind {kind!r}")
        return boxes(masks)
    if state is None:
        raise InputError("give each row's state, or its mask as mask=")
    states = as_floats("state", state)
    if states.ndim not in (1, 2):
        raise InputError(f"state must have shape (rows, dim), not {states.shape}")
    return states[:, None] if states.ndim == 1 else states


def _used(labels: Labels, index: Ints) -> tuple[Labels, Ints]:
    """Drop the labels that `index` does not refer to, and renumber it."""
    used = np.bincount(index, minlength=len(labels)) > 0
    return (labels, index) if used.all() else (labels[used], (np.cumsum(used) - 1)[index])


def _in_window(times: Labels, start: Any, end: Any) -> Bools:
    """Mark the times from `start` to `end`, both included."""
    keep = np.ones(len(times), np.bool_)
    if not len(times):
        return keep
    low, high = (_bound(*bound, times) for bound in (("start", start), ("end", end)))
    if low is not None and high is not None and low > high:
        raise InputError(f"the window's start, {start}, is after its end, {end}")
    return keep & (low is None or times >= low) & (high is None or times <= high)


def _bound(name: str, given: Any, times: Labels) -> Any:
    """Convert one end of a window, which may be text, to compare with `times`."""
    if given is None:
        return None
    value, dated = given, times.dtype.kind == "M"
    for parse in (datetime.datetime.fromisoformat,) if dated else (int, float):
        with contextlib.suppress(ValueError):
            value = parse(value) if isinstance(value, str) else value
    if dated and isinstance(value, datetime.datetime):
        return _as_times([value])[0]
    if dated and isinstance(value, datetime.date | np.datetime64) and value == value:
        return np.datetime64(value)
    if not dated and isinstance(value, numbers.Real) and value == value:
        return value
    wanted = "an ISO datetime" if dated else "a number"
    raise InputError(f"the window's {name} must be {wanted}, like {times[0]}, not {given!r}")


def _factorise(track: Any) -> tuple[Labels, Ints]:
    """Return the sorted distinct ids and each row's place among them, never merging two ids."""
    labels = as_labels(track, "track must hold one id per row")
    if labels.dtype.kind == "f" and np.isnan(labels).any():
        raise InputError(f"row {np.argmax(np.isnan(labels))} has no track id")
    if labels.dtype != object:
        return np.unique(labels, return_inverse=True)
    try:
        distinct = [x.item() if isinstance(x, np.generic) else x for x in dict.fromkeys(labels)]
        if any(label is None or label != label for label in distinct):
            raise InputError("a row has no track id")
    except TypeError as error:
        raise InputError(f"track ids must be hashable and present: {error}") from error
    try:
        distinct.sort()
    except TypeError:
        distinct.sort(key=repr)
    place = {label: k for k, label in enumerate(distinct)}
    ids = np.fromiter(distinct, object, len(distinct))
    if all(type(label) is int and abs(label) < 2**63 for label in distinct):
        ids = ids.astype(np.int64)
    return ids, np.fromiter(map(place.__getitem__, labels), np.int64, len(labels))


def _as_times(time: Any) -> Labels:
    """Return times as int64, float64 or datetime64."""
    times = np.asarray(time)
    if times.ndim != 1:
        raise InputError(f"time must hold one time per row, not an array of shape {times.shape}")
    if not len(times) and times.dtype.kind != "M":
        return np.empty(0, np.int64)
    if times.dtype == object and all(isinstance(t, datetime.datetime) for t in times):
        if len({t.tzinfo is None for t in times}) > 1:
            raise InputError("some times have a time zone and some have none")
        times = np.array(
            [t.astimezone(datetime.UTC).replace(tzinfo=None) if t.tzinfo else t for t in times],
            "datetime64[us]",
        )
    elif times.dtype == object:
        times = np.array(times.tolist())
    if times.dtype.kind in "iu" and times.max() < 2**63:
        return times.astype(np.int64, copy=False)
    if times.dtype.kind not in "fM":
        raise InputError(f"times must be numbers or datetimes, not values such as {times[0]!r}")
    if not np.isfinite(times).all():
        raise InputError(f"row {np.argmin(np.isfinite(times))} has a missing or infinite time")
    return times.astype(np.float64, copy=False) if times.dtype.kind == "f" else times
