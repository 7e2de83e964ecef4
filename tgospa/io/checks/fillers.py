"""Check that no one state, size or angle stands in for those that a tracker lacks."""

import numpy as np

from tgospa._tools.arrays import Bools, Floats
from tgospa.io.boxes import to_ltwh
from tgospa.io.checks.motion import SAMPLE, listed, quantile, spread, whole_if_so
from tgospa.io.checks.search.reading import Reading
from tgospa.io.interpret.states import scaled
from tgospa.io.options import Options
from tgospa.io.rows import Rows
from tgospa.notes import counted, for_side, spell

_JUMP = 6
"""A jump is this many times as long as a usual move."""

_PARTS = {
    "points": {"position": slice(None)},
    "geographic": {"position": slice(None)},
    "boxes": {"size": slice(2, 4)},
    "boxes3d": {"size": slice(3, 6), "yaw": slice(6, 7), "z": slice(2, 3)},
}
"""The parts of a state that a tracker may not estimate."""

_VARIED = 10
"""The distinct values that the truth must have for such a part."""

_GOOD = 0.4
"""The median misfit that they must give."""

_COSTLY = 0.7
"""The ratio of misfits, with and without the truth's own values, at which a part matters."""


def _keys(state: Floats) -> Floats:
    """Return one number for each distinct state."""
    keys: Floats = np.einsum("nd,d->n", state, np.e ** np.arange(state.shape[1]))
    return keys


def _commonest(rows: Rows) -> Floats | None:
    """Return the values that most tracks of a sample share, or else that repeat one number."""
    sample = spread(len(rows), SAMPLE)
    state, track = rows.state.take(sample, axis=0), rows.track[sample]
    keys = _keys(state)
    order = np.argsort(keys)
    is_new = np.diff(keys[order], prepend=np.nan) != 0
    changes = np.bincount(np.cumsum(is_new) - 1, ~is_new & (np.diff(track[order], prepend=0) != 0))
    if changes.any():
        return np.asarray(state[order[is_new][changes.argmax()]])
    alike = state[(state[:, 0] == state[:, min(1, state.shape[1] - 1)]) & (state[:, 0] % 1 == 0)]
    return alike[0] if len(alike) > 1 and state.shape[1] > 1 else None


def doubt_states(rows: Rows, options: Options) -> bool:
    """Find one exact state that tracks jump to and from."""
    if rows.kind == "masks" or not len(rows) or (filler := _commonest(rows)) is None:
        return False
    marked = rows.state[:, 0] == filler[0]
    marked[marked] = (rows.state[marked] == filler).all(axis=1)
    count = np.count_nonzero(marked)
    if count < max(2, 0.002 * len(rows)) or not _jumps(rows, marked):
        return False
    number = _as_one_number(rows, options, filler)
    cure = {} if number is None else {"absent": for_side(rows.side, number)}
    state = listed(filler if number is None else [number] * len(filler))
    rows.warn(
        f"{counted(count)} of its {len(rows):,}, from {rows.unit} {rows.line[marked][0]}, hold "
        f"the same state {state}, which looks like a placeholder; if their targets are absent, "
        + (f"set {spell(cure)}" if cure else "delete those rows"),
        kind="fillers",
        counts={"rows": count},
        cure=cure,
    )
    return True


def _jumps(rows: Rows, marked: Bools) -> bool:
    """Tell whether tracks reach the marked rows by far longer moves than their others."""
    visiting = np.flatnonzero(np.isin(rows.track, rows.track[marked]))
    order = visiting[np.lexsort((rows.time[visiting], rows.track[visiting]))]
    moves = abs(np.diff(rows.state[order], axis=0)).max(axis=1)
    follows = np.diff(rows.track[order]) == 0
    jumps = moves[follows & np.diff(marked[order])]
    others = moves[follows & ~marked[order[1:]] & ~marked[order[:-1]]]
    return len(jumps) >= 2 and quantile(jumps) > _JUMP * quantile(others[others > 0], 0.75)


def _as_one_number(rows: Rows, options: Options, filler: Floats) -> float | None:
    """Return the number which, written for every coordinate, is read as this state."""
    layout = (rows.kind == "boxes" and rows.boxes) or "ltwh"
    scale, shift = options.scale or (1,), options.shift or (0,)
    number = float(f"{(filler[0] - shift[0]) / scale[0] * (2 if layout == 'cxcywh' else 1):.12g}")
    state = scaled(to_ltwh(np.full((1, len(filler)), number), layout), rows.kind, scale, shift)
    if rows.kind == "boxes":
        state[:, 2:] = state[:, 2:].clip(0)
    return whole_if_so(number) if options.absent is None and np.allclose(state, filler) else None


def doubt_parts(given: Reading) -> bool:
    """Find one exact part of most states, in whose place their partners' would fit far better."""
    sample, estimate = given.sample, given.sample.own
    for part, columns in _PARTS.get(estimate.kind, {}).items():
        own = estimate.state[sample.rows, columns]
        filler = np.sort(own, axis=0)[len(own) // 2]
        marked = (own == filler).all(axis=1, keepdims=True)
        if 2 * marked.sum() < len(marked) or len(set(estimate.track[sample.rows])) < 2:
            continue
        theirs = sample.other.state[given.partner, columns]
        state = given.state.copy()
        state[:, columns] = np.where(marked, theirs, own)
        misfit = sample.middle(sample.misfit(state, *sample.nearest(state)))
        varies = len(set(_keys(theirs).tolist())) >= _VARIED
        if varies and misfit < min(_GOOD, _COSTLY * sample.middle(given.misfit)):
            estimate.warn(
                f"most of its states have the same {part}, {listed(filler)}, which looks like a "
                "placeholder but is scored; write each one's own, or score only the other numbers",
                kind="fillers",
            )
            return True
    return False
