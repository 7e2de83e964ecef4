"""Find the confidence threshold with the least TGOSPA."""

import decimal
import functools
import math
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from tgospa._tools.arrays import Floats
from tgospa.errors import ConvergenceWarning, InputError, warn
from tgospa.evaluation._jobs import Outcome, collected_warnings, run_jobs
from tgospa.evaluation.layouts import find_layout
from tgospa.evaluation.scorer import Class, Loaded, Posed, Scorer, refuse_absent, together
from tgospa.evaluation.scores import (
    Curve,
    Point,
    Scored,
    Total,
    add_curves,
    as_total,
    first_spellings,
    respelled,
)
from tgospa.io.pair import Pair
from tgospa.problem import PARAMETERS, Problem
from tgospa.solvers.base import Solver

if TYPE_CHECKING:
    import polars as pl

_STEPS = 20
"""The grid is the quantiles 0, 1/20, ..., 1. Each one costs a solve."""

CAVEAT = "the threshold was tuned on this truth, so the score flatters the tracker"

Grid = dict[float, float]
"""Each threshold to try, and the lowest quantile that gives it."""


class Swept(NamedTuple):
    """A sequence, each class's sorted confidences in it, and each class's curve."""

    loaded: Loaded
    confidences: dict[Class, Floats]
    curves: dict[Class, Curve]


def tune_confidence(
    truth: Any,
    estimate: Any,
    *,
    by_class: bool | None = None,
    solver: Solver | None = None,
    **options: Any,
) -> "pl.DataFrame":
    """Return TGOSPA at a grid of values of `min_confidence`, with the best of them marked.

    The grid is the quantiles 0, 0.05, ..., 1 of the estimate's confidences. The sources are read
    once, and each row is what `read_pair(..., min_confidence=)` and `Problem` would give. The best
    is tuned on this truth, so its value flatters the tracker: report it on other data.

    The columns are `class` (null unless by class), `quantile`, `min_confidence`, `value`,
    `lower_bound`, the counts `missed`, `false` and `switches`, and `best`, which is true for each
    class's least value, at the lowest threshold that gives it.

    Args:
        truth: Anything that `read_pair` takes, or a benchmark's folder.
        estimate: Likewise, of one tracker. Over several sequences, the values are totals.
        by_class: Tune each class alone. By default, that is done under rules that score by class.
        solver: The default is `ColumnGeneration()`.
        **options: `c`, `p`, `gamma`, `rho`, `distance` and `probabilistic`, as in `Problem`, and
            the options of `read_pair`.

    >>> from tgospa import Trajectories
    >>> truth = Trajectories([1], [0], [0])
    >>> estimate = Trajectories([1, 2], [0, 0], [0.5, 9], confidence=[0.9, 0.2])
    >>> tune_confidence(truth, estimate, c=2).select("min_confidence", "value", "best").rows()
    [(0.2, 1.5, False), (0.9, 0.5, True)]
    """
    if "min_confidence" in options:
        raise InputError("min_confidence is what tune_confidence finds; leave it out")
    parameters = {name: options.pop(name) for name in PARAMETERS if name in options}
    scorer = Scorer(options, functools.partial(_pose, parameters), solver, by_class=by_class)
    swept = [each.result() for each in sweep(scorer, _sequences(truth, estimate, options))]
    refuse_absent(each.loaded.sides.absent for each in swept)
    spellings = first_spellings(each.loaded.spellings for each in swept)
    return _frame(respelled(_total_curves(swept), spellings))


def _pose(parameters: dict[str, Any], pair: Pair, defaults: Mapping[str, float]) -> Posed:
    given = {name: value for name, value in parameters.items() if value is not None}
    return Posed(Problem(pair.truth, pair.estimate, **{**defaults, **given}), pair.rules)


def _sequences(truth: Any, estimate: Any, reading: dict[str, Any]) -> list[tuple[Any, Any]]:
    """Return the truth and the estimate of each sequence."""
    paths = all(isinstance(source, str | os.PathLike) for source in (truth, estimate))
    if not paths or reading.get("sequence") is not None:
        return [(truth, estimate)]
    layout = find_layout(Path(truth).expanduser(), Path(estimate).expanduser(), (), reading)
    trackers = dict.fromkeys(entry.tracker for entry in layout.entries)
    if len(trackers) > 1:
        raise InputError(f"{estimate}: holds the trackers {', '.join(trackers)}; give one of them")
    for entry in layout.entries:
        if entry.estimate is None:
            raise InputError(f"{entry.sequence}: {entry.fault}")
    return [(entry.truth, entry.estimate) for entry in layout.entries]


def _frame(curves: Mapping[Class, Curve]) -> "pl.DataFrame":
    import polars as pl

    numbers = ("quantile", "min_confidence", "value", "lower_bound", "missed", "false", "switches")
    schema = {"class": pl.String, **dict.fromkeys(numbers, pl.Float64), "best": pl.Boolean}
    rows = []
    for name, curve in curves.items():
        for quantile, threshold, total in curve:
            counts = (total.counts.missed, total.counts.false, total.counts.switch)
            best = threshold == _best(curve)
            rows.append((name, quantile, threshold, total.value, total.lower_bound, *counts, best))
    return pl.DataFrame(rows, schema=schema, orient="row")


