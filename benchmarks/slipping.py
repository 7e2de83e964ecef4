"""The slips that people make in writing tracks, and the faults of poor but honest trackers."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from tgospa import Trajectories

HEADERS = {
    "points": ["x", "y", "z"],
    "geographic": ["latitude", "longitude"],
    "boxes3d": ["x", "y", "z", "length", "width", "height", "yaw"],
}


class Table(NamedTuple):
    """A row for each state, in the order of time."""

    kind: Any
    time: np.ndarray
    track: np.ndarray
    state: np.ndarray
    category: Any

    @classmethod
    def of(cls, tracks: Trajectories) -> Self:
        """Take a set apart."""
        table = cls(tracks.kind, tracks.time, tracks.track_index, tracks.state, tracks.category)
        return table.take(np.argsort(tracks.time, kind="stable"))

    def take(self, rows: Any) -> Self:
        """Keep some rows."""
        category = None if self.category is None else self.category[rows]
        return type(self)(self.kind, self.time[rows], self.track[rows], self.state[rows], category)

    def tracks(self) -> Trajectories:
        """Put the set together."""
        return Trajectories(
            self.track, self.time, self.state, kind=self.kind, category=self.category
        )

    def in_memory(self) -> Any:
        """Return a set, or an array of rows if `Trajectories` would refuse these states."""
        return (
            np.column_stack([self.time, self.track, self.state]) if self.told() else self.tracks()
        )

    def told(self) -> dict[str, Any]:
        """Return the options that `in_memory` needs."""
        is_refused = self.kind == "boxes" and (self.state[:, 2:] < 0).any()
        return {"axes": {"estimate": "rows"}} if is_refused else {}

    def written(self, path: Path) -> Path:
        """Write boxes in MOTChallenge's format, and other states under a header."""
        columns = [self.time.astype(str), self.track, *self.state.T]
        lines = []
        if self.kind == "boxes":
            numbered = self.category is not None and self.category.dtype != object
            columns += [1, self.category if numbered else -1, -1, -1]
        else:
            lines.append(",".join(["time", "id", *HEADERS[self.kind][: self.state.shape[1]]]))
        cells = (column.tolist() for column in np.broadcast_arrays(*columns))
        lines += [",".join(map(str, row)) for row in zip(*cells, strict=True)]
        path.write_text("\n".join(lines) + "\n")
        return path

    @property
    def step(self) -> Any:
        """The usual time from one state to the next."""
        order = np.lexsort((self.time, self.track))
        steps = np.sort(np.diff(self.time[order])[np.diff(self.track[order]) == 0])
        return steps[len(steps) // 2]

    @property
    def progress(self) -> np.ndarray:
        """Each row's time, from 0 to 1."""
        return np.asarray((self.time - self.time[0]) / (self.time[-1] - self.time[0]))

    @property
    def image(self) -> np.ndarray:
        """A width and a height that hold most boxes."""
        return np.asarray(np.quantile(self.state[:, :2] + self.state[:, 2:], 0.99, axis=0).round())


class Slip(NamedTuple):
    """One way to write tracks wrongly. If it is `curable`, options can undo it."""

    make: Callable[[Table], Table]
    kinds: tuple[str, ...] = ("boxes", "points", "boxes3d", "geographic")
    curable: bool = True
    needs: str | None = None

    def suits(self, table: Table, options: Mapping[str, Any]) -> bool:
        """Tell whether it can happen to this table."""
        return table.kind in self.kinds and self.needs in (None, *options)


def later(steps: int) -> Callable[[Table], Table]:
    """Number the times from elsewhere."""
    return lambda t: t._replace(time=t.time + steps * t.step)


def restated(kind: str, formula: Callable[..., Any], *, curable: bool = True) -> Slip:
    """Rewrite the states by a formula of the table and their columns."""

    def make(table: Table) -> Table:
        columns = formula(table, *table.state.T)
        return table._replace(state=np.column_stack(np.broadcast_arrays(*columns)).astype(float))

    return Slip(make, (kind,), curable)


def resized(scale: Callable[[np.ndarray], Any], shift: Any = 0) -> Callable[[Table], Table]:
    """Give boxes in another image, whose scale depends on this one's size."""

    def make(table: Table) -> Table:
        state = table.state * np.tile(scale(table.image) * np.ones(2), 2)
        state[:, :2] += shift
        return table._replace(state=state)

    return make


def centres(table: Table) -> Table:
    """Write each box's centre for its corner."""
    corner, size = np.hsplit(table.state, 2)
    return table._replace(state=np.hstack([corner + size / 2, size]))


def corners(table: Table) -> Table:
    """Write each box's far corner for its size."""
    corner, size = np.hsplit(table.state, 2)
    return table._replace(state=np.hstack([corner, corner + size]))


def filled(filler: Any, share: float) -> Callable[[Table], Table]:
    """Write one state for some of the rows, as for a target that is lost."""

    def make(table: Table) -> Table:
        lost = np.random.default_rng(0).random((len(table.time), 1)) < share
        return table._replace(state=np.where(lost, filler, table.state))

    return make


def _second_half(table: Table) -> Table:
    half = table.take(table.progress > 0.5)
    return half._replace(time=half.time - (half.time[0] - table.time[0]))


def _first_tracks(table: Table) -> Table:
    """Cut short a file that lists track after track, in the order of their births."""
    birth = np.argsort(np.argsort(np.unique(table.track, return_index=True)[1]))
    track = birth[np.unique(table.track, return_inverse=True)[1]]
    order = np.argsort(track, kind="stable")
    return table._replace(track=track).take(order[: len(order) * 6 // 10])


_BOXES = ("boxes",)
_normalised = resized(lambda image: 1 / image)
_letterboxed = resized(lambda image: 640 / image[0], (0, 140))

SLIPS = {
    "one-late": Slip(later(1)),
    "one-early": Slip(later(-1)),
    "five-late": Slip(later(5)),
    "thirty-early": Slip(later(-30)),
    "far-late": Slip(later(1000)),
    "second-half": Slip(_second_half, curable=False),
    "double-rate": Slip(lambda t: t._replace(time=t.time + (t.time - t.time[0])), curable=False),
    "every-other": Slip(
        lambda t: t.take(np.unique(t.time, return_inverse=True)[1] % 2 == 0), curable=False
    ),
    "first-half": Slip(lambda t: t.take(t.progress < 0.5), curable=False),
    "cut-short": Slip(lambda t: t.take(t.progress < 0.85), curable=False),
    "late-start": Slip(lambda t: t.take(t.progress > 0.25), curable=False),
    "first-tracks": Slip(_first_tracks, curable=False),
    "zeros": Slip(filled(0, 0.2), curable=False),
    "few-minus-ones": Slip(filled(-1, 0.04), ("boxes", "points", "geographic"), curable=False),
    "small-boxes": Slip(filled([0, 0, 10, 10], 0.3), _BOXES, curable=False),
    "whole-images": Slip(lambda t: filled([0, 0, *t.image], 0.1)(t), _BOXES, curable=False),
    "classes-from-0": Slip(lambda t: t._replace(category=t.category - 1), needs="classes"),
    "corners": Slip(corners, _BOXES),
    "centres": Slip(centres, _BOXES),
    "resized": Slip(resized(lambda _: 2 / 3), _BOXES),
    "enlarged": Slip(resized(lambda _: 2), _BOXES),
    "slightly-resized": Slip(resized(lambda _: (1, 1.03)), _BOXES),
    "squashed": Slip(resized(lambda image: 640 / image), _BOXES),
    "letterboxed": Slip(_letterboxed, _BOXES),
    "cropped": Slip(resized(lambda _: 1, (-100, -60)), _BOXES),
    "normalised": Slip(_normalised, _BOXES),
    "normalised-centres": Slip(lambda t: centres(_normalised(t)), _BOXES),
    "letterboxed-corners": Slip(lambda t: corners(_letterboxed(t)), _BOXES),
    "early-corners": Slip(lambda t: corners(later(-1)(t)), _BOXES),
    "rows-first": restated("boxes", lambda _, x, y, w, h: (y, x, h, w)),
    "normalised-rows-first": restated(
        "boxes", lambda t, x, y, w, h: np.array([y, x, y + h, x + w]) / t.image[[1, 0, 1, 0], None]
    ),
    "height-first": restated("boxes", lambda _, x, y, w, h: (x, y, h, w)),
    "x-x-y-y": restated("boxes", lambda _, x, y, w, h: (x, x + w, y, y + h)),
    "upside-down": restated("boxes", lambda t, x, y, w, h: (x, t.image[1] - y - h, w, h)),
    "mirrored": restated("boxes", lambda t, x, y, w, h: (t.image[0] - x - w, y, w, h)),
    "feet": restated("boxes", lambda _, x, y, w, h: (x + w / 2, y + h, w, h), curable=False),
    "half-sizes": restated("boxes", lambda _, x, y, w, h: (x, y, w / 2, h / 2), curable=False),
    "one-size": restated("boxes", lambda _, x, y, w, h: (x, y, 10, 10), curable=False),
    "y-first": restated("points", lambda _, x, y, *z: (y, x, *z)),
    "y-down": restated("points", lambda _, x, y, *z: (x, y.max().round() - y, *z)),
    "in-feet": restated("points", lambda t, *_: t.state.T / 0.3048),
    "in-thousands": restated("points", lambda t, *_: t.state.T / 1000),
    "other-origin": restated("points", lambda _, x, y, *z: (x - x.min(), y - y.min() + 1, *z)),
    "longitude-first": restated("geographic", lambda _, north, east: (east, north)),
    "radians": restated("geographic", lambda t, *_: np.radians(t.state.T)),
    "west-positive": restated("geographic", lambda _, north, east: (north, -east)),
    "yaw-in-degrees": restated("boxes3d", lambda _, *s: (*s[:6], np.degrees(s[6]))),
    "yaw-clockwise": restated("boxes3d", lambda _, *s: (*s[:6], -s[6])),
    "yaw-from-north": restated("boxes3d", lambda _, *s: (*s[:6], np.pi / 2 - s[6])),
    "no-yaw": restated("boxes3d", lambda _, *s: (*s[:6], -10), curable=False),
    "width-first": restated("boxes3d", lambda _, *s: (*s[:3], s[4], s[3], *s[5:])),
    "sizes-reversed": restated("boxes3d", lambda _, *s: (*s[:3], s[5], s[4], s[3], s[6])),
    "bottoms": restated("boxes3d", lambda _, *s: (*s[:2], s[2] - s[5] / 2, *s[3:]), curable=False),
    "camera-axes": restated("boxes3d", lambda _, x, y, z, *s: (x, -z, y, *s)),
    "centimetres": restated("boxes3d", lambda t, *s: (*(100 * t.state.T[:6]), s[6])),
}


def _typical_size(table: Table) -> Any:
    """Return, for each coordinate, the error that would spoil a match."""
    if table.kind == "boxes":
        return np.tile(table.state[:, 2:], 2)
    if table.kind == "boxes3d":
        return np.column_stack([np.tile(table.state[:, 3:6], 2), np.ones(len(table.state))])
    return table.state.std(axis=0) / 20


def noisy(share: float) -> Callable[[Table, np.random.Generator], Table]:
    """Add noise to the states."""

    def make(table: Table, rng: np.random.Generator) -> Table:
        noise = rng.normal(0, share, table.state.shape).clip(-0.9, 0.9)
        return table._replace(state=table.state + noise * _typical_size(table))

    return make


def _cluttered(table: Table, rng: np.random.Generator) -> Table:
    """Add twice as many false states: copies of the tracks, moved elsewhere."""
    copies = table.take(np.tile(np.arange(len(table.time)), 3))
    copy = np.repeat(np.arange(3), len(table.time))
    track = copies.track * 3 + copy
    moves = rng.normal(0, table.state[:, :2].std(axis=0) / 2, (track.max() + 1, 2))
    copies.state[:, :2] += moves[track] * (copy > 0)[:, None]
    return copies._replace(track=track)


def _smoothed(table: Table, _: np.random.Generator) -> Table:
    """Lag behind, as an average over the last few states does."""
    state, last = table.state.copy(), {}  # type: ignore[var-annotated]
    for row, track in enumerate(table.track.tolist()):
        state[row] = last[track] = (state[row] + 2 * last.get(track, state[row])) / 3
    return table._replace(state=state)


def _coasting(table: Table, _: np.random.Generator) -> Table:
    """Hold each state for four steps."""
    state, held = table.state.copy(), {}  # type: ignore[var-annotated]
    steps = np.unique(table.time, return_inverse=True)[1] // 4
    for row, key in enumerate(zip(table.track.tolist(), steps.tolist(), strict=True)):
        state[row] = held.setdefault(key, state[row])
    return table._replace(state=state)


def _loose(table: Table, _: np.random.Generator) -> Table:
    """Draw boxes a fifth too large."""
    if table.kind != "boxes":
        return table
    corner, size = np.hsplit(table.state, 2)
    return table._replace(state=np.hstack([corner - size / 10, size * 1.2]))


HONEST: dict[str, Callable[[Table, np.random.Generator], Table]] = {
    "noisy": noisy(0.1),
    "very-noisy": noisy(0.4),
    "few-states": lambda t, rng: t.take(rng.random(len(t.time)) < 0.3),
    "few-tracks": lambda t, rng: t.take((rng.random(t.track.max() + 1) < 0.5)[t.track]),
    "fragments": lambda t, _: t._replace(track=t.track * 20 + (t.progress * 19).astype(int)),
    "slow-start": lambda t, _: t.take(t.time >= t.time[0] + 3 * t.step),
    "cluttered": _cluttered,
    "smoothed": _smoothed,
    "coasting": _coasting,
    "loose": _loose,
}
