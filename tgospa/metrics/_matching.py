"""Optimal matchings of sparse pairs, with ties broken as TrackEval breaks them."""

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints
from tgospa.metrics._pairs import Pairs
from tgospa.solvers._viterbi.assignment import Options, assign

_TIE = 1e-9
"""Matchings whose scores differ by less than this share may differ by rounding alone."""

_MAX_TIED_ENTRIES = 1_000_000
"""The largest step, as truths x estimates, that is worth a dense matrix to break a tie."""


def cheapest(rows: Ints, columns: Ints, cost: Floats, idle: float = 0.0) -> Bools:
    """Mark the pairs of a least-cost matching, in which a row without a column costs `idle`.

    `rows` must ascend.
    """
    if not len(rows):
        return np.zeros(0, np.bool_)
    if columns.max() > 8 * len(columns):  # The solver's work should follow the number of pairs.
        columns = np.unique(columns, return_inverse=True)[1]
    opens = np.append(True, rows[1:] != rows[:-1])
    first = np.append(np.flatnonzero(opens), len(rows))
    count = len(first) - 1
    options = Options(first, columns.astype(np.int32), cost, np.full(count, idle))
    _, holder = assign(options, int(columns.max()) + 1, [np.arange(count)])
    chosen: Bools = holder[columns] == np.cumsum(opens) - 1
    return chosen


def best_and_tied(rows: Ints, columns: Ints, score: Floats) -> tuple[Bools, Bools]:
    """Mark the pairs of a matching with the highest score, and those where another ties with it.

    A matching that still wins under a slight handicap has no equal.
    """
    chosen = cheapest(rows, columns, -score)
    rival = cheapest(rows, columns, score * (_TIE * chosen - 1))
    return chosen, chosen != rival


def break_tie(pairs: Pairs, step: int, score: Floats) -> Bools:
    """Match the pairs of one step, given their scores, as TrackEval would.

    Which of several best matchings it finds depends on scipy's solver and on the step's whole
    matrix. Importing that solver takes longer than scoring a benchmark, so only ties come here.
    """
    dense = step_matrix(pairs, step, score)
    if dense is None:
        members = pairs.at(step)
        return cheapest(pairs.truth[members], pairs.estimate[members], -score)
    from scipy.optimize import linear_sum_assignment

    scores, places = dense
    taken = np.zeros(scores.shape, np.bool_)
    taken[linear_sum_assignment(-scores)] = True
    chosen: Bools = taken[places]
    return chosen


def step_matrix(pairs: Pairs, step: int, values: Floats) -> tuple[Floats, tuple[Ints, Ints]] | None:
    """Return one step's values as a matrix, and their places in it; or None, if it is too large."""
    shape = pairs.x.per_step[step], pairs.y.per_step[step]
    if shape[0] * shape[1] > _MAX_TIED_ENTRIES:
        return None
    members = pairs.at(step)
    places = pairs.x.place[pairs.truth[members]], pairs.y.place[pairs.estimate[members]]
    matrix = np.zeros(shape)
    matrix[places] = values
    return matrix, places
