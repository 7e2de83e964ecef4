"""From each entry's outcome to the trackers' totals and ranks."""

import collections
import itertools
from collections.abc import Mapping, Sequence

import attrs

from tgospa.errors import InputError, SolverError, warn
from tgospa.evaluation._jobs import Outcome, own_warnings
from tgospa.evaluation.entries import Entry
from tgospa.evaluation.parameters import NO_CUT_OFF
from tgospa.evaluation.scorer import refuse_absent
from tgospa.evaluation.scores import TIE, Score, Standing, over_sequences
from tgospa.notes import Note, as_note, either

_RULES = either("rules=", "--rules")


def rank_trackers(
    entries: Sequence[Entry], outcomes: Mapping[Entry, Outcome[Score]]
) -> list[Standing]:
    """Return the trackers, best first, and then those without a total.

    An outcome's error becomes its sequence's reason for having no score, unless all share it.
    """
    _raise_shared_error(list(outcomes.values()), len(entries))
    scores = {entry: x.value for entry in entries if (x := outcomes.get(entry)) and x.value}
    if len(scores) == len(outcomes):  # Or else the class may be in a file that could not be read.
        refuse_absent(score.absent for score in scores.values())
    spellings = collections.ChainMap(*(dict(score.spellings) for score in scores.values()))
    faults = _incomparable({entry: score for entry, score in scores.items() if score.has_states})
    trackers: dict[str, dict[str, Score | Note]] = {}
    for entry in entries:
        row: Score | Note
        if entry not in outcomes:
            row = as_note(entry.fault)
        elif entry not in scores:
            row = _reason(outcomes[entry].error)
        else:
            classes = {spellings.get(name, name): x for name, x in scores[entry].classes.items()}
            warnings = own_warnings(outcomes[entry].warnings)
            row = faults.get(entry) or attrs.evolve(
                scores[entry], classes=classes, warnings=warnings, sources=entry.sources
            )
        trackers.setdefault(entry.tracker, {})[entry.sequence] = row
    return _rank([Standing(tracker, rows) for tracker, rows in trackers.items()])


def _raise_shared_error(outcomes: Sequence[Outcome[Score]], entries: int) -> None:
    """Raise the one cause of every failure, such as a bad parameter."""
    errors = [x.error for x in outcomes if isinstance(x.error, InputError | ImportError)]
    if errors and len(errors) == len(outcomes) >= min(entries, 2):
        causes = {note.kind if note.kind == NO_CUT_OFF else note for note in map(as_note, errors)}
        if len(causes) == 1:
            raise errors[0]


def _reason(error: BaseException | None) -> Note:
    if isinstance(error, InputError | SolverError | ImportError):
        return as_note(error)
    return Note(f"{type(error).__name__}: {error}")


def _incomparable(scores: Mapping[Entry, Score]) -> dict[Entry, Note]:
    """Find the rows that inferred another metric than the first, or other rules than a rival."""
    faults: dict[Entry, Note] = {}
    rivals: dict[str, Entry] = {}
    # An empty estimate scores the same by class as whole, so it settles nothing.
    split = [entry for entry, score in scores.items() if score.classes and score.estimate_states]
    for entry, score in scores.items():
        first, rival = next(iter(scores)), rivals.setdefault(entry.sequence, entry)
        if score.parameters != scores[first].parameters:
            faults[entry] = Note(
                f"holds another kind of state than {first.sequence}, so their metrics differ and "
                "cannot be added; score the two kinds apart"
            )
        elif score.rules != scores[rival].rules:
            faults[entry] = Note(
                f"its files suggest the rules {score.rules}, but {rival.tracker}'s suggest "
                f"{scores[rival].rules}, so the two cannot be ranked; give {_RULES}"
            )
        elif split and not score.classes:
            whole = either("by_class=False", "--no-by-class")
            cure = whole if score.rules == scores[split[0]].rules else _RULES
            faults[entry] = Note(
                f"is not scored by class, as {split[0].tracker} is on {split[0].sequence}, so the "
                f"two cannot be compared; give {cure}"
            )
    rules = dict.fromkeys(str(scores[entry].rules) for entry in rivals.values())
    if len(rules) > 1:
        warn(
            f"the totals add up sequences under different rules ({', '.join(rules)}); "
            f"give {_RULES} to use one set for all"
        )
    return faults


def _rank(standings: list[Standing]) -> list[Standing]:
    complete = {standing.tracker: standing for standing in standings if not standing.errors}
    totals = {name: over_sequences(list(x.scores.values())) for name, x in complete.items()}
    order = sorted(totals, key=lambda name: totals[name].value)
    ranks = {
        name: 1 + sum(other.value < total.value * (1 - TIE) for other in totals.values())
        for name, total in totals.items()
    }
    for better, worse in itertools.pairwise(order):
        if ranks[better] != ranks[worse] and totals[worse].lower_bound < totals[better].value:
            warn(
                f"the order of {better} and {worse} is not proven, as their bounds overlap; "
                "solve to a smaller gap"
            )
    ranked = [attrs.evolve(complete[x], total=totals[x], rank=ranks[x]) for x in order]
    return ranked + [standing for standing in standings if standing.errors]
