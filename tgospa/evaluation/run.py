"""`evaluate`: the one way from sources to scores."""

import logging
import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

from tgospa.errors import InputError
from tgospa.evaluation._jobs import Outcome, collected_warnings, own_warnings, run_stage, warn_again
from tgospa.evaluation._remarks import shared_notes
from tgospa.evaluation.batch import DaskClient
from tgospa.evaluation.layouts import Entry, by_name, find_entries, is_named
from tgospa.evaluation.ranking import rank_trackers
from tgospa.evaluation.result import Evaluation
from tgospa.evaluation.scorer import Scorer
from tgospa.evaluation.scores import Score
from tgospa.notes import as_note
from tgospa.solvers.base import Solver
from tgospa.trajectories import Trajectories


def evaluate(
    truth: Any,
    estimate: Any = None,
    *,
    trackers: Mapping[str, Any] | None = None,
    metrics: str | Iterable[str] = (),
    by_class: bool | None = None,
    seqmap: str | os.PathLike[str] | Iterable[str] | None = None,
    solver: Solver | None = None,
    executor: Executor | DaskClient | None = None,
    **options: Any,
) -> Evaluation:
    """Score one pair or a whole benchmark, with the rules, defaults and totals of `tgospa score`.

    A pair that cannot be scored raises its error. In a benchmark, the error is logged, and costs
    its tracker the total.

    Args:
        truth: Anything that `read_pair` takes, a benchmark's folder, or a dict of sources by the
            sequence's name.
        estimate: Likewise. A folder may hold several trackers. Several runs may share one truth.
        trackers: In place of `estimate`, each tracker's by its name.
        metrics: Any of "hota", "clear", "identity", "gospa", "ospa" and "ospa2", to add.
        by_class: Score each class alone. By default, that is done under rules that score by class.
        seqmap: The sequences to score: a file as MOTChallenge or KITTI write it, or their names.
        solver: The default is `ColumnGeneration()`.
        executor: Any `concurrent.futures.Executor`, or a Dask `Client`; it is left open. The
            default is one thread per core.
        **options: The arguments of `Problem`, of which points need `c`, and the options of
            `read_pair`. `sequence` may be one or more patterns, such as "*-FRCNN".
            `min_confidence="best"` takes the threshold with the least total, of 21 quantiles.

    >>> runs = {"calm": [[0.0, 0.5]], "windy": [[1.0, None]]}
    >>> evaluation = evaluate([[0.0, 0.0]], runs, c=4)
    >>> evaluation.value, evaluation.relative, evaluation.result(sequence="windy").value
    (3.5, 0.4375, 3.0)
    """
    # The command looks at the entries before any work is spent, and then chooses the executor.
    prepare = options.pop("_prepare", lambda _: executor)
    if tune := options.get("min_confidence") in ("best", {"estimate": "best"}):
        del options["min_confidence"]
    estimates = _estimates(estimate, trackers)
    # A set that was read knows its own sequence, so there is nothing to choose among but runs.
    runs = options.get("sequence_column") is not None or any(map(is_named, estimates.values()))
    patterns = [] if isinstance(truth, Trajectories) and not runs else _patterns(options)
    scorer = Scorer.of(options, solver, metrics, by_class)
    notes: list[str] = []
    with collected_warnings() as early:
        entries = find_entries(truth, estimates, notes, patterns, scorer.reading, seqmap)
    executor = prepare(entries)
    try:
        with collected_warnings() as late:
            standings = rank_trackers(entries, _outcomes(entries, scorer, executor, tune=tune))
    finally:
        warn_again(early + late)
    for standing in standings:
        for sequence, error in standing.errors.items():
            logging.getLogger("tgospa").error(error.within(f"{standing.tracker}, {sequence}"))
    remarks = (*map(as_note, notes), *shared_notes(standings))
    return Evaluation(tuple(standings), entries[0].single, remarks, own_warnings(early + late))


def _estimates(estimate: Any, trackers: Mapping[str, Any] | None) -> dict[str | None, Any]:
    """Return each tracker's source by its name, or the one source under None."""
    if (estimate is None) == (trackers is None):
        raise InputError("give either an estimate or trackers={'name': estimate, ...}")
    if trackers is None:
        return {None: estimate}
    if not isinstance(trackers, Mapping) or not trackers:
        raise InputError("trackers must be a dict with each tracker's estimate under its name")
    return by_name(trackers)


def _patterns(options: dict[str, Any]) -> list[str]:
    """Take out the sequences that were asked for, unless each side has its own."""
    if isinstance(options.get("sequence"), Mapping | None):
        return []
    asked = options.pop("sequence")
    several = isinstance(asked, Iterable) and not isinstance(asked, str)
    if not (patterns := list(map(str, asked if several else [asked]))):
        raise InputError("sequence must name at least one sequence")
    return patterns


def _outcomes(
    entries: list[Entry], scorer: Scorer, executor: Any, *, tune: bool
) -> dict[Entry, Outcome[Score]]:
    """Score every entry that has an estimate."""
    # The largest go first, so that no core is left with a long job at the end.
    found = sorted((x for x in entries if x.fault is None), key=lambda entry: -entry.size)
    # Workers have working folders of their own.
    jobs = {entry: Outcome(entry if executor is None else entry.absolute()) for entry in found}
    if not tune:
        return run_stage(scorer, jobs, executor, small=all(entry.is_small for entry in found))
    from tgospa.evaluation.thresholds import score_tuned

    outcomes: dict[Entry, Outcome[Score]] = {}
    for tracker in dict.fromkeys(entry.tracker for entry in found):
        own = {entry: job for entry, job in jobs.items() if entry.tracker == tracker}
        outcomes |= score_tuned(scorer, own, executor)
    return outcomes
