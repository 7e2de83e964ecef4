"""From each entry's outcome to the trackers' totals and ranks."""

import collections
import itertools
from collections.abc import Collection, Mapping, Sequence

import attrs

from tgospa.errors import InputError, SolverError, warn
from tgospa.evaluation._jobs import Outcome, own_warnings, warn_again
from tgospa.evaluation._remarks import doubt_halves, with_fitting_cures
from tgospa.evaluation.layouts import Entry
from tgospa.evaluation.scorer import NO_CUT_OFF
from tgospa.evaluation.scores import TIE, Score, Standing, over_sequences
from tgospa.notes import Note, as_note, either

_RULES = either("rules=", "--rules")


def rank_trackers(
    entries: Sequence[Entry], outcomes: Mapping[Entry, Outcome[Score]]
) -> list[Standing]:
    """Raise the entries' warnings, and return the trackers: best first, then those without a total.

    An outcome's error becomes its sequence's reason for having no score, unless all share it.
    """
    outcomes = with_fitting_cures(outcomes)
    faults = {entry: Note(entry.fault) for entry in entries if entry.fault}
    scores = {}
    for entry in filter(outcomes.__contains__, entries):
        score, error, caught = outcomes[entry]
        warn_again(caught, None if entry.single else f"{entry.tracker}, {entry.sequence}")
        if score is not None:
            warnings = own_warnings(caught)
            scores[entry] = attrs.evolve(score, warnings=warnings, sources=entry.sources)
        elif entry.single and error is not None:
            raise error
        else:
            foreseen = isinstance(error, InputError | SolverError | ImportError)
            faults[entry] = as_note(error if foreseen else f"{type(error).__name__}: {error}")

    _raise_shared_error(outcomes.values(), len(entries))
    if scores and len(scores) == len(outcomes):  # Or else it may be in a file that was not read.
        _refuse_absent([score.absent for score in scores.values()])
    faults |= _incomparable({entry: score for entry, score in scores.items() if score.has_states})

    spellings = collections.ChainMap(*(dict(score.spellings) for score in scores.values()))
    trackers: dict[str, dict[str, Score | Note]] = {}
    for entry in entries:
        row = faults[entry] if entry in faults else _spelled(scores[entry], spellings)
        trackers.setdefault(entry.tracker, {})[entry.sequence] = row
    standings = _rank([Standing(tracker, rows) for tracker, rows in trackers.items()])
    doubt_halves(standings, single=entries[0].single)
    return standings


def _raise_shared_error(outcomes: Collection[Outcome[Score]], entries: int) -> None:
    """Raise the one cause of every failure, such as a bad parameter."""
    errors = [x.error for x in outcomes if isinstance(x.error, InputError | ImportError)]
    if errors and len(errors) == len(outcomes) >= min(entries, 2):
        causes = {note.kind if note.kind == NO_CUT_OFF else note for note in map(as_note, errors)}
        if len(causes) == 1:
            raise errors[0]


def _refuse_absent(sequences: Sequence[Mapping[str, str]]) -> None:
    """Refuse a class or an option that was asked for, and that no sequence has."""
    for name, message in sequences[0].items():
        if all(name in others for others in sequences):
            elsewhere = "; nor has any other sequence" * (len(sequences) > 1)
            raise InputError(as_note(message).marked + elsewhere)


def _spelled(score: Score, spellings: Mapping[str, str]) -> Score:
    return attrs.evolve(score, classes={spellings.get(k, k): x for k, x in score.classes.items()})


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
