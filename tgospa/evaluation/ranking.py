"""Score trackers over a benchmark's sequences, and rank them."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import attrs

from tgospa._results.parts import as_parts, by_name
from tgospa.diagnostics import relative_gap
from tgospa.errors import InputError, SolverError, warn
from tgospa.evaluation._jobs import run_jobs
from tgospa.evaluation.layouts import Entry
from tgospa.result import Parameters, Parts, Result

_TIE = 1e-12
"""Totals this close, relatively, differ by rounding alone."""


@attrs.frozen
class Scored:
    """A pair of files' result, with the rules and the notes of their reading."""

    result: Result
    rules: str | None = None
    notes: tuple[str, ...] = ()


@attrs.frozen
class Total:
    """Results taken together: the value is `(sum of value ** p) ** (1 / p)`, and parts add up."""

    value: float
    lower_bound: float
    components: Parts[float]
    counts: Parts[float]
    truth_states: int
    estimate_states: int

    @property
    def gap(self) -> float:
        """`(value - lower_bound) / value`, and 0 at value 0."""
        return relative_gap(self.value, self.lower_bound)


@attrs.frozen
class Standing:
    """One tracker's place. It has a total and a rank only if every sequence was scored.

    Attributes:
        sequences: Each sequence's result, or the reason that there is none.
    """

    tracker: str
    sequences: dict[str, Scored | str]
    total: Total | None
    rank: int | None = None

    @property
    def results(self) -> list[Result]:
        """The results that there are."""
        return [row.result for row in self.sequences.values() if isinstance(row, Scored)]


def combine(results: Sequence[Result]) -> Total:
    """Take together results that share their parameters."""
    p = shared_parameters(results).p

    def norm(values: list[float]) -> float:
        top = max(values)
        return top and top * math.pow(math.fsum((value / top) ** p for value in values), 1 / p)

    def add(parts: Sequence[Parts[float]]) -> Parts[float]:
        names = by_name(parts[0])
        return as_parts({name: math.fsum(getattr(x, name) for x in parts) for name in names})

    return Total(
        norm([result.value for result in results]),
        norm([result.lower_bound for result in results]),
        add([result.components for result in results]),
        add([result.components.counts for result in results]),
        sum(result.truth_states for result in results),
        sum(result.estimate_states for result in results),
    )


def with_states(results: Sequence[Result]) -> list[Result]:
    """Pass over pairs of empty files, which score 0 under any defaults, unless all are."""
    return [result for result in results if _has_states(result)] or [results[0]]


def shared_parameters(results: Sequence[Result]) -> Parameters:
    """Return the parameters that the results have in common."""
    return with_states(results)[0].parameters


def _has_states(result: Result) -> bool:
    return bool(result.truth_states or result.estimate_states)


def rank_trackers(
    entries: Sequence[Entry], score: Callable[[Path, Path], Scored], executor: Any = None
) -> list[Standing]:
    """Score every entry, and return the trackers, best first, then those without a total.

    `score` takes a truth's and an estimate's path. Its warnings are raised here, named by tracker
    and sequence, and its errors become the sequence's reason for having no result.
    """
    # The largest first, so that no core is left with a long job at the end.
    jobs = sorted((entry for entry in entries if entry.estimate), key=_size, reverse=True)
    done = run_jobs(functools.partial(_score_entry, score), jobs, executor, unit="sequence")
    outcomes = dict(zip(jobs, done, strict=True))
    rows: dict[Entry, Scored | str] = {}
    for entry in entries:
        if entry not in outcomes:
            rows[entry] = str(entry.fault)
            continue
        outcome = outcomes[entry]
        rows[entry] = outcome.value or _reason(outcome.error)
        for message, category in outcome.warnings:
            warn(f"{entry.tracker}, {entry.sequence}: {message}", category)  # type: ignore[arg-type]
    reasons = {rows[job] if isinstance(rows[job], str) else None for job in jobs}
    if len(reasons) == 1 and None not in reasons and len(jobs) >= min(len(entries), 2):
        error = done[0].error
        if isinstance(error, InputError | ImportError):
            raise error  # One cause for all, such as a bad parameter.
    _keep_comparable(rows)
    by_tracker: dict[str, dict[str, Scored | str]] = {}
    for entry, row in rows.items():
        by_tracker.setdefault(entry.tracker, {})[entry.sequence] = row
    return _rank([Standing(tracker, rows, None) for tracker, rows in by_tracker.items()])


def _score_entry(score: Callable[[Path, Path], Scored], entry: Entry) -> Scored:
    assert entry.estimate is not None
    return score(entry.truth, entry.estimate)


def _size(entry: Entry) -> int:
    return sum(p.stat().st_size for p in (entry.truth, entry.estimate) if p and p.is_file())


def _reason(error: BaseException | None) -> str:
    if isinstance(error, InputError | SolverError | ImportError):
        return str(error)
    return f"{type(error).__name__}: {error}"


def _keep_comparable(rows: dict[Entry, Scored | str]) -> None:
    """Fail the rows that inferred another metric than the first, or other rules than a rival."""
    scored = {e: r for e, r in rows.items() if isinstance(r, Scored) and _has_states(r.result)}
    rivals: dict[str, Entry] = {}
    for entry, row in scored.items():
        first, rival = next(iter(scored)), rivals.setdefault(entry.sequence, entry)
        if row.result.parameters != scored[first].result.parameters:
            rows[entry] = (
                f"holds another kind of state than {first.sequence}, so their metrics differ and "
                "cannot be added; score the two kinds apart"
            )
        elif row.rules != scored[rival].rules:
            rows[entry] = (
                f"its files suggest the rules {row.rules}, but {rival.tracker}'s suggest "
                f"{scored[rival].rules}, so the two cannot be ranked; give --rules"
            )
    rules = dict.fromkeys(str(scored[entry].rules) for entry in rivals.values())
    if len(rules) > 1:
        warn(
            f"the totals add up sequences under different rules ({', '.join(rules)}); "
            "give --rules to use one set for all"
        )


def _rank(standings: list[Standing]) -> list[Standing]:
    complete = {s.tracker: s for s in standings if len(s.results) == len(s.sequences)}
    totals = {name: combine(standing.results) for name, standing in complete.items()}
    order = sorted(totals, key=lambda name: totals[name].value)
    ranks = {
        name: 1 + sum(other.value < total.value * (1 - _TIE) for other in totals.values())
        for name, total in totals.items()
    }
    for better, worse in itertools.pairwise(order):
        if ranks[better] != ranks[worse] and totals[worse].lower_bound < totals[better].value:
            warn(
                f"the order of {better} and {worse} is not proven, as their bounds overlap; "
                "solve to a smaller gap"
            )
    ranked = [attrs.evolve(complete[name], total=totals[name], rank=ranks[name]) for name in order]
    return ranked + [standing for standing in standings if standing.tracker not in complete]
