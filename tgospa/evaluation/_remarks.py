"""The notes and warnings of many readings, as they apply to the whole."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from tgospa.errors import warn
from tgospa.evaluation._jobs import Caught, Outcome
from tgospa.evaluation.layouts import Entry
from tgospa.evaluation.scores import OVER_TIME, Score, Standing, sequence_scores
from tgospa.notes import Cure, Note, either, option, spell

_HALF_TRUTH = "gt_val_half.txt"
"""Where the recipes of CenterTrack and ByteTrack put a sequence's second half, from frame 1."""

_ABOUT_HALF = 0.55

_FITTED = {"scale": 0.005, "shift": 0.02}
"""The options whose values the checks fit, and the share by which two fits of one fault differ."""


def shared_notes(standings: Sequence[Standing]) -> Iterator[Note]:
    """Give one of each kind of note on the truth and on each tracker, and those on the totals."""
    kinds: dict[object, dict[Note, None]] = {}
    for standing in standings:
        for score in standing.scores.values():
            for note in score.notes:
                on_estimate = note.side == "estimate" or note.source == str(score.sources[1])
                owner = standing.tracker if on_estimate else None
                kind = note.kind if note.kind and note.counts else note.text
                kinds.setdefault((owner, kind), {})[note] = None
    for first, *others in kinds.values():
        more = f" (and {len(others)} more like this)" if others else ""
        yield first.changed(text=first.text + more)
    yield from _on_class_averages([standing.total for standing in standings if standing.total])


def _on_class_averages(totals: Sequence[Score]) -> Iterator[Note]:
    """Say which totals are means, and name the classes that lower one but are in no table."""
    if any(x.class_averaged.keys() & OVER_TIME for x in totals):
        yield Note("over classes, GOSPA and OSPA are the mean of the classes' figures, not a sum")
    averaged = (x for x in totals if x.class_averaged.keys() & {"hota", "clear", "identity"})
    empty = dict.fromkeys(name for x in averaged for name in x.classes if name not in x.present)
    if empty:
        yield Note(
            f"as in TrackEval, the class averages count 0 for {', '.join(empty)}, where neither "
            f"side has a state; to average over the others, name them with {option('classes')}"
        )


def with_fitting_cures(outcomes: Mapping[Entry, Outcome[Score]]) -> dict[Entry, Outcome[Score]]:
    """Make the cures suit the whole benchmark, since an option applies to every entry.

    A correction to the files stays if most entries ask for much the same, and none for another.
    """
    asked = [[note.cure for note, _ in x.warnings if note.cure] for x in outcomes.values()]

    def fitted(warning: Caught) -> Caught:
        note, category = warning
        if not note.cure or not _corrects_files(note.cure) or len(asked) == 1:
            return warning
        rivals = [[x for x in cures if x.keys() & note.cure.keys()] for cures in asked]
        first = [cures[0] for cures in rivals if cures]
        usual = max(first, key=first.count)
        if 2 * len(first) > len(asked) and all(_alike(x, usual) for x in (*first, note.cure)):
            text = note.text.replace(spell(note.cure), spell(usual))
            return note.changed(text=text, cure=usual), category
        alone = " (for this pair alone, as it does not suit all the others)"
        return note.changed(text=note.text + alone, cure=None), category

    return {k: x._replace(warnings=tuple(map(fitted, x.warnings))) for k, x in outcomes.items()}


def _corrects_files(cure: Cure) -> bool:
    return any(name in ("start", "end") or isinstance(x, Mapping) for name, x in cure.items())


def _alike(a: Cure, b: Cure) -> bool:
    """Tell whether two cures are the same, but for the error in the numbers that were fitted."""

    def close(name: str) -> bool:
        x, y = a[name], b[name]
        if name not in _FITTED or not isinstance(x, Mapping) or x.keys() != y.keys():
            return bool(x == y)
        errors = {side: np.abs(np.subtract(x[side], y[side])).max() for side in x}
        return all(errors[side] <= _FITTED[name] * np.abs(y[side]).max() for side in x)

    return a.keys() == b.keys() and all(map(close, a))


def doubt_halves(standings: Sequence[Standing], *, single: bool) -> None:
    """Warn if an estimate stops half way, and the truth of a half lies beside the whole one."""
    for score in sequence_scores(standings):
        truth, problem = score.sources[0], score.problem
        if not isinstance(truth, Path) or truth.parts[-2:] != ("gt", "gt.txt") or problem is None:
            continue
        half, X, Y = truth.with_name(_HALF_TRUTH), problem.X, problem.Y
        framed = all(each.num_states and each.times.dtype.kind == "i" for each in (X, Y))
        if framed and Y.times[-1] < _ABOUT_HALF * X.times[-1] and half.exists():
            if not single and len(half.parents) > 2:
                half = half.parents[2] / "*" / "gt" / _HALF_TRUTH
            warn(
                f"{score.sources[1]} ends half way through {truth}; if the tracker ran on the "
                f"second half, give {str(half)!r} as {either('the truth', 'TRUTH')}"
            )
            return
