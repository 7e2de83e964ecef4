"""The score at each threshold of confidence, as a frame."""

from typing import TYPE_CHECKING, Any

from tgospa.errors import InputError
from tgospa.evaluation.run import evaluate
from tgospa.evaluation.scorer import AS_IN_PROBLEM
from tgospa.solvers.base import Solver

if TYPE_CHECKING:
    import polars as pl

_NUMBERS = ("quantile", "min_confidence", "value", "lower_bound", "missed", "false", "switches")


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
    once, and each row is what `evaluate(..., min_confidence=)` would give for that number. The best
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
    import polars as pl

    if "min_confidence" in options:
        raise InputError("min_confidence is what tune_confidence finds; leave it out")
    if options.get("c") is None:
        options["c"] = AS_IN_PROBLEM
    options |= {"by_class": by_class, "solver": solver, "min_confidence": "best"}
    standing, *others = evaluate(truth, estimate, **options)._standings
    if others:
        trackers = ", ".join(sorted(each.tracker for each in (standing, *others)))
        raise InputError(f"{estimate}: holds the trackers {trackers}; give one of them")
    for sequence, error in standing.errors.items():
        raise InputError(error.within(sequence))
    assert standing.total is not None
    rows = []
    for name, total in standing.total.classes.items() or [(None, standing.total)]:
        for quantile, threshold, score in total.curve:
            counts = (score.counts.missed, score.counts.false, score.counts.switch)
            best = threshold == total.min_confidence
            rows.append((name, quantile, threshold, score.value, score.lower_bound, *counts, best))
    schema = {"class": pl.String, **dict.fromkeys(_NUMBERS, pl.Float64), "best": pl.Boolean}
    return pl.DataFrame(rows, schema=schema, orient="row")
