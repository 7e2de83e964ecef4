"""The stage of `evaluate` that finds the threshold of confidence with the least TGOSPA."""

import decimal
import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.errors import ConvergenceWarning, warn
from tgospa.evaluation._jobs import Outcome, collected_warnings, run_stage
from tgospa.evaluation.layouts import Entry
from tgospa.evaluation.scorer import Class, Scorer
from tgospa.evaluation.scores import Curve, Point, Score, add_curves
from tgospa.io.pair import Pair

_STEPS = 20
"""The grid is the quantiles 0, 1/20, ..., 1. Each one costs a solve."""

Grid = dict[float, float]
"""Each threshold to try, and the lowest quantile that gives it."""


class _Sequence(NamedTuple):
    """A sequence's two sides, each class's sorted confidences in it, and each class's curve."""

    sides: Pair
    confidences: dict[Class, Floats]
    curves: dict[Class, Curve]


def score_tuned(
    scorer: Scorer, entries: Mapping[Entry, Outcome[Entry]], executor: Any
) -> dict[Entry, Outcome[Score]]:
    """Score one tracker's sequences, with each class at the threshold that is best over all."""
    read = run_stage(partial(_read, scorer), entries, executor)
    pooled: dict[Class, list[Floats]] = {}
    for sequence in filter(None, (outcome.value for outcome in read.values())):
        for name, confidences in sequence.confidences.items():
            pooled.setdefault(name, []).append(confidences)
    grids = {name: grid(np.concatenate(arrays)) for name, arrays in pooled.items()}
    swept = run_stage(partial(_sweep, scorer, grids), read, executor)
    best = {}
    for name in grids:
        if curve := add_curves(x.value.curves.get(name, ()) for x in swept.values() if x.value):
            best[name] = min(curve, key=lambda point: point.score.value).min_confidence
    return run_stage(partial(_score, scorer, best), swept, executor)


def grid(confidences: Floats) -> Grid:
    """Return thresholds that keep the confidences from each quantile up, and are short to type.

    >>> grid(np.array([0.3141, 0.3199, 0.75]))
    {0.3: 0.0, 0.319: 0.5, 0.7: 1.0}
    """
    ordered = np.sort(confidences[np.isfinite(confidences)])
    thresholds: Grid = {}
    for step in range(_STEPS + 1) if len(ordered) else ():
        kept = ordered[step * (len(ordered) - 1) // _STEPS]
        first = np.searchsorted(ordered, kept)
        dropped = ordered[first - 1] if first else -math.inf
        thresholds.setdefault(_shortest(float(dropped), float(kept)), step / _STEPS)
    return thresholds


def _shortest(low: float, high: float) -> float:
    """Round `high` down to the fewest digits that leave it above `low`."""
    for digits in range(1, 17):
        rounded = decimal.Context(digits, decimal.ROUND_FLOOR).create_decimal(repr(high))
        if float(rounded) > low:
            return float(rounded)
    return high


def _read(scorer: Scorer, entry: Entry) -> _Sequence:
    sides, classes = scorer.read(entry)
    return _Sequence(sides, {name: np.sort(sides.confidences(name)) for name in classes}, {})


def _sweep(scorer: Scorer, grids: Mapping[Class, Grid], sequence: _Sequence) -> _Sequence:
    # A threshold on the way may well leave nothing to match, which is no cause for a warning.
    with collected_warnings() as caught:
        curves = {x: _curve(scorer, sequence, x, grids[x]) for x in sequence.confidences}
    if any(issubclass(category, ConvergenceWarning) for _, category in caught):
        warn(
            "some thresholds were solved only in part, so the best may be another",
            ConvergenceWarning,
        )
    return sequence._replace(curves=curves)


def _curve(scorer: Scorer, sequence: _Sequence, name: Class, thresholds: Grid) -> Curve:
    """Score one class. Thresholds that drop the same states of this sequence share a solve."""
    solved: dict[int, Score] = {}
    points = []
    for threshold, quantile in thresholds.items():
        dropped = int(np.searchsorted(sequence.confidences[name], threshold))
        if dropped not in solved:
            problem, _ = scorer.problem(sequence.sides, name, threshold)
            solved[dropped] = Score.of(problem.solve(scorer.solver))
        points.append(Point(quantile, threshold, solved[dropped]))
    return tuple(points)


def _score(scorer: Scorer, best: Mapping[Class, float], sequence: _Sequence) -> Score:
    return scorer.score(sequence.sides, sequence.curves, best)
