"""Optimal matchings of sparse pairs, with ties broken as TrackEval breaks them."""

import numpy as np

from tgospa._tools.arrays import Bools, Floats, Ints
from tgospa._tools.assignment import Options, assign

_TIE = 1e-9
"""Matchings whose scores differ by less than this share may differ by rounding alone."""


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


def break_tie(shape: tuple[int, int], places: tuple[Ints, Ints], score: Floats) -> Bools:
    """Match the pairs of one step as TrackEval would, given their `places` in its matrix.

    Which of several best matchings it finds depends on scipy's solver and on the step's whole
    matrix. Importing that solver takes longer than scoring a benchmark, so only ties come here.
    """
    from scipy.optimize import linear_sum_assignment

    scores, taken = np.zeros(shape), np.zeros(shape, np.bool_)
    scores[places] = score
    taken[linear_sum_assignment(-scores)] = True
    chosen: Bools = taken[places]
    return chosen