def sweep(
    scorer: Scorer, sequences: Sequence[tuple[Any, Any]], executor: Any = None
) -> list[Outcome[Swept]]:
    """Read one tracker's sequences, and score them all over one grid for each class."""
    outcomes = run_jobs(functools.partial(_load, scorer), sequences, executor, unit="sequence")
    grids = _grids(_values(outcomes))
    return _then(functools.partial(_sweep, scorer, grids), outcomes, executor)


def sweep_one(scorer: Scorer, loaded: Loaded) -> Swept:
    """Score one sequence over a grid for each class, on this thread."""
    swept = _unswept(loaded)
    return _sweep(scorer, _grids([swept]), swept)


def score_tuned(
    scorer: Scorer, sequences: Sequence[tuple[Any, Any]], executor: Any = None
) -> list[Outcome[Scored]]:
    """Score one tracker's sequences, with each class at the threshold that is best over all."""
    outcomes = sweep(scorer, sequences, executor)
    thresholds = best_thresholds(_values(outcomes))
    return _then(functools.partial(_score, scorer, thresholds), outcomes, executor)


def best_thresholds(sequences: Sequence[Swept]) -> dict[Class, float]:
    """Return the threshold with the least total for each class that the estimate has."""
    return {name: _best(curve) for name, curve in _total_curves(sequences).items() if curve}


def with_curves(
    swept: Swept, thresholds: Mapping[Class, float], scores: Mapping[Class, Scored]
) -> dict[Class, Scored]:
    """Record in each class's score how its threshold was chosen."""
    tuned = dict(scores)
    for name in scores.keys() & thresholds.keys():
        notes, curve = (*scores[name].notes, CAVEAT), swept.curves[name]
        tuned[name] = attrs.evolve(
            scores[name], notes=notes, min_confidence=thresholds[name], curve=curve
        )
    return tuned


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


def _best(curve: Curve) -> float:
    return min(curve, key=lambda point: point.total.value).min_confidence


def _total_curves(sequences: Sequence[Swept]) -> dict[Class, Curve]:
    names = dict.fromkeys(name for swept in sequences for name in swept.curves)
    return {name: add_curves(each.curves.get(name, ()) for each in sequences) for name in names}


def _load(scorer: Scorer, sources: tuple[Any, Any]) -> Swept:
    return _unswept(scorer.load(*sources))


def _unswept(loaded: Loaded) -> Swept:
    confidences = {name: np.sort(loaded.sides.confidences(name)) for name in loaded.classes}
    return Swept(loaded, confidences, {})


def _grids(sequences: Sequence[Swept]) -> dict[Class, Grid]:
    pooled: dict[Class, list[Floats]] = {}
    for swept in sequences:
        for name, confidences in swept.confidences.items():
            pooled.setdefault(name, []).append(confidences)
    return {name: grid(np.concatenate(arrays)) for name, arrays in pooled.items()}


def _sweep(scorer: Scorer, grids: Mapping[Class, Grid], swept: Swept) -> Swept:
    # A threshold on the way may well leave nothing to match, which is no cause for a warning.
    with collected_warnings() as caught:
        curves = {name: _curve(scorer, swept, name, grids[name]) for name in swept.confidences}
    if any(issubclass(category, ConvergenceWarning) for _, category in caught):
        warn(
            "some thresholds were solved only in part, so the best may be another",
            ConvergenceWarning,
        )
    return swept._replace(curves=curves)


def _curve(scorer: Scorer, swept: Swept, name: Class, thresholds: Grid) -> Curve:
    """Score one class. Thresholds that drop the same states of this sequence share a solve."""
    solved: dict[int, Total] = {}
    points = []
    for threshold, quantile in thresholds.items():
        dropped = int(np.searchsorted(swept.confidences[name], threshold))
        if dropped not in solved:
            problem = scorer.problem(swept.loaded, name, threshold).problem
            solved[dropped] = as_total(problem.solve(scorer.solver))
        points.append(Point(quantile, threshold, solved[dropped]))
    return tuple(points)


def _score(scorer: Scorer, thresholds: Mapping[Class, float], swept: Swept) -> Scored:
    scores = scorer.solve(scorer.problems(swept.loaded, thresholds))
    return together(swept.loaded, with_curves(swept, thresholds, scores))


def _values(outcomes: Sequence[Outcome[Swept]]) -> list[Swept]:
    return [outcome.value for outcome in outcomes if outcome.value is not None]


def _then(
    function: Callable[[Swept], Any], outcomes: Sequence[Outcome[Swept]], executor: Any
) -> list[Outcome[Any]]:
    """Take each job that has not failed one step further, and keep its warnings."""
    done = iter(run_jobs(function, _values(outcomes), executor, unit="sequence"))
    further: list[Outcome[Any]] = []
    for before in outcomes:
        after = Outcome(error=before.error) if before.value is None else next(done)
        further.append(attrs.evolve(after, warnings=before.warnings + after.warnings))
    return further
