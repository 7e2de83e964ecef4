"""Say the notes of many readings without repeating what they share."""

import re
from collections.abc import Iterable, Sequence

from tgospa.cli.console import say
from tgospa.evaluation.layouts import Entry
from tgospa.evaluation.ranking import Standing
from tgospa.evaluation.scores import OVER_TIME, Scored

_COUNT = re.compile(r"(?<= )[\d,]+ \w+")


def say_notes(notes: Iterable[tuple[Entry, str]]) -> None:
    """Give one of each kind of note on the truth and on each tracker."""
    kinds: dict[tuple[str | None, str], dict[str, None]] = {}
    for entry, note in notes:
        owner = entry.tracker if _is_on_estimate(entry, note) else None
        wording = note.replace(str(entry.truth), "").replace(str(entry.estimate), "")
        kinds.setdefault((owner, _COUNT.sub("", wording)), {})[note] = None
    for first, *others in kinds.values():
        say("note", first + (f" (and {len(others)} more like this)" if others else ""))


def _is_on_estimate(entry: Entry, note: str) -> bool:
    return str(entry.estimate) in note and str(entry.truth) not in note


def say_class_averages(totals: Sequence[Scored]) -> None:
    """Say which totals are means, and name the classes that lower one but are in no table."""
    if any(x.class_averaged.keys() & OVER_TIME for x in totals):
        say("note", "over classes, GOSPA and OSPA are the mean of the classes' figures, not a sum")
    averaged = (x for x in totals if x.class_averaged.keys() & {"hota", "clear", "identity"})
    empty = dict.fromkeys(name for x in averaged for name in x.classes if name not in x.present)
    if empty:
        say(
            "note",
            f"as in TrackEval, the class averages count 0 for {', '.join(empty)}, where neither "
            "side has a state; to average over the others, name them with --class",
        )


def say_remarks(entries: Sequence[Entry], standings: Sequence[Standing]) -> None:
    """Give the notes of a benchmark's sequences, and then the failures."""
    sequences = {standing.tracker: standing.sequences for standing in standings}
    rows = [(entry, sequences[entry.tracker][entry.sequence]) for entry in entries]
    say_notes(
        (entry, note) for entry, row in rows if not isinstance(row, str) for note in row.notes
    )
    say_class_averages([standing.overall for standing in standings if standing.overall])
    for entry, row in rows:
        if isinstance(row, str):
            say("error", f"{entry.tracker}, {entry.sequence}: {row}")
