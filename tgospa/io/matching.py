"""Match boxes within each frame, as the benchmarks do before they discard distractors."""

import numpy as np

from tgospa._arrays import Bools, Floats, Ints
from tgospa.distances import IoUDistance
from tgospa.io.rows import Rows

EPSILON = float(np.finfo(float).eps)
"""TrackEval's allowance for rounding at each threshold."""


def match(truth: Rows, estimate: Rows, of_interest: Bools) -> Ints:
    """Return each estimate's truth row, or -1, maximising the total IoU over pairs from 0.5 up.

    The answer is right for every estimate that overlaps a truth row `of_interest` that much, and
    never pairs another estimate with such a row.
    """
    partner = np.full(len(estimate), -1)
    frames = np.unique(truth.time[of_interest])
    x, y = (np.flatnonzero(np.isin(side.time, frames)) for side in (truth, estimate))
    if not len(y):
        return partner
    from tgospa._neighbours import close_states

    x_step, y_step = (
        np.searchsorted(frames, truth.time[x]),
        np.searchsorted(frames, estimate.time[y]),
    )
    rows, columns, distance = close_states(
        truth.state[x], x_step, estimate.state[y], y_step, IoUDistance(), 0.5 + 1.5 * EPSILON
    )
    rows, columns, overlap = x[rows], y[columns], 1 - distance
    linked = _linked(rows, columns, of_interest[rows])
    rows, columns, overlap = rows[linked], columns[linked], overlap[linked]
    chosen = _best_matching(rows, columns, overlap, truth.time[rows])
    partner[columns[chosen]] = rows[chosen]
    return partner


def _linked(rows: Ints, columns: Ints, marked: Bools) -> Bools:
    """Spread a mark to every pair that is joined to a marked one through shared boxes."""
    while True:
        wider = np.isin(rows, rows[marked]) | np.isin(columns, columns[marked])
        if wider.sum() == marked.sum():
            return marked
        marked = wider


def _best_matching(rows: Ints, columns: Ints, overlap: Floats, frame: Ints) -> Bools:
    from scipy.optimize import linear_sum_assignment

    chosen = np.zeros(len(rows), np.bool_)
    order = np.argsort(frame, kind="stable")
    for pairs in np.split(order, np.flatnonzero(np.diff(frame[order])) + 1) if len(rows) else ():
        i, j = (np.unique(side[pairs], return_inverse=True)[1] for side in (rows, columns))
        scores = np.zeros((i.max() + 1, j.max() + 1))
        scores[i, j] = overlap[pairs]
        taken = np.zeros(scores.shape, np.bool_)
        taken[linear_sum_assignment(-scores)] = True
        chosen[pairs] = taken[i, j]
    return chosen
