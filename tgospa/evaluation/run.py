"""`evaluate`: the one way from sources to scores."""

import logging
import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

from tgospa.errors import InputError
from tgospa.evaluation._jobs import (
    Caught,
    Outcome,
    collected_warnings,
    own_warnings,
    run_jobs,
    warn_again,
)
from tgospa.evaluation._remarks import doubt_halves, shared_notes, with_fitting_cures
from tgospa.evaluation.batch import DaskClient
from tgospa.evaluation.entries import Entry, is_named
from tgospa.evaluation.layouts import Layout, find_layout
from tgospa.evaluation.metric_names import metric_names
from tgospa.evaluation.ranking import rank_trackers
from tgospa.evaluation.result import Evaluation
from tgospa.evaluation.scorer import Scorer
from tgospa.evaluation.scores import Score, Standing
from tgospa.io.pair import PAIR_OPTIONS
from tgospa.problem import PARAMETERS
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
    if by_class not in (None, True, False):
        raise InputError(f"by_class must be True, False or None, not {by_class!r}")
    names = (*PARAMETERS, "time_weights", "switch_weights")
    if unknown := options.keys() - {*names, *PAIR_OPTIONS}:
        raise TypeError(f"evaluate() got an unexpected keyword argument {min(unknown)!r}")
    given = {name: value for name, value in options.items() if value is not None}
    parameters = {name: value for name, value in given.items() if name in names}
    reading = {name: value for name, value in given.items() if name not in names}
    tune = reading.get("min_confidence") in ("best", {"estimate": "best"})
    if tune:
        del reading["min_confidence"]
    # A set that was read knows its own sequence, so there is nothing to choose among but runs.
    estimates = trackers.values() if isinstance(trackers, Mapping) else [estimate]
    runs = "sequence_column" in reading or any(map(is_named, estimates))
    patterns = [] if isinstance(truth, Trajectories) and not runs else _patterns(reading)
    scorer = Scorer(
        reading, parameters, solver, metric_names(() if metrics is None else metrics), by_class
    )
    caught: list[Caught] = []
    try:
        with collected_warnings() as caught:
            # The command finds the layout itself, to check its outputs before any work is spent.
            layout = truth
            if not isinstance(layout, Layout):
                layout = find_layout(truth, estimate, patterns, reading, trackers, seqmap)
            standings = _standings(layout, scorer, executor, tune=tune)
    finally:
        warn_again(caught)
    for standing in standings:
        for sequence, error in standing.errors.items():
            logging.getLogger("tgospa").error(error.within(f"{standing.tracker}, {sequence}"))
    notes = (*layout.notes, *shared_notes(standings))
    return Evaluation(tuple(standings), layout.single, notes, own_warnings(caught))


def _patterns(reading: dict[str, Any]) -> list[str]:
    """Take out the sequences that were asked for, unless each side has its own."""
    if isinstance(reading.get("sequence", {}), Mapping):
        return []
    asked = reading.pop("sequence")
    several = isinstance(asked, Iterable) and not isinstance(asked, str)
    if not (patterns := list(map(str, asked if several else [asked]))):
        raise InputError("sequence must name at least one sequence")
    return patterns


def _standings(layout: Layout, scorer: Scorer, executor: Any, *, tune: bool) -> list[Standing]:
    warn_again(layout.warnings)
    outcomes = with_fitting_cures(_outcomes(layout, scorer, executor, tune=tune))
    for entry in filter(outcomes.__contains__, layout.entries):
        whose = None if layout.single else f"{entry.tracker}, {entry.sequence}"
        warn_again(outcomes[entry].warnings, whose)
        if layout.single and (error := outcomes[entry].error):
            raise error
    standings = rank_trackers(layout.entries, outcomes)
    doubt_halves(standings, single=layout.single)
    return standings


def _outcomes(
    layout: Layout, scorer: Scorer, executor: Any, *, tune: bool
) -> dict[Entry, Outcome[Score]]:
    """Score every entry that has an estimate."""
    # The largest go first, so that no core is left with a long job at the end.
    found = [entry for entry in layout.entries if entry.fault is None]
    found.sort(key=lambda entry: entry.size, reverse=True)
    # Workers have working folders of their own.
    jobs = {entry: entry if executor is None else entry.absolute() for entry in found}
    if not tune:
        small = all(entry.is_small for entry in found)
        done = run_jobs(scorer, list(jobs.values()), executor, unit="sequence", small=small)
        return dict(zip(jobs, done, strict=True))
    from tgospa.evaluation.thresholds import score_tuned

    outcomes: dict[Entry, Outcome[Score]] = {}
    for tracker in dict.fromkeys(entry.tracker for entry in jobs):
        own = [entry for entry in jobs if entry.tracker == tracker]
        done = score_tuned(scorer, [jobs[entry] for entry in own], executor)
        outcomes.update(zip(own, done, strict=True))
    return outcomes
