"""Match boxes within each frame, as the benchmarks do before they discard distractors.

Pairs that overlap enough form small groups, nearly all of which need no solver. That matters
because importing scipy's takes longer than reading a sequence.
"""

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints
from tgospa.distances import IoU3DDistance, IoUDistance
from tgospa.errors import check_dense
from tgospa.io.rows import Rows
from tgospa.notes import option

EPSILON = float(np.finfo(float).eps)
"""TrackEval's allowance for rounding at each threshold."""

_TIE = 1e-9
_MAX_ENUMERATED = 10


def match(truth: Rows, estimate: Rows, of_interest: Bools, least: float = 0.5) -> Ints:
    """Return each estimate's truth row, or -1, maximising the total IoU over pairs from `least` up.

    Groups of boxes without a truth row `of_interest` may be left unmatched.
    """
    partner = np.full(len(estimate), -1)
    frames = np.unique(truth.time[of_interest])
    x, y = (np.flatnonzero(np.isin(side.time, frames)) for side in (truth, estimate))
    if not len(y):
        return partner
    from tgospa._tools.components import components
    from tgospa._tools.neighbours import Side, close_states

    x_step = np.searchsorted(frames, truth.time[x])
    y_step = np.searchsorted(frames, estimate.time[y])
    i, j, distance = close_states(
        Side(truth.state[x], x_step),
        Side(estimate.state[y], y_step),
        IoU3DDistance() if truth.kind == "boxes3d" else IoUDistance(),
        1 - least + 1.5 * EPSILON,
    )
    rows, columns, overlap, step = x[i], y[j], 1 - distance, x_step[i]
    group = components(len(truth) + len(estimate), rows, len(truth) + columns)[rows]
    wanted = np.flatnonzero(np.isin(group, group[of_interest[rows]]))
    chosen = np.zeros(len(rows), np.bool_)
    chosen[wanted], contested = _favourites(rows[wanted], columns[wanted], overlap[wanted])

    hard = set()
    for pairs in _members(group, np.unique(group[wanted[contested]])):
        best = _enumerate(rows[pairs], columns[pairs], overlap[pairs])
        if best is None:
            hard.add(step[pairs[0]])
        else:
            chosen[pairs] = best
    steps = np.array(sorted(hard), np.int64)
    for pairs, xs, ys in zip(*(_members(s, steps) for s in (step, x_step, y_step)), strict=True):
        places = np.searchsorted(xs, i[pairs]), np.searchsorted(ys, j[pairs])
        chosen[pairs] = _assign((len(xs), len(ys)), places, overlap[pairs])
    partner[columns[chosen]] = rows[chosen]
    return partner


def _members(label: Ints, wanted: Ints) -> list[Ints]:
    """Return, for each wanted label, the places that have it, in order."""
    places = np.flatnonzero(np.isin(label, wanted))
    places = places[np.argsort(label[places], kind="stable")]
    return np.split(places, np.searchsorted(label[places], wanted))[1:]


def _favourites(rows: Ints, columns: Ints, overlap: Floats) -> tuple[Bools, Bools]:
    """Mark each estimate's best pairs, and those of them that share a box.

    In a group where none do, every estimate has its best, which no other matching can beat.
    """
    best = np.zeros(columns.max(initial=0) + 1)
    np.maximum.at(best, columns, overlap)
    chosen = overlap >= best[columns] - _TIE
    shared = (np.bincount(rows, chosen)[rows] > 1) | (np.bincount(columns, chosen)[columns] > 1)
    return chosen, chosen & shared


def _enumerate(rows: Ints, columns: Ints, overlap: Floats) -> Bools | None:
    """Try every subset of a small group's pairs. Return the best, or None if there is a tie."""
    if len(rows) > _MAX_ENUMERATED:
        return None
    subsets = np.arange(2 ** len(rows))[:, None] >> np.arange(len(rows)) & 1
    clash = np.triu((rows[:, None] == rows) | (columns[:, None] == columns), 1)
    totals = np.where((subsets @ clash * subsets).any(axis=1), -1, subsets @ overlap)
    second, first = np.argsort(totals)[-2:]
    return subsets[first] == 1 if totals[first] > totals[second] + _TIE else None


def _assign(shape: tuple[int, int], places: tuple[Ints, Ints], overlap: Floats) -> Bools:
    """Solve a whole frame in the files' order, so that ties fall as they do in TrackEval."""
    from scipy.optimize import linear_sum_assignment

    check_dense("one frame's overlaps", shape, f"set {option('rules', 'none')}")
    scores, taken = np.zeros(shape), np.zeros(shape, np.bool_)
    scores[places] = overlap
    taken[linear_sum_assignment(-scores)] = True
    chosen: Bools = taken[places]
    return chosen
