"""Score trackers over a benchmark's sequences, and rank them."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from tgospa.errors import InputError, SolverError, warn
from tgospa.evaluation._jobs import Outcome, run_jobs
from tgospa.evaluation.layouts import Entry
from tgospa.evaluation.scorer import Scorer, refuse_absent
from tgospa.evaluation.scores import Scored, first_spellings, over_sequences
from tgospa.evaluation.tuning import score_tuned

_TIE = 1e-12
"""Totals this close, relatively, differ by rounding alone."""


@attrs.frozen
class Standing:
    """One tracker's place. It has an overall score and a rank only if every sequence was scored.

    Attributes:
        sequences: Each sequence's score, or the reason that there is none.
    """

    tracker: str
    sequences: dict[str, Scored | str]
    overall: Scored | None = None
    rank: int | None = None

    @property
    def scores(self) -> list[Scored]:
        """The scores that there are."""
        return [row for row in self.sequences.values() if isinstance(row, Scored)]


def rank_trackers(
    entries: Sequence[Entry], score: Callable[[Any, Any], Scored], executor: Any = None
) -> list[Standing]:
    """Score every entry, and return the trackers, best first, then those without a total.

    `score` takes a truth and an estimate. Its warnings are raised here, named by tracker and
    sequence, and its errors become the sequence's reason for having no result.
    """
    jobs = _jobs(entries)
    done = run_jobs(functools.partial(_score_entry, score), jobs, executor, unit="sequence")
    return _standings(entries, dict(zip(jobs, done, strict=True)))


def rank_tuned(entries: Sequence[Entry], scorer: Scorer, executor: Any = None) -> list[Standing]:
    """Do as `rank_trackers`, with each tracker at its best thresholds of confidence."""
    outcomes: dict[Entry, Outcome[Scored]] = {}
    # One tracker at a time, since all its sequences stay in memory until its thresholds are known.
    for tracker in dict.fromkeys(entry.tracker for entry in entries):
        jobs = _jobs([entry for entry in entries if entry.tracker == tracker])
        done = score_tuned(scorer, [(job.truth, job.estimate) for job in jobs], executor)
        outcomes.update(zip(jobs, done, strict=True))
    return _standings(entries, outcomes)


def _jobs(entries: Sequence[Entry]) -> list[Entry]:
    """Put the largest first, so that no core is left with a long job at the end."""
    found = (entry for entry in entries if entry.estimate is not None)
    return sorted(found, key=lambda entry: entry.size, reverse=True)


def _score_entry(score: Callable[[Any, Any], Scored], entry: Entry) -> Scored:
    return score(entry.truth, entry.estimate)


def _standings(
    entries: Sequence[Entry], outcomes: Mapping[Entry, Outcome[Scored]]
) -> list[Standing]:
    rows: dict[Entry, Scored | str] = {}
    for entry in entries:
        if entry not in outcomes:
            rows[entry] = str(entry.fault)
            continue
        outcome = outcomes[entry]
        rows[entry] = outcome.value or _reason(outcome.error)
        for message, category in outcome.warnings:
            warn(f"{entry.tracker}, {entry.sequence}: {message}", category)  # type: ignore[arg-type]
    reasons = {rows[job] if isinstance(rows[job], str) else None for job in outcomes}
    if len(reasons) == 1 and None not in reasons and len(outcomes) >= min(len(entries), 2):
        error = next(iter(outcomes.values())).error
        if isinstance(error, InputError | ImportError):
            raise error  # One cause for all, such as a bad parameter.
    scored = {entry: row for entry, row in rows.items() if isinstance(row, Scored)}
    if reasons == {None}:  # Or else the class may be in a file that could not be read.
        refuse_absent(row.absent for row in scored.values())
    spellings = first_spellings(row.spellings for row in scored.values())
    rows.update({entry: row.spelled(spellings) for entry, row in scored.items()})
    rows.update(_incomparable({e: row for e, row in scored.items() if row.total.has_states}))
    by_tracker: dict[str, dict[str, Scored | str]] = {}
    for entry, row in rows.items():
        by_tracker.setdefault(entry.tracker, {})[entry.sequence] = row
    return _rank([Standing(tracker, rows) for tracker, rows in by_tracker.items()])


def _reason(error: BaseException | None) -> str:
    if isinstance(error, InputError | SolverError | ImportError):
        return str(error)
    return f"{type(error).__name__}: {error}"


def _incomparable(scored: Mapping[Entry, Scored]) -> dict[Entry, str]:
    """Find the rows that inferred another metric than the first, or other rules than a rival."""
    faults: dict[Entry, str] = {}
    rivals: dict[str, Entry] = {}
    # An empty estimate scores the same by class as whole, so it settles nothing.
    split = [entry for entry, row in scored.items() if row.classes and row.total.estimate_states]
    for entry, row in scored.items():
        first, rival = next(iter(scored)), rivals.setdefault(entry.sequence, entry)
        if row.result.parameters != scored[first].result.parameters:
            faults[entry] = (
                f"holds another kind of state than {first.sequence}, so their metrics differ and "
                "cannot be added; score the two kinds apart"
            )
        elif row.rules != scored[rival].rules:
            faults[entry] = (
                f"its files suggest the rules {row.rules}, but {rival.tracker}'s suggest "
                f"{scored[rival].rules}, so the two cannot be ranked; give --rules"
            )
        elif split and not row.classes:
            cure = "--no-by-class" if row.rules == scored[split[0]].rules else "--rules"
            faults[entry] = (
                f"is not scored by class, as {split[0].tracker} is on {split[0].sequence}, so the "
                f"two cannot be compared; give {cure}"
            )
    rules = dict.fromkeys(str(scored[entry].rules) for entry in rivals.values())
    if len(rules) > 1:
        warn(
            f"the totals add up sequences under different rules ({', '.join(rules)}); "
            "give --rules to use one set for all"
        )
    return faults


def _rank(standings: list[Standing]) -> list[Standing]:
    complete = {s.tracker: s for s in standings if len(s.scores) == len(s.sequences)}
    overall = {name: over_sequences(standing.scores) for name, standing in complete.items()}
    totals = {name: scored.total for name, scored in overall.items()}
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
    ranked = [attrs.evolve(complete[x], overall=overall[x], rank=ranks[x]) for x in order]
    return ranked + [standing for standing in standings if standing.tracker not in complete]
